//! The samples of an instrument's run folder, under the names and with the settings that sheets give them.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use tracing::{info, warn};

use super::sample::Sample;
use super::sheet::{self, Form};
use crate::cli::keys::anchored;
use crate::cli::options::{Inputs, Options};
use crate::cli::text::TextFile;
use crate::error::{Error, Result};
use crate::input::reads::{self, FolderFile, RunFolder};

/// A sheet decides which samples there are. If the instrument has left one, the user's own only adds to it.
pub fn samples(root: &Path, own_sheet: Option<&TextFile>, defaults: &Options) -> Result<Vec<Sample>> {
    let folder = RunFolder::read(root)?;
    let mut samples = found(root, &folder, defaults);
    let instruments = instrument_sheet(&folder, own_sheet)?;
    if let Some(sheet) = &instruments {
        info!("the samples are those of {}", sheet.path.display());
        samples = listed(samples, sheet, defaults, Unlisted::LeftOut)?;
    }
    if let Some(sheet) = own_sheet {
        samples =
            listed(samples, sheet, defaults, if instruments.is_some() { Unlisted::Kept } else { Unlisted::LeftOut })?;
    }
    if samples.is_empty() {
        return Err(Error::input(
            root,
            "",
            "there are no samples: no sheet lists any, or no file is FASTQ, FASTA or BAM",
        ));
    }
    Ok(samples)
}

fn found(root: &Path, folder: &RunFolder, defaults: &Options) -> Vec<Sample> {
    let mut groups = BTreeMap::from_iter(folder.samples().into_iter().map(|(name, files)| (name.to_string(), files)));
    let unnamed =
        Vec::from_iter(folder.files.iter().filter(|file| file.sample.is_none() && reads::promises_reads(&file.path)));
    if groups.is_empty() {
        unnamed.into_iter().for_each(|file| groups.entry(name_by_place(root, &file.path)).or_default().push(file));
    } else if let Some(first) = unnamed.first() {
        warn!("files that are of no sample, and are left out: {}, such as {}", unnamed.len(), first.path.display());
    }
    let mut files_under = HashMap::<&Path, usize>::new();
    for file in folder.files.iter().filter(|file| reads::promises_reads(&file.path)) {
        file.path.ancestors().for_each(|above| *files_under.entry(above).or_default() += 1);
    }
    let mut uses = HashMap::<String, usize>::new();
    groups.keys().for_each(|name| *uses.entry(without_row_number(name).into()).or_default() += 1);
    let sample = |(name, files): (&String, &Vec<&FolderFile>)| {
        let own_folder = files[0].path.parent().filter(|&above| {
            above != root && files_under[above] == files.len() && files.iter().all(|file| file.path.starts_with(above))
        });
        let inputs =
            own_folder.map_or_else(|| inputs(files), |own| Inputs { reads: vec![own.into()], ..Inputs::default() });
        let short = without_row_number(name);
        let barcodes = files[0].path.strip_prefix(root).ok().and_then(|below| reads::barcode(&below.to_string_lossy()));
        Sample {
            name: if uses[short] == 1 { short.into() } else { name.clone() },
            options: Options { inputs, ..defaults.clone() },
            file: root.into(),
            line: 0,
            aliases: [name.clone(), short.into()].into_iter().chain(barcodes).collect(),
        }
    };
    groups.iter().map(sample).collect()
}

/// Where no file has a barcode, each subfolder or file is a sample. A run of one sample is named after its folder.
fn name_by_place(root: &Path, file: &Path) -> String {
    let top = file.strip_prefix(root).ok().and_then(|below| below.iter().next()).unwrap_or_default().to_string_lossy();
    if top == "pass" || top == "hifi_reads" || top.ends_with("_pass") || top.contains("_pass_") {
        return anchored(root).file_name().unwrap_or("sample".as_ref()).to_string_lossy().into();
    }
    let mut name = Path::new(&*top);
    while file.parent() == Some(root) && reads::promises_reads(name) {
        name = name.file_stem().unwrap_or_default().as_ref();
    }
    name.to_string_lossy().into()
}

/// Illumina adds the sample's row in its sheet, as in `name_S12`.
fn without_row_number(name: &str) -> &str {
    name.rsplit_once("_S")
        .filter(|(short, row)| !short.is_empty() && row.parse::<u32>().is_ok())
        .map_or(name, |it| it.0)
}

/// An instrument may leave empty files, which would be refused if they were named.
fn inputs(files: &[&FolderFile]) -> Inputs {
    let mut inputs = Inputs::default();
    for FolderFile { path, mates, .. } in files.iter().filter(|file| !reads::is_empty(&file.path)) {
        if mates.is_some() { &mut inputs.r1 } else { &mut inputs.reads }.push(path.clone());
        inputs.r2.extend(mates.clone());
    }
    inputs
}

/// MinKNOW's `sample_sheet_*.csv`, Illumina's `SampleSheet.csv` or SMRT Link's `*biosample*.csv`. Copies may lie in
/// several places, but must agree.
fn instrument_sheet(folder: &RunFolder, own: Option<&TextFile>) -> Result<Option<TextFile>> {
    let is_sheet = |path: &&PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase().replace(['_', '-', ' '], "");
        name.ends_with(".csv") && (name.starts_with("samplesheet") || name.contains("biosample"))
    };
    let sheets = folder.files.iter().map(|file| &file.path).filter(is_sheet).map(|path| TextFile::read(path));
    let mut sheets = sheets.collect::<Result<Vec<_>>>()?;
    sheets.retain(|sheet| own.is_none_or(|own| own.text != sheet.text));
    match sheets.iter().find(|other| other.text != sheets[0].text) {
        Some(_) if own.is_some() => Ok(None),
        Some(other) => {
            let cause = format!("{} is another sample sheet; choose one with --sheet", other.path.display());
            Err(Error::input(&sheets[0].path, "", cause))
        }
        None => Ok(sheets.into_iter().next()),
    }
}

#[derive(PartialEq)]
enum Unlisted {
    Kept,
    LeftOut,
}

/// The sheet's samples, each with the reads of those `known` ones that it names.
fn listed(known: Vec<Sample>, sheet: &TextFile, defaults: &Options, unlisted: Unlisted) -> Result<Vec<Sample>> {
    let mut ranks = HashMap::<String, Vec<usize>>::new();
    for (rank, sample) in known.iter().enumerate() {
        keys(sample).for_each(|key| ranks.entry(key).or_default().push(rank));
    }
    let (mut samples, mut taken_on) = (sheet::read(sheet, defaults, Form::ForFolder)?, vec![None; known.len()]);
    for sample in samples.iter_mut().filter(|sample| sample.options.inputs.is_empty()) {
        let mut own = Vec::from_iter(keys(sample).filter_map(|key| ranks.get(&key)).flatten().copied());
        own.sort_unstable();
        own.dedup();
        for rank in own {
            let Sample { name, options, aliases, .. } = &known[rank];
            if let Some(line) = taken_on[rank].replace(sample.line) {
                return Err(sample.error(format!("the reads of {name} belong to the sample on line {line} already")));
            }
            sheet::add_lane(&mut sample.options.inputs, options.inputs.clone())?;
            sample.options.laboratory.negative_control |= options.laboratory.negative_control;
            sample.aliases.extend(aliases.iter().cloned());
        }
    }
    let others = known.into_iter().zip(taken_on).filter(|(_, line)| line.is_none()).map(|(sample, _)| sample);
    if unlisted == Unlisted::Kept {
        samples.extend(others);
    } else if let Some(names) = others.map(|sample| sample.name).reduce(|list, name| list + ", " + &name) {
        warn!("{} does not list these, so they are left out: {names}", sheet.path.display());
    }
    Ok(samples)
}

/// All that a sample is called, with each barcode in one spelling.
fn keys(sample: &Sample) -> impl Iterator<Item = String> {
    let is_barcodes =
        |name: &str| name.split('-').all(|part| part.is_empty() || reads::barcode(part).is_some_and(|it| it == part));
    let key = move |name: &String| {
        let name = name.to_lowercase().replace("bcm", "bcM");
        let number = name.strip_prefix("barcode").and_then(|number| number.parse::<u32>().ok());
        number
            .map(|number| format!("barcode{number}"))
            .or(reads::barcode(&name).filter(|_| is_barcodes(&name)))
            .unwrap_or(name)
    };
    std::iter::once(&sample.name).chain(&sample.aliases).map(key)
}
