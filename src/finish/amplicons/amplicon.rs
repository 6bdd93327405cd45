//! One molecule of the library, and what its reads make of it.

use rayon::prelude::*;

use super::members::{FEWEST_WITNESSES, Member, crossing, inner_places};
use crate::finish::consensus;
use crate::front::overlap::ReadStrains;
use crate::genome::Genome;
use crate::genome::graph::{AssemblyGraph, Edge, ReadPath, ReadPaths, Step};
use crate::input::profile::{HEAP, Profile};
use crate::input::read_set::SeededReads;
use crate::input::reads::ReadStore;
use crate::input::settings::Technology;
use crate::input::trim::{self, Adapters};
use crate::input::tuning::Tuning;
use crate::kernels::statistics::quantile;

/// The consensus weighs fewer reads than this at any place.
const AMPLE_DEPTH: f64 = 100.0;
/// A consensus of many reads keeps the errors that they share: about this many times the square of their rate,
/// which is 0.1% for R10 reads and 4% for the first R9 reads.
const SHARED_ERRORS: f64 = 4.0;

#[derive(Clone, Debug, Default)]
pub struct Amplicon {
    pub bases: Vec<u8>,
    pub reads: u64,
    pub depth: f64,
    /// The reads that cross its weakest place.
    pub support: usize,
    /// For its start and its end, whether reads stop there in a heap. If not, the molecule goes on.
    pub is_fixed: [bool; 2],
}

impl Amplicon {
    pub fn new(bases: Vec<u8>, members: &[Member], tuning: &Tuning) -> Self {
        let (len, slack) = (bases.len() as i32, tuning.end_slack as i32);
        let is_fixed = [0, 1].map(|side| {
            let from_end = |member: &Member| if side == 0 { member.reach[0] } else { len - member.reach[1] };
            let near = |at: i32, slack: i32| members.iter().map(from_end).filter(move |end| (end - at).abs() <= slack);
            // Random fragments of one length lie inside each other only if they end nearly alike, but not so exactly.
            let heap = quantile(near(0, slack), 0.5).map_or(0, |usual| near(usual, slack / 4).count());
            let (ending, further_in) = (near(0, slack).count(), near(2 * slack + 1, slack).count());
            2 * heap > ending && heap > FEWEST_WITNESSES && ending > HEAP * further_in
        });
        let (crossing, inner) = (crossing(bases.len(), members), inner_places(bases.len(), tuning));
        let support = inner.map(|at| crossing[at]).min().unwrap_or(members.len());
        Self { reads: members.len() as u64, depth: depth(bases.len(), members), support, is_fixed, bases }
    }

    /// The share of its bases that may be wrong. Two reads cannot outvote each other.
    pub fn error_rate(&self, tuning: &Tuning) -> f64 {
        tuning.error_rate * (SHARED_ERRORS * tuning.error_rate + FEWEST_WITNESSES as f64 / self.depth.max(1.0)).min(1.0)
    }
}

pub fn depth(len: usize, members: &[Member]) -> f64 {
    members.iter().map(|member| member.aligned.len()).sum::<usize>() as f64 / len.max(1) as f64
}

/// Gives each amplicon the consensus of its own reads. A deeper neighbour or relative has no say in it.
pub fn polish(amplicons: &mut [Amplicon], members: &[Vec<Member>], seeded: &SeededReads, technology: Technology) {
    let (mut graph, mut placed) = (AssemblyGraph::default(), Vec::new());
    for (number, (amplicon, members)) in amplicons.iter_mut().zip(members).enumerate() {
        let len = amplicon.bases.len() as i32;
        for member in members.iter().step_by((amplicon.depth / AMPLE_DEPTH).ceil().max(1.0) as usize) {
            let clear_start = if member.reverse { len - member.reach[1] } else { member.reach[0] };
            let start = clear_start - seeded.clear[member.read.index()].start as i32;
            placed.push((member.read, Step::new(number, member.reverse), start));
        }
        let (from, to) = (graph.add_vertex(), graph.add_vertex());
        graph.edges.push(Edge { from, to, bases: std::mem::take(&mut amplicon.bases), ..Edge::default() });
    }
    placed.sort_unstable();
    placed.dedup_by_key(|(read, ..)| *read);
    if !placed.is_empty() {
        let reads = seeded.reads.subset(&Vec::from_iter(placed.iter().map(|&(read, ..)| read)));
        let mut paths = ReadPaths::default();
        for (read, (_, step, start)) in reads.ids().zip(placed) {
            paths.push(ReadPath { read, steps: &[step], start, len: reads.read_len(read) });
        }
        let seeded = SeededReads::within(&reads, seeded.tuning, seeded);
        let mut genome = Genome::new(graph, paths);
        consensus::polish(&mut genome, &seeded, technology, &ReadStrains::default());
        graph = genome.into_parts().0;
    }
    amplicons.iter_mut().zip(graph.edges).for_each(|(amplicon, edge)| amplicon.bases = edge.bases);
}

/// Cuts off the tails of the primers. Among the reads, a tail always leads into the same few sequences, as a primer
/// does. Among the amplicons, each of which counts once, it leads anywhere, as an adapter does.
pub fn cut_tags(amplicons: &mut [Amplicon], profile: &Profile, tuning: &Tuning) {
    let store = ReadStore::from_codes(&Vec::from_iter(amplicons.iter().map(|amplicon| &amplicon.bases)));
    let (clear, _) = trim::clear_ranges(&store, &Adapters::found_in(&store, profile));
    amplicons.par_iter_mut().enumerate().for_each(|(rank, amplicon)| {
        let clear = clear[rank];
        if clear.len() >= tuning.min_overlap {
            amplicon.bases = amplicon.bases[clear.range()].to_vec();
        }
    });
}
