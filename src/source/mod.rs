//! Files, their decoding, spans and errors. Nothing here knows a language.

mod decode;
mod error;
mod input;
mod names;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

pub use error::Error;
pub(crate) use error::{Excerpt, Fallible, Fault, listing, printable, steers};
pub use input::Input;

/// All files together may hold this many bytes, so that offsets fit in a `u32`.
const MAX_TEXT: usize = 1 << 30;

/// A range of bytes in the concatenation of all files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Span {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Span {
    pub(crate) fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }
}

/// A position in a file. It prints as `FILE:LINE:COLUMN`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Place<'a> {
    /// The file's name, as it was given.
    pub file: &'a str,
    /// The line, from 1.
    pub line: u32,
    /// The column, from 1, in characters.
    pub column: u32,
}

impl fmt::Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// One decoded file, whose lines all end in `\n`.
#[derive(Debug)]
pub(crate) struct File {
    pub(crate) name: String,
    /// The canonical path, for a file on disk.
    pub(crate) identity: Option<PathBuf>,
    /// Whether it is a Scheme system's or our own, and so not the user's.
    pub(crate) is_installed: bool,
    /// Whether the user wants its points left out of reports.
    pub(crate) is_excluded: bool,
    pub(crate) text: String,
    /// The offset of the first byte among all files.
    pub(crate) base: u32,
    /// Made when a place in it is first needed.
    index: OnceLock<Index>,
}

#[derive(Debug)]
struct Index {
    line_starts: Vec<u32>,
    /// Offsets of bytes that continue a character, so that a column costs no scan of a long line.
    continuations: Vec<u32>,
}

impl File {
    pub(crate) fn span(&self) -> Span {
        Span { start: self.base, end: self.base + self.text.len() as u32 }
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let line_ends = self.text.match_indices('\n').map(|(at, _)| at as u32 + 1);
            let bytes = (0..).zip(if self.text.is_ascii() { "" } else { &self.text }.bytes());
            Index {
                line_starts: std::iter::once(0).chain(line_ends).collect(),
                continuations: bytes.filter(|(_, byte)| byte & 0xC0 == 0x80).map(|(at, _)| at).collect(),
            }
        })
    }

    fn line_index(&self, offset: u32) -> usize {
        self.index().line_starts.partition_point(|&start| start <= offset) - 1
    }

    fn characters_before(&self, offset: u32) -> u32 {
        offset - self.index().continuations.partition_point(|&at| at < offset) as u32
    }

    /// The bytes of a line, without its end.
    fn line_range(&self, index: usize) -> std::ops::Range<usize> {
        let end = self.index().line_starts.get(index + 1).map_or(self.text.len(), |&next| next as usize - 1);
        self.index().line_starts[index] as usize..end
    }

    /// The offset among all files of the character at a line and a column.
    pub(crate) fn offset(&self, line: u32, column: u32) -> Option<u32> {
        let Span { start, end } = self.line(line)?;
        let text = &self.text[(start - self.base) as usize..(end - self.base) as usize];
        Some(start + text.char_indices().nth((column as usize).checked_sub(1)?)?.0 as u32)
    }

    /// A line, without its end.
    pub(crate) fn line(&self, line: u32) -> Option<Span> {
        let index = (line as usize).checked_sub(1).filter(|&index| index < self.index().line_starts.len())?;
        let range = self.line_range(index);
        Some(Span { start: self.base + range.start as u32, end: self.base + range.end as u32 })
    }

    /// The folder that relative paths in this file start from.
    pub(crate) fn folder(&self) -> &Path {
        self.identity.as_ref().and_then(|_| Path::new(&self.name).parent()).unwrap_or(Path::new(""))
    }
}

/// The files of one program.
#[derive(Debug, Default)]
pub(crate) struct Sources {
    files: Vec<File>,
    by_identity: FxHashMap<PathBuf, usize>,
    /// Made when first needed, since each depends on all the other files.
    short_names: OnceLock<Vec<String>>,
}

impl Sources {
    /// Reads and decodes an input, and returns the span of all its text. A file on disk is read once.
    pub(crate) fn add(&mut self, input: &Input) -> Result<Span, Error> {
        let identity = input.identity();
        if let Some(&known) = identity.as_ref().and_then(|own| self.by_identity.get(own)) {
            return Ok(self.files[known].span());
        }
        let name = input.name();
        let text = decode::decode(&name, &input.read(MAX_TEXT)?)?;
        // One byte lies between files, so that a span at the end of one is not in the next.
        let base = self.files.last().map_or(0, |last| last.base as usize + last.text.len() + 1);
        if base + text.len() > MAX_TEXT {
            return Err(Error::new(format!("{name}: the program is larger than 1 GiB")));
        }
        let span = Span { start: base as u32, end: (base + text.len()) as u32 };
        self.short_names.take();
        self.by_identity.extend(identity.clone().map(|own| (own, self.files.len())));
        self.files.push(File {
            name: self.distinct_name(name),
            identity,
            is_installed: false,
            is_excluded: false,
            text,
            base: span.start,
            index: OnceLock::new(),
        });
        Ok(span)
    }

    /// The files that are neither installed nor built in.
    pub(crate) fn own_files(&self) -> impl Iterator<Item = &File> {
        self.files.iter().filter(|file| !file.is_installed)
    }

    pub(crate) fn mark_installed(&mut self, file: Span) {
        let index = self.file_index(file);
        self.files[index].is_installed = true;
    }

    /// Excludes a file, or all below a folder. Returns whether there was any.
    pub(crate) fn exclude(&mut self, path: &Path) -> bool {
        let identity = path.canonicalize().ok();
        let is_meant = |file: &&mut File| {
            let is_below = file
                .identity
                .as_ref()
                .zip(identity.as_ref())
                .is_some_and(|(own, path)| own.starts_with(path));
            is_below || Path::new(&file.name).starts_with(path)
        };
        self.files.iter_mut().filter(is_meant).map(|file| file.is_excluded = true).count() > 0
    }

    /// Forgets all files but the first `count`.
    pub(crate) fn truncate(&mut self, count: usize) {
        self.short_names.take();
        self.files.truncate(count);
        self.by_identity.retain(|_, index| *index < count);
    }

    pub(crate) fn files(&self) -> &[File] {
        &self.files
    }

    pub(crate) fn file_index(&self, span: Span) -> usize {
        self.files.partition_point(|file| file.base <= span.start) - 1
    }

    pub(crate) fn file(&self, span: Span) -> &File {
        &self.files[self.file_index(span)]
    }

    /// Whether a place is in a Scheme system's code or our own, and so not the user's.
    pub(crate) fn is_installed(&self, span: Span) -> bool {
        self.file(span).is_installed
    }

    /// Whether a place is installed or excluded, and so no point of any report.
    pub(crate) fn is_left_out(&self, span: Span) -> bool {
        self.is_installed(span) || self.file(span).is_excluded
    }

    pub(crate) fn text(&self, span: Span) -> &str {
        let file = self.file(span);
        &file.text[(span.start - file.base) as usize..(span.end - file.base) as usize]
    }

    /// The place of a span's first character.
    pub(crate) fn place(&self, span: Span) -> Place<'_> {
        let file = self.file(span);
        let offset = span.start - file.base;
        let line = file.line_index(offset);
        let column =
            file.characters_before(offset) - file.characters_before(file.index().line_starts[line]) + 1;
        Place { file: &file.name, line: line as u32 + 1, column }
    }

    /// The place of a span's last character.
    pub(crate) fn last_place(&self, span: Span) -> Place<'_> {
        let width = self.text(span).chars().next_back().map_or(0, char::len_utf8);
        self.place(Span { start: span.end - width as u32, end: span.end })
    }
}
