//! The stages for sequences that another program has assembled: `boa check` and `boa polish`.

use tracing::info;

use super::leftovers;
use super::sets;
use super::work::Sample;
use crate::error::Result;
use crate::evidence::mapping::Prepared;
use crate::finish::assembly::{Checked, SetFigures};
use crate::finish::audit::{self, Known, Written};
use crate::finish::consensus::{self, Change, PolishStats, short};
use crate::finish::diagnose;
use crate::genome::Genome;
use crate::genome::graph::{AssemblyGraph, Edge, ReadPaths};
use crate::input::molecule::Molecule;
use crate::input::profile::MIN_CONTIG;
use crate::input::read_set::Role;
use crate::input::reads::ReadStore;
use crate::input::settings::Settings;
use crate::pipeline::run::{Runner, Stage};

/// Reads have at least 100 seeds, so this leaves a short sequence 25.
const PIECES_PER_READ: usize = 4;

pub fn check(molecules: Vec<Molecule>, reads: &ReadStore, settings: &Settings, run: &Runner) -> Result<Checked> {
    with_sample(reads, settings, run, (Role::Checking, short_piece(&molecules)), |sample| {
        audit_molecules(molecules, sample)
    })
}

/// Long reads go first, the least accurate before the others, and short reads last.
pub fn polish(mut molecules: Vec<Molecule>, reads: &ReadStore, settings: &Settings, run: &Runner) -> Result<Checked> {
    with_sample(reads, settings, run, (Role::Polishing, short_piece(&molecules)), |sample| {
        let mut polishing =
            Polishing { genome: Genome::new(graph_of(&molecules), ReadPaths::default()), long: None, withheld: 0 };
        let mut warnings = Vec::new();
        let mut order: Vec<&Prepared> = sample.sets.iter().collect();
        order.sort_by(|a, b| b.set.profile.error_rate.total_cmp(&a.set.profile.error_rate));
        order.sort_by_key(|reads| reads.set.tuning.is_none());
        for reads in order {
            warnings.extend(run.stage(Stage::Polish, || Ok(polishing.with(reads)))?);
        }
        let (mut changes, mut stats) =
            (Vec::new(), PolishStats { withheld: polishing.withheld, ..PolishStats::default() });
        for (molecule, edge) in molecules.iter_mut().zip(polishing.genome.into_parts().0.edges) {
            changes.push(Change::all_between(&molecule.bases, &edge.bases));
            molecule.bases = edge.bases;
        }
        changes.iter().flatten().for_each(|change| stats.count(change.old.len(), change.new.len()));
        info!("{stats}");
        let mut checked = audit_molecules(molecules, sample)?;
        checked.warnings.extend(warnings);
        Ok(Checked { polish: Some((stats, changes)), ..checked })
    })
}

fn with_sample<T>(
    reads: &ReadStore,
    settings: &Settings,
    run: &Runner,
    (role, piece_len): (Role, usize),
    work: impl FnOnce(&Sample) -> Result<T>,
) -> Result<T> {
    let technologies = sets::by_technology(reads, settings, false)?;
    let mut sets = run.stage(Stage::Profile, || sets::measure(reads, &technologies, settings))?;
    for set in &mut sets {
        // A long read is found on a short sequence only if it is seeded as densely as a short read would be.
        let read_len = set.profile.n50_length;
        set.profile.n50_length = read_len.min((PIECES_PER_READ * piece_len).try_into().unwrap_or(u32::MAX));
        set.assign(role, settings)?;
        set.profile.n50_length = read_len;
    }
    work(&Sample::new(&sets, settings, run))
}

/// Sequences of at least this length have all but a hundredth of the bases.
fn short_piece(molecules: &[Molecule]) -> usize {
    let mut lens = Vec::from_iter(molecules.iter().map(|molecule| molecule.bases.len()));
    lens.sort_unstable();
    let mut spared = lens.iter().sum::<usize>() / 100;
    let is_beyond = |&len: &usize| spared.checked_sub(len).map(|left| spared = left).is_none();
    lens.into_iter().find(is_beyond).unwrap_or(0).max(MIN_CONTIG as usize)
}

/// One edge for each molecule.
fn graph_of(molecules: &[Molecule]) -> AssemblyGraph {
    let mut graph = AssemblyGraph::default();
    for molecule in molecules {
        let from = graph.add_vertex();
        let to = if molecule.is_circular { from } else { graph.add_vertex() };
        graph.edges.push(Edge { from, to, bases: molecule.bases.clone(), ..Edge::default() });
    }
    graph
}

/// The draft, while one set of reads after another mends it.
struct Polishing<'a, 'b> {
    genome: Genome,
    /// The long reads that went last.
    long: Option<&'b Prepared<'a>>,
    withheld: usize,
}

impl<'a, 'b> Polishing<'a, 'b> {
    /// Returns a warning if the reads seem to be of another sample.
    fn with(&mut self, reads: &'b Prepared<'a>) -> Option<String> {
        let (Self { genome, long, withheld }, profile) = (self, &reads.set.profile);
        if let Some(seeded) = reads.seeded() {
            let agreement = consensus::agreement(genome.graph(), seeded);
            *long = Some(reads);
            consensus::polish_given(genome, seeded, profile.technology);
            return diagnose::other_strain(&agreement, profile);
        }
        let (targets, mapping) = short::map(genome.graph(), reads);
        let corrections = short::Corrections::find(reads.set.reads, &targets, &mapping);
        let agreement = corrections.agreement(reads.set.reads, &targets, &mapping);
        *withheld += short::polish(genome, reads, long.and_then(Prepared::seeded), (targets, corrections)).withheld;
        match long {
            Some(long) => diagnose::other_sample(
                &agreement,
                profile,
                &long.set.profile,
                "What the long reads are sure of was kept",
            ),
            None => diagnose::other_strain(&agreement, profile),
        }
    }
}

fn audit_molecules(molecules: Vec<Molecule>, sample: &Sample) -> Result<Checked> {
    let sets: Vec<_> = sample.sets.iter().map(|reads| (reads, Known::default())).collect();
    let sequences = molecules.iter().map(|molecule| (molecule.bases.clone(), molecule.is_circular)).collect();
    let written = Written { molecules: sequences, contigs: molecules.len(), ..Written::default() };
    let audit = || Ok(audit::audit(written, &sets));
    let audit = sample.run.logged(Stage::Audit, audit)?;
    let (mut warnings, mut missing) = (Vec::new(), Vec::new());
    for (reads, heard) in sample.sets.iter().zip(&audit.sets) {
        if let Some(warning) = diagnose::other_organism(heard.explained, &reads.set.profile) {
            warnings.push(warning);
            continue;
        }
        let known: Vec<&[u8]> = molecules.iter().map(|molecule| &molecule.bases[..]).collect();
        let assemble =
            || leftovers::assemble(&reads.set.reads.subset(&heard.left_over), reads.set, &known, sample.settings);
        let (graph, ..) = sample.run.stage(Stage::Leftovers, assemble)?.into_parts();
        let len = |edges: &[Edge]| edges.iter().map(|edge| edge.bases.len()).sum::<usize>();
        missing = std::cmp::max_by_key(missing, graph.edges, |edges| len(edges));
        warnings.extend(diagnose::unexplained(heard.explained, &reads.set.profile));
    }
    let molecule = |(rank, edge): (usize, Edge)| Molecule {
        name: format!("missing_{}", rank + 1),
        description: format!("length={} depth={:.1} circular={}", edge.bases.len(), edge.depth, edge.from == edge.to),
        is_circular: edge.from == edge.to,
        bases: edge.bases,
        given_letters: None,
    };
    missing.retain(|edge| edge.bases.len() >= MIN_CONTIG as usize);
    missing.sort_by_key(|edge| std::cmp::Reverse(edge.bases.len()));
    let missing = missing.into_iter().enumerate().map(molecule).collect();
    let read_sets =
        sample.sets.iter().zip(&audit.sets).map(|(reads, heard)| SetFigures::of(reads.set, heard)).collect();
    Ok(Checked { molecules, read_sets, audit, missing, polish: None, warnings })
}
