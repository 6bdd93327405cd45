use rand::RngExt;
use rand_distr::{Gamma, Poisson};

use super::*;
use crate::genome::graph::sketch::Sketch;
use crate::genome::graph::{ReadPath, ReadPaths, Step};
use crate::input::profile::Profile;
use crate::input::settings::{Engine, Technology};
use crate::testing::rng;

pub fn profile() -> Profile {
    let (technology, engine) = (Technology::Sanger, Engine::String);
    Profile {
        technology,
        engine,
        mean_length: 500,
        n50_length: 500,
        error_rate: 0.01,
        substitution_share: 0.4,
        has_fixed_ends: false,
        depth: Sketch::DEPTH,
    }
}

fn measure(sketch: &Sketch) -> Coverage {
    Coverage::measure(&sketch.graph, &sketch.paths, &profile())
}

/// The copies that each edge's reads show, to a tenth.
fn copies(sketch: &Sketch) -> Vec<Option<f64>> {
    let coverage = measure(sketch);
    (0..sketch.graph.edges.len())
        .map(|edge| coverage.arrivals(edge).map(|count| (count.copies() * 10.0).round() / 10.0))
        .collect()
}

/// Draws the reads of each 100 bases. `mean` is given the edge, the place and the bases there.
fn with_depth(mut sketch: Sketch, mut mean: impl FnMut(usize, usize, &[u8]) -> f64) -> Sketch {
    let (mut rng, mut paths) = (rng(1), ReadPaths::default());
    for (number, edge) in sketch.graph.edges.iter_mut().enumerate() {
        let before = paths.len();
        for (start, bases) in (0..).step_by(100).zip(edge.bases.chunks(100)) {
            let reads = rng.sample(Poisson::new(f64::from(edge.copies) * mean(number, start, bases)).unwrap());
            let path = ReadPath {
                read: Default::default(),
                steps: &[Step::new(number, false)],
                start: start as i32 - 200,
                len: 500,
            };
            (0..reads as usize).for_each(|_| paths.push(path));
        }
        edge.arrivals = (paths.len() - before) as f64;
        edge.depth = 500.0 * edge.arrivals / edge.span;
    }
    sketch.paths = paths;
    sketch
}

#[test]
fn the_a_statistic_is_the_papers_for_poisson_counts() {
    let count = Count { observed: 90.0, expected: 100.0, inflation: 1.0 };
    assert!((count.a_statistic() - (100.0 - 90.0 * std::f64::consts::LN_2)).abs() < 1e-9);
}

#[test]
fn a_dip_in_depth_is_no_proof_of_one_copy() {
    let odds = |observed| Count { observed, expected: 10.0, inflation: 1.0 }.odds_of_no_more(1.0);
    assert!(odds(2.0) == odds(10.0) && odds(20.0) < 0.0);
}

#[test]
fn each_organism_has_its_own_level_and_what_they_share_has_none() {
    let sketch = Sketch::genome("(A R:900 B R C S:900) | x5 (D T:900 E T F S)");
    let [one, two] = [Some(1.0), Some(2.0)];
    assert_eq!(copies(&sketch), [one, two, one, one, None, one, two, one, one]);
    let unique = measure(&sketch).unique_edges(&sketch.graph);
    assert_eq!(unique, [true, false, true, true, false, true, false, true, true]);
}

#[test]
fn a_long_repeat_is_no_baseline() {
    assert_eq!(copies(&Sketch::genome("A R:40000 B R C R D"))[1], Some(3.0));
}

#[test]
fn a_stray_read_makes_no_repeat_of_a_whole_genome() {
    let mut sketch = Sketch::genome("A:900000 B:900000 | x5 (C:300000)").with_false_overlap("A", "C", 300);
    let stray = sketch.graph.edges.last_mut().unwrap();
    (stray.required, stray.arrivals) = (true, 5.0);
    assert_eq!(copies(&sketch)[2], Some(1.0));
    assert_eq!(copies(&Sketch::genome("A:900000 R:300000 B:900000 R C"))[1], Some(2.0));
}

#[test]
fn a_thinner_strain_that_leads_into_a_genome_makes_no_repeat_of_it() {
    let mut sketch = Sketch::genome("x2 (A:900000 B:400000) | C:1500000");
    let (start, end) = (sketch.graph.edges[0].from, sketch.graph.edges[0].to);
    (sketch.graph.edges[2].from, sketch.graph.edges[2].to) = (end, start);
    assert_eq!(copies(&sketch), [Some(1.0); 3]);
}

#[test]
fn a_repeat_that_the_library_reads_poorly_still_has_two_copies() {
    let mut sketch = Sketch::genome("(A:60000 R:3000 B:60000 R)");
    let mut rng = rng(2);
    // The repeat, and every fifth stretch of the rest, is 70% GC, and is read half as often.
    for (number, edge) in sketch.graph.edges.iter_mut().enumerate() {
        for stretch in edge.bases.chunks_mut(3000).step_by(if number == 1 { 1 } else { 5 }) {
            stretch.iter_mut().filter(|_| rng.random_bool(0.4)).for_each(|base| *base = 1);
        }
    }
    let is_strong = |bases: &[u8]| bases.iter().filter(|&&base| base == 1).count() > 40;
    let sketch = with_depth(sketch, |_, _, bases| if is_strong(bases) { 10.0 } else { 20.0 });
    assert!(copies(&sketch)[1].is_some_and(|copies| (1.8..=2.2).contains(&copies)), "{:?}", copies(&sketch));
}

#[test]
fn a_repeat_at_the_origin_is_held_against_the_depth_there() {
    let from_origin = |edge: usize, at: usize| [2_000_000 - at, 0, 0, at][edge] as f64;
    let sketch = Sketch::genome("A:2000000 R:40000 J:100 R B:2000000");
    let sketch = with_depth(sketch, |edge, at, _| libm::exp2(1.0 - from_origin(edge, at) / 2e6));
    assert!(copies(&sketch)[1].is_some_and(|copies| (1.9..=2.2).contains(&copies)), "{:?}", copies(&sketch));
}

#[test]
fn uneven_depth_weakens_the_odds() {
    let odds = |drift: f64| {
        let (mut rng, mut level) = (rng(3), 1.0);
        let drifting = |_, at: usize, _: &[u8]| {
            if at.is_multiple_of(10_000) {
                level = rng.sample(Gamma::new(1.0 / (drift * drift), drift * drift).unwrap());
            }
            20.0 * level
        };
        measure(&with_depth(Sketch::genome("(A:300000)"), drifting)).judge(0, 1000.0, 5000.0).unwrap().a_statistic()
    };
    assert!(odds(0.01) > 150.0 && odds(0.25) < 17.0, "{} {}", odds(0.01), odds(0.25));
}

#[test]
fn clumped_reads_are_measured_from_their_paths() {
    let inflation = |clump: usize| {
        let (mut sketch, mut rng) = (Sketch::genome("(A:100000)"), rng(2));
        for start in (0..2000 / clump).flat_map(|_| vec![rng.random_range(0..99_500); clump]) {
            sketch.paths.push(ReadPath { read: Default::default(), steps: &[Step(0)], start, len: 500 });
        }
        measure(&sketch).inflation(1.0)
    };
    let (single, fourfold) = (inflation(1), inflation(4));
    assert!(single < 1.3 && (3.0..5.0).contains(&fourfold), "{single} {fourfold}");
}
