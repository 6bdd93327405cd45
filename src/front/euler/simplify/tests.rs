//! Each decision, on the graph of a tiny sample.

use super::*;
use crate::front::euler::de_bruijn::DeBruijnGraph;
use crate::front::euler::index::IndexedGraph;
use crate::front::euler::inserts::Inserts;
use crate::front::euler::memory::Allowance;
use crate::front::euler::{export, placement, spectrum};
use crate::input::reads::ReadStore;
use crate::kernels::dna::{PackedBuf, reverse_complement};
use crate::testing::random_bases;

const K: usize = 21;
const READ: usize = 80;

/// Error-free reads at even spaces, with one at each end.
fn tiled(molecule: &[u8], spacing: usize) -> Vec<Vec<u8>> {
    let starts = (0..molecule.len() - READ).step_by(spacing).chain([molecule.len() - READ]);
    starts.map(|start| molecule[start..start + READ].to_vec()).collect()
}

fn either_strand(bases: &[u8]) -> Vec<u8> {
    reverse_complement(bases).min(bases.to_vec())
}

/// The edges that are left of the graph of all the reads' k-mers.
fn simplified(reads: &ReadStore) -> (Vec<Vec<u8>>, DeBruijnStats) {
    let lengths: Vec<u32> = reads.ids().map(|read| reads.read_len(read)).collect();
    let packed: Vec<_> = reads.ids().map(|read| PackedBuf::from_codes(&reads.seq(read).to_codes())).collect();
    // Counted twice, so that no end is taken for a poor read's.
    let kmers = spectrum::count(&packed, K, 1, Allowance::new(None, 0)).unwrap();
    let kmers = kmers.iter().map(|(kmer, count)| (kmer, 2 * count)).collect();
    let (indexed, inserts) =
        (IndexedGraph::new(DeBruijnGraph::from_spectrum(kmers, K)), Inserts { reads, lengths: &lengths });
    let (graph, paths) = export::export(&indexed.graph, placement::place(&indexed, &inserts));
    let (mut threaded, mut stats) =
        (Threaded { graph, paths, inserts, k: K, journal: Default::default() }, DeBruijnStats::default());
    simplify(&mut threaded, &mut stats);
    (threaded.graph.edges.iter().map(|edge| either_strand(&edge.bases)).collect(), stats)
}

fn edges_of(reads: &[Vec<Vec<u8>>]) -> Vec<Vec<u8>> {
    simplified(&ReadStore::from_codes(&reads.concat())).0
}

#[track_caller]
fn assert_edges(edges: &[Vec<u8>], molecules: &[&[u8]]) {
    let lengths: Vec<usize> = edges.iter().map(Vec::len).collect();
    assert_eq!(edges.len(), molecules.len(), "{lengths:?}");
    assert!(molecules.iter().all(|molecule| edges.contains(&either_strand(molecule))), "{lengths:?}");
}

fn with_changes(molecule: &[u8], places: impl IntoIterator<Item = usize>) -> Vec<u8> {
    let mut changed = molecule.to_vec();
    places.into_iter().for_each(|at| changed[at] ^= 1);
    changed
}

/// Two molecules that share so many bases in their middles.
fn crossed(shared: usize) -> [Vec<u8>; 2] {
    [1, 2].map(|seed| {
        [
            random_bases(seed, 700),
            vec![seed as u8],
            random_bases(9, shared),
            vec![seed as u8],
            random_bases(seed + 2, 700),
        ]
        .concat()
    })
}

#[test]
fn a_chimera_that_was_read_four_times_joins_nothing() {
    let [one, other] = [1, 2].map(|seed| random_bases(seed, 900));
    let chimera = [&one[400..440], &other[500..540]].concat();
    let reads = ReadStore::from_codes(&[tiled(&one, 12), tiled(&other, 12), vec![chimera; 4]].concat());
    let (edges, stats) = simplified(&reads);
    assert_edges(&edges, &[&one, &other]);
    assert_eq!(stats.chimeric_reads, 4);
}

#[test]
fn a_link_that_several_fragments_make_goes_if_it_leaves_single_copy_sequence() {
    let molecule = random_bases(1, 1500);
    let folded = [&molecule[600..700], &reverse_complement(&molecule[700..800])].concat();
    let links = [40, 55, 70].map(|start| folded[start..start + READ].to_vec());
    assert_edges(&edges_of(&[tiled(&molecule, 7), links.into()]), &[&molecule]);
}

#[test]
fn a_primer_goes_however_deep_it_is() {
    let molecule = random_bases(1, 900);
    let amplicon = [&molecule[400..468], &random_bases(2, 12)].concat();
    assert_edges(&edges_of(&[tiled(&molecule, 2), vec![amplicon; 300]]), &[&molecule]);
}

#[test]
fn reads_part_two_molecules_at_a_vertex_or_an_edge_that_they_span() {
    for shared in [K - 1, 50] {
        let [one, other] = crossed(shared);
        assert_edges(&edges_of(&[tiled(&one, 5), tiled(&other, 5)]), &[&one, &other]);
    }
}

#[test]
fn where_no_read_spans_depth_parts_unequal_strains_and_leaves_equal_ones() {
    let [one, other] = crossed(300);
    assert_edges(&edges_of(&[tiled(&one, 1), tiled(&other, 5)]), &[&one, &other]);
    assert_eq!(edges_of(&[tiled(&one, 4), tiled(&other, 5)]).len(), 5);
}

#[test]
fn a_rare_molecule_is_cut_loose_from_a_common_one() {
    let common = random_bases(1, 1500);
    let rare = [&random_bases(2, 700), &common[700..]].concat();
    let edges = edges_of(&[tiled(&common, 1), tiled(&rare, 10)]);
    assert!(edges.len() == 2 && edges.contains(&either_strand(&common)));
}

#[test]
fn a_population_gets_its_commonest_bases_and_a_diploid_keeps_both() {
    let common = random_bases(1, 2000);
    let [even, rare] = [[200, 500], [900, 1200]].map(|places| with_changes(&common, places));
    let rarer = with_changes(&common, [1500, 1800]);
    assert_edges(&edges_of(&[tiled(&common, 10), tiled(&even, 3), tiled(&rare, 10), tiled(&rarer, 10)]), &[&even]);
    assert_eq!(edges_of(&[tiled(&common, 3), tiled(&even, 4)]).len(), 7);
}

#[test]
fn the_copies_of_a_repeat_keep_their_variants_even_if_it_is_thinly_read() {
    let repeat = random_bases(9, 600);
    let variant = with_changes(&repeat, [300]);
    let genome = [&random_bases(1, 1500), &repeat, &random_bases(2, 1500), &variant, &random_bases(3, 1500)]
        .map(Vec::as_slice)
        .concat();
    let is_inside = |read: &Vec<u8>| [&repeat, &variant].iter().any(|copy| copy.windows(READ).any(|part| part == read));
    let mut reads = tiled(&genome, 3);
    let mut rank = 0;
    reads.retain(|read| {
        rank += 1;
        !is_inside(read) || rank % 2 == 0
    });
    let errors = (200..1400).step_by(200).flat_map(|at| tiled(&with_changes(&genome, [at])[at - 60..at + 60], 15));
    assert_eq!(edges_of(&[reads, errors.collect()]).iter().filter(|edge| edge.len() == K).count(), 2);
}

#[test]
fn a_gap_closes_if_mates_link_its_ends_and_they_overlap() {
    let molecule = random_bases(1, 1000);
    let edges = |overlap: usize, is_linked: bool| {
        let reads = [tiled(&molecule[..500 + overlap], 9), tiled(&molecule[500..], 9)].concat();
        let mut pairs: Vec<_> = reads.iter().flat_map(|read| [read.clone(), reverse_complement(read)]).collect();
        if is_linked {
            pairs.extend([molecule[380..460].to_vec(), reverse_complement(&molecule[560..640])]);
        }
        simplified(&ReadStore::from_codes(&pairs).into_pairs()).0
    };
    assert_edges(&edges(9, true), &[&molecule]);
    assert_edges(&edges(17, true), &[&molecule]);
    assert_eq!([edges(17, false).len(), edges(4, true).len()], [2, 2]);
}

/// Strains that take turns to differ from the others, so often that every read tells them apart.
fn three_strains(len: usize) -> [Vec<u8>; 3] {
    const APART: usize = K + 2;
    let ancestor = random_bases(1, len);
    [0, 1, 2].map(|rank| {
        let own = with_changes(&ancestor, (rank * APART..len).step_by(3 * APART));
        [random_bases(10 + rank as u64, 300), own, random_bases(20 + rank as u64, 300)].concat()
    })
}

#[test]
fn reads_part_three_strains_that_share_ways() {
    let [one, two, three] = three_strains(240_000);
    assert_edges(&edges_of(&[tiled(&one, 7), tiled(&two, 8), tiled(&three, 9)]), &[&one, &two, &three]);
}

#[test]
fn mates_part_equal_strains_where_no_read_spans() {
    const INSERT: usize = 300;
    let molecules = crossed(150);
    let mates = |insert: &[u8]| [insert[..READ].to_vec(), reverse_complement(&insert[INSERT - READ..])];
    let pairs: Vec<_> =
        molecules.iter().flat_map(|molecule| molecule.windows(INSERT).step_by(6)).flat_map(mates).collect();
    let reads = ReadStore::from_codes(&pairs);
    assert_eq!(simplified(&reads).0.len(), 5);
    let edges = simplified(&reads.into_pairs()).0;
    assert!(edges.len() == 2 && molecules.iter().all(|molecule| edges.iter().any(|edge| is_part_of(edge, molecule))));
}

fn is_part_of(edge: &[u8], molecule: &[u8]) -> bool {
    [molecule.to_vec(), reverse_complement(molecule)]
        .iter()
        .any(|strand| strand.windows(edge.len()).any(|it| it == edge))
}

#[test]
fn close_strains_leave_the_commonest_whole() {
    let common = random_bases(1, 6000);
    // Differences in length keep these from passing for plain variants.
    let mut rarer = common.clone();
    for at in (500..6000).step_by(500).rev() {
        rarer.splice(at..at, random_bases(at as u64, 100));
    }
    assert!(edges_of(&[tiled(&common, 2), tiled(&rarer, 4)]).contains(&either_strand(&common)));
}

#[test]
fn depth_carries_no_genome_along_another_from_a_single_chimera() {
    let (deep, thin, other) = (random_bases(1, 2000), random_bases(2, 800), random_bases(3, 800));
    let chimera = [&thin[760..], &deep[200..240]].concat();
    let leaving = [&deep[300..500], &other[..]].concat();
    let edges = edges_of(&[tiled(&deep, 1), tiled(&thin, 8), vec![chimera], tiled(&leaving, 8)]);
    let has = |edge: &Vec<u8>, molecule: &[u8]| is_part_of(&molecule[400..450], edge);
    assert!(!edges.iter().any(|edge| has(edge, &thin) && has(edge, &other)));
}
