//! Blocks of markers whose alleles are known to go together.
//!
//! Each round sums what the reads say of each two blocks, and makes the joins that are clear, strongest first. The
//! demands fall from round to round, so a weak link is weighed only when the blocks on its sides have grown.

use rayon::prelude::*;

use super::markers::Call;

/// Reads of each haplotype that the rounds ask for.
const READS_OF_EACH: [u32; 2] = [4, 1];
/// A join needs this many reads for each that speaks against it.
const ODDS: u32 = 4;
/// A read links each of its blocks to this many that follow, so that one false marker parts nothing.
const REACH: usize = 2;
/// A block that comes again within this many others of a read counts once.
const LOOK_BACK: usize = 8;
/// As the largest, the parents' block stays a root, and so keeps its sides.
const PARENTS_SIZE: u32 = 1 << 31;

/// One haplotype of one block. Side 0 of a block is haplotype 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Side(u32);

impl Side {
    pub fn new(block: usize, haplotype: usize) -> Self {
        Self((2 * block + haplotype) as u32)
    }

    pub fn block(self) -> usize {
        self.0 as usize / 2
    }

    pub fn haplotype(self) -> usize {
        self.0 as usize % 2
    }

    fn turned(self, is_turned: bool) -> Self {
        Self(self.0 ^ u32::from(is_turned))
    }
}

/// What links two blocks.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    /// The sides that most of the evidence puts together.
    sides: [Side; 2],
    /// That evidence on these sides, and on the two others.
    support: [u32; 2],
    pub against: u32,
}

impl Link {
    pub fn support(&self) -> u32 {
        self.support[0] + self.support[1]
    }

    fn is_clear(&self) -> bool {
        self.support() >= ODDS * self.against
    }
}

/// A forest. A block has the number of the marker at its root.
pub struct Blocks {
    /// For each marker, the side of its parent on which its first allele lies.
    parents: Vec<Side>,
    sizes: Vec<u32>,
}

impl Blocks {
    /// One further block has no marker, and stands for the sample's parents.
    pub fn new(markers: usize) -> Self {
        let mut sizes = vec![1; markers + 1];
        sizes[markers] = PARENTS_SIZE;
        Self { parents: (0..=markers).map(|marker| Side::new(marker, 0)).collect(), sizes }
    }

    /// The side that the parent of this rank has passed on.
    pub fn of_parent(&self, parent: usize) -> Side {
        Side::new(self.parents.len() - 1, parent)
    }

    /// One block has nearly all the markers that have joined any.
    pub fn are_nearly_one(&self) -> bool {
        const NEARLY_ALL: f64 = 0.95;
        let markers = |block: usize| self.sizes[block] % PARENTS_SIZE;
        let roots = (0..self.parents.len()).filter(|&block| self.parents[block].block() == block);
        let sizes: Vec<u32> = roots.map(markers).filter(|&markers| markers > 1).collect();
        f64::from(sizes.iter().copied().max().unwrap_or(0)) >= NEARLY_ALL * f64::from(sizes.iter().sum::<u32>())
    }

    pub fn side(&self, call: Call) -> Side {
        self.root(Side::new(call.marker(), call.allele()))
    }

    fn root(&self, mut side: Side) -> Side {
        while self.parents[side.block()].block() != side.block() {
            side = self.parents[side.block()].turned(side.haplotype() == 1);
        }
        side
    }

    /// Puts two sides on one haplotype. Does nothing if they are in one block already.
    pub fn join(&mut self, sides: [Side; 2]) -> bool {
        let mut roots = sides.map(|side| self.root(side));
        roots.sort_by_key(|root| self.sizes[root.block()]);
        let [small, large] = roots;
        if small.block() == large.block() {
            return false;
        }
        self.parents[small.block()] = large.turned(small.haplotype() == 1);
        self.sizes[large.block()] += self.sizes[small.block()];
        true
    }

    /// Makes the joins that are wanted, strongest first, and tells whether there were any.
    pub fn join_links(&mut self, mut links: Vec<Link>, is_wanted: impl Fn(&Link) -> bool) -> bool {
        links.retain(is_wanted);
        links.sort_by_key(|link| std::cmp::Reverse(link.support() - link.against));
        let joins = links.iter().filter(|link| self.join(link.sides)).count();
        self.parents = self.parents.iter().map(|&parent| self.root(parent)).collect();
        joins > 0
    }

    pub fn join_by_both_haplotypes(&mut self, reads: &[Vec<Call>]) {
        for least in READS_OF_EACH {
            let is_wanted = |link: &Link| link.is_clear() && link.support.iter().all(|&reads| reads >= least);
            while self.join_links(self.links_of_reads(reads), is_wanted) {}
        }
    }

    /// Where markers lie nearly a read's length apart, one read may be all that spans them.
    pub fn join_by_any_read(&mut self, reads: &[Vec<Call>]) {
        while self.join_links(self.links_of_reads(reads), Link::is_clear) {}
    }

    fn links_of_reads(&self, reads: &[Vec<Call>]) -> Vec<Link> {
        let of_read = |calls: &Vec<Call>| {
            let (sides, mut pairs) = (self.sides_of(calls), Vec::new());
            for (rank, &side) in sides.iter().enumerate() {
                pairs.extend(sides[rank + 1..].iter().take(REACH).map(|&next| [side, next]));
            }
            pairs
        };
        links(reads.par_iter().flat_map_iter(of_read).collect())
    }

    /// The blocks of a read in order, each on the side that most of its calls there name.
    fn sides_of(&self, calls: &[Call]) -> Vec<Side> {
        let mut votes: Vec<(usize, i32)> = Vec::new();
        for side in calls.iter().map(|&call| self.side(call)) {
            let vote = if side.haplotype() == 0 { -1 } else { 1 };
            match votes.iter_mut().rev().take(LOOK_BACK).find(|(block, _)| *block == side.block()) {
                Some((_, sum)) => *sum += vote,
                None => votes.push((side.block(), vote)),
            }
        }
        let decided = votes.into_iter().filter(|&(_, sum)| sum != 0);
        decided.map(|(block, sum)| Side::new(block, usize::from(sum > 0))).collect()
    }

    /// The largest block of a read decides, since a marker that has joined no other may be false.
    pub fn haplotype_of(&self, calls: &[Call]) -> Option<usize> {
        self.sides_of(calls)
            .into_iter()
            .max_by_key(|side| (self.sizes[side.block()], side.block()))
            .map(Side::haplotype)
    }
}

/// Sums pairs of sides that were seen together, for each two blocks.
pub fn links(mut pairs: Vec<[Side; 2]>) -> Vec<Link> {
    pairs.retain(|[one, other]| one.block() != other.block());
    pairs.iter_mut().for_each(|pair| pair.sort_unstable());
    let blocks = |pair: &[Side; 2]| pair.map(Side::block);
    pairs.par_sort_unstable_by_key(|[one, other]| u64::from(one.0 / 2) << 32 | u64::from(other.0));
    let link = |same: &[[Side; 2]]| {
        let mut seen = [[0; 2]; 2];
        same.iter().for_each(|[one, other]| seen[one.haplotype() ^ other.haplotype()][one.haplotype()] += 1);
        let sums = seen.map(|[first, second]| first + second);
        let ([one, other], is_crossed) = (blocks(&same[0]), usize::from(sums[1] > sums[0]));
        let sides = [Side::new(one, 0), Side::new(other, is_crossed)];
        Link { sides, support: seen[is_crossed], against: sums[1 - is_crossed] }
    };
    pairs.chunk_by(|one, next| blocks(one) == blocks(next)).map(link).collect()
}
