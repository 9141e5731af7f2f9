//! `player test`.

mod junit;
mod khronos;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Context;
use gltf_runtime::Loader;
use gltf_runtime::scenario::Scenario;
use serde_json::json;
use walkdir::WalkDir;

use self::khronos::SelfCheck;
use crate::cli::TestArgs;
use crate::{Verdict, files, terminal};

enum Test {
    Scenario,
    SelfChecking(SelfCheck),
}

#[derive(Clone)]
enum Outcome {
    Passed,
    Failed(String),
    Skipped(String),
    /// A file could not be loaded, so nothing was tested.
    Broken(String),
}

impl Outcome {
    fn name(&self) -> &'static str {
        match self {
            Self::Passed => "pass",
            Self::Failed(_) | Self::Broken(_) => "fail",
            Self::Skipped(_) => "skip",
        }
    }

    fn message(&self) -> Option<&str> {
        match self {
            Self::Passed => None,
            Self::Failed(message) | Self::Skipped(message) | Self::Broken(message) => Some(message),
        }
    }
}

/// One scenario, or one sub-test of a self-checking asset.
struct Case {
    name: String,
    outcome: Outcome,
}

/// The cases of one file.
struct Suite {
    file: String,
    cases: Vec<Case>,
    /// What is worth saying, and is no failure.
    notes: Vec<String>,
    time: Duration,
}

#[derive(Default)]
struct Totals {
    passed: usize,
    failed: usize,
    skipped: usize,
}

impl Totals {
    fn of<'a>(suites: impl IntoIterator<Item = &'a Suite>) -> Self {
        let mut totals = Self::default();
        for case in suites.into_iter().flat_map(|suite| &suite.cases) {
            match case.outcome {
                Outcome::Passed => totals.passed += 1,
                Outcome::Failed(_) | Outcome::Broken(_) => totals.failed += 1,
                Outcome::Skipped(_) => totals.skipped += 1,
            }
        }
        totals
    }
}

pub fn run(args: &TestArgs) -> anyhow::Result<Verdict> {
    let tests = discover(&args.paths)?;
    let found_nothing = tests.is_empty();
    let [shard, shards] = args.shard.unwrap_or([1, 1]);
    let loader = args.loading.loader();
    let mut suites = Vec::new();
    for (path, test) in tests.into_iter().skip(shard - 1).step_by(shards) {
        let began = Instant::now();
        let mut notes = Vec::new();
        let cases = match test {
            Test::Scenario => vec![run_scenario(&path, &loader, &mut notes)],
            Test::SelfChecking(check) => check.run(&path, &loader),
        };
        let suite = Suite { file: path.display().to_string(), cases, notes, time: began.elapsed() };
        if !args.json {
            print_suite(&suite);
        }
        suites.push(suite);
    }

    let Totals { passed, failed, skipped } = Totals::of(&suites);
    let cases = || suites.iter().flat_map(|suite| suite.cases.iter().map(move |case| (suite, case)));
    if let Some(path) = &args.junit {
        files::write(path, junit::document(&suites).as_bytes())?;
    }
    if args.json {
        let describe = |(suite, case): (&Suite, &Case)| {
            let (result, message) = (case.outcome.name(), case.outcome.message());
            let mut test = json!({ "file": suite.file, "name": case.name, "result": result, "message": message });
            if !suite.notes.is_empty() {
                test["notes"] = json!(suite.notes);
            }
            test
        };
        terminal::json(
            &json!({ "passed": passed, "failed": failed, "skipped": skipped, "tests": cases().map(describe).collect::<Vec<_>>() }),
        );
    } else {
        terminal::line(format_args!("{passed} passed, {failed} failed, {skipped} skipped"));
    }
    if found_nothing {
        terminal::note("error: found no *.scenario.toml file and no self-checking asset to run");
    }
    Ok(match cases().any(|(_, case)| matches!(case.outcome, Outcome::Broken(_))) {
        true => Verdict::Broken,
        false if failed > 0 || found_nothing => Verdict::Failed,
        false => Verdict::Passed,
    })
}

/// Every test under these paths, in an order that is the same on every machine.
fn discover(paths: &[PathBuf]) -> anyhow::Result<Vec<(PathBuf, Test)>> {
    let mut tests = Vec::new();
    for path in paths {
        for entry in WalkDir::new(path).follow_links(true).sort_by_file_name() {
            let entry = match entry {
                Err(error) if error.loop_ancestor().is_some() => continue,
                entry => {
                    entry.map_err(std::io::Error::from).with_context(|| format!("cannot read {}", path.display()))?
                }
            };
            let (name, is_named) = (entry.file_name().to_string_lossy().to_lowercase(), entry.depth() == 0);
            let test = if !entry.file_type().is_file() {
                None
            } else if name.ends_with(".scenario.toml") || is_named && name.ends_with(".toml") {
                Some(Test::Scenario)
            } else if is_named || name.ends_with(".glb") || name.ends_with(".gltf") {
                SelfCheck::recognise(entry.path()).map(Test::SelfChecking)
            } else {
                None
            };
            if test.is_none() && is_named && entry.file_type().is_file() {
                terminal::note(format_args!(
                    "warning: {} is neither a scenario nor a self-checking asset",
                    path.display()
                ));
            }
            tests.extend(test.map(|test| (entry.into_path(), test)));
        }
    }
    Ok(tests)
}

fn run_scenario(path: &Path, loader: &Loader, notes: &mut Vec<String>) -> Case {
    let mut run = || {
        let scenario = Scenario::open(path)?;
        let mut stage = scenario.stage(loader)?;
        let outcome = scenario.run_on(&mut stage);
        notes.extend_from_slice(stage.notes());
        outcome
    };
    let outcome = match run() {
        Ok(()) => Outcome::Passed,
        Err(error) if error.time.is_some() => Outcome::Failed(error.to_string()),
        Err(error) => Outcome::Broken(error.to_string()),
    };
    Case::for_file(path, outcome)
}

impl Case {
    fn for_file(path: &Path, outcome: Outcome) -> Self {
        Self { name: path.file_name().unwrap_or_default().to_string_lossy().into_owned(), outcome }
    }
}

fn print_suite(suite: &Suite) {
    let (Totals { passed, failed, .. }, total) = (Totals::of([suite]), suite.cases.len());
    let status = if failed > 0 {
        "FAIL"
    } else if passed == 0 {
        "skip"
    } else {
        "ok  "
    };
    let totals = if total > 1 { format!(" ({passed} of {total})") } else { String::new() };
    terminal::line(format_args!("{status} {}{totals}", suite.file));
    for case in &suite.cases {
        let name = if total > 1 { format!("{}: ", case.name) } else { String::new() };
        if let Some(message) = case.outcome.message() {
            terminal::line(format_args!("       {name}{message}"));
        }
    }
    for note in &suite.notes {
        terminal::line(format_args!("       note: {note}"));
    }
}
