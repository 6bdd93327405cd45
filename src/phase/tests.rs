use super::*;
use crate::graph::Edge;
use crate::testing::{random_bases, rng, shotgun};

/// A copy with another base at every so many places.
fn varied(bases: &[u8], spacing: usize, offset: usize) -> Vec<u8> {
    bases.iter().enumerate().map(|(at, &base)| base ^ u8::from(at % spacing == offset)).collect()
}

fn graph_of(edges: &[(&[u8], f64)]) -> AssemblyGraph {
    let mut graph = AssemblyGraph::default();
    for &(bases, depth) in edges {
        let (from, to) = (graph.add_vertex(), graph.add_vertex());
        graph.edges.push(Edge { from, to, bases: bases.to_vec(), depth, ..Edge::default() });
    }
    graph
}

#[test]
fn copies_are_counted_by_the_depths_of_the_forms() {
    let (one, unique) = (random_bases(1, 100_000), random_bases(2, 600_000));
    let (second, third) = (varied(&one, 500, 100), varied(&one, 500, 300));
    let ploidy = |edges: &[(&[u8], f64)]| recognise(&graph_of(edges), &[]);
    assert_eq!(ploidy(&[(&one, 30.0)]), Ploidy::One);
    assert_eq!(ploidy(&[(&one, 16.0), (&second, 14.0)]), Ploidy::Two { haplotype_depth: 15.0 });
    assert_eq!(ploidy(&[(&one, 15.0), (&second, 15.0), (&third, 15.0)]), Ploidy::More { rarer_share: 1.0 / 3.0 });
    assert_eq!(ploidy(&[(&one, 15.0), (&second, 15.0), (&unique, 15.0)]), Ploidy::One, "two copies of a repeat");
}

#[test]
fn a_diploid_is_recognised_when_its_haplotypes_share_few_kmers() {
    let one = random_bases(1, 100_000);
    let other = crate::testing::mutated(&mut rng(2), &one, 0.03);
    assert!(matches!(recognise(&graph_of(&[(&one, 15.0), (&other, 15.0)]), &[]), Ploidy::Two { .. }));
}

#[test]
fn reads_part_into_haplotypes_although_the_graph_switches_between_them() {
    let one = random_bases(1, 60_000);
    let other = varied(&one, 700, 50);
    let mosaics = [[&one[..30_000], &other[30_000..]].concat(), [&other[..30_000], &one[30_000..]].concat()];
    let reads = [&one, &other].map(|bases| shotgun(&mut rng(bases[50].into()), bases, 200, 4_000..6_000, 0.01));
    let store = ReadStore::from_codes(&Vec::from_iter(reads.iter().flatten().map(|read| &read.0)));
    let graph = graph_of(&[(&mosaics[0], 15.0), (&mosaics[1], 15.0)]);
    let phasing = phase(&graph, &[], &[false; 2], &store, &PhasingFiles::default()).unwrap();
    let first = phasing.haplotype_of(ReadId(0)).unwrap();
    let is_right = |read: &ReadId| phasing.haplotype_of(*read) == Some(first ^ (read.index() / 200));
    assert!(store.ids().filter(is_right).count() >= 398);
}

#[test]
fn a_marker_whose_forms_lie_in_two_places_is_false() {
    let read = |calls: &[(usize, usize)]| Vec::from_iter(calls.iter().map(|&(marker, form)| Call::new(marker, form)));
    let kinds = [&[(0, 0), (1, 1), (4, 0)][..], &[(0, 1), (1, 0)], &[(2, 0), (3, 0), (4, 1)], &[(2, 1), (3, 1)]];
    let reads: Vec<Vec<Call>> = kinds.iter().flat_map(|calls| vec![read(calls); 15]).collect();
    let mut blocks = Blocks::new(5);
    blocks.join_by_both_haplotypes(&reads);
    assert_eq!(blocks.side(Call::new(0, 0)), blocks.side(Call::new(1, 1)));
    let is_false = blocks.false_blocks(&reads);
    assert_eq!([0, 2, 4].map(|marker| is_false[blocks.side(Call::new(marker, 0)).block()]), [false, false, true]);
}
