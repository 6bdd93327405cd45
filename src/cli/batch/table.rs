//! The table of all samples, and their page. Every task of a job array rewrites both, one task at a time.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use tracing::debug;

use super::page::{self, Cells};
use super::plan::{Plan, TABLE_NAME};
use crate::error::{Error, NO_CONTIG, Result, cannot};
use crate::input::ownership::{OwnFiles, Owner, STATE};
use crate::output::{self, Grade};
use crate::pipeline::run::file::{Pending, spare_inputs};
use crate::pipeline::run::watch;

const FORMAT: u32 = 1;

/// Writing takes time for every sample, so in a large plate rows wait until it takes only one part in this many.
const WRITING_PARTS: u32 = 50;
/// Headings, and where `summary.json` has their values.
const FIGURES: [(&str, &str); 8] = [
    ("technology", "/technology"),
    ("reads", "/reads/count"),
    ("read_bases", "/reads/bases"),
    ("contigs", "/contigs/count"),
    ("contig_bases", "/contigs/bases"),
    ("n50", "/contigs/n50"),
    ("circular", "/contigs/circular"),
    ("peak_memory_bytes", "/peak_memory_bytes"),
];

/// The same for the columns after `note`, and for what only the page shows.
const FINDINGS: [(&str, &str); 5] = [
    ("grade", "/grade"),
    ("doubts", "/audit/doubts"),
    ("verdict", "/verdict"),
    ("reasons", "/reasons"),
    ("explained", "/audit/explained"),
];

/// The same for what is rounded. Before 0.7.0 a summary had only the depth that was measured between the reads.
const MEASURES: [(&str, &[&str]); 2] = [("depth", &["/depth", "/profile/depth"]), ("qv", &["/audit/qv"])];

/// How `boa assemble` ended.
pub struct Outcome {
    pub status: u8,
    pub note: String,
}

impl Outcome {
    pub fn was_interrupted(&self) -> bool {
        watch::STOP_SIGNALS.contains(&(i32::from(self.status) - 128))
    }
}

pub struct Table<'a> {
    root: &'a Path,
    plan: &'a Plan,
    page: Option<PathBuf>,
    /// As last written by this task.
    rows: Rows,
    /// The rows that have changed since.
    unwritten: Vec<(String, Cells)>,
    /// Until when they may wait.
    next_write: Instant,
}

/// The cells of each sample that has been run, by heading.
#[derive(Default, Serialize, Deserialize)]
struct Rows {
    format: u32,
    samples: BTreeMap<String, Cells>,
}

impl<'a> Table<'a> {
    pub fn open(root: &'a Path, plan: &'a Plan, batch_file: &Path) -> Result<Self> {
        let mut table = Self {
            root,
            plan,
            page: page::free_path(root, plan),
            rows: Rows::default(),
            unwritten: Vec::new(),
            next_write: Instant::now(),
        };
        let path = table.path();
        spare_inputs(&path, &Vec::from_iter(plan.sheet.iter().cloned().chain([batch_file.into()])))?;
        if path.exists() && !fs::read(&path).is_ok_and(|text| text.starts_with(b"sample\tstatus\t")) {
            return Err(Error::Refused(format!(
                "{} is not boa's table; move it or choose another output",
                path.display()
            )));
        }
        fs::create_dir_all(root.join(STATE)).map_err(cannot("write to the folder", root))?;
        // The rows of earlier releases gain the newer columns.
        let renew = |rows: &mut Rows| {
            for (name, cells) in rows.samples.iter_mut().filter(|(_, cells)| !cells.contains_key("grade")) {
                let text = |heading: &str| cells.get(heading).map_or("", String::as_str);
                let summary = read_summary(root, name).filter(|_| cells.contains_key("contigs"));
                let renewed = row(text("status"), text("note"), summary.as_ref());
                cells.extend(renewed);
            }
        };
        table.update(renew).map(|()| table)
    }

    /// Where to send the user to see how the samples did.
    pub fn overview(&self) -> PathBuf {
        self.page.clone().unwrap_or_else(|| self.path())
    }

    fn path(&self) -> PathBuf {
        self.root.join(TABLE_NAME)
    }

    pub fn has_result(&self, sample: &str) -> bool {
        self.rows.samples.get(sample).is_some_and(|cells| cells.contains_key("contigs"))
    }

    pub fn grade(&self, sample: &str) -> Option<&str> {
        self.rows.samples.get(sample)?.get("grade").map(String::as_str)
    }

    /// Each sample with whether it has contigs, once none is still to come.
    pub fn all_results(&self) -> Option<Vec<(&str, bool)>> {
        let has_contigs = |cells: &Cells| cells.get("contigs").is_some_and(|count| count != "0");
        self.plan.samples.iter().map(|it| Some((&*it.name, has_contigs(self.rows.samples.get(&it.name)?)))).collect()
    }

    /// For a negative control that has no reads.
    pub fn record_empty_control(&mut self, sample: &str) -> Result<()> {
        let mut cells = row("finished", "", None);
        let verdict = format!("{}: {}", Grade::Pass, output::EMPTY_CONTROL);
        cells.extend([
            ("grade".into(), Grade::Pass.name().into()),
            ("verdict".into(), verdict),
            ("reads".into(), "0".into()),
        ]);
        self.set(sample, cells)
    }

    /// Writes the rows that wait.
    pub fn flush(&mut self) -> Result<()> {
        let (unwritten, began) = (std::mem::take(&mut self.unwritten), Instant::now());
        if !unwritten.is_empty() {
            self.update(|rows| rows.samples.extend(unwritten))?;
            self.next_write = began + WRITING_PARTS * began.elapsed();
        }
        Ok(())
    }

    pub fn record(&mut self, sample: &str, outcome: Outcome) -> Result<()> {
        let (status, summary) = match (outcome.status, read_summary(self.root, sample)) {
            _ if outcome.was_interrupted() => ("stopped", None),
            (0, None) => ("stopped", None),
            (0, summary) => ("finished", summary),
            (NO_CONTIG, summary) => ("no-contig", summary),
            _ => ("failed", None),
        };
        self.set(sample, row(status, &outcome.note, summary.as_ref()))
    }

    fn set(&mut self, sample: &str, cells: Cells) -> Result<()> {
        if self.rows.samples.get(sample) != Some(&cells) {
            self.unwritten.push((sample.into(), cells));
        }
        if Instant::now() >= self.next_write { self.flush() } else { Ok(()) }
    }

    fn update(&mut self, change: impl FnOnce(&mut Rows)) -> Result<()> {
        let (lock, stored) = (self.root.join(STATE).join("batch.lock"), self.root.join(STATE).join("batch.json"));
        let lock = File::create(&lock).map_err(cannot("write", &lock))?;
        // Without locks two tasks may lose each other's row, which one more `boa batch` puts back.
        let _ = lock.lock();
        let rows = fs::read(&stored).ok().and_then(|text| serde_json::from_slice::<Rows>(&text).ok());
        let mut rows = rows.filter(|rows| rows.format == FORMAT).unwrap_or(Rows { format: FORMAT, ..Rows::default() });
        change(&mut rows);
        Pending::create(&stored)?.finish(|out| Ok(serde_json::to_writer(out, &rows)?))?;
        self.rows = rows;
        self.write_views()
    }

    fn write_views(&self) -> Result<()> {
        debug!("writing {}", self.path().display());
        let pending = Cells::from([("status".into(), "pending".into())]);
        let names = self.plan.samples.iter().map(|sample| sample.name.as_str());
        let samples: Vec<_> = names.map(|name| (name, self.rows.samples.get(name).unwrap_or(&pending))).collect();
        let mut own = OwnFiles::read(self.root);
        own.assign(TABLE_NAME, Some(Owner::Batch))?;
        own.assign(page::NAME, self.page.is_some().then_some(Owner::Batch))?;
        Pending::create(&self.path())?.finish(|out| write(out, &samples))?;
        let Some(path) = &self.page else { return Ok(()) };
        let shown: Vec<_> = samples.iter().map(|(name, cells)| page::row(name, cells)).collect();
        Pending::create(path)?.finish(|out| output::batch::write(out, &shown))
    }
}

fn read_summary(root: &Path, sample: &str) -> Option<Value> {
    serde_json::from_slice(&fs::read(root.join(sample).join("summary.json")).ok()?).ok()
}

fn row(status: &str, note: &str, summary: Option<&Value>) -> Cells {
    let grade = if ["failed", "no-contig"].contains(&status) { Grade::Fail.name() } else { "" };
    let mut cells = vec![("status", status.into()), ("note", note.into()), ("grade", grade.into())];
    if let Some(summary) = summary {
        let found = |&(heading, place): &(&'static str, &str)| Some((heading, text(summary.pointer(place)?)));
        let measured = |&(heading, places): &(&'static str, &[&str])| {
            Some((heading, format!("{:.1}", places.iter().find_map(|place| summary.pointer(place)?.as_f64())?)))
        };
        cells.extend(FIGURES.iter().chain(&FINDINGS).filter_map(found).chain(MEASURES.iter().filter_map(measured)));
        let seconds = summary["stages"].as_array().into_iter().flatten().filter_map(|stage| stage["seconds"].as_f64());
        cells.push(("seconds", format!("{:.1}", seconds.sum::<f64>())));
    }
    cells.into_iter().map(|(heading, cell)| (heading.into(), cell)).collect()
}

/// A list has a line for each item.
fn text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => Vec::from_iter(items.iter().map(text)).join("\n"),
        other => other.to_string(),
    }
}

fn write(out: &mut dyn Write, samples: &[(&str, &Cells)]) -> io::Result<()> {
    // Programs may count columns, so new ones go last.
    let last = ["seconds", "note", "grade", "depth", "qv", "doubts", "verdict"];
    let headings = [&["status"][..], &FIGURES.map(|figure| figure.0), &last].concat();
    writeln!(out, "sample\t{}", headings.join("\t"))?;
    for (name, cells) in samples {
        write!(out, "{}", output::tsv_cell(name))?;
        for &heading in &headings {
            write!(out, "\t{}", output::tsv_cell(cells.get(heading).map_or("", String::as_str)))?;
        }
        writeln!(out)?;
    }
    Ok(())
}
