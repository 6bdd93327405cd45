//! The size beyond which this front end's 32-bit numbers would wrap. A run that would pass it
//! stops before it builds the graph.

use crate::error::{Error, Result};

/// Each k-mer starts as an edge of two steps, and one step's number is kept to mean "none". No edge
/// can then be too long for the signed positions of the reads on it.
pub const MOST_KMERS: u64 = (1 << 31) - (1 << 6);

pub fn check_kmers(kmers: u64) -> Result<()> {
    if kmers <= MOST_KMERS {
        return Ok(());
    }
    Err(Error::Refused(format!(
        "these short reads have {kmers} solid k-mers, and the de Bruijn graph can hold {MOST_KMERS}; \
         assemble fewer reads or a smaller genome, or use long reads"
    )))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::genome::graph::Step;

    #[test]
    fn the_last_kmer_allowed_keeps_its_number_and_one_more_is_refused() {
        let last = Step::new(MOST_KMERS as usize - 1, true);
        assert!(last.edge() as u64 == MOST_KMERS - 1 && last.0 != u32::MAX);
        assert!(i32::try_from(MOST_KMERS + crate::kernels::dna::LONGEST_K as u64).is_ok());
        assert!(check_kmers(MOST_KMERS).is_ok());
        let refusal = check_kmers(MOST_KMERS + 1).unwrap_err().to_string();
        assert!(refusal.contains("2147483585 solid k-mers"), "{refusal}");
    }
}
