//! Spectral alignment (Pevzner, Tang and Waterman 2001): the fewest edits that leave a read with
//! solid k-mers only, that is, that make it a walk in the cleaned graph.
//!
//! One k-mer anchors the read, and the rest is compared with the graph's own bases, so a read costs
//! one search of the table and not one for each k-mer.
//!
//! That needs the table of all the graph's k-mers, which only this front end has. `evidence/mapping` samples its seeds.

use std::ops::Range;

use super::index::IndexedGraph;
use super::wavefront::{Edit, Place, Wavefront};
use crate::genome::graph::Step;
use crate::kernels::dna::{self, Packed, PackedBuf};
use crate::kernels::kmer;

/// Bases between the k-mers that are tried as anchors. It misses only the shortest solid stretches.
const ANCHOR_STRIDE: usize = 4;

/// A part of a read that is one walk in the graph.
#[derive(Clone, Debug)]
pub struct Segment {
    pub read: Range<usize>,
    /// A range of [`Alignment::steps`].
    pub steps: Range<usize>,
    /// The k-mers of the first step that lie before the walk, and of the last step after it.
    pub margins: [usize; 2],
}

/// One read's fit to the graph. It is made to be refilled.
#[derive(Default)]
pub struct Alignment {
    /// In order along the read. Neighbours may share fewer than k bases, in which neither has edits.
    pub segments: Vec<Segment>,
    pub steps: Vec<Step>,
    /// In order along the read.
    pub edits: Vec<(u32, Edit)>,
    wavefront: Wavefront,
    turned: PackedBuf,
}

impl Alignment {
    pub fn align(&mut self, graph: &IndexedGraph, read: Packed) {
        self.segments.clear();
        self.steps.clear();
        self.edits.clear();
        let k = graph.graph.k;
        let Some(last_start) = read.len().checked_sub(k) else { return };
        let mut done = 0;
        while done < read.len() {
            let after_edits = self.edits.last().map_or(0, |&(at, _)| at as usize + 1);
            let first_start = (done + 1).saturating_sub(k).max(after_edits);
            let mut starts = (first_start..last_start)
                .step_by(ANCHOR_STRIDE)
                .chain((first_start <= last_start).then_some(last_start));
            let try_at = |at: usize| Some((at, graph.find(kmer::at(read, at, k))?));
            // An error spoils k k-mers in a row, so after one miss the others are fetched together.
            let anchor = starts.next().and_then(try_at).or_else(|| {
                starts.clone().take(k / ANCHOR_STRIDE + 1).for_each(|at| graph.expect(kmer::at(read, at, k)));
                starts.find_map(try_at)
            });
            let Some((start, (step, offset))) = anchor else { return };
            let first_step = self.steps.len();
            let (read_start, before) = self.extend_back(graph, read, done.min(start)..start, step, offset);
            self.steps.push(step);
            let anchor_end = Place { step, at: (offset + k) as u32, read: (start + k) as u32 };
            let end = self.wavefront.extend(graph, read, anchor_end);
            self.steps.extend(self.wavefront.steps.iter().rev());
            self.edits.extend(self.wavefront.edits.iter().rev());
            done = end.read as usize;
            let margins = [before, graph.strand(end.step).len() - end.at as usize];
            self.segments.push(Segment { read: read_start..done, steps: first_step..self.steps.len(), margins });
        }
    }

    /// Aligns the bases that lie `before` an anchor. Returns the first that fits, and the margin.
    fn extend_back(
        &mut self,
        graph: &IndexedGraph,
        read: Packed,
        before: Range<usize>,
        step: Step,
        offset: usize,
    ) -> (usize, usize) {
        if before.is_empty() {
            return (before.end, offset);
        }
        self.turned.copy_from(read, before.clone(), true);
        let anchor_start = Place { step: !step, at: (graph.strand(step).len() - offset) as u32, read: 0 };
        let end = self.wavefront.extend(graph, self.turned.packed(), anchor_start);
        self.steps.extend(self.wavefront.steps.iter().map(|&step| !step));
        self.edits.extend(self.wavefront.edits.iter().map(|&(back, edit)| {
            let at = before.end as u32 - back;
            match edit {
                Edit::Replace(base) => (at - 1, Edit::Replace(dna::complement(base))),
                Edit::Remove => (at - 1, Edit::Remove),
                Edit::Insert(base) => (at, Edit::Insert(dna::complement(base))),
            }
        }));
        (before.end - end.read as usize, graph.strand(end.step).len() - end.at as usize)
    }

    /// Calls `emit` with each base of the corrected read, and the position that it comes from or,
    /// for a base that was missing, stands before.
    pub fn spell(&self, read: Packed, mut emit: impl FnMut(u8, usize)) {
        let mut done = 0;
        for &(at, edit) in &self.edits {
            let at = at as usize;
            (done..at).for_each(|at| emit(read.base(at), at));
            if let Edit::Replace(base) | Edit::Insert(base) = edit {
                emit(base, at);
            }
            done = at + usize::from(!matches!(edit, Edit::Insert(_)));
        }
        (done..read.len()).for_each(|at| emit(read.base(at), at));
    }

    /// Whether the graph has decided the base at this position of the read.
    pub fn covers(&self, at: usize) -> bool {
        self.segments.iter().any(|segment| segment.read.contains(&at))
    }
}

#[cfg(test)]
mod tests {
    use super::super::de_bruijn::tests::graph_of;
    use super::*;
    use crate::testing::{mutated, random_bases, rng};

    fn corrected(graph: &IndexedGraph, read: &[u8]) -> (Vec<u8>, Alignment) {
        let (read, mut alignment, mut bases) = (PackedBuf::from_codes(read), Alignment::default(), Vec::new());
        alignment.align(graph, read.packed());
        alignment.spell(read.packed(), |base, _| bases.push(base));
        (bases, alignment)
    }

    #[test]
    fn substitutions_and_indels_are_undone_across_junctions() {
        let repeat = random_bases(9, 60);
        let genome: Vec<u8> = (0..20).flat_map(|seed| [random_bases(seed + 20, 90), repeat.clone()].concat()).collect();
        let (graph, mut rng) = (IndexedGraph::new(graph_of(&[(&genome, 1)])), rng(1));
        for start in (0..2500).step_by(13) {
            let truth = &genome[start..start + 400];
            let read = [&truth[..12], &mutated(&mut rng, &truth[12..388], 0.02), &truth[388..]].concat();
            assert_eq!(corrected(&graph, &read).0, truth, "at {start}");
            assert_eq!(corrected(&graph, &dna::reverse_complement(&read)).0, dna::reverse_complement(truth));
        }
    }

    #[test]
    fn the_first_and_last_base_are_corrected() {
        let genome = random_bases(1, 300);
        let mut read = genome[100..200].to_vec();
        (read[0], read[99]) = (read[0] ^ 1, read[99] ^ 2);
        assert_eq!(corrected(&IndexedGraph::new(graph_of(&[(&genome, 1)])), &read).0, genome[100..200]);
    }

    #[test]
    fn a_chimera_is_two_segments_and_junk_is_none() {
        let genome = random_bases(1, 2000);
        let graph = IndexedGraph::new(graph_of(&[(&genome, 1)]));
        assert_eq!(corrected(&graph, &[&genome[100..200], &genome[1500..1600]].concat()).1.segments.len(), 2);
        let junk = random_bases(2, 200);
        let (bases, alignment) = corrected(&graph, &junk);
        assert_eq!((bases, alignment.segments.len()), (junk, 0));
    }
}
