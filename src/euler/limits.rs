//! The sizes beyond which this front end's 32-bit numbers would wrap. A run that would pass one
//! stops before it builds anything from them.

use crate::error::{Error, Result};

/// Each k-mer starts as an edge of two steps, and one step's number is kept to mean "none". No edge
/// can then be too long for the signed positions of the reads on it.
pub const MOST_KMERS: u64 = (1 << 31) - (1 << 6);
/// The steps of all paths are numbered together. Half of the numbers are left for later stages.
pub const MOST_PATH_STEPS: u64 = 1 << 31;

pub fn check_kmers(kmers: u64) -> Result<()> {
    check(kmers, MOST_KMERS, "solid k-mers")
}

pub fn check_path_steps(steps: u64) -> Result<()> {
    check(steps, MOST_PATH_STEPS, "steps in their paths through the graph")
}

fn check(found: u64, most: u64, what: &str) -> Result<()> {
    if found <= most {
        return Ok(());
    }
    Err(Error::Refused(format!(
        "these short reads have {found} {what}, and the de Bruijn graph can hold {most}; \
         assemble fewer reads or a smaller genome, or use long reads"
    )))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Step;

    #[test]
    fn the_last_kmer_allowed_keeps_its_number_and_one_more_is_refused() {
        let last = Step::new(MOST_KMERS as usize - 1, true);
        assert!(last.edge() as u64 == MOST_KMERS - 1 && last.0 != u32::MAX);
        assert!(i32::try_from(MOST_KMERS + crate::dna::LONGEST_K as u64).is_ok());
        assert!(check_kmers(MOST_KMERS).is_ok() && check_path_steps(MOST_PATH_STEPS).is_ok());
        let refusal = check_kmers(MOST_KMERS + 1).unwrap_err().to_string();
        assert!(refusal.contains("2147483585 solid k-mers"), "{refusal}");
        assert!(check_path_steps(MOST_PATH_STEPS + 1).is_err());
    }
}
