//! Seeded families of Scheme programs, for benchmarks and for testing.

mod mixed;
mod shapes;

use std::io::{self, Write};
use std::str::FromStr;

use fastrand::Rng;

use crate::source::Error;

/// A family of programs. Each has a name, such as `fan-in`, which it parses from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// The worst case: functions that pass through shared identities, and all call one another.
    Cubic,
    /// Code like real programs, whose functions mostly call their neighbours.
    Sparse,
    /// One long chain of calls and copies.
    Chain,
    /// One big cycle of variables, into which many functions go.
    Cycle,
    /// Deeply nested functions and bindings.
    Nesting,
    /// Many functions into one parameter.
    FanIn,
    /// One variable out to many calls.
    FanOut,
    /// R7RS programs that run and end, mixing mutation, `apply`, continuations, exceptions and the like.
    Mixed,
    /// Functions that pass continuations to one another and to unknown code: many meeting points, and large sets.
    Tangle,
    /// Records whose thunks name other records and pass through shared accessors, as in a collection of packages.
    Catalogue,
    /// Records that inherit from two others. Many different sets overlap, which is hard for inclusion.
    Lineage,
}

impl Family {
    /// Every family.
    pub const ALL: &[Family] = &[
        Self::Cubic,
        Self::Sparse,
        Self::Chain,
        Self::Cycle,
        Self::Nesting,
        Self::FanIn,
        Self::FanOut,
        Self::Mixed,
        Self::Tangle,
        Self::Catalogue,
        Self::Lineage,
    ];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cubic => "cubic",
            Self::Sparse => "sparse",
            Self::Chain => "chain",
            Self::Cycle => "cycle",
            Self::Nesting => "nesting",
            Self::FanIn => "fan-in",
            Self::FanOut => "fan-out",
            Self::Mixed => "mixed",
            Self::Tangle => "tangle",
            Self::Catalogue => "catalogue",
            Self::Lineage => "lineage",
        }
    }
}

impl FromStr for Family {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL
            .iter()
            .copied()
            .find(|family| family.name() == name)
            .ok_or_else(|| Error::new(format!("no family is called `{name}`")))
    }
}

/// Writes a program with about `size` functions. The same arguments always give the same text.
pub fn generate(family: Family, size: u32, seed: u64, out: &mut dyn Write) -> Result<(), Error> {
    let (mut rng, size) = (Rng::with_seed(seed), size.max(1));
    let mut order: Vec<_> = (0..size).collect();
    rng.shuffle(&mut order);
    let mut each = |first: &str, line: &mut dyn FnMut(u32) -> String| {
        writeln!(out, "{first}")?;
        (0..size).try_for_each(|index| writeln!(out, "{}", line(index)))
    };
    Ok(match family {
        Family::Cubic => each("(define (left x) x) (define (right y) y)", &mut |i| {
            format!("(define (f{i} a) a) ((left f{i}) (right f{}))", order[i as usize / 2].min(i))
        }),
        // Shuffled, so that no solver gains by meeting the links in order.
        Family::Chain => {
            each(&format!("(define (f{size} x) (x 0)) (define (start) (f0 (lambda (y) y)))"), &mut |i| {
                format!("(define (f{} x) (let ((y x)) (f{} y)))", order[i as usize], order[i as usize] + 1)
            })
        }
        Family::Cycle => each("", &mut |i| {
            let own = order[i as usize];
            format!("(define (f{own} x) (if (x 0) (f{} x) (f{own} (lambda (y) y))))", (own + 1) % size)
        }),
        Family::FanIn => each("(define (sink x) (x 0))", &mut |i| format!("(define (f{i} a) a) (sink f{i})")),
        Family::FanOut => each("(define source (if (read) (lambda (a) 1) (lambda (b) 2)))", &mut |i| {
            format!("(define (f{i} g) (g {i})) (f{i} source)")
        }),
        Family::Sparse => each("(define (f0 g x) (g x))", &mut |i| sparse_function(i + 1, &mut rng)),
        Family::Nesting => nesting(size, out),
        Family::Mixed => mixed::write(size, &mut rng, out),
        Family::Tangle => shapes::tangle(size, &mut rng, out),
        Family::Catalogue => shapes::catalogue(size, &mut rng, out),
        Family::Lineage => shapes::lineage(size, &mut rng, out),
    }?)
}

/// A function of a callback and a datum. Within a module of 20, functions call one another.
fn sparse_function(index: u32, rng: &mut Rng) -> String {
    let first = index - index % 20;
    let mut other = || {
        if first == index { "(lambda (h y) (h y))".to_owned() } else { format!("f{}", rng.u32(first..index)) }
    };
    let (one, two) = (other(), other());
    let body = match rng.u32(..5) {
        0 => format!("(if (pair? x) ({one} g (car x)) ({two} g (cdr x)))"),
        1 => format!("({one} (lambda (y) (+ (g y) {index})) x)"),
        2 => format!("(let ((cell (cons g x))) ((car cell) ({one} g (cdr cell))))"),
        3 => format!("(length (map (lambda (y) ({one} g y)) (list x 1)))"),
        _ => format!("(let loop ((n x)) (if (< n 1) (g n) (loop ({one} (lambda (y) (- y 1)) n))))"),
    };
    format!("(define (f{index} g x) {body})")
}

/// Towers of up to 50,000 functions, which stay within the limit on nesting.
fn nesting(size: u32, out: &mut dyn Write) -> io::Result<()> {
    const TOWER: u32 = 50_000;
    for height in (0..size).step_by(TOWER as usize).map(|done| (size - done).min(TOWER)) {
        writeln!(out, "(let ((x0 (lambda (y) y)))")?;
        (1..=height).try_for_each(|level| writeln!(out, "((lambda (x{level})"))?;
        write!(out, "(x{height} x0)")?;
        (0..height).rev().try_for_each(|level| writeln!(out, ") x{level})"))?;
        writeln!(out, ")")?;
    }
    Ok(())
}
