//! When polishing may change a base: only where the reads make it clearly unlikely.
//!
//! At each place in doubt, some share of each strand's reads has the draft's spelling. All of them have a right base,
//! half have one haplotype's allele, and next to none have an error. How common each of those is in this draft is
//! learnt from all its places together. So thin reads change a poor draft and leave a good one alone, and a diploid
//! needs more reads against a base than a haploid does.

use super::edit::Edit;
use crate::kernels::dna;

/// The odds at which a spelling is clearly unlikely.
const CLEAR_ODDS: f64 = 9.0;
/// By then the estimates have settled.
const LEARNING_ROUNDS: usize = 20;
/// A gap that could lie this many bases further along is in a run of four or more, or in a short tandem repeat.
const SLIDE: usize = 3;

/// One way in which the reads of a place can come out.
struct Pattern {
    /// Of each strand's reads, those with the spelling in doubt.
    shares: [f64; 2],
    is_wrong: bool,
    /// The places that are taken to have it before any is looked at.
    prior_places: f64,
}

const RIGHT: usize = 0;
const ABSENT: usize = 1;
const NEARLY_ABSENT: usize = 2;
const ALLELES: [usize; 2] = [3, 4];
const PATTERNS: [Pattern; 9] = [
    Pattern { shares: [1.0, 1.0], is_wrong: false, prior_places: 1.0 },
    // A read in a hundred has any spelling by an error that its qualities do not admit.
    Pattern { shares: [0.01, 0.01], is_wrong: true, prior_places: 1.0 },
    // An error that some reads share.
    Pattern { shares: [0.125, 0.125], is_wrong: true, prior_places: 0.1 },
    // One haplotype of two, and of four.
    Pattern { shares: [0.5, 0.5], is_wrong: false, prior_places: 0.1 },
    Pattern { shares: [0.25, 0.25], is_wrong: false, prior_places: 0.1 },
    // A modified base, which most reads of one strand misread.
    Pattern { shares: [1.0, 0.25], is_wrong: false, prior_places: 0.1 },
    Pattern { shares: [0.25, 1.0], is_wrong: false, prior_places: 0.1 },
    Pattern { shares: [0.0, 0.75], is_wrong: true, prior_places: 0.1 },
    Pattern { shares: [0.75, 0.0], is_wrong: true, prior_places: 0.1 },
];

type ByPattern = [f64; PATTERNS.len()];

/// Drafts err at other rates in each of these ways.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Substitution,
    Gap,
    /// The length of a homopolymer or a short tandem repeat, which all long reads can call wrong together.
    Slip,
    /// The draft has N or another IUPAC code. What is in doubt is the reads' second choice.
    Unknown,
}

/// With the changes of that kind that are possible for each base: three bases, four insertions and a deletion, and two
/// lengths for the one base in 40 that starts a run or repeat.
const KINDS: [(Kind, f64); 4] = [(Kind::Substitution, 3.0), (Kind::Gap, 5.0), (Kind::Slip, 0.05), (Kind::Unknown, 0.0)];

impl Kind {
    pub fn of(bases: &[u8], edit: &Edit) -> Self {
        let (before, rest) = bases.split_at(edit.range.start as usize);
        let (old, after) = rest.split_at(edit.range.len());
        let slide = |gap: &[u8]| {
            let right = gap.iter().chain(after).zip(after).take_while(|(a, b)| a == b).take(SLIDE).count();
            let left = gap.iter().rev().chain(before.iter().rev()).zip(before.iter().rev());
            right + left.take_while(|(a, b)| a == b).take(SLIDE).count()
        };
        match (old, &edit.bases[..]) {
            (old, new) if old.iter().chain(new).any(|&base| base == dna::UNKNOWN) => Self::Unknown,
            (old, new) if old.len() == new.len() => Self::Substitution,
            ([], gap) | (gap, []) if slide(gap) >= SLIDE => Self::Slip,
            _ => Self::Gap,
        }
    }
}

/// What the reads of one place say of a spelling in doubt, against one rival.
pub struct Case {
    kind: Kind,
    /// The chance of the reads under each pattern, over the highest of them.
    chances: ByPattern,
}

impl Case {
    /// Each read comes with how well it fits the spelling in doubt, from 0 to 1, where the rest is how well it fits the
    /// rival; and with whether it is of the reverse strand.
    pub fn new(kind: Kind, reads: impl IntoIterator<Item = (f64, bool)>) -> Self {
        let mut chances = [1.0; PATTERNS.len()];
        for (fit, reverse) in reads {
            for (chance, pattern) in chances.iter_mut().zip(&PATTERNS) {
                let share = pattern.shares[usize::from(reverse)];
                *chance *= share * fit + (1.0 - share) * (1.0 - fit);
            }
            let highest = chances.into_iter().fold(0.0, f64::max);
            chances = chances.map(|chance| chance / highest);
        }
        Self { kind, chances }
    }

    /// Whether the reads of both strands are as one against the spelling, whatever the rest of the draft is like.
    pub fn is_unanimous(&self) -> bool {
        let mut others = self.chances.iter().enumerate().filter(|(rank, _)| ![ABSENT, NEARLY_ABSENT].contains(rank));
        others.all(|(_, chance)| self.chances[ABSENT] > CLEAR_ODDS * chance)
    }

    /// The chance of each pattern, if so many places have each.
    fn patterns(&self, places: &ByPattern) -> ByPattern {
        let weights: ByPattern = std::array::from_fn(|rank| places[rank] * self.chances[rank]);
        let total: f64 = weights.iter().sum();
        weights.map(|weight| weight / total)
    }
}

/// For each case, whether its spelling is clearly wrong. They must be all the places in doubt in a draft of so many
/// bases.
pub fn proven(cases: &[Case], bases: usize) -> Vec<bool> {
    let learn = |(kind, for_each_base): (Kind, f64), most: &ByPattern| {
        let own = Vec::from_iter(cases.iter().filter(|case| case.kind == kind));
        places_of_patterns(&own, (for_each_base * bases as f64 - own.len() as f64).max(0.0), most)
    };
    // Noisy reads are often split over a gap. But haplotypes differ by fewer gaps than substitutions.
    let any = [f64::INFINITY; PATTERNS.len()];
    let of_substitutions = learn(KINDS[Kind::Substitution as usize], &any);
    let places = KINDS.map(|kind| match kind.0 {
        Kind::Substitution => of_substitutions,
        Kind::Gap | Kind::Slip => learn(kind, &of_substitutions),
        Kind::Unknown => learn(kind, &any),
    });
    let is_proven = |case: &Case| {
        let chances = case.patterns(&places[case.kind as usize]);
        let wrong: f64 = chances.iter().zip(&PATTERNS).filter(|(_, it)| it.is_wrong).map(|(chance, _)| chance).sum();
        wrong > CLEAR_ODDS * (1.0 - wrong)
    };
    cases.iter().map(is_proven).collect()
}

/// By expectation-maximisation, starting from a draft that is wrong at every case. Alleles get no more than `most`.
fn places_of_patterns(cases: &[&Case], undoubted: f64, most: &ByPattern) -> ByPattern {
    let mut beforehand = PATTERNS.map(|pattern| pattern.prior_places);
    let mut places = beforehand.map(|places| places * (1 + cases.len()) as f64);
    beforehand[RIGHT] += undoubted;
    places[RIGHT] += undoubted;
    for _ in 0..LEARNING_ROUNDS {
        let add = |sum: ByPattern, own: ByPattern| std::array::from_fn(|rank| sum[rank] + own[rank]);
        places = cases.iter().map(|case| case.patterns(&places)).fold(beforehand, add);
        ALLELES.into_iter().for_each(|rank| places[rank] = places[rank].min(most[rank]));
    }
    places
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::dna::from_text;

    /// The reads of each strand that have the spelling in doubt, and those that have its rival.
    fn case(own: [usize; 2], rival: [usize; 2]) -> Case {
        let reads = |counts: [usize; 2], fit| (0..counts[0] + counts[1]).map(move |rank| (fit, rank >= counts[0]));
        Case::new(Kind::Substitution, reads(own, 0.998).chain(reads(rival, 0.002)))
    }

    /// In 100 kb, beside so many plain errors and heterozygous sites.
    fn is_proven(case_in_hand: Case, errors: usize, sites: usize) -> bool {
        let errors = (0..errors).map(|_| case([0, 0], [9, 9]));
        let others = errors.chain((0..sites).map(|_| case([9, 9], [9, 9])));
        proven(&Vec::from_iter([case_in_hand].into_iter().chain(others)), 100_000)[0]
    }

    #[test]
    fn two_reads_change_a_poor_draft_and_not_a_good_one() {
        assert_eq!([0, 500].map(|errors| is_proven(case([0, 0], [1, 1]), errors, 0)), [false, true]);
        assert!(is_proven(case([0, 0], [2, 2]), 0, 0));
        assert!(!is_proven(case([0, 0], [0, 0]), 5_000, 0));
    }

    #[test]
    fn an_allele_stays_and_a_diploid_needs_more_reads() {
        assert!(!is_proven(case([5, 6], [13, 12]), 30, 400));
        assert_eq!([0, 400].map(|sites| is_proven(case([0, 0], [2, 2]), 30, sites)), [true, false]);
        assert!(is_proven(case([1, 0], [13, 12]), 30, 400));
    }

    #[test]
    fn the_error_of_one_strand_is_no_allele_and_is_not_unanimous() {
        assert!(is_proven(case([20, 0], [4, 24]), 30, 0));
        let unanimous = [([0, 1], [20, 20]), ([4, 0], [20, 24]), ([0, 0], [30, 0]), ([0, 0], [2, 2])];
        assert_eq!(unanimous.map(|(own, rival)| case(own, rival).is_unanimous()), [true, false, false, false]);
        assert!(case([1, 1], [20, 20]).is_unanimous());
    }

    #[test]
    fn a_gap_is_a_slip_only_in_a_run_or_a_tandem_repeat() {
        let bases = from_text(b"GTAAACGTCACACAGN");
        let kind = |range, new: &[u8]| Kind::of(&bases, &Edit { range, bases: from_text(new), is_sure: true });
        assert_eq!([kind(2..2, b"A"), kind(5..5, b"A"), kind(8..10, b"")], [Kind::Slip; 3]);
        assert_eq!([kind(2..3, b""), kind(3..3, b"C"), kind(6..7, b"")], [Kind::Gap; 3]);
        assert_eq!([kind(3..4, b"C"), kind(15..16, b"C")], [Kind::Substitution, Kind::Unknown]);
    }
}
