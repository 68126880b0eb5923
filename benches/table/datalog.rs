//! The peer for inclusion: the six relations as a Datalog program in Ascent.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use flowgap::{Analysis, Variable};
use peakmem_alloc::PeakMemAllocTrait;

use crate::rows::Rows;
use crate::{MEMORY, median};

// The relations that grow come first in each rule, where Ascent starts from whichever is smaller.
ascent::ascent! {
    struct Inclusion;
    relation value(u32, u32, u32);
    relation slot(u32, u32, u32);
    relation copy(u32, u32, u32);
    relation load(u32, u32, u32, u32);
    relation store(u32, u32, u32, u32);
    relation entry(u32, u32, u32);

    relation alive(u32);
    relation holds(u32, u32);
    relation edge(u32, u32);
    relation live_load(u32, u32, u32);
    relation live_store(u32, u32, u32);

    alive(0);
    holds(x, v) <-- alive(r), value(v, x, r);
    edge(a, b) <-- alive(r), copy(a, b, r);
    live_load(base, f, x) <-- alive(r), load(base, f, x, r);
    live_store(base, f, x) <-- alive(r), store(base, f, x, r);
    holds(b, v) <-- holds(a, v), edge(a, b);
    edge(s, x) <-- holds(base, v), live_load(base, f, x), slot(v, f, s);
    edge(x, s) <-- holds(base, v), live_store(base, f, x), slot(v, f, s);
    alive(r) <-- holds(base, v), live_load(base, f, _), entry(v, f, r);
    alive(r) <-- holds(base, v), live_store(base, f, _), entry(v, f, r);
}

/// Solves in this process, checks the answer against ours, and prints the time and the peak memory.
pub(crate) fn serve(rows: &Rows) {
    println!("started");
    let (mut bytes, mut answer) = (0, Vec::new());
    let time = median(1, || {
        let Rows { value, slot, copy, load, store, entry, .. } = rows;
        let (value, slot, copy, load, store, entry) =
            (value.clone(), slot.clone(), copy.clone(), load.clone(), store.clone(), entry.clone());
        let mut program = Inclusion { value, slot, copy, load, store, entry, ..Default::default() };
        MEMORY.reset_peak_memory();
        let started = Instant::now();
        program.run();
        let time = started.elapsed();
        bytes = MEMORY.get_peak_memory();
        answer = program.holds;
        time
    });
    println!("{time} {bytes}");
    let constraints = rows.constraints();
    let ours = flowgap::solve(&constraints, Analysis::Inclusion).unwrap();
    assert_eq!(
        answer.len(),
        constraints.variables().map(|variable| ours.values(variable).len()).sum::<usize>()
    );
    assert!(answer.iter().all(|&(x, v)| ours.contains(Variable::from_u32(x), flowgap::Value::from_u32(v))));
}

/// Ascent's seconds and bytes on an input, or `None` past the limit. It runs in a process of its own,
/// since it cannot be stopped within an iteration.
pub(crate) fn run(input: &str, limit: Duration) -> Option<(f64, f64)> {
    let mut child = Command::new(std::env::current_exe().unwrap())
        .args(["--serve", input])
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (output, (sender, lines)) =
        (BufReader::new(child.stdout.take().unwrap()), std::sync::mpsc::channel());
    std::thread::spawn(move || output.lines().try_for_each(|line| sender.send(line.unwrap())));
    lines.recv().expect("the peer starts");
    let figures = lines.recv_timeout(limit).ok();
    if figures.is_none() {
        child.kill().unwrap();
    }
    assert!(child.wait().unwrap().success() || figures.is_none(), "Ascent's answer on {input} is not ours");
    figures?.split_once(' ').map(|(time, bytes)| (time.parse().unwrap(), bytes.parse().unwrap()))
}
