//! The graph of reads: a node for each strand of a read, and two arcs for each overlap.

use std::ops::Not;

use rayon::prelude::*;

use super::support::{self, Support};
use crate::front::matches::Class;
use crate::front::overlap::Overlaps;
use crate::input::reads::ReadId;
use crate::input::trim::Clear;
use crate::input::tuning::{OVERWHELMING, Tuning};
use crate::kernels::parallel::{self, Balanced};

/// Reads in a tip, a stray or the weaker side of a bubble. Scrubbing leaves few faulty reads, and they
/// seldom overlap each other.
pub const FEW_READS: usize = 4;

/// A read on one strand: twice its id, plus one for the reverse complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(pub u32);

impl Node {
    pub fn new(read: ReadId, reverse: bool) -> Self {
        Self(2 * read.0 + u32::from(reverse))
    }

    pub fn read(self) -> ReadId {
        ReadId(self.0 / 2)
    }

    pub fn is_reverse(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Node {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// `to` starts inside `from` and ends beyond it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arc {
    pub from: Node,
    pub to: Node,
    /// From start to start, and from end to end.
    pub shifts: [u32; 2],
    pub overlap: u32,
    /// Shared with the arc's complement, so that the two are always dropped together.
    pub pair: u32,
    /// Its reads are from different copies or haplotypes. It starts out dropped.
    pub is_dormant: bool,
}

impl Arc {
    /// From middle to middle, which is the same on both strands.
    pub fn len(&self) -> u32 {
        (self.shifts[0] + self.shifts[1]) / 2
    }

    pub fn complement(self) -> Self {
        Self { from: !self.to, to: !self.from, shifts: [self.shifts[1], self.shifts[0]], ..self }
    }
}

pub struct ReadGraph<'a> {
    pub clear: &'a [Clear],
    /// Sorted by tail, then by length.
    arcs: Vec<Arc>,
    starts: Vec<u32>,
    dropped: Vec<bool>,
    present: Vec<bool>,
    support: Vec<Support>,
}

impl<'a> ReadGraph<'a> {
    pub fn new(overlaps: &'a Overlaps, tuning: &Tuning) -> Self {
        let present: Vec<bool> = overlaps.roles.iter().map(|role| role.is_vertex()).collect();
        let all = overlaps
            .matches
            .par_iter()
            .map(|found| (found, false))
            .chain(overlaps.separated.par_iter().map(|found| (found, true)));
        let relevant =
            all.balanced().filter(|(found, _)| present[found.target.index()] && present[found.query.index()]);
        let arcs = relevant.filter_map(|(found, is_dormant)| {
            let overlap = found.overlap(&overlaps.clear, tuning)?;
            let (target, query) = (Node::new(found.target, false), Node::new(found.query, found.reverse));
            let (from, to) = match overlap.class {
                Class::QueryAfter => (target, query),
                Class::QueryBefore => (query, target),
                Class::QueryInside | Class::TargetInside => return None,
            };
            Some(Arc {
                from,
                to,
                shifts: overlap.shifts.map(i32::unsigned_abs),
                overlap: overlap.strength,
                pair: 0,
                is_dormant,
            })
        });
        let mut graph =
            Self::from_arcs(parallel::collect(arcs), present, support::of_vertices(overlaps, tuning), &overlaps.clear);
        graph.mark_own_alleles(&overlaps.inversions);
        graph
    }

    /// Each pair of reads has a stretch in opposite directions.
    /// They are two alleles of one place if they follow the same read, as two copies of a repeat do not. Neither is an
    /// artefact if several reads run through every point of both. A read that lies inside another has no allele of its own.
    pub fn mark_own_alleles(&mut self, inversions: &[[ReadId; 2]]) {
        for &[one, other] in inversions {
            let neighbours = |read| {
                let arcs = [false, true].into_iter().flat_map(|reverse| self.leaving(Node::new(read, reverse)));
                Vec::from_iter(arcs.map(|arc| arc.to))
            };
            let is_sound = |read: ReadId| {
                let Support { thinnest, container, .. } = self.support[read.index()];
                thinnest as usize >= OVERWHELMING && container.is_none()
            };
            let follow_one_read = || {
                let of_other = neighbours(other);
                neighbours(one).iter().any(|node| of_other.contains(node))
            };
            if is_sound(one) && is_sound(other) && follow_one_read() {
                self.support[one.index()].is_own_allele = true;
                self.support[other.index()].is_own_allele = true;
            }
        }
    }

    /// `arcs` has one of the two arcs of each overlap.
    pub fn from_arcs(arcs: Vec<Arc>, present: Vec<bool>, support: Vec<Support>, clear: &'a [Clear]) -> Self {
        let dropped = arcs.iter().map(|arc| arc.is_dormant).collect();
        let mut arcs: Vec<Arc> = arcs
            .into_iter()
            .zip(0..)
            .flat_map(|(arc, pair)| [Arc { pair, ..arc }, Arc { pair, ..arc }.complement()])
            .collect();
        arcs.par_sort_unstable_by_key(|arc| (arc.from, arc.len(), arc.pair));
        let mut starts = vec![0; 2 * present.len() + 1];
        arcs.iter().for_each(|arc| starts[arc.from.index() + 1] += 1);
        for node in 1..starts.len() {
            starts[node] += starts[node - 1];
        }
        Self { clear, dropped, arcs, starts, present, support }
    }

    pub fn nodes(&self) -> impl Iterator<Item = Node> + '_ {
        (0..2 * self.present.len() as u32).map(Node).filter(|node| self.has(node.read()))
    }

    /// What `found` makes of the nodes, in their order. Most have nothing to find, so all threads look.
    pub fn search<T: Send>(&self, found: impl Fn(Node) -> Option<T> + Sync + Send) -> Vec<T> {
        let nodes = (0..2 * self.present.len() as u32).into_par_iter().map(Node);
        nodes.filter(|node| self.has(node.read())).filter_map(found).collect()
    }

    /// The two reads of each live overlap.
    pub fn links(&self) -> Vec<[ReadId; 2]> {
        let live = self.arcs.par_iter().filter(|arc| arc.from.read() <= arc.to.read() && self.is_live(arc));
        parallel::collect(live.map(|arc| [arc.from.read(), arc.to.read()]))
    }

    pub fn forks(&self) -> Vec<Node> {
        self.search(|node| self.is_fork(node).then_some(node))
    }

    pub fn has(&self, read: ReadId) -> bool {
        self.present[read.index()]
    }

    pub fn support(&self, node: Node) -> Support {
        self.support[node.read().index()]
    }

    /// The read that a rescued one lies inside, while that is in the graph.
    pub fn container(&self, node: Node) -> Option<ReadId> {
        self.support(node).container.filter(|&container| self.has(container))
    }

    pub fn read_len(&self, node: Node) -> u32 {
        self.clear[node.read().index()].len()
    }

    /// The arcs that the node had at first, dormant and dropped ones too, shortest first.
    pub fn all_leaving(&self, node: Node) -> &[Arc] {
        &self.arcs[self.starts[node.index()] as usize..self.starts[node.index() + 1] as usize]
    }

    pub fn leaving(&self, node: Node) -> impl Iterator<Item = Arc> + Clone + '_ {
        self.all_leaving(node).iter().copied().filter(|arc| self.is_live(arc))
    }

    pub fn entering(&self, node: Node) -> impl Iterator<Item = Arc> + Clone + '_ {
        self.leaving(!node).map(Arc::complement)
    }

    pub fn only_leaving(&self, node: Node) -> Option<Arc> {
        let mut arcs = self.leaving(node);
        arcs.next().filter(|_| arcs.next().is_none())
    }

    pub fn is_dead_end(&self, node: Node) -> bool {
        self.leaving(node).next().is_none()
    }

    pub fn is_fork(&self, node: Node) -> bool {
        self.leaving(node).nth(1).is_some()
    }

    pub fn is_live(&self, arc: &Arc) -> bool {
        !self.dropped[arc.pair as usize]
    }

    /// The overlaps that it had at first.
    pub fn pairs(&self) -> usize {
        self.dropped.len()
    }

    pub fn live_arcs(&self) -> u64 {
        2 * self.dropped.iter().filter(|&&dropped| !dropped).count() as u64
    }

    pub fn drop_pair(&mut self, pair: u32) {
        self.dropped[pair as usize] = true;
    }

    pub fn wake(&mut self, pair: u32) {
        self.dropped[pair as usize] = false;
    }

    pub fn remove(&mut self, read: ReadId) {
        self.present[read.index()] = false;
        for at in self.starts[2 * read.index()]..self.starts[2 * read.index() + 2] {
            self.drop_pair(self.arcs[at as usize].pair);
        }
    }
}
