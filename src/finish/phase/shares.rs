//! Which haplotype gets each read. Its own calls decide, and for a read with none, its place in the graph.

use super::blocks::Blocks;
use super::homology::Homology;
use super::sites::Sites;
use crate::finish::consensus::VariantInContext;
use crate::genome::graph::{AssemblyGraph, ReadPaths};

/// Which haplotypes get a read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Share {
    One(usize),
    /// It lies on this one's edge, but has no sure sign of it.
    Likely(usize, Doubt),
    /// It is of an alternate with no marker. Both get it, since sites will part it from the wrong one again.
    Loose,
    /// Nothing says whose it is, as in a chromosome with no partner.
    Both,
    /// It is of an alternate that cannot be placed in either.
    Neither,
}

/// Why a read may be the other haplotype's. The likelier cause comes first.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Doubt {
    /// No site parts it from any read, so it may fit both.
    Unparted,
    /// It lies far beyond its edge's markers.
    FarOut,
}

impl Share {
    /// A haplotype also takes the other's reads that are in doubt, up to the kind that it is `borrowing`.
    pub fn goes_to(self, haplotype: usize, borrowing: Option<Doubt>) -> bool {
        match self {
            Self::One(own) => own == haplotype,
            Self::Likely(own, doubt) => own == haplotype || Some(doubt) <= borrowing,
            Self::Loose | Self::Both => true,
            Self::Neither => false,
        }
    }

    /// The haplotype gets the read only in case it is needed there.
    pub fn is_guest_of(self, haplotype: usize) -> bool {
        self == Self::Loose || !self.goes_to(haplotype, None)
    }
}

/// What the first assembly, of all reads, has found.
pub struct Diploid<'a> {
    pub graph: &'a AssemblyGraph,
    pub paths: &'a ReadPaths,
    /// For each read, whether sites part it from others, so that it lies on its own haplotype's edge.
    pub is_parted: &'a [bool],
    /// Those of the edges that stand for both haplotypes.
    pub variants: &'a [VariantInContext],
    pub haplotype_depth: f64,
}

pub struct Evidence<'a> {
    pub sites: Sites<'a>,
    pub homology: Homology,
    pub blocks: &'a Blocks,
}

/// `called` has, for each path, the haplotype that its read's calls name.
pub fn share_out(diploid: &Diploid, called: &[Option<usize>], evidence: &Evidence, reads: usize) -> Vec<Share> {
    let (&Diploid { graph, paths, is_parted, .. }, Evidence { sites, homology, blocks }) = (diploid, evidence);
    let (mut shares, mut of_either) = (vec![Share::Both; reads], Vec::new());
    for (path, &called) in paths.iter().zip(called) {
        let share = &mut shares[path.read.index()];
        match (called, path.middle_on_edge(graph)) {
            (Some(haplotype), _) => *share = Share::One(haplotype),
            (None, Some(place @ (edge, _))) => {
                let is_parted = is_parted[path.read.index()];
                let is_far_out = !homology.is_shared(edge) && sites.lie_far_to_one_side(place, path.len as usize / 2);
                match sites.nearest(place, homology).map(|call| blocks.side(call).haplotype()) {
                    Some(haplotype) if is_parted && is_far_out && !homology.is_in_both(place) => {
                        *share = Share::Likely(haplotype, Doubt::FarOut);
                    }
                    None if is_parted && graph.edges[edge].is_alternate() => *share = Share::Loose,
                    None if graph.edges[edge].is_alternate() => *share = Share::Neither,
                    // A repeat has no markers, even where the haplotypes differ in it.
                    Some(haplotype) if is_parted && !homology.is_shared(edge) => {
                        *share = Share::One(haplotype);
                    }
                    _ if homology.is_in_both(place) => of_either.push((place, path.read)),
                    nearest => {
                        *share = nearest.map_or(Share::Both, |haplotype| Share::Likely(haplotype, Doubt::Unparted))
                    }
                }
            }
            (None, None) => {}
        }
    }
    // Where the haplotypes are the same, each gets every other read, since twice the depth would look like a repeat.
    of_either.sort_unstable();
    of_either.iter().enumerate().for_each(|(rank, (_, read))| shares[read.index()] = Share::One(rank % 2));
    shares
}
