//! What an instrument's run folder holds: its samples, their files, and what belongs to none.
//!
//! Only names are looked at. Loading finds out which files hold reads, and whether mates are mates.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::file_names::{self, LaneFile, TRACES, file_name, has_extension, promises_reads};
use crate::error::{Result, cannot};
use crate::input::ownership::{OwnFiles, Owner};

#[derive(Debug, Default)]
pub struct RunFolder {
    /// In order of their paths.
    pub files: Vec<FolderFile>,
    /// For each reason, the files and subfolders that it keeps out. Hidden files and boa's own are not listed.
    pub left_out: BTreeMap<&'static str, Vec<PathBuf>>,
}

#[derive(Debug)]
pub struct FolderFile {
    pub path: PathBuf,
    /// The file that is named as holding the second mates of this one's reads. It has no entry of its own.
    pub mates: Option<PathBuf>,
    /// Its barcode, alias or sample's name, if the path gives one.
    pub sample: Option<String>,
}

impl RunFolder {
    pub fn read(root: &Path) -> Result<Self> {
        let mut walk = Walk::default();
        walk.enter(root)?;
        let Walk { found, mut folder, .. } = walk;
        let is_catch_all =
            |path: &Path| names_below(root, path).any(|name| file_names::around_catch_all(&name).is_some());
        let has_samples = found.iter().any(|path| promises_reads(path) && !is_catch_all(path));
        let (listing, mut second_mates) = (Listing::new(&found), HashSet::new());
        for path in &found {
            let catch_all = (has_samples && is_catch_all(path)).then_some("its reads were given to no sample");
            if let Some(reason) = catch_all.or_else(|| listing.companion(path)) {
                folder.leave_out(path, reason);
            } else if !second_mates.contains(path) {
                let (mates, sample) = (listing.mates(path), listing.sample(root, path));
                second_mates.extend(mates.clone());
                folder.files.push(FolderFile { path: path.clone(), mates, sample });
            }
        }
        Ok(folder)
    }

    /// The files of each sample that has a name.
    pub fn samples(&self) -> BTreeMap<&str, Vec<&FolderFile>> {
        let mut samples = BTreeMap::<_, Vec<_>>::new();
        for file in self.files.iter().filter(|file| promises_reads(&file.path)) {
            if let Some(name) = &file.sample {
                samples.entry(name.as_str()).or_default().push(file);
            }
        }
        samples
    }

    fn leave_out(&mut self, path: &Path, reason: &'static str) {
        self.left_out.entry(reason).or_default().push(path.into());
    }
}

/// The file's name, and then those of the subfolders that it lies in.
fn names_below<'a>(root: &'a Path, path: &'a Path) -> impl Iterator<Item = std::borrow::Cow<'a, str>> {
    path.ancestors().take_while(move |&ancestor| ancestor != root).map(file_name)
}

#[derive(Default)]
struct Walk {
    found: BTreeSet<PathBuf>,
    folder: RunFolder,
    /// The folders that lead to the present one, each with its record.
    trail: Vec<(PathBuf, OwnFiles)>,
    /// The device and inode of every folder, since links may lead back to one.
    entered: HashSet<(u64, u64)>,
}

impl Walk {
    fn enter(&mut self, folder: &Path) -> Result<()> {
        let metadata = fs::metadata(folder).map_err(cannot("read", folder))?;
        if !self.entered.insert((metadata.dev(), metadata.ino())) {
            return Ok(());
        }
        let entries = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let entries: BTreeSet<PathBuf> = entries.map_err(cannot("read", folder))?;
        self.trail.push((folder.into(), OwnFiles::read(folder)));
        for path in entries.into_iter().filter(|path| !file_name(path).starts_with('.')) {
            let metadata = fs::metadata(&path).map_err(cannot("read", &path))?;
            if let Some(reason) = rejected(&path, metadata.is_dir()) {
                self.folder.leave_out(&path, reason);
            } else if metadata.is_dir() {
                self.enter(&path)?;
            // Opening a stray pipe would wait for ever.
            } else if metadata.is_file() && !self.is_own(&path) {
                self.found.insert(path);
            }
        }
        self.trail.pop();
        Ok(())
    }

    /// The reads that `boa correct` wrote are a copy of others, unless their folder is the one named.
    fn is_own(&self, path: &Path) -> bool {
        self.trail.iter().enumerate().any(|(depth, (folder, own))| {
            let name = path.strip_prefix(folder).unwrap_or(path).to_string_lossy();
            own.is_result(&name) || depth > 0 && own.owners(&name).any(|owner| owner == Owner::Correct)
        })
    }
}

/// Why the instrument set this file or subfolder apart from the reads, if it did.
fn rejected(path: &Path, is_folder: bool) -> Option<&'static str> {
    let name = file_name(path);
    // PacBio's names have their parts between dots: movie.fail_reads.barcode.bam. Whoever names the folder of
    // failed reads wants its files.
    let is_failed = name.split('.').any(|part| part == "fail_reads")
        && !path.parent().is_some_and(|folder| folder.ends_with("fail_reads"));
    if is_failed || is_folder && (name == "fail" || name.ends_with("_fail")) {
        Some("its reads failed the basecaller's filter")
    } else if name.ends_with(".scraps.bam") {
        Some("it holds what was cut from the reads")
    } else if is_folder && name == "metadata" && path.with_file_name("hifi_reads").is_dir() {
        Some("its sequences are barcodes and adapters, not reads")
    } else if !is_folder && has_extension(path, &["qual"]) {
        Some("it holds qualities without bases; to use them, give the traces or FASTQ")
    } else {
        None
    }
}

/// What a file is, by the names of those beside it.
struct Listing<'a> {
    files: &'a BTreeSet<PathBuf>,
    /// Without their extensions.
    traces: HashSet<PathBuf>,
    catch_alls: Vec<&'a PathBuf>,
}

impl<'a> Listing<'a> {
    fn new(files: &'a BTreeSet<PathBuf>) -> Self {
        let traces = files.iter().filter(|path| has_extension(path, &TRACES)).map(|path| path.with_extension(""));
        let mut catch_alls =
            Vec::from_iter(files.iter().filter(|path| file_names::around_catch_all(&file_name(path)).is_some()));
        catch_alls.dedup_by_key(|path| (path.parent(), path.extension()));
        Self { files, traces: traces.collect(), catch_alls }
    }

    fn sibling(&self, path: &Path, lane: &LaneFile, letter: &str, number: u8) -> Option<PathBuf> {
        Some(path.with_file_name(lane.sibling(letter, number))).filter(|sibling| self.files.contains(sibling))
    }

    /// Why this file only goes with another, if it does.
    fn companion(&self, path: &Path) -> Option<&'static str> {
        // Between three reads, the second is a barcode.
        let is_index = |lane: LaneFile| match (lane.letter, lane.number) {
            ("I", _) => self.sibling(path, &lane, "R", 1).is_some(),
            ("R", 2) => [1, 3].iter().all(|&number| self.sibling(path, &lane, "R", number).is_some()),
            _ => false,
        };
        if !has_extension(path, &TRACES) && self.traces.contains(&path.with_extension("")) {
            Some("the trace beside it gives the same read")
        } else {
            LaneFile::of(path).is_some_and(is_index).then_some("it holds index reads")
        }
    }

    fn mates(&self, path: &Path) -> Option<PathBuf> {
        let lane = LaneFile::of(path).filter(|lane| lane.number == 1)?;
        let sibling = |number| self.sibling(path, &lane, lane.letter, number);
        match lane.letter {
            "R" => sibling(3).or_else(|| sibling(2)),
            // With more numbers beside them, they count the chunks of a run.
            "" if sibling(0).or_else(|| sibling(3)).is_none() => sibling(2),
            _ => None,
        }
    }

    fn sample(&self, root: &Path, path: &Path) -> Option<String> {
        let (name, folder) = (file_name(path), path.parent()?);
        let is_in_pass = folder != root && folder.parent().is_some_and(|above| file_name(above).ends_with("_pass"));
        let of_lane = |lane: LaneFile| {
            let is_lane = lane.letter == "R" || self.mates(path).is_some();
            Some(lane.sample().to_string()).filter(|sample| is_lane && !sample.is_empty())
        };
        is_in_pass
            .then(|| file_name(folder).into_owned())
            .or_else(|| file_names::alias(&name))
            .or_else(|| names_below(root, path).find_map(|name| file_names::barcode(&name)))
            .or_else(|| LaneFile::of(path).and_then(of_lane))
            .or_else(|| self.in_place_of_catch_all(path))
    }

    /// A demultiplexer names each file as it does its catch-all, but for one word.
    fn in_place_of_catch_all(&self, path: &Path) -> Option<String> {
        let name = file_name(path);
        self.catch_alls.iter().filter(|other| other.parent() == path.parent()).find_map(|other| {
            let other = file_name(other);
            let (before, after) = file_names::around_catch_all(&other)?;
            Some(name.strip_prefix(before)?.strip_suffix(after)?.to_string())
        })
    }
}
