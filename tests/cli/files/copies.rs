//! Each molecule counts once, as its best copy.

use boa::internals::dna::to_text;
use boa::internals::reads::{Library, ReadId, ReadStore, Source, load};

use super::encodings::BamRecord;
use super::instruments::{UNMAPPED, bam_file, loaded, names, uuid};
use super::*;
use crate::common::{fasta, mutated, revcomp};

fn bases(store: &ReadStore) -> Vec<String> {
    store.ids().map(|read| String::from_utf8(to_text(&store.seq(read).to_codes())).unwrap()).collect()
}

fn hifi_name(hole: usize) -> String {
    format!("m84011_220902_175841_s1/{hole}/ccs")
}

fn as_bam(reads: &[String], name: fn(usize) -> String) -> Vec<u8> {
    bam_file(reads.iter().enumerate().map(|(rank, read)| BamRecord::new(name(rank), UNMAPPED, read)))
}

fn renamed(reads: &[String], name: impl Fn(usize) -> String, write: impl Fn(&[String]) -> String) -> String {
    reads
        .iter()
        .enumerate()
        .map(|(rank, read)| write(std::slice::from_ref(read)).replace("read0", &name(rank)))
        .collect()
}

#[test]
fn chunks_beside_their_whole_give_the_same_contigs() {
    let (scratch, text) = (Scratch::new(), clean_fastq());
    let (first, second) = text.split_at(text.find("@read50\n").unwrap());
    for (name, text) in [("run/a.fq", first), ("run/b.fq", second), ("run/whole.fq", &text)] {
        scratch.write(name, text);
    }
    scratch.write("twice.fq", text.repeat(2));
    for input in ["run", "twice.fq"] {
        let (warnings, count) = (expect_same_contigs(&scratch, &[input]), SAMPLE.reads.len());
        assert!(warnings.is_empty(), "{warnings:?}");
        assert!(scratch.read("out/boa.log").contains(&format!("as good a copy: {count},")));
        assert_eq!(scratch.summary("out")["reads"]["count"], count);
    }
}

#[test]
fn a_chunk_is_found_among_many_reads() {
    let (scratch, rng) = (Scratch::new(), &mut rng(2));
    let reads = Vec::from_iter((0..50_000).map(|_| random_dna(rng, 20)));
    scratch.write("all.fa", fasta(&reads));
    scratch.write("chunk.fa", fasta(&reads[..1_000]));
    assert_eq!(bases(&loaded(&scratch, &["all.fa", "chunk.fa"]).0), reads);
}

#[test]
fn one_run_in_three_formats_counts_once_with_its_qualities() {
    let (scratch, reads) = (Scratch::new(), &SAMPLE.reads[..30]);
    scratch.write("run/a.fasta", renamed(reads, hifi_name, fasta));
    scratch
        .write("run/b.fastq", renamed(reads, |hole| format!("SRR1.{hole} {}", hifi_name(hole)), |it| fastq(it, "GHI")));
    scratch.write("run/c.hifi_reads.bam", as_bam(reads, hifi_name));
    let store = loaded(&scratch, &["run"]).0;
    assert!(bases(&store) == reads && store.ids().all(|read| store.qualities(read).is_some()));
}

#[test]
fn the_more_accurate_basecall_stays_in_either_order() {
    let (scratch, reads, rng) = (Scratch::new(), &SAMPLE.reads[..30], &mut rng(3));
    let noisy = Vec::from_iter(reads.iter().map(|read| random_dna(rng, 60) + &mutated(rng, read, 0.046)));
    scratch.write("fast.fastq", renamed(&noisy, uuid, |it| fastq(it, "+05")));
    scratch.write("sup.bam", as_bam(reads, uuid));
    for inputs in [["fast.fastq", "sup.bam"], ["sup.bam", "fast.fastq"]] {
        let store = loaded(&scratch, &inputs).0;
        assert_eq!((bases(&store), store.sources()), (reads.into(), vec![(scratch.path("sup.bam"), 0..30)]));
    }
}

#[test]
fn a_shared_name_or_shared_bases_alone_make_no_copy() {
    let (scratch, amplicon) = (Scratch::new(), vec![SAMPLE.reads[0].clone(); 30]);
    scratch.write("a.fa", fasta(&SAMPLE.reads[1..31]));
    scratch.write("b.fa", fasta(&SAMPLE.reads[31..61]));
    scratch.write("amplicon.fa", fasta(&amplicon));
    scratch.write("labelled.fa", renamed(&amplicon[..29], |_| "16S".into(), fasta));
    scratch.write("segments.fa", renamed(&amplicon[..28], |rank| format!("{}/{rank}_9", hifi_name(1)), fasta));
    let (store, warnings) = loaded(&scratch, &["a.fa", "b.fa", "amplicon.fa", "labelled.fa", "segments.fa"]);
    assert_eq!((store.len(), &*warnings), (147, ""));
}

#[test]
fn a_pair_is_a_copy_if_both_its_mates_are() {
    let scratch = Scratch::new();
    let files = [">a\nAAC\n>b\nACC\n", ">a\nGGT\n>b\nGTT\n", ">a/1\nAAC\n>b/1\nACC\n", ">a/2\nGGT\n>b/2\nTTT\n"];
    let [a, b, c, d] = [0, 1, 2, 3].map(|rank| {
        scratch.write(&rank.to_string(), files[rank]);
        scratch.path(&rank.to_string())
    });
    let store = load(&[Source::Paired(a, b), Source::Paired(c, d)], &Default::default()).unwrap().0;
    assert_eq!(bases(&store), ["AAC", "GGT", "ACC", "GTT", "ACC", "TTT"]);
    assert_eq!(store.libraries(), [Library { reads: 0..4 }, Library { reads: 4..6 }]);
}

#[test]
fn pacbio_reads_that_failed_are_left_out_and_two_strands_count_once() {
    let scratch = Scratch::new();
    let record = |name: String, accuracy: f32, flags: u8| BamRecord {
        tags: [&b"rqf"[..], &accuracy.to_le_bytes(), b"ffC", &[flags]].concat(),
        ..BamRecord::new(name, UNMAPPED, "ACGT")
    };
    let good = || record(hifi_name(1), 0.99, 0);
    let failed =
        || [(2, -1.0, 0), (3, 0.98, 0), (4, 0.999, 0x20), (5, 0.999, 2)].map(|it| record(hifi_name(it.0), it.1, it.2));
    let strands = ["/fwd", "/rev"].map(|strand| record(hifi_name(6) + strand, 0.995, 0));
    scratch.write("run/m.reads.bam", bam_file([good()].into_iter().chain(failed()).chain(strands)));
    scratch.write("run/m.hifi_reads.bam", bam_file([good()]));
    let (store, warnings) = loaded(&scratch, &["run"]);
    assert_eq!(names(&store), [hifi_name(1), hifi_name(6) + "/fwd"]);
    assert!(warnings.contains("as failed or as controls: 4"), "{warnings}");
    scratch.write("failed.bam", bam_file(failed()));
    assert_eq!(names(&loaded(&scratch, &["failed.bam"]).0), [2, 3, 4].map(hifi_name));
    scratch.write(
        "subreads.bam",
        bam_file([record("m54/7/0_4".into(), 0.8, 0), record("m54/7/9_13".into(), 0.8, 0), good()]),
    );
    assert_eq!(loaded(&scratch, &["subreads.bam"]).0.len(), 3);
}

#[test]
fn a_duplex_read_replaces_only_what_it_covers() {
    let (scratch, molecule) = (Scratch::new(), &SAMPLE.genome);
    let noisy = |part: &str| mutated(&mut rng(4), part, 0.01);
    let reads = [
        (uuid(0) + "\tdx:i:-1", molecule[..900].to_string()),
        (uuid(1), [&molecule[..2_000], &noisy(&molecule[2_000..])].concat()),
        (uuid(2), revcomp(&noisy(&molecule[1_950..]))),
        (format!("{};{}", uuid(1), uuid(2)), molecule[2_000..].to_string()),
        (uuid(3), revcomp(molecule)),
        (format!("{};{}", uuid(4), uuid(3)), molecule[1_000..3_000].to_string()),
    ];
    for archived in ["", "SRR1.7 "] {
        let record = |(name, read): &(String, String)| format!(">{archived}{name}\n{read}\n");
        scratch.write("calls.fa", String::from_iter(reads.iter().map(record)));
        let (store, warnings) = loaded(&scratch, &["calls.fa"]);
        let (found, reversed) = (bases(&store), revcomp(molecule));
        assert!(found.len() == 6 && warnings.contains("duplex reads cover them: 3"), "{warnings}");
        assert_eq!([&found[0], &found[2], &found[5]], [0, 3, 5].map(|rank| &reads[rank].1));
        assert!(found[1].len().abs_diff(2_000) < 30 && found[1].starts_with(&molecule[..1_970]));
        assert_eq!([&found[3], &found[4]], [&reversed[..1_000], &reversed[3_000..]]);
        assert_eq!(store.bases(), found.concat().len() as u64);
        assert_eq!(store.typical_header(ReadId(1)), format!("{archived}{}", reads[0].0).as_bytes());
    }
}
