use crate::genome::graph::ReadPaths;
use crate::genome::graph::sketch::as_genome;
use crate::genome::mates;
use rand::RngExt;

use super::*;
use crate::genome::graph::sketch::Sketch;
use crate::genome::graph::{ReadPath, Step, reversed};
use crate::genome::mates::Orientation;
use crate::input::profile::Profile;
use crate::input::reads::ReadId;
use crate::input::settings::Engine;
use crate::testing::rng;

pub const READ: usize = 100;

/// A sketch with reads that tests place by hand.
pub struct Sample {
    pub sketch: Sketch,
    pub libraries: Vec<Library>,
}

impl Sample {
    pub fn new(genome: &str) -> Self {
        Self { sketch: Sketch::genome(genome), libraries: Vec::new() }
    }

    /// Adds the read that starts so far into the walk.
    fn read(&mut self, walk: &[Step], start: usize, len: usize) {
        let Sketch { graph, paths, reads, .. } = &mut self.sketch;
        let rank_at = |at| (0..).find(|&rank| graph.walk_len(&walk[..=rank]) > at).unwrap();
        let (first, last) = (rank_at(start), rank_at(start + len - 1));
        let offset = (start - graph.walk_len(&walk[..first])) as i32;
        paths.push(ReadPath {
            read: ReadId(reads.len() as u32),
            steps: &walk[first..=last],
            start: offset,
            len: len as u32,
        });
        reads.push(graph.spell(walk)[start..start + len].to_vec());
    }

    /// Adds reads that cover all of the labels but the outer ones, of which they hold 20 bases.
    fn paths(mut self, labels: &str, count: usize) -> Self {
        let walk = self.sketch.walk(labels);
        let (start, inner) =
            (self.sketch.graph.step_len(walk[0]) - 20, self.sketch.graph.walk_len(&walk[1..walk.len() - 1]));
        (0..count).for_each(|_| self.read(&walk, start, inner + 40));
        self
    }

    /// Adds a pair to the last library.
    pub fn pair(&mut self, labels: &str, start: usize, insert: usize, orientation: Orientation) {
        let walk = self.sketch.walk(labels);
        let (back, len) = (reversed(&walk), self.sketch.graph.walk_len(&walk));
        let shift = if orientation == Orientation::Outward { insert - READ } else { 0 };
        self.read(&walk, start + shift, READ);
        self.read(&back, len - start - insert + shift, READ);
        self.libraries.last_mut().unwrap().reads.end += 2;
    }

    /// Adds a library with a pair at every 10 bases of each walk, and inserts within 10% of `insert`.
    pub fn library(mut self, walks: &[&str], insert: usize, orientation: Orientation) -> Self {
        let (first, mut rng) = (self.sketch.reads.len() as u32, rng(1));
        self.libraries.push(Library { reads: first..first });
        for labels in walks {
            let len = self.sketch.graph.walk_len(&self.sketch.walk(labels));
            for start in (0..len - insert * 11 / 10).step_by(10) {
                let size = insert * 9 / 10 + rng.random_range(0..insert / 10) + rng.random_range(0..insert / 10);
                self.pair(labels, start, size, orientation);
            }
        }
        self
    }

    pub fn sizes(&self) -> Vec<InsertSize> {
        mates::measure(&self.sketch.graph, &self.sketch.paths, &self.libraries)
    }

    /// What the edges spell afterwards.
    fn resolve(mut self) -> Vec<String> {
        self.apply();
        self.sketch.edges()
    }

    fn apply(&mut self) {
        let profile =
            Profile { engine: Engine::Euler, mean_length: READ as u32, ..crate::evidence::coverage::tests::profile() };
        let Sketch { graph, paths, .. } = &mut self.sketch;
        // The reads that a test places are too few to measure anything on.
        let coverage = Coverage::measure(graph, &ReadPaths::default(), &profile);
        let sizes = mates::measure(graph, paths, &self.libraries);
        as_genome(graph, paths, |genome| apply(genome, &self.libraries, &sizes, &coverage));
        self.sketch.checked_paths();
    }
}

const TRIPLE: &str = "A:3000 R:50 B:3000 R C:3000 R D:3000";
const TANGLE: &str = "A:3000 R:300 B:3000 | C:3000 R D:3000";

#[test]
fn figure_2_the_triple_repeat_is_resolved_by_the_reads_that_cover_it() {
    let sample = Sample::new(TRIPLE).paths("A R B", 3).paths("B R C", 3).paths("C R D", 3);
    assert_eq!(sample.resolve(), ["A R B R C R D"]);
    let other_tour = Sample::new(TRIPLE).paths("A R C", 3).paths("C R B", 3).paths("B R D", 3);
    assert_eq!(other_tour.resolve(), ["A R C R B R D"]);
}

/// X has two copies, which go on to Y and Z. The path in question is P V X.
const FIGURE_5: &str = "P:3000 S:500 V:40 X:50 Y:3000 | Q:3000 S W:40 X Z:3000";

#[test]
fn figure_5a_a_path_that_is_consistent_with_one_way_is_detached() {
    let sample = Sample::new(FIGURE_5).paths("P S V", 3).paths("Q S W", 3).paths("V X Y", 20).paths("W X Z", 20);
    assert_eq!(sample.resolve(), ["P S V X Y", "Q S W X Z"]);
}

#[test]
fn figure_5b_a_path_that_is_consistent_with_neither_way_is_not_joined() {
    let sample = Sample::new("P:3000 X:50 Y:3000 | Q:3000 X Z:3000 | T:3000 X U:3000");
    let edges = sample.paths("P X", 9).paths("T X", 9).paths("Q X Z", 9).resolve();
    assert_eq!(edges, ["P", "Q X Z", "T", "U", "X", "Y"]);
}

#[test]
fn figure_5c_a_path_that_is_consistent_with_both_ways_waits_for_other_detachments() {
    let genome = "P:3000 X:300 Y:3000 | Q:3000 X Z:3000";
    let both = || Sample::new(genome).paths("P X", 9).paths("X Y", 9).paths("X Z", 9);
    assert_eq!(both().resolve(), ["P", "Q", "X", "Y", "Z"]);
    assert_eq!(both().paths("Q X Z", 3).resolve(), ["P X Y", "Q X Z"]);
}

#[test]
fn a_repeat_longer_than_the_insert_stays_a_tangle() {
    let sample =
        Sample::new("A:3000 R:700 B:3000 | C:3000 R D:3000").library(&["A R B", "C R D"], 500, Orientation::Inward);
    assert_eq!(sample.resolve(), ["A", "B", "C", "D", "R"]);
}

#[test]
fn a_repeat_shorter_than_the_insert_is_resolved_by_mates_that_face_either_way() {
    for orientation in [Orientation::Inward, Orientation::Outward] {
        let sample = Sample::new(TANGLE).library(&["A R B", "C R D"], 500, orientation);
        let [size] = &sample.sizes()[..] else { panic!() };
        assert_eq!(size.orientation, orientation);
        assert!((size.mean - 500.0).abs() < 5.0 && (size.deviation - 20.4).abs() < 3.0, "{size}");
        assert_eq!(sample.resolve(), ["A R B", "C R D"]);
    }
}

#[test]
fn a_library_of_both_orientations_is_used_as_two() {
    let genome = "A:6000 R:1200 B:6000 | C:6000 R D:6000";
    let (walks, sample) = (["A R B", "C R D"], Sample::new(genome));
    let mut sample = sample.library(&walks, 300, Orientation::Inward).library(&walks, 3000, Orientation::Outward);
    sample.libraries[0].reads.end = sample.libraries.remove(1).reads.end;
    let [size] = &sample.sizes()[..] else { panic!() };
    let jump = size.other_orientation.as_ref().unwrap();
    assert_eq!([size.orientation, jump.orientation], [Orientation::Inward, Orientation::Outward]);
    assert!((size.mean - 300.0).abs() < 5.0 && (jump.mean - 3000.0).abs() < 30.0, "{size}");
    assert_eq!(sample.resolve(), walks);
}

#[test]
fn a_library_of_two_insert_sizes_resolves_what_only_the_longer_spans() {
    let (walks, sample) = (["A R B", "C R D"], Sample::new("A:6000 R:600 B:6000 | C:6000 R D:6000"));
    let mut sample = sample.library(&walks, 300, Orientation::Inward).library(&walks, 1200, Orientation::Inward);
    sample.libraries[0].reads.end = sample.libraries.remove(1).reads.end;
    assert_eq!(sample.sizes()[0].peaks.len(), 2);
    assert_eq!(sample.resolve(), walks);
}

#[test]
fn an_inverted_repeat_is_resolved_on_the_right_strand() {
    let sample = Sample::new("A:3000 R:300 B:3000 -R C:3000").library(&["A R B -R C"], 500, Orientation::Inward);
    assert_eq!(sample.resolve(), ["A R B -R C"]);
}

#[test]
fn variants_carry_a_walk_through_a_repeat_longer_than_the_insert() {
    let walks = ["A R V S W T B", "C R X S Y T D"];
    let genome = "A:3000 R:250 V:31 S:250 W:31 T:250 B:3000 | C:3000 R X:31 S Y:31 T D:3000";
    let sample =
        Sample::new(genome).library(&walks, 400, Orientation::Inward).library(&walks, 380, Orientation::Inward);
    assert_eq!(sample.resolve(), walks);
}

#[test]
fn a_few_wrong_pairs_neither_make_nor_stop_a_join() {
    let with_wrong_pairs = |mut sample: Sample| {
        (0..2).for_each(|shift| sample.pair("A R D", 2900 + shift, 510, Orientation::Inward));
        sample.resolve()
    };
    let unspanned = Sample::new(TANGLE).library(&["A R", "R B", "C R", "R D"], 500, Orientation::Inward);
    assert_eq!(with_wrong_pairs(unspanned), ["A", "B", "C", "D", "R"]);
    let spanned = Sample::new(TANGLE).library(&["A R B", "C R D"], 500, Orientation::Inward);
    assert_eq!(with_wrong_pairs(spanned), ["A R B", "C R D"]);
}

#[test]
fn a_repeat_that_is_labelled_unique_makes_no_join() {
    let mut sample = Sample::new("A:3000 R:2000 B:3000 | C:3000 R D:3000").paths("A R", 9).paths("R D", 9);
    let repeat = &mut sample.sketch.graph.edges[1];
    (repeat.copies, repeat.arrivals, repeat.depth) = (1, repeat.arrivals / 2.0, Sketch::DEPTH);
    assert_eq!(sample.paths("C R", 3).paths("R B", 3).resolve(), ["A", "B", "C", "D", "R"]);
}

#[test]
fn a_long_tandem_repeat_is_not_taken_for_a_plasmid() {
    let sample = Sample::new("A:30000 U:16000 J:50 U J U J U J U J U B:30000");
    let edges = sample.paths("U J U", 50).paths("U B", 10).paths("A U", 10).resolve();
    assert_eq!(edges, ["A", "B", "J", "U"]);
}

#[test]
fn a_gap_at_one_side_of_a_repeat_makes_no_false_join() {
    let mut sample = Sample::new("A:3000 R:900 E:50 B:3000 | R C:3000 | D:3000 E F:3000");
    sample.sketch.graph.edges[2].depth = Sketch::DEPTH;
    let edges = sample.paths("D E F", 5).paths("R E B", 2).paths("R C", 2).resolve();
    assert!(edges.contains(&"D E F".into()) && !edges.contains(&"A R C".into()), "{edges:?}");
}

#[test]
fn a_tandem_repeat_gets_the_turns_that_reads_show_or_none() {
    let genome = "A:3000 R:30 S:10 R S R S R B:3000";
    assert_eq!(Sample::new(genome).paths("A R S R S R S R B", 4).resolve(), ["A R S R S R S R B"]);
    let unspanned = Sample::new(genome).library(&["A R S R S R S R B"], 500, Orientation::Inward);
    assert_eq!(unspanned.resolve(), ["A", "B", "R", "S"]);
}

#[test]
fn a_plasmid_that_shares_a_repeat_closes_on_its_own() {
    let mut sample =
        Sample::new("A:3000 R:50 B:3000 | (P:3000 R) | C:3000 R D:3000 | E:3000 R F:3000").paths("P R P", 5);
    let circle =
        |sample: &Sample| sample.sketch.graph.edges.iter().any(|edge| edge.from == edge.to && edge.bases.len() == 3050);
    assert!(!circle(&sample));
    sample.apply();
    assert!(circle(&sample));
}

#[test]
fn mates_refute_a_false_overlap() {
    let mut sample = Sample::new("A:3000 B:3000 | C:3000 D:3000");
    sample.sketch = sample.sketch.with_false_overlap("A", "D", 50);
    assert_eq!(sample.library(&["A B", "C D"], 500, Orientation::Inward).resolve(), ["A B", "C D"]);
}
