//! Turns each circle to the rotation and strand that sort first. Linear time.

use crate::graph::{AssemblyGraph, ReadPaths, Step, Vertex, reversed, unless_used};

/// Gives each circle a vertex at its start, and returns these vertices. A circle that was one edge
/// stays one, and runs forward.
pub fn turn(graph: &mut AssemblyGraph, paths: &mut ReadPaths) -> Vec<Vertex> {
    let (adjacency, whole) = (graph.primary_adjacency(), graph.adjacency());
    let mut circles = graph.chains(&adjacency);
    circles.retain(|walk| adjacency.chained(graph.walk_ends(walk).1) == Some(walk[0]) && graph.walk_len(walk) > 0);
    if circles.is_empty() {
        return Vec::new();
    }
    let starts: Vec<(Step, usize)> = circles.iter().map(|circle| start_of(graph, circle)).collect();
    let is_lone = |circle: &Vec<Step>| circle.len() == 1 && whole.chained(graph.head(circle[0])).is_some();
    let (lone, first_new): (Vec<bool>, _) = (circles.iter().map(is_lone).collect(), graph.edges.len());
    let cut =
        |&(step, at): &(Step, usize)| (step.edge(), if step.is_reverse() { graph.step_len(step) - at } else { at });
    let middles = graph.split_edges(paths, &starts.iter().map(cut).collect::<Vec<_>>());
    let mut walks = Vec::new();
    for (rank, &(step, _)) in starts.iter().enumerate().filter(|&(rank, _)| lone[rank]) {
        let second = Step::new(first_new + rank, step.is_reverse());
        walks.push(if step.is_reverse() { vec![step, second] } else { vec![second, step] });
    }
    graph.detach_walks(paths, &walks, unless_used);
    middles
        .into_iter()
        .zip(starts)
        .map(|(middle, (step, _))| if step.is_reverse() { !middle } else { middle })
        .collect()
}

/// The step and the base in it at which the circle's least rotation starts.
fn start_of(graph: &AssemblyGraph, circle: &[Step]) -> (Step, usize) {
    let turned = |walk: &[Step]| {
        let bases = graph.spell(walk);
        (least_rotation_of_bases(&bases), bases)
    };
    let ((ahead, forward), (behind, backward)) = rayon::join(|| turned(circle), || turned(&reversed(circle)));
    let is_forward = rotated(&forward, ahead).le(rotated(&backward, behind));
    let (walk, mut at) = if is_forward { (circle.to_vec(), ahead) } else { (reversed(circle), behind) };
    let mut rank = 0;
    while at >= graph.step_len(walk[rank]) {
        at -= graph.step_len(walk[rank]);
        rank += 1;
    }
    (walk[rank], at)
}

pub fn rotated<T>(items: &[T], start: usize) -> impl Iterator<Item = &T> {
    items[start..].iter().chain(&items[..start])
}

/// The least rotation starts with a longest run of A, and those are quickly found.
fn least_rotation_of_bases(bases: &[u8]) -> usize {
    /// Any genome of some size has a run this long, but not at every turn.
    const RUN: [u8; 6] = [0; 6];
    let run = memchr::memmem::Finder::new(&RUN);
    let Some(last) = run.find(bases).map(|_| bases.len() - run.needle().len()) else { return least_rotation(bases) };
    // A run may go on over the end, so none of the last starts is passed over.
    race(bases, |from| if from > last { from } else { run.find(&bases[from..]).map_or(last + 1, |ahead| from + ahead) })
}

pub fn least_rotation<T: Ord>(items: &[T]) -> usize {
    race(items, |from| from)
}

/// Races two candidate starts. A mismatch after `same` items rules out `same + 1` starts, and `next`
/// gives the first from some place on that is not ruled out otherwise.
fn race<T: Ord>(items: &[T], next: impl Fn(usize) -> usize) -> usize {
    let len = items.len();
    let item = |at: usize| &items[if at < len { at } else { at - len }];
    let (mut best, mut rival, mut same) = (0, 1, 0);
    while rival < len && same < len {
        (best, rival, same) = match item(best + same).cmp(item(rival + same)) {
            std::cmp::Ordering::Equal => (best, rival, same + 1),
            std::cmp::Ordering::Less => (best, next(rival + same + 1), 0),
            std::cmp::Ordering::Greater => {
                let best = rival.max(best + same + 1);
                (best, next(best + 1), 0)
            }
        };
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_rotation_of_every_short_binary_string() {
        for (len, bits) in (1..=14).flat_map(|len| (0..1u32 << len).map(move |bits| (len, bits))) {
            let items: Vec<u8> = (0..len).map(|at| (bits >> at & 1) as u8).collect();
            let rotation = |start| rotated(&items, start).collect::<Vec<_>>();
            let least = (0..len).map(rotation).min();
            assert_eq!(Some(rotation(least_rotation(&items))), least);
            assert_eq!(Some(rotation(least_rotation_of_bases(&items))), least);
        }
    }
}
