use std::io::{Cursor, Write};

use flate2::{Compression, GzBuilder};
use rand::RngExt;

use super::*;
use crate::testing::rng;

/// Like FASTQ: random letters, long runs, rare bytes, and lines that recur.
fn text(seed: u64, len: usize) -> Vec<u8> {
    let (mut rng, mut text) = (rng(seed), b"@read\n".to_vec());
    while text.len() < len {
        let (start, count) = (text.len().saturating_sub(rng.random_range(1..40_000)), rng.random_range(1..400));
        match rng.random_range(0..6) {
            0 => (start..start + count).for_each(|at| text.push(text[at])),
            1 => (0..count).for_each(|_| text.push(text[text.len() - 1 - seed as usize % 5])),
            2 => text.push(rng.random()),
            3 => text.extend((0..count).map(|_| b'!' + rng.random_range(0..40))),
            _ => text.extend((0..count).map(|_| b"ACGT"[rng.random_range(0..4)])),
        }
    }
    text.truncate(len);
    text
}

fn packed(text: &[u8], level: u32) -> Vec<u8> {
    let header = GzBuilder::new().filename("reads.fq").comment("a comment").extra(*b"xy\x01\0z");
    let mut encoder = header.write(Vec::new(), Compression::new(level));
    // A flush leaves an empty stored block, as pigz does.
    for piece in text.chunks(700_000) {
        encoder.write_all(piece).and_then(|()| encoder.flush()).unwrap();
    }
    encoder.finish().unwrap()
}

fn unpacked(packed: &[u8], threads: usize) -> (Vec<u8>, io::Result<usize>) {
    let mut text = Vec::new();
    let outcome = Gzip::new(Box::new(Cursor::new(packed.to_vec())), threads).read_to_end(&mut text);
    (text, outcome)
}

#[test]
fn members_of_every_level_and_size_come_out_whole() {
    let members = [(3_000_000, 6), (0, 6), (40, 6), (900_000, 0), (2_000_000, 1), (1, 9), (1_500_000, 9)];
    let mut texts: Vec<_> = (0..).zip(members).map(|(seed, (len, level))| (text(seed, len), level)).collect();
    texts.push((vec![b'A'; 3 * MOST_SYMBOLS], 6));
    let file: Vec<u8> = texts.iter().flat_map(|(text, level)| packed(text, *level)).collect();
    let whole: Vec<u8> = texts.into_iter().flat_map(|(text, _)| text).collect();
    for threads in [1, 2, 7] {
        let (text, outcome) = unpacked(&file, threads);
        assert!(outcome.is_ok() && text == whole, "{threads}: {outcome:?}");
    }
}

#[test]
fn chunks_after_the_first_are_used() {
    let mut gzip = Gzip::new(Box::new(Cursor::new(packed(&text(1, 6_000_000), 6))), 2);
    gzip.next_round().unwrap();
    assert_eq!(gzip.ready, 0..4);
}

#[test]
fn a_file_that_is_cut_anywhere_gives_a_true_start_and_then_says_so() {
    for (len, level, stride) in [(60, 6, 1), (3000, 6, 1), (3000, 0, 7), (2_500_000, 2, 99_991)] {
        let (whole, file) = (text(2, len), packed(&text(2, len), level));
        for cut in (1..file.len()).step_by(stride) {
            let (text, outcome) = unpacked(&file[..cut], 3);
            assert!(
                whole.starts_with(&text) && outcome.unwrap_err().kind() == ErrorKind::UnexpectedEof,
                "{len} at {cut}"
            );
        }
    }
}

#[test]
fn damage_is_refused_or_harmless() {
    let mut rng = rng(3);
    for (len, trials) in [(60, 500), (5000, 1500), (2_500_000, 12)] {
        let (whole, file) = (text(3, len), packed(&text(3, len), 6));
        for _ in 0..trials {
            let mut damaged = file.clone();
            damaged[rng.random_range(0..file.len())] ^= 1 << rng.random_range(0..8);
            let (text, outcome) = unpacked(&damaged, 3);
            assert!(outcome.is_err() || text == whole);
        }
        assert!(unpacked(&[&file, &b"some other bytes"[..]].concat(), 3).1.is_err());
    }
}

#[test]
fn zeros_may_follow_a_member_but_nothing_else() {
    let (whole, member) = (text(4, 5_000), packed(&text(4, 5_000), 6));
    for zeros in [1, 9, 3_000_000].map(|len| vec![0; len]) {
        for (rest, copies) in [(&[][..], Some(1)), (&member, Some(2)), (b"other bytes follow", None)] {
            let (file, mut serial) = ([&member, &zeros, rest].concat(), Vec::new());
            let (text, outcome) = unpacked(&file, 2);
            let serial_outcome = Members::new(Box::new(Cursor::new(file))).read_to_end(&mut serial);
            let expected = copies.map(|copies| whole.repeat(copies));
            assert!(outcome.ok().map(|_| text) == expected && serial_outcome.ok().map(|_| serial) == expected);
        }
    }
}

#[test]
fn data_with_no_block_to_find_is_not_searched_again_and_again() {
    let whole = text(5, 8_000_000);
    let (ordinary, stored) = (packed(&whole, 6), packed(&whole, 0).repeat(6));
    let mut small = Vec::new();
    for piece in whole[..4_000_000].chunks(4_000) {
        GzBuilder::new().read(piece, Compression::new(6)).read_to_end(&mut small).unwrap();
    }
    assert_eq!([&ordinary[..4 * TRIAL_LEN], &small, &stored].map(can_be_cut), [true, false, false]);
    let (mut gzip, mut searches, mut rounds) = (Gzip::new(Box::new(Cursor::new(stored)), 2), 0, 0);
    while gzip.end.is_none() {
        (searches, rounds) = (searches + usize::from(gzip.resting == 0), rounds + 1);
        gzip.next_round().unwrap();
    }
    assert!(2 * searches < rounds, "{searches} of {rounds}");
    let (text, outcome) = unpacked(&[&ordinary[..], &small.repeat(3), &ordinary].concat(), 2);
    assert!(outcome.is_ok() && text == [&whole[..], &whole[..4_000_000].repeat(3), &whole].concat());
}
