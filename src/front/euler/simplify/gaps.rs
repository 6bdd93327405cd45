//! Closes the gaps that thin depth leaves, where reads overlap by less than k bases. This does the
//! work of a shorter k wherever the reads are too few for the usual one, and nowhere else.
//!
//! Two dead ends face each other if mates link them, or if they share a word. They are joined if the
//! reads round them hold a way across (see `patch`). The cost is two passes over the paths.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::depths::Threaded;
use super::patch::{Gap, Patch};
use crate::front::euler::fragments::{self, Fragment};
use crate::front::euler::inserts::Inserts;
use crate::front::euler::solid::SHORTEST_USUAL_K;
use crate::genome::graph::{AssemblyGraph, ReadPath, Step};
use crate::input::profile::LONGEST_FRAGMENT;
use crate::input::reads::ReadId;
use crate::kernels::dna::reverse_complement;
use crate::kernels::kmer;

/// The last bases of an end that may be written anew: what one read can have added.
const LOOSE_END: usize = 150;
/// Reads taken at one end. A gap with more has another cause than thin depth.
const MOST_READS: usize = 100;

/// Two steps that run towards each other.
type Ends = [Step; 2];

/// Returns the number of joins.
pub fn close_gaps(threaded: &mut Threaded) -> usize {
    let (graph, adjacency) = (&threaded.graph, threaded.graph.adjacency());
    // A read that folds back on itself can cap a dead end with a loop.
    let is_cap = |step: Step| graph.head(step) == !graph.tail(step) && graph.step_len(step) <= LOOSE_END;
    let is_end = |step: Step| {
        let (onward, is_alone) = (adjacency.leaving(graph.head(step)), adjacency.entering(graph.head(step)).len() == 1);
        is_alone && onward.iter().all(|&next| is_cap(next)) && graph.step_len(step) >= 2 * SHORTEST_USUAL_K
    };
    let is_end: Vec<bool> = graph.steps().map(is_end).collect();
    let facing = if is_end.contains(&true) { facing_ends(threaded, &is_end) } else { Vec::new() };
    if facing.is_empty() {
        return 0;
    }
    let near = reads_near(threaded, &facing);
    let patch = |gap: &mut Gap, &ends: &Ends| Some((ends, patch(threaded, ends, &near, gap)?));
    let mut joins: Vec<(Ends, Patch)> = facing.par_iter().map_init(Gap::default, patch).flatten_iter().collect();
    let mut is_free = is_end;
    joins.retain(|(ends, _)| {
        let are_free = ends.iter().all(|end| is_free[end.index()]);
        ends.iter().for_each(|end| is_free[end.index()] = false);
        are_free
    });
    let mut is_cap = vec![false; graph.edges.len()];
    let caps = joins.iter().flat_map(|(ends, _)| ends).flat_map(|&end| adjacency.leaving(graph.head(end)));
    caps.for_each(|cap| is_cap[cap.edge()] = true);
    if !joins.is_empty() {
        join(threaded, &joins);
        threaded.graph.remove_edges(&mut threaded.paths, |edge, _| is_cap[edge]);
    }
    joins.len()
}

/// The pairs of ends that may face each other, most votes first. A pair with less than half the
/// votes of another at either end is left out, since a chimera can cast one.
fn facing_ends(threaded: &Threaded, is_end: &[bool]) -> Vec<Ends> {
    let mut votes = [linked_by_mates(threaded, is_end), sharing_a_word(&threaded.graph, is_end)].concat();
    votes.retain(|[one, other]| one != other);
    votes.sort_unstable();
    let mut pairs: Vec<(Ends, usize)> = votes.chunk_by(|a, b| a == b).map(|same| (same[0], same.len())).collect();
    pairs.sort_by_key(|&(_, votes)| std::cmp::Reverse(votes));
    let mut most = vec![0; is_end.len()];
    pairs.iter().rev().for_each(|(ends, votes)| ends.iter().for_each(|end| most[end.index()] = *votes));
    pairs.retain(|(ends, votes)| ends.iter().all(|end| 2 * votes >= most[end.index()]));
    pairs.into_iter().map(|(ends, _)| ends).collect()
}

/// The dead end that a read runs towards, and the bases from the read's start to there.
fn ahead(graph: &AssemblyGraph, path: ReadPath, is_end: &[bool]) -> Option<(Step, i64)> {
    let rank = path.steps.iter().position(|step| is_end[step.index()])?;
    Some((path.steps[rank], graph.walk_len(&path.steps[..=rank]) as i64 - i64::from(path.start)))
}

/// The dead end that a read runs away from, and the bases from there to the read's start.
fn behind(graph: &AssemblyGraph, path: ReadPath, is_end: &[bool]) -> Option<(Step, i64)> {
    let rank = path.steps.iter().position(|&step| is_end[(!step).index()])?;
    Some((!path.steps[rank], i64::from(path.start) - graph.walk_len(&path.steps[..rank]) as i64))
}

/// For each fragment whose two mates point at dead ends, those ends.
fn linked_by_mates(
    Threaded { graph, paths, inserts: Inserts { reads, .. }, .. }: &Threaded,
    is_end: &[bool],
) -> Vec<Ends> {
    let link = |rank: usize| {
        let mates = [paths.get(rank - 1), paths.get(rank)];
        let near = |path| ahead(graph, path, is_end).filter(|&(_, reach)| reach <= LONGEST_FRAGMENT);
        let ((one, one_reach), (other, other_reach)) = (near(mates[0])?, near(mates[1])?);
        // Mates that face each other within one edge point at both of its ends, and link nothing.
        let is_inside = one == !other && one_reach + other_reach > graph.step_len(one) as i64;
        let is_link = !is_inside && one_reach + other_reach <= LONGEST_FRAGMENT;
        (is_link && fragments::mate(reads, mates[0].read)? == mates[1].read)
            .then(|| ([one.min(other), one.max(other)], Fragment::of(reads, mates[0].read)))
    };
    let mut links: Vec<_> = (1..paths.len()).into_par_iter().filter_map(link).collect();
    links.par_sort_unstable();
    links.dedup();
    links.into_iter().map(|(ends, _)| ends).collect()
}

/// The pairs of dead ends of which one has the other's last bases near its own end.
fn sharing_a_word(graph: &AssemblyGraph, is_end: &[bool]) -> Vec<Ends> {
    let ends = || graph.steps().filter(|end| is_end[end.index()]);
    let last_word = |end: Step| kmer::from_codes(&reverse_complement(&graph.spell_start(!end, SHORTEST_USUAL_K)));
    // Ends that share their last word have no partner of their own.
    let mut end_with: FxHashMap<u64, Option<Step>> = FxHashMap::default();
    ends().for_each(|end| _ = end_with.entry(last_word(end)).and_modify(|known| *known = None).or_insert(Some(end)));
    let mut pairs = Vec::new();
    for end in ends() {
        let bases = loose_start(graph, !end);
        let others = bases.windows(SHORTEST_USUAL_K).filter_map(|word| *end_with.get(&kmer::from_codes(word))?);
        pairs.extend(others.map(|other| [end.min(other), end.max(other)]));
    }
    pairs
}

/// The first bases of a step, leaving the other end its half.
fn loose_start(graph: &AssemblyGraph, step: Step) -> Vec<u8> {
    graph.spell_start(step, LOOSE_END.min(graph.step_len(step) / 2))
}

/// In order of end: the reads that lie at it or beyond it, and whether each runs outwards.
fn reads_near(
    Threaded { graph, paths, inserts: Inserts { reads, .. }, .. }: &Threaded,
    facing: &[Ends],
) -> Vec<(Step, ReadId, bool)> {
    let mut is_end = vec![false; 2 * graph.edges.len()];
    facing.as_flattened().iter().for_each(|end| is_end[end.index()] = true);
    let of_path = |path: ReadPath| {
        let within = |most: i64| move |(end, distance): (Step, i64)| (distance <= most).then_some(end);
        let (ahead, behind) = (ahead(graph, path, &is_end), behind(graph, path, &is_end));
        [
            ahead.and_then(within(LOOSE_END as i64 + i64::from(path.len))).map(|end| (end, path.read, true)),
            ahead
                .and_then(within(LONGEST_FRAGMENT / 2))
                .and_then(|end| Some((end, fragments::mate(reads, path.read)?, false))),
            behind.and_then(within(LOOSE_END as i64)).map(|end| (end, path.read, false)),
        ]
    };
    let mut near: Vec<_> = paths.par_iter().flat_map_iter(of_path).flatten_iter().collect();
    near.par_sort_unstable();
    near
}

fn patch(threaded: &Threaded, ends: Ends, near: &[(Step, ReadId, bool)], gap: &mut Gap) -> Option<Patch> {
    let Threaded { graph, inserts: Inserts { reads, .. }, .. } = threaded;
    let of_end = |(end, is_left): (Step, bool)| {
        let own = near[near.partition_point(|&(other, ..)| other < end)..].iter().take_while(move |one| one.0 == end);
        own.take(MOST_READS).map(move |&(_, read, outwards)| (read, outwards == is_left))
    };
    let mut taken: Vec<(ReadId, bool)> = ends.into_iter().zip([true, false]).flat_map(of_end).collect();
    taken.sort_unstable();
    taken.dedup();
    gap.clear();
    for (read, is_forward) in taken {
        let bases = reads.seq(read).to_codes();
        for known in threaded.inserts.known(read).filter(|known| !known.is_empty()).map(|known| &bases[known]) {
            let strand = if is_forward { known.to_vec() } else { reverse_complement(known) };
            gap.add(&strand, Some(Fragment::of(reads, read)));
        }
    }
    gap.patch(&reverse_complement(&loose_start(graph, !ends[0])), &loose_start(graph, !ends[1]))
}

/// The first end of each join gets the patch's bases.
fn join(Threaded { graph, paths, k, .. }: &mut Threaded, joins: &[(Ends, Patch)]) {
    let lost = |([left, _], patch): &(Ends, Patch)| [loose_start(graph, !*left).len() - patch.kept, patch.resumed];
    let lost: Vec<[usize; 2]> = joins.iter().map(lost).collect();
    let mut gained_at_start = vec![0; 2 * graph.edges.len()];
    for ((ends, patch), lost) in joins.iter().zip(lost) {
        let vertex = graph.add_vertex();
        for (end, vertex, lost, added) in
            [(ends[0], vertex, lost[0], &patch.bases[..]), (ends[1], !vertex, lost[1], &[])]
        {
            graph.set_head(end, vertex);
            let edge = &mut graph.edges[end.edge()];
            let (len, gained) = (edge.bases.len(), added.len() as i32 - lost as i32);
            if end.is_reverse() {
                edge.splice(0..lost, reverse_complement(added));
            } else {
                edge.splice(len - lost..len, added.to_vec());
            }
            edge.span = (edge.span + (*k / 2) as f64 + f64::from(gained)).min(edge.bases.len() as f64).max(1.0);
            gained_at_start[(!end).index()] = gained;
        }
    }
    paths.rewrite(|path, steps| {
        steps.extend_from_slice(path.steps);
        Some(path.start + gained_at_start[path.steps[0].index()])
    });
}
