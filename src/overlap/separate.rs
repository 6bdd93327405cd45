//! Telling repeat copies apart by their correlated differences (Myers 1995, end of section 4).
//!
//! Errors fall independently, and the differences between copies do not. A column at which a pile
//! splits is a *site*. It is believed when another site splits the same reads the same way. A read
//! that differs from the pile's own read at such sites is from another copy.

use rayon::prelude::*;

use super::piles::Piles;
use super::{Backbone, Clear, Context, Match, Tuning};
use crate::align::{Aligner, Alignment, Anchor, Change};
use crate::dna::{Packed, PackedBuf};
use crate::profile::{ACCURATE, NOISY, VERY_NOISY};
use crate::reads::{ReadId, ReadStore};
use crate::seeds::{Index, Mapper, Seed, Sketcher};

/// A set of the pile's reads.
type Members = u128;
/// The longest overlaps are judged, and the pile's own read takes one more bit.
const LARGEST_PILE: usize = Members::BITS as usize - 1;
/// Two copies double the depth. This is far enough above the shallower quarter of piles to pass over
/// most that are single, two haplotypes included.
const SUSPECT_DEPTH: f64 = 1.5;
/// Reads that part with this many bases to go on both do so at the boundary of a repeat.
const BOUNDARY_FLANK: i32 = 40;
/// A stretch with more edits than this has no sites to find.
const MAX_EDITS: i32 = 150;
/// Neighbouring columns are no independent evidence: one error can be aligned in two ways.
const SITE_DISTANCE: u32 = 8;
/// Bases on either side of a site that a read must match, to count as agreeing there.
const CLEAN: u32 = 4;
/// The weight of links at which a site is believed.
const BELIEVED: u32 = 2;
/// Reads on each side of a site that is believed alone.
const PLAIN_SPLIT: u32 = 5;
/// One site is enough to part two reads while an error at any of their sites is this unlikely.
const LONE_SITE_CHANCE: f64 = 0.05;
/// Following sites that each is compared with.
const PARTNERS: usize = 24;
/// The chance, for each column, that errors alone make a site.
const SITE_CHANCE: f64 = 2e-3;

#[derive(Default)]
pub struct Separator {
    /// What single-copy piles reach, learnt from the first round.
    single_depth: Option<u32>,
    /// For each read of the round, its matches that stop inside both reads.
    partial_matches: Vec<u32>,
}

impl Separator {
    pub fn note_partial_matches(&mut self, partial: &[Match], backbone: &Backbone, clear: &[Clear]) {
        self.partial_matches = vec![0; backbone.fresh.len()];
        for found in partial {
            let flanks = found.flanks(clear);
            if (0..2).any(|side| flanks.target[side].min(flanks.query[side]) > BOUNDARY_FLANK) {
                [found.target, found.query]
                    .into_iter()
                    .filter_map(|read| backbone.fresh_index(read))
                    .for_each(|at| self.partial_matches[at] += 1);
            }
        }
    }

    /// Drops from `matches` the overlaps of `fresh` reads with other copies, and returns them.
    pub fn separate(
        &mut self,
        context: &Context,
        fresh: &[ReadId],
        backbone: &Backbone,
        clear: &[Clear],
        matches: &mut Vec<Match>,
    ) -> Vec<Match> {
        // Too few such reads are clean at any column to split a pile.
        if context.tuning.error_rate > VERY_NOISY {
            return Vec::new();
        }
        let piles = Piles::new(matches, backbone);
        let depths: Vec<u32> =
            (0..fresh.len()).into_par_iter().map(|at| greatest_depth(piles.of(at).map(|(_, found)| found))).collect();
        let single = *self.single_depth.get_or_insert_with(|| single_depth(&depths, fresh, clear, context.tuning));
        // Short reads are too thin for depth alone to tell.
        let is_suspect = |&at: &usize| {
            f64::from(depths[at]) > SUSPECT_DEPTH * f64::from(single)
                || (context.tuning.verify && self.partial_matches[at] >= 3)
        };
        let suspects: Vec<usize> = (0..fresh.len()).filter(is_suspect).collect();
        tracing::debug!("{} of {} piles may hold a repeat", suspects.len(), fresh.len());
        let scratch = || PileAligner::new(context.tuning);
        let conflicts = suspects.par_iter().map_init(scratch, |aligner, &at| {
            let mut pile: Vec<(usize, Match)> = piles.of(at).collect();
            pile.sort_by_key(|(_, found)| {
                std::cmp::Reverse((backbone.has(found.query), found.target_end - found.target_start))
            });
            pile.truncate(LARGEST_PILE);
            if pile.len() < 3 {
                return Vec::new();
            }
            let alignments =
                aligner.align(context.reads, fresh[at], pile.iter().map(|(_, found)| found), |read, sketcher| {
                    context.sketches.get(read, sketcher).into_owned()
                });
            let reversed = pile
                .iter()
                .enumerate()
                .fold(0, |set, (member, (_, found))| set | Members::from(found.reverse) << member);
            let others = other_copies(context.reads.seq(fresh[at]), &alignments, reversed, context.tuning);
            pile.iter().enumerate().filter(|(member, _)| others >> member & 1 == 1).map(|(_, (at, _))| *at).collect()
        });
        let conflicts: Vec<usize> = conflicts.flatten_iter().collect();
        let mut dropped = vec![false; matches.len()];
        conflicts.into_iter().for_each(|at| dropped[at] = true);
        let mut flags = dropped.iter();
        matches.extract_if(.., |_| flags.next() == Some(&true)).collect()
    }
}

fn greatest_depth(pile: impl Iterator<Item = Match>) -> u32 {
    let mut events: Vec<(u32, i32)> =
        pile.flat_map(|found| [(found.target_start, 1), (found.target_end, -1)]).collect();
    events.sort_unstable();
    events.iter().scan(0, |depth, event| Some(*depth + event.1).inspect(|&now| *depth = now)).max().unwrap_or(0) as u32
}

fn single_depth(depths: &[u32], fresh: &[ReadId], clear: &[Clear], tuning: &Tuning) -> u32 {
    // Junk reads have no pile, and must not set the standard.
    let usable = |(&depth, read): (&u32, &ReadId)| {
        (depth >= 3 && clear[read.index()].len() >= tuning.min_overlap).then_some(depth)
    };
    let mut depths: Vec<u32> = depths.iter().zip(fresh).filter_map(usable).collect();
    depths.sort_unstable();
    depths.get(depths.len() / 4).copied().unwrap_or(0)
}

/// Holds long reads to the ε that the user has set.
pub fn keep_within_divergence(reads: &ReadStore, matches: &mut Vec<Match>, tuning: &Tuning) {
    let sketch = |read: ReadId, sketcher: &mut Sketcher| {
        let mut seeds = Vec::new();
        sketcher.sketch(reads.seq(read), &mut seeds);
        seeds
    };
    let piles = matches.par_chunk_by(|a, b| a.target == b.target).map_init(
        || PileAligner::new(tuning),
        |aligner, pile| {
            let alignments = aligner.align(reads, pile[0].target, pile.iter(), sketch);
            let is_close = |parts: &[Alignment]| {
                parts.iter().map(|part| part.diffs.len() as u32).sum::<u32>()
                    <= tuning.max_edits(parts.iter().map(Alignment::target_len).sum())
            };
            pile.iter()
                .zip(alignments)
                .filter(|(_, parts)| is_close(parts))
                .map(|(found, _)| *found)
                .collect::<Vec<_>>()
        },
    );
    *matches = piles.flatten_iter().collect();
}

/// Scratch space for one thread.
struct PileAligner<'a> {
    tuning: &'a Tuning,
    aligner: Aligner,
    mapper: Mapper,
    sketcher: Sketcher,
    query: PackedBuf,
}

impl<'a> PileAligner<'a> {
    fn new(tuning: &'a Tuning) -> Self {
        Self {
            tuning,
            aligner: Aligner::default(),
            mapper: Mapper::default(),
            sketcher: Sketcher::new(tuning.sampling),
            query: PackedBuf::default(),
        }
    }

    /// Each match's alignment to `target`. Long reads get their anchors by chaining once more.
    fn align<'m>(
        &mut self,
        reads: &ReadStore,
        target: ReadId,
        pile: impl Iterator<Item = &'m Match>,
        seeds: impl Fn(ReadId, &mut Sketcher) -> Vec<Seed>,
    ) -> Vec<Vec<Alignment>> {
        let tuning = self.tuning;
        let index =
            (!tuning.verify).then(|| Index::new(&[seeds(target, &mut self.sketcher)], tuning.max_occurrences, &[]));
        let align = |found: &Match| {
            let query = reads.seq(found.query);
            let [start, end] = found.anchors(query.len() as u32);
            let mut anchors = vec![start];
            if let Some(index) = &index {
                self.mapper.map(
                    index,
                    &seeds(found.query, &mut self.sketcher),
                    query.len() as u32,
                    (0, false),
                    &tuning.chaining,
                );
                let inside = |anchor: &Anchor| {
                    start.target < anchor.target
                        && anchor.target < end.target
                        && start.query < anchor.query
                        && anchor.query < end.query
                };
                let chains = self
                    .mapper
                    .chains
                    .iter()
                    .filter(|chain| chain.reverse == found.reverse)
                    .map(|chain| &self.mapper.anchors[chain.anchors.clone()]);
                let nearest = chains
                    .filter(|chain| chain.iter().any(inside))
                    .min_by_key(|chain| chain[0].diagonal().abs_diff(start.diagonal()));
                anchors.extend(nearest.unwrap_or_default().iter().copied().filter(inside));
            }
            anchors.push(end);
            self.query.copy_from(query, 0..query.len(), found.reverse);
            // A short read is one window, which would leave the band's other lanes idle.
            let divergence = if tuning.verify { (2.0 * tuning.error_rate).min(0.04) } else { 2.0 * tuning.error_rate };
            self.aligner.align(reads.seq(target), self.query.packed(), &anchors, divergence, |_| MAX_EDITS)
        };
        pile.map(align).collect()
    }
}

/// A column at which some reads share a difference from the pile's own read, and some agree with it.
struct Site {
    at: u32,
    is_substitution: bool,
    differing: Members,
    agreeing: Members,
}

/// The members of the pile that come from another copy than `target`.
fn other_copies(target: Packed, pile: &[Vec<Alignment>], reversed: Members, tuning: &Tuning) -> Members {
    let mut sites = sites(target, pile, tuning);
    // Nanopore reads of one strand share errors, at every modified base.
    let has_both_strands = |side: Members| side & reversed != 0 && side & !reversed != 0;
    sites.retain(|site| {
        tuning.verify
            || tuning.error_rate < ACCURATE
            || (has_both_strands(site.differing) && has_both_strands(site.agreeing))
    });
    // In accurate reads, a clean split of the whole pile needs nothing to bear it out.
    let is_plain = |site: &Site| {
        tuning.error_rate < ACCURATE
            && site.differing.count_ones().min(site.agreeing.count_ones()) >= PLAIN_SPLIT
            && site.is_substitution
    };
    let mut links: Vec<u32> = sites.iter().map(|site| if is_plain(site) { BELIEVED } else { 0 }).collect();
    for (first, site) in sites.iter().enumerate() {
        for (second, partner) in sites.iter().enumerate().skip(first + 1).take(PARTNERS) {
            if links[first].min(links[second]) < BELIEVED {
                let weight = link_weight(site, partner, tuning);
                links[first] += weight;
                links[second] += weight;
            }
        }
    }
    let sites: Vec<&Site> =
        sites.iter().zip(links).filter_map(|(site, links)| (links >= BELIEVED).then_some(site)).collect();
    let unbroken = pile.iter().filter(|parts| parts.len() == 1).count();
    let is_other = |member: &usize| {
        // A chain steps over a stretch where the copies have nothing in common, and an alignment cannot.
        if pile[*member].len() > 1 && unbroken >= 3 && tuning.error_rate < NOISY {
            return true;
        }
        let count = |set: fn(&Site) -> Members| sites.iter().filter(|site| set(site) >> member & 1 == 1).count();
        let (differing, agreeing) = (count(|site| site.differing), count(|site| site.agreeing));
        // Allow for the errors that either read has at the sites.
        let by_error = tuning.error_rate * (differing + agreeing) as f64;
        differing > (2.0 * by_error) as usize + usize::from(by_error > LONE_SITE_CHANCE)
    };
    (0..pile.len()).filter(is_other).fold(0, |others, member| others | 1 << member)
}

fn sites(target: Packed, pile: &[Vec<Alignment>], tuning: &Tuning) -> Vec<Site> {
    let parts = || pile.iter().enumerate().flat_map(|(member, parts)| parts.iter().map(move |part| (member, part)));
    let mut diffs: Vec<u64> = parts()
        .flat_map(|(member, part)| {
            part.diffs
                .iter()
                .map(move |diff| u64::from(diff.at.target) << 16 | (diff.change.index() << 8 | member) as u64)
        })
        .collect();
    diffs.sort_unstable();
    let members = |diffs: &[u64]| diffs.iter().fold(0, |set: Members, &diff| set | 1 << (diff & 0xff));
    let mut sites = Vec::new();
    for column in diffs.chunk_by(|a, b| a >> 16 == b >> 16).filter(|column| column.len() >= 2) {
        let at = (column[0] >> 16) as u32;
        let Some(commonest) =
            column.chunk_by(|a, b| a >> 8 == b >> 8).max_by_key(|same| same.len()).filter(|same| same.len() >= 2)
        else {
            continue;
        };
        let change = Change::from_index((commonest[0] >> 8 & 0xff) as usize);
        if !is_trustworthy(target, at as usize, change, tuning) {
            continue;
        }
        // Beside another difference, a read could be aligned in more than one way.
        let near = diffs.partition_point(|diff| (diff >> 16) as u32 + CLEAN < at)
            ..diffs.partition_point(|diff| (diff >> 16) as u32 <= at + CLEAN);
        let covering = parts().filter(|(_, part)| part.start.target + CLEAN <= at && at + CLEAN < part.end.target);
        let covering = covering.fold(0, |set: Members, (member, _)| set | 1 << member);
        let site = Site {
            at,
            is_substitution: matches!(change, Change::Substitution(_)),
            differing: members(commonest) & covering,
            agreeing: covering & !members(&diffs[near]) | 1 << LARGEST_PILE,
        };
        if site.differing.count_ones().min(site.agreeing.count_ones())
            >= beyond_chance(covering.count_ones(), tuning.error_rate / 3.0)
        {
            sites.push(site);
        }
    }
    sites
}

/// Reads share errors in the length of a homopolymer, and noisy reads share all kinds of gap.
fn is_trustworthy(target: Packed, at: usize, change: Change, tuning: &Tuning) -> bool {
    let run_of = |base: u8| (at..target.len().min(at + 3)).take_while(|&next| target.base(next) == base).count();
    match change {
        Change::Substitution(_) => true,
        _ if tuning.error_rate > NOISY || at >= target.len() => false,
        Change::Insertion(base) => run_of(base) < 2,
        Change::Deletion => run_of(target.base(at)) < 3,
    }
}

/// The fewest of `reads` that errors at `rate` rarely put on one side. It is never below two.
fn beyond_chance(reads: u32, rate: f64) -> u32 {
    let expected = f64::from(reads) * rate;
    let (mut count, mut chance) = (2, expected * expected / 2.0);
    while chance > SITE_CHANCE || f64::from(count) < expected {
        count += 1;
        chance *= expected / f64::from(count);
    }
    count
}

/// How well two sites bear each other out. Two reads can share two errors, but hardly three.
fn link_weight(a: &Site, b: &Site, tuning: &Tuning) -> u32 {
    let both = (a.differing & b.differing).count_ones().min((a.agreeing & b.agreeing).count_ones());
    let crossed = (a.differing & b.agreeing | a.agreeing & b.differing).count_ones();
    let least = if tuning.error_rate > NOISY { 4 } else { 2 };
    if b.at - a.at >= SITE_DISTANCE && 2 * crossed <= both { (both + 1).saturating_sub(least) } else { 0 }
}
