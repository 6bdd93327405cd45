//! What a run writes.

use super::*;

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
