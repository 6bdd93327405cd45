//! From a query's seeds to its chains on the indexed targets.
//!
//! A query meets a few of millions of targets, so hits are grouped in slots that stay between queries. `Lists` would
//! clear a counter for every target each time.

use std::ops::Range;

use super::chain::{Chain, Chainer};
use super::chaining::Chaining;
use super::index::Index;
use super::sketch::Seed;
use crate::kernels::align::Anchor;
use crate::kernels::simd::Level;

/// Scratch space for one thread, and the last query's chains.
#[derive(Default)]
pub struct Mapper {
    pub chains: Vec<Chain>,
    pub anchors: Vec<Anchor>,
    chainer: Chainer,
    /// Each hit with its group, which is twice its target plus its strand.
    hits: Vec<(u32, Anchor)>,
    grouped: Vec<Anchor>,
    groups: Vec<u32>,
    /// For each group: its hits, and then its next slot in `grouped`. Zero between queries.
    slots: Vec<u32>,
}

impl Mapper {
    /// Chains the query's hits in targets up to `last_target`, which, with `is_query`, is the query
    /// itself. Chains of one target and strand are adjacent, best first.
    pub fn map(
        &mut self,
        index: &Index,
        seeds: &[Seed],
        query_len: u32,
        (last_target, is_query): (u32, bool),
        rules: &Chaining,
    ) {
        self.find_hits(index, seeds, query_len, (last_target, is_query));
        self.chain_all(rules);
    }

    pub fn find_hits(&mut self, index: &Index, seeds: &[Seed], query_len: u32, (last_target, is_query): (u32, bool)) {
        self.hits.clear();
        self.slots.resize(self.slots.len().max(2 * last_target as usize + 2), 0);
        Level::best().run(
            #[inline(always)]
            || {
                index.look_up(
                    seeds,
                    #[inline(always)]
                    |seed, entries| {
                        for entry in entries {
                            // A read meets itself once for each pair of places.
                            if entry.target > last_target
                                || (is_query && entry.target == last_target && entry.place / 2 >= seed.position())
                            {
                                break;
                            }
                            self.hits.push(entry.hit(seed, query_len));
                        }
                    },
                );
            },
        );
    }

    /// Chains only the hits on these diagonals of one target and strand.
    pub fn chain_near(&mut self, target: u32, reverse: bool, diagonals: Range<i64>, rules: &Chaining) {
        self.chains.clear();
        self.anchors.clear();
        self.grouped.resize(self.grouped.len().max(self.hits.len()), Anchor::default());
        let mut kept = 0;
        for &(group, hit) in &self.hits {
            self.grouped[kept] = hit;
            let is_near = (hit.diagonal() >= diagonals.start) & (hit.diagonal() < diagonals.end);
            kept += usize::from((group == 2 * target + u32::from(reverse)) & is_near);
        }
        self.chain(target, reverse, 0..kept, rules);
    }

    pub fn chain_all(&mut self, rules: &Chaining) {
        self.chains.clear();
        self.anchors.clear();
        self.groups.clear();
        for &(group, _) in &self.hits {
            if self.slots[group as usize] == 0 {
                self.groups.push(group);
            }
            self.slots[group as usize] += 1;
        }
        let mut total = 0;
        for &group in &self.groups {
            total += std::mem::replace(&mut self.slots[group as usize], total);
        }
        self.grouped.resize(self.grouped.len().max(total as usize), Anchor::default());
        for &(group, hit) in &self.hits {
            self.grouped[self.slots[group as usize] as usize] = hit;
            self.slots[group as usize] += 1;
        }
        let mut start = 0;
        for rank in 0..self.groups.len() {
            let group = self.groups[rank];
            let end = std::mem::take(&mut self.slots[group as usize]) as usize;
            self.chain(group / 2, group & 1 == 1, std::mem::replace(&mut start, end)..end, rules);
        }
    }

    #[inline(always)]
    fn chain(&mut self, target: u32, reverse: bool, grouped: Range<usize>, rules: &Chaining) {
        let hits = &mut self.grouped[grouped];
        if hits.len() < rules.min_seeds as usize {
            return;
        }
        if reverse {
            hits.reverse();
        }
        self.chainer.chain(hits, rules, &mut self.anchors, |score, anchors| {
            self.chains.push(Chain { target, reverse, score, anchors })
        });
    }
}
