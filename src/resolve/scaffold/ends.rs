//! Where the reads lie against the ends of the contigs.

use std::ops::Range;

use crate::graph::{AssemblyGraph, ReadPath, ReadPaths, Step};
use crate::resolve::superpath::{ANCHOR_ODDS, Orientation};
use crate::resolve::{Contig, ContigEnd, Stop};

/// Where a step lies in its contig.
#[derive(Clone, Copy)]
struct Home {
    contig: usize,
    /// The step runs towards the contig's end, and not its start.
    forwards: bool,
    /// Bases from the start of the step to where it runs off the contig.
    to_go: i64,
}

pub struct Ends<'a> {
    graph: &'a AssemblyGraph,
    contigs: &'a [Contig],
    /// For each step that the genome holds once, in a contig that has ends.
    homes: Vec<Option<Home>>,
    /// For each contig's start and end, how far from it the middles of the reads within reach lie.
    middles: Vec<[Vec<i64>; 2]>,
    /// Reads for each base of the contigs that hold them.
    rate: f64,
}

impl<'a> Ends<'a> {
    /// No insert is longer than `reach`.
    pub fn new(graph: &'a AssemblyGraph, paths: &ReadPaths, contigs: &'a [Contig], reach: i64) -> Self {
        let mut ends = Self { graph, contigs, homes: homes(graph, contigs), middles: Vec::new(), rate: 0.0 };
        let (mut middles, mut reads) = (vec![[Vec::new(), Vec::new()]; contigs.len()], 0);
        for path in paths.iter() {
            let Some((end, inside)) = ends.pointing(path, Orientation::Inward) else { continue };
            let ahead = inside - i64::from(path.len / 2);
            for (at_end, distance) in [(end.at_end, ahead), (!end.at_end, contigs[end.contig].len as i64 - ahead)] {
                middles[end.contig][usize::from(at_end)].extend((0..reach).contains(&distance).then_some(distance));
            }
            reads += 1;
        }
        let housed = graph.steps().filter(|step| !step.is_reverse() && ends.homes[step.index()].is_some());
        ends.rate = f64::from(reads) / housed.map(|step| graph.step_len(step)).sum::<usize>().max(1) as f64;
        ends.middles = middles;
        ends
    }

    /// The contig end beyond which the read's mate lies, and the insert's bases up to that end.
    pub fn pointing(&self, path: ReadPath, orientation: Orientation) -> Option<(ContigEnd, i64)> {
        let (rank, home) = path.steps.iter().enumerate().find_map(|(rank, step)| Some((rank, self.homes[step.index()]?)))?;
        let start = i64::from(path.start) - self.graph.walk_len(&path.steps[..rank]) as i64;
        if is_copied(self.graph, path.steps[rank], start..start + i64::from(path.len)) {
            return None;
        }
        let to_go = home.to_go - start;
        let outward = orientation == Orientation::Outward;
        let inside = if outward { self.contigs[home.contig].len as i64 - to_go + i64::from(path.len) } else { to_go };
        Some((ContigEnd { contig: home.contig, at_end: home.forwards != outward }, inside))
    }

    /// Whether the last `len` bases of a contig have the reads of two copies rather than of one, by the
    /// A-statistic. Mates that lie there may then belong to the other copy.
    pub fn is_repeat(&self, end: ContigEnd, len: i64) -> bool {
        let len = len.min(self.contigs[end.contig].len as i64);
        let middles = self.middles[end.contig][usize::from(end.at_end)].iter();
        middles.filter(|&&distance| distance < len).count() as f64 * std::f64::consts::LN_2 > self.rate * len as f64
    }
}

/// Whether the part of `range` that is on the step was copied from a repeat, and so fits other places too.
fn is_copied(graph: &AssemblyGraph, step: Step, range: Range<i64>) -> bool {
    let (len, copied) = (graph.step_len(step) as i64, &graph.edges[step.edge()].copied);
    let [start, end] = if step.is_reverse() { [len - range.end, len - range.start] } else { [range.start, range.end] }.map(|at| at.clamp(0, len) as u32);
    copied.get(copied.partition_point(|stretch| stretch.end < end)).is_some_and(|stretch| stretch.start <= start)
}

/// A short contig between repeats may be a variant that several of their copies share.
fn is_single_copy(graph: &AssemblyGraph, contig: &Contig) -> bool {
    let is_anchor = |step: &Step| graph.edges[step.edge()].a_statistic >= ANCHOR_ODDS;
    contig.copies <= 1 && (contig.stops.contains(&Stop::Gap) || contig.walk.iter().any(is_anchor))
}

fn homes(graph: &AssemblyGraph, contigs: &[Contig]) -> Vec<Option<Home>> {
    let mut uses = vec![0; graph.edges.len()];
    contigs.iter().flat_map(|contig| &contig.walk).for_each(|step| uses[step.edge()] += 1);
    let mut homes = vec![None; 2 * graph.edges.len()];
    for (rank, contig) in contigs.iter().enumerate().filter(|(_, contig)| is_single_copy(graph, contig) && !contig.is_circular()) {
        let mut passed = 0;
        for &step in &contig.walk {
            let to_go = contig.len as i64 - passed;
            passed += graph.step_len(step) as i64;
            if uses[step.edge()] == 1 && graph.edges[step.edge()].copies <= 1 {
                homes[step.index()] = Some(Home { contig: rank, forwards: true, to_go });
                homes[(!step).index()] = Some(Home { contig: rank, forwards: false, to_go: passed });
            }
        }
    }
    homes
}
