//! Where each read went, and the reads that went nowhere.

use std::io::{self, Write};

use super::facts::RunFacts;
use super::{findings, names};
use crate::evidence::mapping::Segment;
use crate::finish::assembly::Assembly;
use crate::finish::audit::Audit;
use crate::input::reads::{QUALITY_CLASSES, ReadId, ReadStore};
use crate::kernels::{dna, parallel};

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Placed,
    Unexplained,
    Excluded,
}

fn fates(audit: &Audit, reads: &ReadStore, facts: &RunFacts) -> Vec<Fate> {
    let mut fates = vec![Fate::Placed; reads.len()];
    audit.sets.iter().flat_map(|set| &set.unexplained).for_each(|read| fates[read.index()] = Fate::Unexplained);
    facts.excluded.iter().flat_map(|all| all.iter()).for_each(|read| fates[read.index()] = Fate::Excluded);
    fates
}

pub fn longest_segments(audit: &Audit, reads: usize) -> Vec<Option<&Segment>> {
    let mut longest: Vec<Option<&Segment>> = vec![None; reads];
    for segment in audit.sets.iter().flat_map(|set| &set.segments) {
        let known = &mut longest[segment.read.index()];
        *known = known.filter(|known| known.on_read.len() >= segment.on_read.len()).or(Some(segment));
    }
    longest
}

pub fn write_places(out: &mut dyn Write, assembly: &Assembly, reads: &ReadStore, facts: &RunFacts) -> io::Result<()> {
    let (audit, sequences) = (&assembly.audit, findings::audited(assembly).swap_remove(0).sequences);
    let (fates, places) = (fates(audit, reads, facts), longest_segments(audit, reads.len()));
    let on_haplotypes = Vec::from_iter(audit.haplotypes.iter().map(|audit| longest_segments(audit, reads.len())));
    writeln!(out, "#read\tcontig\tstart\tend\tstrand\thaplotype\tfate")?;
    parallel::write_records(out, reads.ids(), |(), &read, text| {
        write!(text, "{}\t", names::safe(reads.name(read)))?;
        match places[read.index()] {
            Some(Segment { target, on_target, reverse, .. }) => {
                let sequence = &sequences[*target as usize];
                let start = if sequence.is_circular {
                    on_target.start.rem_euclid(sequence.len as i32)
                } else {
                    on_target.start
                };
                let end = start as usize + on_target.len();
                write!(text, "{}\t{start}\t{end}\t{}\t", sequence.name, names::strand(*reverse))?;
            }
            None => write!(text, "*\t*\t*\t*\t")?,
        }
        // A read that tells no haplotype from another has served them all.
        let mut haplotypes = (1..).zip(&on_haplotypes).filter(|(_, places)| places[read.index()].is_some());
        match (haplotypes.next(), haplotypes.next()) {
            (Some((number, _)), None) => write!(text, "{number}\t")?,
            _ => write!(text, "*\t")?,
        }
        writeln!(text, "{}", ["placed", "unexplained", "excluded"][fates[read.index()] as usize])
    })
}

/// Qualities are those of their classes, and 0 for reads that came without.
pub fn write_unexplained(out: &mut dyn Write, audit: &Audit, reads: &ReadStore, facts: &RunFacts) -> io::Result<()> {
    let fates = fates(audit, reads, facts);
    let unexplained = reads.ids().filter(|read| fates[read.index()] == Fate::Unexplained);
    parallel::write_records(out, unexplained, |(), &read: &ReadId, text| {
        let (mut bases, classes) = (reads.seq(read).to_codes(), reads.qualities(read));
        reads.unknown(read).iter().for_each(|run| bases[run.start as usize..run.end as usize].fill(dna::UNKNOWN));
        writeln!(text, "@{}\n{}\n+", names::safe(reads.name(read)), findings::letters(&bases))?;
        let score = |at: usize| classes.as_ref().map_or(0, |classes| QUALITY_CLASSES[usize::from(classes.class(at))]);
        text.extend((0..bases.len()).map(|at| b'!' + score(at)));
        writeln!(text)
    })
}
