//! Times and sizes, as flags give them.

/// A positive number, times what its unit stands for.
fn quantity(text: &str, scale: impl Fn(&str) -> Option<f64>) -> Option<f64> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let scale = scale(&text[number.len()..].to_ascii_lowercase())?;
    number.trim().parse().ok().filter(|&number: &f64| number > 0.0).map(|number| number * scale)
}

pub(crate) fn seconds(text: &str) -> Result<std::time::Duration, &'static str> {
    let scale = |unit: &str| match unit {
        "ms" => Some(0.001),
        "" | "s" => Some(1.0),
        "m" | "min" => Some(60.0),
        _ => None,
    };
    let time = quantity(text, scale).and_then(|seconds| std::time::Duration::try_from_secs_f64(seconds).ok());
    time.ok_or("expected a positive number of seconds")
}

pub(crate) fn bytes(text: &str) -> Result<usize, &'static str> {
    let scale = |unit: &str| match unit {
        "b" => Some(0),
        "k" | "kb" | "kib" => Some(1),
        "" | "m" | "mb" | "mib" => Some(2),
        "g" | "gb" | "gib" => Some(3),
        _ => None,
    };
    let size = quantity(text, |unit| scale(unit).map(|power| 1024_f64.powi(power)));
    size.map(|bytes| bytes as usize).ok_or("expected a size such as 500M or 2G")
}
