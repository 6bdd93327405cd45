use super::graph::sketch::Sketch;
use super::graph::{Edge, Step};
use super::*;

fn proposal(edit: Edit) -> Proposal {
    Proposal::new(edit, Rule::ReadsCross, Support::new(5, 1))
}

/// For each mark, the labels of its edge and its place from the nearer end.
fn marks(sketch: &Sketch) -> Vec<(String, u32)> {
    let of_edge = |edge: &Edge| {
        let place = |at: u32| (sketch.describe(&edge.bases), at.min(edge.bases.len() as u32 - at));
        Vec::from_iter(edge.marks.iter().map(|mark| place(mark.at)))
    };
    let mut all = Vec::from_iter(sketch.graph.edges.iter().flat_map(of_edge));
    all.sort();
    all
}

#[test]
fn a_join_is_marked_on_its_own_copy_of_the_repeat() {
    let mut sketch = Sketch::genome("A:1000 R:300 B:2000 | C:1000 R D:1000").with_reads(400, 50);
    let (walk, repeat) = (sketch.walk("-B -R -A"), sketch.walk("R")[0].edge());
    let journal = sketch.edit(|genome| {
        genome.apply(vec![proposal(Edit::Join(walk)), Proposal::upkeep(Edit::Leave { edge: repeat, share: 0.5 })]);
        genome.apply(vec![Proposal::upkeep(Edit::MergeChains)]);
        genome.journal().clone()
    });
    assert_eq!(sketch.graph.edges.len(), 2);
    assert_eq!(marks(&sketch), [("A R B".into(), 1000), ("A R B".into(), 1300)]);
    let [decision] = journal.decisions() else { panic!("upkeep is not journalled") };
    assert_eq!((decision.action, decision.bases, decision.support), (Action::Join, 300, Support::new(5, 1)));
    assert!(sketch.checked_paths() > 50);
}

#[test]
fn the_reads_of_every_set_move_with_a_cut_which_is_marked_on_both_sides() {
    let mut sketch = Sketch::genome("A:1000 B:1000").with_reads(200, 50);
    sketch.graph.merge_chains(&mut sketch.paths);
    let second_set = sketch.edit(|genome| {
        genome.thread(1, genome.paths().clone());
        genome.apply(vec![proposal(Edit::Cut { edge: 0, at: 1000 })]);
        genome.paths_of_sets()[1].clone()
    });
    assert_eq!(marks(&sketch), [("A".into(), 0), ("B".into(), 0)]);
    assert_eq!(second_set, sketch.paths);
    assert!(sketch.checked_paths() > 30);
}

#[test]
fn a_link_trims_both_ends_and_can_close_a_circle() {
    let mut sketch = Sketch::genome("A:100 B:1000 C:200 | D:50");
    let way = sketch.graph.edges.pop().unwrap();
    sketch.graph.merge_chains(&mut sketch.paths);
    let (step, ways) = (Step::new(0, false), vec![way]);
    let link = proposal(Edit::Link { from: step, to: step, trimmed: [200, 100], ways });
    sketch.edit(|genome| genome.apply(Proposal::then_merge(vec![link])));
    let [circle] = &sketch.graph.edges[..] else { panic!("{:?}", sketch.edges()) };
    assert_eq!((circle.from, circle.bases.len(), circle.marks.len()), (circle.to, 1050, 2));
}
