//! Unresolved repeats as the reads show them: whether each is one, and its length by its depth.
//!
//! The graph has a tandem array as a few units, so the shortest way through its edges may be a thousandth of the true
//! one. But every base of the array was read. A unit of 10 bases that is 100,000 deep, between flanks that are 50
//! deep, is an array of 20 kb.

use petgraph::unionfind::UnionFind;

use super::layout::{ContigEnd, Layout, Stop, UnresolvedRepeat};
use crate::genome::graph::AssemblyGraph;

/// A length from depth may be short by about this factor, through chance and the reads that fit no edge.
const SPARE: f64 = 1.25;

fn ends(repeat: &UnresolvedRepeat) -> Vec<ContigEnd> {
    [&repeat.entering[..], &repeat.leaving].concat()
}

/// The graph may have a few thin edges beyond ends at which the reads stop. Those are a gap, and no repeat.
pub fn unlist_gaps(Layout { contigs, repeats, .. }: &mut Layout, reads_stop_at: impl Fn(ContigEnd) -> bool) {
    for gap in repeats.extract_if(.., |repeat| ends(repeat).into_iter().all(&reads_stop_at)) {
        ends(&gap).into_iter().for_each(|end| contigs[end.contig].stops[usize::from(end.at_end)] = Stop::Gap);
    }
}

/// `levels` has each contig's depth on one copy, unless it is mostly repeats. Such a contig is no flank, but a part of
/// the repeats at its two ends. `depths` are those along each contig once all reads were mapped, which on the graph many
/// reads of an array are not.
pub fn measure_repeats(
    graph: &AssemblyGraph,
    Layout { contigs, repeats, .. }: &mut Layout,
    levels: &[Option<f64>],
    depths: &[Vec<f64>],
) {
    let (mut groups, mut first_repeat) = (UnionFind::<usize>::new(repeats.len()), vec![None; contigs.len()]);
    for (rank, repeat) in repeats.iter().enumerate() {
        for end in ends(repeat).into_iter().filter(|end| levels[end.contig].is_none()) {
            groups.union(rank, *first_repeat[end.contig].get_or_insert(rank));
        }
    }
    // For each group: the bases read in it, and the depth of each end that leads into it.
    let mut tallies = vec![(0.0, Vec::new()); repeats.len()];
    for (rank, repeat) in repeats.iter().enumerate() {
        let (bases, flanks) = &mut tallies[groups.find(rank)];
        *bases +=
            repeat.edges.iter().map(|&it| graph.edges[it].depth * graph.edges[it].bases.len() as f64).sum::<f64>();
        for ContigEnd { contig: rank, .. } in ends(repeat) {
            let contig = &contigs[rank];
            flanks.extend(levels[rank]);
            *bases += match levels[rank] {
                None => {
                    contig.depth.max(depths[rank].iter().sum::<f64>() / depths[rank].len().max(1) as f64)
                        * contig.len as f64
                        / 2.0
                }
                // It runs on into the repeat, and has reads of the other copies there.
                Some(level) if contig.over_compressed => (contig.depth - level).max(0.0) * contig.len as f64,
                Some(_) => 0.0,
            };
        }
    }
    for (rank, repeat) in repeats.iter_mut().enumerate() {
        let (bases, flanks) = &tallies[groups.find(rank)];
        // Each way through has two ends, unless it is the only one and has a gap.
        let through = flanks.iter().copied().fold(flanks.iter().sum::<f64>() / 2.0, f64::max);
        let len = if through > 0.0 { bases / through } else { 0.0 };
        if len > SPARE * repeat.len as f64 {
            repeat.spanning_length += (SPARE * len) as usize - repeat.len;
            repeat.len = len as usize;
        }
    }
}

/// A tangle may be only the last part of a repeat, whose rest the contigs have written on their way into it. `written`
/// gives the length of that rest at an end.
pub fn lengthen_repeats(repeats: &mut [UnresolvedRepeat], written: impl Fn(ContigEnd) -> usize) {
    for repeat in repeats {
        let written = ends(repeat).into_iter().map(&written).max().unwrap_or(0);
        repeat.spanning_length += written.saturating_sub(repeat.len);
        repeat.len = repeat.len.max(written);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::finish::contigs::Contig;

    #[test]
    fn a_repeat_is_at_least_as_long_as_the_part_that_a_contig_ends_in() {
        let repeat = UnresolvedRepeat {
            edges: vec![],
            len: 4000,
            copies: 2,
            entering: vec![ContigEnd { contig: 0, at_end: true }],
            leaving: vec![ContigEnd { contig: 1, at_end: false }],
            spanning_length: 5000,
            tests: vec![],
        };
        let mut layout = Layout { repeats: vec![repeat], ..Layout::default() };
        lengthen_repeats(&mut layout.repeats, |end| [[30_000, 16_000], [900, 0]][end.contig][usize::from(end.at_end)]);
        assert_eq!((layout.repeats[0].len, layout.repeats[0].spanning_length), (16_000, 17_000));
    }

    #[test]
    fn a_tangle_is_a_gap_only_if_the_reads_stop_at_all_its_ends() {
        let (start, end) = (ContigEnd { contig: 0, at_end: false }, ContigEnd { contig: 0, at_end: true });
        for (stopping, left, stop) in [(&[start, end][..], 0, Stop::Gap), (&[start], 1, Stop::Repeat)] {
            let contig = Contig {
                walk: vec![],
                len: 900,
                depth: 9.0,
                copies: 1,
                is_unique: true,
                stops: [Stop::Repeat; 2],
                deviation: 0.0,
                over_compressed: false,
            };
            let repeat = UnresolvedRepeat {
                edges: vec![],
                len: 9,
                copies: 2,
                entering: vec![end],
                leaving: vec![start],
                spanning_length: 99,
                tests: vec![],
            };
            let mut layout = Layout { contigs: vec![contig], repeats: vec![repeat], ..Layout::default() };
            unlist_gaps(&mut layout, |end| stopping.contains(&end));
            assert_eq!((layout.repeats.len(), layout.contigs[0].stops), (left, [stop; 2]));
        }
    }
}
