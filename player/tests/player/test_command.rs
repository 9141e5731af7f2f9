//! `player test`.

use std::path::Path;

use gltf_authoring::{Gltf, Graph};
use serde_json::json;

use crate::support::{DOOR, Folder};

/// Follows the Khronos protocol: it sets `late` after a second and then gives this verdict.
fn self_checking(verdict: &str) -> Gltf {
    let graph = Graph::new();
    let late = graph.variable("late", false);
    graph.variable("never", false);
    let (started, finished) =
        (graph.event("test/onStart", [("expectedDuration", 0.0.into())]), graph.event(verdict, []));
    let delay = graph
        .node("flow/setDelay")
        .input("duration", 1.0)
        .flow("done", late.set(true).flow("out", graph.send(finished)));
    graph.node("event/onStart").then(graph.send(started).input("expectedDuration", 1.5)).then(delay);
    graph.to_document()
}

#[test]
fn the_bundled_scenarios_pass() {
    let run = Folder::new().run_on("test", &[Path::new(DOOR).parent().unwrap()]);
    assert!(run.expect_status(0).stdout.ends_with(" passed, 0 failed, 0 skipped\n"), "{run:?}");
}

#[test]
fn self_checking_assets_are_judged_by_their_verdict_or_sub_test_by_sub_test() {
    let folder = Folder::new();
    let sub_test =
        |name, id| json!({ "name": name, "successResultVarId": id, "resultVarId": id, "expectedResultValue": [true] });
    folder
        .write("good.glb", self_checking("test/onSuccess").to_glb())
        .write("bad.gltf", self_checking("test/onFailed").to_gltf())
        .write("plain.glb", Gltf::new().to_glb())
        .write("mixed/glTF-Binary/mixed.glb", self_checking("test/onFailed").to_glb())
        .write(
            "mixed/test-Json/mixed.json",
            json!({ "tests": [{ "name": "mixed", "subTests": [sub_test("late", 0), sub_test("never", 1)] }] })
                .to_string(),
        );
    let report = folder.run("test . --json").expect_status(1).json();
    let results: Vec<_> = report["tests"]
        .as_array()
        .unwrap()
        .iter()
        .map(|test| format!("{} {}", test["name"], test["result"]).replace('"', ""))
        .collect();
    assert_eq!(results, ["bad.gltf fail", "good.glb pass", "mixed: late pass", "mixed: never fail"]);
}

#[test]
fn invalid_cases_pass_only_if_strict_loading_refuses_them() {
    let mut valid = self_checking("test/onFailed");
    valid.json["asset"]["extras"] = json!({ "expectedOutcome": "rejectGraph" });
    let mut invalid = self_checking("test/onFailed");
    // A draft's spelling, which only strict loading refuses.
    invalid.json["extensions"]["KHR_interactivity"]["graphs"][0]["nodes"][0]["configuration"] = json!({});
    let folder = Folder::new();
    folder.write("invalid/nodes/a.gltf", invalid.to_gltf()).write("accepted.gltf", valid.to_gltf());
    folder.run("test invalid").expect_status(0);
    assert!(folder.run("test accepted.gltf").expect_status(1).stdout.contains("accepted it"));
}

#[test]
fn failures_are_reported_as_text_and_as_junit_and_shards_split_the_files() {
    let folder = Folder::new();
    folder.write("a.glb", self_checking("other").to_glb());
    folder.write(
        "a.scenario.toml",
        "scene = 'a.glb'\nsteps = [{ wait = 2 }, { expect_variable = 'late', equals = true }]",
    );
    folder.write("b.scenario.toml", "scene = 'a.glb'\nsteps = [\n{ select = \"<&\\u001b\" }]");
    let run = folder.run("test . --junit out.xml");
    assert!(run.expect_status(1).stdout.contains("b.scenario.toml:3: at 0.000 s: there is no node"), "{run:?}");
    let xml = std::fs::read_to_string(folder.path("out.xml")).unwrap();
    assert!(xml.contains("tests=\"2\" failures=\"1\"") && xml.contains("&quot;&lt;&amp;\\u{1b}&quot;"), "{xml}");
    folder.run("test . --shard 1/2").expect_status(0);
    folder.run("test . --shard 2/2").expect_status(1);
}

#[test]
fn finding_nothing_fails_and_a_file_that_cannot_be_loaded_exits_with_2() {
    let folder = Folder::new();
    assert!(folder.run("test .").expect_status(1).stderr.contains("found no"));
    folder.run("test gone").expect_status(2);
    folder.write("a.scenario.toml", "scene = 'gone.glb'\nsteps = []");
    assert!(folder.run("test .").expect_status(2).stdout.contains("gone.glb"));
}
