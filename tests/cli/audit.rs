//! The reads have the last word: `boa check`, and the audit at the end of an assembly.

use crate::common::*;

/// Rows of `doubts.bed`: contig, start, end and kind.
fn doubts(scratch: &Scratch, folder: &str) -> Vec<(String, usize, usize, String)> {
    let row = |cells: Vec<String>| {
        assert_eq!(cells.len(), 6);
        (cells[0].clone(), cells[1].parse().unwrap(), cells[2].parse().unwrap(), cells[3].clone())
    };
    scratch.rows(&format!("{folder}/doubts.bed")).into_iter().map(row).collect()
}

/// A circle with a plasmid, and a linear molecule, read by one technology into `in`.
fn sample(preset: &str) -> (Scratch, [String; 3], &'static str) {
    let (scratch, rng) = (Scratch::new(), &mut rng(1));
    let [circle, plasmid, linear] = [120_000, 8_000, 50_000].map(|len| random_dna(rng, len));
    let flags =
        format!("--preset {preset} --depth 30 {}", if preset == "illumina" { "" } else { "--read-length 6000" });
    scratch.simulate(&[(&circle, "circular=true"), (&plasmid, "circular=true"), (&linear, "")], &flags);
    let reads = if preset == "illumina" { "-1 in/reads_1.fastq -2 in/reads_2.fastq" } else { "in/reads.fastq" };
    (scratch, [circle, plasmid, linear], reads)
}

#[test]
fn check_has_no_doubt_about_the_true_genome() {
    for preset in ["hifi", "ont", "illumina"] {
        let (scratch, _, reads) = sample(preset);
        let log = scratch.run(0, &format!("check in/reference.fasta {reads} -o out"));
        assert_eq!((doubts(&scratch, "out"), scratch.rows("out/variants.vcf")), (vec![], vec![]), "{preset}");
        assert!(log.contains("The reads bear out 3 sequences") && !log.contains("warning"), "{log}");
        assert!(scratch.summary("out")["audit"]["explained"].as_f64().unwrap() > 0.95);
    }
}

#[test]
fn check_finds_each_planted_fault_and_the_missing_plasmid() {
    for preset in ["hifi", "ont", "illumina"] {
        let (scratch, [circle, plasmid, linear], reads) = sample(preset);
        let pieces = [
            &circle[..20_000],
            &revcomp(&circle[20_000..24_000]),
            &circle[24_000..45_000],
            &circle[45_400..73_000],
            &circle[70_000..95_000],
            &random_dna(&mut rng(2), 1_500),
            &circle[95_000..],
        ];
        scratch.write("draft.fa", format!(">main circular=true\n{}\n>ring circular=true\n{linear}\n", pieces.concat()));
        let log = scratch.run(0, &format!("check draft.fa {reads} -o out"));
        let faults = [20_000, 24_000, 45_000, 72_600, 97_600, 99_100].map(|at| ("main", at));
        let faults = [&faults[..], &[("ring", 0), ("ring", 50_000)]].concat();
        let found = doubts(&scratch, "out");
        let is_near = |(name, at): (&str, usize), doubt: &(String, usize, usize, String)| {
            doubt.0 == name && doubt.1 < at + 2_000 && at < doubt.2 + 2_000
        };
        for &fault in &faults[..7] {
            assert!(found.iter().any(|doubt| is_near(fault, doubt)), "{preset}: {fault:?} is not in {found:?}");
        }
        // The copies of the doubled stretch are alike, so reads also break off at their outer ends.
        let explained = [&faults[..], &[("main", 69_600), ("main", 75_600)]].concat();
        assert!(found.iter().all(|doubt| explained.iter().any(|&fault| is_near(fault, doubt))), "{preset}: {found:?}");
        assert_finished(&scratch.records("out/missing.fasta"), &[&plasmid], true, 2);
        assert!(log.contains("8 kb that the reads have is missing"), "{log}");
    }
}

#[test]
fn a_false_join_through_a_repeat_is_doubted() {
    for (flags, reads, repeat_len) in [
        ("--preset hifi --read-length 6000", "in/reads.fastq", 2_000),
        ("--preset illumina --insert-size 600", "-1 in/reads_1.fastq -2 in/reads_2.fastq", 200),
    ] {
        let (scratch, rng) = (Scratch::new(), &mut rng(3));
        let ([a, b, c, d], repeat) = ([20_000; 4].map(|len| random_dna(rng, len)), random_dna(rng, repeat_len));
        scratch
            .simulate(&[(&format!("{a}{repeat}{b}{c}{repeat}{d}"), "circular=true")], &format!("{flags} --depth 40"));
        scratch.write("draft.fa", format!(">one circular=true\n{a}{repeat}{d}\n>two circular=true\n{c}{repeat}{b}\n"));
        scratch.run(0, &format!("check draft.fa {reads} -o out"));
        let found = doubts(&scratch, "out");
        let is_at_repeat = |doubt: &&(String, usize, usize, String)| doubt.1 < 20_500 && doubt.2 > 19_500;
        assert!(
            ["one", "two"].iter().all(|name| found.iter().filter(is_at_repeat).any(|it| it.0 == *name)),
            "{found:?}"
        );
    }
}

#[test]
fn check_says_what_is_wrong_with_its_input() {
    let (scratch, [circle, ..], reads) = sample("hifi");
    scratch.write("other.fa", fasta(&[random_dna(&mut rng(9), 50_000)]));
    assert!(scratch.run(0, &format!("check other.fa {reads} -o out")).contains("seem to be of another organism"));
    assert!(scratch.run(1, &format!("check other.fa {reads} -o out")).contains("--force"));
    for (content, message) in [
        (String::new(), "bad.fa: "),
        (format!(">a\n{circle}\n>a\n{circle}\n"), "bad.fa: record 2: an earlier record is named a too"),
        (format!(">a\n{circle}\n>b\n"), "bad.fa: record 2: b has no sequence"),
    ] {
        scratch.write("bad.fa", content);
        let log = scratch.run(1, &format!("check bad.fa {reads} -o bad"));
        assert!(log.contains(message), "{log}");
    }
}

#[test]
fn the_minority_is_in_the_variants_with_its_reads() {
    for preset in ["hifi --read-length 6000", "ont --read-length 6000", "illumina"] {
        let (scratch, rng) = (Scratch::new(), &mut rng(4));
        let major = format!("{}GATCAGTC{}", random_dna(rng, 9_996), random_dna(rng, 40_000));
        let minor = format!("{}T{}{}", &major[..10_000], &major[10_001..30_000], &major[32_000..]);
        let molecules = [(&major, "circular=true copies=0.7"), (&minor, "circular=true copies=0.3")];
        scratch.simulate(&molecules, &format!("--preset {preset} --depth 80"));
        scratch.write("major.fa", format!(">major circular=true\n{major}\n"));
        let reads = if preset == "illumina" { "-1 in/reads_1.fastq -2 in/reads_2.fastq" } else { "in/reads.fastq" };
        scratch.run(0, &format!("check major.fa {reads} -o out"));
        let calls = scratch.rows("out/variants.vcf");
        let share = |call: &[String]| call[7].split("AF=").nth(1).unwrap()[..5].parse::<f64>().unwrap();
        assert!(doubts(&scratch, "out").is_empty() && calls.iter().all(|call| (0.15..0.45).contains(&share(call))));
        assert_eq!(calls[0][..5], ["major", "10001", ".", "A", "T"], "{preset}");
        if preset != "illumina" {
            assert!(calls.len() == 2 && calls[1][4] == "<DEL>", "{calls:?}");
            assert!(calls[1][1].parse::<usize>().unwrap().abs_diff(30_000) < 30, "{calls:?}");
            // An assembly carries its variants from the edges to a circle that has been turned.
            scratch.run(0, "assemble in/reads.fastq -o whole");
            let (contig, calls) = (&scratch.records("whole/contigs.fasta")[0].seq, scratch.rows("whole/variants.vcf"));
            let small = calls.iter().find(|call| call[4].len() == 1).unwrap();
            let around = &contig[small[1].parse::<usize>().unwrap() - 5..][..9];
            assert!([around.into(), revcomp(around)].contains(&major[9_996..10_005].to_string()), "{calls:?}");
        }
    }
}

#[test]
fn a_phage_is_not_closed_on_its_terminal_repeat() {
    let rng = &mut rng(5);
    let (repeat, body) = (random_dna(rng, 900), random_dna(rng, 30_000));
    let phage = format!("{repeat}{body}{repeat}");
    let scratch = Scratch::new();
    assert_finished(
        &scratch.assemble(&shotgun(rng, &phage, false, 6_000..14_000, 50.0, 0.01), &[]),
        &[&phage],
        false,
        10,
    );
    assert_eq!(scratch.summary("out")["audit"]["doubts"], 0);
}

#[test]
fn an_end_that_one_read_spells_is_cut_back() {
    let rng = &mut rng(6);
    let molecule = random_dna(rng, 30_000);
    let mut reads = shotgun(rng, &molecule, false, 4_000..8_000, 30.0, 0.005);
    reads.push(format!("{}{}", &molecule[15_000..], random_dna(rng, 3_000)));
    assert_finished(&Scratch::new().assemble(&reads, &[]), &[&molecule], false, 10);
}

#[test]
fn cross_talk_is_minor_but_a_thin_plasmid_or_a_nucleus_is_not() {
    let rng = &mut rng(7);
    let [genome, foreign, plasmid] = [200_000, 12_000, 9_000].map(|len| random_dna(rng, len));
    let mut reads = shotgun(rng, &genome, true, 4_000..8_000, 90.0, 0.002);
    reads.extend(shotgun(rng, &foreign, false, 4_000..8_000, 7.0, 0.002));
    reads.extend(shotgun(rng, &plasmid, true, 4_000..8_000, 9.0, 0.002));
    let scratch = Scratch::new();
    assert_finished(&scratch.assemble(&reads, &[]), &[&genome, &plasmid], true, 2);
    assert!(matches!(&scratch.records("out/minor.fasta")[..], [minor] if minor.distance_to(&foreign, false) < 30));
    assert_eq!(scratch.summary("out")["verdict"], "Warn: 2 circles, all closed; 1 thin contig set aside");
    assert_eq!(scratch.assemble(&reads, &["--meta"]).len(), 3);
    assert!(!scratch.path("out/minor.fasta").exists() && scratch.rows("out/depth.tsv").len() == 4);

    let mut reads = shotgun(rng, &plasmid, true, 4_000..8_000, 1_500.0, 0.002);
    reads.extend(shotgun(rng, &genome[..25_000], false, 4_000..8_000, 12.0, 0.002));
    assert_eq!(scratch.assemble(&reads, &[]).len(), 2);
}

#[test]
fn a_circle_that_lacks_bases_at_its_closing_point_is_seen_however_it_is_marked() {
    for preset in ["hifi", "illumina"] {
        let (scratch, [circle, plasmid, linear], reads) = sample(preset);
        let check = |mark: &str, bases: &str| {
            scratch.write("draft.fa", format!(">c {mark}\n{bases}\n>p circular=true\n{plasmid}\n>l\n{linear}\n"));
            scratch.run(0, &format!("check draft.fa {reads} -o out --force"));
            (doubts(&scratch, "out").len(), scratch.summary("out")["verdict"].as_str().unwrap().to_string())
        };
        for mark in ["[gcode=11][topology=circular]", "circular=yes", "len=9 suggestCircular=yes"] {
            assert!(check(mark, &circle[1_500..]).0 > 0, "{preset}: {mark}");
        }
        let (doubts, verdict) = check("suggestCircular=no", &circle);
        assert!(doubts == 0 && verdict.contains("from the end of c into its start, so it is a circle;"), "{verdict}");
        assert!(!verdict.contains("other sequence") && !verdict.contains("pieces"), "{verdict}");
        if preset == "hifi" {
            assert!(check("", &circle[1_500..]).1.contains("a circle that lacks about 1.5 kb"));
            assert!(check("", &format!("{circle}{}", &circle[..2_000])).1.contains("ends overlap by about 2 kb"));
        }
    }
}

#[test]
fn a_right_draft_in_short_contigs_is_right_but_in_pieces() {
    for (preset, len) in [("hifi", 300), ("ont", 300), ("hifi", 500), ("ont", 500)] {
        let (scratch, genome) = (Scratch::new(), random_dna(&mut rng(8), 60_000));
        scratch.simulate(&[(&genome, "circular=true")], &format!("--preset {preset} --depth 25"));
        scratch
            .write("draft.fa", fasta(&Vec::from_iter((0..60_000).step_by(len).map(|at| genome[at..][..len].into()))));
        let log = scratch.run(0, "check draft.fa in/reads.fastq -o out");
        assert_eq!(doubts(&scratch, "out"), [], "{preset} {len}");
        assert!(log.contains("The reads bear out") && log.contains("in pieces") && !log.contains("warning"), "{log}");
        assert!(scratch.summary("out")["audit"]["explained"].as_f64().unwrap() > 0.9, "{log}");
    }
}

#[test]
fn names_of_sequences_stay_text() {
    let (scratch, rng) = (Scratch::new(), &mut rng(9));
    let names = ["a,b", "\"q", "=1+1", "x\u{1b}[31m", "a%2Cb", "né|5%"];
    let molecules = names.map(|_| random_dna(rng, 6_000));
    let reads = molecules.iter().flat_map(|molecule| shotgun(rng, molecule, false, 3_000..5_000, 20.0, 0.002));
    scratch.write("reads.fa", fasta(&Vec::from_iter(reads)));
    let record =
        |(name, bases): (&&str, &String)| format!(">{name}\n{}{}\n", &bases[..3_000], revcomp(&bases[3_000..]));
    scratch.write("draft.fa", names.iter().zip(&molecules).map(record).collect::<String>());
    scratch.run(0, "polish draft.fa reads.fa -o out");
    let written = ["a%2Cb", "%22q", "%3D1+1", "x%1B%5B31m", "a%252Cb", "né|5%"];
    let (found, vcf) = (doubts(&scratch, "out"), scratch.read("out/variants.vcf"));
    for name in written {
        assert!(found.iter().any(|doubt| doubt.0 == name) && vcf.contains(&format!("<ID={name},length=")), "{name}");
    }
    assert!(!scratch.read("out/contigs.fasta").contains('\u{1b}'));
}

/// The records of `variants.vcf` if 40% of the cells have another form of a circle.
fn calls_of_mixture(major: &String, minor: &String, preset: &str) -> Vec<Vec<String>> {
    let scratch = Scratch::new();
    let molecules = [(major, "circular=true copies=0.6"), (minor, "circular=true copies=0.4")];
    scratch.simulate(&molecules, &format!("--preset {preset} --depth 80"));
    scratch.write("major.fa", format!(">c circular=true\n{major}\n"));
    let reads = if preset == "illumina" { "-1 in/reads_1.fastq -2 in/reads_2.fastq" } else { "in/reads.fastq" };
    scratch.run(0, &format!("check major.fa {reads} -o out"));
    scratch.rows("out/variants.vcf")
}

#[test]
fn a_variant_across_the_closing_point_is_found_and_valid() {
    let major = format!("ACGTC{}GATCT", random_dna(&mut rng(10), 29_990));
    let (across, rest) = (format!("{}{}", &major[29_000..], &major[..1_000]), &major[1_000..29_000]);
    for (kind, with, bracket) in
        [("DEL", String::new(), '['), ("INV", revcomp(&across), ']'), ("DUP", across.repeat(2), ']')]
    {
        let calls = calls_of_mixture(&major, &format!("{with}{rest}"), "hifi --read-length 6000");
        let [call] = &calls[..] else { panic!("{calls:?}") };
        let places = [&call[1], call[4].split([':', bracket]).nth(2).unwrap()].map(|at| at.parse::<usize>().unwrap());
        assert!(places[0].abs_diff(29_000) < 30 && places[1].abs_diff(1_000) < 30, "{call:?}");
        assert!(call[7].contains(&format!("SVTYPE=BND;EVENTTYPE={kind}")) && !call[7].contains("END="), "{call:?}");
    }
    for preset in ["hifi --read-length 6000", "illumina"] {
        let changes = |minor: String| {
            let calls = calls_of_mixture(&major, &minor, preset);
            Vec::from_iter(calls.iter().map(|call| format!("{} {} {}", call[1], call[3], call[4])))
        };
        assert_eq!(changes(major[1..29_999].into()), ["1 AC C", "29999 CT C"], "{preset}");
        assert_eq!(changes(format!("G{}", &major[1..])), ["1 A G"], "{preset}");
    }
}

#[test]
fn a_variant_is_listed_once() {
    let rng = &mut rng(11);
    let ([a, b, c], unit) = ([8_000; 3].map(|len| random_dna(rng, len)), random_dna(rng, 300));
    let major = format!("{a}{}{b}{}{c}", unit.repeat(4), random_dna(rng, 56));
    let calls = calls_of_mixture(&major, &format!("{a}{}{b}{c}", unit.repeat(3)), "hifi --read-length 6000");
    assert_eq!(calls.len(), 2, "{calls:?}");
}
