//! Extends a read along the graph with the fewest edits.
//!
//! Wave e holds the furthest places that e edits reach (Ukkonen 1985), and matching bases are
//! passed a word at a time. A read with d errors on a plain edge costs O(length / 28 + d²).
//!
//! Unlike the wavefront in `kernels/align`, this one has no diagonals: a wave spreads over all the branches of the graph
//! at once, since edges may be one base long.

use rustc_hash::FxHashSet;

use super::index::IndexedGraph;
use crate::genome::graph::Step;
use crate::kernels::align::EDIT_COST;
use crate::kernels::dna::{self, Packed};
use crate::kernels::lists::NONE;

/// A place beyond the best is given up when its score is this far below: five errors in a row.
const DROP: i32 = 22;
/// The same for a place before the best. It exceeds k, so that a read that an error has led into
/// another repeat copy can turn back.
const DROP_BEHIND: i32 = 40;
/// A wrong base with this many right ones after it is a substitution, and needs no search.
const PLAIN_RUN: u32 = 16;
/// Reaching the read's end is worth two edits, so that errors in its last bases are corrected.
const END_BONUS: i32 = 2 * EDIT_COST;
/// Places tried since the score last rose, which bounds the work in a tangle.
const MOST_FRUITLESS: usize = 2000;

/// A correction at one position of a read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edit {
    Replace(u8),
    Remove,
    /// Puts a base before the position.
    Insert(u8),
}

/// `at` bases of `step`, and `read` bases of the read, are behind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub step: Step,
    pub at: u32,
    pub read: u32,
}

/// Where a run of matches within one step stops.
#[derive(Clone, Copy)]
struct Node {
    place: Place,
    parent: u32,
    /// The run starts a new step.
    entered: bool,
    /// Made at the parent's place, just before the run.
    edit: Option<Edit>,
}

/// Scratch space, and the last extension's result.
#[derive(Default)]
pub struct Wavefront {
    nodes: Vec<Node>,
    reached: FxHashSet<Place>,
    /// The steps entered, last first.
    pub steps: Vec<Step>,
    /// The edits with their positions in the read, last first.
    pub edits: Vec<(u32, Edit)>,
}

impl Wavefront {
    /// Goes on from `start` as far as the read fits the graph, and returns where that is.
    pub fn extend(&mut self, graph: &IndexedGraph, read: Packed, start: Place) -> Place {
        self.nodes.clear();
        self.slide(graph, read, Node { place: start, parent: NONE, entered: false, edit: None }, false);
        let mut open = 0;
        while self.nodes.len() == open + 1 && self.substitute(graph, read) {
            open += 1;
        }
        let mut best = self.nodes.len() - 1;
        if (self.nodes[best].place.read as usize) < read.len() {
            best = self.search(graph, read, open);
        }
        self.trace(best);
        self.nodes[best].place
    }

    /// Passes a plain substitution at the last node, if there is one, as there is at most mismatches.
    #[inline(always)]
    fn substitute(&mut self, graph: &IndexedGraph, read: Packed) -> bool {
        let parent = self.nodes.len() - 1;
        let Place { step, at, read: done } = self.nodes[parent].place;
        let strand = graph.strand(step);
        if done as usize == read.len() || at as usize == strand.len() {
            return false;
        }
        let matched = common_prefix(strand, at as usize + 1, read, done as usize + 1);
        let is_plain = matched >= PLAIN_RUN || (done + 1 + matched) as usize == read.len();
        if is_plain {
            let place = Place { step, at: at + 1 + matched, read: done + 1 + matched };
            let edit = Some(Edit::Replace(strand.base(at as usize)));
            self.slide(graph, read, Node { place, parent: parent as u32, entered: false, edit }, false);
        }
        is_plain
    }

    /// The best node that edits reach from the nodes with rank `open` or more.
    fn search(&mut self, graph: &IndexedGraph, read: Packed, open: usize) -> usize {
        self.reached.clear();
        self.reached.extend(self.nodes[open..].iter().map(|node| node.place));
        let (mut wave, mut best) = (open..self.nodes.len(), self.nodes.len() - 1);
        let mut best_score = self.nodes[best].place.read as i32;
        for cost in (0..).step_by(EDIT_COST as usize) {
            // Furthest first: the edit that is needed is nearly always at the first mismatch.
            for parent in wave.clone().rev() {
                let done = self.nodes[parent].place.read;
                let drop = if done < self.nodes[best].place.read { DROP_BEHIND } else { DROP };
                if done as i32 - cost + drop < best_score {
                    continue;
                }
                let first_child = self.nodes.len();
                self.branch(graph, read, parent);
                for (child, node) in self.nodes.iter().enumerate().skip(first_child) {
                    let score = node.place.read as i32 - cost - EDIT_COST;
                    if node.place.read as usize == read.len() {
                        return if score + END_BONUS >= best_score { child } else { best };
                    } else if score > best_score {
                        (best, best_score) = (child, score);
                    }
                }
            }
            wave = wave.end..self.nodes.len();
            if wave.is_empty() || wave.end - best > MOST_FRUITLESS {
                break;
            }
        }
        best
    }

    /// Tries each edit at the place where `parent` stopped.
    fn branch(&mut self, graph: &IndexedGraph, read: Packed, parent: usize) {
        let place = self.nodes[parent].place;
        let (strand, seen) = (graph.strand(place.step), read.base(place.read as usize));
        let entered = place.at as usize == strand.len();
        let mut onward = [None; 4];
        if entered {
            onward = graph.graph.next_by_base(place.step).map(|step| step.map(|step| (step, graph.graph.k as u32)));
            if onward == [None; 4] {
                return;
            }
        } else {
            onward[strand.base(place.at as usize) as usize] = Some((place.step, place.at + 1));
        }
        onward[seen as usize] = None;
        let mut try_edit = |edit, place, entered| {
            self.slide(graph, read, Node { place, parent: parent as u32, entered, edit: Some(edit) }, true);
        };
        let others = (0u8..).zip(onward).filter_map(|(base, onward)| Some((base, onward?)));
        for (base, (step, at)) in others.clone() {
            try_edit(Edit::Replace(base), Place { step, at, read: place.read + 1 }, entered);
        }
        for (base, (step, at)) in others {
            try_edit(Edit::Insert(base), Place { step, at, read: place.read }, entered);
        }
        try_edit(Edit::Remove, Place { read: place.read + 1, ..place }, false);
    }

    /// Follows matching bases from `node`, and leaves a node in each step on the way.
    #[inline(always)]
    fn slide(&mut self, graph: &IndexedGraph, read: Packed, mut node: Node, may_be_known: bool) {
        loop {
            let (strand, Place { step, at, read: done }) = (graph.strand(node.place.step), node.place);
            let matched = common_prefix(strand, at as usize, read, done as usize);
            node.place = Place { step, at: at + matched, read: done + matched };
            if may_be_known && !self.reached.insert(node.place) {
                return;
            }
            self.nodes.push(node);
            if node.place.read as usize == read.len() || (node.place.at as usize) < strand.len() {
                return;
            }
            let Some(step) = graph.graph.next_by_base(step)[read.base(node.place.read as usize) as usize] else {
                return;
            };
            let place = Place { step, at: graph.graph.k as u32, read: node.place.read + 1 };
            node = Node { place, parent: self.nodes.len() as u32 - 1, entered: true, edit: None };
        }
    }

    fn trace(&mut self, last: usize) {
        self.steps.clear();
        self.edits.clear();
        let mut node = self.nodes[last];
        while let Some(&parent) = self.nodes.get(node.parent as usize) {
            self.steps.extend(node.entered.then_some(node.place.step));
            self.edits.extend(node.edit.map(|edit| (parent.place.read, edit)));
            node = parent;
        }
    }
}

#[inline(always)]
fn common_prefix(one: Packed, one_at: usize, other: Packed, other_at: usize) -> u32 {
    let most = (one.len() - one_at).min(other.len() - other_at);
    dna::common_prefix(one, one_at, other, other_at, most) as u32
}
