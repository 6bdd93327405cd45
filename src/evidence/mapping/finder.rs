//! A read's chains on the targets, best first.

use std::ops::Range;

use rayon::prelude::*;

use super::target::Target;
use crate::genome::graph::{ReadPaths, Step};
use crate::input::profile::VERY_NOISY;
use crate::input::read_set::SeededReads;
use crate::input::reads::ReadId;
use crate::kernels::align::Anchor;
use crate::kernels::kmer;
use crate::kernels::parallel::Balanced;
use crate::kernels::seeds::{Chain, Chaining, Extension, Index, Mapper, Sampling};
use crate::progress::Progress;

/// Copies in the targets beyond which a seed says nothing of place.
pub const MAX_OCCURRENCES: usize = 16;
/// A chain at the read's place in the layout needs no rival looked for if it spans this share of the read.
const AMPLE_SPAN: f64 = 0.8;
/// Such a chain counts this many times its score. The layout has told repeat copies apart, which seeds on a
/// noisy draft cannot.
const HINT_WEIGHT: f64 = 1.5;
/// A burst of errors in a CLR draft can be this long, and must not break the chains that are to mend it.
const LONGEST_BURST: u32 = 3000;

/// Where a read is thought to lie: a target and a strand, and the read's start counted along that strand.
pub type Hint = Option<(Step, i32)>;

/// For targets that are the graph's edges.
pub fn hints_of_layout(paths: &ReadPaths, reads: usize) -> Vec<Hint> {
    let mut hints = vec![None; reads];
    paths.iter().for_each(|path| hints[path.read.index()] = Some((path.steps[0], path.start)));
    hints
}

pub fn unhinted(reads: impl IntoIterator<Item = ReadId>) -> Vec<(ReadId, Hint)> {
    reads.into_iter().map(|read| (read, None)).collect()
}

/// One place where a read, or a part of it, may lie.
pub struct Candidate<'a> {
    pub target: u32,
    /// Whether query positions are on the read's other strand.
    pub reverse: bool,
    pub anchors: &'a [Anchor],
    /// The part of the read that faces the target's core. Flanks belong to other targets.
    pub claim: Range<u32>,
    pub score: f64,
    /// Spreads ties evenly over the copies of a repeat.
    lot: u32,
}

pub fn index(targets: &[Target], sampling: Sampling) -> Index {
    Index::of_bases(&Vec::from_iter(targets.iter().map(Target::packed)), sampling, MAX_OCCURRENCES)
}

type Take<'a, T> = dyn Fn(ReadId, &[Candidate], &mut Extension) -> Vec<T> + Sync + 'a;

/// Shows each read's candidates to `take`, and returns all that it makes of them, in an order of their own.
pub fn find<T: Send>(seeded: &SeededReads, targets: &[Target], reads: &[(ReadId, Hint)], take: &Take<T>) -> Vec<T> {
    if targets.is_empty() || reads.is_empty() {
        return Vec::new();
    }
    let tuning = seeded.tuning;
    let index = index(targets, tuning.sampling);
    let max_jump = if tuning.error_rate > VERY_NOISY { LONGEST_BURST } else { tuning.chaining.max_jump };
    let chaining = &Chaining { max_jump, ..tuning.chaining };
    let progress = Progress::start("mapping", reads.len() as u64);
    let scratch = || (seeded.sketcher(), Mapper::default(), Extension::default());
    let order = neighbours_together(targets, reads);
    let found = order.par_iter().balanced().map_init(scratch, |(sketcher, mapper, extension), &(read, hint)| {
        progress.advance(1);
        let len = seeded.reads.read_len(read);
        mapper.find_hits(&index, &seeded.seeds(read, sketcher), len, (targets.len() as u32 - 1, false));
        if !hint.is_some_and(|hint| chain_at_hint(mapper, targets, len, hint, chaining)) {
            mapper.chain_all(chaining);
        }
        take(read, &candidates(mapper, targets, read, len, hint), extension)
    });
    found.flatten_iter().collect()
}

/// Neighbours look up the same seeds, which are then in the cache.
fn neighbours_together(targets: &[Target], reads: &[(ReadId, Hint)]) -> Vec<(ReadId, Hint)> {
    let along_target = |(step, start): (Step, i32)| {
        (step.edge(), if step.is_reverse() { targets[step.edge()].core.len() as i32 - start } else { start })
    };
    let mut order = reads.to_vec();
    order.par_sort_by_cached_key(|&(_, hint)| hint.map(along_target));
    order
}

/// Where a read of `len` bases starts on the strand that it runs along, given its outer anchors.
pub fn start_on(core: &Range<u32>, reverse: bool, anchors: &[Anchor], len: u32) -> i64 {
    if reverse {
        i64::from(core.end) - i64::from(len) + anchors[anchors.len() - 1].diagonal()
    } else {
        -anchors[0].diagonal() - i64::from(core.start)
    }
}

/// How far a read's chain may lie from its hint: near enough to tell most copies of a repeat apart.
fn leeway(len: u32) -> i64 {
    i64::from(len / 4)
}

/// Chains the hits at the read's hint, and tells whether that explains the read.
fn chain_at_hint(
    mapper: &mut Mapper,
    targets: &[Target],
    len: u32,
    (step, start): (Step, i32),
    chaining: &Chaining,
) -> bool {
    let (core, start) = (&targets[step.edge()].core, i64::from(start));
    // A read near the end of its edge may run on into another, or round a circle.
    if start < leeway(len) || start + i64::from(len) + leeway(len) > core.len() as i64 {
        return false;
    }
    let diagonal =
        if step.is_reverse() { start + i64::from(len) - i64::from(core.end) } else { -start - i64::from(core.start) };
    mapper.chain_near(step.edge() as u32, step.is_reverse(), diagonal - leeway(len)..diagonal + leeway(len), chaining);
    let span = |chain: &Chain| mapper.anchors[chain.anchors.end - 1].query - mapper.anchors[chain.anchors.start].query;
    mapper.chains.first().is_some_and(|chain| f64::from(span(chain)) >= AMPLE_SPAN * f64::from(len))
}

fn candidates<'a>(mapper: &'a Mapper, targets: &[Target], read: ReadId, len: u32, hint: Hint) -> Vec<Candidate<'a>> {
    let candidate = |&Chain { target, reverse, score, ref anchors }: &Chain| {
        let (anchors, core) = (&mapper.anchors[anchors.clone()], &targets[target as usize].core);
        let (first, last) = (anchors[0], anchors[anchors.len() - 1]);
        let start = first.query + core.start.saturating_sub(first.target);
        let end = last.query.saturating_sub(last.target.saturating_sub(core.end));
        let is_hinted = hint.is_some_and(|(step, start)| {
            step == Step::new(target as usize, reverse)
                && start_on(core, reverse, anchors, len).abs_diff(start.into()) <= leeway(len) as u64
        });
        (start <= end).then(|| Candidate {
            target,
            reverse,
            anchors,
            claim: on_own_strand(start..end, reverse, len),
            score: f64::from(score) * if is_hinted { HINT_WEIGHT } else { 1.0 },
            lot: lot(read, target, first.target),
        })
    };
    let mut candidates: Vec<Candidate> = mapper.chains.iter().filter_map(candidate).collect();
    candidates.sort_by(|a, b| b.score.total_cmp(&a.score).then(a.lot.cmp(&b.lot)));
    candidates
}

/// A number that looks random, but is the same on every run.
pub fn lot(read: ReadId, target: u32, at: u32) -> u32 {
    kmer::scatter(read.0 ^ at ^ target << 16)
}

/// Query positions as the read itself has them, or the other way round.
pub fn on_own_strand(range: Range<u32>, reverse: bool, len: u32) -> Range<u32> {
    if reverse { len.saturating_sub(range.end)..len.saturating_sub(range.start) } else { range }
}

pub fn shared_len(one: &Range<u32>, other: &Range<u32>) -> usize {
    (one.start.max(other.start)..one.end.min(other.end)).len()
}
