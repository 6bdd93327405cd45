//! short_reads
