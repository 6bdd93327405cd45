use super::*;

const LEN: u32 = 10_000;
const WHOLE: Clear = Clear { start: 0, end: LEN };

/// What stays of a read of 10 kb. Each group of its pileup is a count, the stretch that they match, and the bases
/// that each has of its own on the left and on the right.
fn piece(groups: &[(u32, [u32; 2], [u32; 2])]) -> Clear {
    let (mut clear, mut pileup) = (vec![WHOLE], Vec::new());
    for &(count, [start, end], [left, right]) in groups {
        for _ in 0..count {
            let query = ReadId(clear.len() as u32);
            clear.push(Clear { start: 0, end: left + end - start + right });
            let on_target = Match { target_start: start, target_end: end, ..Match::whole(ReadId(0), 0) };
            pileup.push(Match { query, query_start: left, query_end: left + end - start, ..on_target });
        }
    }
    best_piece(ReadId(0), pileup.into_iter(), &clear, &Tuning::for_tests())
}

const LEAVING_AT_6000: (u32, [u32; 2], [u32; 2]) = (24, [0, 6000], [0, 3000]);
const COMING_AT_6000: (u32, [u32; 2], [u32; 2]) = (24, [6000, LEN], [3000, 0]);

#[test]
fn a_chimera_keeps_its_longer_piece_even_if_a_twin_read_runs_through() {
    assert_eq!(piece(&[LEAVING_AT_6000, COMING_AT_6000]), Clear { start: 0, end: 6000 });
    assert_eq!(piece(&[LEAVING_AT_6000, COMING_AT_6000, (1, [0, LEN], [0, 0])]).end, 6000);
}

#[test]
fn one_read_that_leaves_and_another_that_joins_at_the_same_point_show_a_chimera() {
    let (leaving, coming) = ((1, [0, 6000], [0, 3000]), (1, [6000, LEN], [3000, 0]));
    assert_eq!([piece(&[leaving, coming]).end, piece(&[leaving]).end], [6000, LEN]);
}

#[test]
fn a_stretch_that_no_read_covers_is_no_fault() {
    assert_eq!(piece(&[(20, [0, 6000], [2000, 0])]), WHOLE);
}

#[test]
fn one_read_that_parts_near_this_ones_end_blames_it() {
    assert_eq!(piece(&[(1, [0, 9500], [0, 3000])]).end, 9500);
    assert_eq!(piece(&[(1, [0, 6000], [0, 500])]), WHOLE);
}

#[test]
fn the_reads_of_a_deep_organelle_do_not_cut_its_copy_in_a_chromosome() {
    assert_eq!(piece(&[(1500, [0, 6000], [0, 3000]), (10, [0, LEN], [0, 0])]), WHOLE);
}

#[test]
fn the_other_copies_of_a_transposon_do_not_cut_a_rearranged_one() {
    let (leaving, coming) = ((200, [0, 6000], [0, 3000]), (200, [6000, LEN], [3000, 0]));
    assert_eq!(piece(&[leaving, coming, (5, [0, LEN], [0, 0])]), WHOLE);
}

#[test]
fn two_whole_molecules_in_one_read_are_parted() {
    assert_eq!(piece(&[(20, [0, 6000], [0, 0]), (20, [6000, LEN], [0, 0])]).end, 6000);
}

#[test]
fn a_very_noisy_read_goes_if_its_matches_say_that_it_is_longer_than_the_genome_there() {
    let stays = |query_len: u32| {
        let clear = [vec![WHOLE], vec![Clear { start: 0, end: query_len }; 6]].concat();
        let pileup =
            (1..=6).map(|query| Match { query: ReadId(query), query_end: query_len, ..Match::whole(ReadId(0), LEN) });
        best_piece(ReadId(0), pileup, &clear, &Tuning { error_rate: 0.13, ..Tuning::for_tests() })
    };
    assert_eq!([stays(9_900), stays(8_000)], [WHOLE, Clear::default()]);
}

#[test]
fn one_read_of_another_molecule_bears_out_a_thin_strain_where_a_deep_one_leaves_it() {
    assert_eq!(piece(&[LEAVING_AT_6000, COMING_AT_6000, (1, [2000, LEN], [0, 3000])]), WHOLE);
    assert_eq!(piece(&[LEAVING_AT_6000, COMING_AT_6000, (1, [2000, LEN], [0, 0])]).end, 6000);
}
