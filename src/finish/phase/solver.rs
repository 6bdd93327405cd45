//! Which haplotypes have which allele at each site, for any number of copies.
//!
//! The sites are taken in order. Each read that is under way has a chance of being of each haplotype, from its calls
//! so far, and these chances say how likely its next call is under each *genotype*. The likeliest few readings are
//! carried on, so one that a later site proves wrong is given up. Linear in the calls, times two to the copies.

use std::ops::Range;

use super::limits::MOST_COPIES;
use super::markers::Call;
use crate::evidence::judge::ARTEFACT;

/// How often a read goes on in another haplotype from one site to the next. It bounds what one chimera can do.
const CROSSOVER: f64 = 1e-4;
/// Log odds, 150 to 1, against a site whose alleles have nothing to do with the haplotypes.
const NO_VARIANT: f64 = 5.0;
/// The readings that are carried on, and the log odds by which one may trail the best.
const BEAM: usize = 12;
const BEAM_ODDS: f64 = 20.0;
/// More calls at a site add nothing, and their product would leave the range of a float.
const MOST_CALLS: usize = 150;

/// A bit for each haplotype that has a site's second allele. With none, the site is no variant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Genotype(pub u8);

impl Genotype {
    pub fn is_variant(self) -> bool {
        self.0 != 0
    }

    pub fn allele(self, haplotype: usize) -> usize {
        usize::from(self.0 >> haplotype & 1)
    }

    /// The first haplotype that has the first allele.
    pub fn first_holder(self) -> usize {
        self.0.trailing_ones() as usize
    }

    pub fn parts(self, [one, other]: [usize; 2]) -> bool {
        self.allele(one) != self.allele(other)
    }
}

/// For each haplotype, the calls that it lacks.
pub fn mismatches(calls: impl Iterator<Item = Call>, genotypes: &[Genotype]) -> [u32; MOST_COPIES] {
    let mut counts = [0; MOST_COPIES];
    for call in calls.filter(|call| genotypes[call.marker()].is_variant()) {
        for (haplotype, count) in counts.iter_mut().enumerate() {
            *count += u32::from(genotypes[call.marker()].allele(haplotype) != call.allele());
        }
    }
    counts
}

/// The haplotypes that lack the fewest of the calls.
pub fn closest(mismatches: &[u32]) -> Vec<usize> {
    (0..mismatches.len()).filter(|&haplotype| Some(&mismatches[haplotype]) == mismatches.iter().min()).collect()
}

#[derive(Clone)]
struct Reading {
    log_likelihood: f64,
    /// For each slot, the chances of its read.
    chances: Vec<[f64; MOST_COPIES]>,
    /// Its last entry in the history.
    last: usize,
}

/// A call at the site in hand, by a read that has a slot while it is under way.
#[derive(Clone, Copy)]
struct Seen {
    slot: usize,
    allele: usize,
    is_last: bool,
}

/// The genotypes of these sites, and the log likelihood of the calls. Each fragment has its calls in order of site.
pub fn solve(fragments: &[Vec<Call>], sites: Range<usize>, copies: usize) -> (Vec<Genotype>, f64) {
    let (columns, slots) = columns(fragments, &sites);
    let even: [f64; MOST_COPIES] = std::array::from_fn(|it| if it < copies { 1.0 / copies as f64 } else { 0.0 });
    let mut beam = vec![Reading { log_likelihood: 0.0, chances: vec![even; slots], last: 0 }];
    let mut history = vec![(0, Genotype(0))];
    for column in &columns {
        let mut options = Vec::new();
        for (rank, reading) in beam.iter().enumerate() {
            let gains = gains(reading, column, copies).into_iter();
            options.extend((0..).zip(gains).map(|(bits, gain)| (reading.log_likelihood + gain, rank, Genotype(bits))));
        }
        let best = options.iter().map(|option| option.0).fold(f64::MIN, f64::max);
        options.retain(|option| option.0 > best - BEAM_ODDS);
        options.sort_by(|one, other| other.0.total_cmp(&one.0));
        let (mut next, mut prints) = (Vec::new(), Vec::<f64>::new());
        for &(log_likelihood, rank, genotype) in options.iter().take(2 * BEAM) {
            let chances = updated(&beam[rank].chances, column, genotype, &even);
            let print = fingerprint(&chances);
            if next.len() < BEAM && prints.iter().all(|other| (other - print).abs() > ARTEFACT) {
                next.push(Reading { log_likelihood, chances, last: history.len() });
                history.push((beam[rank].last, genotype));
                prints.push(print);
            }
        }
        beam = next;
    }
    let entries = std::iter::successors(Some(history[beam[0].last]), |entry| Some(history[entry.0]));
    let mut genotypes = Vec::from_iter(entries.take(sites.len()).map(|entry| entry.1));
    genotypes.reverse();
    (genotypes, beam[0].log_likelihood)
}

/// The calls at each site, and the number of slots.
fn columns(fragments: &[Vec<Call>], sites: &Range<usize>) -> (Vec<Vec<Seen>>, usize) {
    let mut columns = vec![Vec::new(); sites.len()];
    let mut last_sites = vec![0; fragments.len()];
    for (fragment, calls) in fragments.iter().enumerate() {
        for call in calls.iter().filter(|call| sites.contains(&call.marker())) {
            let column = &mut columns[call.marker() - sites.start];
            if column.len() < MOST_CALLS {
                column.push(Seen { slot: fragment, allele: call.allele(), is_last: false });
                last_sites[fragment] = call.marker() - sites.start;
            }
        }
    }
    let (mut slot_of, mut free, mut slots) = (vec![None; fragments.len()], Vec::new(), 0);
    for (site, column) in columns.iter_mut().enumerate() {
        for seen in column.iter_mut() {
            seen.is_last = last_sites[seen.slot] == site;
            seen.slot = *slot_of[seen.slot].get_or_insert_with(|| free.pop().unwrap_or(slots));
            slots = slots.max(seen.slot + 1);
        }
        free.extend(column.iter().filter(|seen| seen.is_last).map(|seen| seen.slot));
    }
    (columns, slots)
}

/// The log likelihood of a site's calls under each genotype, with the price of choosing one.
fn gains(reading: &Reading, column: &[Seen], copies: usize) -> Vec<f64> {
    let count = (1 << copies) - 1;
    let (mut products, mut sums) = (vec![1.0; count], vec![0.0; count]);
    let second = column.iter().filter(|seen| seen.allele == 1).count() as f64 / column.len().max(1) as f64;
    for &Seen { slot, allele, .. } in column {
        let of_call = |second: f64| ARTEFACT + (1.0 - 2.0 * ARTEFACT) * if allele == 1 { second } else { 1.0 - second };
        products[0] *= of_call(second);
        for bits in 1..count {
            sums[bits] = sums[bits & (bits - 1)] + reading.chances[slot][bits.trailing_zeros() as usize];
            products[bits] *= of_call(sums[bits]);
        }
    }
    let price = libm::log(count as f64);
    let gain = |(bits, product): (usize, f64)| libm::log(product) - price - if bits == 0 { NO_VARIANT } else { 0.0 };
    products.into_iter().enumerate().map(gain).collect()
}

fn updated(
    chances: &[[f64; MOST_COPIES]],
    column: &[Seen],
    genotype: Genotype,
    even: &[f64; MOST_COPIES],
) -> Vec<[f64; MOST_COPIES]> {
    let mut chances = chances.to_vec();
    for &Seen { slot, allele, is_last } in column {
        let own = &mut chances[slot];
        if is_last {
            *own = *even;
        } else if genotype.is_variant() {
            for (haplotype, chance) in own.iter_mut().enumerate() {
                *chance *= if genotype.allele(haplotype) == allele { 1.0 - ARTEFACT } else { ARTEFACT };
            }
            let scale = (1.0 - CROSSOVER) / own.iter().sum::<f64>();
            own.iter_mut().zip(even).for_each(|(chance, even)| *chance = *chance * scale + CROSSOVER * even);
        }
    }
    chances
}

/// A number that is the same for readings which share the reads out alike, however they number the haplotypes.
fn fingerprint(chances: &[[f64; MOST_COPIES]]) -> f64 {
    let mut sums = [0.0; MOST_COPIES];
    for (slot, own) in chances.iter().enumerate() {
        let weight = (slot as f64 * std::f64::consts::SQRT_2).fract() + 1.0;
        sums.iter_mut().zip(own).for_each(|(sum, chance)| *sum += weight * chance);
    }
    sums.iter().map(|sum| sum * sum).sum()
}
