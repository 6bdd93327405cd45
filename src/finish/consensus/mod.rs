//! The consensus of all reads over each edge.
//!
//! Reads are mapped to the draft and aligned between their seeds. Plain votes first mend a noisy
//! draft. Then each place where the reads disagree is settled by a model of their errors, which is
//! learnt from the reads themselves. Depth is capped locally, so time follows the genome's size.
//!
//! Polishing starts from a sequence that may be right already, and changes it only by the rule of `proof.rs`.
//! `standing.rs` brings long reads before that rule, and `short.rs` short ones.

mod alternatives;
mod changes;
mod composition;
mod disputes;
mod edit;
mod ends;
mod finish;
mod heaps;
mod hmm;
mod model;
mod pileup;
mod polisher;
mod proof;
mod row;
mod run_lengths;
pub mod short;
mod standing;
mod tandem;
#[cfg(test)]
mod tests;
mod tiles;
mod variation;
mod vote;
mod window;

use std::fmt;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub use changes::{Agreement, Change, PolishStats};
pub use disputes::{Dispute, Support, Survey};
pub use finish::{Fit, VariantInContext};
pub use tandem::tandem_repeat;
pub use variation::Variant;

use crate::evidence::mapping::{self, Origins, Target};
use crate::front::overlap::ReadStrains;
use crate::genome::Genome;
use crate::genome::graph::{AssemblyGraph, Edge, ReadPaths};
use crate::input::profile::{ACCURATE, NOISY, VERY_NOISY};
use crate::input::read_set::SeededReads;
use crate::input::settings::Technology;
use crate::kernels::parallel;
use model::Model;
use polisher::{Polisher, Task};
use window::Models;

/// A flank is this many times the least overlap, which leaves room for a chain of seeds.
const FLANK_OVERLAPS: usize = 4;
/// Noisy drafts are polished whole again, with a better model, until a round changes under this share.
const SETTLED_SHARE: f64 = 0.012;
const MOST_FULL_ROUNDS: usize = 3;
/// Rounds that go back to the places just changed. A few places never settle.
const REVISITS: usize = 3;

/// What the consensus has learnt that the audit need not find out again.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Notes {
    /// For each read.
    pub fits: Vec<Fit>,
    pub variants: Vec<VariantInContext>,
    /// Where the reads were split. Each has the bases round it, on which its range is.
    pub disputes: Vec<(Vec<u8>, Dispute)>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ConsensusStats {
    pub mapped_reads: u64,
    pub mapped_bases: u64,
    pub edits: u64,
    /// Places where the vote was close, and the model decided.
    pub weighed_windows: u64,
}

impl fmt::Display for ConsensusStats {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(
            f,
            "{} reads made {} changes to the draft; {} close votes were weighed",
            self.mapped_reads, self.edits, self.weighed_windows
        )
    }
}

/// Replaces each edge's bases and depth, and the reads' paths.
pub fn polish(
    genome: &mut Genome,
    seeded: &SeededReads,
    technology: Technology,
    strains: &ReadStrains,
) -> (ConsensusStats, Notes) {
    let graph = genome.graph();
    let (mut drafts, adjacency) = (Target::of_edges(graph, flank_len(seeded)), graph.adjacency());
    let is_circle = |edge: &Edge| edge.from == edge.to && adjacency.chained(edge.to).is_some();
    for (draft, edge) in drafts.iter_mut().zip(&graph.edges).filter(|(_, edge)| is_circle(edge)) {
        let round = Target::of_molecule(edge.bases.clone(), true, circle_flank_len(seeded));
        draft.rewrite(round.bases().to_vec(), round.core.clone());
    }
    // The drafts have the bases now, and this stage holds the most memory.
    let old_lens = genome.release_bases();
    let (graph, paths) = (genome.graph(), genome.paths());
    let hints = mapping::hints_of_layout(paths, seeded.reads.len());
    let origins = Origins::new(strains, &drafts, &hints);
    let mut polisher = Polisher::new(seeded, drafts, &hints, origins);
    converge(&mut polisher, technology);
    let Polisher { mut drafts, mut placements, variants, disputes, edits, weighed_windows, .. } = polisher;
    placements.par_iter_mut().for_each(|placements| placements.retain(|placement| !placement.is_spare));
    let fits = finish::fits(seeded, &drafts, &placements);
    let disputes = drafts.par_iter().zip(disputes).flat_map_iter(|(draft, disputes)| {
        disputes.into_iter().filter_map(|dispute| {
            let (context, range) = finish::context(draft, &dispute.range)?;
            Some((context, Dispute { range, ..dispute }))
        })
    });
    let disputes = disputes.collect();
    let edges = (&mut drafts, &placements, variants, &graph.edges).into_par_iter();
    let variants = edges.flat_map_iter(|(draft, placements, variants, edge)| {
        if is_circle(edge) {
            ends::close_circle(draft);
        }
        ends::trim(draft, placements, seeded);
        variants.into_iter().filter_map(|variant| finish::in_context(draft, variant))
    });
    let notes = Notes { fits, variants: variants.collect(), disputes };
    genome.thread(0, finish::moved_paths(&old_lens, paths, &drafts, &placements, seeded.reads));
    let mapped_reads = placements.iter().flatten().filter(|placement| placement.is_primary).count() as u64;
    let mapped_bases = finish::replace_edges(genome, &old_lens, drafts, &placements);
    parallel::free(placements);
    (ConsensusStats { mapped_reads, mapped_bases, edits, weighed_windows }, notes)
}

/// Mends the bases of edges that another program has made, whose ends stay where they are.
pub fn polish_given(genome: &mut Genome, seeded: &SeededReads, technology: Technology) {
    let mut polisher = unhinted(seeded, Target::of_edges(genome.graph(), flank_len(seeded)));
    let given = Vec::from_iter(genome.graph().edges.iter().map(|edge| edge.bases.clone()));
    let models = converge(&mut polisher, technology);
    let proven = standing::with_proven_changes(&given, &polisher, &models);
    finish::respell(genome, &Vec::from_iter(given.iter().map(Vec::len)), proven);
    genome.thread(
        0,
        finish::moved_paths(&[], &ReadPaths::default(), &polisher.drafts, &polisher.placements, seeded.reads),
    );
}

pub fn survey(seeded: &SeededReads, targets: &[Target], technology: Technology) -> Survey {
    fn with_targets<T>(lists: Vec<Vec<T>>) -> Vec<(usize, T)> {
        lists.into_iter().enumerate().flat_map(|(target, own)| std::iter::repeat(target).zip(own)).collect()
    }
    let mut polisher = unhinted(seeded, targets.to_vec());
    polisher.survey_only(&polisher.train(technology));
    Survey { variants: with_targets(polisher.variants), disputes: with_targets(polisher.disputes) }
}

/// How well the reads agree with a graph that others have built.
pub fn agreement(graph: &AssemblyGraph, seeded: &SeededReads) -> Agreement {
    unhinted(seeded, Target::of_edges(graph, 0)).agreement()
}

fn unhinted<'a>(seeded: &'a SeededReads, drafts: Vec<Target>) -> Polisher<'a> {
    Polisher::new(seeded, drafts, &vec![None; seeded.reads.len()], Origins::default())
}

/// A circle may close inside a tandem array, where a read has no seeds. So its flanks hold most reads whole.
pub fn circle_flank_len(seeded: &SeededReads) -> usize {
    const MEAN_READS: u64 = 3;
    flank_len(seeded).max((MEAN_READS * seeded.reads.bases() / seeded.reads.len().max(1) as u64) as usize)
}

/// The flank that these reads need on a target.
fn flank_len(seeded: &SeededReads) -> usize {
    FLANK_OVERLAPS * seeded.tuning.min_overlap as usize
}

fn converge(polisher: &mut Polisher, technology: Technology) -> Models {
    let error_rate = polisher.seeded.tuning.error_rate;
    mend_by_votes(polisher);
    let (mut models, mut unsettled) = (polisher.train(technology), Vec::new());
    for _ in 0..MOST_FULL_ROUNDS {
        let edits_before = polisher.edits;
        let tally;
        (unsettled, tally) = polisher.round(&tiles::whole(&polisher.drafts), Task::Survey(&models));
        models.bases = Model::new(&tally, error_rate);
        let bases: f64 = polisher.drafts.iter().map(|draft| f64::from(draft.len())).sum();
        if error_rate < NOISY || ((polisher.edits - edits_before) as f64) < SETTLED_SHARE * bases {
            break;
        }
    }
    for _ in 0..REVISITS {
        (unsettled, _) = polisher.round(&unsettled, Task::Revisit(&models));
    }
    models
}

/// The noisier the reads, the more rounds it takes until the draft is good enough to learn their errors from.
fn mend_by_votes(polisher: &mut Polisher) {
    let SeededReads { reads, tuning, .. } = *polisher.seeded;
    let rounds = match tuning.error_rate {
        _ if tuning.short_reads => 0,
        ..ACCURATE => 0,
        ..NOISY => 1,
        ..VERY_NOISY => 2,
        _ => 3,
    };
    for rounds_left in (0..rounds).rev() {
        polisher.round(&tiles::whole(&polisher.drafts), Task::Vote);
        // A mended draft shares far more seeds with noisy reads.
        if rounds_left == 1 {
            let hints = mapping::places(reads, &polisher.drafts, &polisher.placements, |placed| !placed.is_ambiguous);
            polisher.place_reads(&hints);
        }
    }
}
