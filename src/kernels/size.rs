//! Amounts of memory as people write them.

use std::fmt;
use std::str::FromStr;

/// Bytes. Units are powers of 1024, as in Slurm and PBS.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Size(pub u64);

const UNITS: [(char, u64); 4] = [('T', 1 << 40), ('G', 1 << 30), ('M', 1 << 20), ('K', 1 << 10)];

impl Size {
    /// Text that parses to the same number of bytes.
    pub fn exact(self) -> String {
        let unit = UNITS.iter().find(|(_, bytes)| self.0.is_multiple_of(*bytes));
        unit.map_or(self.0.to_string(), |(letter, bytes)| format!("{}{letter}", self.0 / bytes))
    }

    /// Up to whole megabytes, or to whole gigabytes where that adds a tenth at most.
    pub fn rounded_up(self) -> Self {
        let step: u64 = if self.0 > 10 << 30 { 1 << 30 } else { 1 << 20 };
        Self(self.0.div_ceil(step).saturating_mul(step))
    }
}

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.to_ascii_uppercase();
        let text = text.strip_suffix("IB").or(text.strip_suffix('B')).unwrap_or(&text);
        let scaled = UNITS.iter().find_map(|&(letter, bytes)| Some((text.strip_suffix(letter)?, bytes)));
        let (number, unit) = scaled.unwrap_or((text, 1));
        let exact = number.trim().parse::<u64>().ok().and_then(|number| number.checked_mul(unit));
        let fraction = || number.trim().parse::<f64>().ok().map(|number| number * unit as f64);
        let bytes = exact.or_else(|| fraction().filter(|bytes| (0.0..1e19).contains(bytes)).map(|bytes| bytes as u64));
        bytes.map(Self).ok_or_else(|| "expected a size such as 500M or 1.5G".into())
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Some(&(letter, unit)) = UNITS.iter().find(|(_, unit)| self.0 >= *unit) else {
            return write!(f, "{} bytes", self.0);
        };
        let number = self.0 as f64 / unit as f64;
        write!(f, "{number:.*} {letter}B", usize::from(number < 100.0))
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn reads_the_usual_spellings() {
        for text in ["1536M", "1.5G", "1.5 GB", "1.5GiB", "1536mb", "1610612736", "1572864k"] {
            assert_eq!(text.parse(), Ok(Size(3 << 29)), "{text}");
        }
        for text in ["", "G", "-1G", "1,5G", "nan", "infG", "lots", "99999999999T"] {
            assert!(text.parse::<Size>().is_err(), "{text}");
        }
    }

    #[test]
    fn exact_text_survives_a_round_trip() {
        let mut rng = crate::testing::rng(1);
        for _ in 0..1000 {
            let size = Size(rng.random::<u64>() >> rng.random_range(0..64) << rng.random_range(0..44));
            assert_eq!(size.exact().parse(), Ok(size));
        }
    }
}
