use super::*;
use crate::finish::contigs::Stop;
use crate::genome::graph::Step;
use crate::genome::mates::Orientation;
use crate::rules::resolve::superpath::tests::Sample;

/// Scaffolds of the labels in `contigs`, each a contig of that rank. The other labels are gaps.
fn scaffolds(sample: Sample, contigs: &str) -> Vec<Vec<Part>> {
    scaffolds_at(Stop::Gap, sample, contigs)
}

fn scaffolds_at(stop: Stop, mut sample: Sample, contigs: &str) -> Vec<Vec<Part>> {
    let steps = sample.sketch.walk(contigs);
    let is_kept = |step: &Step| steps.iter().any(|contig| contig.edge() == step.edge());
    sample.sketch.paths.rewrite(|path, kept| {
        kept.extend_from_slice(path.steps);
        path.steps.iter().all(is_kept).then_some(path.start)
    });
    let reads_per_base = sample.sketch.paths.len() as f64 / sample.sketch.graph.walk_len(&steps) as f64;
    sample.sketch.graph.edges.iter_mut().for_each(|edge| edge.arrivals = reads_per_base * edge.span);
    let graph = &sample.sketch.graph;
    let contig = |&step: &Step| Contig {
        walk: vec![step],
        len: graph.step_len(step),
        depth: 10.0,
        copies: 1,
        is_unique: true,
        stops: [stop; 2],
        deviation: 0.0,
        over_compressed: false,
    };
    let contigs: Vec<Contig> = steps.iter().map(contig).collect();
    let resolved = sample.sizes();
    let built = build(
        graph,
        &sample.sketch.paths,
        &contigs,
        &sample.libraries,
        &resolved,
        &crate::evidence::coverage::tests::profile(),
    );
    built.into_iter().map(|scaffold| scaffold.parts).collect()
}

#[test]
fn order_strand_and_gaps_are_the_true_ones() {
    for orientation in [Orientation::Inward, Orientation::Outward] {
        let sample =
            Sample::new("A:5000 G:300 B:400 H:80 C:4000 I:900 D:3000").library(&["A G B H C I D"], 1500, orientation);
        let [parts] = &scaffolds(sample, "C -A D -B")[..] else { panic!("more than one scaffold") };
        let order =
            [(1, true), (3, true), (0, false), (2, false)].map(|(contig, reverse)| Part::Contig { contig, reverse });
        assert!(parts.iter().step_by(2).eq(&order), "{parts:?}");
        for (part, truth) in parts.iter().skip(1).step_by(2).zip([300, 80, 900]) {
            assert!(matches!(part, Part::Gap(Some(len)) if len.abs_diff(truth) < 30), "{part:?} for {truth}");
        }
    }
}

#[test]
fn wrong_pairs_make_no_scaffold() {
    let mut sample = Sample::new("A:5000 G:100 B:5000").library(&["A", "B"], 1500, Orientation::Inward);
    (0..5).for_each(|shift| sample.pair("A G B", 4000 + 100 * shift, 1500, Orientation::Inward));
    assert_eq!(scaffolds(sample, "A B").len(), 2);
}

#[test]
fn an_end_with_two_partners_at_one_place_is_left_open() {
    let mut sample =
        Sample::new("A:5000 G:100 B:5000 | A G C:5000").library(&["A G B", "A G C"], 1500, Orientation::Inward);
    sample.sketch.graph.edges[0].copies = 1;
    assert_eq!(scaffolds(sample, "A B C").len(), 3);
}

#[test]
fn mates_in_a_repeat_at_the_end_of_a_contig_make_no_scaffold() {
    let joins = |change: fn(&mut Sample)| {
        let mut sample = Sample::new("A:20000 G:400 B:20000").library(&["A G B"], 1500, Orientation::Inward);
        change(&mut sample);
        2 - scaffolds_at(Stop::Repeat, sample, "A B").len()
    };
    assert_eq!(joins(|_| ()), 1);
    assert_eq!(joins(|sample| sample.sketch.graph.edges[2].copied.push(0..1500)), 0);
    // The reads of a second copy lie there too.
    assert_eq!(joins(|sample| (0..150).for_each(|rank| sample.pair("B", 7 * rank, 200, Orientation::Inward))), 0);
}

#[test]
fn copies_of_one_pair_are_one_witness() {
    let joins = |spacing: usize| {
        let mut sample = Sample::new("A:5000 G:1200 B:5000").library(&["A", "B"], 1500, Orientation::Inward);
        (0..5).for_each(|rank| sample.pair("A G B", 4820 + spacing * rank, 1500, Orientation::Inward));
        2 - scaffolds(sample, "A B").len()
    };
    assert_eq!([joins(10), joins(0)], [1, 0]);
}

#[test]
fn no_gap_is_shorter_than_ten_bases() {
    assert_eq!(
        [-5, 0, 1, 9, 10, 11].map(Part::gap),
        [None, None, Some(10), Some(10), Some(10), Some(11)].map(Part::Gap)
    );
}
