use super::*;
use crate::genome::graph::{Edge, Step};
use crate::testing::random_bases;

/// Each molecule has its thousands of bases, its depth, its ends, and whether it is rich in A and T.
fn fitted(molecules: &[(usize, f64, Stop, bool)]) -> (Population, Vec<Kind>) {
    let (mut graph, mut contigs) = (AssemblyGraph::default(), Vec::new());
    for (rank, &(kilobases, depth, stop, is_at_rich)) in molecules.iter().enumerate() {
        let mut bases = random_bases(rank as u64, 1000 * kilobases);
        bases.iter_mut().step_by(3).filter(|_| is_at_rich).for_each(|base| *base = 3 * (*base & 1));
        let from = graph.add_vertex();
        let to = if stop == Stop::Circle { from } else { graph.add_vertex() };
        let (walk, len, stops) = (vec![Step::new(rank, false)], bases.len(), [stop; 2]);
        graph.edges.push(Edge { from, to, bases, depth, ..Edge::default() });
        contigs.push(Contig {
            walk,
            len,
            depth,
            copies: 1,
            is_unique: true,
            stops,
            deviation: 0.0,
            over_compressed: false,
        });
    }
    let population = recognise(&graph, &contigs, false);
    (population, molecules_of(&graph, &contigs, population, false).iter().map(|it| it.kind).collect())
}

#[test]
fn a_small_circle_is_a_plasmid_and_a_large_unlike_one_is_another_organism() {
    let chromosome = (600, 30.0, Stop::Circle, false);
    assert_eq!(
        fitted(&[chromosome, (90, 90.0, Stop::Circle, true)]),
        (Population::Isolate, vec![Kind::Chromosome, Kind::Plasmid])
    );
    assert_eq!(
        fitted(&[chromosome, (400, 30.0, Stop::Circle, false)]),
        (Population::Isolate, vec![Kind::Chromosome; 2])
    );
    assert_eq!(fitted(&[(120, 30.0, Stop::Circle, false), (80, 30.0, Stop::Circle, true)]).0, Population::Community);
}

#[test]
fn a_eukaryote_has_organelles_and_cobionts_and_is_no_community() {
    let found =
        fitted(&[(200, 30.0, Stop::Telomere, false), (100, 25.0, Stop::Circle, true), (50, 200.0, Stop::Circle, true)]);
    assert_eq!(found, (Population::Isolate, vec![Kind::Chromosome, Kind::OtherOrganism, Kind::Organelle]));
}

#[test]
fn the_segments_of_a_virus_are_one_organism_at_any_depth() {
    assert_eq!(fitted(&[(4, 30.0, Stop::Gap, false), (3, 500.0, Stop::Gap, true)]).0, Population::Isolate);
}
