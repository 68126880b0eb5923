//! The programs in `programs/`, which were written with no thought for binding times.
//!
//! Comments at the top of each give its `entry`, its `static` arguments, some `call`s with the other arguments,
//! and the words that must be `gone` from its residual program.

use std::path::{Path, PathBuf};

use flowgap::{Input, SpecializeOptions};

pub(crate) fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/suite/specializer/programs")
}

pub(crate) fn values<'a>(source: &'a str, key: &'a str) -> impl Iterator<Item = &'a str> {
    source.lines().filter_map(move |line| line.strip_prefix(";; ")?.strip_prefix(key)?.strip_prefix(": "))
}

pub(crate) fn static_arguments(source: &str) -> impl Iterator<Item = (&str, &str)> {
    values(source, "static").map(|line| line.split_once('=').unwrap())
}

pub(crate) fn options(source: &str) -> SpecializeOptions {
    let mut options = SpecializeOptions::default();
    options.entry = values(source, "entry").next().map(str::to_owned);
    options.static_arguments =
        static_arguments(source).map(|(name, value)| (name.to_owned(), Input::text(name, value))).collect();
    options
}
