//! Files that ask for too much. Each is refused by name, in a process that has too little memory to obey it.

use gltf_authoring::{Gltf, Graph, Shape};
use gltf_runtime::{Asset, Limits, Loader};
use serde_json::json;

use super::{png_header, sample};
use crate::support::{load_with, under_a_cap};

#[track_caller]
fn assert_refused(limit: &str, loader: &Loader, bytes: impl Into<Vec<u8>>) {
    let error = loader.load_bytes(bytes).unwrap_err();
    assert!(error.cause.message.contains(&format!("the limit {limit} of")), "{error}");
}

fn limited(change: impl FnOnce(&mut Limits)) -> Loader {
    let mut limits = Limits::default();
    change(&mut limits);
    Loader::new().limits(limits)
}

#[test]
fn the_defaults_are_well_above_real_use() {
    let limits = Limits::default();
    assert!(limits.objects >= 1_000_000 && limits.json_values >= 20 * 1_000_000 && limits.file_bytes >= 2 << 30);
    let mut gltf = Gltf::new();
    (0..8).for_each(|_| _ = gltf.texture(&png_header(16_384, 16_384), "image/png"));
    Asset::from_bytes(gltf.to_glb()).unwrap();
}

#[test]
fn file_bytes() {
    under_a_cap(|| {
        let folder = tempfile::tempdir().unwrap();
        std::fs::File::create(folder.path().join("huge")).unwrap().set_len(5 << 30).unwrap();
        std::fs::write(folder.path().join("a.gltf"), sample().finish(Some("huge")).to_string()).unwrap();
        for name in ["huge", "a.gltf"] {
            assert!(Asset::open(folder.path().join(name)).unwrap_err().cause.message.contains("limit file_bytes"));
        }

        // One file under many spellings is read many times.
        let images: Vec<_> = (0..1000).map(|depth| json!({ "uri": "./".repeat(depth) + "a.png" })).collect();
        let text = json!({ "asset": { "version": "2.0" }, "images": images }).to_string();
        let error =
            limited(|it| it.file_bytes = 50 << 20).load("a", text, &|_: &str| Ok(vec![1; 10 << 20])).unwrap_err();
        assert!(error.cause.message.contains("limit file_bytes"), "{error}");
    });
}

#[test]
fn json_depth() {
    under_a_cap(|| {
        let nested = |depth| {
            format!(r#"{{"asset": {{"version": "2.0"}}, "extras": {}{}}}"#, "[".repeat(depth), "]".repeat(depth))
        };
        assert_refused("json_depth", &Loader::new(), nested(1_000_000));
        assert_refused("json_depth", &Loader::new(), nested(128));
        Asset::from_bytes(nested(127)).unwrap();
        limited(|it| it.json_depth = 200).load_bytes(nested(199)).unwrap();
    });
}

#[test]
fn json_values() {
    under_a_cap(|| {
        assert_refused("json_values", &Loader::new(), format!(r#"{{"extras": [{}0]}}"#, "0,".repeat(64_000_000)))
    });
}

#[test]
fn objects() {
    under_a_cap(|| assert_refused("objects", &limited(|it| it.objects = 2), sample().to_glb()));
}

#[test]
fn unstored_bytes() {
    under_a_cap(|| {
        let mut gltf = Gltf::new();
        gltf.add("accessors", json!({ "componentType": 5126, "type": "VEC3", "count": 1 << 28 }));
        gltf.add("meshes", json!({ "primitives": [{ "attributes": { "POSITION": 0 } }] }));
        assert_refused("unstored_bytes", &Loader::new(), gltf.to_glb());
    });
}

#[test]
fn image_pixels() {
    under_a_cap(|| {
        let mut gltf = Gltf::new();
        gltf.texture(&png_header(60_000, 60_000), "image/png");
        assert_refused("image_pixels", &Loader::new(), gltf.to_glb());
    });
}

#[test]
fn decoded_bytes_of_images() {
    under_a_cap(|| {
        let mut gltf = Gltf::new();
        (0..20).for_each(|_| _ = gltf.texture(&png_header(16_384, 16_384), "image/png"));
        assert_refused("decoded_bytes", &Loader::new(), gltf.to_glb());
    });
}

#[test]
fn decoded_bytes_of_what_nodes_draw() {
    under_a_cap(|| {
        let mut gltf = Gltf::new();
        let primitive = gltf.primitive(&Shape::quad(1.0, 1.0), None);
        gltf.add("meshes", json!({ "primitives": vec![primitive; 20_000] }));
        (0..20_000).for_each(|_| _ = gltf.root(json!({ "mesh": 0 })));
        assert_refused("decoded_bytes", &Loader::new(), gltf.to_glb());
    });
}

#[test]
fn decoded_bytes_of_shared_levels_of_detail() {
    under_a_cap(|| {
        let mut gltf = Gltf::new();
        let crowd = gltf.add("nodes", json!({}));
        for _ in 0..10_000 {
            gltf.child(crowd, json!({}));
            gltf.root(json!({ "extensions": { "MSFT_lod": { "ids": [crowd] } } }));
        }
        assert_refused("decoded_bytes", &Loader::new(), gltf.to_glb());
    });
}

#[test]
#[cfg(feature = "audio")]
fn decoded_bytes_of_sounds() {
    under_a_cap(|| {
        let mut gltf = Gltf::new();
        gltf.audio(&gltf_authoring::tone(&[440.0], 48_000, 1.0));
        let list = &mut gltf.json["extensions"]["KHR_audio_emitter"]["audio"];
        *list = vec![list[0].clone(); 10_000].into();
        assert_refused("decoded_bytes", &limited(|it| it.decoded_bytes = 10 << 20), gltf.to_glb());
    });
}

#[test]
#[cfg(feature = "meshopt")]
fn decoded_bytes_of_meshopt() {
    under_a_cap(|| {
        let mut gltf = Gltf::new();
        gltf.view(&vec![0u8; 4 << 20]);
        let packed =
            json!({ "buffer": 0, "byteLength": 4 << 20, "mode": "ATTRIBUTES", "byteStride": 4, "count": 1 << 29 });
        gltf.json["bufferViews"][0]["extensions"] = json!({ "EXT_meshopt_compression": packed });
        assert_refused("decoded_bytes", &limited(|it| it.decoded_bytes = 1 << 30), gltf.to_glb());
    });
}

#[test]
#[cfg(feature = "draco")]
fn decoded_bytes_of_draco() {
    under_a_cap(|| {
        let mut gltf = Gltf::new();
        let packed = json!({ "bufferView": gltf.view(b"DRACO"), "attributes": { "POSITION": 0 } });
        gltf.add("accessors", json!({ "componentType": 5126, "type": "VEC3", "count": 1u64 << 32 }));
        let primitive =
            json!({ "attributes": { "POSITION": 0 }, "extensions": { "KHR_draco_mesh_compression": packed } });
        gltf.add("meshes", json!({ "primitives": [primitive] }));
        assert_refused("decoded_bytes", &Loader::new(), gltf.to_glb());
    });
}

#[test]
fn graph_nodes() {
    under_a_cap(|| {
        let graph = Graph::new();
        (0..11).for_each(|_| _ = graph.node("event/onTick"));
        let error = load_with(&limited(|it| it.graph_nodes = 10).strict(true), &graph.to_document()).unwrap_err();
        assert!(error.cause.message.contains("graph_nodes"), "{error}");
    });
}

#[test]
fn sparse_indices_count_even_if_nothing_uses_them() {
    let mut gltf = Gltf::new();
    let view = gltf.view(&[0u8; 100_000]);
    let indices = json!({ "bufferView": view, "componentType": 5121 });
    let sparse = json!({ "count": 100_000, "indices": indices, "values": { "bufferView": view } });
    let accessor = json!({ "type": "SCALAR", "componentType": 5121, "count": 100_000, "sparse": sparse });
    gltf.json["accessors"] = vec![accessor; 10].into();
    assert_refused("decoded_bytes", &limited(|it| it.decoded_bytes = 1 << 20), gltf.to_glb());
}

#[test]
fn a_channel_of_weights_that_are_not_there_costs_nothing() {
    under_a_cap(|| {
        let mut gltf = Gltf::new();
        gltf.root(json!({}));
        let clip = gltf.animation("Wide");
        gltf.channel(clip, "/nodes/0/weights", "STEP", &[0.0], &[[0.0]]);
        let wide = gltf.add("accessors", json!({ "type": "SCALAR", "componentType": 5126, "count": 50_000_000 }));
        gltf.json["animations"][clip]["samplers"][0]["output"] = wide.into();
        assert_eq!(Asset::from_bytes(gltf.to_glb()).unwrap().warnings().len(), 1);
    });
}

#[test]
fn a_name_cannot_pass_for_a_limit() {
    let text = json!({ "asset": { "version": "2.0" }, "images": [{ "uri": "would exceed the limit.png" }] });
    assert_eq!(Asset::from_bytes(text.to_string()).unwrap().warnings().len(), 1);
}

#[test]
fn a_root_keeps_a_resolver_within_the_documents_folder() {
    let images = ["a/../b.png", "../c.png", "a/./../../d.png", "..%5Ce.png"].map(|uri| json!({ "uri": uri }));
    let (text, asked) =
        (json!({ "asset": { "version": "2.0" }, "images": images }), std::cell::RefCell::new(Vec::new()));
    let resolver = |path: &str| {
        asked.borrow_mut().push(path.to_owned());
        Ok(png_header(1, 1))
    };
    Loader::new().root("pack").load("a", text.to_string(), &resolver).unwrap();
    assert_eq!(asked.into_inner(), ["a/../b.png", "..%5Ce.png"]);
}

#[test]
fn the_largest_budget_delivers_every_event_and_a_host_cannot_overfill_the_queue() {
    let graph = Graph::new();
    let (heard, ping) = (graph.variable("heard", 0), graph.event("ping", []));
    graph.receive(ping).then(heard.increase(1));
    let loader = limited(|it| (it.instructions_per_tick, it.pending_events) = (u64::MAX, 3));
    let mut played = crate::support::Played::of(&load_with(&loader, &graph.to_document()).unwrap());
    let sent = [(); 4].map(|()| played.runtime.send_event(played.instance, "ping", &[]));
    assert_eq!(sent, [Ok(()), Ok(()), Ok(()), Err(gltf_runtime::Error::TooManyEvents)]);
    assert_eq!(played.ticks(1).variable::<i32>("heard"), 3);
}
