//! The contigs of each organism, and its share of the reads.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::html::note;
use super::tables::{listed, write_table};
use crate::finish::assembly::Assembly;
use crate::finish::population::{Kind, gc_share};
use crate::output::names;
use crate::output::reads::longest_segments;
use crate::output::words::{finite, length};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Owner {
    Organism(usize),
    Undecided,
    Control,
}

/// The ranks of the contigs of each.
pub struct Organisms(BTreeMap<Owner, Vec<usize>>);

impl Organisms {
    /// `None` if all contigs are of one.
    pub fn of(assembly: &Assembly) -> Option<Self> {
        let mut owners = BTreeMap::<_, Vec<_>>::new();
        for (rank, molecule) in assembly.molecules.iter().enumerate() {
            let other = if molecule.kind == Kind::Control { Owner::Control } else { Owner::Undecided };
            owners.entry(molecule.organism.map_or(other, Owner::Organism)).or_default().push(rank);
        }
        (owners.len() > 1).then_some(Self(owners))
    }

    /// `reads` is the number that were loaded.
    pub fn write(
        &self,
        out: &mut dyn Write,
        Assembly { graph, layout, audit, .. }: &Assembly,
        reads: usize,
    ) -> io::Result<()> {
        let mut on_contigs = vec![0; layout.contigs.len()];
        for segment in longest_segments(audit, reads).into_iter().flatten() {
            on_contigs.get_mut(segment.target as usize).into_iter().for_each(|count| *count += 1);
        }
        let row = |(owner, ranks): (&Owner, &Vec<usize>)| {
            let contigs = || ranks.iter().map(|&rank| &layout.contigs[rank]);
            let bases: usize = contigs().map(|contig| contig.len).sum();
            let mean = |sum: f64| finite(sum / bases as f64);
            [
                match owner {
                    Owner::Organism(number) => format!("Organism {}", number + 1),
                    Owner::Undecided => "Host not known".into(),
                    Owner::Control => "Sequencing control".into(),
                },
                format!(
                    "{:.1}%",
                    100.0 * ranks.iter().map(|&rank| on_contigs[rank]).sum::<usize>() as f64 / reads as f64
                ),
                length(bases),
                format!("{:.1}×", mean(contigs().map(|contig| contig.depth * contig.len as f64).sum())),
                format!(
                    "{:.1}%",
                    100.0 * mean(contigs().map(|contig| gc_share(graph, contig) * contig.len as f64).sum())
                ),
                listed(ranks.iter().map(|&rank| names::contig(rank))),
            ]
        };
        write_table(out, ["Organism", "Reads", "Size", "Depth", "GC", "Contigs"], self.0.iter().map(row))?;
        note(
            out,
            "Contigs are grouped by depth and composition, which cannot part organisms that are alike in both, or tell whose \
             a plasmid is. contigs.tsv has each contig's organism.",
        )
    }
}
