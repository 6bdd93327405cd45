//! Cuts the branches that are no part of the molecule that they leave.
//!
//! A branch is judged beside its *rival*, the deepest other way on from the same fork, so that no
//! cut leaves the molecule with a new dead end. A short branch then goes. A long one is another
//! organism's or strain's, and stays as a piece of its own. Linear time.
//!
//! ```text
//! trunk 15 ─┬─ rival 15 ─
//!           └─ branch 2 ─      two mates of one chimera: it goes
//! ```

use super::depths::{Depths, Threaded};
use super::strains;
use crate::front::euler::stats::Removed;
use crate::genome::graph::{AssemblyGraph, Step};

/// Where this many reads take the rival, a true way has one fragment less than once in a hundred.
const AMPLE_READS: u32 = 12;
/// On a true branch two reads in three go on for a good way, and on a blind one fewer than one in this many.
const READS_PER_GOING_ON: u64 = 30;
/// From this many read lengths, an edge's depth tells one copy from two even where depth is thin.
const TELLING_READS: f64 = 4.0;
/// One fragment, or one error with its neighbours, spells no more than this many read lengths.
pub const LONGEST_ARTEFACT: f64 = 2.0;
/// Below this share of one copy, a branch is too rare to be followed as a strain.
const NOISE_SHARE: f64 = 0.08;
/// A minority has less than this share of one copy. Bias by GC seldom takes a true branch so low,
/// and the two alleles of a diploid stay above it.
const MINORITY_SHARE: f64 = 0.42;
/// And it is below that by this many standard deviations of a count.
const MINORITY_DEVIATIONS: f64 = 1.3;
/// A way on that has less than this share of its trunk's depth leaves most of it to another.
const SIDE_LINK_SHARE: f64 = 0.45;

/// What is to be cut.
#[derive(Clone, Copy, PartialEq)]
pub enum Unwanted {
    /// Chimeras and errors.
    Artefacts,
    /// Those, and short minorities, which may be all that keeps two strains from being parted.
    ShortMinorities,
    /// Those, and whatever else rarer strains and organisms add.
    Minorities,
}

/// Returns the number of edges that were cut or removed.
pub fn prune(threaded: &mut Threaded, depths: &Depths, unwanted: Unwanted, removed: &mut Removed) -> usize {
    let (graph, mut cuts) = (&threaded.graph, Vec::new());
    let (mut doomed, mut changed) = (vec![false; graph.edges.len()], 0);
    let leaves_mixture = (unwanted == Unwanted::Minorities).then(|| strains::rarer_strains(graph, depths));
    for edge in (0..graph.edges.len()).filter(|&edge| graph.edges[edge].span > 0.0) {
        let steps = [false, true].map(|reverse| Step::new(edge, reverse));
        let is_short = depths.kmers(steps[0]) <= LONGEST_ARTEFACT * depths.read_kmers;
        let minority_goes = unwanted == Unwanted::Minorities || unwanted == Unwanted::ShortMinorities && is_short;
        let starts = steps.map(|step| match Start::of(graph, depths, step, threaded.k, minority_goes) {
            Start::SideWay if leaves_mixture.as_ref().is_some_and(|leaves| leaves[step.index()]) => Start::Foreign,
            start => start,
        });
        let is_tip = starts.contains(&Start::DeadEnd);
        let is_unread = is_tip && depths.depth(steps[0]) == 0.0;
        if !is_unread && !starts.iter().any(|start| start.is_false()) {
            continue;
        }
        changed += 1;
        doomed[edge] = is_unread || is_short && !starts.contains(&Start::MainWay);
        if !doomed[edge] {
            cuts.extend((0..2).filter(|&end| starts[end].is_false()).map(|end| !steps[end]));
        } else if !is_tip && starts.contains(&Start::Chimeric) {
            removed.chimeric_reads += u64::from(depths.entering(steps[0]).reads);
        }
        *if is_tip && doomed[edge] { &mut removed.tips } else { &mut removed.links } += 1;
    }
    threaded.graph.cut_after(&mut threaded.paths, &cuts);
    threaded.graph.remove_edges(&mut threaded.paths, |edge, _| doomed[edge]);
    changed
}

/// How a step starts.
#[derive(Clone, Copy, PartialEq)]
enum Start {
    DeadEnd,
    /// As the only way on, or the deepest.
    MainWay,
    /// As a shallower way on, which may well be true.
    SideWay,
    Chimeric,
    /// As a way on that is not the molecule's for any other reason, or as a rarer strain's way out of a mixture.
    Foreign,
}

impl Start {
    fn of(graph: &AssemblyGraph, depths: &Depths, step: Step, k: usize, minority_goes: bool) -> Self {
        match Branch::at(graph, depths, step) {
            _ if is_dead_end(graph, depths, !step) => Self::DeadEnd,
            Some(branch) if branch.is_chimeric() => Self::Chimeric,
            Some(branch) if branch.is_tip(k) || branch.is_noise() => Self::Foreign,
            Some(branch) if minority_goes && (branch.is_minority() || branch.is_side_link() || branch.is_stub()) => {
                Self::Foreign
            }
            Some(branch) if depths.depth(step) < depths.depth(branch.rival) => Self::SideWay,
            _ => Self::MainWay,
        }
    }

    fn is_false(self) -> bool {
        matches!(self, Self::Chimeric | Self::Foreign)
    }
}

fn is_dead_end(graph: &AssemblyGraph, depths: &Depths, step: Step) -> bool {
    depths.adjacency.leaving(graph.head(step)).is_empty()
}

/// Many reads take this step and nearly all stop soon after, as they do in a primer or an adapter.
fn is_blind(depths: &Depths, step: Step) -> bool {
    let reads = depths.entering(step).reads;
    reads >= AMPLE_READS && READS_PER_GOING_ON * depths.going_on(step) < u64::from(reads)
}

/// A way on from a fork.
pub struct Branch<'a> {
    graph: &'a AssemblyGraph,
    depths: &'a Depths,
    own: Step,
    rival: Step,
}

impl<'a> Branch<'a> {
    /// `None` if this step is the only way on.
    pub fn at(graph: &'a AssemblyGraph, depths: &'a Depths, own: Step) -> Option<Self> {
        let others = depths.adjacency.leaving(graph.tail(own)).iter().filter(|other| other.edge() != own.edge());
        let others =
            others.filter(|&&other| !is_blind(depths, other) || depths.going_on(own) <= depths.going_on(other));
        let rival = *others.max_by_key(|&&other| depths.depth(other).to_bits())?;
        Some(Self { graph, depths, own, rival })
    }

    /// One fragment takes the branch, several take the rival, and thin depth is no excuse: the branch
    /// is no more than that fragment, or what leads to it has only one true way on.
    fn is_chimeric(&self) -> bool {
        let Self { depths, own, rival, .. } = *self;
        if !depths.entering(own).is_one_fragment() || depths.entering(rival).is_one_fragment() {
            return false;
        }
        let is_lone_link = depths.kmers(own) <= depths.read_kmers
            && depths.entering(!own).is_one_fragment()
            && depths.depth(own) < depths.depth(rival);
        is_lone_link || self.single_trunk().is_some()
    }

    /// What leads to the fork, if it is one copy beyond doubt and so has only one true way on.
    fn single_trunk(&self) -> Option<Step> {
        let Self { graph, depths, own, .. } = *self;
        let mut trunks = depths.adjacency.entering(graph.tail(own));
        let is_long = |trunk: Step| depths.kmers(trunk) >= TELLING_READS * depths.read_kmers;
        trunks.next().filter(|&trunk| trunks.len() == 0 && is_long(trunk) && !depths.is_repeat(trunk))
    }

    /// A short, weak link out of single-copy sequence. Polymerases make the same one again and
    /// again where a few bases recur nearby. One side of a bubble is no link: it may be an allele.
    fn is_side_link(&self) -> bool {
        let Self { graph, depths, own, rival } = *self;
        let is_weak = |trunk| depths.depth(own) < (SIDE_LINK_SHARE * depths.depth(trunk)).min(depths.depth(rival));
        let is_bubble = graph.head(own) == graph.head(rival);
        !is_bubble && depths.kmers(own) <= depths.read_kmers && self.single_trunk().is_some_and(is_weak)
    }

    /// However deep it is, its reads stop, and many go on along the rival.
    fn is_stub(&self) -> bool {
        is_blind(self.depths, self.own) && self.depths.going_on(self.rival) >= AMPLE_READS.into()
    }

    /// The branch stops within the k-mers that one wrong base spoils.
    fn is_tip(&self, k: usize) -> bool {
        let Self { graph, depths, own, rival } = *self;
        is_dead_end(graph, depths, own) && depths.kmers(own) <= k as f64 && depths.depth(own) < depths.depth(rival)
    }

    /// The branch is as rare as the errors that many reads share.
    fn is_noise(&self) -> bool {
        self.depths.depth(self.own) < NOISE_SHARE * self.depths.one_copy(self.rival)
    }

    /// The branch is surely too shallow to be one copy of the rival's molecule.
    pub fn is_minority(&self) -> bool {
        let Self { graph, depths, own, rival } = *self;
        // Between repeats, a short edge may be a place where the one copy that takes it is thinly read.
        let ends = [graph.tail(own), graph.head(own)].into_iter().flat_map(|vertex| [vertex, !vertex]);
        let mut neighbours = ends.flat_map(|vertex| depths.adjacency.leaving(vertex));
        if depths.kmers(own) < TELLING_READS * depths.read_kmers && neighbours.any(|&step| depths.is_repeat(step)) {
            return false;
        }
        let bound = MINORITY_SHARE * depths.one_copy(rival);
        let samples = 1.0 + depths.kmers(own) / depths.read_kmers;
        depths.depth(own) < bound - MINORITY_DEVIATIONS * (bound / samples).sqrt()
    }
}
