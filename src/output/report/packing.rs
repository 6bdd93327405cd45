//! Fitting boxes onto the page, in order: in shelves, and in columns within a shelf.

use super::stress::Point;

pub struct Packing {
    pub scale: f32,
    /// The middle of each box.
    pub centres: Vec<Point>,
    pub height: f32,
}

/// The largest scale at which the boxes fit the page; or else a small one, on a longer page.
pub fn pack(boxes_at: impl Fn(f32) -> Vec<Point>, [width, height]: Point) -> Packing {
    const STEP: f32 = 0.96;
    const SCALES: i32 = 120;
    const LARGEST: f32 = 3.0;
    let at_step = |step: i32| {
        let scale = LARGEST * STEP.powi(step);
        let boxes = boxes_at(scale);
        let (centres, height) = shelve(&boxes, width);
        (boxes.iter().all(|size| size[0] <= width), Packing { scale, centres, height })
    };
    let height = height.max(at_step(SCALES).1.height * 1.5);
    (0..SCALES)
        .map(at_step)
        .find(|(fits, packing)| *fits && packing.height <= height)
        .unwrap_or_else(|| at_step(SCALES))
        .1
}

fn shelve(boxes: &[Point], width: f32) -> (Vec<Point>, f32) {
    let (mut centres, mut top) = (Vec::<Point>::new(), 0.0);
    while centres.len() < boxes.len() {
        // A shelf is as high as the highest box that is left, so that any of them can join it.
        let room = boxes[centres.len()..].iter().map(|size| size[1]).fold(0.0, f32::max);
        let (first, mut left) = (centres.len(), 0.0);
        while centres.len() < boxes.len() {
            let (rest, mut height) = (&boxes[centres.len()..], 0.0);
            let fits = |size: &&Point| (height + size[1] <= room).then(|| height += size[1]).is_some();
            let column = &rest[..rest.iter().take_while(fits).count().max(1)];
            let column_width = column.iter().map(|size| size[0]).fold(0.0, f32::max);
            if left > 0.0 && left + column_width > width {
                break;
            }
            let mut y = top + (room - height) / 2.0;
            for size in column {
                centres.push([left + column_width / 2.0, y + size[1] / 2.0]);
                y += size[1];
            }
            left += column_width;
        }
        centres[first..].iter_mut().for_each(|centre| centre[0] += (width - left) / 2.0);
        top += room;
    }
    (centres, top)
}
