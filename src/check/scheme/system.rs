//! The Scheme systems that can run a copy.

use std::path::Path;
use std::process::Command;

use crate::ast::{Expr, Tree};
use crate::scheme;
use crate::source::Error;

/// What Chez has beyond R5RS, with a meaning near enough for the old programs that use it.
const ALSO_IN_CHEZ: &[&str] = &[
    "error",
    "call/cc",
    "exit",
    "file-exists?",
    "delete-file",
    "flush-output-port",
    "make-list",
    "list-copy",
    "exact",
    "inexact",
];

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
    pub(super) fn choose(with: Option<&str>, tree: &Tree) -> Result<Self, Error> {
        let chez = || Self::installed("chez", &["chezscheme", "chez", "petite"], "--script", Dialect::Chez);
        let guile = || {
            Self::installed("guile", &["guile-3.0", "guile"], "--no-auto-compile --r7rs -s", Dialect::Guile)
        };
        let (found, packages) = match with {
            Some("chez") => (chez(), "chezscheme"),
            Some("guile") => (guile(), "guile-3.0"),
            Some(command) => return Self::custom(command),
            None if needs_r7rs(tree) => (guile(), "guile-3.0"),
            None => (chez().or_else(guile), "chezscheme guile-3.0"),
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
}

fn needs_r7rs(tree: &Tree) -> bool {
    let is_new = |expr| match expr {
        Expr::Standard(name) => {
            !scheme::is_in_r5rs(tree.data.name(name)) && !ALSO_IN_CHEZ.contains(&tree.data.name(name))
        }
        Expr::DefineRecord(_) | Expr::Guard { .. } | Expr::Delay { chained: true, .. } => true,
        _ => false,
    };
    tree.foreign_imports.is_some() || tree.exprs().any(is_new)
}
