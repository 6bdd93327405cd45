//! Joins single-copy edges by the walks that long reads take between them.

use super::votes::{self, Link};
use crate::evidence::coverage::Coverage;
use crate::evidence::mapping::Walk;
use crate::genome::graph::{AssemblyGraph, Step, reversed};
use crate::genome::{Edit, Genome, Proposal, Rule, Support};
use crate::input::profile::Profile;

/// Bases of a read on a single-copy edge that tell it from the edges like it.
const ANCHOR_LEN: usize = 300;

pub fn cross(genome: &Genome, walks: &[Walk], builder: &Profile) -> Vec<Proposal> {
    let (graph, paths) = (genome.graph(), genome.paths());
    let mut is_unique = Coverage::measure(graph, paths, builder).unique_edges(graph);
    // A shorter edge may be one copy's variant inside a repeat, which a read's errors can miss or mimic.
    is_unique.iter_mut().zip(&graph.edges).for_each(|(is_unique, edge)| *is_unique &= edge.bases.len() >= ANCHOR_LEN);
    let links = walks.iter().flat_map(|walk| links(graph, walk, &is_unique));
    let whole = |(bridge, support)| {
        let Link { from, to, between } = commonest(graph, bridge);
        ([&[from], &between[..], &[to]].concat(), support)
    };
    let bridges: Vec<(Vec<Step>, Support)> = votes::believed(links.collect()).into_iter().map(whole).collect();
    if bridges.is_empty() {
        return Vec::new();
    }
    let mut left = shares_left(graph, &bridges, &is_unique);
    // What is longer than a read, and on no bridge, is another haplotype and no rest of a repeat.
    let uses = graph.uses(bridges.iter().flat_map(|(walk, _)| walk));
    let is_long =
        |edge: usize| !builder.has_short_reads() && graph.edges[edge].own_bases() > builder.n50_length as usize;
    left.retain(|&(edge, _)| uses[edge] > 0 || !is_long(edge));
    let join = |(walk, support)| Proposal::new(Edit::Join(walk), Rule::LongReadsCross, support);
    Proposal::then_merge(bridges.into_iter().map(join).chain(Proposal::leaving(left)).collect())
}

/// From each single-copy edge that a read lies well on to the next.
fn links(graph: &AssemblyGraph, walk: &Walk, is_unique: &[bool]) -> Vec<Link<Vec<Step>>> {
    let has_anchor_len = |&rank: &usize| {
        let step = walk.steps[rank];
        let start = if rank == 0 { walk.start } else { 0 };
        let end = if rank + 1 == walk.steps.len() { walk.end } else { graph.step_len(step) };
        is_unique[step.edge()] && (start..end).len() >= ANCHOR_LEN
    };
    let ranks: Vec<usize> = (0..walk.steps.len()).filter(has_anchor_len).collect();
    let link = |(&from, &to): (&usize, &usize)| {
        Link::new(walk.steps[from], walk.steps[to], walk.steps[from + 1..to].to_vec(), |steps| reversed(&steps))
    };
    ranks.iter().zip(ranks.iter().skip(1)).map(link).collect()
}

/// Reads differ in the variants that their errors pick, so the walk with the steps that most of them take wins.
fn commonest(graph: &AssemblyGraph, Link { from, to, between: mut walks }: Link<Vec<Vec<Step>>>) -> Link<Vec<Step>> {
    /// Comparing them all takes the square of this.
    const MOST_COMPARED: usize = 30;
    walks.truncate(MOST_COMPARED);
    let unshared = |one: &[Step], other: &[Step]| one.iter().filter(|step| !other.contains(step)).count();
    let distance = |one: &Vec<Step>, other: &Vec<Step>| {
        graph.walk_len(one).abs_diff(graph.walk_len(other)) + unshared(one, other) + unshared(other, one)
    };
    let central = walks.iter().min_by_key(|walk| walks.iter().map(|other| distance(walk, other)).sum::<usize>());
    Link { from, to, between: central.cloned().unwrap_or_default() }
}

/// Each bridge takes one copy of its repeats. Those that no single-copy edge then leads to go altogether.
fn shares_left(graph: &AssemblyGraph, bridges: &[(Vec<Step>, Support)], is_unique: &[bool]) -> Vec<(usize, f64)> {
    let mut is_bridged = vec![false; 2 * graph.edges.len()];
    for (walk, _) in bridges {
        (is_bridged[walk[0].index()], is_bridged[(!walk[walk.len() - 1]).index()]) = (true, true);
    }
    // For each junction, whether a single-copy edge that stays leads to it, and whether a bridged one did.
    let mut is_led_to = vec![[false; 2]; graph.junctions as usize];
    for step in graph.steps().filter(|step| is_unique[step.edge()]) {
        is_led_to[graph.head(step).junction()][usize::from(is_bridged[step.index()])] = true;
    }
    let uses = graph.uses(bridges.iter().flat_map(|(walk, _)| walk));
    let of_repeat = |edges: Vec<usize>| {
        let ends = || edges.iter().flat_map(|&edge| [graph.edges[edge].from, graph.edges[edge].to]);
        let [is_needed, was_needed] = [0, 1].map(|kind| ends().any(|end| is_led_to[end.junction()][kind]));
        let share = |edge: usize| {
            if was_needed && !is_needed { 0.0 } else { graph.edges[edge].share_left_by_copies(uses[edge]) }
        };
        Vec::from_iter(edges.iter().map(|&edge| (edge, share(edge))))
    };
    graph.components(|edge| !is_unique[edge]).into_iter().flat_map(of_repeat).collect()
}
