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

use std::ops::Range;

use memchr::memmem;

use crate::evidence::judge::{self, Account, DECISIVE, Judge};
use crate::evidence::mapping::{self, Segment, Splitter, Target};
use crate::front::string_graph::OWN_GENOME;
use crate::genome::graph::likeness::Words;
use crate::genome::graph::{AssemblyGraph, Edge, likeness};
use crate::genome::{Edit, Genome, Proposal, Rule, Support};
use crate::input::read_set::SeededReads;
use crate::input::reads::ReadId;
use crate::kernels::dna::reverse_complement;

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

/// Both strands of each circle, twice round.
fn all_words(circles: &[Vec<u8>]) -> Vec<u8> {
    circles.iter().flat_map(|circle| [circle.repeat(2), reverse_complement(circle).repeat(2)]).flatten().collect()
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

struct Circle {
    bases: Vec<u8>,
    /// Of the component's reads.
    share: f64,
    support: Support,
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

struct Trial<'a> {
    candidates: Vec<Vec<u8>>,
    /// Those that have some part on a candidate.
    reads: Vec<ReadId>,
    seeded: &'a SeededReads<'a>,
    /// For each candidate and read, the places at which all of the read fits, for each base of the circle.
    fits: Vec<Vec<f64>>,
    segments: Vec<Vec<Segment>>,
}

impl<'a> Trial<'a> {
    fn new(candidates: Vec<Vec<u8>>, mut reads: Vec<ReadId>, seeded: &'a SeededReads<'a>) -> Self {
        let segments = Vec::from_iter(candidates.iter().map(|circle| segments_on(circle, &reads, seeded)));
        reads.retain(|read| segments.iter().any(|on_one| on_one.binary_search_by_key(read, |it| it.read).is_ok()));
        let mut trial = Self { candidates: Vec::new(), reads, seeded, fits: Vec::new(), segments: Vec::new() };
        candidates.into_iter().zip(segments).for_each(|(circle, segments)| trial.add(circle, segments));
        trial
    }

    fn add(&mut self, circle: Vec<u8>, segments: Vec<Segment>) {
        let clip = Splitter::new(self.seeded).least_clip as usize;
        let fit = |&read: &ReadId| {
            let whole = (self.seeded.clear[read.index()].len() as usize).min(2 * circle.len());
            let own = segments[segments.partition_point(|it| it.read < read)..].iter().take_while(|it| it.read == read);
            let mut starts = Vec::from_iter(
                own.filter(|it| it.on_read.len() + clip > whole)
                    .map(|it| it.on_target.start.rem_euclid(circle.len() as i32)),
            );
            starts.sort_unstable();
            // A read that goes round more than once starts anywhere on the target, and has one place all the same.
            starts.dedup_by(|next, last| (next.abs_diff(*last) as usize) < clip || whole > circle.len());
            starts.len() as f64 / circle.len() as f64
        };
        self.fits.push(self.reads.iter().map(fit).collect());
        self.candidates.push(circle);
        self.segments.push(segments);
    }

    /// The circles to write. `None` if the reads do not decide, or if one of them is an allele with sequence of its own,
    /// which the graph has better as a bubble.
    fn molecules(self) -> Option<Vec<Circle>> {
        let mut account = Judge(&self.fits).best_account(self.candidates.len());
        let depth = |&(candidate, share): &(usize, f64)| share / self.candidates[candidate].len() as f64;
        account.shares.sort_by(|a, b| depth(b).total_cmp(&depth(a)));
        let explained = self.reads_only_of(&account.shares, &[]).count();
        if judge::odds_of_majority(explained, self.reads.len() - explained) < judge::TELLING {
            return None;
        }
        let mut kept: Vec<(usize, f64)> = Vec::new();
        for (rank, &(candidate, share)) in account.shares.iter().enumerate() {
            let (bases, earlier) = (&self.candidates[candidate], &account.shares[..rank]);
            let written = Vec::from_iter(kept.iter().map(|it| self.candidates[it.0].clone()));
            let new_bases = likeness::unshared_bases(bases, &all_words(&written));
            let clip = Splitter::new(self.seeded).least_clip as usize;
            let is_read_whole = || {
                let is_whole = |read: &ReadId| self.seeded.clear[read.index()].len() as usize + clip > bases.len();
                let reads = self.reads_only_of(&[(candidate, share)], earlier).filter(is_whole).count();
                judge::odds_of_allele(reads, 0) >= DECISIVE
            };
            let is_smaller = written.iter().all(|other| other.len() >= bases.len() + clip);
            if 2 * new_bases > bases.len() || (is_smaller || new_bases > clip) && is_read_whole() {
                kept.push((candidate, share));
            } else if new_bases > clip {
                return None;
            } else {
                // It is a rarer arrangement of the same sequence, which the audit lists.
                kept[0].1 += share;
            }
        }
        if !kept.iter().all(|it| self.are_repeats_spanned(it.0, &account)) {
            return None;
        }
        let unexplained = self.reads.len() - explained;
        let circle = |&(candidate, share): &(usize, f64)| {
            let support = Support::new(self.reads_only_of(&[(candidate, share)], &[]).count(), unexplained);
            Circle { bases: self.candidates[candidate].clone(), share, support }
        };
        Some(kept.iter().map(circle).collect())
    }

    /// The reads that fit one of `these`, and none of `others`.
    fn reads_only_of(&self, these: &[(usize, f64)], others: &[(usize, f64)]) -> impl Iterator<Item = ReadId> {
        let fits = move |circles: &[(usize, f64)], read: usize| circles.iter().any(|it| self.fits[it.0][read] > 0.0);
        (0..self.reads.len()).filter(move |&read| fits(these, read) && !fits(others, read)).map(|read| self.reads[read])
    }

    /// Where no read spans what a circle has twice, or shares with another, the sample may be other circles that fit
    /// the reads as well. Nothing can span a circle that the others have whole.
    fn are_repeats_spanned(&self, candidate: usize, account: &Account) -> bool {
        let (circle, clip) = (&self.candidates[candidate], Splitter::new(self.seeded).least_clip as usize);
        let others = account.shares.iter().filter(|it| it.0 != candidate).map(|it| self.candidates[it.0].clone());
        let mut repeats = likeness::repeated_stretches(circle, &all_words(&Vec::from_iter(others)));
        if repeats.iter().any(|repeat| repeat.len() + clip > circle.len()) {
            repeats = likeness::repeated_stretches(circle, &[]);
        }
        if let [first, .., last] = &mut repeats[..]
            && first.start + circle.len() < last.end + clip
        {
            last.end = first.end + circle.len();
        }
        let is_spanned = |repeat: &Range<usize>| {
            let spans = |segment: &&Segment| {
                let before =
                    (repeat.start as i32 - clip as i32 - segment.on_target.start).rem_euclid(circle.len() as i32);
                before as usize + repeat.len() + 2 * clip <= segment.on_target.len()
            };
            let spanning = Vec::from_iter(self.segments[candidate].iter().filter(spans).map(|segment| segment.read));
            repeat.len() < clip || judge::odds_of_allele(spanning.chunk_by(|a, b| a == b).count(), 0) >= DECISIVE
        };
        repeats.iter().all(is_spanned)
    }
}

/// In order of read.
fn segments_on(circle: &[u8], reads: &[ReadId], seeded: &SeededReads) -> Vec<Segment> {
    let target = Target::of_molecule(circle.to_vec(), true, usize::MAX);
    mapping::every_segment(seeded, &[target], reads).into_iter().map(|(segment, _)| segment).collect()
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
