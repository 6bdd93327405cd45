//! Counts the reads through each allele of a structural bubble.
//!
//! The sides of a bubble in a string graph can be far longer than what they differ in. Most reads on them
//! fit both, and arrive on whichever has the longer reads to contain them, so arrivals do not say which
//! allele is commoner. Here every read near the bubble is aligned to all its sides. One that runs further
//! unbroken on one side than on any other *votes* for it.
//!
//! For example, of the reads of `A B C` and `A C`, those that enter B vote for the first, and those that
//! pass from A to C for the second. A long B has more voters, but no more over any one base, so a side's
//! votes are the most that lie over one place. Linear in the reads near bubbles.

use std::ops::Range;

use crate::evidence::mapping::{self, Segment, Splitter, Target};
use crate::genome::Genome;
use crate::genome::graph::{Adjacency, AssemblyGraph, Step};
use crate::input::read_set::SeededReads;
use crate::kernels::dna::reverse_complement;
use crate::kernels::statistics::running_sums;

/// A component with more bases in bubbles is a diploid or a pair of strains. Small differences have then parted
/// its reads all along, and arrivals count them well.
const MOST_BASES_IN_BUBBLES: usize = 1_000_000;

/// Sets the votes of each edge that has others beside it from the same vertex to the same vertex.
pub fn count(genome: &mut Genome, seeded: &SeededReads, read_length: usize) {
    let (graph, paths) = (genome.graph(), genome.paths());
    let adjacency = graph.adjacency();
    let bubbles = bubbles(graph, &adjacency);
    let sides: Vec<Step> = bubbles.concat();
    if sides.is_empty() {
        return;
    }
    let bubble_of: Vec<usize> = bubbles.iter().enumerate().flat_map(|(rank, sides)| vec![rank; sides.len()]).collect();
    let targets: Vec<Target> = sides.iter().map(|&side| with_flanks(graph, &adjacency, side, read_length)).collect();
    let junctions = sides.iter().flat_map(|&side| [graph.tail(side), graph.head(side)]);
    let uses = graph.uses(&sides);
    let reads = paths.reads_near(graph, junctions, |edge| uses[edge] > 0, seeded.reads.ids());
    let mut segments: Vec<Segment> =
        mapping::every_segment(seeded, &targets, &reads).into_iter().map(|(segment, _)| segment).collect();
    let ballot = |segment: &Segment| (segment.read, bubble_of[segment.target as usize]);
    segments.sort_by_key(|segment| (ballot(segment), std::cmp::Reverse(segment.on_read.len())));
    let (margin, mut voters) = (Splitter::new(seeded).least_clip as usize, vec![Vec::new(); sides.len()]);
    for segments in segments.chunk_by(|a, b| ballot(a) == ballot(b)) {
        let best = &segments[0];
        let rival = segments.iter().find(|other| other.target != best.target);
        if rival.is_none_or(|rival| best.on_read.len() >= rival.on_read.len() + margin) {
            voters[best.target as usize].push(best.on_target.clone());
        }
    }
    for (side, voters) in sides.iter().zip(voters) {
        *genome.estimates(side.edge()).votes = most_over_one_place(&voters);
    }
}

/// The sides of each bubble that is a bundle of single edges.
fn bubbles(graph: &AssemblyGraph, adjacency: &Adjacency) -> Vec<Vec<Step>> {
    let opening_with = |first: Step| {
        let (from, to) = (graph.tail(first), graph.head(first));
        let sides = adjacency.leaving(from);
        let is_bundle = sides.len() == adjacency.entering(to).len() && sides.iter().all(|&side| graph.head(side) == to);
        (sides.len() > 1 && sides[0] == first && is_bundle && from.junction() < to.junction()).then(|| sides.to_vec())
    };
    let of_component = |edges: Vec<usize>| {
        let steps = edges.into_iter().flat_map(|edge| [false, true].map(|reverse| Step::new(edge, reverse)));
        Some(steps.filter_map(opening_with).collect::<Vec<_>>())
            .filter(|bubbles| graph.walk_len(&bubbles.concat()) <= MOST_BASES_IN_BUBBLES)
    };
    graph.components(|_| true).into_iter().filter_map(of_component).flatten().collect()
}

/// A side, with up to `len` bases of the first edge at each end. All sides of a bubble get the same flanks.
fn with_flanks(graph: &AssemblyGraph, adjacency: &Adjacency, side: Step, len: usize) -> Target {
    let beyond = |step: Step| {
        adjacency.leaving(graph.head(step)).first().map_or(Vec::new(), |&next| graph.spell_start(next, len))
    };
    Target::of_molecule([reverse_complement(&beyond(!side)), graph.spell(&[side]), beyond(side)].concat(), false, 0)
}

fn most_over_one_place(stretches: &[Range<i32>]) -> u32 {
    let mut changes: Vec<(i32, i32)> =
        stretches.iter().flat_map(|stretch| [(stretch.start, 1), (stretch.end, -1)]).collect();
    changes.sort_unstable();
    running_sums(changes.into_iter().map(|(_, change)| change)).max().unwrap_or(0) as u32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_longer_allele_gets_no_more_votes_for_its_length() {
        let tiled = |len: i32| (0..len / 10).map(|rank| 10 * rank..10 * rank + 100).collect::<Vec<_>>();
        assert_eq!([200, 5000].map(|len| most_over_one_place(&tiled(len))), [10, 10]);
    }
}
