//! Blocks of sites whose phase is known.
//!
//! The solver gives every site a genotype, also where nothing links it to the last. A block ends wherever two
//! haplotypes could be exchanged from there on, and the reads would hardly object. Parents and Hi-C pairs then link
//! blocks: each is turned to the numbering of the other that fits best, if every other fits clearly worse.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::limits::{LINKING_READS, MOST_COPIES};
use super::markers::Call;
use super::solver::{self, Genotype};

/// Standard deviations by which links must favour one way of joining two blocks.
pub const LEAST_LEAD: f64 = 3.0;

/// Two calls that are likely of one haplotype.
pub type Link = [Call; 2];
/// For each haplotype, its new number.
type Numbering = [usize; MOST_COPIES];

pub struct Blocks {
    pub genotypes: Vec<Genotype>,
    /// For each site.
    pub numbers: Vec<usize>,
    /// For each block, its haplotypes, and whether parents have said which is which.
    pub copies: Vec<usize>,
    pub is_settled: Vec<bool>,
}

pub fn pairs(copies: usize) -> impl Iterator<Item = [usize; 2]> {
    (0..copies).flat_map(|other| (0..other).map(move |one| [one, other]))
}

impl Blocks {
    pub fn new(genotypes: Vec<Genotype>) -> Self {
        Self { genotypes, numbers: Vec::new(), copies: Vec::new(), is_settled: Vec::new() }
    }

    /// Makes the blocks of the next contig.
    pub fn add_contig(&mut self, fragments: &[Vec<Call>], sites: Range<usize>, copies: usize) {
        let mut starts_block = vec![false; sites.len()];
        for pair in pairs(copies) {
            self.unlinked(fragments, &sites, copies, pair).for_each(|site| starts_block[site - sites.start] = true);
        }
        for (rank, starts_block) in starts_block.into_iter().enumerate() {
            if rank == 0 || starts_block {
                self.copies.push(copies);
                self.is_settled.push(false);
            }
            self.numbers.push(self.copies.len() - 1);
        }
    }

    /// Adds a site that is a block of its own.
    pub fn add_site(&mut self, genotype: Genotype, copies: usize) {
        self.genotypes.push(genotype);
        self.add_contig(&[], self.numbers.len()..self.numbers.len() + 1, copies);
    }

    /// Adds markers that only the first haplotype has, given their contigs. Those of one contig are a block.
    pub fn add_unpaired(&mut self, contigs: impl Iterator<Item = usize>, copies: usize) {
        let mut blocks = FxHashMap::default();
        for contig in contigs {
            self.genotypes.push(Genotype((1 << copies) - 2));
            self.numbers.push(*blocks.entry(contig).or_insert(self.copies.len()));
            if self.numbers.last() == Some(&self.copies.len()) {
                self.copies.push(copies);
                self.is_settled.push(false);
            }
        }
    }

    /// The sites that part two haplotypes, and that too few reads link to those before.
    fn unlinked(
        &self,
        fragments: &[Vec<Call>],
        sites: &Range<usize>,
        copies: usize,
        pair: [usize; 2],
    ) -> impl Iterator<Item = usize> {
        let parting = Vec::from_iter(sites.clone().filter(|&site| self.genotypes[site].parts(pair)));
        // For the gap before each of them, the change in the reads that bear it out, and in those against it.
        let mut changes = vec![[0_i32; 2]; parting.len() + 1];
        for calls in fragments {
            let mismatches = solver::mismatches(calls.iter().copied(), &self.genotypes);
            if solver::closest(&mismatches[..copies]).iter().any(|haplotype| !pair.contains(haplotype)) {
                continue;
            }
            let vote = |call: &Call| {
                let is_first = self.genotypes[call.marker()].allele(pair[0]) == call.allele();
                Some((parting.binary_search(&call.marker()).ok()?, if is_first { 1 } else { -1 }))
            };
            let votes: Vec<(usize, i32)> = calls.iter().filter_map(vote).collect();
            let (mut before, all) = (0, votes.iter().map(|vote| vote.1).sum::<i32>());
            for two in votes.windows(2) {
                before += two[0].1;
                if before != 0 && before != all {
                    let side = usize::from((before > 0) != (all - before > 0));
                    changes[two[0].0 + 1][side] += 1;
                    changes[two[1].0 + 1][side] -= 1;
                }
            }
        }
        let mut reads = [0, 0];
        parting.into_iter().zip(changes).skip(1).filter_map(move |(site, change)| {
            reads = [reads[0] + change[0], reads[1] + change[1]];
            (reads[0] < LINKING_READS as i32 + 2 * reads[1]).then_some(site)
        })
    }

    pub fn of(&self, call: Call) -> usize {
        self.numbers[call.marker()]
    }

    pub fn is_variant(&self, call: Call) -> bool {
        self.genotypes[call.marker()].is_variant()
    }

    /// For each haplotype, the chance that a call is of it.
    pub fn chances(&self, call: Call) -> [f64; MOST_COPIES] {
        let has =
            |it: usize| it < self.copies[self.of(call)] && self.genotypes[call.marker()].allele(it) == call.allele();
        let count = (0..MOST_COPIES).filter(|&it| has(it)).count() as f64;
        std::array::from_fn(|haplotype| if has(haplotype) { 1.0 / count } else { 0.0 })
    }

    /// Joins the blocks that the links join by `least` standard deviations, the surest first.
    pub fn join(&mut self, links: &[Link], least: f64) {
        loop {
            let (parted, sizes) = self.describe();
            let mut links = Vec::from_iter(links.iter().copied().filter(|link| self.may_join(link)));
            links.iter_mut().for_each(|link| link.sort_by_key(|&call| self.rank(self.of(call), &sizes)));
            let blocks = |link: &Link| link.map(|call| self.of(call));
            links.sort_by_key(blocks);
            let weigh = |same: &[Link]| (self.best_numbering(same, &parted), blocks(&same[0]));
            let mut joins = Vec::from_iter(links.chunk_by(|a, b| blocks(a) == blocks(b)).map(weigh));
            joins.sort_by(|one, other| other.0.0.total_cmp(&one.0.0));
            // A weak link waits until the blocks on its sides have grown.
            let Some(least) =
                joins.first().map(|join| join.0.0).filter(|&best| best >= least).map(|it| least.max(it / 2.0))
            else {
                return;
            };
            let mut moves: Vec<Option<(usize, Numbering)>> = vec![None; self.copies.len()];
            let mut has_grown = vec![false; self.copies.len()];
            for ((_, numbering), [small, large]) in joins.into_iter().take_while(|join| join.0.0 >= least) {
                // A block in which two haplotypes are the same would link newcomers that nothing links.
                let takes_more = !has_grown[large] || pairs(self.copies[large]).all(|pair| parts(parted[large], pair));
                if moves[small].is_none() && moves[large].is_none() && !has_grown[small] && takes_more {
                    (moves[small], has_grown[large]) = (Some((large, numbering)), true);
                }
            }
            for (genotype, number) in self.genotypes.iter_mut().zip(&mut self.numbers) {
                if let Some((large, numbering)) = moves[*number] {
                    let bits = (0..MOST_COPIES).map(|it| (genotype.allele(it) as u8) << numbering[it]);
                    (*genotype, *number) = (Genotype(bits.sum()), large);
                }
            }
        }
    }

    fn may_join(&self, link: &Link) -> bool {
        let [one, other] = link.map(|call| self.of(call));
        one != other && self.copies[one] == self.copies[other] && link.iter().all(|&call| self.is_variant(call))
    }

    /// The block of higher rank keeps its numbering.
    fn rank(&self, block: usize, sizes: &[usize]) -> (bool, usize, usize) {
        (self.is_settled[block], sizes[block], block)
    }

    /// For each block, a bit for each genotype that it has, and its number of sites.
    fn describe(&self) -> (Vec<u64>, Vec<usize>) {
        let (mut seen, mut sizes) = (vec![0; self.copies.len()], vec![0; self.copies.len()]);
        for (genotype, &block) in self.genotypes.iter().zip(&self.numbers) {
            seen[block] |= 1 << genotype.0;
            sizes[block] += 1;
        }
        (seen, sizes)
    }

    /// The numbering of the links' first block that fits the second best, after its lead over the next best.
    fn best_numbering(&self, links: &[Link], seen: &[u64]) -> (f64, Numbering) {
        let [small, large] = links[0].map(|call| self.of(call));
        let chances = Vec::from_iter(links.iter().map(|link| link.map(|call| self.chances(call))));
        let mut together = [[0.0; MOST_COPIES]; MOST_COPIES];
        for [one, other] in &chances {
            for (row, one) in together.iter_mut().zip(one) {
                row.iter_mut().zip(other).for_each(|(sum, other)| *sum += one * other);
            }
        }
        let fit = |numbering: &Numbering| together.iter().zip(numbering).map(|(row, &new)| row[new]).sum::<f64>();
        let numberings = numberings(self.copies[small]);
        let best = numberings.iter().fold(numberings[0], |best, it| if fit(it) > fit(&best) { *it } else { best });
        let lead = |[a, b]: [usize; 2]| {
            let gains = chances.iter().map(|[one, other]| (one[a] - one[b]) * (other[best[a]] - other[best[b]]));
            let (sum, squares) = gains.fold((0.0, 0.0), |(sum, squares), gain| (sum + gain, squares + gain * gain));
            sum / f64::sqrt(squares).max(f64::MIN_POSITIVE)
        };
        let matters = |&pair: &[usize; 2]| parts(seen[small], pair) && parts(seen[large], pair.map(|it| best[it]));
        (pairs(self.copies[small]).filter(matters).map(lead).reduce(f64::min).unwrap_or(0.0), best)
    }
}

/// Whether any of the genotypes that have a bit parts two haplotypes.
fn parts(seen: u64, pair: [usize; 2]) -> bool {
    (0..1 << MOST_COPIES).any(|bits: u8| seen >> bits & 1 == 1 && Genotype(bits).parts(pair))
}

fn numberings(copies: usize) -> Vec<Numbering> {
    let mut all = vec![std::array::from_fn(|haplotype| haplotype)];
    for last in 1..copies {
        let exchanged = |(mut numbering, other): (Numbering, usize)| {
            numbering.swap(other, last);
            numbering
        };
        all = all.iter().flat_map(|&it| (0..=last).rev().map(move |other| (it, other))).map(exchanged).collect();
    }
    all
}
