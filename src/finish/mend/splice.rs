//! Assembles anew what lies between two unique places of the contigs, from the reads that span it.
//!
//! The places are the two sides of a stretch that reads contradict, or two contig ends from which reads go on. The
//! commonest allele gets the consensus of its reads, and takes the stretch's place or joins the ends.

use super::anchors::{Anchor, View};
use crate::evidence::coverage::Count;
use crate::evidence::judge::{self, DECISIVE, TELLING};
use crate::evidence::mapping::Splitter;
use crate::finish::audit::Audit;
use crate::finish::consensus;
use crate::finish::contigs::Contig;
use crate::genome::graph::{AssemblyGraph, Edge, ReadPaths, Step};
use crate::genome::{Edit, Genome, Proposal, Rule, Support};
use crate::input::profile::Profile;
use crate::input::read_set::SeededReads;
use crate::input::reads::ReadId;
use crate::kernels::dna::reverse_complement;
use crate::rules::spanning::{Allele, Departures};

/// The longest reads, with their paths if they have any.
pub struct Witnesses<'a> {
    pub seeded: &'a SeededReads<'a>,
    pub profile: &'a Profile,
    pub paths: Option<&'a ReadPaths>,
    /// Their depth, over that of the reads by which the contigs' depth is given.
    pub relative_depth: f64,
}

pub fn splice(graph: &AssemblyGraph, contigs: &[Contig], audit: &Audit, witnesses: &Witnesses) -> Vec<Proposal> {
    let view = View {
        graph,
        contigs,
        audit,
        uses: graph.uses(contigs.iter().flat_map(|contig| &contig.walk)),
        anchor_len: 2 * witnesses.seeded.tuning.min_overlap as usize,
    };
    let (stretches, ends) = (view.contradicted_stretches(), view.open_ends());
    let anchors = [stretches.concat(), ends].concat();
    if anchors.len() < 2 {
        return Vec::new();
    }
    let flanks = Vec::from_iter(anchors.iter().map(|anchor| view.flank(anchor)));
    let reads = view.reads_near(&anchors, witnesses);
    let (of_stretches, of_ends) = flanks.split_at(2 * stretches.len());
    let (mut proposals, mut is_changed) = (Vec::new(), vec![false; graph.edges.len()]);
    let departures = Departures::new(of_stretches, &reads, witnesses.seeded);
    for (rank, &pair) in stretches.iter().enumerate() {
        let alleles = departures.alleles([2 * rank, 2 * rank + 1]);
        // An edge is changed in one place at a time, so that the other places hold.
        if pair.iter().all(|anchor| !is_changed[anchor.step.edge()])
            && let Some(support) = view.against_what_is_written(pair, &alleles, witnesses.seeded)
        {
            pair.iter().for_each(|anchor| is_changed[anchor.step.edge()] = true);
            proposals.extend(view.put_between(pair, &alleles[0], (Rule::MostReads, support), witnesses));
        }
    }
    let departures = Departures::new(of_ends, &reads, witnesses.seeded);
    for ranks in departures.partners() {
        let (pair, alleles) = (ranks.map(|rank| anchors[of_stretches.len() + rank]), departures.alleles(ranks));
        if let Some(allele) = alleles.first().filter(|_| pair.iter().all(|anchor| !is_changed[anchor.step.edge()])) {
            let support = Support::new(allele.reads.len(), allele.others);
            // An anchor may be a repeat that is written only once, and whose reads go two ways.
            let unique = |side: usize| view.odds_of_one_copy(&pair[side], departures.count(ranks[side]), witnesses);
            if unique(0).min(unique(1)) + judge::odds_of_majority(allele.reads.len(), allele.others) >= DECISIVE {
                proposals.extend(view.put_between(pair, allele, (Rule::ReadsSpan, support), witnesses));
            }
        }
    }
    Proposal::then_merge(proposals)
}

impl View<'_> {
    /// From the number of reads that leave it.
    fn odds_of_one_copy(&self, anchor: &Anchor, reads: usize, witnesses: &Witnesses) -> f64 {
        let anchored = 1.0 - self.anchor_len as f64 / 2.0 / f64::from(witnesses.profile.mean_length);
        let expected = self.contigs[anchor.contig].depth * witnesses.relative_depth * anchored.max(0.0);
        Count { observed: reads as f64, expected, inflation: 1.0 }.odds_of_no_more(1.0).min(judge::SURELY_UNIQUE)
    }

    /// The reads that may lie on an anchor. One that has no path may lie anywhere.
    fn reads_near(&self, anchors: &[Anchor], Witnesses { seeded, paths, .. }: &Witnesses) -> Vec<ReadId> {
        let mut places = vec![Vec::new(); 2 * self.graph.edges.len()];
        for &Anchor { step, beyond, .. } in anchors {
            places[step.index()].push((self.graph.step_len(step) - beyond) as i32);
            places[(!step).index()].push(beyond as i32);
        }
        let mut is_near = vec![true; seeded.reads.len()];
        for path in paths.iter().flat_map(|paths| paths.iter()).filter(|path| path.steps.len() == 1) {
            let (reach, step) = (path.start - path.len as i32..path.start + 2 * path.len as i32, path.steps[0]);
            let leaves_edge = path.start < 0 || path.start + path.len as i32 > self.graph.step_len(step) as i32;
            is_near[path.read.index()] = leaves_edge || places[step.index()].iter().any(|at| reach.contains(at));
        }
        seeded.reads.ids().filter(|read| is_near[read.index()]).collect()
    }

    /// The steps of the contig that lie wholly between two of its anchors.
    fn steps_between(&self, [from, to]: [Anchor; 2]) -> Vec<Step> {
        let walk = self.contigs[from.contig].walk.iter().copied();
        let onward = walk.clone().chain(walk).skip_while(|&step| step != from.step).skip(1);
        onward.take_while(|&step| step != !to.step).collect()
    }

    fn is_within_edge(&self, [from, to]: [Anchor; 2]) -> bool {
        from.step == !to.step && from.beyond + to.beyond >= self.graph.step_len(from.step)
    }

    /// The reads for the commonest allele and for the contig's, if that is another and clearly rarer.
    fn against_what_is_written(
        &self,
        pair @ [from, to]: [Anchor; 2],
        alleles: &[Allele],
        seeded: &SeededReads,
    ) -> Option<Support> {
        let after = reverse_complement(&self.graph.spell_start(!from.step, from.beyond));
        let written = match self.is_within_edge(pair) {
            true => after[..from.beyond + to.beyond - self.graph.step_len(from.step)].to_vec(),
            false => [after, self.graph.spell(&self.steps_between(pair)), self.graph.spell_start(!to.step, to.beyond)]
                .concat(),
        };
        let (commonest, jump) = (alleles.first()?, Splitter::new(seeded).least_jump as usize);
        let is_written = |allele: &&Allele| allele.is_like(&written, jump);
        let own = alleles.iter().find(is_written).map_or(0, |allele| allele.reads.len());
        let is_clear = if own == 0 {
            judge::odds_of_allele(commonest.reads.len(), commonest.others) >= DECISIVE
        } else {
            judge::odds_of_majority(commonest.reads.len(), own) >= TELLING
        };
        (is_clear && !is_written(&commonest)).then(|| Support::new(commonest.reads.len(), own))
    }

    fn put_between(
        &self,
        pair @ [from, to]: [Anchor; 2],
        allele: &Allele,
        (rule, support): (Rule, Support),
        witnesses: &Witnesses,
    ) -> Vec<Proposal> {
        let [before, after] = pair.map(|anchor| self.flank(&anchor).bases);
        let bases =
            polished([before, allele.bases.clone(), reverse_complement(&after)].concat(), &allele.reads, witnesses);
        let (trimmed, len) = (pair.map(|anchor| anchor.beyond + self.anchor_len), self.graph.step_len(from.step));
        if rule == Rule::MostReads && self.is_within_edge(pair) {
            let edit = match from.step.is_reverse() {
                false => Edit::Replace { edge: from.step.edge(), range: len - trimmed[0]..trimmed[1], bases },
                true => Edit::Replace {
                    edge: from.step.edge(),
                    range: len - trimmed[1]..trimmed[0],
                    bases: reverse_complement(&bases),
                },
            };
            return vec![Proposal::new(edit, rule, support)];
        }
        if from.step.edge() == to.step.edge() && trimmed[0] + trimmed[1] >= len {
            return Vec::new();
        }
        let (flank, span) = (self.graph.edge(from.step), bases.len() as f64);
        let arrivals = span * flank.arrivals / flank.span.max(1.0);
        let way = Edge { bases, arrivals, span, depth: flank.depth, required: true, copies: 1, ..Edge::default() };
        vec![Proposal::new(Edit::Link { from: from.step, to: !to.step, trimmed, ways: vec![way] }, rule, support)]
    }
}

/// The consensus of some reads over a draft, whose ends stay where they are.
fn polished(bases: Vec<u8>, reads: &[ReadId], Witnesses { seeded, profile, .. }: &Witnesses) -> Vec<u8> {
    let mut graph = AssemblyGraph::default();
    let (from, to) = (graph.add_vertex(), graph.add_vertex());
    graph.edges.push(Edge { from, to, bases, ..Edge::default() });
    let (mut genome, mut reads) = (Genome::new(graph, ReadPaths::default()), reads.to_vec());
    reads.sort_unstable();
    let reads = seeded.reads.subset(&reads);
    consensus::polish_given(&mut genome, &SeededReads::within(&reads, seeded.tuning, seeded), profile.technology);
    genome.into_parts().0.edges.swap_remove(0).bases
}
