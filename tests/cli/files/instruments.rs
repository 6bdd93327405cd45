//! Files and folders as instruments and their software leave them.

use boa::internals::reads::{Library, QUALITY_CLASSES, ReadId, ReadStore, Source, load};

use super::encodings::{BamRecord, bam_of, bgzip, gzip};
use super::*;

const UNMAPPED: u16 = 4;
const FIRST_MATE: u16 = 1 | 64;
const SECOND_MATE: u16 = 1 | 128;
const QC_FAIL: u16 = 512;

fn uuid(number: usize) -> String {
    format!("{number:08x}-0a1b-4c2d-8e3f-0123456789ab")
}

fn bam_file(records: impl IntoIterator<Item = BamRecord>) -> Vec<u8> {
    bgzip(&bam_of(records))
}

/// The store, and the warnings as one text.
fn loaded(scratch: &Scratch, names: &[&str]) -> (ReadStore, String) {
    let sources: Vec<_> = names.iter().map(|name| Source::Single(scratch.path(name))).collect();
    let (store, stats) = load(&sources, &Default::default()).unwrap();
    assert_eq!(stats.skipped, 0);
    (store, stats.warnings.join("\n"))
}

fn names(store: &ReadStore) -> Vec<String> {
    store.ids().map(|read| String::from_utf8_lossy(store.name(read)).into_owned()).collect()
}

#[test]
fn zeros_may_follow_gzip() {
    let scratch = Scratch::new();
    for compress in [gzip, bgzip] {
        scratch.write("padded.gz", [compress(clean_fastq().as_bytes()), vec![0; 700]].concat());
        for threads in ["1", "2"] {
            expect_same_contigs(&scratch, &["padded.gz", "-t", threads]);
        }
    }
}

#[test]
fn a_pacbio_folder_gives_only_its_hifi_reads() {
    let (scratch, one) = (Scratch::new(), |name, read| bam_file([BamRecord::new(name, UNMAPPED, read)]));
    scratch.write("run/hifi_reads/m84.hifi_reads.bc2001.bam", one("m84/1/ccs", "ACGT"));
    scratch.write("run/fail_reads/m84.fail_reads.bc2002.bam", one("m84/2/ccs", "AAGT"));
    scratch.write("run/m84.fail_reads.bam", one("m84/3/ccs", "ATGT"));
    scratch.write("run/metadata/m84.barcodes.fasta", ">bc2001\nATCGTGCGACGAGTAT\n");
    let (store, warnings) = loaded(&scratch, &["run"]);
    assert_eq!(names(&store), ["m84/1/ccs"]);
    assert!(warnings.contains("fail_reads was left out") && !warnings.contains("one sample"), "{warnings}");
    assert_eq!(names(&loaded(&scratch, &["run/fail_reads/m84.fail_reads.bc2002.bam"]).0), ["m84/2/ccs"]);
    assert_eq!(names(&loaded(&scratch, &["run/fail_reads"]).0), ["m84/2/ccs"]);
    scratch.write("run/hifi_reads/m84.hifi_reads.bc2003.bam", one("m84/4/ccs", "CCGT"));
    assert!(loaded(&scratch, &["run"]).1.contains("holds 2 barcodes, and all were read as one sample"));
}

#[test]
fn reads_that_are_saved_as_fastq_and_as_bam_count_once() {
    let scratch = Scratch::new();
    scratch.write(
        "run/fastq_pass/a.fastq",
        format!("@{} ch=7\nACGT\n+\nI#II\n@r1\nGGA\n+\nI#I\n@r2\nGGC\n+\nI#I\n", uuid(0)),
    );
    let records = [(uuid(0), "TTACGT"), (uuid(1), "CCCA"), ("r1".into(), "GGA"), ("r2".into(), "TTT")];
    scratch.write("run/bam_pass/a.bam", bam_file(records.map(|(name, read)| BamRecord::new(name, UNMAPPED, read))));
    for inputs in [&["run"][..], &["run/bam_pass", "run/fastq_pass"]] {
        let (store, warnings) = loaded(&scratch, inputs);
        assert_eq!(names(&store), [&uuid(1), "r2", &uuid(0), "r1", "r2"]);
        assert!(warnings.contains("used once: 2"), "{warnings}");
    }
    scratch.write("copy.bam", bam_file([BamRecord::new(uuid(0), UNMAPPED, "ACGT")]));
    assert_eq!(loaded(&scratch, &["run/fastq_pass", "copy.bam"]).0.len(), 3);
}

#[test]
fn a_duplex_molecule_counts_once() {
    let (scratch, duplex) = (Scratch::new(), format!("{};{}", uuid(1), uuid(2)));
    let text = |headers: &[String]| String::from_iter(headers.iter().map(|header| format!(">{header}\nACGT\n")));
    let own = [uuid(0), uuid(1), uuid(2), duplex.clone()];
    let (tagged, mut records) = (uuid(3) + "\tdx:i:-1", own.clone().map(|name| BamRecord::new(name, UNMAPPED, "ACGT")));
    (records[0].tags, records[2].name, records[2].tags) = (b"dxc\0", uuid(3), b"dxc\xff");
    scratch.write("calls.bam", bam_file(records));
    scratch.write("calls.fa", text(&own) + &text(std::slice::from_ref(&tagged)));
    for file in ["calls.bam", "calls.fa"] {
        let (store, warnings) = loaded(&scratch, &[file]);
        assert_eq!(names(&store), [uuid(0), duplex.clone()]);
        assert!(warnings.contains("simplex reads left out"), "{warnings}");
    }
    scratch.write("archived.fa", text(&[0, 1, 2, 3].map(|rank| format!("SRR1.{rank} {}/1 length=4", own[rank]))));
    let store = loaded(&scratch, &["archived.fa"]).0;
    assert_eq!(names(&store), ["SRR1.0", "SRR1.3"]);
    assert_eq!(store.typical_header(ReadId(1)), format!("SRR1.0 {}/1 length=4", uuid(0)).as_bytes());
    scratch.write("simplex.fa", text(&[uuid(0), tagged]));
    assert_eq!(loaded(&scratch, &["simplex.fa"]).0.len(), 2);
}

#[test]
fn mates_in_bam_are_paired_by_name_and_flags() {
    let scratch = Scratch::new();
    let records = [
        ("orphan", SECOND_MATE),
        ("a", SECOND_MATE),
        ("b", FIRST_MATE),
        ("single", 0),
        ("a", FIRST_MATE),
        ("c", FIRST_MATE | QC_FAIL),
        ("c", SECOND_MATE),
        ("b", SECOND_MATE),
    ];
    scratch.write("sorted.bam", bam_file(records.map(|(name, flags)| BamRecord::new(name, flags | UNMAPPED, "ACGT"))));
    let (store, warnings) = loaded(&scratch, &["sorted.bam"]);
    assert_eq!(names(&store), ["a/1", "a/2", "b/1", "b/2", "orphan/2", "single", "c/2"]);
    assert_eq!(store.libraries(), [Library { reads: 0..4 }]);
    assert!(warnings.contains("single reads: 3") && warnings.contains("QC-fail flag: 1"), "{warnings}");
    expect_refusal_of(bam_file([BamRecord::new("a", QC_FAIL, "ACGT")]), &["every read has the QC-fail flag"]);
}

#[test]
fn high_qualities_in_bam_are_not_taken_for_phred64() {
    let scratch = Scratch::new();
    scratch.write("high.bam", bam_file([BamRecord { score: 55, ..BamRecord::new("a", UNMAPPED, "ACGT") }]));
    let (store, warnings) = loaded(&scratch, &["high.bam"]);
    assert_eq!((QUALITY_CLASSES[usize::from(store.qualities(ReadId(0)).unwrap().class(0))], &*warnings), (50, ""));
}
