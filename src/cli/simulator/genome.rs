//! The molecules that reads are drawn from.

use std::io::{self, Write};
use std::path::Path;
use std::str::FromStr;

use super::random::{random_bases, rng};
use crate::error::{Error, Result};
use crate::input::reads::{load_genome, printable};
use crate::output::write_record;

/// Longer than any human chromosome.
const MAX_RANDOM_LEN: f64 = 2e9;

/// The shape of one random molecule. As text, `LENGTH[:circular|:linear][:COPIES]`, such as `4k:circular:10`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Replicon {
    pub len: usize,
    pub circular: bool,
    pub copies: f64,
}

impl FromStr for Replicon {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let text = text.to_ascii_lowercase();
        let mut parts = text.split(':').map(str::trim);
        let size = parts.next().unwrap_or_default().trim_end_matches("bp").trim_end_matches('b');
        let scaled = |(unit, scale): (char, f64)| Some((size.strip_suffix(unit)?, scale));
        let (number, scale) = [('k', 1e3), ('m', 1e6), ('g', 1e9)].into_iter().find_map(scaled).unwrap_or((size, 1.0));
        let len = number.trim().parse().ok().map(|number: f64| (number * scale).round());
        let len = len.filter(|len| (2.0..=MAX_RANDOM_LEN).contains(len));
        let len = len.ok_or("the length must lie between 2 and 2G, as in 50000, 4k or 1.5M")?;
        let mut replicon = Self { len: len as usize, circular: false, copies: 1.0 };
        for part in parts {
            match part {
                "circular" | "linear" => replicon.circular = part == "circular",
                _ => {
                    replicon.copies = copies(part).ok_or("after the length may come :circular, :linear and :COPIES")?
                }
            }
        }
        Ok(replicon)
    }
}

fn copies(text: &str) -> Option<f64> {
    text.parse().ok().filter(|&copies: &f64| copies > 0.0 && copies.is_finite())
}

#[derive(Clone)]
pub(super) struct Molecule {
    pub name: String,
    pub bases: Vec<u8>,
    pub circular: bool,
    pub copies: f64,
}

#[derive(Clone)]
pub struct Genome {
    pub(super) molecules: Vec<Molecule>,
}

impl Genome {
    pub fn random(replicons: &[Replicon], seed: u64) -> Self {
        let mut rng = rng(seed, 0);
        let molecule = |(rank, &Replicon { len, circular, copies }): (usize, _)| Molecule {
            name: format!("molecule_{}", rank + 1),
            bases: random_bases(&mut rng, len),
            circular,
            copies,
        };
        Self { molecules: replicons.iter().enumerate().map(molecule).collect() }
    }

    /// A molecule is linear and single, unless its header has the words `circular=true` or `copies=N`.
    pub fn read(path: &Path) -> Result<Self> {
        let (store, mut molecules) = (load_genome(path, None)?, Vec::new());
        for record in (0..store.files().len()).flat_map(|file| store.records(file)) {
            let Some(read) = record.read else { continue };
            let name = match printable(store.name(read)) {
                name if name.is_empty() => format!("molecule_{}", read.0 + 1),
                name => name,
            };
            let header = String::from_utf8_lossy(record.header).to_ascii_lowercase();
            let words = || header.split([' ', '\t', '[', ']']);
            let stated = words().find_map(|word| word.strip_prefix("copies=")).unwrap_or("1");
            let copies = copies(stated).ok_or_else(|| Error::Input {
                file: printable(path.as_os_str().as_encoded_bytes()),
                place: format!("molecule {name}"),
                cause: format!("copies= needs a number above zero, not \"{}\"", printable(stated)),
            })?;
            let circular = words().any(|word| word == "circular=true" || word == "topology=circular");
            molecules.push(Molecule { name, bases: record.codes(), circular, copies });
        }
        Ok(Self { molecules })
    }

    pub(super) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        for Molecule { name, bases, circular, copies } in &self.molecules {
            write_record(out, name, &format!("circular={circular} copies={copies}"), bases)?;
        }
        Ok(())
    }
}
