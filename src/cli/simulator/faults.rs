//! Faults of real libraries, which reads have only when asked. The shares are plausible, and fitted to no run.

use std::str::FromStr;

use rand::RngExt;

use super::random::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Chimeras,
    InnerAdapters,
    CrossTalk,
    Duplicates,
    PolyG,
    InwardPairs,
    MotifErrors,
    ShortHomopolymers,
    OriginBias,
    GcBias,
    PastedMates,
}

/// In the order of [`Kind`]: its name, and its usual share if it has one.
const KINDS: [(Kind, &str, Option<f64>); 11] = [
    (Kind::Chimeras, "chimeras", Some(0.02)),
    (Kind::InnerAdapters, "inner-adapters", Some(0.01)),
    (Kind::CrossTalk, "cross-talk", Some(0.003)),
    (Kind::Duplicates, "duplicates", Some(0.08)),
    (Kind::PolyG, "poly-g", Some(0.01)),
    (Kind::InwardPairs, "inward-pairs", Some(0.5)),
    (Kind::MotifErrors, "motif-errors", Some(0.03)),
    (Kind::ShortHomopolymers, "short-homopolymers", None),
    (Kind::OriginBias, "origin-bias", None),
    (Kind::GcBias, "gc-bias", None),
    (Kind::PastedMates, "pasted-mates", None),
];

impl Kind {
    pub fn name(self) -> &'static str {
        KINDS[self as usize].1
    }
}

/// As text, `NAME` or `NAME=SHARE`, such as `chimeras=0.05`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fault {
    pub kind: Kind,
    share: f64,
}

impl Fault {
    pub fn help() -> String {
        format!("Faults to add, with commas between them: {}", names())
    }
}

fn names() -> String {
    KINDS.map(|(_, name, _)| name).join(", ")
}

impl FromStr for Fault {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, stated) = text.split_once('=').map_or((text, None), |(name, share)| (name, Some(share)));
        let found = KINDS.iter().find(|(_, known, _)| known.eq_ignore_ascii_case(name.trim()));
        let &(kind, name, usual) = found.ok_or_else(|| format!("expected one of {}", names()))?;
        let share = match (stated, usual) {
            (None, _) => usual.unwrap_or(1.0),
            (Some(_), None) => return Err(format!("{name} takes no share")),
            (Some(share), Some(_)) => {
                let share = share.trim().parse().ok().filter(|share| (0.0..=1.0).contains(share));
                share.ok_or("a share lies between 0 and 1, such as 0.02 for 2%")?
            }
        };
        Ok(Self { kind, share })
    }
}

/// The faults of one run. Numbers are shares of the fragments, unless they say otherwise.
#[derive(Clone, Copy)]
pub struct Faults {
    /// In place of the preset's share.
    pub chimeras: Option<f64>,
    pub inner_adapters: f64,
    pub cross_talk: f64,
    pub duplicates: f64,
    pub poly_g: f64,
    pub inward_pairs: f64,
    /// The share of the motif's sites that are miscalled.
    pub motif_errors: f64,
    pub short_homopolymers: bool,
    pub origin_bias: bool,
    pub gc_bias: bool,
    pub pasted_mates: bool,
}

impl Faults {
    pub const NONE: Self = Self::new(&[]);

    pub const fn new(asked: &[Fault]) -> Self {
        let (mut shares, mut rest, mut chimeras) = ([0.0; KINDS.len()], asked, None);
        while let [fault, others @ ..] = rest {
            (shares[fault.kind as usize], rest) = (fault.share, others);
            if matches!(fault.kind, Kind::Chimeras) {
                chimeras = Some(fault.share);
            }
        }
        Self {
            chimeras,
            inner_adapters: shares[Kind::InnerAdapters as usize],
            cross_talk: shares[Kind::CrossTalk as usize],
            duplicates: shares[Kind::Duplicates as usize],
            poly_g: shares[Kind::PolyG as usize],
            inward_pairs: shares[Kind::InwardPairs as usize],
            motif_errors: shares[Kind::MotifErrors as usize],
            short_homopolymers: shares[Kind::ShortHomopolymers as usize] > 0.0,
            origin_bias: shares[Kind::OriginBias as usize] > 0.0,
            gc_bias: shares[Kind::GcBias as usize] > 0.0,
            pasted_mates: shares[Kind::PastedMates as usize] > 0.0,
        }
    }
}

/// Draws no random number for a fault that is absent.
pub fn happens(share: f64, rng: &mut Rng) -> bool {
    share > 0.0 && rng.random_bool(share)
}
