//! Replaces a knot with what most of the reads that span it spell.
//!
//! The commonest allele becomes the draft, whole and from one read, and the other real ones lie beside it.

use super::knot::{Knot, View};
use crate::evidence::copy_number::Copies;
use crate::genome::graph::{AssemblyGraph, Edge, Role, Step, likeness};
use crate::genome::{Edit, Genome, Proposal, Rule, Support};
use crate::input::profile::Profile;
use crate::input::read_set::SeededReads;
use crate::kernels::dna::reverse_complement;
use crate::rules::spanning::{Allele, Departures, Flank};

/// A read costs no more to ask about a large knot, but finding the knot takes the square of this.
const MOST_JUNCTIONS: usize = 64;
/// The share of an edge that the alleles and flanks may lack, through the errors of two drafts.
const MOST_UNSHARED: f64 = 0.1;
/// Reads' lengths of a flank that are searched for a piece of the repeat. Hardly a read would span more.
const LONGEST_TAIL_READS: usize = 3;

pub fn span(genome: &Genome, copies: &Copies, seeded: &SeededReads, profile: &Profile) -> Vec<Proposal> {
    let (graph, paths) = (genome.graph(), genome.paths());
    let view = View::new(graph, copies);
    let knots = view.innermost_knots(MOST_JUNCTIONS);
    if knots.is_empty() {
        return Vec::new();
    }
    let anchor_len = seeded.tuning.min_overlap as usize;
    let flank_of = |knot: &Knot, step| flank(graph, knot, step, anchor_len, profile.n50_length as usize);
    let flanks: Vec<Flank> =
        knots.iter().flat_map(|knot| [flank_of(knot, knot.entry), flank_of(knot, !knot.exit)]).collect();
    let mut is_inside = vec![false; graph.edges.len()];
    knots.iter().flat_map(|knot| &knot.edges).for_each(|&edge| is_inside[edge] = true);
    let ends = knots.iter().flat_map(|knot| [graph.head(knot.entry), graph.tail(knot.exit)]);
    let reads = paths.reads_near(graph, ends, |edge| is_inside[edge], seeded.reads.ids());
    let (departures, mut proposals) = (Departures::new(&flanks, &reads, seeded), Vec::new());
    for (rank, knot) in knots.iter().enumerate() {
        let alleles = departures.alleles([2 * rank, 2 * rank + 1]);
        if !alleles.is_empty() {
            let spelled = is_spelled_by(graph, knot, &alleles, LONGEST_TAIL_READS * profile.n50_length as usize)
                .then_some(&knot.edges)
                .into_iter()
                .flatten();
            proposals.extend(
                spelled.map(|&edge| {
                    Proposal::against_edge(graph, &view.adjacency, edge, Edit::Drop(edge), Rule::ReadsSpan)
                }),
            );
            proposals.push(bypass(graph, knot, alleles));
        }
    }
    proposals
}

/// A flank ends in the middle of a read, and so may end with a piece of the knot's repeat. An anchor begins behind that.
fn flank(graph: &AssemblyGraph, knot: &Knot, step: Step, anchor_len: usize, read_length: usize) -> Flank {
    let inside: Vec<u8> = knot.edges.iter().flat_map(|&edge| graph.edges[edge].bases.iter().copied()).collect();
    let backwards = graph.spell_start(!step, LONGEST_TAIL_READS * read_length);
    let least_anchor_len =
        likeness::shared_start(&backwards, &[reverse_complement(&inside), inside].concat()) + anchor_len;
    Flank { bases: reverse_complement(&graph.spell_start(!step, least_anchor_len + anchor_len)), least_anchor_len }
}

/// The knot has no sequence beyond its flanks and these alleles. One that has also holds another molecule, and so
/// does one that runs beside a flank for further than any overlap can `reach`.
fn is_spelled_by(graph: &AssemblyGraph, knot: &Knot, alleles: &[Allele], reach: usize) -> bool {
    let longest = knot.edges.iter().map(|&edge| graph.edges[edge].bases.len()).max().unwrap_or(0);
    let [before, after] = [!knot.entry, knot.exit].map(|outward| graph.spell_start(outward, longest.min(reach)));
    let mut known: Vec<u8> =
        alleles.iter().flat_map(|allele| [&reverse_complement(&before)[..], &allele.bases, &after].concat()).collect();
    known.extend(reverse_complement(&known));
    let mut required = knot.edges.iter().map(|&edge| &graph.edges[edge]).filter(|edge| edge.required);
    required.all(|edge| likeness::is_within(&edge.bases, &known, MOST_UNSHARED))
}

/// Takes the flanks off the knot, and joins them by the alleles.
fn bypass(graph: &AssemblyGraph, knot: &Knot, alleles: Vec<Allele>) -> Proposal {
    let flank = graph.edge(knot.entry);
    let (rate, depth, most) = (flank.arrivals / flank.span, flank.depth, alleles[0].reads.len());
    let support = Support::new(most, alleles[1..].iter().map(|allele| allele.reads.len()).sum());
    let way = |(rank, Allele { bases, reads, .. })| {
        let (span, share) = (bases.len() as f64, reads.len() as f64 / most as f64);
        let role = if rank == 0 { Role::Primary } else { Role::Allele };
        let (arrivals, depth) = (share * rate * span, share * depth);
        Edge { bases, arrivals, span, depth, required: true, copies: 1, role, ..Edge::default() }
    };
    let ways = alleles.into_iter().enumerate().map(way).collect();
    Proposal::new(Edit::Link { from: knot.entry, to: knot.exit, trimmed: [0; 2], ways }, Rule::ReadsSpan, support)
}
