//! Which of the links that reads make between edge ends are believed.

use std::collections::BTreeMap;

use crate::genome::Support;
use crate::genome::graph::Step;

/// A link needs this many reads for each that leads elsewhere from either of its ends.
const ODDS: usize = 3;

/// One read goes from the head of `from` to the tail of `to`.
pub struct Link<T> {
    pub from: Step,
    pub to: Step,
    pub between: T,
}

impl<T> Link<T> {
    /// The same link always the same way round. `turn` gives what is between on the other strand.
    pub fn new(from: Step, to: Step, between: T, turn: impl Fn(T) -> T) -> Self {
        if from <= !to { Self { from, to, between } } else { Self { from: !to, to: !from, between: turn(between) } }
    }
}

/// Each believed link once, with what each of its reads has between. No two share an end.
pub fn believed<T>(links: Vec<Link<T>>) -> Vec<(Link<Vec<T>>, Support)> {
    let mut reads_at: BTreeMap<Step, usize> = BTreeMap::new();
    let mut bundles: BTreeMap<(Step, Step), Vec<T>> = BTreeMap::new();
    // A read that turns back into the end that it left is a foldback.
    for Link { from, to, between } in links.into_iter().filter(|link| link.from != !link.to) {
        [from, !to].into_iter().for_each(|end| *reads_at.entry(end).or_default() += 1);
        bundles.entry((from, to)).or_default().push(between);
    }
    let is_unopposed = |end: Step, reads: usize| ODDS * (reads_at[&end] - reads) <= reads;
    let bundles = bundles.into_iter().map(|((from, to), between)| Link { from, to, between });
    let with_support = |link: Link<Vec<T>>| {
        let (reads, at_ends) = (link.between.len(), reads_at[&link.from] + reads_at[&!link.to]);
        (link, Support::new(reads, at_ends - 2 * reads))
    };
    let is_believed =
        |link: &Link<Vec<T>>| [link.from, !link.to].into_iter().all(|end| is_unopposed(end, link.between.len()));
    bundles.filter(is_believed).map(with_support).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn winners(links: &[(u32, u32)]) -> Vec<(u32, u32)> {
        let links = links.iter().map(|&(from, to)| Link::new(Step(from), Step(to), (), |()| ()));
        believed(links.collect()).iter().map(|(link, _)| (link.from.0, link.to.0)).collect()
    }

    #[test]
    fn one_read_is_enough_unless_another_disagrees() {
        assert_eq!(winners(&[(0, 2)]), [(0, 2)]);
        assert_eq!(winners(&[(0, 2), (0, 4)]), []);
        assert_eq!(winners(&[(0, 2), (4, 2), (3, 1)]), []);
        assert_eq!(winners(&[(0, 2), (3, 1), (0, 2), (0, 4)]), [(0, 2)]);
    }
}
