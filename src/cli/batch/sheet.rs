//! Sample sheets: CSV or TSV, as a spreadsheet saves them.

use std::cmp::Reverse;
use std::collections::HashMap;

use tracing::{debug, info, warn};

use super::sample::Sample;
use crate::cli::keys::normal_key;
use crate::cli::options::{Inputs, Options};
use crate::cli::text::TextFile;
use crate::error::{Error, Result};

const NAME: &str = "sample";
/// Other common headings, among them those of nf-core's sheets.
const ALIASES: [(&str, &[&str]); 4] = [
    (NAME, &["name", "sample-name", "sample-id"]),
    ("reads", &["fastq"]),
    ("r1", &["fastq-1", "read1", "read-1"]),
    ("r2", &["fastq-2", "read2", "read-2"]),
];
const READS: [&str; 3] = ["reads", "r1", "interleaved"];
/// Room for a title and notes above the headings, or for the settings of an Illumina run.
const HEADING_ROWS: usize = 200;
/// Beside a run folder, the first of these columns names the samples, and each may say which files are theirs. They are
/// MinKNOW's, SMRT Link's and Illumina's.
const NAMES: [&str; 9] =
    ["alias", "bio-sample-name", "bio-sample", NAME, "sample-name", "name", "sample-id", "barcode", "barcode-name"];
const ALIAS: &str = "alias";
/// MinKNOW's column, and its values for a well that should be empty.
const TYPE: &str = "type";
const EMPTY_TYPES: [&str; 2] = ["negative-control", "no-template-control"];

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// Each row names its reads.
    WithFiles,
    /// The reads are in a run folder. The sheet may be the instrument's, with many columns that mean nothing to boa.
    ForFolder,
}

struct Row {
    offset: usize,
    cells: Vec<String>,
}

pub fn read(file: &TextFile, defaults: &Options, form: Form) -> Result<Vec<Sample>> {
    // A lone heading would be found between any delimiters, so the one that parts it from most others wins.
    let heading = |delimiter| {
        let (above, row) =
            rows(&file.text, delimiter).take(HEADING_ROWS).enumerate().find(|(_, row)| is_heading(row, form))?;
        Some((delimiter, above, (row.offset, Reverse(row.cells.len()))))
    };
    let Some((delimiter, above, _)) = [b'\t', b',', b';', b'|'].into_iter().filter_map(heading).min_by_key(|it| it.2)
    else {
        if form == Form::ForFolder {
            return Err(Error::input(&file.path, "", "no row has a heading \"sample\", \"alias\" or \"barcode\""));
        }
        let cause = "no row has the headings \"sample\" and either \"reads\" or \"r1\" and \"r2\", between commas, semicolons or tabs";
        return Err(Error::input(&file.path, "", cause));
    };
    // An open quote would swallow the rows below it, and with them this last one.
    let ended = format!("{}\n\0", file.text);
    let mut rows: Vec<_> = rows(&ended, delimiter).skip(above).collect();
    if let Some(last) = rows.pop().filter(|last| last.cells != ["\0"]) {
        return Err(file.error(last.offset, "a quote opens here and never closes"));
    }
    let columns = columns(file, &rows[0], form)?;
    let is_note = |row: &Row| row.cells[0].starts_with('#') && row.cells[1..].iter().all(String::is_empty);
    let is_blank = |row: &Row| row.cells.iter().all(String::is_empty);
    let starts_section = |row: &Row| {
        form == Form::ForFolder
            && row.cells[0].starts_with('[')
            && row.cells[0].ends_with(']')
            && row.cells[1..].iter().all(String::is_empty)
    };
    let rows = rows[1..].iter().take_while(|row| !starts_section(row)).filter(|row| !is_note(row) && !is_blank(row));
    by_sample(rows, &columns).iter().map(|rows| sample(file, &columns, rows, defaults)).collect()
}

/// Rows of one name are the lanes or runs of one sample, as in nf-core's sheets.
fn by_sample<'a>(rows: impl Iterator<Item = &'a Row>, columns: &[Option<String>]) -> Vec<Vec<&'a Row>> {
    let (mut samples, mut ranks) = (Vec::<Vec<_>>::new(), HashMap::new());
    for row in rows {
        let name = cells_under(NAME, columns, row).next();
        let rank = name.map_or(samples.len(), |name| *ranks.entry(name).or_insert(samples.len()));
        samples.resize_with(samples.len().max(rank + 1), Vec::new);
        samples[rank].push(row);
    }
    samples
}

fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let reader =
        csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    // Text in memory is valid UTF-8 and rows may be ragged, so no record fails.
    reader.into_records().map_while(|record| record.ok()).map(|record| {
        let start = record.position().map_or(0, |position| position.byte() as usize);
        let blank_lines = text.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n').count();
        let invisible = |letter: char| letter.is_whitespace() || ['\u{200b}', '\u{feff}'].contains(&letter);
        Row {
            offset: start + blank_lines,
            cells: record.iter().map(|cell| cell.trim_matches(invisible).into()).collect(),
        }
    })
}

fn plain_key(heading: &str) -> String {
    normal_key(heading.trim_start_matches('#'))
}

fn key(heading: &str) -> String {
    let key = plain_key(heading);
    ALIASES.iter().find(|(_, others)| others.contains(&&*key)).map_or(key, |(key, _)| key.to_string())
}

fn is_heading(row: &Row, form: Form) -> bool {
    if form == Form::ForFolder {
        return row.cells.iter().any(|cell| NAMES.contains(&&*plain_key(cell)));
    }
    let has = |wanted: &[&str]| row.cells.iter().any(|cell| wanted.contains(&&*key(cell)));
    has(&[NAME]) && has(&READS)
}

/// Each column's key, or `None` for the user's own notes.
fn columns(file: &TextFile, heading: &Row, form: Form) -> Result<Vec<Option<String>>> {
    let (mut columns, plain) = (Vec::new(), Vec::from_iter(heading.cells.iter().map(|cell| plain_key(cell))));
    let has = |key: &&str| plain.iter().any(|known| known == key);
    // MinKNOW's `sample_id` is the name of the whole run.
    let is_minknow = ["flow-cell-id", "position-id"].iter().any(has) && has(&"barcode");
    let names = Vec::from_iter(NAMES.into_iter().filter(|name| has(name) && !(is_minknow && *name == "sample-id")));
    for (cell, plain) in heading.cells.iter().zip(&plain) {
        if form == Form::ForFolder && (NAMES.contains(&&**plain) || plain == TYPE) {
            let is_first = names.first() == Some(&&**plain) && !columns.contains(&Some(NAME.into()));
            let key = if is_first {
                NAME
            } else if plain == TYPE {
                TYPE
            } else {
                ALIAS
            };
            columns.push((key == TYPE || names.contains(&&**plain)).then(|| key.into()));
            continue;
        }
        let key = key(cell);
        let known = key == NAME || Options::keys().any(|known| known == key);
        // A heading this close to a key is a slip, and ignoring it would drop the user's settings.
        let near = Options::keys()
            .find(|known| known.len() > 4 && strsim::damerau_levenshtein(known, &key) <= known.len() / 5);
        if key == "output" {
            return Err(
                file.error(heading.offset, "a sample's output folder cannot be set; it takes the sample's name")
            );
        } else if let Some(near) = near.filter(|_| !known) {
            return Err(file.error(heading.offset, format!("unknown column \"{cell}\"; did you mean \"{near}\"?")));
        } else if key == NAME && columns.contains(&Some(key.clone())) {
            return Err(file.error(heading.offset, format!("\"{cell}\" is a second column of sample names")));
        } else if !known && !cell.is_empty() && form == Form::ForFolder {
            debug!("{}: the column \"{cell}\" is not a setting, and is ignored", file.path.display());
        } else if !known && !cell.is_empty() {
            warn!("{}: the column \"{cell}\" is not a setting, and is ignored", file.path.display());
        }
        columns.push(known.then_some(key));
    }
    Ok(columns)
}

/// A heading may be repeated, to give several files. An empty cell, or R's `NA`, leaves the default.
fn cells_under<'a>(key: &str, columns: &[Option<String>], row: &'a Row) -> impl Iterator<Item = &'a String> {
    let is_missing = move |cell: &str| cell.is_empty() || cell == "NA" && key != NAME;
    let under = columns.iter().zip(&row.cells).filter(move |(column, _)| column.as_deref() == Some(key));
    under.map(|(_, cell)| cell).filter(move |cell| !is_missing(cell))
}

fn sample(file: &TextFile, columns: &[Option<String>], rows: &[&Row], defaults: &Options) -> Result<Sample> {
    let aliases = Vec::from_iter(rows.iter().flat_map(|row| cells_under(ALIAS, columns, row)).cloned());
    let name = cells_under(NAME, columns, rows[0]).chain(&aliases).next().cloned().unwrap_or_default();
    file.check_decoded(rows[0].offset, &name)?;
    let (mut options, mut inputs, mut lines_of_keys) = (defaults.clone(), Inputs::default(), HashMap::new());
    for row in rows {
        if let Some(extra) = row.cells.iter().skip(columns.len()).find(|cell| !cell.is_empty()) {
            return Err(file.error(row.offset, format!("\"{extra}\" lies under no heading")));
        }
        for key in Options::keys().filter(|key| cells_under(key, columns, row).next().is_some()) {
            let before = options.clone();
            set(&mut options, key, file, cells_under(key, columns, row), row.offset)?;
            let differs = options != before && options.inputs == before.inputs;
            if let Some(line) = lines_of_keys.insert(key, file.line(row.offset)).filter(|_| differs) {
                let cause =
                    format!("sample \"{name}\" has another {key} on line {line}; rows of one name are one sample");
                return Err(file.error(row.offset, cause));
            }
        }
        add_lane(&mut inputs, std::mem::take(&mut options.inputs)).map_err(|cause| file.error(row.offset, cause))?;
    }
    if cells_under(TYPE, columns, rows[0]).any(|kind| EMPTY_TYPES.contains(&&*normal_key(kind))) {
        options.laboratory.negative_control = true;
    }
    if rows.len() > 1 {
        info!("{}: the {} rows of \"{name}\" are read as one sample", file.path.display(), rows.len());
    }
    Ok(Sample {
        name,
        options: Options { inputs, ..options },
        file: file.path.clone(),
        line: file.line(rows[0].offset),
        aliases,
    })
}

fn set<'a>(
    options: &mut Options,
    key: &str,
    file: &TextFile,
    cells: impl Iterator<Item = &'a String>,
    offset: usize,
) -> Result<()> {
    let decimal_point = |cell: &String| {
        if key == "error-rate"
            || key == "expect-size" && cell.to_lowercase().contains(['k', 'm', 'g']) && !has_thousands(cell)
        {
            cell.replace(',', ".")
        } else {
            cell.clone()
        }
    };
    let texts = cells.map(|cell| file.check_decoded(offset, cell).map(|()| decimal_point(cell)));
    options.set(key, &texts.collect::<Result<Vec<_>>>()?, file.base()).map_err(|cause| file.error(offset, cause))
}

/// As `4,600 kb` has, and `4,6 Mb` has not.
fn has_thousands(cell: &str) -> bool {
    cell.split_once(',').is_some_and(|(_, rest)| rest.bytes().take_while(u8::is_ascii_digit).count() == 3)
}

/// First mates with no second ones are single reads.
pub fn add_lane(inputs: &mut Inputs, mut lane: Inputs) -> Result<()> {
    if lane.r2.is_empty() {
        lane.reads.append(&mut lane.r1);
    }
    // Mates are matched by their rank, so two uneven rows must not make up for each other.
    if !inputs.r2.is_empty() && !lane.r2.is_empty() {
        lane.sources()?;
    }
    inputs.reads.extend(lane.reads);
    inputs.r1.extend(lane.r1);
    inputs.r2.extend(lane.r2);
    inputs.interleaved.extend(lane.interleaved);
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::path::PathBuf;

    use rand::RngExt;

    use super::*;
    use crate::testing::rng;

    fn parse(bytes: &[u8]) -> Result<Vec<(String, Options)>> {
        let samples = read(&TextFile::decode("sheet.csv".as_ref(), bytes)?, &Options::default(), Form::WithFiles)?;
        Ok(samples.into_iter().map(|sample| (sample.name, sample.options)).collect())
    }

    const PLAIN: &str = "sample,reads,r1,r2,error-rate\nZürich,a.fq,,,0.02\nb,,b_1.fq,b_2.fq,\n";

    #[test]
    fn spreadsheets_forms_give_the_same_samples() {
        let expected = parse(PLAIN.as_bytes()).unwrap();
        assert_eq!((&*expected[0].0, expected[0].1.settings().error_rate), ("Zürich", Some(0.02)));
        assert_eq!(expected[1].1.inputs.r2, [PathBuf::from("b_2.fq")]);
        let texts = [
            format!("\u{feff}{}", PLAIN.replace('\n', "\r\n")),
            PLAIN.replace('\n', "\r"),
            PLAIN.replace(',', "\t"),
            "\"\",sample,reads,r1,r2,error.rate\n1,Zürich,a.fq,NA,NA,0.02\n2,b,NA,b_1.fq,b_2.fq,NA\n".into(),
            format!("sep=;\n{}", PLAIN.replace(',', ";").replace("0.02", "0,02")),
            format!("Run of May,,,,\n\n{}\n,,,,\n# end", PLAIN.replace(',', " , ")),
            PLAIN.replace("sample,reads,r1,r2,error-rate", "\"Sample Name\",READS,fastq_1,fastq_2,Error_Rate,Notes,"),
        ];
        let utf16: Vec<_> = format!("\u{feff}{PLAIN}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert!(parse(&utf16[2..]).unwrap_err().to_string().contains("byte-order mark"));
        for bytes in texts.iter().map(String::as_bytes).chain([&utf16[..]]) {
            assert_eq!(parse(bytes).unwrap(), expected, "{}", bytes.escape_ascii());
        }
    }

    #[test]
    fn rows_of_one_name_are_lanes_and_first_mates_alone_are_single_reads() {
        let sheet = "sample,fastq_1,fastq_2,min-contig\na,1_1,1_2,1000\nb,b,,\na,2_1,2_2,1e3\na,long,,\n";
        let expected = "sample,reads,r1,r2,r1,r2,min-contig\na,long,1_1,1_2,2_1,2_2,1000\nb,b\n";
        assert_eq!(parse(sheet.as_bytes()).unwrap(), parse(expected.as_bytes()).unwrap());
    }

    #[test]
    fn rows_with_no_name_are_not_one_sample() {
        assert_eq!(parse(b"sample,reads,preset\n,a.fq,ont\n,b.fq,hifi\n").unwrap().len(), 2);
    }

    #[test]
    fn whole_numbers_are_read_as_spreadsheets_write_them() {
        let min_contig = |cell: &str| {
            let samples = parse(format!("sample,reads,min-contig\na,a.fq,\"{cell}\"").as_bytes()).ok()?;
            samples[0].1.settings().min_contig
        };
        for cell in ["1000.0", "1,000", "1,000.00", "1\u{a0}000", "1'000", "1.000E+03", "1,00E+03", "1e3"] {
            assert_eq!(min_contig(cell), Some(1000), "{cell}");
        }
        assert_eq!(min_contig("1,234,567"), Some(1_234_567));
        for cell in ["1.000", "1,5", "10,00,0", "0,500", "1000,000", ",000", "1.2345E+03", "-1e3", "1e10"] {
            assert_eq!(min_contig(cell), None, "{cell}");
        }
    }

    #[test]
    fn mistakes_get_their_line() {
        let cases: [(&[u8], &str); 9] = [
            (b"sample,reads,preset\na,1.fq,ont\na,2.fq,hifi\n", "line 3: sample \"a\" has another preset on line 2"),
            (b"sample,r1,r2,r1\na,1,2,3\na,,4,\n", "line 3: each file of first mates"),
            (b"sample,reads,prest\n", "line 1: unknown column \"prest\"; did you mean \"preset\"?"),
            (b"sample,reads,preset\n\n\na,a.fq,nano\n", "line 4: preset cannot be \"nano\""),
            (b"sample,reads\na,a.fq,b.fq\n", "line 2: \"b.fq\" lies under no heading"),
            (b"sample,reads,notes\na,a.fq,\"5 inch\nb,b.fq,\n", "line 2: a quote opens"),
            (b"sample,reads\nZ\xfcrich,a.fq\n", "save the file as UTF-8"),
            (b"a,a.fq\n", "no row has the headings"),
            (b"PK\x03\x04", "workbook"),
        ];
        for (bytes, message) in cases {
            let error = parse(bytes).unwrap_err().to_string();
            assert!(error.contains(message), "{error}");
        }
    }

    #[test]
    fn any_names_survive_a_round_trip() {
        let (mut rng, letters) = (rng(1), Vec::from_iter("a,;\t\"'|# é=".chars()));
        for round in 0..300 {
            let mut name =
                || format!("x{}y", String::from_iter((0..6).map(|_| letters[rng.random_range(0..letters.len())])));
            let names = [name(), name(), name()];
            let mut sheet = csv::WriterBuilder::new().delimiter(b",;\t"[round % 3]).from_writer(Vec::new());
            sheet.write_record(["sample", "reads"]).unwrap();
            names.iter().for_each(|name| sheet.write_record([name, "r.fq"]).unwrap());
            assert_eq!(Vec::from_iter(parse(&sheet.into_inner().unwrap()).unwrap().into_iter().map(|it| it.0)), names);
        }
    }

    #[test]
    fn a_damaged_sheet_is_read_or_refused_by_name() {
        let mut rng = rng(2);
        for _ in 0..3000 {
            let mut bytes = PLAIN.replace("a.fq", "\"a.fq\"").into_bytes();
            crate::pipeline::run::damage(&mut rng, &mut bytes);
            if let Err(error) = parse(&bytes) {
                assert!(error.to_string().starts_with("sheet.csv: "), "{error}");
            }
        }
    }
}
