use microlp::{ComparisonOp, OptimizationDirection};
use rand::RngExt;

use super::simplex::Network;
use super::*;
use crate::genome::graph::Vertex;
use crate::testing::{Rng, rng};

const END: i64 = 40;
const MARGIN: i64 = 45;

fn solve(problem: &Problem) -> Solution {
    Solver::new(END, MARGIN).solve(problem)
}

/// The paper's three labels and curves from depth, on a graph with inverted repeats and hairpins.
fn random_problem(rng: &mut Rng, junctions: u32, links: usize) -> Problem {
    let link = |_| {
        let curve = match rng.random_range(0..5) {
            0 => Curve::fixed(1),
            label @ 1..3 => Curve::new(label - 1, [Piece { width: 4, slope: 1 }]),
            label => {
                let mut slopes = [(); 3].map(|()| rng.random_range(-60..100));
                slopes.sort();
                Curve::new(label - 3, slopes.map(|slope| Piece { width: 1, slope }))
            }
        };
        let [from, to] = [(); 2].map(|()| Vertex(rng.random_range(0..2 * junctions)));
        Link { from, to, curve }
    };
    Problem { links: (0..links).map(link).collect(), junctions: vec![Curve::absolute(END); junctions as usize] }
}

fn cost(problem: &Problem, counts: &[i64]) -> i64 {
    assert!(
        problem.links.iter().zip(counts).all(|(link, count)| (link.curve.least()..=link.curve.most()).contains(count))
    );
    problem.doubled_cost(&counts.iter().map(|count| 2 * count).collect::<Vec<_>>()) / 2
}

fn needs_repair(problem: &Problem, optimum: i64) -> bool {
    problem.doubled_cost(&Network::solve(problem).halves()) < 2 * optimum
}

fn integer_program(problem: &Problem) -> i64 {
    let mut program = microlp::Problem::new(OptimizationDirection::Minimize);
    let mut balances = vec![Vec::new(); problem.junctions.len()];
    for Link { from, to, curve } in &problem.links {
        let count = program.add_integer_var(0.0, (curve.least() as i32, curve.most() as i32));
        let paid = program.add_var(1.0, (0.0, f64::INFINITY));
        for at in curve.least()..curve.most() {
            let slope = curve.cost(at + 1) - curve.cost(at);
            program.add_constraint(
                [(paid, 1.0), (count, -slope as f64)],
                ComparisonOp::Ge,
                (curve.cost(at) - slope * at) as f64,
            );
        }
        for (junction, balance) in (0..).zip(&mut balances) {
            let touches = |ends: [Vertex; 2]| ends.iter().filter(|&&end| end == Vertex(2 * junction)).count() as f64;
            balance.push((count, touches([*to, !*from]) - touches([*from, !*to])));
        }
    }
    for mut balance in balances {
        balance.extend([1.0, -1.0].map(|sign| (program.add_var(END as f64, (0.0, f64::INFINITY)), sign)));
        program.add_constraint(balance, ComparisonOp::Eq, 0.0);
    }
    program.solve().unwrap().solution().unwrap().objective().round() as i64
}

#[test]
fn the_flow_is_the_optimum_of_the_integer_program() {
    let mut with_halves = 0;
    for seed in 0..300 {
        let problem = random_problem(&mut rng(seed), 2 + seed as u32 % 6, 3 + seed as usize % 10);
        let optimum = integer_program(&problem);
        assert_eq!(cost(&problem, &solve(&problem).counts), optimum, "seed {seed}");
        with_halves += usize::from(needs_repair(&problem, optimum));
    }
    assert!(with_halves > 20, "only {with_halves} problems needed repair");
}

#[test]
fn simplifying_never_changes_the_optimum() {
    let (mut links, mut left) = (0, 0);
    for seed in 0..1000 {
        let problem = random_problem(&mut rng(seed), 14, 8 + seed as usize % 16);
        let solution = solve(&problem);
        assert_eq!(cost(&problem, &solution.counts), cost(&problem, &integral::solve(&problem)), "seed {seed}");
        (links, left) = (links + problem.links.len(), left + solution.left.edges);
    }
    assert!((links / 10..links / 2).contains(&left), "{left} of {links} links were left");
}

#[test]
fn slack_covers_every_flow_of_comparable_cost() {
    let mut firm = 0;
    for seed in 0..300 {
        let problem = random_problem(&mut rng(seed), 4, 5);
        let Solution { counts: best, link_slack: links, junction_slack: junctions, .. } = solve(&problem);
        let lowest = cost(&problem, &best);
        if needs_repair(&problem, lowest) {
            continue;
        }
        let mut flows = vec![Vec::new()];
        for Link { curve, .. } in &problem.links {
            flows = (curve.least()..=curve.most())
                .flat_map(|count| flows.iter().map(move |flow| [flow, &[count][..]].concat()))
                .collect();
        }
        for flow in flows.iter().filter(|flow| cost(&problem, flow) < lowest + MARGIN) {
            let values = |counts: &[i64]| [counts, &problem.surpluses(counts)].concat();
            for ((value, best), slack) in values(flow).iter().zip(values(&best)).zip(links.iter().chain(&junctions)) {
                assert!((*value >= best || slack.lower) && (*value <= best || slack.higher), "seed {seed}: {flow:?}");
            }
        }
        let free = problem.links.iter().zip(&links).filter(|(link, _)| link.curve.least() < link.curve.most());
        firm += free.filter(|(_, slack)| **slack == Slack::default()).count();
    }
    assert!(firm > 100, "only {firm} counts were firm");
}

#[test]
fn only_a_component_that_has_changed_is_solved_again() {
    let link = |from: u32, to: u32, curve| Link { from: Vertex(2 * from), to: Vertex(2 * to), curve };
    let free = |slope| Curve::new(0, [Piece { width: 3, slope }]);
    let links =
        vec![link(0, 1, free(1)), link(1, 2, Curve::fixed(1)), link(2, 3, free(2)), link(3, 0, Curve::fixed(1))];
    let mut problem = Problem { links, junctions: vec![Curve::absolute(END); 4] };
    let mut solver = Solver::new(END, MARGIN);
    assert_eq!((solver.solve(&problem).counts, solver.components_solved()), (vec![1, 1, 1, 1], 2));
    problem.links[2].curve = free(3 * END);
    assert_eq!((solver.solve(&problem).counts, solver.components_solved()), (vec![1, 1, 0, 1], 3));
}

#[test]
fn a_large_random_graph_is_solved_within_the_cap() {
    let problem = random_problem(&mut rng(1), 2000, 5000);
    let network = Network::solve(&problem);
    assert!(network.is_optimal);
    assert!(
        (0..network.arcs.len()).all(|arc| network.reduced_cost(arc, false).min(network.reduced_cost(arc, true)) >= 0)
    );
}
