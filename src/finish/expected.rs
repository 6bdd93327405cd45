//! How the contigs differ from maps of what the sample should be. It reads the result, and changes nothing.
//!
//! Each contig goes to the map that it shares most with, and is turned to that map's strand and start.

use std::ops::Range;

use crate::finish::assembly::Assembly;
use crate::finish::colinear::{self, Reference, STRUCTURAL};
use crate::finish::consensus::Change;
use crate::finish::contigs::ContigEnd;
use crate::kernels::align::Anchor;
use crate::kernels::dna::reverse_complement;

/// A contig that shares less of its seeds with a map has only a promoter or a marker in common with it.
const LEAST_SHARED: f64 = 0.1;

#[derive(Debug)]
pub struct Map {
    pub name: String,
    pub bases: Vec<u8>,
    pub is_circular: bool,
    pub features: Vec<Feature>,
}

#[derive(Debug, PartialEq)]
pub struct Feature {
    pub name: String,
    pub parts: Vec<Range<usize>>,
}

#[derive(Debug)]
pub struct Comparison {
    pub maps: Vec<Map>,
    /// In order of contig.
    pub matches: Vec<Match>,
    /// In order of map and place.
    pub differences: Vec<Difference>,
    /// The contigs that are like no map, repeats aside.
    pub unexpected: Vec<usize>,
}

#[derive(Debug)]
pub struct Match {
    pub contig: usize,
    pub map: usize,
    /// The contig on the map's strand and, if it is a circle, from the map's start.
    pub bases: Vec<u8>,
}

#[derive(Debug, PartialEq)]
pub struct Difference {
    pub map: usize,
    pub range: Range<usize>,
    /// What the sample has in its place.
    pub bases: Vec<u8>,
    pub state: State,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum State {
    Sure,
    /// The reads do not settle the sample's bases there.
    Unsure,
    /// No contig covers this part of the map.
    Missing,
}

impl Comparison {
    pub fn new(maps: Vec<Map>, assembly: &Assembly) -> Self {
        let references = Vec::from_iter(maps.iter().map(|map| Reference::new(&map.bases)));
        let mut is_covered = Vec::from_iter(maps.iter().map(|map| vec![false; map.bases.len()]));
        let (mut matches, mut differences, mut unexpected) = (Vec::new(), Vec::new(), Vec::new());
        for (rank, contig) in assembly.layout.contigs.iter().enumerate() {
            let bases = assembly.graph.spell(&contig.walk);
            let Some((map, fit)) = best_fit(&references, bases, contig.is_circular()) else {
                unexpected.extend((contig.copies <= 1).then_some(rank));
                continue;
            };
            let len = maps[map].bases.len();
            fit.covered.clone().for_each(|at| is_covered[map][(at + fit.map_turn) % len] = true);
            differences.extend(fit.differences(map, &Unsettled::of(assembly, rank)));
            matches.push(Match { contig: rank, map, bases: fit.query });
        }
        for (map, is_covered) in is_covered.iter().enumerate() {
            let mut at = 0;
            for run in is_covered.chunk_by(|a, b| a == b) {
                let missing = Difference { map, range: at..at + run.len(), bases: Vec::new(), state: State::Missing };
                differences.extend((!run[0]).then_some(missing));
                at += run.len();
            }
        }
        differences.sort_by_key(|it| (it.map, it.range.start, it.range.end));
        differences.dedup();
        Self { maps, matches, differences, unexpected }
    }

    /// The sample has all of every map, base for base.
    pub fn is_exact(&self) -> bool {
        self.differences.is_empty()
    }

    /// The names of the features that a difference changes. An insertion at the edge of one leaves it whole.
    pub fn features_hit(&self, Difference { map, range, .. }: &Difference) -> Vec<&str> {
        let is_hit = |part: &Range<usize>| part.start < range.end && range.start < part.end;
        let hit = self.maps[*map].features.iter().filter(|feature| feature.parts.iter().any(is_hit));
        let mut names = Vec::from_iter(hit.map(|feature| feature.name.as_str()));
        // A gene and its CDS have one name.
        names.dedup();
        names
    }
}

/// A contig along a map. Each has been turned by so many bases, as a circle can be.
struct Fit {
    target: Vec<u8>,
    map_turn: usize,
    query: Vec<u8>,
    query_turn: usize,
    reverse: bool,
    covered: Range<usize>,
    /// Each with its place in the query.
    changes: Vec<(Change, usize)>,
}

fn best_fit(references: &[Reference], bases: Vec<u8>, is_circular: bool) -> Option<(usize, Fit)> {
    let found = references.iter().map(|reference| reference.best_strand(&bases)).enumerate();
    // Of maps that differ by an insert, the one that is nearest in length.
    let closeness = |map: usize| std::cmp::Reverse(references[map].bases.len().abs_diff(bases.len()));
    let (map, (reverse, hits)) = found.max_by_key(|(map, (_, hits))| (hits.len(), closeness(*map)))?;
    let target = references[map].bases;
    let seeds = bases.len().min(target.len()) / colinear::SAMPLING.spacing as usize;
    let pivot = colinear::pivot(&hits).filter(|_| hits.len() as f64 >= LEAST_SHARED * seeds as f64)?;
    let pair = Pair { target, query: &if reverse { reverse_complement(&bases) } else { bases }, hits, reverse };
    Some((map, if is_circular { pair.fit_circle(pivot) } else { pair.fit_line(pivot) }))
}

struct Pair<'a> {
    target: &'a [u8],
    query: &'a [u8],
    hits: Vec<Anchor>,
    reverse: bool,
}

impl Pair<'_> {
    /// An alignment from the pivot round to the pivot shows where the map's start lies on the circle.
    fn fit_circle(&self, pivot: Anchor) -> Fit {
        let (origin, turn) = (self.target.len() - pivot.target as usize, pivot.query as usize);
        let changes = self.fit_whole(pivot.target as usize, turn).changes;
        let start = changes.iter().rfind(|(change, _)| change.at <= origin).map_or(origin, |(change, at)| match origin
            .checked_sub(change.at + change.old.len())
        {
            Some(beyond) => at + change.new.len() + beyond,
            None => at + change.new.len().min(origin - change.at),
        });
        self.fit_whole(0, (turn + start) % self.query.len())
    }

    fn fit_whole(&self, map_turn: usize, query_turn: usize) -> Fit {
        let end = Anchor { target: self.target.len() as u32, query: self.query.len() as u32 };
        self.fit(
            [map_turn, query_turn],
            &[&[Anchor::default()], &self.chain(map_turn, query_turn)[..], &[end]].concat(),
        )
    }

    /// A linear contig may be a part of the map, and may run across the map's start.
    fn fit_line(&self, pivot: Anchor) -> Fit {
        let (len, query_len) = (self.target.len() as u32, self.query.len() as u32);
        let centred =
            (-pivot.diagonal() - i64::from(len.saturating_sub(query_len) / 2)).rem_euclid(len.into()) as usize;
        let (plain, turned) = (self.chain(0, 0), self.chain(centred, 0));
        let (map_turn, chain) = if turned.len() > plain.len() { (centred, turned) } else { (0, plain) };
        let (first, last) = (chain[0], chain[chain.len() - 1]);
        let start = Anchor { target: first.target.saturating_sub(first.query), query: 0 };
        let end = Anchor { target: len.min(last.target + query_len - last.query), query: query_len };
        self.fit([map_turn, 0], &[&[start], &chain[..], &[end]].concat())
    }

    fn chain(&self, map_turn: usize, query_turn: usize) -> Vec<Anchor> {
        let moved = |at: u32, turn: usize, bases: &[u8]| ((at as usize + bases.len() - turn) % bases.len()) as u32;
        let turned = |hit: &Anchor| Anchor {
            target: moved(hit.target, map_turn, self.target),
            query: moved(hit.query, query_turn, self.query),
        };
        colinear::longest_chain(self.hits.iter().map(turned).collect())
    }

    fn fit(&self, [map_turn, query_turn]: [usize; 2], anchors: &[Anchor]) -> Fit {
        let turned = |bases: &[u8], turn: usize| [&bases[turn..], &bases[..turn]].concat();
        let (target, query) = (turned(self.target, map_turn), turned(self.query, query_turn));
        let covered = anchors[0].target as usize..anchors[anchors.len() - 1].target as usize;
        let (mut changes, mut on_target, mut on_query) = (Vec::new(), covered.start, 0);
        for mut change in anchors.windows(2).flat_map(|pair| colinear::changes(&target, &query, [pair[0], pair[1]])) {
            shift_left(&mut change, &target, on_target);
            let at = on_query + change.at - on_target;
            (on_target, on_query) = (change.at + change.old.len(), at + change.new.len());
            changes.push((change, at));
        }
        Fit { target, map_turn, query, query_turn, reverse: self.reverse, covered, changes }
    }
}

/// A gap in a repeat goes to its first possible place, as VCF has it.
fn shift_left(Change { at, old, new }: &mut Change, target: &[u8], limit: usize) {
    if old.is_empty() != new.is_empty() {
        let bases = if old.is_empty() { new } else { old };
        let shift = target[limit..*at].iter().rev().zip(bases.iter().rev().cycle()).take_while(|(a, b)| a == b).count();
        let turn = shift % bases.len();
        bases.rotate_right(turn);
        *at -= shift;
    }
}

impl Fit {
    fn differences(&self, map: usize, unsettled: &Unsettled) -> Vec<Difference> {
        let (len, query_len, mut differences) = (self.target.len(), self.query.len(), Vec::new());
        let on_contig = |at: usize| {
            let at = (at + self.query_turn) % query_len;
            if self.reverse { query_len - 1 - at } else { at }
        };
        for (Change { at, old, new }, in_query) in &self.changes {
            let gap: &[u8] = if old.is_empty() {
                &new[..]
            } else if new.is_empty() {
                old
            } else {
                &[]
            };
            let slide =
                self.target[at + old.len()..].iter().zip(gap.iter().cycle()).take_while(|(a, b)| a == b).count();
            // With a base on either side. It starts one lap on, so that the first cannot be negative.
            let mut around = (query_len + in_query - 1..=query_len + in_query + new.len() + slide).map(on_contig);
            let is_unsure = if old.len().max(new.len()) < STRUCTURAL {
                around.any(|at| unsettled.bases[at] || unsettled.structure[at])
            } else {
                [around.next(), around.next_back()].into_iter().flatten().any(|at| unsettled.structure[at])
            };
            let (start, state) = ((at + self.map_turn) % len, if is_unsure { State::Unsure } else { State::Sure });
            let start = if *at == len && self.map_turn == 0 { len } else { start };
            let end = start + old.len();
            differences.push(Difference { map, range: start..end.min(len), bases: new.clone(), state });
            differences.extend((end > len).then(|| Difference { map, range: 0..end - len, bases: Vec::new(), state }));
        }
        differences
    }
}

/// For each base of a contig, whether the reads leave its letter open, and its place.
struct Unsettled {
    bases: Vec<bool>,
    structure: Vec<bool>,
}

impl Unsettled {
    fn of(Assembly { layout, audit, .. }: &Assembly, rank: usize) -> Self {
        let len = layout.contigs[rank].len;
        let (mut bases, mut structure) = (vec![false; len], vec![false; len]);
        for weak in audit.weak.iter().filter(|weak| weak.contig == rank) {
            weak.range.clone().for_each(|at| bases[at as usize % len] = true);
        }
        for doubt in audit.doubts.iter().filter(|doubt| doubt.contig == rank) {
            (doubt.range.start - 1..=doubt.range.end)
                .for_each(|at| structure[at.rem_euclid(len as i32) as usize] = true);
        }
        // An end may lack some bases or keep an adapter's, and one in a repeat may be of another copy.
        if !layout.contigs[rank].is_circular() {
            let [start, end] =
                [false, true].map(|at_end| len.min(audit.repeat_at(ContigEnd { contig: rank, at_end }, len) + 1));
            structure[..start].fill(true);
            structure[len - end..].fill(true);
        }
        Self { bases, structure }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{mutated, random_bases, rng};

    #[test]
    fn the_changes_turn_the_map_into_the_circle_from_any_start_and_strand() {
        let (map, mut rng) = (random_bases(1, 3000), rng(2));
        for turn in (0..2900).step_by(29) {
            let mut circle = mutated(&mut rng, &map, 0.01);
            circle.rotate_left(turn);
            let circle = if turn % 2 == 0 { reverse_complement(&circle) } else { circle };
            let (_, fit) = best_fit(&[Reference::new(&map)], circle, true).unwrap();
            let changes = Vec::from_iter(fit.changes.into_iter().map(|change| change.0));
            assert_eq!(Change::apply(&map, &changes, <[u8]>::to_vec), fit.query);
            assert!(changes.len() < 55, "{}", changes.len());
        }
    }
}
