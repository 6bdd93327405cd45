//! The level of each edge, from the baselines nearest to it.
//!
//! A deep chain is either a repeat or one copy of a deep molecule, and its reads cannot say which. The
//! graph can: several ways flow into a repeat. A long chain that is no such *confluence* is a
//! *baseline*, whose depth is that of one copy. Each component's typical level stands in where there is none.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::count::SIGNIFICANT;
use super::dispersion::Dispersion;
use super::level::{Level, ONE_COPY};
use crate::genome::graph::{Adjacency, AssemblyGraph, Step, Vertex};
use crate::kernels::statistics::weighted_median;

/// A shorter chain may be a variant that several copies of a repeat share, or a tandem unit.
const SHORTEST_BASELINE: f64 = 2000.0;
/// The same in reads' lengths: any cycle in a string graph has an edge about as long as a read.
const BASELINE_READS: f64 = 3.0;
/// Fewer reads may be a chimera and those that it contains.
const FEWEST_ARRIVALS: f64 = 20.0;
/// Depth changes along a chromosome over such lengths, so a longer chain knows its level better than its neighbours do.
const KNOWS_ITS_LEVEL: f64 = 100_000.0;
/// So many arrivals give a level to 5%. A level that rests on fewer leans on the typical one.
const AMPLE_ARRIVALS: f64 = 400.0;
/// Baselines that a junction keeps: both flanks of both copies of a repeat.
const NEAREST: usize = 4;
/// Forks of doubtful overlaps past which a chain is traced back. It only ends the search on a circle.
const MOST_FALSE_FORKS: usize = 8;
/// Confluences are left out of the typical level, unless they have this many times the bases of the rest.
const MOSTLY_REPEATS: f64 = 4.0;

/// The level of each edge. An alternate has none, and nor has an edge that molecules of
/// different depth share. `reads` has each edge's own reads, and `slopes` each step's depth at its head
/// over its mean depth.
pub fn levels(
    graph: &AssemblyGraph,
    reads: &[Level],
    slopes: &[f64],
    dispersion: Dispersion,
    read_length: f64,
) -> Vec<Option<Level>> {
    let adjacency = graph.primary_adjacency();
    let chains: Vec<Chain> =
        graph.chains(&adjacency).into_iter().map(|walk| Chain::new(graph, &adjacency, reads, slopes, walk)).collect();
    let overall = typical_level(&chains.iter().collect::<Vec<_>>());
    let mut survey = Survey { dispersion, typical: vec![overall; chains.len()], chains, near: Vec::new() };
    survey.find_typical_levels(graph);
    let shortest = SHORTEST_BASELINE.max(BASELINE_READS * read_length);
    let is_baseline: Vec<bool> = (0..survey.chains.len()).map(|chain| survey.is_baseline(chain, shortest)).collect();
    survey.near = nearest_baselines(&survey.chains, &is_baseline, graph.junctions as usize);
    let of_baseline: Vec<Option<Level>> =
        (0..is_baseline.len()).map(|chain| is_baseline[chain].then(|| survey.level_of_baseline(chain))).collect();
    let mut of_edge = vec![None; graph.edges.len()];
    for (number, chain) in survey.chains.iter().enumerate() {
        let level = of_baseline[number].or_else(|| survey.level_between_baselines(number, &of_baseline));
        chain.walk.iter().for_each(|step| of_edge[step.edge()] = level);
    }
    of_edge
}

/// One end of a baseline.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct End {
    chain: usize,
    side: usize,
}

/// Primary edges with no fork between them, which all have one copy number.
struct Chain {
    walk: Vec<Step>,
    junctions: [usize; 2],
    /// The depth at each of those junctions, over the mean.
    slopes: [f64; 2],
    reads: Level,
    span: f64,
    /// Its reads are its own: they are neither shared with overlaps beside it, nor an estimated part of a repeat's.
    is_measured: bool,
    is_confluence: bool,
}

impl Chain {
    fn new(graph: &AssemblyGraph, adjacency: &Adjacency, reads: &[Level], slopes: &[f64], walk: Vec<Step>) -> Self {
        let edges = || walk.iter().map(|&step| graph.edge(step));
        let (from, to) = graph.walk_ends(&walk);
        let own: Level = walk.iter().map(|step| reads[step.edge()]).sum();
        let is_mostly_own = 2 * edges().map(|edge| edge.own_bases()).sum::<usize>() >= graph.walk_len(&walk);
        let has_reads = own.arrivals > 0.0 && own.exposure > 0.0 && edges().any(|edge| edge.required);
        let span = edges().map(|edge| edge.span).sum();
        let slopes_at_ends = [!walk[0], walk[walk.len() - 1]].map(|step| slopes[step.index()]);
        // So long a repeat is rarer than a stray read, or a thinner strain, that leads into unique sequence.
        let needs_two_flanks = |vertex, slope: f64| {
            let flanks = || adjacency.entering(vertex).filter(|way| reads[way.edge()].arrivals >= FEWEST_ARRIVALS);
            let is_enough =
                |way: Step| reads[way.edge()].rate() * slopes[way.index()] >= ONE_COPY.start * own.rate() * slope;
            flanks().count() > 1 && !flanks().any(is_enough)
        };
        let flows_in = |vertex, slope| {
            ways_merge_at(graph, adjacency, reads, vertex, own)
                && (span < KNOWS_ITS_LEVEL || needs_two_flanks(vertex, slope))
        };
        Self {
            junctions: [from.junction(), to.junction()],
            slopes: slopes_at_ends,
            reads: own,
            span,
            is_measured: has_reads && is_mostly_own,
            is_confluence: flows_in(from, slopes_at_ends[0]) || flows_in(!to, slopes_at_ends[1]),
            walk,
        }
    }
}

/// More ways enter the vertex than leave it. Where one edge brings all the reads that go `onward`, the
/// other ways are overlaps that may be false, and what counts is where that edge comes from.
fn ways_merge_at(
    graph: &AssemblyGraph,
    adjacency: &Adjacency,
    reads: &[Level],
    mut vertex: Vertex,
    onward: Level,
) -> bool {
    let only_required = |vertex: Vertex| {
        let mut required = adjacency.leaving(vertex).iter().filter(|&&step| graph.edge(step).required);
        required.next().filter(|_| required.next().is_none()).copied()
    };
    for _ in 0..MOST_FALSE_FORKS {
        match only_required(!vertex).filter(|source| reads[source.edge()].rate() >= ONE_COPY.start * onward.rate()) {
            Some(source) if only_required(vertex).is_some() => vertex = !graph.head(source),
            Some(_) => return false,
            None => return adjacency.entering(vertex).len() > adjacency.leaving(vertex).len(),
        }
    }
    false
}

/// The pooled level of the chains near the median depth. Unlike the paper's bootstrap, it needs no long edge.
fn typical_level(chains: &[&Chain]) -> Option<Level> {
    let mut chains: Vec<&Chain> = chains.iter().copied().filter(|chain| chain.is_measured).collect();
    // In a small, deep component, a few chimeras can spell as many bases as the molecule has.
    let arrivals_of = |few| {
        chains
            .iter()
            .filter(|chain| (chain.reads.arrivals < FEWEST_ARRIVALS) == few)
            .map(|chain| chain.reads.arrivals)
            .sum::<f64>()
    };
    if arrivals_of(false) > arrivals_of(true) {
        chains.retain(|chain| chain.reads.arrivals >= FEWEST_ARRIVALS);
    }
    let span_of =
        |confluent| chains.iter().filter(|chain| chain.is_confluence == confluent).map(|chain| chain.span).sum::<f64>();
    if span_of(false) > span_of(true) / MOSTLY_REPEATS {
        chains.retain(|chain| !chain.is_confluence);
    }
    let by_rate = chains.iter().enumerate().map(|(rank, chain)| ((chain.reads.rate(), rank), chain.span));
    let median = chains[weighted_median(by_rate)?.1].reads;
    Some(chains.iter().map(|chain| chain.reads).filter(|reads| reads.is_one_copy_of(median)).sum())
}

/// For each junction, the nearest baselines that it reaches without crossing another. Dijkstra's
/// algorithm from all baselines at once.
fn nearest_baselines(chains: &[Chain], is_baseline: &[bool], junctions: usize) -> Vec<Vec<End>> {
    let (mut links, mut queue) = (vec![Vec::new(); junctions], BinaryHeap::new());
    for (number, &Chain { junctions: [from, to], span, .. }) in chains.iter().enumerate() {
        if is_baseline[number] {
            queue.extend(
                [(0, from), (1, to)].map(|(side, junction)| Reverse((0, End { chain: number, side }, junction))),
            );
        } else {
            links[from].push((to, span as u64));
            links[to].push((from, span as u64));
        }
    }
    let mut near = vec![Vec::new(); junctions];
    while let Some(Reverse((distance, baseline, junction))) = queue.pop() {
        if near[junction].len() < NEAREST && !near[junction].contains(&baseline) {
            near[junction].push(baseline);
            let open = links[junction].iter().filter(|(next, _)| near[*next].len() < NEAREST);
            queue.extend(open.map(|&(next, len)| Reverse((distance + len, baseline, next))));
        }
    }
    near
}

struct Survey {
    chains: Vec<Chain>,
    dispersion: Dispersion,
    /// For each chain, that of its component.
    typical: Vec<Option<Level>>,
    /// For each junction, its nearest baselines.
    near: Vec<Vec<End>>,
}

impl Survey {
    /// A component keeps the level of the whole graph unless its own reads are ample or clearly at another.
    fn find_typical_levels(&mut self, graph: &AssemblyGraph) {
        let mut starting_with = vec![None; graph.edges.len()];
        self.chains.iter().enumerate().for_each(|(number, chain)| starting_with[chain.walk[0].edge()] = Some(number));
        for component in graph.components(|edge| !graph.edges[edge].is_alternate()) {
            let chains: Vec<usize> = component.iter().filter_map(|&edge| starting_with[edge]).collect();
            let own = typical_level(&chains.iter().map(|&chain| &self.chains[chain]).collect::<Vec<_>>());
            if own.is_some_and(|own| own.arrivals >= AMPLE_ARRIVALS || self.is_at_another_level(own, chains[0])) {
                chains.iter().for_each(|&chain| self.typical[chain] = own);
            }
        }
    }

    /// Chance does not explain these reads at the level that is typical around a chain.
    fn is_at_another_level(&self, reads: Level, chain: usize) -> bool {
        self.typical[chain]
            .is_some_and(|typical| self.dispersion.judge(reads, typical).deviation(1.0).abs() > SIGNIFICANT)
    }

    /// A long chain is one copy if it has the typical depth, or is no confluence and has a level of its own.
    fn is_baseline(&self, number: usize, shortest: f64) -> bool {
        let chain = &self.chains[number];
        let is_typical = self.typical[number].is_some_and(|typical| chain.reads.is_one_copy_of(typical));
        let has_own_level = chain.span >= KNOWS_ITS_LEVEL || self.is_at_another_level(chain.reads, number);
        let is_long = chain.is_measured && chain.span >= shortest && chain.reads.arrivals >= FEWEST_ARRIVALS;
        is_long && (is_typical || has_own_level && !chain.is_confluence)
    }

    fn neighbours(&self, chain: usize) -> Vec<End> {
        let mut neighbours = self.chains[chain].junctions.map(|junction| &self.near[junction][..]).concat();
        neighbours.retain(|end| end.chain != chain);
        neighbours.sort_unstable();
        neighbours.dedup();
        neighbours
    }

    fn at_end(&self, end: End, mean: Level) -> Level {
        mean.times(self.chains[end.chain].slopes[end.side])
    }

    /// That of its neighbours of like depth, so that its own reads can still speak against it; or else its own.
    fn level_of_baseline(&self, number: usize) -> Level {
        let own = self.chains[number].reads;
        if self.chains[number].span >= KNOWS_ITS_LEVEL {
            return own;
        }
        let is_alike = |other: &Level| self.dispersion.agree(own, *other);
        let reads_at = |end: End| self.at_end(end, self.chains[end.chain].reads);
        let near: Level = self.neighbours(number).into_iter().map(reads_at).filter(is_alike).sum();
        let level = match self.typical[number].filter(is_alike) {
            Some(typical) if near.arrivals == 0.0 => typical,
            Some(typical) if near.arrivals < AMPLE_ARRIVALS => {
                [near, typical.with_arrivals(typical.arrivals.min(AMPLE_ARRIVALS))].into_iter().sum()
            }
            _ => near,
        };
        if level.arrivals > 0.0 { level } else { own }
    }

    /// That of the baselines near it, leaving out those that are too deep to pass through it. If the
    /// others disagree, it has a level only if it is just one copy of one of them.
    fn level_between_baselines(&self, number: usize, of_baseline: &[Option<Level>]) -> Option<Level> {
        let chain = &self.chains[number];
        let level_at = |end: End| Some(self.at_end(end, of_baseline[end.chain]?));
        let mut near: Vec<Level> = self.neighbours(number).into_iter().filter_map(level_at).collect();
        near.sort_by(|one, other| one.rate().total_cmp(&other.rate()));
        let Some(&thinnest) = near.first() else { return self.typical[number] };
        near.retain(|&level| !chain.is_measured || !self.dispersion.judge(chain.reads, level).is_too_thin());
        if near.last().is_none_or(|&deepest| self.dispersion.agree(thinnest, deepest)) {
            return Some(*near.get(near.len() / 2).unwrap_or(&thinnest));
        }
        near.retain(|&level| chain.is_measured && !chain.is_confluence && chain.reads.is_one_copy_of(level));
        near.get(near.len() / 2).copied()
    }
}
