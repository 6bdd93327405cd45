//! `boa batch` on run folders, its distances and its Slurm scripts.

use super::{column, dna, sequence, substituted};
use crate::common::{Scratch, fasta, revcomp, rng, shotgun};

fn stdout(scratch: &Scratch, line: &str) -> String {
    String::from_utf8(scratch.boa(&Vec::from_iter(line.split(' '))).stdout).unwrap()
}

/// The name and the state of each sample in a dry run.
fn planned(scratch: &Scratch, flags: &str) -> Vec<String> {
    let plan = stdout(scratch, &format!("batch run -o out --dry-run{flags}"));
    assert!(!scratch.path("out").exists());
    plan.lines().skip(1).map(|line| Vec::from_iter(line.split('\t').take(2)).join(" ")).collect()
}

fn minknow() -> Scratch {
    let (scratch, clone) = (Scratch::new(), dna(1, 5000));
    let wells = [clone.clone(), substituted(&clone, &[7, 2000, 2001]), [&clone[..3000], &dna(2, 2000)].concat()];
    for (number, circle) in (1..).zip(wells) {
        sequence(&scratch, &format!("run/fastq_pass/barcode0{number}/FAX_0.fasta"), &circle);
    }
    sequence(&scratch, "run/fastq_pass/unclassified/FAX_0.fasta", &dna(3, 3000));
    sequence(&scratch, "run/fastq_fail/barcode01/FAX_0.fasta", &dna(4, 3000));
    let rows = [
        "barcode01,=a,test_sample",
        "barcode02,b<i>,",
        "barcode03,c,",
        "barcode04,lost,",
        "barcode05,water,negative_control",
    ];
    let rows = rows.map(|row| format!("FAX,plate,{row}\n")).concat();
    scratch.write("run/sample_sheet_FAX.csv", format!("flow_cell_id,sample_id,barcode,alias,type\n{rows}"));
    scratch
}

#[test]
fn a_nanopore_run_becomes_a_graded_plate_with_distances() {
    let scratch = minknow();
    assert_eq!(planned(&scratch, ""), ["'=a ready", "b<i> ready", "c ready", "lost fails", "water empty"]);
    let log = scratch.run(1, "batch run -o out --jobs 3");
    assert!(
        log.contains("sample_sheet_FAX.csv: line 5: sample \"lost\": it has no reads") && !log.contains("warning"),
        "{log}"
    );
    assert_eq!(column(&scratch, "out/batch.tsv", "grade"), ["pass", "pass", "pass", "fail", "pass"]);
    assert_eq!(column(&scratch, "out/batch.tsv", "status")[3], "failed");
    assert_eq!(column(&scratch, "out/distances.tsv", "'=a"), ["0", "3", "NA", "NA", "NA"]);
    assert_eq!(scratch.summary("out/b<i>")["name"], "b<i>");
    let page = scratch.read("out/batch.html");
    assert!(
        page.find("lost") < page.find(">=a<")
            && !page.contains("b<i>")
            && !scratch.read("out/b<i>/report.html").contains("b<i>")
    );
    scratch.run(1, "batch run -o alone --jobs 1");
    assert_eq!(scratch.read("alone/c/contigs.fasta"), scratch.read("out/c/contigs.fasta"));
}

#[test]
fn a_users_sheet_adds_settings_and_a_control_passes_only_if_it_is_empty() {
    let scratch = minknow();
    scratch.write("run/fastq_pass/barcode04/FAX_0.fasta", fasta(&[dna(5, 900)]));
    scratch.write("map.fa", fasta(&[revcomp(&dna(1, 5000))]));
    scratch.write("own.csv", "Sample;Expect;Negative control\n=a;map.fa;\nbarcode2;map.fa;\nc;;yes\nlost;;yes\n");
    scratch.run(0, "batch run -o out --sheet own.csv");
    assert_eq!(column(&scratch, "out/batch.tsv", "grade"), ["pass", "fail", "fail", "pass", "pass"]);
    scratch.write("own.csv", "sample,barcode\nx,barcode01\ny,barcode01\n");
    assert!(scratch.run(1, "batch run -o new --sheet own.csv").contains("own.csv: line 3"));
    assert!(!scratch.path("new").exists());
}

#[test]
fn other_instruments_folders_give_their_samples() {
    let illumina = "[Header]\nRunName,x\n[BCLConvert_Data]\nLane,Sample_ID,index\n1,a,AC\n2,a,AC\n1,b,GT\n[Cloud_Data]\nSample_ID\nz\n";
    let folders: [(&[&str], _, &[&str]); 5] = [
        (
            &[
                "a_S1_L001_R1_001.fq",
                "a_S1_L001_R2_001.fq",
                "a_S1_L002_R1_001.fq",
                "a_S1_L002_R2_001.fq",
                "Undetermined_S0_R1_001.fq",
            ],
            ("Reports/SampleSheet.csv", illumina),
            &["a ready", "b fails"],
        ),
        (
            &[
                "hifi_reads/m84.hifi_reads.bc2001.fq",
                "hifi_reads/m84.hifi_reads.bc2002.fq",
                "hifi_reads/m84.hifi_reads.unassigned.fq",
            ],
            ("biosample.csv", "Barcode,Bio Sample Name\nbc2001--bc2001,one\nbc2002--bc2002,two\n"),
            &["one ready", "two ready"],
        ),
        (
            &["SQK-RBK114-96_barcode01.fq", "SQK-RBK114-96_barcode02.fq", "unclassified.fq"],
            ("notes", ""),
            &["barcode01 ready", "barcode02 ready"],
        ),
        (&["fastq_pass/FAX_0.fq", "fastq_pass/FAX_1.fq"], ("notes", ""), &["run ready"]),
        (&["E.coli.fq", "x/1.fq", "x/9.fq"], ("notes", ""), &["E.coli ready", "x ready"]),
    ];
    for (files, (sheet, text), expected) in folders {
        let scratch = Scratch::new();
        files.iter().for_each(|file| scratch.write(&format!("run/{file}"), "@r\nACGT\n+\nIIII\n"));
        scratch.write(&format!("run/{sheet}"), text);
        assert_eq!(planned(&scratch, ""), expected);
    }
}

#[test]
fn pairs_in_a_run_folder_are_assembled_as_pairs() {
    let (scratch, genome) = (Scratch::new(), dna(1, 4000));
    let inserts = shotgun(&mut rng(1), &genome, true, 350..400, 90.0, 0.0);
    for (mate, strand) in [(1, (|dna| dna.into()) as fn(&str) -> String), (2, revcomp)]
        .map(|(mate, turn)| (mate, Vec::from_iter(inserts.iter().map(|it| turn(it)))))
    {
        let reads = strand.iter().enumerate().map(|(rank, read)| format!(">r{rank}/{mate}\n{}\n", &read[..150]));
        scratch.write(&format!("run/a_S1_L001_R{mate}_001.fasta"), String::from_iter(reads));
    }
    scratch.run(0, "batch run -o out");
    assert!(scratch.read("out/a/config.toml").contains("\nr2 = "));
    assert_eq!(scratch.records("out/a/contigs.fasta")[0].distance_to(&genome, true), 0);
}

#[test]
fn slurm_scripts_ask_for_more_with_more_reads_and_name_their_logs() {
    let scratch = Scratch::new();
    sequence(&scratch, "run/barcode01.fa", &dna(1, 3000));
    let asked = |line: &str, option: &str| -> u64 {
        let script = stdout(&scratch, line);
        assert!(script.contains(".log"), "{script}");
        String::from_iter(script.split_once(option).unwrap().1.chars().take_while(char::is_ascii_digit))
            .parse()
            .unwrap()
    };
    let all = || {
        ["batch run -o out --slurm", "assemble run -o out --slurm 2"]
            .map(|line| [asked(line, "--mem="), asked(line, "--time=")])
    };
    let small = all();
    std::fs::File::options().append(true).open(scratch.path("run/barcode01.fa")).unwrap().set_len(8 << 30).unwrap();
    for (small, large) in small.into_iter().zip(all()) {
        assert!(small[0] < 2000 && large[0] > 8000 && large[1] > 2 * small[1], "{small:?} {large:?}");
    }
    assert_eq!(asked("batch run -o out --slurm --max-memory 3G", "--mem="), 3072);
    assert!(!stdout(&scratch, "batch run -o out --slurm --max-memory auto").contains("--mem="));
}
