//! Sums an audit's findings up, and says whether each of its six accounts balances.

use super::copies::EVEN_DEPTH;
use super::figures::{Accounts, AuditStats, State};
use super::findings::{Audit, Cause, End, Kind, Other, Shape, Why};
use crate::finish::contigs::ContigEnd;
use crate::input::profile::Profile;
use crate::kernels::statistics::quantile;

/// The share of bases that junk accounts for: this much in any run, and so many times the error rate more, since
/// noisy runs have more reads that are too poor to map.
const JUNK: (f64, f64) = (0.06, 3.0);
const MOST_JUNK: f64 = 0.25;
/// The errors that reads share, and the alleles of a minority of cells, take less than the rest.
const LEAST_COMPLETENESS: f64 = 0.98;
/// The words of fewer bases are too few to tell from those.
const FEWEST_LACKING: f64 = 500.0;
/// Good Nanopore reads alone leave QV 37 to 40 in a mammal, whose many long homopolymers are listed as weak.
pub const LEAST_QV: f64 = 35.0;
/// Reads thin out at the ends of linear molecules, but not over more than this share of them.
const MOST_THIN: f64 = 0.1;
/// Reads share errors more often than once in a million bases, so they vouch for no more.
const HIGHEST_QV: f64 = 60.0;

pub fn is_more_than_junk(explained: f64, profile: &Profile) -> bool {
    1.0 - explained > (JUNK.0 + JUNK.1 * profile.error_rate).min(MOST_JUNK)
}

impl Audit {
    /// Itself, and those of the haplotypes.
    pub fn files(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(&self.haplotypes)
    }

    /// `None` for a circle.
    pub fn end(&self, end: ContigEnd) -> Option<&End> {
        self.ends.binary_search_by_key(&end, |it| it.end).ok().map(|rank| &self.ends[rank])
    }

    pub fn cause(&self, end: ContigEnd) -> Option<Cause> {
        self.end(end).map(|end| end.cause)
    }

    /// The length of the repeat in which a contig starts or ends, or zero.
    pub fn repeat_at(&self, ContigEnd { contig, at_end }: ContigEnd, len: usize) -> usize {
        let shape = Shape { len: len as i32, is_circular: false };
        shape.repeat_at(at_end, &self.repeats[contig])
    }

    /// Whether a contig is a molecule from end to end, and no part of it has the depth of two copies.
    pub fn is_even_molecule(&self, contig: usize) -> bool {
        let (depths, ends) = (&self.depths[contig], [false, true].map(|at_end| ContigEnd { contig, at_end }));
        let most = EVEN_DEPTH.end * quantile(depths.iter().copied(), 0.5).unwrap_or(0.0);
        ends.iter().all(|&end| self.cause(end) == Some(Cause::MoleculeEnds)) && depths.iter().all(|&depth| depth < most)
    }

    /// Brings the figures up to date with the findings.
    pub(super) fn tally(&mut self) {
        let weak = || self.weak.iter().filter(|weak| weak.contig < self.depths.len());
        let (errors, judged) = (weak().map(|weak| weak.errors).sum::<f64>(), self.judged_bases.iter().sum::<usize>());
        let qv = (-10.0 * libm::log10(errors / judged as f64)).clamp(0.0, HIGHEST_QV);
        let wrong = weak().filter(|weak| weak.why == Why::Wrong).map(|weak| weak.errors as usize);
        let small_variants = self.calls.iter().filter(|call| matches!(call.other, Other::Bases(_))).count();
        self.stats = AuditStats {
            doubts: self.doubts.len(),
            small_variants,
            structural_variants: self.calls.len() - small_variants,
            qv: (judged > 0).then_some((10.0 * qv).round() / 10.0),
            weak_bases: weak().map(|weak| weak.range.len()).sum(),
            wrong_bases: wrong.sum(),
            untested_joins: self.files().map(|file| file.untested.len()).sum(),
            ..self.stats
        };
        self.stats.accounts = self.accounts();
    }

    fn accounts(&self) -> Accounts {
        let AuditStats { completeness, untested_joins, .. } = self.stats;
        let doubts = || self.files().flat_map(|file| &file.doubts).map(|doubt| doubt.kind);
        let causes = || self.files().flat_map(|file| &file.ends).map(|end| end.cause);
        let has_errors = |file: &Self| file.stats.wrong_bases > 0 || file.stats.qv.is_some_and(|qv| qv < LEAST_QV);
        let is_miscounted = self.files().any(|file| !file.miscounts.is_empty());
        let breaks_off =
            doubts().any(|kind| !matches!(kind, Kind::Collapsed | Kind::Length | Kind::Isomer | Kind::Phase));
        let bases = self.judged_bases.iter().sum::<usize>() as f64;
        let own = self.weak.iter().filter(|weak| weak.contig < self.depths.len() && weak.why == Why::Thin);
        let thin: usize = own.map(|weak| weak.range.len()).sum();
        let lacks_words = |share: f64| share < LEAST_COMPLETENESS && (1.0 - share) * bases >= share * FEWEST_LACKING;
        Accounts {
            reads: State::of(breaks_off || self.sets.iter().any(|set| set.leaves_reads_out), false),
            words: State::of(completeness.is_some_and(lacks_words), completeness.is_none()),
            copies: State::of(
                is_miscounted || doubts().any(|kind| kind == Kind::Collapsed),
                untested_joins > 0 || doubts().any(|kind| matches!(kind, Kind::Length | Kind::Isomer)),
            ),
            bases: State::of(self.files().any(has_errors), self.stats.qv.is_none() || thin as f64 > MOST_THIN * bases),
            ends: State::of(
                causes().any(|cause| matches!(cause, Cause::RunInto { .. } | Cause::Unwritten)),
                causes().any(|cause| cause == Cause::Unseen),
            ),
            phase: State::of(
                self.files().any(|file| !file.misfiled.is_empty()) || doubts().any(|kind| kind == Kind::Phase),
                false,
            ),
        }
    }
}
