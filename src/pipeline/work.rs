//! What the stages are given, and what they hand on.

use serde::{Deserialize, Serialize};

use crate::evidence::mapping::Prepared;
use crate::finish::assembly::Figures;
use crate::finish::audit::Audit;
use crate::finish::consensus::Notes;
use crate::finish::contigs::{Contig, Layout};
use crate::finish::phase::{Haplotypes, Ploidy};
use crate::finish::population::Population;
use crate::finish::scaffold::Scaffold;
use crate::front::euler::Corrected;
use crate::front::overlap::{Overlaps, ReadStrains};
use crate::genome::Genome;
use crate::genome::mates::InsertSize;
use crate::input::profile::Profile;
use crate::input::read_set::{ReadSet, Role, SeededReads};
use crate::input::settings::Settings;
use crate::pipeline::run::Runner;

/// What no stage changes.
pub struct Sample<'a> {
    /// The set that builds the graph comes first.
    pub sets: Vec<Prepared<'a>>,
    pub settings: &'a Settings,
    pub run: &'a Runner<'a>,
}

impl<'a> Sample<'a> {
    pub fn new(sets: &'a [ReadSet<'a>], settings: &'a Settings, run: &'a Runner<'a>) -> Self {
        Self { sets: sets.iter().map(Prepared::new).collect(), settings, run }
    }

    /// The same reads with a corrected profile. They are trimmed and seeded again only if that would differ.
    pub fn corrected(self, sets: &'a [ReadSet<'a>]) -> Self {
        let corrected = Self::new(sets, self.settings, self.run);
        let seeding = |set: &ReadSet| set.tuning.as_ref().map(|tuning| (tuning.error_rate, tuning.sampling));
        if seeding(&sets[0]) == seeding(self.builder().set) {
            corrected.builder().borrow_from(self.seeded());
        }
        corrected
    }

    pub fn builder(&self) -> &Prepared<'a> {
        &self.sets[0]
    }

    /// The builder's reads, in a stage that only reads with a tuning come to.
    pub fn seeded(&self) -> &SeededReads<'a> {
        self.builder().seeded().expect("only Illumina reads for EULER have no tuning")
    }

    pub fn with_role(&self, role: Role) -> impl Iterator<Item = &Prepared<'a>> {
        self.sets.iter().filter(move |reads| reads.set.role == role)
    }

    pub fn has_crossing_reads(&self) -> bool {
        self.with_role(Role::Crossing).next().is_some()
    }

    /// Short reads mend the bases that long reads gave, whichever of them built the graph.
    pub fn reads_for_polishing(&self) -> Option<&Prepared<'a>> {
        self.sets.iter().find(|reads| reads.set.tuning.is_none()).filter(|_| self.sets.len() > 1)
    }

    pub fn has_reads_for_polishing(&self) -> bool {
        self.reads_for_polishing().is_some()
    }
}

/// The assembly so far. What is skipped is never needed across a checkpoint.
#[derive(Default, Serialize, Deserialize)]
pub struct Work {
    pub overlaps: Option<Overlaps>,
    /// The builder's, if the overlaps disagree with its first one.
    pub corrected_profile: Option<Profile>,
    #[serde(skip)]
    pub corrected: Option<Corrected>,
    pub genome: Genome,
    /// Of the builder's libraries.
    pub insert_sizes: Vec<InsertSize>,
    pub strains: ReadStrains,
    pub notes: Option<Notes>,
    /// By short reads, which were thus taken to be of this sample.
    pub is_polished: bool,
    pub figures: Figures,
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub ploidy: Ploidy,
    #[serde(skip)]
    pub haplotypes: Option<Haplotypes>,
    /// Of each haplotype against its own reads.
    #[serde(skip)]
    pub haplotype_audits: Vec<Audit>,
    #[serde(skip)]
    pub layout: Layout,
    #[serde(skip)]
    pub population: Population,
    #[serde(skip)]
    pub minor: Vec<Contig>,
    #[serde(skip)]
    pub audit: Audit,
    #[serde(skip)]
    pub scaffolds: Vec<Scaffold>,
}

impl Work {
    /// The reads are of whole molecules, so their depth says nothing of copies or of organisms.
    pub fn is_of_amplicons(&self) -> bool {
        self.figures.amplicons.is_some()
    }
}
