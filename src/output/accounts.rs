//! The audit's accounts in plain words.

use super::findings::{Audited, missed_joins};
use super::words::{counted, length};
use crate::finish::audit::{Cause, LEAST_QV, Misfiled, State};

/// Each cause that keeps an account from balancing, with what the user can do. The contigs come first among `files`.
/// Doubts and unexplained reads are left out, since the verdict and a warning have them.
pub fn imbalances(files: &[Audited]) -> Vec<(String, &'static str)> {
    let joins = files.iter().map(|file| missed_joins(file.audit, &file.sequences)).find(|joins| !joins.is_empty());
    let causes = [
        (untested_joins(files), "Rely on no gene order across a place in untested.bed until longer reads confirm it"),
        (wrong_bases(files), "Polish with more or better reads before you trust single bases"),
        (miscounts(files), "Take the number of copies from the depth. Only reads that span them all can settle it"),
        (lacking_words(files), "Look for another strain, haplotype or organism in the reads, and in variants.vcf"),
        (joins.map(|joins| joins.join("; ")), "Join those ends, or mark the circle with circular=true"),
        (open_ends(files), "Do not take those ends for the ends of molecules"),
        (misfiled(files, Misfiled::NoPartner), "Leave it out of the haplotype unless it is a sex chromosome"),
        (misfiled(files, Misfiled::BeyondContigs), "Take that sequence from the haplotype's file"),
    ];
    causes.into_iter().filter_map(|(cause, remedy)| Some((cause?, remedy))).collect()
}

fn lacking_words(files: &[Audited]) -> Option<String> {
    let stats = &files[0].audit.stats;
    let Some(share) = stats.completeness else {
        return (stats.accounts.words == State::Untested)
            .then(|| "the reads are too few to show what is missing".into());
    };
    (stats.accounts.words == State::Unbalanced)
        .then(|| format!("{:.1}% of the k-mers that the reads have often are not written", 100.0 * (1.0 - share)))
}

fn open_ends(files: &[Audited]) -> Option<String> {
    let ends = files.iter().flat_map(|file| &file.audit.ends).filter(|end| end.cause == Cause::Unwritten).count();
    (ends > 0).then(|| format!("reads go on from {} into bases that no sequence has", counted(ends, "end")))
}

pub fn untested_joins(files: &[Audited]) -> Option<String> {
    let joins = files[0].audit.stats.untested_joins;
    let (are, them) = if joins == 1 { ("is", "it") } else { ("are", "them") };
    (joins > 0).then(|| format!("{} {are} untested, since no read or pair spans {them}", counted(joins, "join")))
}

fn wrong_bases(files: &[Audited]) -> Option<String> {
    let stats = || files.iter().map(|file| &file.audit.stats);
    let (wrong, own) = (stats().map(|stats| stats.wrong_bases).sum(), &files[0].audit.stats);
    match stats().filter_map(|stats| stats.qv).reduce(f64::min) {
        _ if wrong > 0 => Some(format!("the reads contradict {}, listed in variants.vcf", counted(wrong, "base"))),
        Some(qv) if qv < LEAST_QV => {
            let spacing = length(libm::pow(10.0, qv / 10.0) as usize);
            Some(format!("about one base in {spacing} may be wrong (QV {qv:.0}), at places in weak.bed"))
        }
        _ => (own.accounts.bases == State::Untested)
            .then(|| format!("the reads are too few to check {}, listed in weak.bed", length(own.weak_bases))),
    }
}

fn miscounts(files: &[Audited]) -> Option<String> {
    let all =
        || files.iter().flat_map(|file| file.audit.miscounts.iter().map(move |it| (it, &file.sequences[it.contig])));
    let (longest, sequence) = all().max_by_key(|(miscount, _)| miscount.range.len())?;
    let (len, start) = (length(longest.range.len()), longest.range.start.rem_euclid(sequence.len as i32) + 1);
    let fault = if longest.depth < 1.0 { "too often" } else { "too seldom" };
    let others = match all().count() - 1 {
        0 => String::new(),
        others => format!(", and the depth of {} is off too", counted(others, "other repeat")),
    };
    Some(format!("by its depth, the {len} from {}:{start} on is written {fault}{others}", sequence.name))
}

fn misfiled(files: &[Audited], cause: Misfiled) -> Option<String> {
    let mut names = files.iter().flat_map(|Audited { audit, sequences }| {
        audit.misfiled.iter().filter(move |it| it.1 == cause).map(|it| &sequences[it.0].name)
    });
    let names = match (names.next()?, names.count()) {
        (first, 0) => first.clone(),
        (first, others) => format!("{first} and {}", counted(others, "other sequence")),
    };
    Some(match cause {
        Misfiled::NoPartner => {
            format!("the other haplotype has no homologue of {names}, as with an organelle or another organism")
        }
        Misfiled::BeyondContigs => format!("contigs.fasta lacks an end of {names}, as with a sex chromosome"),
    })
}
