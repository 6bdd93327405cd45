use super::homology::Homology;
use super::solver::Genotype;
use super::*;
use crate::genome::graph::Step;
use crate::kernels::dna::reverse_complement;
use crate::testing::{mutated, random_bases, rng};

/// Site `s` has its second allele in haplotype `s % copies` alone. Each haplotype has two reads of `len` sites that
/// start at each site, but none across `gap`.
fn fragments_of(copies: usize, sites: usize, len: usize, gap: usize) -> Vec<Vec<Call>> {
    let read = |haplotype: usize, start: usize| {
        let end = (start + len).min(if start < gap { gap } else { sites });
        Vec::from_iter((start..end).map(|site| Call::new(site, usize::from(site % copies == haplotype))))
    };
    (0..2 * sites * copies).map(|rank| read(rank % copies, rank / copies / 2)).collect()
}

/// For each site, the one haplotype that has its second allele.
fn holders(genotypes: &[Genotype]) -> Vec<u32> {
    assert!(genotypes.iter().all(|genotype| genotype.0.count_ones() == 1), "{genotypes:?}");
    genotypes.iter().map(|genotype| genotype.0.trailing_zeros()).collect()
}

#[test]
fn the_true_number_of_copies_is_the_likeliest_and_its_haplotypes_are_found() {
    for copies in 2..=MOST_COPIES {
        let fragments = fragments_of(copies, 60, 2 * copies, 60);
        let (found, genotypes) = ploidy::likeliest(&[(0..60, &fragments)], 2..MOST_COPIES + 1);
        assert_eq!(found, copies);
        let holders = holders(&genotypes[0]);
        assert!((copies..60).all(|site| holders[site] == holders[site - copies] && holders[site] != holders[site - 1]));
    }
}

#[test]
fn a_block_ends_where_no_read_goes_on_and_contacts_join_the_blocks() {
    for copies in [2, 4] {
        let fragments = fragments_of(copies, 48, 2 * copies, 24);
        let mut blocks = Blocks::new(solver::solve(&fragments, 0..48, copies).0);
        blocks.add_contig(&fragments, 0..48, copies);
        assert!(blocks.numbers[0] == blocks.numbers[23] && blocks.numbers[23] != blocks.numbers[47]);

        let contacts =
            |count| Vec::from_iter((0..count).map(|it| [it % 24, 24 + it % 24].map(|site| Call::new(site, 1))));
        blocks.join(&contacts(4), blocks::LEAST_LEAD);
        assert_ne!(blocks.numbers[0], blocks.numbers[47], "four contacts may agree by chance");
        blocks.join(&contacts(240), blocks::LEAST_LEAD);
        assert_eq!(blocks.numbers[0], blocks.numbers[47]);
        assert_eq!(holders(&blocks.genotypes[..copies]), holders(&blocks.genotypes[48 - copies..]));
    }
}

#[test]
fn a_chain_steps_over_an_insertion_on_either_strand() {
    let [start, inserted, end] = [1, 2, 3].map(|seed| random_bases(seed, 20_000));
    let other = reverse_complement(&mutated(&mut rng(4), &[&start[..], &inserted, &end].concat(), 0.01));
    let homology = Homology::new(&[&[start, end].concat(), &other], None);
    let [chain] = &homology.chains[0][..] else { panic!("{} chains", homology.chains[0].len()) };
    assert_eq!(chain.sides[1], Step::new(1, true));
    assert!(
        (0..2).all(|side| homology.starts_with(&chain.overlap(), side) && homology.ends_with(&chain.overlap(), side))
    );
    assert!(chain.project(10_000).abs_diff(10_000) < 100 && chain.project(30_000).abs_diff(50_000) < 100);
}

/// The lengths of the backbone's contigs, from pieces that are each ten deep.
fn backbone_of(sequences: &[&[u8]]) -> Vec<i32> {
    let piece = |bases: &&[u8]| {
        let placed =
            |middle| pieces::Placed { read: crate::input::reads::ReadId(0), middle, len: 5_000, reverse: false };
        let reads = (0..bases.len() as i32).step_by(500).map(placed).collect();
        Piece { bases: bases.to_vec(), core: 0..bases.len(), reads, is_contig: true, ..Piece::default() }
    };
    let pieces = Vec::from_iter(sequences.iter().map(piece));
    let (graph, _) = as_graph(pieces.iter().map(|piece| (piece, 10.0, Role::Primary)), |read| read);
    Backbone::new(&graph, &pieces, 5_000, &|_| true).contigs.iter().map(|contig| (contig.len() + 500) / 1_000).collect()
}

#[test]
fn haplotypes_fill_each_others_gaps_and_sex_chromosomes_keep_what_is_their_own() {
    let (one, y) = (random_bases(1, 100_000), random_bases(2, 20_000));
    let other = mutated(&mut rng(3), &one, 0.005);
    assert_eq!(backbone_of(&[&one[..40_000], &one[45_000..], &other[..70_000], &other[75_000..]]), [100]);
    assert_eq!(backbone_of(&[&one, &[&other[..70_000], &y].concat()]), [100, 20]);
}

#[test]
fn no_join_is_made_through_a_repeat_with_two_ways_out() {
    let [a, b, c, d, repeat] = [1, 2, 3, 4, 5].map(|seed| random_bases(seed, 20_000));
    let pieces =
        [[&a, &repeat], [&repeat, &b], [&c, &repeat], [&repeat, &d]].map(|[one, next]| [&one[..], next].concat());
    assert_eq!(backbone_of(&pieces.each_ref().map(Vec::as_slice)).len(), 4);
}
