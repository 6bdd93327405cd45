//! What the report says of the haplotypes.

use std::io::{self, Write};

use super::html::note;
use super::tables::write_table;
use crate::finish::audit::Audit;
use crate::finish::phase::Haplotypes;
use crate::output::haplotypes::{Figures, OfHaplotype};
use crate::output::words::{counted, length};

pub fn write(out: &mut dyn Write, haplotypes: &Haplotypes, audit: &Audit) -> io::Result<()> {
    let Figures { phase, files } = Figures::of(haplotypes, audit);
    writeln!(
        out,
        "<p>The haplotypes differ at about {:.2}% of their bases. They were phased by {} into {}, with an N50 of {}.</p>",
        100.0 * phase.heterozygosity,
        phase.phased_by.join(" and ").replace("hi-c", "Hi-C"),
        counted(phase.blocks, "block"),
        length(phase.block_n50)
    )?;
    let row = |(file, OfHaplotype { contigs, doubts, qv, .. }): (String, OfHaplotype)| {
        [
            file + ".fasta",
            length(contigs.lengths.bases),
            contigs.lengths.count.to_string(),
            length(contigs.lengths.n50),
            contigs.telomere_to_telomere.to_string(),
            doubts.to_string(),
            qv.map_or("unknown".into(), |qv| format!("QV {qv:.0}")),
        ]
    };
    let titles = ["File", "Size", "Contigs", "N50", "Telomere to telomere", "Places in doubt", "Accuracy"];
    write_table(out, titles, files.into_iter().map(row))?;
    if let Some((switches, misplaced)) = phase.switch_error_rate.zip(phase.hamming_error_rate) {
        let (switches, misplaced) = (100.0 * switches, 100.0 * misplaced);
        note(
            out,
            &format!(
                "By the parents' variants, {switches:.2}% switch parent from the one before, and {misplaced:.2}% are in the wrong file."
            ),
        )?;
    }
    note(
        out,
        match (phase.fully_phased, phase.switch_error_rate) {
            (true, Some(_)) => "hap1.fasta is from the first parent, and hap2.fasta from the second.",
            (true, None) => "Each contig is one haplotype, but the contigs of one file may be from different parents.",
            (false, _) => {
                "The haplotypes are only partly phased: between two blocks, a contig may pass from one parent's copy to the other's. phase_blocks.bed has the blocks."
            }
        },
    )
}
