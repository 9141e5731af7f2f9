//! `player render`.

use gltf_authoring::{Gltf, Shape};
use serde_json::json;

use crate::support::{DOOR, Folder};

#[test]
fn it_writes_a_png_or_an_exr_and_reports_what_the_meter_reads() {
    let Some(folder) = Folder::with_gpu() else { return };
    let mut gltf = Gltf::new();
    let strength = json!({ "KHR_materials_emissive_strength": { "emissiveStrength": 300 } });
    let glow = gltf.add("materials", json!({ "emissiveFactor": [1, 0.25, 0], "extensions": strength }));
    let mesh = gltf.mesh(&Shape::quad(1.0, 1.0), glow);
    gltf.root(json!({ "mesh": mesh }));
    folder.write("a.glb", gltf.to_glb());

    let common =
        "render a.glb --size 40x20 --eye=0,0,3 --target=0,0,0 --env none --ev100 8 --tonemap none --probe 20,10 --json";
    let report = folder.run(&format!("{common} -o a.png --background #102030 --frames 2")).expect_status(0).json();
    assert!(
        (report["probes"][0][0].as_f64().unwrap() - 300.0).abs() < 0.5
            && (report["ev100"].as_f64().unwrap() - 8.0).abs() < 1e-5,
        "{report}"
    );
    assert_eq!((&report["ticks"], &report["drawCalls"]), (&json!(0), &json!(1)));
    assert!(report["timing"]["firstFrameMs"].is_f64() && report["timing"]["frameMs"].is_f64());
    let png = image::open(folder.path("a.png")).unwrap().into_rgba8();
    assert_eq!((png.dimensions(), png[(0, 0)].0, png[(20, 10)].0), ((40, 20), [16, 32, 48, 255], [252, 135, 0, 255]));

    folder.run(&format!("{common} -o a.exr")).expect_status(0);
    let [red, green, ..] = image::open(folder.path("a.exr")).unwrap().into_rgba32f()[(20, 10)].0;
    assert!((red - 300.0).abs() < 0.5 && (green - 75.0).abs() < 0.25, "{red}, {green}");
}

#[test]
fn it_draws_at_full_quality_unless_told_otherwise() {
    let Some(folder) = Folder::with_gpu() else { return };
    let drawn = |flags: &str| {
        folder.run_on(&format!("render -o a.png --size 48x32 {flags}"), &[DOOR.as_ref()]).expect_status(0);
        image::open(folder.path("a.png")).unwrap().into_rgba8()
    };
    let (full, scaled) = (drawn(""), drawn("--render-scale 0.5"));
    assert!(scaled != full && scaled.dimensions() == (48, 32));
    assert!(drawn("--quality high --render-scale 1") == full);
    assert!(drawn("--quality lowest --msaa 4") == drawn("--no-shadows --no-ao --no-bloom"));
}

#[test]
fn a_run_that_fails_leaves_the_old_picture() {
    let Some(folder) = Folder::with_gpu() else { return };
    folder.write("a.png", "old");
    for flags in [
        "-o a.png --probe 1280,0",
        "-o a.png --size 999999x2",
        "-o a.png --env gone.hdr",
        "-o a.png --get /nope",
        "-o a.png --render-scale 0",
        "-o a.png --render-scale nan",
        "-o a.tiff",
        "-o gone/a.png",
    ] {
        folder.run_on(&format!("render {flags}"), &[DOOR.as_ref()]).expect_status(2);
    }
    assert_eq!(std::fs::read(folder.path("a.png")).unwrap(), b"old");
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
}

#[test]
fn each_picture_flag_changes_the_picture() {
    let Some(folder) = Folder::with_gpu() else { return };
    let mut gltf = Gltf::new();
    let (grey, red) = (gltf.material([0.3; 3], 0.0, 1.0), gltf.material([0.5, 0.0, 0.0], 0.0, 1.0));
    let mesh = gltf.mesh(&Shape::cuboid([3.0, 0.1, 3.0]).with(Shape::cuboid([1.0; 3]).at([0.0, 0.5, 0.0])), grey);
    gltf.json["meshes"][mesh]["primitives"][0]["extensions"]["KHR_materials_variants"] =
        json!({ "mappings": [{ "material": red, "variants": [0] }] });
    gltf.add("extensions/KHR_materials_variants/variants", json!({ "name": "Red" }));
    let extensions = gltf.light(json!({ "type": "point" }));
    gltf.root(json!({ "mesh": mesh }));
    gltf.root(json!({ "translation": [-0.7, 0.5, 0.7], "extensions": extensions }));
    folder.write("a.glb", gltf.to_glb());

    let flags = ["", "--no-shadows", "--no-ao", "--no-bloom", "--tonemap agx", "--tonemap aces", "--variant Red"];
    let pictures = flags.map(|flag| {
        folder.run(&format!("render a.glb -o a.png --size 64x48 --exposure 8 {flag}")).expect_status(0);
        image::open(folder.path("a.png")).unwrap().into_rgba8().into_raw()
    });
    assert_eq!(pictures.iter().collect::<std::collections::HashSet<_>>().len(), flags.len());
    folder.run("sim a.glb --variant Blue").expect_status(2);
}

#[test]
fn graphs_read_the_aspect_ratio_of_the_picture() {
    const POINTER: &str = "/extensions/KHR_interactivity/activeCamera/perspective/aspectRatio";
    let Some(folder) = Folder::with_gpu() else { return };
    for (command, expected) in [("render -o a.png --size 16x32", 0.5), ("sim", 16.0 / 9.0)] {
        let run =
            folder.run_on(&format!("{command} --eye=0,0,3 --target=0,0,0 --json --get {POINTER}"), &[DOOR.as_ref()]);
        assert_eq!(run.expect_status(0).json()["values"][POINTER], expected);
    }
}

#[test]
fn a_machine_with_no_desktop_session_gets_no_error_from_the_driver() {
    let Some(folder) = Folder::with_gpu() else { return };
    let run = folder.run_on("render -o a.png --size 8x8", &[DOOR.as_ref()]);
    assert!(!run.expect_status(0).stderr.contains("error"), "{}", run.stderr);
}
