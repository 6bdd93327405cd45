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
//! | They lie on one of the circles that explain a small component | `../circles/` |
//! | One is the repeat at both ends of a linear molecule | `ends.rs` |

mod deepest;
mod ends;
pub mod excess;
mod knots;
mod remnants;
pub mod superpath;
#[cfg(test)]
mod tests;
mod unused;

use std::fmt;

use serde::{Deserialize, Serialize};

use self::superpath::SuperpathStats;
use crate::evidence::copy_number::{self, Copies};
use crate::evidence::coverage::Coverage;
use crate::genome::graph::Role;
use crate::genome::mates::{self, InsertSize};
use crate::genome::{Action, Journal};
use crate::genome::{Edit, Genome, Proposal, Rule};
use crate::input::profile::Profile;
use crate::input::read_set::SeededReads;
use crate::input::reads::Library;
use crate::rules::circles;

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

impl ResolveStats {
    /// `libraries` are the insert sizes.
    pub fn of(journal: &Journal, libraries: Vec<InsertSize>) -> Self {
        let crossings = || journal.of(&[Rule::ReadsCross]);
        Self {
            superpaths: SuperpathStats {
                detachments: crossings().map(|decision| u64::from(decision.parts)).sum(),
                bridges: crossings().filter(|decision| decision.action == Action::Join).count() as u64,
                libraries,
            },
            unused_edges: journal.count(&[Rule::Unwalked, Rule::MatesShowGap]),
            unrolled_repeats: journal.count(&[Rule::OnlyWalk]),
            spanned_knots: journal.of(&[Rule::ReadsSpan]).filter(|it| it.action == Action::Join).count() as u64,
            parted_by_depth: journal.count(&[Rule::DeepestWay]),
            molecule_ends: journal
                .of(&[Rule::Hairpin, Rule::TerminalRepeat])
                .filter(|it| it.action != Action::Drop)
                .count() as u64,
            refuted_joins: journal.count(&[Rule::MatesDeny]),
        }
    }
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

/// Takes the genome as `copy_number::estimate` leaves it. A repeat that is resolved is copied into each of its places.
/// `seeded` has the reads of a string graph. Returns the libraries' insert sizes.
pub fn untangle(
    genome: &mut Genome,
    libraries: &[Library],
    profile: &Profile,
    seeded: Option<&SeededReads>,
) -> Vec<InsertSize> {
    let mut resolver = Resolver { genome, libraries, profile, unasked_reads: seeded, sizes: Vec::new() };
    resolver.close_small_circles(seeded);
    resolver.tidy();
    let coverage = resolver.find_ends();
    resolver.follow_paths(&coverage);
    let coverage = coverage.after_edit(resolver.genome.graph(), resolver.genome.paths());
    let mut copies = Copies::new(resolver.genome, coverage);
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
        copies = copies.after_edit(resolver.genome);
    }
    // A false link may have tied a small circle's laps to another molecule.
    if resolver.genome.journal().count(&[Rule::Unwalked, Rule::MatesShowGap]) > 0 {
        resolver.close_small_circles(seeded);
    }
    resolver.sizes
}

struct Resolver<'a> {
    genome: &'a mut Genome,
    libraries: &'a [Library],
    profile: &'a Profile,
    /// Taken by `knots::span`, so that it runs once.
    unasked_reads: Option<&'a SeededReads<'a>>,
    sizes: Vec<InsertSize>,
}

impl Resolver<'_> {
    fn close_small_circles(&mut self, seeded: Option<&SeededReads>) {
        if let Some(seeded) = seeded {
            self.genome.apply(circles::close(self.genome, seeded, self.profile.n50_length as usize));
        }
    }

    /// Removes the sides of bubbles that are only errors, and merges what is left.
    fn tidy(&mut self) {
        let errors = self.genome.graph().edges.iter().enumerate().filter(|(_, edge)| edge.role == Role::Error);
        let edits = errors.map(|(edge, _)| Edit::Drop(edge)).chain([Edit::MergeChains]);
        self.genome.apply(edits.map(Proposal::upkeep).collect());
    }

    /// Makes dead ends where molecules or their coverage stop, though the graph goes on. Returns the
    /// coverage of the graph that this leaves.
    fn find_ends(&mut self) -> Coverage {
        let Self { genome, libraries, profile, .. } = self;
        let coverage = Coverage::measure(genome.graph(), genome.paths(), profile);
        genome.apply(unused::end_at_gaps(genome, &coverage, libraries));
        if genome.apply(ends::cut_hairpins(genome.graph(), &coverage)) {
            return coverage.after_edit(genome.graph(), genome.paths());
        }
        coverage
    }

    /// Tells whether it changed the graph.
    fn follow_paths(&mut self, coverage: &Coverage) -> bool {
        // Longer edges give better insert sizes, so each call measures them anew.
        self.sizes = mates::measure(self.genome.graph(), self.genome.paths(), self.libraries);
        superpath::apply(self.genome, self.libraries, &self.sizes, coverage)
    }

    /// Applies the first rule that has a proposal, and tells whether one had. Bubbles come up again because one may
    /// show only once a false overlap into it has gone.
    fn simplify(&mut self, copies: &Copies) -> bool {
        let Self { genome, libraries, profile, unasked_reads, sizes } = self;
        genome.apply(unused::drop_unwalked(genome, copies, profile))
            || {
                let alternates = copy_number::alternates(genome, &copies.coverage, profile);
                genome.apply(alternates)
            }
            || unasked_reads.take().is_some_and(|seeded| genome.apply(knots::span(genome, copies, seeded, profile)))
            || genome.apply(knots::untie(genome, copies, libraries, sizes, profile))
            || genome.apply(deepest::follow(genome.graph(), &copies.coverage))
            || genome.apply(ends::join_terminal_repeats(genome.graph(), &copies.coverage))
    }
}
