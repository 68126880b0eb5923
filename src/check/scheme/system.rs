//! The Scheme systems: which one runs a program, and what each must be told first.

use std::path::Path;
use std::process::Command;

use super::needs::{self, Need};
use crate::program::Program;
use crate::source::Error;

#[derive(Clone, Copy, PartialEq)]
enum Dialect {
    Chez,
    Guile,
    Other,
}

pub(super) struct System {
    pub(super) name: String,
    words: Vec<String>,
    dialect: Dialect,
}

impl System {
    pub(super) fn choose(with: Option<&str>, program: &Program) -> Result<Self, Error> {
        let chez = || Self::installed("chez", &["chezscheme", "chez", "petite"], "--script", Dialect::Chez);
        let guile = || {
            Self::installed("guile", &["guile-3.0", "guile"], "--no-auto-compile --r7rs -s", Dialect::Guile)
        };
        let (found, packages) = match with {
            Some("chez") => (chez(), "chezscheme"),
            Some("guile") => (guile(), "guile-3.0"),
            Some(command) => return Self::custom(command),
            None => match needs::of(program) {
                Need::R7rs => (guile(), "guile-3.0"),
                Need::PerhapsR7rs => (guile().or_else(chez), "guile-3.0"),
                Need::Nothing => (chez().or_else(guile), "chezscheme guile-3.0"),
            },
        };
        found.ok_or_else(|| Error::new(format!("`check` needs a Scheme to run the program: `apt-get install {packages}`, or name one with --with")))
    }

    fn installed(name: &str, programs: &[&str], flags: &str, dialect: Dialect) -> Option<Self> {
        let folders = std::env::var_os("PATH")?;
        let program = programs
            .iter()
            .find(|program| std::env::split_paths(&folders).any(|folder| folder.join(program).is_file()))?;
        Some(Self {
            name: name.to_owned(),
            words: std::iter::once(*program).chain(flags.split(' ')).map(str::to_owned).collect(),
            dialect,
        })
    }

    /// The words are split as a shell would, but no shell runs.
    fn custom(command: &str) -> Result<Self, Error> {
        let words = shlex::split(command).filter(|words| !words.is_empty());
        let words = words.ok_or_else(|| {
            Error::new(format!("--with needs a command with balanced quotes, not `{command}`"))
        })?;
        let program = Path::new(&words[0]).file_name().unwrap_or_default().to_string_lossy();
        let dialect = match program.as_ref() {
            "scheme" | "chez" | "chezscheme" | "petite" => Dialect::Chez,
            other if other.starts_with("guile") => Dialect::Guile,
            _ => Dialect::Other,
        };
        Ok(Self { name: command.to_owned(), words, dialect })
    }

    pub(super) fn command(&self, file: &Path) -> Command {
        let mut command = Command::new(&self.words[0]);
        command.args(self.words[1..].iter().map(|word| word.replace("{}", &file.to_string_lossy())));
        command.args((!self.words.iter().any(|word| word.contains("{}"))).then_some(file));
        command
    }

    /// What the copy starts with. `imports` names the libraries of all that the program uses.
    pub(super) fn header(&self, imports: &str, is_r7rs: bool) -> String {
        let imports = format!("(import (scheme file))\n{imports}");
        match self.dialect {
            // Otherwise Guile warns about each name that R7RS defines differently.
            Dialect::Guile => format!("(current-warning-port (%make-void-port \"w\"))\n{imports}"),
            Dialect::Other if is_r7rs => imports,
            Dialect::Chez | Dialect::Other => String::new(),
        }
    }

    /// A procedure that runs an original, given its files, the folders to search, its features, and
    /// whether to fold case.
    pub(super) fn loader(&self) -> Option<&'static str> {
        match self.dialect {
            Dialect::Chez => Some(include_str!("load-in-chez.scm")),
            Dialect::Guile => Some(include_str!("load-in-guile.scm")),
            Dialect::Other => None,
        }
    }
}
