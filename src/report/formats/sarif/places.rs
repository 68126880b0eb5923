//! Locations, and the fingerprints by which GitHub knows a result again in a later commit.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use serde_json::{Value as Json, json};
use xxhash_rust::xxh3::xxh3_64;

use super::message;
use crate::program::Program;
use crate::source::{File, Span};

pub(in crate::report) struct Places<'a> {
    program: &'a Program,
    /// One for each file.
    uris: Vec<String>,
    /// How many results each fingerprint has been given to, by file.
    given: FxHashMap<(usize, String), usize>,
}

impl<'a> Places<'a> {
    pub(in crate::report) fn new(program: &'a Program) -> Self {
        let here = std::env::current_dir().and_then(|folder| folder.canonicalize()).ok();
        let uris = program.sources.files().iter().map(|file| uri(file, here.as_ref())).collect();
        Self { program, uris, given: FxHashMap::default() }
    }

    pub(in crate::report) fn location(&self, span: Span, text: &str) -> Json {
        let sources = &self.program.sources;
        let (start, last) = (sources.place(span), sources.last_place(span));
        let region = json!({"startLine": start.line, "startColumn": start.column, "endLine": last.line, "endColumn": last.column + 1});
        let uri = &self.uris[sources.file_index(span)];
        json!({"physicalLocation": {"artifactLocation": {"uri": uri}, "region": region}, "message": message(text)})
    }

    /// A hash of the place's line and of where in it the place starts, both without blanks, and which of the
    /// lines with that text it is. Moving or indenting the line changes none of those.
    pub(in crate::report) fn fingerprint(&mut self, span: Span) -> String {
        let sources = &self.program.sources;
        let file = sources.file(span);
        let (before, after) = file.text.split_at((span.start - file.base) as usize);
        let (earlier_lines, start) = before.rsplit_once('\n').unwrap_or(("", before));
        let start = String::from_iter(without_blanks(start));
        let rest = String::from_iter(without_blanks(after.lines().next().unwrap_or_default()));
        let is_twin = |line: &&str| without_blanks(line).eq(start.chars().chain(rest.chars()));
        let twins = earlier_lines.lines().filter(is_twin).count();
        let fingerprint = format!("{:016x}:{}", xxh3_64(format!("{start} {rest}").as_bytes()), twins + 1);

        // Two results can start at one place, as the car and the cdr of a pair do.
        let given = self.given.entry((sources.file_index(span), fingerprint.clone())).or_default();
        *given += 1;
        if *given == 1 { fingerprint } else { format!("{fingerprint}.{given}") }
    }
}

fn without_blanks(text: &str) -> impl Iterator<Item = char> {
    text.chars().filter(|c| !c.is_whitespace())
}

/// GitHub wants a path from the root of the repository, which the working folder is taken to be, with no
/// symbolic link in it.
fn uri(file: &File, here: Option<&PathBuf>) -> String {
    let path = file.identity.as_deref().unwrap_or(Path::new(&file.name));
    let path = here.and_then(|here| path.strip_prefix(here).ok()).unwrap_or(path);
    let mut uri = String::from(if path.has_root() { "file://" } else { "" });
    for byte in path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/").bytes() {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            uri.push(char::from(byte));
        } else {
            uri += &format!("%{byte:02X}");
        }
    }
    uri
}
