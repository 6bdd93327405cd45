//! Where each part of each read lies, as anchors between which it can be aligned.

use std::ops::Range;

use super::finder::{self, Candidate, Hint, on_own_strand, shared_len};
use super::target::Target;
use super::unseeded::{self, ANCHOR_SPACING};
use crate::front::overlap::ReadStrains;
use crate::genome::graph::Step;
use crate::input::read_set::SeededReads;
use crate::input::reads::{ReadId, ReadStore};
use crate::kernels::align::Anchor;

/// A chain with this share of the best one's score could as well be the read's true place.
const RIVAL_SHARE: f64 = 0.85;
/// Seeds stop short of the ends of a chain, so this share of a stretch is as good as all.
const EXPLAINED_SHARE: f64 = 0.8;

pub struct Placement {
    pub read: ReadId,
    /// Whether query positions are on the read's other strand.
    pub reverse: bool,
    /// Never empty.
    pub anchors: Vec<Anchor>,
    /// The read's best place, and not the rest of a read that runs on from another target.
    pub is_primary: bool,
    /// It fits another copy of a repeat as well.
    pub is_ambiguous: bool,
    /// The read is likelier to be of another haplotype or strain, and only stands in where this target has too few of its own.
    pub is_spare: bool,
}

impl Placement {
    pub fn span(&self) -> Range<u32> {
        self.anchors[0].target..self.anchors[self.anchors.len() - 1].target
    }
}

/// What is known of the reads beside their places. Empty if nothing is.
#[derive(Default)]
pub struct Origins<'a> {
    is_parted: &'a [bool],
    /// For each read, the component that it belongs to.
    homes: Vec<Option<usize>>,
}

impl<'a> Origins<'a> {
    /// A read whose hosts are in several components is likeliest to be of the commonest strain.
    pub fn new(strains: &'a ReadStrains, targets: &[Target], hints: &[Hint]) -> Self {
        let component = |hint: &Hint| hint.map(|(step, _)| targets[step.edge()].component);
        let mut homes: Vec<Option<usize>> = hints.iter().map(component).collect();
        for [read, host] in strains.hosts.iter().filter(|[read, _]| hints[read.index()].is_none()) {
            homes[read.index()] = homes[read.index()].into_iter().chain(component(&hints[host.index()])).min();
        }
        Self { is_parted: &strains.is_parted, homes }
    }
}

/// The placements on each target. There is a hint for each read.
pub fn place(seeded: &SeededReads, targets: &[Target], hints: &[Hint], origins: &Origins) -> Vec<Vec<Placement>> {
    let is_parted = |read: ReadId| origins.is_parted.get(read.index()) == Some(&true);
    // A good hint ends the search, and a read that may be of any allele must also meet the primary one.
    let with_hint = |(read, hint): (ReadId, &Hint)| {
        (read, hint.filter(|(step, _)| is_parted(read) || !targets[step.edge()].is_alternate))
    };
    let reads: Vec<(ReadId, Hint)> = seeded.reads.ids().zip(hints).map(with_hint).collect();
    let found = finder::find(seeded, targets, &reads, &|read, candidates, extension| {
        let at_home = at_home(candidates, targets, origins.homes.get(read.index()).copied().flatten());
        let mut chosen = choose_among_alleles(&at_home, targets, is_parted(read));
        if hints[read.index()].is_none() {
            let is_elsewhere = |it: &Chosen| at_home.iter().all(|&own| !std::ptr::eq(own, it.candidate));
            chosen.extend(choose(candidates).into_iter().filter(is_elsewhere).map(|it| (it, true)));
        }
        let claims = Vec::from_iter(chosen.iter().map(|(it, _)| (it.candidate.target, it.candidate.claim.clone())));
        let place = |(rank, (Chosen { candidate, is_ambiguous }, is_spare)): (usize, (Chosen, bool))| {
            let &Candidate { target, reverse, .. } = candidate;
            let (is_primary, is_ambiguous) = (rank == 0, is_ambiguous || is_spare);
            let (anchors, has_primer) = without_primers(candidate, &targets[target as usize], read, seeded);
            let mut placement =
                Placement { read, reverse, anchors: thinned(anchors), is_primary, is_ambiguous, is_spare };
            // Two parts of a read that lie on one target meet in the middle.
            let (own, mut room) = (&candidate.claim, 0..seeded.reads.read_len(read));
            for (_, other) in claims.iter().filter(|(other_target, _)| *other_target == target) {
                if other.end <= own.start {
                    room.start = room.start.max(other.end.midpoint(own.start));
                } else if own.end <= other.start {
                    room.end = room.end.min(own.end.midpoint(other.start));
                }
            }
            unseeded::follow(
                (read, reverse, &mut placement.anchors),
                room,
                &targets[target as usize],
                has_primer,
                seeded,
                extension,
            );
            (target, placement)
        };
        chosen.into_iter().enumerate().map(place).collect()
    });
    let mut placements: Vec<Vec<Placement>> = targets.iter().map(|_| Vec::new()).collect();
    found.into_iter().for_each(|(target, placement)| placements[target as usize].push(placement));
    placements
}

/// The places that reads have been mapped to, where they are `wanted`.
pub fn places(
    reads: &ReadStore,
    targets: &[Target],
    placements: &[Vec<Placement>],
    wanted: impl Fn(&Placement) -> bool,
) -> Vec<Hint> {
    let mut places = vec![None; reads.len()];
    for (number, (target, placements)) in targets.iter().zip(placements).enumerate() {
        for placement in placements.iter().filter(|placement| placement.is_primary && wanted(placement)) {
            let &Placement { read, reverse, ref anchors, .. } = placement;
            let start = finder::start_on(&target.core, reverse, anchors, reads.read_len(read));
            places[read.index()] = Some((Step::new(number, reverse), start as i32));
        }
    }
    places
}

pub struct Chosen<'a> {
    pub candidate: &'a Candidate<'a>,
    pub is_ambiguous: bool,
}

/// Leaves out what the read's own component explains too. A read that runs from one edge into the next has two short
/// chains there, and would otherwise go to a close strain on which it has one long one.
fn at_home<'a>(
    candidates: &'a [Candidate<'a>],
    targets: &[Target],
    component: Option<usize>,
) -> Vec<&'a Candidate<'a>> {
    let is_near = |candidate: &&Candidate| Some(targets[candidate.target as usize].component) == component;
    let near = choose(candidates.iter().filter(is_near));
    let explained = |claim: &Range<u32>| near.iter().map(|it| shared_len(claim, &it.candidate.claim)).sum::<usize>();
    candidates
        .iter()
        .filter(|it| is_near(it) || (explained(&it.claim) as f64) < EXPLAINED_SHARE * it.claim.len() as f64)
        .collect()
}

/// The chosen candidates, each with whether it is spare. Seeds favour the draft with the fewest errors, so an
/// alternate could take all reads from the primary allele. So a read also polishes the primary fully,
/// unless variants assign it to the alternate.
fn choose_among_alleles<'a>(
    candidates: &[&'a Candidate],
    targets: &[Target],
    is_parted: bool,
) -> Vec<(Chosen<'a>, bool)> {
    let is_alternate = |candidate: &Candidate| targets[candidate.target as usize].is_alternate;
    let mut best = choose(candidates.iter().copied());
    let mut primary = choose(candidates.iter().copied().filter(|candidate| !is_alternate(candidate)));
    if is_parted {
        primary.retain(|one| best.iter().all(|other| !std::ptr::eq(one.candidate, other.candidate)));
        best.into_iter().map(|it| (it, false)).chain(primary.into_iter().map(|it| (it, true))).collect()
    } else {
        best.retain(|chosen| is_alternate(chosen.candidate));
        primary.into_iter().chain(best).map(|it| (it, false)).collect()
    }
}

/// The best candidates that use different parts of the read. One that loses its part by little makes the
/// winner ambiguous.
pub fn choose<'a>(candidates: impl IntoIterator<Item = &'a Candidate<'a>>) -> Vec<Chosen<'a>> {
    let mut chosen: Vec<Chosen> = Vec::new();
    for candidate in candidates {
        let shared_with = |winner: &Chosen| shared_len(&candidate.claim, &winner.candidate.claim);
        let is_mostly_free = 2 * chosen.iter().map(shared_with).sum::<usize>() <= candidate.claim.len();
        if is_mostly_free {
            chosen.push(Chosen { candidate, is_ambiguous: false });
            continue;
        }
        for winner in &mut chosen {
            let wants_same_part = 2 * shared_with(winner) > winner.candidate.claim.len();
            winner.is_ambiguous |= wants_same_part && candidate.score >= RIVAL_SHARE * winner.candidate.score;
        }
    }
    chosen
}

/// A primer spells what was ordered, so it has no say inside a target, where the next tile has the sample's bases.
/// Also tells of each side whether the read has one there.
fn without_primers<'a>(
    &Candidate { anchors, reverse, .. }: &Candidate<'a>,
    target: &Target,
    read: ReadId,
    SeededReads { reads, tuning, clear, .. }: &SeededReads,
) -> (&'a [Anchor], [bool; 2]) {
    let (first, last, primer) = (anchors[0], anchors[anchors.len() - 1], tuning.primer_len);
    let own = on_own_strand(clear[read.index()].start..clear[read.index()].end, reverse, reads.read_len(read));
    let has_primer = [
        first.target + own.start > first.query + tuning.end_slack,
        target.len() + last.query > last.target + own.end + tuning.end_slack,
    ];
    let start = if has_primer[0] { anchors.partition_point(|it| it.query < own.start + primer) } else { 0 };
    let end = if has_primer[1] { anchors.partition_point(|it| it.query + primer <= own.end) } else { anchors.len() };
    if primer > 0 && start < end { (&anchors[start..end], has_primer) } else { (anchors, [false; 2]) }
}

fn thinned(chain: &[Anchor]) -> Vec<Anchor> {
    let span = chain[chain.len() - 1].target - chain[0].target;
    let mut anchors: Vec<Anchor> = Vec::with_capacity(chain.len().min((span / ANCHOR_SPACING) as usize) + 4);
    for (at, &anchor) in chain.iter().enumerate() {
        if at + 1 == chain.len() || anchors.last().is_none_or(|last| anchor.target >= last.target + ANCHOR_SPACING) {
            anchors.push(anchor);
        }
    }
    anchors
}
