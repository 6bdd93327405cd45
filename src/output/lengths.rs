//! The figures of a list of sequences.

use serde::Serialize;

use crate::finish::contigs::Contig;
use crate::kernels::statistics::n50;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Lengths {
    pub count: usize,
    pub bases: usize,
    pub n50: usize,
    pub longest: usize,
}

impl Lengths {
    pub fn of(lengths: impl Iterator<Item = usize>) -> Self {
        let lengths: Vec<usize> = lengths.filter(|&len| len > 0).collect();
        let (count, bases, longest) = (lengths.len(), lengths.iter().sum(), lengths.iter().copied().max().unwrap_or(0));
        Self { count, bases, n50: n50(lengths), longest }
    }
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct ContigStats {
    #[serde(flatten)]
    pub lengths: Lengths,
    pub circular: usize,
    pub telomere_to_telomere: usize,
    pub over_compressed: usize,
}

impl ContigStats {
    pub fn of(contigs: &[Contig]) -> Self {
        Self {
            lengths: Lengths::of(contigs.iter().map(|contig| contig.len)),
            circular: contigs.iter().filter(|contig| contig.is_circular()).count(),
            telomere_to_telomere: contigs.iter().filter(|contig| contig.is_telomere_to_telomere()).count(),
            over_compressed: contigs.iter().filter(|contig| contig.over_compressed).count(),
        }
    }
}
