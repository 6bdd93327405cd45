//! The options of a run. Each is a flag, a config key and a sample sheet column of the same name.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::laboratory::Laboratory;
use super::values::{Auto, Count, ErrorRate, Length, MinOverlap, Threads, Value, choice, chosen};
use crate::error::{Error, Result};
use crate::finish::phase::{MOST_COPIES, PhasingFiles};
use crate::input::reads::{self, Source};
use crate::input::settings::{Engine, Overlapper, Settings, Technology};
use crate::pipeline::run::{Size, Stage};

type Ploidy = Count<1, { MOST_COPIES as u32 }>;

const METHOD: &str = "Method (measured from the reads unless set)";
const PHASING: &str = "Haplotypes";
const RUNNING: &str = "Running";

#[derive(Args, Clone, Debug, Default, PartialEq)]
pub struct Options {
    #[command(flatten)]
    pub inputs: Inputs,
    #[command(flatten)]
    pub phasing: Phasing,
    /// Folder for the results
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Output")]
    pub output: Option<PathBuf>,
    /// Replace an earlier result in DIR
    #[arg(long, help_heading = "Output")]
    pub force: bool,
    /// Go on with an earlier run in DIR
    #[arg(long, help_heading = "Output")]
    pub resume: bool,
    /// Shortest contig written to contigs.fasta
    #[arg(long, value_name = "N", value_parser = Auto::<Length>::parse, help_heading = "Output", hide_short_help = true)]
    pub min_contig: Option<Auto<Length>>,
    /// Write each stage's overlaps or graph under DIR/stages/
    #[arg(long, help_heading = "Output", hide_short_help = true)]
    pub keep_stages: bool,
    /// Stop after this stage; --resume goes on from there
    #[arg(long, value_name = "STAGE", value_parser = choice::<Stage, Stage>(), ignore_case = true)]
    #[arg(help_heading = "Output", hide_short_help = true)]
    pub stop_after: Option<Stage>,
    /// Use these overlaps, from `boa overlap` or minimap2; repeatable, and a folder stands for its PAF files
    #[arg(long, value_name = "FILE.paf", help_heading = "Input", hide_short_help = true)]
    pub overlaps: Vec<PathBuf>,
    /// String graph or de Bruijn graph
    #[arg(long, value_parser = choice::<Engine, Auto<Engine>>(), ignore_case = true)]
    #[arg(help_heading = METHOD, hide_short_help = true)]
    pub engine: Option<Auto<Engine>>,
    /// The sample is a community, so no contig is set aside as minor
    #[arg(long, help_heading = METHOD, hide_short_help = true)]
    pub meta: bool,
    #[command(flatten)]
    pub search: Search,
    #[command(flatten)]
    pub laboratory: Laboratory,
    #[command(flatten)]
    pub running: Running,
}

#[derive(Args, Clone, Debug, Default, PartialEq)]
pub struct Inputs {
    /// FASTA, FASTQ or BAM files, or folders; - is standard input
    #[arg(help_heading = "Input")]
    pub reads: Vec<PathBuf>,
    /// First mates of a paired library
    #[arg(short = '1', long, value_name = "FILE", help_heading = "Input")]
    pub r1: Vec<PathBuf>,
    /// Second mates; repeat -1 and -2 for each library
    #[arg(short = '2', long, value_name = "FILE", help_heading = "Input")]
    pub r2: Vec<PathBuf>,
    /// A paired library in one file, each read followed by its mate; repeatable
    #[arg(long, value_name = "FILE", help_heading = "Input", hide_short_help = true)]
    pub interleaved: Vec<PathBuf>,
}

#[derive(Args, Clone, Debug, Default, PartialEq)]
pub struct Phasing {
    /// Copies of the nuclear genome, from 1 to 6
    #[arg(long, value_name = "N", value_parser = Auto::<Ploidy>::parse, help_heading = PHASING, hide_short_help = true)]
    pub ploidy: Option<Auto<Ploidy>>,
    /// Reads of one parent, who then gives hap1.fasta; repeatable
    #[arg(long, value_name = "FILE", help_heading = PHASING, hide_short_help = true)]
    pub parent1: Vec<PathBuf>,
    /// Reads of the other parent, who gives hap2.fasta; repeatable. One parent is enough
    #[arg(long, value_name = "FILE", help_heading = PHASING, hide_short_help = true)]
    pub parent2: Vec<PathBuf>,
    /// First mates of Hi-C pairs; repeatable
    #[arg(long, value_name = "FILE", help_heading = PHASING, hide_short_help = true)]
    pub hic1: Vec<PathBuf>,
    /// Second mates of Hi-C pairs
    #[arg(long, value_name = "FILE", help_heading = PHASING, hide_short_help = true)]
    pub hic2: Vec<PathBuf>,
}

/// What decides which overlaps are found.
#[derive(Args, Clone, Debug, Default, PartialEq)]
pub struct Search {
    /// Sequencing technology
    #[arg(long, value_parser = choice::<Technology, Auto<Technology>>(), ignore_case = true)]
    #[arg(help_heading = METHOD, hide_short_help = true)]
    pub preset: Option<Auto<Technology>>,
    /// Lossless q-gram filter, or the faster sampled one
    #[arg(long, value_parser = choice::<Overlapper, Auto<Overlapper>>(), ignore_case = true)]
    #[arg(help_heading = METHOD, hide_short_help = true)]
    pub overlapper: Option<Auto<Overlapper>>,
    /// Shortest overlap, in bases
    #[arg(long, value_name = "N", value_parser = Auto::<MinOverlap>::parse, help_heading = METHOD, hide_short_help = true)]
    pub min_overlap: Option<Auto<MinOverlap>>,
    /// Errors a base in a read; overlaps may differ by twice this, and 0 asks for exact ones
    #[arg(long, value_name = "E", value_parser = Auto::<ErrorRate>::parse, help_heading = METHOD, hide_short_help = true)]
    pub error_rate: Option<Auto<ErrorRate>>,
}

#[derive(Args, Clone, Debug, Default, PartialEq)]
pub struct Running {
    /// Threads [default: the CPUs that the job may use]
    #[arg(short, long, value_name = "N", value_parser = Auto::<Threads>::parse, help_heading = RUNNING)]
    pub threads: Option<Auto<Threads>>,
    /// Memory to stay within, such as 500M or 8G [default: the job's limit, else the machine's memory]
    #[arg(long, value_name = "SIZE", value_parser = Auto::<Size>::parse, help_heading = RUNNING, hide_short_help = true)]
    pub max_memory: Option<Auto<Size>>,
    /// Print only warnings and errors
    #[arg(short, long, overrides_with = "verbose", help_heading = RUNNING, hide_short_help = true)]
    pub quiet: bool,
    /// Log details too
    #[arg(short, long, help_heading = RUNNING, hide_short_help = true)]
    pub verbose: bool,
}

impl Options {
    pub fn settings(&self) -> Settings {
        Settings {
            engine: chosen(self.engine),
            meta: self.meta.then_some(true),
            ploidy: chosen(self.phasing.ploidy).map(|ploidy| ploidy.0 as usize),
            min_contig: chosen(self.min_contig).map(|length| length.0),
            joins: self.laboratory.join.iter().map(|junction| junction.0.each_ref().map(|end| end.1)).collect(),
            cuts: self.laboratory.cut.iter().map(|cut| cut.1).collect(),
            ..self.search.settings()
        }
    }

    /// Finds options that contradict each other.
    pub fn check(&self) -> Result<()> {
        self.inputs.sources()?;
        let is_phased = self.phasing.files()?.paths().next().is_some() || self.settings().ploidy > Some(1);
        if is_phased && self.meta {
            return Err(Error::Usage(
                "parents, Hi-C reads and --ploidy phase one organism, and --meta says that this is a community".into(),
            ));
        }
        self.laboratory.check()?;
        if !self.overlaps.is_empty() && !self.laboratory.exclude.is_empty() {
            return Err(Error::Usage(
                "overlaps from --overlaps or --slurm are of all the reads, so they do not go with --exclude".into(),
            ));
        }
        let about_overlaps = [
            ("--overlaps", !self.overlaps.is_empty()),
            ("--overlapper", chosen(self.search.overlapper).is_some()),
            ("--min-overlap", chosen(self.search.min_overlap).is_some()),
        ];
        match about_overlaps.iter().find(|(_, given)| *given && chosen(self.engine) == Some(Engine::Euler)) {
            Some((flag, _)) => {
                Err(Error::Usage(format!("{flag} is for the string graph; --engine euler uses no overlaps")))
            }
            None => Ok(()),
        }
    }
}

impl Inputs {
    pub fn sources(&self) -> Result<Vec<Source>> {
        if self.r1.len() != self.r2.len() {
            let (first, second) = (self.r1.len(), self.r2.len());
            return Err(Error::Usage(format!(
                "each file of first mates (-1, r1) needs one of second mates (-2, r2), but there are {first} and {second}"
            )));
        }
        if self.is_empty() {
            return Err(Error::Usage("no reads are given; name a FASTA or FASTQ file, or a pair of them".into()));
        }
        let single = self.reads.iter().cloned().map(Source::Single);
        let paired = self.r1.iter().zip(&self.r2).map(|(r1, r2)| Source::Paired(r1.clone(), r2.clone()));
        Ok(single.chain(paired).chain(self.interleaved.iter().cloned().map(Source::Interleaved)).collect())
    }

    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.reads, &self.r1, &self.r2, &self.interleaved].into_iter().flatten()
    }

    pub fn is_empty(&self) -> bool {
        self.paths().next().is_none()
    }
}

impl Phasing {
    pub fn files(&self) -> Result<PhasingFiles> {
        let Self { parent1, parent2, hic1, hic2, .. } = self.clone();
        if hic1.len() != hic2.len() {
            let (first, second) = (hic1.len(), hic2.len());
            return Err(Error::Usage(format!(
                "each file of first mates (--hic1) needs one of second mates (--hic2), but there are {first} and {second}"
            )));
        }
        Ok(PhasingFiles { parents: [parent1, parent2], contacts: hic1.into_iter().zip(hic2).map(Into::into).collect() })
    }

    /// For each flag in turn, the files that it stands for. None may be among the sample's own `reads`.
    pub fn listed(&self, reads: &[Source]) -> Result<Vec<Vec<PathBuf>>> {
        let lists = [&self.parent1, &self.parent2, &self.hic1, &self.hic2];
        let sources = |paths: &Vec<PathBuf>| Vec::from_iter(paths.iter().cloned().map(Source::Single));
        reads::files(&[reads, &lists.map(sources).concat()].concat())?;
        lists.into_iter().filter(|paths| !paths.is_empty()).map(|paths| reads::files(&sources(paths))).collect()
    }
}

impl Search {
    pub fn settings(&self) -> Settings {
        Settings {
            preset: chosen(self.preset),
            overlapper: chosen(self.overlapper),
            min_overlap: chosen(self.min_overlap).map(|length| length.0),
            error_rate: chosen(self.error_rate).map(|rate| rate.0),
            ..Settings::default()
        }
    }
}
