//! The draft sequence of each composite edge, cut from its reads.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::arcs::{Arc, Node, ReadGraph};
use super::collapse::Chain;
use crate::genome::graph::{AssemblyGraph, Edge, Vertex};
use crate::input::profile::NOISY;
use crate::input::reads::ReadStore;
use crate::input::tuning::Tuning;
use crate::kernels::dna::{self, Packed, PackedBuf};
use crate::kernels::parallel::{self, Balanced};

/// Places tried in search of a word that two reads share.
const PROBES: i64 = 200;
/// Bases between those places.
const PROBE_STRIDE: i64 = 5;
/// The word's length in accurate and in noisy reads. It is seldom shared by chance so near the right place.
const WORD_LENS: [i64; 2] = [24, 14];
/// It is sought this far to either side: one part in so many of the overlap's tolerance, and at least so many bases.
const RADIUS: (u32, i64) = (4, 8);

/// One edge for each chain, and where in it the middle of each of the chain's reads lies.
pub fn spell(
    reads: &ReadStore,
    graph: &ReadGraph,
    chains: &[Chain],
    tuning: &Tuning,
) -> (AssemblyGraph, Vec<Vec<u32>>) {
    let (drafts, middles): (Vec<_>, Vec<_>) = chains.par_iter().map(|chain| draft(reads, graph, chain, tuning)).unzip();
    let (mut assembly, mut vertices) = (AssemblyGraph::default(), FxHashMap::default());
    for (chain, bases) in chains.iter().zip(drafts) {
        let mut vertex = |node: Node, open: bool| {
            let forward = if open {
                assembly.add_vertex()
            } else {
                *vertices.entry(node.read()).or_insert_with(|| assembly.add_vertex())
            };
            Vertex(forward.0 + u32::from(node.is_reverse()))
        };
        let (from, to) = (vertex(chain.first, chain.open[0]), vertex(chain.last(), chain.open[1]));
        // A circle of one read has no interior read, and yet no other edge can hold that read.
        let required = chain.arcs.len() != 1
            || chain.open.contains(&true)
            || (graph.only_leaving(chain.first).is_some() && graph.only_leaving(!chain.first).is_some());
        assembly.edges.push(Edge { from, to, bases, required, ..Edge::default() });
    }
    (assembly, middles)
}

/// The same point on both strands.
pub fn middle(graph: &ReadGraph, node: Node) -> u32 {
    (graph.read_len(node) + u32::from(node.is_reverse())) / 2
}

fn draft(reads: &ReadStore, graph: &ReadGraph, chain: &Chain, tuning: &Tuning) -> (Vec<u8>, Vec<u32>) {
    let load = |node: Node, buffer: &mut PackedBuf| {
        buffer.copy_from(reads.seq(node.read()), graph.clear[node.read().index()].range(), node.is_reverse())
    };
    let splice_from = |[from, to]: &mut [PackedBuf; 2], arc: &Arc, earliest: u32| {
        load(arc.from, from);
        load(arc.to, to);
        splice(from.packed(), to.packed(), arc, earliest, tuning)
    };
    // A splice seldom depends on the one before, so all are found at once, and those few again.
    let splices: Vec<_> = chain
        .arcs
        .par_iter()
        .balanced()
        .map_init(Default::default, |scratch, arc| splice_from(scratch, arc, 0))
        .collect();
    let (mut pieces, mut middles, mut len) = (Vec::<(Node, Range<u32>)>::new(), Vec::new(), 0);
    let mut at = if chain.open[0] { 0 } else { middle(graph, chain.first) };
    for (rank, node) in chain.nodes().enumerate() {
        middles.push((len + middle(graph, node)).saturating_sub(at));
        let (until, resume) = match splices.get(rank) {
            Some(&(until, _)) if until < at => splice_from(&mut Default::default(), &chain.arcs[rank], at),
            Some(&splice) => splice,
            None => (if chain.open[1] { graph.read_len(node) } else { middle(graph, node) }, 0),
        };
        pieces.push((node, at..until.max(at)));
        len = (len + until).saturating_sub(at);
        take_back(&mut pieces, at.saturating_sub(until));
        at = resume;
    }
    let spell = |piece: &mut PackedBuf, (node, range): &(Node, Range<u32>)| {
        let clear = graph.clear[node.read().index()];
        let start = if node.is_reverse() { clear.end - range.end } else { clear.start + range.start } as usize;
        piece.copy_from(reads.seq(node.read()), start..start + range.len(), node.is_reverse());
        let mut bases = piece.packed().to_codes();
        mark_unknown(reads, graph, *node, range.clone(), &mut bases);
        bases
    };
    (parallel::concat(&pieces.par_iter().map_init(PackedBuf::default, spell).collect::<Vec<_>>()), middles)
}

/// Removes so many bases from the end of the pieces.
fn take_back(pieces: &mut [(Node, Range<u32>)], mut bases: u32) {
    let mut last_first = pieces.iter_mut().rev();
    while let Some((_, range)) = last_first.next().filter(|_| bases > 0) {
        let taken = bases.min(range.end - range.start);
        (range.end, bases) = (range.end - taken, bases - taken);
    }
}

/// `bases` ends with `range` of `node`.
fn mark_unknown(reads: &ReadStore, graph: &ReadGraph, node: Node, range: Range<u32>, bases: &mut [u8]) {
    let clear = graph.clear[node.read().index()];
    for position in
        reads.unknown(node.read()).iter().cloned().flatten().filter(|&at| clear.range().contains(&(at as usize)))
    {
        let at = if node.is_reverse() { clear.end - 1 - position } else { position - clear.start };
        if range.contains(&at) {
            bases[bases.len() - (range.end - at) as usize] = dna::UNKNOWN;
        }
    }
}

/// A point of `from`, not before `earliest`, and the same point of `to`. It lies between their
/// middles if it can, since reads are at their best there.
fn splice(from: Packed, to: Packed, arc: &Arc, earliest: u32, tuning: &Tuning) -> (u32, u32) {
    let (from_len, to_len) = (from.len() as i64, to.len() as i64);
    let first_shift = i64::from(arc.shifts[0]).min(from_len - 1);
    let last_shift = from_len + i64::from(arc.shifts[1]) - to_len;
    let facing =
        |at: i64| at - first_shift - (last_shift - first_shift) * (at - first_shift) / (from_len - first_shift);
    let word_len =
        if tuning.error_rate > NOISY { WORD_LENS[1] } else { (i64::from(arc.overlap) / 2).min(WORD_LENS[0]) };
    // The outer quarters of a short overlap are its reads' poor ends.
    let margin = i64::from(arc.overlap / 4).min(tuning.end_slack.into());
    let lowest = (first_shift + margin).max(earliest.into());
    let wanted = (from_len / 2 + i64::from(arc.len()) / 2).min(from_len - margin - word_len).max(lowest).min(from_len);
    let word = |sequence: Packed, at: i64| {
        (at >= 0 && at + word_len <= sequence.len() as i64).then(|| sequence.word(at as usize) << (64 - 2 * word_len))
    };
    let outwards = |limit: i64| (0..2 * limit).map(|step| if step % 2 == 0 { step / 2 } else { -step / 2 - 1 });
    let radius = i64::from(tuning.tolerance(arc.overlap) / RADIUS.0).max(RADIUS.1);
    let shared = outwards(PROBES / 2)
        .map(|step| wanted + PROBE_STRIDE * step)
        .filter(|&at| at >= earliest.into())
        .find_map(|at| {
            let probe = word(from, at)?;
            outwards(radius)
                .map(|slip| facing(at) + slip)
                .find(|&other| word(to, other) == Some(probe))
                .map(|other| (at, other))
        });
    let (at, other) = shared.unwrap_or((wanted, facing(wanted).clamp(0, to_len)));
    (at as u32, other as u32)
}
