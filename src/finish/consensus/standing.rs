//! Long reads and a sequence that already stands: they change it only on proof, and defend it from short reads.

use rayon::prelude::*;

use super::changes::Change;
use super::edit::Edit;
use super::model::{Model, Tally};
use super::polisher::Polisher;
use super::proof::{self, Kind};
use super::window::Models;
use crate::evidence::mapping::{self, Origins, Target};
use crate::genome::graph::{AssemblyGraph, ReadPath, ReadPaths};
use crate::input::read_set::SeededReads;

/// The `given` sequences, with those changes of their consensus in `polisher` that the reads prove.
pub fn with_proven_changes(given: &[Vec<u8>], polisher: &Polisher, models: &Models) -> Vec<Vec<u8>> {
    let both = || given.par_iter().zip(&polisher.drafts);
    let changes: Vec<_> = both().map(|(old, new)| Change::all_between(old, new.core_bases())).collect();
    let undoing: Vec<_> = changes.iter().zip(&polisher.drafts).map(|(changes, new)| undoing(changes, new)).collect();
    let mut proven = proof::proven(&polisher.hear(&undoing, models), given.iter().map(Vec::len).sum()).into_iter();
    let polished = |(old, mut changes): (&Vec<u8>, Vec<Change>)| {
        changes.retain(|_| proven.next() == Some(true));
        Change::apply(old, &changes, <[u8]>::to_vec)
    };
    given.iter().zip(changes).map(polished).collect()
}

/// For each change, the edit of `consensus` that would take it back.
fn undoing(changes: &[Change], consensus: &Target) -> Vec<Edit> {
    let mut shift = consensus.core.start as isize;
    let undo = |Change { at, old, new }: &Change| {
        let start = at.wrapping_add_signed(shift) as u32;
        shift += new.len() as isize - old.len() as isize;
        Edit { range: start..start + new.len() as u32, bases: old.clone(), is_sure: true }
    };
    changes.iter().map(undo).collect()
}

/// Takes out the edits of the graph's `targets` that the long reads are unanimous against, and returns their number.
/// Whoever suggests those has read other DNA. A slip is the exception, since long reads can all be wrong about it.
pub fn withhold(
    edits: &mut [Vec<Edit>],
    targets: &[Target],
    graph: &AssemblyGraph,
    (long, paths): (&SeededReads, &ReadPaths),
) -> usize {
    let contested = |(edits, target): (&mut Vec<Edit>, &Target)| {
        edits.sort_by_key(|edit| edit.range.start);
        Vec::from_iter(edits.extract_if(.., |edit| Kind::of(target.bases(), edit) != Kind::Slip))
    };
    let contested: Vec<_> = edits.iter_mut().zip(targets).map(contested).collect();
    if contested.iter().all(Vec::is_empty) {
        return 0;
    }
    let witnesses = paths.iter().filter(|&path| meets_an_edit(path, graph, targets, &contested));
    let reads = long.reads.subset(&Vec::from_iter(witnesses.map(|path| path.read)));
    let (seeded, all_hints) =
        (SeededReads::within(&reads, long.tuning, long), mapping::hints_of_layout(paths, long.reads.len()));
    let hints = Vec::from_iter(reads.ids().map(|read| all_hints[reads.parent_id(read).index()]));
    let models = Models { bases: Model::new(&Tally::default(), long.tuning.error_rate), runs: None };
    let cases = Polisher::new(&seeded, targets.to_vec(), &hints, Origins::default()).hear(&contested, &models);
    let mut are_refuted = cases.iter().map(proof::Case::is_unanimous);
    for (edits, contested) in edits.iter_mut().zip(contested) {
        edits.extend(contested.into_iter().filter(|_| are_refuted.next() == Some(false)));
    }
    cases.iter().filter(|case| case.is_unanimous()).count()
}

fn meets_an_edit(path: ReadPath, graph: &AssemblyGraph, targets: &[Target], edits: &[Vec<Edit>]) -> bool {
    let mut start = path.start;
    path.steps.iter().any(|&step| {
        let (edits, len) = (&edits[step.edge()], graph.step_len(step) as i32);
        let from = targets[step.edge()].core.start as i32
            + if step.is_reverse() { len - start - path.len as i32 } else { start };
        start -= len;
        let next = edits.get(edits.partition_point(|edit| (edit.range.start as i32) < from));
        next.is_some_and(|edit| (edit.range.start as i32) < from + path.len as i32)
    })
}
