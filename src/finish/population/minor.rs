//! The contigs of an isolate that are likely cross-talk or contamination.

use crate::finish::contigs::{Contig, ContigEnd, Layout};
use crate::genome::graph::AssemblyGraph;
use crate::kernels::statistics::weighted_median;

/// Barcodes leak less than this share of the reads.
pub const CROSS_TALK: f64 = 0.03;
/// A minor contig is thinner than the genome by this factor, which neither bias nor a second haplotype explains.
const THINNER: f64 = 8.0;
/// Thinner contigs are a few reads that overlap, and do not say how deep the genome is.
pub const ASSEMBLED_DEPTH: f64 = 5.0;
/// An isolate's own contigs hold this share of its reads. Where they do not, the thin ones may be its genome,
/// beside an organelle.
const OWN_SHARE: f64 = 2.0 / 3.0;

pub fn read_bases<'a>(contigs: impl IntoIterator<Item = &'a Contig>) -> f64 {
    contigs.into_iter().map(|contig| contig.depth * contig.len as f64).sum()
}

/// The depth of the genome that has most of the assembled bases.
fn main_depth<'a>(contigs: impl IntoIterator<Item = &'a Contig>) -> f64 {
    weighted_median(contigs.into_iter().map(|contig| (contig.depth, contig.len as f64))).unwrap_or(0.0)
}

/// Takes from an isolate's layout the contigs that are thin, open, and tied to nothing that is not.
pub fn take_minor(graph: &AssemblyGraph, layout: &mut Layout, bases_read: u64) -> Vec<Contig> {
    let main = main_depth(layout.contigs.iter().filter(|contig| contig.depth >= ASSEMBLED_DEPTH));
    let mut component_of = vec![0; graph.edges.len()];
    let components = graph.components(|_| true);
    for (number, edges) in components.iter().enumerate() {
        edges.iter().for_each(|&edge| component_of[edge] = number);
    }
    let mut is_own = vec![false; components.len()];
    for contig in layout.contigs.iter().filter(|contig| contig.is_circular() || THINNER * contig.depth > main) {
        is_own[component_of[contig.walk[0].edge()]] = true;
    }
    let is_minor = |contig: &Contig| !is_own[component_of[contig.walk[0].edge()]];
    let (minor, own): (Vec<Contig>, Vec<Contig>) = layout.contigs.iter().cloned().partition(is_minor);
    if read_bases(&minor) > CROSS_TALK * read_bases(&own) || read_bases(&own) < OWN_SHARE * bases_read as f64 {
        return Vec::new();
    }
    let new_ranks: Vec<usize> =
        crate::kernels::parallel::offsets(layout.contigs.iter().map(|it| usize::from(!is_minor(it))));
    let renumber = |end: &mut ContigEnd| end.contig = new_ranks[end.contig];
    layout.repeats.retain(|repeat| repeat.edges.iter().all(|&edge| is_own[component_of[edge]]));
    for repeat in &mut layout.repeats {
        let tested = repeat.tests.iter_mut().flat_map(|(one, other)| [one, other]);
        repeat.entering.iter_mut().chain(&mut repeat.leaving).chain(tested).for_each(renumber);
    }
    layout.contigs = own;
    minor
}
