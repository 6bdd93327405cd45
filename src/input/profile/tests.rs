use std::ops::Range;

use rand::RngExt;

use super::signs::{Maker, maker_in_header};
use super::*;
use crate::input::reads::{LoadOptions, load_bytes};
use crate::kernels::dna;
use crate::testing::{mutated, random_bases, rng, shotgun};
use Technology::{Clr, Hifi, Illumina, Ont, Sanger};

const UUID: &str = "e4f11742-4484-4658-aafb-8edb88b6a8c0";

type Reads = Vec<Vec<u8>>;

fn reads_of(genome: &[u8], lengths: Range<usize>, depth: usize, error_rate: f64) -> Reads {
    let count = 2 * depth * genome.len() / (lengths.start + lengths.end);
    shotgun(&mut rng(count as u64), genome, count, lengths, error_rate).into_iter().map(|(read, ..)| read).collect()
}

fn profile_of(reads: &Reads) -> Profile {
    measure(&ReadStore::from_codes(reads), &Settings::default()).unwrap()
}

/// FASTQ whose qualities lie about `phred`.
fn fastq(reads: &[Vec<u8>], name: &str, phred: u8) -> String {
    let record = |read: &Vec<u8>| {
        let qualities: String = (0..read.len()).map(|at| char::from(33 + phred + 3 * (at % 2) as u8)).collect();
        format!("@{name}\n{}\n+\n{qualities}\n", dna::to_text(read).escape_ascii())
    };
    reads.iter().map(record).collect()
}

fn load(text: &str) -> ReadStore {
    load_bytes(text.as_bytes(), &LoadOptions::default(), 1 << 20).unwrap().0
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected, "{found} is not {expected}");
}

/// Copies of one transposon, `divergence` from their ancestor, with `spacer` bases between them.
fn transposons(copies: u64, divergence: f64, spacer: usize) -> Vec<u8> {
    let (ancestor, rng) = (random_bases(1, 6000), &mut rng(2));
    (0..copies)
        .flat_map(|copy| [mutated(rng, &ancestor, divergence), random_bases(10 + copy, spacer)])
        .flatten()
        .collect()
}

#[test]
fn each_technology_has_its_errors_and_depth_measured() {
    let genome = random_bases(1, 150_000);
    for (technology, lengths, depth, error_rate) in [
        (Illumina, 150..151, 50, 0.003),
        (Sanger, 550..850, 8, 0.015),
        (Hifi, 5000..9000, 25, 0.002),
        (Ont, 3000..9000, 50, 0.015),
        (Ont, 200..2600, 50, 0.015),
        (Ont, 3000..9000, 30, 0.05),
        (Ont, 3000..9000, 30, 0.12),
    ] {
        let profile = profile_of(&reads_of(&genome, lengths, depth, error_rate));
        assert_eq!(profile.technology, technology);
        // Only the bases between seeds are aligned, which leaves out the errors at the ends of a short overlap.
        assert_near(profile.error_rate, error_rate, if technology == Illumina { 0.4 } else { 0.25 });
        assert_near(profile.depth, depth as f64, 0.2);
    }
}

#[test]
fn transposons_that_fill_the_genome_are_not_taken_for_errors_or_depth() {
    for spacer in [6000, 600] {
        let profile = profile_of(&reads_of(&transposons(150, 0.015, spacer), 4000..8000, 15, 0.0015));
        assert_eq!(profile.technology, Hifi);
        assert_near(profile.error_rate, 0.0015, 0.3);
        assert_near(profile.depth, 15.0, 0.2);
    }
}

/// Most reads have no true neighbour, so only their qualities can say that the copies are not theirs.
#[test]
fn honest_qualities_unmask_copies_and_false_ones_are_ignored() {
    let measured =
        |reads: &Reads, phred| measure(&load(&fastq(reads, "r", phred)), &Settings::default()).unwrap().error_rate;
    let mut thin = reads_of(&transposons(300, 0.02, 0), 3000..4000, 1, 0.002);
    thin.truncate(100);
    thin.extend(reads_of(&random_bases(3, 10_000), 3000..4000, 20, 0.002));
    assert!(profile_of(&thin).error_rate > 0.01);
    assert_near(measured(&thin, 25), 0.002, 0.4);
    let noisy = reads_of(&random_bases(1, 50_000), 3000..4000, 20, 0.02);
    for phred in [5, 36] {
        assert_near(measured(&noisy, phred), 0.02, 0.2);
    }
}

#[test]
fn a_second_haplotype_adds_depth_and_no_errors() {
    let one = random_bases(1, 100_000);
    let other = mutated(&mut rng(2), &one, 0.01);
    let profile = profile_of(&[one, other].iter().flat_map(|genome| reads_of(genome, 5000..7000, 15, 0.001)).collect());
    assert_eq!(profile.technology, Hifi);
    assert_near(profile.error_rate, 0.001, 0.4);
    assert_near(profile.depth, 30.0, 0.2);
}

#[test]
fn neither_a_plasmid_nor_junk_sets_the_depth() {
    let mut reads = reads_of(&random_bases(1, 200_000), 2000..4000, 20, 0.01);
    reads.extend(reads_of(&random_bases(2, 5000), 2000..4000, 300, 0.01));
    reads.extend((0..500).map(|junk| random_bases(10 + junk, 3000)));
    assert_near(profile_of(&reads).depth, 20.0, 0.2);
}

#[test]
fn an_amplicon_is_as_deep_as_it_has_reads() {
    let (amplicon, rng) = (random_bases(1, 2500), &mut rng(2));
    assert_near(profile_of(&(0..2000).map(|_| mutated(rng, &amplicon, 0.02)).collect()).depth, 2000.0, 0.1);
}

#[test]
fn reads_that_overlap_only_at_their_ends_are_measured() {
    let (target, rng) = (random_bases(1, 6400), &mut rng(2));
    let profile = profile_of(&(0..10).map(|read| mutated(rng, &target[600 * read..][..850], 0.02)).collect());
    assert_eq!((profile.technology, profile.depth), (Sanger, 2.0));
    assert_near(profile.error_rate, 0.02, 0.4);
}

#[test]
fn reads_that_share_nothing_lie_one_deep() {
    for count in [0, 1, 40] {
        assert_eq!(profile_of(&(0..count).map(|read| random_bases(read, 3000)).collect()).depth, 1.0);
    }
}

#[test]
fn instruments_are_known_by_their_names() {
    for (header, maker) in [
        (format!("{UUID} runid=1"), Some(Maker::Nanopore)),
        (format!("{UUID};{UUID}"), Some(Maker::Nanopore)),
        (format!("SRR1.246 {UUID};{UUID}/1"), Some(Maker::Nanopore)),
        (format!("SRR1.7_{UUID}_length=1337"), Some(Maker::Nanopore)),
        ("m64094_200908_163909/42666380/ccs".into(), Some(Maker::PacBio)),
        ("m54006_170729_232022/4194372/0_5210".into(), Some(Maker::PacBio)),
        ("NB501801:499:H3KN7AFX3:2:11108:1243:6692 1:N:0:TAAT".into(), Some(Maker::Illumina)),
        ("MS2_10243:1:2112:15308:20956#74/1".into(), Some(Maker::Illumina)),
        ("mouse/liver/1".into(), None),
        ("chr1:100-200".into(), None),
        (String::new(), None),
    ] {
        assert_eq!(maker_in_header(header.as_bytes()), maker, "{header}");
    }
}

#[test]
fn only_reads_of_whole_molecules_have_fixed_ends() {
    let genome = random_bases(1, 6000);
    let tiles = genome.chunks(500).flat_map(|tile| std::iter::repeat_n(tile, 30));
    let mut rng = rng(2);
    assert!(profile_of(&tiles.map(|tile| mutated(&mut rng, tile, 0.02)).collect()).has_fixed_ends);
    for lengths in [150..151, 300..900] {
        assert!(!profile_of(&reads_of(&random_bases(3, 30_000), lengths, 30, 0.005)).has_fixed_ends);
    }
}

#[test]
fn adapter_dimers_at_the_head_of_a_file_set_neither_errors_nor_depth() {
    let dimer =
        [dna::from_text(b"AGATCGGAAGAGCACACGTCTGAACTCCAGTCACATCACGATCTCGTATGCCGTCTTCTGCTTG"), random_bases(1, 86)];
    let mut rng = rng(2);
    let mut reads: Reads = (0..12_000).map(|_| mutated(&mut rng, &dimer.concat(), 0.01)).collect();
    reads.extend(reads_of(&random_bases(3, 40_000), 150..151, 30, 0.002));
    let profile = profile_of(&reads);
    assert_near(profile.depth, 30.0, 0.2);
    assert!(profile.error_rate < 0.004 && !profile.has_fixed_ends, "{profile:?}");
}

#[test]
fn a_satellite_is_searched_with_few_probes_and_a_plain_genome_with_all() {
    let unit = random_bases(1, 171);
    let affordable = |genome: &[u8]| {
        let reads = ReadStore::from_codes(&reads_of(genome, 150..151, 40, 0.002));
        let sampling = crate::kernels::seeds::Sampling { k: 18, spacing: 5, compress: false };
        pileups::pileup_up(&Selection::all(&reads), 150, sampling, 3, pileups::Effort::Thrifty).affordable_probes
    };
    assert!(affordable(&mutated(&mut rng(2), &unit.repeat(400), 0.02)) < 30);
    assert_eq!(affordable(&random_bases(3, 70_000)), 1000);
}

#[test]
fn names_and_adapters_outweigh_errors_and_lengths() {
    let genome = random_bases(1, 30_000);
    let technology =
        |reads: &Reads, name: &str| measure(&load(&fastq(reads, name, 26)), &Settings::default()).unwrap().technology;
    let accurate = reads_of(&genome, 3000..5000, 15, 0.001);
    assert_eq!(technology(&accurate, "r"), Hifi);
    assert_eq!(technology(&accurate, &format!("SRR1.1 {UUID};{UUID}")), Ont);
    let short = reads_of(&genome, 400..550, 15, 0.01);
    assert_eq!(technology(&short, "r"), Sanger);
    assert_eq!(technology(&short, "M1:7:FC:1:1101:15:16"), Illumina);
    let adapter = dna::from_text(KNOWN_ADAPTERS[0].0);
    assert_eq!(technology(&short.iter().map(|read| [&adapter[..], read].concat()).collect(), "r"), Ont);
}

#[test]
fn a_preset_moves_the_error_rate_to_its_own_methods() {
    let genome = random_bases(1, 30_000);
    let under = |preset, error_rate| {
        let reads = ReadStore::from_codes(&reads_of(&genome, 5000..7000, 15, error_rate));
        measure(&reads, &Settings { preset: Some(preset), ..Settings::default() }).map(|profile| profile.error_rate)
    };
    assert!(under(Hifi, 0.02).unwrap() < ACCURATE);
    assert!((ACCURATE..NOISY).contains(&under(Ont, 0.001).unwrap()));
    assert!(under(Clr, 0.02).unwrap() > VERY_NOISY);
    assert_near(under(Ont, 0.02).unwrap(), 0.02, 0.2);
    assert!(matches!(under(Hifi, 0.12), Err(Error::Mismatch(_))));
    assert!(matches!(under(Illumina, 0.001), Err(Error::Mismatch(_))));
}

#[test]
fn overlaps_correct_a_profile_only_where_they_disagree() {
    let reads = ReadStore::from_codes(&reads_of(&random_bases(1, 30_000), 5000..7000, 15, 0.001));
    let fooled =
        Profile { technology: Ont, error_rate: 0.033, depth: 273.0, ..measure(&reads, &Settings::default()).unwrap() };
    let check = |preset, error_rate, depth, count| {
        let (found, settings) =
            (OverlapFigures { error_rate, depth, reads: count }, Settings { preset, ..Settings::default() });
        corrected(&fooled, found, &reads, &settings)
            .map(|profile| (profile.technology, profile.error_rate, profile.depth))
    };
    assert_eq!(check(None, 0.001, 25.0, 200), Some((Hifi, 0.001, 25.0)));
    assert_eq!(check(None, 0.03, 25.0, 200), Some((Ont, 0.033, 25.0)));
    assert_eq!(check(Some(Ont), 0.001, 250.0, 200), Some((Ont, ACCURATE, 273.0)));
    assert_eq!(check(None, 0.025, 200.0, 200), None);
    assert_eq!(check(None, 0.001, 25.0, 5), None);
}

/// Each file is its reads, their name and their Phred score.
fn groups_of(files: &[(&[Vec<u8>], &str, u8)]) -> Vec<Vec<usize>> {
    let text: String = files.iter().map(|&(reads, name, phred)| fastq(reads, name, phred)).collect();
    let starts = crate::kernels::parallel::offsets(files.iter().map(|file| file.0.len()));
    let ranges: Vec<Range<u32>> =
        starts.iter().zip(files).map(|(&start, file)| start as u32..(start + file.0.len()) as u32).collect();
    group_files(&load(&text), &ranges)
}

#[test]
fn files_of_each_technology_form_a_group() {
    let genome = random_bases(1, 40_000);
    let [hifi, more_hifi, ont, poor_ont, short, merged] = [
        (3000..5000, 10, 0.001),
        (3000..5000, 6, 0.003),
        (3000..5000, 10, 0.015),
        (3000..5000, 6, 0.05),
        (150..151, 5, 0.002),
        (160..560, 5, 0.001),
    ]
    .map(|(lengths, depth, error_rate)| reads_of(&genome, lengths, depth, error_rate));
    let files = [&ont, &short, &hifi, &merged, &poor_ont, &more_hifi].map(|reads| (&reads[..], "r", 20));
    assert_eq!(groups_of(&files), [[0, 4], [1, 3], [2, 5]]);
    assert_eq!(
        groups_of(&[(&hifi, UUID, 30), (&more_hifi, "m1/2/ccs", 30), (&poor_ont, UUID, 12)]),
        [vec![0, 2], vec![1]]
    );
}

#[test]
fn a_thousand_small_files_of_one_run_are_one_group() {
    let (genome, rng) = (random_bases(1, 100_000), &mut rng(2));
    let file = |_| {
        let (count, longest) = [(1, 500), (3, 500), (3, 3000), (8, 3000)][rng.random_range(0..4)];
        let reads: Reads =
            shotgun(rng, &genome, count, 200..longest, 0.02).into_iter().map(|(read, ..)| read).collect();
        (reads, rng.random_range(10..30))
    };
    let run: Vec<(Reads, u8)> = (0..1000).map(file).collect();
    let short = reads_of(&genome, 150..151, 1, 0.002);
    for (name, short_name) in [(UUID, "M1:7:FC:1:1101:15:16"), ("long", "short")] {
        let mut files: Vec<_> = run.iter().map(|(reads, phred)| (&reads[..], name, *phred)).collect();
        files.extend([(&short[..], short_name, 30), (&short[..2], short_name, 30)]);
        assert!(groups_of(&files) == [(0..1000).collect(), vec![1000, 1001]], "{name}");
    }
}
