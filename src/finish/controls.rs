//! The DNA that is added to a library as a control, known by words at even steps along it.

use memchr::memmem;

use crate::kernels::dna;

/// Each with its length. Illumina's PhiX is NC_001422, and Nanopore's DNA CS the last 3.6 kb of phage lambda, J02459.
const CONTROLS: [(usize, [&str; 8]); 2] = [
    (
        5386,
        [
            "GATATGAGTCACATTTTGTTCATG",
            "AAAGGCAAGCGTAAAGGCGCTCGT",
            "ATACTGACCAAGAACGTGATTACT",
            "TTAGGAGTTTAATCATGTTTCAGA",
            "CTATTGCTGGCGGTATTGCTTCTG",
            "AACGGCTGGTCAGTATTTTACCAA",
            "GACGAAAAATGGTTTTTAGAGAAC",
            "CCGCTTAAAGCTACCAGTTATATG",
        ],
    ),
    (
        3560,
        [
            "AGGCATCGGGGCAATCCTTGCGTT",
            "GCCGGACGCTACCAGCTTCTTTCC",
            "GACATGCAGATGCGTCAGCGTGAT",
            "ACATTTTCTGCGCCGCCACAAATT",
            "ACGCCCCGGTGCTGACACGGAAGA",
            "ACCTGAGCCATTGGTAAAACCTTC",
            "ATTGAGGCAGCGTTGGTGAAGCAC",
            "GTGTCGCTGATTTGTATTGTCTGA",
        ],
    ),
];

/// Whether a contig is a control or a piece of one: it has at least half of the words that so many bases of one would.
/// A genome that holds a control's sequence, as a lysogen does, is far too long for that.
pub fn is_control(len: usize, bases: impl FnOnce() -> Vec<u8>) -> bool {
    let strands = std::cell::LazyCell::new(|| {
        let bases = bases();
        [dna::to_text(&bases), dna::to_text(&dna::reverse_complement(&bases))]
    });
    CONTROLS.iter().filter(|(own_len, _)| len < 2 * own_len).any(|(own_len, words)| {
        let has = |word: &&&str| strands.iter().any(|text| memmem::find(text, word.as_bytes()).is_some());
        2 * words.iter().filter(has).count() * own_len >= words.len() * len.max(1)
    })
}
