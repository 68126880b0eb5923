//! What a run printed, in bounded memory.

use xxhash_rust::xxh3::Xxh3;

use crate::check::DifferingLine;

const KEPT_OUTPUT: usize = 1 << 24;
const KEPT_ERRORS: usize = 1 << 14;
/// How many bytes of a line are shown on each side of its first difference.
const CONTEXT: usize = 60;

#[derive(Default)]
pub(super) struct Transcript {
    /// The start of standard output, and the length and hash of it all.
    output: Vec<u8>,
    length: usize,
    hash: Xxh3,
    /// The end of standard error.
    pub(super) errors: Vec<u8>,
}

impl Transcript {
    pub(super) fn add_output(&mut self, bytes: &[u8]) {
        self.output.extend(bytes.iter().take(KEPT_OUTPUT - self.output.len()));
        self.length += bytes.len();
        self.hash.update(bytes);
    }

    pub(super) fn add_errors(&mut self, bytes: &[u8]) {
        self.errors.extend_from_slice(bytes);
        self.errors.drain(..self.errors.len().saturating_sub(KEPT_ERRORS));
    }

    /// The part of a line around `offset`, with its end. `None` if the kept output stops before that line.
    fn line_at(&self, offset: usize) -> Option<String> {
        let (before, after) = self.output.split_at(offset);
        let before = before.iter().rev().take(CONTEXT).take_while(|&&byte| byte != b'\n').count();
        let after = after.split_inclusive(|&byte| byte == b'\n').next().map_or(0, <[u8]>::len).min(CONTEXT);
        let line = &self.output[offset - before..offset + after];
        (!line.is_empty()).then(|| String::from_utf8_lossy(line).into_owned())
    }
}

/// A run's transcript, and whether the run was left to print all that it had to.
pub(super) struct Printed<'a> {
    pub(super) transcript: &'a Transcript,
    pub(super) is_whole: bool,
}

/// Where two outputs part, if they do. One that was cut short need only start as the other does.
pub(super) fn difference(copy: &Printed<'_>, original: &Printed<'_>) -> Option<DifferingLine> {
    let (first, second) = (copy.transcript, original.transcript);
    let common = first.output.iter().zip(&second.output).take_while(|(a, b)| a == b).count();
    let differs = common < first.output.len().min(second.output.len())
        || (copy.is_whole && first.length < second.length)
        || (original.is_whole && second.length < first.length)
        || (first.length == second.length && first.hash.digest128() != second.hash.digest128());
    differs.then(|| {
        if common == KEPT_OUTPUT {
            return DifferingLine { number: None, copy: None, original: None };
        }
        let ends = first.output[..common].iter().filter(|&&byte| byte == b'\n').count();
        DifferingLine {
            number: Some(ends + 1),
            copy: first.line_at(common),
            original: second.line_at(common),
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn compare(copy: &[u8], is_whole: bool, original: &[u8]) -> Option<DifferingLine> {
        let [copy, original] = [copy, original].map(|bytes| {
            let mut transcript = Transcript::default();
            transcript.add_output(bytes);
            transcript
        });
        difference(
            &Printed { transcript: &copy, is_whole },
            &Printed { transcript: &original, is_whole: true },
        )
    }

    #[test]
    fn only_a_stopped_run_may_print_less() {
        assert!(compare(b"a\n", false, b"a\nb\n").is_none());
        assert!(compare(b"a\nb\nc", false, b"a\nb\n").is_some());
        let line = compare(b"a\n", true, b"a\nb\n").unwrap();
        assert_eq!((line.number, line.copy, line.original.as_deref()), (Some(2), None, Some("b\n")));
    }

    #[test]
    fn a_difference_past_what_is_kept_is_found() {
        let long = |last| [vec![b'x'; KEPT_OUTPUT], vec![last]].concat();
        assert!(compare(&long(b'a'), true, &long(b'a')).is_none());
        assert_eq!(compare(&long(b'a'), true, &long(b'b')).unwrap().number, None);
    }
}
