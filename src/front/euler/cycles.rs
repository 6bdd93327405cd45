//! Which cycles of a run read the genome.
//!
//! Other reads have the k-mers of those cycles, at other places. The k-mers of a few hundred *probes* are sought in
//! as many reads as it takes, which for a bacterium is some megabases.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::input::reads::{ReadId, ReadStore};
use crate::kernels::kmer;
use crate::kernels::seeds::Lookout;
use crate::kernels::statistics::quantile;

pub const K: usize = 24;
pub const PROBES: usize = 400;
/// With fewer found beside a place, that none is found there says nothing.
pub const FEWEST_FOUND: usize = 20;
/// The search stops once so many probes are found at a typical place,
const ENOUGH_FOUND: usize = 80;
/// and in any case after so many reads, which cover a tenth of a human genome.
const MOST_SEARCHED: usize = 1 << 20;
const ROUND_READS: usize = 1 << 11;

/// For each place in the first `len` bases, the probes whose k-mer there was found. A find at the same place does
/// not count: it is the probe itself, its duplicate, or a spacer that every read has there.
pub fn found_by_place(reads: &ReadStore, probes: &[ReadId], len: usize) -> Vec<usize> {
    let places = len + 1 - K;
    let kmers = probes.iter().flat_map(|&probe| (0..places).map(move |at| kmer::at(reads.seq(probe), at, K)));
    let sought = Lookout::new(kmers.zip(0..).collect::<FxHashMap<u64, usize>>(), K);
    let (mut found, mut is_found) = (vec![0; places], vec![false; probes.len() * places]);
    for first in (0..reads.len().min(MOST_SEARCHED)).step_by(ROUND_READS) {
        let round = (first..reads.len().min(first + ROUND_READS)).into_par_iter();
        let finds = round.flat_map_iter(|read| sought.find(reads.seq(ReadId(read as u32)), 0..usize::MAX));
        for rank in finds.filter_map(|(at, &rank)| (at != rank % places).then_some(rank)).collect::<Vec<_>>() {
            found[rank % places] += usize::from(!std::mem::replace(&mut is_found[rank], true));
        }
        if quantile(found.iter().copied(), 0.5) >= Some(ENOUGH_FOUND) {
            break;
        }
    }
    found
}
