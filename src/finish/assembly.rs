//! What a run has found, and the figures of its stages.

use serde::{Deserialize, Serialize};

use crate::evidence::copy_number::CopyNumberStats;
use crate::finish::amplicons::AmpliconStats;
use crate::finish::audit::{Audit, Explained};
use crate::finish::consensus::{Change, ConsensusStats, PolishStats};
use crate::finish::contigs::{Contig, Layout};
use crate::finish::phase::{Haplotypes, Ploidy};
use crate::finish::population::{self, Population};
use crate::finish::scaffold::Scaffold;
use crate::front::euler::{CorrectionStats, DeBruijnStats};
use crate::front::overlap::OverlapStats;
use crate::front::string_graph::StringGraphStats;
use crate::genome::graph::AssemblyGraph;
use crate::genome::mates::InsertSize;
use crate::genome::{Journal, Rule};
use crate::input::molecule::Molecule;
use crate::input::profile::Profile;
use crate::input::read_set::{ReadSet, Role};
use crate::input::settings::Engine;
use crate::rules::bridge::BridgeStats;
use crate::rules::resolve::ResolveStats;

pub struct Assembly {
    /// Of the reads that built the graph.
    pub profile: Profile,
    pub read_sets: Vec<SetFigures>,
    pub graph: AssemblyGraph,
    pub journal: Journal,
    pub layout: Layout,
    pub population: Population,
    /// One for each contig.
    pub molecules: Vec<population::Molecule>,
    pub ploidy: Ploidy,
    pub haplotypes: Option<Haplotypes>,
    /// Thin contigs of an isolate that are likely not its own.
    pub minor: Vec<Contig>,
    pub audit: Audit,
    pub scaffolds: Vec<Scaffold>,
    pub figures: Figures,
    /// In a biologist's terms. When there is no contig, the first says why.
    pub warnings: Vec<String>,
}

/// What the reads say of sequences that another program has assembled.
pub struct Checked {
    pub molecules: Vec<Molecule>,
    pub read_sets: Vec<SetFigures>,
    pub audit: Audit,
    /// What the reads that are left over assemble into.
    pub missing: Vec<Molecule>,
    /// If the molecules were polished: how, and the changes to each.
    pub polish: Option<(PolishStats, Vec<Vec<Change>>)>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct SetFigures {
    pub role: Role,
    pub reads: usize,
    pub bases: u64,
    #[serde(flatten)]
    pub profile: Profile,
    /// The share of its bases that the result explains.
    pub explained: f64,
}

impl SetFigures {
    /// The mean depth of all sets on sequences of so many bases.
    pub fn depth(sets: &[Self], bases: usize) -> f64 {
        if bases == 0 {
            0.0
        } else {
            sets.iter().map(|set| set.explained * set.bases as f64).sum::<f64>() / bases as f64
        }
    }

    pub fn of(ReadSet { reads, profile, role, .. }: &ReadSet, &Explained { explained, .. }: &Explained) -> Self {
        Self { role: *role, reads: reads.len(), bases: reads.bases(), profile: profile.clone(), explained }
    }
}

/// What reads that the first graph did not explain have added.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct LeftoverStats {
    pub molecules: usize,
    pub bases: usize,
}

/// Each field is a key of `summary.json`. The front end that did not run leaves its own at zero.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Figures {
    /// If the reads are of whole molecules. Neither front end has then run.
    pub amplicons: Option<AmpliconStats>,
    pub overlap: OverlapStats,
    pub string_graph: StringGraphStats,
    pub correction: CorrectionStats,
    pub de_bruijn_graph: DeBruijnStats,
    pub copy_number: CopyNumberStats,
    pub resolve: ResolveStats,
    pub bridge: BridgeStats,
    pub consensus: ConsensusStats,
    pub leftovers: LeftoverStats,
    pub polish: PolishStats,
}

impl Figures {
    pub fn count_decisions(&mut self, journal: &Journal, insert_sizes: Vec<InsertSize>) {
        (self.resolve, self.bridge) = (ResolveStats::of(journal, insert_sizes), BridgeStats::of(journal));
        for added in journal.of(&[Rule::LeftoverReads]) {
            self.leftovers.molecules += added.parts as usize;
            self.leftovers.bases += added.bases as usize;
        }
    }

    /// The reads that lie in the graph.
    pub fn placed_reads(&self) -> u64 {
        let in_amplicons = self.amplicons.as_ref().map_or(0, |amplicons| amplicons.placed_reads);
        in_amplicons + self.string_graph.placed_reads + self.de_bruijn_graph.placed_reads
    }
}

impl Assembly {
    /// The one that built the graph. Amplicons need none.
    pub fn engine(&self) -> Option<Engine> {
        self.figures.amplicons.is_none().then_some(self.profile.engine)
    }
}
