//! Why an assembly is empty or leaves much of its input out, in a biologist's terms.

pub use crate::finish::audit::is_more_than_junk;
use crate::finish::consensus::{Agreement, PolishStats};
use crate::finish::contigs::Layout;
use crate::input::profile::Profile;
use crate::input::reads::ReadStore;
use crate::input::settings::Settings;
use crate::input::trim::is_simple_repeat;

/// Most of a read set maps to the assembly of its own sample, and next to none to another organism.
const OWN_SHARE: f64 = 0.5;
const OTHER_ORGANISM: f64 = 0.1;
/// A consensus has fewer wrong substitutions than one in so many bases, unless it has more wrong gaps still.
/// Strains differ mostly by substitutions.
const BASES_PER_SUBSTITUTION: usize = 10_000;
const FEWEST_SUBSTITUTIONS: usize = 10;
/// Below this depth, gaps between reads are to be expected.
const THIN_DEPTH: f64 = 7.0;
/// Reads whose composition is looked at.
const SAMPLE: usize = 200;
/// Reads with more errors share next to no seeds.
const HOPELESS_ERRORS: f64 = 0.18;

/// When there is no contig, the first warning says why.
pub fn warnings(
    reads: &ReadStore,
    profile: &Profile,
    settings: &Settings,
    layout: &Layout,
    edges: usize,
    explained: f64,
) -> Vec<String> {
    let cause = likely_cause(reads, profile, settings);
    if layout.contigs.is_empty() {
        return vec![match cause {
            _ if edges > 0 && settings.min_contig.is_some() => "every contig is shorter than --min-contig allows. Try a lower value".into(),
            Some(cause) if edges > 0 => format!("{cause}. The pieces that the reads give are too short to report; --min-contig 1 writes them"),
            Some(cause) => cause,
            None => "the reads overlap, but make only pieces too short to report. Try --min-contig 1 to see them, or longer reads".into(),
        }];
    }
    if is_more_than_junk(explained, profile) {
        return vec![left_out(explained, cause)];
    }
    let bases: f64 = layout.contigs.iter().map(|contig| contig.len as f64).sum();
    let depth = explained * reads.bases() as f64 / bases;
    Vec::from_iter((depth < THIN_DEPTH).then(|| {
        format!("the depth is only {depth:.1}x, so expect gaps, and read errors in the contigs. More reads would help")
    }))
}

fn left_out(explained: f64, cause: Option<String>) -> String {
    let cause = cause.unwrap_or_else(|| "they overlap too few other reads, as contamination, host DNA and very poor reads do. Search a few of them against a sequence database".into());
    format!("{:.0}% of the bases read lie in no contig; the likely cause: {cause}", 100.0 * (1.0 - explained))
}

pub fn unequal_copies(rarer_share: f64) -> String {
    format!(
        "the sample has variants all over, and their rarer forms have about {:.0}% of the reads. That fits no number of equal copies, so it is likely a mixture of strains or of individuals. It was not split into haplotypes; if it is one polyploid, give --ploidy",
        100.0 * rarer_share
    )
}

/// For sequences that boa did not assemble.
pub fn unexplained(explained: f64, profile: &Profile) -> Option<String> {
    let cause = "the assembly lacks some of the sample, or the reads have contamination or host DNA";
    is_more_than_junk(explained, profile).then(|| left_out(explained, Some(cause.into())))
}

pub fn is_other_organism(mapped: f64) -> bool {
    mapped < OTHER_ORGANISM
}

pub fn other_organism(explained: f64, profile: &Profile) -> Option<String> {
    is_other_organism(explained).then(|| {
        format!(
            "only {:.0}% of the bases of the {} reads align to the sequences, so the reads seem to be of another organism. Check that the files belong together",
            100.0 * explained,
            profile.technology
        )
    })
}

/// Substitutions in 100 kb, if they are too many for the errors of a consensus.
fn strain_distance(Agreement { changes, bases, .. }: &Agreement) -> Option<usize> {
    let PolishStats { substitutions, insertions, deletions, .. } = *changes;
    let is_many = substitutions >= FEWEST_SUBSTITUTIONS && substitutions * BASES_PER_SUBSTITUTION > *bases;
    (is_many && substitutions > 2 * (insertions + deletions)).then(|| substitutions * 100_000 / bases)
}

/// For a draft that is polished all the same, since the user has asked for it.
pub fn other_strain(agreement: &Agreement, profile: &Profile) -> Option<String> {
    strain_distance(agreement).map(|distance| {
        format!(
            "the {} reads differ from the draft by about {distance} substitutions in 100 kb, which is like another strain and unlike the errors of an assembly. The result now follows the reads. Check that the files belong together",
            profile.technology
        )
    })
}

/// For a read set beside the one that built the graph. `outcome` says what boa does about it.
pub fn other_sample(agreement: &Agreement, profile: &Profile, builder: &Profile, outcome: &str) -> Option<String> {
    let sign = match strain_distance(agreement) {
        _ if agreement.mapped < OWN_SHARE => format!("only {:.0}% of them map", 100.0 * agreement.mapped),
        Some(distance) => format!("they differ by about {distance} substitutions in 100 kb, as strains do"),
        None => return None,
    };
    let (own, other) = (profile.technology, builder.technology);
    Some(format!(
        "the {own} reads seem to be of another sample than the {other} reads: {sign}. {outcome}. Check that the files belong together"
    ))
}

fn likely_cause(reads: &ReadStore, profile: &Profile, settings: &Settings) -> Option<String> {
    let Profile { depth, error_rate, n50_length, .. } = *profile;
    Some(match settings {
        _ if reads.len() < 2 => "an assembly needs at least two reads that overlap. Check that this is the file of reads, and not a finished sequence".into(),
        _ if is_low_complexity(reads) => "most reads are a few bases repeated over and over, which is not a genome's DNA. Check the library and the base calling".into(),
        Settings { min_overlap: Some(least), .. } if 2 * least > n50_length => format!("--min-overlap {least} is too long for reads of about {n50_length} bases. Lower it or leave it out"),
        Settings { error_rate: Some(allowed), .. } if *allowed < error_rate => {
            format!("the reads have {:.1}% errors, more than --error-rate {allowed} allows. Raise it or leave it out", 100.0 * error_rate)
        }
        _ if depth <= 1.0 => "the reads share no sequence with each other. There are too few for the genome, or they have too many errors. Sequence more, and check the read quality".into(),
        _ if depth < THIN_DEPTH => format!("too little depth, about {depth:.1}x where 20x or more is usual. Sequence more of the same sample"),
        _ if error_rate > HOPELESS_ERRORS => format!("too many errors, about {:.0}%. Call the bases again with a more accurate model", 100.0 * error_rate),
        _ => return None,
    })
}

fn is_low_complexity(reads: &ReadStore) -> bool {
    let sample: Vec<_> = reads.ids().step_by(reads.len().div_ceil(SAMPLE).max(1)).map(|read| reads.seq(read)).collect();
    2 * sample.iter().filter(|&&read| is_simple_repeat(read)).count() > sample.len()
}
