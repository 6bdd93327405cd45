//! Rewrites a graph with copy numbers, so that every join that the evidence decides lies inside an edge.
//!
//! One rule holds throughout: a join is made only if every reconstruction of comparable cost has it.
//! Two edges become one for just these reasons:
//!
//! | Reason | Where |
//! |---|---|
//! | Reads or mates lead from one to the other across a repeat | `superpath/` |
//! | No reconstruction walks any other way out of their junction | `unused.rs` |
//! | All other ways are too thin for their molecule | `deepest.rs` |
//! | Most reads that span the loops between them spell one thing | `knots/spanning.rs` |
//! | Only one walk through the loops between them fits the depth | `knots/` |
//! | They make a cycle that spells all of a small component | `laps.rs` |
//! | One is the repeat at both ends of a linear molecule | `ends.rs` |

mod deepest;
mod ends;
pub mod excess;
mod knots;
mod laps;
mod strings;
pub mod superpath;
#[cfg(test)]
mod tests;
mod unused;

use std::fmt;

use serde::{Deserialize, Serialize};

use self::superpath::SuperpathStats;
use crate::evidence::copy_number::{self, Copies};
use crate::evidence::coverage::Coverage;
use crate::genome::graph::{AssemblyGraph, ReadPaths, Role};
use crate::input::profile::Profile;
use crate::input::read_set::SeededReads;
use crate::input::reads::Library;

/// Each round works on the whole graph at once. Real graphs settle in about six.
const MOST_ROUNDS: usize = 16;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ResolveStats {
    pub superpaths: SuperpathStats,
    /// Edges that no reconstruction walks: false overlaps and artefacts.
    pub unused_edges: u64,
    /// Loops and tandem repeats with only one likely way through.
    pub unrolled_repeats: u64,
    /// Tandem arrays, loops and meshes of overlaps that were replaced by what most reads across them spell.
    pub spanned_knots: u64,
    /// Repeats that molecules of different depth share, and that the deepest was followed through.
    pub parted_by_depth: u64,
    /// Hairpin ends and inverted terminal repeats of linear molecules.
    pub molecule_ends: u64,
    /// Joins that were cut again because mates deny them.
    pub refuted_joins: u64,
}

impl fmt::Display for ResolveStats {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Repeats crossed by reads and mates: {}; ", self.superpaths.bridges + self.spanned_knots)?;
        write!(
            f,
            "settled by depth: {}; false links dropped: {}",
            self.unrolled_repeats + self.parted_by_depth,
            self.unused_edges
        )
    }
}

/// Takes the graph as `copy_number::estimate` leaves it. A repeat that is resolved is copied into each of
/// its places, and the paths move with it. `seeded` has the reads of a string graph.
pub fn untangle(
    graph: &mut AssemblyGraph,
    paths: &mut ReadPaths,
    libraries: &[Library],
    profile: &Profile,
    seeded: Option<&SeededReads>,
) -> ResolveStats {
    let mut resolver = Resolver { graph, paths, libraries, profile, seeded, stats: ResolveStats::default() };
    resolver.close_small_circles();
    resolver.tidy();
    let coverage = resolver.find_ends();
    resolver.follow_paths(&coverage);
    let coverage = coverage.after_edit(resolver.graph, resolver.paths);
    let mut copies = Copies::new(resolver.graph, coverage);
    // Paths are costly to follow, so that is done again only when no other rule has more to say.
    let mut has_changed = false;
    for _ in 0..MOST_ROUNDS {
        if resolver.simplify(&copies) {
            has_changed = true;
        } else if has_changed && resolver.follow_paths(&copies.coverage) {
            has_changed = false;
        } else {
            break;
        }
        resolver.tidy();
        copies = copies.after_edit(resolver.graph, resolver.paths);
    }
    // A false link may have tied a small circle's laps to another molecule.
    if resolver.stats.unused_edges > 0 {
        resolver.seeded = seeded;
        resolver.close_small_circles();
    }
    resolver.stats
}

struct Resolver<'a> {
    graph: &'a mut AssemblyGraph,
    paths: &'a mut ReadPaths,
    libraries: &'a [Library],
    profile: &'a Profile,
    /// Until they have been asked about the knots.
    seeded: Option<&'a SeededReads<'a>>,
    stats: ResolveStats,
}

impl Resolver<'_> {
    fn close_small_circles(&mut self) {
        if let Some(seeded) = self.seeded {
            self.stats.spanned_knots += laps::close(self.graph, self.paths, seeded, self.profile.n50_length as usize);
        }
    }

    /// Removes the sides of bubbles that are only errors, and merges what is left.
    fn tidy(&mut self) {
        self.graph.remove_edges(self.paths, |_, edge| edge.role == Role::Error);
        self.graph.merge_chains(self.paths);
    }

    /// Makes dead ends where molecules or their coverage stop, though the graph goes on. Returns the
    /// coverage of the graph that this leaves.
    fn find_ends(&mut self) -> Coverage {
        let Self { graph, paths, libraries, stats, .. } = self;
        let coverage = Coverage::measure(graph, paths, self.profile);
        stats.unused_edges += unused::end_at_gaps(graph, paths, &coverage, libraries);
        if tally(&mut stats.molecule_ends, ends::cut_hairpins(graph, paths, &coverage)) {
            return coverage.after_edit(graph, paths);
        }
        coverage
    }

    /// Tells whether it changed the graph.
    fn follow_paths(&mut self, coverage: &Coverage) -> bool {
        superpath::apply(self.graph, self.paths, self.libraries, coverage, &mut self.stats.superpaths)
    }

    /// Applies the first rule that changes the graph, and tells whether one did. Variants come up again
    /// because a bubble may show only once a false overlap into it has gone.
    fn simplify(&mut self, copies: &Copies) -> bool {
        let Self { graph, paths, libraries, profile, seeded, stats } = self;
        let sizes = &stats.superpaths.libraries;
        tally(&mut stats.unused_edges, unused::drop_unwalked(graph, paths, copies, profile))
            || copy_number::mark_alternates(graph, &copies.coverage, profile).any()
            || seeded.take().is_some_and(|seeded| {
                tally(&mut stats.spanned_knots, knots::span(graph, paths, copies, seeded, profile))
            })
            || tally(&mut stats.unrolled_repeats, knots::untie(graph, paths, copies, libraries, sizes, profile))
            || tally(&mut stats.parted_by_depth, deepest::follow(graph, paths, &copies.coverage))
            || tally(&mut stats.molecule_ends, ends::join_terminal_repeats(graph, paths, &copies.coverage))
    }
}

/// Adds a rule's changes to its total, and tells whether there were any.
fn tally(total: &mut u64, changes: u64) -> bool {
    *total += changes;
    changes > 0
}
