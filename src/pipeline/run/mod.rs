//! Running the stages: timing, checkpoints, stage files and stopping.

pub mod allocator;
mod checkpoint;
pub mod file;
mod folder;
pub mod gzip;
pub mod identity;
pub mod limits;
pub mod memory;
pub mod paf;
mod record;
mod runner;
mod stage;
mod usage;
pub mod watch;

pub use checkpoint::Checkpoints;
pub use folder::Folder;
pub use record::Record;
pub use runner::{Runner, STAGE_FILES, Stages};
pub use stage::Stage;

pub use crate::error::Size;

/// Overwrites, inserts or removes a few bytes, for the parsers' property tests.
#[cfg(test)]
pub fn damage(rng: &mut crate::testing::Rng, text: &mut Vec<u8>) {
    use rand::RngExt;
    for _ in 0..rng.random_range(1..4) {
        let at = rng.random_range(0..text.len());
        let byte = if rng.random() { rng.random() } else { text[rng.random_range(0..text.len())] };
        match rng.random_range(0..3) {
            0 => text[at] = byte,
            1 => text.insert(at, byte),
            _ => drop(text.remove(at)),
        }
    }
}
