//! Plots of a figure against time, with a label at each point and a line through the best ones.

use maud::{Markup, html};

use super::plot::{Axis, Dot, FLOOR, LEFT, WIDTH, round, scatter};
use crate::source::printable;

/// About the room that a label's character takes.
const CHARACTER: f64 = 5.2;
const LINE: f64 = 11.0;

#[derive(Clone, Copy)]
pub(in crate::report) enum Better {
    Lower,
    Higher,
}

/// The points that no other beats in both time and figure, the quickest first.
fn frontier(mut points: Vec<(f64, f64)>, better: Better) -> Vec<(f64, f64)> {
    let loss = |figure: f64| if let Better::Lower = better { figure } else { -figure };
    points.sort_by(|a, b| a.0.total_cmp(&b.0).then(loss(a.1).total_cmp(&loss(b.1))));
    let mut least = f64::INFINITY;
    points.retain(|&(_, figure)| loss(figure) < least && (least = loss(figure), true).1);
    points
}

/// For each point and its label's width, where the label's left end goes: the nearest place that is free.
fn place(points: &[(f64, f64, f64)]) -> Vec<(f64, f64)> {
    let mut taken: Vec<_> = points.iter().map(|&(x, y, _)| (x - 5.0, y, 10.0)).collect();
    for &(x, y, width) in points {
        let rises = (0..40).map(|step| f64::from((step + 1) / 2 * (1 - step % 2 * 2)) * LINE);
        let mut places =
            rises.flat_map(|rise| [x + 9.0, x - 9.0 - width].map(|left| (left, y + rise, width)));
        let is_free = |&(left, y, _): &(f64, f64, f64)| {
            let is_apart = |own: &(f64, f64, f64)| {
                (own.1 - y).abs() >= LINE - 1.0 || own.0 > left + width || left > own.0 + own.2
            };
            left > LEFT
                && left + width < WIDTH
                && (LINE / 2.0..FLOOR - 4.0).contains(&y)
                && taken.iter().all(is_apart)
        };
        let found = places.find(is_free).unwrap_or((x + 9.0, y, width));
        taken.push(found);
    }
    taken[points.len()..].iter().map(|&(left, y, _)| (round(left), round(y))).collect()
}

/// Nothing, if there are no points.
pub(in crate::report) fn plot(figure: &str, better: Better, points: &[(&str, Dot)]) -> Markup {
    let dots = || points.iter().map(|(_, dot)| dot);
    let across = Axis::around("mean time to solve, in ms", dots().map(|dot| dot.x));
    let up = Axis::linear(figure, dots().map(|dot| dot.y));
    let best = frontier(dots().map(|dot| (dot.x, dot.y)).collect(), better);
    let path = Vec::from_iter(best.iter().map(|&(x, y)| format!("{},{}", across.x(x), up.y(y)))).join(" ");
    let placed: Vec<_> = points
        .iter()
        .map(|(label, dot)| (across.x(dot.x), up.y(dot.y), CHARACTER * label.len() as f64))
        .collect();
    let marks = html! {
        polyline.frontier points=(path) {}
        @for (((label, dot), &(x, y, width)), (left, height)) in points.iter().zip(&placed).zip(place(&placed)) {
            @let end = if left > x { left } else { round(left + width) };
            line.leader x1=(x) y1=(y) x2=(end) y2=(height) {}
            text.label.best[best.contains(&(dot.x, dot.y))] x=(end) y=(round(height + 3.0)) text-anchor=(if left > x { "start" } else { "end" }) { (printable(label)) }
        }
    };
    html! { @if !points.is_empty() { (scatter(&format!("Time against {figure}"), &across, &up, dots(), marks)) } }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_frontier_has_what_nothing_beats_in_both_respects() {
        let points = vec![(3.0, 1.0), (1.0, 5.0), (2.0, 6.0), (2.0, 2.0), (4.0, 1.0)];
        assert_eq!(frontier(points.clone(), Better::Lower), [(1.0, 5.0), (2.0, 2.0), (3.0, 1.0)]);
        assert_eq!(frontier(points, Better::Higher), [(1.0, 5.0), (2.0, 6.0)]);
    }

    #[test]
    fn the_labels_of_points_in_one_place_are_apart() {
        let mut places = place(&[(200.0, 100.0, 80.0); 11]);
        places.sort_by(|a, b| a.partial_cmp(b).unwrap());
        assert!(places.windows(2).all(|pair| pair[1].0 - pair[0].0 > 80.0 || pair[1].1 - pair[0].1 >= 10.0));
    }
}
