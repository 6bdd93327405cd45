//! Parsing all files on all threads.
//!
//! A task reads one block, hands the file on to a new task, and packs its block while that is
//! still in the cache. No task waits for another, and no more blocks exist than threads.

use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::Scope;

use super::batch::{Batch, Scratch};
use super::blocks::{Block, BlockReader};
use super::input::Input;
use super::limits::{Limits, LoadOptions, MAX_BASES, MAX_READS, Refusal};
use super::slab::Slab;
use super::spill::Spill;
use super::store::BYTES_PER_READ;
use super::text::grouped;
use crate::error::Result;
use crate::progress::Progress;

/// Bytes of reads up to which each block gets a slab of just its size.
const SMALL_STORE: u64 = 256 << 10;
/// Bytes of bases in a slab. Even the least has pages of its own, which the system can take back.
const SLAB_CAPACITY: [u64; 2] = [1 << 20, 16 << 20];
/// Each busy thread has a slab that is partly filled, and those must add up to little.
const SLABS_PER_BUDGET: u64 = 64;

pub struct Parsed {
    /// Each file's batches, in order.
    pub files: Vec<Vec<Batch>>,
    /// Files in folders that hold no reads, and what they seem to be.
    pub passed_over: Vec<(usize, String)>,
    pub slabs: Vec<Slab>,
}

pub fn parse(inputs: &[Input], limits: &Limits, options: &LoadOptions) -> Result<Parsed> {
    // One program may feed several pipes, and stalls unless all of them are being read.
    let pipes = inputs.iter().filter(|input| input.size == 0 && !input.in_folder).count();
    if pipes > rayon::current_num_threads()
        && let Ok(pool) = rayon::ThreadPoolBuilder::new().num_threads(pipes).build()
    {
        return pool.install(|| parse(inputs, limits, options));
    }
    let size = inputs.iter().map(|input| input.size).sum();
    let job = Job {
        inputs,
        size,
        limits,
        verbatim: options.verbatim,
        spill_folder: options.spill_folder.clone().unwrap_or_else(std::env::temp_dir),
        spill: Mutex::default(),
        progress: Progress::start("Loading reads", size),
        next_file: AtomicUsize::new(0),
        first_refused: AtomicUsize::new(usize::MAX),
        totals: Default::default(),
        idle: Mutex::default(),
        slabs: Mutex::default(),
        outcomes: Mutex::default(),
    };
    rayon::scope(|scope| {
        for _ in 0..rayon::current_num_threads().min(inputs.len()) {
            scope.spawn(|scope| job.open_next(scope));
        }
    });
    let mut outcomes = std::mem::take(&mut *lock(&job.outcomes));
    outcomes.sort_by_key(|outcome| outcome.0);
    let mut files: Vec<_> = inputs.iter().map(|_| Vec::new()).collect();
    let mut passed_over = Vec::new();
    for ((file, _), outcome) in outcomes {
        match outcome {
            Ok(batch) => files[file].push(batch),
            Err(refusal) => match inputs[file].reason_to_pass_over(&refusal) {
                Some(cause) => passed_over.push((file, cause.into())),
                None => return Err(refusal.of(inputs[file].name())),
            },
        }
    }
    let mut slabs = std::mem::take(&mut *lock(&job.slabs));
    for (number, slab) in
        lock(&job.idle).drain(..).map(|workspace| workspace.slab).filter(|slab| !slab.1.bytes.is_empty())
    {
        slabs[usize::from(number)] = slab.closed();
    }
    if job.spills_qualities() {
        job.spill_all(&mut slabs)?;
        files.iter_mut().flatten().for_each(|batch| batch.classes_len = 0);
    }
    Ok(Parsed { files, passed_over, slabs })
}

#[derive(Default)]
struct Workspace {
    block: Block,
    scratch: Scratch,
    slab: (u16, Slab),
}

#[derive(Default)]
struct Totals {
    /// Bytes taken from the files.
    consumed: AtomicU64,
    records: AtomicU64,
    bases: AtomicU64,
    /// Bytes of quality classes, in memory or not, and bytes of everything else.
    classes: AtomicU64,
    memory: AtomicU64,
}

/// A file's number, and a block's number in that file.
type Position = (usize, u64);
type Outcome = std::result::Result<Batch, Refusal>;

struct Job<'a> {
    inputs: &'a [Input],
    /// Bytes in all files, not counting pipes.
    size: u64,
    limits: &'a Limits,
    verbatim: bool,
    spill_folder: PathBuf,
    /// Made when it is first needed.
    spill: Mutex<Option<Arc<Spill>>>,
    progress: Progress,
    next_file: AtomicUsize,
    /// Earlier files are read to their ends, so the fault that is reported is always the first.
    first_refused: AtomicUsize,
    totals: Totals,
    idle: Mutex<Vec<Workspace>>,
    slabs: Mutex<Vec<Slab>>,
    outcomes: Mutex<Vec<(Position, Outcome)>>,
}

struct OpenFile {
    reader: BlockReader,
    /// The bytes of the file that the totals have.
    reported: u64,
}

impl Job<'_> {
    fn open_next<'s>(&'s self, scope: &Scope<'s>) {
        let file = self.next_file.fetch_add(1, Relaxed);
        if file >= self.inputs.len().min(self.first_refused.load(Relaxed)) {
            return;
        }
        let input = &self.inputs[file];
        let share = if input.size == 0 { 1.0 / self.inputs.len() as f64 } else { input.size as f64 / self.size as f64 };
        match BlockReader::open(input, &self.limits.for_share(share)) {
            Ok(reader) => self.take_block(scope, OpenFile { reader, reported: 0 }, (file, 0)),
            Err(refusal) => {
                self.record((file, 0), Err(refusal));
                scope.spawn(|scope| self.open_next(scope));
            }
        }
    }

    fn take_block<'s>(&'s self, scope: &Scope<'s>, mut open: OpenFile, (file, number): Position) {
        let mut workspace = lock(&self.idle).pop().unwrap_or_default();
        let framed = open.reader.next(&mut workspace.block);
        let consumed = open.reader.consumed() - open.reported;
        open.reported += consumed;
        self.totals.consumed.fetch_add(consumed, Relaxed);
        self.progress.advance(consumed);
        if open.reader.is_finished() {
            scope.spawn(|scope| self.open_next(scope));
        } else if framed.is_ok() && file < self.first_refused.load(Relaxed) {
            scope.spawn(move |scope| self.take_block(scope, open, (file, number + 1)));
        }
        // A fault in a whole record comes before whatever ended the block.
        let outcome = self.pack(&mut workspace).and_then(|batch| framed.map(|()| batch));
        lock(&self.idle).push(workspace);
        self.record((file, number), outcome);
    }

    fn pack(&self, Workspace { block, scratch, slab }: &mut Workspace) -> Outcome {
        let room = Batch::room_for(block);
        if slab.1.room() < room {
            // Huge pages are not worth clearing for a small input, nor affordable on a small budget.
            let is_small = self.totals.memory.load(Relaxed) < SMALL_STORE;
            let usual = if is_small {
                0
            } else {
                (self.limits.memory / SLABS_PER_BUDGET).clamp(SLAB_CAPACITY[0], SLAB_CAPACITY[1])
            };
            let fresh = Slab::new(room.max(usual as usize));
            let mut slabs = lock(&self.slabs);
            let number = u16::try_from(slabs.len()).map_err(|_| past_limit(MAX_BASES, "bases"))?;
            slabs.push(Slab::default());
            let (number, full) = std::mem::replace(slab, (number, fresh));
            if !full.bytes.is_empty() {
                slabs[usize::from(number)] = full.closed();
            }
        }
        if self.spills_qualities() {
            self.spill_all(std::slice::from_mut(&mut slab.1)).map_err(Refusal::NoSpill)?;
            self.spill_all(&mut lock(&self.slabs)).map_err(Refusal::NoSpill)?;
        }
        let batch = Batch::pack(block, slab, scratch, self.limits, self.verbatim)?;
        self.count(&batch)?;
        Ok(batch)
    }

    /// The totals only grow, so the outcome does not depend on the order of the blocks.
    fn spills_qualities(&self) -> bool {
        let classes = self.totals.classes.load(Relaxed);
        !self.verbatim && classes > 0 && !self.limits.holds_qualities(classes, self.totals.memory.load(Relaxed))
    }

    fn spill_all(&self, slabs: &mut [Slab]) -> Result<()> {
        let file = match &mut *lock(&self.spill) {
            Some(file) => file.clone(),
            unmade => unmade.insert(Arc::new(Spill::create(&self.spill_folder)?)).clone(),
        };
        slabs.iter_mut().try_for_each(|slab| slab.spill(&file))
    }

    fn count(&self, batch: &Batch) -> std::result::Result<(), Refusal> {
        let add = |total: &AtomicU64, more| total.fetch_add(more, Relaxed) + more;
        let records = batch.entries.len() as u64;
        if add(&self.totals.records, records) > MAX_READS {
            return Err(past_limit(MAX_READS, "reads"));
        }
        if add(&self.totals.bases, batch.bases) > MAX_BASES {
            return Err(past_limit(MAX_BASES, "bases"));
        }
        let classes = add(&self.totals.classes, batch.classes_len as u64);
        let others = add(&self.totals.memory, batch.memory() - batch.classes_len as u64 + records * BYTES_PER_READ);
        let needed = others + if self.verbatim { classes } else { 0 };
        if needed > self.limits.store_len() {
            // What is still unread is likely to be like what was read.
            let share = self.totals.consumed.load(Relaxed) as f64 / self.size as f64;
            return Err(self.limits.too_large((needed as f64 / share.min(1.0)) as u64));
        }
        Ok(())
    }

    fn record(&self, position: Position, outcome: Outcome) {
        if outcome.as_ref().is_err_and(|refusal| self.inputs[position.0].reason_to_pass_over(refusal).is_none()) {
            self.first_refused.fetch_min(position.0, Relaxed);
        }
        lock(&self.outcomes).push((position, outcome));
    }
}

fn past_limit(limit: u64, things: &str) -> Refusal {
    Refusal::file(format!("the input is past the limit of {} {things}", grouped(limit)))
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
