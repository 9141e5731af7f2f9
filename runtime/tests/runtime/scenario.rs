//! Scenario files, run from Rust.

use gltf_authoring::{Gltf, Graph};
use gltf_runtime::scenario::{Scenario, ScenarioError, Stage};
use serde_json::json;

/// Runs these steps on two copies of a scene whose `Button` counts clicks and reports them.
fn run(steps: &str) -> Result<Stage, ScenarioError> {
    let mut gltf = Gltf::new();
    gltf.root(json!({ "name": "Button" }));
    let graph = Graph::new();
    let (clicks, hovered) = (graph.variable("clicks", 0), graph.variable("hovered", false));
    let (clicked, add) = (graph.event("clicked", [("count", 0.into())]), graph.event("add", [("amount", 1.into())]));
    graph.on_select(0).then(clicks.increase(1)).then(graph.send(clicked).input("count", clicks.get()));
    let receive = graph.receive(add);
    receive.then(clicks.increase(receive.output("amount")));
    graph.on_hover("In", 0).then(hovered.set(true));
    graph.on_hover("Out", 0).then(hovered.set(false));

    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.glb"), gltf.graph(&graph).to_glb()).unwrap();
    let path = folder.path().join("a.scenario.toml");
    std::fs::write(&path, format!("scene = [\"a.glb\", \"a.glb\"]\nsteps = [\n{steps}\n]")).unwrap();
    Scenario::open(path)?.run()
}

#[test]
fn every_step_does_what_it_says() {
    let stage = run(r#"
        { select = "Button" },
        { expect_variable = "clicks", equals = 0 },
        { ticks = 1 },
        { expect_variable = 0, equals = 1 },
        { expect_event = "clicked", values = { count = 1 } },
        { expect_no_event = "clicked" },
        { send = "add", values = { amount = 5 } },
        { send = "add" },
        { hover = 0 },
        { wait = 0.5 },
        { expect_variable = "clicks", above = 6, below = 7.5 },
        { expect_variable = "hovered", equals = true },
        { hover = false },
        { select = "1:0" },
        { set_variable = "1:clicks", to = 40 },
        { set = "1:/nodes/0/scale", to = [2, 2, 2] },
        { ticks = 29 },
        { expect_variable = "hovered", equals = false },
        { expect_event = "1:clicked", values = { count = 41 } },
        { expect = "1:/nodes/0/scale", equals = [2, 2, 2.05], within = 0.1 },
        { expect = "/nodes/0/scale", equals = [1, 1, 1] },
        { expect = "/nodes/0/rotation", equals = [0, 0, 0, -1] },
    "#);
    assert_eq!(stage.unwrap().runtime().time(), 1.0);
}

#[test]
fn a_failure_gives_the_line_the_time_and_both_values() {
    let error =
        run("{ wait = 0.25 },\n{ expect = \"/nodes/0/scale\", equals = [1, 2, 1], within = 0.5 },").unwrap_err();
    let expected =
        "a.scenario.toml:4: at 0.250 s: expected /nodes/0/scale to be [1, 2, 1] within 0.5, but it is [1, 1, 1]";
    assert!(error.to_string().ends_with(expected), "{error}");
}

#[test]
fn a_step_that_cannot_hold_fails() {
    let steps = [
        (r#"{ expect_variable = "clicks", equals = false }"#, "but it is 0"),
        (r#"{ expect_variable = "clicks", above = 0 }"#, "above 0"),
        (r#"{ expect = "/nodes/0/scale", equals = [1, 1] }"#, "but it is"),
        (r#"{ expect_event = "clicked" }"#, "was not sent"),
        (r#"{ expect_no_event = "klicked" }"#, "there is no event \"klicked\""),
        (r#"{ select = 0 }, { ticks = 1 }, { expect_no_event = "clicked" }"#, "sent 1 time"),
        (
            r#"{ select = 0 }, { ticks = 1 }, { expect_event = "clicked", values = { count = 2 } }"#,
            "last had { count = 1 }",
        ),
        (r#"{ select = "Buton" }"#, "there are \"Button\""),
        (r#"{ set = "2:/nodes/0/scale", to = 1 }"#, "there is no file 2"),
    ];
    for (step, message) in steps {
        let error = run(step).unwrap_err();
        assert!(error.time.is_some() && error.message.contains(message), "{step}: {error}");
    }
}

#[test]
fn a_misspelt_step_is_refused_before_anything_runs() {
    let steps = [
        (r#"{ selct = "Button" }"#, "needs one of the keys"),
        (r#"{ expect = "/nodes/0/scale", equal = 1 }"#, "needs `equals`"),
        (r#"{ expect = "/nodes/0/scale", equals = 1, whithin = 1 }"#, "`whithin` does not belong"),
        (r#"{ select = 0, wait = 1 }"#, "`wait` does not belong"),
        ("{ wait = -1 }", "not negative"),
        ("{ ticks = 1.5 }", "`ticks`"),
        ("{ wait = }", ""),
    ];
    for (step, message) in steps {
        let error = run(step).unwrap_err();
        assert!((error.line, error.time) == (Some(3), None) && error.message.contains(message), "{step}: {error}");
    }
}

#[test]
fn a_recording_keeps_every_bit_and_any_text() {
    use gltf_runtime::scenario::{Action, Setup};
    use gltf_runtime::{Loader, Projection, Ref, Value, View};

    const ODD: &str = "7:\"a\"\\\n\u{7f}\u{1b}é";
    let graph = Graph::new();
    let (float, target) =
        (graph.variable("float", 0.0), graph.variable("target", gltf_authoring::Input::reference("/nodes/0")));
    let receive = graph.receive(graph.event(ODD, [(ODD, 0.0.into())]));
    receive.then(float.increase(receive.output(ODD)));
    let (camera, seen) = ("/extensions/KHR_interactivity/activeCamera/position", graph.variable("seen", [0.0; 3]));
    graph.node("event/onTick").then(seen.set(graph.math(
        "add",
        [
            graph.pointer("get", camera, "float3").into(),
            graph.math("combine3", [(); 3].map(|()| graph.node("math/random").into())),
        ],
    )));
    let mut gltf = Gltf::new();
    gltf.root(json!({}));
    gltf.add("scenes", json!({ "name": "Other" }));

    let folder = tempfile::tempdir().unwrap();
    let mut setup = Setup::default();
    (setup.files, setup.seed, setup.start_scene) =
        (vec![folder.path().join("a 'b'.glb")], u64::MAX, Some("Other".into()));
    std::fs::write(&setup.files[0], gltf.graph(&graph).to_glb()).unwrap();
    let mut stage = setup.stage(&Loader::new()).unwrap();
    stage.start_recording(folder.path());
    let lens = Projection::Orthographic { xmag: 1.0, ymag: 0.1, znear: 0.0, zfar: 1e21 };
    for action in [
        Action::Look(View::new([0.1 + 0.2, -0.0, 1e-300], View::look_at([1.0; 3], [0.0; 3]).rotation, lens)),
        Action::Send(format!("0:{ODD}"), vec![(ODD.into(), (1.0f64 / 3.0).into())]),
        Action::SetVariable(target.index.into(), Value::Ref(Ref::NULL)),
        Action::Set("/nodes/0/scale".into(), [f64::NAN, f64::NEG_INFINITY, -0.0].into()),
    ] {
        stage.act(action).unwrap();
        (1..13).for_each(|frame| _ = stage.tick_by(0.1 / f64::from(frame)));
    }
    assert!(stage.act(Action::Play(3.into())).is_err());

    let path = folder.path().join("a.scenario.toml");
    std::fs::write(&path, stage.finish_recording().unwrap()).unwrap();
    let replayed = Scenario::open(&path).unwrap().run().unwrap();
    assert_eq!(replayed.runtime().view(), stage.runtime().view());
    assert_eq!((replayed.runtime().state_hash(), replayed.get("/scene")), (stage.runtime().state_hash(), Ok(1)));
}

#[test]
fn a_camera_step_that_cannot_be_is_refused() {
    for (step, message) in [
        ("{ camera = \"Button\" }", "there is no camera on the node \"Button\""),
        ("{ camera = { from = [0, 0, 0] } }", "either `toward` or `rotation`"),
        ("{ camera = { from = [0, 0, 0], toward = [0, 0, 1], xmag = 1 } }", "needs `xmag`, `ymag` and `zfar`"),
        ("{ expect_hash = \"x\" }", "hexadecimal"),
    ] {
        assert!(run(step).unwrap_err().message.contains(message), "{step}");
    }
}

#[test]
fn the_ground_is_no_file_and_time_does_not_run_backwards() {
    let step = r#"{ ground = true }, { expect = "2:/nodes/0/scale", equals = [1, 1, 1] }"#;
    assert!(run(step).unwrap_err().message.contains(if cfg!(feature = "physics") { "no file 2" } else { "physics" }));
    assert!(run("{ frames = [0.1, -1.0] }").unwrap_err().message.contains("not negative"));
}

#[test]
fn a_wrong_hash_is_a_note_only_if_another_build_recorded_it() {
    let stage = run(r#"{ expect_hash = "00", build = "0.0.1 vax-vms" }, { ticks = 2 }"#).unwrap();
    let [note] = stage.notes() else { panic!("{:?}", stage.notes()) };
    assert!(note.contains("a hash holds for one build") && note.contains("vax-vms"), "{note}");
    assert_eq!(stage.runtime().ticks(), 2);

    for build in [String::new(), format!(", build = {:?}", gltf_runtime::Runtime::BUILD)] {
        let message = run(&format!(r#"{{ expect_hash = "00"{build} }}"#)).unwrap_err().message;
        assert!(message.starts_with("expected the state hash 0000000000000000"), "{message}");
    }
    let same = format!(r#"{{ expect_hash = "{:x}", build = "0.0.1" }}"#, run("").unwrap().runtime().state_hash());
    assert!(run(&same).unwrap().notes().is_empty());
}

#[test]
fn a_restore_rewinds_the_scene_and_the_events_that_were_sent_and_claimed() {
    let stage = run(r#"
        { select = "Button" },
        { ticks = 1 },
        { select = "Button" },
        { snapshot = "one click, and one pending" },
        { expect_event = "clicked", values = { count = 1 } },
        { ticks = 5 },
        { snapshot = "two clicks" },
        { restore = "one click, and one pending" },
        { expect_variable = "clicks", equals = 1 },
        { expect_event = "clicked", values = { count = 1 } },
        { expect_no_event = "clicked" },
        { ticks = 1 },
        { expect_event = "clicked", values = { count = 2 } },
        { restore = "two clicks" },
        { expect_event = "clicked", values = { count = 2 } },
        { expect_no_event = "clicked" },
    "#);
    assert_eq!(stage.unwrap().runtime().ticks(), 6);

    let error = run("{ snapshot = \"start\" },\n{ restore = \"strat\" },").unwrap_err();
    assert_eq!(error.line, Some(4));
    assert!(
        error.message.contains(r#"there is no snapshot "strat""#) && error.message.contains("\"start\""),
        "{error}"
    );
}
