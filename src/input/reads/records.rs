//! The parsed records of all files, before they have ids.

use std::ops::Range;

use super::batch::{Batch, Entry};
use super::inputs::Inputs;
use super::store::Origin;
use super::stream::Container;
use super::text::{first_word, place};

pub struct Records<'a> {
    pub inputs: &'a Inputs,
    pub batches: Vec<Batch>,
    /// Each file's first batch, and then the number of batches.
    pub first_batches: Vec<usize>,
    /// Whether each record of each batch is left out. Empty for a batch of which none is.
    left_out: Vec<Vec<bool>>,
}

impl<'a> Records<'a> {
    pub fn new(inputs: &'a Inputs, files: impl Iterator<Item = Vec<Batch>>) -> Self {
        let (mut batches, mut first_batches) = (Vec::new(), vec![0]);
        for file in files {
            batches.extend(file);
            first_batches.push(batches.len());
        }
        Self { inputs, left_out: vec![Vec::new(); batches.len()], batches, first_batches }
    }

    pub fn all_files(&self) -> Range<usize> {
        0..self.inputs.files.len()
    }

    /// From now on, these records are neither counted nor listed.
    pub fn leave_out(&mut self, origins: &[Origin]) {
        for &Origin { batch, slot } in origins {
            let marks = &mut self.left_out[batch as usize];
            marks.resize(self.batches[batch as usize].entries.len(), false);
            marks[slot as usize] = true;
        }
    }

    pub fn is_bam(&self, file: usize) -> bool {
        self.container(file) == Some(Container::Bam)
    }

    /// `None` for a file that was passed over.
    pub fn container(&self, file: usize) -> Option<Container> {
        self.batches[self.span(&(file..file + 1))].first().map(|batch| batch.container)
    }

    pub fn span(&self, files: &Range<usize>) -> Range<usize> {
        self.first_batches[files.start]..self.first_batches[files.end]
    }

    pub fn count(&self, files: &Range<usize>) -> usize {
        let left_out = |batch: usize| self.left_out[batch].iter().filter(|&&is_out| is_out).count();
        self.span(files).map(|batch| self.batches[batch].entries.len() - left_out(batch)).sum()
    }

    pub fn origins<'s>(&'s self, files: &Range<usize>) -> impl Iterator<Item = Origin> + use<'s> {
        let batches = &self.batches;
        let slots = |batch: usize| {
            (0..batches[batch].entries.len() as u32).map(move |slot| Origin { batch: batch as u32, slot })
        };
        let is_kept = |origin: &Origin| self.left_out[origin.batch as usize].get(origin.slot as usize) != Some(&true);
        self.span(files).flat_map(slots).filter(is_kept)
    }

    pub fn neighbours<'s>(&'s self, files: &Range<usize>) -> impl Iterator<Item = (Origin, Origin)> + use<'s> {
        let mut origins = self.origins(files);
        std::iter::from_fn(move || origins.next().zip(origins.next()))
    }

    pub fn entry(&self, origin: Origin) -> Entry {
        self.batches[origin.batch as usize].entries[origin.slot as usize]
    }

    pub fn name(&self, origin: Origin) -> &[u8] {
        first_word(self.batches[origin.batch as usize].header(origin.slot))
    }

    /// A record's file, and its place there.
    pub fn locate(&self, origin: Origin) -> (String, String) {
        let file = self.first_batches.partition_point(|&first| first <= origin.batch as usize) - 1;
        let index = self.batches[origin.batch as usize].first_index + u64::from(origin.slot);
        (self.inputs.files[file].name(), place(index, self.name(origin)))
    }
}
