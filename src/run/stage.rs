//! The names and order of the stages.

/// The stages in order. `Scrub` to `Separate` belong to the string graph and `Correct` to EULER.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Load,
    Profile,
    Scrub,
    Overlap,
    Separate,
    Correct,
    Graph,
    CopyNumber,
    Resolve,
    Consensus,
    Contigs,
    Scaffold,
    Output,
}

impl Stage {
    pub const NAMES: &[(&str, Self)] = &[
        ("load", Self::Load),
        ("profile", Self::Profile),
        ("scrub", Self::Scrub),
        ("overlap", Self::Overlap),
        ("separate", Self::Separate),
        ("correct", Self::Correct),
        ("graph", Self::Graph),
        ("copy-number", Self::CopyNumber),
        ("resolve", Self::Resolve),
        ("consensus", Self::Consensus),
        ("contigs", Self::Contigs),
        ("scaffold", Self::Scaffold),
        ("output", Self::Output),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }
}
