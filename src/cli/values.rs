//! The values of flags and config keys, read from text in one way for both.

use std::fmt;
use std::str::FromStr;

use clap::builder::{PossibleValue, TypedValueParser};

use crate::front::overlap::Shard;
use crate::input::settings::{Engine, Overlapper, Technology};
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
