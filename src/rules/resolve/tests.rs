use super::superpath::tests::Sample;
use super::*;
use crate::evidence::coverage::tests::profile;
use crate::genome::graph::AssemblyGraph;
use crate::genome::graph::sketch::Sketch;
use crate::genome::graph::sketch::as_genome;
use crate::genome::mates::Orientation;
use crate::kernels::dna::reverse_complement;

/// What the edges spell once depth has had its say.
fn by_depth(sketch: Sketch) -> Vec<String> {
    untangled(Sample { sketch, libraries: Vec::new() }, false)
}

/// What the edges spell once the mates, if `paired`, have had their say.
fn untangled(Sample { mut sketch, libraries }: Sample, paired: bool) -> Vec<String> {
    let Sketch { graph, paths, .. } = &mut sketch;
    // The string graph gives each read one step.
    paths.rewrite(|path, steps| (path.steps.len() == 1).then(|| steps.push(path.steps[0])).map(|()| path.start));
    as_genome(graph, paths, |genome| {
        copy_number::estimate(genome, &profile(), None);
        untangle(genome, if paired { &libraries } else { &[] }, &profile(), None);
    });
    sketch.edges()
}

#[test]
fn mates_count_the_turns_that_depth_cannot() {
    for genome in ["A:9000 U:200 U B:9000", "A:9000 U:200 U U U B:9000"] {
        let labels = genome.replace(":9000", "").replace(":200", "");
        let sample = || {
            let mut sample = Sample::new(genome).library(&[&labels], 1500, Orientation::Inward);
            sample.sketch.graph.edges[1].required = false;
            sample
        };
        assert_eq!(untangled(sample(), false), ["A", "B", "U"]);
        assert_eq!(untangled(sample(), true), [labels]);
    }
}

#[test]
fn an_edge_ends_where_its_mates_lie_behind_a_gap() {
    let mut sample = Sample::new("A:9000 B:9000 | C:9000 D:9000").library(&["A B", "C D"], 1500, Orientation::Inward);
    sample.sketch = sample.sketch.with_false_overlap("A", "D", 100);
    let Sketch { graph, paths, .. } = &mut sample.sketch;
    let mut cut_with = |graph: &mut AssemblyGraph| {
        let coverage = Coverage::measure(graph, paths, &profile());
        as_genome(graph, paths, |genome| {
            genome.apply(unused::end_at_gaps(genome, &coverage, &sample.libraries));
            genome.journal().count(&[Rule::MatesShowGap])
        })
    };
    assert_eq!(cut_with(graph), 0);
    graph.edges[1].from = graph.add_vertex();
    assert_eq!(cut_with(graph), 1);
    assert!(graph.adjacency().leaving(graph.edges[0].to).is_empty());
}

#[test]
fn molecules_of_different_depth_are_followed_through_what_they_share() {
    assert_eq!(by_depth(Sketch::genome("A R:3000 B | x4 C R D")), ["A R B", "C R D"]);
    assert_eq!(by_depth(Sketch::genome("A R:3000 B | x1.5 C R D")), ["A", "B", "C", "D", "R"]);
    assert_eq!(by_depth(Sketch::genome("x4 A R:3000 B | x4 C R D | E R F")).len(), 7);
}

#[test]
fn half_the_depth_rules_out_only_a_sister_strain_which_then_ends_at_what_the_two_share() {
    let circles_and_edges = |are_sisters: bool| {
        let Sketch { mut graph, mut paths, .. } = Sketch::genome("x2 (A:300000 R:30000) | (B:300000 R)");
        if are_sisters {
            graph.edges[2].bases = graph.edges[0].bases.clone();
            graph.edges[2].bases.iter_mut().step_by(50).for_each(|base| *base ^= 1);
        }
        let coverage = Coverage::measure(&graph, &paths, &profile());
        as_genome(&mut graph, &mut paths, |genome| genome.apply(deepest::follow(genome.graph(), &coverage)));
        let mut edges: Vec<_> = graph.edges.iter().map(|edge| (edge.bases.len(), edge.from == edge.to)).collect();
        edges.sort_unstable();
        edges
    };
    assert_eq!(circles_and_edges(true), [(300_000, false), (330_000, true)]);
    assert_eq!(circles_and_edges(false), [(30_000, false), (300_000, false), (300_000, false)]);
}

#[test]
fn a_link_is_taken_for_a_chimera_only_between_molecules_of_unlike_depth() {
    let is_chimera = |genome: &str| {
        let Sketch { graph, paths, .. } = Sketch::genome(genome).with_false_overlap("A", "D", 300);
        let coverage = Coverage::measure(&graph, &paths, &profile());
        unused::links_unlike_molecules(&graph, &graph.primary_adjacency(), &coverage, graph.edges.len() - 1)
    };
    assert_eq!(["A B | x5 C D", "A B | C D"].map(is_chimera), [true, false]);
}

#[test]
fn only_a_short_repeat_can_hide_a_thin_molecule() {
    let left = |len: usize, taken: f64| {
        let repeat = crate::genome::graph::Edge { bases: vec![0; len], depth: 100.0, ..Default::default() };
        remnants::share_left_by_depth(&repeat, taken)
    };
    assert_eq!([left(2_000, 100.0), left(30_000, 100.0), left(30_000, 75.0)], [0.05, 0.0, 0.25]);
}

#[test]
fn plasmids_that_share_what_no_read_spans_are_not_fused() {
    let edges = |genome: &str| by_depth(Sketch::genome(genome)).len();
    assert_eq!(edges("(C:900000) | x2 (R:1500 P:50000) | x2 (R Q:30000)"), 4);
    assert_eq!(edges("(R:40000 P:50000) | (R Q:30000)"), 3);
    assert_eq!(edges("(R:1500 P:500000 R Q:300000)"), 1);
}

#[test]
fn a_hairpin_is_cut_at_its_tip_and_an_inverted_repeat_is_not() {
    let lengths = |genome: &str, is_mirrored: bool| {
        let mut sketch = Sketch::genome(genome);
        for turn in sketch.graph.edges.iter_mut().filter(|edge| edge.from == !edge.to && is_mirrored) {
            let half = &turn.bases[..turn.bases.len() / 2];
            turn.bases = [half, &reverse_complement(half)].concat();
        }
        let Sketch { graph, paths, .. } = &mut sketch;
        as_genome(graph, paths, |genome| {
            copy_number::estimate(genome, &profile(), None);
            untangle(genome, &[], &profile(), None);
        });
        graph.edges.iter().map(|edge| edge.bases.len()).collect::<Vec<_>>()
    };
    assert_eq!(lengths("x0.5 (A H:3000 -A G:1000)", true), [22_000]);
    assert_eq!(lengths("x0.5 (A H:3000 -A G:1000)", false).len(), 3);
    assert_eq!(lengths("B A:9000 H:3000 -A C", true).len(), 4);
}

#[test]
fn inverted_terminal_repeats_are_spelled_at_both_ends() {
    assert_eq!(by_depth(Sketch::genome("T:6000 A:90000 -T")), ["T A -T"]);
}

#[test]
fn a_deep_strain_keeps_its_link_where_a_thin_one_breaks_off_into_it() {
    let mut sketch =
        Sketch::genome("x2 A:300000 | x2 B:300000 | C:300000 | D:300000").with_false_overlap("A", "B", 300);
    let edges = &mut sketch.graph.edges;
    (edges[2].from, edges[3].to) = (edges[0].to, edges[1].from);
    let coverage = Coverage::measure(&sketch.graph, &sketch.paths, &profile());
    let copies = sketch.edit(|genome| Copies::new(genome, coverage));
    assert_eq!(sketch.graph.edges[4].copies, 0);
    assert_eq!(sketch.edit(|genome| unused::drop_unwalked(genome, &copies, &profile()).len()), 0);
}
