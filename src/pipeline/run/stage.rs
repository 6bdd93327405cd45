//! The names and order of the stages.

/// The stages in order. `Overlap` belongs to the string graph and `Correct` to EULER.
/// `Bridge` and `Polish` are for reads of a second technology.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Load,
    Profile,
    Overlap,
    Correct,
    Graph,
    CopyNumber,
    Resolve,
    Bridge,
    Consensus,
    Leftovers,
    Polish,
    Phase,
    Contigs,
    Audit,
    Scaffold,
    Output,
}

impl Stage {
    pub const NAMES: &[(&str, Self)] = &[
        ("load", Self::Load),
        ("profile", Self::Profile),
        ("overlap", Self::Overlap),
        ("correct", Self::Correct),
        ("graph", Self::Graph),
        ("copy-number", Self::CopyNumber),
        ("resolve", Self::Resolve),
        ("bridge", Self::Bridge),
        ("consensus", Self::Consensus),
        ("leftovers", Self::Leftovers),
        ("polish", Self::Polish),
        ("phase", Self::Phase),
        ("contigs", Self::Contigs),
        ("audit", Self::Audit),
        ("scaffold", Self::Scaffold),
        ("output", Self::Output),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }
}
