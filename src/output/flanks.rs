//! `finishing.fasta`: for each contig end that has a junction to test, unique bases that lead towards it. A forward
//! primer in one such flank and one in its partner's face each other across the junction.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::tables::joined;
use super::{fasta, names};
use crate::finish::assembly::Assembly;
use crate::finish::colinear::Reference;
use crate::finish::contigs::ContigEnd;
use crate::genome::graph::reversed;
use crate::kernels::parallel::offsets;

/// Room for a primer designer to choose, which leaves the product short.
const FLANK_LEN: usize = 500;

pub fn write(out: &mut dyn Write, assembly: &Assembly) -> io::Result<()> {
    for repeat in assembly.layout.repeats.iter().filter(|repeat| !repeat.tests.is_empty()) {
        let mut partners = BTreeMap::<ContigEnd, Vec<ContigEnd>>::new();
        for &(one, other) in &repeat.tests {
            partners.entry(one).or_default().push(other);
            partners.entry(other).or_default().push(one);
        }
        let ends = [&repeat.entering[..], &repeat.leaving].concat();
        let tails = Vec::from_iter(ends.iter().map(|&end| Tail::of(assembly, end)));
        // The graph parts somewhere inside the repeat, so the ends that meet there show where it starts.
        let all = Vec::from_iter(tails.iter().flat_map(|tail| &tail.bases).copied());
        let mut is_repeated = vec![false; all.len()];
        Reference::new(&all).repeats().for_each(|range| is_repeated[range].fill(true));
        for ((end, tail), start) in ends.iter().zip(&tails).zip(offsets(tails.iter().map(|tail| tail.bases.len()))) {
            let Some(partners) = partners.remove(end) else { continue };
            let unique = last_unique(&is_repeated[start..][..tail.bases.len().saturating_sub(tail.known_repeat)]);
            let tests = joined(partners.into_iter().map(names::contig_end));
            let details = format!("bases_to_end={} test_with={tests}", tail.bases.len() - unique.end);
            if !unique.is_empty() {
                fasta::write_record(out, &names::contig_end(*end), &details, &tail.bases[unique])?;
            }
        }
    }
    Ok(())
}

/// The last bases before a contig's end.
struct Tail {
    bases: Vec<u8>,
    /// So many of them are a repeat by the graph or the audit.
    known_repeat: usize,
}

impl Tail {
    fn of(Assembly { graph, layout, audit, profile, .. }: &Assembly, end: ContigEnd) -> Self {
        let contig = &layout.contigs[end.contig];
        let walk = if end.at_end { contig.walk.clone() } else { reversed(&contig.walk) };
        let in_graph =
            walk.iter().rev().take_while(|&&step| graph.edge(step).copies > 1).map(|&step| graph.step_len(step));
        let known_repeat = audit.repeat_at(end, contig.len).max(in_graph.sum());
        // The other half is the other end's.
        let own = (contig.len.saturating_sub(known_repeat) / 2).min(2 * (profile.n50_length as usize + FLANK_LEN));
        let mut bases = graph.spell(&walk);
        Self { bases: bases.split_off(contig.len.saturating_sub(known_repeat + own)), known_repeat }
    }
}

/// The last unique stretch of full length, or else the longest.
fn last_unique(is_repeated: &[bool]) -> std::ops::Range<usize> {
    let runs = || is_repeated.chunk_by(|a, b| a == b);
    let unique = runs().zip(offsets(runs().map(<[bool]>::len))).filter(|(run, _)| !run[0]);
    let flanks = unique.map(|(run, start)| start + run.len().saturating_sub(FLANK_LEN)..start + run.len());
    flanks.max_by_key(|flank| flank.len()).unwrap_or_default()
}
