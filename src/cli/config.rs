//! Config files: any flag as a TOML key.

use std::io::{self, Write};
use std::path::Path;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::keys::{Setting, normal_key};
use super::options::Options;
use super::text::TextFile;
use super::values::Value;
use crate::error::Result;
use crate::finish::assembly::Assembly;

pub const FILE_NAME: &str = "config.toml";
const FORMAT: u32 = 1;
const FIRST_LINE: &str = "# Written by boa";

pub fn read(file: &TextFile) -> Result<Options> {
    let (table, mut options) = (parse(file)?, Options::default());
    for entry in entries(file, &table)? {
        match entry.key.as_str() {
            "format" => entry.check_format()?,
            "samples" | "defaults" | "sheet" => return Err(entry.error("this is a batch file; give it to `boa batch`")),
            _ => entry.apply(&mut options)?,
        }
    }
    Ok(options)
}

/// Writes the config that repeats a run, for a place in its output folder. Once the reads are
/// `measured`, comments say what `auto` came to.
pub fn write(out: &mut dyn Write, options: &Options, measured: Option<&Assembly>) -> io::Result<()> {
    writeln!(out, "{FIRST_LINE} {}. To repeat the run:", env!("CARGO_PKG_VERSION"))?;
    writeln!(out, "#   boa assemble --config {FILE_NAME} -o ANOTHER_FOLDER\nformat = {FORMAT}")?;
    let quoted = |path: &Path| toml::Value::from(&*path.to_string_lossy());
    for (key, setting) in (Options { output: Some(".".into()), ..options.anchored() }).entries() {
        let note = match (key, measured) {
            ("preset", Some(result)) => format!("  # {} in this run", result.profile.technology.text()),
            ("engine", Some(result)) => {
                format!("  # {} in this run", result.engine().map_or("none".into(), |it| it.text()))
            }
            _ => String::new(),
        };
        let value = match setting {
            // These say what to do with a folder this once.
            _ if ["resume", "force", "stop-after"].contains(&key) => continue,
            Setting::Unset => continue,
            Setting::Open => "auto".into(),
            Setting::Switch(on) => on.into(),
            Setting::Text(text) => {
                text.parse::<u32>().map(Into::into).or(text.parse::<f64>().map(Into::into)).unwrap_or(text.into())
            }
            Setting::Word(word) => word.into(),
            Setting::Words(words) => words.into(),
            Setting::Path(path) => quoted(&path),
            Setting::Paths(paths) => toml::Value::Array(paths.iter().map(|path| quoted(path)).collect()),
        };
        writeln!(out, "{key} = {value}{note}")?;
    }
    Ok(())
}

/// Whether this file is missing or was written by [`write`].
pub fn is_replaceable(path: &Path) -> bool {
    !path.exists() || TextFile::read(path).is_ok_and(|file| file.text.starts_with(FIRST_LINE))
}

pub fn parse(file: &TextFile) -> Result<DeTable<'_>> {
    DeTable::parse(&file.text).map(Spanned::into_inner).map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        let line = file.text.lines().nth(file.line(offset) - 1).unwrap_or_default();
        let hint = if line.contains(['“', '”', '‘', '’']) {
            "; use straight quotes"
        } else if line.contains('\\') {
            "; write / in paths, or put them between single quotes"
        } else if line.contains('\u{a0}') {
            "; the line holds a no-break space"
        } else {
            ""
        };
        let shown: String = line.trim().chars().take(80).collect();
        file.error(offset, format!("`{shown}` is not valid TOML: {}{hint}", error.message()))
    })
}

/// One key of a TOML table.
pub struct Entry<'a> {
    pub key: String,
    pub value: &'a DeValue<'a>,
    pub offset: usize,
    file: &'a TextFile,
}

/// In the file's order.
pub fn entries<'a>(file: &'a TextFile, table: &'a DeTable<'a>) -> Result<Vec<Entry<'a>>> {
    let mut entries: Vec<_> = table
        .iter()
        .map(|(key, value)| Entry {
            key: normal_key(key.get_ref()),
            value: value.get_ref(),
            offset: key.span().start,
            file,
        })
        .collect();
    entries.sort_by_key(|entry| entry.offset);
    let mut seen = std::collections::HashSet::new();
    match entries.iter().find(|entry| !seen.insert(entry.key.clone())) {
        Some(again) => Err(again.error(format!("{} is set twice", again.key))),
        None => Ok(entries),
    }
}

impl Entry<'_> {
    pub fn apply(&self, options: &mut Options) -> Result<()> {
        if self.value.is_table() && Options::keys().all(|key| key != self.key) {
            return Err(self.error(format!("unknown section [{}]; its keys go in the part above it", self.key)));
        }
        options.set(&self.key, &self.texts()?, self.file.base()).map_err(|cause| self.error(cause))
    }

    pub fn check_format(&self) -> Result<()> {
        match self.text()? {
            format if format == FORMAT.to_string() => Ok(()),
            format => Err(self.error(format!("this version of boa reads format {FORMAT}, not {format}"))),
        }
    }

    pub fn text(&self) -> Result<String> {
        self.scalar(self.value)
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> crate::error::Error {
        self.file.error(self.offset, cause)
    }

    fn texts(&self) -> Result<Vec<String>> {
        match self.value {
            DeValue::Array(items) => items.iter().map(|item| self.scalar(item.get_ref())).collect(),
            _ => Ok(vec![self.text()?]),
        }
    }

    fn scalar(&self, value: &DeValue) -> Result<String> {
        let text = match value {
            DeValue::String(text) => text.to_string(),
            DeValue::Integer(number) => number.to_string(),
            DeValue::Float(number) => number.to_string(),
            DeValue::Boolean(on) => on.to_string(),
            other => return Err(self.error(format!("{} cannot be a TOML {}", self.key, other.type_str()))),
        };
        self.file.check_decoded(self.offset, &text).map(|()| text)
    }
}

#[cfg(test)]
mod tests {
    use clap::{Args, FromArgMatches};
    use rand::RngExt;

    use super::*;
    use crate::testing::{Rng, rng};

    fn from_text(text: &[u8]) -> Result<Options> {
        read(&TextFile::decode("run.toml".as_ref(), text)?)
    }

    fn command() -> clap::Command {
        Options::augment_args(clap::Command::new("assemble").no_binary_name(true))
    }

    fn random_options(rng: &mut Rng) -> Options {
        let letters: Vec<char> = "aZ7 é'\"#,=$[]-日".chars().collect();
        let mut path =
            || format!("/{}", String::from_iter((0..9).map(|_| letters[rng.random_range(0..letters.len())])));
        let mut options = Options::default();
        for key in ["reads", "r1", "r2", "interleaved", "parent1", "parent2", "hic1", "hic2", "overlaps"] {
            options.set(key, &[path(), path()], "".as_ref()).unwrap();
        }
        let values = [
            ("preset", "ont".into()),
            ("engine", "euler".into()),
            ("overlapper", "qgram".into()),
            ("min-overlap", rng.random_range(8..9000).to_string()),
            ("error-rate", rng.random_range(0.0..0.2).to_string()),
            ("min-contig", rng.random_range(0..3).to_string()),
            ("ploidy", rng.random_range(1..7).to_string()),
            ("threads", rng.random_range(1..99).to_string()),
            ("max-memory", rng.random_range(1u64 << 20..1 << 40).to_string()),
        ];
        for (key, text) in values {
            options.set(key, &[if rng.random() { text } else { "auto".into() }], "".as_ref()).unwrap();
        }
        for (key, text) in
            [("name", "007"), ("expect-size", "5.1 Gb"), ("join", "contig_1:end>contig_2:start"), ("cut", "contig_3:9")]
        {
            options.set(key, &[text.into()], "".as_ref()).unwrap();
        }
        (options.keep_stages, options.running.quiet, options.output) = (rng.random(), rng.random(), Some(".".into()));
        options
    }

    #[test]
    fn every_flag_is_a_key() {
        let mut flags: Vec<_> = command().get_arguments().map(|arg| normal_key(arg.get_id().as_str())).collect();
        let mut keys: Vec<_> = Options::keys().collect();
        flags.sort();
        keys.sort();
        assert_eq!(flags, keys);
    }

    #[test]
    fn options_survive_a_config_file_and_a_command_line() {
        let mut rng = rng(1);
        for _ in 0..200 {
            let (options, mut text) = (random_options(&mut rng), Vec::new());
            write(&mut text, &options, None).unwrap();
            assert_eq!(from_text(&text).unwrap(), options);
            assert_eq!(Options::from_arg_matches(&command().get_matches_from(options.arguments())).unwrap(), options);
            assert_eq!(random_options(&mut rng).overridden_by(&options).settings(), options.settings());
        }
    }

    #[test]
    fn a_damaged_file_is_read_or_refused_by_name() {
        let mut rng = rng(2);
        for _ in 0..3000 {
            let mut text = Vec::new();
            write(&mut text, &random_options(&mut rng), None).unwrap();
            crate::pipeline::run::damage(&mut rng, &mut text);
            if let Err(error) = from_text(&text) {
                assert!(error.to_string().starts_with("run.toml: "), "{error}");
            }
        }
    }

    #[test]
    fn mistakes_get_their_line_and_a_suggestion() {
        for (text, message) in [
            ("\nmin_overlp = 50", "line 2: unknown key \"min-overlp\"; did you mean \"min-overlap\"?"),
            ("preset = 'hify'", "did you mean \"hifi\"?"),
            ("\n\nthreads = 0", "line 3: threads cannot be \"0\""),
            ("threads = [1, 2]", "expected one value"),
            ("error-rate = 2.5", "such as 0.02 for 2%"),
            ("max-memory = 8", "as in 8M or 8G"),
            ("min-contig = 1\nMin_Contig = 2", "line 2: min-contig is set twice"),
            ("reads = \"data\\reads.fq\"", "write / in paths"),
            ("reads = \"C:\\Users\\x.fq\"", "write / in paths"),
            ("preset = “ont”", "straight quotes"),
            ("format = 2", "reads format 1, not 2"),
            ("[assemble]\nthreads = 2", "unknown section [assemble]"),
            ("[[samples]]\nname = 'a'", "boa batch"),
        ] {
            let error = from_text(text.as_bytes()).unwrap_err().to_string();
            assert!(error.contains(message), "{error}");
        }
    }
}
