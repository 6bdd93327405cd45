//! Files that are broken, or are not reads.

use super::*;

#[test]
fn a_broken_record_is_named_with_its_cause() {
    for (record, cause) in [
        ("@bad\nACGT\n+\nIII\n@next\nACGT\n+\nIIII\n", "4 bases, 3 qualities"),
        ("@bad\nACGT\n+\nIIIII\n", "4 bases, 5 qualities"),
        ("@bad\nACGT\n+\n\n@next\nACGT\n+\nIIII\n", "4 bases, 0 qualities"),
        ("@bad\nACGT\n+other\nIIII\n", "names another read"),
        ("@bad\nACGT\n@next\nACGT\n+\nIIII\n", "the next record starts"),
        ("@bad\nACGT\n+\nI\u{7f}II\n", "quality 2"),
        ("@bad\nACGT\n+\nII\0I\n", "quality 3"),
        ("@bad\nAC GT\n+\nII II\n", "letter 3 of the sequence is a space"),
        ("@bad\nAC-T\n+\nIIII\n", "alignment"),
        ("@bad", "cut short"),
        ("@bad\nAC", "cut short"),
        ("@bad\nACGT\n+\n", "cut short"),
        ("@bad\nACGT\n+\nII", "cut short"),
    ] {
        expect_refusal_of(format!("@good\nACGT\n+\nIIII\n{record}"), &["record 2 (\"bad\")", cause]);
    }
    expect_refusal_of("@a\nAC\n+\nII\n+\nII\n", &["record 2", "starts with \"@\""]);
    expect_refusal_of(">a\nACGT>b\nACGT\n", &["record 1", "joined"]);
}

#[test]
fn the_first_fault_is_reported_at_every_thread_count() {
    let (scratch, good) = (Scratch::new(), clean_fastq().repeat(12));
    scratch.write("a.fq", format!("{good}@first\nA!\n+\nII\n{good}@second\nA!\n+\nII\n"));
    scratch.write("b.fq", "@third\nA!\n+\nII\n");
    let place = format!("a.fq: record {} (\"first\")", 12 * SAMPLE.reads.len() + 1);
    for threads in ["1", "3", "8"] {
        expect_refusal(&scratch, &["a.fq", "b.fq", "-t", threads], &[&place]);
    }
}

#[test]
fn other_kinds_of_file_are_recognised() {
    for (content, kind) in [
        (&b">sp|P1\nMKVLAAGIFELPQDERSTWY*\n"[..], "protein"),
        (b"<!DOCTYPE html>\n<html>404</html>", "HTML page"),
        (b"\x8bPOD\r\n\x1a\n\0\0", "POD5"),
        (b"@HD\tVN:1.6\n", "SAM"),
        (b">a\n12 40 38\n", ".qual file"),
        (b"ACGTACGT\n", "bare sequence"),
        (b"", "empty"),
        (&encodings::gzip(b""), "empty"),
        (b">a\n>b\nA\n", "every record is empty"),
    ] {
        expect_refusal_of(content, &[kind]);
    }
    let scratch = Scratch::new();
    scratch.write("folder/notes.txt", "no reads here");
    expect_refusal(&scratch, &["folder"], &["folder", "holds no FASTA"]);
    expect_refusal(&scratch, &["absent.fq"], &["absent.fq", "No such file"]);
}

#[test]
fn the_same_file_twice_is_refused_and_a_copy_gets_a_warning() {
    let scratch = Scratch::new();
    scratch.write("a.fq", clean_fastq());
    std::os::unix::fs::symlink("a.fq", scratch.path("link.fq")).unwrap();
    for inputs in [&["a.fq", "a.fq"][..], &["a.fq", "link.fq"], &["-1", "a.fq", "-2", "./a.fq"]] {
        expect_refusal(&scratch, inputs, &["a.fq", "twice"]);
    }
    scratch.write("renamed.fq", clean_fastq().replace("@read", "@other"));
    scratch.expect(0, &["assemble", "a.fq", "renamed.fq", "-o", "out"]);
    assert!(warnings(&scratch)[0].contains("a copy of"));
}

#[test]
fn overlong_reads_and_headers_are_past_the_limits() {
    expect_refusal_of(format!(">long\n{}\n", "A".repeat(30_000_001)), &["record 1", "limit is 30,000,000"]);
    expect_refusal_of(format!(">{}\nACGT\n", "h".repeat(10_000_001)), &["record 1", "limit is 10,000,000"]);
}

#[test]
fn names_send_no_control_codes_to_the_terminal() {
    let scratch = Scratch::new();
    scratch.write("a\u{1b}[2J\n.fa", ">b\u{1b}]0;title\u{7}\nAC\u{1b}T\n");
    let log = scratch.expect(1, &["assemble", "a\u{1b}[2J\n.fa", "-o", "out"]);
    assert!(log.contains("title") && !log.contains(['\u{1b}', '\u{7}']), "{log:?}");
}
