//! Libraries as kits and instruments leave them: their profile, adapters and barcodes.

use rand::RngExt;

use crate::common::*;

const LIGATION: &str = "AATGTACTTCGTTCAGTTACGTATTGCT";
const RAPID: &str = "GTTTTCGCATTTATCGTGAAACGCTTTCGCGTTTTTCGTGCGCCGCTTCA";

/// The log of a run that stops after the profile.
fn profile(reads: &str, flags: &[&str]) -> String {
    let scratch = Scratch::new();
    scratch.write("reads.fa", reads);
    scratch.expect(0, &[&["assemble", "reads.fa", "-o", "out", "--stop-after", "profile"], flags].concat())
}

/// The number that stands before `unit` in the log.
fn figure(log: &str, unit: &str) -> f64 {
    log.split_once(unit).unwrap().0.rsplit(' ').next().unwrap().parse().unwrap()
}

#[test]
fn hifi_reads_of_a_genome_full_of_transposons_are_hifi() {
    let rng = &mut rng(1);
    let transposon = random_dna(rng, 6000);
    let genome: String = (0..100).map(|_| mutated(rng, &transposon, 0.02) + &random_dna(rng, 2000)).collect();
    let log = profile(&fasta(&shotgun(rng, &genome, true, 5000..9000, 20.0, 0.0015)), &[]);
    assert!(log.contains("HiFi reads") && figure(&log, "% errors") < 0.25, "{log}");
    assert!((16.0..24.0).contains(&figure(&log, "x deep")), "{log}");
}

#[test]
fn short_nanopore_reads_are_nanopore_at_their_true_depth() {
    let (rng, scratch) = (&mut rng(2), Scratch::new());
    let circle = random_dna(rng, 30_000);
    let mut reads = shotgun(rng, &circle, true, 200..1100, 40.0, 0.015);
    reads.extend(shotgun(rng, &circle, true, 1100..3500, 10.0, 0.015));
    assert_finished(&scratch.assemble(&reads, &[]), &[&circle], true, 0);
    let log = scratch.read("out/boa.log");
    assert!(log.contains("Nanopore reads") && (42.0..58.0).contains(&figure(&log, "x deep")), "{log}");
}

#[test]
fn duplex_reads_are_nanopore() {
    let (rng, id) = (&mut rng(3), "e4f11742-4484-4658-aafb-8edb88b6a8c0");
    let circle = random_dna(rng, 20_000);
    let reads = shotgun(rng, &circle, true, 3000..6000, 20.0, 0.001);
    for archive in ["", "SRR1.1 "] {
        let record = |(number, read)| format!(">{archive}{}{number:04};{id}\n{read}\n", &id[..32]);
        assert!(profile(&reads.iter().enumerate().map(record).collect::<String>(), &[]).contains("Nanopore reads"));
    }
}

#[test]
fn a_preset_overrules_the_reads_and_says_so() {
    let rng = &mut rng(4);
    let circle = random_dna(rng, 20_000);
    let reads = shotgun(rng, &circle, true, 3000..6000, 20.0, 0.012);
    let allowed_errors = |flags: &[&str]| {
        let scratch = Scratch::new();
        scratch.assemble(&reads, flags);
        let is_told = scratch.read("out/boa.log").contains("as --preset asks");
        (scratch.summary("out")["overlap"]["error_rate"].as_f64().unwrap(), is_told)
    };
    let [hifi, ont, clr] = ["hifi", "ont", "clr"].map(|preset| allowed_errors(&["--preset", preset]));
    assert_eq!(ont, allowed_errors(&[]));
    assert!(hifi.0 < 0.6 * ont.0 && clr.0 > 5.0 * ont.0, "{hifi:?} {ont:?} {clr:?}");
    assert_eq!([hifi.1, ont.1, clr.1], [true, false, true]);
}

#[test]
fn a_barcoded_amplicon_comes_out_from_primer_to_primer() {
    for seed in 0..3 {
        let rng = &mut rng(seed);
        let amplicon = random_dna(rng, 2000);
        let tag = format!("{LIGATION}AAGGTTAA{}CAGCACCT", random_dna(rng, 24));
        let molecule = [tag.clone(), amplicon.clone(), revcomp(&tag)].concat();
        let read = |number: usize| {
            let strand = if number.is_multiple_of(2) { revcomp(&molecule) } else { molecule.clone() };
            let ragged = rng.random_range(0..10)..strand.len() - rng.random_range(0..40);
            mutated(rng, &strand[ragged], 0.02)
        };
        assert_finished(&Scratch::new().assemble(&(0..80).map(read).collect::<Vec<_>>(), &[]), &[&amplicon], false, 10);
    }
}

#[test]
fn an_unknown_kit_at_the_ends_and_inside_reads_is_in_no_contig() {
    let rng = &mut rng(5);
    let (molecule, tag) = (random_dna(rng, 12_000), random_dna(rng, 90));
    let inserts = shotgun(rng, &molecule, false, 500..3000, 60.0, 0.0);
    let read = |insert: &String| {
        let second = if rng.random_bool(0.1) {
            tag.clone() + &inserts[rng.random_range(0..inserts.len())]
        } else {
            String::new()
        };
        let read = [&tag[rng.random_range(0..15)..], insert, &second].concat();
        mutated(rng, &read, 0.02)
    };
    let contigs = Scratch::new().assemble(&inserts.iter().map(read).collect::<Vec<_>>(), &[]);
    assert_finished(&contigs, &[&molecule], false, 3);
}

#[test]
fn blocked_pores_and_adapter_dimers_make_no_contig() {
    let rng = &mut rng(6);
    let (circle, tag) = (random_dna(rng, 6000), random_dna(rng, 70) + RAPID);
    let mut inserts = shotgun(rng, &circle, true, 300..2500, 80.0, 0.0);
    inserts.extend((0..80).map(|junk| "ACGTACGTATAT".repeat(15 + junk)));
    inserts.extend((0..40).map(|copies| tag[50..].repeat(1 + copies % 4)));
    let reads: Vec<String> = inserts.iter().map(|insert| mutated(rng, &(tag.clone() + insert), 0.03)).collect();
    assert_finished(&Scratch::new().assemble(&reads, &[]), &[&circle], true, 0);
}

#[test]
fn reads_that_could_be_sanger_or_nanopore_get_a_warning_unless_a_preset_says_which() {
    let rng = &mut rng(7);
    let circle = random_dna(rng, 10_000);
    let is_warned = |rng: &mut Rng, depth: f64, flags: &[&str]| {
        profile(&fasta(&shotgun(rng, &circle, true, 300..900, depth, 0.015)), flags).contains("their names do not tell")
    };
    assert!(is_warned(rng, 100.0, &[]));
    assert!(!is_warned(rng, 100.0, &["--preset", "sanger"]) && !is_warned(rng, 12.0, &[]));
}
