//! What is asked of the simulator.

use super::faults::Fault;
use super::kit::Kit;
use crate::error::{Error, Result};
use crate::input::settings::Technology;

/// Gives the short reads of a hybrid sample other fragments than its long reads.
const SHORT_READ_SEED: u64 = 1 << 63;
/// The same for each parent's reads, and for Hi-C pairs.
const PARENT_SEEDS: [u64; 2] = [1 << 61, 1 << 60];
const HIC_SEED: u64 = 1 << 59;

/// The Nanopore chemistry.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Pore {
    #[default]
    R10,
    R9,
}

#[derive(Clone, Copy, Debug)]
pub struct Diploid {
    /// Variants for each base.
    pub heterozygosity: f64,
    pub ploidy: usize,
    /// The last molecule is an X. Its last homologue is a Y, which has its first quarter and then bases of its own.
    pub has_sex_chromosomes: bool,
    /// Like every depth of a diploid, these are the reads over each haplotype.
    pub parent_depth: Option<f64>,
    pub hic_depth: Option<f64>,
}

/// `None` stands for what is typical of the preset.
#[derive(Clone, Debug)]
pub struct Options {
    pub preset: Technology,
    pub model: Option<Pore>,
    /// Reads over a base of a single-copy molecule.
    pub depth: f64,
    pub seed: u64,
    pub paired: Option<bool>,
    /// The mean.
    pub read_length: Option<u32>,
    pub insert_size: Option<u32>,
    /// The mean, on random DNA.
    pub error_rate: Option<f64>,
    /// Chimeras, foldbacks, junk reads and adapters.
    pub artefacts: bool,
    pub gzip: bool,
    /// At most one for each technology.
    pub kits: Vec<Kit>,
    pub faults: Vec<Fault>,
    /// Every fragment is a whole molecule.
    pub amplicon: bool,
    /// The depth of Illumina pairs that are made beside the long reads.
    pub short_depth: Option<f64>,
    pub diploid: Option<Diploid>,
}

impl Options {
    /// The options of each sequencing run of the sample, each with the kits and faults that suit it.
    pub fn runs(&self) -> Result<Vec<Self>> {
        let mut runs = vec![self.clone()];
        if let Some(depth) = self.short_depth {
            if matches!(self.preset, Technology::Illumina | Technology::Sanger) {
                return Err(Error::Usage("--short-depth adds pairs to long reads: use hifi, ont or clr".into()));
            }
            let plain = self.plain_illumina(depth, SHORT_READ_SEED);
            runs.push(Self { kits: self.kits.clone(), faults: self.faults.clone(), amplicon: self.amplicon, ..plain });
        }
        for run in &mut runs {
            let whole = run.clone();
            run.kits.retain(|kit| kit.technology() == whole.preset);
            run.faults.retain(|fault| whole.lacks_for(*fault).is_none());
            if run.kits.len() > 1 {
                return Err(Error::Usage(format!("{} reads can have only one kit", run.preset)));
            }
        }
        if let Some(kit) = self.kits.iter().find(|kit| runs.iter().all(|run| !run.kits.contains(kit))) {
            return Err(Error::Usage(format!("the {} kit is for {} reads", kit.name(), kit.technology())));
        }
        let unused = self.faults.iter().filter(|fault| runs.iter().all(|run| !run.faults.contains(fault)));
        match unused.filter_map(|&fault| Some((fault.kind.name(), self.lacks_for(fault)?))).next() {
            Some((name, need)) => Err(Error::Usage(format!("the fault {name} needs {need}"))),
            None => Ok(runs),
        }
    }

    /// The run of parent 0 or 1, if the parents are sequenced.
    pub fn parent_run(&self, parent: usize) -> Option<Self> {
        let run = self.plain_illumina(self.diploid?.parent_depth?, PARENT_SEEDS[parent]);
        Some(Self { paired: Some(false), ..run })
    }

    pub fn hic_run(&self) -> Option<Self> {
        Some(self.plain_illumina(self.diploid?.hic_depth?, HIC_SEED))
    }

    /// Another run, with random numbers of its own and none of the sample's kits and faults.
    fn plain_illumina(&self, depth: f64, own_seed: u64) -> Self {
        Self {
            preset: Technology::Illumina,
            depth,
            seed: self.seed ^ own_seed,
            model: None,
            paired: None,
            read_length: None,
            insert_size: None,
            error_rate: None,
            kits: Vec::new(),
            faults: Vec::new(),
            amplicon: false,
            ..self.clone()
        }
    }

    pub fn is_paired(&self) -> bool {
        self.paired.unwrap_or(self.preset == Technology::Illumina || self.insert_size.is_some())
    }

    /// What this run would need to show the fault, if it cannot.
    fn lacks_for(&self, fault: Fault) -> Option<&'static str> {
        use super::faults::Kind::*;
        let is_illumina = self.preset == Technology::Illumina;
        let (suits, need) = match fault.kind {
            Chimeras | CrossTalk | Duplicates => return None,
            GcBias | OriginBias => (!self.amplicon, "fragments, not amplicons"),
            InnerAdapters => (!is_illumina && self.preset != Technology::Sanger, "long reads"),
            MotifErrors | ShortHomopolymers => (self.preset == Technology::Ont, "Nanopore reads"),
            PolyG => (is_illumina, "Illumina reads"),
            PastedMates => (self.is_paired() && self.short_depth.is_none(), "pairs, and no second technology"),
            InwardPairs => (is_illumina && self.kits.contains(&Kit::MatePair), "the mate-pair kit"),
        };
        (!suits).then_some(need)
    }
}
