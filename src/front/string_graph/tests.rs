use std::collections::BTreeSet;

use super::arcs::{Arc, Node};
use super::*;
use crate::front::overlap::{self};
use crate::genome::graph::ReadPaths;
use crate::genome::graph::Step;
use crate::input::profile;
use crate::input::reads::ReadId;
use crate::input::reads::ReadStore;
use crate::input::settings::Settings;
use crate::input::trim::Clear;
use crate::input::tuning::Tuning;
use crate::kernels::dna::reverse_complement;
use crate::testing::{random_bases, rng, shotgun};

fn exact_overlaps(reads: &[Vec<u8>], min_overlap: u32) -> (ReadStore, Overlaps, Tuning) {
    let store = ReadStore::from_codes(reads);
    let settings = Settings { min_overlap: Some(min_overlap), error_rate: Some(0.0), ..Settings::default() };
    let tuning = Tuning::new(&store, &profile::measure(&store, &settings).unwrap(), &settings).unwrap();
    let seeded = SeededReads::measured(&store, &tuning);
    let overlaps = overlap::find(&seeded, None);
    (store, overlaps, tuning)
}

fn exact_graph(reads: &[Vec<u8>], min_overlap: u32) -> (AssemblyGraph, ReadPaths, StringGraphStats) {
    let (store, overlaps, tuning) = exact_overlaps(reads, min_overlap);
    let (genome, stats) = build(&SeededReads::measured(&store, &tuning), &overlaps, |_, _| Ok(())).unwrap();
    let (graph, paths, _) = genome.into_parts();
    (graph, paths, stats)
}

fn reads_of(genome: &[u8], seed: u64) -> Vec<Vec<u8>> {
    shotgun(&mut rng(seed), genome, genome.len() / 12, 200..300, 0.0).into_iter().map(|read| read.0).collect()
}

fn is_piece_of(genome: &[u8], bases: &[u8]) -> bool {
    [bases.to_vec(), reverse_complement(bases)].iter().any(|bases| memchr::memmem::find(genome, bases).is_some())
}

/// Direct, inverted and tandem repeats, in turn.
fn genome_with_repeats(seed: u64) -> Vec<u8> {
    let (repeat, flank) =
        (random_bases(seed, 60 + 37 * seed as usize % 500), |part| random_bases(100 * seed + part, 900));
    let second = [repeat.clone(), reverse_complement(&repeat), repeat.repeat(4)][seed as usize % 3].clone();
    [flank(1), repeat, flank(2), second, flank(3)].concat()
}

#[test]
fn reduction_agrees_with_the_cubic_algorithm() {
    for seed in 1..16 {
        let (_, overlaps, mut tuning) = exact_overlaps(&reads_of(&genome_with_repeats(seed), seed), 30);
        (tuning.chaining.max_jump, tuning.error_rate) = (1, 0.0);
        let mut graph = ReadGraph::new(&overlaps, &tuning);
        let arcs: Vec<Arc> = graph.nodes().flat_map(|node| graph.leaving(node)).collect();
        let is_transitive = |direct: &Arc| {
            let mut routes =
                graph.leaving(direct.from).flat_map(|first| graph.leaving(first.to).map(move |second| (first, second)));
            routes
                .any(|(first, second)| second.to == direct.to && first.shifts[0] + second.shifts[0] == direct.shifts[0])
        };
        let expected: BTreeSet<u32> = arcs.iter().filter(|arc| !is_transitive(arc)).map(|arc| arc.pair).collect();
        reduce::reduce(&mut graph, &tuning);
        assert!(4 * expected.len() < arcs.len());
        assert_eq!(
            arcs.iter().filter(|arc| graph.is_live(arc)).map(|arc| arc.pair).collect::<BTreeSet<_>>(),
            expected,
            "seed {seed}"
        );
    }
}

#[test]
fn an_arc_a_period_longer_than_the_route_is_not_transitive() {
    let node = |read| Node::new(ReadId(read), false);
    let arc = |from, to, len| Arc {
        from: node(from),
        to: node(to),
        shifts: [len; 2],
        overlap: 700 - len,
        pair: 0,
        is_dormant: false,
    };
    let clear = [Clear { start: 0, end: 700 }; 3];
    let mut graph = ReadGraph::from_arcs(
        vec![arc(0, 1, 100), arc(1, 2, 100), arc(0, 2, 200), arc(0, 2, 500)],
        vec![true; 3],
        vec![Default::default(); 3],
        &clear,
    );
    reduce::reduce(&mut graph, &exact_overlaps(&reads_of(&random_bases(1, 1000), 1), 30).2);
    assert_eq!(graph.leaving(node(0)).map(|arc| arc.len()).collect::<Vec<_>>(), [100, 500]);
}

#[test]
fn each_of_the_four_kinds_of_overlap_spells_the_genome() {
    let genome = random_bases(2, 301);
    for (first_reversed, second_reversed, swapped) in (0..8).map(|kind| (kind & 1 > 0, kind & 2 > 0, kind & 4 > 0)) {
        let strand = |bases: &[u8], reverse| if reverse { reverse_complement(bases) } else { bases.to_vec() };
        let mut reads = [strand(&genome[..201], first_reversed), strand(&genome[110..], second_reversed)];
        reads.rotate_left(usize::from(swapped));
        let (graph, ..) = exact_graph(&reads, 30);
        assert_eq!(graph.edges.len(), 1);
        assert!(graph.edges[0].bases.len() == genome.len() && is_piece_of(&genome, &graph.edges[0].bases));
    }
}

#[test]
fn the_genome_is_a_walk_and_every_edge_is_a_piece_of_it() {
    for seed in 1..16 {
        let genome = genome_with_repeats(seed);
        let reads = reads_of(&genome, seed);
        let (graph, paths, _) = exact_graph(&reads, 30);
        for edge in graph.edges.iter().filter(|edge| edge.required) {
            assert!(is_piece_of(&genome, &edge.bases), "seed {seed}");
        }
        // Reads do not reach the genome's very ends, so the walk starts at the edge that comes first.
        let place = |step: Step| {
            memchr::memmem::find(&genome, &graph.spell(&[step]))
                .filter(|_| graph.step_len(step) > 500)
                .map(|at| (at, step))
        };
        let (mut open, adjacency, mut reached) =
            (Vec::from_iter(graph.steps().filter_map(place).min()), graph.adjacency(), 0);
        while let Some((at, step)) = open.pop() {
            if genome[at..].starts_with(&graph.spell(&[step])) {
                reached = reached.max(at + graph.step_len(step));
                open.extend(adjacency.leaving(graph.head(step)).iter().map(|&next| (at + graph.step_len(step), next)));
            }
        }
        assert!(reached + 150 > genome.len(), "seed {seed}: {reached} of {}", genome.len());
        for path in paths.iter() {
            let (edge, read) = (graph.spell(path.steps), &reads[path.read.index()]);
            let middle = (path.start + read.len() as i32 / 2) as usize;
            let around = &edge[middle.saturating_sub(20)..edge.len().min(middle + 20)];
            assert!(
                memchr::memmem::find(&read[read.len() / 2 - 23..read.len() / 2 + 23], around).is_some(),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn three_reads_of_a_small_genome_make_one_edge() {
    let genome = random_bases(3, 64);
    let (graph, _, stats) = exact_graph(
        &[reverse_complement(&genome[..32]), reverse_complement(&genome[12..44]), genome[24..56].to_vec()],
        8,
    );
    assert_eq!((stats.overlaps, stats.irreducible_edges, graph.edges.len()), (6, 4, 1));
    assert!(graph.edges[0].bases.len() == 56 && is_piece_of(&genome, &graph.edges[0].bases));
}

/// A overlaps B, B both C and E, C overlaps D, and D the reverse of B. A walk that comes back to B from
/// D must leave by B's other end, towards A.
#[test]
fn a_walk_cannot_enter_and_leave_a_read_by_the_same_end() {
    let (repeat, part) = (random_bases(4, 100), |seed| random_bases(seed, 60));
    let turn = random_bases(5, 90);
    let reads = [
        [&part(6), &repeat[..40]].concat(),
        repeat.clone(),
        [&repeat[60..], &turn[..65]].concat(),
        [&turn[25..], &reverse_complement(&repeat)[..40]].concat(),
        [&repeat[60..], &part(7)[..]].concat(),
    ];
    let (_, overlaps, tuning) = exact_overlaps(&reads, 30);
    let graph = ReadGraph::new(&overlaps, &Tuning { min_overlap: 30, ..tuning });
    let next = |node: Node, read: u32| graph.leaving(node).map(|arc| arc.to).find(|to| to.read() == ReadId(read));
    let walk = |reads: &[u32]| reads.iter().try_fold(Node::new(ReadId(0), false), |node, &read| next(node, read));
    assert!(walk(&[1, 4]).is_some() && walk(&[1, 2, 3, 1, 0]).is_some());
    assert!(walk(&[1, 2, 3, 1, 4]).is_none());
}

#[test]
fn a_circle_with_no_repeat_is_one_edge_from_a_vertex_to_itself() {
    let circle = random_bases(8, 2000);
    let (graph, ..) = exact_graph(&reads_of(&circle.repeat(2)[..2300], 9), 30);
    assert_eq!(
        graph.edges.iter().map(|edge| (edge.from == edge.to, edge.bases.len())).collect::<Vec<_>>(),
        [(true, 2000)]
    );
    assert!(is_piece_of(&circle.repeat(2), &graph.edges[0].bases));
}

#[test]
fn each_read_arrives_once_and_a_repeat_gets_twice_its_share() {
    let (repeat, flank) = (random_bases(10, 3000), |seed| random_bases(seed, 3000));
    let reads = reads_of(&[flank(11), repeat.clone(), flank(12), repeat, flank(13)].concat(), 14);
    let (graph, ..) = exact_graph(&reads, 30);
    assert!((graph.edges.iter().map(|edge| edge.arrivals).sum::<f64>() - reads.len() as f64).abs() < 1e-6);
    let mut rates: Vec<f64> = graph.edges.iter().map(|edge| (12.0 * edge.arrivals / edge.span).round()).collect();
    rates.sort_by(f64::total_cmp);
    assert_eq!(rates, [1.0, 1.0, 1.0, 2.0]);
}
