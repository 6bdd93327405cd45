//! `submission.fasta`: the sample's own sequences, with the tags that NCBI reads from a header.

use std::io::{self, Write};

use super::facts::RunFacts;
use super::{fasta, names};
use crate::finish::assembly::Assembly;
use crate::finish::population::Kind;
use crate::input::profile::MIN_CONTIG;
use crate::kernels::dna::UNKNOWN;

pub fn write(out: &mut dyn Write, assembly: &Assembly, organism: &str, facts: &RunFacts) -> io::Result<()> {
    let Assembly { graph, layout, molecules, audit, .. } = assembly;
    let (has_host, mut plasmid_count) = (molecules.iter().any(|it| it.kind == Kind::Chromosome), 0);
    for (rank, contig) in layout.contigs.iter().enumerate() {
        let spelled = graph.spell(&contig.walk);
        // NCBI takes no sequence that starts or ends with N, or is shorter than boa's usual least.
        let start = spelled.iter().take_while(|&&base| base == UNKNOWN).count();
        let bases = &spelled[start..spelled.iter().rposition(|&base| base != UNKNOWN).map_or(start, |last| last + 1)];
        if bases.len() < MIN_CONTIG as usize || matches!(molecules[rank].kind, Kind::Control | Kind::OtherOrganism) {
            continue;
        }
        let mut tags = vec![("organism", organism.to_string())];
        tags.extend(facts.is_named.then(|| ("strain", facts.sample.replace(['[', ']', '='], "_"))));
        if contig.is_circular() {
            tags.push(("topology", "circular".into()));
            let is_borne_out = audit.doubts.iter().all(|doubt| doubt.contig != rank)
                && audit.untested.iter().all(|join| join.0 != rank);
            tags.extend((is_borne_out && bases.len() == spelled.len()).then(|| ("completeness", "complete".into())));
        }
        if has_host && molecules[rank].kind == Kind::Plasmid {
            plasmid_count += 1;
            tags.push(("plasmid-name", format!("unnamed{plasmid_count}")));
        }
        write!(out, ">{}", names::contig(rank))?;
        tags.iter().try_for_each(|(key, value)| write!(out, " [{key}={value}]"))?;
        writeln!(out)?;
        fasta::write_lines(out, bases)?;
    }
    Ok(())
}
