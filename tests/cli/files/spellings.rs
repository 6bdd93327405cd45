//! The same reads, written down in other ways.

use boa::internals::reads::{Source, load};

use super::*;
use crate::common::fasta;

fn each_line(text: &str, change: impl Fn(usize, &str) -> String) -> String {
    text.lines().enumerate().map(|(number, line)| change(number, line) + "\n").collect()
}

#[test]
fn line_ends_blanks_and_case_change_nothing() {
    for (clean, period) in [(fasta(&SAMPLE.reads), 2), (clean_fastq(), 4)] {
        let in_bases = |change: fn(&str) -> String| {
            each_line(&clean, |at, line| if at % period == 1 { change(line) } else { line.into() })
        };
        for (name, text) in [
            ("crlf", clean.replace('\n', "\r\n")),
            ("cr", clean.replace('\n', "\r")),
            ("no-last-newline", clean.trim_end().into()),
            ("blank-lines", format!("\n\n{}", clean.replace('\n', "\n\n"))),
            ("trailing-spaces", clean.replace('\n', " \t\n")),
            ("lower-case", in_bases(str::to_lowercase)),
            ("rna", in_bases(|line| line.replace('T', "U"))),
        ] {
            assert_eq!(expect_same_contigs_from(name, text), [""; 0], "{name}");
        }
    }
}

#[test]
fn byte_order_marks_and_utf16_change_nothing() {
    let marked = format!("\u{feff}{}", clean_fastq());
    expect_same_contigs_from("utf8", &marked);
    for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        let text: Vec<_> = marked.encode_utf16().flat_map(bytes).collect();
        expect_same_contigs_from("utf16", &text);
        expect_refusal_of(&text[2..], &["UTF-16 without its byte-order mark", "save it as UTF-8"]);
    }
}

#[test]
fn the_format_is_found_from_content_under_any_path() {
    let wrap = |at: usize, line: &str| match at % 2 {
        0 => line.into(),
        _ => String::from_utf8(line.as_bytes().chunks(61).collect::<Vec<_>>().join(&b'\n')).unwrap(),
    };
    let wrapped = each_line(&fastq(&SAMPLE.reads, "@+IIII"), wrap);
    assert!(wrapped.contains("\n@+II") && wrapped.contains("\n+III"));
    expect_same_contigs_from("wrapped.fasta", wrapped);
    expect_same_contigs_from("fasta.fastq.gz", fasta(&SAMPLE.reads));
    expect_same_contigs_from("my reads, é/échantillon 1,2", clean_fastq());
}

#[test]
fn any_qualities_assemble() {
    for constant in ["!", "B", "I"] {
        expect_same_contigs_from("constant.fq", fastq(&SAMPLE.reads, constant));
    }
    let warnings = expect_same_contigs_from("old.fq", fastq(&SAMPLE.reads, "hef"));
    assert!(warnings.len() == 1 && warnings[0].contains("Phred+64"));
}

#[test]
fn odd_names_change_nothing_and_are_unique_in_paf() {
    let names = ["same", "same", "two words", "tab\there", "é\u{1b}[2J", "<b>&amp;", "=cmd()", ""];
    let scratch = Scratch::new();
    let record = |(read, name)| format!(">{name}\n{read}\n");
    scratch.write("odd.fa", SAMPLE.reads.iter().zip(names.iter().cycle()).map(record).collect::<String>());
    expect_same_contigs(&scratch, &["odd.fa", "--keep-stages"]);
    let (paf, mut lengths) = (scratch.read("out/stages/overlaps.paf"), std::collections::HashMap::new());
    for line in paf.lines().filter(|line| !line.starts_with('#')) {
        let fields: Vec<_> = line.split('\t').collect();
        assert!(
            fields.len() == 13 && fields[0] != fields[5] && !line.contains('\u{1b}') && !line.starts_with('='),
            "{line}"
        );
        for name in [0, 5] {
            assert_eq!(*lengths.entry(fields[name]).or_insert(fields[name + 1]), fields[name + 1]);
        }
    }
    assert!(lengths.len() > 2 * names.len());
}

#[test]
fn empty_and_one_base_records_are_skipped_and_counted() {
    let scratch = Scratch::new();
    scratch.write("reads.fq", format!("@empty\n\n+\n\n{}@one\nA\n+\nI\n@last\n\n+\n", clean_fastq()));
    expect_same_contigs(&scratch, &["reads.fq"]);
    let reads = &scratch.summary("out")["reads"];
    assert_eq!((&reads["count"], &reads["skipped"]), (&SAMPLE.reads.len().into(), &3.into()));
}

#[test]
fn unknown_letters_invent_no_base_and_no_join() {
    let mut rng = rng(2);
    let molecules = [SAMPLE.genome.clone(), random_dna(&mut rng, 3_000)];
    let mut reads = [SAMPLE.reads.clone(), shotgun(&mut rng, &molecules[1], true, 500..800, 20.0, 0.0)].concat();
    for (number, read) in reads.iter_mut().enumerate() {
        match number % 4 {
            0 => read.push_str(&"N".repeat(200)),
            1 => read.insert_str(0, &"N".repeat(200)),
            2 => read.replace_range(100..110, "RYSWKMBDHV"),
            _ => {}
        }
    }
    let scratch = Scratch::new();
    let contigs = scratch.assemble(&reads, &[]);
    assert_eq!(contigs.len(), 2);
    for (contig, molecule) in contigs.iter().zip(&molecules) {
        assert_eq!((contig.seq.len(), contig.distance_to(molecule, true)), (molecule.len(), 0));
    }
    assert_eq!(scratch.read("out/boa.log").matches("IUPAC").count(), 1);
    assert_eq!(warnings(&scratch), [""; 0]);
}

#[test]
fn a_place_that_every_read_leaves_unknown_gets_no_base() {
    let mut rng = rng(3);
    let mut genome = SAMPLE.genome.clone();
    genome.replace_range(2_000..2_003, "NNN");
    let contigs = Scratch::new().assemble(&shotgun(&mut rng, &genome, true, 500..800, 20.0, 0.0), &[]);
    assert!(contigs.iter().all(|contig| contig.distance_to(&genome, true) == 0));
}

#[test]
fn a_nanopore_run_folder_is_read_in_sorted_order() {
    let (scratch, text) = (Scratch::new(), clean_fastq());
    let lines: Vec<_> = text.split_inclusive('\n').collect();
    for (number, part) in lines.chunks(80).enumerate().rev() {
        scratch.write(&format!("run/fastq_pass/FAX_{number}.fastq.gz"), encodings::gzip(part.concat().as_bytes()));
    }
    scratch.write("run/fastq_pass/FAX_empty.fastq", "");
    scratch.write("run/fastq_pass/.hidden", ">x\nACGT");
    scratch.write("run/fastq_fail/FAX_0.fastq", fastq(&SAMPLE.reads[..9], "#$"));
    scratch.write("run/sequencing_summary.txt", "filename\tread_id\n");
    let warnings = expect_same_contigs(&scratch, &["run"]);
    let log = scratch.read("out/boa.log");
    assert!(warnings.is_empty() && log.contains("fastq_fail was left out") && log.contains("passed over"), "{log}");
    assert_eq!(scratch.summary("out")["grade"], "pass");
    let (store, _) = load(&[Source::Single(scratch.path("run"))], &Default::default()).unwrap();
    assert_eq!(store.len(), SAMPLE.reads.len());
    assert!(store.ids().all(|read| store.name(read) == format!("read{}", read.0).as_bytes()));
}
