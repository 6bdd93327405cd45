//! Giving the parsed records their ids, with mates side by side.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHasher};
use serde::{Deserialize, Serialize};

use super::batch::Batch;
use super::inputs::{self, Group, Inputs, Source};
use super::parallel::Parsed;
use super::records::Records;
use super::store::{Builder, Origin, ReadStore};
use super::text::grouped;
use super::{mates, repeated};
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
    #[serde(skip)]
    pub warnings: Vec<String>,
}

pub fn merge(inputs: Inputs, parsed: Parsed, verbatim: bool) -> Result<(ReadStore, LoadStats)> {
    let mut records = Records::new(&inputs, parsed.files.into_iter().map(without_constant_qualities));
    let mut warnings = inputs.warnings.clone();
    let mut builder = Builder::new(parsed.slabs, records.count(&records.all_files()));
    leave_out_repeated(&mut records, &builder, &mut warnings);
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
    let skipped = (records.count(&records.all_files()) - builder.len()) as u64;
    records.note_oddities(skipped, &mut warnings);
    let files = inputs.files.iter().zip(records.first_batches.windows(2)).filter(|(_, span)| span[0] < span[1]);
    let files = files.map(|(input, span)| (input.path.clone(), span[0]..span[1])).collect();
    builder.join_traces(&records.batches);
    let store = builder.finish(records.batches, files, verbatim);
    let stats = LoadStats { count: store.len() as u64, bases: store.bases(), skipped, warnings };
    Ok((store, stats))
}

fn leave_out_repeated(records: &mut Records, builder: &Builder, warnings: &mut Vec<String>) {
    let copies = repeated::also_in_text(records, builder);
    records.leave_out(&copies);
    if let Some(&first) = copies.first() {
        let (count, (file, _)) = (grouped(copies.len() as u64), records.locate(first));
        warnings.push(format!(
            "reads given both as BAM and as FASTQ or FASTA, and used once: {count}, the first in {file}"
        ));
    }
    let parents = repeated::duplex_parents(records);
    records.leave_out(&parents);
    if !parents.is_empty() {
        warnings.push(format!(
            "simplex reads left out, since duplex reads give their molecules: {}",
            grouped(parents.len() as u64)
        ));
    }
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
    fn add_group(&self, group: &Group, builder: &mut Builder, warnings: &mut Vec<String>) -> Result<()> {
        let (before, count) = (builder.len(), self.count(&group.files));
        let (Source::Single(path) | Source::Interleaved(path) | Source::Paired(path, _)) = &group.source;
        let refuse = |cause: String| Error::Input { file: inputs::name(path), place: String::new(), cause };
        let (bam_pairs, without_mate) = self.pairs_in_bam(group);
        match &group.source {
            _ if !bam_pairs.is_empty() => {
                self.add_pairs(bam_pairs.into_iter(), builder)?;
                without_mate.iter().for_each(|&origin| self.add(origin, builder));
                if !without_mate.is_empty() {
                    let (file, count) = (inputs::name(path), grouped(without_mate.len() as u64));
                    warnings.push(format!(
                        "reads of {file} that have no mate there, and are used as single reads: {count}"
                    ));
                }
            }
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
            _ if self.span(&group.files).is_empty() => {
                Err(refuse("the folder holds no FASTA, FASTQ, BAM or trace file".into()))
            }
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
        let failed_qc: u64 = self.batches.iter().map(|batch| batch.failed_qc).sum();
        if failed_qc > 0 {
            warnings.push(format!("reads left out for BAM's QC-fail flag: {}", grouped(failed_qc)));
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
}
