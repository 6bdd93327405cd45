//! The page that compares the samples: whether it may be written, and its rows.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use tracing::warn;

use super::plan::Plan;
use crate::output::Grade;
use crate::output::batch::{Figures, MARK, Sample};

pub const NAME: &str = "batch.html";

/// What is stored of one sample, by heading.
pub type Cells = BTreeMap<String, String>;

/// `None` if the name is taken. The batch goes on, since the page is only a view of its results.
pub fn free_path(root: &Path, plan: &Plan) -> Option<PathBuf> {
    let path = root.join(NAME);
    let is_sample = plan.samples.iter().any(|sample| sample.name.eq_ignore_ascii_case(NAME));
    if is_sample || path.symlink_metadata().is_ok() && !is_own(&path) {
        warn!("{} is not boa's page, so no page is written that compares the samples", path.display());
        return None;
    }
    Some(path)
}

fn is_own(path: &Path) -> bool {
    let mut start = [0; MARK.len()];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == MARK.as_bytes()
}

pub fn row<'a>(name: &'a str, cells: &'a Cells) -> Sample<'a> {
    let text = |heading: &str| cells.get(heading).map_or("", String::as_str);
    let count = |heading: &str| text(heading).parse().ok();
    let figures = || {
        Some(Figures {
            bases: count("contig_bases")?,
            contigs: count("contigs")?,
            n50: count("n50")?,
            circular: count("circular")?,
            depth: text("depth").parse().ok(),
            qv: text("qv").parse().ok(),
            doubts: count("doubts"),
            explained: text("explained").parse().ok(),
        })
    };
    let verdict = if text("verdict").is_empty() { text("note") } else { text("verdict") };
    let grade = Grade::ALL.into_iter().find(|grade| grade.name() == text("grade"));
    Sample {
        name,
        status: text("status"),
        grade,
        reasons: text("reasons").lines().collect(),
        verdict,
        figures: figures(),
    }
}
