//! Reads of one technology, with all that is known of them before they are compared.

mod seeded;

use serde::{Deserialize, Serialize};

pub use seeded::SeededReads;

use crate::error::Result;
use crate::input::profile::{ACCURATE, Profile};
use crate::input::reads::{ReadId, ReadStore};
use crate::input::settings::Settings;
use crate::input::tuning::Tuning;

/// What a read set does in a run. Every set also has its say in the audit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// The graph is made of it.
    Building,
    /// Its reads cross the repeats and gaps of another set's graph.
    Crossing,
    /// It mends the bases of another set's graph.
    Polishing,
    /// It is only set against given sequences.
    Checking,
}

impl Role {
    /// As in "the HiFi reads build the graph".
    pub fn duty(self) -> &'static str {
        match self {
            Self::Building => "build the graph",
            Self::Crossing => "cross repeats and gaps",
            Self::Polishing => "polish the bases",
            Self::Checking => "check the sequences",
        }
    }
}

#[derive(Clone)]
pub struct ReadSet<'a> {
    pub reads: &'a ReadStore,
    pub profile: Profile,
    pub role: Role,
    /// How its reads are seeded and aligned. Illumina reads that go to EULER are never chained, and have none.
    pub tuning: Option<Tuning>,
}

impl<'a> ReadSet<'a> {
    pub fn new(reads: &'a ReadStore, profile: Profile, settings: &Settings) -> Result<Self> {
        let tuning = profile.needs_consensus().then(|| Tuning::new(reads, &profile, settings)).transpose()?;
        Ok(Self { reads, profile, role: Role::Building, tuning })
    }

    /// Gives the set another role than building. It then meets sequences with errors of their own, which count
    /// like the reads' in the choice of seeds.
    pub fn assign(&mut self, role: Role, settings: &Settings) -> Result<()> {
        /// The most that leaves accurate reads their methods.
        const ERRORS_WITH_DRAFT: f64 = 0.9 * ACCURATE;
        if let Some(tuning) = &mut self.tuning {
            let error_rate = self.profile.error_rate.max(ERRORS_WITH_DRAFT);
            let settings = Settings { max_memory: settings.max_memory, ..Settings::default() };
            *tuning = Tuning::new(self.reads, &Profile { error_rate, ..self.profile }, &settings)?;
        }
        self.role = role;
        Ok(())
    }

    /// The reads that are picked, and their mates.
    pub fn with_mates(&self, mut is_picked: Vec<bool>) -> Vec<ReadId> {
        for library in self.reads.libraries() {
            let pairs = is_picked[library.reads.start as usize..library.reads.end as usize].chunks_mut(2);
            pairs.for_each(|mates| mates.fill(mates.contains(&true)));
        }
        self.reads.ids().filter(|read| is_picked[read.index()]).collect()
    }
}
