//! Pages: each one file, which needs no network. `maud` escapes all text that goes into them.

pub(in crate::report) mod frontier;
pub(in crate::report) mod plot;

use std::io::Write;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::source::{Error, printable};

/// The page can fetch nothing, whatever ends up in it.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

const STYLE: &str = concat!(
    include_str!("style/base.css"),
    include_str!("style/comparison.css"),
    include_str!("style/plots.css")
);

pub(in crate::report) fn write_page(
    title: &str,
    body: Markup,
    scripts: &[&'static str],
    out: &mut dyn Write,
) -> Result<(), Error> {
    // Joined into one module, the scripts need not import one another.
    let lines = scripts.iter().flat_map(|script| script.split_inclusive('\n'));
    let script = String::from_iter(lines.filter(|line| !line.starts_with("import ")));
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (printable(title)) }
                style { (PreEscaped(STYLE)) }
            }
            body {
                (body)
                script type="module" { (PreEscaped(script)) }
            }
        }
    };
    Ok(writeln!(out, "{}", page.into_string())?)
}

/// A sentence, with the names between backticks as code.
pub(in crate::report) fn prose(text: &str) -> Markup {
    html! {
        @for (index, part) in printable(text).split('`').enumerate() {
            @if index % 2 == 1 { code { (part) } } @else { (part) }
        }
    }
}

/// A page with one table.
pub(in crate::report) fn summary(
    title: &str,
    rows: &[Vec<String>],
    out: &mut dyn Write,
) -> Result<(), Error> {
    write_page(title, html! { header { h1 { (printable(title)) } } (table(rows)) }, &[], out)
}

/// A table whose first row is its heading, and whose first column names the rows.
pub(in crate::report) fn table(rows: &[Vec<String>]) -> Markup {
    html! {
        table {
            thead { tr { @for cell in &rows[0] { th scope="col" { (cell) } } } }
            tbody {
                @for row in &rows[1..] {
                    tr { th scope="row" { (printable(&row[0])) } @for cell in &row[1..] { td { (printable(cell)) } } }
                }
            }
        }
    }
}
