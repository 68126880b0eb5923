//! The Scheme systems: which one runs a program, and what each must be told first.

use std::path::Path;
use std::process::Command;

use super::needs::{self, Need};
use crate::ast::Dialect;
use crate::program::Program;
use crate::source::Error;

/// The copy's own code uses these, whatever the program imports. Chez has them at its top level.
const R6RS_IMPORTS: &str =
    "(import (rnrs) (rnrs eval) (rnrs mutable-pairs) (rnrs mutable-strings) (rnrs r5rs))";

#[derive(Clone, Copy, PartialEq)]
enum Maker {
    Chez,
    Guile,
    Other,
}

pub(super) struct System {
    pub(super) name: String,
    words: Vec<String>,
    maker: Maker,
    /// That of the program.
    dialect: Option<Dialect>,
}

impl System {
    pub(super) fn choose(with: Option<&str>, program: &Program) -> Result<Self, Error> {
        let dialect = program.tree.dialect;
        let chez =
            || Self::installed("chez", &["chezscheme", "chez", "petite"], "--script", Maker::Chez, dialect);
        let flags = match dialect {
            Some(Dialect::Guile) => "--no-auto-compile -s",
            Some(Dialect::R6rs | Dialect::Chez) => "--no-auto-compile --r6rs -s",
            _ => "--no-auto-compile --r7rs -s",
        };
        let guile = || Self::installed("guile", &["guile-3.0", "guile"], flags, Maker::Guile, dialect);
        let (found, packages) = match with {
            Some("chez") => (chez(), "chezscheme"),
            Some("guile") => (guile(), "guile-3.0"),
            Some(command) => (Some(Self::custom(command, dialect)?), ""),
            None if dialect == Some(Dialect::Guile) => (guile(), "guile-3.0"),
            None if dialect == Some(Dialect::Chez) => (chez(), "chezscheme"),
            None if dialect == Some(Dialect::R6rs) => (chez().or_else(guile), "chezscheme"),
            None => match needs::of(program) {
                Need::R7rs => (guile(), "guile-3.0"),
                Need::PerhapsR7rs => (guile().or_else(chez), "guile-3.0"),
                Need::Nothing => (chez().or_else(guile), "chezscheme guile-3.0"),
            },
        };
        found.ok_or_else(|| Error::new(format!("`check` needs a Scheme to run the program: `apt-get install {packages}`, or name one with --with")))
    }

    fn installed(
        name: &str,
        programs: &[&str],
        flags: &str,
        maker: Maker,
        dialect: Option<Dialect>,
    ) -> Option<Self> {
        let folders = std::env::var_os("PATH")?;
        let program = programs
            .iter()
            .find(|program| std::env::split_paths(&folders).any(|folder| folder.join(program).is_file()))?;
        Some(Self {
            name: name.to_owned(),
            words: std::iter::once(*program).chain(flags.split(' ')).map(str::to_owned).collect(),
            maker,
            dialect,
        })
    }

    /// The words are split as a shell would, but no shell runs.
    fn custom(command: &str, dialect: Option<Dialect>) -> Result<Self, Error> {
        let words = shlex::split(command).filter(|words| !words.is_empty());
        let words = words.ok_or_else(|| {
            Error::new(format!("--with needs a command with balanced quotes, not `{command}`"))
        })?;
        let program = Path::new(&words[0]).file_name().unwrap_or_default().to_string_lossy();
        let maker = match program.as_ref() {
            "scheme" | "chez" | "chezscheme" | "petite" => Maker::Chez,
            other if other.starts_with("guile") => Maker::Guile,
            _ => Maker::Other,
        };
        Ok(Self { name: command.to_owned(), words, maker, dialect })
    }

    pub(super) fn command(&self, file: &Path) -> Command {
        let mut command = Command::new(&self.words[0]);
        command.args(self.words[1..].iter().map(|word| word.replace("{}", &file.to_string_lossy())));
        command.args((!self.words.iter().any(|word| word.contains("{}"))).then_some(file));
        command
    }

    /// What the copy starts with. `imports` names the libraries of all that the program uses.
    pub(super) fn header(&self, imports: &str, is_r7rs: bool) -> String {
        let imports = match (self.dialect, self.maker) {
            (Some(Dialect::Guile), _) | (Some(Dialect::R6rs | Dialect::Chez), Maker::Chez) => {
                imports.to_owned()
            }
            (Some(Dialect::R6rs | Dialect::Chez), _) => format!("{R6RS_IMPORTS}\n{imports}"),
            (_, Maker::Chez) => String::new(),
            (_, Maker::Other) if !is_r7rs => String::new(),
            _ => format!("(import (scheme file))\n{imports}"),
        };
        // Otherwise Guile warns about each name that an import defines differently.
        let quiet =
            if self.maker == Maker::Guile { "(current-warning-port (%make-void-port \"w\"))\n" } else { "" };
        format!("{quiet}{imports}")
    }

    pub(super) fn is_chez(&self) -> bool {
        self.maker == Maker::Chez
    }

    /// A procedure that runs an original, given its files, the folders to search, its features, and
    /// whether to fold case.
    pub(super) fn loader(&self) -> Option<&'static str> {
        match self.maker {
            Maker::Chez if Dialect::is_r6rs(self.dialect) => Some(include_str!("load-libraries-in-chez.scm")),
            Maker::Chez => Some(include_str!("load-in-chez.scm")),
            Maker::Guile if Dialect::is_standard(self.dialect) => Some(include_str!("load-in-guile.scm")),
            Maker::Guile => Some(include_str!("load-modules-in-guile.scm")),
            Maker::Other => None,
        }
    }
}
