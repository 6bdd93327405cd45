//! Every reason for which a genome is changed, or a contig ends. Each is named in one place in the code,
//! so a search for `Rule::` and its name leads from a row of `decisions.tsv` to the code.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Rule {
    WeakOverlap,
    FaultyRead,
    FragmentsSpan,
    StrainDepth,
    ReadsCross,
    LongReadsCross,
    LongReadsFillGap,
    ReadsSpan,
    OnlyWalk,
    Isomer,
    DeepestWay,
    TerminalRepeat,
    Hairpin,
    SmallCircle,
    MatesShowGap,
    Unwalked,
    ReadErrors,
    OtherAllele,
    OtherStrain,
    SpelledElsewhere,
    LeftoverReads,
    OtherHaplotype,
    OneOfEachPlace,
    MatesDeny,
    ReadsBreakOff,
    ReadsEnd,
    MostReads,
    User,
    DepthCountsTurns,
    MoleculeEnds,
    Telomere,
    NoReadsGoOn,
    ReadsPartWays,
    ReadsGoOn,
    ReadsGoRound,
}

/// A circle is taken to have two isomers if its inverted repeat is one part in this many of it. That of a plastome is a sixth.
pub const FLIPPING_PARTS: usize = 12;

impl Rule {
    /// In words that follow "because".
    pub fn reason(self) -> &'static str {
        match self {
            Self::WeakOverlap => "its two reads have far better overlaps, or others spell the same",
            Self::FaultyRead => "it has only a few reads, which lead nowhere or spell what others do",
            Self::FragmentsSpan => "reads or pairs that span this short repeat lead from one side to the other",
            Self::StrainDepth => "two strains share this stretch, and its two sides have the depth of one of them",
            Self::ReadsCross => "reads or their mates lead from this side of a repeat to the other",
            Self::LongReadsCross => "the longer reads lead from this side of a repeat to the other",
            Self::LongReadsFillGap => "the longer reads cross a gap in the others",
            Self::ReadsSpan => "most reads that span the place spell this",
            Self::OnlyWalk => "only one way through the repeat fits its depth",
            Self::Isomer => "the circle has one inverted repeat, and this is one of its two isomers",
            Self::DeepestWay => "every other way on is too thin for this molecule",
            Self::TerminalRepeat => "the molecule has the same repeat at both ends",
            Self::Hairpin => "the two strands are joined here, and reads turn back",
            Self::SmallCircle => "the reads are likeliest to come from these small circles",
            Self::MatesShowGap => "mates put a gap here, and leave no room for the overlaps that lead on",
            Self::Unwalked => "no likely genome takes this way, which is a false overlap or a faulty read",
            Self::ReadErrors => "so few reads have this that it is their errors",
            Self::OtherAllele => "it is the rarer allele, or the other haplotype's",
            Self::OtherStrain => "it is long and has a depth of its own, as another strain has",
            Self::SpelledElsewhere => "other sequence explains its reads as well",
            Self::LeftoverReads => "reads that fit nowhere else assemble into it",
            Self::OtherHaplotype => "it belongs to another haplotype",
            Self::OneOfEachPlace => "it has each place of the haplotypes once, from whichever reaches furthest",
            Self::MatesDeny => "no pair spans the place, and the mates of its reads lie elsewhere",
            Self::ReadsBreakOff => "the reads break off here, or none ties the two sides together",
            Self::ReadsEnd => "reads begin and end here, so the molecule is linear",
            Self::DepthCountsTurns => "no read spans this tandem array, and its depth is that of so many turns",
            Self::MostReads => "most reads have this allele",
            Self::User => "the user asked for it, with --join or --cut",
            Self::MoleculeEnds => "the reads end together, as they do at the end of a molecule",
            Self::Telomere => "this is a telomere",
            Self::NoReadsGoOn => "the reads thin out, and none goes on",
            Self::ReadsPartWays => "the reads run into a repeat, and do not say which way leads out",
            Self::ReadsGoRound => "its reads lead from its last base into its first",
            Self::ReadsGoOn => "the graph has a gap here, although reads go on",
        }
    }
}
