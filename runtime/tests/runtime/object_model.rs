//! Pointers, from the host's side.

use gltf_authoring::{Gltf, Shape};
use gltf_runtime::glam::{DMat4, DQuat, DVec3, Quat, Vec3};
use gltf_runtime::{Error, Value};
use serde_json::{Value as Json, json};

use crate::support::{Played, assert_near};

/// Each material extension with its factors and its textures, as its specification names them.
fn material_extensions() -> Vec<(&'static str, Json, &'static [&'static str])> {
    vec![
        ("anisotropy", json!({ "anisotropyStrength": 0.0, "anisotropyRotation": 0.0 }), &["anisotropyTexture"]),
        (
            "clearcoat",
            json!({ "clearcoatFactor": 0.0, "clearcoatRoughnessFactor": 0.0, "clearcoatNormalTexture/scale": 1.0 }),
            &["clearcoatTexture", "clearcoatRoughnessTexture", "clearcoatNormalTexture"],
        ),
        (
            "diffuse_transmission",
            json!({ "diffuseTransmissionFactor": 0.0, "diffuseTransmissionColorFactor": [1.0, 1.0, 1.0] }),
            &["diffuseTransmissionTexture", "diffuseTransmissionColorTexture"],
        ),
        ("dispersion", json!({ "dispersion": 0.0 }), &[]),
        ("emissive_strength", json!({ "emissiveStrength": 1.0 }), &[]),
        ("ior", json!({ "ior": 1.5 }), &[]),
        (
            "iridescence",
            json!({ "iridescenceFactor": 0.0, "iridescenceIor": 1.3, "iridescenceThicknessMinimum": 100.0, "iridescenceThicknessMaximum": 400.0 }),
            &["iridescenceTexture", "iridescenceThicknessTexture"],
        ),
        (
            "pbrSpecularGlossiness",
            json!({ "diffuseFactor": [1.0, 1.0, 1.0, 1.0], "specularFactor": [1.0, 1.0, 1.0], "glossinessFactor": 1.0 }),
            &["diffuseTexture", "specularGlossinessTexture"],
        ),
        (
            "sheen",
            json!({ "sheenColorFactor": [0.0, 0.0, 0.0], "sheenRoughnessFactor": 0.0 }),
            &["sheenColorTexture", "sheenRoughnessTexture"],
        ),
        (
            "specular",
            json!({ "specularFactor": 1.0, "specularColorFactor": [1.0, 1.0, 1.0] }),
            &["specularTexture", "specularColorTexture"],
        ),
        ("transmission", json!({ "transmissionFactor": 0.0 }), &["transmissionTexture"]),
        (
            "volume",
            json!({ "thicknessFactor": 0.0, "attenuationDistance": "Infinity", "attenuationColor": [1.0, 1.0, 1.0] }),
            &["thicknessTexture"],
        ),
    ]
}

/// A file that defines every mutable property, and each one's pointer with its value there.
fn everything() -> (Gltf, Vec<(String, Json)>) {
    let mut gltf = Gltf::new();
    let mut pointers = Vec::new();
    let mut list = |prefix: &str, values: Json| {
        pointers.extend(
            values.as_object().unwrap().iter().map(|(path, value)| (format!("{prefix}/{path}"), value.clone())),
        );
    };

    gltf.add("textures", json!({}));
    let info = json!({ "index": 0, "extensions": { "KHR_texture_transform": {} } });
    let mut material = json!({
        "pbrMetallicRoughness": { "baseColorTexture": info, "metallicRoughnessTexture": info },
        "normalTexture": info, "occlusionTexture": info, "emissiveTexture": info,
    });
    let mut textures =
        ["pbrMetallicRoughness/baseColor", "pbrMetallicRoughness/metallicRoughness", "normal", "occlusion", "emissive"]
            .map(|name| format!("/materials/0/{name}Texture"))
            .to_vec();
    for (name, factors, slots) in material_extensions() {
        let name = format!("KHR_materials_{name}");
        material["extensions"][&name] = slots.iter().map(|slot| (*slot, info.clone())).collect();
        list(&format!("/materials/0/extensions/{name}"), factors);
        textures.extend(slots.iter().map(|slot| format!("/materials/0/extensions/{name}/{slot}")));
    }
    for texture in textures {
        list(
            &format!("{texture}/extensions/KHR_texture_transform"),
            json!({ "offset": [0.0, 0.0], "rotation": 0.0, "scale": [1.0, 1.0] }),
        );
    }
    list(
        "/materials/0",
        json!({ "alphaCutoff": 0.5, "emissiveFactor": [0.0, 0.0, 0.0], "normalTexture/scale": 1.0, "occlusionTexture/strength": 1.0 }),
    );
    list(
        "/materials/0/pbrMetallicRoughness",
        json!({ "baseColorFactor": [1.0, 1.0, 1.0, 1.0], "metallicFactor": 1.0, "roughnessFactor": 1.0 }),
    );
    gltf.add("materials", material);

    let perspective = json!({ "aspectRatio": 1.3, "yfov": 0.7, "znear": 0.1, "zfar": 90.1 });
    let orthographic = json!({ "xmag": 2.1, "ymag": 1.1, "znear": 0.3, "zfar": 7.7 });
    gltf.json["cameras"] = json!([{ "type": "perspective", "perspective": perspective }, { "type": "orthographic", "orthographic": orthographic }]);
    list("/cameras/0/perspective", perspective);
    list("/cameras/1/orthographic", orthographic);

    let light = gltf.light(json!({ "type": "spot", "range": 4.2, "spot": {} }));
    let cone = std::f64::consts::FRAC_PI_4;
    let defaults = json!({ "color": [1.0, 1.0, 1.0], "intensity": 1.0, "range": 4.2, "spot/innerConeAngle": 0.0, "spot/outerConeAngle": cone });
    list("/extensions/KHR_lights_punctual/lights/0", defaults);

    let mesh = gltf.mesh(&Shape::quad(1.0, 1.0), 0);
    gltf.json["meshes"][0]["primitives"][0]["targets"] = json!([{ "POSITION": 0 }, { "POSITION": 0 }]);
    gltf.root(json!({ "mesh": mesh, "camera": 1, "weights": [0.1, 0.3], "translation": [0.1, 0.2, 0.3], "extensions": light }));
    list(
        "/nodes/0",
        json!({ "translation": [0.1, 0.2, 0.3], "rotation": [0.0, 0.0, 0.0, 1.0], "scale": [1.0, 1.0, 1.0], "weights/1": 0.3 }),
    );
    let flags = json!({ "KHR_node_visibility/visible": true, "KHR_node_selectability/selectable": true, "KHR_node_hoverability/hoverable": true });
    list("/nodes/0/extensions", flags);
    (gltf, pointers)
}

#[test]
fn every_mutable_property_has_its_authored_value_and_reads_back_exactly_what_is_written() {
    let (gltf, pointers) = everything();
    let mut played = Played::new(&gltf);
    // Each gets a value of its own, which f32 cannot hold, so that no two can share storage unseen.
    let changed = |index: usize, value: &Json| match value {
        Json::Bool(flag) => json!(!flag),
        Json::Array(components) => (0..components.len()).map(|lane| index as f64 + 0.1 * (lane + 1) as f64).collect(),
        _ => json!(index as f64 + 0.1),
    };
    for (index, (pointer, authored)) in pointers.iter().enumerate() {
        assert_eq!(json!(played.get::<Value>(pointer)), *authored, "{pointer}");
        let before = played.runtime.state_hash();
        played
            .runtime
            .set(played.instance, pointer, serde_json::from_value::<Value>(changed(index, authored)).unwrap())
            .unwrap();
        assert_ne!(played.runtime.state_hash(), before, "{pointer} is not in the state hash");
    }
    for (index, (pointer, authored)) in pointers.iter().enumerate() {
        assert_eq!(json!(played.get::<Value>(pointer)), changed(index, authored), "{pointer}");
    }
}

#[test]
fn read_only_pointers_tell_the_structure() {
    let (mut gltf, _) = everything();
    let child = gltf.child(0, json!({ "skin": 0 }));
    gltf.add("skins", json!({ "joints": [child, 0], "skeleton": 0 }));
    let mut played = Played::new(&gltf);
    let expected = json!({
        "/animations.length": 0, "/cameras.length": 2, "/materials.length": 1, "/materials/0/doubleSided": false,
        "/meshes.length": 1, "/meshes/0/primitives.length": 1, "/meshes/0/primitives/0/material": 0,
        "/nodes.length": 2, "/nodes/0/camera": 1, "/nodes/0/children.length": 1, "/nodes/0/children/0": 1, "/nodes/0/mesh": 0,
        "/nodes/1/parent": 0, "/nodes/1/skin": 0, "/nodes/0/weights.length": 2, "/nodes/1/weights.length": 0,
        "/scene": 0, "/scenes.length": 1, "/scenes/0/nodes.length": 1, "/scenes/0/nodes/0": 0,
        "/skins.length": 1, "/skins/0/joints.length": 2, "/skins/0/joints/0": 1, "/skins/0/skeleton": 0,
        "/extensions/KHR_lights_punctual/lights.length": 1, "/nodes/0/extensions/KHR_lights_punctual/light": 0,
    });
    for (pointer, value) in expected.as_object().unwrap() {
        let read: Value = played.get(pointer);
        assert_eq!(json!(read), *value, "{pointer}");
        assert_eq!(played.runtime.set(played.instance, pointer, read), Err(Error::ReadOnly(pointer.clone())));
    }
}

#[test]
fn what_the_asset_does_not_define_does_not_resolve() {
    let mut gltf = Gltf::new();
    gltf.add("materials", json!({}));
    gltf.add("cameras", json!({ "type": "perspective", "perspective": { "yfov": 1, "znear": 1 } }));
    gltf.root(json!({ "matrix": DMat4::from_translation(DVec3::X).to_cols_array() }));
    let mut played = Played::new(&gltf);
    let undefined = [
        "",
        "/",
        "nodes/0/translation",
        "/nodes/1/translation",
        "/nodes/00/translation",
        "/nodes/{}/translation",
        "/nodes/0/translation/0",
        "/nodes/0/rotation",
        "/nodes/0/scale",
        "/nodes/0/parent",
        "/nodes/0/mesh",
        "/nodes/0/weights",
        "/nodes/0/weights/0",
        "/cameras/0/perspective/zfar",
        "/cameras/0/orthographic/xmag",
        "/materials/0/normalTexture/scale",
        "/materials/0/extensions/KHR_materials_ior/ior",
    ];
    for pointer in undefined {
        let missing = Error::NoSuchProperty(pointer.into());
        assert_eq!(played.runtime.get::<Value>(played.instance, pointer), Err(missing.clone()));
        assert_eq!(played.runtime.set(played.instance, pointer, 1.0), Err(missing));
    }
    assert_eq!(played.get::<DVec3>("/nodes/0/translation"), DVec3::X);
}

#[test]
fn matrices_follow_writes_and_keep_authored_shear() {
    let sheared =
        DMat4::from_cols_array(&[1.0, 0.0, 0.0, 0.0, 0.3, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 2.0, 0.0, 1.0]);
    let mut gltf = Gltf::new();
    let parent = gltf.root(json!({}));
    gltf.child(parent, json!({ "matrix": sheared.to_cols_array() }));
    let mut played = Played::new(&gltf);
    assert_eq!(played.get::<DMat4>("/nodes/1/matrix"), sheared);
    let turn = DQuat::from_rotation_z(1.0);
    played.runtime.set(played.instance, "/nodes/0/rotation", turn).unwrap();
    assert_near(
        played.get::<DMat4>("/nodes/1/globalMatrix").to_cols_array(),
        (DMat4::from_quat(turn) * sheared).to_cols_array(),
        1e-12,
    );
}

#[test]
fn values_convert_only_where_nothing_is_lost() {
    let mut played = Played::new(&everything().0);
    let mut set = |pointer: &str, value: Value| {
        played.runtime.set(played.instance, pointer, value).map_err(|error| error.to_string())
    };
    assert_eq!(set("/nodes/0/scale", Vec3::splat(2.0).into()), Ok(()));
    assert_eq!(set("/materials/0/alphaCutoff", 1.into()), Ok(()));
    assert_eq!(set("/nodes/0/weights", [0.5, 0.25].into()), Ok(()));
    assert_eq!(
        set("/nodes/0/scale", [1.0, 2.0].into()).unwrap_err(),
        "/nodes/0/scale needs a value of type float3, not [1, 2]"
    );
    assert!(set("/nodes/0/weights", [1.0].into()).unwrap_err().contains("of length 2"));
    assert_eq!(played.get::<Vec<f64>>("/nodes/0/weights"), [0.5, 0.25]);
    assert_eq!((played.get("/nodes/0/scale"), played.get("/nodes/0/rotation")), (Vec3::splat(2.0), Quat::IDENTITY));
    assert!(matches!(played.runtime.get::<bool>(played.instance, "/nodes/0/scale"), Err(Error::WrongType { .. })));
}

#[test]
fn lumens_spread_over_a_lights_solid_angle() {
    let mut gltf = Gltf::new();
    gltf.light(json!({ "type": "point" }));
    gltf.light(json!({ "type": "spot", "spot": { "innerConeAngle": std::f64::consts::FRAC_PI_3 - 1e-9, "outerConeAngle": std::f64::consts::FRAC_PI_3 } }));
    gltf.light(json!({ "type": "directional" }));
    let mut played = Played::new(&gltf);
    let outcomes = [0, 1, 2].map(|light| played.runtime.set_light_lumens(played.instance, light, 800.0).is_ok());
    assert_eq!(outcomes, [true, true, false]);
    // A cone of 60° about its axis is a quarter of the sphere.
    let candela = [0, 1].map(|light| played.get(&format!("/extensions/KHR_lights_punctual/lights/{light}/intensity")));
    assert_near(candela, [63.662, 254.648], 1e-3);
}

#[test]
fn an_objects_properties_are_listed_with_their_arrays_spelt_out() {
    let mut gltf = Gltf::new();
    gltf.root(json!({ "scale": [2, 2, 2] }));
    (0..2).for_each(|_| _ = gltf.child(0, json!({})));
    let played = Played::new(&gltf);
    let listed = played.runtime.properties(played.instance, "/nodes/0").unwrap();
    let find =
        |end: &str| listed.iter().find(|it| it.pointer.ends_with(end)).map(|it| (it.value.to_string(), it.is_writable));
    assert_eq!(find("/nodes/0/scale"), Some(("[2, 2, 2]".into(), true)));
    assert_eq!([find("/children/1"), find("/children/2"), find("/mesh")], [Some(("2".into(), false)), None, None]);
    assert!(played.runtime.properties(played.instance, "/nodes/3").unwrap().is_empty());
}
