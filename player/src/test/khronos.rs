//! The self-checking assets of Khronos's KHR_interactivity test suite, and any that follow its protocol.

use std::path::{Path, PathBuf};

use gltf_runtime::scenario::Stage;
use gltf_runtime::{Aim, EventKind, FromValue, GraphStatus, Instance, Loader, Runtime, Value};
use serde::Deserialize;

use super::{Case, Outcome};

/// How long to wait for a verdict: beyond what the asset asks for, or in all if it does not say.
const GRACE_SECONDS: f64 = 1.0;
const DEFAULT_SECONDS: f64 = 30.0;
const MAX_SECONDS: f64 = 3600.0;

pub enum SelfCheck {
    /// Its graph breaks a rule, so strict loading must refuse it.
    MustBeRejected,
    /// Its graph sends `test/onSuccess` or `test/onFailed`. The oracle lists its sub-tests.
    Runs { oracle: Option<PathBuf> },
}

#[derive(Default, Deserialize)]
struct Oracle {
    tests: Vec<OracleTest>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct OracleTest {
    name: String,
    sub_tests: Vec<SubTest>,
    #[serde(default)]
    required_interactions: Vec<Gesture>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct SubTest {
    name: String,
    /// Either may be -1, for none.
    success_result_var_id: i64,
    result_var_id: i64,
    #[serde(default)]
    expected_result_value: serde_json::Value,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Gesture {
    r#type: String,
    target_node_id: usize,
}

impl SelfCheck {
    pub fn recognise(path: &Path) -> Option<Self> {
        let bytes = std::fs::read(path).ok()?;
        let mentions = |text: &str| bytes.windows(text.len()).any(|window| window == text.as_bytes());
        let is_in_invalid = is_in_folder(path, "invalid", 2);
        let says_so = || {
            let json: serde_json::Value = serde_json::from_slice(&bytes).unwrap_or_default();
            json["asset"]["extras"]["expectedOutcome"].as_str().is_some_and(|outcome| outcome.starts_with("reject"))
        };
        if is_in_invalid && mentions("KHR_interactivity") || says_so() {
            return Some(Self::MustBeRejected);
        }
        let beside = path.with_extension("json");
        let in_suite_layout = path.with_file_name("../test-Json").join(beside.file_name()?);
        let lists_sub_tests =
            |oracle: &PathBuf| std::fs::read_to_string(oracle).is_ok_and(|text| text.contains("\"subTests\""));
        let oracle = [in_suite_layout, beside].into_iter().find(|oracle| oracle.is_file() && lists_sub_tests(oracle));
        (oracle.is_some() || mentions("test/onSuccess") || mentions("test/onFailed")).then_some(Self::Runs { oracle })
    }

    pub fn run(&self, path: &Path, loader: &Loader) -> Vec<Case> {
        let whole = |outcome| vec![Case::for_file(path, outcome)];
        match self {
            Self::MustBeRejected => whole(match loader.clone().strict(true).open(path) {
                Ok(_) => Outcome::Failed("the graph is invalid, but strict loading accepted it".into()),
                Err(error) if error.cause.pointer.starts_with("/extensions/KHR_interactivity") => Outcome::Passed,
                Err(error) => Outcome::Broken(error.to_string()),
            }),
            Self::Runs { .. } if is_in_folder(path, "InterGlb", usize::MAX) => {
                whole(Outcome::Skipped("it needs events to pass between files, which is a host's choice".into()))
            }
            Self::Runs { oracle } => run(path, oracle.as_deref(), loader)
                .unwrap_or_else(|error| whole(Outcome::Broken(format!("{error:#}")))),
        }
    }
}

/// Whether one of this many folders above a file has a name, however its path is spelt.
fn is_in_folder(path: &Path, name: &str, levels: usize) -> bool {
    let spellings = [Some(path.to_owned()), path.canonicalize().ok()];
    spellings.iter().flatten().any(|path| path.ancestors().skip(1).take(levels).any(|folder| folder.ends_with(name)))
}

fn run(path: &Path, oracle: Option<&Path>, loader: &Loader) -> anyhow::Result<Vec<Case>> {
    let read = |oracle: &Path| {
        anyhow::Ok(serde_json::from_str(std::fs::read_to_string(oracle)?.trim_start_matches('\u{feff}'))?)
    };
    let oracle: Oracle = oracle
        .map(|oracle| read(oracle).map_err(|error| error.context(oracle.display().to_string())))
        .transpose()?
        .unwrap_or_default();
    let mut runtime = Runtime::new();
    let instance = runtime.spawn(&loader.open(path)?)?;
    runtime.set_camera(runtime.default_viewpoint(Stage::ASPECT_RATIO));
    let mut stage = Stage::new(runtime, Stage::DT);

    let verdict = await_verdict(&mut stage, instance, &oracle)?;
    let runtime = stage.runtime();
    let stopped = match runtime.graph_status(instance)? {
        GraphStatus::Running => None,
        GraphStatus::Rejected(cause) | GraphStatus::Halted(cause) => Some(Outcome::Failed(cause.to_string())),
        _ => Some(Outcome::Failed("the file has no behavior graph".into())),
    };
    let sub_tests = oracle.tests.iter().flat_map(|test| test.sub_tests.iter().map(move |sub_test| (test, sub_test)));
    let mut cases: Vec<Case> = sub_tests
        .map(|(test, sub_test)| Case {
            name: format!("{}: {}", test.name, sub_test.name),
            outcome: stopped.clone().unwrap_or_else(|| sub_test.outcome(runtime, instance)),
        })
        .collect();
    if cases.is_empty() {
        cases.push(Case::for_file(path, stopped.unwrap_or(verdict)));
    }
    Ok(cases)
}

/// Ticks until the asset has had the time that it asks for and has given its verdict.
fn await_verdict(stage: &mut Stage, instance: Instance, oracle: &Oracle) -> anyhow::Result<Outcome> {
    // Nodes that must not react get their gesture too, or that would go untested.
    let mut gestures =
        oracle.tests.iter().flat_map(|test| &test.required_interactions).flat_map(|gesture| [Some(gesture), None]);
    let (mut verdict, mut asked_for, mut undecided_until) = (None, None, 0.0);
    loop {
        for event in stage.tick() {
            let EventKind::Custom { id, values, .. } = &event.kind else { continue };
            match id.as_str() {
                "test/onStart" => {
                    asked_for = values
                        .iter()
                        .find(|(id, _)| id == "expectedDuration")
                        .and_then(|(_, value)| f64::from_value(value).ok())
                }
                "test/onSuccess" => verdict = verdict.or(Some(Outcome::Passed)),
                "test/onFailed" => verdict = Some(Outcome::Failed("the graph sent test/onFailed".into())),
                _ => {}
            }
        }
        let runtime = stage.runtime_mut();
        match gestures.next().flatten() {
            Some(gesture) if gesture.r#type == "select" => {
                runtime.select(runtime.find_node(instance, gesture.target_node_id)?)
            }
            Some(gesture) => runtime.hover(runtime.find_node(instance, gesture.target_node_id)?),
            None => runtime.hover(Aim::NOTHING),
        }

        let needed = asked_for.map(|seconds| if seconds > 0.0 { seconds.min(MAX_SECONDS) } else { 0.0 });
        let deadline = needed.map_or(DEFAULT_SECONDS, |seconds| seconds + GRACE_SECONDS);
        if verdict.is_none() {
            undecided_until = runtime.time();
        }
        // A failure may yet follow a success.
        if runtime.time() > if verdict.is_some() { needed.unwrap_or(undecided_until + GRACE_SECONDS) } else { deadline }
        {
            return Ok(verdict
                .unwrap_or_else(|| Outcome::Failed(format!("the graph sent no test/onSuccess within {deadline} s"))));
        }
    }
}

impl SubTest {
    /// The graph's own verdict. A sub-test that has none only counts, and is compared here.
    fn outcome(&self, runtime: &Runtime, instance: Instance) -> Outcome {
        let read = |id: i64| runtime.variable::<Value>(instance, usize::try_from(id).ok()?).ok();
        let actual = read(self.result_var_id);
        let is_as_expected =
            || Value::deserialize(&self.expected_result_value[0]).is_ok_and(|expected| Some(expected) == actual);
        if read(self.success_result_var_id).map_or_else(is_as_expected, |verdict| verdict == Value::Bool(true)) {
            return Outcome::Passed;
        }
        let actual = actual.map_or("no such variable".into(), |value| value.to_string());
        Outcome::Failed(format!("expected {}, got {actual}", self.expected_result_value))
    }
}
