//! Finds true k-mers that the solid threshold left out, among the reads that the graph does not
//! explain.
//!
//! These reads get a histogram and a threshold of their own, which brings in a molecule far thinner
//! than those before it; so the least count follows each molecule's depth, down to 2. A read that
//! runs off a dead end needs no second witness: it is all that is known of the gap there, and
//! cleaning removes it if a better one comes. The cost is that of aligning and counting these reads.
//!
//! ```text
//! round 0    500x genome, k-mers seen 25 times      round 1    5x genome, twice; at its dead ends, once
//! ```

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::index::IndexedGraph;
use super::inserts::Inserts;
use super::memory::Allowance;
use super::solid;
use super::spectral::{Alignment, Segment};
use super::spectrum::{self, Spectrum};
use crate::error::Result;
use crate::input::reads::ReadId;
use crate::kernels::dna::PackedBuf;
use crate::kernels::kmer;
use crate::kernels::parallel::Balanced;

/// The vectors that hold one read's pieces, without the bases.
const BYTES_PER_LOOSE_READ: u64 = 160;

/// The reads that may yet add to the graph.
pub struct Rescue {
    loose: Vec<ReadId>,
    /// Every k-mer that they hold twice has been tried, so only dead ends can still grow.
    has_tried_all: bool,
}

/// What a read has that the graph lacks.
struct Novelty {
    read: ReadId,
    pieces: Vec<PackedBuf>,
    is_in_gap: bool,
    fits_nowhere: bool,
}

impl Rescue {
    /// `loose` are the reads that are not one walk from end to end.
    pub fn new(loose: Vec<ReadId>) -> Self {
        Self { loose, has_tried_all: false }
    }

    /// The k-mers to add to the graph in this round.
    pub fn missing_kmers(&mut self, graph: &IndexedGraph, inserts: &Inserts, memory: Allowance) -> Result<Spectrum> {
        let bytes = |&read: &ReadId| BYTES_PER_LOOSE_READ + u64::from(inserts.lengths[read.index()]) / 2;
        let (k, held) = (graph.graph.k, self.loose.iter().map(bytes).sum());
        memory.check(held)?;
        let examine = |alignment: &mut Alignment, &read: &ReadId| self.examine(graph, inserts, read, alignment);
        let mut novelties: Vec<Novelty> =
            self.loose.par_iter().balanced().map_init(Alignment::default, examine).flatten_iter().collect();
        let in_gaps = novelties.iter().filter(|novelty| novelty.is_in_gap).flat_map(|novelty| novelty.pieces.clone());
        let mut missing = spectrum::count(&Vec::from_iter(in_gaps), k, 1, memory.less(held))?;
        if !self.has_tried_all {
            let all = Vec::from_iter(novelties.iter_mut().flat_map(|novelty| std::mem::take(&mut novelty.pieces)));
            let repeated = spectrum::count(&all, k, 2, memory.less(held))?;
            let least = solid::threshold(&repeated);
            let mut in_gaps: FxHashMap<u64, usize> = missing.kmers.iter().copied().zip(0..).collect();
            for (kmer, count) in repeated.iter() {
                match in_gaps.remove(&kmer) {
                    Some(rank) => missing.counts[rank] = count,
                    None if count >= least => missing.push(kmer, count),
                    None => {}
                }
            }
            self.has_tried_all = least == 2;
        }
        novelties.retain(|novelty| !self.has_tried_all || novelty.is_in_gap || novelty.fits_nowhere);
        self.loose = novelties.iter().map(|novelty| novelty.read).collect();
        Ok(missing)
    }

    fn examine(
        &self,
        graph: &IndexedGraph,
        inserts: &Inserts,
        read: ReadId,
        alignment: &mut Alignment,
    ) -> Option<Novelty> {
        let sequence = inserts.sequence(read);
        alignment.align(graph, sequence);
        let is_in_gap =
            alignment.segments.iter().any(|segment| runs_off_dead_end(graph, alignment, segment, sequence.len()));
        let is_wanted = is_in_gap || !self.has_tried_all;
        let pieces = if is_wanted { novel_pieces(graph, inserts, read, alignment) } else { Vec::new() };
        let fits_nowhere = alignment.segments.is_empty();
        (fits_nowhere || !pieces.is_empty()).then_some(Novelty { read, pieces, is_in_gap, fits_nowhere })
    }
}

/// The stretches of the corrected read whose k-mers are not in the graph and hold no N.
fn novel_pieces(graph: &IndexedGraph, inserts: &Inserts, read: ReadId, alignment: &Alignment) -> Vec<PackedBuf> {
    let (k, unknown) = (graph.graph.k, inserts.reads.unknown(read));
    // For each base: the k-mer that ends there, unless it holds an N that the graph has not decided.
    let (mut bases, mut kmers, mut word, mut known) = (Vec::new(), Vec::new(), 0, 0);
    alignment.spell(inserts.sequence(read), |base, at| {
        let invented = unknown.iter().any(|run| run.contains(&(at as u32))) && !alignment.covers(at);
        known = if invented { 0 } else { known + 1 };
        word = (word >> 2 | u64::from(base) << (2 * (k - 1))) & kmer::mask(k);
        // A margin of k keeps clear of the bases that an edit has moved.
        let is_in_walk =
            alignment.segments.iter().any(|segment| segment.read.start + 2 * k <= at && at + 1 < segment.read.end);
        kmers.push(Some(word).filter(|_| known >= k && !is_in_walk).inspect(|&word| graph.expect(word)));
        bases.push(base);
    });
    let is_novel: Vec<bool> = kmers.iter().map(|word| word.is_some_and(|word| graph.find(word).is_none())).collect();
    let mut end = 0;
    let piece = |run: &[bool]| {
        end += run.len();
        run[0].then(|| PackedBuf::from_codes(&bases[end - (run.len() + k - 1)..end]))
    };
    is_novel.chunk_by(|a, b| a == b).filter_map(piece).collect()
}

fn runs_off_dead_end(graph: &IndexedGraph, alignment: &Alignment, segment: &Segment, read_len: usize) -> bool {
    let outward = [!alignment.steps[segment.steps.start], alignment.steps[segment.steps.end - 1]];
    let goes_on = [segment.read.start > 0, segment.read.end < read_len];
    // An error just before the dead end stops the segment a little short of it.
    (0..2).any(|end| goes_on[end] && segment.margins[end] < graph.graph.k && graph.graph.is_dead_end(outward[end]))
}
