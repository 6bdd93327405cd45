//! What a Nanopore read's header says about it.

use super::text::first_word;

/// Marks one strand of a molecule that the basecaller has also called from both.
pub const DUPLEX_PARENT_TAG: &[u8] = b"dx:i:-1";
const UUID_LEN: usize = 36;

/// Such a name belongs to one read in the world.
pub fn is_uuid(name: &[u8]) -> bool {
    let fits = |(at, letter): (usize, &u8)| {
        if [8, 13, 18, 23].contains(&at) { *letter == b'-' } else { letter.is_ascii_hexdigit() }
    };
    name.len() == UUID_LEN && name.iter().enumerate().all(fits)
}

/// The header up to the end of the last name in it. An archive gives a read a new name, and keeps a Nanopore
/// read's own as the second word.
pub fn with_all_names(header: &[u8]) -> &[u8] {
    let name = first_word(header);
    match header.get(name.len() + 1..).filter(|rest| starts_with_uuid(rest)) {
        Some(rest) => &header[..name.len() + 1 + first_word(rest).len()],
        None => name,
    }
}

/// The name that the basecaller gave, if it was Nanopore's: `uuid`, or `uuid;uuid` for a duplex read.
pub fn nanopore_name(header: &[u8]) -> Option<&[u8]> {
    let rest = if starts_with_uuid(header) { header } else { header.get(first_word(header).len() + 1..)? };
    let is_duplex = rest.get(UUID_LEN) == Some(&b';') && starts_with_uuid(&rest[UUID_LEN + 1..]);
    let (name, after) = rest.split_at_checked(if is_duplex { 2 * UUID_LEN + 1 } else { UUID_LEN })?;
    // Anything else after it, as in `uuid_2`, names a piece of that read.
    (starts_with_uuid(name) && matches!(first_word(after), b"" | b"/1")).then_some(name)
}

/// The two reads that a duplex read was called from.
pub fn duplex_parents(header: &[u8]) -> Option<[&[u8]; 2]> {
    let name = nanopore_name(header)?;
    Some([&name[..UUID_LEN], name.get(UUID_LEN + 1..)?])
}

pub fn is_tagged_as_duplex_parent(header: &[u8]) -> bool {
    starts_with_uuid(header) && header.split(u8::is_ascii_whitespace).any(|word| word == DUPLEX_PARENT_TAG)
}

fn starts_with_uuid(text: &[u8]) -> bool {
    text.get(..UUID_LEN).is_some_and(is_uuid)
}
