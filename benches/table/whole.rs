//! The whole of `compare`, from text to report, each time in a new process.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use flowgap::Family;

use crate::large::{self, Large};
use crate::{corpus, files, middle};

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

fn run(flowgap: &Path, large: &Large) -> Run {
    let report = tempfile::NamedTempFile::new().unwrap();
    let mut command = Command::new(flowgap);
    command.args(["compare", "--format", "json", "--timings"]).args(large.arguments());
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
    assert!(child.wait().unwrap().success(), "{}", large.name);
    let report: serde_json::Value = serde_json::from_slice(&std::fs::read(report).unwrap()).unwrap();
    let needed =
        ["front_end", "precise"].iter().map(|stage| report["seconds"][stage].as_f64().unwrap()).sum();
    Run { seconds, needed, resident_bytes }
}

/// Prints a row, and returns its seconds.
fn row(large: &Large, other: Option<&Path>, smaller: Option<f64>) -> f64 {
    let (size, ours) = (large.load().constraints().size(), Path::new(env!("CARGO_BIN_EXE_flowgap")));
    let (runs, others): (Vec<_>, Vec<_>) = (0..if smaller.is_some() { 1 } else { 3 })
        .map(|_| (run(ours, large), other.map(|other| run(other, large))))
        .unzip();
    let others = Vec::from_iter(others.into_iter().flatten());
    let median = |runs: &[Run], figure: fn(&Run) -> f64| middle(runs.iter().map(figure).collect());
    let (seconds, bytes) = (median(&runs, |run| run.seconds), median(&runs, |run| run.resident_bytes));
    let growth = smaller.map_or(String::new(), |smaller| format!("{:.1}", seconds / smaller));
    let against = other.map_or(" | ".to_owned(), |_| {
        let (time, memory) = (median(&others, |run| run.seconds), median(&others, |run| run.resident_bytes));
        format!("{:.2} | {:.2}", time / seconds, memory / bytes)
    });
    println!(
        "| {} | {size} | {seconds:.2} | {:.2} | {:.0} | {growth} | {against} |",
        large.name,
        median(&runs, |run| run.seconds / run.needed),
        bytes / size as f64
    );
    seconds
}

pub(crate) fn table() {
    println!(
        "\n| Input | Constraints | Seconds | ÷ front end and inclusion | Bytes each | ÷ a tenth of it | Other ÷ ours: time | memory |"
    );
    println!("|---|---:|---:|---:|---:|---:|---:|---:|");
    let other = std::env::var_os("FLOWGAP_OTHER").map(PathBuf::from);
    for large in large::all() {
        row(&large, other.as_deref(), None);
    }
    let mut smaller = None;
    for copies in [COPIES / 10, COPIES] {
        let large = Large::modules(format!("gnucash, {copies} copies"), assemble(copies));
        smaller = Some(row(&large, None, smaller));
    }
    for family in [Family::Catalogue, Family::Tangle] {
        let mut smaller = None;
        for size in [4_000, 40_000] {
            let mut file = tempfile::Builder::new().suffix(".scm").tempfile().unwrap();
            flowgap::generate(family, size, 0, &mut std::io::BufWriter::new(&mut file)).unwrap();
            let large = Large::file(format!("{}:{size}", family.name()), file.path().to_owned());
            smaller = Some(row(&large, None, smaller));
        }
    }
}
