//! The graph's contigs and alternates as plain sequences, each with its reads.

use std::ops::Range;

use super::homology::SLACK;
use crate::evidence::mapping::Segment;
use crate::finish::consensus::Fit;
use crate::finish::contigs::{Layout, Stop};
use crate::genome::graph::{Adjacency, AssemblyGraph, Edge, ReadPath, ReadPaths, Role, Step, Vertex};
use crate::input::reads::{ReadId, ReadStore};
use crate::kernels::dna::reverse_complement;

/// Where a read lies on a sequence. It may hang over either end.
#[derive(Clone, Copy, Debug)]
pub struct Placed {
    pub read: ReadId,
    pub middle: i32,
    pub len: i32,
    pub reverse: bool,
}

impl Placed {
    /// A read of `len` bases that has this segment.
    pub fn of(segment: &Segment, len: u32) -> Self {
        let to_middle = len as i32 / 2 - segment.on_read.start as i32;
        let middle = segment.entry() + if segment.reverse { -to_middle } else { to_middle };
        Self { read: segment.read, middle, len: len as i32, reverse: segment.reverse }
    }

    pub fn range(&self) -> Range<i32> {
        self.middle - self.len / 2..self.middle + self.len / 2
    }

    /// On this strand of a sequence of `len` bases, or back from it.
    pub fn on_strand(self, strand: Step, len: usize) -> Self {
        if strand.is_reverse() {
            Self { middle: len as i32 - 1 - self.middle, reverse: !self.reverse, ..self }
        } else {
            self
        }
    }
}

/// A stretch of one haplotype, or of several that are alike there.
#[derive(Clone, Debug, Default)]
pub struct Piece {
    pub bases: Vec<u8>,
    /// Without the flanks that an alternate has from the contig beside it.
    pub core: Range<usize>,
    pub reads: Vec<Placed>,
    /// The vertices by which the graph may go on from its start and from its end.
    pub exits: [Option<Vertex>; 2],
    pub component: usize,
    pub is_alternate: bool,
    /// It is one of the graph's contigs, as it was.
    pub is_contig: bool,
    pub has_telomere: bool,
    /// It is a single read.
    pub is_read: bool,
}

impl Piece {
    pub fn len(&self) -> i32 {
        self.bases.len() as i32
    }

    /// The bases of reads that lie on it.
    pub fn mass(&self) -> f64 {
        self.reads.iter().map(|read| f64::from(read.len)).sum()
    }

    pub fn depth(&self) -> f64 {
        self.mass() / self.core.len().max(1) as f64
    }

    pub fn on_strand(mut self, strand: Step) -> Self {
        if strand.is_reverse() {
            let len = self.bases.len();
            self.bases = reverse_complement(&self.bases);
            self.core = len - self.core.end..len - self.core.start;
            self.reads.iter_mut().for_each(|read| *read = read.on_strand(strand, len));
            self.exits.reverse();
        }
        self
    }

    pub fn followed_by(mut self, next: Self) -> Self {
        let shift = self.len();
        self.reads.extend(next.reads.iter().map(|&read| Placed { middle: read.middle + shift, ..read }));
        self.bases.extend(next.bases);
        Self { core: 0..self.bases.len(), ..self }
    }

    /// A stretch of it, with the reads whose middles lie there.
    pub fn part(&self, range: Range<i32>) -> Self {
        let (start, end) = (range.start as usize, range.end as usize);
        let inside = self.reads.iter().filter(|read| range.contains(&read.middle));
        Self {
            bases: self.bases[start..end].to_vec(),
            core: self.core.start.clamp(start, end) - start..self.core.end.clamp(start, end) - start,
            reads: inside.map(|&read| Placed { middle: read.middle - range.start, ..read }).collect(),
            exits: [self.exits[0].filter(|_| start == 0), self.exits[1].filter(|_| end == self.bases.len())],
            is_contig: false,
            ..*self
        }
    }
}

/// The reads over the places of a sequence, at a spacing of [`SLACK`].
pub struct Depths(Vec<u32>);

impl Depths {
    pub fn new(len: i32, reads: &[Placed]) -> Self {
        let mut depths = Self(vec![0; (len / SLACK + 1) as usize]);
        reads.iter().for_each(|read| depths.add(read));
        depths
    }

    pub fn add(&mut self, read: &Placed) {
        let bins = self.bins(read.range());
        self.0[bins].iter_mut().for_each(|depth| *depth += 1);
    }

    fn bins(&self, range: Range<i32>) -> Range<usize> {
        let bin = |at: i32| ((at.max(0) + SLACK / 2) / SLACK).min(self.0.len() as i32) as usize;
        bin(range.start)..bin(range.end.max(range.start))
    }

    pub fn at(&self, at: i32) -> u32 {
        self.0[((at.max(0) / SLACK) as usize).min(self.0.len() - 1)]
    }

    pub fn all(&self) -> impl Iterator<Item = u32> {
        self.0.iter().copied()
    }

    pub fn mean(&self, range: Range<i32>) -> f64 {
        let bins = &self.0[self.bins(range)];
        f64::from(bins.iter().sum::<u32>()) / bins.len().max(1) as f64
    }
}

/// For each edge, the number of its component.
pub fn components(graph: &AssemblyGraph) -> Vec<usize> {
    let mut component_of = vec![0; graph.edges.len()];
    for (number, edges) in graph.components(|_| true).iter().enumerate() {
        edges.iter().for_each(|&edge| component_of[edge] = number);
    }
    component_of
}

/// For each component, whether it has an end. The others are circles: organelles, plasmids and bacteria.
pub fn linear_components(graph: &AssemblyGraph) -> Vec<bool> {
    let (component_of, adjacency, mut is_linear) =
        (components(graph), graph.adjacency(), vec![false; graph.edges.len()]);
    let ends = graph.steps().filter(|&step| adjacency.leaving(graph.head(step)).is_empty());
    ends.for_each(|step| is_linear[component_of[step.edge()]] = true);
    is_linear
}

pub fn of_linear_molecules(graph: &AssemblyGraph, paths: &ReadPaths, layout: &Layout, read_len: usize) -> Vec<Piece> {
    let (component_of, primary) = (components(graph), graph.primary_adjacency());
    let mut is_linear = linear_components(graph);
    layout
        .contigs
        .iter()
        .filter(|it| it.is_circular())
        .for_each(|it| is_linear[component_of[it.walk[0].edge()]] = false);
    let contigs = layout.contigs.iter().map(|contig| (&contig.walk, Some(contig)));
    let walks = contigs.chain(layout.alternates.iter().map(|walk| (walk, None)));
    let (mut pieces, mut homes) = (Vec::new(), vec![None; graph.edges.len()]);
    for (walk, contig) in walks.filter(|(walk, _)| is_linear[component_of[walk[0].edge()]]) {
        // A chain needs flanks in proportion to what it steps over.
        let flank_len = if contig.is_some() { 0 } else { read_len.max(graph.walk_len(walk) / 4) };
        let (start, end) = graph.walk_ends(walk);
        let [before, after] = [!start, end].map(|vertex| only_way(graph, &primary, vertex, flank_len));
        let mut offset = before.len();
        for &step in walk {
            homes[step.edge()].get_or_insert((pieces.len(), step, offset));
            offset += graph.step_len(step);
        }
        pieces.push(Piece {
            bases: [reverse_complement(&before), graph.spell(walk), after.clone()].concat(),
            core: before.len()..offset,
            reads: Vec::new(),
            exits: [before.is_empty().then_some(!start), after.is_empty().then_some(end)],
            component: component_of[walk[0].edge()],
            is_alternate: contig.is_none(),
            is_contig: contig.is_some(),
            is_read: false,
            has_telomere: contig.is_some_and(|contig| contig.stops.contains(&Stop::Telomere)),
        });
    }
    for path in paths.iter() {
        let (step, at) = path.middle(graph).unwrap_or_else(|| {
            let step = if path.start < 0 { path.steps[0] } else { path.steps[path.steps.len() - 1] };
            (step, if path.start < 0 { 0 } else { graph.step_len(step).saturating_sub(1) })
        });
        if let Some((piece, home, offset)) = homes[step.edge()] {
            let read = Placed { read: path.read, middle: at as i32, len: path.len as i32, reverse: false };
            let read = read.on_strand(Step::new(0, step != home), graph.step_len(step));
            pieces[piece].reads.push(Placed { middle: read.middle + offset as i32, ..read });
        }
    }
    pieces
}

/// A piece for each read that lies on no piece and no circle, or that the graph explains only in part. A haplotype
/// that the graph has lost is among them.
pub fn strays(
    pieces: &[Piece],
    graph: &AssemblyGraph,
    paths: &ReadPaths,
    fits: &[Fit],
    reads: &ReadStore,
) -> Vec<Piece> {
    let (mut is_placed, mut is_linear) = (vec![false; reads.len()], vec![false; graph.edges.len()]);
    pieces.iter().for_each(|piece| is_linear[piece.component] = true);
    let component_of = components(graph);
    paths.iter().for_each(|path| is_placed[path.read.index()] = !is_linear[component_of[path.steps[0].edge()]]);
    pieces.iter().flat_map(|piece| &piece.reads).for_each(|read| is_placed[read.read.index()] = true);
    let is_partial = |read: ReadId| matches!(fits.get(read.index()), Some(Fit::Partial { left_over }) if left_over.len() > SLACK as usize);
    let stray = |read: ReadId| {
        let (bases, len) = (reads.seq(read).to_codes(), reads.read_len(read) as i32);
        let own = (!is_placed[read.index()]).then_some(Placed { read, middle: len / 2, len, reverse: false });
        Piece { core: 0..bases.len(), bases, reads: Vec::from_iter(own), is_read: true, ..Piece::default() }
    };
    reads.ids().filter(|&read| !is_placed[read.index()] || is_partial(read)).map(stray).collect()
}

/// Up to `len` bases from a vertex on, as far as there is no fork.
fn only_way(graph: &AssemblyGraph, adjacency: &Adjacency, mut vertex: Vertex, len: usize) -> Vec<u8> {
    let (mut bases, mut walk) = (Vec::new(), Vec::new());
    while let &[step] = adjacency.leaving(vertex)
        && bases.len() < len
        && !walk.contains(&step)
    {
        bases.extend(graph.spell_start(step, len - bases.len()));
        walk.push(step);
        vertex = graph.head(step);
    }
    bases
}

/// What each way from a vertex spells, up to `len` bases. `None` if there are over `most` ways.
pub fn ways(
    graph: &AssemblyGraph,
    adjacency: &Adjacency,
    from: Vertex,
    len: usize,
    most: usize,
) -> Option<Vec<Vec<u8>>> {
    let (mut open, mut ways, mut steps) = (vec![(from, Vec::new())], Vec::new(), 0);
    while let Some((vertex, bases)) = open.pop() {
        if bases.len() >= len || adjacency.leaving(vertex).is_empty() {
            ways.extend((!bases.is_empty()).then_some(bases));
            continue;
        }
        for &step in adjacency.leaving(vertex) {
            open.push((graph.head(step), [&bases[..], &graph.spell_start(step, len - bases.len())].concat()));
        }
        // Empty edges may make a loop.
        steps += 1;
        if open.len() + ways.len() > most || steps > len {
            return None;
        }
    }
    Some(ways)
}

/// A graph with an edge for each piece, and the paths of their reads, by the ids that `id_of` gives them.
pub fn as_graph<'a>(
    pieces: impl IntoIterator<Item = (&'a Piece, f64, Role)>,
    id_of: impl Fn(ReadId) -> ReadId,
) -> (AssemblyGraph, ReadPaths) {
    let (mut graph, mut places) = (AssemblyGraph::default(), Vec::new());
    for (edge, (piece, depth, role)) in pieces.into_iter().enumerate() {
        for read in &piece.reads {
            let step = Step::new(edge, read.reverse);
            places.push((
                id_of(read.read),
                step,
                read.on_strand(step, piece.bases.len()).range().start,
                read.len as u32,
            ));
        }
        let [from, to] = [graph.add_vertex(), graph.add_vertex()];
        graph.edges.push(Edge {
            from,
            to,
            bases: piece.bases.clone(),
            arrivals: piece.reads.len() as f64,
            span: f64::from(piece.len()),
            required: true,
            depth,
            copies: u32::from(role == Role::Primary),
            role,
            ..Edge::default()
        });
    }
    places.sort_unstable();
    places.dedup_by_key(|place| place.0);
    let mut paths = ReadPaths::default();
    places.into_iter().for_each(|(read, step, start, len)| paths.push(ReadPath { read, steps: &[step], start, len }));
    (graph, paths)
}
