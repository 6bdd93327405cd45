//! What a run writes.

use super::*;
use crate::common::revcomp;

#[test]
fn a_circle_is_one_segment_and_the_summary_has_every_promised_key() {
    let scratch = Scratch::new();
    let contigs = scratch.assemble(&SAMPLE.reads, &[]);
    let gfa = scratch.read("out/graph.gfa");
    let lines: Vec<_> = gfa.lines().collect();
    assert!(lines[1].starts_with(&format!("S\tedge_1\t{}\tLN:i:4000\tDP:f:", contigs[0].seq)));
    assert_eq!(lines[2..], ["L\tedge_1\t+\tedge_1\t+\t0M", "P\tcontig_1\tedge_1+\t*"]);
    let summary = scratch.summary("out");
    for (group, keys) in [
        ("reads", "count bases skipped placed"),
        (
            "string_graph",
            "overlaps contained_reads relevant_overlaps irreducible_edges junction_vertices composite_edges",
        ),
        ("copy_number", "genome_size_estimate unique_edges nontrivial_edges components unsatisfied_vertices"),
        ("contigs", "count bases n50 circular"),
    ] {
        keys.split(' ').for_each(|key| assert!(summary[group][key].is_number(), "{group}.{key}"));
    }
    assert!(
        summary["string_graph"]["containment_map_sizes"].is_object() && summary["stages"][0]["seconds"].is_number()
    );
    assert!(summary["format"] == 1 && summary["engine"] == "string" && summary["peak_memory_bytes"].as_u64() > Some(0));
    assert!(scratch.read("out/report.html").contains("<h1>1 closed circle of 4 kb</h1>"));
}

#[test]
fn the_example_assembles_into_its_chromosome_and_plasmid() {
    let (scratch, data) = (Scratch::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/data"));
    scratch.expect(0, &["assemble", &format!("{data}/reads.fastq.gz"), "-o", "out"]);
    let (contigs, molecules) =
        (scratch.records("out/contigs.fasta"), scratch.records(&format!("{data}/reference.fasta")));
    assert_eq!(contigs.len(), molecules.len());
    for (contig, molecule) in contigs.iter().zip(&molecules) {
        assert!(contig.is_circular() && contig.seq.len() == molecule.seq.len());
        assert_eq!(contig.distance_to(&molecule.seq, true), 0);
    }
}

#[test]
fn a_chromosome_starts_at_dnaa_on_either_strand() {
    let gene: String = include_str!("dnaA.fasta").lines().skip(1).collect();
    let (leader, coding) = gene.split_at(90);
    let chromosome = format!("{coding}{}{leader}", random_dna(&mut rng(2), 4_000));
    for (seed, strand) in [(3, chromosome.clone()), (4, revcomp(&chromosome))] {
        let contigs = Scratch::new().assemble(&shotgun(&mut rng(seed), &strand, true, 500..800, 20.0, 0.0), &[]);
        assert!(contigs.len() == 1 && contigs[0].seq == chromosome, "{contigs:?}");
    }
}

#[test]
fn no_contig_is_under_200_bases_unless_asked_for() {
    let (scratch, mut rng) = (Scratch::new(), rng(5));
    let molecules = [3_000, 180].map(|len| random_dna(&mut rng, len));
    let reads = molecules.map(|molecule| shotgun(&mut rng, &molecule, false, 75..76, 40.0, 0.0)).concat();
    let shortest = |flags: &[&str]| scratch.assemble(&reads, flags).iter().map(|contig| contig.seq.len()).min();
    assert!(shortest(&[]) >= Some(200));
    assert!(shortest(&["--min-contig", "100"]) < Some(200));
}
