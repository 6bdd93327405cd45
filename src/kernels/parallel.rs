//! What rayon leaves to its caller: tasks small enough to even out, and large arrays filled by all threads.

use std::io::{self, Write};

use rayon::iter::MaxLen;
use rayon::prelude::*;

/// With this many, the last task keeps the other threads waiting for about 1% of a loop's time.
const TASKS_PER_THREAD: usize = 48;
/// Bytes that are worth a task of their own.
pub const TASK_BYTES: usize = 1 << 16;
/// Short reads that are worth a task of their own. It is even, so that a task can keep mates together.
pub const READS_PER_TASK: usize = 1 << 12;
/// Records whose text is held at once, and those that one task formats.
const RECORDS_PER_WRITE: usize = 1 << 14;
const RECORDS_PER_TASK: usize = 1 << 8;

pub trait Balanced: IndexedParallelIterator {
    /// Rayon splits a loop only when a thread steals from it, and a task once begun cannot be shared.
    fn balanced(self) -> MaxLen<Self> {
        let most = self.len().div_ceil(TASKS_PER_THREAD * rayon::current_num_threads());
        self.with_max_len(most.max(1))
    }
}

impl<I: IndexedParallelIterator> Balanced for I {}

/// Most of the time that a new array takes goes to faulting its pages in, so all threads do that.
pub fn filled<T: Clone + Send>(value: T, len: usize) -> Vec<T> {
    rayon::iter::repeat_n(value, len).with_min_len(TASK_BYTES / size_of::<T>()).collect()
}

/// The parts end to end.
pub fn concat<T: Clone + Send + Sync>(parts: &[impl AsRef<[T]> + Sync]) -> Vec<T> {
    let mut whole = Vec::new();
    concat_into(&mut whole, parts);
    whole
}

/// As `collect`, which joins the parts of a filtered loop on one thread.
pub fn collect<T: Clone + Send + Sync>(items: impl ParallelIterator<Item = T>) -> Vec<T> {
    concat(&Vec::from_iter(items.collect_vec_list()))
}

/// [`concat`] in place of what `whole` holds, whose pages are there already.
pub fn concat_into<T: Clone + Send + Sync>(whole: &mut Vec<T>, parts: &[impl AsRef<[T]> + Sync]) {
    let (lens, task) = (|| parts.iter().map(|part| part.as_ref().len()), TASK_BYTES / size_of::<T>());
    let total = lens().sum();
    whole.truncate(total);
    let Some(any) = parts.iter().find_map(|part| part.as_ref().first()) else { return };
    whole.reserve_exact(total - whole.len());
    whole.par_extend(rayon::iter::repeat_n(any.clone(), total - whole.len()).with_min_len(task));
    let starts = offsets(lens());
    whole.par_chunks_mut(task).enumerate().for_each(|(rank, mut place)| {
        let first = starts.partition_point(|&start| start <= rank * task) - 1;
        let (mut parts, mut skipped) = (parts[first..].iter(), rank * task - starts[first]);
        while let Some(part) = parts.next().filter(|_| !place.is_empty()) {
            let part = &part.as_ref()[std::mem::take(&mut skipped)..];
            let (filled, rest) = place.split_at_mut(part.len().min(place.len()));
            filled.clone_from_slice(&part[..filled.len()]);
            place = rest;
        }
    });
}

/// Takes out the items that are wanted, in order. Later items fill their places, so the rest lose their order.
pub fn extract<T: Copy + Send + Sync>(items: &mut Vec<T>, is_wanted: impl Fn(&T) -> bool + Sync) -> Vec<T> {
    let places = collect((0..items.len()).into_par_iter().balanced().filter(|&at| is_wanted(&items[at])));
    let taken = places.par_iter().map(|&at| items[at]).collect();
    places.into_iter().rev().for_each(|at| _ = items.swap_remove(at));
    taken
}

/// Formats the records on all threads, each with scratch space of its own, and writes them in order.
pub fn write_records<T: Sync, Scratch: Default>(
    out: &mut dyn Write,
    records: impl IntoIterator<Item = T>,
    format: impl Fn(&mut Scratch, &T, &mut Vec<u8>) -> io::Result<()> + Sync,
) -> io::Result<()> {
    let mut records = records.into_iter().peekable();
    while records.peek().is_some() {
        let held: Vec<T> = records.by_ref().take(RECORDS_PER_WRITE).collect();
        let text_of = |scratch: &mut Scratch, task: &[T]| {
            let mut text = Vec::new();
            task.iter().try_for_each(|record| format(scratch, record, &mut text)).map(|()| text)
        };
        let texts: io::Result<Vec<_>> = held.par_chunks(RECORDS_PER_TASK).map_init(Scratch::default, text_of).collect();
        texts?.iter().try_for_each(|text| out.write_all(text))?;
    }
    Ok(())
}

/// Frees many small allocations on all threads.
pub fn free<T: Send>(items: Vec<T>) {
    items.into_par_iter().for_each(drop);
}

/// Consecutive pieces of these lengths.
pub fn split<T>(mut items: &mut [T], lens: impl IntoIterator<Item = usize>) -> Vec<&mut [T]> {
    lens.into_iter().map(|len| items.split_off_mut(..len).expect("the lengths add up")).collect()
}

/// Where each of such pieces starts.
pub fn offsets(lens: impl IntoIterator<Item = usize>) -> Vec<usize> {
    lens.into_iter().scan(0, |offset, len| Some(std::mem::replace(offset, *offset + len))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_of_any_size_are_joined_in_order() {
        let parts: Vec<Vec<u32>> = [0, 3, 0, 100_000, 1].map(|len| (0..len).collect()).into();
        assert_eq!(concat(&parts), parts.concat());
        assert!(concat::<u8>(&[[]; 2]).is_empty());
    }

    #[test]
    fn extracting_loses_and_repeats_nothing() {
        let mut items: Vec<u32> = (0..1000).collect();
        let is_wanted = |item: &u32| item.is_multiple_of(3) || *item > 990;
        let taken = extract(&mut items, is_wanted);
        items.sort_unstable();
        assert_eq!((taken, items), (0..1000).partition(is_wanted));
    }
}
