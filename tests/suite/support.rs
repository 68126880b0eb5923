//! What the tests share.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use flowgap::report::{self, Format, Style};
use flowgap::{Analysis, AnalyzeOptions, Error, Input, Options, Program};
use serde_json::Value as Json;
use tempfile::TempDir;

/// A test's flow should carry the first of these, and not the second.
pub(crate) const FUNCTIONS: &str = "(define (hit) 'hit) (define (miss) 'miss)";

pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub(crate) fn try_load(name: &str, text: &str) -> Result<Program, Error> {
    Program::load(&[Input::text(name, text)], &Options::default())
}

pub(crate) fn scheme(text: &str) -> Program {
    try_load("p.scm", text).unwrap_or_else(|error| panic!("{error}\nin {text}"))
}

pub(crate) fn load_path(path: &Path) -> Program {
    Program::load(&[Input::path(path)], &Options::default()).unwrap_or_else(|error| panic!("{error}"))
}

fn entries(folder: &str) -> Vec<PathBuf> {
    let listing = std::fs::read_dir(root().join(folder)).unwrap_or_else(|error| panic!("{folder}: {error}"));
    let mut paths: Vec<_> = listing.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

pub(crate) fn bundled_programs() -> Vec<PathBuf> {
    let is_program = |path: &PathBuf| {
        path.extension().is_some_and(|end| end == "scm" || end == "sps" || end == "lam" || end == "cml")
    };
    entries("bench-corpus").into_iter().filter(is_program).collect()
}

/// The programs that `scripts/fetch-corpus` brings, without JACAL.
pub(crate) fn stalin_programs() -> Vec<PathBuf> {
    let programs = entries("outside-corpus/stalin");
    assert_eq!(programs.len(), 49);
    programs
}

pub(crate) fn json_of(write: impl FnOnce(&Style, &mut Vec<u8>) -> Result<(), Error>) -> Json {
    let (mut style, mut bytes) = (Style::default(), Vec::new());
    style.format = Format::Json;
    write(&style, &mut bytes).unwrap();
    serde_json::from_slice(&bytes).unwrap()
}

pub(crate) fn schema_error(name: &str, json: &Json) -> Option<String> {
    let (mut schemas, path) = (boon::Schemas::new(), root().join(format!("docs/schemas/{name}.schema.json")));
    let schema = boon::Compiler::new().compile(path.to_str().unwrap(), &mut schemas).unwrap();
    schemas.validate(json, schema).err().map(|error| format!("{error:#}"))
}

pub(crate) fn valid_json(schema: &str, text: &str) -> Json {
    let json = serde_json::from_str(text).unwrap();
    assert_eq!(schema_error(schema, &json), None);
    json
}

/// The JSON report of `analyze`.
pub(crate) struct Report(pub(crate) Json);

impl Report {
    pub(crate) fn new(program: &Program, analysis: Analysis) -> Self {
        let mut options = AnalyzeOptions::default();
        options.analysis = analysis;
        let answer = flowgap::analyze(program, &options).unwrap();
        Self(json_of(|style, out| report::analysis(&answer, style, out)))
    }

    pub(crate) fn list(&self, key: &str) -> &[Json] {
        self.0[key].as_array().unwrap()
    }

    /// The values in the set of a variable or a call.
    pub(crate) fn members<'a>(&'a self, point: &Json) -> impl Iterator<Item = &'a Json> + use<'a> {
        let index = |number: &Json| number.as_u64().unwrap() as usize;
        self.list("sets")[index(&point["set"])]
            .as_array()
            .unwrap()
            .iter()
            .map(move |member| &self.list("values")[index(member)])
    }

    /// The values of the variables with this name.
    pub(crate) fn values_of<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Json> {
        self.list("variables")
            .iter()
            .filter(move |variable| variable["name"] == name)
            .flat_map(|variable| self.members(variable))
    }

    /// The names of the closures in the variables with this name.
    pub(crate) fn closures<'a>(&'a self, name: &'a str) -> BTreeSet<&'a str> {
        self.values_of(name)
            .filter(|value| value["kind"] == "closure")
            .filter_map(|value| value["name"].as_str())
            .collect()
    }
}

/// A scratch folder, in which the binary can be run.
pub(crate) struct Folder(TempDir);

pub(crate) struct Outcome {
    pub(crate) code: i32,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Folder {
    pub(crate) fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn command(&self) -> assert_cmd::Command {
        let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_flowgap"));
        command.current_dir(self.0.path()).env_remove("CLICOLOR_FORCE");
        command
    }

    /// Runs flowgap with arguments that hold no spaces.
    pub(crate) fn run(&self, arguments: &str) -> Outcome {
        Outcome::of(self.command().args(arguments.split(' ')))
    }

    /// The output of a run that must succeed.
    pub(crate) fn text(&self, arguments: &str) -> String {
        let outcome = self.run(arguments);
        assert_eq!(outcome.code, 0, "{}{}", outcome.out, outcome.err);
        outcome.out
    }

    /// The JSON of a run that must succeed, which is held to its command's schema.
    pub(crate) fn json(&self, arguments: &str) -> Json {
        let command = arguments.split(' ').next().unwrap();
        valid_json(command, &self.text(&format!("{arguments} --format json")))
    }

    /// Asserts that a run ends with status 2 and says `expected`.
    #[track_caller]
    pub(crate) fn refuses(&self, arguments: &str, expected: &str) {
        let outcome = self.run(arguments);
        assert!(
            outcome.code == 2 && outcome.err.contains(expected),
            "status {}: {}",
            outcome.code,
            outcome.err
        );
    }
}

impl Outcome {
    pub(crate) fn of(command: &mut assert_cmd::Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            code: output.status.code().unwrap_or(-1),
            out: text(&output.stdout),
            err: text(&output.stderr),
        }
    }
}

/// The analyses that need nothing but the six relations.
pub(crate) fn monomorphic() -> impl Iterator<Item = Analysis> {
    Analysis::ALL.iter().copied().filter(|analysis| !analysis.name().contains("poly"))
}
