//! `extras`, as the host's own types.

use gltf_authoring::{Gltf, Shape};
use gltf_runtime::Error;
use serde::Deserialize;
use serde_json::{Value as Json, json};

use crate::support::Played;

#[derive(Debug, PartialEq, Deserialize)]
struct Door {
    keys: u32,
    locked: bool,
    #[serde(default)]
    stops: Vec<[f32; 2]>,
    side: Option<Side>,
}

#[derive(Debug, PartialEq, Deserialize)]
enum Side {
    Left,
    Turned(u8),
}

fn with_extras(extras: Json) -> Played {
    let mut gltf = Gltf::new();
    gltf.root(json!({ "extras": extras }));
    Played::new(&gltf)
}

fn read<T: serde::de::DeserializeOwned>(extras: Json) -> Result<Option<T>, Error> {
    let played = with_extras(extras);
    played.runtime.extras(played.node(0))
}

#[test]
fn each_kind_of_object_gives_its_own() {
    let mut gltf = Gltf::new();
    let material = gltf.material([1.0; 3], 0.0, 1.0);
    let mesh = gltf.mesh(&Shape::quad(1.0, 1.0), material);
    let light = gltf.light(json!({ "type": "point" }));
    gltf.root(json!({ "mesh": mesh }));
    gltf.root(json!({ "extensions": light, "extras": {} }));
    let light = "/extensions/KHR_lights_punctual/lights/0";
    let objects = ["", "/asset", "/nodes/0", "/meshes/0", "/meshes/0/primitives/0", "/materials/0", "/scenes/0", light];
    for object in objects {
        gltf.json.pointer_mut(object).unwrap()["extras"] = object.into();
    }
    let played = Played::new(&gltf);
    let (runtime, asset) = (&played.runtime, played.runtime.asset(played.instance).unwrap());
    for object in objects {
        assert_eq!(asset.extras(object), Ok(Some(object.to_owned())));
    }
    assert_eq!(runtime.extras(runtime.root(played.instance).unwrap()), Ok(Some("/scenes/0".to_owned())));
    assert_eq!(runtime.mesh_extras(played.node(0)), Ok(Some("/meshes/0".to_owned())));
    assert_eq!([runtime.extras::<Door>(played.node(1)), runtime.mesh_extras(played.node(1))], [Ok(None), Ok(None)]);
}

#[test]
fn whole_floats_and_zero_or_one_are_taken_as_editors_mean_them() {
    let door = read(json!({ "keys": 2.0, "locked": 1, "side": { "Turned": 3.0 }, "other": [1.0] }));
    assert_eq!(door, Ok(Some(Door { keys: 2, locked: true, stops: Vec::new(), side: Some(Side::Turned(3)) })));

    assert_eq!(read(json!(["true", "false", 0])), Ok(Some([true, false, false])));

    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(tag = "type")]
    enum Kind {
        Coin { points: u32, spin: f64 },
    }
    assert_eq!(
        read(json!({ "type": "Coin", "points": 5.0, "spin": 2.0 })),
        Ok(Some(Kind::Coin { points: 5, spin: 2.0 }))
    );
    assert_eq!(read(json!({ "keys": 2.0 })), Ok(Some(json!({ "keys": 2.0 }))));
}

#[test]
fn an_error_names_the_pointer_of_the_value() {
    let cases = [
        (json!({ "locked": true }), "", "missing field `keys`"),
        (json!({ "keys": 1.5, "locked": true }), "/keys", "expected u32"),
        (json!({ "keys": 1, "locked": 2 }), "/locked", "expected a boolean"),
        (json!({ "keys": 1, "locked": 0, "stops": [[0, 1], [2, "x"]] }), "/stops/1/1", "expected f32"),
        (json!({ "keys": 1, "locked": 0, "stops": [[0, 1, 2]] }), "/stops/0", "invalid length 3"),
        (json!({ "keys": 1, "locked": 0, "side": "Up" }), "/side", "unknown variant `Up`"),
    ];
    for (extras, within, words) in cases {
        let Err(Error::InvalidExtras { pointer, cause, .. }) = read::<Door>(extras) else {
            panic!("{within} is taken")
        };
        assert_eq!(pointer, format!("/nodes/0/extras{within}"));
        assert!(cause.contains(words), "{cause}");
    }
}
