//! Compressed files, BAM and pipes.

use std::io::{Read, Write};
use std::process::Stdio;

use flate2::{Compression, GzBuilder};

use super::*;
use crate::common::revcomp;

fn all_of(mut encoder: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    encoder.read_to_end(&mut bytes).unwrap();
    bytes
}

pub fn gzip(text: &[u8]) -> Vec<u8> {
    all_of(GzBuilder::new().read(text, Compression::fast()))
}

pub fn bgzip(text: &[u8]) -> Vec<u8> {
    let member = |text: &[u8]| {
        let mut member = all_of(GzBuilder::new().extra(*b"BC\x02\0\0\0").read(text, Compression::fast()));
        let size = member.len() as u16 - 1;
        member[16..18].copy_from_slice(&size.to_le_bytes());
        member
    };
    text.chunks(1_500).chain([&[][..]]).flat_map(member).collect()
}

type Compress = fn(&[u8]) -> Vec<u8>;

const FORMATS: [(&str, Compress); 5] = [
    ("gzip", gzip),
    ("bgzip", bgzip),
    ("bzip2", |text| all_of(bzip2::read::BzEncoder::new(text, bzip2::Compression::fast()))),
    ("xz", |text| all_of(liblzma::read::XzEncoder::new(text, 0))),
    ("zstd", |text| {
        let mut encoder = zstd::stream::read::Encoder::new(text, 1).unwrap();
        encoder.include_checksum(true).unwrap();
        all_of(encoder)
    }),
];

pub struct BamRecord {
    pub name: String,
    pub flags: u16,
    pub read: String,
    /// The lowest of the three scores that its bases take in turn.
    pub score: u8,
    /// Optional fields, as BAM encodes them.
    pub tags: Vec<u8>,
}

impl BamRecord {
    pub fn new(name: impl Into<String>, flags: u16, read: &str) -> Self {
        Self { name: name.into(), flags, read: read.into(), score: 38, tags: Vec::new() }
    }
}

/// BAM, before compression, of reads with these flags.
fn bam(reads: &[(u16, String)]) -> Vec<u8> {
    bam_of(
        reads.iter().enumerate().map(|(number, (flags, read))| BamRecord::new(format!("read{number}"), *flags, read)),
    )
}

pub fn bam_of(records: impl IntoIterator<Item = BamRecord>) -> Vec<u8> {
    let header = b"@HD\tVN:1.6\n";
    let mut bam = [b"BAM\x01", &(header.len() as u32).to_le_bytes()[..], header, &[0; 4]].concat();
    for BamRecord { name, flags, read, score, tags } in records {
        let name = name + "\0";
        let code = |letter: Option<&u8>| b"ACGT".iter().position(|known| Some(known) == letter).map_or(0, |at| 1 << at);
        let bases: Vec<u8> = read.as_bytes().chunks(2).map(|two| code(two.first()) << 4 | code(two.get(1))).collect();
        let scores: Vec<u8> = (0..read.len()).map(|at| score + (at % 3) as u8).collect();
        let (name_len, len) = ([name.len() as u8, 255, 0x48, 0x12, 0, 0], (read.len() as u32).to_le_bytes());
        let record = [
            &[255; 8][..],
            &name_len,
            &flags.to_le_bytes(),
            &len,
            &[255; 8],
            &[0; 4],
            name.as_bytes(),
            &bases,
            &scores,
            &tags,
        ]
        .concat();
        bam.extend((record.len() as u32).to_le_bytes().iter().chain(&record));
    }
    bam
}

#[test]
fn every_compression_is_recognised_also_when_files_are_joined() {
    let text = clean_fastq().into_bytes();
    let (first, second) = text.split_at(text.len() / 3);
    for (name, compress) in FORMATS {
        expect_same_contigs_from(name, compress(&text));
        expect_same_contigs_from(name, [compress(first), compress(second)].concat());
    }
    expect_same_contigs_from("mixed", [bgzip(first), gzip(second)].concat());
    expect_same_contigs_from("twice", gzip(&gzip(&text)));
}

#[test]
fn bam_gives_each_read_once() {
    const UNMAPPED: u16 = 4;
    const REVERSE: u16 = 16;
    const SECONDARY: u16 = 256;
    let mut reads: Vec<_> = SAMPLE.reads.iter().map(|read| (UNMAPPED, read.clone())).collect();
    reads[1] = (REVERSE, revcomp(&SAMPLE.reads[1]));
    reads.push((SECONDARY, SAMPLE.reads[0].clone()));
    let bam = bam(&reads);
    expect_same_contigs_from("reads.bam", bgzip(&bam));
    let (store, _) = boa::internals::reads::load_bytes(&bam, &Default::default(), 1_000).unwrap();
    assert!(
        store
            .ids()
            .zip(&SAMPLE.reads)
            .all(|(read, text)| boa::internals::dna::to_text(&store.seq(read).to_codes()) == text.as_bytes())
    );
    expect_refusal_of(bgzip(&bam[..bam.len() / 2]), &["record ", "BAM file is cut short"]);
}

#[test]
fn standard_input_and_pipes_are_read_once() {
    let scratch = Scratch::new();
    for path in ["-", "/dev/stdin"] {
        let mut boa =
            scratch.command(&["assemble", path, "-o", "out", "--force", "-q"]).stdin(Stdio::piped()).spawn().unwrap();
        boa.stdin.take().unwrap().write_all(&gzip(clean_fastq().as_bytes())).unwrap();
        assert!(boa.wait().unwrap().success());
        assert_eq!(scratch.read("out/contigs.fasta"), SAMPLE.contigs);
    }
}

#[test]
fn a_compressed_file_that_is_cut_short_or_damaged_is_refused() {
    for (name, compress) in FORMATS {
        let mut whole = compress(clean_fastq().as_bytes());
        for len in [whole.len() / 2, whole.len() - 9, whole.len() - 1] {
            expect_refusal_of(&whole[..len], &[name, "cut short", "record "]);
        }
        let middle = whole.len() / 2;
        whole[middle] ^= 0x10;
        expect_refusal_of(whole, &[]);
    }
}

#[test]
fn only_whole_fastq_may_lack_the_last_block_of_bgzip() {
    let unmarked = |text: &[u8]| bgzip(text).strip_suffix(&bgzip(b"")[..]).unwrap().to_vec();
    let text = clean_fastq().into_bytes();
    expect_same_contigs_from("bcl2fastq2.fastq.gz", unmarked(&text));
    expect_refusal_of(unmarked(&text[..text.len() - 20]), &["cut short", "record "]);
    expect_refusal_of(unmarked(&text).split_last().unwrap().1, &["bgzip file is cut short"]);
    expect_refusal_of(unmarked(crate::common::fasta(&SAMPLE.reads).as_bytes()), &["bgzip file is cut short"]);
    let reads: Vec<_> = SAMPLE.reads.iter().map(|read| (4, read.clone())).collect();
    expect_refusal_of(unmarked(&bam(&reads)), &["bgzip file is cut short"]);
}

#[test]
fn files_that_expand_without_end_are_refused_within_the_budget() {
    let scratch = Scratch::new();
    for (start, repeated, cause) in [
        (">a\n", "A", "runs on"),
        ("@", "name", "runs on"),
        (">a\n", "\n", "runs on"),
        (">a\n", ">\n", "needs at least"),
        ("", ">a\nACGT\n", "needs at least"),
    ] {
        let part = zstd::encode_all(repeated.repeat(1 << 20).as_bytes(), 1).unwrap();
        scratch.write("bomb", [zstd::encode_all(start.as_bytes(), 1).unwrap(), part.repeat(10_000)].concat());
        expect_refusal(&scratch, &["bomb", "--max-memory", "100M"], &[cause]);
    }
}

#[test]
fn a_draft_that_expands_without_end_is_refused_with_no_budget() {
    let scratch = Scratch::new();
    scratch.write("reads.fq", clean_fastq());
    for repeated in ["A".repeat(1 << 20), ["\n>a\n", &"A".repeat(1 << 20)].concat()] {
        let part = all_of(GzBuilder::new().read(repeated.as_bytes(), Compression::best()));
        scratch.write("draft.fa.gz", [gzip(b">a\n"), part.repeat(4_000)].concat());
        let log = scratch.run(1, "check draft.fa.gz reads.fq -o out");
        assert!(log.contains("draft.fa.gz") && log.contains("100 times its size"), "{log}");
    }
}

#[test]
fn bam_that_states_huge_sizes_is_refused() {
    let empty = bam(&[]);
    expect_refusal_of(bgzip(&[&empty[..empty.len() - 4], &[255; 4]].concat()), &["BAM file is cut short"]);
    expect_refusal_of(bgzip(&[&empty[..], &[255; 4]].concat()), &["runs on for more than"]);
}

#[test]
fn gzip_is_whole_or_refused_on_any_number_of_threads() {
    let text = clean_fastq().repeat(40).replace("@read", "@").into_bytes();
    let outcome = |file: &[u8], threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let loaded = pool.install(|| boa::internals::reads::load_bytes(file, &Default::default(), 1 << 16));
        loaded.map(|(store, _)| store.fingerprint()).map_err(|error| error.to_string())
    };
    let expected = outcome(&text, 1);
    for compress in [gzip, bgzip] {
        let (whole, half) = (compress(&text), compress(&text[..text.len() / 2]));
        let padded = [&half[..], &[0; 700], &compress(&text[text.len() / 2..]), &[0; 9]].concat();
        assert!([&whole, &padded].iter().all(|file| outcome(file, 1) == expected && outcome(file, 3) == expected));
        let cut_in_a_header = [&whole[..], &half[..7]].concat();
        for broken in [&whole[..whole.len() / 3], &cut_in_a_header, &[&whole[..], b"other bytes follow it"].concat()] {
            assert!([1, 3].iter().all(|&threads| outcome(broken, threads).unwrap_err().contains("cut short")));
        }
    }
}
