//! Khronos's KHR_interactivity test suite.

use gltf_authoring::corpus;
use serde_json::{Value, json};

use crate::support::{Folder, files_under};

const WRONG_EXPECTATIONS: &str = include_str!("../../../corpus/wrong-expectations.tsv");

#[test]
fn the_2025_suite_passes_but_for_its_wrong_expectations() {
    let Some(suite) = corpus("interactivity/tests") else { return };
    // The file at the top repeats the others, merged.
    let files: Vec<_> =
        files_under(&suite, &["glb"]).into_iter().filter(|file| file.parent() != Some(&suite)).collect();
    let report = Folder::new()
        .run_on("test --json", &files.iter().map(|file| file.as_path()).collect::<Vec<_>>())
        .expect_status(1)
        .json();

    let failures = report["tests"].as_array().unwrap().iter().filter(|test| test["result"] != "pass");
    let failures: Vec<_> = failures
        .map(|test| (test["file"].as_str().unwrap().replace('\\', "/"), test["name"].as_str().unwrap()))
        .collect();
    for row in WRONG_EXPECTATIONS.lines().skip(1) {
        let [test, start, _] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        assert!(
            failures
                .iter()
                .any(|(file, name)| file.contains(&format!("/{test}/")) && name.contains(&format!(": {start}"))),
            "{row}"
        );
    }
    assert_eq!((files.len(), &report["passed"], failures.len()), (107, &json!(525), 8), "{failures:#?}");
}

#[test]
fn the_standalone_graphs_of_the_2026_suite_succeed() {
    let Some(graphs) = corpus("interactivity/graphs-2026") else { return };
    let folder = Folder::new();
    for name in ["cross", "doN", "interpolate", "multiGate", "random", "send_and_receive", "setDelay_and_cancelDelay"] {
        let extension: Value =
            serde_json::from_slice(&std::fs::read(graphs.join(name).with_extension("json")).unwrap()).unwrap();
        // A sub-test counts as passed only once its check mark has been moved, so there must be nodes to move.
        let asset = json!({ "asset": { "version": "2.0" }, "nodes": vec![json!({}); 200], "extensions": { "KHR_interactivity": extension } });
        folder.write(&format!("{name}.gltf"), asset.to_string());
    }
    assert_eq!(folder.run("test . --json").expect_status(0).json()["passed"], 7);
}
