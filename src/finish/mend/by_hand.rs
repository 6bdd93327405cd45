//! The joins and cuts that the user asks for, after a PCR for one. They are made whatever the reads say.
//!
//! A join takes the shortest way through the repeats between its two ends. Where the graph has none, the ends are put
//! together, less any bases that they share.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::cuts::on_own_edge;
use crate::error::{Error, Result};
use crate::finish::audit::{Audit, Cause};
use crate::finish::contigs::{Contig, ContigEnd};
use crate::genome::graph::{AssemblyGraph, Edge, ReadPaths, Step, reversed};
use crate::genome::{Edit, Genome, Proposal, Rule, Support};
use crate::input::settings::{NamedEnd, NamedPlace, Settings};
use crate::kernels::kmer::TELLING_BASES;

/// A contig's end, as a walk that leads out of it.
struct Exit {
    end: ContigEnd,
    /// Its last step that no other contig has, and the repeats after that.
    last: Step,
    beyond: Vec<Step>,
}

/// Changes nothing if a join or a cut names no place.
pub fn follow_user(
    genome: &mut Genome,
    contigs: &[Contig],
    audit: &Audit,
    settings: &Settings,
    read_len: usize,
) -> Result<()> {
    let graph = genome.graph();
    let exits = |ends: &[NamedEnd; 2]| Ok([exit(graph, contigs, ends[0])?, exit(graph, contigs, ends[1])?]);
    let mut joins: Vec<[Exit; 2]> = settings.joins.iter().map(exits).collect::<Result<_>>()?;
    let mut cuts: Vec<_> = settings.cuts.iter().map(|&place| cut(graph, contigs, place)).collect::<Result<_>>()?;
    // An edge keeps its number and its first part, so its last cut is made first, and moves its end to a new edge.
    cuts.sort_unstable_by(|a, b| b.cmp(a));
    cuts.dedup();
    for (edge, at) in cuts {
        let (last_part, depth) = (Step::new(genome.graph().edges.len(), false), genome.graph().edges[edge].depth);
        genome.apply(vec![Proposal::new(Edit::Cut { edge, at }, Rule::User, Support::of_depths(0.0, depth))]);
        let moved = joins.iter_mut().flatten().filter(|exit| exit.last == Step::new(edge, false));
        moved.for_each(|exit| exit.last = last_part);
    }
    let mut is_barred =
        Vec::from_iter(genome.graph().edges.iter().map(|it| it.copies == 1 && it.bases.len() >= read_len));
    joins.iter().flatten().for_each(|exit| is_barred[exit.last.edge()] = true);
    let (mut proposals, mut crossed) = (Vec::new(), Vec::new());
    for [one, other] in &joins {
        let (from, to) = (one.last, !other.last);
        let support = support(genome.paths(), from, to, &is_barred);
        let edit = match shortest_walk(genome.graph(), from, to, &is_barred) {
            Some(walk) => {
                crossed.extend_from_slice(&walk[1..walk.len() - 1]);
                Edit::Join(walk)
            }
            None => link(genome, [one, other], audit),
        };
        proposals.push(Proposal::new(edit, Rule::User, support));
    }
    let (graph, uses) = (genome.graph(), genome.graph().uses(&crossed));
    let used = (0..uses.len()).filter(|&edge| uses[edge] > 0);
    proposals.extend(Proposal::leaving(used.map(|edge| (edge, graph.edges[edge].share_left_by_copies(uses[edge])))));
    proposals.push(Proposal::upkeep(Edit::MergeChains));
    genome.apply(proposals);
    Ok(())
}

fn refusal(flag: &str, contig: usize, place: impl std::fmt::Display, cause: String) -> Error {
    Error::Mismatch(format!("{flag} names contig_{}:{place}, but {cause}", contig + 1))
}

fn absent(contigs: &[Contig]) -> String {
    format!("the last contig of this assembly is number {}", contigs.len())
}

fn exit(graph: &AssemblyGraph, contigs: &[Contig], NamedEnd { contig, at_end }: NamedEnd) -> Result<Exit> {
    let refuse = |cause: String| refusal("--join", contig, if at_end { "end" } else { "start" }, cause);
    let own = contigs.get(contig).ok_or_else(|| refuse(absent(contigs)))?;
    if own.is_circular() {
        return Err(refuse("that contig is a circle, and has no end".into()));
    }
    let walk = if at_end { own.walk.clone() } else { reversed(&own.walk) };
    let last = walk.iter().rposition(|&step| graph.edge(step).copies <= 1 && graph.step_len(step) > 0);
    let last = last.ok_or_else(|| refuse("that contig is a repeat; join the ends on its two sides instead".into()))?;
    Ok(Exit { end: ContigEnd { contig, at_end }, last: walk[last], beyond: walk[last + 1..].to_vec() })
}

fn cut(graph: &AssemblyGraph, contigs: &[Contig], NamedPlace { contig, at }: NamedPlace) -> Result<(usize, usize)> {
    let refuse = |cause: String| refusal("--cut", contig, at, cause);
    let own = contigs.get(contig).ok_or_else(|| refuse(absent(contigs)))?;
    if at >= own.len {
        return Err(refuse(format!("that contig has {} bases", own.len)));
    }
    on_own_edge(graph, own, at)
        .ok_or_else(|| refuse("that lies in a repeat that other contigs share; cut beside it".into()))
}

/// The reads that leave one of the two steps, by whether the next unique step that they come to is the other.
fn support(paths: &ReadPaths, from: Step, to: Step, is_barred: &[bool]) -> Support {
    let mut counts = [0, 0];
    for path in paths.iter().filter(|path| path.steps.len() > 1) {
        let unique = Vec::from_iter(path.steps.iter().copied().filter(|step| is_barred[step.edge()]));
        for pair in unique.windows(2).filter(|pair| [from, !to].iter().any(|&end| pair[0] == end || pair[1] == !end)) {
            counts[usize::from(pair != [from, to] && pair != [!to, !from])] += 1;
        }
    }
    Support::new(counts[0], counts[1])
}

fn shortest_walk(graph: &AssemblyGraph, from: Step, to: Step, is_barred: &[bool]) -> Option<Vec<Step>> {
    let (adjacency, mut before) = (graph.primary_adjacency(), FxHashMap::default());
    let mut queue = BinaryHeap::from([Reverse((0, from))]);
    while let Some(Reverse((len, step))) = queue.pop() {
        if graph.head(step) == graph.tail(to) {
            let back = Vec::from_iter(std::iter::successors(Some(step), |step| before.get(step).copied()));
            return Some(back.into_iter().rev().chain([to]).collect());
        }
        for &next in adjacency.leaving(graph.head(step)).iter().filter(|next| !is_barred[next.edge()]) {
            before.entry(next).or_insert_with(|| {
                queue.push(Reverse((len + graph.step_len(next), next)));
                step
            });
        }
    }
    None
}

/// Takes off the second end what the reads show to be the first one's bases again.
fn link(genome: &mut Genome, [one, other]: [&Exit; 2], audit: &Audit) -> Edit {
    let (from, to, graph) = (one.last, !other.last, genome.graph());
    let bases = graph.spell(&[one.beyond.clone(), reversed(&other.beyond)].concat());
    let way = Edge { bases, depth: graph.edge(from).depth, required: true, copies: 1, ..Edge::default() };
    let shared = match audit.cause(one.end) {
        Some(Cause::RunInto { to, between }) if to == other.end => (-between).max(0) as usize,
        _ => exact_overlap(&graph.spell(&[from]), &graph.spell(&[to])),
    };
    let len = graph.step_len(to);
    if way.bases.is_empty() && (1..len).contains(&shared) {
        let range = if to.is_reverse() { len - shared..len } else { 0..shared };
        genome.apply(vec![Proposal::upkeep(Edit::Replace { edge: to.edge(), range, bases: Vec::new() })]);
    }
    Edit::Link { from, to, trimmed: [0, 0], ways: vec![way] }
}

/// The most bases that end one sequence and start the other, if they are too many for chance.
fn exact_overlap(one: &[u8], other: &[u8]) -> usize {
    let Some(word) = other.get(..TELLING_BASES) else { return 0 };
    let mut starts = memchr::memmem::find_iter(one, word).filter(|&at| at > 0);
    starts.find(|&at| other.starts_with(&one[at..])).map_or(0, |at| one.len() - at)
}
