//! Chains of hits that run along one diagonal, by dynamic programming over a bounded number of
//! predecessors (Li 2018). Linear in the hits.

use std::ops::Range;

use super::chaining::{Chaining, DRIFT_UNIT, LOOK_BACK};
use super::sieve::Sieve;
use crate::kernels::align::Anchor;
use crate::kernels::lists::NONE;
use crate::kernels::simd::Level;

/// Chains kept for one target and strand. Two are common on small circles, more in tandem repeats.
const MAX_CHAINS: usize = 6;
/// Bases of unexpected drift, and of distance between two hits, that cost as much as a matching base gains.
const JUMP_PER_COST: u32 = 4;
const GAP_PER_COST: u32 = 128;
/// Hits usually drift by one part in this many of what is allowed.
const USUAL_DRIFT_PARTS: u32 = 4;

#[derive(Clone, Debug)]
pub struct Chain {
    pub target: u32,
    /// Whether query positions are on the query's other strand.
    pub reverse: bool,
    /// About the number of bases in its seeds.
    pub score: u32,
    /// Its place in the list of anchors.
    pub anchors: Range<usize>,
}

#[derive(Clone, Copy)]
struct Link {
    score: i32,
    before: u32,
}

/// Scratch space for one thread.
#[derive(Default)]
pub struct Chainer {
    links: Vec<Link>,
    has_successor: Vec<bool>,
    ends: Vec<u32>,
    sieve: Sieve,
    /// The hits' places in the target and the query, and their scores, after [`LOOK_BACK`] that fit nothing.
    columns: [Vec<u32>; 3],
}

impl Chainer {
    /// Chains `hits`, which are in order of query position. Each chain's anchors are appended, and
    /// `found` gets its score and their range. The best chain comes first.
    pub fn chain(
        &mut self,
        mut hits: &mut [Anchor],
        rules: &Chaining,
        anchors: &mut Vec<Anchor>,
        mut found: impl FnMut(u32, Range<usize>),
    ) {
        let mut accept = |anchors: &mut Vec<Anchor>, first: usize, score: i32| {
            let chain = &anchors[first..];
            let span = chain[chain.len() - 1].target - chain[0].target + rules.seed_len;
            // Hits that overlap each other are one piece of evidence, so they must cover three quarters of their bases.
            let enough =
                chain.len() >= rules.min_seeds as usize && 4 * score >= (3 * rules.min_seeds * rules.seed_len) as i32;
            if enough && span >= rules.min_span {
                found(score as u32, first..anchors.len());
            } else {
                anchors.truncate(first);
            }
        };
        let mut score = single_chain_score(hits, rules);
        if score.is_none() && hits.len() > LOOK_BACK {
            hits = self.sieve.without_lone_hits(hits, rules);
            score = single_chain_score(hits, rules).filter(|_| !hits.is_empty());
        }
        if let Some(score) = score {
            anchors.extend_from_slice(hits);
            return accept(anchors, anchors.len() - hits.len(), score);
        }
        Level::best().run(
            #[inline(always)]
            || self.link(hits, rules),
        );
        let used = &mut self.has_successor;
        used.fill(false);
        let mut chains = 0;
        for &end in &self.ends {
            let (first, mut at) = (anchors.len(), end);
            while at != NONE && !std::mem::replace(&mut used[at as usize], true) {
                anchors.push(hits[at as usize]);
                at = self.links[at as usize].before;
            }
            if at != NONE {
                // A side branch of a better chain.
                anchors.truncate(first);
                continue;
            }
            anchors[first..].reverse();
            accept(anchors, first, self.links[end as usize].score);
            chains += usize::from(anchors.len() > first);
            if chains == MAX_CHAINS {
                break;
            }
        }
    }

    /// Finds each hit's best predecessor, and lists the hits at which a chain peaks, best first.
    #[inline(always)]
    fn link(&mut self, hits: &[Anchor], rules: &Chaining) {
        self.links.clear();
        self.has_successor.clear();
        self.has_successor.resize(hits.len(), false);
        let [targets, queries, scores] = &mut self.columns;
        [&mut *targets, queries, scores]
            .into_iter()
            .for_each(|column| column.resize(LOOK_BACK + hits.len(), u32::MAX / 2));
        for (hit, (target, query)) in hits.iter().zip(targets[LOOK_BACK..].iter_mut().zip(&mut queries[LOOK_BACK..])) {
            (*target, *query) = (hit.target, hit.query);
        }
        let mut leader = 0;
        for (at, &hit) in hits.iter().enumerate() {
            let mut best = Link { score: rules.seed_len as i32, before: NONE };
            // The best chain so far is tried first, however many hits of a repeat have come since.
            let from_leader = gain(hits[leader], hit, rules);
            if let Some(score) =
                from_leader.map(|gain| self.links[leader].score + gain).filter(|&score| score > best.score)
            {
                best = Link { score, before: leader as u32 };
            }
            if best.before == NONE || from_leader < Some(0) || !is_straight_on(hits[leader], hit, rules) {
                let recent = [recent(targets, at), recent(queries, at), recent(scores, at)];
                let (score, rank) = best_predecessor(recent, hit, rules);
                if score > best.score {
                    best = Link { score, before: (at + rank - LOOK_BACK) as u32 };
                }
            }
            scores[LOOK_BACK + at] = best.score as u32;
            if best.before != NONE && best.score > self.links[best.before as usize].score {
                self.has_successor[best.before as usize] = true;
            }
            self.links.push(best);
            if best.score >= self.links[leader].score || hit.query - hits[leader].query > rules.max_gap {
                leader = at;
            }
        }
        self.ends.clear();
        let is_end = |at: &u32| !self.has_successor[*at as usize] && self.links[*at as usize].before != NONE;
        self.ends.extend((0..hits.len() as u32).filter(is_end));
        self.ends.sort_unstable_by_key(|&at| (-self.links[at as usize].score, at));
    }
}

#[inline(always)]
fn recent(column: &[u32], at: usize) -> &[u32; LOOK_BACK] {
    column[at..].first_chunk().expect("they are padded")
}

/// The best score that one of the recent hits gives `hit`, and the rank of the last that does.
#[inline(always)]
fn best_predecessor([targets, queries, scores]: [&[u32; LOOK_BACK]; 3], hit: Anchor, rules: &Chaining) -> (i32, usize) {
    const RANKS: i32 = LOOK_BACK.next_power_of_two() as i32;
    let mut best = 0;
    for rank in 0..LOOK_BACK {
        let (may_follow, gain) = any_gain(Anchor { target: targets[rank], query: queries[rank] }, hit, rules);
        let ranked = (scores[rank] as i32).wrapping_add(gain).wrapping_mul(RANKS) | rank as i32;
        best = best.max(ranked & -i32::from(may_follow));
    }
    (best / RANKS, (best % RANKS) as usize)
}

/// No other predecessor of `hit` could be much better.
#[inline(always)]
fn is_straight_on(before: Anchor, hit: Anchor, rules: &Chaining) -> bool {
    const SLIP: u32 = 8;
    before.diagonal().abs_diff(hit.diagonal())
        < u64::from(SLIP + (hit.query - before.query) * rules.drift / DRIFT_UNIT / USUAL_DRIFT_PARTS)
}

/// What `hit` adds to a chain that ends at `before`, if it may follow.
#[inline(always)]
fn gain(before: Anchor, hit: Anchor, rules: &Chaining) -> Option<i32> {
    let (may_follow, gain) = any_gain(before, hit, rules);
    may_follow.then_some(gain)
}

#[inline(always)]
fn any_gain(before: Anchor, hit: Anchor, rules: &Chaining) -> (bool, i32) {
    let (along_target, along_query) = (hit.target.wrapping_sub(before.target), hit.query.wrapping_sub(before.query));
    let (near, far) = (along_target.min(along_query), along_target.max(along_query));
    let (jump, expected) = (far - near, near.wrapping_mul(rules.drift) / DRIFT_UNIT);
    // A long gap must be paid for by several seeds beyond it, or one chance hit would cross it.
    let cost = (jump.saturating_sub(expected / USUAL_DRIFT_PARTS) / JUMP_PER_COST).wrapping_add(near / GAP_PER_COST);
    let may_follow = (near > 0) & (far <= rules.max_gap) & (jump <= rules.max_jump.wrapping_add(expected));
    (may_follow, (near.min(rules.seed_len) as i32).wrapping_sub(cost as i32))
}

/// The score of all hits as one chain, if each adds to it. This is the usual case.
fn single_chain_score(hits: &[Anchor], rules: &Chaining) -> Option<i32> {
    let (mut score, mut least) = (rules.seed_len as i32, 0);
    for pair in hits.windows(2) {
        let gain = gain(pair[0], pair[1], rules).unwrap_or(-1);
        (score, least) = (score + gain, least.min(gain));
    }
    (least >= 0).then_some(score)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::testing::rng;

    const RULES: Chaining =
        Chaining { seed_len: 16, max_gap: 3000, max_jump: 100, drift: 30, min_seeds: 4, min_span: 100 };

    #[test]
    fn the_best_predecessor_is_the_plain_one_at_every_level() {
        let mut rng = rng(1);
        for _ in 0..500 {
            let [targets, queries, scores] = [(); 3].map(|()| std::array::from_fn(|_| rng.random_range(0..400)));
            let hit = Anchor { target: 380, query: 400 };
            let score = |rank: usize| {
                Some((
                    scores[rank] as i32 + gain(Anchor { target: targets[rank], query: queries[rank] }, hit, &RULES)?,
                    rank,
                ))
            };
            let plain = (0..LOOK_BACK).filter_map(score).max().unwrap_or_default().max((0, 0));
            for level in Level::available() {
                assert_eq!(
                    level.run(
                        #[inline(always)]
                        || best_predecessor([&targets, &queries, &scores], hit, &RULES)
                    ),
                    plain
                );
            }
        }
    }

    #[test]
    fn a_chain_is_found_whole_among_chance_hits() {
        for seed in 0..20 {
            let (mut rng, mut hits, mut truth) = (rng(seed), Vec::new(), Vec::new());
            for query in (0..20_000).step_by(25) {
                let is_true = rng.random_bool(0.3);
                let target =
                    if is_true { 1_000_000 + query + query / 100 } else { rng.random_range(2_000_000..900_000_000) };
                hits.push(Anchor { target, query });
                truth.extend(is_true.then_some(Anchor { target, query }));
            }
            let (mut anchors, mut chains) = (Vec::new(), 0);
            Chainer::default().chain(&mut hits, &RULES, &mut anchors, |_, _| chains += 1);
            assert_eq!((chains, anchors), (1, truth));
        }
    }
}
