//! Scatter plots in SVG. Their colours come from the page's style, so they follow light and dark.

use maud::{Markup, html};

use crate::report::formats::text::number;

pub(in crate::report) const WIDTH: f64 = 380.0;
const HEIGHT: f64 = 250.0;
pub(in crate::report) const LEFT: f64 = 62.0;
const BOTTOM: f64 = 40.0;
const MARGIN: f64 = 16.0;
const RIGHT: f64 = WIDTH - 2.0 * MARGIN;
pub(in crate::report) const FLOOR: f64 = HEIGHT - BOTTOM;

pub(in crate::report) struct Dot {
    pub(in crate::report) x: f64,
    pub(in crate::report) y: f64,
    pub(in crate::report) radius: f64,
    pub(in crate::report) class: String,
    /// Shown on hovering.
    pub(in crate::report) title: String,
}

pub(in crate::report) struct Axis {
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
    pub(in crate::report) fn around(title: impl Into<String>, values: impl Iterator<Item = f64>) -> Self {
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

    /// A linear axis that has room for the values.
    pub(in crate::report) fn linear(title: impl Into<String>, values: impl Iterator<Item = f64>) -> Self {
        let (least, most) = extremes(values);
        let span = (most - least).max(most.abs() / 20.0).max(1e-3);
        let unit = 10_f64.powf((span / 5.0).log10().floor());
        let steps = [1.0, 2.0, 5.0].map(|factor| factor * unit);
        let step = steps.into_iter().find(|step| 5.0 * step >= span).unwrap_or(10.0 * unit);
        let (first, last) = ((least / step).ceil() as i32 - 1, (most / step).floor() as i32 + 1);
        Self {
            title: title.into(),
            is_logarithmic: false,
            ends: (f64::from(first) * step, f64::from(last) * step),
            ticks: (first..=last).map(|index| f64::from(index) * step).collect(),
        }
    }

    pub(in crate::report) fn percent(title: impl Into<String>) -> Self {
        let ticks = vec![0.0, 25.0, 50.0, 75.0, 100.0];
        Self { title: title.into(), is_logarithmic: false, ends: (0.0, 100.0), ticks }
    }

    pub(in crate::report) fn x(&self, value: f64) -> f64 {
        round(LEFT + self.position(value) * (RIGHT - LEFT))
    }

    pub(in crate::report) fn y(&self, value: f64) -> f64 {
        round(FLOOR - self.position(value) * (FLOOR - MARGIN))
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

pub(in crate::report) fn round(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}

/// Where both coordinates are equal, if the axes are alike.
pub(in crate::report) fn diagonal() -> Markup {
    html! { line.diagonal x1=(LEFT) y1=(FLOOR) x2=(RIGHT) y2=(MARGIN) {} }
}

/// The dots are drawn over `marks`.
pub(in crate::report) fn scatter<'a>(
    description: &str,
    across: &Axis,
    up: &Axis,
    dots: impl IntoIterator<Item = &'a Dot>,
    marks: Markup,
) -> Markup {
    let (x, y) = (|value| across.x(value), |value| up.y(value));
    html! {
        svg.plot xmlns="http://www.w3.org/2000/svg" role="img" aria-label=(description) viewBox={ "0 0 " (WIDTH) " " (HEIGHT) } {
            @for (value, label) in across.ticks() {
                line.grid x1=(x(value)) x2=(x(value)) y1=(MARGIN) y2=(FLOOR) {}
                text x=(x(value)) y=(FLOOR + 17.0) text-anchor="middle" { (label) }
            }
            @for (value, label) in up.ticks() {
                line.grid x1=(LEFT) x2=(RIGHT) y1=(y(value)) y2=(y(value)) {}
                text x=(LEFT - 9.0) y=(y(value) + 4.0) text-anchor="end" { (label) }
            }
            (marks)
            text x=(LEFT.midpoint(RIGHT)) y=(HEIGHT - 5.0) text-anchor="middle" { (across.title) }
            text transform="rotate(-90)" x=(-MARGIN.midpoint(FLOOR)) y="12" text-anchor="middle" { (up.title) }
            @for dot in dots {
                circle class=(dot.class) cx=(x(dot.x)) cy=(y(dot.y)) r=(round(dot.radius)) { title { (dot.title) } }
            }
        }
    }
}
