//! One score for rival accounts of the same reads: their log likelihood, as in Myers 1995.
//!
//! An account is a set of molecules, or of alleles of one place. A read's chance is the sum over them of the molecule's
//! share times the read's fit to it, and of the chance that the read is an artefact. The shares are fitted to the
//! reads, and each that is free has a price:
//!
//! ```text
//! score = Σ reads ln(Σ molecules share × fit + artefact) − (molecules − 1) × ½ ln(reads)
//! ```
//!
//! For example, 30 reads that have one allele and 1 that has another are likeliest to be one allele and an artefact. With
//! 6 of the second, they are two alleles. An account wins only by a [`DECISIVE`] margin, and anything less is a tie.

/// Log odds that a join needs: about one mistake in 8,000 at the very margin.
pub const DECISIVE: f64 = 9.0;
/// Log odds, 20 to 1, that suffice to choose between two things of which both are true of some cells.
pub const TELLING: f64 = 3.0;
/// The most that depth may add to the odds of a join. It leaves three reads to be found, so that neither a wrong copy
/// number nor a wrong pair or two makes one.
pub const SURELY_UNIQUE: f64 = 7.0;
/// The share of reads that an error sends one given wrong way. Random chimeras do so far less often, but copies of one
/// molecule and errors that reads share do not. So it takes three reads to be decisive.
pub const ARTEFACT: f64 = 0.02;
/// Rounds of expectation and maximisation. Shares that move further hardly change the score.
const FITTING_ROUNDS: usize = 30;

#[derive(Clone, Debug)]
pub struct Account {
    /// The ranks of its molecules among the candidates, and the share of the reads that each has given.
    pub shares: Vec<(usize, f64)>,
    pub score: f64,
}

/// For each candidate, how well each read fits it: 1 at best, and 0 if it cannot have given the read.
pub struct Judge<'a>(pub &'a [Vec<f64>]);

impl Judge<'_> {
    /// The account that these candidates give, at their likeliest shares.
    pub fn weigh(&self, candidates: &[usize]) -> Account {
        let reads = self.0.first().map_or(0, Vec::len);
        let mut shares = Vec::from_iter(candidates.iter().map(|&candidate| (candidate, 1.0 / candidates.len() as f64)));
        let chance = |shares: &[(usize, f64)], read: usize| {
            shares.iter().map(|&(candidate, share)| share * self.0[candidate][read]).sum::<f64>()
        };
        for _ in 0..if candidates.len() > 1 { FITTING_ROUNDS } else { 0 } {
            let chances = Vec::from_iter((0..reads).map(|read| chance(&shares, read)));
            let explained = chances.iter().filter(|&&chance| chance > 0.0).count().max(1) as f64;
            for (candidate, share) in &mut shares {
                let fitting = self.0[*candidate].iter().zip(&chances).filter(|(fit, _)| **fit > 0.0);
                *share *= fitting.map(|(fit, chance)| fit / chance).sum::<f64>() / explained;
            }
        }
        // An artefact is as likely as a read of the candidate that fits it least.
        let poorest = self.0.iter().flatten().copied().filter(|&fit| fit > 0.0).fold(1.0, f64::min);
        let likelihood: f64 = (0..reads).map(|read| libm::log(chance(&shares, read).max(ARTEFACT * poorest))).sum();
        Account { score: likelihood - price_of_share(reads) * candidates.len().saturating_sub(1) as f64, shares }
    }

    /// Takes the best of the first `candidates`, and then each that decisively adds to the account.
    pub fn best_account(&self, candidates: usize) -> Account {
        let mut best = self.weigh(&[]);
        loop {
            let with = |more: usize| self.weigh(&Vec::from_iter(best.shares.iter().map(|it| it.0).chain([more])));
            match (0..candidates).rev().map(with).max_by(|a, b| a.score.total_cmp(&b.score)) {
                Some(better) if better.score >= best.score + DECISIVE => best = better,
                _ => break,
            }
        }
        // A candidate that stood in for two later ones has no share left.
        while let Some(simpler) = (0..best.shares.len()).find_map(|spare| {
            let others = best.shares.iter().enumerate().filter(|&(rank, _)| rank != spare).map(|(_, it)| it.0);
            Some(self.weigh(&Vec::from_iter(others))).filter(|simpler| simpler.score + DECISIVE > best.score)
        }) {
            best = simpler;
        }
        best
    }
}

/// Schwarz's price of one free parameter.
fn price_of_share(reads: usize) -> f64 {
    libm::log(reads.max(1) as f64) / 2.0
}

/// The log likelihood of `count` reads with one allele and `others` without, if this share of the molecules has it.
fn score_at(share: f64, count: usize, others: usize) -> f64 {
    let share = share.clamp(ARTEFACT, 1.0 - ARTEFACT);
    count as f64 * libm::log(share) + others as f64 * libm::log1p(-share)
}

fn best_score(count: usize, others: usize) -> f64 {
    score_at(count as f64 / (count + others).max(1) as f64, count, others)
}

/// Log odds that so many reads beside the others are of a real allele, and no artefacts.
pub fn odds_of_allele(count: usize, others: usize) -> f64 {
    best_score(count, others) - price_of_share(count + others) - score_at(0.0, count, others)
}

/// Log odds that most molecules have the first allele, against an even split. Negative if most have the other.
pub fn odds_of_majority(count: usize, others: usize) -> f64 {
    (best_score(count, others) - score_at(0.5, count, others)).copysign(count as f64 - others as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_reads_are_decisive_and_one_in_thirty_is_an_artefact() {
        assert!(odds_of_allele(2, 0) < DECISIVE && odds_of_allele(3, 0) >= DECISIVE);
        assert!(odds_of_allele(1, 30) < 0.0 && odds_of_allele(6, 30) > TELLING);
    }

    #[test]
    fn an_even_split_has_no_majority() {
        assert!(odds_of_majority(41, 20) > TELLING && odds_of_majority(20, 41) < -TELLING);
        assert!(odds_of_majority(33, 27).abs() < 1.0);
    }

    #[test]
    fn a_second_molecule_needs_reads_of_its_own() {
        let chosen = |only_second: usize| {
            let fit =
                |range: std::ops::Range<usize>| Vec::from_iter((0..100).map(|read| f64::from(range.contains(&read))));
            let fits = [fit(0..100 - only_second), fit(50..100), fit(0..40)];
            Vec::from_iter(Judge(&fits).best_account(3).shares.iter().map(|it| it.0))
        };
        assert_eq!(chosen(2), [0]);
        assert_eq!(chosen(20), [0, 1]);
    }
}
