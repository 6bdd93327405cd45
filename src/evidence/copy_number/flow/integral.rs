//! From the doubled graph's flow to whole counts.
//!
//! A link's two arcs may disagree, which gives it half a traversal. Such links allele closed trails,
//! and rounding up and down along a trail costs nothing unless the trail is odd, as it can be
//! around an inverted repeat. Odd trails are settled by branch and bound, with a cap on the work.

use super::problem::{Link, Problem};
use super::simplex::Network;

/// Simplex steps for the branches of one component: about a hundredth of a second.
const MOST_WORK: usize = 1_000_000;
/// What copying a network and rounding its flow count as, for each arc.
const ROUNDING_WORK: usize = 10;

/// The optimal counts, or the best that were found in time. A branch starts from its parent's optimum.
pub fn solve(problem: &Problem) -> Vec<i64> {
    let (mut best, mut lowest, mut work) = (Vec::new(), i64::MAX, 0);
    let mut open = vec![Network::solve(problem)];
    while let Some(mut network) = open.pop().filter(|_| work < MOST_WORK) {
        work += network.optimise() + ROUNDING_WORK * network.arcs.len();
        let halves = network.halves();
        let (rounded, odd_links) = round(problem, &halves);
        let cost = problem.doubled_cost(&rounded);
        if cost < lowest {
            (best, lowest) = (rounded, cost);
        }
        if let Some(&link) = odd_links.last().filter(|_| problem.doubled_cost(&halves) + 1 < lowest) {
            let floor = halves[link] / 2;
            open.push(network.clone().with_curve(link, |curve| curve.at_most(floor)));
            open.push(network.with_curve(link, |curve| curve.at_least(floor + 1)));
        }
    }
    best.iter().map(|halves| halves / 2).collect()
}

/// One end of a link with half a traversal, or of a tie from a junction to the source.
#[derive(Clone, Copy)]
struct End {
    link: usize,
    side: usize,
    other_node: usize,
}

/// Makes every count of halves even. Also gives the links of the odd trails.
pub fn round(problem: &Problem, halves: &[i64]) -> (Vec<i64>, Vec<usize>) {
    let (source, links) = (problem.junctions.len(), problem.links.len());
    let mut ends_at: Vec<Vec<End>> = vec![Vec::new(); source + 1];
    let odd = (0..links)
        .filter(|&link| halves[link] % 2 == 1)
        .map(|link| (link, problem.links[link].ends().map(|end| end.0)));
    let loose = problem.surpluses(halves).into_iter().enumerate().filter(|(_, surplus)| surplus % 2 != 0);
    for (link, nodes) in odd.chain(loose.map(|(junction, _)| (links + junction, [junction, source]))) {
        (0..2).for_each(|side| ends_at[nodes[side]].push(End { link, side, other_node: nodes[1 - side] }));
    }
    let (mut rounded, mut odd_links, mut used) = (halves.to_vec(), Vec::new(), vec![false; links + source]);
    for start in (0..=source).rev() {
        // `carried` is what the last link added to the junction between it and the next.
        let (mut carried, circuit) = (1, euler_circuit(start, &mut ends_at, &mut used));
        for &End { link, side, .. } in &circuit {
            if let Some(ends) = problem.links.get(link).map(Link::ends) {
                let change = -carried * ends[side].1;
                rounded[link] += change;
                carried = change * ends[1 - side].1;
            }
        }
        if start != source && carried != 1 {
            odd_links.extend(circuit.iter().map(|end| end.link));
        }
    }
    (rounded, odd_links)
}

/// Hierholzer's algorithm. Each link is given by the end at which the circuit enters it.
fn euler_circuit(start: usize, ends_at: &mut [Vec<End>], used: &mut [bool]) -> Vec<End> {
    let (mut trail, mut circuit) = (Vec::<End>::new(), Vec::new());
    loop {
        match ends_at[trail.last().map_or(start, |end| end.other_node)].pop() {
            Some(end) if std::mem::replace(&mut used[end.link], true) => {}
            Some(end) => trail.push(end),
            None if trail.is_empty() => break,
            None => circuit.extend(trail.pop()),
        }
    }
    circuit.reverse();
    circuit
}
