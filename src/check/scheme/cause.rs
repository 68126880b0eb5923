//! Why a run died, as its system says on standard error.

const MAX_LENGTH: usize = 400;

/// The system's last words on one line, without its backtrace.
pub(super) fn of(errors: &[u8]) -> Option<String> {
    let errors = String::from_utf8_lossy(errors);
    let errors = errors.trim_end();
    let message = if let Some((_, backtrace)) = errors.rsplit_once("Backtrace:\n") {
        backtrace.split_once("\n\n").map_or(backtrace, |(_, message)| message)
    } else if let Some(start) = errors.rfind("Exception") {
        &errors[start..]
    } else {
        errors.lines().last()?
    };
    let words: Vec<_> =
        message.lines().map(without_guiles_own_places).flat_map(str::split_whitespace).collect();
    let mut cause = words.join(" ");
    if cause.len() > MAX_LENGTH {
        cause.truncate(cause.floor_char_boundary(MAX_LENGTH));
        cause.push('…');
    }
    Some(cause).filter(|cause| !cause.is_empty())
}

fn without_guiles_own_places(line: &str) -> &str {
    let line = match line.split_once(": ") {
        Some((place, rest)) if place.starts_with("ice-9/") => rest,
        _ => line,
    };
    let line = line.trim_start_matches("ERROR:").trim_start();
    // On a line of its own, this names a part of Guile's evaluator.
    if line.starts_with("In procedure ") && line.ends_with(':') { "" } else { line }
}

/// Whether two causes may be one. The copy has other places and names, so only their opening words count.
pub(super) fn are_alike(first: &str, second: &str) -> bool {
    let opening = |cause: &str| {
        let end = cause.find(|c: char| c.is_ascii_digit() || "#(/~\"".contains(c)).unwrap_or(cause.len());
        // Chez says this instead where it can see the callee.
        cause[..end].replace("argument count in call ", "number of arguments ")
    };
    let (first, second) = (opening(first), opening(second));
    first.starts_with(&second) || second.starts_with(&first)
}
