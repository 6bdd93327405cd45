//! Where the reads lie against the ends of the contigs.

use rayon::prelude::*;

use crate::evidence::coverage::Coverage;
use crate::finish::contigs::{Contig, ContigEnd, Stop};
use crate::genome::graph::{AssemblyGraph, ReadPath, ReadPaths};
use crate::genome::mates::{self, Aim, Orientation};

/// The contig end that a step runs towards, and the bases between the two.
type Home = (ContigEnd, i64);

pub struct Ends<'a> {
    graph: &'a AssemblyGraph,
    contigs: &'a [Contig],
    /// For each step that the genome holds once, in a contig that has ends.
    homes: Vec<Option<Home>>,
    /// The middles of the reads within reach of an end, sorted: that end, and their distance from it.
    middles: Vec<(ContigEnd, i64)>,
}

impl<'a> Ends<'a> {
    /// No insert is longer than `reach`.
    pub fn new(graph: &'a AssemblyGraph, paths: &ReadPaths, contigs: &'a [Contig], reach: i64) -> Self {
        let mut ends = Self { graph, contigs, homes: homes(graph, contigs), middles: Vec::new() };
        let middle = |path: ReadPath, orientation| {
            let (end, inside) = ends.pointing(path, Aim { orientation, reach: reach + i64::from(path.len) })?;
            Some((end, inside - i64::from(path.len / 2)))
        };
        let both_ways = |path| [Orientation::Inward, Orientation::Outward].map(|orientation| middle(path, orientation));
        ends.middles = paths.par_iter().flat_map_iter(both_ways).flatten_iter().collect();
        ends.middles.par_sort_unstable();
        ends
    }

    /// The contig end beyond which the read's mate lies, and the insert's bases up to that end.
    pub fn pointing(&self, path: ReadPath, aim: Aim) -> Option<(ContigEnd, i64)> {
        let (step, inside) = mates::pointing(self.graph, path, aim, |step| self.homes[step.index()].is_some())?;
        self.homes[step.index()].map(|(end, beyond)| (end, inside + beyond))
    }

    /// Whether the last `len` bases of a contig have the reads of two copies rather than of one, by the
    /// A-statistic. Mates that lie there may then belong to the other copy.
    pub fn is_repeat(&self, end: ContigEnd, len: i64, coverage: &Coverage) -> bool {
        let len = len.min(self.contigs[end.contig].len as i64);
        let before = |distance: i64| self.middles.partition_point(|&middle| middle < (end, distance));
        let longest = self.contigs[end.contig].walk.iter().max_by_key(|&&step| self.graph.step_len(step));
        let reads = before(len).saturating_sub(before(0)) as f64;
        longest
            .and_then(|step| coverage.judge(step.edge(), reads, len as f64))
            .is_none_or(|count| count.a_statistic() < 0.0)
    }
}

/// A short contig between repeats may be a variant that several of their copies share.
fn has_one_place(contig: &Contig) -> bool {
    contig.is_unique || contig.copies <= 1 && contig.stops.iter().any(|stop| matches!(stop, Stop::Gap | Stop::Telomere))
}

fn homes(graph: &AssemblyGraph, contigs: &[Contig]) -> Vec<Option<Home>> {
    let mut uses = vec![0; graph.edges.len()];
    contigs.iter().flat_map(|contig| &contig.walk).for_each(|step| uses[step.edge()] += 1);
    let mut homes = vec![None; 2 * graph.edges.len()];
    for (rank, contig) in
        contigs.iter().enumerate().filter(|(_, contig)| has_one_place(contig) && !contig.is_circular())
    {
        let mut passed = 0;
        for &step in &contig.walk {
            let ahead = contig.len - passed - graph.step_len(step);
            if uses[step.edge()] == 1 && graph.edges[step.edge()].copies <= 1 {
                homes[step.index()] = Some((ContigEnd { contig: rank, at_end: true }, ahead as i64));
                homes[(!step).index()] = Some((ContigEnd { contig: rank, at_end: false }, passed as i64));
            }
            passed += graph.step_len(step);
        }
    }
    homes
}
