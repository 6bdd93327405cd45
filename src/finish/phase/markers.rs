//! The pairs of k-mers that tell haplotypes apart, and how any sequence is searched for them.
//!
//! They come from where a piece differs from the backbone, and from the variants of pieces that stand for several
//! haplotypes. A marker is a *site* if it has one place on the backbone, and the reads bear both alleles out.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::atlas::{Atlas, Place};
use super::backbone::ONE_PLACE;
use super::homology::{Chain, SLACK};
use super::kmers::{self, FLANK, K, other_strand};
use super::limits::{LINKING_READS, MOST_COPIES};
use super::unphased::Unphased;
use crate::finish::consensus::VariantInContext;
use crate::input::reads::ReadStore;
use crate::kernels::dna::{Packed, PackedBuf, reverse_complement};
use crate::kernels::parallel::Balanced;
use crate::kernels::seeds::Lookout;
use crate::kernels::statistics::quantile;

/// From this many reads on, an allele that lacks a strand is an error that the other strand's reads share.
const READS_FOR_BOTH_STRANDS: u32 = 8;

/// An allele of a marker that a sequence has: four times the marker, twice the allele, and the strand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Call(u32);

impl Call {
    pub fn new(marker: usize, allele: usize) -> Self {
        Self((4 * marker + 2 * allele) as u32)
    }

    pub fn marker(self) -> usize {
        self.0 as usize / 4
    }

    pub fn allele(self) -> usize {
        self.0 as usize / 2 % 2
    }

    fn strand(self) -> usize {
        self.0 as usize % 2
    }
}

/// Calls, each with the place of its middle base, in order.
pub type Calls = Vec<(i32, Call)>;

pub struct Markers {
    /// The k-mers of each one's alleles. One that only shows where its contig is has the same twice.
    pub pairs: Vec<[u64; 2]>,
    calls: Lookout<Call>,
}

impl Markers {
    /// Leaves out the pairs that have a k-mer of an earlier one.
    pub fn new(mut pairs: Vec<[u64; 2]>) -> Self {
        let mut calls = FxHashMap::default();
        let mut marker = 0;
        pairs.retain(|pair| {
            let is_new = pair.iter().all(|word| !calls.contains_key(word));
            for (allele, &word) in pair.iter().enumerate().filter(|_| is_new) {
                for (strand, word) in (0..).zip([word, other_strand(word)]) {
                    calls.entry(word).or_insert(Call(Call::new(marker, allele).0 + strand));
                }
            }
            marker += usize::from(is_new);
            is_new
        });
        Self { pairs, calls: Lookout::new(calls, K) }
    }

    pub fn calls(&self, bases: Packed) -> Calls {
        self.calls.find(bases, 0..bases.len()).map(|(start, &call)| ((start + FLANK) as i32, call)).collect()
    }

    pub fn calls_of_codes(&self, bases: &[u8]) -> Calls {
        self.calls(PackedBuf::from_long(bases).packed())
    }
}

/// The sites in order of place, and what has them.
pub struct Sites {
    pub pairs: Vec<[u64; 2]>,
    pub places: Vec<Place>,
    pub of_pieces: Vec<Calls>,
    /// For each read set, and each of its reads.
    pub of_reads: Vec<Vec<Calls>>,
}

impl Sites {
    /// The reads of the atlas are those of the first set.
    pub fn find(atlas: &Atlas, Unphased { variants, sets, are_accurate, .. }: &Unphased) -> Self {
        let of_chains = |chains: &[Vec<Chain>]| -> Vec<[u64; 2]> {
            chains.par_iter().flatten().flat_map_iter(|it| differences(atlas, it)).collect()
        };
        let (polished, strays) = atlas.chains.split_at(atlas.pieces.partition_point(|piece| !piece.is_read));
        let mut pairs = of_chains(polished);
        pairs.extend(variants.iter().filter_map(kmers_of_variant));
        pairs.extend(of_chains(if *are_accurate { strays } else { &[] }));
        let markers = Markers::new(pairs);
        let of_pieces: Vec<Calls> = atlas.pieces.par_iter().map(|it| markers.calls_of_codes(&it.bases)).collect();
        let places = only_places(atlas, &of_pieces[..polished.len()], markers.pairs.len());

        // Most markers in repeats are gone by now, and they are the ones that make a search slow.
        let placed = Vec::from_iter((0..places.len()).filter(|&marker| places[marker].is_some()));
        let of_pieces = renumbered(of_pieces, &placed, places.len());
        let markers = Markers::new(placed.iter().map(|&marker| markers.pairs[marker]).collect());
        let places = Vec::from_iter(places.into_iter().flatten());

        let mut homes = vec![None; sets[0].len()];
        for (contig, reads) in atlas.reads.iter().enumerate() {
            reads.iter().for_each(|(read, ..)| homes[read.read.index()] = Some(((contig, read.middle), read.len)));
        }
        let of_set = |(rank, reads): (usize, &&ReadStore)| -> Vec<Calls> {
            let home = |read: usize| if rank == 0 { homes[read] } else { None };
            let ids = Vec::from_iter(reads.ids());
            ids.par_iter()
                .balanced()
                .map(|&it| in_place(markers.calls(reads.seq(it)), &places, home(it.index())))
                .collect()
        };
        let of_reads = Vec::from_iter(sets.iter().enumerate().map(of_set));

        let is_real = are_real(of_reads.iter().flatten().flatten().map(|it| it.1), places.len());
        let mut order = Vec::from_iter((0..places.len()).filter(|&it| is_real[it]).map(|it| (places[it], it)));
        order.sort_unstable();
        // Two markers of one variant would count each error twice.
        order.dedup_by(|(next, _), (last, _)| next.0 == last.0 && next.1 - last.1 <= FLANK as i32);
        let kept = Vec::from_iter(order.iter().map(|&(_, marker)| marker));
        Self {
            pairs: order.iter().map(|&(_, marker)| markers.pairs[marker]).collect(),
            places: order.iter().map(|&(place, _)| place).collect(),
            of_pieces: renumbered(of_pieces, &kept, places.len()),
            of_reads: of_reads.into_iter().map(|calls| renumbered(calls, &kept, places.len())).collect(),
        }
    }

    pub fn of_contig(&self, contig: usize) -> std::ops::Range<usize> {
        self.places.partition_point(|it| it.0 < contig)..self.places.partition_point(|it| it.0 <= contig)
    }
}

/// The calls of those among so many markers that are `kept`, by their ranks in that.
fn renumbered(lists: Vec<Calls>, kept: &[usize], markers: usize) -> Vec<Calls> {
    let mut ranks = vec![None; markers];
    kept.iter().enumerate().for_each(|(rank, &marker)| ranks[marker] = Some(rank));
    let of_kept = |(at, call): (i32, Call)| Some((at, Call::new(ranks[call.marker()]?, call.allele())));
    lists.into_par_iter().map(|calls| calls.into_iter().filter_map(of_kept).collect()).collect()
}

/// Some k-mers that these contigs have, and no other, in order, with their places.
pub fn own_kmers(atlas: &Atlas, contigs: &[usize]) -> Vec<(u64, Place)> {
    let sequences = Vec::from_iter(atlas.contigs.iter().map(|it| &it.bases[..]).filter(|_| !contigs.is_empty()));
    let sample = kmers::sample(&sequences);
    let single = sample.chunk_by(|a, b| a.word() == b.word()).filter(|same| same.len() == 1).map(|same| same[0]);
    let own = single.filter(|kmer| contigs.binary_search(&(kmer.sequence as usize)).is_ok());
    own.map(|kmer| (kmer.word(), (kmer.sequence as usize, kmer.at))).collect()
}

/// The markers at the first and the last difference between each two anchors.
fn differences(atlas: &Atlas, chain: &Chain) -> Vec<[u64; 2]> {
    let [piece, contig] = [&atlas.pieces[chain.sides[0].edge()].bases, &atlas.contigs[chain.sides[1].edge()].bases];
    let turned = chain.sides[0].is_reverse().then(|| reverse_complement(piece));
    let (sides, mut pairs) = ([turned.as_ref().unwrap_or(piece), contig], Vec::new());
    for ends in chain.anchors.windows(2) {
        let [start, end] = [ends[0], ends[1]].map(|anchor| anchor.map(|at| at as usize));
        if sides[0][start[0]..end[0]] != sides[1][start[1]..end[1]] {
            let ahead = sides[0][start[0]..].iter().zip(&sides[1][start[1]..]).position(|(a, b)| a != b);
            let back = sides[0][..end[0]].iter().rev().zip(sides[1][..end[1]].iter().rev()).position(|(a, b)| a != b);
            let middles = [ahead.map(|it| start.map(|at| at + it)), back.map(|it| end.map(|at| at - 1 - it))];
            pairs.extend(middles.into_iter().flatten().filter_map(|at| marker([sides[1], sides[0]], [at[1], at[0]])));
        }
    }
    pairs
}

fn kmers_of_variant(VariantInContext { context, variant }: &VariantInContext) -> Option<[u64; 2]> {
    let (before, after) = (&context[..variant.range.start as usize], &context[variant.range.end as usize..]);
    let [one, other] = variant.alleles.each_ref().map(|allele| [before, &allele.bases, after].concat());
    marker([&one, &other], [one.iter().zip(&other).position(|(a, b)| a != b)?; 2])
}

/// The k-mers round two bases, unless they differ only in the lengths of homopolymers, which reads get wrong.
fn marker(sides: [&[u8]; 2], middles: [usize; 2]) -> Option<[u64; 2]> {
    let pair = [kmers::around(sides[0], middles[0])?, kmers::around(sides[1], middles[1])?];
    let [one, other] = [0, 1].map(|side| {
        let mut runs = sides[side][middles[side] - FLANK..=middles[side] + FLANK].to_vec();
        runs.dedup();
        runs
    });
    let is_slip =
        one.iter().zip(&other).all(|(a, b)| a == b) || one.iter().rev().zip(other.iter().rev()).all(|(a, b)| a == b);
    (!is_slip).then_some(pair)
}

/// For each marker, the place at which all pieces have it. One in a repeat has none.
fn only_places(atlas: &Atlas, of_pieces: &[Calls], markers: usize) -> Vec<Option<Place>> {
    let (mut places, mut is_repeat) = (vec![None; markers], vec![false; markers]);
    for (piece, calls) in of_pieces.iter().enumerate() {
        for (place, call) in calls.iter().filter_map(|&(at, call)| Some((atlas.place(piece, at)?, call))) {
            let known: Place = *places[call.marker()].get_or_insert(place);
            is_repeat[call.marker()] |= known.0 != place.0 || (known.1 - place.1).abs() > SLACK;
        }
    }
    places.into_iter().zip(is_repeat).map(|(place, is_repeat)| place.filter(|_| !is_repeat)).collect()
}

/// Whether two calls lie about as far apart on a sequence as on the backbone.
pub fn are_neighbours([(at, place), (next_at, next)]: [(i32, Place); 2], slack: i32) -> bool {
    let apart = (next_at - at).abs();
    place.0 == next.0 && ((next.1 - place.1).abs() - apart).abs() <= slack + apart / 2
}

/// Keeps the calls that lie where the read does, or beside another. One error can turn a read of any copy of a
/// transposon into a marker of another.
fn in_place(calls: Calls, places: &[Place], home: Option<(Place, i32)>) -> Calls {
    let placed = Vec::from_iter(calls.into_iter().map(|(at, call)| ((at, places[call.marker()]), call)));
    let is_in_place = |&rank: &usize| {
        let own @ (_, place) = placed[rank].0;
        let mut beside = [rank.wrapping_sub(1), rank + 1].into_iter().filter_map(|rank| placed.get(rank));
        home.is_some_and(|(home, len)| home.0 == place.0 && (home.1 - place.1).abs() <= len)
            || beside.any(|other| (other.0.0 - own.0).abs() > K as i32 && are_neighbours([own, other.0], SLACK))
    };
    (0..placed.len()).filter(is_in_place).map(|rank| (placed[rank].0.0, placed[rank].1)).collect()
}

/// For each marker, whether the reads show it to be neither an error nor a repeat.
fn are_real(calls: impl Iterator<Item = Call>, markers: usize) -> Vec<bool> {
    let mut reads = vec![[[0_u32; 2]; 2]; markers];
    calls.for_each(|call| reads[call.marker()][call.allele()][call.strand()] += 1);
    let total = |alleles: &[[u32; 2]; 2]| alleles.as_flattened().iter().sum::<u32>();
    let has_both = |alleles: &[[u32; 2]; 2]| {
        alleles.iter().all(|strands| {
            let reads = strands[0] + strands[1];
            reads >= LINKING_READS.max(total(alleles) / (2 * MOST_COPIES as u32))
                && (reads < READS_FOR_BOTH_STRANDS || !strands.contains(&0))
        })
    };
    let typical = quantile(reads.iter().filter(|it| has_both(it)).map(total), 0.75).map_or(0.0, f64::from);
    reads.iter().map(|alleles| has_both(alleles) && f64::from(total(alleles)) <= ONE_PLACE * typical).collect()
}
