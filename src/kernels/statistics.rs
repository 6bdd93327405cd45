//! Medians, quantiles and chances.

/// The value below which this share of them lie.
pub fn quantile<T: Copy + PartialOrd>(values: impl IntoIterator<Item = T>, share: f64) -> Option<T> {
    let mut values: Vec<T> = values.into_iter().collect();
    let rank = Some((values.len() as f64 * share) as usize).filter(|&rank| rank < values.len())?;
    Some(*values.select_nth_unstable_by(rank, order).1)
}

/// The least value that, with those below it, has half of the weight.
pub fn weighted_median<T: Copy + PartialOrd>(weighted: impl IntoIterator<Item = (T, f64)>) -> Option<T> {
    let mut weighted: Vec<(T, f64)> = weighted.into_iter().collect();
    weighted.sort_by(|a, b| order(&a.0, &b.0));
    let mut left = weighted.iter().map(|&(_, weight)| weight).sum::<f64>() / 2.0;
    weighted.into_iter().find_map(|(value, weight)| {
        left -= weight;
        (left <= 0.0).then_some(value)
    })
}

/// Half of the bases lie in sequences this long or longer.
pub fn n50(lengths: impl IntoIterator<Item = usize>) -> usize {
    let longest_first = lengths.into_iter().map(|len| (std::cmp::Reverse(len), len as f64));
    weighted_median(longest_first).map_or(0, |len| len.0)
}

/// The sums of the first one, two and so on of `changes`.
pub fn running_sums(changes: impl IntoIterator<Item = i32>) -> impl Iterator<Item = i32> {
    changes.into_iter().scan(0, |sum, change| {
        *sum += change;
        Some(*sum)
    })
}

/// The chance of `count` or more events in `trials`, each with this chance.
pub fn binomial_tail(count: u32, trials: u32, chance: f64) -> f64 {
    let (all, chance) = (f64::from(trials), chance.clamp(f64::MIN_POSITIVE, 1.0 - f64::EPSILON));
    let term = |events: f64| {
        let ways = libm::lgamma(all + 1.0) - libm::lgamma(events + 1.0) - libm::lgamma(all - events + 1.0);
        libm::exp(ways + events * libm::log(chance) + (all - events) * libm::log1p(-chance))
    };
    (count..=trials).map(|events| term(events.into())).sum()
}

fn order<T: PartialOrd>(one: &T, other: &T) -> std::cmp::Ordering {
    one.partial_cmp(other).expect("no value is NaN")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tie_at_one_half_goes_to_the_lower_value_and_the_longer_sequence() {
        assert_eq!(weighted_median([(3, 1.0), (1, 2.0), (2, 1.0)]), Some(1));
        assert_eq!(n50([2, 4, 2]), 4);
        assert_eq!(n50([3, 4, 2]), 3);
    }

    #[test]
    fn a_binomial_tail_counts_the_events_themselves() {
        assert!((binomial_tail(9, 10, 0.5) - 11.0 / 1024.0).abs() < 1e-12);
        assert!((binomial_tail(0, 7, 0.1) - 1.0).abs() < 1e-12);
    }

    #[test]
    fn nothing_has_no_median() {
        assert_eq!((quantile::<u32>([], 0.5), weighted_median::<u32>([]), n50([])), (None, None, 0));
        assert_eq!(quantile([40, 10, 30, 20], 0.25), Some(20));
    }
}
