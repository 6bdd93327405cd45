//! Giving the parsed records their ids, with mates side by side.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHasher};
use serde::{Deserialize, Serialize};

use super::batch::Batch;
use super::builder::{self, Builder, Kept};
use super::inputs::{Group, Inputs, Source};
use super::names::Failure;
use super::parallel::Parsed;
use super::records::Records;
use super::store::{Origin, ReadStore};
use super::text::grouped;
use super::{copies, duplex, input, mates};
use crate::error::{Error, Result};

/// Shorter records say nothing about any genome.
const MIN_READ_LEN: u32 = 2;
/// So many pairs of names do not match by chance, and so many reads tell two files apart.
const TELLING_RECORDS: usize = 20;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct LoadStats {
    pub count: u64,
    pub bases: u64,
    pub skipped: u64,
    /// What was done as a matter of routine, and asks nothing of the user.
    #[serde(skip)]
    pub notes: Vec<String>,
    #[serde(skip)]
    pub warnings: Vec<String>,
}

pub fn merge(inputs: Inputs, parsed: Parsed, verbatim: bool) -> Result<(ReadStore, LoadStats)> {
    let mut records = Records::new(&inputs, parsed.files.into_iter().map(without_constant_qualities));
    let (mut notes, mut warnings) = (inputs.notes.clone(), inputs.warnings.clone());
    records.note_passed_over(&parsed.passed_over, &mut notes)?;
    leave_out_failed(&mut records, &mut notes);
    let mut builder = Builder::new(parsed.slabs, records.count(&records.all_files()));
    let groups: Vec<_> = inputs.groups.iter().map(|group| records.settled(group)).collect();
    for group in &groups {
        records.add_group(group, &mut builder, &mut warnings)?;
    }
    records.note_unpaired_mates(&groups, &builder, &mut warnings);
    let like_files = records.like_files(&builder);
    let skipped = (records.count(&records.all_files()) - builder.len()) as u64;
    records.note_oddities(skipped, &mut notes, &mut warnings);
    let files = inputs.files.iter().zip(records.first_batches.windows(2)).filter(|(_, span)| span[0] < span[1]);
    let files = files.map(|(input, span)| (input.path.clone(), span[0]..span[1])).collect();
    let mut store = builder.build(records.batches, files);
    // Whoever wants records verbatim wants them all.
    if verbatim || !leave_out_copies(&mut store, &mut notes) {
        warnings.extend(like_files);
    }
    if !verbatim {
        cut_duplex_parents(&mut store, &mut notes);
    }
    builder::finish(&mut store, verbatim);
    let stats = LoadStats { count: store.len() as u64, bases: store.bases(), skipped, notes, warnings };
    Ok((store, stats))
}

/// Whoever gives only reads that failed wants them, though not the controls.
fn leave_out_failed(records: &mut Records, notes: &mut Vec<String>) {
    let mut failed = Vec::new();
    for file in records.all_files().map(|file| file..file + 1) {
        let failures =
            || records.span(&file).flat_map(|batch| records.batches[batch].failures.iter().map(move |it| (batch, it)));
        let has_others = failures().count() < records.count(&file);
        let unwanted = failures().filter(|(_, (_, failure))| has_others || *failure == Failure::Control);
        failed.extend(unwanted.map(|(batch, &(slot, _))| Origin { batch: batch as u32, slot }));
    }
    records.leave_out(&failed);
    if !failed.is_empty() {
        notes.push(format!("PacBio reads left out as failed or as controls: {}", grouped(failed.len() as u64)));
    }
}

/// Tells whether there were any.
fn leave_out_copies(store: &mut ReadStore, notes: &mut Vec<String>) -> bool {
    let spare = copies::spare(store);
    let Some(&first) = spare.first() else { return false };
    let (count, file) = (grouped(spare.len() as u64), input::name(&store.files[store.file(first)].0));
    notes.push(format!(
        "reads left out, since each molecule counts once and another read is as good a copy: {count}, the first in {file}"
    ));
    builder::cut(store, &Vec::from_iter(spare.into_iter().map(|read| Kept { read, parts: Vec::new() })));
    true
}

fn cut_duplex_parents(store: &mut ReadStore, notes: &mut Vec<String>) {
    let parents = duplex::uncovered(store);
    if !parents.is_empty() {
        let count = grouped(parents.len() as u64);
        notes.push(format!("simplex reads left out as far as their duplex reads cover them: {count}"));
    }
    builder::cut(store, &parents);
}

/// One quality for a whole file is a placeholder, and would mislead whoever weighs bases by it.
fn without_constant_qualities(mut batches: Vec<Batch>) -> Vec<Batch> {
    let low = batches.iter().map(|batch| batch.quality_range.0).min();
    if low == batches.iter().map(|batch| batch.quality_range.1).max() {
        batches.iter_mut().for_each(Batch::forget_qualities);
    }
    batches
}

impl Records<'_> {
    /// Fails if a folder has no other files. The largest says most about what a folder holds.
    fn note_passed_over(&self, passed_over: &[(usize, String)], notes: &mut Vec<String>) -> Result<()> {
        let largest = |files: &Range<usize>| {
            let among = passed_over.iter().filter(|(file, _)| files.contains(file));
            let (file, cause) = among.rev().max_by_key(|(file, _)| self.inputs.files[*file].size)?;
            Some((self.inputs.files[*file].name(), cause))
        };
        if let Some((folder, files)) = self.inputs.folders.iter().find(|(_, files)| self.span(files).is_empty()) {
            let hint = largest(files).map(|(file, cause)| format!(". {file}: {cause}")).unwrap_or_default();
            let cause = format!("the folder holds no FASTA, FASTQ, BAM or trace file{hint}");
            return Err(Error::Input { file: input::name(folder), place: String::new(), cause });
        }
        if let Some((file, cause)) = largest(&self.all_files()) {
            let others = match passed_over.len() - 1 {
                0 => String::new(),
                more => format!(", like {more} more that hold no reads"),
            };
            notes.push(format!("{file} was passed over{others}: {cause}"));
        }
        Ok(())
    }

    /// Files of a folder that are named as mates are mates if their reads are.
    fn settled(&self, group: &Group) -> Group {
        let Group { source: Source::Single(first), files, mates } = group else { return group.clone() };
        if mates.is_empty() {
            group.clone()
        } else if self.start_as_mates(files, mates) {
            Group {
                source: Source::Paired(first.clone(), self.inputs.files[mates.start].path.clone()),
                ..group.clone()
            }
        } else {
            Group { source: group.source.clone(), files: files.start..mates.end, mates: 0..0 }
        }
    }

    fn start_as_mates(&self, files: &Range<usize>, mates: &Range<usize>) -> bool {
        let mut pairs = self.origins(files).zip(self.origins(mates)).take(TELLING_RECORDS).peekable();
        pairs.peek().is_some() && pairs.all(|(a, b)| mates::evidently(self.name(a), self.name(b), self.entry(a).len))
    }

    fn add_group(&self, group: &Group, builder: &mut Builder, warnings: &mut Vec<String>) -> Result<()> {
        let (before, count) = (builder.len(), self.count(&group.files));
        let (Source::Single(path) | Source::Interleaved(path) | Source::Paired(path, _)) = &group.source;
        let refuse = |cause: String| Error::Input { file: input::name(path), place: String::new(), cause };
        let (bam_pairs, without_mate) = self.pairs_in_bam(group);
        match &group.source {
            _ if !bam_pairs.is_empty() => {
                self.add_pairs(bam_pairs.into_iter(), builder)?;
                without_mate.iter().for_each(|&origin| self.add(origin, builder));
                if !without_mate.is_empty() {
                    let (file, count) = (input::name(path), grouped(without_mate.len() as u64));
                    warnings.push(format!(
                        "reads of {file} that have no mate there, and are used as single reads: {count}"
                    ));
                }
            }
            Source::Paired(_, second) => {
                let (mate_count, second) = (self.count(&group.mates), input::name(second));
                if count != mate_count {
                    let [count, mate_count] = [count, mate_count].map(|count| grouped(count as u64));
                    return Err(refuse(format!(
                        "mate files differ in length: this has {count} records and {second} has {mate_count}; were \
                         they filtered apart, or is one cut short?"
                    )));
                }
                self.add_pairs(self.origins(&group.files).zip(self.origins(&group.mates)), builder)?;
            }
            Source::Interleaved(_) => {
                self.add_pairs(self.neighbours(&group.files), builder)?;
                if count % 2 == 1 {
                    let count = grouped(count as u64);
                    return Err(refuse(format!("the last of its {count} records has no mate; is the file cut short?")));
                }
            }
            Source::Single(_) if self.is_interleaved(&group.files, warnings) => {
                self.add_pairs(self.neighbours(&group.files), builder)?;
            }
            Source::Single(_) => self.add_singles(&group.files, builder),
        }
        builder.close_source(self.inputs.files.get(group.files.start).map_or(path, |input| &input.path));
        match (builder.len() - before, count) {
            (0, 1..) => Err(refuse("every record is empty or has only one base".into())),
            _ => Ok(()),
        }
    }

    /// BAM may hold mates in any order. Its flags have become the `/1` and `/2` of the names. Gives the pairs and
    /// all other records; or nothing, if the group has no BAM.
    fn pairs_in_bam(&self, group: &Group) -> (Vec<(Origin, Origin)>, Vec<Origin>) {
        if !group.files.clone().chain(group.mates.clone()).any(|file| self.is_bam(file)) {
            return Default::default();
        }
        let (mut pairs, mut others, mut waiting) = (Vec::new(), Vec::new(), FxHashMap::default());
        for origin in self.origins(&group.files).chain(self.origins(&group.mates)) {
            let (stem, is_second) = match self.name(origin) {
                [stem @ .., b'/', mark @ (b'1' | b'2')] => (stem, *mark == b'2'),
                _ => {
                    others.push(origin);
                    continue;
                }
            };
            match waiting.remove(&(stem, !is_second)) {
                Some(mate) => pairs.push(if is_second { (mate, origin) } else { (origin, mate) }),
                None => others.extend(waiting.insert((stem, is_second), origin)),
            }
        }
        others.extend(waiting.into_values());
        others.sort_unstable_by_key(|origin| (origin.batch, origin.slot));
        (pairs, others)
    }

    /// A read whose mate is skipped follows its library, as a single read.
    fn add_pairs(&self, pairs: impl Iterator<Item = (Origin, Origin)>, builder: &mut Builder) -> Result<()> {
        let (start, mut single) = (builder.len(), Vec::new());
        let pairs: Vec<_> = pairs.collect();
        if let Some(&(first, second)) =
            pairs.par_iter().find_first(|pair| !mates::possibly(self.name(pair.0), self.name(pair.1)))
        {
            let (file, place) = self.locate(second);
            let (mate_file, mate_place) = self.locate(first);
            let cause = format!(
                "its name does not match its mate's, {mate_place} of {mate_file}; mates must come in the same order, or be given as single reads"
            );
            return Err(Error::Input { file, place, cause });
        }
        for (first, second) in pairs {
            if self.entry(first).len.min(self.entry(second).len) < MIN_READ_LEN {
                single.extend([first, second]);
            } else {
                self.add(first, builder);
                self.add(second, builder);
            }
        }
        builder.close_library(start);
        single.into_iter().for_each(|origin| self.add(origin, builder));
        Ok(())
    }

    fn add_singles(&self, files: &Range<usize>, builder: &mut Builder) {
        for file in files.clone() {
            self.origins(&(file..file + 1)).for_each(|origin| self.add(origin, builder));
            builder.close_source(&self.inputs.files[file].path);
        }
    }

    fn add(&self, origin: Origin, builder: &mut Builder) {
        let entry = self.entry(origin);
        if entry.len >= MIN_READ_LEN {
            builder.push(entry, origin);
        }
    }

    fn is_interleaved(&self, files: &Range<usize>, warnings: &mut Vec<String>) -> bool {
        let mut previous: &[u8] = b"";
        let are_mates = |&(first, second): &(Origin, Origin)| {
            let (name, longer) = (self.name(first), self.entry(first).len.max(self.entry(second).len));
            std::mem::replace(&mut previous, name) != name && mates::evidently(name, self.name(second), longer)
        };
        let pairs = self.neighbours(files).take_while(are_mates).count();
        let Some(unpaired) = self.origins(files).nth(2 * pairs) else { return pairs > 1 };
        if pairs >= TELLING_RECORDS {
            let (file, place) = self.locate(unpaired);
            warnings.push(format!(
                "{file} starts as interleaved pairs, but {place} has no mate; all were read as single reads"
            ));
        }
        false
    }

    /// Warns of mate files that were given as single reads.
    fn note_unpaired_mates(&self, groups: &[Group], builder: &Builder, warnings: &mut Vec<String>) {
        let singles = groups.iter().filter(|group| matches!(group.source, Source::Single(_)));
        let singles: Vec<_> = singles.flat_map(|group| group.files.clone()).map(|file| file..file + 1).collect();
        for (first, second) in singles.iter().zip(singles.iter().skip(1)) {
            let count = self.count(first);
            if count >= TELLING_RECORDS
                && count == self.count(second)
                && self.start_as_mates(first, second)
                && self.first_bases(first, builder) != self.first_bases(second, builder)
            {
                let [first, second] = [first, second].map(|file| self.inputs.files[file.start].name());
                warnings.push(format!(
                    "{first} and {second} seem to be mates; give them with -1 and -2 to use the pairing"
                ));
            }
        }
    }

    /// A warning for each file that has another's bases, whatever its reads are named.
    fn like_files(&self, builder: &Builder) -> Vec<String> {
        let mut contents = HashMap::new();
        let like_earlier = |(file, input): (usize, &input::Input)| {
            let files = file..file + 1;
            let count = Some(self.count(&files)).filter(|&count| count > 0)?;
            let bases: u64 = self.batches[self.span(&files)].iter().map(|batch| batch.bases).sum();
            let earlier = contents.insert((count, bases, self.first_bases(&files, builder)), input.name())?;
            Some(format!("{} seems to be a copy of {earlier}; the same reads twice double their errors", input.name()))
        };
        self.inputs.files.iter().enumerate().filter_map(like_earlier).collect()
    }

    /// A hash of the bases of the first few records.
    fn first_bases(&self, files: &Range<usize>, builder: &Builder) -> u64 {
        let mut hasher = FxHasher::default();
        for origin in self.origins(files).take(TELLING_RECORDS) {
            builder.packed(self.entry(origin)).to_codes().hash(&mut hasher);
        }
        hasher.finish()
    }

    fn note_oddities(&self, skipped: u64, notes: &mut Vec<String>, warnings: &mut Vec<String>) {
        if skipped > 0 {
            notes.push(format!("records skipped as empty or one base long: {}", grouped(skipped)));
        }
        let failed_qc: u64 = self.batches.iter().map(|batch| batch.failed_qc).sum();
        if failed_qc > 0 {
            notes.push(format!("reads left out for BAM's QC-fail flag: {}", grouped(failed_qc)));
        }
        let unknown: u64 = self.batches.iter().flat_map(|batch| &batch.unknown).map(|run| run.len() as u64).sum();
        if unknown > 0 {
            let unknown = grouped(unknown);
            notes.push(format!(
                "bases given as N or another IUPAC code: {unknown}; only other reads decide those places"
            ));
        }
        if let Some(batch) = self.batches.iter().position(|batch| batch.phred64) {
            let (file, _) = self.locate(Origin { batch: batch as u32, slot: 0 });
            warnings
                .push(format!("the qualities of {file} were read as Phred+64, the encoding of Illumina before 1.8"));
        }
    }
}
