//! The whole of `compare`, from text to report, each time in a new process.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use flowgap::{Family, Input, Options, Program};

use crate::{LARGE, corpus, files, large_program, middle};

/// So many copies of GnuCash's modules have a million lines.
const COPIES: usize = 20;

/// Writes renamed copies of GnuCash's modules. All use the first copy's utilities, and the reports of each use the
/// report library of an earlier one.
fn assemble(copies: usize) -> PathBuf {
    let (source, folder) = (
        corpus().join("gnucash/gnucash"),
        Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("copies-{copies}")),
    );
    for (copy, file) in files(&source).iter().flat_map(|file| (0..copies).map(move |copy| (copy, file))) {
        let (name, inner) = (format!("gnucash{copy}"), file.strip_prefix(&source).unwrap());
        let mut text = String::from_utf8_lossy(&std::fs::read(file).unwrap())
            .replace("(use-modules (gnucash utilities))", "(use-modules (gnucash0 utilities))")
            .replace("(gnucash ", &format!("({name} "))
            .replace("\"gnucash/", &format!("\"{name}/"));
        if inner.starts_with("reports") {
            text = text.replace(&format!("({name} report))"), &format!("(gnucash{} report))", copy / 2));
        }
        let target = folder.join(name).join(inner);
        std::fs::create_dir_all(target.parent().unwrap()).unwrap();
        std::fs::write(target, text).unwrap();
    }
    folder
}

struct Run {
    seconds: f64,
    /// Of the front end and the precise pass.
    needed: f64,
    resident_bytes: f64,
}

fn run(path: &Path, dialect: Option<&str>) -> Run {
    let report = tempfile::NamedTempFile::new().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_flowgap"));
    command.args(["compare", "--format", "json", "--timings"]).arg(path);
    if let Some(dialect) = dialect {
        command.args(["--dialect", dialect, "-L"]).arg(path);
    }
    let started = Instant::now();
    let mut child = command.stdout(report.reopen().unwrap()).stderr(Stdio::null()).spawn().unwrap();
    let mut resident_bytes = 0.0;
    while child.try_wait().unwrap().is_none() {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let peak = status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB")?.trim().parse().ok());
        resident_bytes = peak.map_or(resident_bytes, |kilobytes: f64| kilobytes * 1024.0);
        std::thread::sleep(Duration::from_millis(5));
    }
    let seconds = started.elapsed().as_secs_f64();
    assert!(child.wait().unwrap().success(), "{}", path.display());
    let report: serde_json::Value = serde_json::from_slice(&std::fs::read(report).unwrap()).unwrap();
    let needed =
        ["front_end", "precise"].iter().map(|stage| report["seconds"][stage].as_f64().unwrap()).sum();
    Run { seconds, needed, resident_bytes }
}

/// Prints a row, and returns its seconds.
fn row(name: &str, path: &Path, dialect: Option<&str>, program: Program, smaller: Option<f64>) -> f64 {
    let size = program.constraints().size();
    drop(program);
    let runs = Vec::from_iter((0..if smaller.is_some() { 1 } else { 3 }).map(|_| run(path, dialect)));
    let median = |figure: fn(&Run) -> f64| middle(runs.iter().map(figure).collect());
    let (seconds, bytes) = (median(|run| run.seconds), median(|run| run.resident_bytes) / size as f64);
    let growth = smaller.map_or(String::new(), |smaller| format!("{:.1}", seconds / smaller));
    println!(
        "| {name} | {size} | {seconds:.2} | {:.2} | {bytes:.0} | {growth} |",
        median(|run| run.seconds / run.needed)
    );
    seconds
}

pub(crate) fn table() {
    println!(
        "\n| Input | Constraints | Seconds | ÷ front end and inclusion | Bytes each | ÷ a tenth of it |"
    );
    println!("|---|---:|---:|---:|---:|---:|");
    for (name, dialect) in LARGE {
        row(name, &corpus().join(name), dialect, large_program(&corpus().join(name), dialect), None);
    }
    let mut smaller = None;
    for copies in [COPIES / 10, COPIES] {
        let (folder, dialect) = (assemble(copies), Some("guile"));
        smaller = Some(row(
            &format!("gnucash, {copies} copies"),
            &folder,
            dialect,
            large_program(&folder, dialect),
            smaller,
        ));
    }
    for family in [Family::Catalogue, Family::Tangle] {
        let mut smaller = None;
        for size in [4_000, 40_000] {
            let mut file = tempfile::Builder::new().suffix(".scm").tempfile().unwrap();
            flowgap::generate(family, size, 0, &mut std::io::BufWriter::new(&mut file)).unwrap();
            let program = Program::load(&[Input::path(file.path())], &Options::default()).unwrap();
            smaller = Some(row(&format!("{}:{size}", family.name()), file.path(), None, program, smaller));
        }
    }
}
