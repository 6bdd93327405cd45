use crate::genome::graph::sketch::as_genome;
use std::collections::BTreeSet;

use rand::RngExt;
use rand::seq::SliceRandom;

use super::*;
use crate::evidence::copy_number;
use crate::evidence::coverage::tests::profile;
use crate::genome::graph::sketch::Sketch;
use crate::genome::graph::{ReadPath, Step, reversed, unless_used};
use crate::input::reads::ReadId;
use crate::rules::resolve::untangle;
use crate::testing::rng;

/// The whole back end, but for the consensus.
fn assemble(mut sketch: Sketch) -> (Sketch, Layout) {
    let Sketch { graph, paths, .. } = &mut sketch;
    let layout = as_genome(graph, paths, |genome| {
        copy_number::estimate(genome, &profile(), None);
        untangle(genome, &[], &profile(), None);
        lay_out(genome, &profile(), 200, &[])
    });
    (sketch, layout)
}

fn contigs_of(sketch: Sketch) -> Vec<String> {
    let (sketch, layout) = assemble(sketch);
    let mut contigs: Vec<_> =
        layout.contigs.iter().map(|contig| sketch.describe(&sketch.graph.spell(&contig.walk))).collect();
    contigs.sort();
    contigs
}

fn contigs(genome: &str) -> Vec<String> {
    contigs_of(Sketch::genome(genome))
}

/// Requires that each contig is a piece of a molecule.
fn checked(sketch: Sketch, name: &str) -> (Sketch, Layout) {
    let text = |bases: Vec<u8>| crate::kernels::dna::to_text(&bases);
    let strands = sketch.molecules.iter().map(|molecule| molecule.walk.repeat(1 + usize::from(molecule.circular)));
    let truth: Vec<_> =
        strands.flat_map(|walk| [reversed(&walk), walk]).map(|walk| text(sketch.graph.spell(&walk))).collect();
    let (sketch, layout) = assemble(sketch);
    let mut spelled = vec![0; sketch.graph.edges.len()];
    for contig in &layout.contigs {
        let bases = sketch.graph.spell(&contig.walk);
        let is_true = truth.iter().any(|strand| memchr::memmem::find(strand, &text(bases.clone())).is_some());
        assert!(is_true, "{name} gave {}", sketch.describe(&bases));
        contig.walk.iter().for_each(|step| spelled[step.edge()] += 1);
    }
    assert!(sketch.graph.edges.iter().zip(spelled).all(|(edge, spelled)| spelled <= edge.copies), "{name}");
    (sketch, layout)
}

#[test]
fn a_loop_between_two_copies_is_walked_once() {
    assert_eq!(contigs("A R:3000 B R C"), ["A R B R C"]);
    assert_eq!(contigs("A R:3000 B S:2000 C S D R E T:2000 F T G"), ["A R B S C S D R E T F T G"]);
    let (_, layout) = checked(Sketch::genome("(A R:3000 B R C S:2000 D S)"), "two loops");
    assert!(matches!(&layout.contigs[..], [contig] if contig.is_circular() && contig.len == 90_000));
}

#[test]
fn the_over_compressed_repeat_of_myers_1995_is_spelled_twice() {
    // A shortest superstring would skip the middle of the second copy.
    let sketch = Sketch::genome("A Rl:600 Rm:3000 Rr:600 B Rl Rm Rr C").with_false_overlap("Rl", "Rr", 100);
    assert_eq!(contigs_of(sketch), ["A Rl Rm Rr B Rl Rm Rr C"]);
}

#[test]
fn a_collapsed_repeat_inside_a_contig_is_flagged() {
    let judged = |genome: &str| {
        let mut sketch = Sketch::genome(genome).with_reads(500, 50);
        sketch.graph.merge_chains(&mut sketch.paths);
        let (_, layout) = assemble(sketch);
        (layout.contigs[0].deviation, layout.contigs[0].over_compressed)
    };
    let (even, piled) = (judged("A R:5000 B"), judged("A R:5000 B | R"));
    assert!(even.0 < 0.003 && !even.1, "{even:?}");
    // 90 of 980 reads are extra, less the 10% that their stretch would have had anyway.
    assert!((piled.0 - 0.041).abs() < 0.003 && piled.1, "{piled:?}");
}

#[test]
fn tandem_arrays_are_unrolled_only_where_depth_is_decisive() {
    for turns in 2..=6 {
        let array = |unit: usize| format!("A:150000 U:{unit} {}B:150000", "J:300 U ".repeat(turns - 1));
        assert_eq!(
            contigs_of(Sketch::genome(&array(16_000)).with_reads(1, 50)),
            [format!("A U {}B", "J U ".repeat(turns - 1))]
        );
        let (_, layout) = checked(Sketch::genome(&array(700)), "a short unit");
        assert_eq!(
            (layout.repeats.len(), layout.repeats[0].copies, layout.tours[0].bound),
            (1, turns as u32, "at_least")
        );
    }
}

#[test]
fn identical_copies_stay_unresolved_with_their_copy_number() {
    let (_, layout) = checked(Sketch::genome("(A:50000 R:6000 B:40000 R C:30000 R)"), "three copies");
    assert_eq!(layout.contigs.iter().map(|contig| contig.len).collect::<Vec<_>>(), [56_000, 46_000, 36_000]);
    let [repeat] = &layout.repeats[..] else { panic!("{:?}", layout.repeats) };
    assert_eq!((repeat.len, repeat.copies, repeat.entering.len(), repeat.leaving.len()), (6000, 3, 3, 3));
    assert_eq!((repeat.spanning_length, repeat.tests.len()), (6100, 1));
    assert_eq!(layout.tours, [Tours { bases: 138_000, count: 2.0, bound: "exact" }]);
}

#[test]
fn an_inverted_repeat_leaves_two_tours() {
    let (_, layout) = checked(Sketch::genome("A R:3000 B -R C"), "an inversion");
    assert_eq!((layout.contigs.len(), layout.tours[0].count, layout.repeats[0].tests.len()), (3, 2.0, 1));
}

#[test]
fn a_false_overlap_is_dropped_unless_it_ties() {
    let optional = |mut sketch: Sketch| {
        sketch.graph.edges.iter_mut().filter(|edge| edge.bases.len() == 100).for_each(|edge| edge.required = false);
        sketch
    };
    let one = optional(Sketch::genome("A P:100 B | C Q:100 D")).with_false_overlap("A", "D", 90);
    assert_eq!(contigs_of(one), ["A P B", "C Q D"]);
    let both = optional(Sketch::genome("A P:100 B | C Q:100 D"))
        .with_false_overlap("A", "D", 90)
        .with_false_overlap("C", "B", 90);
    assert_eq!(contigs_of(both), ["A", "B", "C", "D"]);
    let beside_a_gap = optional(Sketch::genome("A | C Q:100 D")).with_false_overlap("A", "D", 90);
    assert_eq!(contigs_of(beside_a_gap), ["A false4", "C Q", "D"]);
}

#[test]
fn one_wrong_label_forces_no_join() {
    let mut sketch = Sketch::genome("A R:4000 B | C R D").with_false_overlap("A", "D", 90);
    sketch.graph.edges[1].arrivals /= 2.0;
    let (_, layout) = checked(sketch, "a thinly covered repeat");
    assert_eq!(layout.repeats.len(), 1);
}

#[test]
fn one_read_of_another_copy_forces_no_join() {
    let mut sketch =
        Sketch::genome("A P:200 B | C Q:200 D").with_false_overlap("A", "D", 190).with_false_overlap("C", "B", 190);
    (sketch.graph.edges[1].required, sketch.graph.edges[4].required) = (false, false);
    (sketch.graph.edges[6].required, sketch.graph.edges[6].arrivals) = (true, 3.0);
    let contigs = checked(sketch, "a stray read").1.contigs;
    // The four flanks, and the two short stretches between them.
    assert_eq!(Vec::from_iter(contigs.iter().map(|contig| contig.walk.len())), [1; 6]);
}

#[test]
fn an_unwalked_edge_is_a_contig_unless_one_long_chimera_spells_it() {
    let contigs_with_read_of = |len: u32| {
        let mut sketch = Sketch::genome("(A:90000 B:90000)").with_false_overlap("A", "A", 1600);
        (sketch.graph.edges[2].required, sketch.graph.edges[2].arrivals) = (true, 2.0);
        sketch.paths.push(ReadPath { read: ReadId(0), steps: &[Step::new(2, false)], start: 0, len });
        assemble(sketch).1.contigs.len()
    };
    assert_eq!([500, 1500].map(contigs_with_read_of), [2, 1]);
}

#[test]
fn a_circle_is_set_free_only_at_a_depth_of_its_own() {
    let circles = |depth: f64| {
        let sketch = Sketch::genome(&format!("(A:200000) | x{depth} (P)")).with_false_overlap("A", "P", 200);
        assemble(sketch).1.contigs.iter().filter(|contig| contig.is_circular()).count()
    };
    assert_eq!([1.0, 1.35, 2.0, 20.0].map(circles), [0, 2, 2, 2]);
}

#[test]
fn circles_that_reads_go_round_are_set_free_at_any_depth() {
    let sketch = Sketch::genome("x9 (A:900) | x9 (P:800)").with_false_overlap("A", "P", 200);
    assert_eq!(assemble(sketch).1.contigs.iter().filter(|contig| contig.is_circular()).count(), 2);
}

#[test]
fn a_loop_at_half_depth_is_not_unrolled() {
    let (_, layout) = assemble(Sketch::genome("x0.5 A:90000 R:300 B:2200 R C | x0.5 A R C"));
    assert!(layout.contigs.len() > 1);
}

#[test]
fn gaps_and_ends_in_repeats_force_no_join() {
    for genome in [
        "A R:3000 B R",
        "A R:3000 B -R",
        "R:3000 A R B",
        "A R:3000 B | C R",
        "A R:8000 B:600 | C R",
        "A R:3000 B R | R C R D",
    ] {
        let (_, layout) = checked(Sketch::genome(genome), genome);
        assert!(layout.contigs.len() > 1, "{genome}");
    }
}

#[test]
fn no_contig_runs_on_into_what_two_strains_share() {
    let Sketch { mut graph, mut paths, .. } = Sketch::genome("(A:900000 R:70000) | x0.6 (B:800000 R)");
    let layout = as_genome(&mut graph, &mut paths, |genome| lay_out(genome, &profile(), 200, &[]));
    assert_eq!(Vec::from_iter(layout.contigs.iter().map(|contig| contig.len)), [900_000, 800_000, 70_000]);
}

#[test]
fn a_strain_that_shows_only_beyond_the_shared_stretch_stops_a_contig_too() {
    let Sketch { mut graph, mut paths, .. } = Sketch::genome("S:40 R:70000 A:900000 | x0.6 B:800000 R D:300000");
    let layout = as_genome(&mut graph, &mut paths, |genome| lay_out(genome, &profile(), 200, &[]));
    assert_eq!(Vec::from_iter(layout.contigs.iter().take(3).map(|contig| contig.len)), [900_000, 800_000, 300_000]);
}

#[test]
fn a_plasmid_is_not_spliced_into_its_host() {
    for depth in [0.1, 1.35, 2.0, 3.0, 20.0] {
        let genome = format!("(A:300000 R:1500) | x{depth} (P:40000 R)");
        let (_, layout) = checked(Sketch::genome(&genome), &genome);
        assert_eq!(
            layout.contigs.iter().map(|contig| (contig.len / 10_000, contig.copies)).collect::<Vec<_>>(),
            [(30, 1), (4, 1)]
        );
    }
}

#[test]
fn one_primary_contig_runs_through_the_bubbles() {
    let (sketch, layout) =
        assemble(Sketch::genome("x0.5 (A P:3000 B I:9000 C) | x0.5 (A Q:3000 B D:600 C)").with_reads(500, 50));
    assert!(
        matches!(&layout.contigs[..], [contig] if contig.is_circular() && contig.len == 72_000 && !contig.over_compressed)
    );
    assert_eq!(layout.alternates.iter().map(|walk| sketch.graph.walk_len(walk)).collect::<Vec<_>>(), [3000, 600]);
    assert!(layout.repeats.is_empty());
}

#[test]
fn a_circle_starts_where_its_sequence_decides() {
    let spelled = |turn: usize, flip: bool| {
        let mut sketch = Sketch::genome("(A:700 B:800 C:900)").with_reads(100, 10);
        let mut walk = sketch.walk("A B C");
        walk.rotate_left(turn);
        sketch.graph.detach_walks(&mut sketch.paths, &[if flip { reversed(&walk) } else { walk }], unless_used);
        let (sketch, layout) = assemble(sketch);
        assert_eq!(
            (&layout.contigs[0].walk[..], sketch.graph.edges.len(), sketch.checked_paths()),
            (&[Step(0)][..], 1, 240)
        );
        sketch.graph.edges[0].bases.clone()
    };
    let first = spelled(0, false);
    assert!((0..6).all(|choice| spelled(choice / 2, choice % 2 == 1) == first));
    assert_eq!(circles::least_rotation(&first), 0);
}

/// Unique stretches with a repeat, on either strand, after each.
fn random_genome(seed: u64, stretches: usize, repeat_len: impl Fn(&mut crate::testing::Rng) -> usize) -> Vec<String> {
    let mut rng = rng(seed);
    let mut repeats: Vec<usize> = (0..stretches).map(|rank| rank % (1 + seed as usize % (stretches / 2))).collect();
    repeats.shuffle(&mut rng);
    let mut words = Vec::new();
    for (rank, repeat) in repeats.into_iter().enumerate() {
        let strand = if rng.random_bool(0.3) { "-" } else { "" };
        words.extend([format!("U{rank}:{}", 12_000 + rank), format!("{strand}R{repeat}:{}", repeat_len(&mut rng))]);
    }
    words
}

#[test]
fn tour_counts_agree_with_trying_every_order() {
    let mut counts = BTreeSet::new();
    for seed in 0..40 {
        let sketch = Sketch::genome(&format!("({})", random_genome(seed, 6, |_| 3000).join(" ")));
        let (graph, adjacency) = (&sketch.graph, sketch.graph.adjacency());
        // The first stretch stays put. Each repeat's copy number follows from the stretches beside it.
        let mut orders = vec![vec![Step(0)]];
        let follows = |one: Step, next: Step| {
            adjacency.leaving(graph.head(one)).iter().any(|&repeat| graph.head(repeat) == graph.tail(next))
        };
        for _ in 1..6 {
            let longer = |order: &Vec<Step>| {
                let unused = graph
                    .steps()
                    .filter(|next| graph.step_len(*next) > 3000 && order.iter().all(|step| step.edge() != next.edge()));
                unused
                    .filter(|&next| follows(order[order.len() - 1], next))
                    .map(|next| [order, &[next][..]].concat())
                    .collect::<Vec<_>>()
            };
            orders = orders.iter().flat_map(longer).collect();
        }
        let expected = orders.iter().filter(|order| follows(order[5], order[0])).count();
        let (_, layout) = checked(sketch, &format!("seed {seed}"));
        assert_eq!((layout.tours[0].count, layout.tours[0].bound), (expected as f64, "exact"), "seed {seed}");
        let tests: usize = layout.repeats.iter().map(|repeat| repeat.tests.len()).sum();
        assert!(1 << tests >= expected && tests < expected.max(1), "seed {seed}: {tests} tests for {expected} tours");
        counts.insert(expected);
    }
    assert!(counts.len() > 5, "{counts:?}");
}

fn inner_stretches(molecule: &str) -> Vec<&str> {
    let labels: Vec<&str> = molecule.split_whitespace().filter_map(|word| word.split(':').next()).collect();
    labels[..labels.len() - 1].iter().skip(1).copied().filter(|label| label.starts_with('U')).collect()
}

#[test]
fn contigs_are_true_with_noisy_counts_gaps_and_false_overlaps() {
    for seed in 0..150 {
        let mut rng = rng(seed);
        let mut words = random_genome(seed, 8, |rng| rng.random_range(20..5000));
        // A gap right beside a repeat.
        words.insert(rng.random_range(1..words.len()), "|".into());
        let genome = words.join(" ") + " Z";
        let mut sketch = Sketch::genome(&genome);
        for edge in &mut sketch.graph.edges {
            edge.arrivals = rng.sample(rand_distr::Poisson::new(edge.arrivals).unwrap());
        }
        // A false overlap at a dead end would make a chain, which no later stage can see into.
        let inner: Vec<&str> = genome.split('|').flat_map(inner_stretches).collect();
        let [from, to] = [(); 2].map(|()| inner[rng.random_range(0..inner.len())]);
        checked(sketch.with_false_overlap(from, to, 200), &format!("seed {seed}: {genome}, {from} to {to}"));
    }
}

#[test]
fn an_empty_remnant_of_a_repeat_is_neither_walked_nor_a_contig() {
    let with_share = |share: f64, is_remnant: bool| {
        let mut sketch = Sketch::genome("A R:600 E:3000 R B");
        // Each copy of R has the reads of one and a half, which says nothing of the loop.
        sketch.graph.edges[1].arrivals *= 0.75;
        let edge = &mut sketch.graph.edges[2];
        edge.arrivals *= share;
        edge.copied.extend(is_remnant.then_some(0..3000));
        contigs_of(sketch)
    };
    assert_eq!(with_share(0.6, false), ["A R E R B"]);
    assert!(with_share(0.6, true).iter().all(|contig| !contig.contains('E')));
}
