//! Replaces a knot with what most of the reads that span it spell.
//!
//! In a mesh of overlaps many walks spell the same bases, and in a tandem array none may spell the true
//! number of turns. So the graph inside the knot is set aside. Reads are aligned to the ends of its two
//! flanks, and what a read has between them is an *allele*. The commonest allele becomes the draft, whole and
//! from one read, and the other common ones become alleles beside it. Linear in the reads near knots.

use super::alleles::{self, Allele, Witness};
use super::knot::{Knot, View};
use crate::evidence::copy_number::Copies;
use crate::evidence::mapping::{self, Segment, Splitter, Target};
use crate::genome::graph::{AssemblyGraph, Edge, Role, Step, likeness};
use crate::genome::{Edit, Genome, Proposal, Rule, Support};
use crate::input::profile::Profile;
use crate::input::read_set::SeededReads;
use crate::input::reads::ReadId;
use crate::kernels::dna::reverse_complement;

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
    let flank = |knot: &Knot, step| Flank::new(graph, knot, step, anchor_len, profile.n50_length as usize);
    let flanks: Vec<Flank> = knots.iter().flat_map(|knot| [flank(knot, knot.entry), flank(knot, !knot.exit)]).collect();
    let mut is_inside = vec![false; graph.edges.len()];
    knots.iter().flat_map(|knot| &knot.edges).for_each(|&edge| is_inside[edge] = true);
    let ends = knots.iter().flat_map(|knot| [graph.head(knot.entry), graph.tail(knot.exit)]);
    let reads = paths.reads_near(graph, ends, |edge| is_inside[edge], seeded.reads.ids());
    let targets: Vec<Target> = flanks.iter().map(|flank| Target::of_molecule(flank.bases.clone(), false, 0)).collect();
    let slack = Splitter::new(seeded).least_clip as usize;
    let mut departures = vec![Vec::new(); knots.len()];
    for (segment, _) in mapping::every_segment(seeded, &targets, &reads) {
        let number = segment.target as usize;
        departures[number / 2].extend(flanks[number].departure(&segment, slack));
    }
    let mut proposals = Vec::new();
    for ((knot, departures), flanks) in knots.iter().zip(departures).zip(flanks.chunks(2)) {
        let least_beyond = flanks[0].least_anchor_len.max(flanks[1].least_anchor_len);
        let alleles = alleles::common_alleles(witnesses(departures, seeded), least_beyond, profile.error_rate);
        if !alleles.is_empty() {
            let spelled = is_spelled_by(graph, knot, &alleles).then_some(&knot.edges).into_iter().flatten();
            proposals.extend(spelled.map(|&edge| Proposal::upkeep(Edit::Drop(edge))));
            proposals.push(bypass(graph, knot, alleles));
        }
    }
    proposals
}

/// The end of a flank, on the strand that runs into the knot.
struct Flank {
    bases: Vec<u8>,
    /// The bases that a read must have on it, to be sure that it comes from here.
    least_anchor_len: usize,
}

/// A read that runs off the end of a flank into the knot.
#[derive(Clone, Copy)]
struct Departure {
    read: ReadId,
    is_from_entry: bool,
    /// It does so on its own strand.
    is_forward: bool,
    /// Where in the read the flank ends.
    at: usize,
}

impl Flank {
    /// A flank ends in the middle of a read, and so may end with a piece of the knot's repeat. An anchor len
    /// begins behind that.
    fn new(graph: &AssemblyGraph, knot: &Knot, step: Step, anchor_len: usize, read_length: usize) -> Self {
        let inside: Vec<u8> = knot.edges.iter().flat_map(|&edge| graph.edges[edge].bases.iter().copied()).collect();
        let backwards = graph.spell_start(!step, LONGEST_TAIL_READS * read_length);
        let tail = likeness::shared_start(&backwards, &[reverse_complement(&inside), inside].concat());
        let least_anchor_len = tail + anchor_len;
        Self { bases: reverse_complement(&graph.spell_start(!step, least_anchor_len + anchor_len)), least_anchor_len }
    }

    fn departure(&self, segment: &Segment, slack: usize) -> Option<Departure> {
        let short_of_end = self.bases.len().saturating_sub(segment.on_target.end as usize);
        let has_anchor_len = short_of_end <= slack && segment.on_target.len() + short_of_end >= self.least_anchor_len;
        let at = match segment.reverse {
            false => segment.on_read.end as usize + short_of_end,
            true => (segment.on_read.start as usize).checked_sub(short_of_end)?,
        };
        let is_from_entry = segment.target.is_multiple_of(2);
        has_anchor_len.then_some(Departure { read: segment.read, is_from_entry, is_forward: !segment.reverse, at })
    }
}

/// What each read that leaves a flank has before it. A read that spans the knot leaves both, and counts once.
fn witnesses(mut departures: Vec<Departure>, seeded: &SeededReads) -> Vec<Witness> {
    departures.sort_by_key(|departure| (departure.read, departure.at, !departure.is_forward));
    let witness = |of_read: &[Departure]| {
        let read = of_read[0].read;
        let (bases, clear) = (seeded.reads.seq(read), seeded.clear[read.index()]);
        let spans = |pair: &&[Departure]| {
            pair[0].is_forward && !pair[1].is_forward && pair[0].is_from_entry != pair[1].is_from_entry
        };
        let room = |departure: &Departure| match departure.is_forward {
            true => (clear.end as usize).saturating_sub(departure.at),
            false => departure.at.saturating_sub(clear.start as usize),
        };
        let allele = of_read.windows(2).find(spans).map(|pair| {
            let mut allele = Vec::new();
            bases.unpack(pair[0].at..pair[1].at, &mut allele);
            if pair[0].is_from_entry { allele } else { reverse_complement(&allele) }
        });
        Witness { room: of_read.iter().map(room).max().unwrap_or(0), allele }
    };
    departures.chunk_by(|a, b| a.read == b.read).map(witness).collect()
}

/// The knot has no sequence beyond its flanks and these alleles. One that has also holds another molecule.
fn is_spelled_by(graph: &AssemblyGraph, knot: &Knot, alleles: &[Allele]) -> bool {
    let longest = knot.edges.iter().map(|&edge| graph.edges[edge].bases.len()).max().unwrap_or(0);
    let [before, after] = [!knot.entry, knot.exit].map(|outward| graph.spell_start(outward, longest));
    let mut known: Vec<u8> =
        alleles.iter().flat_map(|allele| [&reverse_complement(&before)[..], &allele.bases, &after].concat()).collect();
    known.extend(reverse_complement(&known));
    let mut required = knot.edges.iter().map(|&edge| &graph.edges[edge]).filter(|edge| edge.required);
    required.all(|edge| likeness::is_within(&edge.bases, &known, MOST_UNSHARED))
}

/// Takes the flanks off the knot, and joins them by the alleles.
fn bypass(graph: &AssemblyGraph, knot: &Knot, alleles: Vec<Allele>) -> Proposal {
    let flank = graph.edge(knot.entry);
    let (rate, depth, most) = (flank.arrivals / flank.span, flank.depth, alleles[0].reads);
    let support = Support::new(most, alleles[1..].iter().map(|allele| allele.reads).sum());
    let way = |(rank, Allele { bases, reads, .. })| {
        let (span, share) = (bases.len() as f64, reads as f64 / most as f64);
        let role = if rank == 0 { Role::Primary } else { Role::Allele };
        let (arrivals, depth) = (share * rate * span, share * depth);
        Edge { bases, arrivals, span, depth, required: true, copies: 1, role, ..Edge::default() }
    };
    let ways = alleles.into_iter().enumerate().map(way).collect();
    Proposal::new(Edit::Link { from: knot.entry, to: knot.exit, trimmed: [0; 2], ways }, Rule::ReadsSpan, support)
}
