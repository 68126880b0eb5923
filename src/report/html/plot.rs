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

/// A logarithmic axis, between two powers of ten.
pub(super) struct Axis {
    title: String,
    powers: std::ops::RangeInclusive<i32>,
    /// Whether it is for counts, with 0 drawn half a step below 1.
    has_zero: bool,
}

impl Axis {
    /// An axis that has room for the values.
    pub(super) fn around(title: impl Into<String>, values: impl Iterator<Item = f64>) -> Self {
        let (mut least, mut most, mut has_zero) = (f64::INFINITY, f64::NEG_INFINITY, false);
        for value in values {
            has_zero |= value <= 0.0;
            let power = if value > 0.0 { value.log10() } else { 0.0 };
            (least, most) = (least.min(power), most.max(power));
        }
        let first = if least.is_finite() { least.floor() as i32 } else { 0 };
        Self { title: title.into(), powers: first..=(most.ceil() as i32).max(first + 1), has_zero }
    }

    /// From 0 at the axis's start to 1 at its end.
    fn position(&self, value: f64) -> f64 {
        let start = f64::from(*self.powers.start()) - if self.has_zero { 0.5 } else { 0.0 };
        (value.log10().max(start) - start) / (f64::from(*self.powers.end()) - start)
    }

    fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        let step = self.powers.clone().count().div_ceil(6);
        let values = self
            .has_zero
            .then_some(0.0)
            .into_iter()
            .chain(self.powers.clone().step_by(step).map(|power| 10_f64.powi(power)));
        values.map(|value| {
            (value, if value >= 1.0 { number(value as u64) } else { (value as f32).to_string() })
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
