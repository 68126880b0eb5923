//! The performance tables, in Markdown. Every figure that is compared is a ratio within one run.
//!
//! `scripts/bench` runs this. Its arguments choose among `solvers`, `ladder`, `scaling`, `bounded`, `compare`,
//! `front-end`, `guile` and `specializer`.

mod datalog;
mod floor;
#[path = "../../tests/suite/specializer/header.rs"]
mod header;
mod large;
mod rows;
mod whole;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use flowgap::{Analysis, Family, Input, Options, Program};
use mimalloc::MiMalloc;
use peakmem_alloc::{PeakMemAlloc, PeakMemAllocTrait};

use self::rows::Rows;

/// The command line's allocator, for the peers too.
#[global_allocator]
static MEMORY: PeakMemAlloc<MiMalloc> = PeakMemAlloc::new(MiMalloc);

const PEER_LIMIT: Duration = Duration::from_secs(90);
const MIN_CONSTRAINTS: usize = 5_000;
const GENERATED: [&str; 7] =
    ["cubic:400", "sparse:5000", "chain:5000", "cycle:1000", "nesting:5000", "fan-in:5000", "fan-out:5000"];

fn main() {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    if let [flag, name] = &arguments[..]
        && flag == "--serve"
    {
        return datalog::serve(&Rows::of(&load(&input(name))));
    }
    let tables: [(&str, fn()); 8] = [
        ("solvers", solvers),
        ("ladder", ladder),
        ("scaling", scaling),
        ("bounded", bounded_scaling),
        ("compare", whole::table),
        ("front-end", front_end),
        ("guile", guile_library),
        ("specializer", specializer),
    ];
    tables
        .iter()
        .filter(|(name, _)| arguments.is_empty() || arguments.iter().any(|wanted| wanted == name))
        .for_each(|(_, table)| table());
}

/// The median seconds of the runs that fit in a fifth of a second, or of the `fewest`.
fn median(fewest: usize, mut run: impl FnMut() -> Duration) -> f64 {
    let (started, mut times) = (Instant::now(), vec![run()]);
    while times.len() < fewest || started.elapsed() < Duration::from_millis(200) {
        times.push(run());
    }
    times.sort_unstable();
    times[times.len() / 2].as_secs_f64()
}

/// The seconds and the peak bytes of some work.
fn measure<T>(work: impl Fn() -> T) -> (f64, f64) {
    let mut bytes = 0;
    let time = median(3, || {
        MEMORY.reset_peak_memory();
        let (started, result) = (Instant::now(), work());
        let time = started.elapsed();
        bytes = MEMORY.get_peak_memory();
        drop(result);
        time
    });
    (time, bytes as f64)
}

fn corpus() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("outside-corpus")
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = walkdir::WalkDir::new(folder)
        .sort_by_file_name()
        .into_iter()
        .map(|entry| entry.expect("run scripts/fetch-corpus").into_path());
    entries.filter(|path| path.is_file()).collect()
}

fn generated(family: Family, size: u32) -> Input {
    let mut text = Vec::new();
    flowgap::generate(family, size, 0, &mut text).unwrap();
    Input::text("generated.scm", text)
}

/// `jacal`, a Stalin program, or `FAMILY:SIZE`.
fn input(name: &str) -> Input {
    match name.split_once(':') {
        Some((family, size)) => generated(family.parse().unwrap(), size.parse().unwrap()),
        None if name == "jacal" => Input::path(corpus().join(name)),
        None => Input::path(corpus().join(format!("stalin/{name}.scm"))),
    }
}

fn load(input: &Input) -> Program {
    Program::load(std::slice::from_ref(input), &Options::default()).unwrap()
}

fn solvers() {
    println!(
        "\n| Input | Constraints | Inclusion, ms | Ascent ÷ inclusion | Its memory ÷ ours | Inclusion ÷ floor | Equality ÷ floor | Equality, bytes each |"
    );
    println!("|---|---:|---:|---:|---:|---:|---:|---:|");
    let stalin = files(&corpus().join("stalin"))
        .into_iter()
        .map(|path| path.file_stem().unwrap().to_string_lossy().into_owned());
    let mut small = Vec::new();
    for name in stalin.chain(["jacal"].into_iter().chain(GENERATED).map(str::to_owned)) {
        let program = load(&input(&name));
        let (rows, size) = (Rows::of(&program), program.constraints().size());
        let [(inclusion, bytes), (equality, equality_bytes)] = [Analysis::Inclusion, Analysis::Equality]
            .map(|analysis| measure(|| program.solve(analysis).unwrap()));
        let unions = floor::unions(&rows);
        let floor = median(3, || floor::replay(rows.counts[1], &unions));
        let (over_floor, each) = ([inclusion / floor, equality / floor], equality_bytes / size as f64);
        if size < MIN_CONSTRAINTS {
            small.push(over_floor);
            continue;
        }
        let peer = match datalog::run(&name, PEER_LIMIT) {
            Some((time, peer_bytes)) => format!("{:.0} | {:.1}", time / inclusion, peer_bytes / bytes),
            None => format!("over {:.0} | -", PEER_LIMIT.as_secs_f64() / inclusion),
        };
        println!(
            "| {name} | {size} | {:.2} | {peer} | {:.0} | {:.1} | {each:.0} |",
            inclusion * 1e3,
            over_floor[0],
            over_floor[1]
        );
    }
    let worst = |column: usize| small.iter().map(|ratios| ratios[column]).fold(0.0, f64::max);
    println!(
        "| The worst of {} smaller programs | | | | | {:.0} | {:.1} | |",
        small.len(),
        worst(0),
        worst(1)
    );
}

fn ladder() {
    println!(
        "\n| Input | Constraints | Equality, ms | Bounded ÷ equality: time | memory | Inclusion, ms | With +poly ÷ without |"
    );
    println!("|---|---:|---:|---:|---:|---:|---:|");
    for large in large::all() {
        let (name, program) = (&large.name, large.load());
        let [equality, bounded, inclusion, poly] =
            [Analysis::Equality, Analysis::Bounded, Analysis::Inclusion, Analysis::InclusionPoly]
                .map(|analysis| measure(|| program.solve(analysis).unwrap()));
        println!(
            "| {name} | {} | {:.0} | {:.2} | {:.2} | {:.0} | {:.1} |",
            program.constraints().size(),
            equality.0 * 1e3,
            bounded.0 / equality.0,
            bounded.1 / equality.1,
            inclusion.0 * 1e3,
            poly.0 / inclusion.0
        );
    }
}

/// The sizes at which a family has one million constraints, and ten.
fn sizes(family: Family) -> [u32; 2] {
    let size = (1_000_000 * 1_000 / load(&generated(family, 1_000)).constraints().size()) as u32;
    [size, 10 * size]
}

fn scaling() {
    println!(
        "\n| Family | Constraints | Front end: time | memory | Equality: time | memory | Inclusion: time |"
    );
    println!("|---|---:|---:|---:|---:|---:|---:|");
    // The sets of `lineage` alone are quadratic.
    for &family in Family::ALL.iter().filter(|family| !matches!(family, Family::Mixed | Family::Lineage)) {
        let [small, large] = sizes(family).map(|size| {
            let source = generated(family, size);
            let (front_end, program) = (measure(|| load(&source)), load(&source));
            let [equality, inclusion] = [Analysis::Equality, Analysis::Inclusion]
                .map(|analysis| measure(|| program.solve(analysis).unwrap()));
            (program.constraints().size(), [front_end.0, front_end.1, equality.0, equality.1, inclusion.0])
        });
        let ratios: Vec<_> =
            large.1.iter().zip(small.1).map(|(large, small)| format!("{:.1}", large / small)).collect();
        println!("| {} | {} | {} |", family.name(), large.0, ratios.join(" | "));
    }
}

/// The two sizes take turns, so that a change in the machine's pace falls on both.
fn bounded_scaling() {
    // Left alone, the allocator keeps the pages of the smaller runs, and only the larger pay for new ones.
    const PURGE: &str = "MIMALLOC_PURGE_DELAY";
    if std::env::var_os(PURGE).is_none() {
        let run = Command::new(std::env::current_exe().unwrap()).arg("bounded").env(PURGE, "0").status();
        return assert!(run.unwrap().success());
    }

    println!("\n| Family | Bounded on the larger, ms | Larger ÷ smaller |\n|---|---:|---:|");
    // `mixed` picks other features at each size.
    for &family in Family::ALL.iter().filter(|&&family| family != Family::Mixed) {
        let programs = sizes(family).map(|size| load(&generated(family, size)));
        let time = |program: &Program| {
            let (started, _solution) = (Instant::now(), program.solve(Analysis::Bounded).unwrap());
            started.elapsed().as_secs_f64()
        };
        let rounds: Vec<_> = (0..7).map(|_| programs.each_ref().map(time)).collect();
        let [small, large] = [0, 1].map(|size| middle(rounds.iter().map(|round| round[size]).collect()));
        println!("| {} | {:.0} | {:.1} |", family.name(), large * 1e3, large / small);
    }
}

fn middle(mut figures: Vec<f64>) -> f64 {
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}

fn front_end() {
    println!("\n| Input | Our front end, ms | Chez ÷ ours |\n|---|---:|---:|");
    for (name, programs) in
        [("Stalin, each alone", files(&corpus().join("stalin"))), ("jacal", vec![corpus().join("jacal")])]
    {
        let (ours, _) = measure(|| programs.iter().map(|path| load(&Input::path(path))).collect::<Vec<_>>());
        let theirs = chez("expand.ss", programs.iter().flat_map(|path| files(path)))[0];
        println!("| {name} | {:.1} | {:.1} |", ours * 1e3, theirs / ours);
    }
}

fn guile_library() {
    let folder = corpus().join("guile");
    let sources = files(&folder).into_iter().filter(|path| path.extension().is_some_and(|end| end == "scm"));
    let run =
        Command::new("guile").args(["--no-auto-compile", "benches/table/expand.scm"]).args(sources).output();
    let printed = String::from_utf8(run.expect("install guile-3.0").stdout).unwrap();
    let (times, modules): (Vec<_>, Vec<_>) =
        printed.lines().filter_map(|line| line.strip_prefix("expanded ")?.split_once(' ')).unzip();
    let theirs: f64 = times.iter().map(|seconds| seconds.parse::<f64>().unwrap()).sum();

    // Like Guile, ours gets a new process, and an allocator that counts nothing.
    let stages = |_| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_flowgap"));
        command.args(["expand", "--format", "json", "--timings", "-L"]).arg(&folder).args(&modules);
        serde_json::from_slice::<serde_json::Value>(&command.output().unwrap().stdout).unwrap()["seconds"]
            .take()
    };
    let runs: Vec<_> = (0..11).map(stages).collect();
    let [ours, with_constraints] = ["expansion", "front_end"]
        .map(|stage| middle(runs.iter().map(|run| run[stage].as_f64().unwrap()).collect()));
    println!("\n| Input | Modules | Reading and expanding, ms | Guile ÷ ours | With our constraints |");
    println!("|---|---:|---:|---:|---:|");
    let [alone, in_all] = [ours, with_constraints].map(|seconds| theirs / seconds);
    println!("| Guile's library | {} | {:.0} | {alone:.0} | {in_all:.0} |", modules.len(), ours * 1e3);
}

/// The numbers that a script prints.
fn chez(script: &str, files: impl IntoIterator<Item = PathBuf>) -> Vec<f64> {
    let run = Command::new("chezscheme")
        .args(["--script", &format!("benches/table/{script}")])
        .args(files)
        .output();
    let text = String::from_utf8(run.expect("install chezscheme").stdout).unwrap();
    text.split(' ').map(|number| number.parse().expect(&text)).collect()
}

/// Interpreters, each with the dynamic argument to run it on.
const INTERPRETERS: [(&str, &str); 10] = [
    ("while-direct", "200000"),
    ("while-cps", "200000"),
    ("while-mutable", "200000"),
    ("while-procedures", "17"),
    ("mini-scheme", "25"),
    ("lambda-alist", "25"),
    ("self-interpreter", "(25)"),
    ("vm-functional", "500000"),
    ("vm-mutable", "500000"),
    ("vm-global", "500000"),
];

fn specializer() {
    println!("\n| Interpreter | Specializing, ms | Interpreting, ms | Interpreting ÷ residual program |");
    println!("|---|---:|---:|---:|");
    for (name, input) in INTERPRETERS {
        let path = header::folder().join(format!("{name}.scm"));
        let source = std::fs::read_to_string(&path).unwrap();
        let (program, options) = (load(&Input::path(&path)), header::options(&source));
        let specialize = || flowgap::specialize(&program, &options).unwrap();
        let [residual, arguments] = [(); 2].map(|()| tempfile::NamedTempFile::new().unwrap());
        std::fs::write(&residual, specialize().text()).unwrap();
        let (_, known) = header::static_arguments(&source).next().unwrap();
        std::fs::write(&arguments, format!("({known} {input})")).unwrap();
        let times = chez("interpret.ss", [path, residual.path().to_owned(), arguments.path().to_owned()]);
        let milliseconds = measure(specialize).0 * 1e3;
        println!("| {name} | {milliseconds:.1} | {:.0} | {:.0} |", times[0] * 1e3, times[0] / times[1]);
    }
}
