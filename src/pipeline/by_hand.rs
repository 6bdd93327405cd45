//! The stage in which the user's joins and cuts are made. They name the contigs that boa would otherwise have written.

use tracing::info;

use super::work::{Sample, Work};
use super::{bases, final_word, polishing};
use crate::error::Result;
use crate::finish::mend;

/// What the reads have against a join is listed, and not mended.
pub fn follow_user(work: &mut Work, sample: &Sample) -> Result<()> {
    let (settings, profile) = (sample.settings, &sample.builder().set.profile);
    if settings.joins.is_empty() && settings.cuts.is_empty() {
        return Ok(());
    }
    mend::follow_user(&mut work.genome, &work.layout.contigs, &work.audit, settings, profile.mean_length as usize)?;
    if !settings.joins.is_empty() && profile.needs_consensus() && !work.is_of_amplicons() {
        polishing::take_consensus(work, sample)?;
        bases::polish_with_short_reads(work, sample)?;
    }
    final_word::lay_out(work, sample);
    let cuts = work.audit.stats.cuts;
    work.audit = final_word::audit_contigs(work, sample);
    work.audit.stats.cuts = cuts;
    final_word::describe_as_audited(work, sample);
    info!("After --join and --cut: {}", work.layout);
    info!("{}", work.audit);
    Ok(())
}
