//! Assembles the reads that a graph does not explain. Most are junk, which gives nothing.

use std::cell::LazyCell;

use tracing::info;
use tracing::subscriber::{NoSubscriber, with_default};

use super::front_end;
use super::graph_stages::graph_stages;
use super::work::{Sample, Work};
use crate::error::Result;
use crate::genome::graph::likeness::Words;
use crate::genome::graph::{AssemblyGraph, Edge, ReadPath};
use crate::genome::graph::{Role, Step};
use crate::genome::{Edit, Genome, Proposal, Rule, Support};
use crate::input::profile::MIN_CONTIG;
use crate::input::read_set::ReadSet;
use crate::input::reads::ReadStore;
use crate::input::settings::{Engine, Settings};
use crate::pipeline::run::Runner;

/// Poor reads and chimeras pile up this deep nowhere by chance.
const REAL_DEPTH: f64 = 5.0;
/// Shorter than the smallest plasmids.
const REAL_LEN: f64 = 700.0;
/// The share of a piece's k-mers that the errors of its few reads may spoil.
const MOST_UNSHARED: f64 = 0.5;

/// The molecules that some reads of a set give and that `known` lacks. The paths are of the reads in `store`.
pub fn assemble(store: &ReadStore, set: &ReadSet, known: &[&[u8]], settings: &Settings) -> Result<Genome> {
    if (store.len() as f64) < REAL_DEPTH {
        return Ok(Default::default());
    }
    let run = Runner::default();
    let sets = [ReadSet::new(store, set.profile.clone(), settings)?];
    let Work { mut genome, .. } = quietly(|| polished_graph(&Sample::new(&sets, settings, &run)))?;
    let graph = genome.graph();
    let (mut is_real, known) = (vec![false; graph.edges.len()], LazyCell::new(|| Words::of(known)));
    let mut alleles = Vec::new();
    for component in graph.components(|_| true) {
        let deep = component.iter().map(|&edge| &graph.edges[edge]).filter(|edge| edge.depth >= REAL_DEPTH);
        // Reads inside a repeat with many copies fit nowhere either, but give nothing new.
        let new_bases = |edge: &Edge| edge.bases.len() as f64 * known.share_lacked(&edge.bases);
        let has_real_sequence = deep.map(new_bases).sum::<f64>() >= REAL_LEN;
        component.iter().for_each(|&edge| is_real[edge] = has_real_sequence);
        alleles.extend(
            (has_real_sequence && is_insertion_of_minority(graph, &component, &known, set)).then_some(component),
        );
    }
    let mut proposals = Vec::from_iter(alleles.into_iter().map(|edges: Vec<usize>| {
        let support = Support::of_depths(set.profile.depth, graph.edges[edges[0]].depth);
        Proposal::new(Edit::Reclassify(edges, Role::Allele), Rule::OtherAllele, support)
    }));
    let junk = (0..is_real.len()).filter(|&edge| !is_real[edge]);
    proposals.extend(junk.map(|edge| Proposal::upkeep(Edit::Drop(edge))));
    genome.apply(proposals);
    Ok(genome)
}

/// It leaves known sequence and comes back to it, and fewer than half of the cells have it.
fn is_insertion_of_minority(graph: &AssemblyGraph, component: &[usize], known: &Words, set: &ReadSet) -> bool {
    let adjacency = graph.adjacency();
    let steps = component.iter().flat_map(|&edge| [false, true].map(|reverse| Step::new(edge, reverse)));
    let tips = Vec::from_iter(steps.filter(|&step| adjacency.is_dead_end(!graph.tail(step))));
    let is_known = |&tip: &Step| known.share_lacked(&graph.spell_start(tip, MIN_CONTIG as usize)) < MOST_UNSHARED;
    let longest = component.iter().map(|&edge| &graph.edges[edge]).max_by_key(|edge| edge.bases.len());
    tips.len() > 1 && tips.iter().all(is_known) && longest.is_some_and(|edge| 2.0 * edge.depth < set.profile.depth)
}

pub fn sequences(graph: &AssemblyGraph) -> Vec<&[u8]> {
    graph.edges.iter().map(|edge| &edge.bases[..]).collect()
}

/// Runs stages whose lines in the log would pass for those of the main assembly.
pub fn quietly<T>(work: impl FnOnce() -> T) -> T {
    with_default(NoSubscriber::default(), work)
}

/// The stages up to the consensus, for a part of the reads.
pub fn polished_graph(sample: &Sample) -> Result<Work> {
    let (mut work, profile) = (Work::default(), &sample.builder().set.profile);
    if profile.engine == Engine::String {
        front_end::find_overlaps(&mut work, sample, None)?;
    }
    graph_stages(sample).try_for_each(|(_, work_on)| work_on(&mut work, sample))?;
    Ok(work)
}

/// Adds the molecules that leftover reads gave. `subset` has those reads, if they are the builder's.
pub fn add(work: &mut Work, more: Genome, subset: Option<&ReadStore>) {
    let graph = more.graph();
    if !graph.edges.is_empty() {
        let (molecules, bases) = (graph.components(|_| true).len(), sequences(graph).concat().len());
        info!("Reads that were left over gave {bases} more bases; pieces or molecules: {molecules}");
        work.genome.apply(vec![addition(more, subset, Rule::LeftoverReads)]);
    }
}

/// The paths of `more` are kept if they are of a `subset` of the builder's reads.
pub fn addition(more: Genome, subset: Option<&ReadStore>, rule: Rule) -> Proposal {
    let (graph, paths, journal) = more.into_parts();
    let support = Support::new(paths.len(), 0);
    let of_whole =
        |subset: &ReadStore| paths.iter().map(|path| ReadPath { read: subset.parent_id(path.read), ..path }).collect();
    Proposal::new(Edit::Add(Box::new((graph, subset.map(of_whole).unwrap_or_default(), journal))), rule, support)
}

/// The components of up to `longest` bases that are not one circle of real depth.
pub fn open_pieces(graph: &AssemblyGraph, longest: usize) -> Vec<Vec<usize>> {
    let mut components = graph.components(|_| true);
    components.retain(|component| {
        let is_circle = |edge: &Edge| edge.from == edge.to && edge.depth >= REAL_DEPTH;
        let len: usize = component.iter().map(|&edge| graph.edges[edge].bases.len()).sum();
        len <= longest && !matches!(component[..], [edge] if is_circle(&graph.edges[edge]))
    });
    components
}

/// Removes the open pieces of the work's graph that `whole` has too.
pub fn drop_pieces_of(work: &mut Work, whole: &AssemblyGraph, longest: usize) {
    let (words, mut pieces) = (Words::of(&sequences(whole)), open_pieces(work.genome.graph(), longest).concat());
    pieces.retain(|&edge| words.share_lacked(&work.genome.graph().edges[edge].bases) <= MOST_UNSHARED);
    work.genome.apply(Proposal::drops(work.genome.graph(), pieces, Rule::SpelledElsewhere));
}
