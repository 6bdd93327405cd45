//! Users' text and numbers, made fit for a message.

/// The text with every control code spelled out, so that it cannot act on a terminal or break a line.
pub fn printable(text: impl AsRef<[u8]>) -> String {
    let mut shown = String::new();
    for chunk in text.as_ref().utf8_chunks() {
        for letter in chunk.valid().chars() {
            let separates_or_reorders = matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
            if letter.is_control() || separates_or_reorders {
                shown.extend(letter.escape_default());
            } else {
                shown.push(letter);
            }
        }
        shown.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    shown
}

/// A number with commas between its thousands.
pub fn grouped(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// The start of the text, in quotes.
pub(super) fn quoted(text: &[u8]) -> String {
    const SHOWN: usize = 80;
    format!("\"{}{}\"", printable(&text[..text.len().min(SHOWN)]), if text.len() > SHOWN { "..." } else { "" })
}

pub(super) fn first_word(header: &[u8]) -> &[u8] {
    &header[..memchr::memchr2(b' ', b'\t', header).unwrap_or(header.len())]
}

/// A name from outside a header, with `_` for the blanks that would end it there.
pub(super) fn as_one_word(name: &[u8]) -> impl Iterator<Item = u8> {
    name.iter().map(|&byte| if byte.is_ascii_whitespace() { b'_' } else { byte })
}

/// Names the record at this index of its file.
pub(super) fn place(index: u64, header: &[u8]) -> String {
    match first_word(header) {
        [] => format!("record {}", index + 1),
        name => format!("record {} ({})", index + 1, quoted(name)),
    }
}
