//! `distances.tsv`: the substitutions between like samples, from the files in their folders.

use std::collections::HashMap;
use std::fs;
use std::io::Write;
use std::ops::Range;
use std::path::Path;

use tracing::warn;

use crate::error::{Result, cannot};
use crate::finish::distances::{Contig, Distances};
use crate::input::molecule::{self, Molecule};
use crate::input::ownership::{OwnFiles, Owner};
use crate::output::tsv_cell;
use crate::pipeline::run::file::Pending;

pub const NAME: &str = "distances.tsv";

/// `samples` each come with whether they have contigs. The batch goes on if the name is taken.
pub fn write(root: &Path, samples: &[(&str, bool)]) -> Result<()> {
    let (path, mut own) = (root.join(NAME), OwnFiles::read(root));
    if path.symlink_metadata().is_ok() && !own.contains(NAME) {
        warn!("{} is not boa's table, so no distances are written", path.display());
        return Ok(());
    }
    let load = |rank: usize| if samples[rank].1 { contigs(&root.join(samples[rank].0)) } else { Ok(Vec::new()) };
    let distances = Distances::new(samples.len(), load)?;
    own.assign(NAME, Some(Owner::Batch))?;
    Pending::create(&path)?.finish(|out: &mut dyn Write| {
        writeln!(out, "sample\t{}", Vec::from_iter(samples.iter().map(|sample| tsv_cell(sample.0))).join("\t"))?;
        for (one, (name, _)) in samples.iter().enumerate() {
            write!(out, "{}", tsv_cell(name))?;
            for other in 0..samples.len() {
                match distances.between(one, other) {
                    Some(substitutions) => write!(out, "\t{substitutions}")?,
                    None => out.write_all(b"\tNA")?,
                }
            }
            writeln!(out)?;
        }
        Ok(())
    })
}

fn contigs(folder: &Path) -> Result<Vec<Contig>> {
    let (fasta, bed) = (folder.join("contigs.fasta"), folder.join("weak.bed"));
    // Releases before 0.7.0 wrote no weak.bed, and a user may have tidied a finished sample away.
    if !fasta.exists() || !bed.exists() {
        return Ok(Vec::new());
    }
    let (bed, mut weak) =
        (fs::read_to_string(&bed).map_err(cannot("read", &bed))?, HashMap::<_, Vec<Range<usize>>>::new());
    for line in bed.lines() {
        if let [name, start, end, ..] = Vec::from_iter(line.split('\t'))[..]
            && let (Ok(start), Ok(end)) = (start.parse(), end.parse())
        {
            weak.entry(name).or_default().push(start..end);
        }
    }
    let contig = |Molecule { name, bases, .. }| Contig { bases, weak: weak.remove(&*name).unwrap_or_default() };
    Ok(molecule::load(&fasta, None)?.into_iter().map(contig).collect())
}
