//! Sanger reads through the string graph.

use crate::common::*;

#[test]
fn noisy_reads_of_a_circle_give_the_circle() {
    let rng = &mut rng(1);
    let (genome, scratch) = (random_dna(rng, 20_000), Scratch::new());
    let reads = shotgun(rng, &genome, true, 550..850, 16.0, 0.0165);
    for flags in [&[][..], &["--overlapper", "minimizer"], &["--min-overlap", "50", "--error-rate", "0.025"]] {
        assert_finished(&scratch.assemble(&reads, flags), &[&genome], true, 0);
        let summary = scratch.summary("out");
        assert_eq!((summary["technology"].as_str(), summary["engine"].as_str()), (Some("sanger"), Some("string")));
        assert!(summary["copy_number"]["genome_size_estimate"].as_u64().unwrap().abs_diff(20_000) < 400);
    }
}

#[test]
fn three_exact_reads_give_one_contig_of_56() {
    let genome = random_dna(&mut rng(2), 64);
    let reads = [revcomp(&genome[..32]), revcomp(&genome[12..44]), genome[24..56].into()];
    assert_finished(
        &Scratch::new().assemble(&reads, &["--min-overlap", "8", "--error-rate", "0", "--min-contig", "1"]),
        &[&genome[..56]],
        false,
        0,
    );
}

#[test]
fn a_repeat_that_a_shortest_superstring_would_collapse_keeps_both_copies() {
    let rng = &mut rng(3);
    let [before, repeat, between, after] = [6000, 2500, 5000, 6000].map(|len| random_dna(rng, len));
    let genome = [&before[..], &repeat, &between, &repeat, &after].concat();
    assert_finished(
        &Scratch::new().assemble(&shotgun(rng, &genome, false, 550..850, 20.0, 0.005), &[]),
        &[&genome],
        false,
        1,
    );
}

#[test]
fn four_reads_with_poor_ends_give_one_contig() {
    for seed in 0..5 {
        let rng = &mut rng(seed);
        let genome = random_dna(rng, 2100);
        let mut read = |start: usize| {
            let core = &genome[start..start + 750];
            let core = if start.is_multiple_of(900) { core.to_string() } else { revcomp(core) };
            random_dna(rng, 25)
                + &mutated(rng, &core[..680], 0.003)
                + &mutated(rng, &core[680..], 0.12)
                + &random_dna(rng, 40)
        };
        let contigs = Scratch::new().assemble(&[read(0), read(450), read(900), read(1350)], &[]);
        assert_eq!(contigs.len(), 1, "seed {seed}");
        let middle = Record { header: String::new(), seq: contigs[0].seq[120..contigs[0].seq.len() - 120].into() };
        let errors = middle.distance_to(&genome, false);
        assert!(middle.seq.len() > 1800 && errors < 15, "seed {seed}: {errors} errors in {}", middle.seq.len());
    }
}

#[test]
fn an_unknown_vector_on_every_read_is_in_no_contig() {
    let rng = &mut rng(4);
    let (genome, vector) = (random_dna(rng, 15_000), random_dna(rng, 90));
    let inserts = shotgun(rng, &genome, true, 500..800, 16.0, 0.01);
    let reads: Vec<String> =
        inserts.iter().enumerate().map(|(at, insert)| mutated(rng, &vector[at % 30..], 0.02) + insert).collect();
    assert_finished(&Scratch::new().assemble(&reads, &[]), &[&genome], true, 0);
}

#[test]
fn unknown_bases_are_filled_in_by_other_reads_and_never_invented() {
    let rng = &mut rng(5);
    let genome = random_dna(rng, 1000);
    let with_unknown = |range: std::ops::Range<usize>, unknown: &[usize]| {
        range.map(|at| if unknown.contains(&at) { "N" } else { &genome[at..=at] }).collect::<String>()
    };
    let contigs = Scratch::new()
        .assemble(&[with_unknown(0..700, &[100, 101, 400, 450]), with_unknown(300..1000, &[450, 500, 550, 600])], &[]);
    let expected = with_unknown(0..1000, &[100, 101, 450]);
    assert!(contigs.len() == 1 && [revcomp(&expected), expected].contains(&contigs[0].seq), "{contigs:?}");
}

#[test]
fn thin_reads_give_what_they_can_and_a_warning() {
    let rng = &mut rng(6);
    let (genome, scratch) = (random_dna(rng, 30_000), Scratch::new());
    let contigs = scratch.assemble(&shotgun(rng, &genome, false, 550..850, 2.0, 0.01), &[]);
    assert!(contigs.iter().all(|contig| contig.distance_to(&genome, false) < contig.seq.len() / 50));
    assert!(contigs.iter().map(|contig| contig.seq.len()).sum::<usize>() > 20_000);
    assert!(scratch.read("out/boa.log").contains("depth"));
}

#[test]
fn reads_that_give_nothing_are_told_why() {
    let rng = &mut rng(7);
    let genome = random_dna(rng, 5000);
    let cases: [(Vec<String>, &[&str], &str); 5] = [
        (vec![genome.clone()], &[], "at least two reads"),
        ((0..40).map(|_| random_dna(rng, 700)).collect(), &[], "share no sequence"),
        (vec!["AC".repeat(350); 200], &[], "repeated over and over"),
        (shotgun(rng, &genome, true, 550..850, 10.0, 0.01), &["--min-overlap", "900"], "--min-overlap 900"),
        (shotgun(rng, &genome, true, 550..850, 10.0, 0.01), &["--min-contig", "9000"], "--min-contig"),
    ];
    for (reads, flags, cause) in cases {
        let scratch = Scratch::new();
        scratch.write("reads.fa", fasta(&reads));
        let log = scratch.expect(3, &[&["assemble", "reads.fa", "-o", "out"], flags].concat());
        assert!(log.contains(cause), "{log}");
    }
}

/// A read as the machine leaves it, in FASTQ: poor at first, then good, then fading. Its qualities are honest.
fn trace(rng: &mut Rng, name: usize, dna: &str) -> String {
    let (mut bases, mut qualities) = (String::new(), String::new());
    for at in 0..dna.len() {
        let phred = (5.0 + at as f64).min(55.0 - 0.14 * at.saturating_sub(600) as f64).max(4.0);
        let read = mutated(rng, &dna[at..=at], 10_f64.powf(-phred / 10.0));
        qualities.extend(read.chars().map(|_| char::from(33 + phred as u8)));
        bases += &read;
    }
    format!("@trace{name}\n{bases}\n+\n{qualities}\n")
}

#[test]
fn untrimmed_traces_of_a_primer_walk_give_what_their_good_bases_say() {
    for seed in 0..6 {
        let (rng, scratch) = (&mut rng(seed), Scratch::new());
        let construct = random_dna(rng, 5100);
        let mut reads: String = (0..9).map(|rank| trace(rng, rank, &construct[500 * rank..][..1100])).collect();
        reads += &trace(rng, 9, &revcomp(&construct[4000..]));
        scratch.write("reads.fq", reads);
        scratch.run(0, "assemble reads.fq -o out");
        let contigs = scratch.records("out/contigs.fasta");
        let good = &construct[40..5060];
        assert!(
            contigs.len() == 1 && (contigs[0].seq.contains(good) || contigs[0].seq.contains(&revcomp(good))),
            "{seed}"
        );
    }
}
