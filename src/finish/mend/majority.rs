//! Writes the allele that most reads have, where the graph has given a contig the rarer one.

use super::cuts::on_own_edge;
use crate::finish::audit::{Call, Other};
use crate::finish::contigs::Contig;
use crate::genome::graph::AssemblyGraph;
use crate::genome::{Edit, Proposal, Rule, Support};
use crate::kernels::dna;
use crate::kernels::statistics::binomial_tail;

/// An even split, as between two haplotypes, passes for a majority this often.
const BY_CHANCE: f64 = 0.01;

/// Proposes the inversions and deletions that clearly most reads have. They need no bases
/// but the contig's own. An edge is changed in one place at a time, so that the calls' places hold.
pub fn follow_majority(graph: &AssemblyGraph, contigs: &[Contig], calls: &[Call]) -> Vec<Proposal> {
    let (mut proposals, mut changed) = (Vec::new(), Vec::new());
    for &Call { contig, at, ref other, reads: [own, others], .. } in calls {
        let (Other::Inversion(len) | Other::Deletion(len)) = *other else { continue };
        let ends = [at + 1, at + 1 + len].map(|at| on_own_edge(graph, &contigs[contig], at as usize));
        if let [Some((edge, one)), Some((same_edge, two))] = ends
            && (edge, one.abs_diff(two)) == (same_edge, len as usize)
            && binomial_tail(others, own + others, 0.5) < BY_CHANCE
            && !changed.contains(&edge)
        {
            let range = one.min(two)..one.max(two);
            let kept = if matches!(other, Other::Inversion(_)) { &graph.edges[edge].bases[range.clone()] } else { &[] };
            let edit = Edit::Replace { edge, bases: dna::reverse_complement(kept), range };
            proposals.push(Proposal::new(edit, Rule::MostReads, Support { reads_for: others, reads_against: own }));
            changed.push(edge);
        }
    }
    proposals
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::finish::contigs::Stop;
    use crate::genome::graph::sketch::Sketch;

    fn after(other: Other, reads: [u32; 2]) -> Vec<String> {
        let mut sketch = Sketch::genome("A:300 B:200 C:300").with_reads(100, 7);
        sketch.graph.merge_chains(&mut sketch.paths);
        let (walk, stops) = (vec![crate::genome::graph::Step::new(0, false)], [Stop::Gap; 2]);
        let contig = Contig {
            walk,
            len: 800,
            depth: 30.0,
            copies: 1,
            is_unique: true,
            stops,
            deviation: 0.0,
            over_compressed: false,
        };
        let call = Call { contig: 0, at: 299, written: Vec::new(), other, reads };
        sketch.edit(|genome| genome.apply(follow_majority(genome.graph(), &[contig], &[call])));
        sketch.edges()
    }

    #[test]
    fn a_clear_majority_is_followed_and_an_even_split_is_not() {
        assert_eq!(after(Other::Inversion(200), [20, 41]), ["A -B C"]);
        assert_eq!(after(Other::Deletion(200), [20, 41]), ["A C"]);
        assert_eq!(after(Other::Inversion(200), [27, 33]), ["A B C"]);
    }
}
