//! The asset tools' output and exit status.

use serde_json::json;

use crate::support::{DOOR, Folder};

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("door.glb", std::fs::read(DOOR).unwrap());
    folder.write(
        "bad.gltf",
        "{\"asset\": {\"version\": \"2.0\"},\n\"nodes\": [{\"name\": \"\\u001b[2J\", \"mesh\": \"\\u009b\"}]}",
    );
    folder.write("future.gltf", r#"{ "asset": { "version": "3.0" } }"#);
    folder
}

#[test]
fn inspect_shows_the_chosen_sections_of_an_invalid_file() {
    let folder = folder();
    let run = folder.run("inspect bad.gltf --only scene,meshes,audio --exclude audio");
    assert_eq!(
        run.expect_status(0).stdout,
        "SCENE\nin no scene\n└─ 0 \"\\u{1b}[2J\"  mesh \"\\u{9b}\"\n\nMESHES\nnone\n"
    );
    assert_eq!(folder.run("inspect bad.gltf --json").json()["overview"]["counts"], json!({ "nodes": 1 }));
    assert!(folder.run("inspect door.glb --only logic").expect_status(2).stderr.contains("behavior"));
}

#[test]
fn validate_fails_for_errors_and_goes_on_past_a_file_that_is_not_there() {
    let folder = folder();
    assert_eq!(folder.run("validate door.glb").expect_status(0).stdout, "door.glb: 0 errors, 0 warnings\n");
    assert!(
        folder
            .run("validate bad.gltf")
            .expect_status(1)
            .stdout
            .starts_with("bad.gltf:2: error: /nodes/0/mesh: must be")
    );
    let report = folder.run("validate gone.glb bad.gltf --json").expect_status(2).json();
    assert_eq!(
        (&report["files"][1]["file"], &report["files"][1]["errors"][0]["pointer"]),
        (&json!("bad.gltf"), &json!("/nodes/0/mesh"))
    );
}

#[test]
fn audit_fails_if_any_check_does() {
    let folder = folder();
    folder.write("s.json", r#"{ "version": "1.0.0", "materials": { "maximum": 1 } }"#);
    let checks = folder.run("audit door.glb --schema s.json --json").expect_status(1).json()["checks"].take();
    assert_eq!(
        [&checks[0]["result"], &checks[3]["name"], &checks[3]["result"], &checks[4]["result"]],
        ["pass", "Material Count", "fail", "notTested"]
    );
    folder.run("audit future.gltf --schema s.json").expect_status(2);
}

#[test]
fn convert_goes_by_the_suffix_and_writes_nothing_if_anything_is_wrong() {
    let folder = folder();
    folder.write("p.json", r#"[{ "name": "meshopt" }]"#).write("wrong.json", r#"[{ "name": "weld" }]"#);
    for (name, start) in [("a.gltf", "{"), ("a.glb", "glTF"), ("a.vrm", "glTF")] {
        folder.run(&format!("convert door.glb {name} --pipeline p.json")).expect_status(0);
        assert!(std::fs::read(folder.path(name)).unwrap().starts_with(start.as_bytes()));
        folder.run(&format!("sim {name} --strict")).expect_status(0);
    }
    for words in ["door.glb kept.glb --pipeline wrong.json", "future.gltf kept.glb", "door.glb kept.fbx"] {
        folder.write("kept.glb", "old").run(&format!("convert {words}")).expect_status(2);
        assert_eq!(std::fs::read(folder.path("kept.glb")).unwrap(), b"old");
    }
}
