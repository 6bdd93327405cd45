//! From a query's seeds to its chains on the indexed targets.

use super::chain::Chainer;
use super::{Chain, Chaining, Index, Seed};
use crate::align::{Anchor, DropOff, Wavefront};
use crate::dna::{Packed, PackedBuf};
use crate::simd::Level;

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
        self.hits.clear();
        self.groups.clear();
        self.chains.clear();
        self.anchors.clear();
        self.slots.resize(self.slots.len().max(2 * last_target as usize + 2), 0);
        Level::best().run(
            #[inline(always)]
            || {
                index.look_up(
                    seeds,
                    #[inline(always)]
                    |seed, entries| {
                        let positions = [seed.position(), query_len - seed.position()];
                        for entry in entries {
                            // A read meets itself once for each pair of places.
                            if entry.target > last_target
                                || (is_query && entry.target == last_target && entry.place / 2 >= seed.position())
                            {
                                break;
                            }
                            let strand = (entry.place ^ seed.place) & 1;
                            let group = 2 * entry.target + strand;
                            if self.slots[group as usize] == 0 {
                                self.groups.push(group);
                            }
                            self.slots[group as usize] += 1;
                            self.hits
                                .push((group, Anchor { target: entry.place / 2, query: positions[strand as usize] }));
                        }
                    },
                );
            },
        );
        self.chain_groups(rules);
    }

    fn chain_groups(&mut self, rules: &Chaining) {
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
        for &group in &self.groups {
            let end = std::mem::take(&mut self.slots[group as usize]) as usize;
            let hits = &mut self.grouped[std::mem::replace(&mut start, end)..end];
            if hits.len() < rules.min_seeds as usize {
                continue;
            }
            let (target, reverse) = (group / 2, group & 1 == 1);
            if reverse {
                hits.reverse();
            }
            self.chainer.chain(hits, rules, &mut self.anchors, |score, anchors| {
                self.chains.push(Chain { target, reverse, score, anchors })
            });
        }
    }
}

/// Carries chains on, base by base, past their outer seeds. Scratch space for one thread.
#[derive(Default)]
pub struct Extension {
    wavefront: Wavefront,
    target: PackedBuf,
    query: PackedBuf,
}

impl Extension {
    /// Bases copied for the first try, which is where most extensions end, and for each later one.
    const STRIDES: [u32; 2] = [96, 512];

    /// The point at which the alignment ends when it is carried on from `from`, forwards or back.
    /// With `reverse`, query positions are on the query's other strand.
    pub fn extend(
        &mut self,
        target: Packed,
        query: Packed,
        reverse: bool,
        mut from: Anchor,
        forwards: bool,
        drop_off: DropOff,
    ) -> Anchor {
        let mut stride = Self::STRIDES[0];
        loop {
            let flank = |at: u32, len: usize, forwards: bool| {
                if forwards {
                    at as usize..len.min((at + stride) as usize)
                } else {
                    at.saturating_sub(stride) as usize..at as usize
                }
            };
            let on_query = if reverse { query.len() as u32 - from.query } else { from.query };
            let mut flanks =
                [flank(from.target, target.len(), forwards), flank(on_query, query.len(), forwards != reverse)];
            // Neither is needed much beyond the end of the other.
            let needed = flanks[0].len().min(flanks[1].len()) * 5 / 4 + 8;
            for (flank, forwards) in flanks.iter_mut().zip([forwards, forwards != reverse]) {
                let spare = flank.len().saturating_sub(needed);
                *flank = if forwards { flank.start..flank.end - spare } else { flank.start + spare..flank.end };
            }
            let [in_target, in_query] = flanks;
            self.target.copy_from(target, in_target, !forwards);
            self.query.copy_from(query, in_query, forwards == reverse);
            let reach = self.wavefront.extend(self.target.packed(), self.query.packed(), Anchor::default(), drop_off);
            let moved = |at: u32, by: u32| if forwards { at + by } else { at - by };
            from = Anchor { target: moved(from.target, reach.target), query: moved(from.query, reach.query) };
            if reach.target.max(reach.query) < stride / 2 {
                return from;
            }
            stride = Self::STRIDES[1];
        }
    }
}
