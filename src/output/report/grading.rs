//! The top of the page: the grade, the verdict, and what to do.

use std::io::{self, Write};

use super::html::{escaped, note, section};
use crate::output::grade::{Grade, Reason};
use crate::output::verdict::Verdict;

/// A run folder can give a warning for each of thousands of files, and `summary.json` has them all.
const MAX_REASONS: usize = 20;

/// The verdict's first clause is the headline.
pub fn write_head(out: &mut dyn Write, verdict: &Verdict, about: &str) -> io::Result<()> {
    write!(out, include_str!("head.html"), title = escaped(&verdict.to_string()), style = include_str!("style.css"))?;
    let (grade, description) = (verdict.grade(), verdict.description.as_str());
    let meaning = match grade {
        Grade::Pass => "The reads have nothing against this result",
        Grade::Warn => "Read the reasons below before you use this result",
        Grade::Fail => "Do not use this result as it is",
    };
    let (headline, rest) = description.split_once([';', ':']).unwrap_or((description, ""));
    writeln!(out, "<header class=\"{}\"><p class=\"graded\">{} {meaning}</p>", grade.name(), badge(grade))?;
    writeln!(out, "<h1>{}</h1><p class=\"lead\">{}</p>", escaped(headline), escaped(rest.trim_start()))?;
    writeln!(out, "<p class=\"note\">boa {} · {about}</p></header>", env!("CARGO_PKG_VERSION"))
}

pub fn badge(grade: Grade) -> String {
    format!("<b class=\"grade {}\">{grade}</b>", grade.name())
}

/// `next_step`, in HTML, is for a result that passes.
pub fn write_advice(out: &mut dyn Write, reasons: &[Reason], next_step: &str) -> io::Result<()> {
    section(out, "advice", "What to do", |out| {
        if reasons.is_empty() {
            writeln!(out, "<p>{next_step}</p>")?;
            return note(out, "Reads cannot show an error that all of them share, or DNA that the library lost.");
        }
        writeln!(out, "<ul>")?;
        for Reason { grade, cause, remedy } in reasons.iter().take(MAX_REASONS) {
            let (cause, class) = (escaped(cause), grade.name());
            match remedy {
                Some(remedy) => writeln!(out, "<li class=\"{class}\"><b class=\"cause\">{cause}.</b> {remedy}.</li>")?,
                None => writeln!(out, "<li class=\"{class}\"><b>Warning:</b> {cause}</li>")?,
            }
        }
        writeln!(out, "</ul>")?;
        if reasons.len() > MAX_REASONS {
            note(out, &format!("summary.json has all {} reasons.", reasons.len()))?;
        }
        Ok(())
    })
}
