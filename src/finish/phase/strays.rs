//! What the other haplotype's reads have added to one haplotype's graph.

use crate::finish::contigs::Contig;
use crate::genome::graph::{AssemblyGraph, ReadPaths, Step};
use crate::genome::{Genome, Proposal, Rule};

/// A contig with under this share of one haplotype's depth is made of reads that went astray.
const STRAY_DEPTH: f64 = 0.3;

/// Removes the contigs that are thin or mostly of guests, and with them the forks that they made. One that is the only
/// way on from another contig stays. `is_guest` tells of each read whether it may well be the other haplotype's.
/// Returns whether any went.
pub fn drop_strays(genome: &mut Genome, contigs: &[Contig], depth: f64, is_guest: &[bool]) -> bool {
    let (graph, paths) = (genome.graph(), genome.paths());
    let leads = leads_of_guests(graph, paths, is_guest);
    let is_of_guests = |contig: &Contig| contig.walk.iter().map(|step| leads[step.edge()]).sum::<i64>() > 0;
    let is_suspect = |contig: &&Contig| contig.depth < STRAY_DEPTH * depth || is_of_guests(contig);
    let mut suspects: Vec<&Contig> = contigs.iter().filter(is_suspect).collect();
    suspects.sort_by(|one, other| one.depth.total_cmp(&other.depth));

    let (adjacency, uses) = (graph.adjacency(), graph.uses(contigs.iter().flat_map(|contig| &contig.walk)));
    let mut is_stray = vec![false; graph.edges.len()];
    for contig in suspects {
        let own: Vec<Step> = contig.walk.iter().copied().filter(|step| uses[step.edge()] == 1).collect();
        let (Some(&first), Some(&last)) = (own.first(), own.last()) else { continue };
        let is_spare = |step: Step| {
            let is_other = |way: &Step| !is_stray[way.edge()] && own.iter().all(|it| it.edge() != way.edge());
            let [beside, before] = [graph.tail(step), !graph.tail(step)].map(|vertex| adjacency.leaving(vertex));
            beside.iter().any(is_other) || !before.iter().any(is_other)
        };
        if is_spare(first) && is_spare(!last) {
            own.iter().for_each(|step| is_stray[step.edge()] = true);
        }
    }
    let strays = (0..is_stray.len()).filter(|&edge| is_stray[edge]);
    genome.apply(Proposal::then_merge(Proposal::drops(graph, strays, Rule::OtherHaplotype)))
}

/// For each edge, its guests less its other reads.
fn leads_of_guests(graph: &AssemblyGraph, paths: &ReadPaths, is_guest: &[bool]) -> Vec<i64> {
    let mut leads = vec![0; graph.edges.len()];
    for path in paths.iter() {
        if let Some((edge, _)) = path.middle_on_edge(graph) {
            leads[edge] += if is_guest[path.read.index()] { 1 } else { -1 };
        }
    }
    leads
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::finish::contigs::Stop;
    use crate::genome::graph::sketch::Sketch;

    /// What is left of a genome in which each label is a contig, and the reads of `guest` are guests.
    fn left(genome: &str, guest: &str) -> Vec<String> {
        let mut sketch = Sketch::genome(genome).with_reads(2_000, 500);
        let guest = sketch.walk(guest)[0].edge();
        let Sketch { graph, paths, .. } = &mut sketch;
        let is_guest = Vec::from_iter(paths.iter().map(|path| path.steps[0].edge() == guest));
        let contig = |edge: usize| Contig {
            walk: vec![Step::new(edge, false)],
            len: graph.edges[edge].bases.len(),
            depth: Sketch::DEPTH,
            copies: 1,
            is_unique: true,
            stops: [Stop::Repeat; 2],
            deviation: 0.0,
            over_compressed: false,
        };
        let contigs = Vec::from_iter((0..graph.edges.len()).map(contig));
        drop_strays(graph, paths, &contigs, Sketch::DEPTH, &is_guest);
        sketch.edges()
    }

    #[test]
    fn guests_go_with_their_forks_unless_they_are_the_only_way_on() {
        assert_eq!(left("A B C | A G C", "G"), ["A B C"]);
        assert_eq!(left("A | G", "G"), ["A"]);
        assert_eq!(left("A G C", "G"), ["A", "C", "G"]);
    }
}
