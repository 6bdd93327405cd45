//! Giving the parsed records their ids, with mates side by side.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHasher;

use super::batch::{Batch, Entry};
use super::inputs::{self, Group, Inputs};
use super::parallel::Parsed;
use super::store::{Builder, Origin, ReadStore};
use super::text::{first_word, grouped, place};
use super::{LoadStats, Source, mates};
use crate::error::{Error, Result};

/// Shorter records say nothing about any genome.
const MIN_READ_LEN: u32 = 2;
/// So many pairs of names do not match by chance, and so many reads tell two files apart.
const TELLING_RECORDS: usize = 20;

pub fn merge(inputs: Inputs, parsed: Parsed, verbatim: bool) -> Result<(ReadStore, LoadStats)> {
    let mut records = Records { inputs: &inputs, batches: Vec::new(), first_batches: vec![0] };
    for batches in parsed.files {
        records.batches.extend(without_constant_qualities(batches));
        records.first_batches.push(records.batches.len());
    }
    let mut warnings = inputs.warnings.clone();
    if parsed.qualities_dropped {
        warnings.push("the reads' qualities were left out to save memory, so the contigs may have a few more errors; allow more memory to use them".into());
    }
    let mut builder = Builder::new(parsed.slabs, records.count(&(0..inputs.files.len())));
    for group in &inputs.groups {
        records.add_group(group, &mut builder, &mut warnings)?;
    }
    if let Some((file, cause)) = parsed.passed_over.first() {
        let others = match parsed.passed_over.len() - 1 {
            0 => String::new(),
            more => format!(", like {more} more that hold no reads"),
        };
        warnings.push(format!("{} was passed over{others}: {cause}", inputs.files[*file].name()));
    }
    records.compare_files(&builder, &mut warnings);
    let skipped = (records.count(&(0..inputs.files.len())) - builder.len()) as u64;
    records.note_oddities(skipped, &mut warnings);
    let files = inputs.files.iter().zip(records.first_batches.windows(2)).filter(|(_, span)| span[0] < span[1]);
    let files = files.map(|(input, span)| (input.path.clone(), span[0]..span[1])).collect();
    let store = builder.finish(records.batches, files, verbatim);
    let stats = LoadStats { count: store.len() as u64, bases: store.bases(), skipped, warnings };
    Ok((store, stats))
}

/// One quality for a whole file is a placeholder, and would mislead whoever weighs bases by it.
fn without_constant_qualities(mut batches: Vec<Batch>) -> Vec<Batch> {
    let low = batches.iter().map(|batch| batch.quality_range.0).min();
    if low == batches.iter().map(|batch| batch.quality_range.1).max() {
        batches.iter_mut().for_each(Batch::forget_qualities);
    }
    batches
}

struct Records<'a> {
    inputs: &'a Inputs,
    batches: Vec<Batch>,
    /// Each file's first batch, and then the number of batches.
    first_batches: Vec<usize>,
}

impl Records<'_> {
    fn add_group(&self, group: &Group, builder: &mut Builder, warnings: &mut Vec<String>) -> Result<()> {
        let (before, count) = (builder.len(), self.count(&group.files));
        let (Source::Single(path) | Source::Interleaved(path) | Source::Paired(path, _)) = &group.source;
        let refuse = |cause: String| Error::Input { file: inputs::name(path), place: String::new(), cause };
        match &group.source {
            Source::Paired(_, second) => {
                let (mate_count, second) = (self.count(&group.mates), inputs::name(second));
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
            (0, 0) => Err(refuse("the folder holds no FASTA, FASTQ or BAM file".into())),
            (0, _) => Err(refuse("every record is empty or has only one base".into())),
            _ => Ok(()),
        }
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

    /// Warns of a copy of a file, and of mate files that were given as single reads.
    fn compare_files(&self, builder: &Builder, warnings: &mut Vec<String>) {
        let (mut contents, mut previous_single) = (HashMap::new(), None);
        for (file, input) in self.inputs.files.iter().enumerate() {
            let (files, mut hasher) = (file..file + 1, FxHasher::default());
            let (count, head) = (self.count(&files), |files| self.origins(&files).take(TELLING_RECORDS));
            if count == 0 {
                continue;
            }
            head(files.clone()).for_each(|origin| builder.packed(self.entry(origin)).to_codes().hash(&mut hasher));
            let bases: u64 = self.batches[self.span(&files)].iter().map(|batch| batch.bases).sum();
            let is_single = |group: &Group| matches!(group.source, Source::Single(_)) && group.files.contains(&file);
            let is_single = self.inputs.groups.iter().any(is_single);
            if let Some(earlier) = contents.insert((count, bases, hasher.finish()), input.name()) {
                warnings.push(format!(
                    "{} seems to be a copy of {earlier}; the same reads twice double their errors",
                    input.name()
                ));
            } else if let Some(first) =
                previous_single.filter(|&first| is_single && self.count(&(first..first + 1)) == count)
            {
                let are_mates = |(a, b)| mates::evidently(self.name(a), self.name(b), self.entry(a).len);
                if count >= TELLING_RECORDS && head(first..first + 1).zip(head(files)).all(are_mates) {
                    let (first, second) = (self.inputs.files[first].name(), input.name());
                    warnings.push(format!(
                        "{first} and {second} seem to be mates; give them with -1 and -2 to use the pairing"
                    ));
                }
            }
            previous_single = is_single.then_some(file);
        }
    }

    fn note_oddities(&self, skipped: u64, warnings: &mut Vec<String>) {
        if skipped > 0 {
            warnings.push(format!("records skipped as empty or one base long: {}", grouped(skipped)));
        }
        let unknown: u64 = self.batches.iter().flat_map(|batch| &batch.unknown).map(|run| run.len() as u64).sum();
        if unknown > 0 {
            let unknown = grouped(unknown);
            warnings.push(format!(
                "bases given as N or another IUPAC code: {unknown}; only other reads decide those places"
            ));
        }
        if let Some(batch) = self.batches.iter().position(|batch| batch.phred64) {
            let (file, _) = self.locate(Origin { batch: batch as u32, slot: 0 });
            warnings
                .push(format!("the qualities of {file} were read as Phred+64, the encoding of Illumina before 1.8"));
        }
    }

    fn span(&self, files: &Range<usize>) -> Range<usize> {
        self.first_batches[files.start]..self.first_batches[files.end]
    }

    fn count(&self, files: &Range<usize>) -> usize {
        self.batches[self.span(files)].iter().map(|batch| batch.entries.len()).sum()
    }

    fn origins<'s>(&'s self, files: &Range<usize>) -> impl Iterator<Item = Origin> + use<'s> {
        let batches = &self.batches;
        let slots = |batch: usize| {
            (0..batches[batch].entries.len() as u32).map(move |slot| Origin { batch: batch as u32, slot })
        };
        self.span(files).flat_map(slots)
    }

    fn neighbours<'s>(&'s self, files: &Range<usize>) -> impl Iterator<Item = (Origin, Origin)> + use<'s> {
        let mut origins = self.origins(files);
        std::iter::from_fn(move || origins.next().zip(origins.next()))
    }

    fn entry(&self, origin: Origin) -> Entry {
        self.batches[origin.batch as usize].entries[origin.slot as usize]
    }

    fn name(&self, origin: Origin) -> &[u8] {
        first_word(self.batches[origin.batch as usize].header(origin.slot))
    }

    /// A record's file, and its place there.
    fn locate(&self, origin: Origin) -> (String, String) {
        let file = self.first_batches.partition_point(|&first| first <= origin.batch as usize) - 1;
        let index = self.batches[origin.batch as usize].first_index + u64::from(origin.slot);
        (self.inputs.files[file].name(), place(index, self.name(origin)))
    }
}
