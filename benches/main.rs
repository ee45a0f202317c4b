//! Drives the real binary beside bare Julia and the peers that are installed. docs/performance.md has the method.

mod day;
mod debugging;
mod evaluation;
mod first;
#[allow(dead_code, unused_imports, reason = "the tests use more of it")]
#[path = "../tests/it/harness/mod.rs"]
mod harness;
mod memory;
mod report;
mod saves;
mod testing;
mod typing;
mod values;
mod workspace;

use harness::{Julia, newest_julia};

/// With the system's allocator, this client would take as long to decode a large answer as the server takes to make it.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

type Group = (&'static str, fn(&Julia));

const GROUPS: [Group; 13] = [
    ("day", day::day),
    ("cold", first::cold),
    ("first", first::first),
    ("start", typing::start),
    ("typing", typing::typing),
    ("evaluation", evaluation::evaluation),
    ("saves", saves::saves),
    ("tests", testing::tests),
    ("debugging", debugging::debugging),
    ("values", values::values),
    ("memory", memory::memory),
    ("scale", typing::scale),
    ("workspace", workspace::workspace),
];

fn main() {
    let chosen: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).collect();
    let names = GROUPS.map(|(name, _)| name);
    if let Some(unknown) = chosen.iter().find(|wanted| !names.contains(&wanted.as_str())) {
        eprintln!("There is no group `{unknown}`. Choose from: {}.", names.join(", "));
        std::process::exit(2);
    }
    let julia = newest_julia();
    println!(
        "Julia {}, {} cores. Times are the median / the 99th percentile.\n",
        julia.version,
        std::thread::available_parallelism().unwrap()
    );
    println!("| Work | jlive | Compared with | Ratio | Target |\n|---|---|---|---|---|");
    for (_, group) in
        GROUPS.into_iter().filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|wanted| wanted == name))
    {
        group(julia);
    }
}
