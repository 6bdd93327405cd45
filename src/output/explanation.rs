//! Rows of `decisions.tsv`, and what the audit has found, as sentences.

use super::decisions::Row;
use super::words::{counted, length};
use crate::genome::Action;
use crate::input::reads::grouped;

/// Places are counted from 1, as in a genome browser.
pub fn sentence(&Row { start, end, action, rule, reads_for, reads_against, bases, .. }: &Row) -> String {
    let (at, size) = (grouped(start.max(1) as u64), length(bases as usize));
    let stretch = if end > start { format!("From {at} to {}", grouped(end as u64)) } else { format!("At {at}") };
    let deed = match action {
        Action::End if start == 0 => "It starts where it does".into(),
        Action::End => format!("It ends at {at}"),
        Action::Close => "It is a closed circle".into(),
        Action::Join if bases == 0 => format!("{stretch}, one of several ways on was taken"),
        Action::Join => format!("{stretch}, two sides were joined across {size}"),
        Action::Extend => format!("{stretch}, it was led on for {size} through a repeat"),
        Action::Cut => format!("{stretch}, it was cut"),
        Action::Drop => format!("{stretch}, a branch of {size} was dropped"),
        Action::Add => format!("{stretch}, sequence was added"),
        Action::Replace => format!("{stretch}, {size} were put in place of what the graph had"),
        Action::SetAside => format!("{stretch}, a branch of {size} was set aside"),
        Action::Restore => format!("{stretch}, {size} that were set aside came back"),
    };
    format!("{deed}, because {} ({} for, {reads_against} against).", rule.reason(), counted(reads_for as usize, "read"))
}

/// Why a contig starts and ends where it does, from its rows.
pub fn ends<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Vec<String> {
    rows.into_iter().filter(|row| matches!(row.action, Action::End | Action::Close)).map(sentence).collect()
}
