//! Whether a sample is one organism or many, and which contigs of an isolate are not its own.

use std::fmt;

use serde::Serialize;

use crate::finish::contigs::{Contig, ContigEnd, Layout};
use crate::genome::graph::AssemblyGraph;
use crate::kernels::statistics::weighted_median;

/// Depths within this factor may be of one genome: growing cells have twice as much at the origin.
const ONE_GENOME: f64 = 2.5;
/// Other organisms make a community if they have this share of the assembly and this many bases, which plasmids
/// and organelles do not reach,
const OTHER_ORGANISMS: (f64, usize) = (0.1, 400_000);
/// and more than this share of the reads. Barcodes leak less.
const CROSS_TALK: f64 = 0.03;
/// The chromosomes of one organism differ in GC by less than this.
const OTHER_GC: f64 = 0.05;
const CHROMOSOME_LEN: usize = 1_000_000;
/// A minor contig is thinner than the genome by this factor, which neither bias nor a second haplotype explains.
const THINNER: f64 = 8.0;
/// Thinner contigs are a few reads that overlap, and do not say how deep the genome is.
const ASSEMBLED_DEPTH: f64 = 5.0;
/// An isolate's own contigs hold this share of its reads. Where they do not, the thin ones may be its genome,
/// beside an organelle.
const OWN_SHARE: f64 = 2.0 / 3.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Population {
    #[default]
    Isolate,
    Community,
}

impl fmt::Display for Population {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(if *self == Self::Isolate { "one organism" } else { "a community" })
    }
}

/// `is_community` if the user says so.
pub fn recognise(graph: &AssemblyGraph, contigs: &[Contig], is_community: bool) -> Population {
    if is_community || has_several_depths(contigs) || has_unlike_chromosomes(graph, contigs) {
        Population::Community
    } else {
        Population::Isolate
    }
}

fn read_bases<'a>(contigs: impl IntoIterator<Item = &'a Contig>) -> f64 {
    contigs.into_iter().map(|contig| contig.depth * contig.len as f64).sum()
}

/// The depth of the genome that has most of the assembled bases.
fn main_depth<'a>(contigs: impl IntoIterator<Item = &'a Contig>) -> f64 {
    weighted_median(contigs.into_iter().map(|contig| (contig.depth, contig.len as f64))).unwrap_or(0.0)
}

fn has_several_depths(contigs: &[Contig]) -> bool {
    // By reads, since the pieces of a thin contaminant can be longer in all than the isolate's genome.
    let by_reads = contigs.iter().map(|contig| (contig.depth, read_bases([contig])));
    let [deepest, longest] = [weighted_median(by_reads).unwrap_or(0.0), main_depth(contigs)];
    let all: usize = contigs.iter().map(|contig| contig.len).sum();
    let is_much = |len: usize| len >= OTHER_ORGANISMS.1 && len as f64 >= OTHER_ORGANISMS.0 * all as f64;
    [deepest, longest].into_iter().any(|main| {
        let (own, others): (Vec<&Contig>, Vec<&Contig>) =
            contigs.iter().partition(|it| it.copies > 1 || (main / ONE_GENOME..=main * ONE_GENOME).contains(&it.depth));
        let is_organism = |part: &[&Contig]| {
            is_much(part.iter().map(|contig| contig.len).sum())
                && read_bases(part.iter().copied()) > CROSS_TALK * read_bases(contigs)
        };
        is_organism(&own) && is_organism(&others)
    })
}

fn has_unlike_chromosomes(graph: &AssemblyGraph, contigs: &[Contig]) -> bool {
    let closed: Vec<&Contig> = contigs.iter().filter(|it| it.is_circular() && it.len >= CHROMOSOME_LEN).collect();
    let shares = || closed.iter().map(|contig| gc_share(graph, contig));
    closed.len() > 1 && shares().fold(0.0, f64::max) - shares().fold(1.0, f64::min) > OTHER_GC
}

pub fn gc_share(graph: &AssemblyGraph, contig: &Contig) -> f64 {
    let bases = contig.walk.iter().flat_map(|step| &graph.edges[step.edge()].bases);
    bases.filter(|&&base| base == 1 || base == 2).count() as f64 / contig.len.max(1) as f64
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
