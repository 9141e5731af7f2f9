//! What graphs read of the shape of the active camera's picture.

use gltf_authoring::Gltf;
use gltf_runtime::glam::{DQuat, DVec3};
use gltf_runtime::scenario::{Action, Scenario, Setup};
use gltf_runtime::serde_json::json;
use gltf_runtime::{Loader, Projection, View};

use crate::support::Played;

const ASPECT_RATIO: &str = "/extensions/KHR_interactivity/activeCamera/perspective/aspectRatio";
const XMAG: &str = "/extensions/KHR_interactivity/activeCamera/orthographic/xmag";

#[test]
fn the_picture_decides_and_then_the_lens() {
    let mut gltf = Gltf::new();
    gltf.add(
        "cameras",
        json!({ "type": "perspective", "perspective": { "yfov": 1, "znear": 1, "aspectRatio": 1.25 } }),
    );
    gltf.root(json!({ "camera": 0 }));
    let mut played = Played::new(&gltf);
    played.runtime.set_camera(View::look_at(DVec3::Z, DVec3::ZERO));
    assert_eq!(played.get::<f64>(ASPECT_RATIO), 16.0 / 9.0);
    played.runtime.set_camera(played.node(0));
    assert_eq!(played.get::<f64>(ASPECT_RATIO), 1.25);

    played.runtime.set_aspect_ratio(0.5);
    assert_eq!([ASPECT_RATIO, "/cameras/0/perspective/aspectRatio"].map(|it| played.get::<f64>(it)), [0.5, 1.25]);
    let lens = Projection::Orthographic { xmag: 4.0, ymag: 3.0, znear: 1.0, zfar: 9.0 };
    played.runtime.set_camera(View::new(DVec3::ZERO, DQuat::IDENTITY, lens));
    assert!(played.get::<f64>(ASPECT_RATIO).is_nan());
    assert_eq!(played.get::<f64>(XMAG), 1.5);

    played.runtime.set_aspect_ratio(f64::NAN);
    assert_eq!(played.get::<f64>(XMAG), 4.0);
}

#[test]
fn a_recording_keeps_the_shape_of_the_picture() {
    let mut setup = Setup::default();
    setup.files.push(concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/door.glb").into());
    let mut stage = setup.stage(&Loader::new()).unwrap();
    stage.start_recording("");
    stage.act(Action::AspectRatio(1.0 / 3.0)).unwrap();
    let replayed = stage.finish_recording().unwrap().parse::<Scenario>().unwrap().run().unwrap();
    assert_eq!(replayed.get(ASPECT_RATIO), Ok(1.0 / 3.0));

    let error = "steps = [{ aspect_ratio = 0 }]".parse::<Scenario>().unwrap_err();
    assert!(error.to_string().contains("must be finite and positive"), "{error}");
}
