//! The values of flags and config keys, read from text in one way for both.

use std::fmt;
use std::str::FromStr;

use clap::builder::{PossibleValue, TypedValueParser};

use crate::front::overlap::Shard;
use crate::input::settings::{Engine, NamedEnd, NamedPlace, Overlapper, Technology};
use crate::pipeline::run::{Size, Stage};

pub type Parsed<T> = Result<T, String>;

/// A value that can be written as text and read back.
pub trait Value: Sized + Clone + Send + Sync + 'static {
    fn parse(text: &str) -> Parsed<Self>;
    fn text(&self) -> String;
}

/// One of a few named values.
pub trait Choice: Copy + PartialEq + Send + Sync + 'static {
    const NAMES: &[(&str, Self)];
}

impl Choice for Technology {
    const NAMES: &[(&str, Self)] = &[
        ("sanger", Self::Sanger),
        ("illumina", Self::Illumina),
        ("hifi", Self::Hifi),
        ("ont", Self::Ont),
        ("clr", Self::Clr),
    ];
}

impl Choice for Engine {
    const NAMES: &[(&str, Self)] = &[("string", Self::String), ("euler", Self::Euler)];
}

impl Choice for Overlapper {
    const NAMES: &[(&str, Self)] = &[("qgram", Self::Qgram), ("minimizer", Self::Minimizer)];
}

impl Choice for Stage {
    const NAMES: &[(&str, Self)] = Stage::NAMES;
}

impl<T: Choice> Value for T {
    fn parse(text: &str) -> Parsed<Self> {
        let found = T::NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
        found.map(|&(_, value)| value).ok_or_else(|| {
            let names: Vec<_> = T::NAMES.iter().map(|&(name, _)| name).collect();
            format!("expected one of {}{}", names.join(", "), suggestion(text, names.iter().copied()))
        })
    }

    fn text(&self) -> String {
        T::NAMES.iter().filter(|(_, value)| value == self).map(|&(name, _)| name).collect()
    }
}

/// A value, or `auto` to let boa choose. Unlike a flag that is left out, `auto` overrides a config file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Auto<T>(pub Option<T>);

impl<T: Value> Value for Auto<T> {
    fn parse(text: &str) -> Parsed<Self> {
        if text.eq_ignore_ascii_case("auto") { Ok(Self(None)) } else { T::parse(text).map(|value| Self(Some(value))) }
    }

    fn text(&self) -> String {
        self.0.as_ref().map_or("auto".into(), T::text)
    }
}

/// What the user set, if not `auto`.
pub fn chosen<T>(option: Option<Auto<T>>) -> Option<T> {
    option?.0
}

/// A whole number from `MIN` to `MAX`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Count<const MIN: u32, const MAX: u32>(pub u32);

impl<const MIN: u32, const MAX: u32> Value for Count<MIN, MAX> {
    fn parse(text: &str) -> Parsed<Self> {
        let number = whole_number(text).filter(|number| (MIN..=MAX).contains(number));
        number.map(Self).ok_or_else(|| format!("expected a whole number from {MIN} to {MAX}"))
    }

    fn text(&self) -> String {
        self.0.to_string()
    }
}

/// A whole number as people and spreadsheets write it: `1000`, `1,000`, `1 000`, `1000.0` or `1.000E+03`.
/// `1.000` is none, since it is one in some countries and a thousand in others.
fn whole_number(text: &str) -> Option<u32> {
    const SEPARATORS: [char; 7] = [',', ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];
    if text.contains(['e', 'E']) {
        let number: f64 = text.replace(',', ".").parse().ok()?;
        return Some(number as u32).filter(|&whole| f64::from(whole) == number);
    }
    let whole = [".0", ".00", ",0", ",00"].iter().find_map(|zeros| text.strip_suffix(zeros)).unwrap_or(text);
    let groups: Vec<_> = whole.split(SEPARATORS).collect();
    let are_thousands = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    groups.concat().parse().ok().filter(|_| groups.len() == 1 || are_thousands)
}

/// More threads than any machine has cores only cost memory.
pub type Threads = Count<1, 4096>;
/// Shorter matches are found by chance between any two reads.
pub type MinOverlap = Count<8, 1_000_000_000>;
pub type Length = Count<0, 1_000_000_000>;
pub type Shards = Count<1, 100_000>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ErrorRate(pub f64);

impl Value for ErrorRate {
    fn parse(text: &str) -> Parsed<Self> {
        // Overlaps may differ by twice the rate, and unrelated DNA differs by about one half.
        let rate = text.parse::<f64>().ok().filter(|rate| (0.0..0.25).contains(rate));
        rate.map(|rate| Self(rate.abs()))
            .ok_or_else(|| "expected a fraction from 0 to below 0.25, such as 0.02 for 2%".into())
    }

    fn text(&self) -> String {
        self.0.to_string()
    }
}

impl Value for Size {
    fn parse(text: &str) -> Parsed<Self> {
        let size = Self::from_str(text)?;
        if size.0 < 1 << 20 && text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') {
            return Err(format!("a number alone counts bytes; add a unit, as in {text}M or {text}G"));
        }
        Ok(size)
    }

    fn text(&self) -> String {
        if self.0 < 1 << 20 { format!("{}B", self.exact()) } else { self.exact() }
    }
}

impl Value for Shard {
    fn parse(text: &str) -> Parsed<Self> {
        let (number, count) = text.split_once('/').ok_or("expected I/N, such as 3/8")?;
        let (number, Count(count)) = (number.parse::<u32>().unwrap_or(0), Shards::parse(count)?);
        let index = number.checked_sub(1).filter(|&index| index < count);
        index.map(|index| Self { index, count }).ok_or_else(|| format!("shards run from 1/{count} to {count}/{count}"))
    }

    fn text(&self) -> String {
        format!("{}/{}", self.index + 1, self.count)
    }
}

impl Value for bool {
    fn parse(text: &str) -> Parsed<Self> {
        match text.to_ascii_lowercase().as_str() {
            "true" | "yes" | "1" => Ok(true),
            "false" | "no" | "0" => Ok(false),
            _ => Err("expected true or false".into()),
        }
    }

    fn text(&self) -> String {
        self.to_string()
    }
}

/// A value that has no `auto`, and that a config file keeps as text whatever it looks like.
pub trait Plain: Value {}

impl Plain for Stage {}
impl Plain for Label {}
impl Plain for Tag {}
impl Plain for Prefix {}
impl Plain for GenomeSize {}
impl Plain for Junction {}
impl Plain for CutPlace {}

/// Any text on one line.
#[derive(Clone, Debug, PartialEq)]
pub struct Label(pub String);

impl Value for Label {
    fn parse(text: &str) -> Parsed<Self> {
        let is_sound = !text.trim().is_empty() && !text.contains(char::is_control);
        is_sound.then(|| Self(text.trim().into())).ok_or("expected some text with no control code".into())
    }

    fn text(&self) -> String {
        self.0.clone()
    }
}

/// The value of one of NCBI's tags, which stand between square brackets.
#[derive(Clone, Debug, PartialEq)]
pub struct Tag(pub String);

impl Value for Tag {
    fn parse(text: &str) -> Parsed<Self> {
        let Label(text) = Label::parse(text)?;
        let is_sound = text.is_ascii() && !text.contains(['[', ']', '=']);
        is_sound.then_some(Self(text)).ok_or("NCBI takes only ASCII here, with no square bracket or =".into())
    }

    fn text(&self) -> String {
        self.0.clone()
    }
}

/// The start of a sequence's name that FASTA, GFA, VCF, AGP and NCBI all take.
#[derive(Clone, Debug, PartialEq)]
pub struct Prefix(pub String);

impl Value for Prefix {
    fn parse(text: &str) -> Parsed<Self> {
        let is_sound = text.starts_with(|first: char| first.is_ascii_alphanumeric())
            && text.chars().all(|letter| letter.is_ascii_alphanumeric() || "_-.".contains(letter));
        is_sound.then(|| Self(text.into())).ok_or("expected a letter or digit, and then only those, _, - and .".into())
    }

    fn text(&self) -> String {
        self.0.clone()
    }
}

/// In bases, whose units are powers of 1000.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GenomeSize(pub u64);

impl Value for GenomeSize {
    fn parse(text: &str) -> Parsed<Self> {
        let lower = text.to_lowercase();
        let number = lower.trim_end_matches('p').trim_end_matches('b').trim_end();
        let in_unit =
            |(unit, bases): (char, f64)| Some(number.strip_suffix(unit)?.trim_end().parse::<f64>().ok()? * bases);
        let size =
            [('k', 1e3), ('m', 1e6), ('g', 1e9)].into_iter().find_map(in_unit).or(whole_number(number).map(f64::from));
        let size = size.filter(|size| (1.0..1e12).contains(size)).map(|size| Self(size.round() as u64));
        size.ok_or("expected a number of bases, such as 5400, 5.4k or 4.6M".into())
    }

    fn text(&self) -> String {
        if u32::try_from(self.0).is_ok() { self.0.to_string() } else { format!("{}k", self.0 as f64 / 1e3) }
    }
}

/// The prefix and the rank in a name such as `a_contig_2:end`, and what follows the colon.
fn on_contig(text: &str) -> Option<(String, usize, &str)> {
    let (name, place) = text.rsplit_once(':')?;
    let (prefix, number) = name.trim().rsplit_once("contig_")?;
    Some((prefix.into(), number.parse::<usize>().ok()?.checked_sub(1)?, place.trim()))
}

/// Two contig ends, each with the prefix that it was named by.
#[derive(Clone, Debug, PartialEq)]
pub struct Junction(pub [(String, NamedEnd); 2]);

impl Value for Junction {
    fn parse(text: &str) -> Parsed<Self> {
        let end = |text: &str| {
            let (prefix, contig, side) = on_contig(text)?;
            let side = ["start", "end"].iter().position(|known| known.eq_ignore_ascii_case(side))?;
            Some((prefix, NamedEnd { contig, at_end: side == 1 }))
        };
        // finishing.tsv has a `>` between them.
        let ends = text.split_once([',', '>']).and_then(|(one, other)| Some([end(one)?, end(other)?]));
        let are_two = |ends: &[(String, NamedEnd); 2]| ends.iter().all(|(prefix, _)| !prefix.contains([',', '>', ':']));
        ends.filter(are_two).map(Self).ok_or("expected two contig ends, such as contig_1:end,contig_2:start".into())
    }

    fn text(&self) -> String {
        self.0.each_ref().map(|(prefix, end)| format!("{prefix}{}", end_name(*end))).join(",")
    }
}

fn end_name(end: NamedEnd) -> String {
    format!("contig_{}:{}", end.contig + 1, if end.at_end { "end" } else { "start" })
}

/// A point of a contig, with the prefix that it was named by.
#[derive(Clone, Debug, PartialEq)]
pub struct CutPlace(pub String, pub NamedPlace);

impl Value for CutPlace {
    fn parse(text: &str) -> Parsed<Self> {
        let place = on_contig(text).and_then(|(prefix, contig, at)| {
            Some(Self(prefix, NamedPlace { contig, at: whole_number(at).filter(|&at| at > 0)? as usize }))
        });
        place.ok_or("expected a contig and the last base before the cut, such as contig_1:5000".into())
    }

    fn text(&self) -> String {
        format!("{}contig_{}:{}", self.0, self.1.contig + 1, self.1.at)
    }
}

/// Parses a choice for clap, which lists the names in help and completions.
pub fn choice<T: Choice, V: Value>() -> impl TypedValueParser<Value = V> {
    let auto = V::parse("auto").is_ok().then_some("auto");
    let names = auto.into_iter().chain(T::NAMES.iter().map(|&(name, _)| name));
    clap::builder::PossibleValuesParser::new(names.map(PossibleValue::new)).try_map(|name| V::parse(&name))
}

/// "; did you mean …?" with the nearest name, or nothing if none is near.
pub fn suggestion<'a>(wrong: &str, names: impl IntoIterator<Item = &'a str>) -> impl fmt::Display {
    /// Jaro-Winkler similarity; clap suggests flags above the same value.
    const NEAR: f64 = 0.7;
    let wrong: String = wrong.to_lowercase().chars().take(64).collect();
    let scored = names.into_iter().map(|name| (strsim::jaro_winkler(&wrong, &name.to_lowercase()), name));
    let nearest = scored.filter(|(score, _)| *score > NEAR).max_by(|a, b| a.0.total_cmp(&b.0));
    nearest.map_or(String::new(), |(_, name)| format!("; did you mean \"{name}\"?"))
}
