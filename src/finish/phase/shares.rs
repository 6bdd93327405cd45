//! What each haplotype gets: its drafts, and the reads that are to polish them.

use std::ops::Range;

use rayon::prelude::*;

use super::atlas::Atlas;
use super::blocks::Blocks;
use super::chromosomes::{self, Fork};
use super::drafts::{self, Draft};
use super::homology::{Anchor, Chain, SLACK};
use super::kmers;
use super::markers::Sites;
use super::pieces::{Depths, Piece, Placed};
use super::{MOST_COPIES, solver};
use crate::kernels::dna::reverse_complement;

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
}

impl Sharing<'_> {
    pub fn share_out(mut self) -> Vec<Share> {
        let forks = self.place_unpaired();
        let stretches =
            drafts::stretches(self.atlas, self.sites, &self.blocks.genotypes, self.haplotype_depth, |chain, ends| {
                self.is_borne_out(chain, ends)
            });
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

    /// A piece may have more or fewer copies of a long repeat than the backbone, or pass from one copy into another,
    /// and no read would object. So it is believed there only if the depth shows the bases that it gains or loses.
    fn is_borne_out(&self, chain: &Chain, [start, end]: [Anchor; 2]) -> bool {
        let (contig, reach) = (chain.sides[1].edge(), self.read_len);
        let gained = (end[0] - start[0]) - (end[1] - start[1]);
        let (strand, backbone) = (chain.sides[0], &self.atlas.contigs[contig]);
        let within = |start: i32, len: i32| start.clamp(0, len)..(start + reach).clamp(0, len);
        let own = |start: i32| self.atlas.spell(strand, within(start, self.atlas.pieces[strand.edge()].len()));
        let facing = |start: i32| {
            let Range { start, end } = within(start, backbone.len());
            &backbone.bases[start as usize..end as usize]
        };
        let (before, gap) = (own(start[0] - reach), end[0] - start[0]);
        if gained.abs() < SLACK {
            // Nor does depth show an inversion between two copies.
            return gap < reach || 2 * kmers::shared(&reverse_complement(&before), facing(end[1]), reach) < reach;
        }
        // What lies on either side of the step fits both diagonals.
        let sides = [(before, end[1] - gap - reach), (own(end[0]), start[1] + gap)];
        let repeated: i32 = sides.iter().map(|(own, at)| kmers::shared(own, facing(*at), SLACK / 2)).sum();
        let around = (start[1] - reach).max(0)..(end[1] + reach).min(backbone.len());
        let reads = self.atlas.reads[contig].iter().filter(|it| around.contains(&it.0.middle));
        let bases = reads.map(|it| f64::from(it.0.len)).sum::<f64>() / self.haplotype_depth;
        let surplus = bases - (self.copies[contig] * around.len()) as f64;
        // Of the reads round a place, so many bases more or fewer come by chance.
        let by_chance = (bases * f64::from(reach) / self.haplotype_depth).sqrt();
        2 * repeated < reach
            || surplus * f64::from(gained.signum()) > (f64::from(gained.abs()) / 2.0).max(2.0 * by_chance)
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

    /// A read goes to the haplotype that its calls name. One that fits several goes to those that have its form of
    /// the place and still lack reads there, or else to the thinnest.
    fn with_reads(&self, contig: usize, drafts: Vec<Draft>, forks: &[(Fork, usize)]) -> Vec<(Piece, Draft)> {
        let mut choices: Vec<Vec<(usize, Placed)>> = Vec::new();
        for &(read, piece, on_piece) in self.atlas.reads[contig].iter().filter(|_| !drafts.is_empty()) {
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
            choices.push(fitting.map(|(haplotype, (middle, _))| (haplotype, Placed { middle, ..read })).collect());
        }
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
