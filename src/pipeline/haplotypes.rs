//! The stage that assembles each haplotype of a diploid from its own reads.

use tracing::info;

use super::work::{Sample, Work};
use super::{bases, final_word, leftovers};
use crate::error::Result;
use crate::finish::consensus::VariantInContext;
use crate::finish::contigs::Contig;
use crate::finish::phase::{self, Diploid, Doubt, PhasingFiles, Piece, Ploidy, Share};
use crate::finish::population::Population;
use crate::genome::graph::Role;
use crate::genome::{Edit, Genome, Proposal, Rule};
use crate::input::profile::{NOISY, Profile};
use crate::input::read_set::{ReadSet, SeededReads};
use crate::input::reads::{ReadId, ReadStore};
use crate::input::settings::{Engine, Settings};
use crate::kernels::statistics::n50;
use crate::pipeline::run::Runner;

/// Primary edges that are this many times longer than a haplotype hold some of the genome twice.
const OVERFULL: f64 = 1.05;
/// The share of the other haplotype's N50 below which one is assembled again.
const FAR_MORE_BROKEN: f64 = 0.8;

/// Shorter reads link no variants, and noisier ones have too few whole k-mers.
pub fn can_phase(profile: &Profile) -> bool {
    profile.engine == Engine::String && !profile.has_short_reads() && profile.error_rate < NOISY
}

pub fn phase(work: &mut Work, sample: &Sample, files: &PhasingFiles) -> Result<()> {
    let ReadSet { reads, profile, .. } = sample.builder().set;
    if can_phase(profile) && sample.settings.meta.is_none() {
        work.ploidy = phase::recognise(work.genome.graph(), small_variants(work));
    }
    // Two strains of about one abundance look like a diploid, but the organisms round them do not.
    if matches!(work.ploidy, Ploidy::Two { .. }) && files.paths().next().is_none() {
        final_word::lay_out(work, sample);
        if work.population == Population::Community {
            work.ploidy = Ploidy::One;
        }
    }
    let Ploidy::Two { haplotype_depth } = work.ploidy else {
        work.warnings.extend(files.paths().next().map(|_| why_files_are_unused(profile)));
        return Ok(());
    };
    let (graph, paths) = (work.genome.graph(), work.genome.paths());
    let (is_parted, variants) = (&work.strains.is_parted, small_variants(work));
    let phasing = phase::phase(&Diploid { graph, paths, is_parted, variants, haplotype_depth }, reads, files)?;
    let short = sample.reads_for_polishing().filter(|_| work.is_polished).map(|reads| reads.set);
    let [mut first, mut second] = assemble_both(&phasing.shares, sample, short, haplotype_depth)?;
    second.drop_what_is_not_its_own(&first, &phasing.shares, sample)?;
    first.drop_what_is_not_its_own(&second, &phasing.shares, sample)?;
    work.haplotype_audits = [&mut first, &mut second].map(|it| std::mem::take(&mut it.work.audit)).into();
    let haplotypes = phasing.describe([first.pieces(), second.pieces()]);
    info!("{haplotypes}");
    let primary: usize =
        work.genome.graph().edges.iter().filter(|edge| !edge.is_alternate()).map(|edge| edge.bases.len()).sum();
    if haplotypes.sizes().iter().all(|&size| size > 0 && primary as f64 > OVERFULL * size as f64) {
        take_as_primary(work, first, second);
    }
    work.warnings.extend(phasing.warnings);
    work.haplotypes = Some(haplotypes);
    Ok(())
}

/// One that is far more broken than the other may lack reads that went to the other on weak evidence. It is tried again
/// with those, the weakest first, and the better result stays.
fn assemble_both(shares: &[Share], sample: &Sample, short: Option<&ReadSet>, depth: f64) -> Result<[Haplotype; 2]> {
    let (set, whole, settings) = (sample.builder().set, sample.seeded(), sample.settings);
    let assemble = |rank, borrowing| {
        let is_own = |read: &ReadId| shares[read.index()].goes_to(rank, borrowing);
        let reads = set.reads.subset(&Vec::from_iter(set.reads.ids().filter(is_own)));
        let is_guest = Vec::from_iter(reads.ids().map(|read| shares[reads.parent_id(read).index()].is_guest_of(rank)));
        Haplotype::assemble(reads, &is_guest, Profile { depth, ..set.profile.clone() }, whole, short, settings)
    };
    // Each fills the other's serial stretches, if there is memory for both.
    let (first, second) = if whole.tuning.memory.spare >= set.reads.bases() + short.map_or(0, |set| set.reads.bases()) {
        rayon::join(|| assemble(0, None), || assemble(1, None))
    } else {
        (assemble(0, None), assemble(1, None))
    };
    let mut both = [first?, second?];
    let worse = usize::from(both[1].n50() < both[0].n50());
    for doubt in [Doubt::Unparted, Doubt::FarOut] {
        let is_far_more_broken = both[worse].n50() < FAR_MORE_BROKEN * both[1 - worse].n50();
        if is_far_more_broken && shares.contains(&Share::Likely(1 - worse, doubt)) {
            let again = assemble(worse, Some(doubt))?;
            if again.n50() > both[worse].n50() {
                both[worse] = again;
            }
        }
    }
    Ok(both)
}

fn small_variants(work: &Work) -> &[VariantInContext] {
    work.notes.as_ref().map_or(&[], |notes| &notes.variants)
}

fn why_files_are_unused(profile: &Profile) -> String {
    let cause = if can_phase(profile) {
        "the reads do not show two haplotypes"
    } else {
        "only HiFi reads and Nanopore reads with under 3% errors can be phased"
    };
    format!("the reads of parents or of Hi-C were not used, since {cause}")
}

/// The assembly of one haplotype's reads, and of those that fit both.
struct Haplotype {
    reads: ReadStore,
    profile: Profile,
    work: Work,
}

impl Haplotype {
    /// `reads` are some of those of `whole`.
    fn assemble(
        reads: ReadStore,
        is_guest: &[bool],
        profile: Profile,
        whole: &SeededReads,
        short: Option<&ReadSet>,
        settings: &Settings,
    ) -> Result<Self> {
        let (depth, sets, run) = (profile.depth, [ReadSet::new(&reads, profile.clone(), settings)?], Runner::default());
        let sample = Sample::new(&sets, settings, &run);
        sample.builder().borrow_from(whole);
        let work = leftovers::quietly(|| -> Result<Work> {
            let mut work = leftovers::polished_graph(&sample)?;
            if let Some(short) = short {
                bases::polish_haplotype(&mut work, &sample, short);
            }
            final_word::choose_contigs(&mut work, &sample)?;
            if phase::drop_strays(&mut work.genome, &work.layout.contigs, depth, is_guest) {
                final_word::choose_contigs(&mut work, &sample)?;
            }
            final_word::audit_and_mend(&mut work, &sample)?;
            Ok(work)
        })?;
        drop(sample);
        Ok(Self { reads, profile, work })
    }

    fn n50(&self) -> f64 {
        n50(self.work.layout.contigs.iter().map(|contig| contig.len)) as f64
    }

    /// For each contig, its reads by their ids in the whole set.
    fn reads_of_contigs(&self) -> Vec<Vec<ReadId>> {
        let mut of_edge = vec![Vec::new(); self.work.genome.graph().edges.len()];
        self.work
            .genome
            .paths()
            .iter()
            .for_each(|path| of_edge[path.steps[0].edge()].push(self.reads.parent_id(path.read)));
        let of_contig = |contig: &Contig| contig.walk.iter().flat_map(|step| &of_edge[step.edge()]).copied().collect();
        self.work.layout.contigs.iter().map(of_contig).collect()
    }

    /// A sex chromosome has no markers, so its reads went to both haplotypes. In the one that
    /// lacks it, they make a contig of their own, whose reads the other haplotype has as well.
    fn drop_what_is_not_its_own(&mut self, other: &Self, shares: &[Share], whole: &Sample) -> Result<()> {
        let mut in_other = other.reads_of_contigs().concat();
        in_other.sort_unstable();
        let mut reads_of_contigs = self.reads_of_contigs().into_iter();
        self.work.layout.contigs.retain(|_| {
            let reads = reads_of_contigs.next().unwrap_or_default();
            let is_in_other =
                2 * reads.iter().filter(|read| in_other.binary_search(read).is_ok()).count() > reads.len();
            let is_phased = 4 * reads.iter().filter(|read| shares[read.index()] != Share::Both).count() > reads.len();
            is_phased || !is_in_other
        });
        if self.work.layout.contigs.len() < self.work.audit.depths.len() {
            let sets = [ReadSet::new(&self.reads, self.profile.clone(), whole.settings)?];
            let sample = Sample::new(&sets, whole.settings, whole.run);
            sample.builder().borrow_from(whole.seeded());
            self.work.audit = final_word::audit_contigs(&self.work, &sample);
        }
        Ok(())
    }

    fn pieces(&self) -> Vec<Piece> {
        let piece =
            |contig: &Contig| Piece { bases: self.work.genome.graph().spell(&contig.walk), contig: contig.clone() };
        self.work.layout.contigs.iter().map(piece).collect()
    }

    /// Its graph, with only the edges of its contigs.
    fn into_genome(self, role: Role) -> (Genome, ReadStore) {
        let Work { mut genome, layout, .. } = self.work;
        let uses = genome.graph().uses(layout.contigs.iter().flat_map(|contig| &contig.walk));
        let unused = (0..uses.len()).filter(|&edge| uses[edge] == 0).map(Edit::Drop);
        let recast = (role != Role::Primary).then(|| Edit::Reclassify((0..uses.len()).collect(), role));
        genome.apply(unused.chain(recast).map(Proposal::upkeep).collect());
        (genome, self.reads)
    }
}

/// Haplotypes that differ much make no bubbles, so the first graph has both as primary. The first haplotype takes
/// its place, and the second gives the alternates.
fn take_as_primary(work: &mut Work, first: Haplotype, second: Haplotype) {
    (work.genome, work.notes) = Default::default();
    let ((primary, reads), (alternates, _)) = (first.into_genome(Role::Primary), second.into_genome(Role::Allele));
    work.genome.apply(vec![leftovers::addition(primary, Some(&reads), Rule::OtherHaplotype)]);
    work.genome.apply(vec![leftovers::addition(alternates, None, Rule::OtherHaplotype)]);
}
