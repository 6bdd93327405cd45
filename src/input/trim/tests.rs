use rand::RngExt;

use super::*;
use crate::input::profile::{KNOWN_ADAPTERS, Profile};
use crate::input::settings::{Engine, Technology};
use crate::kernels::dna::{self, reverse_complement};
use crate::testing::{Rng, mutated, random_bases, rng, shotgun};

/// What comes before an insert, the insert, and what comes after it.
type Parts = [Vec<u8>; 3];

fn known(rank: usize) -> Vec<u8> {
    dna::from_text(KNOWN_ADAPTERS[rank].0)
}

fn ligation() -> Vec<u8> {
    known(0)
}

fn rapid() -> Vec<u8> {
    known(1)
}

fn adapters_of(reads: &ReadStore) -> Adapters {
    let (technology, engine) = (Technology::Ont, Engine::String);
    Adapters::found_in(
        reads,
        &Profile {
            technology,
            engine,
            mean_length: 1000,
            n50_length: 1000,
            error_rate: 0.02,
            substitution_share: 0.4,
            has_fixed_ends: false,
            depth: 30.0,
        },
    )
}

fn inserts(genome: &[u8], count: usize) -> Vec<Vec<u8>> {
    shotgun(&mut rng(1), genome, count, 800..1600, 0.0).into_iter().map(|(read, ..)| read).collect()
}

/// The tag on both ends, each short of a few outer bases.
fn tagged(rng: &mut Rng, tag: &[u8], insert: &[u8]) -> Parts {
    [tag[rng.random_range(0..12)..].to_vec(), insert.to_vec(), reverse_complement(&tag[rng.random_range(0..12)..])]
}

/// Reads of whole molecules, from both strands in turn.
fn whole(molecules: &[Vec<u8>], count: usize) -> Vec<Vec<u8>> {
    let strands: Vec<Vec<u8>> = molecules.iter().flat_map(|bases| [bases.clone(), reverse_complement(bases)]).collect();
    strands.into_iter().cycle().take(count).collect()
}

/// The share of the reads whose clear range is their insert, to within `slack` bases at each end.
fn share_exact(reads: &[Parts], error_rate: f64, slack: u32) -> f64 {
    let rng = &mut rng(9);
    let reads: Vec<Parts> =
        reads.iter().map(|parts| parts.each_ref().map(|part| mutated(rng, part, error_rate))).collect();
    let store = ReadStore::from_codes(&reads.iter().map(|parts| parts.concat()).collect::<Vec<_>>());
    let is_exact = |(clear, [before, insert, _]): &(&Clear, &Parts)| {
        clear.start.abs_diff(before.len() as u32) <= slack
            && clear.end.abs_diff((before.len() + insert.len()) as u32) <= slack
    };
    clear_ranges(&store, &adapters_of(&store)).0.iter().zip(&reads).filter(is_exact).count() as f64 / reads.len() as f64
}

fn bare(reads: Vec<Vec<u8>>) -> Vec<Parts> {
    reads.into_iter().map(|read| [Vec::new(), read, Vec::new()]).collect()
}

#[test]
fn an_unknown_adapter_is_learnt_from_shotgun_reads() {
    for (genome_len, error_rate) in [(3000, 0.02), (500_000, 0.02), (50_000, 0.08)] {
        let (rng, tag) = (&mut rng(2), random_bases(3, 70));
        let reads: Vec<Parts> =
            inserts(&random_bases(4, genome_len), 600).iter().map(|insert| tagged(rng, &tag, insert)).collect();
        let exact = share_exact(&reads, error_rate, 3);
        assert!(exact > 0.97, "{genome_len} {error_rate}: {exact}");
    }
}

#[test]
fn each_of_several_barcodes_is_learnt() {
    let rng = &mut rng(2);
    let tags: Vec<Vec<u8>> = (0..8).map(|barcode| [ligation(), random_bases(10 + barcode, 32)].concat()).collect();
    let inserts = inserts(&random_bases(4, 100_000), 800);
    let reads: Vec<Parts> =
        inserts.iter().zip(tags.iter().cycle()).map(|(insert, tag)| tagged(rng, tag, insert)).collect();
    assert!(share_exact(&reads, 0.02, 3) > 0.97);
}

#[test]
fn an_amplicon_loses_its_tags_and_keeps_its_primers() {
    let barcode = random_bases(3, 40);
    for (tag, amplicons) in [([ligation(), barcode.clone()].concat(), 1), (barcode.clone(), 1), (barcode, 5)] {
        let (rng, amplicons) =
            (&mut rng(2), (0..amplicons).map(|seed| random_bases(20 + seed, 1500)).collect::<Vec<_>>());
        let reads: Vec<Parts> = whole(&amplicons, 300).iter().map(|insert| tagged(rng, &tag, insert)).collect();
        assert!(share_exact(&reads, 0.02, 3) > 0.97);
    }
}

#[test]
fn primers_that_many_templates_share_are_no_adapters() {
    let [forward, reverse] = [1, 2].map(|seed| random_bases(seed, 24));
    let genes: Vec<Vec<u8>> =
        (0..12).map(|seed| [&forward[..], &random_bases(10 + seed, 1400), &reverse].concat()).collect();
    let (rng, reads) = (&mut rng(2), whole(&genes, 480));
    assert!(
        share_exact(&reads.iter().map(|insert| tagged(rng, &ligation(), insert)).collect::<Vec<_>>(), 0.02, 3) > 0.97
    );
    assert_eq!(share_exact(&bare(reads), 0.02, 0), 1.0);
}

#[test]
fn a_molecules_own_ends_are_no_adapters() {
    let (repeat, telomere) = (random_bases(1, 50), dna::from_text(b"CCCTAA").repeat(15));
    for end in [repeat, telomere, Vec::new()] {
        let molecule = [&end[..], &random_bases(2, 5000), &reverse_complement(&end)].concat();
        let intact = whole(std::slice::from_ref(&molecule), 100);
        let rng = &mut rng(3);
        let mut shear =
            |bases: &Vec<u8>| bases.chunks(rng.random_range(700..2500)).map(<[u8]>::to_vec).collect::<Vec<_>>();
        let sheared = intact.iter().flat_map(&mut shear).filter(|piece| piece.len() >= 300).collect();
        for reads in [intact, sheared] {
            assert_eq!(share_exact(&bare(reads), 0.02, 0), 1.0);
        }
    }
}

#[test]
fn a_primer_site_of_the_plasmid_itself_is_no_adapter() {
    let plasmid = [random_bases(1, 1200), known(5), random_bases(2, 1200)].concat();
    assert_eq!(share_exact(&bare(inserts(&plasmid.repeat(2), 400)), 0.01, 0), 1.0);
}

#[test]
fn a_read_of_two_molecules_keeps_the_longer() {
    let tag = [random_bases(3, 40), rapid()].concat();
    let mut reads = inserts(&random_bases(4, 200_000), 200);
    let (long, short) = (reads[0].len() as u32, random_bases(5, 400));
    let joined = [[&short[..], &tag, &reads[0]].concat(), [&reads[0][..], &reverse_complement(&tag), &short].concat()];
    reads.splice(0..0, joined);
    reads.insert(2, [&reads[5][..], &tag, &short].concat());
    let store = ReadStore::from_codes(&reads.iter().map(|read| [&tag[..], read].concat()).collect::<Vec<_>>());
    let (clear, with_adapters) = clear_ranges(&store, &adapters_of(&store));
    assert_eq!(clear[..2], [Clear { start: 580, end: 580 + long }, Clear { start: 90, end: 90 + long }]);
    let first_len = reads[6].len() as u32;
    assert!(clear[2].start == 90 && (first_len - 40..=first_len).contains(&clear[2].len()), "{:?}", clear[2]);
    assert_eq!(with_adapters, 203);
}

#[test]
fn a_prophage_that_holds_the_adapter_is_not_cut() {
    let genome = [random_bases(1, 10_000), rapid(), random_bases(2, 10_000)].concat();
    let reads: Vec<Parts> = inserts(&genome, 600).into_iter().map(|insert| [rapid(), insert, Vec::new()]).collect();
    // One read in twenty crosses it, and only those that begin or end beside it may lose bases.
    assert!(share_exact(&reads, 0.0, 0) > 0.985);
}

#[test]
fn a_contig_loses_a_whole_adapter_or_its_stub() {
    let reads: Vec<Vec<u8>> =
        inserts(&random_bases(1, 50_000), 50).iter().map(|insert| [&rapid()[..], insert].concat()).collect();
    let (adapters, contig) = (adapters_of(&ReadStore::from_codes(&reads)), random_bases(2, 300));
    for before in [Vec::new(), rapid()[44..].to_vec(), [random_bases(3, 9), rapid()].concat()] {
        assert_eq!(adapters.stub(&[&before[..], &contig].concat()), before.len());
    }
}

#[test]
fn junk_behind_an_adapter_is_left_out_and_a_repeat_with_a_flank_is_kept() {
    let repeat = dna::from_text(b"ACGTACGTATAT").repeat(30);
    let mut reads = vec![repeat.clone(), mutated(&mut rng(1), &repeat, 0.06), [repeat, random_bases(2, 300)].concat()];
    reads.extend(inserts(&random_bases(3, 50_000), 50));
    let tag = [random_bases(4, 70), rapid()].concat();
    let store = ReadStore::from_codes(&reads.iter().map(|read| [&tag[..], read].concat()).collect::<Vec<_>>());
    let clear = clear_ranges(&store, &adapters_of(&store)).0;
    assert_eq!([clear[0].len(), clear[1].len(), clear[2].len()], [0, 0, 660]);
}
