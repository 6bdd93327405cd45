//! Which contigs are chromosomes and which plasmids, by their lengths alone.

use crate::finish::contigs::Contig;
use crate::kernels::statistics::weighted_median;

/// Nearly all bacterial chromosomes are longer than this, and nearly all organelles and viruses shorter.
pub const MIN_CHROMOSOME_LEN: usize = 500_000;
/// Few plasmids are longer than this, and few second chromosomes shorter.
const MAX_PLASMID_LEN: usize = 1_000_000;

/// For each of an isolate's contigs, longest first: if it is a plasmid, its copies for each chromosome. A sample that
/// has no chromosome has no plasmid.
pub fn plasmid_copies(contigs: &[Contig]) -> Vec<Option<f64>> {
    let is_small_circle = |rank: usize| {
        let contig = &contigs[rank];
        contig.is_circular() && if rank == 0 { contig.len < MIN_CHROMOSOME_LEN } else { contig.len <= MAX_PLASMID_LEN }
    };
    let others = || (0..contigs.len()).filter(|&rank| !is_small_circle(rank)).map(|rank| &contigs[rank]);
    let has_chromosome = others().map(|contig| contig.len).sum::<usize>() >= MIN_CHROMOSOME_LEN;
    let depth = weighted_median(others().map(|contig| (contig.depth, contig.len as f64))).filter(|_| has_chromosome);
    (0..contigs.len()).map(|rank| Some(contigs[rank].depth / depth.filter(|_| is_small_circle(rank))?)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::finish::contigs::Stop;
    use crate::output::tests::contig;

    #[test]
    fn a_plasmid_is_measured_against_a_chromosome_that_is_whole_or_in_pieces() {
        let copies = |contigs: &[(usize, Stop, f64)]| {
            let contig = |&(len, stop, depth): &(usize, Stop, f64)| Contig { depth, ..contig(Vec::new(), len, stop) };
            plasmid_copies(&Vec::from_iter(contigs.iter().map(contig)))
        };
        let (plasmid, piece) = ((400_000, Stop::Circle, 120.0), (300_000, Stop::Repeat, 30.0));
        assert_eq!(copies(&[(600_000, Stop::Circle, 40.0), plasmid]), [None, Some(3.0)]);
        assert_eq!(copies(&[plasmid, piece, piece]), [Some(4.0), None, None]);
        assert_eq!(copies(&[plasmid, plasmid]), [None, None]);
    }
}
