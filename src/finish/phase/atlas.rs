//! Where each piece and each read lies on the backbone.

use std::ops::Range;

use super::backbone::Kinship;
use super::homology::{Anchor, Chain, Homology, SLACK};
use super::pieces::{Depths, Piece, Placed};
use crate::genome::graph::Step;
use crate::kernels::dna::reverse_complement;

/// A contig of the backbone, and a base of it.
pub type Place = (usize, i32);

pub struct Atlas<'a> {
    pub contigs: &'a [Piece],
    pub pieces: &'a [Piece],
    /// For each piece, its chains with the contigs, best first. One may lie in a gap of another, as in an inversion. The target is a
    /// contig, and runs forwards.
    pub chains: Vec<Vec<Chain>>,
    /// For each contig, its reads, each with its piece and its place on that.
    pub reads: Vec<Vec<(Placed, usize, i32)>>,
    pub depths: Vec<Depths>,
}

impl<'a> Atlas<'a> {
    pub fn new(contigs: &'a [Piece], pieces: &'a [Piece], are_kin: &Kinship) -> Self {
        let sequences = Vec::from_iter(contigs.iter().chain(pieces).map(|it| &it.bases[..]));
        let mut homology = Homology::new(&sequences, Some(contigs.len()));
        let found = homology.chains.split_off(contigs.len());
        let of_piece = |(piece, found): (usize, Vec<Chain>)| {
            let mut chains: Vec<Chain> = Vec::new();
            for chain in found.into_iter().filter(are_kin) {
                let is_taken = |anchor: &&Anchor| chains.iter().any(|it| it.distance(anchor[0]) < SLACK);
                if 2 * chain.anchors.iter().filter(is_taken).count() < chain.anchors.len()
                    && chains.first().is_none_or(|best| goes_with(&homology, best, &chain))
                {
                    chains.push(chain);
                }
            }
            let mut chains = Vec::from_iter(chains.into_iter().map(|chain| homology.forwards_on(1, chain)));
            chains.iter_mut().for_each(|chain| chain.sides[0] = Step::new(piece, chain.sides[0].is_reverse()));
            chains
        };
        let chains = found.into_iter().enumerate().map(of_piece).collect();
        let mut atlas = Self { contigs, pieces, chains, reads: vec![Vec::new(); contigs.len()], depths: Vec::new() };
        for (rank, piece) in pieces.iter().enumerate() {
            for &read in &piece.reads {
                if let Some((chain, at)) = atlas.nearest_chain(rank, read.middle) {
                    let (middle, reverse) = (chain.project(at), read.reverse != chain.sides[0].is_reverse());
                    let contig = chain.sides[1].edge();
                    atlas.reads[contig].push((Placed { middle, reverse, ..read }, rank, read.middle));
                }
            }
        }
        for (contig, reads) in contigs.iter().zip(&mut atlas.reads) {
            reads.sort_by_key(|(read, ..)| (read.middle, read.read));
            atlas.depths.push(Depths::new(contig.len(), &Vec::from_iter(reads.iter().map(|it| it.0))));
        }
        atlas
    }

    /// A place of a piece on that strand of it, or the other way round.
    pub fn on_strand(&self, strand: Step, at: i32) -> i32 {
        if strand.is_reverse() { self.pieces[strand.edge()].len() - 1 - at } else { at }
    }

    /// The chain that lies nearest to a place of a piece, and that place on the chain's strand.
    pub fn nearest_chain(&self, piece: usize, at: i32) -> Option<(&Chain, i32)> {
        let places = self.chains[piece].iter().map(|chain| (chain, self.on_strand(chain.sides[0], at)));
        places.min_by_key(|(chain, at)| chain.distance(*at))
    }

    pub fn place(&self, piece: usize, at: i32) -> Option<Place> {
        self.nearest_chain(piece, at).map(|(chain, at)| (chain.sides[1].edge(), chain.project(at)))
    }

    /// The bases of a piece's strand.
    pub fn spell(&self, strand: Step, Range { start, end }: Range<i32>) -> Vec<u8> {
        let bases = &self.pieces[strand.edge()].bases;
        if strand.is_reverse() {
            reverse_complement(&bases[bases.len() - end as usize..bases.len() - start as usize])
        } else {
            bases[start as usize..end as usize].to_vec()
        }
    }

    /// Whether a chain's piece and contig differ between two anchors.
    pub fn differ(&self, chain: &Chain, [start, end]: [Anchor; 2]) -> bool {
        let contig = &self.contigs[chain.sides[1].edge()];
        self.spell(chain.sides[0], start[0]..end[0]) != contig.bases[start[1] as usize..end[1] as usize]
    }

    /// The mean depth of a contig.
    pub fn depth(&self, contig: usize) -> f64 {
        self.depths[contig].mean(0..self.contigs[contig].len())
    }
}

/// Whether a further chain of a piece is of the same place, and no copy of a repeat: it has much of the piece, it is an inversion in
/// a gap of the best chain, or the piece passes from one contig into another at the end of either.
fn goes_with(homology: &Homology, best: &Chain, further: &Chain) -> bool {
    let (main, other) = (best.overlap(), further.overlap());
    if other.score > main.score / 4 {
        return true;
    }
    let middle = other.first[0].midpoint(other.last[0]);
    if main.range(0).contains(&middle) {
        let ([before, after], turned) = (best.around(middle), homology.flipped(&other));
        return turned.sides[1] == main.sides[1]
            && (before[1]..after[1]).contains(&turned.first[1].midpoint(turned.last[1]));
    }
    let [first, second] = if middle < main.first[0] { [other, main] } else { [main, other] };
    homology.ends_with(&first, 1) || homology.starts_with(&second, 1)
}
