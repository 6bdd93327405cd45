//! `report.html`.

use std::io::{self, Write};

use super::{RunFacts, verdict};
use crate::assembly::Assembly;
use crate::reads::ReadStore;

pub fn write(out: &mut dyn Write, assembly: &Assembly, _reads: &ReadStore, _facts: &RunFacts) -> io::Result<()> {
    writeln!(out, "<!doctype html><h1>{}</h1>", verdict(assembly))
}
