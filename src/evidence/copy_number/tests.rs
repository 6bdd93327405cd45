use super::*;
use crate::evidence::coverage::tests::profile;
use crate::genome::graph::AssemblyGraph;
use crate::genome::graph::Role;
use crate::genome::graph::sketch::Sketch;
use crate::genome::graph::sketch::as_genome;
use crate::testing::{mutated, rng};

fn estimated(graph: &mut AssemblyGraph) -> CopyNumberStats {
    as_genome(graph, &mut Default::default(), |genome| estimate(genome, &profile(), None))
}

/// Requires the copy numbers that the genome was written with.
fn checked(genome: &str) -> CopyNumberStats {
    let mut graph = Sketch::genome(genome).graph;
    let copies = |graph: &AssemblyGraph| graph.edges.iter().map(|edge| (edge.copies, edge.role)).collect::<Vec<_>>();
    let truth = copies(&graph);
    let stats = estimated(&mut graph);
    assert_eq!(copies(&graph), truth, "{genome}");
    stats
}

/// The labels that are marked as alternates.
fn alternates(mut sketch: Sketch) -> (Vec<String>, CopyNumberStats) {
    let stats = estimated(&mut sketch.graph);
    let marked = sketch.graph.edges.iter().filter(|edge| edge.role == Role::Allele);
    (marked.map(|edge| sketch.describe(&edge.bases)).collect(), stats)
}

#[test]
fn where_reads_are_many_the_costs_are_the_bounds_of_myers_2005() {
    let sketch = Sketch::genome("(A:90000 R:3000 B:90000 R)").with_reads(500, 50).with_false_overlap("A", "B", 100);
    let problem = costs::problem(&sketch.graph, &Coverage::measure(&sketch.graph, &sketch.paths, &profile()));
    let [unique, repeat, _, overlap] = [0, 1, 2, 3].map(|edge| &problem.links[edge].curve);
    assert_eq!((unique.least(), unique.most()), (1, 1));
    assert!(repeat.least() == 1 && repeat.most() > 1, "{repeat:?}");
    assert!(overlap.least() == 0 && overlap.most() > 2, "{overlap:?}");
}

#[test]
fn repeats_get_their_copies_and_the_genome_its_size() {
    let stats = checked("(A R:6000 B -R C S:50 D R E S)");
    assert_eq!((stats.genome_size_estimate, stats.unique_edges, stats.unsatisfied_vertices), (118_100, 5, 0));
    checked("B A H:40 -A C");
    checked("A U:5000 J:300 U J U J U B");
}

#[test]
fn the_rate_needs_no_long_edge_and_survives_a_long_repeat() {
    assert_eq!(checked("A:900 R:700 B:1200 R C:800 R D:1000").genome_size_estimate, 6000);
    assert_eq!(checked("A:5000 R:20000 B:5000 R C:5000").genome_size_estimate, 55_000);
}

#[test]
fn a_plasmid_has_its_own_rate() {
    let stats = checked("(A:200000) | x20 (P:6000 R:900 Q:6000 -R)");
    assert_eq!((stats.genome_size_estimate, stats.unique_edges), (213_800, 3));
    assert_eq!(checked("(A:200000 R:1200 B R) | x20 (P:8000 R)").genome_size_estimate, 231_600);
}

#[test]
fn haplotypes_are_found_in_collapsed_and_in_separated_genomes() {
    let (marked, stats) = alternates(Sketch::genome("x0.5 A P:700 B S:700 C | x0.5 A Q:700 B T:700 C"));
    assert_eq!((marked.len(), stats.genome_size_estimate, stats.heterozygous_bubbles), (2, 61_400, 2));
    let (marked, stats) =
        alternates(Sketch::genome("x0.5 A:500 P B:90 S C:70 V D:500 W E:9 F G:9 | x0.5 A Q B T C Y D Z E H G"));
    assert_eq!((marked.len(), stats.genome_size_estimate), (5, 101_178));
}

#[test]
fn long_sides_are_haplotypes_only_if_they_are_equally_deep() {
    let marked = |depths: [f64; 2]| {
        let mut sketch = Sketch::genome(&format!("x{} (A P:300000) | x{} (A Q:300000)", depths[0], depths[1]));
        sketch.graph.edges[2].bases = mutated(&mut rng(5), &sketch.graph.edges[1].bases, 0.005);
        estimated(&mut sketch.graph).heterozygous_bubbles
    };
    assert_eq!([[0.5, 0.5], [0.64, 0.36]].map(marked), [1, 0]);
}

#[test]
fn nested_and_unequal_bubbles_are_haplotypes() {
    let nested = "x0.3 A P:2000 I:500 Q:2000 B | x0.3 A P J:500 Q B | x0.4 A S:4500 B";
    assert_eq!(alternates(Sketch::genome(nested)).0, ["J", "S"]);
    let (marked, stats) = alternates(Sketch::genome("x0.5 A I:8000 B | x0.5 A D:700 B"));
    assert_eq!((marked, stats.genome_size_estimate), (vec!["D".to_string()], 48_000));
}

#[test]
fn votes_choose_the_allele_where_arrivals_favour_the_other() {
    let alternate_with = |votes: [u32; 2]| {
        let mut sketch = Sketch::genome("x0.5 A:90000 I:9000 B:90000 | x0.5 A D:6000 B");
        [sketch.graph.edges[1].votes, sketch.graph.edges[3].votes] = votes;
        alternates(sketch).0
    };
    assert_eq!([[0, 0], [19, 22], [20, 41]].map(alternate_with), [["D"], ["D"], ["I"]]);
}

#[test]
fn votes_inside_one_side_do_not_make_a_part_of_it_the_primary_allele() {
    let other_side = |inner: &str| format!("x0.25 A D:900 {inner}:500 F:900 B");
    let mut sketch =
        Sketch::genome(&format!("x0.5 A:90000 I:9000 B:90000 | {} | {}", other_side("E"), other_side("G")));
    let inner = sketch.walk("E")[0].edge();
    sketch.graph.edges[inner].votes = 40;
    let found = bubbles::find(&sketch.graph);
    assert_eq!(found[0].primary, [(sketch.walk("I")[0], 1.0)]);
}

#[test]
fn a_haplotype_may_be_a_tangle_if_its_sequence_is_the_same() {
    let mut sketch = Sketch::genome("x0.5 A:90000 P:9500 B | x0.5 A Q:1000 R:3000 H:500 -R S:2000 B");
    assert_eq!(estimated(&mut sketch.graph.clone()).heterozygous_bubbles, 0);
    sketch.graph.edges[1].bases = mutated(&mut rng(4), &sketch.graph.spell(&sketch.walk("Q R H -R S")), 0.001);
    let (marked, stats) = alternates(sketch);
    assert_eq!(marked, ["Q", "R", "H", "S"]);
    assert!(stats.genome_size_estimate.abs_diff(119_500) < 20, "{stats:?}");
}

#[test]
fn a_haplotype_with_a_gap_is_known_by_its_sequence() {
    let mut sketch = Sketch::genome("x0.5 A P:9000 B | x0.5 A Q:5000");
    assert!(!estimated(&mut sketch.graph.clone()).to_string().contains("haplotypes"));
    sketch.graph.edges[3].bases = mutated(&mut rng(3), &sketch.graph.edges[1].bases[..5000], 0.01);
    estimated(&mut sketch.graph);
    assert_eq!(
        sketch.graph.edges.iter().map(|edge| edge.is_alternate()).collect::<Vec<_>>(),
        [false, false, false, true]
    );
}

#[test]
fn diverged_copies_of_a_repeat_are_not_haplotypes() {
    checked("A R:2000 P:700 S:2000 B R Q:700 S C");
    checked("A R:200 P:3000 S:200 B | C R Q:3000 S D");
    checked("(A R:3000 B R)");
    checked("(A R:900 P:300 S:900 B R P S C R Q:300 S D R P S)");
    checked("(A:90000 R:3000 B:900 R)");
}
