//! Samples of several forms, and arrays: what the reads make likeliest is written, and what they leave open is doubted.

use crate::common::*;

fn rules(scratch: &Scratch) -> Vec<String> {
    scratch.rows("out/decisions.tsv").into_iter().map(|row| row[4].clone()).collect()
}

#[test]
fn a_clone_comes_out_beside_its_empty_vector() {
    for seed in 1..4 {
        let rng = &mut rng(seed);
        let vector = random_dna(rng, 3500);
        let clone = vector.clone() + &random_dna(rng, 2500);
        let mut reads = shotgun(rng, &clone, true, 1500..9000, 100.0, 0.015);
        reads.extend(shotgun(rng, &vector, true, 1500..9000, 40.0, 0.015));
        assert_finished(&Scratch::new().assemble(&reads, &[]), &[&clone, &vector], true, 2);
    }
}

#[test]
fn a_circle_that_recombines_comes_out_once() {
    let rng = &mut rng(1);
    let repeat = random_dna(rng, 1200);
    let [one, other] = [25_000, 45_000].map(|len| repeat.clone() + &random_dna(rng, len));
    let (master, mut reads) = (one.clone() + &other, Vec::new());
    for (molecule, depth) in [(&master, 42.0), (&one, 18.0), (&other, 18.0)] {
        reads.extend(shotgun(rng, molecule, true, 6000..11_000, depth, 0.002));
    }
    assert_finished(&Scratch::new().assemble(&reads, &[]), &[&master], true, 0);
}

#[test]
fn a_repeat_that_no_read_spans_does_not_part_a_circle_into_two() {
    let rng = &mut rng(2);
    let repeat = random_dna(rng, 14_000);
    let genome: String = [20_000, 9000, 30_000].iter().map(|&len| repeat.clone() + &random_dna(rng, len)).collect();
    let contigs = Scratch::new().assemble(&shotgun(rng, &genome, true, 7000..12_000, 35.0, 0.002), &[]);
    assert!(contigs.iter().all(|contig| !contig.is_circular() && contig.distance_to(&genome, true) < 5));
    assert!(contigs.iter().map(|contig| contig.seq.len()).sum::<usize>() >= genome.len() - 10);
}

#[test]
fn reads_are_followed_through_an_array_that_has_no_seeds() {
    let rng = &mut rng(3);
    let genome = random_dna(rng, 50_000) + &random_dna(rng, 150).repeat(40);
    let contigs = Scratch::new().assemble(&shotgun(rng, &genome, true, 5000..16_000, 40.0, 0.015), &[]);
    assert_finished(&contigs, &[&genome], true, 1);
}

#[test]
fn a_duplication_that_no_read_spans_has_the_length_of_its_depth_and_a_doubt() {
    let (rng, scratch) = (&mut rng(4), Scratch::new());
    let [unit, rest] = [12_000, 60_000].map(|len| random_dna(rng, len));
    let genome = unit.repeat(2) + &rest;
    assert_finished(&scratch.assemble(&shotgun(rng, &genome, true, 2000..5000, 60.0, 0.002), &[]), &[&genome], true, 0);
    let doubts = scratch.rows("out/doubts.bed");
    let doubted: usize =
        doubts.iter().map(|row| row[2].parse::<usize>().unwrap() - row[1].parse::<usize>().unwrap()).sum();
    assert!(doubts.iter().all(|row| row[3] == "length") && doubted.abs_diff(24_000) < 500, "{doubts:?}");
}

#[test]
fn a_control_does_not_outvote_the_prophage_that_it_is_like() {
    let (rng, scratch) = (&mut rng(5), Scratch::new());
    let genome = random_dna(rng, 60_000);
    let change = |(at, base): (usize, char)| if at % 70 == 35 { if base == 'A' { 'C' } else { 'A' } } else { base };
    let control: String = genome[30_000..33_500].chars().enumerate().map(change).collect();
    let mut reads = shotgun(rng, &genome, true, 6000..14_000, 35.0, 0.015);
    reads.extend((0..300).map(|_| mutated(rng, &control, 0.01)));
    assert!(scratch.assemble(&reads, &[])[0].distance_to(&genome, true) <= 2, "{:?}", rules(&scratch));
}

#[test]
fn the_unit_of_an_array_is_written_from_short_reads() {
    let (rng, scratch) = (&mut rng(6), Scratch::new());
    let unit = random_dna(rng, 70);
    let genome = [random_dna(rng, 20_000), unit.repeat(200), random_dna(rng, 20_000)].concat();
    scratch.simulate(&[(&genome, "")], "--preset illumina --depth 40 --seed 1");
    scratch.run(0, "assemble -1 in/reads_1.fastq -2 in/reads_2.fastq -o out");
    let has_unit = |contig: &Record| contig.seq.contains(&unit) || contig.seq.contains(&revcomp(&unit));
    assert!(scratch.records("out/contigs.fasta").iter().any(has_unit));
}

#[test]
fn small_genomes_of_unlike_composition_are_a_community() {
    let (rng, scratch) = (&mut rng(7), Scratch::new());
    let rich = |dna: String| {
        String::from_iter(dna.chars().enumerate().map(|(at, base)| if at % 3 == 0 && base > 'C' { 'A' } else { base }))
    };
    let molecules = [random_dna(rng, 70_000), rich(random_dna(rng, 50_000)), random_dna(rng, 5000)];
    let reads = Vec::from_iter(molecules.iter().flat_map(|it| shotgun(rng, it, true, 5000..10_000, 25.0, 0.002)));
    scratch.assemble(&reads, &[]);
    assert_eq!(scratch.summary("out")["population"], "community");
    let kinds = Vec::from_iter(scratch.rows("out/contigs.tsv").into_iter().map(|row| row[13].clone()));
    assert_eq!(kinds, ["chromosome", "chromosome", "plasmid"]);
}

#[test]
fn a_plastome_is_one_circle_whose_other_isomer_is_a_doubt() {
    let (rng, scratch) = (&mut rng(8), Scratch::new());
    let [large, repeat, small] = [45_000, 14_000, 9000].map(|len| random_dna(rng, len));
    let isomers =
        [small.clone(), revcomp(&small)].map(|small| [&large[..], &repeat, &small, &revcomp(&repeat)].concat());
    let reads = Vec::from_iter(isomers.iter().flat_map(|it| shotgun(rng, it, true, 5000..9000, 25.0, 0.002)));
    let contigs = scratch.assemble(&reads, &[]);
    let is_isomer = |isomer: &String| contigs[0].seq.len() == isomer.len() && contigs[0].distance_to(isomer, true) == 0;
    assert!(contigs.len() == 1 && contigs[0].is_circular() && isomers.iter().any(is_isomer), "{:?}", rules(&scratch));
    assert_eq!(
        Vec::from_iter(scratch.rows("out/doubts.bed").iter().map(|row| row[3].clone())).first().unwrap(),
        "isomer"
    );
}
