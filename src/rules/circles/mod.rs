//! Replaces a small tangled component with the circles that make its reads likeliest.
//!
//! Reads that differ at a variant do not reduce each other's overlaps, and those that hold most of a circle overlap at
//! both ends. So the graph of a small circle winds round it several times, and that of a clone and its empty vector
//! passes from one into the other. Each cycle of the graph is a candidate, every read is tried on each, and the judge
//! says which of them the sample has. Only small components are searched, so the time is linear in the reads.
//!
//! For example, the reads of `(V I)` and `(V)` need both circles, and reads that span V show that the first is not
//! `(V I V)`.

mod cycles;
mod trial;

use memchr::memmem;

use self::trial::{Circle, Trial, all_words};
use crate::evidence::judge::{self, DECISIVE};
use crate::evidence::mapping::Splitter;
use crate::front::string_graph::OWN_GENOME;
use crate::genome::graph::likeness::Words;
use crate::genome::graph::{AssemblyGraph, Edge, likeness};
use crate::genome::{Edit, Genome, Proposal, Rule};
use crate::input::read_set::SeededReads;

/// The search for cycles takes the square of this.
const MOST_EDGES: usize = 400;
/// On a circle of more reads' lengths than this, a variant makes a bubble and no second lap.
const LONGEST_CIRCLE_READS: usize = 16;
/// Each candidate costs a mapping of the reads, of which so many tell a share of a few percent.
const MOST_CANDIDATES: usize = 12;
const MOST_READS: usize = 600;

pub fn close(genome: &Genome, seeded: &SeededReads, read_length: usize) -> Vec<Proposal> {
    let (graph, longest) = (genome.graph(), LONGEST_CIRCLE_READS * read_length);
    let (adjacency, primary, mut proposals) = (graph.adjacency(), graph.primary_adjacency(), Vec::new());
    for edges in graph.components(|_| true).into_iter().filter(|edges| (2..=MOST_EDGES).contains(&edges.len())) {
        let parts = || edges.iter().map(|&edge| &graph.edges[edge]);
        // Its variants have been found as bubbles, and leave one lap.
        let is_plain = parts().all(|edge| edge.is_alternate() || primary.chained(edge.to).is_some());
        if is_plain || parts().any(|edge| edge.bases.len() > longest) {
            continue;
        }
        let mut cycles = cycles::shortest_cycles(graph, &adjacency, &edges);
        cycles.retain(|cycle| graph.walk_len(cycle) <= longest);
        let candidates = distinct(cycles.iter().flat_map(|cycle| laps(graph.spell(cycle))).collect(), seeded);
        if !spell_all_of(graph, &edges, &candidates, seeded) {
            continue;
        }
        let is_own = |edge: usize| edges.binary_search(&edge).is_ok();
        let mut reads = genome.paths().reads_near(graph, std::iter::empty(), is_own, seeded.reads.ids());
        let stride = reads.len().div_ceil(MOST_READS).max(1);
        reads = reads.into_iter().step_by(stride).collect();
        let Some(circles) = Trial::new(candidates, reads, seeded).molecules() else { continue };
        if spell_all_of(graph, &edges, &Vec::from_iter(circles.iter().map(|it| it.bases.clone())), seeded) {
            let arrivals = parts().map(|edge| edge.arrivals).sum();
            let bases_read = parts().map(|edge| edge.depth * edge.span).sum();
            proposals.extend(circles.into_iter().map(|circle| circle.proposal(arrivals, bases_read)));
            proposals.extend(Proposal::drops(graph, edges, Rule::SmallCircle));
        }
    }
    proposals
}

/// A cycle that goes several times round its molecule gives each lap, and any other itself. Laps may differ in alleles, but
/// have most of their bases in common.
fn laps(cycle: Vec<u8>) -> Vec<Vec<u8>> {
    let from_word = |word: &[u8]| {
        let starts = Vec::from_iter(memmem::find_iter(&cycle, word));
        let round = [&cycle[starts[0]..], &cycle[..starts[0]]].concat();
        let ends = starts[1..].iter().map(|at| at - starts[0]).chain([cycle.len()]);
        let laps = Vec::from_iter(starts.iter().zip(ends).map(|(start, end)| round[start - starts[0]..end].to_vec()));
        let is_like_first =
            |lap: &Vec<u8>| likeness::is_within(lap, &laps[0], 0.5) && likeness::is_within(&laps[0], lap, 0.5);
        (laps.len() > 1 && laps.iter().all(is_like_first)).then_some(laps)
    };
    let words = cycle.chunks_exact(likeness::WORD).step_by(cycle.len() / likeness::WORD / MOST_CANDIDATES + 1);
    words.into_iter().find_map(from_word).unwrap_or_else(|| vec![cycle.clone()])
}

/// One circle of each length first, and then others of those lengths.
fn distinct(mut cycles: Vec<Vec<u8>>, seeded: &SeededReads) -> Vec<Vec<u8>> {
    cycles.sort_by_key(Vec::len);
    let (jump, mut ranked) = (Splitter::new(seeded).least_jump as usize, Vec::<(usize, Vec<u8>)>::new());
    let mut class_start = 0;
    for cycle in cycles {
        if ranked.get(class_start).is_some_and(|(_, first)| cycle.len() >= first.len() + jump / 2) {
            class_start = ranked.len();
        }
        ranked.push((ranked.len() - class_start, cycle));
    }
    ranked.sort_by_key(|(rank_in_class, _)| *rank_in_class);
    ranked.into_iter().take(MOST_CANDIDATES).map(|(_, cycle)| cycle).collect()
}

/// What the circles lack is too little to align, or has too few reads to be real. Another strain lacks no stretch, but
/// differs all along by more than two drafts do.
fn spell_all_of(graph: &AssemblyGraph, edges: &[usize], circles: &[Vec<u8>], seeded: &SeededReads) -> bool {
    let (known, slack) = (all_words(circles), Splitter::new(seeded).least_clip as usize);
    let (words, most_lacked) =
        (Words::of(&[&known]), Words::share_spoiled(2.0 * seeded.tuning.error_rate + f64::from(OWN_GENOME)));
    let read_length = (seeded.reads.bases() / seeded.reads.len() as u64) as usize;
    let is_spelled = |Edge { bases, depth, .. }: &Edge| {
        let is_strain = || bases.len() > 2 * read_length && words.share_lacked(bases) > most_lacked;
        judge::odds_of_allele(*depth as usize, 0) < DECISIVE
            || likeness::unshared_bases(bases, &known) <= slack && !is_strain()
    };
    !circles.is_empty() && edges.iter().all(|&edge| is_spelled(&graph.edges[edge]))
}

impl Circle {
    fn proposal(self, arrivals: f64, bases_read: f64) -> Proposal {
        let Self { bases, share, support } = self;
        let (span, arrivals) = (bases.len() as f64, share * arrivals);
        let depth = share * bases_read / span;
        let edge = Edge { bases, arrivals, span, depth, required: true, copies: 1, ..Edge::default() };
        let graph = AssemblyGraph { junctions: 1, edges: vec![edge] };
        Proposal::new(Edit::Add(Box::new((graph, Default::default(), Default::default()))), Rule::SmallCircle, support)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_bases;

    #[test]
    fn a_cycle_gives_its_laps_only_if_they_are_alike() {
        let [one, other, repeat] = [(1, 3000), (2, 3000), (3, 1500)].map(|(seed, len)| random_bases(seed, len));
        let lens = |parts: &[&[u8]]| Vec::from_iter(laps(parts.concat()).iter().map(Vec::len));
        assert_eq!(lens(&[&one, &one, &one]), [3000; 3]);
        assert_eq!(lens(&[&one, &repeat, &other, &repeat]), [9000]);
    }
}
