//! Edits that keep the read paths and the edges' figures right.
//!
//! Each edit takes time linear in the graph and the paths, so it is given a whole batch at once.
//! Edges are renumbered, and vertices keep their numbers.

use std::ops::Range;

use super::bidirected::AssemblyGraph;
use super::edge::{Edge, Mark, Role};
use super::ids::{Step, Vertex};
use super::paths::{ReadPath, ReadPaths};
use super::places::Places;

/// The paths of one read set, or of several.
pub type Carried<'a> = &'a mut dyn AsMut<[ReadPaths]>;

impl AssemblyGraph {
    /// Removes the edges that `doomed` picks by number, and returns how many went. The others keep
    /// their order. A path that loses steps keeps its longest unbroken part.
    pub fn remove_edges(&mut self, paths: Carried, mut doomed: impl FnMut(usize, &Edge) -> bool) -> usize {
        let kept = (0..self.edges.len()).filter(|&edge| !doomed(edge, &self.edges[edge]));
        let walks: Vec<_> = kept.map(|edge| vec![Step::new(edge, false)]).collect();
        let removed = self.edges.len() - walks.len();
        if removed > 0 {
            self.rebuild(paths, &walks, Vec::new());
        }
        removed
    }

    /// Merges edges across every vertex with one way in and one way out, and returns how many such
    /// vertices there were. A lone circle becomes one edge from a vertex to itself.
    pub fn merge_chains(&mut self, paths: Carried) -> usize {
        let mut chains = self.chains(&self.adjacency());
        let merged = self.edges.len() - chains.len();
        if merged > 0 {
            chains.sort_by_key(|chain| chain.len() > 1);
            let long = &chains[chains.partition_point(|chain| chain.len() == 1)..];
            let edges = long.iter().map(|chain| self.concatenate(chain, |_| 1.0)).collect();
            self.rebuild(paths, &chains, edges);
        }
        merged
    }

    /// Makes each walk an edge of its own, with one copy, from the walk's first vertex to its last.
    /// `share_left` is given an edge and how often the walks use it, and says what share of its reads
    /// belongs to copies that no walk takes. With none the edge is removed; otherwise a used edge stays
    /// as a remnant. The new edges come last, in order. A path moves to the one place that it then
    /// fits, or else is dropped.
    pub fn detach_walks(&mut self, paths: Carried, walks: &[Vec<Step>], share_left: impl Fn(usize, u32) -> f64) {
        if walks.is_empty() {
            return;
        }
        let uses = self.uses(walks.iter().flatten());
        let share_left = |edge: usize| share_left(edge, uses[edge]);
        let share_of_one_use = |edge: usize| (1.0 - share_left(edge)) / f64::from(uses[edge]);
        let one_copy = |walk: &Vec<Step>| Edge {
            copies: 1,
            required: true,
            role: Role::Primary,
            ..self.concatenate(walk, share_of_one_use)
        };
        let made = walks.iter().map(one_copy).collect();
        let mut kept = Vec::new();
        for (number, edge) in self.edges.iter_mut().enumerate() {
            if share_left(number) == 0.0 {
                continue;
            } else if uses[number] > 0 {
                edge.become_remnant(uses[number], share_left(number));
            }
            kept.push(vec![Step::new(number, false)]);
        }
        self.rebuild(paths, &[&kept, walks].concat(), made);
    }

    /// The same, where each step takes one of its edge's copies.
    #[cfg(test)]
    pub fn join_walks(&mut self, paths: Carried, walks: &[Vec<Step>]) {
        let edges = self.edges.clone();
        self.detach_walks(paths, walks, |edge, uses| edges[edge].share_left_by_copies(uses));
    }

    /// For each edge, how many of these steps walk it.
    pub fn uses<'a>(&self, steps: impl IntoIterator<Item = &'a Step>) -> Vec<u32> {
        let mut uses = vec![0; self.edges.len()];
        steps.into_iter().for_each(|step| uses[step.edge()] += 1);
        uses
    }

    /// Makes a circle of each of these edges, which then touches no other.
    pub fn close_circles(&mut self, paths: Carried, edges: &[usize]) {
        for &edge in edges {
            let own = self.add_vertex();
            (self.edges[edge].from, self.edges[edge].to) = (own, own);
        }
        if !edges.is_empty() {
            self.drop_broken_paths(paths);
        }
    }

    /// Cuts each of these edges in two, before this base, and returns the new vertices. The first
    /// half keeps the edge's number, and the second halves come last, in order.
    pub fn split_edges(&mut self, paths: Carried, cuts: &[(usize, usize)]) -> Vec<Vertex> {
        if cuts.is_empty() {
            return Vec::new();
        }
        let (mut second_half, mut middles) = (vec![None; self.edges.len()], Vec::new());
        for &(edge, at) in cuts {
            let (whole, middle) = (std::mem::take(&mut self.edges[edge]), self.add_vertex());
            second_half[edge] = Some(Step::new(self.edges.len(), false));
            self.edges[edge] = Edge { to: middle, ..whole.part(0..at) };
            self.edges.push(Edge { from: middle, ..whole.part(at..whole.bases.len()) });
            middles.push(middle);
        }
        let moved = |path: ReadPath, steps: &mut Vec<Step>| {
            for &step in path.steps {
                match second_half[step.edge()] {
                    None => steps.push(step),
                    Some(second) if step.is_reverse() => steps.extend([!second, step]),
                    Some(second) => steps.extend([step, second]),
                }
            }
            let mut start = path.start;
            if steps.len() > path.steps.len() && start >= self.step_len(steps[0]) as i32 {
                start -= self.step_len(steps.remove(0)) as i32;
            }
            let before_last = &steps[..steps.len() - 1];
            if !before_last.is_empty() && start + path.len as i32 <= self.walk_len(before_last) as i32 {
                steps.pop();
            }
            Some(start)
        };
        paths.as_mut().iter_mut().for_each(|paths| paths.rewrite(moved));
        middles
    }

    /// Makes a dead end of the head of each of these steps.
    pub fn cut_after(&mut self, paths: Carried, steps: &[Step]) {
        for &step in steps {
            let end = self.add_vertex();
            self.set_head(step, end);
        }
        if !steps.is_empty() {
            self.drop_broken_paths(paths);
        }
    }

    /// Leads a step to another vertex. Paths that went on from its old head must then be dropped.
    pub fn set_head(&mut self, step: Step, head: Vertex) {
        let edge = &mut self.edges[step.edge()];
        if step.is_reverse() { edge.from = !head } else { edge.to = head }
    }

    /// Drops the paths that are no walks any more, since edges were given other ends.
    pub fn drop_broken_paths(&self, paths: Carried) {
        let moved = |path: ReadPath, steps: &mut Vec<Step>| {
            steps.extend_from_slice(path.steps);
            steps.windows(2).all(|pair| self.head(pair[0]) == self.tail(pair[1])).then_some(path.start)
        };
        paths.as_mut().iter_mut().for_each(|paths| paths.rewrite(moved));
    }

    /// An edge that spells the walk, and has `share` of the reads of each edge in it.
    fn concatenate(&self, walk: &[Step], share: impl Fn(usize) -> f64) -> Edge {
        let (from, to) = self.walk_ends(walk);
        let longest = walk.iter().max_by_key(|&&step| self.step_len(step)).map(|&step| self.edge(step));
        let (copies, role) = longest.map(|edge| (edge.copies, edge.role)).unwrap_or_default();
        let mut whole = Edge { from, to, copies, role, bases: self.spell(walk), ..Edge::default() };
        let mut at = 0;
        for &step in walk {
            let (part, share, len) = (self.edge(step), share(step.edge()), self.step_len(step) as u32);
            whole.arrivals += share * part.arrivals;
            whole.span += part.span;
            whole.required |= part.required;
            whole.depth += share * part.depth * f64::from(len) / whole.bases.len().max(1) as f64;
            let copied = &mut whole.copied;
            if share < 1.0 {
                append(copied, at..at + len);
            } else if step.is_reverse() {
                part.copied.iter().rev().for_each(|part| append(copied, at + len - part.end..at + len - part.start));
            } else {
                part.copied.iter().for_each(|part| append(copied, at + part.start..at + part.end));
            }
            let moved =
                |mark: &Mark| Mark { at: at + if step.is_reverse() { len - mark.at } else { mark.at }, ..*mark };
            whole.marks.extend(part.marks.iter().map(moved));
            at += len;
        }
        whole
    }

    /// Makes one edge of each walk. `made` holds the edges of the last walks; each walk before those
    /// is one forward step, whose edge is kept as it is.
    fn rebuild(&mut self, paths: Carried, walks: &[Vec<Step>], made: Vec<Edge>) {
        let places = Places::new(self, walks);
        paths.as_mut().iter_mut().for_each(|paths| places.move_paths(paths));
        let kept = walks[..walks.len() - made.len()].iter().map(|walk| std::mem::take(&mut self.edges[walk[0].edge()]));
        self.edges = kept.chain(made).collect();
    }
}

/// The share left, for [`AssemblyGraph::detach_walks`], when the walks take every copy of their edges.
pub fn unless_used(_edge: usize, uses: u32) -> f64 {
    if uses == 0 { 1.0 } else { 0.0 }
}

fn append(stretches: &mut Vec<Range<u32>>, stretch: Range<u32>) {
    match stretches.last_mut() {
        Some(last) if last.end == stretch.start => last.end = stretch.end,
        _ => stretches.push(stretch),
    }
}

#[cfg(test)]
mod tests {
    use crate::genome::graph::sketch::Sketch;

    #[test]
    fn a_lone_circle_becomes_one_edge() {
        let mut sketch = Sketch::genome("(A:300 -B:40 C:0 D:200)").with_reads(100, 7);
        let arrivals: f64 = sketch.graph.edges.iter().map(|edge| edge.arrivals).sum();
        let reads = sketch.paths.iter().len();
        assert_eq!(sketch.graph.merge_chains(&mut sketch.paths), 3);
        let [circle] = &sketch.graph.edges[..] else { panic!("{:?}", sketch.graph) };
        assert_eq!((circle.from, circle.span, circle.arrivals), (circle.to, 540.0, arrivals));
        assert_eq!(sketch.edges(), ["A -B D"]);
        assert_eq!(sketch.checked_paths(), reads);
    }

    #[test]
    fn paths_follow_a_split_edge() {
        let mut sketch = Sketch::genome("(A:80 B:300)").with_reads(100, 7);
        let reads = sketch.paths.iter().len();
        sketch.graph.split_edges(&mut sketch.paths, &[(1, 120)]);
        assert_eq!(sketch.graph.edges.iter().map(|edge| edge.span.round()).collect::<Vec<_>>(), [80.0, 120.0, 180.0]);
        assert_eq!(sketch.checked_paths(), reads);
        assert!(sketch.paths.iter().all(|path| path.start < sketch.graph.step_len(path.steps[0]) as i32));
    }

    #[test]
    fn a_hairpin_is_not_merged_with_itself() {
        let mut sketch = Sketch::genome("A:200 B:50 H:30 -B -A").with_reads(100, 7);
        assert_eq!(sketch.graph.merge_chains(&mut sketch.paths), 1);
        assert_eq!(sketch.edges(), ["A B", "H"]);
        assert!(sketch.checked_paths() > 50);
    }

    #[test]
    fn a_path_keeps_its_longest_part_when_an_edge_goes() {
        let mut sketch = Sketch::genome("A:200 B:10 C:200").with_reads(100, 7);
        let reads = sketch.paths.iter().len();
        assert_eq!(sketch.graph.remove_edges(&mut sketch.paths, |edge, _| edge == 1), 1);
        assert_eq!(sketch.edges(), ["A", "C"]);
        assert_eq!(sketch.checked_paths(), reads);
        assert!(sketch.paths.iter().all(|path| path.steps.len() == 1));
    }

    #[test]
    fn joined_walks_share_out_a_repeat_and_its_reads() {
        let mut sketch = Sketch::genome("A:300 R:150 B:300 | C:300 -R D:300 | E:300 R F:300").with_reads(100, 7);
        let inside = |path: &crate::genome::graph::ReadPath| path.steps.iter().all(|step| step.edge() == 1);
        let placeable = sketch.paths.iter().filter(|path| !inside(path)).count();
        let walks = [sketch.walk("A R B"), sketch.walk("C -R D")];
        sketch.graph.join_walks(&mut sketch.paths, &walks);
        sketch.graph.merge_chains(&mut sketch.paths);
        assert_eq!(sketch.edges(), ["A R B", "C -R D", "E R F"]);
        assert_eq!(sketch.checked_paths(), placeable);
        for edge in &sketch.graph.edges {
            assert!((edge.arrivals / edge.span - Sketch::RATE).abs() < 1e-9);
            assert!((edge.depth - Sketch::DEPTH).abs() < 1e-9);
            assert_eq!((edge.copies, edge.copied.first()), (1, Some(&(300..450))));
        }
    }
}
