//! The true length of a homopolymer, from the lengths that Nanopore reads call.
//!
//! Reads shorten a long run far more often than they lengthen it, so the commonest length is often too short. How
//! much they shorten it differs from place to place, and between the strands. The odds of one base too many against
//! the right length are steadier: about 1 to 8 at any length. So the true length is where the counts fall off.
//! With 20 reads that say 6, 31 that say 7, 11 that say 8 and 1 that says 9, it is 8.
//!
//! The model has those two odds, for each length and for the bases on either side, and lets both vary at each
//! place and strand. They are learnt from a sample of the reads' own runs. The shape and the spreads are those of
//! real R10.4 reads of *Listeria* and of a plasmid of *S. aureus*.

use std::array::from_fn;
use std::ops::Range;

use super::pileup::Pileup;

/// Shorter runs are read well, and are left to the HMM.
pub const SHORTEST: usize = 4;
/// Called lengths are counted up to here.
const LENGTHS: usize = 28;
/// A run of four is called one short and one long at these odds, until the reads say otherwise.
const USUAL_ODDS: Odds = Odds { shorter: 0.12, longer: 0.08 };
/// By this much the odds of a short call grow with each base, until the reads say otherwise.
const GROWTH: f64 = 1.6;
/// Places that this expectation is worth, for a length and for a neighbouring base.
const PRIOR_PLACES: f64 = 40.0;
const PRIOR_CALLS: f64 = 2.0;
/// Each further base too many has these odds.
const FURTHER: f64 = 0.15;
/// Any length is called this often by a read that is misaligned.
const OUTLIERS: f64 = 0.002;
/// How the odds vary from place to place: factors, with their shares.
const SHORTER_SPREAD: [(f64, f64); 5] = [(0.55, 0.055), (0.74, 0.245), (1.0, 0.4), (1.35, 0.245), (1.82, 0.055)];
const LONGER_SPREAD: [(f64, f64); 3] = [(0.74, 0.2), (1.0, 0.6), (1.35, 0.2)];
/// Genomes have about e times fewer runs for each further base.
const LENGTH_COST: f64 = 1.0;
/// A length that this share of the reads call needs no model.
const CLEAR_SHARE: f64 = 0.75;

/// What the reads call at one run.
#[derive(Clone)]
pub struct Calls {
    /// The base before the run, its own and the one after, as each strand reads them.
    context: [[u8; 3]; 2],
    /// For each strand, the reads with each length.
    counts: [[u16; LENGTHS]; 2],
    /// Reads over the run that have something else there, or beside it.
    pub others: usize,
}

impl Calls {
    pub fn at(pileup: &Pileup, run: &Range<u32>) -> Option<Self> {
        let range = run.start.checked_sub(1)?..run.end + 1;
        if range.start < pileup.seen.start || range.end > pileup.seen.end || run.len() + 4 >= LENGTHS {
            return None;
        }
        let [before, base, after] = [run.start - 1, run.start, run.end].map(|at| pileup.base(at));
        let context = [[before, base, after], [3 - after, 3 - base, 3 - before]];
        let mut calls = Self { context, counts: [[0; LENGTHS]; 2], others: 0 };
        for (row, facing) in pileup.rows.iter().filter_map(|row| Some((row, row.facing(&range)?))) {
            let has = |at: u32, base: u8| row.bases.packed().base(at as usize) == base;
            let len = facing.len().wrapping_sub(2);
            if len < LENGTHS
                && has(facing.start, before)
                && has(facing.end - 1, after)
                && (facing.start + 1..facing.end - 1).all(|at| has(at, base))
            {
                calls.counts[usize::from(row.reverse)][len] += 1;
            } else {
                calls.others += 1;
            }
        }
        Some(calls)
    }

    /// Those of every long run of the region.
    pub fn all(pileup: &Pileup) -> Vec<Self> {
        pileup
            .runs(pileup.owned.clone())
            .filter(|run| run.len() >= SHORTEST)
            .filter_map(|run| Self::at(pileup, &run))
            .collect()
    }

    pub fn reads(&self) -> usize {
        self.counts.as_flattened().iter().map(|&count| usize::from(count)).sum()
    }

    /// Each length, with the reads that call it.
    pub fn lengths(&self) -> impl Iterator<Item = (usize, u32)> {
        (0..LENGTHS).map(|len| (len, self.with_length(len).into()))
    }

    fn with_length(&self, len: usize) -> u16 {
        self.counts[0][len] + self.counts[1][len]
    }

    fn commonest(&self) -> usize {
        (0..LENGTHS).max_by_key(|&len| self.with_length(len)).unwrap_or(0)
    }

    /// On one strand, the shares of one short, right and one long among those three.
    fn shares(&self, strand: usize, len: usize) -> [f64; 3] {
        let counts = [len - 1, len, len + 1].map(|len| f64::from(self.counts[strand][len]));
        counts.map(|count| count / counts.iter().sum::<f64>().max(1.0))
    }
}

/// Of a call that is one base short and one that is one long, against a right one.
#[derive(Clone, Copy, Debug)]
struct Odds {
    shorter: f64,
    longer: f64,
}

impl Odds {
    const EVEN: Self = Self { shorter: 1.0, longer: 1.0 };

    fn times(self, other: Self) -> Self {
        Self { shorter: self.shorter * other.shorter, longer: self.longer * other.longer }
    }
}

/// The parts of a context that each get a factor: the base, with the one before, and with the one after.
const CONTEXT_KEYS: [fn([u8; 3]) -> u8; 3] =
    [|[_, base, _]| base, |[before, base, _]| 4 * base + before, |[_, base, after]| 4 * base + after];

#[derive(Debug)]
pub struct RunModel {
    by_length: [Odds; LENGTHS],
    by_context: [[Odds; 16]; 3],
}

impl RunModel {
    /// Takes the commonest lengths for true, and then those that the first fit gives.
    pub fn learn(sample: &[Calls]) -> Self {
        let first = Self::fit(sample, Calls::commonest);
        Self::fit(sample, |calls| first.length(calls))
    }

    fn fit(sample: &[Calls], length: impl Fn(&Calls) -> usize) -> Self {
        let usable =
            sample.iter().map(|calls| (calls, length(calls))).filter(|(_, len)| (SHORTEST..LENGTHS - 1).contains(len));
        let strands: Vec<([u8; 3], usize, [f64; 3])> = usable
            .flat_map(|(calls, len)| [0, 1].map(|strand| (calls.context[strand], len, calls.shares(strand, len))))
            .collect();
        let mut model = Self { by_length: [USUAL_ODDS; LENGTHS], by_context: [[Odds::EVEN; 16]; 3] };
        let mut expected = USUAL_ODDS;
        for len in SHORTEST..LENGTHS {
            let sum = |kind: usize| strands.iter().filter(|it| it.1 == len).map(|it| it.2[kind]).sum::<f64>();
            let weight = PRIOR_PLACES / (1.0 + expected.shorter + expected.longer);
            let odds = |kind: usize, expected: f64| (sum(kind) + weight * expected) / (sum(1) + weight);
            model.by_length[len] = Odds { shorter: odds(0, expected.shorter), longer: odds(2, expected.longer) };
            expected = model.by_length[len].times(Odds { shorter: GROWTH, longer: 1.0 });
        }
        model.by_length[SHORTEST - 1] = model.by_length[SHORTEST].times(Odds { shorter: 1.0 / GROWTH, longer: 1.0 });
        for (part, key) in CONTEXT_KEYS.iter().enumerate() {
            let (mut seen, mut expected) = ([[PRIOR_CALLS; 2]; 16], [[PRIOR_CALLS; 2]; 16]);
            for &(context, len, [shorter, right, longer]) in &strands {
                let (key, odds) = (usize::from(key(context)), model.odds(context, len));
                seen[key] = [seen[key][0] + shorter, seen[key][1] + longer];
                expected[key] = [expected[key][0] + right * odds.shorter, expected[key][1] + right * odds.longer];
            }
            model.by_context[part] = from_fn(|key| Odds {
                shorter: seen[key][0] / expected[key][0],
                longer: seen[key][1] / expected[key][1],
            });
        }
        model
    }

    fn odds(&self, context: [u8; 3], len: usize) -> Odds {
        let factors =
            CONTEXT_KEYS.iter().zip(&self.by_context).map(|(key, factors)| factors[usize::from(key(context))]);
        factors.fold(self.by_length[len], Odds::times)
    }

    /// The likeliest true length.
    pub fn length(&self, calls: &Calls) -> usize {
        let commonest = calls.commonest();
        if commonest + 1 < SHORTEST || f64::from(calls.with_length(commonest)) > CLEAR_SHARE * calls.reads() as f64 {
            return commonest;
        }
        let score = |len: usize| {
            let [forward, reverse] = self.chances(calls, len).unwrap_or_default();
            libm::log(forward) + libm::log(reverse) - LENGTH_COST * len as f64
        };
        let lengths = (commonest - 1).max(SHORTEST - 1)..LENGTHS.min(commonest + 4);
        lengths.map(|len| (len, score(len))).max_by(|a, b| a.1.total_cmp(&b.1)).map_or(commonest, |(len, _)| len)
    }

    /// The chance of each strand's calls if the run has `len` bases. `None` for a length that has no model.
    pub fn chances(&self, calls: &Calls, len: usize) -> Option<[f64; 2]> {
        let of_strand = |strand: usize| chance(&calls.counts[strand], len, self.odds(calls.context[strand], len));
        (SHORTEST - 1..LENGTHS).contains(&len).then(|| [0, 1].map(of_strand))
    }
}

/// The chance of one strand's counts if the run has `len` bases, over all the odds that this place may have.
/// Bases go missing one by one, so their number is about Poisson.
fn chance(counts: &[u16; LENGTHS], len: usize, usual: Odds) -> f64 {
    // One lane for each pair of odds, so that the loops are vectorised.
    const LANES: usize = SHORTER_SPREAD.len() * LONGER_SPREAD.len();
    let spreads = |lane: usize| (SHORTER_SPREAD[lane / LONGER_SPREAD.len()], LONGER_SPREAD[lane % LONGER_SPREAD.len()]);
    let shorter: [f64; LANES] = from_fn(|lane| usual.shorter * spreads(lane).0.0);
    let mut weights = [[1.0; LANES]; LENGTHS];
    for called in (0..len).rev() {
        let each = 1.0 / (len - called) as f64;
        weights[called] = from_fn(|lane| weights[called + 1][lane] * shorter[lane] * each);
    }
    if len + 1 < LENGTHS {
        weights[len + 1] = from_fn(|lane| usual.longer * spreads(lane).1.0);
    }
    for called in len + 2..LENGTHS {
        weights[called] = weights[called - 1].map(|weight| weight * FURTHER);
    }
    let totals = weights.iter().fold([0.0; LANES], |totals, weights| from_fn(|lane| totals[lane] + weights[lane]));
    let scales = totals.map(f64::recip);
    let mut chances: [f64; LANES] = from_fn(|lane| spreads(lane).0.1 * spreads(lane).1.1);
    for (weights, &count) in weights.iter().zip(counts).filter(|(_, count)| **count > 0) {
        let of_read: [f64; LANES] = from_fn(|lane| weights[lane] * scales[lane] + OUTLIERS);
        (0..count).for_each(|_| chances = from_fn(|lane| chances[lane] * of_read[lane]));
    }
    chances.iter().sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `counts` start at the length `first`, and are the same on both strands.
    fn calls(first: usize, counts: &[u16]) -> Calls {
        let mut strand = [0; LENGTHS];
        strand[first..first + counts.len()].copy_from_slice(counts);
        Calls { context: [[1, 0, 2], [1, 3, 2]], counts: [strand; 2], others: 0 }
    }

    #[test]
    fn the_length_is_where_the_counts_fall_off() {
        let sample =
            [(3, [3, 23, 2]), (4, [5, 20, 2]), (5, [7, 17, 2])].map(|(first, counts)| vec![calls(first, &counts); 50]);
        let model = RunModel::learn(&sample.concat());
        assert_eq!(model.length(&calls(6, &[8, 14, 7, 1])), 8);
        assert_eq!(model.length(&calls(5, &[3, 9, 16, 2])), 7);
        assert_eq!(model.length(&calls(3, &[2, 26, 2])), 4);
    }

    #[test]
    fn reads_that_err_both_ways_alike_give_the_commonest_length() {
        let sample = (3..8).flat_map(|first| vec![calls(first, &[7, 16, 7]); 50]);
        assert_eq!(RunModel::learn(&Vec::from_iter(sample)).length(&calls(7, &[6, 14, 9, 1])), 8);
    }
}
