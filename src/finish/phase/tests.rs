use super::*;
use crate::genome::graph::{AssemblyGraph, Edge, ReadPath, ReadPaths, Step};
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
fn copies_are_counted_by_the_depths_of_the_alleles() {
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
    let (graph, mut paths) = (graph_of(&[(&mosaics[0], 15.0), (&mosaics[1], 15.0)]), ReadPaths::default());
    for (read, &(ref bases, start, _)) in store.ids().zip(reads.iter().flatten()) {
        paths.push(ReadPath { read, steps: &[Step::new(0, false)], start: start as i32, len: bases.len() as u32 });
    }
    let diploid =
        Diploid { graph: &graph, paths: &paths, is_parted: &[false; 400], variants: &[], haplotype_depth: 15.0 };
    let shares = phase(&diploid, &store, &PhasingFiles::default()).unwrap().shares;
    let is_as_first = |reads: &[Share]| reads.iter().filter(|&&share| share == shares[0]).count();
    assert!(is_as_first(&shares[..200]) >= 199 && is_as_first(&shares[200..]) <= 1);
}

#[test]
fn a_marker_that_goes_with_both_haplotypes_joins_no_block_and_parts_none() {
    let read = |alleles: [usize; 3]| Vec::from_iter((0..3).map(|marker| Call::new(marker, alleles[marker])));
    let reads: Vec<Vec<Call>> = (0..32).map(|rank| read([rank % 2, rank / 2 % 2, 1 - rank % 2])).collect();
    let mut blocks = Blocks::new(3);
    blocks.join_by_both_haplotypes(&reads);
    blocks.join_by_any_read(&reads);
    let side = |marker, allele| blocks.side(Call::new(marker, allele));
    assert_eq!(side(0, 0), side(2, 1));
    assert_ne!(side(0, 0).block(), side(1, 0).block());
}

#[test]
fn an_edge_with_no_marker_takes_that_of_the_only_deep_edge_after_it() {
    let (one, repeat) = (random_bases(1, 5_000), random_bases(2, 3_000));
    let other = varied(&one, 700, 50);
    for (next_depth, rival_depth, has_marker) in [(15.0, 1.0, true), (15.0, 15.0, false), (30.0, 1.0, false)] {
        let mut graph = graph_of(&[(&one, next_depth), (&other, 15.0), (&repeat, 15.0), (&repeat, rival_depth)]);
        (graph.edges[2].to, graph.edges[3].to) = (graph.edges[0].from, graph.edges[0].from);
        let sites = Sites::new(&graph, &Markers::new(&graph, &[]));
        let nearest = |place| sites.nearest(place, &Homology::new(&graph, 15.0));
        assert_eq!(nearest((2, 100)), nearest((0, 0)).filter(|_| has_marker));
        assert!(nearest((0, 0)).is_some());
    }
}

#[test]
fn a_second_edge_beside_one_haplotype_costs_no_marker_but_a_copy_elsewhere_does() {
    let one = random_bases(1, 5_000);
    let other = varied(&one, 700, 50);
    for (is_beside, depth, expected) in [(true, 4.0, 8), (false, 4.0, 0), (true, 15.0, 0)] {
        let mut graph = graph_of(&[(&one, 15.0), (&other, 15.0), (&other, depth)]);
        if is_beside {
            graph.edges[2].from = graph.edges[1].from;
        }
        let (markers, homology) = (Markers::new(&graph, &[]), Homology::new(&graph, 15.0));
        let sites = Sites::new(&graph, &markers);
        assert_eq!((0..markers.len()).filter(|&marker| sites.is_one_place(marker, &homology)).count(), expected);
    }
}

#[test]
fn a_haplotype_borrows_only_the_reads_that_are_in_doubt() {
    let shares = [Share::One(0), Share::One(1), Share::Likely(0, Doubt::FarOut), Share::Loose, Share::Neither];
    for borrowing in [None, Some(Doubt::FarOut)] {
        assert_eq!(shares.map(|share| share.goes_to(0, borrowing)), [true, false, true, true, false]);
    }
    let borrowed =
        |borrowing| [Doubt::Unparted, Doubt::FarOut].map(|doubt| Share::Likely(1, doubt).goes_to(0, borrowing));
    let borrowings = [None, Some(Doubt::Unparted), Some(Doubt::FarOut)];
    assert_eq!(borrowings.map(borrowed), [[false, false], [true, false], [true, true]]);
}
