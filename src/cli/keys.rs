//! The options by name: how config files, sample sheets and job scripts read and write them.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use super::laboratory::Laboratory;
use super::options::{Inputs, Options, Phasing};
use super::values::{Auto, Parsed, Plain, Value, suggestion};
use crate::pipeline::run::identity;

/// An option's value, whatever its type.
#[derive(Clone, Debug, PartialEq)]
pub enum Setting {
    Unset,
    /// Unset, which means `auto`.
    Open,
    Switch(bool),
    Text(String),
    /// Text that is never a number.
    Word(String),
    Words(Vec<String>),
    Path(PathBuf),
    Paths(Vec<PathBuf>),
}

impl Options {
    fn fields(&mut self) -> Vec<(&'static str, &mut dyn Field)> {
        vec![
            ("reads", &mut self.inputs.reads),
            ("r1", &mut self.inputs.r1),
            ("r2", &mut self.inputs.r2),
            ("interleaved", &mut self.inputs.interleaved),
            ("ploidy", &mut self.phasing.ploidy),
            ("parent1", &mut self.phasing.parent1),
            ("parent2", &mut self.phasing.parent2),
            ("hic1", &mut self.phasing.hic1),
            ("hic2", &mut self.phasing.hic2),
            ("overlaps", &mut self.overlaps),
            ("output", &mut self.output),
            ("preset", &mut self.search.preset),
            ("engine", &mut self.engine),
            ("meta", &mut self.meta),
            ("overlapper", &mut self.search.overlapper),
            ("min-overlap", &mut self.search.min_overlap),
            ("error-rate", &mut self.search.error_rate),
            ("min-contig", &mut self.min_contig),
            ("exclude", &mut self.laboratory.exclude),
            ("name", &mut self.laboratory.name),
            ("write-reads", &mut self.laboratory.write_reads),
            ("expect", &mut self.laboratory.expect),
            ("expect-size", &mut self.laboratory.expect_size),
            ("negative-control", &mut self.laboratory.negative_control),
            ("join", &mut self.laboratory.join),
            ("cut", &mut self.laboratory.cut),
            ("start", &mut self.laboratory.start),
            ("prefix", &mut self.laboratory.prefix),
            ("organism", &mut self.laboratory.organism),
            ("threads", &mut self.running.threads),
            ("max-memory", &mut self.running.max_memory),
            ("keep-stages", &mut self.keep_stages),
            ("stop-after", &mut self.stop_after),
            ("resume", &mut self.resume),
            ("force", &mut self.force),
            ("quiet", &mut self.running.quiet),
            ("verbose", &mut self.running.verbose),
        ]
    }

    pub fn keys() -> impl Iterator<Item = &'static str> {
        Vec::from_iter(Self::default().fields().into_iter().map(|(key, _)| key)).into_iter()
    }

    pub fn entries(&self) -> Vec<(&'static str, Setting)> {
        self.clone().fields().into_iter().map(|(key, field)| (key, field.get())).collect()
    }

    /// Sets one option from a file in the folder `base`. The error reads on from the key's place.
    pub fn set(&mut self, key: &str, texts: &[String], base: &Path) -> Parsed<()> {
        let Some((key, field)) = self.fields().into_iter().find(|(known, _)| *known == key) else {
            return Err(format!("unknown key \"{key}\"{}", suggestion(key, Self::keys())));
        };
        let texts: Vec<_> = texts.iter().map(OsString::from).collect();
        field.set(&texts, Some(base)).map_err(|cause| match &texts[..] {
            [text] => format!("{key} cannot be \"{}\": {cause}", text.display()),
            _ => format!("{key}: {cause}"),
        })
    }

    /// These options with `flags` laid over them. Reads among the flags replace all other reads.
    pub fn overridden_by(mut self, flags: &Self) -> Self {
        if !flags.inputs.is_empty() {
            self.inputs = Inputs::default();
        }
        if flags.running.quiet || flags.running.verbose {
            (self.running.quiet, self.running.verbose) = (false, false);
        }
        if flags.resume || flags.force {
            (self.resume, self.force) = (false, false);
        }
        for ((_, field), (_, setting)) in self.fields().into_iter().zip(flags.entries()) {
            let texts = setting.texts();
            if !texts.is_empty() {
                field.set(&texts, None).expect("a value's own text parses");
            }
        }
        self
    }

    /// The flags that give these options, with the single reads last.
    pub fn arguments(&self) -> Vec<OsString> {
        let mut arguments = Vec::new();
        for (key, setting) in self.entries().into_iter().filter(|(key, _)| *key != "reads") {
            arguments.extend(setting.texts().iter().map(|text| match setting {
                Setting::Switch(_) => format!("--{key}").into(),
                _ => flag(key, text),
            }));
        }
        let dashed = |path: &PathBuf| path.as_os_str().as_encoded_bytes().starts_with(b"-");
        arguments.extend(self.inputs.reads.iter().any(dashed).then(|| "--".into()));
        arguments.extend(self.inputs.reads.iter().map(OsString::from));
        arguments
    }

    /// All that decides the result, but for the content of files. It stays the same for options that are not set.
    pub fn identity(&self) -> String {
        let of_laboratory = Self { laboratory: self.laboratory.clone(), ..Self::default() }.entries();
        let shown = |(key, setting): (&str, Setting)| match setting {
            Setting::Path(_) | Setting::Paths(_) => Some(format!(" {key}")),
            _ => setting.texts().first().map(|text| format!(" {key}={text:?}")),
        };
        identity::settings_text(&self.settings()) + &String::from_iter(of_laboratory.into_iter().filter_map(shown))
    }

    /// With paths that hold from any working folder.
    pub fn anchored(&self) -> Self {
        let mut options = self.clone();
        let Inputs { reads, r1, r2, interleaved } = &mut options.inputs;
        let Phasing { parent1, parent2, hic1, hic2, .. } = &mut options.phasing;
        let paths =
            [reads, r1, r2, interleaved, parent1, parent2, hic1, hic2, &mut options.overlaps].into_iter().flatten();
        let Laboratory { exclude, expect, start, .. } = &mut options.laboratory;
        paths
            .chain(exclude)
            .chain(expect)
            .chain(start)
            .chain(&mut options.output)
            .for_each(|path| *path = anchored(path));
        options
    }
}

pub fn flag(key: &str, value: impl AsRef<OsStr>) -> OsString {
    [OsStr::new("--"), key.as_ref(), "=".as_ref(), value.as_ref()].into_iter().collect()
}

pub fn anchored(path: &Path) -> PathBuf {
    std::path::absolute(path).ok().filter(|_| path != "-").unwrap_or_else(|| path.into())
}

/// `Min_Overlap`, `min overlap` and R's `min.overlap` are `min-overlap`.
pub fn normal_key(written: &str) -> String {
    written.trim().trim_start_matches('-').to_lowercase().replace(['_', ' ', '.'], "-")
}

/// The path that a file in the folder `base` means by `text`.
pub fn resolve(text: &str, base: &Path) -> Parsed<PathBuf> {
    if text.trim().is_empty() {
        return Err("expected a path".into());
    }
    if text == "-" {
        return Ok(text.into());
    }
    let place = |text: &str| match text.strip_prefix("~/").zip(std::env::home_dir()) {
        Some((rest, home)) => home.join(rest),
        None => base.join(text),
    };
    if place(text).exists() {
        return Ok(place(text));
    }
    if text.contains(char::is_control) {
        return Err("it holds a control code, as a backslash between double quotes gives; write / in paths".into());
    }
    Ok(place(&text.replace('\\', "/")))
}

impl Setting {
    /// Empty for an option that is not set.
    pub fn texts(&self) -> Vec<OsString> {
        match self {
            Self::Unset | Self::Open | Self::Switch(false) => Vec::new(),
            Self::Switch(true) => vec!["true".into()],
            Self::Text(text) | Self::Word(text) => vec![text.into()],
            Self::Words(words) => words.iter().map(OsString::from).collect(),
            Self::Path(path) => vec![path.into()],
            Self::Paths(paths) => paths.iter().map(OsString::from).collect(),
        }
    }
}

trait Field {
    fn get(&self) -> Setting;
    /// Paths are taken as they are if there is no `base`.
    fn set(&mut self, texts: &[OsString], base: Option<&Path>) -> Parsed<()>;
}

impl<T: Value> Field for Option<Auto<T>> {
    fn get(&self) -> Setting {
        self.as_ref().map_or(Setting::Open, |value| Setting::Text(value.text()))
    }

    fn set(&mut self, texts: &[OsString], _: Option<&Path>) -> Parsed<()> {
        value(texts).map(|value| *self = Some(value))
    }
}

impl<T: Plain> Field for Option<T> {
    fn get(&self) -> Setting {
        self.as_ref().map_or(Setting::Unset, |value| Setting::Word(value.text()))
    }

    fn set(&mut self, texts: &[OsString], _: Option<&Path>) -> Parsed<()> {
        value(texts).map(|value| *self = Some(value))
    }
}

impl<T: Plain> Field for Vec<T> {
    fn get(&self) -> Setting {
        if self.is_empty() { Setting::Unset } else { Setting::Words(self.iter().map(T::text).collect()) }
    }

    fn set(&mut self, texts: &[OsString], _: Option<&Path>) -> Parsed<()> {
        *self = texts.chunks(1).map(value).collect::<Parsed<_>>()?;
        Ok(())
    }
}

impl Field for bool {
    fn get(&self) -> Setting {
        Setting::Switch(*self)
    }

    fn set(&mut self, texts: &[OsString], _: Option<&Path>) -> Parsed<()> {
        value(texts).map(|on| *self = on)
    }
}

impl Field for Option<PathBuf> {
    fn get(&self) -> Setting {
        self.clone().map_or(Setting::Unset, Setting::Path)
    }

    fn set(&mut self, texts: &[OsString], base: Option<&Path>) -> Parsed<()> {
        path(only(texts)?, base).map(|path| *self = Some(path))
    }
}

impl Field for Vec<PathBuf> {
    fn get(&self) -> Setting {
        if self.is_empty() { Setting::Unset } else { Setting::Paths(self.clone()) }
    }

    fn set(&mut self, texts: &[OsString], base: Option<&Path>) -> Parsed<()> {
        *self = texts.iter().map(|text| path(text, base)).collect::<Parsed<_>>()?;
        Ok(())
    }
}

fn only(texts: &[OsString]) -> Parsed<&OsStr> {
    if let [text] = texts { Ok(text) } else { Err(format!("expected one value, not {}", texts.len())) }
}

fn value<T: Value>(texts: &[OsString]) -> Parsed<T> {
    T::parse(only(texts)?.to_string_lossy().trim())
}

fn path(text: &OsStr, base: Option<&Path>) -> Parsed<PathBuf> {
    base.map_or(Ok(text.into()), |base| resolve(&text.to_string_lossy(), base))
}
