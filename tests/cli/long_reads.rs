//! HiFi, Nanopore and CLR reads: small, deep and circular targets.

use crate::common::*;

#[test]
fn each_technology_is_recognised_and_closes_the_circle() {
    for (preset, technology, errors) in
        [("hifi", "hifi", 0), ("ont", "ont", 0), ("ont --pore r9", "ont", 5), ("clr", "clr", 8)]
    {
        let scratch = Scratch::new();
        let simulate = format!("simulate --random 40000:circular --preset {preset} --depth 35 --seed 1 -o in");
        scratch.expect(0, &simulate.split(' ').collect::<Vec<_>>());
        scratch.expect(0, &["assemble", "in/reads.fastq.gz", "-o", "out"]);
        assert_eq!(scratch.summary("out")["technology"], technology);
        assert_finished(
            &scratch.records("out/contigs.fasta"),
            &[&scratch.records("in/reference.fasta")[0].seq],
            true,
            errors,
        );
    }
}

#[test]
fn plasmids_shorter_than_the_reads_come_out_once_with_their_depth() {
    for error_rate in [0.002, 0.02] {
        let rng = &mut rng(1);
        let molecules = [(60_000, 1.0), (4000, 20.0), (2000, 5.0), (1500, 50.0)]
            .map(|(len, copies)| (random_dna(rng, len), 25.0 * copies));
        let reads: Vec<String> = molecules
            .iter()
            .flat_map(|(molecule, depth)| shotgun(rng, molecule, true, 5000..12_000, *depth, error_rate))
            .collect();
        let contigs = Scratch::new().assemble(&reads, &[]);
        assert_finished(&contigs, &molecules.each_ref().map(|molecule| molecule.0.as_str()), true, 0);
        assert!(
            contigs.iter().zip(&molecules).all(|(contig, (_, depth))| (contig.depth() / depth - 1.0).abs() < 0.15),
            "{:?}",
            contigs.iter().map(Record::depth).collect::<Vec<_>>()
        );
    }
}

#[test]
fn reads_that_go_round_twice_do_not_double_a_circle() {
    for error_rate in [0.0, 0.02, 0.06] {
        let rng = &mut rng(2);
        let circle = random_dna(rng, 16_500);
        let mut reads = shotgun(rng, &circle, true, 4000..16_000, 60.0, error_rate);
        reads.extend(shotgun(rng, &circle.repeat(3), true, 30_000..36_000, 1.5, error_rate));
        assert_finished(&Scratch::new().assemble(&reads, &[]), &[&circle], true, 0);
    }
}

#[test]
fn a_circle_is_the_same_contig_at_any_depth() {
    let rng = &mut rng(3);
    let circle = random_dna(rng, 20_000);
    let contigs = [20.0, 80.0, 900.0].map(|depth| {
        let contigs = Scratch::new().assemble(&shotgun(rng, &circle, true, 3000..9000, depth, 0.01), &[]);
        assert_finished(&contigs, &[&circle], true, 0);
        assert!((contigs[0].depth() / depth - 1.0).abs() < 0.1);
        contigs[0].seq.clone()
    });
    assert!(contigs[0] == contigs[1] && contigs[1] == contigs[2]);
}

#[test]
fn noisy_reads_of_an_amplicon_give_one_linear_consensus() {
    let rng = &mut rng(4);
    let amplicon = random_dna(rng, 1500);
    let reads: Vec<String> = (0..42)
        .map(|at| mutated(rng, &if at % 2 == 0 { revcomp(&amplicon) } else { amplicon.clone() }, 0.07))
        .collect();
    assert_finished(&Scratch::new().assemble(&reads, &[]), &[&amplicon], false, 10);
}

#[test]
fn eight_segments_at_uneven_depth_give_eight_contigs() {
    let rng = &mut rng(5);
    // Influenza segments share their last dozen bases at each end.
    let segments: Vec<String> =
        (0..8).map(|at| format!("AGCAAAAGCAGG{}CCTTGTTTCTACT", random_dna(rng, 1000 + 200 * at))).collect();
    let mut reads = Vec::new();
    for (segment, count) in segments.iter().zip([15, 400, 30, 60, 15, 200, 20, 40]) {
        reads.extend(
            (0..count).map(|at| mutated(rng, &if at % 2 == 0 { revcomp(segment) } else { segment.clone() }, 0.02)),
        );
    }
    // Whole segments joined by the library, and one folded back on itself.
    reads.extend((0..12).map(|at| mutated(rng, &[&segments[1][..], &segments[5 - at % 2]].concat(), 0.02)));
    reads.extend((0..10).map(|_| mutated(rng, &(segments[1].clone() + &revcomp(&segments[1])), 0.02)));
    assert_finished(
        &Scratch::new().assemble(&reads, &[]),
        &segments.iter().map(String::as_str).collect::<Vec<_>>(),
        false,
        10,
    );
}

#[test]
fn a_linear_replicon_with_inverted_terminal_repeats_and_telomeres_is_whole() {
    let rng = &mut rng(6);
    let end = "CCCTAA".repeat(40) + &random_dna(rng, 2500);
    let replicon = end.clone() + &random_dna(rng, 50_000) + &revcomp(&end);
    let contigs = Scratch::new().assemble(&shotgun(rng, &replicon, false, 6000..12_000, 30.0, 0.003), &[]);
    assert_finished(&contigs, &[&replicon], false, 5);
}

#[test]
fn noisy_reads_are_refused_under_the_hifi_preset() {
    let (rng, scratch) = (&mut rng(7), Scratch::new());
    let genome = random_dna(rng, 20_000);
    scratch.write("reads.fa", fasta(&shotgun(rng, &genome, true, 5000..9000, 20.0, 0.12)));
    let log = scratch.expect(1, &["assemble", "reads.fa", "-o", "out", "--preset", "hifi"]);
    assert!(log.contains("do not look like HiFi") && log.contains("% errors"), "{log}");
}
