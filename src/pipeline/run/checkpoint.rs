//! Saved work that `--resume` takes up.
//!
//! A checkpoint is a [`Header`] and the stage's result, both in postcard's encoding, then the CRC-32
//! of the two. Only the build that wrote it reads it.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tracing::{info, warn};

use super::identity::Job;
use super::stage::Stage;

const FORMAT: u32 = 1;
/// Far above any header's size.
const HEADER_LIMIT: u64 = 4096;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Header {
    format: u32,
    version: String,
    /// Tells apart two builds of one version.
    program_bytes: u64,
    job: Job,
    /// Whether the files of the stages that this checkpoint stands for were written.
    stage_files: bool,
}

pub struct Checkpoints {
    folder: PathBuf,
    header: Header,
}

impl Checkpoints {
    pub fn new(folder: PathBuf, job: Job, stage_files: bool) -> Self {
        let program_bytes = std::env::current_exe().and_then(fs::metadata).map_or(0, |program| program.len());
        let version = env!("CARGO_PKG_VERSION").into();
        Self { folder, header: Header { format: FORMAT, version, program_bytes, job, stage_files } }
    }

    pub fn exist_in(folder: &Path) -> bool {
        Stage::NAMES.iter().any(|(name, _)| folder.join(name).exists())
    }

    /// Removes the checkpoints of any other job, saying why, and tells whether some are left.
    pub fn keep_matching(&self) -> bool {
        let mut reason = None;
        for (name, _) in Stage::NAMES {
            let path = self.folder.join(name);
            let mut start = Vec::new();
            let Ok(_) = File::open(&path).and_then(|file| file.take(HEADER_LIMIT).read_to_end(&mut start)) else {
                continue;
            };
            if let Err(why) = self.open(&start) {
                reason = Some(why);
                let _ = fs::remove_file(path);
            }
        }
        reason.iter().for_each(|why| info!("a checkpoint cannot be used, so its work is done again: {why}"));
        Self::exist_in(&self.folder)
    }

    pub fn load<T: DeserializeOwned>(&self, stage: Stage) -> Option<T> {
        let bytes = fs::read(self.folder.join(stage.name())).ok()?;
        let decode = || {
            let (content, checksum) = bytes.split_last_chunk().ok_or(DAMAGED)?;
            if crc32fast::hash(content) != u32::from_le_bytes(*checksum) {
                return Err(DAMAGED);
            }
            postcard::from_bytes(self.open(content)?).or(Err(DAMAGED))
        };
        decode()
            .inspect_err(|why| {
                info!("the {} checkpoint cannot be used, so its work is done again: {why}", stage.name())
            })
            .ok()
    }

    /// A failure costs only the checkpoint, so the run goes on.
    pub fn save<T: Serialize>(&self, stage: Stage, result: &T) {
        let partial = self.folder.join("partial");
        super::watch::mark_temporary(&partial);
        let write = || {
            fs::create_dir_all(&self.folder)?;
            let summed = Summed { file: File::create(&partial)?, checksum: crc32fast::Hasher::new() };
            let out = postcard::to_io(&(&self.header, result), BufWriter::with_capacity(1 << 18, summed));
            let Summed { mut file, checksum } = out.map_err(io::Error::other)?.into_inner()?;
            file.write_all(&checksum.finalize().to_le_bytes())?;
            fs::rename(&partial, self.folder.join(stage.name()))
        };
        if let Err(cause) = write() {
            warn!("cannot write a checkpoint in {}; is the disk full? ({cause})", self.folder.display());
            let _ = fs::remove_file(partial);
        }
    }

    pub fn clear(&self) {
        let _ = fs::remove_dir_all(&self.folder);
    }

    /// What follows the header, or why it is of no use.
    fn open<'a>(&self, bytes: &'a [u8]) -> Result<&'a [u8], &'static str> {
        let (found, rest): (Header, _) = postcard::take_from_bytes(bytes).or(Err(DAMAGED))?;
        let own = &self.header;
        if (found.format, &found.version, found.program_bytes) != (own.format, &own.version, own.program_bytes) {
            return Err("another version of boa wrote it");
        }
        if own.stage_files && !found.stage_files {
            return Err("it was made without --keep-stages");
        }
        found.job.difference(&own.job).map_or(Ok(rest), Err)
    }
}

const DAMAGED: &str = "it is damaged";

struct Summed {
    file: File,
    checksum: crc32fast::Hasher,
}

impl Write for Summed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file.write(bytes)?;
        self.checksum.update(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn saved() -> (tempfile::TempDir, Checkpoints) {
        let folder = tempfile::tempdir().unwrap();
        let job = Job { reads: 1, overlaps: 2, settings: "{}".into() };
        let checkpoints = Checkpoints::new(folder.path().into(), job, false);
        checkpoints.save(Stage::Graph, &vec![7u32, 300, 9]);
        assert_eq!(checkpoints.load(Stage::Graph), Some(vec![7u32, 300, 9]));
        (folder, checkpoints)
    }

    #[test]
    fn any_cut_or_changed_byte_is_noticed() {
        let (folder, checkpoints) = saved();
        let path = folder.path().join("graph");
        let whole = fs::read(&path).unwrap();
        for at in 0..whole.len() {
            let mut changed = whole.clone();
            changed[at] ^= 1;
            for damaged in [&whole[..at], &changed] {
                fs::write(&path, damaged).unwrap();
                assert_eq!(checkpoints.load::<Vec<u32>>(Stage::Graph), None, "byte {at}");
            }
        }
    }

    #[test]
    fn only_the_same_job_and_build_may_resume() {
        let changes: [fn(&mut Header); 7] = [
            |header| header.format += 1,
            |header| header.version.push('1'),
            |header| header.program_bytes += 1,
            |header| header.job.reads += 1,
            |header| header.job.overlaps += 1,
            |header| header.job.settings.push(' '),
            |header| header.stage_files = true,
        ];
        for change in changes {
            let (_folder, mut checkpoints) = saved();
            assert!(checkpoints.keep_matching());
            change(&mut checkpoints.header);
            assert_eq!(checkpoints.load::<Vec<u32>>(Stage::Graph), None);
            assert!(!checkpoints.keep_matching());
        }
    }
}
