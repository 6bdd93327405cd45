//! A named sequence from a FASTA or GFA file.

mod gfa;

use std::collections::HashSet;
use std::path::Path;

use crate::error::{Error, Result};
use crate::input::reads;

/// As boa and Unicycler, metaMDBG, Flye's tables, NCBI and Canu write it, in lower case.
const CIRCLE_MARKS: [&str; 5] =
    ["circular=true", "circular=yes", "circular=y", "topology=circular", "suggestcircular=yes"];

pub struct Molecule {
    /// The first word of its header, and the rest.
    pub name: String,
    pub description: String,
    pub bases: Vec<u8>,
    /// As its file has them, if any are in lower case or unknown. Polishing leaves them as they are.
    pub given_letters: Option<Vec<u8>>,
    /// Its header has one of [`CIRCLE_MARKS`].
    pub is_circular: bool,
}

fn marks_a_circle(description: &str) -> bool {
    let mut words = description.split(|letter: char| letter.is_whitespace() || "[],;".contains(letter));
    words.any(|word| CIRCLE_MARKS.iter().any(|mark| word.eq_ignore_ascii_case(mark)))
}

/// The sequences of an assembly, whose names must differ since results refer to them.
pub fn load(path: &Path, max_memory: Option<u64>) -> Result<Vec<Molecule>> {
    if let Some(spelled) = gfa::load(path)? {
        let molecule = |gfa::Spelled { name, bases, is_circular }| Molecule {
            given_letters: None,
            name,
            description: format!("circular={is_circular}"),
            bases,
            is_circular,
        };
        return Ok(spelled.into_iter().map(molecule).collect());
    }
    let (store, mut names) = (reads::load_genome(path, max_memory)?, HashSet::new());
    let records = (0..store.files().len()).flat_map(|file| store.records(file));
    let molecule = |(rank, record): (usize, reads::Record)| {
        let header = String::from_utf8_lossy(record.header);
        let (name, description) = header.trim().split_once(char::is_whitespace).unwrap_or((header.trim(), ""));
        let fault = match () {
            () if name.is_empty() => "it has no name".into(),
            () if record.read.is_none() => format!("{name} has no sequence"),
            () if !names.insert(name.to_string()) => format!("an earlier record is named {name} too"),
            () => {
                return Ok(Molecule {
                    name: name.into(),
                    description: description.trim().into(),
                    bases: record.codes(),
                    given_letters: record.letters.map(Vec::from),
                    is_circular: marks_a_circle(description),
                });
            }
        };
        Err(Error::input(path, format!("record {}", rank + 1), fault))
    };
    records.enumerate().map(molecule).collect()
}
