//! The stages from the finished graph to the result.

use rayon::prelude::*;
use tracing::info;

use super::mending::mend_once;
use super::work::{Sample, Work};
use crate::error::Result;
use crate::evidence::copy_number;
use crate::finish::assembly::{Assembly, SetFigures};
use crate::finish::audit::{self, Audit, Cause, Known, Written};
use crate::finish::contigs::ContigEnd;
use crate::finish::contigs::{self, Contig};
use crate::finish::phase::Ploidy;
use crate::finish::population::{self, Population};
use crate::finish::{diagnose, scaffold};
use crate::genome::Rule;
use crate::input::profile::MIN_CONTIG;
use crate::input::read_set::ReadSet;
use crate::rules::refute;

/// A splice, a count of turns and a cut take a round each, and one of them may bare another fault.
const MOST_MENDING_ROUNDS: usize = 5;

pub fn choose_contigs(work: &mut Work, sample: &Sample) -> Result<()> {
    let libraries = sample.builder().set.reads.libraries();
    refute::refute(&mut work.genome, libraries, &work.insert_sizes);
    lay_out(work, sample);
    info!("{}", work.layout);
    Ok(())
}

pub fn lay_out(work: &mut Work, sample: &Sample) {
    let profile = &sample.builder().set.profile;
    let min_contig = sample.settings.min_contig.unwrap_or(MIN_CONTIG);
    work.layout = contigs::lay_out(&mut work.genome, profile, min_contig, &sample.settings.start_genes);
    if let Some(amplicons) = &work.figures.amplicons {
        work.layout.contigs.iter_mut().for_each(|contig| (contig.copies, contig.over_compressed) = (1, false));
        let is_community = amplicons.are_related || sample.settings.meta == Some(true);
        work.population = if is_community { Population::Community } else { Population::Isolate };
        return;
    }
    work.population =
        population::recognise(work.genome.graph(), &work.layout.contigs, sample.settings.meta == Some(true));
    let has_strains = work.population == Population::Community && !work.ploidy.has_haplotypes();
    if has_strains && work.genome.apply(copy_number::restore_strains(work.genome.graph(), profile)) {
        work.layout = contigs::lay_out(&mut work.genome, profile, min_contig, &sample.settings.start_genes);
    }
    work.minor = match work.population {
        Population::Isolate => {
            population::take_minor(work.genome.graph(), &mut work.layout, sample.builder().clear_bases())
        }
        Population::Community => Vec::new(),
    };
}

pub fn audit_and_mend(work: &mut Work, sample: &Sample) -> Result<()> {
    work.audit = audit_contigs(work, sample);
    // Whole reads have vouched for each amplicon.
    for _ in 0..if work.is_of_amplicons() { 0 } else { MOST_MENDING_ROUNDS } {
        if !mend_once(work, sample) {
            break;
        }
        lay_out(work, sample);
        work.audit = audit_contigs(work, sample);
    }
    work.audit.stats.cuts = work.genome.journal().of(&[Rule::ReadsBreakOff, Rule::ReadsEnd, Rule::MostReads]).count();
    describe_as_audited(work, sample);
    info!("{}", work.audit);
    info!("The sample is {}", work.population);
    if !work.minor.is_empty() {
        let (count, bases) = (work.minor.len(), work.minor.iter().map(|contig| contig.len).sum::<usize>());
        info!(
            "Thin contigs that are likely cross-talk or contamination go to minor.fasta: {count}, with {bases} bases"
        );
    }
    Ok(())
}

/// Takes back what the layout has said of ends and repeats, where the reads show otherwise.
pub fn describe_as_audited(Work { genome, layout, audit, .. }: &mut Work, sample: &Sample) {
    let read_length = sample.builder().set.profile.n50_length as usize;
    for (rank, contig) in layout.contigs.iter_mut().enumerate().filter(|(_, contig)| contig.over_compressed) {
        // Reads that start and stop with their molecule pile up without any repeat.
        contig.over_compressed = !audit.is_even_molecule(rank);
    }
    contigs::unlist_gaps(layout, |end| audit.cause(end) == Some(Cause::NoneGoOn));
    contigs::measure_repeats(genome.graph(), layout, &audit.levels, &audit.depths);
    // A contig with no level is all repeat, and may be several. One that has a repeat once for two copies has no word to
    // show it, but has their depth.
    let written = |end: ContigEnd| {
        let collapsed = audit.miscounts.iter().filter(|it| it.contig == end.contig && it.depth > 1.0);
        let at_end = audit.levels[end.contig].map(|_| audit.repeat_at(end, layout.contigs[end.contig].len));
        collapsed.map(|it| it.range.len()).chain(at_end).max().unwrap_or(0)
    };
    contigs::lengthen_repeats(&mut layout.repeats, written);
    // Reads that already span a tangle are stopped by more than the graph shows: a repeat that another contig has taken.
    let taken = audit.untested.iter().map(|(_, range)| range.len()).max().unwrap_or(0);
    for repeat in layout.repeats.iter_mut().filter(|repeat| repeat.spanning_length <= read_length) {
        repeat.spanning_length += taken;
    }
}

pub fn audit_contigs(work: &Work, sample: &Sample) -> Audit {
    let (graph, layout) = (work.genome.graph(), &work.layout);
    let written: Vec<&Contig> = layout.contigs.iter().chain(&work.minor).collect();
    let molecules: Vec<_> =
        written.par_iter().map(|contig| (graph.spell(&contig.walk), contig.is_circular())).collect();
    let alternates = layout.alternates.iter().map(|walk| graph.spell(walk)).collect();
    let mut sets: Vec<_> = sample.sets.iter().map(|reads| (reads, Known::default())).collect();
    for ((reads, known), paths) in sets.iter_mut().zip(work.genome.paths_of_sets()) {
        known.hints = audit::places_on_contigs(graph, paths, &written, reads.set.reads.len());
    }
    sets[0].1.notes = work.notes.as_ref();
    let of_haplotypes = work.haplotypes.iter().flat_map(|haplotypes| &haplotypes.files);
    let sequences = of_haplotypes.map(|pieces| pieces.iter().map(|piece| &piece.bases[..]).collect());
    let (haplotypes, contigs) = (sequences.zip(&work.haplotype_audits).collect(), layout.contigs.len());
    audit::audit(Written { molecules, contigs, alternates, haplotypes, population: work.population }, &sets)
}

pub fn order_by_mates(work: &mut Work, sample: &Sample) -> Result<()> {
    let (ReadSet { reads, profile, .. }, Work { genome, layout, insert_sizes, .. }) = (sample.builder().set, &*work);
    work.scaffolds =
        scaffold::build(genome.graph(), genome.paths(), &layout.contigs, reads.libraries(), insert_sizes, profile);
    Ok(())
}

pub fn conclude(work: Work, sample: &Sample) -> Assembly {
    let Work {
        genome,
        mut figures,
        insert_sizes,
        warnings: earlier,
        layout,
        population,
        minor,
        audit,
        scaffolds,
        ploidy,
        haplotypes,
        ..
    } = work;
    let (graph, _, journal) = genome.into_parts();
    figures.count_decisions(&journal, insert_sizes);
    let ReadSet { reads, profile, .. } = sample.builder().set;
    let mut warnings =
        diagnose::warnings(reads, profile, sample.settings, &layout, graph.edges.len(), audit.sets[0].explained);
    warnings.extend(earlier);
    if let (Population::Isolate, Ploidy { count: None, rarer_share: Some(rarer_share), .. }) = (population, ploidy) {
        warnings.push(diagnose::unequal_copies(rarer_share));
    }
    let read_sets =
        sample.sets.iter().zip(&audit.sets).map(|(reads, heard)| SetFigures::of(reads.set, heard)).collect();
    Assembly {
        profile: profile.clone(),
        read_sets,
        molecules: population::molecules_of(&graph, &layout.contigs, population, haplotypes.is_some()),
        graph,
        journal,
        layout,
        population,
        ploidy,
        haplotypes,
        minor,
        audit,
        scaffolds,
        figures,
        warnings,
    }
}
