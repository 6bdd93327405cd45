//! What a finisher needs to know about each repeat that the reads leave undecided.
//!
//! The single-copy contigs are the *flanks*, and everything between them falls into *tangles*. A
//! test, such as a PCR, asks whether two contig ends face each other across a tangle.

use std::cmp::Reverse;
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use rustc_hash::{FxHashMap, FxHashSet};

use super::drafts::Draft;
use super::layout::{ContigEnd, UnresolvedRepeat};
use super::skeleton::Skeleton;
use super::tours::{self, Listed};
use crate::genome::graph::{AssemblyGraph, Step, Vertex, likeness};
use crate::input::profile::Profile;

/// A read must reach this far into each flank to be placed: the least overlap of Myers 2005.
const LEAST_OVERLAP: usize = 50;
/// A tangle that needs more tests than a plate has wells is a job for longer reads.
const MOST_TESTS: usize = 96;
/// Caps the search from one contig end.
const MOST_VERTICES: usize = 200;
/// Long reads need one part in this many of their length.
const FLANK_PARTS: usize = 10;

type Test = (ContigEnd, ContigEnd);

/// Longest first.
pub fn unresolved_repeats(
    graph: &AssemblyGraph,
    skeleton: &Skeleton,
    drafts: &[Draft],
    profile: &Profile,
) -> Vec<UnresolvedRepeat> {
    let flanks = Flanks::new(graph, skeleton, drafts, profile);
    // Each tangle is its chains, if it is more than a vertex, and the steps that arrive at it.
    let mut tangles: Vec<(Vec<usize>, Vec<Step>)> = Vec::new();
    let mut tangle_at = FxHashMap::default();
    for chains in skeleton.graph.components(|chain| !flanks.is_flank[chain]) {
        let ends = chains.iter().map(|&chain| &skeleton.graph.edges[chain]).flat_map(|edge| [edge.from, edge.to]);
        tangle_at.extend(ends.map(|vertex| (vertex.junction(), tangles.len())));
        tangles.push((chains, Vec::new()));
    }
    for &step in flanks.ends.keys() {
        let rank = *tangle_at.entry(skeleton.graph.head(step).junction()).or_insert(tangles.len());
        tangles.resize_with(tangles.len().max(rank + 1), Default::default);
        tangles[rank].1.push(step);
    }
    tangles.retain(|(chains, arrivals)| arrivals.len() > 2 || !arrivals.is_empty() && !chains.is_empty());
    if tangles.is_empty() {
        return Vec::new();
    }
    let (mut decided, mut tests) = (FxHashSet::default(), BTreeSet::new());
    for listed in tours::list(skeleton, |chain| flanks.is_flank[chain]).iter().filter(|listed| listed.is_complete) {
        decided.extend(listed.component.iter().copied());
        tests.extend(deciding_tests(listed, &flanks.ends));
    }
    let describe = |(chains, arrivals): &(Vec<usize>, Vec<Step>)| {
        flanks.describe(chains, arrivals, decided.contains(&arrivals[0].edge()).then_some(&tests))
    };
    let mut repeats: Vec<UnresolvedRepeat> = tangles.iter().map(describe).collect();
    repeats.sort_by_key(|repeat| (Reverse(repeat.len), repeat.entering.first().copied()));
    repeats
}

/// Greedily picks the test that tells the most pairs of tours apart, until all are.
fn deciding_tests(listed: &Listed, ends: &BTreeMap<Step, ContigEnd>) -> Vec<Test> {
    let junctions = |molecule: &Vec<Step>| -> Vec<Test> {
        let following = molecule.iter().skip(1).chain(molecule.first().filter(|_| listed.is_circular));
        let facing =
            molecule.iter().zip(following).filter_map(|(step, &next)| Some((*ends.get(step)?, *ends.get(&!next)?)));
        facing.map(|(one, other)| (one.min(other), one.max(other))).collect()
    };
    let tours: Vec<Vec<Test>> = listed.tours.iter().map(|tour| tour.iter().flat_map(junctions).collect()).collect();
    let (mut alike, mut tests) = (vec![Vec::from_iter(0..tours.len())], Vec::new());
    loop {
        let mut pairs_told: BTreeMap<Test, usize> = BTreeMap::new();
        for group in alike.iter().filter(|group| group.len() > 1) {
            let mut passing: BTreeMap<Test, usize> = BTreeMap::new();
            group.iter().flat_map(|&tour| &tours[tour]).for_each(|&test| *passing.entry(test).or_default() += 1);
            passing
                .into_iter()
                .for_each(|(test, passing)| *pairs_told.entry(test).or_default() += passing * (group.len() - passing));
        }
        let best = pairs_told.into_iter().filter(|&(_, pairs)| pairs > 0).min_by_key(|&(_, pairs)| Reverse(pairs));
        let Some((test, _)) = best else { return tests };
        let split =
            |group: &Vec<usize>| <[Vec<usize>; 2]>::from(group.iter().partition(|&&tour| tours[tour].contains(&test)));
        alike = alike.iter().filter(|group| group.len() > 1).flat_map(split).collect();
        tests.push(test);
    }
}

struct Flanks<'a> {
    graph: &'a AssemblyGraph,
    skeleton: &'a Skeleton,
    profile: &'a Profile,
    /// For each chain.
    is_flank: Vec<bool>,
    /// The contig end that a step along a flank heads for.
    ends: BTreeMap<Step, ContigEnd>,
}

impl<'a> Flanks<'a> {
    fn new(graph: &'a AssemblyGraph, skeleton: &'a Skeleton, drafts: &[Draft], profile: &'a Profile) -> Self {
        let (mut is_flank, mut ends) = (vec![false; skeleton.chains.len()], BTreeMap::new());
        for (contig, draft) in drafts.iter().enumerate() {
            // A chain shorter than a read is a variant inside a repeat, and no place for a primer.
            let seed = &skeleton.chains[draft.seed];
            if seed.copies <= 1 && seed.len >= profile.mean_length as usize {
                is_flank[draft.seed] = true;
                for &step in draft.steps.iter().filter(|step| step.edge() == draft.seed) {
                    ends.extend(
                        [(step, true), (!step, false)].map(|(step, at_end)| (step, ContigEnd { contig, at_end })),
                    );
                }
            }
        }
        Self { graph, skeleton, profile, is_flank, ends }
    }

    /// `arrivals` are the steps along flanks into the tangle. `deciding` has the tests of the whole
    /// graph, if this tangle's tours could be listed.
    fn describe(&self, chains: &[usize], arrivals: &[Step], deciding: Option<&BTreeSet<Test>>) -> UnresolvedRepeat {
        let Skeleton { graph, adjacency, .. } = self.skeleton;
        let mut arrivals = arrivals.to_vec();
        arrivals.sort_by_key(|step| self.ends[step]);
        let passages: Vec<Vec<(Step, usize)>> = arrivals.iter().map(|&arrival| self.passages(arrival)).collect();
        // The first end enters, so those that it can reach leave, and so on.
        let mut enters: BTreeMap<Step, bool> = BTreeMap::new();
        let passages_of: BTreeMap<Step, _> = arrivals.iter().copied().zip(&passages).collect();
        for &first in &arrivals {
            let mut queue = vec![(first, true)];
            while let Some((step, side)) = queue.pop() {
                if let Entry::Vacant(entry) = enters.entry(step) {
                    entry.insert(side);
                    queue.extend(passages_of[&step].iter().map(|&(far, _)| (far, !side)));
                }
            }
        }
        let side = |wanted| {
            arrivals.iter().filter(|step| enters[step] == wanted).map(|step| self.ends[step]).collect::<Vec<_>>()
        };
        let (entering, leaving) = (side(true), side(false));
        let crossings =
            arrivals.iter().zip(&passages).flat_map(|(&from, far)| far.iter().map(move |&(to, _)| (from, to)));
        let crossings = crossings.filter(|(from, to)| (!enters[from], from) <= (!enters[to], to));
        let mut tests: Vec<Test> = crossings.map(|(from, to)| (self.ends[&from], self.ends[&to])).collect();
        tests.retain(|&(from, to)| match deciding {
            Some(deciding) => deciding.contains(&(from.min(to), from.max(to))),
            // The last end on each side follows from the others.
            None => Some(&from) != entering.last() && Some(&to) != leaving.last(),
        });
        if tests.len() > MOST_TESTS {
            tests.clear();
        }
        let nearest =
            arrivals.iter().zip(&passages).filter_map(|(&from, far)| far.first().map(|&(to, len)| (len, from, to)));
        let len = nearest
            .max()
            .map_or(chains.iter().map(|&chain| self.skeleton.chains[chain].len).sum(), |(len, from, to)| {
                self.overhang(from) + len + self.overhang(to)
            });
        let vertices =
            arrivals.iter().map(|&step| graph.head(step)).chain(chains.iter().map(|&chain| graph.edges[chain].from));
        let visits =
            |vertex| adjacency.leaving(vertex).iter().map(|step| self.skeleton.chains[step.edge()].copies).sum::<u32>();
        // Short pieces of a repeat may occur elsewhere too, so its long ones give its copy number.
        // In a tandem array, the vertex that is passed most often is in every copy.
        let is_tandem = arrivals.len() <= 2;
        let repeated = || chains.iter().map(|&chain| &self.skeleton.chains[chain]).filter(|chain| chain.copies > 1);
        let longest = repeated().map(|chain| chain.len).max().unwrap_or(0);
        let copies = repeated().filter(|chain| !is_tandem && 2 * chain.len >= longest).map(|chain| chain.copies).max();
        UnresolvedRepeat {
            edges: chains.iter().flat_map(|&chain| &self.skeleton.chains[chain].walk).map(|step| step.edge()).collect(),
            len,
            copies: copies
                .unwrap_or_else(|| vertices.map(|vertex| visits(vertex).max(visits(!vertex))).fold(2, u32::max)),
            entering,
            leaving,
            spanning_length: len + 2 * LEAST_OVERLAP.max(self.profile.mean_length as usize / FLANK_PARTS),
            tests,
        }
    }

    /// The flanks that a walk can reach across the tangle, each as its step into the tangle and with
    /// its distance, nearest first.
    fn passages(&self, arrival: Step) -> Vec<(Step, usize)> {
        let Skeleton { graph, adjacency, chains } = self.skeleton;
        let (mut seen, mut passages) = (FxHashSet::<Vertex>::default(), Vec::new());
        let mut queue = BinaryHeap::from([Reverse((0, graph.head(arrival)))]);
        while let Some(Reverse((len, vertex))) = queue.pop().filter(|_| seen.len().max(passages.len()) < MOST_VERTICES)
        {
            for &step in if seen.insert(vertex) { adjacency.leaving(vertex) } else { &[] } {
                if !self.is_flank[step.edge()] {
                    queue.push(Reverse((len + chains[step.edge()].len, graph.head(step))));
                } else if !step != arrival {
                    passages.push((!step, len));
                }
            }
        }
        passages
    }

    /// A vertex is the middle of a read or a k-mer, so the repeat starts some way back in the flank.
    fn overhang(&self, arrival: Step) -> usize {
        let reach = 2 * self.profile.n50_length as usize;
        let backwards = |step: Step| self.graph.spell_start(self.skeleton.expand(&[!step])[0], reach);
        let others =
            self.skeleton.adjacency.entering(self.skeleton.graph.head(arrival)).filter(|&other| other != arrival);
        others.map(|other| likeness::shared_start(&backwards(arrival), &backwards(other))).max().unwrap_or(0)
    }
}
