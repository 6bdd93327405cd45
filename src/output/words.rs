//! Numbers and names as users read them.

use crate::input::reads::grouped;

pub fn counted(count: usize, thing: &str) -> String {
    format!("{} {thing}{}", grouped(count as u64), if count == 1 { "" } else { "s" })
}

/// A length to three figures, in the unit that suits it.
pub fn length(bases: usize) -> String {
    let (size, unit) = match bases {
        0..1_000 => return format!("{bases} bp"),
        1_000..999_500 => (bases as f64 / 1e3, "kb"),
        999_500..999_500_000 => (bases as f64 / 1e6, "Mb"),
        _ => (bases as f64 / 1e9, "Gb"),
    };
    let scale = [(10.0, 100.0), (100.0, 10.0)].iter().find(|(below, _)| size < *below).map_or(1.0, |step| step.1);
    format!("{} {unit}", (size * scale).round() / scale)
}

/// The number itself, or zero in place of one that no format can hold.
pub fn finite(number: f64) -> f64 {
    if number.is_finite() { number } else { 0.0 }
}

/// A name as part of a link or a VCF field, where a `#`, `;` or blank would mean something else.
pub fn percent_encoded(name: &str) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-._".contains(&byte);
    name.bytes()
        .map(|byte| if is_plain(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") })
        .collect()
}
