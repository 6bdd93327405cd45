//! The `boa` command, run as users run it. One test binary keeps linking quick.

mod amplicons;
mod artefacts;
mod audit;
mod common;
mod decisions;
mod files;
mod haplotypes;
mod hybrid;
mod imports;
mod judge;
mod laboratory;
mod ledger;
mod libraries;
mod long_reads;
mod polishing;
mod repeats;
mod running;
mod sanger;
mod short_reads;
