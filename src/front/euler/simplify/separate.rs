//! Parts molecules that run together for a short way. This does the work of a longer k wherever the
//! reads are deep enough for one, and nowhere else.
//!
//! If the fragments that span a repeat sort its ways into groups, each group gets a copy of its own: the
//! x,y-detachment of Pevzner, Tang and Waterman 2001. Each stretch that two strains share is such a repeat
//! too.
//!
//! ```text
//! A ─┐     ┌─ B      reads A S B and C S D      A ─ S ─ B
//!    ├─ S ─┤
//! C ─┘     └─ D                                 C ─ S ─ D
//! ```
//!
//! Where three strains cross, two of them share a way on each side, and the groups share ways too. Parting them
//! moves the forks outwards, to stretches that two strains share, which the next round takes apart.
//!
//! ```text
//! XY ─┐     ┌─ X                                XY ─┬─ S ─── X
//!     ├─ S ─┤                                       └─ S ─┐
//! Z  ─┘     └─ YZ                               Z  ─── S ─┴─ YZ
//! ```

use super::depths::{Depths, Threaded};
use super::detach::{Group, Parting, detach};
use super::prune::{Branch, LONGEST_ARTEFACT};
use super::repeats::{self, Repeat, Spanning};
use super::strains::LARGEST_VIRUS;
use crate::genome::graph::{AssemblyGraph, Step};
use crate::genome::{Rule, Support};

/// With this many spanning fragments for each copy of a repeat, one copy in 150 has none.
const AMPLE_PER_COPY: f64 = 5.0;
/// A wrong base can turn one strain's read into the other's. Such reads are less than this share of one copy's.
const MISREAD_SHARE: f64 = 0.2;
/// If a strain is sure on one side of a repeat, on the other it need only be below this share of its rival.
const RARER_SHARE: f64 = 0.6;
/// The k-mers that depth alone may carry a strain across. Strains that can be told apart seldom
/// share more, unless it is a mobile element, which they have in different places.
const LONGEST_BY_DEPTH: f64 = 1000.0;

/// Whether a way may be in several groups.
#[derive(Clone, Copy, PartialEq)]
pub enum Sharing {
    Allowed,
    None,
}

/// Returns the number of repeats that were taken apart.
pub fn separate(threaded: &mut Threaded, depths: &Depths, sharing: Sharing) -> usize {
    let repeats = repeats::find(&threaded.graph, depths);
    if repeats.is_empty() {
        return 0;
    }
    let spanning = repeats::spanning(threaded, &repeats);
    let is_in_genome = (sharing == Sharing::Allowed).then(|| in_large_components(&threaded.graph));
    let may_share_ways = |repeat: &Repeat| {
        // A read that lay wholly in the shared stretch would have to be put in a group at a guess.
        let is_short = repeat.shared.is_none_or(|shared| depths.kmers(shared) < depths.read_kmers);
        is_in_genome.as_ref().is_some_and(|is_in| is_in[repeat.sides[0][0].edge()]) && is_short && !repeat.is_in_loop()
    };
    let decide = |(repeat, spanning): (&Repeat, &Spanning)| {
        let sharing = if may_share_ways(repeat) { Sharing::Allowed } else { Sharing::None };
        let (groups, rule) = match groups_by_reads(repeat, spanning, depths, sharing) {
            Some(groups) => (groups, Rule::FragmentsSpan),
            None => (groups_by_depth(&threaded.graph, repeat, spanning, depths)?, Rule::StrainDepth),
        };
        let supports = groups.iter().map(|group| support(repeat, spanning, group)).collect();
        Some(Parting { shared: repeat.shared, groups, rule, supports })
    };
    let decided: Vec<_> = repeats.iter().zip(&spanning).filter_map(decide).collect();
    if !decided.is_empty() {
        detach(threaded, depths, &decided);
    }
    decided.len()
}

fn support(Repeat { sides: [ins, outs], .. }: &Repeat, spanning: &Spanning, group: &Group) -> Support {
    let mut by_ways_in_group = [0; 3];
    for (from, row) in ins.iter().zip(spanning) {
        for (to, fragments) in outs.iter().zip(row) {
            by_ways_in_group[usize::from(group[0].contains(from)) + usize::from(group[1].contains(to))] += fragments;
        }
    }
    Support { reads_for: by_ways_in_group[2], reads_against: by_ways_in_group[1] }
}

/// For each edge, whether its component is too large for a virus, whose many alleles are left for one consensus.
fn in_large_components(graph: &AssemblyGraph) -> Vec<bool> {
    let mut is_in_large = vec![false; graph.edges.len()];
    for component in graph.components(|_| true) {
        let is_large = component.iter().map(|&edge| graph.edges[edge].span).sum::<f64>() > LARGEST_VIRUS;
        component.into_iter().for_each(|edge| is_in_large[edge] = is_large);
    }
    is_in_large
}

/// The fragments decide if they take every way, sort the ways into two groups or more, and are so many
/// that no copy of a way can have been missed.
fn groups_by_reads(repeat: &Repeat, spanning: &Spanning, depths: &Depths, sharing: Sharing) -> Option<Vec<Group>> {
    let [ins, outs] = &repeat.sides;
    let per_copy = |way: Step, fragments: u32| f64::from(fragments) / depths.copies(way).round().max(1.0);
    let by_in = |from: usize| per_copy(ins[from], spanning[from].iter().sum());
    let by_out = |to: usize| per_copy(outs[to], spanning.iter().map(|row| row[to]).sum());
    let is_well_read = |way: Step, per_copy: f64| per_copy >= if depths.is_repeat(way) { AMPLE_PER_COPY } else { 1.0 };
    if !(0..ins.len()).all(|from| is_well_read(ins[from], by_in(from)))
        || !(0..outs.len()).all(|to| is_well_read(outs[to], by_out(to)))
    {
        return None;
    }
    let pairs = (0..ins.len()).flat_map(|from| (0..outs.len()).map(move |to| (from, to)));
    let is_link =
        |&(from, to): &(usize, usize)| f64::from(spanning[from][to]) > MISREAD_SHARE * by_in(from).min(by_out(to));
    let links: Vec<[Step; 2]> = pairs.filter(is_link).map(|(from, to)| [ins[from], outs[to]]).collect();
    let groups = match sharing {
        Sharing::Allowed => link_by_link(&links),
        Sharing::None => connected(&links),
    };
    let is_linked = |way: &Step| links.as_flattened().contains(way);
    (groups.len() > 1 && ins.iter().chain(outs).all(is_linked)).then_some(groups)
}

/// The groups of ways that links connect, at any remove.
fn connected(links: &[[Step; 2]]) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    for &[from, to] in links {
        let mut joined = [vec![from], vec![to]];
        for [ins, outs] in groups.extract_if(.., |[ins, outs]| ins.contains(&from) || outs.contains(&to)) {
            joined[0].extend(ins);
            joined[1].extend(outs);
        }
        for ways in &mut joined {
            ways.sort_unstable();
            ways.dedup();
        }
        groups.push(joined);
    }
    groups
}

/// Ways make one group if each of its ways in is linked to each of its ways out, and none to any other. Where
/// strains share a way as well, they do not, and each of their links is a group.
fn link_by_link(links: &[[Step; 2]]) -> Vec<Group> {
    let partners = |way: Step, side: usize| -> Vec<Step> {
        links.iter().filter(|link| link[side] == way).map(|link| link[1 - side]).collect()
    };
    let group_of = |&[from, to]: &[Step; 2]| {
        let (ins, outs) = (partners(to, 1), partners(from, 0));
        let is_closed =
            ins.iter().all(|&way| partners(way, 0) == outs) && outs.iter().all(|&way| partners(way, 1) == ins);
        if is_closed { [ins, outs] } else { [vec![from], vec![to]] }
    };
    let mut groups: Vec<Group> = links.iter().map(group_of).collect();
    groups.sort_unstable();
    groups.dedup();
    groups
}

/// Depth decides between two strains: on each side one way is a single copy of the commoner strain
/// and the other is far rarer, and no read goes from one strain to the other.
fn groups_by_depth(graph: &AssemblyGraph, repeat: &Repeat, spanning: &Spanning, depths: &Depths) -> Option<Vec<Group>> {
    let rarer = |ways: &[Step]| {
        let is_rare = |&rank: &usize| depths.depth(ways[rank]) < RARER_SHARE * depths.one_copy(ways[1 - rank]);
        (0..2).find(is_rare).filter(|rank| ways.len() == 2 && !depths.is_repeat(ways[1 - rank]))
    };
    let [ins, outs] = &repeat.sides;
    let (from, to) = (rarer(ins)?, rarer(outs)?);
    let (rare, common) = ([ins[from], outs[to]], [ins[1 - from], outs[1 - to]]);
    let is_strain = rare.iter().any(|&way| {
        depths.kmers(way) >= LONGEST_ARTEFACT * depths.read_kmers
            && Branch::at(graph, depths, way).is_some_and(|branch| branch.is_minority())
    });
    let shared = repeat.shared.map_or(0.0, |step| depths.kmers(step));
    let is_denied = spanning[from][1 - to] + spanning[1 - from][to] > spanning[from][to];
    // One fragment may be a chimera, which would take a thin genome along the commoner one.
    let is_witnessed = rare.iter().all(|&way| !depths.entering(way).is_one_fragment());
    (is_strain && is_witnessed && !is_denied && shared <= LONGEST_BY_DEPTH)
        .then(|| [common, rare].map(|ways| ways.map(|way| vec![way])).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ways_that_are_partly_linked_stay_together_unless_they_may_be_shared() {
        let ways = |edges: &[usize]| Vec::from_iter(edges.iter().map(|&edge| Step::new(edge, false)));
        let links = [[0, 3], [0, 4], [1, 4], [2, 5]].map(|link| link.map(|edge| Step::new(edge, false)));
        assert_eq!(connected(&links), [[ways(&[0, 1]), ways(&[3, 4])], [ways(&[2]), ways(&[5])]]);
        assert_eq!(link_by_link(&links).len(), 4);
    }
}
