//! The *backbone*: contigs that have each place of the genome once, in whichever haplotype.
//!
//! ```text
//! fold   ──────────────      join   ────────          trim   ─────┬─────  X
//!           ───────                      ─────────           ─────┴───    Y
//! ```
//!
//! A piece that another has from end to end is folded into it. Two are joined if one goes on where the other ends,
//! by their overlap or by the graph, and all that go on from there are alike. Last, an end that another contig has is
//! trimmed. Copies of a repeat are alike too, but together they have the reads of more than one place.

use std::cmp::Reverse;
use std::ops::Range;

use super::homology::{Chain, Homology, Overlap, SLACK};
use super::limits::MOST_COPIES;
use super::pieces::{self, Depths, Piece, Placed};
use crate::genome::graph::{AssemblyGraph, Role, Step};
use crate::kernels::dna::reverse_complement;
use crate::kernels::statistics::{quantile, weighted_median};

/// One place has at most this many times the typical depth: halfway to two.
pub const ONE_PLACE: f64 = 1.5;
/// The bases on either side of a vertex by which a way through it is known.
const LINK_LEN: usize = 6 * SLACK as usize;

pub struct Backbone {
    /// Longest first.
    pub contigs: Vec<Piece>,
    /// What was left out, with its own reads' depth.
    pub spares: Vec<(Piece, f64)>,
    /// For each component of the graph, whether these are other contigs than its own.
    pub is_changed: Vec<bool>,
}

/// Decides whether a chain is between haplotypes at all.
pub type Kinship<'a> = dyn Fn(&Chain) -> bool + Sync + 'a;

impl Backbone {
    pub fn new(graph: &AssemblyGraph, pieces: &[Piece], read_len: i32, are_kin: &Kinship) -> Self {
        let mut backbone =
            Self { contigs: pieces.to_vec(), spares: Vec::new(), is_changed: vec![false; graph.edges.len()] };
        let mut links = Vec::new();
        for round in 0.. {
            let count = backbone.contigs.len();
            let sequences = backbone.contigs.iter().map(|it| &it.bases[..]).chain(links.iter().map(Vec::as_slice));
            let mut homology = Homology::new(&Vec::from_iter(sequences), None);
            homology.chains.iter_mut().for_each(|chains| chains.retain(are_kin));
            let mut is_gone = backbone.fold(&homology);
            let comparison = Comparison::new(&homology, &backbone.contigs, &is_gone);
            let joins = comparison.joins();
            let is_last = joins.is_empty() && (round > 0 || backbone.links(graph, &is_gone).is_empty());
            if is_last {
                let kept = comparison.without_doubled_ends(read_len);
                backbone.trim(kept, &mut is_gone);
            }
            joins.iter().for_each(|join| backbone.join(join, &links[..], count, &mut is_gone));
            links = backbone.links(graph, &is_gone);
            let mut is_gone = is_gone.into_iter();
            backbone.contigs.retain(|_| is_gone.next() == Some(false));
            if is_last {
                break;
            }
        }
        backbone.contigs.iter().filter(|it| !it.is_contig).for_each(|it| backbone.is_changed[it.component] = true);
        backbone.contigs.sort_by_key(|contig| Reverse(contig.len()));
        backbone
    }

    fn set_aside(&mut self, piece: &Piece) {
        self.is_changed[piece.component] |= !piece.is_alternate;
        let core = piece.part(piece.core.start as i32..piece.core.end as i32);
        self.spares.push((Piece { reads: Vec::new(), ..core }, piece.depth()));
    }

    /// Tells of each contig whether it went. Its reads go to the one that has it.
    fn fold(&mut self, homology: &Homology) -> Vec<bool> {
        let (mut order, mut is_gone) = (Vec::from_iter(0..self.contigs.len()), vec![false; self.contigs.len()]);
        order.sort_by_key(|&rank| (!self.contigs[rank].is_alternate, self.contigs[rank].len()));
        for rank in order {
            let holds_it = |chain: &&Chain| {
                let overlap = chain.overlap();
                is_gone.get(chain.sides[1].edge()) == Some(&false)
                    && homology.starts_with(&overlap, 0)
                    && homology.ends_with(&overlap, 0)
                    && [overlap, homology.flipped(&overlap)].iter().all(|it| !homology.goes_on(&it.swapped()))
            };
            if let Some(chain) = homology.chains[rank].iter().find(holds_it) {
                let piece = std::mem::take(&mut self.contigs[rank]);
                self.set_aside(&piece);
                let host = &mut self.contigs[chain.sides[1].edge()];
                let moved = |&read: &Placed| Placed { middle: chain.project(read.middle), ..read };
                host.reads.extend(piece.reads.iter().map(|it| moved(it).on_strand(chain.sides[1], host.bases.len())));
                host.has_telomere |= piece.has_telomere;
                is_gone[rank] = true;
            }
        }
        is_gone
    }

    /// Each way by which the graph goes on from a contig, with the contig's last bases.
    fn links(&self, graph: &AssemblyGraph, is_gone: &[bool]) -> Vec<Vec<u8>> {
        let (adjacency, mut links) = (graph.adjacency_of(|edge| graph.edges[edge].role != Role::Error), Vec::new());
        for (contig, _) in self.contigs.iter().zip(is_gone).filter(|(_, is_gone)| !**is_gone) {
            let len = contig.bases.len().min(LINK_LEN);
            let ends = [reverse_complement(&contig.bases[..len]), contig.bases[contig.bases.len() - len..].to_vec()];
            for (exit, end) in contig.exits.into_iter().zip(ends) {
                let ways = exit.and_then(|exit| pieces::ways(graph, &adjacency, exit, LINK_LEN, MOST_COPIES));
                links.extend(ways.into_iter().flatten().map(|way| [&end[..], &way].concat()));
            }
        }
        links
    }

    /// The `links` are numbered from `first_link` on.
    fn join(&mut self, join: &[Overlap], links: &[Vec<u8>], first_link: usize, is_gone: &mut [bool]) {
        let (out, into) = (join[0], join[join.len() - 1]);
        let [from, to] =
            [out.sides[0], into.sides[1]].map(|it| std::mem::take(&mut self.contigs[it.edge()]).on_strand(it));
        let mut bases = from.bases[..out.last[0] as usize].to_vec();
        let resumed = into.last[1];
        if join.len() > 1 {
            let link = Piece { bases: links[out.sides[1].edge() - first_link].clone(), ..Piece::default() };
            bases.extend(&link.on_strand(out.sides[1]).bases[out.last[1] as usize..into.last[0] as usize]);
        } else {
            self.set_aside(&to.part(0..resumed));
        }
        let shift = bases.len() as i32 - resumed;
        bases.extend(&to.bases[resumed as usize..]);
        let moved = to.reads.iter().map(|&read| Placed { middle: read.middle + shift, ..read });
        self.is_changed[to.component] = true;
        is_gone[into.sides[1].edge()] = true;
        self.contigs[out.sides[0].edge()] = Piece {
            core: 0..bases.len(),
            bases,
            reads: from.reads.iter().copied().chain(moved).collect(),
            exits: [from.exits[0], to.exits[1]],
            component: from.component,
            has_telomere: from.has_telomere || to.has_telomere,
            ..Piece::default()
        };
    }

    fn trim(&mut self, kept: Vec<Range<i32>>, is_gone: &mut [bool]) {
        for (rank, kept) in kept.into_iter().enumerate() {
            if is_gone[rank] || kept == (0..self.contigs[rank].len()) {
                continue;
            }
            let contig = std::mem::take(&mut self.contigs[rank]);
            is_gone[rank] = kept.is_empty();
            let kept = if kept.is_empty() { 0..0 } else { kept };
            [0..kept.start, kept.end..contig.len()].into_iter().for_each(|end| self.set_aside(&contig.part(end)));
            self.contigs[rank] = contig.part(kept);
        }
    }
}

/// The contigs that are left, set against each other and against the links, which are numbered on from them.
struct Comparison<'a> {
    homology: &'a Homology,
    contigs: &'a [Piece],
    is_gone: &'a [bool],
    /// For each contig, at a spacing of [`SLACK`], its reads and those of all contigs that are like it there.
    depths: Vec<Vec<u32>>,
    /// Of all haplotypes together.
    full_depth: f64,
}

impl<'a> Comparison<'a> {
    fn new(homology: &'a Homology, contigs: &'a [Piece], is_gone: &'a [bool]) -> Self {
        let own = Vec::from_iter(contigs.iter().map(|contig| Depths::new(contig.len(), &contig.reads)));
        let with_others = |rank: usize| {
            let mut depths = Vec::from_iter(own[rank].all());
            let is_left = |chain: &&Chain| !is_gone[rank] && is_gone.get(chain.sides[1].edge()) == Some(&false);
            for chain in homology.chains[rank].iter().filter(is_left) {
                let (other, Range { start, end }) = (chain.sides[1].edge(), chain.overlap().range(0));
                for at in (start / SLACK..=end / SLACK).map(|bin| bin * SLACK).filter(|&at| chain.distance(at) < SLACK)
                {
                    let facing = chain.project(at);
                    depths[(at / SLACK) as usize] +=
                        own[other].at(if chain.sides[1].is_reverse() { contigs[other].len() - facing } else { facing });
                }
            }
            depths
        };
        let depths: Vec<Vec<u32>> = (0..contigs.len()).map(with_others).collect();
        let by_reads = depths.iter().flatten().copied().zip(own.iter().flat_map(Depths::all).map(f64::from));
        Self { homology, contigs, is_gone, full_depth: weighted_median(by_reads).map_or(0.0, f64::from), depths }
    }

    /// The depth that this share of a stretch stays within.
    fn depth(&self, strand: Step, Range { start, end }: Range<i32>, share: f64) -> f64 {
        let len = self.contigs[strand.edge()].len();
        let [start, end] =
            if strand.is_reverse() { [len - end, len - start] } else { [start, end] }.map(|at| (at / SLACK) as usize);
        quantile(self.depths[strand.edge()][start..=end.max(start)].iter().copied(), share).map_or(0.0, f64::from)
    }

    fn is_link(&self, strand: Step) -> bool {
        strand.edge() >= self.contigs.len()
    }

    fn overlaps(&self, query: Step) -> impl Iterator<Item = Overlap> {
        self.homology.overlaps(query).filter(|overlap| self.is_gone.get(overlap.sides[1].edge()) != Some(&true))
    }

    /// The overlaps with all that have the query's end, and go on from there.
    fn ways_on(&self, query: Step) -> impl Iterator<Item = Overlap> {
        self.overlaps(query).filter(|it| self.homology.ends_with(it, 0) && self.homology.goes_on(it))
    }

    /// Every other way on is like this one until one of the two ends, or else parts from the query where this does not.
    fn is_only_way(&self, way: &Overlap) -> bool {
        let is_rival = |other: &Overlap| {
            other != way
                && (self.homology.starts_with(other, 1)
                    || self.homology.is_blank(way.sides[0], way.first[0]..other.first[0]))
        };
        let is_alike = |rival: Overlap| {
            self.homology.overlaps(way.sides[1]).any(|it| {
                it.sides[1] == rival.sides[1]
                    && it.first[0] <= way.last[1]
                    && way.last[1] <= it.last[0]
                    && (0..2).any(|side| self.homology.ends_with(&it, side))
            })
        };
        self.ways_on(way.sides[0]).filter(is_rival).all(is_alike)
    }

    /// The overlaps of the query's end with the start of another, which leave no choice from either side.
    fn sure_ways(&self, query: Step) -> impl Iterator<Item = Overlap> {
        self.ways_on(query).filter(|way| {
            self.homology.starts_with(way, 1) && self.homology.goes_on(&self.homology.flipped(&way.swapped()))
        })
    }

    /// Some of the overlap has no more reads than one place of the genome.
    fn is_one_place(&self, overlap: &Overlap) -> bool {
        self.depth(overlap.sides[0], overlap.range(0), 0.25) < ONE_PLACE * self.full_depth
    }

    /// Each is one overlap, or two with a link between them. No contig is in two.
    fn joins(&self) -> Vec<Vec<Overlap>> {
        let mut joins: Vec<Vec<Overlap>> = Vec::new();
        let from_behind = |way: &Overlap| self.is_only_way(&self.homology.flipped(&way.swapped()));
        for end in (0..2 * self.contigs.len() as u32).map(Step).filter(|end| !self.is_gone[end.edge()]) {
            for way in self.sure_ways(end).filter(|way| self.is_only_way(way)) {
                if self.is_link(way.sides[1]) {
                    let is_sure = |on: &Overlap| {
                        !self.is_link(on.sides[1])
                            && on.last[0] >= way.last[1]
                            && self.is_only_way(on)
                            && from_behind(on)
                            && from_behind(&way)
                    };
                    joins.extend(self.sure_ways(way.sides[1]).filter(is_sure).map(|on| vec![way, on]));
                } else if from_behind(&way) && self.is_one_place(&way) {
                    joins.push(vec![way]);
                }
            }
        }
        joins.sort_by_key(|join| (join.len(), Reverse(join[0].score)));
        let mut is_used = vec![false; self.contigs.len()];
        joins.retain(|join| {
            let [from, to] = [join[0].sides[0].edge(), join[join.len() - 1].sides[1].edge()];
            let is_free = from != to && !is_used[from] && !is_used[to];
            [from, to].into_iter().for_each(|contig| is_used[contig] |= is_free);
            is_free
        });
        joins
    }

    /// What each contig keeps. The shorter gives way. A rest that is shorter than a read, and that not all
    /// haplotypes have, is part of an allele.
    fn without_doubled_ends(&self, read_len: i32) -> Vec<Range<i32>> {
        let mut kept = Vec::from_iter(self.contigs.iter().map(|contig| 0..contig.len()));
        let mut order = Vec::from_iter((0..self.contigs.len()).filter(|&rank| !self.is_gone[rank]));
        order.sort_by_key(|&rank| (!self.contigs[rank].is_alternate, self.contigs[rank].len()));
        for rank in order {
            let (forwards, len) = (Step::new(rank, false), self.contigs[rank].len());
            // A piece with a false join has nothing of its own, though no other has it from end to end.
            let all = self.kept_overlaps(forwards, &kept);
            if all.iter().any(|it| self.is_one_place(it))
                && self.homology.is_blank(forwards, self.reach(forwards, &all)..len)
            {
                kept[rank] = 0..0;
                continue;
            }
            let [start, end] = [forwards, !forwards].map(|strand| {
                let mut doubled = self.kept_overlaps(strand, &kept);
                doubled.retain(|it| self.is_one_place(it) && self.is_doubled_end(it, read_len));
                self.reach(strand, &doubled)
            });
            let rest = start..self.contigs[rank].len() - end;
            let is_allele = (rest.len() as i32) < read_len
                && ONE_PLACE * self.depth(Step::new(rank, false), rest.clone(), 0.5) < self.full_depth;
            let is_spare =
                start + end > 0 && (is_allele || self.homology.is_blank(Step::new(rank, false), rest.clone()));
            kept[rank] = if is_spare { 0..0 } else { rest };
        }
        kept
    }

    /// The overlaps with what other contigs keep, in order of their starts.
    fn kept_overlaps(&self, strand: Step, kept: &[Range<i32>]) -> Vec<Overlap> {
        let is_kept = |overlap: &Overlap| {
            let forwards = if overlap.sides[1].is_reverse() { self.homology.flipped(overlap) } else { *overlap };
            kept.get(forwards.sides[1].edge())
                .is_some_and(|it| it.contains(&forwards.first[1].midpoint(forwards.last[1])))
        };
        let mut overlaps = Vec::from_iter(self.overlaps(strand).filter(is_kept));
        overlaps.sort_by_key(|overlap| overlap.first[0]);
        overlaps
    }

    /// Two chromosomes may end alike, and their depth falls off there. So where both go on from a short overlap,
    /// the query must go on in only some haplotypes.
    fn is_doubled_end(&self, overlap: &Overlap, read_len: i32) -> bool {
        let (strand, end) = (overlap.sides[0], overlap.last[0]);
        let beyond = end..(end + read_len).min(self.contigs[strand.edge()].len());
        overlap.range(0).len() > 2 * read_len as usize
            || (0..2).any(|side| self.homology.ends_with(overlap, side))
            || ONE_PLACE * self.depth(strand, beyond, 0.5) < self.full_depth
    }

    /// How far from its start these overlaps cover a strand.
    fn reach(&self, strand: Step, overlaps: &[Overlap]) -> i32 {
        let extend = |reach: i32, it: &Overlap| {
            if self.homology.is_blank(strand, reach..it.first[0]) { reach.max(it.last[0]) } else { reach }
        };
        overlaps.iter().fold(0, extend)
    }
}
