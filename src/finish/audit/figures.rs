//! The figures of an audit, as `summary.json` has them.

use serde::{Deserialize, Serialize};

/// Those of the contigs. Only `completeness`, `untested_joins` and `accounts` take in the haplotypes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct AuditStats {
    /// The share of read bases, adapters aside, that align to a written sequence.
    pub explained: f64,
    pub doubts: usize,
    pub small_variants: usize,
    pub structural_variants: usize,
    /// Places at which a contig was cut, opened or mended because the reads contradicted it.
    pub cuts: usize,
    /// The errors that the reads show, on the Phred scale. `None` if the reads are too thin to tell.
    pub qv: Option<f64>,
    /// The share of the k-mers that the reads have often that is in some file. `None` if they have none often.
    pub completeness: Option<f64>,
    /// Bases that the reads do not settle, and those of them that they contradict.
    pub weak_bases: usize,
    pub wrong_bases: usize,
    pub untested_joins: usize,
    pub accounts: Accounts,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Accounts {
    pub reads: State,
    pub words: State,
    pub copies: State,
    pub bases: State,
    pub ends: State,
    pub phase: State,
}

/// From best to worst. An account with nothing in it balances.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    #[default]
    Balanced,
    /// The reads have nothing against it, but cannot test all of it.
    Untested,
    Unbalanced,
}

impl State {
    pub(super) fn of(is_unbalanced: bool, is_untested: bool) -> Self {
        match (is_unbalanced, is_untested) {
            (true, _) => Self::Unbalanced,
            (_, true) => Self::Untested,
            _ => Self::Balanced,
        }
    }
}
