//! Tiny graphs for tests, made from a genome written as labels.
//!
//! `"(A R:2000 B -R) | C:500"` is a circle and a linear molecule. A label that recurs is a repeat,
//! `-` is the other strand, and the number is a length, 20,000 if never given. `|` parts the
//! molecules, and a first word such as `x20` or `x0.5` scales a molecule's depth.

use petgraph::unionfind::UnionFind;

use super::bidirected::AssemblyGraph;
use super::edge::Edge;
use super::ids::{Step, Vertex, reversed};
use super::paths::{ReadPath, ReadPaths};
use crate::genome::Genome;
use crate::input::reads::ReadId;
use crate::kernels::dna::reverse_complement;
use crate::testing::random_bases;

pub struct Molecule {
    pub walk: Vec<Step>,
    pub circular: bool,
    pub abundance: f64,
}

pub struct Sketch {
    /// One edge for each label, in order of first use, with the true copy numbers.
    pub graph: AssemblyGraph,
    pub paths: ReadPaths,
    pub molecules: Vec<Molecule>,
    /// Base codes of each read, by id.
    pub reads: Vec<Vec<u8>>,
    labels: Vec<(String, Vec<u8>)>,
}

impl Sketch {
    /// Arrivals a base, and depth, of one copy.
    pub const RATE: f64 = 0.02;
    pub const DEPTH: f64 = 10.0;

    pub fn genome(text: &str) -> Self {
        let (graph, paths) = Default::default();
        let mut sketch = Self { graph, paths, molecules: Vec::new(), reads: Vec::new(), labels: Vec::new() };
        for molecule in text.split('|') {
            sketch.add_molecule(molecule);
        }
        let mut same = UnionFind::new(4 * sketch.labels.len());
        for Molecule { walk, circular, .. } in &sketch.molecules {
            let following = walk.iter().skip(1).chain(walk.first().filter(|_| *circular));
            for (&step, &next) in walk.iter().zip(following) {
                let (head, tail) = (sketch.graph.head(step), sketch.graph.tail(next));
                same.union(head.0, tail.0);
                same.union((!head).0, (!tail).0);
            }
        }
        let lowest = |vertex: Vertex| Vertex((0..=vertex.0).find(|&other| same.equiv(other, vertex.0)).unwrap());
        for edge in &mut sketch.graph.edges {
            (edge.from, edge.to) = (lowest(edge.from), lowest(edge.to));
        }
        sketch
    }

    /// Adds an edge that the genome does not walk, from the end of one label to the start of another.
    pub fn with_false_overlap(mut self, from: &str, to: &str, len: usize) -> Self {
        let (from, to) = (self.graph.head(self.walk(from)[0]), self.graph.tail(self.walk(to)[0]));
        let step = self.step(&format!("false{}:{len}", self.labels.len()));
        let edge = &mut self.graph.edges[step.edge()];
        (edge.from, edge.to, edge.required) = (from, to, false);
        self
    }

    /// Adds an error-free read at every `spacing` bases, on each strand in turn.
    pub fn with_reads(mut self, len: usize, spacing: usize) -> Self {
        for Molecule { walk, circular, abundance } in &self.molecules {
            let size = self.graph.walk_len(walk);
            let forward = walk.repeat(if *circular { 2 + len / size } else { 1 });
            let strands = [reversed(&forward), forward].map(|walk| (self.graph.spell(&walk), walk));
            let starts = 0..if *circular { size } else { (size + 1).saturating_sub(len) };
            for start in starts.step_by((spacing as f64 / abundance) as usize) {
                let (bases, walk) = &strands[self.reads.len() % 2];
                let start = if self.reads.len().is_multiple_of(2) { bases.len() - start - len } else { start };
                let rank_at = |at| (0..).find(|&rank| self.graph.walk_len(&walk[..=rank]) > at).unwrap();
                let (first, last) = (rank_at(start), rank_at(start + len - 1));
                self.paths.push(ReadPath {
                    read: ReadId(self.reads.len() as u32),
                    steps: &walk[first..=last],
                    start: (start - self.graph.walk_len(&walk[..first])) as i32,
                    len: len as u32,
                });
                self.reads.push(bases[start..start + len].to_vec());
            }
        }
        self
    }

    /// Lets `work` change the graph and the paths as a genome.
    pub fn edit<T>(&mut self, work: impl FnOnce(&mut Genome) -> T) -> T {
        as_genome(&mut self.graph, &mut self.paths, work)
    }

    /// The steps of labels such as `"A -R B"`, in the graph as it was made.
    pub fn walk(&self, text: &str) -> Vec<Step> {
        let step = |word: &str| {
            let edge = self.labels.iter().position(|(label, _)| label == word.trim_start_matches('-'));
            Step::new(edge.unwrap_or_else(|| panic!("no label {word}")), word.starts_with('-'))
        };
        text.split_whitespace().map(step).collect()
    }

    /// The labels that spell these bases, on the strand that starts with the earlier label.
    pub fn describe(&self, bases: &[u8]) -> String {
        let (mut rest, mut walk) = (bases, Vec::new());
        while !rest.is_empty() {
            let strands = self.labels.iter().flat_map(|(_, bases)| [bases.clone(), reverse_complement(bases)]);
            let matches = (0..).zip(strands).filter(|(_, bases)| !bases.is_empty() && rest.starts_with(bases));
            let Some((step, bases)) = matches.max_by_key(|(_, bases)| bases.len()) else { return "?".into() };
            walk.push(Step(step));
            rest = &rest[bases.len()..];
        }
        let walk = reversed(&walk).min(walk);
        let word = |step: &Step| format!("{}{}", if step.is_reverse() { "-" } else { "" }, self.labels[step.edge()].0);
        walk.iter().map(word).collect::<Vec<_>>().join(" ")
    }

    /// What each edge spells, sorted.
    pub fn edges(&self) -> Vec<String> {
        let mut edges: Vec<_> = self.graph.edges.iter().map(|edge| self.describe(&edge.bases)).collect();
        edges.sort();
        edges
    }

    /// Requires that every path is a walk that spells its read, and returns the number of paths.
    pub fn checked_paths(&self) -> usize {
        for path in self.paths.iter() {
            assert!(path.steps.windows(2).all(|pair| self.graph.head(pair[0]) == self.graph.tail(pair[1])), "{path:?}");
            let (spelled, read) = (self.graph.spell(path.steps), &self.reads[path.read.index()]);
            let (spelled, read) = (&spelled[path.start.max(0) as usize..], &read[(-path.start).max(0) as usize..]);
            assert!(spelled.iter().zip(read).all(|(one, other)| one == other), "{path:?}");
        }
        self.paths.iter().len()
    }

    fn add_molecule(&mut self, text: &str) {
        let mut words = text.split([' ', '(', ')']).filter(|word| !word.is_empty()).peekable();
        let abundance = words.next_if(|word| word.starts_with('x')).map_or(1.0, |word| word[1..].parse().unwrap());
        let walk: Vec<Step> = words.map(|word| self.step(word)).collect();
        for step in &walk {
            let edge = &mut self.graph.edges[step.edge()];
            edge.copies += 1;
            edge.arrivals += abundance * Self::RATE * edge.span;
            edge.depth += abundance * Self::DEPTH;
        }
        self.molecules.push(Molecule { walk, circular: text.contains('('), abundance });
    }

    /// The step of a word, whose edge is made if it is new.
    fn step(&mut self, word: &str) -> Step {
        let (word, len) = word.split_once(':').map_or((word, 20_000), |(word, len)| (word, len.parse().unwrap()));
        let label = word.trim_start_matches('-');
        if self.labels.iter().all(|(known, _)| known != label) {
            let bases = random_bases(self.labels.len() as u64, len);
            self.labels.push((label.into(), bases.clone()));
            let (from, to) = (self.graph.add_vertex(), self.graph.add_vertex());
            self.graph.edges.push(Edge { from, to, bases, span: len as f64, required: true, ..Edge::default() });
        }
        self.walk(word)[0]
    }
}

pub fn as_genome<T>(graph: &mut AssemblyGraph, paths: &mut ReadPaths, work: impl FnOnce(&mut Genome) -> T) -> T {
    let mut genome = Genome::new(std::mem::take(graph), std::mem::take(paths));
    let result = work(&mut genome);
    (*graph, *paths, _) = genome.into_parts();
    result
}
