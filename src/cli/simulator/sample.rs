//! Everyone who is sequenced: the sample, and the parents of a diploid.

use super::diploid;
use super::genome::Genome;
use super::options::Options;

pub struct Sample {
    pub(super) genome: Genome,
    /// Both or neither.
    pub(super) parents: Vec<Genome>,
}

impl Sample {
    pub fn new(haploid: Genome, options: &Options) -> Self {
        let Some(asked) = options.diploid else { return Self { genome: haploid, parents: Vec::new() } };
        let genome = diploid::child(haploid, &asked, options.seed);
        let parent = |rank| diploid::parent(&genome, rank, asked.heterozygosity, options.seed);
        let parents = if asked.parent_depth.is_some() { vec![parent(0), parent(1)] } else { Vec::new() };
        Self { genome, parents }
    }
}
