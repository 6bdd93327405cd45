//! What each haplotype gets: its drafts, and the reads that are to polish them.

use std::ops::Range;

use rayon::prelude::*;

use super::atlas::Atlas;
use super::blocks::Blocks;
use super::chromosomes::{self, Fork};
use super::drafts::{self, Draft};
use super::kmers;
use super::limits::MOST_COPIES;
use super::markers::Sites;
use super::pieces::{Depths, Piece, Placed};
use super::solver;
use crate::input::reads::ReadStore;
use crate::kernels::dna::reverse_complement;

/// A draft with this share of the k-mers that the best has in common with a read fits it as well: one base in a
/// thousand may be an error of either.
const AS_ALIKE: f64 = 0.975;

/// A haplotype's drafts with their reads, each after the number that its homologues have too.
pub type Share = Vec<(usize, Piece)>;

pub struct Sharing<'a> {
    pub atlas: &'a Atlas<'a>,
    pub sites: &'a Sites,
    pub blocks: &'a Blocks,
    /// For each contig, its copies, and the haplotype that parents or contacts give it if it has one.
    pub copies: &'a [usize],
    pub owners: Vec<Option<usize>>,
    pub ploidy: usize,
    pub haplotype_depth: f64,
    pub read_len: i32,
    pub reads: &'a ReadStore,
}

impl Sharing<'_> {
    pub fn share_out(mut self) -> Vec<Share> {
        let forks = self.place_unpaired();
        let stretches = drafts::stretches(self.atlas, self.sites, &self.blocks.genotypes, self.haplotype_depth, &self);
        let of_contig = |(contig, stretches): (usize, Vec<_>)| {
            let drafts = self.holders(contig).map(|haplotype| Draft::new(self.atlas, contig, &stretches, haplotype));
            self.with_reads(contig, drafts.collect(), &forks)
        };
        let mut contigs: Vec<_> = stretches.into_par_iter().enumerate().map(of_contig).collect();
        for &(Fork { branch, trunk, ref tail }, owner) in &forks {
            let (branch_piece, _) = contigs[branch.edge()].remove(0);
            let (piece, draft) = &mut contigs[trunk.edge()][owner];
            let junction = draft.facing(if trunk.is_reverse() { tail.end } else { tail.start }).clamp(0, piece.len());
            let kept = piece.part(if trunk.is_reverse() { junction..piece.len() } else { 0..junction });
            *piece = kept.on_strand(trunk).followed_by(branch_piece.on_strand(branch)).on_strand(trunk);
        }
        let mut shares = vec![Share::new(); self.ploidy];
        for (number, (contig, copies)) in contigs.into_iter().enumerate().filter(|it| !it.1.is_empty()).enumerate() {
            // A copy beyond the ploidy has no file.
            for (haplotype, (piece, _)) in self.holders(contig).zip(copies).filter(|it| it.0 < self.ploidy) {
                shares[haplotype].push((number + 1, piece));
            }
        }
        shares
    }

    fn holders(&self, contig: usize) -> Range<usize> {
        self.owners[contig].map_or(0..self.copies[contig], |owner| owner..owner + 1)
    }

    /// The haplotypes that a read's calls fit best.
    fn closest(&self, read: &Placed, copies: usize) -> Vec<usize> {
        let calls = self.sites.of_reads[0][read.read.index()].iter().map(|it| it.1);
        solver::closest(&solver::mismatches(calls, &self.blocks.genotypes)[..copies])
    }

    /// For each haplotype, the reads of a stretch that run on into its variants.
    fn votes(&self, contig: usize, range: Range<i32>) -> [i32; MOST_COPIES] {
        let mut votes = [0; MOST_COPIES];
        for (read, ..) in self.atlas.reads[contig].iter().filter(|it| range.contains(&it.0.middle)) {
            self.closest(read, self.ploidy).into_iter().for_each(|haplotype| votes[haplotype] += 1);
        }
        votes
    }

    /// Gives each contig that has one copy to a haplotype: by its reads, by parents or contacts, or else to the one
    /// that has least so far. Returns the forks, each with that haplotype.
    fn place_unpaired(&mut self) -> Vec<(Fork, usize)> {
        let (mut forks, mut sizes) = (Vec::<(Fork, usize)>::new(), [0_i64; MOST_COPIES]);
        for contig in (0..self.copies.len()).filter(|&contig| self.copies[contig] == 1) {
            let fork = chromosomes::fork_of(self.atlas, contig, self.copies, self.haplotype_depth);
            let fork = fork.filter(|fork| forks.iter().all(|(other, _)| other.trunk != fork.trunk));
            let of_tail = fork.as_ref().map_or([0; _], |fork| self.votes(fork.trunk.edge(), fork.tail.clone()));
            let votes = self.votes(contig, i32::MIN..i32::MAX);
            let claim = |&it: &usize| (votes[it] - of_tail[it], self.owners[contig] == Some(it), -sizes[it]);
            let holders = fork.as_ref().map_or(self.ploidy, |fork| self.ploidy.min(self.copies[fork.trunk.edge()]));
            let owner = (0..holders).rev().max_by_key(claim).unwrap_or(0);
            self.owners[contig] = Some(owner);
            sizes[owner] += i64::from(self.atlas.contigs[contig].len());
            forks.extend(fork.map(|fork| (fork, owner)));
        }
        // A trunk that has a fork at each end is cut at its far end first, which leaves the other's place as it is.
        forks.sort_by_key(|(fork, _)| fork.trunk);
        forks
    }

    /// Of one read's places, those on the drafts that are most like it. A repeat has no sites, even where the
    /// haplotypes differ in it.
    fn most_alike(&self, mut places: Vec<(usize, Placed)>, drafts: &[Draft]) -> Vec<(usize, Placed)> {
        let bases = self.reads.seq(places[0].1.read).to_codes();
        let bases = if places[0].1.reverse { reverse_complement(&bases) } else { bases };
        let shared = Vec::from_iter(places.iter().map(|(haplotype, read)| {
            let (draft, Range { start, end }) = (&drafts[*haplotype].bases, read.range());
            let [start, end] = [start, end].map(|at| at.clamp(0, draft.len() as i32) as usize);
            f64::from(kmers::shared(&bases, &draft[start..end], read.len))
        }));
        let (best, mut shared) = (shared.iter().copied().fold(0.0, f64::max), shared.into_iter());
        places.retain(|_| shared.next() >= Some(AS_ALIKE * best));
        places
    }

    /// A read goes to the haplotype that its calls name. One that fits several goes to those that have its form of
    /// the place and still lack reads there, or else to the thinnest.
    fn with_reads(&self, contig: usize, drafts: Vec<Draft>, forks: &[(Fork, usize)]) -> Vec<(Piece, Draft)> {
        let choice = |&(read, piece, on_piece): &(Placed, usize, i32)| {
            let is_cut_off = |&haplotype: &usize| {
                forks.iter().any(|(it, owner)| {
                    (it.trunk.edge(), *owner) == (contig, haplotype) && it.tail.contains(&read.middle)
                })
            };
            let closest = self.closest(&read, drafts.len()).into_iter().filter(|it| !is_cut_off(it));
            let places =
                Vec::from_iter(closest.map(|it| (it, drafts[it].place(self.atlas, read.middle, piece, on_piece))));
            let fits_any = places.iter().any(|(_, (_, fits))| *fits);
            let fitting = places.into_iter().filter(|(_, (_, fits))| *fits || !fits_any);
            let choice = Vec::from_iter(fitting.map(|(haplotype, (middle, _))| (haplotype, Placed { middle, ..read })));
            let source = |(haplotype, _): &(usize, Placed)| drafts[*haplotype].source(read.middle);
            if choice.iter().any(|it| source(it) != source(&choice[0])) {
                self.most_alike(choice, &drafts)
            } else {
                choice
            }
        };
        let reads = if drafts.is_empty() { &[][..] } else { &self.atlas.reads[contig] };
        let mut choices: Vec<Vec<(usize, Placed)>> = reads.par_iter().map(choice).collect();
        choices.sort_by_key(Vec::len);
        let mut depths = Vec::from_iter(drafts.iter().map(|draft| Depths::new(draft.bases.len() as i32, &[])));
        let mut reads = vec![Vec::new(); drafts.len()];
        for mut choice in choices {
            let depth = |depths: &[Depths], (haplotype, read): &(usize, Placed)| depths[*haplotype].mean(read.range());
            choice.sort_by(|one, other| depth(&depths, one).total_cmp(&depth(&depths, other)));
            for (rank, place @ (haplotype, read)) in choice.into_iter().enumerate() {
                if rank == 0 || 2.0 * depth(&depths, &place) < self.haplotype_depth {
                    depths[haplotype].add(&read);
                    reads[haplotype].push(read);
                }
            }
        }
        let piece = |(mut draft, reads): (Draft, _)| {
            let bases = std::mem::take(&mut draft.bases);
            (Piece { core: 0..bases.len(), bases, reads, ..Piece::default() }, draft)
        };
        drafts.into_iter().zip(reads).map(piece).collect()
    }
}
