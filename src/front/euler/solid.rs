//! Which k-mers are solid: the choice of k, and of the least count.

use super::spectrum::Spectrum;
use crate::input::profile::Profile;
use crate::kernels::dna::LONGEST_K;
use crate::kernels::statistics::weighted_median;

/// Below this, chance matches tangle a bacterial graph. Only very short reads get less.
pub const SHORTEST_USUAL_K: usize = 21;
const SHORTEST_K: usize = 15;
/// At this mean count, 94% of the true k-mers are seen twice, and single reads can bridge the rest.
const AMPLE_COUNT: f64 = 4.5;
/// A shorter k is not worth its tangles unless it keeps more than this share of the depth.
const AMPLE_SHARE: f64 = 0.75;
/// A true k-mer of the main molecule is hardly ever this many times rarer than the typical one.
const THINNEST: u32 = 10;

/// The longest k that leaves the genome's k-mers well covered. Read paths make up for the rest.
pub fn choose_k(profile: &Profile) -> usize {
    let length = f64::from(profile.mean_length.max(1));
    let ample = |&k: &usize| {
        let share = (1.0 - (k - 1) as f64 / length) * libm::pow(1.0 - profile.error_rate, k as f64);
        share >= AMPLE_SHARE || share * profile.depth >= AMPLE_COUNT
    };
    // A read must have a third of its length in k-mers.
    let longest = ((profile.mean_length as usize * 2 / 3) | 1).clamp(SHORTEST_K, LONGEST_K);
    (SHORTEST_USUAL_K..=longest).rev().step_by(2).find(ample).unwrap_or(longest.min(SHORTEST_USUAL_K))
}

/// The count at the bottom of the histogram's valley, between the errors and the genome. It errs
/// low, since cleaning the graph then judges each edge by the depth around it.
pub fn threshold(spectrum: &Spectrum) -> u32 {
    let mut histogram = vec![0u64; 1 << u16::BITS];
    spectrum.counts.iter().for_each(|&count| histogram[count.min(u16::MAX.into()) as usize] += 1);
    let by_occurrence = histogram.iter().zip(0u32..).map(|(&kmers, count)| (count, kmers as f64 * f64::from(count)));
    let typical = weighted_median(by_occurrence).unwrap_or(0);
    (2..=typical / THINNEST).min_by_key(|&count| histogram[count as usize]).unwrap_or(2)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_threshold_lies_between_the_errors_and_the_genome() {
        let spectrum = |histogram: &[(u32, usize)]| -> Spectrum {
            histogram.iter().flat_map(|&(count, kmers)| std::iter::repeat_n((0, count), kmers)).collect()
        };
        assert_eq!(threshold(&spectrum(&[(2, 5000), (3, 900), (4, 80), (5, 3), (6, 9), (7, 20), (70, 9000)])), 5);
        assert_eq!(threshold(&spectrum(&[(2, 500), (5, 900), (7, 1000), (9, 800)])), 2);
        assert_eq!(threshold(&spectrum(&[])), 2);
    }
}
