//! `boa_mqc.json`: one row of a table, in the form that MultiQC calls custom content.

use std::io::{self, Write};
use std::path::{Component, Path};

use serde_json::{Map, Value, json};

use super::facts::RunFacts;
use super::lengths::ContigStats;
use super::verdict::verdict;
use super::words::finite;
use crate::finish::assembly::{Assembly, SetFigures};
use crate::input::reads::printable;

pub const FILE_NAME: &str = "boa_mqc.json";
const ID: &str = "boa";

/// Names that people give to the output folder of every sample, inside a folder that is named after it.
const COMMON_FOLDERS: [&str; 8] = ["out", "output", "outdir", "result", "results", "assembly", "asm", "boa"];

/// MultiQC keeps one row for each name, so the name must come from the part of the path that differs between samples.
/// It would cut a name at a slash.
pub fn sample_name(folder: &Path) -> String {
    let mut names: Vec<String> = Vec::new();
    for part in folder.components().rev() {
        let Component::Normal(name) = part else { break };
        let name = printable(name.as_encoded_bytes());
        let is_common = COMMON_FOLDERS.iter().any(|common| common.eq_ignore_ascii_case(&name));
        names.insert(0, name);
        if !is_common {
            break;
        }
    }
    if names.is_empty() { printable(folder.as_os_str().as_encoded_bytes()) } else { names.join("_") }
}

/// MultiQC cuts a name at whatever looks like a file's ending, such as the `.fa` of `E.faecalis`, and then merges
/// rows. Nearly all of its endings are a dot and a word; of the rest, these are the ones that a sample may hold.
fn uncut(name: &str) -> String {
    const RESPELLED: [(&str, &str); 4] =
        [("ccs", "CCS"), ("Aligned", "aligned"), ("_qual", "-qual"), ("_counts", "-counts")];
    let name = RESPELLED.iter().fold(name.to_string(), |name, (ending, safe)| name.replace(ending, safe));
    let starts_word = |at: usize| name[at..].starts_with(|letter: char| letter.is_ascii_alphabetic());
    name.char_indices().map(|(at, letter)| if letter == '.' && starts_word(at + 1) { '-' } else { letter }).collect()
}

pub fn is_own(content: &[u8]) -> bool {
    serde_json::from_slice::<Value>(content).is_ok_and(|content| content["id"] == ID)
}

pub fn write(out: &mut dyn Write, assembly: &Assembly, facts: &RunFacts) -> io::Result<()> {
    let verdict = verdict(assembly, facts);
    let (contigs, audit) = (ContigStats::of(&assembly.layout.contigs), &assembly.audit);
    let depth = SetFigures::depth(&assembly.read_sets, contigs.lengths.bases);
    let columns = [
        ("grade", "Grade", "Pass, warn or fail; the report has the reasons", json!(verdict.grade().name())),
        ("bases", "Bases", "Length of all contigs", json!(contigs.lengths.bases)),
        ("contigs", "Contigs", "Number of contigs", json!(contigs.lengths.count)),
        ("n50", "N50", "Half of the bases are in contigs this long or longer", json!(contigs.lengths.n50)),
        ("circular", "Circles", "Contigs that are circles", json!(contigs.circular)),
        ("depth", "Depth", "Reads over a base of the contigs", json!(depth)),
        ("qv", "QV", "Accuracy by the reads: 40 is one wrong base in 10,000", json!(audit.stats.qv)),
        ("doubts", "Doubts", "Places that the reads do not bear out", json!(audit.doubts.len())),
        (
            "explained",
            "% explained",
            "Read bases that align to the result",
            json!(finite(100.0 * audit.stats.explained)),
        ),
        ("verdict", "Verdict", "The result in words", json!(verdict.to_string())),
    ];
    let (mut headers, mut row) = (Map::new(), Map::new());
    for (place, (key, title, description, value)) in columns.into_iter().enumerate() {
        let mut header = json!({"title": title, "description": description, "placement": place + 1});
        if !value.is_string() {
            header["format"] = json!(if value.is_u64() { "{:,.0f}" } else { "{:,.1f}" });
        }
        headers.insert(key.into(), header);
        row.extend((!value.is_null()).then(|| (key.into(), value)));
    }
    let content = json!({
        "id": ID,
        "section_name": "boa",
        "description": "Genome assemblies, and what their reads say of them.",
        "plot_type": "table",
        "pconfig": {"id": "boa_table", "title": "boa: assemblies"},
        "headers": headers,
        "data": {uncut(&facts.sample): row},
    });
    serde_json::to_writer_pretty(&mut *out, &content)?;
    writeln!(out)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_holds_nothing_that_multiqc_would_cut() {
        assert_eq!(["E.faecalis", "run.2_ccs", "strain-a_out"].map(uncut), ["E-faecalis", "run.2_CCS", "strain-a_out"]);
    }

    #[test]
    fn a_sample_is_named_by_its_folder_unless_every_sample_may_have_that_name() {
        for (folder, name) in
            [("/runs/strain-a/", "strain-a"), ("/runs/b/Assembly/boa", "b_Assembly_boa"), ("/out", "out"), ("/", "/")]
        {
            assert_eq!(sample_name(folder.as_ref()), name);
        }
    }
}
