use bio::alignment::distance::levenshtein;
use bio::alphabets::dna::revcomp;
use bio::io::fastq::{Reader, Record};

use super::*;
use crate::input::settings::Technology;
use crate::kernels::dna::to_text;

fn options(preset: Technology, depth: f64) -> Options {
    Options {
        preset,
        model: None,
        depth,
        seed: 1,
        paired: None,
        read_length: None,
        insert_size: None,
        error_rate: None,
        artefacts: false,
        gzip: false,
        kits: Vec::new(),
        faults: Vec::new(),
        amplicon: false,
        short_depth: None,
        diploid: None,
    }
}

fn genome(replicons: &[&str]) -> Genome {
    Genome::random(&replicons.iter().map(|text| text.parse().unwrap()).collect::<Vec<_>>(), 5)
}

fn reads(genome: &Genome, options: &Options) -> Vec<Vec<Record>> {
    let parse = |(_, writer): &(_, Writer)| {
        let mut text = Vec::new();
        writer(&mut text).unwrap();
        Reader::new(&text[..]).records().map(|record| record.unwrap()).collect()
    };
    let sample = Sample::new(genome.clone(), options);
    let files = files(&sample, options).unwrap();
    files[1..].iter().map(parse).collect()
}

fn is_refused(genome: &Genome, options: &Options) -> bool {
    let sample = Sample::new(genome.clone(), options);
    let outcome = files(&sample, options);
    matches!(outcome, Err(crate::error::Error::Usage(_)))
}

/// The rank of the molecule and the fragment that a read's header names.
fn fragment(genome: &Genome, read: &Record) -> (usize, Vec<u8>) {
    let fields: Vec<_> = read.desc().unwrap().split(' ').next().unwrap().splitn(4, [':', '-']).collect();
    let rank = genome.molecules.iter().position(|molecule| molecule.name == fields[0]).unwrap();
    let (bases, [first, last]) = (&genome.molecules[rank].bases, [1, 2].map(|at| fields[at].parse::<usize>().unwrap()));
    let piece =
        if first <= last { bases[first - 1..last].to_vec() } else { [&bases[first - 1..], &bases[..last]].concat() };
    (rank, if fields[3] == "-" { revcomp(to_text(&piece)) } else { to_text(&piece) })
}

#[test]
fn sanger_reads_follow_myers() {
    let genome = genome(&["30k:circular"]);
    let reads = &reads(&genome, &Options { artefacts: true, ..options(Technology::Sanger, 20.0) })[0];
    let (mut first, mut last) = (0, 0);
    for read in reads {
        let (truth, seq) = (fragment(&genome, read).1, read.seq());
        assert!((550..=850).contains(&truth.len()));
        let best = |distance: &dyn Fn(usize) -> u32| (95..=105).map(distance).min().unwrap();
        first += best(&|len| levenshtein(&truth[..100], &seq[..len]));
        last += best(&|len| levenshtein(&truth[truth.len() - 100..], &seq[seq.len() - len..]));
    }
    let [first, last] = [first, last].map(|errors| f64::from(errors) / reads.len() as f64);
    assert!((0.8..1.05).contains(&first) && (2.15..2.55).contains(&last), "{first}% and {last}%");
}

#[test]
fn long_reads_have_their_error_rates_and_say_so_in_their_qualities() {
    let genome = genome(&["40k:circular"]);
    for (preset, model, rate) in [
        (Technology::Hifi, None, 0.002),
        (Technology::Ont, None, 0.015),
        (Technology::Ont, Some(Pore::R9), 0.065),
        (Technology::Clr, None, 0.13),
    ] {
        let reads = &reads(&genome, &Options { model, read_length: Some(400), ..options(preset, 8.0) })[0];
        let errors: f64 = reads.iter().map(|read| f64::from(levenshtein(&fragment(&genome, read).1, read.seq()))).sum();
        let stated: f64 = reads.iter().flat_map(Record::qual).map(|&q| 10f64.powf(-f64::from(q - b'!') / 10.0)).sum();
        assert!((0.75..1.1).contains(&(errors / 320_000.0 / rate)), "{preset:?}: {errors}");
        assert!((0.8..1.25).contains(&(stated / errors)), "{preset:?}: {stated} stated, {errors} made");
    }
}

#[test]
fn each_molecule_has_its_depth_even_when_shorter_than_the_reads() {
    let genome = genome(&["200k", "2k:circular:20", "3k:linear:10"]);
    let mut bases = [0.0; 3];
    for read in &reads(&genome, &Options { error_rate: Some(0.0), ..options(Technology::Hifi, 30.0) })[0] {
        let (rank, truth) = fragment(&genome, read);
        assert_eq!(read.seq(), truth);
        bases[rank] += truth.len() as f64;
    }
    for (bases, expected) in bases.iter().zip([200e3, 40e3, 30e3]) {
        assert!((0.85..1.15).contains(&(bases / expected / 30.0)), "{bases}");
    }
}

#[test]
fn mates_face_each_other_from_the_ends_of_their_fragment() {
    let genome = genome(&["20k:circular"]);
    for preset in [Technology::Illumina, Technology::Sanger] {
        let mates = reads(&genome, &Options { paired: Some(true), error_rate: Some(0.0), ..options(preset, 10.0) });
        assert!(mates[0].len() > 100 && mates[0].len() == mates[1].len());
        for (first, second) in mates[0].iter().zip(&mates[1]) {
            let truth = fragment(&genome, first).1;
            assert!(truth.starts_with(first.seq()) && truth.ends_with(&revcomp(second.seq())));
        }
    }
}

#[test]
fn artefacts_appear_and_only_the_seed_decides_the_reads() {
    let genome = genome(&["100k"]);
    let options = Options { artefacts: true, read_length: Some(1_000), ..options(Technology::Ont, 25.0) };
    let on_threads = |threads, options: &Options| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| reads(&genome, options))
    };
    let once = on_threads(1, &options);
    assert!(once == on_threads(3, &options) && once != on_threads(1, &Options { seed: 2, ..options }));
    for artefact in ["chimera", "foldback", "junk", "adapter"] {
        assert!(once[0].iter().any(|read| read.desc().unwrap().contains(artefact)), "{artefact}");
    }
}

#[test]
fn senseless_options_are_refused() {
    let (genome, hifi) = (genome(&["1k"]), || options(Technology::Hifi, 5.0));
    for options in [
        Options { depth: f64::NAN, ..hifi() },
        Options { depth: 1e30, ..hifi() },
        Options { paired: Some(true), ..hifi() },
        Options { model: Some(Pore::R9), ..hifi() },
        Options { error_rate: Some(2.0), ..hifi() },
    ] {
        assert!(is_refused(&genome, &options), "{options:?}");
    }
    assert!(["", "0", "4x", "4k:round", "4k:0"].iter().all(|text| text.parse::<Replicon>().is_err()));
    assert_eq!("1.5Mb:circular:2".parse(), Ok(Replicon { len: 1_500_000, circular: true, copies: 2.0 }));
}

/// With no random error.
fn faulty(preset: Technology, depth: f64, kits: &[Kit], faults: &str) -> Options {
    let faults = faults.split_terminator(',').map(|fault| fault.parse().unwrap()).collect();
    Options { kits: kits.into(), faults, error_rate: Some(0.0), ..options(preset, depth) }
}

fn of_bases(text: &str) -> Genome {
    let bases = crate::kernels::dna::from_text(text.as_bytes());
    Genome { molecules: vec![genome::Molecule { name: "m".into(), bases, circular: false, copies: 1.0 }] }
}

fn share(reads: &[Record], test: impl Fn(&Record) -> bool) -> f64 {
    reads.iter().filter(|read| test(read)).count() as f64 / reads.len() as f64
}

fn holds(read: &Record, text: impl AsRef<[u8]>) -> bool {
    memchr::memmem::find(read.seq(), text.as_ref()).is_some()
}

fn is_marked(read: &Record, mark: &str) -> bool {
    read.desc().unwrap().contains(mark)
}

fn start(read: &Record) -> usize {
    read.desc().unwrap().split([':', '-']).nth(1).unwrap().parse().unwrap()
}

#[test]
fn kits_tag_the_ends_of_amplicons_and_the_joints_inside_reads() {
    let genome = genome(&["600"]);
    for (kit, inner_flank) in [(Kit::Rapid, "CGCCGCTTCA"), (Kit::Native, "CAGCACCT")] {
        let options = Options { amplicon: true, ..faulty(Technology::Ont, 300.0, &[kit], "inner-adapters=0.2") };
        let reads = &reads(&genome, &options)[0];
        let forward = to_text(&genome.molecules[0].bases);
        let strands = [revcomp(&forward), forward];
        for read in reads {
            let count = |text: Vec<u8>| memchr::memmem::find_iter(read.seq(), &text).count();
            let heads: usize = strands.iter().map(|strand| count([inner_flank.as_bytes(), strand].concat())).sum();
            let tails: usize = strands.iter().map(|strand| count([&strand[..], b"AGGTGCTG"].concat())).sum();
            let molecules = 1 + usize::from(is_marked(read, "inner-adapter"));
            assert_eq!((heads, tails), (molecules, if kit == Kit::Native { molecules } else { 0 }));
        }
        assert!((0.13..0.27).contains(&share(reads, |read| is_marked(read, "inner-adapter"))));
    }
}

#[test]
fn shared_errors_strike_one_strand_of_a_motif_and_long_runs() {
    let genome = genome(&["20k"]);
    let options = Options { amplicon: true, ..faulty(Technology::Ont, 80.0, &[], "motif-errors=0.1") };
    let (truth, mut wrong) = (to_text(&genome.molecules[0].bases), std::collections::BTreeMap::new());
    for read in reads(&genome, &options)[0].iter().filter(|read| is_marked(read, ":+")) {
        (0..truth.len()).filter(|&at| read.seq()[at] != truth[at]).for_each(|at| *wrong.entry(at).or_insert(0) += 1);
    }
    assert!((2..20).contains(&wrong.len()), "{wrong:?}");
    assert!(wrong.iter().all(|(&at, &reads)| truth[at..].starts_with(b"GATC") && reads > 20), "{wrong:?}");

    let options = Options { amplicon: true, ..faulty(Technology::Ont, 400.0, &[], "short-homopolymers") };
    let reads = &reads(&of_bases("ACGTCAAAAAAAAAAAAGTCATGGGGGTACG"), &options)[0];
    assert!(reads.iter().all(|read| holds(read, "TGGGGGT") || holds(read, "ACCCCCA")));
    assert!((0.25..0.75).contains(&share(reads, |read| read.seq().len() == 30)));
}

#[test]
fn depth_follows_the_origin_and_gc() {
    let reads_of = |genome: &Genome, fault| reads(genome, &faulty(Technology::Illumina, 60.0, &[], fault)).remove(0);
    let growing = reads_of(&genome(&["50k:circular"]), "origin-bias");
    let [origin, terminus] =
        [22_500..27_500, 0..5_000].map(|places| share(&growing, |read| places.contains(&start(read))));
    assert!((1.55..2.0).contains(&(origin / terminus)), "{origin} {terminus}");
    let amplified = reads_of(&of_bases(&("ACGT".repeat(2_000) + &"AATG".repeat(2_000))), "gc-bias");
    assert!((0.02..0.07).contains(&share(&amplified, |read| start(read) > 8_000)));
}

#[test]
fn illumina_faults_come_at_their_shares() {
    let faults = "chimeras=0.1,duplicates=0.2,poly-g=0.1,cross-talk=0.05";
    let mates = reads(&genome(&["40k:circular"]), &faulty(Technology::Illumina, 30.0, &[Kit::Nextera], faults));
    let distinct: std::collections::HashSet<_> =
        mates[0].iter().zip(&mates[1]).map(|(a, b)| (a.seq(), b.seq())).collect();
    for (found, expected) in [
        (1.0 - distinct.len() as f64 / mates[0].len() as f64, 0.2),
        (share(&mates[0], |read| is_marked(read, "chimera")), 0.1),
        (share(&mates[1], |read| is_marked(read, "poly-g") && read.seq().ends_with(b"G")), 0.1),
        (share(&mates[0], |read| read.desc().unwrap().starts_with("foreign:")), 0.05),
        (share(&mates[0], |read| holds(read, "CTGTCTCTTATA")), 0.045),
    ] {
        assert!((0.7..1.3).contains(&(found / expected)), "{found}, not {expected}");
    }
}

#[test]
fn mate_pairs_face_outward_but_for_their_inward_share() {
    let genome = genome(&["30k:circular"]);
    let mates = reads(&genome, &faulty(Technology::Illumina, 10.0, &[Kit::MatePair], "inward-pairs=0.3"));
    for (first, second) in mates[0].iter().zip(&mates[1]) {
        let truth = fragment(&genome, first).1;
        if is_marked(first, "inward") {
            assert!(truth.len() < 1_000 && truth.starts_with(first.seq()) && truth.ends_with(&revcomp(second.seq())));
        } else {
            assert!(truth.len() > 2_000 && truth.starts_with(&revcomp(first.seq())) && truth.ends_with(second.seq()));
        }
    }
    assert!((0.25..0.35).contains(&share(&mates[0], |read| is_marked(read, "inward"))));
}

#[test]
fn pasted_mates_are_the_pairs_end_to_end() {
    let genome = genome(&["5k"]);
    let [apart, pasted] =
        ["", "pasted-mates"].map(|fault| reads(&genome, &faulty(Technology::Illumina, 5.0, &[], fault)));
    let joined = apart[0].iter().zip(&apart[1]).map(|(first, second)| [first.seq(), second.seq()].concat());
    assert!(pasted.len() == 1 && joined.eq(pasted[0].iter().map(Record::seq)));
}

#[test]
fn a_hybrid_sample_adds_pairs_and_each_run_takes_the_faults_that_suit_it() {
    let (genome, long) = (genome(&["20k:circular"]), faulty(Technology::Ont, 10.0, &[Kit::Rapid], "motif-errors"));
    let both = faulty(Technology::Ont, 10.0, &[Kit::Rapid, Kit::Nextera], "motif-errors,poly-g=0.5");
    let hybrid = reads(&genome, &Options { short_depth: Some(30.0), ..both.clone() });
    assert!(hybrid.len() == 3 && hybrid[0] == reads(&genome, &long)[0]);
    assert!((2_000..2_100).contains(&hybrid[1].len()) && hybrid[2].iter().any(|read| is_marked(read, "poly-g")));
    for senseless in [
        both,
        faulty(Technology::Hifi, 5.0, &[], "poly-g"),
        faulty(Technology::Illumina, 5.0, &[], "inward-pairs"),
        faulty(Technology::Ont, 5.0, &[Kit::Rapid, Kit::Native], ""),
        Options { short_depth: Some(5.0), ..options(Technology::Illumina, 5.0) },
    ] {
        assert!(is_refused(&genome, &senseless), "{senseless:?}");
    }
    assert!(["chimera", "chimeras=2", "gc-bias=0.5"].iter().all(|text| text.parse::<Fault>().is_err()));
}

fn diploid_options(parent_depth: Option<f64>, hic_depth: Option<f64>) -> Options {
    let diploid =
        Some(Diploid { ploidy: 2, has_sex_chromosomes: false, heterozygosity: 0.01, parent_depth, hic_depth });
    Options { diploid, error_rate: Some(0.0), read_length: Some(1_000), ..options(Technology::Hifi, 10.0) }
}

#[test]
fn a_diploid_has_two_haplotypes_each_at_the_depth() {
    let (haploid, options) = (genome(&["20k", "3k:circular"]), diploid_options(None, None));
    let both = Sample::new(haploid.clone(), &options).genome;
    let names: Vec<_> = both.molecules.iter().map(|molecule| molecule.name.as_str()).collect();
    assert_eq!(names, ["molecule_1_hap1", "molecule_1_hap2", "molecule_2_hap1", "molecule_2_hap2"]);
    assert!(both.molecules[0].bases == haploid.molecules[0].bases && both.molecules[3].circular);
    // 200 variants are expected, and an indel is two edits on average.
    let edits = levenshtein(&both.molecules[0].bases, &both.molecules[1].bases);
    assert!((160..290).contains(&edits), "{edits}");
    let mut bases = [0; 4];
    for read in &reads(&haploid, &options)[0] {
        let (rank, truth) = fragment(&both, read);
        assert_eq!(read.seq(), truth);
        bases[rank] += truth.len();
    }
    assert!(bases[..2].iter().all(|bases| (150_000..250_000).contains(bases)), "{bases:?}");
}

#[test]
fn each_parent_passes_on_one_haplotype_and_keeps_another() {
    let (haploid, options) = (genome(&["20k"]), diploid_options(Some(15.0), None));
    let (sample, files) = (Sample::new(haploid.clone(), &options), reads(&haploid, &options));
    assert!(files.len() == 3 && files[0] == reads(&haploid, &diploid_options(None, None))[0]);
    for (rank, parent) in sample.parents.iter().enumerate() {
        assert_eq!(parent.molecules[0].bases, sample.genome.molecules[rank].bases);
        assert!(sample.genome.molecules.iter().all(|molecule| molecule.bases != parent.molecules[1].bases));
        let reads = &files[1 + rank];
        assert!((3_800..4_300).contains(&reads.len()), "{}", reads.len());
        assert!((0.45..0.55).contains(&share(reads, |read| is_marked(read, "untransmitted"))));
        assert!(share(reads, |read| read.seq() == fragment(parent, read).1) > 0.5);
    }
}

#[test]
fn hic_pairs_fall_off_with_distance_within_one_haplotype() {
    let (haploid, options) = (genome(&["200k:circular"]), diploid_options(None, Some(5.0)));
    let (both, files) = (Sample::new(haploid.clone(), &options).genome, reads(&haploid, &options));
    assert!(files.len() == 3 && files[1].len() == files[2].len() && (6_600..6_750).contains(&files[1].len()));
    assert!(share(&files[1], |read| read.seq() == fragment(&both, read).1) > 0.5);
    assert!((0.17..0.23).contains(&share(&files[1], |read| is_marked(read, "random"))));
    let (mut under_10k, mut over_10k) = (0.0, 0.0);
    for read in files[1].iter().filter(|read| is_marked(read, "contact")) {
        let ends: Vec<Vec<_>> =
            read.desc().unwrap().split(" contact ").map(|end| end.split([':', '-']).collect()).collect();
        assert_eq!(ends[0][0], ends[1][0]);
        let apart = start(read).abs_diff(ends[1][1].parse().unwrap());
        if (10_000..190_000).contains(&apart) { over_10k += 1.0 } else { under_10k += 1.0 }
    }
    // From 1 to 10 kb there are as many contacts as from 10 to 100 kb.
    assert!((0.85..1.15).contains(&(under_10k / over_10k)), "{under_10k} {over_10k}");
}

#[test]
fn molecules_shorter_than_a_read_give_hic_pairs_too() {
    let files = reads(&genome(&["2", "100:circular", "1200"]), &diploid_options(Some(50.0), Some(50.0)));
    assert!(files.len() == 5 && files[3].len() > 400 && files[3].len() == files[4].len());
}
