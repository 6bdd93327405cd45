//! The stages from overlaps or k-mers to a resolved graph with its bases. Leftover reads go through them too.

use super::work::{Sample, Work};
use super::{front_end, polishing, repeats};
use crate::error::Result;
use crate::input::settings::Engine;
use crate::pipeline::run::Stage;

type Step = fn(&mut Work, &Sample) -> Result<()>;

pub fn graph_stages(sample: &Sample) -> impl Iterator<Item = (Stage, Step)> + use<> {
    let profile = &sample.builder().set.profile;
    let stages: [(bool, Stage, Step); 7] = [
        // The graph: from the overlaps, or from the k-mers of short reads.
        (profile.engine == Engine::String, Stage::Graph, front_end::build_string_graph),
        (profile.engine == Engine::Euler, Stage::Correct, front_end::correct_reads),
        (profile.engine == Engine::Euler, Stage::Graph, front_end::build_de_bruijn_graph),
        // Its repeats.
        (true, Stage::CopyNumber, repeats::count_copies),
        (true, Stage::Resolve, repeats::resolve_repeats),
        (sample.has_crossing_reads(), Stage::Bridge, repeats::bridge_with_longer_reads),
        // Its bases.
        (profile.needs_consensus(), Stage::Consensus, polishing::take_consensus),
    ];
    stages.into_iter().filter_map(|(is_due, stage, step)| is_due.then_some((stage, step)))
}
