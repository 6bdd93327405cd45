//! Sorts contigs into groups that may each be one genome or one molecule, by their depth and composition.

use std::cell::OnceCell;

use super::composition::Windows;
use crate::finish::contigs::Contig;
use crate::genome::graph::AssemblyGraph;
use crate::kernels::statistics::weighted_median;

/// Depths within this factor may be of one genome: growing cells have twice as much at the origin.
const ONE_GENOME: f64 = 2.5;
/// A molecule is comparable to another if it has one part in this many of its length. Few plasmids are, beside their host.
const COMPARABLE_PARTS: usize = 3;

pub struct Group<'a> {
    graph: &'a AssemblyGraph,
    all: &'a [Contig],
    /// Longest first.
    pub ranks: Vec<usize>,
    pub depth: f64,
    pub bases: usize,
    windows: OnceCell<Windows>,
}

/// `contigs` are longest first. A circle is a group of its own, and a repeat is in none.
pub fn sort<'a>(graph: &'a AssemblyGraph, contigs: &'a [Contig]) -> Vec<Group<'a>> {
    let mut groups: Vec<Group> = Vec::new();
    let (mut open, mut circles) = (Vec::<usize>::new(), Vec::new());
    for (rank, contig) in contigs.iter().enumerate().filter(|(_, contig)| contig.copies <= 1 || contig.is_circular()) {
        let alone = Group::new(graph, contigs, vec![rank]);
        // A shorter contig that is unlike the others is likelier an island than a genome.
        let may_hold = |&&group: &&usize| {
            let first = &groups[group];
            first.is_as_deep_as(&alone) && !(alone.is_comparable_to(first) && alone.is_unlike(first))
        };
        match open.iter().filter(|_| !contig.is_circular()).find(may_hold) {
            Some(&group) => groups[group].ranks.push(rank),
            None if contig.is_circular() => circles.push(alone),
            None => {
                open.push(groups.len());
                groups.push(alone);
            }
        }
    }
    let mut groups =
        Vec::from_iter(groups.into_iter().map(|group| Group::new(graph, contigs, group.ranks)).chain(circles));
    groups.sort_by_key(|group| std::cmp::Reverse(group.bases));
    groups
}

impl<'a> Group<'a> {
    fn new(graph: &'a AssemblyGraph, all: &'a [Contig], ranks: Vec<usize>) -> Self {
        let contigs = || ranks.iter().map(|&rank| &all[rank]);
        let depth = weighted_median(contigs().map(|contig| (contig.depth, contig.len as f64))).unwrap_or(0.0);
        Self { graph, all, depth, bases: contigs().map(|contig| contig.len).sum(), ranks, windows: OnceCell::new() }
    }

    pub fn contigs(&self) -> impl Iterator<Item = &'a Contig> {
        self.ranks.iter().map(|&rank| &self.all[rank])
    }

    pub fn sequences(&self) -> Vec<&'a [u8]> {
        self.contigs().flat_map(|contig| &contig.walk).map(|&step| &self.graph.edge(step).bases[..]).collect()
    }

    fn windows(&self) -> &Windows {
        self.windows.get_or_init(|| Windows::of(&self.sequences()))
    }

    pub fn is_circle(&self) -> bool {
        self.all[self.ranks[0]].is_circular()
    }

    /// It has enough sequence to show a composition of its own, which no small plasmid or virus has.
    pub fn is_measurable(&self) -> bool {
        self.windows().are_enough()
    }

    pub fn is_unlike(&self, other: &Self) -> bool {
        self.windows().are_unlike(other.windows())
    }

    pub fn is_comparable_to(&self, other: &Self) -> bool {
        COMPARABLE_PARTS * self.bases >= other.bases
    }

    pub fn is_as_deep_as(&self, other: &Self) -> bool {
        (other.depth / ONE_GENOME..=other.depth * ONE_GENOME).contains(&self.depth)
    }
}
