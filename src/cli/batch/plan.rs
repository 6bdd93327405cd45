//! What a batch is to do: defaults, and samples from a batch file, a sheet or a run folder.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use toml::de::DeValue;

use super::folder;
use super::sample::Sample;
use super::sheet::{self, Form};
use crate::cli::config::{self, Entry};
use crate::cli::keys::resolve;
use crate::cli::options::Options;
use crate::cli::text::TextFile;
use crate::cli::values::suggestion;
use crate::error::{Error, Result};

/// The table of all samples, which lies beside their folders.
pub const TABLE_NAME: &str = "batch.tsv";
const KEYS: [&str; 6] = ["format", "output", "folder", "sheet", "defaults", "samples"];
/// File systems allow 255 bytes in a name.
const LONGEST_NAME: usize = 255;

#[derive(Debug, Default)]
pub struct Plan {
    pub output: Option<PathBuf>,
    pub folder: Option<PathBuf>,
    pub sheet: Option<PathBuf>,
    pub samples: Vec<Sample>,
}

impl Plan {
    /// From a batch file or a run folder. `sheet` takes the place of a batch file's own.
    pub fn new(path: &Path, sheet: Option<&Path>) -> Result<Self> {
        let mut plan = if path.is_dir() {
            let mut plan = Self { folder: Some(path.into()), sheet: sheet.map(Into::into), ..Self::default() };
            plan.add_samples(&Options { resume: true, ..Options::default() }).map(|()| plan)?
        } else {
            Self::read(&TextFile::read(path)?, sheet)?
        };
        // What a plate's wells should have does not hold for its empty ones.
        for lab in plan.samples.iter_mut().map(|it| &mut it.options.laboratory).filter(|lab| lab.negative_control) {
            (lab.expect, lab.expect_size) = (None, None);
        }
        check_names(&plan.samples).map(|()| plan)
    }

    fn add_samples(&mut self, defaults: &Options) -> Result<()> {
        let sheet = self.sheet.as_deref().map(TextFile::read).transpose()?;
        match (&self.folder, sheet) {
            (Some(folder), sheet) => self.samples.extend(folder::samples(folder, sheet.as_ref(), defaults)?),
            (None, Some(sheet)) => self.samples.extend(sheet::read(&sheet, defaults, Form::WithFiles)?),
            (None, None) => {}
        }
        Ok(())
    }

    fn read(file: &TextFile, sheet: Option<&Path>) -> Result<Self> {
        if file.path.extension().is_some_and(|ending| ending == "csv" || ending == "tsv") {
            return Err(Error::input(
                &file.path,
                "",
                "a sample sheet goes in a batch file, as sheet = \"FILE.csv\", or after a run folder, as --sheet",
            ));
        }
        let table = config::parse(file)?;
        let (mut plan, mut defaults) = (Self::default(), Options { resume: true, ..Options::default() });
        let mut listed = None;
        for entry in config::entries(file, &table)? {
            let path =
                || resolve(&entry.text()?, file.base()).map_err(|cause| entry.error(format!("{}: {cause}", entry.key)));
            match &*entry.key {
                "format" => entry.check_format()?,
                "output" => plan.output = Some(path()?),
                "folder" => plan.folder = Some(path()?),
                "sheet" => plan.sheet = Some(path()?),
                "defaults" => read_defaults(file, &entry, &mut defaults)?,
                "samples" => listed = Some(entry),
                key if Options::keys().any(|option| option == key) => {
                    return Err(entry.error(format!("{key} belongs under [defaults] or [[samples]]")));
                }
                key => return Err(entry.error(format!("unknown key \"{key}\"{}", suggestion(key, KEYS)))),
            }
        }
        if let Some(entry) = listed {
            let items = entry.value.as_array().ok_or_else(|| entry.error(SAMPLE_FORM))?;
            let samples = items.iter().map(|item| read_sample(file, item.get_ref(), item.span().start, &defaults));
            plan.samples = samples.collect::<Result<_>>()?;
        }
        plan.sheet = sheet.map(Into::into).or(plan.sheet);
        plan.add_samples(&defaults)?;
        if plan.samples.is_empty() {
            return Err(Error::input(&file.path, "", format!("there are no samples; {SAMPLE_FORM}")));
        }
        Ok(plan)
    }
}

const SAMPLE_FORM: &str = "start each sample with [[samples]], or name a sample sheet with sheet = \"FILE.csv\"";

fn read_defaults(file: &TextFile, section: &Entry, defaults: &mut Options) -> Result<()> {
    let table = section.value.as_table().ok_or_else(|| section.error("write the defaults under a line [defaults]"))?;
    for entry in config::entries(file, table)? {
        apply(&entry, defaults)?;
        if !defaults.inputs.is_empty() || !defaults.overlaps.is_empty() || defaults.laboratory.name.is_some() {
            return Err(entry.error(format!("{} belongs to one sample, not under [defaults]", entry.key)));
        }
    }
    Ok(())
}

fn read_sample(file: &TextFile, item: &DeValue, offset: usize, defaults: &Options) -> Result<Sample> {
    let (mut name, mut options) = (String::new(), defaults.clone());
    for entry in config::entries(file, item.as_table().ok_or_else(|| file.error(offset, SAMPLE_FORM))?)? {
        if entry.key == "name" { name = entry.text()? } else { apply(&entry, &mut options)? }
    }
    Ok(Sample { name, options, file: file.path.clone(), line: file.line(offset), aliases: Vec::new() })
}

fn apply(entry: &Entry, options: &mut Options) -> Result<()> {
    if KEYS.contains(&&*entry.key) {
        return Err(entry.error(format!("{} belongs at the top of the file, before any [section]", entry.key)));
    }
    entry.apply(options)
}

/// Each name becomes one folder directly inside the output folder.
fn check_names(samples: &[Sample]) -> Result<()> {
    // Some file systems ignore case.
    let mut seen = HashMap::new();
    for sample in samples {
        let name = &sample.name;
        let fault = if name.trim().is_empty() {
            "it has no name".into()
        } else if name.starts_with('.') || name.contains(['/', '\\']) || name.contains(char::is_control) {
            "a name cannot start with a dot, or hold a slash or a control code".into()
        } else if name.len() > LONGEST_NAME || name.eq_ignore_ascii_case(TABLE_NAME) {
            "this name cannot be given to a folder".into()
        } else if let Some(first) = seen.insert(name.to_lowercase(), sample) {
            format!(
                "the name is used twice, first {} {}",
                if first.line > 0 { format!("on line {} of", first.line) } else { "in".into() },
                first.file.display()
            )
        } else {
            continue;
        };
        return Err(sample.error(fault));
    }
    Ok(())
}
