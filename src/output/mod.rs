//! The files that users read. Each writer takes a sink, so that none of them opens a file.

use std::io::{self, Write};

use crate::assembly::Assembly;
use crate::graph::AssemblyGraph;
use crate::overlap::Match;
use crate::reads::{LoadStats, ReadStore};

/// What the run knows about itself.
#[derive(Clone, Debug, Default)]
pub struct RunFacts {
    pub load: LoadStats,
    /// Stage names and their seconds.
    pub stages: Vec<(String, f64)>,
    pub peak_memory_bytes: u64,
    /// The settings in force, as keys and values.
    pub settings: Vec<(String, String)>,
}

pub type Writer<'a> = Box<dyn Fn(&mut dyn Write) -> io::Result<()> + Send + Sync + 'a>;

/// Every name that [`files`] can give.
pub const FILE_NAMES: &[&str] = &[
    "contigs.fasta",
    "alternates.fasta",
    "graph.gfa",
    "contigs.tsv",
    "finishing.tsv",
    "scaffolds.fasta",
    "scaffolds.agp",
    "report.html",
    "summary.json",
];

/// The result files, each with its writer. `summary.json` is last.
pub fn files<'a>(
    assembly: &'a Assembly,
    _reads: &'a ReadStore,
    _facts: &'a RunFacts,
) -> Vec<(&'static str, Writer<'a>)> {
    vec![(
        "contigs.fasta",
        Box::new(|out| {
            for (rank, contig) in assembly.layout.contigs.iter().enumerate() {
                writeln!(
                    out,
                    ">contig_{} length={} depth={:.1} circular={}",
                    rank + 1,
                    contig.len,
                    contig.depth,
                    contig.is_circular()
                )?;
                out.write_all(&crate::dna::to_text(&assembly.graph.spell(&contig.walk)))?;
                writeln!(out)?;
            }
            Ok(())
        }),
    )]
}

/// The result in one line of plain words.
pub fn verdict(assembly: &Assembly) -> String {
    assembly.layout.to_string()
}

/// A graph between two stages as GFA and, when it is small, as DOT: file endings and writers.
pub fn stage_graph_files(_graph: &AssemblyGraph) -> Vec<(&'static str, Writer<'_>)> {
    Vec::new()
}

pub fn write_paf(_out: &mut dyn Write, _reads: &ReadStore, _matches: &[Match]) -> io::Result<()> {
    Ok(())
}
