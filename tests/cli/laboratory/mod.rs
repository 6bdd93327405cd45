//! A laboratory's day: run folders, maps, hosts, finishing and submission.

mod clones;
mod finishing;
mod plates;
mod reads;

use crate::common::{Scratch, fasta, random_dna, rng, shotgun};

fn dna(seed: u64, len: usize) -> String {
    random_dna(&mut rng(seed), len)
}

fn long_reads(circle: &str, depth: f64) -> Vec<String> {
    shotgun(&mut rng(circle.len() as u64), circle, true, 1200..1800, depth, 0.003)
}

/// Writes reads of a circle.
fn sequence(scratch: &Scratch, file: &str, circle: &str) {
    scratch.write(file, fasta(&long_reads(circle, 25.0)));
}

/// With other bases at these places.
fn substituted(dna: &str, places: &[usize]) -> String {
    let other = |base: char| if base == 'A' { 'C' } else { 'A' };
    dna.char_indices().map(|(at, base)| if places.contains(&at) { other(base) } else { base }).collect()
}

/// One column of a table whose first row has the headings.
fn column(scratch: &Scratch, file: &str, heading: &str) -> Vec<String> {
    let rows = scratch.rows(file);
    let rank = rows[0].iter().position(|cell| cell == heading).unwrap();
    rows[1..].iter().map(|row| row[rank].clone()).collect()
}
