//! The sequences of a graph in GFA 1: what its paths spell, or its segments if it has no path.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use crate::error::{Error, Result};
use crate::input::reads::{self, MOST_EXPANSION};
use crate::kernels::dna;

const SMALL_TEXT: u64 = 64 << 20;
const BASES: &[u8] = b"ACGTURYSWKMBDHVN";

pub struct Spelled {
    pub name: String,
    pub bases: Vec<u8>,
    pub is_circular: bool,
}

/// A segment's name, and whether it is taken on its other strand.
type Step<'a> = (&'a str, bool);
/// What is wrong with a line.
type Fault = String;

/// `None` if the file is something else, or a pipe, which cannot be looked into first.
pub fn load(path: &Path) -> Result<Option<Vec<Spelled>>> {
    let open = |file: File| Some((file.metadata().ok()?.len(), BufReader::new(reads::unpacked(file).ok()?)));
    let Some((size, mut stream)) = path.is_file().then(|| open(File::open(path).ok()?)).flatten() else {
        return Ok(None);
    };
    let is_graph = |head: &[u8]| {
        head.split(|&byte| byte == b'\n')
            .find(|line| !line.starts_with(b"#"))
            .is_some_and(|line| matches!(line, [b'H' | b'S' | b'L' | b'P', b'\t', ..]))
    };
    if !stream.fill_buf().is_ok_and(is_graph) {
        return Ok(None);
    }
    let most = SMALL_TEXT.max(MOST_EXPANSION * size);
    let text = io::read_to_string(stream.take(most)).map_err(|cause| Error::input(path, "", cause))?;
    if text.len() as u64 == most {
        return Err(Error::input(
            path,
            "",
            format!("it unpacks to over {MOST_EXPANSION} times its size; unpack it first"),
        ));
    }
    let spelled = spell(&text).map_err(|(line, fault)| Error::input(path, format!("line {}", line + 1), fault))?;
    if spelled.is_empty() { Err(Error::input(path, "", "the graph has no segment")) } else { Ok(Some(spelled)) }
}

fn spell(text: &str) -> std::result::Result<Vec<Spelled>, (usize, Fault)> {
    let (mut graph, mut segments, mut paths, mut names) = (Graph::default(), Vec::new(), Vec::new(), HashSet::new());
    for (line, record) in text.lines().flat_map(|line| line.split('\r')).enumerate() {
        match Vec::from_iter(record.trim_end().split('\t'))[..] {
            [kind @ ("S" | "P"), name, _, ..] if !names.insert((kind, name)) => {
                return Err((line, format!("an earlier line is named {name} too")));
            }
            ["S", name, letters, ..] => {
                graph.letters.insert(name, letters);
                segments.push((line, name, vec![(name, false)]));
            }
            ["P", name, steps, ..] => {
                let step = |step: &'_ str| (step.len() - usize::from(step.ends_with(['+', '-'])), step.ends_with('-'));
                paths.push((line, name, steps.split(',').map(|it| (&it[..step(it).0], step(it).1)).collect()));
            }
            ["L", from, from_strand, to, to_strand, overlap, ..] => {
                let (from, to) = ((from, from_strand == "-"), (to, to_strand == "-"));
                graph.links.entry(from).or_default().insert(to, overlap);
                graph.links.entry((to.0, !to.1)).or_default().insert((from.0, !from.1), overlap);
            }
            ["S" | "P" | "L", ..] => return Err((line, "it has too few fields".into())),
            _ => {}
        }
    }
    let walks = if paths.is_empty() { segments } else { paths };
    walks.into_iter().map(|(line, name, walk)| graph.spell(name, &walk).map_err(|fault| (line, fault))).collect()
}

#[derive(Default)]
struct Graph<'a> {
    letters: HashMap<&'a str, &'a str>,
    /// The steps that may follow each, with their overlaps.
    links: HashMap<Step<'a>, HashMap<Step<'a>, &'a str>>,
}

impl<'a> Graph<'a> {
    /// A walk is a circle if its last step leads to its first, and neither has another link there.
    fn spell(&self, name: &str, walk: &[Step<'a>]) -> std::result::Result<Spelled, Fault> {
        let (first, last, mut bases) = (walk[0], walk[walk.len() - 1], self.bases(walk[0])?);
        for steps in walk.windows(2) {
            let next = self.bases(steps[1])?;
            bases.extend(&next[self.overlap(steps[0], steps[1])?.min(next.len())..]);
        }
        let only =
            |from: Step, to: Step| self.links.get(&from).is_some_and(|next| next.len() == 1 && next.contains_key(&to));
        let is_circular = only(last, first) && only((first.0, !first.1), (last.0, !last.1));
        bases.truncate(bases.len().saturating_sub(if is_circular { self.overlap(last, first)? } else { 0 }));
        if bases.is_empty() {
            Err(format!("{name} has no sequence"))
        } else {
            Ok(Spelled { name: name.into(), bases, is_circular })
        }
    }

    fn bases(&self, (name, reverse): Step) -> std::result::Result<Vec<u8>, Fault> {
        let letters = self.letters.get(name).ok_or_else(|| format!("there is no segment {name}"))?.to_ascii_uppercase();
        match letters.as_bytes() {
            b"*" => Err(format!("{name} has no sequence")),
            letters if !letters.iter().all(|it| BASES.contains(it)) => {
                Err(format!("{name} has a letter that is not a base"))
            }
            _ => {
                let bases = dna::from_text(letters.replace('U', "T").as_bytes());
                Ok(if reverse { dna::reverse_complement(&bases) } else { bases })
            }
        }
    }

    fn overlap(&self, from: Step, to: Step) -> std::result::Result<usize, Fault> {
        let link = self.links.get(&from).and_then(|next| next.get(&to));
        match *link.ok_or_else(|| format!("no link leads from {} to {}", from.0, to.0))? {
            "*" => Ok(0),
            cigar => (cigar.strip_suffix('M').and_then(|len| len.parse().ok()))
                .ok_or_else(|| format!("the overlap {cigar} of {} and {} is not a number of matches", from.0, to.0)),
        }
    }
}
