//! Bytes to text: the one place that knows about encodings and line ends.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Error;

/// Decodes by the byte-order mark, else as UTF-16 by its zero bytes, else as UTF-8, else as Latin-1.
pub(super) fn decode(name: &str, bytes: &[u8]) -> Result<String, Error> {
    let marked = Encoding::for_bom(bytes).or_else(|| unmarked_utf16(bytes).map(|encoding| (encoding, 0)));
    let text = match (marked, std::str::from_utf8(bytes)) {
        (Some((encoding, mark)), _) => encoding.decode_without_bom_handling(&bytes[mark..]).0,
        (None, Ok(text)) => Cow::Borrowed(text),
        (None, Err(_)) => legacy(bytes),
    };
    let text =
        if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into_owned() };
    if let Some(at) = text.find('\0') {
        let line = text[..at].split('\n').count();
        let column = text[..at].chars().rev().take_while(|&c| c != '\n').count() + 1;
        return Err(Error::new(format!(
            "{name}:{line}:{column}: a zero byte: this is a binary file, not text"
        )));
    }
    Ok(text)
}

/// Latin-1, or UTF-8 into which a few letters of Latin-1 have strayed.
fn legacy(bytes: &[u8]) -> Cow<'_, str> {
    let latin = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let wide: usize =
        bytes.utf8_chunks().map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count()).sum();
    if wide > bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum() {
        bytes
            .utf8_chunks()
            .flat_map(|chunk| [chunk.valid().into(), latin(chunk.invalid())])
            .collect::<String>()
            .into()
    } else {
        latin(bytes)
    }
}

/// Source code is mostly ASCII, so in UTF-16 most bytes on one side are zero and few on the other.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(512)];
    let zeros = |side: usize| sample.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    let mostly = |many: usize, few: usize| many * 4 > sample.len() && few * 16 <= many;
    match bytes.len().is_multiple_of(2) {
        true if mostly(odd, even) => Some(UTF_16LE),
        true if mostly(even, odd) => Some(UTF_16BE),
        _ => None,
    }
}
