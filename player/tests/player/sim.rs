//! `player sim`.

use gltf_authoring::{Gltf, Graph};
use serde_json::json;

use crate::support::{DOOR, Folder};

/// A folder with `a.glb`, whose graph counts ticks, sends an event on each and logs once.
fn counter() -> Folder {
    let mut gltf = Gltf::new();
    gltf.root(json!({ "name": "Box" }));
    let graph = Graph::new();
    let count = graph.variable("count", 0);
    graph.variable("odd", [f64::NAN; 2]);
    graph.variable("node", gltf_authoring::Input::reference("/nodes/0"));
    let event = graph.event("tick", [("count", 0.into())]);
    graph.node("event/onStart").then(graph.log("\u{1b}[2Jhello\nforged"));
    graph.node("event/onTick").then(count.increase(1)).then(graph.send(event).input("count", count.get()));
    let folder = Folder::new();
    folder.write("a.glb", gltf.graph(&graph).to_glb());
    folder
}

#[test]
fn the_json_report_has_the_documented_shape() {
    let mut report = counter()
        .run("sim a.glb --ticks 2 --dt 0.25 --set /nodes/0/scale=[2,3,4] --get /nodes/0/scale --json")
        .expect_status(0)
        .json();
    assert_eq!(report["stateHash"].take().as_str().unwrap().len(), 16);
    let timing = report["timing"].take();
    assert!(timing["loadMs"].as_f64() > Some(0.0) && timing["tickMs"].as_f64() > Some(0.0));
    let event = |tick| json!({ "tick": tick, "kind": "custom", "id": "tick", "values": { "count": tick } });
    let expected = json!({
        "ticks": 2, "time": 0.5, "graph": "running", "stateHash": null,
        "values": { "/nodes/0/scale": [2.0, 3.0, 4.0] },
        "variables": [{ "name": "count", "value": 2 }, { "name": "odd", "value": ["NaN", "NaN"] }, { "name": "node", "value": "/nodes/0" }],
        "events": [event(1), event(2)], "earlierEvents": 0, "warnings": [], "timing": null,
    });
    assert_eq!(report, expected);
}

#[test]
fn it_runs_as_long_as_it_is_told_and_keeps_the_latest_events() {
    let folder = counter();
    folder.write("s.toml", "steps = [{ ticks = 7 }]");
    for (flags, ticks) in
        [("", 60), ("--ticks 0", 0), ("--time 2", 120), ("--scenario s.toml", 7), ("--scenario s.toml --ticks 3", 10)]
    {
        assert_eq!(folder.run(&format!("sim a.glb --json {flags}")).json()["variables"][0]["value"], ticks, "{flags}");
    }
    let report = folder.run("sim a.glb --json --ticks 10005").json();
    assert_eq!(
        (report["events"].as_array().unwrap().len(), &report["earlierEvents"], &report["events"][0]["tick"]),
        (10_000, &json!(5), &json!(6))
    );
}

#[test]
fn the_ends_of_clips_are_reported_only_when_asked_for() {
    let mut gltf = Gltf::new();
    gltf.root(json!({}));
    let clip = gltf.animation("Slide");
    gltf.channel(clip, "/nodes/0/translation", "LINEAR", &[0.0, 0.5], &[[0.0; 3], [1.0; 3]]);
    let graph = Graph::new();
    let start = graph.node("animation/start").input("animation", gltf_authoring::Input::reference("/animations/0"));
    graph.node("event/onStart").then(start.input("startTime", 0.0).input("endTime", 0.5).input("speed", 1.0));
    let folder = Folder::new();
    folder.write("a.glb", gltf.graph(&graph).to_glb());
    let events = |flags| folder.run(&format!("sim a.glb --json --dt 1 --ticks 3 {flags}")).json()["events"].take();
    assert_eq!(events(""), json!([]));
    assert_eq!(events("--clip-ends"), json!([{ "tick": 2, "kind": "clipEnded", "clip": 0, "layer": null }]));
}

#[test]
fn logs_and_traces_go_to_standard_error_as_plain_text() {
    let run = counter().run("sim a.glb --ticks 1 --trace");
    assert!(
        run.stderr.contains("log: \\u{1b}[2Jhello\\nforged\n") && run.stderr.contains("variable/set in"),
        "{run:?}"
    );
    assert!(run.stdout.contains("variable count = 1") && !run.stdout.contains("hello"), "{run:?}");
}

#[test]
fn several_files_share_a_world_and_a_camera() {
    let camera = "1:/extensions/KHR_interactivity/activeCamera/position";
    let words = format!(
        "sim --json --set 1:/nodes/0/scale=[5,5,5] --get /nodes/0/scale --get 1:/nodes/0/scale --get {camera} --eye -1,2,-3 --target 0,0,0 a.glb"
    );
    let report = counter().run_on(&words, &[DOOR.as_ref()]).expect_status(0).json();
    assert_eq!(
        report["values"],
        json!({ "/nodes/0/scale": [1.0, 1.0, 1.0], "1:/nodes/0/scale": [5.0, 5.0, 5.0], camera: [-1.0, 2.0, -3.0] })
    );
}

#[test]
fn a_chosen_clip_plays_in_place_of_the_first() {
    let mut gltf = Gltf::new();
    for (node, name) in ["Idle", "Walk"].into_iter().enumerate() {
        gltf.root(json!({}));
        gltf.animation(name);
        gltf.channel(node, &format!("/nodes/{node}/scale"), "STEP", &[0.0], &[[2.0; 3]]);
    }
    let folder = Folder::new();
    folder.write("a.glb", gltf.to_glb());
    for (flags, scales) in
        [("", [2.0, 1.0]), ("--animation Walk", [1.0, 2.0]), ("--animation 0 --animation 1", [2.0, 2.0])]
    {
        let values = &folder.run(&format!("sim a.glb --json --get /nodes/0/scale --get /nodes/1/scale {flags}")).json()
            ["values"];
        assert_eq!([&values["/nodes/0/scale"][0], &values["/nodes/1/scale"][0]], scales, "{flags}");
    }
}

#[test]
fn a_rejected_or_halted_graph_is_a_warning_unless_strict() {
    let folder = Folder::new();
    let (invalid, endless) = (Graph::new(), Graph::new());
    invalid.node("math/add");
    endless.node("event/onStart").then(endless.node("flow/while").input("condition", true));
    folder.write("rejected.glb", invalid.to_document().to_glb()).write("halted.glb", endless.to_document().to_glb());
    for (status, node) in [("rejected", 0), ("halted", 1)] {
        let report = folder.run(&format!("sim {status}.glb --json")).expect_status(0).json();
        assert_eq!(report["graph"], status);
        assert_eq!(report["warnings"][0]["pointer"], format!("/extensions/KHR_interactivity/graphs/0/nodes/{node}"));
    }
    folder.run("sim rejected.glb --strict").expect_status(2);
}

#[test]
fn wrong_usage_and_bad_files_exit_with_2_and_say_why() {
    let folder = counter();
    folder.write("bad.gltf", r#"{"asset": {"version": "2.0"}, "nodes": [{"mesh": 3}]}"#);
    let cases = [
        ("sim", "give a FILE"),
        ("sim gone.glb", "gone.glb: cannot read the file"),
        ("sim bad.gltf --strict", "bad.gltf: /nodes/0/mesh: index 3 is out of range"),
        ("sim a.glb --get /nodes/9/scale", "/nodes/9/scale is not a property"),
        ("sim a.glb --set /nodes/0/scale=true", "float3"),
        ("sim a.glb --scene 4", "there is no scene 4"),
        ("sim a.glb --camera Main", "there is no camera \"Main\""),
        ("sim a.glb --dt 0", "more than 0"),
        ("a.glb", "cannot open a window"),
    ];
    for (words, message) in cases {
        let run = folder.run(words);
        assert!(run.expect_status(2).stderr.contains(message) && run.stdout.is_empty(), "{run:?}");
    }
    assert!(folder.run("sim bad.gltf --strict --json").json()["error"].as_str().unwrap().contains("/nodes/0/mesh"));
}
