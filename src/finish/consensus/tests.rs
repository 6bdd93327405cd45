use super::tiles::TILE;
use super::*;
use crate::genome::graph::Edge;
use crate::genome::graph::sketch::as_genome;
use crate::input::profile;
use crate::input::reads::ReadStore;
use crate::input::settings::Settings;
use crate::input::tuning::Tuning;
use crate::testing::{mutated, random_bases, rng, shotgun};

/// The middle of what `draft` becomes, since reads thin out at the ends.
fn polished(genome: &[u8], draft: Vec<u8>, error_rate: f64) -> Vec<u8> {
    let reads: Vec<Vec<u8>> = shotgun(&mut rng(2), genome, genome.len() / 250, 6000..12_000, error_rate)
        .into_iter()
        .map(|read| read.0)
        .collect();
    let (reads, settings) = (ReadStore::from_codes(&reads), Settings::default());
    let tuning = Tuning::new(&reads, &profile::measure(&reads, &settings).unwrap(), &settings).unwrap();
    let mut graph = AssemblyGraph::default();
    let (from, to) = (graph.add_vertex(), graph.add_vertex());
    graph.edges.push(Edge { from, to, bases: draft, ..Edge::default() });
    as_genome(&mut graph, &mut Default::default(), |genome| {
        polish_given(genome, &SeededReads::measured(&reads, &tuning), Technology::Clr)
    });
    let bases = &graph.edges[0].bases;
    bases[6000..bases.len() - 6000].to_vec()
}

#[test]
fn a_draft_with_a_burst_of_junk_is_mended_wherever_that_lies_in_its_tile() {
    let genome = random_bases(1, 36_000);
    for (error_rate, junk, lost) in [(0.002, 30, 10), (0.02, 10, 100), (0.06, 150, 20), (0.12, 2200, 1200)] {
        for at in [12_000, TILE as usize - 100] {
            let parts = [&genome[..at], &random_bases(3, junk), &genome[at + lost..]];
            let middle = polished(&genome, mutated(&mut rng(4), &parts.concat(), error_rate), error_rate);
            let words = middle.chunks_exact(200);
            let wrong = words.filter(|word| memchr::memmem::find(&genome, word).is_none()).count();
            assert!(
                wrong <= usize::from(error_rate > 0.1) && middle.len().abs_diff(24_000) < 300,
                "{error_rate} at {at}: {wrong}"
            );
        }
    }
}
