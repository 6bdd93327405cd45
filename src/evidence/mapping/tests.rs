use super::*;
use crate::genome::graph::sketch::Sketch;
use crate::genome::graph::{Step, reversed};
use crate::input::profile::Profile;
use crate::input::read_set::SeededReads;
use crate::input::reads::ReadStore;
use crate::input::settings::{Engine, Settings, Technology};
use crate::input::tuning::Tuning;
use crate::kernels::dna::reverse_complement;
use crate::testing::{mutated, random_bases, rng};

/// Runs `test` on these reads, after giving them 2% errors.
fn with_long_reads(reads: &[Vec<u8>], test: impl FnOnce(&SeededReads)) {
    let store = ReadStore::from_codes(&Vec::from_iter(reads.iter().map(|read| mutated(&mut rng(1), read, 0.02))));
    let (technology, engine) = (Technology::Ont, Engine::String);
    let profile = Profile {
        technology,
        engine,
        mean_length: 6000,
        n50_length: 6000,
        error_rate: 0.02,
        substitution_share: 0.4,
        has_fixed_ends: false,
        depth: 1.0,
    };
    test(&SeededReads::untrimmed(&store, &Tuning::new(&store, &profile, &Settings::default()).unwrap()));
}

#[test]
fn a_read_is_split_at_a_deletion_and_round_an_inversion_but_not_at_a_burst_of_errors() {
    let genome = random_bases(1, 12_000);
    let with_middle = |middle: Vec<u8>| [&genome[1000..4000], &middle, &genome[5000..8000]].concat();
    let middles = [vec![], reverse_complement(&genome[4000..5000]), mutated(&mut rng(2), &genome[4000..5000], 0.08)];
    with_long_reads(&middles.map(with_middle), |seeded| {
        let found =
            segments(seeded, &[Target::of_molecule(genome.clone(), false, 0)], &Vec::from_iter(seeded.reads.ids()));
        let in_kb =
            |it: &Segment| (it.read.0, (it.on_target.start + 50) / 100, (it.on_target.end + 50) / 100, it.reverse);
        let (left, right) = (|read| (read, 10, 40, false), |read| (read, 50, 80, false));
        let expected = [left(0), right(0), left(1), (1, 40, 50, true), right(1), (2, 10, 80, false)];
        assert_eq!(Vec::from_iter(found.iter().map(in_kb)), expected);
    });
}

#[test]
fn a_walk_goes_through_short_edges_and_round_a_loop_as_often_as_the_read_does() {
    let sketch = Sketch::genome("A:3000 R:200 x:12 R y:40 R B:3000 | C:3000 R D:3000");
    let walk = sketch.walk("A R x R y R B");
    let read = sketch.graph.spell(&walk)[500..6000].to_vec();
    with_long_reads(&[reverse_complement(&read), read], |seeded| {
        let found = walks(seeded, &sketch.graph, 0.0);
        assert_eq!(Vec::from_iter(found.iter().map(|walk| walk.steps.clone())), [reversed(&walk), walk]);
        assert!(found[1].start.abs_diff(500) < 20);
    });
}

#[test]
fn a_walk_stops_at_a_fork_whose_ways_the_read_cannot_tell_apart() {
    let mut sketch = Sketch::genome("A:3000 B:2000 | A C:2000");
    let alike = sketch.graph.edges[1].bases[..1000].to_vec();
    sketch.graph.edges[2].bases[..1000].copy_from_slice(&alike);
    let whole = sketch.graph.spell(&sketch.walk("A C"));
    with_long_reads(&[whole[..3800].to_vec(), whole[..4300].to_vec()], |seeded| {
        let found = walks(seeded, &sketch.graph, 0.0);
        assert_eq!(Vec::from_iter(found.into_iter().map(|walk| walk.steps)), [sketch.walk("A"), sketch.walk("A C")]);
    });
}

#[test]
fn a_mate_tells_a_short_read_its_copy_of_a_repeat() {
    let (unique, repeat) = (random_bases(3, 6000), random_bases(4, 300));
    let genome = [&unique[..2000], &repeat, &unique[2000..4000], &repeat, &unique[4000..]].concat();
    let targets = [Target::of_molecule(genome.clone(), false, 0)];
    let with_gap = [&genome[4000..4050], &genome[4053..4103]].concat();
    let reads = [with_gap, reverse_complement(&repeat[100..200])];
    let places = |store: ReadStore, hints: &[Hint], copies| {
        let mapping = map_short(&store, &[100; 2], &targets, hints, copies);
        Vec::from_iter(mapping.segments.into_iter().map(|it| (it.on_target, it.copies)))
    };
    let single = || ReadStore::from_codes(&reads);
    assert_eq!(places(single().into_pairs(), &[], Copies::All), [(4000..4103, 1), (4400..4500, 1)]);
    assert_eq!(places(single(), &[], Copies::All).len(), 3);
    let hint = Some((Step::new(0, true), genome.len() as i32 - 2200));
    assert_eq!(places(single(), &[None, hint], Copies::Best)[1], (2100..2200, 1));
}
