//! The stage that finds the copies of the genome, and polishes each haplotype with its own reads.

use rayon::prelude::*;
use tracing::info;

use super::work::{Sample, Work};
use super::{bases, final_word, leftovers};
use crate::error::Result;
use crate::finish::audit::Audit;
use crate::finish::consensus::{self, Fit};
use crate::finish::contigs::{self, Contig};
use crate::finish::phase::{self, Patch, PhasingFiles, Piece, Primary, Sequence, Share, Unphased};
use crate::finish::population::{self, Population};
use crate::genome::graph::{Role, Step};
use crate::genome::{Edit, Genome, Proposal, Rule, Support};
use crate::input::profile::{ACCURATE, NOISY, Profile};
use crate::input::read_set::{self, ReadSet, SeededReads};
use crate::input::reads::ReadId;
use crate::input::settings::{Engine, Settings};
use crate::pipeline::run::Runner;

/// Shorter reads link no variants, and noisier ones have too few whole k-mers.
pub fn can_phase(profile: &Profile) -> bool {
    profile.engine == Engine::String && !profile.has_short_reads() && profile.error_rate < NOISY
}

pub fn phase(work: &mut Work, sample: &Sample, files: &PhasingFiles) -> Result<()> {
    let (set, settings) = (sample.builder().set, sample.settings);
    let may_have_copies = can_phase(&set.profile) && settings.meta.is_none() && settings.ploidy != Some(1);
    let outcome = if may_have_copies { find_copies(work, sample, files)? } else { phase::Outcome::default() };
    work.ploidy = outcome.ploidy;
    if let Some(primary) = outcome.primary {
        replace_primary(work, primary);
    }
    let Some(mut phasing) = outcome.phasing else {
        let is_asked_for = files.paths().next().is_some() || settings.ploidy > Some(1);
        work.warnings.extend(is_asked_for.then(|| why_nothing_is_phased(&set.profile)));
        return Ok(());
    };
    let profile = Profile { depth: work.ploidy.haplotype_depth.unwrap_or(set.profile.depth), ..set.profile.clone() };
    let (whole, short) = (sample.seeded(), sample.reads_for_polishing().filter(|_| work.is_polished).map(|it| it.set));
    let finish = |share: Share| leftovers::quietly(|| polish(share, &profile, whole, short, settings));
    // Each fills the others' serial stretches, if there is memory for all.
    let has_room = whole.tuning.memory.spare >= set.reads.bases() + short.map_or(0, |set| set.reads.bases());
    let shares =
        std::mem::take(&mut phasing.shares).into_par_iter().with_min_len(if has_room { 1 } else { usize::MAX });
    let (files, audits) = shares.map(finish).collect::<Result<Vec<_>>>()?.into_iter().unzip();
    let haplotypes = phasing.describe(files);
    info!("{haplotypes}");
    work.warnings.extend(phasing.warnings);
    (work.haplotypes, work.haplotype_audits) = (Some(haplotypes), audits);
    Ok(())
}

fn find_copies(work: &mut Work, sample: &Sample, files: &PhasingFiles) -> Result<phase::Outcome> {
    let (ReadSet { reads, profile, .. }, ploidy) = (sample.builder().set, sample.settings.ploidy);
    if !phase::linear_components(work.genome.graph()).contains(&true) {
        return Ok(phase::Outcome::default());
    }
    let layout = contigs::lay_out(&mut work.genome, profile, 0, &sample.settings.start_genes);
    let (graph, paths) = (work.genome.graph(), work.genome.paths());
    let is_asked_for = ploidy.is_some() || files.paths().next().is_some();
    let may_be_community =
        !is_asked_for && population::recognise(graph, &layout.contigs, false) == Population::Community;
    let longer = sample.with_role(read_set::Role::Crossing).map(|it| it.set).filter(|it| it.profile.error_rate < NOISY);
    let sets = std::iter::once(*reads).chain(longer.map(|set| set.reads)).collect();
    let (variants, fits) = work.notes.as_ref().map_or((&[][..], &[][..]), |notes| (&notes.variants, &notes.fits));
    let read_len = profile.n50_length as usize;
    phase::phase(
        &Unphased {
            graph,
            paths,
            layout: &layout,
            variants,
            fits,
            sets,
            are_accurate: profile.error_rate < ACCURATE,
            read_len,
            may_be_community,
            ploidy,
        },
        files,
    )
}

fn replace_primary(work: &mut Work, Primary { is_replaced, graph, paths }: Primary) {
    let replaced = (0..is_replaced.len()).filter(|&edge| is_replaced[edge]);
    work.genome.apply(Proposal::drops(work.genome.graph(), replaced, Rule::OtherHaplotype));
    // These places are rough, so the audit maps their reads anew.
    if let Some(notes) = &mut work.notes {
        paths.iter().for_each(|path| notes.fits[path.read.index()] = Fit::Partial { left_over: 0..0 });
    }
    let added = Edit::Add(Box::new((graph, paths, Default::default())));
    work.genome.apply(vec![Proposal::new(added, Rule::OneOfEachPlace, Support::default())]);
}

fn why_nothing_is_phased(profile: &Profile) -> String {
    let cause = if can_phase(profile) {
        "the reads do not show several haplotypes of linear chromosomes"
    } else {
        "only HiFi reads and Nanopore reads with under 3% errors can be phased"
    };
    format!("no haplotypes were written, and no reads of parents or of Hi-C were used to phase, since {cause}")
}

/// One haplotype's contigs, and their audit against its reads, which are some of those of `whole`.
fn polish(
    share: Share,
    profile: &Profile,
    whole: &SeededReads,
    short: Option<&ReadSet>,
    settings: &Settings,
) -> Result<(Vec<Sequence>, Audit)> {
    let (numbers, drafts): (Vec<usize>, Vec<Piece>) = share.into_iter().unzip();
    let work = with_consensus(drafts, profile, whole, settings, |mut work, sample| {
        patch(&mut work, sample)?;
        if let Some(short) = short {
            bases::polish_again(&mut work, sample, short);
        }
        work.layout = contigs::lay_out(&mut work.genome, profile, 0, &[]);
        work.layout.contigs.iter_mut().for_each(run_forwards);
        work.layout.contigs.sort_by_key(|contig| contig.walk[0]);
        work.audit = final_word::audit_contigs(&work, sample);
        Ok(work)
    })?;
    let sequence = |contig: Contig| Sequence {
        number: numbers[contig.walk[0].edge()],
        bases: work.genome.graph().spell(&contig.walk),
        contig,
    };
    Ok((work.layout.contigs.into_iter().map(sequence).collect(), work.audit))
}

/// Polishes drafts with their own reads, and shows `finish` a work that has an edge for each.
fn with_consensus<T>(
    drafts: Vec<Piece>,
    profile: &Profile,
    whole: &SeededReads,
    settings: &Settings,
    finish: impl FnOnce(Work, &Sample) -> Result<T>,
) -> Result<T> {
    let mut ids = Vec::from_iter(drafts.iter().flat_map(|draft| &draft.reads).map(|read| read.read));
    ids.sort_unstable();
    ids.dedup();
    let reads = whole.reads.subset(&ids);
    let (sets, run) = ([ReadSet::new(&reads, profile.clone(), settings)?], Runner::default());
    let sample = Sample::new(&sets, settings, &run);
    sample.builder().borrow_from(whole);
    let edges = drafts.iter().map(|draft| (draft, draft.depth(), Role::Primary));
    let (graph, paths) = phase::as_graph(edges, |read| ReadId(ids.partition_point(|&id| id < read) as u32));
    drop(drafts);
    let mut work = Work { genome: Genome::new(graph, paths), ..Work::default() };
    work.notes = Some(consensus::polish(&mut work.genome, sample.seeded(), profile.technology, &work.strains).1);
    finish(work, &sample)
}

fn patch(work: &mut Work, sample: &Sample) -> Result<()> {
    let fits = work.notes.as_ref().map_or(&[][..], |notes| &notes.fits);
    let patches = phase::patches(work.genome.graph(), work.genome.paths(), fits, sample.seeded());
    if patches.is_empty() {
        return Ok(());
    }
    let (drafts, profile) = (patches.iter().map(|patch| patch.piece.clone()).collect(), &sample.builder().set.profile);
    let polished =
        with_consensus(drafts, profile, sample.seeded(), sample.settings, |work, _| Ok(work.genome.into_parts().0))?;
    // From the last to the first, so that their places hold.
    for (Patch { edge, range, .. }, patch) in patches.into_iter().zip(polished.edges).rev() {
        work.genome.apply(vec![Proposal::upkeep(Edit::Replace { edge, range, bases: patch.bases })]);
    }
    Ok(())
}

/// Homologues keep the strand of their drafts, each of which is one edge.
fn run_forwards(contig: &mut Contig) {
    if contig.walk[0].is_reverse() {
        contig.walk = vec![Step::new(contig.walk[0].edge(), false)];
        contig.stops.reverse();
    }
}
