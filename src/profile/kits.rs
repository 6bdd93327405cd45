//! The adapters of common kits.

use crate::settings::Technology::{self, Hifi, Illumina, Ont, Sanger};

/// Each as it runs towards the insert, with the technology that uses it.
pub const KNOWN_ADAPTERS: [(&[u8], Technology); 9] = [
    (b"AATGTACTTCGTTCAGTTACGTATTGCT", Ont),                       // ligation
    (b"GTTTTCGCATTTATCGTGAAACGCTTTCGCGTTTTTCGTGCGCCGCTTCA", Ont), // rapid
    (b"TTTCTGTTGGTGCTGATATTGC", Ont),                             // PCR, one end
    (b"ACTTGCCTGTCGCTCTATCTTC", Ont),                             // PCR, the other
    (b"ATCTCTCTCAACAACAACAACGGAGGAGGAGGAAAAGAGAGAGAT", Hifi),     // SMRTbell
    (b"TGTAAAACGACGGCCAGT", Sanger),                              // M13 forward
    (b"CAGGAAACAGCTATGACC", Sanger),                              // M13 reverse
    (b"GTGTGCTCTTCCGATCT", Illumina),                             // TruSeq
    (b"AGATGTGTATAAGAGACAG", Illumina),                           // Nextera
];

/// What lies between a barcode and the insert in Nanopore's native and PCR kits. These are too short to be
/// searched for, but they say where a learnt barcode ends.
pub const BARCODE_FLANKS: [&[u8]; 2] = [b"CAGCACCT", b"TTAACCT"];
