//! Adapters, chimeras, unknown bases and reads that say nothing.

use super::*;
use crate::common::rng;

fn figure(scratch: &Scratch, name: &str) -> usize {
    scratch.summary("out")["correction"][name].as_u64().unwrap() as usize
}

#[test]
fn read_through_leaves_no_adapter_in_a_contig() {
    let (mut rng, scratch) = (rng(1), Scratch::new());
    let circle = random_dna(&mut rng, 10_000);
    let pairs = Run { inserts: 40..160, depth: 100.0, ..ILLUMINA }.circle(&mut rng, &circle);
    assert_circles(&assemble(&scratch, &pairs, &["--min-contig", "40"]), &[&circle]);
    assert!(figure(&scratch, "adapter_reads").abs_diff(pairs.len()) < pairs.len() / 10);
    assert_circles(&scratch.assemble(&pairs.concat(), &["--min-contig", "40"]), &[&circle]);
}

#[test]
fn chimeric_and_junk_reads_are_counted_and_join_nothing() {
    let (mut rng, scratch) = (rng(2), Scratch::new());
    let [one, other] = [12_000, 10_000].map(|len| random_dna(&mut rng, len));
    let run = Run { read: 150, ..ILLUMINA };
    let mut pairs = [run.circle(&mut rng, &one), run.circle(&mut rng, &other)].concat();
    for _ in 0..200 {
        let halves = [&one, &other].map(|dna| &dna[rng.random_range(0..9000)..][..75]);
        pairs.push([halves.concat(), random_dna(&mut rng, 150)]);
    }
    assert_circles(&assemble(&scratch, &pairs, &[]), &[&one, &other]);
    assert_eq!([figure(&scratch, "chimeric_reads"), figure(&scratch, "poor_reads")], [200, 200]);
}

#[test]
fn unknown_bases_are_never_invented() {
    let mut rng = rng(3);
    let halves = [6000, 4000].map(|len| random_dna(&mut rng, len));
    let mut pairs = ILLUMINA.circle(&mut rng, &format!("{}NNNNN{}{}", halves[0], halves[1], "N".repeat(60)));
    for read in pairs.iter_mut().flatten().step_by(3) {
        read.replace_range(50..51, "N");
    }
    let contigs = assemble(&Scratch::new(), &pairs, &[]);
    assert_eq!(contigs.len(), 2);
    for (contig, half) in contigs.iter().zip(&halves) {
        assert!(contig.distance_to(half, false) == 0 && contig.seq.len() + 20 > half.len(), "{}", contig.header);
    }
}

#[test]
fn identical_and_low_complexity_reads_do_not_hide_the_genome() {
    let mut rng = rng(4);
    let circle = random_dna(&mut rng, 10_000);
    let mut pairs = ILLUMINA.circle(&mut rng, &circle);
    for read in ["G".repeat(100), "AT".repeat(50), "AACCT".repeat(20), random_dna(&mut rng, 100)] {
        pairs.extend((0..5000).map(|_| [0, 1].map(|_| ILLUMINA.misread(&mut rng, &read))));
    }
    assert_circles(&assemble(&Scratch::new(), &pairs, &["--min-contig", "200"]), &[&circle]);
}

#[test]
fn reads_that_share_nothing_give_no_contig() {
    let (mut rng, scratch) = (rng(5), Scratch::new());
    let pairs: Vec<Pair> = (0..500).map(|len| [100, 1 + len % 100].map(|len| random_dna(&mut rng, len))).collect();
    write_pairs(&scratch, &pairs);
    scratch.expect(3, &["assemble", "-1", "r1.fq", "-2", "r2.fq", "-o", "out"]);
}

#[test]
fn duplicated_chimeras_and_dark_tails_do_not_fork_a_thin_genome() {
    let (mut rng, scratch) = (rng(6), Scratch::new());
    let circle = random_dna(&mut rng, 20_000);
    let mut pairs = Run { read: 150, depth: 17.0, ..ILLUMINA }.circle(&mut rng, &circle);
    for pair in pairs.iter_mut().take(50) {
        pair[1].replace_range(90.., &"G".repeat(60));
    }
    for _ in 0..60 {
        let insert = [(); 2].map(|()| &circle[rng.random_range(0..19_000)..][..75]).concat();
        pairs.extend(vec![[revcomp(&insert), insert]; 2]);
    }
    assert_circles(&assemble(&scratch, &pairs, &[]), &[&circle]);
    let found_later = scratch.summary("out")["de_bruijn_graph"]["chimeric_reads"].as_u64().unwrap() as usize;
    assert!((220..=240).contains(&(figure(&scratch, "chimeric_reads") + found_later)), "{found_later}");
    assert_eq!(figure(&scratch, "poly_g_reads"), 50);
}

#[test]
fn mates_that_were_pasted_into_one_read_are_split() {
    let mut rng = rng(7);
    let repeat = random_dna(&mut rng, 200);
    let circle: String = (0..3).map(|_| random_dna(&mut rng, 5000) + &repeat).collect();
    let reads: Vec<String> = ILLUMINA.circle(&mut rng, &circle).iter().map(|pair| pair.concat()).collect();
    assert_circles(&Scratch::new().assemble(&reads, &[]), &[&circle]);
}

#[test]
fn the_barcode_of_a_linked_read_is_cut_off_and_cuts_no_contig() {
    let (mut rng, scratch) = (rng(9), Scratch::new());
    let circle = random_dna(&mut rng, 30_000);
    let mut pairs = Run { read: 150, ..ILLUMINA }.circle(&mut rng, &circle);
    for molecule in pairs.chunks_mut(40) {
        let barcode = random_dna(&mut rng, 16);
        molecule.iter_mut().for_each(|[first, _]| *first = barcode.clone() + &random_dna(&mut rng, 7) + &first[..127]);
    }
    assert_circles(&assemble(&scratch, &pairs, &[]), &[&circle]);
    assert!(
        scratch
            .read("out/boa.log")
            .contains("first mates have a barcode or UMI at a fixed place, and are used from base 24")
    );
}
