use super::inversions::{is_kept, turn_round};
use super::lookup::Verdict;
use super::matrix::AlleleMatrix;
use super::suspects::holds_boundary;
use super::*;
use crate::front::matches::{Match, PileupAligner};
use crate::input::read_set::SeededReads;
use crate::input::reads::{ReadId, ReadStore};
use crate::input::trim::Clear;
use crate::input::tuning::Tuning;
use crate::kernels::align::Anchor;
use crate::kernels::dna::reverse_complement;
use crate::testing::random_bases;

const LEN: u32 = 3000;

/// Exact reads of one stretch, on both strands in turn, and the matrix of the first.
struct Tabled {
    alleles: Alleles,
    is_same_copy: Vec<bool>,
}

/// A copy with another base at each of these places.
fn copy(places: impl IntoIterator<Item = usize>) -> Vec<u8> {
    let mut bases = random_bases(1, LEN as usize);
    places.into_iter().for_each(|at| bases[at] ^= 1);
    bases
}

/// Two of those reads over a stretch of the genome.
fn overlap(target: u32, query: u32, start: u32, end: u32) -> Match {
    let (start, end) = if target % 2 == 1 { (LEN - end, LEN - start) } else { (start, end) };
    let ends = [start, end].map(|at| Anchor { target: at, query: at });
    Match::between(ReadId(target), ReadId(query), target % 2 != query % 2, LEN, ends, end - start)
}

impl Tabled {
    fn new(copies: &[(usize, Vec<u8>)]) -> Self {
        let all = copies.iter().flat_map(|(count, bases)| std::iter::repeat_n(bases, *count));
        let on_strand =
            |(rank, bases): (usize, &Vec<u8>)| if rank % 2 == 1 { reverse_complement(bases) } else { bases.clone() };
        let (reads, tuning) =
            (ReadStore::from_codes(&all.enumerate().map(on_strand).collect::<Vec<_>>()), Tuning::for_tests());
        let pileup: Vec<Match> = (1..reads.len() as u32).map(|read| overlap(0, read, 0, LEN)).collect();
        let alignments =
            PileupAligner::new(&tuning).align(&SeededReads::untrimmed(&reads, &tuning), ReadId(0), &pileup);
        let (matrix, is_same_copy) = AlleleMatrix::new(&reads, ReadId(0), &pileup, &alignments, &tuning);
        let mut alleles = Alleles::new(reads.len());
        alleles.add(vec![matrix]);
        Self { alleles, is_same_copy }
    }

    fn judge(&self, found: Match) -> Verdict {
        self.alleles.judge(&found, &Tuning::for_tests())
    }

    fn same_copy(&self) -> usize {
        1 + self.is_same_copy.iter().filter(|&&is_same_copy| is_same_copy).count()
    }
}

#[test]
fn reads_that_were_never_aligned_to_each_other_are_compared_by_their_rows() {
    let tabled = Tabled::new(&[(4, copy([])), (4, copy([500, 900, 1300]))]);
    assert_eq!(tabled.judge(overlap(1, 2, 0, LEN)), Verdict::SameCopy);
    assert_eq!(tabled.judge(overlap(5, 6, 0, LEN)), Verdict::SameCopy);
    for (target, query) in [(1, 6), (2, 6), (7, 3), (4, 3)] {
        assert_eq!(tabled.judge(overlap(target, query, 0, LEN)), Verdict::OtherCopy);
        assert_eq!(tabled.alleles.differences(&overlap(target, query, 700, LEN), &Tuning::for_tests()), 2);
        assert_eq!(tabled.judge(overlap(target, query, 1500, LEN)), Verdict::SameCopy);
    }
}

#[test]
fn a_matrix_says_nothing_of_an_overlap_at_another_shift() {
    let shifted = Match { query_start: 0, query_end: 2000, ..overlap(2, 6, 1000, LEN) };
    assert_eq!(Tabled::new(&[(4, copy([])), (4, copy([500, 1300, 1700]))]).judge(shifted), Verdict::Unknown);
}

#[test]
fn the_errors_of_one_read_and_one_error_of_two_reads_make_no_site() {
    let tabled = Tabled::new(&[(8, copy([])), (1, copy([500, 900, 1300])), (2, copy([2000]))]);
    assert!(tabled.same_copy() == 11 && !tabled.alleles.has_sites(ReadId(0)));
}

#[test]
fn a_near_copy_is_told_apart_beside_a_distant_one() {
    let distant = (30..2950).step_by(10).filter(|at| at % 200 < 150);
    let tabled = Tabled::new(&[(6, copy([])), (6, copy([1175])), (6, copy(distant))]);
    assert_eq!((tabled.same_copy(), tabled.judge(overlap(2, 8, 0, LEN))), (6, Verdict::OtherCopy));
}

#[test]
fn a_read_with_another_insert_is_another_copy() {
    let mut other = copy([]);
    other[1000..1400].copy_from_slice(&random_bases(2, 400));
    let tabled = Tabled::new(&[(5, copy([])), (1, other)]);
    assert_eq!((tabled.same_copy(), tabled.judge(overlap(2, 5, 0, LEN))), (5, Verdict::Unknown));
}

#[test]
fn a_boundary_takes_several_matches_that_stop_at_one_place() {
    let holds = |ends: [u32; 3]| {
        let partial = ends.into_iter().map(|end| overlap(0, 2, 0, end));
        holds_boundary(partial, &[Clear { start: 0, end: LEN }; 3], &Tuning::for_tests())
    };
    assert!(holds([2000, 2020, 1990]) && !holds([2000, 1200, 2500]));
}

#[test]
fn inverted_reads_have_a_match_that_turns_round_where_another_stops() {
    let are_inverted = |second: Match| turn_round(&overlap(0, 2, 0, 1000), &second, &Tuning::for_tests());
    let turned = |start| Match { reverse: true, ..overlap(0, 2, start, LEN) };
    assert!(are_inverted(turned(1010)) && !are_inverted(turned(2000)) && !are_inverted(overlap(0, 2, 1010, LEN)));
}

#[test]
fn the_half_that_is_cut_off_a_folded_read_makes_no_inversion() {
    let (whole, first_half) = (Clear { start: 0, end: LEN }, Clear { start: 0, end: LEN / 2 });
    for clear in [[first_half, whole, whole], [whole, whole, first_half]] {
        assert!(is_kept(&overlap(0, 2, 0, LEN / 2 + 20), &clear));
        assert!(!is_kept(&overlap(0, 2, LEN / 2 - 20, LEN), &clear));
    }
}

#[test]
fn a_rare_distant_copy_is_found_although_its_overlaps_are_the_worst_of_a_deep_pileup() {
    let tabled = Tabled::new(&[(135, copy([])), (25, copy((50..2950).step_by(100)))]);
    assert_eq!(tabled.same_copy(), 135);
}
