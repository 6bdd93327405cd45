use bio::alignment::distance::levenshtein;
use bio::alphabets::dna::revcomp;
use bio::io::fastq::{Reader, Record};

use super::*;
use crate::dna::to_text;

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
    files(genome, options).unwrap()[1..].iter().map(parse).collect()
}

/// The rank of the molecule and the fragment that a read's header names.
fn fragment(genome: &Genome, read: &Record) -> (usize, Vec<u8>) {
    let fields: Vec<_> = read.desc().unwrap().splitn(4, [':', '-']).collect();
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
        assert!(matches!(files(&genome, &options), Err(crate::error::Error::Usage(_))), "{options:?}");
    }
    assert!(["", "0", "4x", "4k:round", "4k:0"].iter().all(|text| text.parse::<Replicon>().is_err()));
    assert_eq!("1.5Mb:circular:2".parse(), Ok(Replicon { len: 1_500_000, circular: true, copies: 2.0 }));
}
