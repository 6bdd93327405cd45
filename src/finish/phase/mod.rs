//! The haplotypes of a genome with two to six copies, from the one graph of all reads.
//!
//! | Step | Gives | In |
//! |---|---|---|
//! | The graph's *pieces* are folded into each other | A *backbone* that has each place once | `backbone.rs` |
//! | Pieces and reads are laid on it | Markers, and each read's calls | `atlas.rs`, `markers.rs` |
//! | The calls are solved for each number of copies | The ploidy, and each site's genotype | `ploidy.rs`, `solver.rs` |
//! | Reads, parents and contacts link the sites | Phase blocks | `blocks.rs` |
//! | Each haplotype takes the pieces and reads with its alleles | Drafts, to be polished | `drafts.rs`, `shares.rs` |
//!
//! ```text
//! pieces     ──A──────C─────────────T──      backbone   ──A──────C─────────────T──
//!            ──G──────T──        ───A──      hap 1      ──A──────C─────────────A──
//!                                            hap 2      ──G──────T─────────────T──
//!                                                        block 1            block 2
//! ```
//!
//! Every haplotype is the backbone respelled, so each is whole, and homologues have the same strand. The idea of
//! markers is myloasm's. Linear in the reads.

mod atlas;
mod backbone;
mod blocks;
mod chromosomes;
mod contacts;
mod depth;
mod drafts;
mod figures;
mod homology;
mod kmers;
mod limits;
mod markers;
mod parents;
mod patches;
mod pieces;
mod ploidy;
mod shares;
mod solver;
#[cfg(test)]
mod tests;
mod unphased;

use std::path::PathBuf;

use rayon::prelude::*;
use tracing::debug;

pub use figures::{Block, Haplotypes, PhaseStats, Sequence};
pub use limits::MOST_COPIES;
pub use patches::{Patch, patches};
pub use pieces::{Piece, as_graph, linear_components};
pub use ploidy::{Copies, Ploidy};
pub use shares::Share;
pub use unphased::Unphased;

use crate::error::Result;
use crate::genome::graph::{AssemblyGraph, ReadPaths, Role};
use crate::kernels::statistics::quantile;
use atlas::Atlas;
use backbone::{Backbone, Kinship};
use blocks::Blocks;
use homology::{Chain, SLACK};
use limits::LINKING_READS;
use markers::{Call, Markers, Sites};
use parents::Inheritance;
use ploidy::{FEWEST_VARIANTS, Finding};

/// Files that serve only to phase.
#[derive(Clone, Debug, Default)]
pub struct PhasingFiles {
    pub parents: [Vec<PathBuf>; 2],
    /// First and second mates of Hi-C pairs.
    pub contacts: Vec<[PathBuf; 2]>,
}

impl PhasingFiles {
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.parents.iter().flatten().chain(self.contacts.iter().flatten())
    }
}

/// What takes the place of the graph's edges that have some of the genome twice, or in needless pieces.
pub struct Primary {
    pub is_replaced: Vec<bool>,
    pub graph: AssemblyGraph,
    pub paths: ReadPaths,
}

#[derive(Default)]
pub struct Outcome {
    pub ploidy: Ploidy,
    pub primary: Option<Primary>,
    pub phasing: Option<Phasing>,
}

pub struct Phasing {
    markers: Markers,
    /// The markers that are sites come first.
    sites: usize,
    blocks: Blocks,
    inheritance: Option<Inheritance>,
    has_contacts: bool,
    /// For each haplotype.
    pub shares: Vec<Share>,
    /// Of files that were given and could not be used.
    pub warnings: Vec<String>,
}

pub fn phase(unphased: &Unphased, files: &PhasingFiles) -> Result<Outcome> {
    let &Unphased { graph, paths, layout, read_len, .. } = unphased;
    let mut pieces = pieces::of_linear_molecules(graph, paths, layout, read_len);
    let is_plain = pieces.len() == 1 && unphased.variants.len() < FEWEST_VARIANTS && unphased.ploidy.is_none();
    if pieces.is_empty() || is_plain {
        return Ok(Outcome::default());
    }
    pieces.extend(pieces::strays(&pieces, graph, paths, unphased.fits, unphased.sets[0]));
    phase_pieces(unphased, &pieces, files, None)
}

/// Pieces that have under `least_likeness` are no haplotypes of each other.
fn phase_pieces(
    unphased: &Unphased,
    pieces: &[Piece],
    files: &PhasingFiles,
    least_likeness: Option<f64>,
) -> Result<Outcome> {
    let are_kin: &Kinship = &|chain: &Chain| least_likeness.is_none_or(|least| chain.likeness() >= least);
    let backbone = Backbone::new(
        unphased.graph,
        &pieces[..pieces.partition_point(|piece| !piece.is_read)],
        unphased.read_len as i32,
        are_kin,
    );
    let is_plain = backbone.spares.is_empty() && unphased.variants.len() < FEWEST_VARIANTS && unphased.ploidy.is_none();
    // Two strains of about one abundance look like a diploid, but the organisms round them do not.
    let folded: f64 = backbone.spares.iter().map(|(piece, depth)| depth * f64::from(piece.len())).sum();
    if is_plain || unphased.may_be_community && folded < ploidy::VARIED_SHARE * unphased.sets[0].bases() as f64 {
        return Ok(Outcome::default());
    }
    let atlas = Atlas::new(&backbone.contigs, pieces, are_kin);
    let sites = Sites::find(&atlas, unphased);
    let fragments = fragments(&atlas, &sites, unphased.read_len as i32);
    let finding = ploidy::recognise(&sites, &fragments, atlas.reads.iter().map(Vec::len).sum());
    debug!(
        "{} pieces give {} contigs with {} sites: {finding:?}",
        pieces.len(),
        atlas.contigs.len(),
        sites.places.len()
    );
    let mixture =
        Ploidy { copies: Copies::More, count: None, haplotype_depth: None, rarer_share: ploidy::rarer_share(&sites) };
    if let Some(halfway) = between_subgenomes(&atlas, unphased.read_len)
        .filter(|_| least_likeness.is_none() && unphased.ploidy.is_none_or(|it| it == 2))
        && matches!(finding, Finding::Copies(2) | Finding::Subgenomes)
    {
        let apart = phase_pieces(unphased, pieces, files, Some(halfway))?;
        if apart.ploidy.count == Some(2) {
            return Ok(apart);
        }
    }
    let count = match (unphased.ploidy, finding) {
        (None, Finding::Subgenomes) => 2,
        (Some(count), _) | (None, Finding::Copies(count)) => count,
        (None, _) if unphased.may_be_community => return Ok(Outcome::default()),
        (None, Finding::Haploid) => return Ok(Outcome::default()),
        (None, Finding::Strains) => return Ok(Outcome { ploidy: mixture, ..Outcome::default() }),
        (None, Finding::Pool) => {
            return Ok(Outcome { ploidy: mixture, primary: primary(unphased.graph, &backbone, &atlas), phasing: None });
        }
    };
    let depth = chromosomes::haplotype_depth(&atlas, &sites, count);
    let ploidy = Ploidy {
        copies: if count == 2 { Copies::Two } else { Copies::More },
        count: Some(count),
        haplotype_depth: Some(depth),
        rarer_share: mixture.rarer_share.filter(|_| count > 2),
    };
    let phasing = Phasing::new(&atlas, &sites, &fragments, (count, depth), unphased, files)?;
    Ok(Outcome { ploidy, primary: primary(unphased.graph, &backbone, &atlas), phasing: Some(phasing) })
}

/// If many pieces share under half of their k-mers with the backbone, the likeness at half of that distance. They are
/// of another subgenome if the genome is still a diploid when they are kept apart.
fn between_subgenomes(atlas: &Atlas, read_len: usize) -> Option<f64> {
    let polished = atlas
        .chains
        .iter()
        .zip(atlas.pieces)
        .filter(|(_, piece)| !piece.is_read)
        .filter_map(|(chains, _)| chains.first());
    let long = polished.filter(|chain| chain.score as usize > read_len);
    quantile(long.map(Chain::likeness), 0.2).filter(|&likeness| likeness < 0.5).map(f64::sqrt)
}

/// For each contig, the runs of calls that are of one haplotype, each in order of site. They are those of reads, and
/// of pieces where they step over what the backbone has in another form, since no read may reach across that.
fn fragments(atlas: &Atlas, sites: &Sites, read_len: i32) -> Vec<Vec<Vec<Call>>> {
    let mut fragments = vec![Vec::new(); atlas.contigs.len()];
    let mut add = |calls: &[(i32, Call)]| {
        let mut calls = Vec::from_iter(calls.iter().map(|it| it.1));
        calls.sort_unstable();
        // A read with both alleles has two copies of the place.
        let single = calls.chunk_by(|one, next| one.marker() == next.marker()).filter(|same| same.len() == 1);
        let calls = Vec::from_iter(single.map(|same| same[0]));
        if let Some(call) = calls.first() {
            fragments[sites.places[call.marker()].0].push(calls);
        }
    };
    let placed = |&(at, call): &(i32, Call)| (at, sites.places[call.marker()]);
    for calls in sites.of_reads.iter().flatten() {
        calls.chunk_by(|one, next| markers::are_neighbours([one, next].map(placed), read_len)).for_each(&mut add);
    }
    for ((_, chains), calls) in
        atlas.pieces.iter().zip(&atlas.chains).zip(&sites.of_pieces).filter(|it| !it.0.0.is_read)
    {
        for (chain, ends) in chains.iter().flat_map(|chain| chain.anchors.windows(2).map(move |ends| (chain, ends))) {
            if (0..2).any(|side| ends[1][side] - ends[0][side] > read_len / 2)
                && atlas.differ(chain, [ends[0], ends[1]])
            {
                let [one, other] = [ends[0][0], ends[1][0]].map(|at| atlas.on_strand(chain.sides[0], at));
                let rank = |at: i32| calls.partition_point(|call| call.0 < at);
                let mut near = calls[rank(one.min(other) - read_len / 2)..rank(one.max(other) + read_len / 2)].to_vec();
                near.retain(|call| placed(call).1.0 == chain.sides[1].edge());
                (0..LINKING_READS).for_each(|_| add(&near));
            }
        }
    }
    fragments
}

fn primary(graph: &AssemblyGraph, backbone: &Backbone, atlas: &Atlas) -> Option<Primary> {
    let is_changed = |piece: &Piece| backbone.is_changed[piece.component];
    let with_reads = |(rank, contig): (usize, &Piece)| {
        (Piece { reads: atlas.reads[rank].iter().map(|it| it.0).collect(), ..contig.clone() }, atlas.depth(rank))
    };
    let contigs = Vec::from_iter(backbone.contigs.iter().enumerate().filter(|it| is_changed(it.1)).map(with_reads));
    let spares = backbone.spares.iter().filter(|(piece, _)| is_changed(piece) && piece.len() > SLACK);
    let edges = contigs.iter().map(|(piece, depth)| (piece, *depth, Role::Primary));
    let (new, paths) = as_graph(edges.chain(spares.map(|(piece, depth)| (piece, *depth, Role::Allele))), |read| read);
    let is_replaced = Vec::from_iter(pieces::components(graph).into_iter().map(|it| backbone.is_changed[it]));
    is_replaced.contains(&true).then_some(Primary { is_replaced, graph: new, paths })
}

impl Phasing {
    fn new(
        atlas: &Atlas,
        sites: &Sites,
        fragments: &[Vec<Vec<Call>>],
        (ploidy, haplotype_depth): (usize, f64),
        unphased: &Unphased,
        files: &PhasingFiles,
    ) -> Result<Self> {
        let copies = chromosomes::copies(atlas, sites, fragments, ploidy, haplotype_depth);
        debug!("Contigs and their copies: {:?}", Vec::from_iter(atlas.contigs.iter().map(Piece::len).zip(&copies)));
        let solved_for = |contig: usize| if copies[contig] > 1 { copies[contig] } else { ploidy };
        let solve = |contig: usize| solver::solve(&fragments[contig], sites.of_contig(contig), solved_for(contig)).0;
        let mut blocks = Blocks::new((0..copies.len()).into_par_iter().flat_map_iter(solve).collect());
        (0..copies.len()).for_each(|it| blocks.add_contig(&fragments[it], sites.of_contig(it), solved_for(it)));

        // A contig with no partner is a block of its own k-mers, which the first haplotype has until it is turned.
        let unpaired =
            Vec::from_iter((0..copies.len()).filter(|&it| copies[it] == 1 && files.paths().next().is_some()));
        let own = markers::own_kmers(atlas, &unpaired);
        let markers = Markers::new(sites.pairs.iter().copied().chain(own.iter().map(|it| [it.0; 2])).collect());
        let mut places = sites.places.clone();
        let is_new = |word: u64| markers.pairs[sites.pairs.len()..].binary_search(&[word; 2]).is_ok();
        places.extend(own.iter().filter(|it| is_new(it.0)).map(|it| it.1));
        blocks.add_unpaired(places[sites.places.len()..].iter().map(|place| place.0), ploidy);

        let (mut inheritance, mut has_contacts, mut warnings) = (None, false, Vec::new());
        if files.parents.iter().any(|files| !files.is_empty()) {
            let found = Inheritance::read(&files.parents, &markers)?;
            let joined = if ploidy == 2 { found.join(&mut blocks) } else { Err(parents::TOO_MANY_COPIES.into()) };
            inheritance = joined.map(|()| found).map_err(|warning| warnings.push(warning)).ok();
        }
        if !files.contacts.is_empty() {
            let joined = contacts::join(&contacts::read(&files.contacts, &markers)?, &mut blocks, &places);
            has_contacts = joined.map_err(|warning| warnings.push(warning)).is_ok();
        }
        let mut owners = vec![None; copies.len()];
        for (&(contig, _), genotype) in places.iter().zip(&blocks.genotypes).skip(sites.places.len()) {
            owners[contig] = Some(genotype.first_holder());
        }
        let sharing = shares::Sharing {
            atlas,
            sites,
            blocks: &blocks,
            copies: &copies,
            owners,
            ploidy,
            haplotype_depth,
            read_len: unphased.read_len as i32,
            reads: unphased.sets[0],
        };
        let shares = sharing.share_out();
        Ok(Self { markers, sites: sites.places.len(), blocks, inheritance, has_contacts, shares, warnings })
    }

    /// The result, from each haplotype's polished contigs.
    pub fn describe(&self, files: Vec<Vec<Sequence>>) -> Haplotypes {
        let of_sequence = |sequence: &Sequence| {
            let mut calls = self.markers.calls_of_codes(&sequence.bases);
            calls.retain(|&(_, call)| call.marker() < self.sites && self.blocks.is_variant(call));
            calls
        };
        let calls = Vec::from_iter(files.iter().map(|file| file.par_iter().map(of_sequence).collect()));
        let evidence = figures::Evidence {
            blocks: &self.blocks,
            inheritance: self.inheritance.as_ref(),
            has_contacts: self.has_contacts,
            has_unused_files: !self.warnings.is_empty(),
        };
        Haplotypes::new(files, &calls, &evidence)
    }
}
