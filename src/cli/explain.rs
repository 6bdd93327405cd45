//! `boa explain`. It reads the files of a result, and so answers at once for any genome.

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;

use super::session;
use crate::error::{Error, Result};
use crate::genome::Action;
use crate::input::reads::{grouped, printable};
use crate::output::decisions::{self, Row};
use crate::output::explanation;

#[derive(clap::Args)]
pub struct Explain {
    /// The folder that `boa assemble` wrote
    #[arg(value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    folder: PathBuf,

    /// A contig, and perhaps a base of it, counted from 1: contig_1 or contig_1:25,000
    #[arg(value_name = "CONTIG[:POSITION]")]
    place: String,
}

pub fn run(Explain { folder, place }: Explain) -> Result<()> {
    let all: Vec<Row> = table(&folder.join(decisions::FILE_NAME))?;
    let is_known = |name: &str| name != "*" && all.iter().any(|row| row.contig == name);
    let (contig, position) = match place.rsplit_once(':') {
        Some((contig, position)) if !is_known(&place) => (contig, Some(position)),
        _ => (place.as_str(), None),
    };
    if !is_known(contig) {
        let example = all.first().filter(|row| row.contig != "*").map(|row| format!("; its first is {}", row.contig));
        let message = format!("{} has no contig named {contig}{}", folder.display(), example.unwrap_or_default());
        return Err(Error::Usage(printable(message)));
    }
    let rows = Vec::from_iter(all.iter().filter(|row| row.contig == contig));
    let len = rows.iter().map(|row| row.end).max().unwrap_or(0);
    let lines = match position {
        None => of_contig(contig, len, &rows),
        Some(text) => {
            let at = text.replace(',', "").parse().ok().filter(|at| (1..=len).contains(at)).ok_or_else(|| {
                Error::Usage(printable(format!(
                    "{contig} has bases 1 to {}, and '{text}' is none of them",
                    grouped(len as u64)
                )))
            })?;
            [of_position(contig, at, &rows), findings_at(&folder, contig, at)?].concat()
        }
    };
    session::print(|out| lines.iter().try_for_each(|line| writeln!(out, "{}", printable(line))))
}

fn is_inside(row: &&&Row) -> bool {
    !matches!(row.action, Action::End | Action::Close)
}

fn of_contig(contig: &str, len: usize, rows: &[&Row]) -> Vec<String> {
    let mut lines = vec![format!("{contig} has {} bases.", grouped(len as u64))];
    lines.extend(explanation::ends(rows.iter().copied()));
    match Vec::from_iter(rows.iter().filter(is_inside).map(|row| explanation::sentence(row))) {
        inside if inside.is_empty() => {
            lines.push("Its reads overlap in one way only, so nothing had to be decided.".into())
        }
        inside => lines.extend(inside),
    }
    lines
}

/// The decisions over a base, or else the nearest on each side of it.
fn of_position(contig: &str, at: usize, rows: &[&Row]) -> Vec<String> {
    let others = || rows.iter().filter(|row| row.action != Action::Close);
    let here = Vec::from_iter(others().filter(|row| (row.start..=row.end + 1).contains(&at)));
    let (place, sentence) =
        (format!("Base {} of {contig}", grouped(at as u64)), |row: &&Row| explanation::sentence(row));
    if !here.is_empty() {
        return [format!("{place} lies where something was decided.")]
            .into_iter()
            .chain(here.into_iter().map(sentence))
            .collect();
    }
    let before = others().filter(|row| row.end < at).max_by_key(|row| row.end);
    let nearest = Vec::from_iter(before.into_iter().chain(others().find(|row| row.start > at)).map(sentence));
    let more = if nearest.is_empty() { "" } else { " The nearest decisions are these." };
    [vec![format!("{place} lies where the reads overlap in one way only.{more}")], nearest].concat()
}

/// What the audit has listed for a base.
fn findings_at(folder: &Path, contig: &str, at: usize) -> Result<Vec<String>> {
    let mut lines = Vec::new();
    let files =
        [("doubts.bed", "is in doubt"), ("untested.bed", "lies in a join that no read spans"), ("weak.bed", "is weak")];
    for (file, finding) in files {
        let stretches: Vec<(String, usize, usize, String)> = table(&folder.join(file))?;
        let over =
            stretches.into_iter().filter(|(name, start, end, _)| name == contig && (start + 1..=*end).contains(&at));
        lines.extend(over.map(|(.., kind)| format!("The base {finding}: {file} lists it as '{kind}'.")));
    }
    type VcfRecord = (String, usize, String, String, String, String, String, String);
    let records: Vec<VcfRecord> = table(&folder.join("variants.vcf"))?;
    for (name, start, _, written, other, _, _, info) in records {
        if name == contig && (start..start + written.len()).contains(&at) {
            let counts = info.split(';').find_map(|field| field.strip_prefix("AD=")?.split_once(','));
            let (own, others) = counts.unwrap_or(("some", "others"));
            lines.push(format!("Of the reads there, {own} have the contig's {written} and {others} have {other}."));
        }
    }
    if lines.is_empty() {
        lines.push("The base is the consensus of the reads over it, and the audit has nothing against it.".into());
    }
    Ok(lines)
}

/// The rows of a tab-separated file, without its comments and any further columns.
fn table<T: DeserializeOwned>(path: &Path) -> Result<Vec<T>> {
    let file =
        std::fs::File::open(path).map_err(|source| Error::Io { action: format!("read {}", path.display()), source })?;
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(b'\t')
        .has_headers(false)
        .comment(Some(b'#'))
        .flexible(true)
        .from_reader(file);
    let fault = |error: csv::Error| Error::Input {
        file: path.display().to_string(),
        place: error.position().map_or(String::new(), |place| format!("line {}", place.line())),
        cause: match error.kind() {
            csv::ErrorKind::Deserialize { err, .. } => {
                printable(format!("this is not as boa wrote it: {}", err.kind()))
            }
            _ => error.to_string(),
        },
    };
    reader.deserialize().map(|row| row.map_err(fault)).collect()
}
