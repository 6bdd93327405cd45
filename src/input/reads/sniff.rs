//! Telling from its first bytes what a file is.

use super::frame::Format;
use super::limits::Refusal;
use super::text::quoted;

const BASECALL: &str = "basecall it first, for example with Dorado";
const UNPACK: &str = "unpack it, and give boa the files or their folder";
const TO_FASTQ: &str = "convert it with `samtools fastq`";
const CONVERT: &str = "convert it to FASTA or FASTQ";
const UNMARKED: &str = "UTF-16 without its byte-order mark";
const TO_UTF8: &str = "save it as UTF-8";
const DOWNLOAD: &str = "perhaps a download failed";

/// Where a mark lies, the mark, what it shows the file to be, and what to do about it.
const OTHER_KINDS: &[(usize, &[u8], &str, &str)] = &[
    (0, b"\x8bPOD", "POD5, raw Nanopore signal", BASECALL),
    (0, b"\x89HDF", "FAST5 or other HDF5, raw signal", BASECALL),
    (0, b"BLOW5", "BLOW5, raw Nanopore signal", BASECALL),
    (0, b"#slow5", "SLOW5, raw Nanopore signal", BASECALL),
    (0, b"CRAM", "CRAM", TO_FASTQ),
    (0, b"@HD\tVN:", "SAM", TO_FASTQ),
    (0, b"@SQ\tSN:", "SAM", TO_FASTQ),
    (0, b"@RG\tID:", "SAM", TO_FASTQ),
    (0, b"@PG\tID:", "SAM", TO_FASTQ),
    (0, b"NCBI.sra", "an SRA archive", "convert it with `fasterq-dump`"),
    (0, b".scf", "an SCF trace", CONVERT),
    (0, b".sff", "an SFF flowgram", CONVERT),
    (0, b"LOCUS ", "a GenBank record", CONVERT),
    (0, b"ID   ", "an EMBL record", CONVERT),
    (0, b"H\tVN:", "a GFA graph", "boa needs the reads themselves"),
    (0, b"PK\x03\x04", "a ZIP archive or an Office document", UNPACK),
    (0, b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
    (257, b"ustar", "a tar archive", UNPACK),
    (0, b"%PDF", "a PDF document", "boa needs the reads themselves"),
    (0, b"{\\rtf", "a rich text document", "save it as plain text"),
    (0, b"\xff\xfe\0\0", "UTF-32 text", TO_UTF8),
    (0, b">\0", UNMARKED, TO_UTF8),
    (0, b"@\0", UNMARKED, TO_UTF8),
    (0, b"\0>", UNMARKED, TO_UTF8),
    (0, b"\0@", UNMARKED, TO_UTF8),
    (0, b"version https://git-lfs", "a Git LFS pointer", "run `git lfs pull`"),
    (0, b"<?xml", "XML", DOWNLOAD),
    (0, b"<", "an HTML page", DOWNLOAD),
];

/// The format of a file that starts with `head`, or what else the file seems to be.
pub fn format(head: &[u8]) -> Result<Format, Refusal> {
    match head.trim_ascii_start() {
        [] => Err(Refusal::NoReads("the file is empty".into())),
        text => format_of(text).map_err(Refusal::NotReads),
    }
}

fn format_of(text: &[u8]) -> Result<Format, String> {
    let has_mark = |at: usize, mark| text.get(at..).is_some_and(|rest| rest.starts_with(mark));
    // A read's name may hold any mark, but no text file holds a zero byte.
    let shows = |at, mark| has_mark(at, mark) && (at == 0 || text.contains(&0));
    if let Some((_, _, kind, advice)) = OTHER_KINDS.iter().find(|&&(at, mark, ..)| shows(at, mark)) {
        return Err(format!("this seems to be {kind}, not FASTA, FASTQ or BAM; {advice}"));
    }
    let line = text.split(|&byte| byte == b'\n' || byte == b'\r').next().unwrap_or_default();
    match text {
        [b'>', ..] => Ok(Format::Fasta),
        [b'@', ..] => Ok(Format::Fastq),
        _ if text.contains(&0) => Err("this seems to be binary data, not FASTA, FASTQ or BAM".into()),
        _ if line.iter().all(|letter| b"ACGTUNacgtun".contains(letter)) => {
            Err("this seems to be bare sequence; FASTA needs a line such as \">name\" before each read".into())
        }
        _ => Err(format!("this seems to be text, but not FASTA or FASTQ: it starts with {}", quoted(line))),
    }
}
