//! Which input files are of one technology.
//!
//! Names, adapters and lengths sort most files. Errors are measured only to tell long reads apart that have
//! none of those signs, as HiFi and Nanopore reads from an archive may not.

use std::ops::Range;

use rayon::prelude::*;

use super::qualities::stated_errors;
use super::rates::ACCURATE;
use super::selection::Selection;
use super::signs::{Maker, Signs};
use super::survey::survey;
use super::technology::{MERGED_LENGTH, recognise};
use crate::input::reads::ReadStore;
use crate::input::settings::Technology;
use crate::kernels::statistics::quantile;

/// The lengths and errors of fewer reads say little about their run.
const FEW_READS: usize = 30;
/// Up to this many files are measured one by one. More are the pieces of a run, too thin to be measured
/// alone, and are pooled by their names and qualities first.
const MEASURED_ALONE: usize = 8;
/// Error rates within this factor are of one technology, even if a limit between two falls between them.
const LIKE_ERRORS: f64 = 2.0;

/// The ranks of the files of each technology. Groups and files keep their order, and each file is in one group.
pub fn group_files(reads: &ReadStore, files: &[Range<u32>]) -> Vec<Vec<usize>> {
    if files.len() < 2 {
        return (0..files.len()).map(|file| vec![file]).collect();
    }
    let looks: Vec<Look> = files.par_iter().map(|file| Look::of(reads, file)).collect();
    let (short, long): (Vec<usize>, Vec<usize>) =
        (0..files.len()).partition(|&file| looks[file].is_short_among(&looks));
    let mut groups = by_technology(reads, files, pooled(&looks, long));
    groups.push(short);
    groups.retain(|group| !group.is_empty());
    groups.iter_mut().for_each(|group| group.sort_unstable());
    groups.sort();
    groups
}

/// What can be seen of a file at a glance.
struct Look {
    signs: Signs,
    reads: usize,
    /// The letters that its first name begins with.
    prefix: Vec<u8>,
    /// Whether its qualities, if any, claim HiFi's accuracy.
    claims_accuracy: Option<bool>,
}

impl Look {
    fn of(reads: &ReadStore, file: &Range<u32>) -> Self {
        const STATED_BASES: u32 = 500;
        let selection = Selection::of(reads, vec![file.clone()]);
        let name = selection.shuffled().next().map_or(&[][..], |read| reads.name(read));
        let stated_rate = |read| {
            let start = reads.read_len(read) / 2;
            let middle = start..reads.read_len(read).min(start + STATED_BASES);
            Some(stated_errors(reads, read, middle.clone())? / middle.len().max(1) as f64)
        };
        let stated = quantile(selection.shuffled().take(FEW_READS).filter_map(stated_rate), 0.5);
        Self {
            signs: Signs::of(&selection),
            reads: file.len(),
            prefix: name.iter().copied().take_while(u8::is_ascii_alphabetic).collect(),
            claims_accuracy: stated.map(|rate| rate < ACCURATE),
        }
    }

    fn has_short_reads(&self) -> bool {
        matches!(self.signs.maker, None | Some(Maker::Illumina)) && self.signs.longest <= MERGED_LENGTH
    }

    /// A few reads of a long-read run can all be short. So a small file without signs is of short reads only
    /// if a full file of such reads is named like it, or none of long reads is there.
    fn is_short_among(&self, all: &[Self]) -> bool {
        let is_sure = |look: &Self| look.has_short_reads() && (look.reads >= FEW_READS || look.signs.maker.is_some());
        let is_like = |other: &Self| is_sure(other) && (other.prefix == self.prefix || self.reads == 0);
        is_sure(self) || (self.has_short_reads() && (all.iter().any(is_like) || all.iter().all(Self::has_short_reads)))
    }
}

/// Files that are surely of one technology. PacBio's names are the same for HiFi and CLR reads.
fn pooled(looks: &[Look], files: Vec<usize>) -> Vec<Vec<usize>> {
    let are_many = files.len() > MEASURED_ALONE;
    let are_alike = |one: &Look, other: &Look| match (one.signs.maker, other.signs.maker) {
        (Some(Maker::Nanopore), Some(Maker::Nanopore)) => true,
        (maker, others) => {
            are_many && (maker, &one.prefix, one.claims_accuracy) == (others, &other.prefix, other.claims_accuracy)
        }
    };
    let mut pools: Vec<Vec<usize>> = Vec::new();
    for file in files {
        match pools.iter_mut().find(|pool| are_alike(&looks[pool[0]], &looks[file])) {
            Some(pool) => pool.push(file),
            None => pools.push(vec![file]),
        }
    }
    pools
}

struct Group {
    files: Vec<usize>,
    technology: Technology,
    error_rate: Option<f64>,
    is_named: bool,
}

impl Group {
    fn takes_in(&self, other: &Self) -> bool {
        let errors = self.error_rate.zip(other.error_rate);
        let have_like_errors = errors.is_some_and(|(one, other)| one.max(other) <= LIKE_ERRORS * one.min(other));
        self.technology == other.technology || (have_like_errors && !(self.is_named && other.is_named))
    }
}

/// Joins the pools of each technology. One of which nothing can be told goes with the largest.
fn by_technology(reads: &ReadStore, files: &[Range<u32>], pools: Vec<Vec<usize>>) -> Vec<Vec<usize>> {
    if pools.len() < 2 {
        return pools;
    }
    let select =
        |pool: Vec<usize>| (Selection::of(reads, pool.iter().map(|&file| files[file].clone()).collect()), pool);
    let mut pools: Vec<(Selection, Vec<usize>)> = pools.into_iter().map(select).collect();
    pools.sort_by_key(|(selection, _)| std::cmp::Reverse(selection.bases()));
    let mut groups: Vec<Group> = Vec::new();
    for (selection, files) in pools {
        let signs = Signs::of(&selection);
        let survey = (selection.count() >= FEW_READS).then(|| survey(&selection, signs.n50_length)).flatten();
        let error_rate = survey.map(|survey| survey.error_rate);
        let technology = recognise(&signs, error_rate, survey.map(|survey| survey.substitutions));
        let new = Group { files, technology, error_rate, is_named: signs.maker.is_some() };
        let is_unknown = !new.is_named && error_rate.is_none();
        match groups.iter_mut().find(|group| is_unknown || group.takes_in(&new)) {
            Some(group) => group.files.extend(new.files),
            None => groups.push(new),
        }
    }
    groups.into_iter().map(|group| group.files).collect()
}
