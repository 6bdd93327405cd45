//! The account of phase: each sequence of a haplotype has a partner in the other, and reads stay on one of the two.
//!
//! A word that only one haplotype has is one of its variants. Reads that go from the words of one haplotype to those
//! of the other, all at one place, show a switch there.

use std::ops::Range;

use super::findings::{Audit, Doubt, FEWEST_BREAKS, Kind, Misfiled, is_overwhelming};
use super::words::{Words, among};
use crate::evidence::mapping::Prepared;
use crate::kernels::seeds::{Entry, Seed};

/// One error of a read or a consensus makes a word or two, but hardly this many.
const FEWEST_WORDS: usize = 3;
/// No variant takes away this many words in a row. They are about 2 kb.
const OWN_SEQUENCE: usize = 64;

/// The audits of the haplotypes, with what this account adds to them. Their sequences are the last that `words` has.
pub fn judge(words: &Words, contigs: usize, haplotypes: &[(Vec<&[u8]>, &Audit)], reads: &Prepared) -> Vec<Audit> {
    if haplotypes.is_empty() {
        return Vec::new();
    }
    let mut start = words.of_sequences.len() - haplotypes.iter().map(|it| it.0.len()).sum::<usize>();
    let next_file = |(sequences, _): &(Vec<&[u8]>, _)| {
        start += sequences.len();
        start - sequences.len()..start
    };
    let files = Files { contigs: 0..contigs, haplotypes: haplotypes.iter().map(next_file).collect() };
    let switches = switches(words, &files, reads);
    let with_phase = |(&(_, audit), sequences): (&(_, &Audit), &Range<usize>)| {
        let (mut audit, own) = (audit.clone(), switches.iter().filter(|doubt| sequences.contains(&doubt.contig)));
        // A haplotype's own minor contigs and alternates are in no file.
        audit.weak.retain(|weak| weak.contig < sequences.len());
        audit.doubts.extend(own.map(|doubt| Doubt { contig: doubt.contig - sequences.start, ..doubt.clone() }));
        audit.doubts.sort_by_key(|doubt| (doubt.contig, doubt.range.start));
        let misfiled = |sequence: usize| match () {
            () if is_beyond_contigs(words, &files, sequence) => Some(Misfiled::BeyondContigs),
            () => (!has_partner(words, &files, sequence)).then_some(Misfiled::NoPartner),
        };
        audit.misfiled = sequences.clone().filter_map(|it| Some((it - sequences.start, misfiled(it)?))).collect();
        audit.tally();
        audit
    };
    haplotypes.iter().zip(&files.haplotypes).map(with_phase).collect()
}

/// Which of the sequences of [`Words`] are the contigs, and which each haplotype's.
struct Files {
    contigs: Range<usize>,
    haplotypes: Vec<Range<usize>>,
}

impl Files {
    fn all(&self) -> Range<usize> {
        self.haplotypes[0].start..self.haplotypes[self.haplotypes.len() - 1].end
    }

    fn haplotype(&self, sequence: usize) -> usize {
        self.haplotypes.partition_point(|file| file.end <= sequence)
    }

    /// The place of a word that is a variant.
    fn only_place(&self, places: &[Entry]) -> Option<(usize, i32)> {
        let [place] = among(places, &self.all()) else { return None };
        Some((place.target as usize, place.place as i32 / 2))
    }
}

/// Whether the other haplotype has both words in common with this sequence and words that differ. An organelle or
/// another organism is the same in both, or is in only one.
fn has_partner(words: &Words, files: &Files, sequence: usize) -> bool {
    let (other, mut counts) = (&files.haplotypes[usize::from(files.haplotype(sequence) == 0)], [0, 0]);
    words.look_up(&words.of_sequences[sequence], |_, places| counts[usize::from(among(places, other).is_empty())] += 1);
    counts[0] >= OWN_SEQUENCE && counts[1] >= FEWEST_WORDS
}

/// Whether it runs on beyond all that the contigs have of it. An allele would come back to them.
fn is_beyond_contigs(words: &Words, files: &Files, sequence: usize) -> bool {
    let (own, mut is_in_contigs) = (&files.haplotypes[files.haplotype(sequence)], Vec::new());
    words.look_up(&words.of_sequences[sequence], |_, places| {
        let copies = among(places, &files.contigs).len();
        is_in_contigs.extend((among(places, own).len() == 1 && copies <= 1).then_some(copies == 1));
    });
    let is_anchor = |run: &[bool]| !run.contains(&false);
    let anchors = || is_in_contigs.windows(FEWEST_WORDS).map(is_anchor);
    anchors().take_while(|it| !it).count().max(anchors().rev().take_while(|it| !it).count()) >= OWN_SEQUENCE
}

/// A read's stretch of variants of one sequence.
struct Stay {
    sequence: usize,
    /// From the first of them to the last.
    range: Range<i32>,
    /// Whether the read has the other haplotype's variants before and after them, along the sequence.
    crosses: [bool; 2],
}

/// Each doubt has its sequence for its contig.
fn switches(words: &Words, files: &Files, reads: &Prepared) -> Vec<Doubt> {
    let mut stays = words.of_reads(reads, 1, |seeds, stays| add_stays(words, files, seeds, stays));
    stays.sort_by_key(|stay| (stay.sequence, stay.range.start));
    let of_sequence = |stays: &[Stay]| {
        let (sequence, mut variants) = (stays[0].sequence, Vec::new());
        words.look_up(&words.of_sequences[sequence], |_, places| variants.extend(files.only_place(places)));
        let longest = stays.iter().map(|stay| stay.range.len() as i32).max().unwrap_or(0);
        let rank = |at: i32| variants.partition_point(|variant| variant.1 < at);
        // A gap is numbered by the variant after it.
        let gaps = |stay: &Stay| [rank(stay.range.start), rank(stay.range.end)].into_iter().zip(stay.crosses);
        let mut crossed = Vec::from_iter(stays.iter().flat_map(gaps).filter(|gap| gap.1).map(|gap| gap.0));
        crossed.retain(|&gap| gap >= FEWEST_WORDS && gap + FEWEST_WORDS <= variants.len());
        crossed.sort_unstable();
        let doubt = |same: &[usize]| {
            let gap = same[same.len() / 2];
            let (range, around) = (variants[gap - 1].1..variants[gap].1, variants[gap - 2].1..variants[gap + 1].1);
            let before = |at: i32| stays.partition_point(|stay| stay.range.start < at);
            let near = &stays[before(around.start - longest)..before(around.start + 1)];
            let (reads_for, reads_against) =
                (near.iter().filter(|stay| stay.range.end > around.end).count() as u32, same.len() as u32);
            let doubt = Doubt { contig: sequence, range, kind: Kind::Phase, reads_for, reads_against };
            (reads_against >= FEWEST_BREAKS && is_overwhelming(reads_against, reads_for)).then_some(doubt)
        };
        Vec::from_iter(crossed.chunk_by(|one, next| next - one <= FEWEST_WORDS).filter_map(doubt))
    };
    stays.chunk_by(|one, next| one.sequence == next.sequence).flat_map(of_sequence).collect()
}

fn add_stays(words: &Words, files: &Files, seeds: &[Seed], stays: &mut Vec<Stay>) {
    let mut variants = Vec::new();
    words.look_up(seeds, |_, places| variants.extend(files.only_place(places)));
    let same_sequence = |one: &(usize, i32), next: &(usize, i32)| one.0 == next.0;
    let sure =
        Vec::from_iter(variants.chunk_by(same_sequence).filter(|run| run.len() >= FEWEST_WORDS).flatten().copied());
    let runs = Vec::from_iter(sure.chunk_by(same_sequence));
    for (rank, run) in runs.iter().enumerate() {
        let ((sequence, first), last) = (run[0], run[run.len() - 1].1);
        let is_other =
            |rank: usize| runs.get(rank).is_some_and(|it| files.haplotype(it[0].0) != files.haplotype(sequence));
        let [before, after] = [rank.wrapping_sub(1), rank + 1].map(is_other);
        let crosses = if first <= last { [before, after] } else { [after, before] };
        stays.push(Stay { sequence, range: first.min(last)..first.max(last) + 1, crosses });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::evidence::mapping::Target;
    use crate::input::read_set::ReadSet;
    use crate::input::reads::ReadStore;
    use crate::testing::{mutated, random_bases, rng};

    /// What the account adds to each haplotype, if the reads are of `truth` and the contigs are the first haplotype's.
    fn judged(truth: &[Vec<u8>; 2], written: [Vec<&[u8]>; 2]) -> Vec<Audit> {
        let reads = truth.iter().flat_map(|bases| bases.windows(8_000).step_by(500));
        let store = ReadStore::from_codes(&Vec::from_iter(reads));
        let (settings, empty) = (Default::default(), Audit::default());
        let set = ReadSet::new(&store, crate::input::profile::measure(&store, &settings).unwrap(), &settings).unwrap();
        let contigs = Vec::from_iter(written[0].iter().map(|bases| Target::of_molecule(bases.to_vec(), false, 0)));
        let reads = Prepared::new(&set);
        let words = Words::new(&contigs, &written.concat(), &reads);
        judge(&words, contigs.len(), &written.map(|sequences| (sequences, &empty)), &reads)
    }

    fn diploid() -> [Vec<u8>; 2] {
        let first = random_bases(1, 60_000);
        [mutated(&mut rng(2), &first, 0.005), first]
    }

    #[test]
    fn a_switch_is_a_doubt_in_both_haplotypes() {
        let truth = diploid();
        assert!(
            judged(&truth, [vec![&truth[0]], vec![&truth[1]]])
                .iter()
                .all(|it| it.doubts.is_empty() && it.misfiled.is_empty())
        );
        let switched = [0, 1].map(|rank| [&truth[rank][..30_000], &truth[1 - rank][30_000..]].concat());
        for audit in judged(&truth, [vec![&switched[0]], vec![&switched[1]]]) {
            let [Doubt { kind: Kind::Phase, range, .. }] = &audit.doubts[..] else { panic!("{:?}", audit.doubts) };
            assert!(range.start.abs_diff(30_000) < 2_000, "{range:?}");
        }
    }

    #[test]
    fn an_organelle_has_no_partner_and_a_sex_chromosome_runs_beyond_the_contigs() {
        let (truth, organelle) = (diploid(), random_bases(3, 10_000));
        let longer = [&truth[1][..], &random_bases(4, 10_000)].concat();
        let audits = judged(&truth, [vec![&truth[0], &organelle], vec![&longer, &organelle]]);
        assert_eq!(audits[0].misfiled, [(1, Misfiled::NoPartner)]);
        assert_eq!(audits[1].misfiled, [(0, Misfiled::BeyondContigs), (1, Misfiled::NoPartner)]);
    }
}
