//! What is in the tube: its organisms, their molecules, and the kind and copies of each.
//!
//! Contigs are sorted into groups by depth and composition (`groups.rs`). The largest group is the main organism, and each
//! other is judged beside it. An isolate, a community and a eukaryote with its organelles are values of this one model.
//!
//! For example, beside a chromosome of 5 Mb a circle of 100 kb is a plasmid, and one of 3 Mb with other words is another
//! organism. Beside chromosomes with telomeres, the small circle is an organelle if it is deep.

mod composition;
mod groups;
mod minor;
#[cfg(test)]
mod tests;

use std::fmt;

pub use minor::take_minor;
use serde::Serialize;

use crate::finish::contigs::{self, Contig, Stop};
use crate::finish::controls::is_control;
use crate::genome::graph::AssemblyGraph;
use crate::genome::graph::likeness::Words;
use groups::Group;
use minor::{ASSEMBLED_DEPTH, CROSS_TALK, read_bases};

/// Other organisms make a community if they have this share of the assembly.
const OTHER_ORGANISMS: f64 = 0.1;
/// With nothing beside it to compare it to, a genome is called a chromosome from this length on. Nearly all organelles,
/// plasmids and viruses are shorter.
pub const MIN_CHROMOSOME_LEN: usize = 500_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Population {
    #[default]
    Isolate,
    Community,
}

impl fmt::Display for Population {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(if *self == Self::Isolate { "one organism" } else { "a community" })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Chromosome,
    Plasmid,
    Organelle,
    OtherOrganism,
    Control,
    RepeatUnit,
    Unknown,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Chromosome => "chromosome",
            Self::Plasmid => "plasmid",
            Self::Organelle => "organelle",
            Self::OtherOrganism => "other_organism",
            Self::Control => "control",
            Self::RepeatUnit => "repeat_unit",
            Self::Unknown => "unknown",
        }
    }
}

/// What a contig is, or is a part of.
#[derive(Clone, Copy, Debug)]
pub struct Molecule {
    pub kind: Kind,
    /// The main one is 0, and the others follow by size. In a community, a plasmid or a repeat has none.
    pub organism: Option<usize>,
    /// Its depth over that of the main organism.
    pub copies: f64,
}

/// `is_community` if the user says so.
pub fn recognise(graph: &AssemblyGraph, contigs: &[Contig], is_community: bool) -> Population {
    let has_others = || {
        let Some(model) = Model::fit(graph, contigs, false).filter(|model| !model.is_eukaryote) else { return false };
        let others = || model.others.iter().filter(|group| model.kind_of(group) == Kind::OtherOrganism);
        let (bases, all) =
            (others().map(|group| group.bases).sum::<usize>(), contigs.iter().map(|it| it.len).sum::<usize>());
        bases as f64 >= OTHER_ORGANISMS * all as f64
            && read_bases(others().flat_map(Group::contigs)) > CROSS_TALK * read_bases(contigs)
    };
    if is_community || has_others() { Population::Community } else { Population::Isolate }
}

/// One for each contig.
pub fn molecules_of(
    graph: &AssemblyGraph,
    contigs: &[Contig],
    population: Population,
    has_haplotypes: bool,
) -> Vec<Molecule> {
    let (model, own) = (Model::fit(graph, contigs, has_haplotypes), (population == Population::Isolate).then_some(0));
    let copies = |contig: &Contig| contig.depth / model.as_ref().map_or(contig.depth, |model| model.main.depth);
    let repeat = |contig: &Contig| Molecule { kind: Kind::RepeatUnit, organism: own, copies: copies(contig) };
    let mut molecules = Vec::from_iter(contigs.iter().map(repeat));
    let Some(model) = &model else { return molecules };
    let kinds = Vec::from_iter(model.others.iter().map(|group| model.kind_of(group)));
    let is_genome =
        model.is_eukaryote || model.main.bases >= MIN_CHROMOSOME_LEN || own.is_none() && model.main.is_measurable();
    let mut label = |group: &Group, kind, organism| {
        group.ranks.iter().for_each(|&rank| molecules[rank] = Molecule { kind, organism, ..molecules[rank] })
    };
    label(&model.main, if is_genome { Kind::Chromosome } else { Kind::Unknown }, Some(0));
    let mut organisms = 1..;
    for (group, kind) in model.others.iter().zip(kinds) {
        match kind {
            Kind::OtherOrganism if own.is_none() && group.is_measurable() => {
                label(group, Kind::Chromosome, organisms.next())
            }
            Kind::OtherOrganism if group.is_measurable() => label(group, kind, organisms.next()),
            Kind::OtherOrganism => label(group, Kind::Unknown, own),
            Kind::Chromosome => label(group, if is_genome { kind } else { Kind::Unknown }, Some(0)),
            _ => label(group, kind, own),
        }
    }
    for (contig, molecule) in contigs.iter().zip(&mut molecules) {
        if is_control(contig.len, || graph.spell(&contig.walk)) {
            (molecule.kind, molecule.organism) = (Kind::Control, None);
        }
    }
    molecules
}

struct Model<'a> {
    graph: &'a AssemblyGraph,
    main: Group<'a>,
    others: Vec<Group<'a>>,
    is_eukaryote: bool,
}

impl<'a> Model<'a> {
    fn fit(graph: &'a AssemblyGraph, contigs: &'a [Contig], has_haplotypes: bool) -> Option<Self> {
        let mut others = groups::sort(graph, contigs);
        let main =
            others.iter().position(|group| group.depth >= ASSEMBLED_DEPTH).or((!others.is_empty()).then_some(0))?;
        let main = others.remove(main);
        let has_telomeres = main.contigs().any(|contig| contig.stops.contains(&Stop::Telomere));
        Some(Self { graph, is_eukaryote: has_haplotypes || has_telomeres, main, others })
    }

    fn kind_of(&self, group: &Group) -> Kind {
        let Self { main, is_eukaryote, .. } = self;
        let (is_as_deep, is_large) = (group.is_as_deep_as(main), group.is_comparable_to(main));
        let is_deeper = !is_as_deep && group.depth > main.depth;
        // Reads lead on from all its ends, as they do in a circle that repeats have left in pieces.
        let is_closed =
            group.contigs().all(|contig| contig.stops.iter().all(|stop| matches!(stop, Stop::Circle | Stop::Repeat)));
        if !main.is_measurable() {
            return Kind::Unknown;
        }
        if *is_eukaryote {
            return match (is_as_deep, is_deeper) {
                _ if is_closed && group.depth > main.depth && (is_deeper || !is_large) => Kind::Organelle,
                _ if group.is_unlike(main) && (group.is_circle() || !is_as_deep) => Kind::OtherOrganism,
                (false, true) => Kind::Unknown,
                _ => Kind::Chromosome,
            };
        }
        match (is_as_deep, is_deeper) {
            _ if is_large && group.is_measurable() && (group.is_unlike(main) || self.is_genome_of_its_own(group)) => {
                Kind::OtherOrganism
            }
            (true, _) if is_large => Kind::Chromosome,
            _ if group.is_circle() || is_closed && is_deeper => Kind::Plasmid,
            (false, false) => Kind::OtherOrganism,
            _ => Kind::Unknown,
        }
    }

    /// It is another strain, which spells much of what the main one does, or it has an origin of replication too.
    fn is_genome_of_its_own(&self, group: &Group) -> bool {
        let longest = group.contigs().next().map_or(Vec::new(), |contig| self.graph.spell(&contig.walk));
        group.is_circle() && contigs::has_dnaa(&longest)
            || Words::of(&self.main.sequences()).share_lacked(&longest) < 0.5
    }
}

pub fn gc_share(graph: &AssemblyGraph, contig: &Contig) -> f64 {
    let bases = contig.walk.iter().flat_map(|step| &graph.edges[step.edge()].bases);
    bases.filter(|&&base| base == 1 || base == 2).count() as f64 / contig.len.max(1) as f64
}
