//! What a user does in the real window.

use gltf_authoring::{Gltf, Graph, Shape};
use serde_json::json;

use crate::desktop::Desktop;
use crate::support::Folder;

/// A ball that logs its name as it starts, the time at each tick, hovers, and where the camera is at a click.
fn ball(name: &str, radius: f32) -> Vec<u8> {
    let mut gltf = Gltf::new();
    let mesh = gltf.mesh(&Shape::sphere(radius), None);
    gltf.root(json!({ "mesh": mesh }));
    let graph = Graph::new();
    let camera = graph.pointer("get", "/extensions/KHR_interactivity/activeCamera/position", "float3");
    graph.node("event/onStart").then(graph.log(name));
    let tick = graph.node("event/onTick");
    tick.then(graph.log("at {time}").input("time", tick.output("timeSinceStart")));
    graph.on_select(0).then(graph.log("clicked from {camera}").input("camera", camera));
    for way in ["In", "Out"] {
        graph.on_hover(way, 0).then(graph.log(way));
    }
    gltf.graph(&graph).to_glb()
}

/// A sled with a thruster, in the air. It keeps logging where it and the camera are.
fn sled() -> Gltf {
    let mut gltf = Gltf::new();
    let mesh = gltf.mesh(&Shape::cuboid([2.0; 3]), None);
    gltf.add("extensions/OMI_physics_shape/shapes", json!({ "type": "box", "box": { "size": [2, 2, 2] } }));
    gltf.add("extensions/OMI_vehicle_thruster/thrusters", json!({ "maxForce": 20 }));
    let body =
        json!({ "motion": { "type": "dynamic", "inertiaDiagonal": [1e6, 1e6, 1e6] }, "collider": { "shape": 0 } });
    gltf.root(json!({ "mesh": mesh, "translation": [0, 1.2, 0], "extensions": { "OMI_physics_body": body, "OMI_vehicle_body": {} } }));
    gltf.child(0, json!({ "extensions": { "OMI_vehicle_thruster": { "thruster": 0 } } }));

    let graph = Graph::new();
    let (first, report) = (graph.node("event/onTick"), graph.node("flow/throttle").input("duration", 0.25));
    let read = |pointer| graph.pointer("get", pointer, "float3");
    let (at, camera) = (read("/nodes/0/translation"), read("/extensions/KHR_interactivity/activeCamera/position"));
    first.then(report).flow("out", graph.log("[{at}, {camera}]").input("at", at).input("camera", camera));
    gltf.graph(&graph).clone()
}

#[test]
fn a_user_drags_a_body_drives_it_and_takes_the_ground_away() {
    let Some(folder) = Folder::with_gpu() else { return };
    folder.write("sled.glb", sled().to_glb());
    let words = "sled.glb --size 160x120 --eye 0,1,-12 --target 0,1,0 --dt 0.02";
    let Some(desktop) = Desktop::open(&folder, words) else { return };
    let until = |what: &str, holds: &dyn Fn([[f64; 3]; 2]) -> bool| {
        let mut reports = (0..400).map(|_| serde_json::from_str(&desktop.wait_for("log: ")).unwrap());
        assert!(reports.any(holds), "{what}");
    };
    until("it lands", &|[at, _]| (at[1] - 1.0).abs() < 0.01);
    let window = desktop.xdotool("search --sync --name sled.glb");

    desktop.xdotool(&format!("windowfocus --sync {window} key c mousemove --window {window} 80 60 mousedown 1 mousemove --window {window} 80 20"));
    until("it is lifted, and the camera stays", &|[at, camera]| at[1] > 3.0 && camera == [0.0, 1.0, -12.0]);
    desktop.xdotool("mouseup 1 keydown w");
    until("it drives off, and the camera follows", &|[at, camera]| {
        at[0].hypot(at[2]) > 20.0 && (camera[0] - at[0]).hypot(camera[2] - at[2]) < 8.0
    });
    desktop.xdotool("keyup w key g");
    until("it falls", &|[at, _]| at[1] < -20.0);
    desktop.quit(&window);
}

#[test]
fn a_user_hovers_clicks_orbits_pans_zooms_resizes_and_quits() {
    let Some(folder) = Folder::with_gpu() else { return };
    folder.write("ball.glb", ball("started", 1.0));
    let Some(desktop) = Desktop::open(&folder, "ball.glb --size 320x240 --eye 0,0,8 --target 0,0,0") else { return };
    desktop.wait_for("log: started");
    let window = desktop.xdotool("search --sync --name ball.glb");
    let point_at = |x: u32, y: u32| format!("mousemove --window {window} {x} {y}");
    let camera_after = |words: &str, x, y| -> [f64; 3] {
        desktop.xdotool(&format!("{words} {} click 1", point_at(x, y)));
        serde_json::from_str(&desktop.wait_for("log: clicked from ")).unwrap()
    };

    desktop.xdotool(&point_at(160, 120));
    desktop.wait_for("log: In");
    desktop.xdotool(&point_at(10, 10));
    desktop.wait_for("log: Out");
    assert_eq!(camera_after("click 1", 160, 120), [0.0, 0.0, 8.0]);

    // Half the height is a quarter turn, and a drag that starts on the ball is no click.
    let [x, y, z] = camera_after(&format!("mousedown 1 {} mouseup 1", point_at(280, 120)), 160, 120);
    assert!((x + 8.0).abs() < 1e-6 && y.abs() < 1e-6 && z.abs() < 1e-6, "{x}, {y}, {z}");
    let [x, ..] = camera_after("click 4", 160, 120);
    assert!((-7.9..-6.0).contains(&x), "{x}");
    let [_, y, _] = camera_after(&format!("mousedown 3 {} mouseup 3", point_at(160, 180)), 160, 180);
    assert!(y > 1.0, "{y}");

    desktop.xdotool(&format!("{} windowsize --sync {window} 640 480 {}", point_at(10, 10), point_at(320, 360)));
    assert_eq!(camera_after("sleep 0.5", 320, 360)[1], y);
    desktop.quit(&window);
}

#[test]
fn a_save_reloads_under_the_same_camera_and_a_broken_one_keeps_the_scene() {
    let Some(folder) = Folder::with_gpu() else { return };
    folder.write("ball.glb", ball("first", 1.0));
    let Some(desktop) = Desktop::open(&folder, "ball.glb --size 160x120") else { return };
    desktop.wait_for("log: first");
    let window = desktop.xdotool("search --sync --name ball.glb");
    let camera_after = |words: &str| {
        desktop.xdotool(&format!("mousemove --window {window} 80 60 {words} click 1"));
        desktop.wait_for("log: clicked from ")
    };
    let framed = camera_after("");
    folder.write("ball.glb", ball("second", 0.5));
    desktop.wait_for("log: second");
    assert_eq!(camera_after(""), framed);

    let zoomed = camera_after("click 4");
    folder.write("ball.glb", "{ broken");
    assert!(desktop.wait_for("error: ").contains("ball.glb"));
    desktop.xdotool("search --sync --name error:");
    assert_eq!(camera_after(""), zoomed);
    folder.write("ball.glb", ball("third", 1.0));
    desktop.wait_for("log: third");
    assert_eq!(desktop.xdotool(&format!("getwindowname {window}")), "ball.glb - player");
    assert!(camera_after("") == zoomed && zoomed != framed);
    desktop.quit(&window);
}

#[test]
fn a_user_pauses_restarts_steps_and_takes_a_screenshot() {
    let Some(folder) = Folder::with_gpu() else { return };
    folder.write("ball.glb", ball("started", 1.0));
    let Some(desktop) = Desktop::open(&folder, "ball.glb --size 160x120 --dt 0.5") else { return };
    desktop.wait_for("log: started");
    let window = desktop.xdotool("search --sync --name ball.glb");
    desktop.xdotool(&format!("windowfocus --sync {window} key p F5 period period"));
    desktop.wait_for("log: started");
    assert_eq!([(); 2].map(|()| desktop.wait_for("log: ")), ["at 0", "at 0.5"]);
    desktop.xdotool("key F5 period");
    assert_eq!([(); 2].map(|()| desktop.wait_for("log: ")), ["started", "at 0"]);
    assert_eq!(desktop.xdotool(&format!("getwindowname {window}")), "ball.glb - paused - player");
    folder.write("screenshot-1.png", "kept");
    desktop.xdotool("key F12");
    assert_eq!(desktop.wait_for("wrote "), "screenshot-2.png");
    let picture = image::open(folder.path("screenshot-2.png")).unwrap().into_rgb8();
    assert!(picture.dimensions() == (160, 120) && picture[(80, 60)] != picture[(0, 0)]);
    desktop.xdotool("key minus p search --sync --name speed.0.5");
    assert_eq!(desktop.wait_for("log: "), "at 0.5");
    desktop.quit(&window);
}

#[test]
fn a_file_that_is_broken_from_the_start_opens_once_mended_and_its_buffer_is_watched() {
    let Some(folder) = Folder::with_gpu() else { return };
    folder.write("ball.gltf", "{ broken");
    let Some(desktop) = Desktop::open(&folder, "ball.gltf --size 160x120") else { return };
    let window = desktop.window("error:");
    assert_eq!(desktop.close(&window), Some(2));

    let Some(desktop) = Desktop::open(&folder, "ball.gltf --size 160x120") else { return };
    desktop.wait_for("error: ");
    let (mut gltf, graph) = (Gltf::new(), Graph::new());
    gltf.mesh(&Shape::sphere(1.0), None);
    graph.node("event/onStart").then(graph.log("started"));
    folder.write("ball.gltf", gltf.graph(&graph).finish(Some("ball.bin")).to_string());
    assert!(desktop.wait_for("error: ").contains("ball.bin"));
    folder.write("ball.bin", gltf.buffer());
    desktop.wait_for("log: started");
    let window = desktop.window("ball.gltf");
    desktop.quit(&window);
}

#[test]
fn a_user_opens_the_debugger_sends_an_event_and_stops_at_a_breakpoint() {
    let Some(folder) = Folder::with_gpu() else { return };
    let graph = Graph::new();
    graph.receive(graph.event("ring", [])).then(graph.log("rung"));
    folder.write("bell.glb", graph.to_document().to_glb());
    let Some(desktop) = Desktop::open(&folder, "bell.glb --size 1200x480") else { return };
    let window = desktop.window("bell.glb");
    // egui finds what is clicked in the frame before, and a click that is repeated does no harm here.
    let click_until = |x: u32, y: u32, start: &str| {
        let said = (0..60).find_map(|_| {
            desktop.xdotool(&format!("mousemove --window {window} {x} {y} sleep 0.3 click 1"));
            desktop.listen_for(start, std::time::Duration::from_secs(2))
        });
        said.unwrap_or_else(|| panic!("the player never said {start:?}"))
    };
    desktop.xdotool("key 8");
    click_until(SEND[0], SEND[1], "log: rung");

    desktop.xdotool(&format!("mousemove --window {window} {} {} sleep 1 click 1 sleep 1", HANDLER[0], HANDLER[1]));
    assert!(click_until(SEND[0], SEND[1], "paused after tick ").ends_with("node 0 event/receive ran"));
    desktop.window("paused");
    desktop.quit(&window);

    /// Where these are in a window of that size.
    const SEND: [u32; 2] = [34, 184];
    const HANDLER: [u32; 2] = [420, 152];
}

#[test]
fn what_a_user_plays_is_recorded_and_replays_headless_to_the_same_hash() {
    let Some(folder) = Folder::with_gpu() else { return };
    folder
        .write("scenes/sled.glb", sled().to_glb())
        .write("scenes/ball.glb", ball("started", 0.1))
        .write("takes/empty", "");
    let words =
        "scenes/sled.glb scenes/ball.glb --size 160x120 --eye 0,1,-12 --target 0,1,0 --record takes/a.scenario.toml";
    let Some(desktop) = Desktop::open(&folder, words) else { return };
    let window = desktop.window("sled.glb");
    let point_at = |x: u32, y: u32| format!("mousemove --window {window} {x} {y}");
    let carry = format!("{} click 1 mousedown 1 {}", point_at(80, 60), point_at(80, 30));
    let orbit = format!("mouseup 1 {} mousedown 1 {} mouseup 1", point_at(10, 10), point_at(40, 20));
    for words in [&carry, &orbit, "keydown w", "keyup w key v v keydown d", "keyup d"] {
        desktop.xdotool(words);
        // The sled reports four times a second, so these are ticks after the input.
        while desktop.listen_for("log: [", std::time::Duration::ZERO).is_some() {}
        for _ in 0..2 {
            desktop.wait_for("log: [");
        }
    }
    desktop.quit(&window);

    let recording = std::fs::read_to_string(folder.path("takes/a.scenario.toml")).unwrap();
    assert!(recording.starts_with(r#"scene = ["../scenes/sled.glb", "../scenes/ball.glb"]"#), "{recording}");
    for step in ["frames", "camera", "hover", "ray", "grab", "drag", "set", "stand", "ground", "expect_hash"] {
        assert!(recording.contains(&format!("{{ {step} = ")), "no {step} in {recording}");
    }
    folder.run("test takes").expect_status(0);
    let hash = folder.run("sim --scenario takes/a.scenario.toml --json").expect_status(0).json()["stateHash"].clone();
    assert!(recording.contains(&format!("expect_hash = {hash}")));

    let without_drags: Vec<_> = recording.lines().filter(|line| !line.contains("{ drag")).collect();
    folder.write("takes/a.scenario.toml", without_drags.join("\n"));
    assert!(folder.run("test takes").expect_status(1).stdout.contains("expected the state hash"));
}

#[test]
fn a_recording_from_a_save_survives_a_kill_and_ctrl_c_also_ends_it() {
    let Some(folder) = Folder::with_gpu() else { return };
    folder.write("ball.glb", ball("started", 1.0));
    folder.run("sim ball.glb --ticks 10 --dt 1 --save a.save").expect_status(0);
    folder.write("other.glb", ball("other", 1.0));
    let Some(desktop) = Desktop::open(&folder, "other.glb --load a.save") else { return };
    assert!(desktop.wait_for("error: cannot load a.save").contains("ball.glb"));
    assert_eq!(desktop.exit_status(), Some(2));

    for (signal, status) in [("KILL", None), ("INT", Some(0))] {
        let words = "ball.glb --size 160x120 --dt 1 --load a.save --record a.scenario.toml";
        let Some(desktop) = Desktop::open(&folder, words) else { return };
        assert_eq!(desktop.wait_for("log: "), "at 10");
        let window = desktop.window("ball.glb");
        desktop.xdotool(&format!("mousemove --window {window} 80 60 click 1"));
        let camera = desktop.wait_for("log: clicked from ");
        let last_tick = desktop.wait_for("log: at ");
        assert_eq!(desktop.signal(signal), status);

        let replay = folder.run("sim --scenario a.scenario.toml");
        for line in [format!("log: clicked from {camera}\n"), format!("log: at {last_tick}\n")] {
            assert!(replay.expect_status(0).stderr.contains(&line), "{signal}: no {line} in {}", replay.stderr);
        }
        let recording = std::fs::read_to_string(folder.path("a.scenario.toml")).unwrap();
        assert_eq!(recording.contains("expect_hash"), signal == "INT");
    }
}

#[test]
fn a_user_steps_back_drags_the_timeline_plays_on_and_the_recording_replays() {
    let Some(folder) = Folder::with_gpu() else { return };
    folder.write("ball.glb", ball("started", 1.0));
    let Some(desktop) = Desktop::open(&folder, "ball.glb --size 1200x120 --dt 1 --record a.scenario.toml") else {
        return;
    };
    let window = desktop.window("ball.glb");
    desktop.xdotool("key p F5");
    assert!(desktop.wait_for("note: a.scenario.toml").contains("starts again"));
    desktop.xdotool("key --repeat 10 period");
    desktop.wait_for("log: at 9");

    desktop.xdotool("key comma comma comma period search --sync --name rewound.to.tick.8");
    desktop.xdotool("key Escape");
    // The track runs from about 260 to the window's right edge.
    let rewound = (0..60).any(|_| {
        let point_at = |x: u32| format!("mousemove --window {window} {x} 40 sleep 0.3");
        desktop.xdotool(&format!("{} mousedown 1 {} mouseup 1 sleep 0.3", point_at(900), point_at(538)));
        desktop.xdotool(&format!("getwindowname {window}")).contains("rewound to tick 3")
    });
    assert!(rewound);

    // Nothing was logged meanwhile.
    desktop.xdotool("key p");
    assert_eq!(desktop.wait_for("log: "), "at 3");
    desktop.quit(&window);
    let replay = folder.run("sim --scenario a.scenario.toml");
    assert_eq!(replay.expect_status(0).stderr.matches("log: at 3\n").count(), 1);
}

#[test]
fn a_recording_that_could_not_be_kept_is_refused_before_the_window_opens() {
    let folder = Folder::new();
    folder.write("ball.glb", ball("started", 1.0));
    assert!(
        folder.run("ball.glb --record nowhere/a.toml").expect_status(2).stderr.contains("cannot write nowhere/a.toml")
    );
}

#[test]
fn the_window_grows_with_the_displays_scale_and_graphs_follow_its_shape() {
    let Some(folder) = Folder::with_gpu() else { return };
    let graph = Graph::new();
    let ratio = graph.pointer("get", "/extensions/KHR_interactivity/activeCamera/perspective/aspectRatio", "float");
    graph.node("event/onTick").then(graph.log("ratio {ratio}").input("ratio", ratio));
    folder.write("a.glb", graph.to_document().to_glb());
    let Some(desktop) = Desktop::open_at_scale(&folder, "a.glb --size 160x80", 2.0) else { return };
    assert_eq!(desktop.wait_for("log: ratio "), "2");
    let window = desktop.window("a.glb");
    assert!(desktop.xdotool(&format!("getwindowgeometry {window}")).ends_with("320x160"));

    desktop.xdotool(&format!("windowsize --sync {window} 100 200"));
    desktop.wait_for("log: ratio 0.5");
    desktop.quit(&window);
}

#[test]
fn a_user_walks_an_avatar_to_a_seat_drives_off_and_gets_out() {
    let Some(folder) = Folder::with_gpu() else { return };
    let (mut gltf, points) = (sled(), json!({ "back": [0, 1, -0.2], "knee": [0, 1, 0.3], "foot": [0, 0.6, 0.4] }));
    let seat = gltf.child(0, json!({ "extensions": { "OMI_seat": points } }));
    gltf.json["nodes"][0]["extensions"]["OMI_vehicle_body"]["pilotSeat"] = seat.into();
    gltf.json["nodes"][0]["extensions"]["OMI_physics_body"]["motion"]["mass"] = 100.into();
    gltf.json["extensions"]["OMI_vehicle_thruster"]["thrusters"][0]["maxForce"] = 1000.into();
    gltf.root(json!({ "translation": [0, 0, -3], "extensions": { "OMI_spawn_point": {} } }));
    folder.write("sled.glb", gltf.to_glb());
    folder.write("hero.glb", std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/character.glb")).unwrap());
    let words = "sled.glb hero.glb --size 160x120 --dt 0.05 --record ride.toml";
    let Some(desktop) = Desktop::open(&folder, words) else { return };
    let until = |what: &str, holds: &dyn Fn([[f64; 3]; 2]) -> bool| {
        let mut reports = (0..400).filter_map(|_| serde_json::from_str(&desktop.wait_for("log: ")).ok());
        assert!(reports.any(holds), "{what}");
    };
    until("it lands", &|[at, _]| (at[1] - 1.0).abs() < 0.01);
    let window = desktop.window("sled.glb");

    desktop.xdotool("key v v v");
    until("the camera is behind the avatar", &|[_, camera]| camera[0].abs() < 0.01 && (camera[2] + 6.9).abs() < 0.1);
    desktop.xdotool("keydown w");
    until("it walks up to the sled", &|[_, camera]| (camera[2] + 5.15).abs() < 0.05);
    desktop.xdotool("key e");
    until("it drives off", &|[at, camera]| at[2].abs() > 10.0 && (camera[2] - at[2]).abs() < 8.0);
    desktop.xdotool("keyup w key e");
    until("it stands beside the sled", &|[at, camera]| (camera[0] - at[0]).abs() > 1.3);
    desktop.quit(&window);

    let recording = std::fs::read_to_string(folder.path("ride.toml")).unwrap();
    assert!(["avatar = 1", "walk = [", "sit = 2", "sit = false"].iter().all(|step| recording.contains(step)));
    assert!(folder.command().args(["test", "ride.toml"]).status().unwrap().success());
}
