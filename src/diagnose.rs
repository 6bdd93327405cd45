//! Why an assembly is empty or leaves much of its input out, in a biologist's terms.

use crate::contigs::Layout;
use crate::profile::Profile;
use crate::reads::ReadStore;
use crate::settings::Settings;
use crate::trim::is_simple_repeat;

/// Ordinary runs lose a few percent of their bases to junk reads and trimming.
const LARGE_SHARE: f64 = 0.2;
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
    placed_bases: u64,
) -> Vec<String> {
    let cause = likely_cause(reads, profile, settings);
    if layout.contigs.is_empty() {
        return vec![match cause {
            _ if edges > 0 && settings.min_contig.is_some() => "every contig is shorter than --min-contig allows. Try a lower value".into(),
            Some(cause) => cause,
            None => "the reads overlap, but make only pieces too short to report. Try --min-contig 1 to see them, or longer reads".into(),
        }];
    }
    let left_out = 1.0 - placed_bases as f64 / reads.bases() as f64;
    if left_out >= LARGE_SHARE {
        let cause = cause.unwrap_or_else(|| "they overlap too few other reads, as contamination, host DNA and very poor reads do. Search a few of them against a sequence database".into());
        return vec![format!("{:.0}% of the bases read lie in no contig; the likely cause: {cause}", 100.0 * left_out)];
    }
    let bases: f64 = layout.contigs.iter().map(|contig| contig.len as f64).sum();
    let depth = placed_bases as f64 / bases;
    Vec::from_iter((depth < THIN_DEPTH).then(|| {
        format!("the depth is only {depth:.1}x, so expect gaps, and read errors in the contigs. More reads would help")
    }))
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
