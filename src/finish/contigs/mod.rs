//! From the resolved graph to contigs, and to what they leave undecided.
//!
//! No join is made here that the graph does not force. Each chain becomes a contig, with the repeats that
//! must come before and after it (`drafts.rs`). The rest describes the result: how evenly its reads are
//! spread (`spread.rs`), how many ways there are to finish it (`tours.rs`), and what would decide
//! between them (`finishing.rs`).

mod alternates;
mod circles;
mod drafts;
mod finishing;
mod layout;
mod repeat_lengths;
mod skeleton;
mod spread;
mod telomeres;
#[cfg(test)]
mod tests;
mod tours;
mod unwritten;

use std::cmp::Reverse;

use rayon::prelude::*;

pub use circles::has_dnaa;
pub use layout::*;
pub use repeat_lengths::{lengthen_repeats, measure_repeats, unlist_gaps};

use self::drafts::Draft;
use self::skeleton::Skeleton;
use self::spread::Spread;
use crate::evidence::copy_number::Copies;
use crate::evidence::coverage::Coverage;
use crate::genome::Genome;
use crate::genome::graph::AssemblyGraph;
use crate::input::profile::{MIN_CONTIG, Profile};

/// Chooses the contigs of the polished graph. Each circle is first turned, in the graph and the
/// paths, to the start and strand that its sequence decides.
pub fn lay_out(genome: &mut Genome, profile: &Profile, min_contig: u32, start_genes: &[Vec<u8>]) -> Layout {
    genome.apply(vec![circles::turn(genome.graph(), start_genes)]);
    let copies = Copies::new(genome, Coverage::measure(genome.graph(), genome.paths(), profile));
    let (graph, paths) = (genome.graph(), genome.paths());
    let skeleton = Skeleton::new(graph, &copies, genome.origins());
    let mut drafts = drafts::choose(graph, &skeleton, &copies, min_contig as usize);
    drafts.extend(unwritten::drafts(graph, &skeleton, &drafts, min_contig.max(MIN_CONTIG) as usize));
    drafts.sort_by_cached_key(|draft| {
        let walk = skeleton.expand(&draft.steps);
        (Reverse(graph.walk_len(&walk)), drafts::tie_break(graph, &walk))
    });
    let spread = Spread::new(graph, paths.midpoints(graph), &copies.coverage);
    let mut contigs: Vec<Contig> =
        drafts.par_iter().map(|draft| describe(graph, &skeleton, &copies.coverage, &spread, draft)).collect();
    let telomere_unit = telomeres::mark(graph, &mut contigs);
    let (repeats, tours) = rayon::join(
        || finishing::unresolved_repeats(graph, &skeleton, &drafts, profile),
        || tours::count(&skeleton, &drafts),
    );
    // The flow may have no use for a thinly covered edge, but a contig is there at least once.
    for step in contigs.iter().flat_map(|contig| &contig.walk) {
        let copies = genome.estimates(step.edge()).copies;
        *copies = 1.max(*copies);
    }
    Layout { contigs, alternates: alternates::walks(genome.graph()), repeats, tours, telomere_unit }
}

fn describe(graph: &AssemblyGraph, skeleton: &Skeleton, coverage: &Coverage, spread: &Spread, draft: &Draft) -> Contig {
    let (walk, core) = (skeleton.expand(&draft.steps), &skeleton.chains[draft.seed]);
    let (start, end) = graph.walk_ends(&walk);
    let stop = |outward| match skeleton.adjacency.leaving(outward) {
        _ if skeleton.is_circle(draft.seed) => Stop::Circle,
        [] => Stop::Gap,
        _ => Stop::Repeat,
    };
    let covered = core.walk.iter().map(|&step| graph.edges[step.edge()].depth * graph.step_len(step) as f64);
    let (deviation, over_compressed) = spread.judge(&walk);
    Contig {
        len: graph.walk_len(&walk),
        depth: covered.sum::<f64>() / core.len.max(1) as f64,
        copies: core.copies.max(1),
        is_unique: core.walk.iter().any(|step| coverage.is_unique(graph, step.edge())),
        stops: [stop(!start), stop(end)],
        deviation,
        over_compressed,
        walk,
    }
}
