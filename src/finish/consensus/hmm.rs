//! The chance that a short stretch of genome gave each of the reads over it, summed over all
//! alignments (the forward algorithm), with one read in each lane of a vector.
//!
//! Sums and products are in a fixed order and never fused, so every CPU gives the same bits.

use std::ops::Range;

use super::model::{Fates, Model};
use super::row::{CLASSES, Row};
use crate::kernels::simd::LANES;
use crate::kernels::simd::Level;

/// Chances are scaled up to this, and never fall below the floor. That keeps them clear of
/// subnormal numbers, and bounds what one misplaced read can weigh.
const SCALE: f32 = 1e10;
const FLOOR: f32 = 1e-22;

type Lanes = [f32; LANES];

/// One position of sixteen reads.
#[derive(Clone, Copy, Default)]
struct Position {
    /// The base before this position, and the odds that it is substituted or inserted.
    base: [u32; LANES],
    substitution: Lanes,
    insertion: Lanes,
    /// The odds of a deletion at this position.
    deletion: Lanes,
}

struct Group {
    positions: Vec<Position>,
    lens: Vec<usize>,
    is_reverse: Vec<bool>,
}

/// The stretches of the reads that face one window.
pub struct WindowReads {
    groups: Vec<Group>,
    chances: Vec<Lanes>,
}

impl WindowReads {
    pub fn new(stretches: &[(&Row, Range<u32>)], model: &Model) -> Self {
        let mut classes = Vec::new();
        let group = |stretches: &[(&Row, Range<u32>)]| {
            let lens: Vec<usize> = stretches.iter().map(|(_, range)| range.len()).collect();
            let mut positions = vec![Position::default(); lens.iter().max().map_or(0, |len| len + 1)];
            for (lane, (row, range)) in stretches.iter().enumerate() {
                // Each position is a gap, with the base before it.
                classes.resize(range.len() + 2, 0);
                classes[0] = row.class(range.start.saturating_sub(1));
                row.fill_classes(range.start, &mut classes[1..]);
                let (bases, lane) = (row.bases.packed(), lane % LANES);
                let odds = &model.odds[usize::from(row.local_quality(range.start.midpoint(range.end)))];
                for ((position, sides), at) in positions.iter_mut().zip(classes.windows(2)).zip(range.start as usize..)
                {
                    let odds = |class: u8| &odds[class as usize % CLASSES];
                    position.base[lane] = bases.base(at.saturating_sub(1)).into();
                    (position.substitution[lane], position.insertion[lane]) =
                        (odds(sides[0]).substitution, odds(sides[0]).insertion);
                    position.deletion[lane] = odds(sides[0].min(sides[1])).deletion;
                }
            }
            Group { positions, lens, is_reverse: stretches.iter().map(|(row, _)| row.reverse).collect() }
        };
        Self { groups: stretches.chunks(LANES).map(group).collect(), chances: Vec::new() }
    }

    /// The log of the chance of the reads given `bases`, for each strand.
    pub fn score(&mut self, level: Level, bases: &[u8], model: &Model) -> [f64; 2] {
        let mut scores = [0.0; 2];
        for group in &self.groups {
            level.run(
                #[inline(always)]
                || forward(&group.positions, bases, model, &mut self.chances),
            );
            // The product of more chances could leave the range of a number.
            for first in (0..group.lens.len()).step_by(LANES / 2) {
                let mut products = [1.0; 2];
                for lane in first..group.lens.len().min(first + LANES / 2) {
                    products[usize::from(group.is_reverse[lane])] *= f64::from(self.chances[group.lens[lane]][lane]);
                }
                scores.iter_mut().zip(products).for_each(|(score, product)| *score += libm::log(product));
            }
        }
        scores
    }

    /// The chance of each read given `bases`, all on one scale.
    pub fn chance_of_each(&mut self, level: Level, bases: &[u8], model: &Model) -> Vec<f64> {
        let mut each = Vec::new();
        for group in &self.groups {
            level.run(
                #[inline(always)]
                || forward(&group.positions, bases, model, &mut self.chances),
            );
            each.extend(group.lens.iter().enumerate().map(|(lane, &len)| f64::from(self.chances[len][lane])));
        }
        each
    }
}

/// Leaves in `chances[j]` the chance that all of `bases` gave the first `j` bases of each read.
#[inline(always)]
fn forward(positions: &[Position], bases: &[u8], model: &Model, chances: &mut Vec<Lanes>) {
    chances.clear();
    chances.push([SCALE; LANES]);
    for (at, position) in positions.iter().enumerate().skip(1) {
        let last = chances[at - 1];
        chances.push(std::array::from_fn(
            #[inline(always)]
            |lane| last[lane] * model.fates[1].followed * position.insertion[lane] + FLOOR,
        ));
    }
    for run in bases.chunk_by(u8::eq) {
        for &base in run {
            advance(positions, base.into(), model.fates_in_run(run.len()), chances);
        }
    }
}

#[inline(always)]
fn advance(positions: &[Position], base: u32, fates: Fates, chances: &mut [Lanes]) {
    let (mut diagonal, mut before) = ([0.0; LANES], [0.0; LANES]);
    for (position, chances) in positions.iter().zip(chances) {
        let above = *chances;
        for lane in 0..LANES {
            let same = position.base[lane] == base;
            let read = if same { fates.copied } else { fates.substituted * position.substitution[lane] };
            let inserted = if same { fates.doubled } else { fates.followed } * position.insertion[lane];
            before[lane] = diagonal[lane] * read
                + above[lane] * (fates.deleted * position.deletion[lane])
                + FLOOR
                + before[lane] * inserted;
        }
        (diagonal, *chances) = (above, before);
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::finish::consensus::model::Tally;
    use crate::testing::{random_bases, rng};

    /// The plain twin: one read, and the whole table.
    fn plain_chance(positions: &[Position], lane: usize, bases: &[u8], model: &Model) -> f64 {
        let mut table = vec![vec![0.0; positions.len()]; bases.len() + 1];
        table[0][0] = f64::from(SCALE);
        for j in 1..positions.len() {
            table[0][j] = table[0][j - 1] * f64::from(model.fates[1].followed * positions[j].insertion[lane]);
        }
        let runs = bases
            .chunk_by(u8::eq)
            .flat_map(|run| run.iter().map(|&base| (u32::from(base), model.fates_in_run(run.len()))));
        for (i, (base, fates)) in (1..).zip(runs) {
            for (j, position) in positions.iter().enumerate() {
                table[i][j] = table[i - 1][j] * f64::from(fates.deleted * position.deletion[lane]);
                if j > 0 {
                    let (read, inserted) = if position.base[lane] == base {
                        (fates.copied, fates.doubled)
                    } else {
                        (fates.substituted * position.substitution[lane], fates.followed)
                    };
                    table[i][j] += table[i - 1][j - 1] * f64::from(read)
                        + table[i][j - 1] * f64::from(inserted * position.insertion[lane]);
                }
            }
        }
        table[bases.len()][positions.len() - 1]
    }

    #[test]
    fn every_level_agrees_with_the_plain_twin_and_with_the_others_bit_for_bit() {
        let model = Model::new(&Tally::default(), 0.2);
        for seed in 0..40 {
            let mut rng = rng(seed);
            let mut position = || {
                let [substitution, insertion, deletion] =
                    [(); 3].map(|()| std::array::from_fn(|_| rng.random_range(0.2..3.0)));
                Position { base: std::array::from_fn(|_| rng.random_range(0..4)), substitution, insertion, deletion }
            };
            let (positions, bases): (Vec<Position>, _) = ((0..10).map(|_| position()).collect(), random_bases(seed, 9));
            let at_level = |level: Level| {
                let mut chances = Vec::new();
                level.run(
                    #[inline(always)]
                    || forward(&positions, &bases, &model, &mut chances),
                );
                chances[9]
            };
            let found: Vec<Lanes> = Level::available().into_iter().map(at_level).collect();
            assert!(found.iter().all(|chances| *chances == found[0]));
            for (lane, &chance) in found[0].iter().enumerate() {
                assert!((f64::from(chance) / plain_chance(&positions, lane, &bases, &model) - 1.0).abs() < 1e-4);
            }
        }
    }
}
