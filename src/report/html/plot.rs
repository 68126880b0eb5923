//! Scatter plots in SVG. Their colours come from the page's style, so they follow light and dark.

use maud::{Markup, html};

use crate::report::text::number;

const WIDTH: f64 = 380.0;
const HEIGHT: f64 = 250.0;
const LEFT: f64 = 62.0;
const BOTTOM: f64 = 40.0;
const MARGIN: f64 = 16.0;

pub(super) struct Dot {
    pub(super) x: f64,
    pub(super) y: f64,
    pub(super) radius: f64,
    pub(super) class: String,
    /// Shown on hovering.
    pub(super) title: String,
}

pub(super) struct Axis {
    title: String,
    is_logarithmic: bool,
    /// Its two ends, as powers of ten if it is logarithmic.
    ends: (f64, f64),
    ticks: Vec<f64>,
}

fn extremes(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values
        .fold(None, |ends, value| {
            Some(ends.map_or((value, value), |(least, most): (f64, f64)| (least.min(value), most.max(value))))
        })
        .unwrap_or((0.0, 0.0))
}

impl Axis {
    /// A logarithmic axis that has room for the values. A 0 is drawn half a step before its start.
    pub(super) fn around(title: impl Into<String>, values: impl Iterator<Item = f64>) -> Self {
        let mut has_zero = false;
        let (least, most) = extremes(
            values
                .inspect(|&value| has_zero |= value <= 0.0)
                .map(|value| if value > 0.0 { value.log10() } else { 0.0 }),
        );
        let powers = least.floor() as i32..=(most.ceil() as i32).max(least.floor() as i32 + 1);
        let ends = (f64::from(*powers.start()) - if has_zero { 0.5 } else { 0.0 }, f64::from(*powers.end()));
        let ticks = powers.clone().step_by(powers.count().div_ceil(6)).map(|power| 10_f64.powi(power));
        Self {
            title: title.into(),
            is_logarithmic: true,
            ends,
            ticks: has_zero.then_some(0.0).into_iter().chain(ticks).collect(),
        }
    }

    /// A linear axis from 0 that has room for the values.
    pub(super) fn linear(title: impl Into<String>, values: impl Iterator<Item = f64>) -> Self {
        let most = Some(extremes(values).1).filter(|&most| most > 0.0).unwrap_or(1.0);
        let unit = 10_f64.powf((most / 5.0).log10().floor());
        let step = [1.0, 2.0, 5.0]
            .map(|factor| factor * unit)
            .into_iter()
            .find(|step| 5.0 * step >= most)
            .unwrap_or(10.0 * unit);
        let count = (most / step).ceil();
        Self {
            title: title.into(),
            is_logarithmic: false,
            ends: (0.0, count * step),
            ticks: (0..=count as u32).map(|index| f64::from(index) * step).collect(),
        }
    }

    /// From 0 at the axis's start to 1 at its end.
    fn position(&self, value: f64) -> f64 {
        let (start, end) = self.ends;
        ((if self.is_logarithmic { value.log10() } else { value }).max(start) - start) / (end - start)
    }

    fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        self.ticks.iter().map(|&value| {
            (value, if value >= 1000.0 { number(value as u64) } else { (value as f32).to_string() })
        })
    }
}

/// With `diagonal`, a line shows where both coordinates are equal. The axes must then be alike.
pub(super) fn scatter(description: &str, across: &Axis, up: &Axis, dots: &[Dot], diagonal: bool) -> Markup {
    let round = |value: f64| (value * 10.0).round() / 10.0;
    let (right, floor) = (WIDTH - 2.0 * MARGIN, HEIGHT - BOTTOM);
    let x = |value| round(LEFT + across.position(value) * (right - LEFT));
    let y = |value| round(floor - up.position(value) * (floor - MARGIN));
    html! {
        svg.plot xmlns="http://www.w3.org/2000/svg" role="img" aria-label=(description) viewBox={ "0 0 " (WIDTH) " " (HEIGHT) } {
            @for (value, label) in across.ticks() {
                line.grid x1=(x(value)) x2=(x(value)) y1=(MARGIN) y2=(floor) {}
                text x=(x(value)) y=(floor + 17.0) text-anchor="middle" { (label) }
            }
            @for (value, label) in up.ticks() {
                line.grid x1=(LEFT) x2=(right) y1=(y(value)) y2=(y(value)) {}
                text x=(LEFT - 9.0) y=(y(value) + 4.0) text-anchor="end" { (label) }
            }
            @if diagonal { line.diagonal x1=(LEFT) y1=(floor) x2=(right) y2=(MARGIN) {} }
            text x=(LEFT.midpoint(right)) y=(HEIGHT - 5.0) text-anchor="middle" { (across.title) }
            text transform="rotate(-90)" x=(-MARGIN.midpoint(floor)) y="12" text-anchor="middle" { (up.title) }
            @for dot in dots {
                circle class=(dot.class) cx=(x(dot.x)) cy=(y(dot.y)) r=(round(dot.radius)) { title { (dot.title) } }
            }
        }
    }
}
