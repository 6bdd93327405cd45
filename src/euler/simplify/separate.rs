//! Parts molecules that run together for a short way. This does the work of a longer k wherever the
//! reads are deep enough for one, and nowhere else.
//!
//! A *crossing* is a vertex or an edge with several ways in and several ways out. If the reads that
//! span it sort those ways into groups, each group gets a copy of its own: the x,y-detachment of
//! Pevzner, Tang and Waterman 2001. Two strains cross at each stretch that they share, and two
//! copies of a short repeat cross once. The cost is one pass over the paths.
//!
//! ```text
//! A ─┐     ┌─ B      reads A S B and C S D      A ─ S ─ B
//!    ├─ S ─┤
//! C ─┘     └─ D                                 C ─ S ─ D
//! ```

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

use super::evidence::{Evidence, Threaded};
use super::prune::{Branch, LONGEST_ARTEFACT};
use crate::euler::fragments::{self, Fragment};
use crate::euler::inserts::Inserts;
use crate::euler::kmer;
use crate::graph::{AssemblyGraph, Edge, ReadPath, ReadPaths, Step, Vertex};
use crate::reads::ReadId;

/// A vertex of a de Bruijn graph has a way out for each base.
const MOST_WAYS: usize = 4;
/// With this many spanning fragments for each copy of a repeat, one copy in 150 has none.
const AMPLE_PER_COPY: f64 = 5.0;
/// A wrong base can turn one strain's read into the other's. Such reads are less than this share of one copy's.
const MISREAD_SHARE: f64 = 0.2;
/// If a strain is sure on one side of a crossing, on the other it need only be below this share of its rival.
const RARER_SHARE: f64 = 0.6;
/// The k-mers that depth alone may carry a strain across. Strains that can be told apart seldom
/// share more, unless it is a mobile element, which they have in different places.
const LONGEST_SHARED: f64 = 1000.0;

struct Crossing {
    /// `None` if the ways meet at one vertex.
    shared: Option<Step>,
    /// The ways in and the ways out, all as steps that lead away from the crossing.
    sides: [Vec<Step>; 2],
}

/// The fragments that go from each way in to each way out.
type Spanning = [[u32; MOST_WAYS]; MOST_WAYS];

/// Ways in and out that belong together, as in [`Crossing::sides`].
type Group = [Vec<Step>; 2];

/// Returns the number of crossings that were taken apart.
pub fn separate(threaded: &mut Threaded, evidence: &Evidence) -> usize {
    let crossings = crossings(&threaded.graph, evidence);
    if crossings.is_empty() {
        return 0;
    }
    let spanning = spanning(threaded, &crossings);
    let decide = |(crossing, spanning): (&Crossing, &Spanning)| {
        let groups = groups_by_reads(crossing, spanning, evidence)
            .or_else(|| groups_by_depth(&threaded.graph, crossing, spanning, evidence))?;
        Some((crossing.shared, groups))
    };
    let decided: Vec<_> = crossings.iter().zip(&spanning).filter_map(decide).collect();
    if !decided.is_empty() {
        detach(threaded, evidence, &decided);
    }
    decided.len()
}

fn crossings(graph: &AssemblyGraph, evidence: &Evidence) -> Vec<Crossing> {
    let ways = |vertex: Vertex| evidence.adjacency.leaving(vertex);
    let at_vertices = (0..graph.junctions).map(|junction| (None, Vertex(2 * junction), Vertex(2 * junction)));
    let is_only_way = |step: Step| ways(graph.tail(step)).len() == 1;
    let edges = graph.steps().step_by(2).filter(|&step| is_only_way(step) && is_only_way(!step));
    let at_edges = edges.map(|step| (Some(step), graph.tail(step), graph.head(step)));
    // The two strands of a palindrome cannot be told apart.
    let turns_back = |&step: &Step| graph.head(step) == !graph.tail(step);
    let is_crossing = |&(shared, start, end): &(Option<Step>, Vertex, Vertex)| {
        let is_fork = |ways: &[Step]| (2..=MOST_WAYS).contains(&ways.len()) && !ways.iter().any(turns_back);
        is_fork(ways(!start)) && is_fork(ways(end)) && (shared.is_none() || start.junction() != end.junction())
    };
    let crossing =
        |(shared, start, end): (_, Vertex, _)| Crossing { shared, sides: [!start, end].map(|at| ways(at).to_vec()) };
    at_vertices.chain(at_edges).filter(is_crossing).map(crossing).collect()
}

fn spanning(
    Threaded { graph, paths, inserts: Inserts { reads, .. }, .. }: &Threaded,
    crossings: &[Crossing],
) -> Vec<Spanning> {
    // For each step that leads away from a crossing: that crossing, the side and the rank there.
    let mut way_of = vec![None; 2 * graph.edges.len()];
    for (number, crossing) in crossings.iter().enumerate() {
        for (side, ways) in crossing.sides.iter().enumerate() {
            ways.iter().enumerate().for_each(|(rank, way)| way_of[way.index()] = Some((number, side, rank as u8)));
        }
    }
    let passage = |path: ReadPath, at: usize| {
        let (number, side, from) = way_of[(!path.steps[at]).index()]?;
        let onward = path.steps.get(at + 1 + usize::from(crossings[number].shared.is_some()))?;
        let (.., to) = way_of[onward.index()]?;
        Some((number, if side == 0 { [from, to] } else { [to, from] }, Fragment::of(reads, path.read)))
    };
    let forked = paths.par_iter().filter(|path| path.steps.len() > 1);
    let mut passages: Vec<_> =
        forked.flat_map_iter(|path| (0..path.steps.len()).filter_map(move |at| passage(path, at))).collect();
    passages.par_sort_unstable();
    let mut spanning = vec![Spanning::default(); crossings.len()];
    for same in passages.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        let (number, [from, to], _) = same[0];
        spanning[number][usize::from(from)][usize::from(to)] = fragments::count_sorted(same.iter().map(|one| one.2));
    }
    spanning
}

/// The reads decide if they take every way, sort the ways into two groups or more, and are so many
/// that no copy of a way can have been missed.
fn groups_by_reads(crossing: &Crossing, spanning: &Spanning, evidence: &Evidence) -> Option<Vec<Group>> {
    let [ins, outs] = &crossing.sides;
    let per_copy = |way: Step, fragments: u32| f64::from(fragments) / evidence.copies(way).round().max(1.0);
    let by_in = |from: usize| per_copy(ins[from], spanning[from].iter().sum());
    let by_out = |to: usize| per_copy(outs[to], spanning.iter().map(|row| row[to]).sum());
    let is_well_read =
        |way: Step, per_copy: f64| per_copy >= if evidence.is_repeat(way) { AMPLE_PER_COPY } else { 1.0 };
    if !(0..ins.len()).all(|from| is_well_read(ins[from], by_in(from)))
        || !(0..outs.len()).all(|to| is_well_read(outs[to], by_out(to)))
    {
        return None;
    }
    let mut linked = UnionFind::new(ins.len() + outs.len());
    for (from, to) in (0..ins.len()).flat_map(|from| (0..outs.len()).map(move |to| (from, to))) {
        if f64::from(spanning[from][to]) > MISREAD_SHARE * by_in(from).min(by_out(to)) {
            linked.union(from, ins.len() + to);
        }
    }
    let labels = linked.into_labeling();
    let group = |label: usize| {
        [(ins, 0), (outs, ins.len())].map(|(ways, first)| {
            Vec::from_iter((0..ways.len()).filter(|way| labels[first + way] == label).map(|way| ways[way]))
        })
    };
    let groups: Vec<Group> = (0..labels.len()).filter(|&way| labels[way] == way).map(group).collect();
    (groups.len() > 1 && groups.as_flattened().iter().all(|ways| !ways.is_empty())).then_some(groups)
}

/// Depth decides between two strains: on each side one way is a single copy of the commoner strain
/// and the other is far rarer, and no read goes from one strain to the other.
fn groups_by_depth(
    graph: &AssemblyGraph,
    crossing: &Crossing,
    spanning: &Spanning,
    evidence: &Evidence,
) -> Option<Vec<Group>> {
    let rarer = |ways: &[Step]| {
        let is_rare = |&rank: &usize| evidence.depth(ways[rank]) < RARER_SHARE * evidence.one_copy(ways[1 - rank]);
        (0..2).find(is_rare).filter(|rank| ways.len() == 2 && !evidence.is_repeat(ways[1 - rank]))
    };
    let [ins, outs] = &crossing.sides;
    let (from, to) = (rarer(ins)?, rarer(outs)?);
    let (rare, common) = ([ins[from], outs[to]], [ins[1 - from], outs[1 - to]]);
    let is_strain = rare.iter().any(|&way| {
        evidence.kmers(way) >= LONGEST_ARTEFACT * evidence.read_kmers
            && Branch::at(graph, evidence, way).is_some_and(|branch| branch.is_minority())
    });
    let shared = crossing.shared.map_or(0.0, |step| evidence.kmers(step));
    let is_denied = spanning[from][1 - to] + spanning[1 - from][to] > spanning[from][to];
    (is_strain && !is_denied && shared <= LONGEST_SHARED)
        .then(|| [common, rare].map(|ways| ways.map(|way| vec![way])).into())
}

/// Gives each group its own vertices and its own copy of the shared edge.
fn detach(threaded: &mut Threaded, evidence: &Evidence, decided: &[(Option<Step>, Vec<Group>)]) {
    let Threaded { graph, paths, inserts: Inserts { reads, .. }, .. } = threaded;
    // For each way, the copy that it now leads away from. For each shared edge, its copies and their depths.
    let mut copy_behind: Vec<Option<usize>> = vec![None; 2 * graph.edges.len()];
    let mut copies: Vec<Vec<(usize, f64)>> = vec![Vec::new(); graph.edges.len()];
    for (shared, groups) in decided {
        for (rank, group) in groups.iter().enumerate() {
            let start = graph.add_vertex();
            let end = if shared.is_some() { graph.add_vertex() } else { start };
            group[0].iter().for_each(|&way| set_tail(graph, way, !start));
            group[1].iter().for_each(|&way| set_tail(graph, way, end));
            let Some(shared) = shared.map(Step::edge) else { continue };
            if rank > 0 {
                graph.edges.push(graph.edges[shared].clone());
            }
            let copy = if rank > 0 { graph.edges.len() - 1 } else { shared };
            let Edge { from, to, .. } = &mut graph.edges[copy];
            (*from, *to) = (start, end);
            group.iter().flatten().for_each(|way| copy_behind[way.index()] = Some(copy));
            copies[shared].push((copy, group.iter().flatten().map(|&way| evidence.depth(way)).sum()));
        }
    }
    let inside = |(rank, path): (usize, ReadPath)| match *path.steps {
        [step] if !copies[step.edge()].is_empty() => {
            let mate = fragments::mate(reads, path.read);
            let by_mate = mate.and_then(|mate| copy_at_mate(paths, rank, mate, &copy_behind, &copies[step.edge()]));
            Some((
                path.read,
                by_mate
                    .unwrap_or_else(|| draw(mate.map_or(path.read, |mate| mate.min(path.read)), &copies[step.edge()])),
            ))
        }
        _ => None,
    };
    let inside: Vec<(ReadId, usize)> = paths.par_iter().enumerate().filter_map(inside).collect();
    paths.rewrite(|path, steps| {
        for (at, &step) in path.steps.iter().enumerate() {
            let beside = at.checked_sub(1).map(|before| !path.steps[before]).or(path.steps.get(at + 1).copied());
            let edge = match beside {
                _ if copies[step.edge()].is_empty() => step.edge(),
                Some(way) => copy_behind[way.index()]?,
                None => inside[inside.binary_search_by_key(&path.read, |&(read, _)| read).ok()?].1,
            };
            steps.push(Step::new(edge, step.is_reverse()));
        }
        steps.windows(2).all(|pair| graph.head(pair[0]) == graph.tail(pair[1])).then_some(path.start)
    });
}

/// The copy beside which a read's mate lies. `rank` is that of the read's path.
fn copy_at_mate(
    paths: &ReadPaths,
    rank: usize,
    mate: ReadId,
    copy_behind: &[Option<usize>],
    copies: &[(usize, f64)],
) -> Option<usize> {
    let neighbours = rank.saturating_sub(1)..paths.len().min(rank + 2);
    let path = neighbours.map(|rank| paths.get(rank)).find(|path| path.read == mate)?;
    let mut beside = path.steps.iter().flat_map(|&step| [step, !step]).filter_map(|way| copy_behind[way.index()]);
    beside.find(|&found| copies.iter().any(|&(copy, _)| copy == found))
}

/// A copy for a fragment that fits them all, so that each keeps its share of the depth.
fn draw(read: ReadId, copies: &[(usize, f64)]) -> usize {
    const LOTS: usize = 1 << 16;
    let total: f64 = copies.iter().map(|&(_, depth)| depth).sum();
    let mut left = total * kmer::place(read.0.into(), LOTS) as f64 / LOTS as f64;
    let is_drawn = |&&(_, depth): &&(usize, f64)| {
        left -= depth;
        left < 0.0
    };
    copies.iter().find(is_drawn).unwrap_or(&copies[0]).0
}

pub fn set_tail(graph: &mut AssemblyGraph, step: Step, vertex: Vertex) {
    let edge = &mut graph.edges[step.edge()];
    if step.is_reverse() { edge.to = !vertex } else { edge.from = vertex }
}
