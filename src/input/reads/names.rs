//! What an instrument's header says about its read.

use super::text::first_word;

const UUID_LEN: usize = 36;
/// PacBio's least predicted accuracy of a HiFi read.
const HIFI_ACCURACY: f32 = 0.99;
/// The bit of PacBio's `ff` tag that marks the control which is added to every cell.
const CONTROL_FLAG: u32 = 2;

/// What PacBio's `ccs` made of a molecule.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failure {
    /// It is no HiFi read.
    Poor,
    Control,
}

/// The header up to the end of the last name in it. An archive gives a read a new name, and keeps the instrument's
/// as the second word.
pub fn with_all_names(header: &[u8]) -> &[u8] {
    let name = first_word(header);
    match header.get(name.len() + 1..).filter(|rest| starts_with_uuid(rest) || consensus_name(rest).is_some()) {
        Some(rest) => &header[..name.len() + 1 + first_word(rest).len()],
        None => name,
    }
}

/// The name that the instrument gave the read's molecule, if it is of a kind that only one molecule in the world has.
pub fn molecule(header: &[u8]) -> Option<&[u8]> {
    let of_word = |text| nanopore_name(text).or_else(|| consensus_name(text));
    of_word(header).or_else(|| of_word(header.get(first_word(header).len() + 1..)?))
}

/// The two reads that a duplex read was called from.
pub fn duplex_parents(header: &[u8]) -> Option<[&[u8]; 2]> {
    if header.len() <= 2 * UUID_LEN {
        return None;
    }
    let (template, rest) = molecule(header).filter(|name| starts_with_uuid(name))?.split_at(UUID_LEN);
    Some([template, rest.get(1..)?])
}

/// `uuid`, or `uuid;uuid` for a duplex read.
fn nanopore_name(text: &[u8]) -> Option<&[u8]> {
    if !starts_with_uuid(text) {
        return None;
    }
    let is_duplex = text.get(UUID_LEN) == Some(&b';') && starts_with_uuid(&text[UUID_LEN + 1..]);
    let (name, after) = text.split_at(if is_duplex { 2 * UUID_LEN + 1 } else { UUID_LEN });
    // Anything else after it, as in `uuid_2`, names a piece of that read.
    matches!(first_word(after), b"" | b"/1").then_some(name)
}

/// PacBio's `movie/hole/ccs`, without the strand that may follow.
pub fn consensus_name(text: &[u8]) -> Option<&[u8]> {
    let [b'm', b'0'..=b'9', ..] = text else { return None };
    let word = first_word(text);
    let (name, after) = word.split_at(memchr::memmem::find(word, b"/ccs")? + b"/ccs".len());
    // A range after it names one segment of an array.
    matches!(after, b"" | b"/fwd" | b"/rev" | b"/1").then_some(name)
}

/// From the tags `ff` and `rq` of a PacBio read, as SAM spells them.
pub fn failure(header: &[u8]) -> Option<Failure> {
    consensus_name(header)?;
    let flags = tag(header, b"ff:i:").unwrap_or(0u32);
    if flags & CONTROL_FLAG != 0 {
        return Some(Failure::Control);
    }
    (flags != 0 || tag(header, b"rq:f:").is_some_and(|accuracy: f32| accuracy < HIFI_ACCURACY)).then_some(Failure::Poor)
}

fn tag<T: std::str::FromStr>(header: &[u8], start: &[u8]) -> Option<T> {
    let value = &header[memchr::memmem::find(header, start)? + start.len()..];
    str::from_utf8(first_word(value)).ok()?.parse().ok()
}

fn starts_with_uuid(text: &[u8]) -> bool {
    let fits = |(at, letter): (usize, &u8)| {
        if [8, 13, 18, 23].contains(&at) { *letter == b'-' } else { letter.is_ascii_hexdigit() }
    };
    text.get(..UUID_LEN).is_some_and(|name| name[8] == b'-' && name.iter().enumerate().all(fits))
}
