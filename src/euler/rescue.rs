//! Finds true k-mers that the solid threshold left out, among the reads that the graph does not
//! explain.
//!
//! These reads get a histogram and a threshold of their own, which brings in a molecule far thinner
//! than the main one. A read that runs off a dead end needs no second witness: it is all that is
//! known of the gap there, and cleaning removes it if a better one comes. At low depth the same
//! goes for a read whose parts fit two places.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::index::IndexedGraph;
use super::inserts::Inserts;
use super::memory::Allowance;
use super::spectral::{Alignment, Segment};
use super::spectrum::{self, Spectrum};
use super::{kmer, solid};
use crate::dna::PackedBuf;
use crate::error::Result;
use crate::parallel::Balanced;
use crate::reads::ReadId;
use crate::statistics::weighted_median;

/// The vectors that hold one read's pieces, without the bases.
const BYTES_PER_LOOSE_READ: u64 = 160;

/// The k-mers to add to the graph, and the reads that are still not one walk from end to end.
pub fn missing_kmers(
    graph: &IndexedGraph,
    inserts: &Inserts,
    loose: &[ReadId],
    memory: Allowance,
) -> Result<(Spectrum, Vec<ReadId>)> {
    let k = graph.graph.k;
    let bytes = |&read: &ReadId| BYTES_PER_LOOSE_READ + u64::from(inserts.lengths[read.index()]) / 2;
    let held = loose.iter().map(bytes).sum();
    memory.check(held)?;
    let by_length = graph.graph.edges.iter().map(|edge| (edge.mean_count, edge.counts.len() as f64));
    let thin = weighted_median(by_length).is_some_and(|count| count < solid::THIN_COUNT);
    let examine = |alignment: &mut Alignment, &read: &ReadId| {
        alignment.align(graph, inserts.sequence(read));
        let pieces = novel_pieces(graph, inserts, read, alignment);
        let len = inserts.sequence(read).len();
        let in_gap = thin && alignment.segments.len() > 1
            || alignment.segments.iter().any(|segment| runs_off_dead_end(graph, alignment, segment, len));
        (!pieces.is_empty()).then_some((read, in_gap, pieces))
    };
    let examined: Vec<_> = loose.par_iter().balanced().map_init(Alignment::default, examine).flatten_iter().collect();
    let (mut still_loose, mut all, mut in_gaps) = (Vec::new(), Vec::new(), Vec::new());
    for (read, in_gap, pieces) in examined {
        still_loose.push(read);
        if in_gap {
            in_gaps.extend_from_slice(&pieces);
        }
        all.extend(pieces);
    }
    let repeated = spectrum::count(&all, k, 2, memory.less(held))?;
    let mut witnessed = spectrum::count(&in_gaps, k, 1, memory.less(held))?;
    let (least, in_gaps) = (solid::threshold(&repeated), FxHashSet::from_iter(witnessed.kmers.iter().copied()));
    let mut missing: Spectrum =
        repeated.iter().filter(|(kmer, count)| *count >= least || in_gaps.contains(kmer)).collect();
    let taken = FxHashSet::from_iter(missing.kmers.iter().copied());
    witnessed = witnessed.iter().filter(|(kmer, _)| !taken.contains(kmer)).collect();
    missing.extend(witnessed.iter());
    Ok((missing, still_loose))
}

/// The stretches of the corrected read whose k-mers are not in the graph and hold no N.
fn novel_pieces(graph: &IndexedGraph, inserts: &Inserts, read: ReadId, alignment: &Alignment) -> Vec<PackedBuf> {
    let (k, unknown) = (graph.graph.k, inserts.reads.unknown(read));
    let (mut pieces, mut bases) = (Vec::new(), Vec::new());
    let (mut word, mut known, mut novel) = (0, 0, 0);
    let mut close = |bases: &[u8], novel: usize| {
        if novel > 0 {
            pieces.push(PackedBuf::from_codes(&bases[bases.len() - (novel + k - 1)..]));
        }
    };
    alignment.spell(inserts.sequence(read), |base, at| {
        let invented = unknown.iter().any(|run| run.contains(&(at as u32))) && !alignment.covers(at);
        known = if invented { 0 } else { known + 1 };
        word = (word >> 2 | u64::from(base) << (2 * (k - 1))) & kmer::mask(k);
        if known >= k && graph.find(word).is_none() {
            novel += 1;
        } else {
            close(&bases, std::mem::take(&mut novel));
        }
        bases.push(base);
    });
    close(&bases, novel);
    pieces
}

fn runs_off_dead_end(graph: &IndexedGraph, alignment: &Alignment, segment: &Segment, read_len: usize) -> bool {
    let outward = [!alignment.steps[segment.steps.start], alignment.steps[segment.steps.end - 1]];
    let goes_on = [segment.read.start > 0, segment.read.end < read_len];
    // An error just before the dead end stops the segment a little short of it.
    (0..2).any(|end| goes_on[end] && segment.margins[end] < graph.graph.k && graph.graph.is_dead_end(outward[end]))
}
