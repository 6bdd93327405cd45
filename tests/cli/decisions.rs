//! `decisions.tsv` and `boa explain`.

use crate::common::*;

/// A linear genome with a repeat that pairs cross, and one that they do not.
fn assembled() -> (Scratch, String) {
    let (rng, scratch) = (&mut rng(1), Scratch::new());
    let [short, long] = [180, 3000].map(|len| random_dna(rng, len));
    let repeats = [&short, &long, &short, &long, &long];
    let genome =
        repeats.iter().map(|repeat| random_dna(rng, 9000) + repeat).collect::<String>() + &random_dna(rng, 9000);
    scratch.simulate(&[(&genome, "")], "--preset illumina --depth 50 --seed 1");
    scratch.run(0, "assemble -1 in/reads_1.fastq -2 in/reads_2.fastq -o out");
    (scratch, short)
}

fn explain(scratch: &Scratch, place: &str) -> String {
    let output = scratch.boa(&["explain", "out", place]);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn each_end_and_join_has_a_row_and_a_sentence() {
    let (scratch, short) = assembled();
    let (rows, contigs) = (scratch.rows("out/decisions.tsv"), scratch.records("out/contigs.fasta"));
    assert!(
        scratch.read("out/decisions.tsv").starts_with("#contig\tstart\tend\taction\trule\treads_for\treads_against")
    );
    let mut crossed = 0;
    for contig in &contigs {
        let (name, len) = (contig.header.split(' ').next().unwrap(), contig.seq.len());
        let own = |action: &'static str| rows.iter().filter(move |row| row[0] == name && row[3] == action);
        assert_eq!(Vec::from_iter(own("end").map(|row| row[1].parse::<usize>().unwrap())), [0, len]);
        for at in [1, len / 2, len] {
            assert!(explain(&scratch, &format!("{name}:{at}")).contains(", because "));
        }
        for at in [short.clone(), revcomp(&short)].iter().filter_map(|repeat| contig.seq.find(repeat)) {
            let is_over = |row: &&Vec<String>| (row[1].parse().unwrap()..row[2].parse().unwrap()).contains(&(at + 90));
            let join = own("join").find(is_over).unwrap_or_else(|| panic!("{name}:{at} {rows:?}"));
            assert!(
                ["fragments_span", "reads_cross"].contains(&join[4].as_str()) && join[5].parse::<u32>().unwrap() >= 3,
                "{join:?}"
            );
            assert!(explain(&scratch, &format!("{name}:{}", at + 90)).contains("two sides were joined across"));
            crossed += 1;
        }
    }
    assert_eq!(crossed, 2);
    let bridges = rows.iter().filter(|row| row[3] == "join" && row[4] == "reads_cross").count();
    assert_eq!(scratch.summary("out")["resolve"]["superpaths"]["bridges"], bridges);
    assert!(explain(&scratch, "contig_1").contains("because the reads run into a repeat"));
    assert!(scratch.read("out/report.html").contains("because the reads run into a repeat"));
}

#[test]
fn explain_says_what_is_wrong_with_a_question() {
    let (scratch, _) = assembled();
    assert!(scratch.run(2, "explain out contig_99").contains("no contig named contig_99; its first is contig_1"));
    assert!(scratch.run(2, "explain out contig_1:0").contains("contig_1 has bases 1 to "));
    assert_eq!(explain(&scratch, "contig_1:1,500"), explain(&scratch, "contig_1:1500"));
    assert!(scratch.run(1, "explain in contig_1").contains("cannot read in/decisions.tsv"));
    scratch.write("out/decisions.tsv", "#contig\ncontig_1\t0\t0\tend\tfate\t1\t2\t0\n");
    assert!(scratch.run(1, "explain out contig_1").contains("out/decisions.tsv: line "));
}
