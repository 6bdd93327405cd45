//! Maps of what a sample should be: FASTA, or GenBank as NCBI, SnapGene, Benchling and ApE write it.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use super::text::{MOST_BYTES, TextFile};
use crate::error::{Error, Result, cannot};
use crate::finish::expected::{Feature, Map};
use crate::input::molecule::{self, Molecule};
use crate::input::reads;
use crate::kernels::dna;

/// The qualifiers that may name a feature, best first.
const NAMING: [&str; 6] = ["label", "gene", "standard_name", "product", "locus_tag", "note"];
const BASES: &str = "ACGTURYSWKMBDHVN";

pub fn read(path: &Path) -> Result<Vec<Map>> {
    let mut bytes = Vec::new();
    let unpacked = File::open(path).and_then(reads::unpacked);
    unpacked.and_then(|text| text.take(MOST_BYTES + 1).read_to_end(&mut bytes)).map_err(cannot("read", path))?;
    if bytes.get(5..13) == Some(b"SnapGene") {
        return Err(Error::input(path, "", "this is SnapGene's own format; export the map as GenBank"));
    }
    let file = TextFile::decode(path, &bytes)?;
    if !file.text.lines().any(|line| line.trim_start().starts_with("LOCUS")) {
        let map = |Molecule { name, bases, is_circular, .. }| Map { name, bases, is_circular, features: Vec::new() };
        return Ok(molecule::load(path, None)?.into_iter().map(map).collect());
    }
    if bytes.len() as u64 > MOST_BYTES {
        return Err(Error::input(path, "", "this GenBank file is too large to be a map; give its sequence as FASTA"));
    }
    genbank(&file)
}

/// A line with its offset in the file.
type Line<'a> = (usize, &'a str);

fn genbank(file: &TextFile) -> Result<Vec<Map>> {
    let offset = |line: &str| line.as_ptr().addr() - file.text.as_ptr().addr();
    let lines = file.text.lines().filter(|line| !line.trim().is_empty()).map(|line| (offset(line), line.trim_end()));
    let starts_record = |(_, line): &Line| line.split_whitespace().next() == Some("LOCUS");
    let (lines, mut maps) = (Vec::from_iter(lines.skip_while(|line| !starts_record(line))), Vec::<Map>::new());
    for record in lines.chunk_by(|_, next| !starts_record(next)) {
        let map = map_of(file, record)?;
        if maps.iter().any(|earlier| earlier.name == map.name) {
            return Err(file.error(record[0].0, format!("an earlier record is named {} too", map.name)));
        }
        maps.push(map);
    }
    if maps.is_empty() { Err(Error::input(&file.path, "", "this is neither FASTA nor GenBank")) } else { Ok(maps) }
}

fn map_of(file: &TextFile, record: &[Line]) -> Result<Map> {
    let (locus, words) = (record[0].0, Vec::from_iter(record[0].1.split_whitespace()));
    let section = |keyword: &str| record.iter().position(|(_, line)| line.starts_with(keyword));
    let origin = section("ORIGIN").ok_or_else(|| file.error(locus, "this record has no ORIGIN, and so no sequence"))?;
    let mut letters = Vec::new();
    for &(offset, line) in record[origin + 1..].iter().take_while(|(_, line)| !line.starts_with("//")) {
        for letter in line.chars().filter(|letter| !letter.is_whitespace() && !letter.is_ascii_digit()) {
            match letter.to_ascii_uppercase() {
                'U' => letters.push(b'T'),
                base if BASES.contains(base) => letters.push(base as u8),
                _ => return Err(file.error(offset, format!("\"{letter}\" is not a base"))),
            }
        }
    }
    let unit = words.iter().position(|word| word.eq_ignore_ascii_case("bp"));
    let stated = unit.and_then(|unit| words[unit - 1].parse::<usize>().ok());
    if letters.is_empty() || stated.is_some_and(|stated| stated != letters.len()) {
        let stated = stated.map_or(String::new(), |stated| format!(", and its LOCUS line says {stated}"));
        return Err(
            file.error(locus, format!("this record has {} bases{stated}; is the file cut short?", letters.len()))
        );
    }
    let name = words[1..unit.map_or(words.len().min(2), |unit| (unit - 1).max(1))].join("_");
    file.check_decoded(locus, &name)?;
    let table = section("FEATURES").and_then(|first| record.get(first + 1..origin)).unwrap_or_default();
    let table = &table[..table.iter().take_while(|(_, line)| line.starts_with(char::is_whitespace)).count()];
    // A feature's key stands further left than the lines that belong to it.
    let indent = |(_, line): &Line| line.len() - line.trim_start().len();
    let is_within = |line: &Line| indent(line) > indent(&table[0]) + 1 || line.1.trim_start().starts_with('/');
    let features =
        table.chunk_by(|_, next| is_within(next)).filter(|lines| !lines[0].1.trim_start().starts_with("source "));
    Ok(Map {
        name: if name.is_empty() { "map".into() } else { name },
        is_circular: words[1..].iter().any(|word| word.eq_ignore_ascii_case("circular")),
        features: features.map(|lines| feature(file, lines, letters.len())).collect::<Result<_>>()?,
        bases: dna::from_text(&letters),
    })
}

fn feature(file: &TextFile, lines: &[Line], len: usize) -> Result<Feature> {
    let texts = Vec::from_iter(lines.iter().map(|(_, line)| line.trim()));
    let mut entries = texts.chunk_by(|_, next| !next.starts_with('/')).map(|lines| lines.join(" "));
    let (head, qualifiers) = (entries.next().unwrap_or_default(), Vec::from_iter(entries));
    let (key, location) = head.split_once(char::is_whitespace).unwrap_or((&head, ""));
    let value = |name: &&str| qualifiers.iter().find_map(|it| it[1..].strip_prefix(name)?.strip_prefix('='));
    let name = NAMING
        .iter()
        .filter_map(value)
        .map(|text| text.trim_matches('"').replace("\"\"", "\""))
        .find(|it| !it.is_empty());
    let fault =
        || file.error(lines[0].0, format!("\"{}\" is no place among the {len} bases of this record", location.trim()));
    let name = name.unwrap_or(key.into());
    file.check_decoded(lines[0].0, &name)?;
    Ok(Feature { name, parts: parts(location, len).ok_or_else(fault)? })
}

/// The stretches of a location such as `complement(join(<5..90,120))`. Those in other records are left out.
fn parts(location: &str, len: usize) -> Option<Vec<Range<usize>>> {
    let (location, mut parts) = (location.replace([' ', '<', '>'], ""), Vec::new());
    let is_place = |word: &&str| !["", "complement", "join", "order", "bond"].contains(word) && !word.contains(':');
    for place in location.split(['(', ')', ',']).filter(is_place) {
        let (first, last) = place.split_once("..").or(place.split_once(['^', '.'])).unwrap_or((place, place));
        let [first, last] = [first, last].map(|at| at.parse().ok().filter(|at| (1..=len).contains(at)));
        let (start, end) = (first? - 1, last?);
        // Editors write a feature across the start of a circle with its end first.
        parts.extend(if start < end { vec![start..end; 1] } else { vec![start..len, 0..end] });
    }
    (!location.is_empty()).then_some(parts)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::rng;

    const MAP: &str = "LOCUS       my clone   12 bp ds-DNA circular 01-JAN-2026\nFEATURES   Location/Qualifiers\n     \
        source          1..12\n     CDS             complement(join(<2..4,\n                     7))\n                     \
        /note=\"x\"\n                     /label=\"lac\n                     Z\"\n     rep_origin      11..2\nORIGIN\n        \
        1 acgtacgtac gn\n//\n";

    fn parse(text: &[u8]) -> Result<Vec<Map>> {
        genbank(&TextFile::decode("map.gb".as_ref(), text)?)
    }

    #[test]
    fn features_have_their_names_and_places() {
        let map = parse(MAP.as_bytes()).unwrap().remove(0);
        assert_eq!((&*map.name, map.is_circular, dna::to_text(&map.bases)), ("my_clone", true, b"ACGTACGTACGN".into()));
        let features = Vec::from_iter(map.features.iter().map(|it| (&*it.name, &it.parts[..])));
        assert_eq!(features, [("lac Z", &[1..4, 6..7][..]), ("rep_origin", &[10..12, 0..2])]);
    }

    #[test]
    fn a_damaged_map_is_read_or_refused_by_name() {
        let mut rng = rng(1);
        for _ in 0..3000 {
            let mut bytes = MAP.as_bytes().to_vec();
            crate::pipeline::run::damage(&mut rng, &mut bytes);
            if let Err(error) = parse(&bytes) {
                assert!(error.to_string().starts_with("map.gb: "), "{error}");
            }
        }
    }
}
