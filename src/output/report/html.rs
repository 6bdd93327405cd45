//! The small pieces that every part of the page is made of.

use std::io::{self, Write};

use crate::input::reads::printable;

pub fn section(
    out: &mut dyn Write,
    id: &str,
    title: &str,
    body: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    writeln!(out, "<section id=\"{id}\"><h2>{title}</h2>")?;
    body(out)?;
    writeln!(out, "</section>")
}

pub fn note(out: &mut dyn Write, text: &str) -> io::Result<()> {
    writeln!(out, "<p class=\"note\">{text}</p>")
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..1.0 => format!("{:.0} ms", seconds * 1e3),
        ..120.0 => format!("{seconds:.1} s"),
        _ => format!("{:.1} min", seconds / 60.0),
    }
}

/// Users' text as HTML text, or as the value of an attribute.
pub fn escaped(text: &str) -> String {
    let entities = [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;"), ("'", "&#39;")];
    entities.iter().fold(printable(text), |text, (letter, entity)| text.replace(letter, entity))
}
