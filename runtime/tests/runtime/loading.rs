//! Containers, URIs, accessors, and what a bad file is told.

use std::fs;

use gltf_authoring::{Gltf, Shape};
use gltf_runtime::glam::DVec3;
use gltf_runtime::{
    Asset, DiagnosticKind, Error, Limits, Loader, MorphWeights, Node, Ray, Runtime, SpawnOptions, Value,
};
use serde_json::{Value as Json, json};

use crate::support::{Played, assert_near, load, load_with};

const CORNERS: [[f32; 3]; 3] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];

fn with_positions(positions: impl FnOnce(&mut Gltf) -> usize) -> Gltf {
    let mut gltf = Gltf::new();
    let positions = positions(&mut gltf);
    let mesh = gltf.add("meshes", json!({ "primitives": [{ "attributes": { "POSITION": positions } }] }));
    gltf.root(json!({ "mesh": mesh }));
    gltf
}

fn triangle() -> Gltf {
    with_positions(|gltf| gltf.accessor(&CORNERS))
}

fn extent(asset: &Asset) -> [DVec3; 2] {
    let bounds = Played::of(asset).runtime.bounds().unwrap();
    [bounds.min, bounds.max]
}

const UNIT: [DVec3; 2] = [DVec3::ZERO, DVec3::new(1.0, 1.0, 0.0)];

#[test]
fn a_file_is_told_by_its_content_not_its_name() {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in [
        ("a.gltf", triangle().to_glb()),
        ("b.glb", triangle().to_gltf()),
        ("c.vrm", triangle().to_glb()),
        ("d", triangle().to_gltf()),
    ] {
        fs::write(folder.path().join(name), bytes).unwrap();
        assert_eq!(extent(&Asset::open(folder.path().join(name)).unwrap()), UNIT, "{name}");
    }
}

#[test]
fn uris_are_found_however_they_are_encoded() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("scene")).unwrap();
    let uris = [
        ("a%20b.bin", "a b.bin"),
        ("c%2Bd.bin", "c+d.bin"),
        ("e+f.bin", "e+f.bin"),
        ("raw space.bin", "raw space.bin"),
        ("größe❤.bin", "größe❤.bin"),
        ("%E2%99%BB.bin", "♻.bin"),
        ("100%.bin", "100%.bin"),
        ("50%25.bin", "50%25.bin"),
        ("../above.bin", "../above.bin"),
    ];
    for (uri, name) in uris {
        fs::write(folder.path().join("scene").join(name), triangle().buffer()).unwrap();
        let path = folder.path().join("scene/scene.gltf");
        fs::write(&path, triangle().finish(Some(uri)).to_string()).unwrap();
        assert_eq!(extent(&Asset::open(path).unwrap()), UNIT, "{uri}");
    }
}

#[test]
fn uris_that_leave_the_document_are_refused_before_any_read() {
    for uri in ["http://localhost/a.bin", "file:///a.bin", "/a.bin", "%2Fa.bin", "C:/a.bin", "\\\\host\\a.bin"] {
        let resolver = |path: &str| -> std::io::Result<Vec<u8>> { panic!("{path} was asked for") };
        let error = Loader::new().load("a.gltf", triangle().finish(Some(uri)).to_string(), &resolver).unwrap_err();
        assert_eq!(error.cause.pointer, "/buffers/0/uri");
        assert!(error.cause.message.contains("refused"), "{error}");
    }
}

#[test]
fn the_root_confines_reads_and_only_regular_files_are_read() {
    let folder = tempfile::tempdir().unwrap();
    let inside = folder.path().join("inside");
    fs::create_dir(&inside).unwrap();
    fs::write(folder.path().join("outside.bin"), triangle().buffer()).unwrap();
    let open = |uri: &str, root: &std::path::Path| {
        fs::write(inside.join("scene.gltf"), triangle().finish(Some(uri)).to_string()).unwrap();
        Loader::new().root(root).open(inside.join("scene.gltf")).map_err(|error| error.cause.message)
    };
    assert!(open("../outside.bin", folder.path()).is_ok());
    assert!(open("../outside.bin", &inside).unwrap_err().contains("outside the root"));
    assert!(open(".", &inside).unwrap_err().contains("not a regular file"));
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(folder.path().join("outside.bin"), inside.join("link.bin")).unwrap();
        assert!(open("link.bin", &inside).unwrap_err().contains("outside the root"));
    }
}

#[test]
fn interleaved_accessors_skip_their_neighbours() {
    let gltf = with_positions(|gltf| {
        let view = gltf.view(&CORNERS.map(|[x, y, z]| [9.0, 9.0, x, y, z]));
        gltf.json["bufferViews"][view]["byteStride"] = 20.into();
        gltf.add(
            "accessors",
            json!({ "bufferView": view, "byteOffset": 8, "componentType": 5126, "type": "VEC3", "count": 3, "min": [0, 0, 0], "max": [1, 1, 0] }),
        )
    });
    assert_eq!(extent(&load(&gltf)), UNIT);
}

#[test]
fn quantized_positions_are_read_in_every_component_type() {
    fn check<T: bytemuck::Pod + Into<f64>>(low: T, high: T, plain: [f64; 2], normalized: [f64; 2]) {
        for (is_normalized, expected) in [(false, plain), (true, normalized)] {
            let mut gltf = with_positions(|gltf| gltf.accessor(&[[low; 3], [high; 3], [high; 3]]));
            gltf.json["accessors"][0]["normalized"] = is_normalized.into();
            gltf.json["extensionsRequired"] = json!(["KHR_mesh_quantization"]);
            assert_eq!(extent(&load(&gltf)), expected.map(DVec3::splat));
        }
    }
    check(i8::MIN, i8::MAX, [-128.0, 127.0], [-1.0, 1.0]);
    check(0, u8::MAX, [0.0, 255.0], [0.0, 1.0]);
    check(i16::MIN, i16::MAX, [-32768.0, 32767.0], [-1.0, 1.0]);
    check(0, u16::MAX, [0.0, 65535.0], [0.0, 1.0]);
}

/// Replaces one element of an accessor.
pub fn sparse(gltf: &mut Gltf, index: u8, value: [f32; 3]) -> Json {
    json!({ "count": 1, "indices": { "bufferView": gltf.view(&[index]), "componentType": 5121 }, "values": { "bufferView": gltf.view(&value) } })
}

#[test]
fn sparse_accessors_replace_elements_of_a_view_or_of_zeros() {
    let mut gltf = triangle();
    gltf.json["accessors"][0]["sparse"] = sparse(&mut gltf, 1, [5.0, 0.0, -2.0]);
    assert_eq!(extent(&load(&gltf)), [DVec3::new(0.0, 0.0, -2.0), DVec3::new(5.0, 1.0, 0.0)]);
    gltf.json["accessors"][0].as_object_mut().unwrap().remove("bufferView");
    assert_eq!(extent(&load(&gltf)), [DVec3::new(0.0, 0.0, -2.0), DVec3::new(5.0, 0.0, 0.0)]);
}

#[test]
fn strips_and_fans_cover_what_their_lists_would() {
    let square = [[0.0f32, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.0]];
    for (mode, indices, is_solid) in
        [(5, [0u8, 1, 2, 3], true), (6, [0, 1, 3, 2], true), (0, [0, 1, 2, 3], false), (2, [0, 1, 3, 2], false)]
    {
        let mut gltf = with_positions(|gltf| gltf.accessor(&square));
        gltf.json["meshes"][0]["primitives"][0]["indices"] = gltf.scalars(&indices).into();
        gltf.json["meshes"][0]["primitives"][0]["mode"] = mode.into();
        let played = Played::new(&gltf);
        for [x, y] in [[0.1, 0.5], [0.9, 0.5], [0.5, 0.1], [0.5, 0.9]] {
            assert_eq!(
                played.runtime.pick(Ray::new([x, y, 1.0], DVec3::NEG_Z)).is_some(),
                is_solid,
                "mode {mode} at {x}, {y}"
            );
        }
    }
}

#[test]
fn morph_targets_have_their_names_from_the_mesh_or_a_primitive() {
    for holder in ["/meshes/0", "/meshes/0/primitives/0"] {
        let mut gltf = triangle();
        gltf.json["meshes"][0]["primitives"][0]["targets"] = json!([{ "POSITION": 0 }, { "POSITION": 0 }]);
        gltf.json["meshes"][0]["weights"] = json!([0.1, 0.7]);
        gltf.json.pointer_mut(holder).unwrap()["extras"] = json!({ "targetNames": ["smile", "frown"] });
        let played = Played::new(&gltf);
        let morph = played.runtime.world().get::<&MorphWeights>(played.node(0)).unwrap();
        assert_eq!((morph.names(), morph.weights()), (&["smile", "frown"].map(String::from)[..], &[0.1, 0.7][..]));
    }
}

#[test]
fn the_scene_is_the_one_asked_for_or_the_default_or_the_first_or_every_root() {
    let mut gltf = Gltf::new();
    let mesh = gltf.mesh(&Shape::quad(2.0, 2.0), None);
    gltf.json["nodes"] =
        json!([{ "mesh": mesh, "translation": [0, 0, 1] }, { "mesh": mesh, "translation": [0, 0, 2] }]);
    let depths = |gltf: &Gltf, options: SpawnOptions| {
        let mut runtime = Runtime::new();
        runtime.spawn_with(&load(gltf), &options).map(|_| runtime.bounds().map(|bounds| [bounds.min.z, bounds.max.z]))
    };
    assert_eq!(depths(&gltf, SpawnOptions::new()), Ok(Some([1.0, 2.0])));
    gltf.json["scenes"] = json!([{ "nodes": [0] }, { "name": "far", "nodes": [1] }, {}]);
    assert_eq!(depths(&gltf, SpawnOptions::new()), Ok(Some([1.0, 1.0])));
    assert_eq!(depths(&gltf, SpawnOptions::new().scene("far")), Ok(Some([2.0, 2.0])));
    assert_eq!(depths(&gltf, SpawnOptions::new().scene(2)), Ok(None));
    gltf.json["scene"] = 1.into();
    assert_eq!(depths(&gltf, SpawnOptions::new()), Ok(Some([2.0, 2.0])));
    assert_eq!(
        depths(&gltf, SpawnOptions::new().scene("near")).unwrap_err().to_string(),
        "there is no scene \"near\"; there are \"far\""
    );
}

#[test]
fn a_shared_name_is_ambiguous_and_animations_still_bind_by_index() {
    let mut gltf = Gltf::new();
    let [first, second] = [(); 2].map(|()| gltf.root(json!({ "name": "Twin" })));
    let clip = gltf.animation("Rise");
    gltf.channel(clip, &format!("/nodes/{second}/translation"), "STEP", &[0.0], &[[0.0, 3.0, 0.0]]);
    let mut played = Played::new(&gltf);
    played.ticks(1);
    assert_eq!([first, second].map(|node| played.get::<DVec3>(&format!("/nodes/{node}/translation")).y), [0.0, 3.0]);
    let error = played.runtime.find_node(played.instance, "Twin").unwrap_err();
    assert!(
        matches!(error, Error::Ambiguous { kind: "node", name, indices, .. } if name == "Twin" && indices == [0, 1])
    );
}

#[test]
fn with_a_single_root_node_zero_is_the_instance() {
    let mut gltf = triangle();
    let plain = Played::new(&gltf);
    assert_eq!(plain.runtime.world().len(), 2);
    gltf.json["extensionsUsed"] = json!(["GODOT_single_root"]);
    let single = Played::new(&gltf);
    assert_eq!(single.runtime.world().len(), 1);
    assert_eq!(single.runtime.world().get::<&Node>(single.runtime.root(single.instance).unwrap()).unwrap().index(), 0);

    gltf.json["nodes"][0]["translation"] = json!([1, 0, 0]);
    let broken = load_with(&Loader::new(), &gltf).unwrap();
    assert_eq!((broken.warnings().len(), Played::of(&broken).runtime.world().len()), (1, 2));
}

#[test]
fn a_hierarchy_of_any_depth_loads_and_moves() {
    const DEPTH: usize = 50_000;
    let mut gltf = Gltf::new();
    let step = || json!({ "translation": [0, 1, 0] });
    (1..DEPTH).fold(gltf.root(step()), |parent, _| gltf.child(parent, step()));
    let mut played = Played::new(&gltf);
    played.runtime.set(played.instance, "/nodes/0/translation", [2.0, 1.0, 0.0]).unwrap();
    let deepest =
        played.runtime.world().get::<&gltf_runtime::GlobalTransform>(played.node(DEPTH - 1)).unwrap().affine();
    assert_near(deepest.translation, [2.0, DEPTH as f64, 0.0], 0.0);
}

#[test]
fn an_error_names_the_file_the_pointer_and_the_cause() {
    type Damage = fn(&mut Json);
    let faults: [(Damage, &str, &str); 17] = [
        (|json| json["asset"] = Json::Null, "/asset", "missing"),
        (|json| json["asset"]["version"] = json!("3.0"), "/asset/version", "3.0"),
        (|json| json["asset"]["minVersion"] = json!("2.1"), "/asset/minVersion", "2.1"),
        (|json| json["extensionsRequired"] = json!(["ACME_warp"]), "/extensionsRequired/0", "ACME_warp"),
        (|json| json["nodes"][0]["mesh"] = json!(7), "/nodes/0/mesh", "out of range"),
        (|json| json["nodes"][0]["mesh"] = json!(-1), "/nodes/0/mesh", "non-negative integer"),
        (|json| json["nodes"][0]["scale"] = json!([1, 2]), "/nodes/0/scale", "3 numbers"),
        (|json| json["nodes"][0]["children"] = json!([0]), "/nodes/0/children/0", "cycle"),
        (
            |json| json["nodes"] = json!([{ "children": [2] }, { "children": [2] }, {}]),
            "/nodes/1/children/0",
            "already a child",
        ),
        (|json| json["scenes"][0]["nodes"] = json!([0, 4]), "/scenes/0/nodes/1", "out of range"),
        (|json| json["accessors"][0]["count"] = json!(4), "/accessors/0", "end at byte 48"),
        (|json| json["accessors"][0]["byteOffset"] = json!(1u64 << 52), "/accessors/0", "end at byte"),
        (
            |json| json["accessors"][0]["type"] = json!("VEC2"),
            "/meshes/0/primitives/0/attributes/POSITION",
            "2 components",
        ),
        (|json| json["accessors"][0]["componentType"] = json!(5124), "/accessors/0/componentType", "5124"),
        (|json| json["bufferViews"][0]["byteLength"] = json!(400), "/bufferViews/0/byteLength", "byte 400"),
        (|json| json["meshes"][0]["primitives"][0]["indices"] = json!(1), "/meshes/0/primitives/0/indices", "vertex 3"),
        (
            |json| json["meshes"][0]["primitives"][0]["material"] = json!(0),
            "/meshes/0/primitives/0/material",
            "there are none",
        ),
    ];
    for (damage, pointer, cause) in faults {
        let mut gltf = triangle();
        gltf.scalars(&[0u8, 1, 3]);
        damage(&mut gltf.json);
        let error = load_with(&Loader::new().strict(true), &gltf).unwrap_err();
        assert_eq!(error.cause.pointer, pointer, "{error}");
        assert!(
            error.to_string().starts_with(&format!("test.glb: {pointer}: ")) && error.cause.message.contains(cause),
            "{error}"
        );
    }
}

#[test]
fn a_file_whose_breaches_leave_nothing_is_refused_with_the_first() {
    let mut gltf = triangle();
    gltf.json["accessors"][0]["type"] = "VEC9".into();
    let error = load_with(&Loader::new(), &gltf).unwrap_err().cause;
    assert!(error.pointer == "/accessors/0/type" && error.message.ends_with("nothing is left to show"), "{error}");
    assert_eq!(Asset::from_bytes(r#"{ "name": "a package" }"#).unwrap_err().cause.pointer, "/asset");
}

#[test]
fn a_fault_has_a_kind_that_the_files_own_text_cannot_change() {
    let kind_of = |loader: Loader, json: Json| loader.load_bytes(json.to_string()).unwrap_err().cause.kind;
    let with = |key: &str, value: Json| json!({ "asset": { "version": "2.0" }, key: value });
    let mut limits = Limits::default();
    limits.objects = 1;
    assert_eq!(kind_of(Loader::new().limits(limits), with("nodes", json!([{}, {}]))), DiagnosticKind::PastLimit);
    assert_eq!(kind_of(Loader::new(), with("extensionsRequired", json!(["ACME_warp"]))), DiagnosticKind::Unsupported);
    assert_eq!(kind_of(Loader::new(), triangle().finish(Some("gone.bin"))), DiagnosticKind::Unreadable);
    assert_eq!(Asset::open("gone.glb").unwrap_err().cause.kind, DiagnosticKind::Unreadable);

    let mut json: Json = serde_json::from_slice(&triangle().to_gltf()).unwrap();
    json["images"] = json!([{ "uri": "gone.png" }]);
    let resolver = |_: &str| Err(std::io::Error::other("it would exceed the limit of my patience"));
    let asset = Loader::new().load("a.gltf", json.to_string(), &resolver).unwrap();
    let warning = &asset.warnings()[0];
    assert_eq!(warning.kind, DiagnosticKind::Unreadable);
    assert_eq!(json!(warning), json!({ "pointer": "/images/0/uri", "message": warning.message }));
}

#[test]
fn chunks_are_found_in_any_order_and_one_that_is_too_long_is_read_to_the_end() {
    let glb = triangle().to_glb();
    let (text, blob) = glb[12..].split_at(8 + u32::from_le_bytes(glb[12..16].try_into().unwrap()) as usize);
    let unknown = b"\x04\0\0\0ACME1234";
    let too_long = [&(blob.len() as u32).to_le_bytes(), &blob[4..]].concat();
    for chunks in [[blob, text, &[]], [text, unknown, blob], [unknown, text, blob], [text, &too_long, &[]]] {
        let chunks = chunks.concat();
        let file = [&glb[..8], &(12 + chunks.len() as u32).to_le_bytes(), &chunks].concat();
        assert_eq!(extent(&Asset::from_bytes(&file[..]).unwrap()), UNIT);
        assert!(Loader::new().strict(true).load_bytes(file).is_err());
    }
}

#[test]
fn every_truncation_of_a_file_is_an_error_unless_it_could_be_missing_padding() {
    let (text, binary) = (triangle().to_gltf(), triangle().to_glb());
    assert!((0..text.len()).all(|length| Asset::from_bytes(&text[..length]).is_err()));
    assert!((0..binary.len() - 3).all(|length| Asset::from_bytes(&binary[..length]).is_err()));
    for length in binary.len() - 3..binary.len() {
        assert_eq!(Asset::from_bytes(&binary[..length]).unwrap().warnings()[0].pointer, "/buffers/0/byteLength");
        assert!(Loader::new().strict(true).load_bytes(&binary[..length]).is_err());
    }
}

#[test]
fn a_huge_accessor_without_a_buffer_is_refused_before_it_is_allocated() {
    let gltf = with_positions(|gltf| {
        gltf.add("accessors", json!({ "componentType": 5126, "type": "VEC3", "count": 1u64 << 40 }))
    });
    assert!(load_with(&Loader::new(), &gltf).unwrap_err().cause.message.contains("decoded_bytes"));
    let mut limits = Limits::default();
    limits.decoded_bytes = 16;
    assert!(load_with(&Loader::new().limits(limits), &triangle()).is_err());
}

#[test]
fn what_can_be_played_is_played_and_strict_loading_refuses_it() {
    let mut gltf = triangle();
    gltf.json["images"] = json!([{ "uri": "gone.png" }]);
    gltf.json["extensionsUsed"] = json!(["ACME_sparkle"]);
    let asset = load_with(&Loader::new(), &gltf).unwrap();
    assert_eq!(
        asset.warnings().iter().map(|warning| &warning.pointer).collect::<Vec<_>>(),
        ["/extensionsUsed/0", "/images/0/uri"]
    );
    assert_eq!(extent(&asset), UNIT);
    assert_eq!(load_with(&Loader::new().strict(true), &gltf).unwrap_err().cause.pointer, "/images/0/uri");
}

#[test]
fn a_host_can_vouch_for_a_required_extension() {
    let mut gltf = triangle();
    gltf.json["extensionsRequired"] = json!(["ACME_warp"]);
    let played = Played::of(&load_with(&Loader::new().extension("ACME_warp"), &gltf).unwrap());
    assert_eq!(
        played.get::<Value>("/extensions/KHR_interactivity/asset/extensions/ACME_warp/enabled"),
        Value::Bool(true)
    );
}
