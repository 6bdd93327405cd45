//! Reads that are looked at once and not kept, however many there are.

use std::collections::VecDeque;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::batch::{Batch, Scratch};
use super::blocks::{Block, BlockReader};
use super::input::{self, Input};
use super::inputs::{Inputs, Source};
use super::limits::{Limits, Refusal};
use super::mates;
use super::slab::Slab;
use super::text::{first_word, place};
use crate::error::{Error, Result};
use crate::kernels::dna::Packed;

/// Blocks that each thread gets at a time.
const BLOCKS_PER_THREAD: usize = 8;

/// Shows `look` every read of a file or folder, on all threads.
pub fn each_read(path: &Path, look: impl Fn(Packed) + Sync) -> Result<()> {
    let mut stream = Stream::open(path)?;
    while stream.next(&|_, bases| look(bases))?.is_some() {}
    Ok(())
}

/// Shows `look` every sequence of a genome in turn, and holds only about one at a time.
pub fn each_sequence(path: &Path, max_memory: Option<u64>, look: impl FnMut(Packed) + Send) -> Result<()> {
    let limits = Limits { read_len: Limits::for_genome(None).read_len, ..Limits::for_reads(max_memory) };
    let (mut stream, look) =
        (Stream { limits, blocks: vec![Block::default()], ..Stream::open(path)? }, Mutex::new(look));
    while stream.next(&|_, bases| look.lock().unwrap_or_else(PoisonError::into_inner)(bases))?.is_some() {}
    Ok(())
}

/// Whether a file is sound, but has no record.
pub fn is_empty(path: &Path) -> bool {
    matches!(BlockReader::open(&Input::on_disk(path, 0, false), &Limits::for_reads(None)), Err(Refusal::NoReads(_)))
}

/// Shows `look` every read of two files of mates, and gives `take` what it made of each pair, in order.
pub fn each_pair<T: Send>(
    paths: [&Path; 2],
    look: impl Fn(Packed) -> T + Sync,
    mut take: impl FnMut(T, T),
) -> Result<()> {
    let mut streams = [Stream::open(paths[0])?, Stream::open(paths[1])?];
    let (mut waiting, named) =
        ([VecDeque::new(), VecDeque::new()], |name: &[u8], bases: Packed| (name.to_vec(), look(bases)));
    for pair in 0.. {
        for (stream, waiting) in streams.iter_mut().zip(&mut waiting) {
            while waiting.is_empty()
                && let Some(more) = stream.next(&named)?
            {
                waiting.extend(more);
            }
        }
        let fault = |side: usize, name: &[u8], cause: &str| Error::Input {
            file: input::name(paths[side]),
            place: place(pair, name),
            cause: format!("{cause} in {}; mates must come in the same order", input::name(paths[1 - side])),
        };
        match waiting.each_mut().map(VecDeque::pop_front) {
            [None, None] => break,
            [Some((name, first)), Some((mate_name, second))] if mates::possibly(&name, &mate_name) => {
                take(first, second)
            }
            [Some(_), Some((name, _))] => return Err(fault(1, &name, "its name does not match that of its mate")),
            [Some((name, _)), None] => return Err(fault(0, &name, "it has no mate")),
            [None, Some((name, _))] => return Err(fault(1, &name, "it has no mate")),
        }
    }
    Ok(())
}

type Look<'a, T> = dyn Fn(&[u8], Packed) -> T + Sync + 'a;

struct Stream {
    unopened: std::vec::IntoIter<Input>,
    /// The file that is being read, and its name.
    open: Option<(BlockReader, String)>,
    limits: Limits,
    blocks: Vec<Block>,
}

impl Stream {
    fn open(path: &Path) -> Result<Self> {
        let blocks = std::iter::repeat_with(Block::default).take(BLOCKS_PER_THREAD * rayon::current_num_threads());
        Ok(Self {
            unopened: Inputs::list(&[Source::Single(path.into())])?.files.into_iter(),
            open: None,
            limits: Limits::for_reads(None).for_share(1.0),
            blocks: blocks.collect(),
        })
    }

    /// What `look` makes of the names and bases of the next few thousand reads. `None` at the end.
    fn next<T: Send>(&mut self, look: &Look<T>) -> Result<Option<Vec<T>>> {
        if self.open.as_ref().is_none_or(|(reader, _)| reader.is_finished()) {
            self.open = self.open_next_file()?;
        }
        let Self { open: Some((reader, name)), blocks, limits, .. } = self else { return Ok(None) };
        let mut filled = 0;
        while filled < blocks.len() && !reader.is_finished() {
            reader.next(&mut blocks[filled]).map_err(|refusal| refusal.of(name.clone()))?;
            filled += 1;
        }
        let seen: Vec<_> = blocks[..filled].par_iter().map(|block| look_at(block, limits, look)).collect();
        let mut all = Vec::new();
        for of_block in seen {
            all.extend(of_block.map_err(|refusal| refusal.of(name.clone()))?);
        }
        Ok(Some(all))
    }

    fn open_next_file(&mut self) -> Result<Option<(BlockReader, String)>> {
        for input in self.unopened.by_ref() {
            match BlockReader::open(&input, &self.limits) {
                Ok(reader) => return Ok(Some((reader, input.name()))),
                Err(refusal) if input.reason_to_pass_over(&refusal).is_some() => {}
                Err(refusal) => return Err(refusal.of(input.name())),
            }
        }
        Ok(None)
    }
}

fn look_at<T>(block: &Block, limits: &Limits, look: &Look<T>) -> std::result::Result<Vec<T>, Refusal> {
    let mut slab = (0, Slab::new(Batch::room_for(block)));
    let batch = Batch::pack(block, &mut slab, &mut Scratch::default(), limits, false)?;
    let records = (0..).zip(&batch.entries).map(|(slot, entry)| {
        look(first_word(batch.header(slot)), Packed::new(&slab.1.bytes[entry.start as usize..], entry.len as usize))
    });
    Ok(records.collect())
}
