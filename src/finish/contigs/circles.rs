//! Turns each circle to start with dnaA, as bacterial chromosomes do in the databases, or else to the rotation and
//! strand that sort first. Linear time.

mod dnaa;

use crate::finish::colinear::Reference;
use crate::genome::graph::{AssemblyGraph, Step, reversed};
use crate::genome::{Edit, Proposal};

/// The first of the user's `genes` that a circle has comes before dnaA.
pub fn turn(graph: &AssemblyGraph, genes: &[Vec<u8>]) -> Proposal {
    let adjacency = graph.primary_adjacency();
    let mut circles = graph.chains(&adjacency);
    circles.retain(|walk| adjacency.chained(graph.walk_ends(walk).1) == Some(walk[0]) && graph.walk_len(walk) > 0);
    Proposal::upkeep(Edit::Turn(circles.iter().map(|circle| start_of(graph, circle, genes)).collect()))
}

/// For a circle that has been turned, and so runs along that gene if it has one.
pub fn has_dnaa(circle: &[u8]) -> bool {
    !dnaa::genes(circle).is_empty()
}

/// The step and the base in it at which the circle is to start.
fn start_of(graph: &AssemblyGraph, circle: &[Step], genes: &[Vec<u8>]) -> (Step, usize) {
    let walks = [circle.to_vec(), reversed(circle)];
    let (forward, backward) = rayon::join(|| graph.spell(&walks[0]), || graph.spell(&walks[1]));
    let reference = std::cell::LazyCell::new(|| Reference::new(&forward));
    let chosen = genes.iter().find_map(|gene| reference.start_of(gene)).map(|(reverse, at)| (usize::from(reverse), at));
    let (strand, mut at) = chosen.unwrap_or_else(|| origin([&forward, &backward]));
    let walk = &walks[strand];
    let mut rank = 0;
    while at >= graph.step_len(walk[rank]) {
        at -= graph.step_len(walk[rank]);
        rank += 1;
    }
    (walk[rank], at)
}

/// A strand and a base of it. Of several dnaA genes, the best conserved wins, and then the one that sorts first.
fn origin(strands: [&[u8]; 2]) -> (usize, usize) {
    let spelling = |(strand, at): (usize, usize)| rotated(strands[strand], at);
    let genes_of = |strand: usize| dnaa::genes(strands[strand]).into_iter().map(move |gene| (strand, gene));
    let (forward, backward) = rayon::join(|| genes_of(0), || genes_of(1));
    let genes = forward.chain(backward).map(|(strand, gene)| (gene.agreeing, (strand, gene.start)));
    let best = genes.min_by(|one, other| other.0.cmp(&one.0).then_with(|| spelling(one.1).cmp(spelling(other.1))));
    if let Some((_, start)) = best {
        return start;
    }
    let least_of = |strand: usize| (strand, least_rotation_of_bases(strands[strand]));
    let (forward, backward) = rayon::join(|| least_of(0), || least_of(1));
    if spelling(forward).le(spelling(backward)) { forward } else { backward }
}

pub fn rotated<T>(items: &[T], start: usize) -> impl Iterator<Item = &T> {
    items[start..].iter().chain(&items[..start])
}

/// The least rotation starts with a longest run of A, and those are quickly found.
fn least_rotation_of_bases(bases: &[u8]) -> usize {
    /// Any genome of some size has a run this long, but not at every turn.
    const RUN: [u8; 6] = [0; 6];
    let run = memchr::memmem::Finder::new(&RUN);
    let Some(last) = run.find(bases).map(|_| bases.len() - run.needle().len()) else { return least_rotation(bases) };
    // A run may go on over the end, so none of the last starts is passed over.
    race(bases, |from| if from > last { from } else { run.find(&bases[from..]).map_or(last + 1, |ahead| from + ahead) })
}

pub fn least_rotation<T: Ord>(items: &[T]) -> usize {
    race(items, |from| from)
}

/// Races two candidate starts. A mismatch after `same` items rules out `same + 1` starts, and `next`
/// gives the first from some place on that is not ruled out otherwise.
fn race<T: Ord>(items: &[T], next: impl Fn(usize) -> usize) -> usize {
    let len = items.len();
    let item = |at: usize| &items[if at < len { at } else { at - len }];
    let (mut best, mut rival, mut same) = (0, 1, 0);
    while rival < len && same < len {
        (best, rival, same) = match item(best + same).cmp(item(rival + same)) {
            std::cmp::Ordering::Equal => (best, rival, same + 1),
            std::cmp::Ordering::Less => (best, next(rival + same + 1), 0),
            std::cmp::Ordering::Greater => {
                let best = rival.max(best + same + 1);
                (best, next(best + 1), 0)
            }
        };
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::dna::{from_text, reverse_complement};
    use crate::testing::random_bases;

    #[test]
    fn of_two_dnaa_genes_the_sequence_alone_picks_one() {
        let text: String = include_str!("../../../tests/cli/files/dnaA.fasta").lines().skip(1).collect();
        let gene = from_text(text.as_bytes());
        let circle = [gene.clone(), random_bases(1, 2_000), reverse_complement(&gene), random_bases(2, 900)].concat();
        let turned = |(cut, flip): (usize, bool)| {
            let mut one = if flip { reverse_complement(&circle) } else { circle.clone() };
            one.rotate_left(cut);
            let strands = [&one[..], &reverse_complement(&one)];
            let (strand, at) = origin(strands);
            Vec::from_iter(rotated(strands[strand], at).copied())
        };
        let results = [(0, false), (0, true), (700, false), (2_500, true), (4_000, false)].map(turned);
        assert!(results[0].starts_with(&gene[90..]) && results.iter().all(|result| *result == results[0]));
    }

    #[test]
    fn the_least_rotation_of_every_short_binary_string() {
        for (len, bits) in (1..=14).flat_map(|len| (0..1u32 << len).map(move |bits| (len, bits))) {
            let items: Vec<u8> = (0..len).map(|at| (bits >> at & 1) as u8).collect();
            let rotation = |start| rotated(&items, start).collect::<Vec<_>>();
            let least = (0..len).map(rotation).min();
            assert_eq!(Some(rotation(least_rotation(&items))), least);
            assert_eq!(Some(rotation(least_rotation_of_bases(&items))), least);
        }
    }
}
