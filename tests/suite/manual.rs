//! The manual: its commands print what it shows, and its links lead somewhere.

use std::path::{Path, PathBuf};

use crate::support::{Folder, Outcome, root};

const OUTSIDE: &str = "outside-corpus";
const OPENING: &str = "```console\n";

/// Each one's path and text.
fn pages() -> Vec<(PathBuf, String)> {
    let paths = std::fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.filter(|path| path.extension().is_some_and(|end| end == "md"));
    let read = |path: PathBuf| (path.clone(), std::fs::read_to_string(path).unwrap());
    paths.chain([root().join("README.md")]).map(read).collect()
}

/// A folder that looks like the checkout, but may be written to.
fn scratch_checkout() -> Folder {
    let folder = Folder::with(&[]);
    for name in ["bench-corpus", "examples", OUTSIDE] {
        std::os::unix::fs::symlink(root().join(name), folder.path(name)).unwrap();
    }
    folder
}

/// The commands of a block, each followed by its standard output.
fn transcript(block: &str, folder: &Folder) -> String {
    let binaries = Path::new(env!("CARGO_BIN_EXE_flowgap")).parent().unwrap();
    let search_path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let run = |line: &str| {
        let mut shell = assert_cmd::Command::new("sh");
        shell.current_dir(folder.path("")).env("PATH", &search_path).env_remove("CLICOLOR_FORCE");
        let outcome = Outcome::of(shell.args(["-c", &line.replace("cargo run --release --", "flowgap")]));
        assert_eq!(outcome.code, 0, "{line}: {}", outcome.err);
        format!("$ {line}\n{}", outcome.out)
    };
    block.lines().filter_map(|line| line.strip_prefix("$ ")).map(run).collect()
}

/// Runs the chosen `console` blocks. Those of one page run in order, in one folder.
fn assert_real_output(is_chosen: fn(&str) -> bool) {
    let mut count = 0;
    for (path, page) in pages() {
        let (folder, mut real) = (scratch_checkout(), page.clone());
        let blocks = page.split(OPENING).skip(1).map(|rest| rest.split("```").next().unwrap());
        for block in blocks.filter(|block| is_chosen(block)) {
            let output = transcript(block, &folder);
            assert!(
                output == block || std::env::var_os("FLOWGAP_BLESS").is_some(),
                "shown:\n{block}real:\n{output}"
            );
            real = real.replace(&format!("{OPENING}{block}```"), &format!("{OPENING}{output}```"));
            count += 1;
        }
        if real != page {
            std::fs::write(path, real).unwrap();
        }
    }
    assert!(count > 0);
}

#[test]
fn commands_print_what_is_shown() {
    assert_real_output(|block| !block.contains(OUTSIDE));
}

#[test]
#[ignore = "needs the outside corpus"]
fn commands_on_a_real_project_print_what_is_shown() {
    assert_real_output(|block| block.contains(OUTSIDE));
}

fn anchor(heading: &str) -> String {
    let is_kept = |c: &char| c.is_alphanumeric() || *c == '-';
    heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-").chars().filter(is_kept).collect()
}

#[test]
fn links_lead_to_files_and_headings_that_exist() {
    let mut count = 0;
    for (path, page) in pages() {
        for link in page.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            assert!(target.exists(), "{}: {link}", path.display());
            if !heading.is_empty() {
                let text = std::fs::read_to_string(target).unwrap();
                let is_there = text.lines().any(|line| line.starts_with('#') && anchor(line) == heading);
                assert!(is_there, "{}: {link}", path.display());
            }
            count += 1;
        }
    }
    assert!(count > 0);
}
