//! The arrival rate of one copy, for each edge (Myers 2005, section 4).
//!
//! The paper takes one rate from the edges over 10 kb. Here each component may have its own, as a
//! plasmid does, and the bootstrap is a median, which needs no long edge and ignores long repeats.

use super::dispersion::Dispersion;
use super::plasmids;
use crate::graph::{Adjacency, AssemblyGraph, Edge};
use crate::profile::Profile;
use crate::statistics::weighted_median;

/// The paper's length for an edge that is probably single-copy.
const LONG_EDGE: f64 = 10_000.0;
/// Depths, against the median, at which one copy is likelier than a half or two.
pub const SINGLE_COPY: std::ops::Range<f64> = 0.72..1.44;
/// A component with this many arrivals knows its own rate to 7%.
const AMPLE_ARRIVALS: f64 = 200.0;
/// Standard deviations at which two rates differ.
pub const SIGNIFICANT: f64 = 4.0;
/// Edges that fork like repeats are left out of the rate unless they have this many times the bases of the rest.
const MOSTLY_REPEATS: f64 = 4.0;

/// Arrivals, and the places at which they could have arrived.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rate {
    arrivals: f64,
    span: f64,
}

/// The reads on a stretch of sequence, against those that one copy would have.
#[derive(Clone, Copy, Debug)]
pub struct Arrivals {
    pub observed: f64,
    pub expected: f64,
    /// The variance of the count, over that of a Poisson count.
    pub inflation: f64,
}

pub struct Rates {
    /// An edge that molecules of different depth share has none.
    of_edge: Vec<Option<(Rate, Arrivals)>>,
    dispersion: Dispersion,
}

impl Rates {
    /// The reads' `midpoints` on each edge, if given, show the dispersion inside long edges.
    pub fn measure(graph: &AssemblyGraph, midpoints: &[Vec<u32>], profile: &Profile) -> Self {
        Self::with_dispersion(graph, profile, |rates| Dispersion::measure(graph, midpoints, rates))
    }

    /// Keeps the dispersion.
    pub fn measure_again(&self, graph: &AssemblyGraph, profile: &Profile) -> Self {
        Self::with_dispersion(graph, profile, |_| self.dispersion)
    }

    fn with_dispersion(
        graph: &AssemblyGraph,
        profile: &Profile,
        dispersion: impl Fn(&[Option<Rate>]) -> Dispersion,
    ) -> Self {
        let adjacency = graph.primary_adjacency();
        let components = graph.components(|edge| !graph.edges[edge].alternate);
        let overall = Rate::typical(graph, &adjacency, &components.concat());
        let mut rates = vec![None; graph.edges.len()];
        for component in &components {
            let own = Rate::typical(graph, &adjacency, component);
            let is_own = |own: &Rate| {
                let against = |overall| Dispersion::ASSUMED.judge(overall, own.arrivals, own.span).deviation(1.0);
                own.arrivals >= AMPLE_ARRIVALS || overall.is_some_and(|overall| against(overall).abs() > SIGNIFICANT)
            };
            let rate = own.filter(is_own).or(overall);
            component.iter().for_each(|&edge| rates[edge] = rate);
        }
        plasmids::give_own_rates(graph, &adjacency, profile, &mut rates);
        let dispersion = dispersion(&rates);
        let judge = |(edge, rate): (&Edge, Option<Rate>)| {
            rate.map(|rate| (rate, dispersion.judge(rate, edge.arrivals, edge.span)))
        };
        Self { of_edge: graph.edges.iter().zip(rates).map(judge).collect(), dispersion }
    }

    /// `None` if the edge's reads say nothing about its copies.
    pub fn arrivals(&self, edge: usize) -> Option<Arrivals> {
        self.of_edge[edge].map(|(_, arrivals)| arrivals).filter(|arrivals| arrivals.expected > 0.0)
    }

    /// Judges any count of reads at the rate of this edge.
    pub fn judge(&self, edge: usize, observed: f64, span: f64) -> Option<Arrivals> {
        self.of_edge[edge].map(|(rate, _)| self.dispersion.judge(rate, observed, span))
    }

    /// The variance of a count of so many reads, over that of a Poisson count.
    pub fn inflation(&self, reads: f64) -> f64 {
        self.dispersion.inflation(reads)
    }

    /// Two edges lie on molecules that are known to have one depth.
    pub fn agree(&self, one: usize, other: usize) -> bool {
        matches!((self.of_edge[one], self.of_edge[other]), (Some((one, _)), Some((other, _))) if one == other)
    }

    /// Reads over their rate, and what dead ends add beyond the last arrival.
    pub fn genome_size(&self, graph: &AssemblyGraph) -> u64 {
        let edges = graph.edges.iter().zip(&self.of_edge).filter(|(edge, _)| !edge.alternate);
        let bases = edges.map(|(edge, rate)| match rate {
            Some((rate, _)) => edge.arrivals / rate.per_base() + (edge.bases.len() as f64 - edge.span).max(0.0),
            None => f64::from(edge.copies) * edge.bases.len() as f64,
        });
        bases.sum::<f64>().round() as u64
    }
}

impl Rate {
    pub fn per_base(self) -> f64 {
        self.arrivals / self.span
    }

    /// The arrivals that this rate was measured from.
    pub fn support(self) -> f64 {
        self.arrivals
    }

    /// The rate of the single-copy edges among these.
    pub fn typical(graph: &AssemblyGraph, adjacency: &Adjacency, edges: &[usize]) -> Option<Self> {
        let edges = edges.iter().map(|&edge| &graph.edges[edge]);
        let mut edges: Vec<_> = edges.filter(|edge| edge.required && edge.span > 0.0 && edge.arrivals > 0.0).collect();
        // Several edges flow into a repeat and out of it, which tells it even where it is most of
        // the genome. False overlaps also make forks, and are not counted.
        let ways = |vertex| adjacency.leaving(vertex).iter().filter(|step| graph.edges[step.edge()].required).count();
        let is_repeat = |edge: &&Edge| ways(!edge.from) > ways(edge.from) && ways(edge.to) > ways(!edge.to);
        let span_of =
            |repeats: bool| edges.iter().filter(|edge| is_repeat(edge) == repeats).map(|edge| edge.span).sum::<f64>();
        if span_of(false) > span_of(true) / MOSTLY_REPEATS {
            edges.retain(|edge| !is_repeat(edge));
        }
        let rates: Vec<Self> = edges.iter().map(|edge| Self { arrivals: edge.arrivals, span: edge.span }).collect();
        let shortest = LONG_EDGE.min(weighted_median(rates.iter().map(|rate| (rate.span, rate.span)))?);
        let (_, median) =
            weighted_median(rates.iter().enumerate().map(|(rank, rate)| ((rate.per_base(), rank), rate.span)))?;
        let median = rates[median];
        let single = rates
            .iter()
            .filter(|rate| rate.span >= shortest && SINGLE_COPY.contains(&(rate.per_base() / median.per_base())));
        let pool =
            |one: Self, other: Self| Self { arrivals: one.arrivals + other.arrivals, span: one.span + other.span };
        single.copied().reduce(pool).or(Some(median))
    }
}

impl Arrivals {
    /// `Δ·n/G − k·ln 2`, scaled down where depth is overdispersed.
    pub fn a_statistic(self) -> f64 {
        self.log_odds(1.0, 2.0)
    }

    /// The log odds of one copy number against another.
    pub fn log_odds(self, copies: f64, other: f64) -> f64 {
        (self.expected * (other - copies) - self.observed * libm::log(other / copies)) / self.inflation
    }

    pub fn copies(self) -> f64 {
        self.observed / self.expected
    }

    /// Standard deviations by which the count is above that of so many copies.
    pub fn deviation(self, copies: f64) -> f64 {
        2.0 * (self.observed.sqrt() - (copies * self.expected).sqrt()) / self.inflation.sqrt()
    }
}
