//! Matches between reads, as PAF.

use std::io::{self, Write};

use super::names::{ReadNames, strand};
use crate::overlap::Match;
use crate::reads::ReadStore;

/// PAF's mapping quality for "not known".
const NO_QUALITY: u8 = 255;

pub fn write_paf(out: &mut dyn Write, reads: &ReadStore, matches: &[Match]) -> io::Result<()> {
    let names = ReadNames::new(reads);
    for &Match { target, query, reverse, target_start, target_end, query_start, query_end, agreeing } in matches {
        let columns = (query_end - query_start).max(target_end - target_start);
        write!(
            out,
            "{}\t{}\t{query_start}\t{query_end}\t{}\t",
            names.name(query),
            reads.read_len(query),
            strand(reverse)
        )?;
        write!(out, "{}\t{}\t{target_start}\t{target_end}\t", names.name(target), reads.read_len(target))?;
        writeln!(out, "{agreeing}\t{columns}\t{NO_QUALITY}")?;
    }
    Ok(())
}
