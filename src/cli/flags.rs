//! The flags that subcommands share.

use std::io::Read;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use flowgap::report::Format;
use flowgap::{
    Analysis, CompareOptions, Counted, Dialect, Error, Input, Language, Options, Program, Rules, report,
};

use crate::limits::{self, LimitFlags};
use crate::output::{self, OutputFlags};
use crate::progress;

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub(crate) struct ProgramFlags {
    /// The files of one program, in order; a folder stands for its source files, `-` for standard input
    #[arg(value_name = "PATH", required_unless_present = "term", help_heading = None)]
    paths: Vec<PathBuf>,
    /// A term of the calculus, in place of files
    #[arg(short = 'e', value_name = "TERM", conflicts_with = "paths")]
    term: Option<String>,
    /// The language, where the names of the files do not tell it
    #[arg(long)]
    lang: Option<Lang>,
    /// Search this folder for libraries, and for included and loaded files
    #[arg(short = 'L', value_name = "DIR")]
    library_paths: Vec<PathBuf>,
    /// Assume that outside code uses the top-level definitions
    #[arg(long)]
    open: bool,
    /// Assume that outside code uses the exports of every module, even of one that an input imports
    #[arg(long)]
    all_exports: bool,
    /// Assume that `eval` and reflection read and assign every top-level variable, private ones too
    #[arg(long)]
    reflective: bool,
    /// Make a `cond-expand` feature true
    #[arg(long = "feature", value_name = "NAME")]
    features: Vec<String>,
    /// Read identifiers in lower case, as older Scheme systems do
    #[arg(long)]
    fold_case: bool,
    /// The dialect of the files that do not show their own
    #[arg(long)]
    dialect: Option<DialectName>,
    /// Take a file that cannot be read for a missing library, and any bad form for unknown code
    #[arg(long)]
    keep_going: bool,
    /// Do not search where an installed Scheme keeps its libraries
    #[arg(long)]
    no_installed: bool,
    /// Definitions that stand for undefined names and missing libraries; `flowgap models` starts such a file
    #[arg(long, value_name = "FILE")]
    models: Vec<PathBuf>,
    /// Analyse this file or folder, but leave its points out of the report
    #[arg(long, value_name = "PATH")]
    exclude: Vec<PathBuf>,
    #[arg(skip)]
    pub(crate) entries: Vec<String>,
    /// Whether the work ranks the unknown code by an analysis that it needs anyway.
    #[arg(skip)]
    pub(crate) is_ranked_by_work: bool,
}

impl ProgramFlags {
    /// Loads the program, works on it, and then prints warnings: those from loading, unless the work puts
    /// its result's in their place.
    pub(crate) fn with_program<T>(
        &self,
        destination: &OutputFlags,
        work: impl FnOnce(&Program, &mut Vec<String>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let program = self.load()?;
        output::spare_inputs(destination.output.as_deref(), program.files())?;
        progress::show("analysing");
        let mut warnings = Vec::new();
        // Ranking the unknown code takes an analysis of its own, which the second core can do.
        let result = std::thread::scope(|scope| {
            if program.constraints().size() > limits::SMALL_PROGRAM && !self.is_ranked_by_work {
                scope.spawn(|| program.load_warnings());
            }
            work(&program, &mut warnings)
        });
        if warnings.is_empty() {
            warnings = program.load_warnings();
        }
        progress::to_standard_error(|style, out| report::warning_list(&warnings, style, out));
        // The process ends next, which frees it sooner.
        std::mem::forget(program);
        result
    }

    fn load(&self) -> Result<Program, Error> {
        let mut options = Options::default();
        options.library_paths.clone_from(&self.library_paths);
        options.features.clone_from(&self.features);
        options.models.clone_from(&self.models);
        options.excluded.clone_from(&self.exclude);
        options.entries.clone_from(&self.entries);
        options.open = self.open;
        options.all_exports = self.all_exports;
        options.reflective = self.reflective;
        options.fold_case = self.fold_case;
        options.dialect = self.dialect.map(Dialect::from);
        options.keep_going = self.keep_going;
        options.no_installed = self.no_installed;
        options.language = self.lang.map(Language::from).or(self.term.as_ref().map(|_| Language::Calculus));
        progress::show("reading");
        let mut inputs = self.paths.iter().map(input).collect::<Result<Vec<_>, _>>()?;
        inputs.extend(self.term.as_deref().map(|term| Input::text("<term>", term)));
        Program::load(&inputs, &options)
    }
}

fn input(path: &PathBuf) -> Result<Input, Error> {
    if path.as_os_str() != "-" {
        return Ok(Input::path(path));
    }
    // Just past the library's limit, so that an endless stream gets its error.
    let mut bytes = Vec::new();
    std::io::stdin().take((1 << 30) + 1).read_to_end(&mut bytes)?;
    Ok(Input::text("<stdin>", bytes))
}

#[derive(Args)]
pub(crate) struct PairFlags {
    /// The analysis whose extra flows count as over-reported
    #[arg(long, value_name = "ANALYSIS", default_value = "equality", value_parser = analysis())]
    fast: Analysis,
    /// The analysis to hold it against
    #[arg(long, value_name = "ANALYSIS", default_value = "inclusion", value_parser = analysis())]
    precise: Analysis,
    /// Which values count
    #[arg(long, default_value = "callable")]
    values: Values,
    #[command(flatten)]
    pub(crate) limits: LimitFlags,
}

impl PairFlags {
    pub(crate) fn options(&self, program: &Program) -> CompareOptions {
        let mut options = CompareOptions::default();
        options.fast = self.fast;
        options.precise = self.precise;
        options.counted = self.values.into();
        options.limits = self.limits.limits(program);
        options.progress = Some(progress::show);
        options
    }
}

#[derive(Args)]
pub(crate) struct DivisionFlags {
    /// The top-level function of a Scheme program that is called from outside
    #[arg(long, value_name = "NAME")]
    entry: Option<String>,
    /// Make a variable dynamic: FILE:LINE:COLUMN, or a unique name
    #[arg(long, value_name = "PLACE")]
    dynamic: Vec<String>,
    /// The constraints on binding times
    #[arg(long, default_value = "palsberg-schwartzbach")]
    rules: RuleSet,
}

#[derive(Clone, Copy, ValueEnum)]
enum RuleSet {
    PalsbergSchwartzbach,
    Bondorf,
}

impl DivisionFlags {
    pub(crate) fn parts(&self) -> (Rules, Option<String>, Vec<String>) {
        let rules = match self.rules {
            RuleSet::PalsbergSchwartzbach => Rules::PalsbergSchwartzbach,
            RuleSet::Bondorf => Rules::Bondorf,
        };
        (rules, self.entry.clone(), self.dynamic.clone())
    }
}

/// `PARAM=VALUE`. A name may end in `=?`, as `same=?` does.
pub(crate) fn static_argument(text: &str) -> Result<(String, String), &'static str> {
    let sign = text
        .match_indices('=')
        .map(|(at, _)| at)
        .find(|&at| at > 0 && !text[at..].starts_with("=?=") && &text[at..] != "=?");
    sign.map(|at| (text[..at].to_owned(), text[at + 1..].to_owned()))
        .ok_or("expected a parameter, `=` and its value")
}

pub(crate) fn analysis() -> impl TypedValueParser<Value = Analysis> {
    PossibleValuesParser::new(Analysis::ALL.iter().map(|analysis| analysis.name()))
        .try_map(|name| name.parse::<Analysis>())
}

/// Accepts the names of the given formats.
pub(crate) fn format(formats: &'static [(&'static str, Format)]) -> impl TypedValueParser<Value = Format> {
    let find = |name: String| {
        formats.iter().find(|(own, _)| *own == name).map_or(Format::Text, |&(_, format)| format)
    };
    PossibleValuesParser::new(formats.iter().map(|&(name, _)| name)).map(find)
}

pub(crate) const TEXT_OR_JSON: &[(&str, Format)] = &[("text", Format::Text), ("json", Format::Json)];

pub(crate) const TEXT_JSON_OR_DOT: &[(&str, Format)] =
    &[("text", Format::Text), ("json", Format::Json), ("dot", Format::Dot)];

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Values {
    Callable,
    All,
}

impl From<Values> for Counted {
    fn from(values: Values) -> Self {
        match values {
            Values::Callable => Counted::Callable,
            Values::All => Counted::All,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Lang {
    #[value(alias = "scm")]
    Scheme,
    #[value(alias = "calculus", alias = "cml")]
    Lam,
    Facts,
}

impl From<Lang> for Language {
    fn from(lang: Lang) -> Self {
        match lang {
            Lang::Scheme => Language::Scheme,
            Lang::Lam => Language::Calculus,
            Lang::Facts => Language::Facts,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum DialectName {
    R7rs,
    R6rs,
    Guile,
    Chez,
}

impl From<DialectName> for Dialect {
    fn from(name: DialectName) -> Self {
        match name {
            DialectName::R7rs => Dialect::R7rs,
            DialectName::R6rs => Dialect::R6rs,
            DialectName::Guile => Dialect::Guile,
            DialectName::Chez => Dialect::Chez,
        }
    }
}
