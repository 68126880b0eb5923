//! The report of `expand`.

use std::io::Write;

use crate::program::Program;
use crate::report::Style;
use crate::report::formats::program::program_text;
use crate::source::Error;

/// Writes the program in its core forms.
pub fn expansion(program: &Program, style: &Style, out: &mut dyn Write) -> Result<(), Error> {
    let times = [("expansion", program.expansion_time)];
    program_text(program, &program.load_warnings(), &program.expansion()?, &times, "expand", style, out)
}
