//! Several organisms, strains or forms in one sample.

use super::*;
use crate::common::rng;

#[test]
fn a_thin_genome_survives_beside_one_a_hundred_times_deeper() {
    let mut rng = rng(1);
    let [thin, deep] = [20_000, 4000].map(|len| random_dna(&mut rng, len));
    let run = Run { read: 150, ..ILLUMINA };
    let pairs = [(&thin, 5.0), (&deep, 500.0)].map(|(dna, depth)| Run { depth, ..run.clone() }.circle(&mut rng, dna));
    let contigs = assemble(&Scratch::new(), &pairs.concat(), &["--meta"]);
    let (circles, pieces): (Vec<_>, Vec<_>) = contigs.into_iter().partition(Record::is_circular);
    assert_circles(&circles, &[&deep]);
    let [bases, errors] = [0, 1].map(|figure| {
        pieces.iter().map(|piece| [piece.seq.len(), piece.distance_to(&thin, true)][figure]).sum::<usize>()
    });
    assert!(bases > 18_000 && errors < 40, "{errors} errors in {bases} bases");
}

#[test]
fn two_strains_that_differ_by_a_few_percent_both_come_whole() {
    let mut rng = rng(2);
    let common = random_dna(&mut rng, 15_000);
    let rare = Run { error_rate: 0.04, ..ILLUMINA }.misread(&mut rng, &common);
    let run = Run { read: 150, ..ILLUMINA };
    let pairs = [(&common, 80.0), (&rare, 20.0)].map(|(dna, depth)| Run { depth, ..run.clone() }.circle(&mut rng, dna));
    let mut contigs = assemble(&Scratch::new(), &pairs.concat(), &["--meta"]);
    contigs.sort_by(|a, b| depth(b).total_cmp(&depth(a)));
    assert_circles(&contigs[..1], &[&common]);
    assert!(contigs.len() == 2 && contigs[1].is_circular() && contigs[1].distance_to(&rare, true) < 10);
}

#[test]
fn a_diverse_population_gives_one_consensus() {
    let mut rng = rng(3);
    let consensus = random_dna(&mut rng, 4000);
    let shares: Vec<f64> = (0..consensus.len() / 25).map(|_| 0.42 * rng.random::<f64>().powi(2)).collect();
    let member = |_| {
        let mut dna = consensus.clone();
        for (at, &share) in (0..).step_by(25).zip(&shares) {
            if rng.random_bool(share) {
                dna.replace_range(at..=at, &revcomp(&consensus[at..=at]));
            }
        }
        Run { depth: 2.0, ..ILLUMINA }.circle(&mut rng, &dna)
    };
    let pairs: Vec<Pair> = (0..300).flat_map(member).collect();
    assert_circles(&assemble(&Scratch::new(), &pairs, &[]), &[&consensus]);
}
