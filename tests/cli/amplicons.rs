//! Libraries of whole molecules: tiled amplicons, related ones, and the segments of a virus.

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::common::*;

const LIGATION: &str = "AATGTACTTCGTTCAGTTACGTATTGCT";

fn tiles(genome: &str, len: usize, shared: usize) -> Vec<&str> {
    (0..=genome.len() - len).step_by(len - shared).map(|start| &genome[start..start + len]).collect()
}

/// Each molecule on either strand, in no order.
fn read(rng: &mut Rng, mut molecules: Vec<String>, error_rate: f64) -> Vec<String> {
    molecules.shuffle(rng);
    let read = |molecule: &String| {
        let strand = if rng.random_bool(0.5) { revcomp(molecule) } else { molecule.clone() };
        mutated(rng, &strand, error_rate)
    };
    molecules.iter().map(read).collect()
}

/// Depths from `thinnest` to a hundred times that.
fn unevenly(rng: &mut Rng, molecules: &[&str], thinnest: f64) -> Vec<String> {
    let copies = |molecule: &&str| vec![molecule.to_string(); (thinnest * 100_f64.powf(rng.random())) as usize];
    molecules.iter().flat_map(copies).collect()
}

fn with_chimeras(rng: &mut Rng, mut molecules: Vec<String>) -> Vec<String> {
    let count = molecules.len();
    for _ in 0..count / 40 {
        molecules.push([0, 1].map(|_| molecules[rng.random_range(0..count)].clone()).concat());
    }
    molecules
}

fn ligated(molecules: Vec<String>) -> Vec<String> {
    molecules.into_iter().map(|molecule| format!("{LIGATION}{molecule}{}", revcomp(LIGATION))).collect()
}

fn assert_undoubted(scratch: &Scratch) {
    let summary = scratch.summary("out");
    assert_eq!(scratch.rows("out/doubts.bed"), Vec::<Vec<String>>::new());
    assert!(!summary["verdict"].as_str().unwrap().contains("repeat"), "{}", summary["verdict"]);
}

#[test]
fn tiles_of_any_depth_give_one_contig_despite_ligated_ones() {
    let (rng, scratch) = (&mut rng(1), Scratch::new());
    let genome = random_dna(rng, 12 * 320 + 80);
    let molecules = unevenly(rng, &tiles(&genome, 400, 80), 10.0);
    let molecules = ligated(with_chimeras(rng, molecules));
    assert_finished(&scratch.assemble(&read(rng, molecules, 0.015), &[]), &[&genome], false, 3);
    assert_undoubted(&scratch);
    assert_eq!(scratch.summary("out")["amplicons"]["joins"], 11);
}

#[test]
fn an_overlap_of_25_bases_joins_two_tiles_and_a_gap_does_not() {
    let (rng, scratch) = (&mut rng(2), Scratch::new());
    let genome = random_dna(rng, 6 * 2975 + 25);
    let mut tiles = tiles(&genome, 3000, 25);
    tiles.remove(3);
    let molecules = tiles.iter().flat_map(|tile| vec![tile.to_string(); 20]).collect();
    let contigs = scratch.assemble(&read(rng, molecules, 0.002), &[]);
    assert_finished(&contigs, &[&genome[..3 * 2975 + 25], &genome[4 * 2975..]], false, 0);
    assert_undoubted(&scratch);
}

#[test]
fn neither_the_tails_nor_the_bases_of_primers_are_taken_for_the_sample() {
    let rng = &mut rng(3);
    let (genome, tails) = (random_dna(rng, 20 * 310 + 90), [22, 24].map(|len| random_dna(rng, len)));
    let mut molecules = Vec::new();
    for (rank, tile) in tiles(&genome, 400, 90).into_iter().enumerate() {
        let primer_base = if rank > 0 { revcomp(&tile[14..15]) } else { tile[14..15].into() };
        let molecule = [&tails[0], &tile[..14], &primer_base, &tile[15..], &tails[1]].concat();
        molecules.extend(vec![molecule; [15, 120][rank % 2]]);
    }
    let scratch = Scratch::new();
    let contigs = scratch.assemble(&read(rng, ligated(molecules), 0.01), &[]);
    assert_eq!(contigs.len(), 1);
    assert_undoubted(&scratch);
    assert!(contigs[0].distance_to(&genome, false) == 0 && contigs[0].seq.len() + 8 > genome.len());
}

#[test]
fn two_tiles_close_a_circle_and_one_molecule_that_ends_as_it_starts_does_not() {
    let rng = &mut rng(4);
    let circle = random_dna(rng, 6000);
    let molecules = [vec![circle[..3200].to_string(); 100], vec![[&circle[3000..], &circle[..150]].concat(); 15]];
    let scratch = Scratch::new();
    assert_finished(&scratch.assemble(&read(rng, molecules.concat(), 0.01), &[]), &[&circle], true, 0);
    assert_undoubted(&scratch);
    let linear = [&circle[..], &circle[..300]].concat();
    let halves = (0..80).flat_map(|_| {
        let (one, other) = linear.split_at(rng.random_range(1500..4800));
        [one.to_string(), other.to_string()]
    });
    let halves = halves.collect();
    assert_finished(&Scratch::new().assemble(&read(rng, halves, 0.01), &[]), &[&linear], false, 0);
}

#[test]
fn tiles_that_share_a_repeat_at_their_ends_are_not_joined_through_it() {
    let rng = &mut rng(5);
    let repeat = random_dna(rng, 100);
    let parts = [0, 1, 2, 3].map(|_| random_dna(rng, 500));
    let tiles = [0, 1, 2, 3].map(|at| if at < 2 { parts[at].clone() + &repeat } else { repeat.clone() + &parts[at] });
    let molecules = tiles.iter().zip([200, 20, 20, 200]).flat_map(|(tile, depth)| vec![tile.clone(); depth]).collect();
    let contigs = Scratch::new().assemble(&read(rng, ligated(molecules), 0.01), &[]);
    assert_finished(&contigs, &tiles.each_ref().map(String::as_str), false, 0);
}

#[test]
fn related_amplicons_are_each_written_and_their_chimeras_are_not() {
    let (rng, scratch) = (&mut rng(6), Scratch::new());
    let [start, middle, conserved, end] = [40, 600, 60, 600].map(|len| random_dna(rng, len));
    let halves = Vec::from_iter((0..80).map(|_| {
        [start.clone() + &mutated(rng, &middle, 0.05), conserved.clone() + &mutated(rng, &end, 0.05) + &start[..20]]
    }));
    let forms: Vec<String> = halves.iter().map(|halves| halves.concat()).collect();
    let mut molecules: Vec<String> = forms.iter().flat_map(|form| vec![form.clone(); 16]).collect();
    molecules.extend(vec![[&halves[0][0][..], &halves[1][1]].concat(); 5]);
    let contigs = scratch.assemble(&read(rng, molecules, 0.01), &[]);
    assert_finished(&contigs, &Vec::from_iter(forms.iter().map(String::as_str)), false, 10);
    assert_eq!(scratch.summary("out")["population"], "community");
}

#[test]
fn hundreds_of_relatives_are_not_noisy_reads_of_one_and_their_common_start_is_no_adapter() {
    for seed in 0..3 {
        let rng = &mut rng(seed);
        let mut ancestor = random_dna(rng, 700);
        // One change makes a word of its start at its other end too.
        let near_copy = revcomp(&[&ancestor[40..45], &revcomp(&ancestor[45..46]), &ancestor[46..52]].concat());
        ancestor.replace_range(640..652, &near_copy);
        let forms: Vec<String> = (0..300).map(|_| mutated(rng, &ancestor, 0.05)).collect();
        let molecules = forms.iter().flat_map(|form| vec![form.clone(); 12]).collect();
        let contigs = Scratch::new().assemble(&read(rng, molecules, 0.01), &[]);
        let written: Vec<String> =
            contigs.iter().flat_map(|contig| [contig.seq.clone(), revcomp(&contig.seq)]).collect();
        let is_whole = |form: &&String| written.iter().any(|contig| contig.contains(&form[5..form.len() - 5]));
        assert_eq!((contigs.len(), forms.iter().filter(is_whole).count() >= 290), (300, true), "seed {seed}");
    }
}

#[test]
fn two_alleles_that_differ_less_than_the_reads_do_stay_apart() {
    let rng = &mut rng(7);
    let one = random_dna(rng, 2500);
    let other = mutated(rng, &one, 0.012);
    let molecules = [vec![one.clone(); 90], vec![other.clone(); 60]].concat();
    assert_finished(&Scratch::new().assemble(&read(rng, molecules, 0.015), &[]), &[&one, &other], false, 0);
}

#[test]
fn each_segment_of_a_virus_is_whole_among_fragments_chimeras_and_deleted_forms() {
    let (rng, scratch) = (&mut rng(8), Scratch::new());
    let segments = [2316, 2300, 2208, 1750, 1540, 1410, 1002, 865]
        .map(|len| format!("AGCAAAAGCAGG{}CCTTGTTTCTACT", random_dna(rng, len)));
    let mut molecules = vec![[&segments[1][..250], &segments[1][2000..]].concat(); 30];
    for (segment, depth) in segments.iter().zip([20, 1000, 12, 300, 40, 150, 600, 80]) {
        molecules.extend(vec![segment.clone(); depth / 4]);
        molecules.extend(shotgun(rng, segment, false, 200..800, 0.75 * depth as f64, 0.0));
    }
    let molecules = with_chimeras(rng, molecules);
    let record = |(rank, read): (usize, &String)| {
        format!(">SRR1.{rank}_{rank:08x}-4484-4658-aafb-8edb88b6a8c0_length={}\n{read}\n", read.len())
    };
    scratch.write("reads.fa", read(rng, molecules, 0.015).iter().enumerate().map(record).collect::<String>());
    scratch.run(0, "assemble reads.fa -o out");
    assert_eq!(scratch.summary("out")["technology"], "ont");
    assert_finished(&scratch.records("out/contigs.fasta"), &segments.each_ref().map(String::as_str), false, 20);
}

#[test]
fn illumina_pairs_give_tiles_and_relatives_without_their_umis() {
    let (rng, scratch) = (&mut rng(9), Scratch::new());
    let (genome, marker) = (random_dna(rng, 6 * 310 + 90), random_dna(rng, 400));
    // The two differ only where no mate reaches from one into the other half.
    let relative = [&mutated(rng, &marker[..100], 0.1), &marker[100..300], &mutated(rng, &marker[300..], 0.1)].concat();
    let templates = [tiles(&genome, 400, 90), vec![&marker, &relative]].concat();
    let inserts: Vec<String> =
        unevenly(rng, &templates, 10.0).iter().map(|it| random_dna(rng, 10) + it + &random_dna(rng, 10)).collect();
    let inserts = read(rng, inserts, 0.0);
    for (mate, strands) in [(1, inserts.clone()), (2, inserts.iter().map(|insert| revcomp(insert)).collect())] {
        let reads: Vec<String> = strands.iter().map(|strand| mutated(rng, &strand[..250], 0.001)).collect();
        scratch.write(&format!("{mate}.fa"), fasta(&reads));
    }
    scratch.run(0, "assemble -1 1.fa -2 2.fa -o out");
    assert_finished(&scratch.records("out/contigs.fasta"), &[&genome, &marker, &relative], false, 30);
}

#[test]
fn a_shotgun_library_with_a_deep_amplicon_in_it_is_still_assembled_as_one() {
    let (rng, scratch) = (&mut rng(10), Scratch::new());
    let (circle, control) = (random_dna(rng, 60_000), random_dna(rng, 3000));
    let mut reads = shotgun(rng, &circle, true, 2000..6000, 25.0, 0.01);
    reads.extend(read(rng, vec![control; 400], 0.01));
    let contigs = scratch.assemble(&reads, &[]);
    assert_finished(&contigs[..1], &[&circle], true, 0);
    assert!(scratch.summary("out")["amplicons"].is_null());
}
