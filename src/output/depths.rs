//! `depth.tsv`, as MetaBAT 2's `jgi_summarize_bam_contig_depths` writes it: a pair of columns for each sample.

use std::io::{self, Write};

use rayon::prelude::*;

use super::facts::NamedReads;
use super::findings::{Audited, Sequence};
use super::names;
use crate::finish::audit::{Audit, Cover, Shape};

pub fn write(out: &mut dyn Write, Audited { audit, sequences }: &Audited, samples: &[NamedReads]) -> io::Result<()> {
    let contigs = &sequences[..audit.depths.len()];
    let columns: Vec<(String, Vec<[f64; 2]>)> = if samples.len() > 1 {
        samples.par_iter().map(|sample| (names::tsv_cell(&sample.name), of_sample(audit, contigs, sample))).collect()
    } else {
        vec![("reads".into(), audit.depths.iter().map(|depths| mean_and_variance(depths)).collect())]
    };
    write!(out, "contigName\tcontigLen\ttotalAvgDepth")?;
    columns.iter().try_for_each(|(name, _)| write!(out, "\t{name}\t{name}-var"))?;
    for (rank, Sequence { name, len, .. }) in contigs.iter().enumerate() {
        let cells = || columns.iter().map(|(_, depths)| depths[rank]);
        write!(out, "\n{name}\t{len}\t{:.4}", cells().map(|[mean, _]| mean).sum::<f64>())?;
        cells().try_for_each(|[mean, variance]| write!(out, "\t{mean:.4}\t{variance:.4}"))?;
    }
    writeln!(out)
}

fn of_sample(audit: &Audit, contigs: &[Sequence], sample: &NamedReads) -> Vec<[f64; 2]> {
    let mut spans = vec![Vec::new(); contigs.len()];
    for segment in audit.sets.iter().flat_map(|set| &set.segments) {
        let range = sample.reads.get(sample.reads.partition_point(|reads| reads.end <= segment.read.0));
        if range.is_some_and(|reads| reads.contains(&segment.read.0))
            && let Some(spans) = spans.get_mut(segment.target as usize)
        {
            spans.push(segment.on_target.clone());
        }
    }
    let of_contig = |(&Sequence { len, is_circular, .. }, spans)| {
        mean_and_variance(&Cover::new(Shape { len: len as i32, is_circular }, spans).depths)
    };
    contigs.iter().zip(spans).map(of_contig).collect()
}

fn mean_and_variance(depths: &[f64]) -> [f64; 2] {
    let mean = depths.iter().sum::<f64>() / depths.len() as f64;
    [mean, depths.iter().map(|depth| (depth - mean) * (depth - mean)).sum::<f64>() / depths.len() as f64]
}
