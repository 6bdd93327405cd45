//! The names that output files give to things. Users' text among them stays text.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::OnceLock;

use crate::finish::contigs::ContigEnd;
use crate::genome::graph::Step;
use crate::input::reads::{ReadId, ReadStore, printable};

/// A spreadsheet takes a cell that starts with one of these for a formula, or for quoted text.
const FORMULA_STARTS: [char; 5] = ['=', '+', '-', '@', '"'];

/// A process assembles one sample, so all its sequences have one prefix.
static PREFIX: OnceLock<String> = OnceLock::new();

pub fn set_prefix(prefix: &str) {
    PREFIX.get_or_init(|| prefix.into());
}

/// The name of a sequence that boa has assembled, such as `contig_1`.
pub fn numbered(kind: &str, rank: usize) -> String {
    format!("{}{kind}_{}", PREFIX.get().map_or("", String::as_str), rank + 1)
}

pub fn contig(rank: usize) -> String {
    numbered("contig", rank)
}

pub fn alternate(rank: usize) -> String {
    numbered("alternate", rank)
}

pub fn minor(rank: usize) -> String {
    numbered("minor", rank)
}

pub fn repeat(rank: usize) -> String {
    format!("repeat_{}", rank + 1)
}

pub fn edge(edge: usize) -> String {
    format!("edge_{}", edge + 1)
}

pub fn strand(reverse: bool) -> char {
    if reverse { '-' } else { '+' }
}

pub fn step(step: Step) -> String {
    format!("{}{}", edge(step.edge()), strand(step.is_reverse()))
}

pub fn contig_end(end: ContigEnd) -> String {
    format!("{}:{}", contig(end.contig), if end.at_end { "end" } else { "start" })
}

/// Text as one cell of a TSV file, which no spreadsheet will run.
pub fn tsv_cell(text: &str) -> String {
    let text = printable(text);
    if text.trim_start().starts_with(FORMULA_STARTS) { format!("'{text}") } else { text }
}

/// A user's name of a sequence, for BED and VCF. What would end a field of the VCF header or of a breakend, start a
/// formula or a comment, or act on a terminal, is written as in a URL. Different names stay different.
pub fn sequence(name: &str) -> String {
    let spell = |(at, letter): (usize, char)| {
        let text = &name[at..at + letter.len_utf8()];
        let is_code = || name.get(at + 1..at + 3).is_some_and(|next| next.chars().all(|it| it.is_ascii_hexdigit()));
        let is_special = (letter == '%' && is_code())
            || (at == 0 && (FORMULA_STARTS.contains(&letter) || "#*".contains(letter)))
            || ",\"<>[]".contains(letter)
            || printable(text) != text;
        if is_special { text.bytes().map(|byte| format!("%{byte:02X}")).collect() } else { text.to_string() }
    };
    name.char_indices().map(spell).collect()
}

/// A unique, printable name for each read: its own where that will do.
pub struct ReadNames<'a> {
    names: Vec<Cow<'a, str>>,
    reads: HashMap<Cow<'a, [u8]>, ReadId>,
    /// Names as the files have them, where those differ; `None` if several reads share one.
    originals: HashMap<&'a [u8], Option<ReadId>>,
}

impl<'a> ReadNames<'a> {
    pub fn new(store: &'a ReadStore) -> Self {
        let mut reads: HashMap<Cow<[u8]>, ReadId> = HashMap::with_capacity(store.len());
        let (mut names, mut originals) = (Vec::with_capacity(store.len()), HashMap::new());
        for read in store.ids() {
            let own = store.name(read);
            let mut name = safe(own);
            while reads.contains_key(name.as_bytes()) {
                name = format!("{name}~{}", read.0 + 1).into();
            }
            reads.insert(
                if name.as_bytes() == own { Cow::Borrowed(own) } else { name.as_bytes().to_vec().into() },
                read,
            );
            if name.as_bytes() != own {
                let is_shared = reads.contains_key(own);
                originals.entry(own).and_modify(|only| *only = None).or_insert((!is_shared).then_some(read));
            }
            names.push(name);
        }
        Self { names, reads, originals }
    }

    pub fn name(&self, read: ReadId) -> &str {
        &self.names[read.index()]
    }

    /// The read that boa calls `name`; or else the only read that its file calls so.
    pub fn find(&self, name: &[u8]) -> Option<ReadId> {
        self.reads.get(name).copied().or_else(|| *self.originals.get(name)?)
    }

    /// Whether several reads have this name in their files, so that another program's use of it
    /// could mean any of them.
    pub fn is_shared(&self, name: &[u8]) -> bool {
        self.originals.get(name) == Some(&None)
    }
}

/// A read's name as one field. A line that starts with `#` would be taken for a comment.
pub fn safe(name: &[u8]) -> Cow<'_, str> {
    let name: Cow<str> = match std::str::from_utf8(name) {
        Ok(plain) if name.iter().all(u8::is_ascii_graphic) => plain.into(),
        _ => printable(name).replace(char::is_whitespace, "_").into(),
    };
    if name.is_empty() || name.starts_with(FORMULA_STARTS) || name.starts_with('#') {
        format!("_{name}").into()
    } else {
        name
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::reads::load_bytes;

    #[test]
    fn read_names_become_unique_and_harmless_and_lead_back() {
        let headers = ["a", "a x", "a~2", "", "=1+1", "#c", "é\u{1b}[31m"];
        let fasta: String = headers.iter().map(|header| format!(">{header}\nACGT\n")).collect();
        let (store, _) = load_bytes(fasta.as_bytes(), &Default::default(), 100).unwrap();
        let names = ReadNames::new(&store);
        let given: Vec<_> = store.ids().map(|read| names.name(read)).collect();
        assert_eq!(given, ["a", "a~2", "a~2~3", "_", "_=1+1", "_#c", "é\\u{1b}[31m"]);
        assert!(store.ids().all(|read| names.find(names.name(read).as_bytes()) == Some(read)));
        assert_eq!((names.find(b"=1+1"), names.find(b"b")), (Some(ReadId(4)), None));
        assert!(names.is_shared(b"a") && !names.is_shared(b"#c"));
    }

    #[test]
    fn a_cell_is_one_field_and_no_formula() {
        assert_eq!(["a\tb\n", " =A1", "\"x", "né"].map(tsv_cell), ["a\\tb\\n", "' =A1", "'\"x", "né"]);
    }
}
