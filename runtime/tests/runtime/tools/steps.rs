//! Each step of a pipeline does its work, and every index stays right.

use gltf_authoring::{Gltf, Graph, Input, Shape};
use gltf_runtime::glam::{DVec3, DVec4};
use gltf_runtime::tools::{Converted, SourceFile};
use gltf_runtime::{Asset, Loader, Playback};
use serde_json::{Value as Json, json};

use super::{json_of, run, source};
use crate::files::sample;
use crate::support::{Played, assert_near};

fn step(gltf: &Gltf, name: &str, options: Json) -> Converted {
    run(&source(gltf), json!([{ "name": name, "options": options }]))
}

#[track_caller]
fn play(converted: &Converted) -> Played {
    assert_eq!(SourceFile::from_bytes(&converted.bytes[..]).validate().errors, []);
    Played::of(&Loader::new().strict(true).load_bytes(&converted.bytes[..]).unwrap())
}

fn counts<const N: usize>(converted: &Converted, collections: [&str; N]) -> [usize; N] {
    collections.map(|key| json_of(converted)[key].as_array().map_or(0, Vec::len))
}

/// Node, mesh and material 0 have no use. `A`, `B` and `C` are alike, each with its own mesh and material.
fn wasteful() -> Gltf {
    let mut gltf = Gltf::new();
    for name in ["Unused", "A", "B", "C"] {
        let material = gltf.material([0.5; 3], 0.0, 1.0);
        let node =
            json!({ "name": name, "mesh": gltf.mesh(&Shape::quad(2.0, 2.0), material), "translation": [4, 1, 0] });
        let _ = if name == "Unused" { gltf.add("nodes", node) } else { gltf.root(node) };
    }
    gltf.child(1, json!({ "name": "Empty" }));
    gltf
}

#[test]
fn prune_and_dedup_keep_the_indices_of_graphs_pointers_and_physics_right() {
    let (mut gltf, graph) = (wasteful(), Graph::new());
    let red = graph
        .pointer("set", "/materials/3/pbrMetallicRoughness/baseColorFactor", "float4")
        .input("value", [1.0, 0.0, 0.0, 1.0]);
    let lift = graph.pointer("set", "/nodes/[n]/translation", "float3").input("n", 2).input("value", [0.0, 9.0, 0.0]);
    let grow = graph
        .pointer("set", "/nodes/{n}/scale", "float3")
        .input("n", Input::reference("/nodes/1"))
        .input("value", [2.0; 3]);
    graph.on_select(3).then(red).then(lift).then(grow);
    let (clip, marker) = (gltf.animation("Fade"), gltf.root(json!({ "name": "Seat" })));
    gltf.channel(clip, "/materials/3/alphaCutoff", "STEP", &[0.0], &[[0.25]]);
    gltf.add("extensions/OMI_physics_shape/shapes", json!({ "type": "convex", "convex": { "mesh": 3 } }));
    gltf.json["nodes"][3]["extensions"] = json!({ "OMI_physics_body": { "motion": { "type": "kinematic" }, "collider": { "shape": 0 } }, "OMI_vehicle_body": { "pilotSeat": marker } });

    let converted = run(&source(gltf.graph(&graph)), json!([{ "name": "prune" }, { "name": "dedup" }]));
    assert_eq!(counts(&converted, ["nodes", "meshes", "materials", "accessors"]), [4, 2, 2, 5]);
    let json = json_of(&converted);
    assert_eq!(json["nodes"][2]["extensions"]["OMI_vehicle_body"]["pilotSeat"], 3);
    assert_eq!(json["extensions"]["OMI_physics_shape"]["shapes"][0]["convex"]["mesh"], json["nodes"][2]["mesh"]);
    let mut played = play(&converted);
    played.runtime.play(played.instance, "Fade", Playback::looping()).unwrap();
    played.runtime.select(played.node("C"));
    played.ticks(1);
    assert_eq!(
        [0, 1].map(|it| played.get::<DVec4>(&format!("/materials/{it}/pbrMetallicRoughness/baseColorFactor")).x),
        [0.5, 1.0]
    );
    assert_eq!(
        [
            played.get::<DVec3>("/nodes/0/scale").y,
            played.get::<DVec3>("/nodes/1/translation").y,
            played.get("/materials/1/alphaCutoff")
        ],
        [2.0, 9.0, 0.25]
    );
}

#[test]
fn an_index_that_is_computed_keeps_its_collection_in_place_with_a_note() {
    let (mut gltf, graph) = (wasteful(), Graph::new());
    let chosen = graph.variable("chosen", 2);
    graph
        .node("event/onStart")
        .then(graph.pointer("set", "/materials/[m]/alphaCutoff", "float").input("m", chosen.get()).input("value", 0.1));
    let converted = run(&source(gltf.graph(&graph)), json!([{ "name": "prune" }, { "name": "dedup" }]));
    assert_eq!(counts(&converted, ["nodes", "materials"]), [3, 4]);
    let notes: Vec<_> = converted.notes.iter().map(|it| it.message.split(", since").next().unwrap()).collect();
    assert_eq!(notes, ["prune: 1 of the materials stay in place", "dedup: 3 of the materials stay in place"]);
}

#[test]
fn options_narrow_what_is_pruned_and_merged() {
    let kept = |name, options| counts(&step(&wasteful(), name, options), ["nodes", "materials", "accessors"]);
    assert_eq!(kept("prune", json!({})), [3, 3, 9]);
    assert_eq!(kept("prune", json!({ "keepLeaves": true, "keepAttributes": true })), [4, 3, 12]);
    assert_eq!(kept("dedup", json!({ "propertyTypes": ["Material"] })), [5, 1, 16]);
}

#[test]
fn center_puts_its_pivot_at_the_origin() {
    for (pivot, least) in
        [(json!("center"), [-1.0, -1.0, 0.0]), (json!("below"), [-1.0, 0.0, 0.0]), (json!([1, 0, 2]), [2.0, 0.0, -2.0])]
    {
        assert_near(
            play(&step(&wasteful(), "center", json!({ "pivot": pivot }))).runtime.bounds().unwrap().min,
            least,
            1e-9,
        );
    }
    let animated = step(&sample(), "center", json!({}));
    assert_near(play(&animated).runtime.bounds().unwrap().center(), [0.0; 3], 1e-9);
    assert_eq!(json_of(&animated)["nodes"][3]["name"], "Pivot");
}

#[test]
fn each_codec_keeps_the_shape_of_plain_morphed_and_skinned_meshes_and_can_be_undone() {
    let mut gltf = sample();
    let (ball, morphed) = (gltf.mesh(&Shape::sphere(0.5), None), gltf.mesh(&Shape::quad(1.0, 3.0), None));
    gltf.json["meshes"][morphed]["primitives"][0]["targets"] =
        json!([{ "POSITION": gltf.accessor(&[[0.0f32, 4.0, 0.0], [0.0; 3], [0.0; 3], [1.0; 3]]) }]);
    let holder = gltf.root(json!({ "mesh": ball, "rotation": [0.6, 0, 0, 0.8], "scale": [1, 2, 3] }));
    gltf.child(holder, json!({ "mesh": morphed, "translation": [3, 0, 0], "weights": [0.5] }));
    let corners = |mut played: Played| {
        played.runtime.play(played.instance, "Bend", Playback::looping()).unwrap();
        played.ticks(30);
        [0, 3, 4].map(|node| played.runtime.node_bounds(played.node(node)).map(|it| [it.min, it.max]).unwrap())
    };
    let (expected, plain) =
        (corners(Played::of(&Asset::from_bytes(gltf.to_glb()).unwrap())), gltf.buffer().len() as f64);
    for (name, extension, share) in [
        ("quantize", "KHR_mesh_quantization", 0.8),
        ("meshopt", "EXT_meshopt_compression", 0.6),
        ("draco", "KHR_draco_mesh_compression", 0.5),
    ] {
        let packed = step(&gltf, name, json!({}));
        let bytes = json_of(&packed)["buffers"][0]["byteLength"].as_f64().unwrap();
        assert!(bytes < share * plain, "{name}: {bytes} of {plain}");
        assert!(json_of(&packed)["extensionsRequired"].as_array().unwrap().contains(&extension.into()));
        let unpacked = run(&SourceFile::from_bytes(&packed.bytes[..]), json!([{ "name": "dequantize" }]));
        assert_eq!(json_of(&unpacked).get("extensionsRequired"), None);
        for actual in [&packed, &unpacked].map(play).map(corners) {
            actual
                .as_flattened()
                .iter()
                .zip(expected.as_flattened())
                .for_each(|(actual, expected)| assert_near(*actual, expected.to_array(), 0.005));
        }
    }
}

#[test]
fn center_leaves_a_root_that_has_stand_ins_where_they_are() {
    let mut gltf = wasteful();
    gltf.json["nodes"][1]["extensions"] = json!({ "MSFT_lod": { "ids": [0] } });
    let nodes = json_of(&step(&gltf, "center", json!({})))["nodes"].take();
    assert_eq!((&nodes[1]["translation"], &nodes[5]["name"]), (&nodes[0]["translation"], &json!("Pivot")));
}

#[test]
fn draco_keeps_ids_exact_and_extras_in_place() {
    let mut gltf = Gltf::new();
    gltf.mesh(&Shape::quad(1.0, 1.0), None);
    gltf.json["meshes"][0]["primitives"][0]["attributes"]["_ID"] =
        gltf.scalars(&[1.0f32, 1001.0, 70_001.0, 3.0]).into();
    (gltf.json["accessors"][3]["extras"], gltf.json["bufferViews"][0]["extras"]) =
        ("of indices".into(), "of a view".into());
    let converted = run(&source(&gltf), json!([{ "name": "draco" }, { "name": "dequantize" }]));
    let json = json_of(&converted);
    assert_eq!([&json["accessors"][4]["extras"], &json["bufferViews"][0]["extras"]], ["of indices", "of a view"]);
    let binary = SourceFile::from_bytes(converted.bytes)
        .convert(&Default::default(), gltf_runtime::tools::Format::Binary)
        .unwrap()
        .bytes;
    assert!(binary.windows(4).any(|it| it == 1001f32.to_le_bytes()));
}
