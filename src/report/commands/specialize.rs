//! The report of `specialize`.

use std::io::Write;

use crate::partial::Residual;
use crate::report::Style;
use crate::report::formats::program::program_text;
use crate::source::Error;

/// Writes a specialized program.
pub fn residual(residual: &Residual<'_>, style: &Style, out: &mut dyn Write) -> Result<(), Error> {
    program_text(
        residual.program,
        residual.warnings(),
        residual.text(),
        &[("specialize", residual.time)],
        "specialize",
        style,
        out,
    )
}
