//! The files that users read. Each writer takes a sink, so that none of them opens a file.

mod accounts;
pub mod checked;
pub mod decisions;
mod depths;
mod dot;
mod expected;
pub mod explanation;
mod facts;
mod fasta;
mod findings;
mod flanks;
mod gfa;
mod grade;
mod haplotypes;
mod lengths;
pub mod multiqc;
mod names;
mod paf;
mod reads;
mod report;
mod scaffolds;
mod submission;
mod summary;
mod tables;
#[cfg(test)]
mod tests;
mod verdict;
mod words;

pub use facts::{NamedReads, RunFacts, StageTime, Writer};
pub use fasta::write_record;
pub use grade::Grade;
pub use names::{ReadNames, set_prefix, tsv_cell};
pub use paf::{SCORE_TAG, write_paf};
pub use report::batch;
pub use verdict::{EMPTY_CONTROL, Verdict, verdict};

use crate::finish::assembly::Assembly;
use crate::finish::population::Population;
use crate::genome::graph::AssemblyGraph;
use crate::input::reads::ReadStore;

/// Every name that [`files`] can give.
pub const FILE_NAMES: &[&str] = &[
    "contigs.fasta",
    "alternates.fasta",
    "hap1.fasta",
    "hap2.fasta",
    "hap3.fasta",
    "hap4.fasta",
    "hap5.fasta",
    "hap6.fasta",
    "phase_blocks.bed",
    "minor.fasta",
    "doubts.bed",
    "weak.bed",
    "untested.bed",
    "variants.vcf",
    "depth.tsv",
    "graph.gfa",
    "contigs.tsv",
    "finishing.tsv",
    decisions::FILE_NAME,
    "scaffolds.fasta",
    "scaffolds.agp",
    "finishing.fasta",
    "expected.fasta",
    "differences.vcf",
    "reads.tsv.gz",
    "unexplained.fastq.gz",
    "submission.fasta",
    "report.html",
    multiqc::FILE_NAME,
    "summary.json",
];

/// Those of `names` that every result has.
pub fn always_written(names: &'static [&'static str]) -> impl Iterator<Item = &'static str> {
    const ONLY_IF_NEEDED: &[&str] = &[
        "alternates.fasta",
        "hap1.fasta",
        "hap2.fasta",
        "hap3.fasta",
        "hap4.fasta",
        "hap5.fasta",
        "hap6.fasta",
        "phase_blocks.bed",
        "minor.fasta",
        "depth.tsv",
        "scaffolds.fasta",
        "scaffolds.agp",
        "missing.fasta",
        "finishing.fasta",
        "expected.fasta",
        "differences.vcf",
        "reads.tsv.gz",
        "unexplained.fastq.gz",
        "submission.fasta",
    ];
    names.iter().copied().filter(|name| !ONLY_IF_NEEDED.contains(name))
}

/// The result files, each with its writer, which leaves any compression to its caller. `summary.json` is last.
pub fn files<'a>(assembly: &'a Assembly, reads: &'a ReadStore, facts: &'a RunFacts) -> Vec<(&'static str, Writer<'a>)> {
    let Assembly { graph, layout, minor, audit, .. } = assembly;
    let (has_alternates, has_scaffolds) = (!layout.alternates.is_empty(), !assembly.scaffolds.is_empty());
    let phased = assembly.haplotypes.as_ref();
    let (map, organism) = (facts.expected.as_deref(), facts.organism.as_deref());
    let haplotype = |rank: usize| -> (bool, Writer<'a>) {
        let phased = phased.filter(|it| rank < it.files.len());
        (phased.is_some(), Box::new(move |out| phased.map_or(Ok(()), |it| haplotypes::write_contigs(out, it, rank))))
    };
    let writers: [(bool, Writer); FILE_NAMES.len()] = [
        (true, Box::new(|out| fasta::write_contigs(out, graph, &layout.contigs, names::contig))),
        (has_alternates, Box::new(|out| fasta::write_alternates(out, graph, &layout.alternates))),
        haplotype(0),
        haplotype(1),
        haplotype(2),
        haplotype(3),
        haplotype(4),
        haplotype(5),
        (phased.is_some(), Box::new(move |out| phased.map_or(Ok(()), |it| haplotypes::write_blocks(out, it)))),
        (!minor.is_empty(), Box::new(|out| fasta::write_contigs(out, graph, minor, names::minor))),
        (true, Box::new(|out| findings::write_doubts(out, &findings::audited(assembly)))),
        (true, Box::new(|out| findings::write_weak(out, &findings::audited(assembly)))),
        (true, Box::new(|out| findings::write_untested(out, &findings::audited(assembly)))),
        (true, Box::new(|out| findings::write_variants(out, &findings::audited(assembly)))),
        (
            assembly.population == Population::Community,
            Box::new(|out| depths::write(out, &findings::audited(assembly)[0], &facts.libraries)),
        ),
        (true, Box::new(|out| gfa::write(out, graph, layout))),
        (true, Box::new(|out| tables::write_contigs(out, graph, &layout.contigs, &assembly.molecules))),
        (true, Box::new(|out| tables::write_finishing(out, graph, &layout.repeats))),
        (true, Box::new(|out| decisions::write(out, assembly))),
        (has_scaffolds, Box::new(|out| scaffolds::write_fasta(out, assembly))),
        (has_scaffolds, Box::new(|out| scaffolds::write_agp(out, assembly))),
        (layout.repeats.iter().any(|it| !it.tests.is_empty()), Box::new(|out| flanks::write(out, assembly))),
        (map.is_some(), Box::new(move |out| map.map_or(Ok(()), |it| expected::write_fasta(out, it, &layout.contigs)))),
        (map.is_some(), Box::new(move |out| map.map_or(Ok(()), |it| expected::write_vcf(out, it)))),
        (facts.writes_reads, Box::new(|out| reads::write_places(out, assembly, reads, facts))),
        (facts.writes_reads, Box::new(|out| reads::write_unexplained(out, audit, reads, facts))),
        (
            organism.is_some(),
            Box::new(move |out| organism.map_or(Ok(()), |it| submission::write(out, assembly, it, facts))),
        ),
        (true, Box::new(|out| report::write(out, assembly, reads, facts))),
        (true, Box::new(|out| multiqc::write(out, assembly, facts))),
        (true, Box::new(|out| summary::write(out, assembly, facts))),
    ];
    FILE_NAMES.iter().zip(writers).filter_map(|(&name, (wanted, writer))| wanted.then_some((name, writer))).collect()
}

/// A graph between two stages as GFA and, when it is small, as DOT: file endings and writers.
pub fn stage_graph_files(graph: &AssemblyGraph) -> Vec<(&'static str, Writer<'_>)> {
    let mut files: Vec<(_, Writer)> = vec![("gfa", Box::new(|out| gfa::write(out, graph, &Default::default())))];
    if graph.edges.len() <= dot::MAX_EDGES {
        files.push(("directed.dot", Box::new(|out| dot::write_directed(out, graph))));
        files.push(("bidirected.dot", Box::new(|out| dot::write_bidirected(out, graph))));
    }
    files
}
