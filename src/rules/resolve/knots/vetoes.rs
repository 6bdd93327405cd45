//! The reasons not to take the likeliest walk through a knot.

use super::knot::{Knot, View};
use crate::evidence::coverage::LONGEST_SHARED;
use crate::evidence::coverage::SIGNIFICANT;
use crate::genome::graph::{AssemblyGraph, Step, likeness};
use crate::kernels::dna::reverse_complement;
use crate::rules::resolve::excess::Excess;

/// Log odds, 150 to 1, from which a stretch of a walk is taken to have half the depth it should.
const ONE_HAPLOTYPE: f64 = 5.0;
/// Two drafts of one sequence differ in length by less than this many times the reads' error rate.
const LENGTH_ERRORS: f64 = 2.0;
/// Few plasmids are longer, and few bacterial chromosomes shorter.
const LONGEST_PLASMID: usize = 500_000;
/// A loop that is this much repeat looks like a plasmid's backbone with an insert. Transposons and
/// rRNA operons are a far smaller part of what lies between their copies.
const BACKBONE_SHARE: f64 = 0.25;
/// With less sequence of its own than a short gene, a loop is a unit of a tandem array.
const SHORTEST_INSERT: usize = 200;

/// The knot and its flanks all lie at one level, as a single molecule does.
pub fn is_of_one_depth(view: &View, knot: &Knot) -> bool {
    let inside = knot.edges.iter().map(|&edge| Step::new(edge, false));
    inside.chain([!knot.exit]).all(|step| view.copies.coverage.agree(knot.entry, step))
}

/// Two walks differ only in which overlaps they take between the same reads.
pub fn spell_the_same(graph: &AssemblyGraph, one: &[Step], other: &[Step], error_rate: f64) -> bool {
    let [(required, len), (other_required, other_len)] = [one, other].map(|walk| {
        let (required, optional): (Vec<Step>, Vec<Step>) = walk.iter().partition(|&&step| graph.edge(step).required);
        (required, graph.walk_len(&optional))
    });
    required == other_required
        && len.abs_diff(other_len) as f64 <= LENGTH_ERRORS * error_rate * len.min(other_len) as f64
}

/// δ is no more than chance allows, which the loop of a plasmid at another depth fails; and no stretch
/// has half its depth, which a walk through both haplotypes in turn has.
pub fn is_evenly_covered(view: &View, knot: &Knot, walk: &[Step]) -> bool {
    let coverage = &view.copies.coverage;
    let (mut reads, mut odds_of_half, mut exposure) = (Excess::default(), Excess::default(), 0.0);
    for &step in walk.iter().filter(|&&step| view.graph.edge(step).required) {
        let Some(count) = coverage.arrivals(step.edge()) else { continue };
        let uses = walk.iter().filter(|other| other.edge() == step.edge()).count() as f64;
        reads = reads.then(Excess::even(count.observed / uses - count.expected));
        odds_of_half = odds_of_half.then(Excess::even(count.log_odds(uses / 2.0, uses) / uses));
        exposure += coverage.exposure(step.edge());
    }
    let by_chance =
        coverage.judge(knot.entry.edge(), 0.0, exposure).map(|count| (count.inflation * (count.expected + 1.0)).sqrt());
    odds_of_half.climb() < ONE_HAPLOTYPE && by_chance.is_some_and(|by_chance| reads.range() <= SIGNIFICANT * by_chance)
}

/// A component that is closed on itself, and no longer than plasmids are.
#[derive(Clone, Copy, PartialEq)]
pub enum SmallCircles {
    Alone,
    BesideChromosome,
}

/// For each edge, whether its component is made of small circles.
pub fn small_circles(view: &View) -> Vec<Option<SmallCircles>> {
    let graph = view.graph;
    let components = graph.components(|edge| !graph.edges[edge].is_alternate());
    let len = |edges: &[usize]| edges.iter().map(|&edge| graph.edges[edge].bases.len()).sum::<usize>();
    let total: usize = components.iter().map(|edges| len(edges)).sum();
    let mut of_edge = vec![None; graph.edges.len()];
    for edges in &components {
        let mut ends = edges.iter().flat_map(|&edge| [graph.edges[edge].from, graph.edges[edge].to]);
        if len(edges) <= LONGEST_PLASMID && !ends.any(|end| view.copies.may_end_at(end)) {
            let kind = if 2 * len(edges) < total { SmallCircles::BesideChromosome } else { SmallCircles::Alone };
            edges.iter().for_each(|&edge| of_edge[edge] = Some(kind));
        }
    }
    of_edge
}

/// The knot closes a small circle, and its repeat is longer than any transposon. A plastome has both ways through such a knot, since the
/// two copies of its inverted repeat recombine.
pub fn may_flip(View { graph, .. }: &View, knot: &Knot, walk: &[Step], circles: Option<SmallCircles>) -> bool {
    let circle = || graph.spell(&[&[knot.entry], walk].concat());
    let has_long_repeat =
        |circle: Vec<u8>| likeness::repeated_stretches(&circle, &[]).iter().any(|repeat| repeat.len() > LONGEST_SHARED);
    knot.entry == knot.exit && circles.is_some() && has_long_repeat(circle())
}

/// A loop with unique sequence fits the reads just as well as a circle of its own. In a chromosome it
/// is taken for a loop between two copies of a repeat. But plasmids often share sequence, so they are
/// not joined if there is a chromosome beside them, or if what they share looks like a backbone.
pub fn may_be_two_plasmids(view: &View, knot: &Knot, walk: &[Step], circles: Option<SmallCircles>) -> bool {
    let (graph, Some(circles)) = (view.graph, circles) else { return false };
    let could_be_plasmid = |circle: &[Step]| {
        let mut own: Vec<Step> = circle.to_vec();
        own.retain(|step| view.copies.coverage.is_unique(graph, step.edge()));
        // The edges of a string graph run on into the repeat, by up to a read.
        let flanks = graph.spell(&[knot.entry, knot.exit]);
        let own_len = likeness::unshared_bases(&graph.spell(&own), &[reverse_complement(&flanks), flanks].concat());
        let is_backbone = (own_len as f64) < (1.0 - BACKBONE_SHARE) * graph.walk_len(circle) as f64;
        own_len >= SHORTEST_INSERT && (circles == SmallCircles::BesideChromosome || is_backbone)
    };
    let loop_from = |first: usize| {
        let len = walk[first..].iter().position(|&step| graph.head(step) == graph.tail(walk[first]))?;
        Some(&walk[first..=first + len])
    };
    (0..walk.len()).filter_map(loop_from).any(could_be_plasmid)
}
