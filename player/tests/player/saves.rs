//! `--save` and `--load`, and what becomes of a hash from another build.

use gltf_authoring::{Gltf, Humanoid, tone};
use serde_json::{Value, json};

use crate::support::{DOOR, Folder};

fn with_assets() -> Folder {
    let folder = Folder::new();
    for name in ["door.glb", "demo.glb", "character.glb"] {
        folder.write(name, std::fs::read(DOOR.replace("door.glb", name)).unwrap());
    }
    folder
}

/// The report, less what belongs to one run.
#[track_caller]
fn state(folder: &Folder, words: &str) -> Value {
    let run = folder.run(&format!("sim --json {words}"));
    assert!(!run.expect_status(0).stderr.contains("portable"), "{}", run.stderr);
    let mut report = run.json();
    for key in ["timing", "events", "earlierEvents"] {
        report[key].take();
    }
    report
}

/// Runs 40 ticks after `start`, saves, loads and runs 30 more, and compares that with 70 at once.
#[track_caller]
fn assert_resumes(folder: &Folder, files: &str, start: &str) {
    let whole = state(folder, &format!("{files} {start} --ticks 70"));
    let saved = state(folder, &format!("{files} {start} --ticks 40 --save a.save"));
    assert_eq!(state(folder, &format!("{files} --load a.save --ticks 0")), saved);
    assert_eq!(state(folder, &format!("{files} --load a.save --ticks 30")), whole);
    assert_ne!(saved["stateHash"], whole["stateHash"]);
}

#[test]
fn a_run_goes_on_from_a_save_with_the_ground_the_visitor_and_a_held_body() {
    let folder = with_assets();
    let steps = r#"steps = [
      { stand = [0, 0, 3] }, { send = "door/toggle" }, { select = "1:Button" }, { ticks = 2 },
      { grab = { from = [3.5, 1.5, 2.2], toward = [0, -1, 0] } }, { drag = { from = [3.5, 3, 2.2], toward = [0, -1, 0] } },
      { camera = { from = [1, 2, 3], toward = [0, 0, -1] } },
    ]"#;
    folder.write("start.toml", steps);
    assert_resumes(&folder, "demo.glb door.glb --get 1:/nodes/0/rotation", "--ground --seed 5 --scenario start.toml");
    let ball = "/nodes/85/translation";
    let held = state(&folder, &format!("demo.glb door.glb --load a.save --get {ball}"));
    assert!(held["values"][ball][1].as_f64() > Some(1.0), "{held}");
}

#[test]
fn the_flags_of_the_first_run_can_be_given_again_and_undo_nothing() {
    let folder = with_assets();
    assert_resumes(&folder, "character.glb --animation Wave --ground", "");

    let (rig, bones) = Humanoid::default().build();
    let map: serde_json::Map<_, _> = bones.iter().map(|(bone, node)| (bone.to_string(), json!(node))).collect();
    folder.write("rig.glb", rig.to_glb()).write("map.json", Value::from(map).to_string());
    let get = format!("--get /nodes/{}/rotation", bones["leftUpperArm"]);
    assert_resumes(&folder, &format!("rig.glb --retarget character.glb {get}"), "");
    assert_resumes(&folder, &format!("rig.glb --retarget character.glb --bone-map map.json {get}"), "");
    for (flags, cause) in [("--bone-map map.json", "character.glb"), ("--retarget character.glb", "bone map")] {
        let run = folder.run(&format!("sim rig.glb --load a.save {flags}"));
        assert!(run.expect_status(2).stderr.contains(cause), "{}", run.stderr);
    }
}

#[test]
fn edits_and_a_camera_go_on_top_of_a_save_and_other_flags_say_that_they_do_not() {
    let folder = with_assets();
    let (camera, scale) = ("/extensions/KHR_interactivity/activeCamera/position", "/nodes/0/scale");
    state(&folder, "demo.glb --ticks 1 --eye 1,2,3 --target 0,0,0 --save a.save");
    let load = format!("demo.glb --load a.save --ticks 0 --get {camera} --get {scale}");
    assert_eq!(state(&folder, &load)["values"][camera], json!([1.0, 2.0, 3.0]));
    let edited = state(&folder, &format!("{load} --eye 4,5,6 --target 0,0,0 --set {scale}=[2,2,2]"));
    assert_eq!(edited["values"], json!({ camera: [4.0, 5.0, 6.0], scale: [2.0, 2.0, 2.0] }));

    let stderr = folder.run(&format!("sim {load} --ground --animation Wave")).stderr;
    assert!(
        stderr.contains("--ground has no effect") && stderr.contains("--animation \"Wave\" has no effect"),
        "{stderr}"
    );
}

#[test]
fn the_sound_after_a_load_is_the_rest_of_the_sound_without_one() {
    let (folder, mut gltf) = (Folder::new(), Gltf::new());
    gltf.audio(&tone(&[440.0, 555.0], 22_050, 0.9));
    gltf.speaker(
        json!({ "audio": 0, "autoplay": true, "loop": true }),
        json!({ "type": "positional" }),
        [1.0, 0.0, 0.0],
    );
    folder.write("radio.glb", gltf.to_glb());
    let samples = |words: &str| -> Vec<i16> {
        state(&folder, &format!("radio.glb --wav out.wav {words}"));
        hound::WavReader::open(folder.path("out.wav")).unwrap().samples().map(Result::unwrap).collect()
    };
    for dt in ["--dt 0.02", "--dt 0.01234"] {
        let whole = samples(&format!("{dt} --ticks 90"));
        let parts =
            [samples(&format!("{dt} --ticks 37 --save a.save")), samples(&format!("{dt} --load a.save --ticks 53"))];
        assert!(parts.concat() == whole && parts[1].iter().any(|sample| *sample > 1000), "{dt}");
    }
}

#[test]
fn a_save_of_other_files_or_a_damaged_one_is_status_2_with_the_cause() {
    let folder = with_assets();
    state(&folder, "door.glb character.glb --ticks 1 --save a.save");
    let save = std::fs::read(folder.path("a.save")).unwrap();
    folder.write("cut.save", &save[..save.len() - 9]);
    for (words, cause) in [
        ("door.glb --load a.save", "made with \"character.glb\""),
        ("character.glb door.glb --load a.save", "not with \"character.glb, door.glb\""),
        ("door.glb character.glb door.glb --load a.save", "not with"),
        ("door.glb character.glb --load cut.save", "cut.save: the save is damaged"),
        ("door.glb --load door.glb", "not a save"),
        ("door.glb --load missing.save", "cannot load missing.save"),
        ("door.glb --save nowhere/a.save", "cannot write nowhere/a.save"),
        ("door.glb --save ./door.glb", "this run reads that file"),
        ("door.glb --get /nothing --save a.save", "--get"),
    ] {
        let run = folder.run(&format!("sim --json {words}"));
        assert!(run.expect_status(2).json()["error"].as_str().unwrap().contains(cause), "{words}: {}", run.stdout);
    }
    assert!(std::fs::read(folder.path("a.save")).unwrap() == save);
}

#[test]
fn render_draws_a_loaded_state_as_it_drew_the_saved_one() {
    let Some(folder) = Folder::with_gpu() else { return };
    folder.write("door.glb", std::fs::read(DOOR).unwrap()).write("open.toml", "steps = [{ select = \"Button\" }]");
    let frame = |words: &str| {
        folder.run(&format!("render door.glb -o out.png --size 64x48 {words}")).expect_status(0);
        std::fs::read(folder.path("out.png")).unwrap()
    };
    let saved = frame("--scenario open.toml --ticks 40 --save a.save");
    assert!(frame("--load a.save") == saved && frame("--load a.save --ticks 30") != saved);
}

#[test]
fn a_hash_of_another_build_is_a_note_wherever_results_go() {
    let folder = with_assets();
    folder.write("old.toml", "scene = \"door.glb\"\nsteps = [{ expect_hash = \"00\", build = \"0.0.1\" }]");
    let note = "old.toml:2: the state hash is";
    assert!(folder.run("test old.toml --junit a.xml").expect_status(0).stdout.contains(&format!("note: {note}")));
    assert!(std::fs::read_to_string(folder.path("a.xml")).unwrap().contains(&format!("<system-out>{note}")));
    assert!(folder.run("test old.toml --json").json()["tests"][0]["notes"][0].as_str().unwrap().starts_with(note));
    let run = folder.run("sim --scenario old.toml --json");
    assert!(run.expect_status(0).stderr.contains(note) && run.json()["notes"][0].as_str().unwrap().starts_with(note));
}
