//! Joins amplicons whose ends overlap.
//!
//! They are few and accurate, so an overlap need only be longer than chance gives. Each is joined in its middle,
//! which leaves out both primers: those spell what was ordered, and not the sample.
//!
//! ```text
//! ============================ppp
//!                  ppp============================
//! ======================|=========================
//! ```

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::amplicon::Amplicon;
use super::fits::ChainAligner;
use super::fits::MAX_OCCURRENCES;
use crate::front::string_graph::OWN_GENOME;
use crate::genome::graph::{AssemblyGraph, Edge, Step};
use crate::input::profile::{LEAST_TILE_OVERLAP, LONGEST_AMPLICON};
use crate::input::tuning::{OVERWHELMING, Tuning};
use crate::kernels::align::Anchor;
use crate::kernels::dna::{self, PackedBuf};
use crate::kernels::parallel::Balanced;

/// An overlap is found by a word among the first so many bases of an amplicon.
const START: usize = 64;
/// Bases at an end that need not align: the stub of a tag, or what lies outside a mismatch in the primer.
const LOOSE_END: u32 = 12;
/// Two primers that still anneal differ from the sample by no more.
const PRIMER_EDITS: usize = 4;
/// An edit makes an overlap as likely by chance as this many bases fewer do.
const BASES_PER_EDIT: i64 = 4;
/// Bases beyond those at which chance gives one overlap among all ends. Then one library in 65,000 has a false one.
const SURE_BASES: i64 = 8;

pub struct Tiled {
    pub graph: AssemblyGraph,
    pub joins: usize,
}

/// The end of one amplicon on the start of another. A step is an amplicon on one strand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Overlap {
    from: Step,
    to: Step,
    len: u32,
    /// Its middle, on each of the two.
    joint: [u32; 2],
}

/// A row of joined amplicons.
struct Stretch {
    amplicon: Amplicon,
    is_circular: bool,
}

/// `None` if a molecule is too long to be an amplicon.
///
/// Pieces of one molecule are joined before whole molecules are. So a molecule that ends as it starts stays
/// linear, and only two or more tiles close a circle.
pub fn tile(amplicons: Vec<Amplicon>, tuning: &Tuning) -> Option<Tiled> {
    let count = amplicons.len();
    let molecules = join(&amplicons, tuning, |are_fixed| are_fixed != [true; 2]);
    if molecules.iter().any(|molecule| molecule.amplicon.bases.len() > LONGEST_AMPLICON as usize) {
        return None;
    }
    let (mut stretches, linear): (Vec<Stretch>, Vec<Stretch>) = molecules.into_iter().partition(|it| it.is_circular);
    stretches.extend(join(&Vec::from_iter(linear.into_iter().map(|it| it.amplicon)), tuning, |_| true));
    let joins = count - stretches.iter().filter(|stretch| !stretch.is_circular).count();
    let mut graph = AssemblyGraph::default();
    for Stretch { amplicon: Amplicon { bases, reads, depth, .. }, is_circular } in stretches {
        let from = graph.add_vertex();
        let to = if is_circular { from } else { graph.add_vertex() };
        let (arrivals, span) = (reads as f64, bases.len() as f64);
        graph.edges.push(Edge { from, to, bases, arrivals, span, depth, required: true, copies: 1, ..Edge::default() });
    }
    Some(Tiled { graph, joins })
}

/// `may_join` is told whether each of two ends is fixed.
fn join(amplicons: &[Amplicon], tuning: &Tuning, may_join: impl Fn([bool; 2]) -> bool) -> Vec<Stretch> {
    let strands = |amplicon: &Amplicon| [amplicon.bases.clone(), dna::reverse_complement(&amplicon.bases)];
    let tiles = Tiles { amplicons, bases: amplicons.iter().flat_map(strands).collect(), tuning };
    let overlaps = tiles.overlaps();
    let chosen: Vec<Option<Overlap>> = overlaps.iter().map(|leaving| tiles.choose(leaving, &overlaps)).collect();
    let next = |step: Step| {
        let is_mutual = |overlap: &Overlap| chosen[(!overlap.to).index()].is_some_and(|back| back.to == !step);
        chosen[step.index()].filter(|it| is_mutual(it) && may_join([step, !it.to].map(|end| tiles.ends_fixed(end))))
    };
    let steps = (0..tiles.bases.len() as u32).map(Step);
    // What is left after the steps that have none before them lies on circles.
    let firsts = steps.clone().filter(|&step| next(!step).is_none()).chain(steps);
    let (mut is_taken, mut stretches) = (vec![false; amplicons.len()], Vec::new());
    for first in firsts {
        let following = std::iter::successors(Some(first), |&step| next(step).map(|overlap| overlap.to));
        let row: Vec<Step> =
            following.take_while(|step| !std::mem::replace(&mut is_taken[step.edge()], true)).collect();
        stretches.extend((!row.is_empty()).then(|| tiles.spell(&row, &next)));
    }
    stretches
}

struct Tiles<'a> {
    amplicons: &'a [Amplicon],
    /// For each step.
    bases: Vec<Vec<u8>>,
    tuning: &'a Tuning,
}

impl Tiles<'_> {
    fn len(&self, step: Step) -> u32 {
        self.bases[step.index()].len() as u32
    }

    fn ends_fixed(&self, step: Step) -> bool {
        self.amplicons[step.edge()].is_fixed[usize::from(!step.is_reverse())]
    }

    /// Those that leave each step, longest first. Each is there on both strands.
    fn overlaps(&self) -> Vec<Vec<Overlap>> {
        let packed: Vec<PackedBuf> = self.bases.iter().map(|bases| PackedBuf::from_codes(bases)).collect();
        let mut starts: FxHashMap<&[u8], Vec<(Step, u32)>> = FxHashMap::default();
        for (step, bases) in (0..).map(Step).zip(&self.bases) {
            (0..)
                .zip(bases.windows(LEAST_TILE_OVERLAP).take(START))
                .for_each(|(at, word)| starts.entry(word).or_default().push((step, at)));
        }
        starts.retain(|_, places| places.len() <= MAX_OCCURRENCES);
        let leaving = |aligner: &mut ChainAligner, from: u32| {
            let (from, mut hits) = (Step(from), Vec::new());
            for (target, word) in (0..).zip(self.bases[from.index()].windows(LEAST_TILE_OVERLAP)) {
                let others = starts.get(word).into_iter().flatten().filter(|(to, _)| to.edge() != from.edge());
                hits.extend(others.map(|&(to, query)| (to, Anchor { target, query })));
            }
            hits.retain(|(_, hit)| hit.target > hit.query + self.tuning.end_slack);
            hits.sort_by_key(|(to, hit)| (*to, hit.diagonal()));
            hits.dedup_by_key(|(to, hit)| (*to, hit.diagonal()));
            Vec::from_iter(hits.into_iter().filter_map(|(to, hit)| self.verify([from, to], hit, &packed, aligner)))
        };
        let found = (0..self.bases.len() as u32).into_par_iter().balanced().map_init(ChainAligner::default, leaving);
        let on_lower_strand = |overlap: Overlap| overlap.min(self.mirrored(overlap));
        let mut found: Vec<Overlap> = found.flatten_iter().map(on_lower_strand).collect();
        found.sort_unstable();
        let mut overlaps = vec![Vec::new(); self.bases.len()];
        for same_pair in found.chunk_by(|one, next| (one.from, one.to) == (next.from, next.to)) {
            // Inside a tandem repeat, two ends overlap in several ways, and none is surer than another.
            let longest = same_pair[same_pair.len() - 1];
            let shift = |overlap: &Overlap| i64::from(overlap.joint[0]) - i64::from(overlap.joint[1]);
            let is_rival = |it: &Overlap| {
                2 * it.len > longest.len
                    && shift(it).abs_diff(shift(&longest)) as usize > self.allowed_edits(&longest) - PRIMER_EDITS + 1
            };
            if !same_pair.iter().any(is_rival) {
                [longest, self.mirrored(longest)].into_iter().for_each(|it| overlaps[it.from.index()].push(it));
            }
        }
        overlaps.iter_mut().for_each(|leaving| leaving.sort_by_key(|overlap| std::cmp::Reverse(overlap.len)));
        overlaps
    }

    fn verify(
        &self,
        [from, to]: [Step; 2],
        hit: Anchor,
        packed: &[PackedBuf],
        aligner: &mut ChainAligner,
    ) -> Option<Overlap> {
        let alignment =
            aligner.align(packed[from.index()].packed(), packed[to.index()].packed(), [hit], self.tuning)?;
        let (len, middle) = (alignment.target_len(), alignment.start.target.midpoint(alignment.end.target));
        let overlap = Overlap { from, to, len, joint: [middle, alignment.query_at(middle)] };
        let loose = [alignment.start.query, self.len(from) - alignment.end.target];
        let evidence =
            i64::from(len) - BASES_PER_EDIT * alignment.diffs.len() as i64 - i64::from(loose[0] + loose[1]) / 2;
        // There are that number squared of pairs, and four bases.
        let by_chance = i64::from(self.bases.len().ilog2());
        let is_overlap = loose.iter().all(|&bases| bases <= LOOSE_END.max(self.tuning.end_slack / 3))
            && self.len(to) - alignment.end.query > self.tuning.end_slack
            && alignment.diffs.len() <= self.allowed_edits(&overlap)
            && evidence >= by_chance + SURE_BASES;
        is_overlap.then_some(overlap)
    }

    fn allowed_edits(&self, &Overlap { from, to, len, .. }: &Overlap) -> usize {
        let errors: f64 = [from, to].iter().map(|step| self.amplicons[step.edge()].error_rate(self.tuning)).sum();
        PRIMER_EDITS + ((f64::from(OWN_GENOME) + errors) * f64::from(len)) as usize
    }

    fn mirrored(&self, Overlap { from, to, len, joint }: Overlap) -> Overlap {
        Overlap { from: !to, to: !from, len, joint: [self.len(to) - joint[1], self.len(from) - joint[0]] }
    }

    /// The way on, if every other one comes later on the same way, or is a rarer allele that leads nowhere else.
    fn choose(&self, leaving: &[Overlap], all: &[Vec<Overlap>]) -> Option<Overlap> {
        let after = |overlap: &Overlap| all[overlap.to.index()].iter().map(|next| next.to);
        let is_later = |overlap: &&Overlap| {
            leaving.iter().any(|other| other.len > overlap.len && after(other).any(|to| to == overlap.to))
        };
        let ways: Vec<&Overlap> = leaving.iter().filter(|overlap| !is_later(overlap)).collect();
        let depth = |overlap: &Overlap| self.amplicons[overlap.to.edge()].depth;
        let deepest = *ways.iter().max_by(|one, other| depth(one).total_cmp(&depth(other)))?;
        let is_rarer_allele = |way: &&Overlap| {
            // The way into another copy of a repeat is also reached from that copy's own flank.
            let is_mispriming = all[(!way.to).index()].len() == 1 && OVERWHELMING as f64 * depth(way) < depth(deepest);
            after(way).all(|to| after(deepest).any(|own| own == to))
                && (is_mispriming || self.go_on_alike(way, deepest))
        };
        ways.iter().all(is_rarer_allele).then_some(*deepest)
    }

    /// Beyond the overlap, one way has a quarter of the other's words, as forms a tenth apart do.
    fn go_on_alike(&self, one: &Overlap, other: &Overlap) -> bool {
        let words = |way: &Overlap| {
            self.bases[way.to.index()][way.len.min(self.len(way.to)) as usize..].windows(LEAST_TILE_OVERLAP)
        };
        let known: FxHashSet<&[u8]> = words(other).collect();
        4 * words(one).filter(|word| known.contains(word)).count() >= words(one).len()
    }

    fn spell(&self, row: &[Step], next: &impl Fn(Step) -> Option<Overlap>) -> Stretch {
        let (mut joined, mut covered) = (Amplicon::default(), 0.0);
        for &step in row {
            let start = next(!step).map_or(0, |back| self.len(step) - back.joint[0]);
            let end = next(step).map_or(self.len(step), |overlap| overlap.joint[0]);
            joined.bases.extend(&self.bases[step.index()][start.min(end) as usize..end as usize]);
            joined.reads += self.amplicons[step.edge()].reads;
            covered += self.amplicons[step.edge()].depth * f64::from(self.len(step));
        }
        let last = row[row.len() - 1];
        joined.depth = covered / joined.bases.len().max(1) as f64;
        joined.is_fixed = [!row[0], last].map(|end| self.ends_fixed(end));
        Stretch { amplicon: joined, is_circular: next(last).is_some() }
    }
}
