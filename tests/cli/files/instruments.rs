//! Files and folders as instruments and their software leave them.

use boa::internals::reads::{Library, QUALITY_CLASSES, ReadId, ReadStore, Source, load};

use super::encodings::{BamRecord, bam_of, bgzip, gzip};
use super::*;

pub const UNMAPPED: u16 = 4;
const FIRST_MATE: u16 = 1 | 64;
const SECOND_MATE: u16 = 1 | 128;
const QC_FAIL: u16 = 512;

pub fn uuid(number: usize) -> String {
    format!("{number:08x}-0a1b-4c2d-8e3f-0123456789ab")
}

pub fn bam_file(records: impl IntoIterator<Item = BamRecord>) -> Vec<u8> {
    bgzip(&bam_of(records))
}

/// The store, and the notes and warnings as one text.
pub fn loaded(scratch: &Scratch, names: &[&str]) -> (ReadStore, String) {
    let sources: Vec<_> = names.iter().map(|name| Source::Single(scratch.path(name))).collect();
    let (store, stats) = load(&sources, &Default::default()).unwrap();
    assert_eq!(stats.skipped, 0);
    (store, [stats.notes, stats.warnings].concat().join("\n"))
}

pub fn names(store: &ReadStore) -> Vec<String> {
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
    assert!(loaded(&scratch, &["run"]).1.contains("holds 2 samples, such as bc2001 and bc2003"));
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
