//! The one owner of the graph, the reads' paths and the journal.

use serde::{Deserialize, Serialize};

use super::graph::{AssemblyGraph, Carried, Edge, Mark, ReadPaths, Role, Step, Vertex};
use super::journal::Journal;
use super::proposal::{Edit, Proposal};
use super::{marks, strings, surgery};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Genome {
    graph: AssemblyGraph,
    /// For each read set. The first has built the graph.
    paths: Vec<ReadPaths>,
    origins: Vec<Vertex>,
    journal: Journal,
}

/// The figures of an edge that are measured anew as the genome changes. They are no part of what it spells.
pub struct Estimates<'a> {
    pub arrivals: &'a mut f64,
    pub depth: &'a mut f64,
    pub required: &'a mut bool,
    pub votes: &'a mut u32,
    pub a_statistic: &'a mut f64,
    pub copies: &'a mut u32,
}

impl Estimates<'_> {
    /// Adds so many arrivals, and the depth that goes with them.
    pub fn gain_reads(self, reads: f64) {
        if *self.arrivals > 0.0 {
            *self.depth *= 1.0 + reads / *self.arrivals;
        }
        *self.arrivals += reads;
    }
}

impl Default for Genome {
    fn default() -> Self {
        Self::new(AssemblyGraph::default(), ReadPaths::default())
    }
}

impl Genome {
    pub fn new(graph: AssemblyGraph, paths: ReadPaths) -> Self {
        Self { graph, paths: vec![paths], origins: Vec::new(), journal: Journal::default() }
    }

    /// With what the front end has decided.
    pub fn with_journal(self, journal: Journal) -> Self {
        Self { journal, ..self }
    }

    pub fn graph(&self) -> &AssemblyGraph {
        &self.graph
    }

    /// Of the reads that have built the graph.
    pub fn paths(&self) -> &ReadPaths {
        &self.paths[0]
    }

    /// Of each read set, up to the last that has been threaded.
    pub fn paths_of_sets(&self) -> &[ReadPaths] {
        &self.paths
    }

    /// Where the circles start, as of the last [`Edit::Turn`].
    pub fn origins(&self) -> &[Vertex] {
        &self.origins
    }

    pub fn journal(&self) -> &Journal {
        &self.journal
    }

    pub fn into_parts(mut self) -> (AssemblyGraph, ReadPaths, Journal) {
        (self.graph, self.paths.swap_remove(0), self.journal)
    }

    /// Keeps where the reads of the set with this rank lie.
    pub fn thread(&mut self, set: usize, paths: ReadPaths) {
        self.paths.resize_with(self.paths.len().max(set + 1), ReadPaths::default);
        self.paths[set] = paths;
    }

    pub fn estimates(&mut self, edge: usize) -> Estimates<'_> {
        let Edge { arrivals, depth, required, votes, a_statistic, copies, .. } = &mut self.graph.edges[edge];
        Estimates { arrivals, depth, required, votes, a_statistic, copies }
    }

    /// Frees the bases while the consensus works on its own copy. Each edge must then get an [`Edit::Respell`].
    pub fn release_bases(&mut self) -> Vec<usize> {
        self.graph.edges.iter_mut().map(|edge| std::mem::take(&mut edge.bases).len()).collect()
    }

    /// Makes the edits, and tells whether there were any. Each kind takes time linear in the genome, so a rule's
    /// proposals come together. Edges keep their numbers until the joins and drops, which therefore come last.
    pub fn apply(&mut self, proposals: Vec<Proposal>) -> bool {
        let (Self { graph, paths, origins, journal }, has_any) = (self, !proposals.is_empty());
        let mut decision = journal.0.len() as u32;
        marks::record(graph, journal, &proposals);
        let mut batch = Batch::default();
        for Proposal { edit, grounds } in proposals {
            let mark = |at: usize| grounds.map(|_| Mark { at: at as u32, decision });
            match edit {
                Edit::Join(walk) => batch.joins.push(walk),
                Edit::Extend(walk) => batch.extensions.push(walk),
                Edit::Leave { edge, share } => batch.shares.push((edge, share)),
                Edit::Drop(edge) => batch.shares.push((edge, 0.0)),
                Edit::Link { from, to, trimmed, ways } => batch.links.push(surgery::Link { from, to, trimmed, ways }),
                Edit::End(step) => batch.ends.push(step),
                Edit::Cut { edge, at } => batch.cuts.push((edge, at)),
                Edit::Dormant { .. } => {}
                Edit::MergeChains => batch.merges_chains = true,
                Edit::Cap(step, mut cap) => {
                    (cap.from, cap.to) = (graph.add_vertex(), graph.add_vertex());
                    cap.marks.extend(mark(cap.bases.len()));
                    graph.set_head(step, cap.from);
                    graph.edges[step.edge()].copies = 1;
                    graph.edges.push(cap);
                    batch.has_moved_ends = true;
                }
                Edit::Open { edge, repeat } => {
                    surgery::open_circle(graph, paths, edge, repeat);
                    let ends = [0, graph.edges[edge].bases.len()];
                    graph.edges[edge].marks.extend(ends.into_iter().filter_map(mark));
                }
                Edit::Add(more) => {
                    let (mut more, more_paths, more_journal) = *more;
                    for edge in &mut more.edges {
                        edge.marks.iter_mut().for_each(|mark| mark.decision += journal.0.len() as u32);
                        edge.marks.extend([0, edge.bases.len()].into_iter().filter_map(mark));
                    }
                    journal.0.extend(more_journal.0);
                    surgery::put_beside(graph, &mut paths[0], more, more_paths);
                }
                Edit::Replace { edge, range, bases } => surgery::replace(graph, paths, edge, range, bases),
                Edit::Respell { edge, old_len, bases } => graph.edges[edge].respell(old_len, bases),
                Edit::Reclassify(edges, role) => {
                    for edge in edges {
                        (graph.edges[edge].role, graph.edges[edge].copies) = (role, u32::from(role != Role::Error));
                    }
                }
                Edit::Turn(starts) => *origins = surgery::turn(graph, paths, &starts),
            }
            decision += u32::from(grounds.is_some());
        }
        batch.carry_out(graph, paths);
        has_any
    }
}

/// The edits that are made together with the others of their kind.
#[derive(Default)]
struct Batch {
    links: Vec<surgery::Link>,
    ends: Vec<Step>,
    cuts: Vec<(usize, usize)>,
    joins: Vec<Vec<Step>>,
    extensions: Vec<Vec<Step>>,
    shares: Vec<(usize, f64)>,
    has_moved_ends: bool,
    merges_chains: bool,
}

impl Batch {
    fn carry_out(mut self, graph: &mut AssemblyGraph, paths: Carried) {
        if self.has_moved_ends {
            graph.drop_broken_paths(paths);
        }
        self.shares.extend(surgery::link(graph, paths, self.links).into_iter().map(|trimmed| (trimmed, 0.0)));
        graph.cut_after(paths, &self.ends);
        surgery::cut(graph, paths, self.cuts);
        let mut shares = vec![None; graph.edges.len()];
        self.shares.iter().for_each(|&(edge, share)| shares[edge] = Some(share));
        if !self.joins.is_empty() || !self.extensions.is_empty() {
            let share_left = |edge: usize, uses: u32| shares[edge].unwrap_or(if uses == 0 { 1.0 } else { 0.0 });
            strings::join(graph, paths, strings::string_walks(graph, &self.joins, &self.extensions), share_left);
        } else if !self.shares.is_empty() {
            graph.remove_edges(paths, |edge, _| shares[edge] == Some(0.0));
        }
        if self.merges_chains {
            graph.merge_chains(paths);
        }
    }
}
