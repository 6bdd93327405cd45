//! long_reads
