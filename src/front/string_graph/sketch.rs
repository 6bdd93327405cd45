//! Tiny graphs of reads, written as text for tests.

use super::arcs::{Arc, Node, ReadGraph};
use super::support::Support;
use crate::input::reads::ReadId;
use crate::input::trim::Clear;

const READ_LEN: u32 = 1000;
const LETTERS: usize = 26;
static CLEAR: [Clear; LETTERS] = [Clear { start: 0, end: READ_LEN }; LETTERS];

/// Reads are letters, and have 1000 bases. `a>b:700` is an overlap of 700 bases from `a` to `b`. With `-`
/// for `>` the arc has been dropped, and with `~` its reads are from different copies.
pub fn graph(text: &str) -> ReadGraph<'static> {
    supported(text, |_| Support::default())
}

pub fn node(letter: char) -> Node {
    Node::new(ReadId(u32::from(letter) - u32::from('a')), false)
}

pub fn supported(text: &str, support: impl Fn(char) -> Support) -> ReadGraph<'static> {
    let arc = |word: &str| {
        let (letters, overlap) = (word.as_bytes(), word[4..].parse().unwrap());
        let (from, to, shifts) = (node(letters[0].into()), node(letters[2].into()), [READ_LEN - overlap; 2]);
        Arc { from, to, shifts, overlap, pair: 0, is_dormant: letters[1] == b'~' }
    };
    let present = ('a'..='z').map(|letter| text.contains(letter)).collect();
    let arcs = text.split(' ').map(arc).collect();
    let mut graph = ReadGraph::from_arcs(arcs, present, ('a'..='z').map(support).collect(), &CLEAR);
    (0..).zip(text.split(' ')).filter(|(_, word)| word.contains('-')).for_each(|(pair, _)| graph.drop_pair(pair));
    graph
}

/// The live arcs in order, as `ab bc`.
pub fn arcs(graph: &ReadGraph) -> String {
    let letter = |node: Node| char::from(b'a' + node.read().0 as u8);
    let forward = graph.nodes().filter(|node| !node.is_reverse()).flat_map(|node| graph.leaving(node));
    let mut names: Vec<String> = forward.map(|arc| format!("{}{}", letter(arc.from), letter(arc.to))).collect();
    names.sort();
    names.join(" ")
}
