//! Sanger traces.

use boa::internals::dna::to_text;
use boa::internals::reads::{LoadOptions, Source, load, load_bytes};

use super::*;

/// ABIF with these entries: a tag, its number and its bytes.
fn abif(entries: &[(&[u8; 4], u32, &[u8])]) -> Vec<u8> {
    const HEADER_LEN: usize = 128;
    let entry = |tag: &[u8; 4], number: u32, count: usize, place: [u8; 4]| {
        let count = (count as u32).to_be_bytes();
        [*tag, number.to_be_bytes(), [0, 2, 0, 1], count, count, place, [0; 4]].concat()
    };
    let (mut file, mut directory) = (vec![0; HEADER_LEN], Vec::new());
    for &(tag, number, data) in entries {
        let inline = std::array::from_fn(|at| data.get(at).copied().unwrap_or(0));
        let place = if data.len() <= 4 { inline } else { (file.len() as u32).to_be_bytes() };
        directory.extend(entry(tag, number, data.len(), place));
        file.extend(data);
    }
    let header = [b"ABIF\0\x65", &entry(b"tdir", 1, entries.len(), (file.len() as u32).to_be_bytes())[..]].concat();
    file[..header.len()].copy_from_slice(&header);
    [file, directory].concat()
}

pub fn trace(read: &str) -> Vec<u8> {
    let scores: Vec<u8> = [40, 37, 38].into_iter().cycle().take(read.len()).collect();
    abif(&[(b"DATA", 9, &[7; 300]), (b"PBAS", 2, read.as_bytes()), (b"PCON", 2, &scores), (b"SMPL", 1, b"\x06sample")])
}

#[test]
fn traces_assemble_in_a_folder_or_named_one_by_one() {
    let scratch = Scratch::new();
    let names: Vec<_> = (0..SAMPLE.reads.len()).map(|number| format!("plate/well {number:03}.ab1")).collect();
    names.iter().zip(&SAMPLE.reads).for_each(|(name, read)| scratch.write(name, trace(read)));
    for inputs in [vec!["plate"], names.iter().map(String::as_str).collect()] {
        assert_eq!(expect_same_contigs(&scratch, &inputs), [""; 0]);
    }
    let store = load(&[Source::Single(scratch.path("plate"))], &Default::default()).unwrap().0;
    assert_eq!((store.name(store.ids().next().unwrap()), store.sources().len()), (&b"well_000"[..], 1));
}

#[test]
fn a_trace_gives_the_calls_that_have_qualities() {
    let calls = |entries: &[(&[u8; 4], u32, &[u8])]| {
        let verbatim = LoadOptions { verbatim: true, ..Default::default() };
        let store = load_bytes(&abif(entries), &verbatim, 100).unwrap().0;
        let record = store.records(0).next().unwrap();
        String::from_utf8([&to_text(&record.codes()), record.qualities.unwrap()].join(&b' ')).unwrap()
    };
    let called = [(b"PBAS", 2, &b"NCGTA"[..]), (b"PCON", 2, &[40, 50, 60, 55, 200])];
    assert_eq!(calls(&called), "NCGTA IS]X~");
    assert_eq!(calls(&[called[0], called[1], (b"PBAS", 1, b"cGT"), (b"PCON", 1, &[50, 60, 55])]), "CGT S]X");
    assert_eq!(calls(&[called[0], called[1], (b"PBAS", 1, b"CGT")]), "NCGTA IS]X~");
    assert_eq!(calls(&called[..1]), "NCGTA !!!!!");
}

#[test]
fn a_broken_trace_is_refused_with_its_cause() {
    let whole = trace(&SAMPLE.reads[0]);
    for len in [10, whole.len() / 2, whole.len() - 1] {
        expect_refusal_of(&whole[..len], &["trace file is cut short"]);
    }
    expect_refusal_of(abif(&[(b"DATA", 1, &[7; 300])]), &["no base calls"]);
    expect_refusal_of(trace("ACGT\n+\nACGT"), &["damaged", "call 5 is no letter"]);
}
