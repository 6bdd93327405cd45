//! The adapters of common kits.

use bio::pattern_matching::myers::Myers;

use crate::input::reads::{ReadId, ReadStore};
use crate::input::settings::Technology::{self, Hifi, Illumina, Ont, Sanger};
use crate::kernels::dna;

/// Each as it runs towards the insert, with the technology that uses it.
pub const KNOWN_ADAPTERS: [(&[u8], Technology); 11] = [
    (b"AATGTACTTCGTTCAGTTACGTATTGCT", Ont),                       // ligation
    (b"GTTTTCGCATTTATCGTGAAACGCTTTCGCGTTTTTCGTGCGCCGCTTCA", Ont), // rapid
    (b"TTTCTGTTGGTGCTGATATTGC", Ont),                             // PCR, one end
    (b"ACTTGCCTGTCGCTCTATCTTC", Ont),                             // PCR, the other
    (b"ATCTCTCTCAACAACAACAACGGAGGAGGAGGAAAAGAGAGAGAT", Hifi),     // SMRTbell
    (b"TGTAAAACGACGGCCAGT", Sanger),                              // M13 forward
    (b"CAGGAAACAGCTATGACC", Sanger),                              // M13 reverse
    (b"GTGTGCTCTTCCGATCT", Illumina),                             // TruSeq
    (b"AGATGTGTATAAGAGACAG", Illumina),                           // Nextera
    (b"TTGTCTTCCTAAGACCGCTTGGCCTCCGACTT", Illumina),              // MGI, one end
    (b"CTCACAGAACGACATGGCTACGATCCGACTT", Illumina),               // MGI, the other
];

/// What lies between a barcode and the insert in Nanopore's native and PCR kits. These are too short to be
/// searched for, but they say where a learnt barcode ends.
pub const BARCODE_FLANKS: [&[u8]; 2] = [b"CAGCACCT", b"TTAACCT"];

/// Leaves out the reads that have no insert: they run into an adapter from its inner end at once, or straight after
/// their own. They all overlap each other, and say nothing of the sample.
pub fn drop_adapter_dimers(store: &ReadStore, reads: &mut Vec<ReadId>) {
    /// So many bases of the adapter are sought, with this many edits, and they end within the third number.
    const SOUGHT: (usize, u8, usize) = (16, 1, 64);
    let of_kits = KNOWN_ADAPTERS.iter().filter(|(_, technology)| *technology != Sanger);
    let pattern =
        |(text, _): &(&[u8], _)| Myers::<u64>::new(&dna::reverse_complement(&dna::from_text(text))[..SOUGHT.0]);
    let (patterns, mut start): (Vec<Myers<u64>>, _) = (of_kits.map(pattern).collect(), Vec::new());
    reads.retain(|&read| {
        start.clear();
        store.seq(read).unpack(0..SOUGHT.2.min(store.read_len(read) as usize), &mut start);
        patterns.iter().all(|pattern| pattern.find_all_end(&start, SOUGHT.1).next().is_none())
    });
}
