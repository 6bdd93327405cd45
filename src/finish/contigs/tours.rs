//! The distinct reconstructions of each component (Myers 2005, section 7).
//!
//! A *tour* walks each chain as often as its copy number, in as few molecules as the graph allows.
//! Two tours are the same if their molecules are, on either strand and from any start. Counting
//! them is hard once a repeat is inverted, so they are listed by backtracking, up to a cap.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::circles::{least_rotation, rotated};
use super::drafts::Draft;
use super::layout::Tours;
use super::skeleton::Skeleton;
use crate::genome::graph::{Step, Vertex, reversed};

const MOST_TOURS: usize = 10_000;
/// Steps of search for a whole graph: about a twentieth of a second.
const MOST_WORK: usize = 8_000_000;
/// The work of one step and of one item of a tour that is kept, and the items that are glanced at in one unit.
const STEP_WORK: usize = 4;
const GLANCED: usize = 16;

/// The count for each component that has a contig, largest first.
pub fn count(skeleton: &Skeleton, drafts: &[Draft]) -> Vec<Tours> {
    let chains = &skeleton.chains;
    let seeds: FxHashSet<usize> = drafts.iter().map(|draft| draft.seed).collect();
    let mut tours: Vec<Tours> = list(skeleton, |chain| chains[chain].required)
        .into_iter()
        .filter(|listed| listed.component.iter().any(|chain| seeds.contains(chain)))
        .map(|listed| {
            let chains = || listed.component.iter().map(|&chain| &chains[chain]);
            // An overlap that can be walked any number of times is a tandem repeat of unknown length.
            let is_exact =
                listed.is_complete && !listed.has_free_cycle && chains().all(|chain| chain.is_firm || !chain.required);
            Tours {
                bases: chains()
                    .map(|chain| chain.len as u64 * u64::from(chain.copies.max(chain.required.into())))
                    .sum(),
                count: listed.tours.len().max(1) as f64,
                bound: if is_exact { "exact" } else { "at_least" },
            }
        })
        .collect();
    tours.sort_by_key(|tours| Reverse(tours.bases));
    tours
}

pub struct Listed {
    pub component: Vec<usize>,
    /// Each tour is its molecules, and each molecule the counted chains in it. The molecule of a
    /// tour that has no ends is a circle.
    pub tours: BTreeSet<Vec<Vec<Step>>>,
    pub is_circular: bool,
    pub is_complete: bool,
    has_free_cycle: bool,
}

/// Lists tours by the order of the chains that are `counted`. The others can be walked at will.
pub fn list(skeleton: &Skeleton, counted: impl Fn(usize) -> bool + Sync) -> Vec<Listed> {
    let components = skeleton.graph.components(|_| true);
    let forked: usize = components.iter().map(Vec::len).filter(|&len| len > 1).sum();
    let list_one = |component: Vec<usize>| {
        let work = MOST_WORK * component.len() / forked.max(1);
        Search::new(skeleton, &component, &counted, work).run(component)
    };
    components.into_par_iter().map(list_one).collect()
}

/// The search has its own graph, whose *items* are the counted chains and then the places where a
/// molecule starts. A start that is walked backwards is an end.
struct Search {
    chains: Vec<usize>,
    /// For each item, the times that it is still to be walked.
    left: Vec<u32>,
    /// For each step over an item, those that can come next.
    following: Vec<Vec<Step>>,
    has_free_cycle: bool,
    work_left: usize,
}

impl Search {
    fn new(skeleton: &Skeleton, component: &[usize], counted: impl Fn(usize) -> bool, mut work_left: usize) -> Self {
        let Skeleton { graph, adjacency, .. } = skeleton;
        let copies = |chain: usize| skeleton.chains[chain].copies;
        let chains: Vec<usize> =
            component.iter().copied().filter(|&chain| counted(chain) && copies(chain) > 0).collect();
        let mut left: Vec<u32> = chains.iter().map(|&chain| copies(chain)).collect();
        // The vertex that each step over an item arrives at.
        let steps = |&chain: &usize| [false, true].map(|reverse| Step::new(chain, reverse));
        let mut heads: Vec<Option<Vertex>> = chains.iter().flat_map(steps).map(|step| Some(graph.head(step))).collect();
        let walked_from = |vertex| adjacency.leaving(vertex).iter().map(|step| copies(step.edge())).sum::<u32>();
        for vertex in BTreeSet::from_iter(component.iter().flat_map(steps).map(|step| graph.tail(step))) {
            if walked_from(vertex) > walked_from(!vertex) {
                left.push(walked_from(vertex) - walked_from(!vertex));
                heads.extend([Some(vertex), None]);
            }
        }
        let mut leaving: FxHashMap<Vertex, Vec<Step>> = FxHashMap::default();
        for (step, head) in (0..).map(Step).zip(&heads) {
            head.iter().for_each(|&head| leaving.entry(!head).or_default().push(!step));
        }
        let mut has_free_cycle = false;
        let follow = |&head: &Option<Vertex>| {
            let (mut reached, mut queue) = (BTreeSet::from_iter(head), Vec::from_iter(head));
            while let Some(vertex) = queue.pop().filter(|_| work_left > 0) {
                let free =
                    adjacency.leaving(vertex).iter().filter(|step| !counted(step.edge())).map(|&step| graph.head(step));
                has_free_cycle |= free.clone().any(|next| Some(next) == head);
                queue.extend(free.filter(|&next| reached.insert(next)));
                work_left = work_left.saturating_sub(1 + leaving.get(&vertex).map_or(0, Vec::len));
            }
            reached.iter().filter_map(|vertex| leaving.get(vertex)).flatten().copied().collect()
        };
        let following = heads.iter().map(follow).collect();
        Self { chains, left, following, has_free_cycle, work_left }
    }

    fn run(mut self, component: Vec<usize>) -> Listed {
        let is_circular = self.left.len() == self.chains.len();
        let total = self.left.iter().sum::<u32>() as usize;
        let first = if is_circular {
            (0..self.left.len()).min_by_key(|&item| self.left[item])
        } else {
            Some(self.chains.len())
        };
        // `untried` holds the choices left for each step of the walk, and for the step after it.
        let mut untried = vec![Vec::from_iter(first.map(|item| Step::new(item, false)))];
        let (mut walk, mut tours) = (Vec::<Step>::new(), BTreeSet::new());
        while let Some(choices) = untried.last_mut().filter(|_| self.work_left > 0 && tours.len() < MOST_TOURS) {
            let Some(step) = choices.pop() else {
                untried.pop();
                walk.pop().iter().for_each(|step| self.left[step.edge()] += 1);
                continue;
            };
            self.left[step.edge()] -= 1;
            walk.push(step);
            if walk.len() == total
                && if is_circular { self.following[step.index()].contains(&walk[0]) } else { self.is_end(step) }
            {
                tours.insert(self.canonical(&walk, is_circular));
                self.work_left = self.work_left.saturating_sub(STEP_WORK * total);
            }
            untried.push(self.choices_after(step));
        }
        let is_complete = untried.is_empty() && !tours.is_empty();
        Listed { component, tours, is_circular, is_complete, has_free_cycle: self.has_free_cycle }
    }

    fn is_end(&self, step: Step) -> bool {
        step.edge() >= self.chains.len() && step.is_reverse()
    }

    fn starts_left(&self) -> impl Iterator<Item = Step> {
        (self.chains.len()..self.left.len()).filter(|&item| self.left[item] > 0).map(|item| Step::new(item, false))
    }

    fn choices_after(&mut self, step: Step) -> Vec<Step> {
        // What follows may look at every item, though briefly.
        self.work_left = self.work_left.saturating_sub(STEP_WORK + self.left.len() / GLANCED);
        if self.is_end(step) {
            return self.starts_left().take(1).collect();
        }
        let choices: Vec<Step> =
            self.following[step.index()].iter().copied().filter(|next| self.left[next.edge()] > 0).collect();
        if choices.len() < 2 || self.reaches_all_left(&choices) { choices } else { Vec::new() }
    }

    /// A walk that has cut itself off from some item can never finish.
    fn reaches_all_left(&mut self, choices: &[Step]) -> bool {
        let mut reached = vec![false; 2 * self.left.len()];
        let mut queue: Vec<Step> = self.starts_left().chain(choices.iter().copied()).collect();
        while let Some(step) = queue.pop() {
            self.work_left = self.work_left.saturating_sub(1);
            if self.left[step.edge()] > 0 && !std::mem::replace(&mut reached[step.index()], true) {
                queue.extend(&self.following[step.index()]);
            }
        }
        self.left.iter().zip(reached.chunks(2)).all(|(&left, reached)| left == 0 || reached.contains(&true))
    }

    fn canonical(&self, walk: &[Step], is_circular: bool) -> Vec<Vec<Step>> {
        let turned =
            |steps: Vec<Step>| rotated(&steps, if is_circular { least_rotation(&steps) } else { 0 }).copied().collect();
        let molecule = |steps: &[Step]| {
            let steps: Vec<Step> =
                steps.iter().map(|step| Step::new(self.chains[step.edge()], step.is_reverse())).collect();
            Vec::min(turned(reversed(&steps)), turned(steps))
        };
        let pieces = walk.split(|step| step.edge() >= self.chains.len()).filter(|steps| !steps.is_empty());
        let mut molecules: Vec<Vec<Step>> = pieces.map(molecule).collect();
        molecules.sort();
        molecules
    }
}
