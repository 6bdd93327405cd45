//! Run folders: their samples, their pairs, and what else lies in them.

use boa::internals::reads::{Library, RunFolder, Source, load};

use super::instruments::{loaded, names};
use super::*;

/// Each file has one read, named after its rank.
fn folder_of(files: &[&str]) -> Scratch {
    let scratch = Scratch::new();
    for (rank, file) in files.iter().enumerate() {
        scratch.write(&format!("run/{file}"), format!(">{rank}\n{}\n", SAMPLE.reads[rank]));
    }
    scratch
}

fn samples(scratch: &Scratch) -> Vec<String> {
    RunFolder::read(&scratch.path("run")).unwrap().samples().into_keys().map(String::from).collect()
}

#[test]
fn several_samples_get_a_warning_and_the_catch_all_is_left_out() {
    for (files, expected) in [
        (
            ["fastq_pass/K12/a_0.fastq", "fastq_pass/O157/a_0.fastq", "fastq_pass/unclassified/a_0.fastq"],
            ["K12", "O157"],
        ),
        (
            ["F_pass_K_12_0a1b2c3d_1.fq", "F_pass_O157_0a1b2c3d_2.fq", "F_pass_unclassified_0a1b2c3d_0.fq"],
            ["K_12", "O157"],
        ),
        (["barcode01/a.fq", "barcode02/a.fq", "unclassified/a.fq"], ["barcode01", "barcode02"]),
        (["r7_K12.bam", "r7_O157.bam", "r7_unclassified.bam"], ["K12", "O157"]),
        (["m.hifi_reads.bc2001.bam", "m.hifi_reads.bc2002.bam", "m.hifi_reads.unassigned.bam"], ["bc2001", "bc2002"]),
        (
            ["a_S1_L001_R1_001.fastq.gz", "a_S2_L001_R1_001.fastq.gz", "Undetermined_S0_L001_R1_001.fastq.gz"],
            ["a_S1", "a_S2"],
        ),
    ] {
        let scratch = folder_of(&files);
        let (store, warnings) = loaded(&scratch, &["run"]);
        assert_eq!((samples(&scratch), names(&store).concat()), (expected.map(String::from).into(), "01".into()));
        assert!(
            ["given to no sample", "holds 2 samples", "boa batch"].iter().all(|it| warnings.contains(it)),
            "{warnings}"
        );
        let (store, warnings) = loaded(&folder_of(&files[2..]), &["run"]);
        assert_eq!((store.len(), &*warnings), (1, ""), "{files:?}");
    }
}

#[test]
fn the_chunks_lanes_and_technologies_of_one_sample_get_no_warning() {
    for files in [
        &[
            "FAX_pass_0a1b2c3d_4e5f6a7b_0.fastq",
            "FAX_pass_0a1b2c3d_4e5f6a7b_1.fastq",
            "FAX_pass_0a1b2c3d_4e5f6a7b_2.fastq",
        ][..],
        &["bam_pass/barcode01/a.bam", "fastq_pass/barcode01/F_pass_barcode01_0a1b2c3d_0.fastq"],
        &["a_S1_L001_R1_001.fastq", "a_S1_L002_R1_001.fastq", "nanopore.fastq"],
        &["part_1.fq", "part_2.fq"],
    ] {
        let (store, warnings) = loaded(&folder_of(files), &["run"]);
        assert_eq!((store.len(), store.libraries(), &*warnings), (files.len(), &[][..], ""), "{files:?}");
    }
}

#[test]
fn mates_in_a_folder_are_paired_and_index_reads_left_out() {
    let write = |scratch: &Scratch, name: &str, start: usize, count: usize| {
        let record = |(rank, read): (usize, &String)| format!(">M:1:{rank} x\n{}\n", &read[start..start + 100]);
        scratch.write(&format!("run/{name}"), String::from_iter(SAMPLE.reads[..count].iter().enumerate().map(record)));
    };
    for files in [
        &["a_S1_L001_R1_001.fastq", "a_S1_L001_R2_001.fastq", "a_S1_L001_I1_001.fastq", "a_S1_L001_I2_001.fastq"][..],
        &["a_R1.fq", "a_R3.fq", "a_R2.fq"],
        &["SRR9_1.fastq.gz", "SRR9_2.fastq.gz"],
        &["R1.fa", "R2.fa"],
    ] {
        let scratch = Scratch::new();
        files.iter().enumerate().for_each(|(rank, name)| write(&scratch, name, 40 * rank, 30));
        scratch.write("run/long.fa", ">long\nACGT\n");
        let [long, first, second] = ["long.fa", files[0], files[1]].map(|name| scratch.path("run").join(name));
        let flagged = load(&[Source::Single(long), Source::Paired(first, second)], &Default::default()).unwrap().0;
        let (store, warnings) = loaded(&scratch, &["run"]);
        assert_eq!((store.libraries(), store.fingerprint()), (&[Library { reads: 1..61 }][..], flagged.fingerprint()));
        assert!(
            if files.len() > 2 { warnings.ends_with("it holds index reads") } else { warnings.is_empty() },
            "{warnings}"
        );
        write(&scratch, files[1], 40, 29);
        expect_refusal(&scratch, &["run"], &[files[0], files[1], "differ in length"]);
    }
}

#[test]
fn what_lies_beside_sanger_reads_is_left_out() {
    let scratch = folder_of(&["reads.fasta", "well.fasta"]);
    scratch.write("run/reads.fasta.qual", ">0\n12 40 38\n");
    scratch.write("run/well.ab1", traces::trace(&SAMPLE.reads[1][20..]));
    let (store, warnings) = loaded(&scratch, &["run"]);
    assert_eq!(names(&store), ["0", "well"]);
    assert!(
        warnings.contains("reads.fasta.qual was left out") && warnings.contains("well.fasta was left out"),
        "{warnings}"
    );
}

#[test]
fn a_folder_of_cram_is_told_how_to_convert_it() {
    let scratch = Scratch::new();
    scratch.write("run/a.txt", "notes");
    scratch.write("run/b.cram", b"CRAM\x03\x01 and more");
    expect_refusal(&scratch, &["run"], &["holds no FASTA", "b.cram", "samtools fastq"]);
}

#[test]
fn a_web_page_in_place_of_reads_is_refused_in_a_folder_too() {
    let scratch = folder_of(&["a.fastq"]);
    scratch.write("run/report.html", "<html>");
    assert!(loaded(&scratch, &["run"]).1.contains("report.html was passed over"));
    scratch.write("run/b.fastq.gz", "<html>404</html>");
    expect_refusal(&scratch, &["run"], &["b.fastq.gz", "an HTML page"]);
}

#[test]
fn only_the_files_that_boa_wrote_are_left_out() {
    let scratch = Scratch::new();
    scratch.write("run/sample/reads.fq", clean_fastq());
    scratch.run(0, "assemble run/sample/reads.fq -o run/sample");
    for folder in ["run", "run/sample"] {
        let (store, warnings) = loaded(&scratch, &[folder]);
        assert_eq!((store.len(), &*warnings), (SAMPLE.reads.len(), ""));
    }
}
