//! From the types of the `gltf` crate, and to them.

use std::io;

use gltf_authoring::Gltf;
use gltf_runtime::glam::DVec3;
use gltf_runtime::{Asset, DiagnosticKind, GltfDocument, Loader, gltf};
use serde_json::{Value as Json, json};

use crate::files::{png_header, sample};
use crate::support::{Played, load, load_with};

fn parse(bytes: &[u8]) -> gltf::Gltf {
    gltf::Gltf::from_slice_without_validation(bytes).unwrap()
}

/// The corners of the first primitive's triangles, with their UVs.
fn corners(file: &GltfDocument) -> Vec<([f32; 3], [f32; 2])> {
    let primitive = file.document().meshes().next().unwrap().primitives().next().unwrap();
    let reader = primitive.reader(|buffer| file.buffer(buffer));
    let uvs = reader.read_tex_coords(0).unwrap().into_f32();
    let vertices: Vec<_> = reader.read_positions().unwrap().zip(uvs).collect();
    match reader.read_indices() {
        Some(indices) => indices.into_u32().map(|index| vertices[index as usize]).collect(),
        None => vertices,
    }
}

/// A file with its buffer in a GLB, in a data URI and in a file.
fn each_container(source: &Gltf, check: impl Fn(Vec<u8>, &dyn gltf_runtime::Resolver)) {
    let read = |path: &str| match path {
        "my data.bin" => Ok(source.buffer().to_vec()),
        _ => Err(io::ErrorKind::NotFound.into()),
    };
    for bytes in [source.to_glb(), source.to_gltf(), source.finish(Some("my%20data.bin")).to_string().into_bytes()] {
        check(bytes, &read);
    }
}

#[test]
fn a_document_of_the_crate_plays_as_its_file_does_wherever_its_buffer_is() {
    let mut source = sample();
    source.json["nodes"][2]["translation"] = json!([0.1, 1e-7, 123.456]);
    let expected = Played::new(&source).ticks(20).runtime.state_hash();
    each_container(&source, |bytes, files| {
        let mut played = Played::of(&Loader::new().strict(true).load_gltf("", &parse(&bytes), files).unwrap());
        assert_eq!(played.get::<DVec3>("/nodes/2/translation"), DVec3::new(0.1, 1e-7, 123.456));
        assert_eq!((played.ticks(20).variable("ticks"), played.runtime.state_hash()), (20, expected));
    });
}

#[cfg(feature = "physics")]
#[test]
fn physics_and_extras_come_through_both_ways() {
    use gltf_runtime::build::{Body, Collider, Node};
    let ball = Node::new("Ball").collider(Collider::sphere(0.5)).body(Body::dynamic()).at([0.0, 1.0, 0.0]);
    let extras = json!({ "seed": 12345678901234567890u64, "share": 0.123456789012345 });
    let floor = Node::new("Floor").collider(Collider::cuboid([9.0, 0.2, 9.0])).extras(extras.clone());
    let asset = Asset::from_gltf(&parse(&floor.child(ball).to_glb().unwrap())).unwrap();
    crate::support::assert_near(
        Played::of(&asset).ticks(60).get::<DVec3>("/nodes/1/translation"),
        [0.0, 0.6, 0.0],
        0.01,
    );

    let file = asset.to_gltf().unwrap();
    let [floor, ball] = [0, 1].map(|index| file.document().nodes().nth(index).unwrap());
    assert_eq!(serde_json::from_str::<Json>(floor.extras().as_ref().unwrap().get()).unwrap(), extras);
    assert_eq!(ball.extension_value("KHR_physics_rigid_bodies").unwrap()["motion"], json!({}));
}

#[test]
fn a_value_that_the_crate_has_lost_is_an_error() {
    let mut source = sample();
    source.json["materials"][0]["alphaMode"] = "blend".into();
    let error = Asset::from_gltf(&parse(&source.to_glb())).unwrap_err();
    assert!(error.to_string().contains("/materials/0: has a value that the gltf crate does not know"), "{error}");
}

#[test]
fn an_assets_document_has_its_indices_buffers_and_images_wherever_they_were() {
    each_container(&sample(), |bytes, files| {
        let file = Loader::new().load("", bytes, files).unwrap().to_gltf().unwrap();
        let document = file.document();
        assert_eq!(document.nodes().map(|node| node.name()).collect::<Vec<_>>(), [Some("Tür"), None, None]);
        assert_eq!(corners(&file)[1], ([1.0, 0.0, 0.0], [1.0, 0.0]));
        assert_eq!(file.image(document.images().next().unwrap()).unwrap(), png_header(1, 1));
        let channel = document.animations().next().unwrap().channels().next().unwrap();
        assert_eq!(channel.reader(|buffer| file.buffer(buffer)).read_inputs().unwrap().collect::<Vec<_>>(), [0.0, 1.0]);
        assert!(document.extension_value("KHR_interactivity").is_some());
    });
}

#[test]
fn what_the_specification_allows_and_the_crate_would_refuse_is_spelt_out() {
    let mut source = sample();
    source.json["textures"][0] = json!({ "extensions": { "EXT_texture_webp": { "source": 0 } } });
    source.json["extensionsRequired"] = json!(["EXT_texture_webp", "KHR_interactivity"]);
    source.add("scenes", json!({}));
    source.add("accessors", json!({ "componentType": 5126, "type": "VEC3", "count": 3 }));
    assert!(gltf::Gltf::from_slice(&source.to_glb()).is_err());

    let file = load(&source).to_gltf().unwrap();
    assert_eq!(file.document().textures().next().unwrap().source().index(), 0);
    assert_eq!(file.document().scenes().nth(1).unwrap().nodes().len(), 0);
}

#[test]
fn what_the_crate_cannot_represent_is_an_error_with_its_pointer() {
    type Edit = fn(&mut Gltf);
    let edits: [(Edit, &str); 5] = [
        (
            |it| it.channel(0, "/materials/0/emissiveFactor", "STEP", &[0.0], &[[0.0; 3]]),
            "/animations/0/channels/1/target: is a pointer of KHR_animation_pointer; the gltf crate cannot",
        ),
        (|it| it.json["nodes"][1]["scale"] = json!([1, 1]), "/nodes/1: invalid length 2"),
        (|it| it.json["nodes"][1]["camera"] = 4.into(), "/nodes/1/camera: index out of bounds"),
        (|it| it.json["animations"][0]["channels"][0]["target"]["node"] = 9.into(), "target/node: index 9"),
        (
            |it| _ = it.add("meshes", json!({ "primitives": [{ "attributes": { "POSITION": 99 } }] })),
            "POSITION: index 99",
        ),
    ];
    for (edit, expected) in edits {
        let mut source = sample();
        edit(&mut source);
        let error = load_with(&Loader::new(), &source).unwrap().to_gltf().unwrap_err();
        assert!(error.cause.kind == DiagnosticKind::Unsupported && error.to_string().contains(expected), "{error}");
    }
}

#[test]
fn a_damaged_file_that_loads_gives_a_document_or_an_error() {
    let whole: Json = serde_json::from_slice(&sample().to_gltf()).unwrap();
    let mut converted = 0;
    for seed in 0..400 {
        let mut json = whole.clone();
        println!("seed {seed}: {}", gltf_authoring::damage(&mut json, seed));
        let Ok(asset) = Asset::from_bytes(json.to_string()) else { continue };
        converted += usize::from(asset.to_gltf().is_ok());
    }
    assert!(converted > 50);
}

#[cfg(feature = "tools")]
#[test]
fn compressed_and_quantized_vertices_can_be_read() {
    use gltf_runtime::glam::{Mat4, Vec3};
    use gltf_runtime::tools::{Format, SourceFile};
    let mut source = Gltf::new();
    let mesh = source.mesh(&gltf_authoring::Shape::cuboid([2.0, 4.0, 6.0]), None);
    source.root(json!({ "mesh": mesh }));
    for step in ["draco", "quantize", "meshopt"] {
        let pipeline = json!([{ "name": step }]).to_string().parse().unwrap();
        let packed = SourceFile::from_bytes(source.to_glb()).convert(&pipeline, Format::Binary).unwrap().bytes;
        assert!(gltf::Gltf::from_slice(&packed).is_err(), "{step}");

        let file = Asset::from_bytes(packed).unwrap().to_gltf().unwrap();
        gltf::Document::from_json(file.document().as_json().clone()).unwrap();
        let node = file.document().nodes().find(|node| node.mesh().is_some()).unwrap();
        let (matrix, corners) = (Mat4::from_cols_array_2d(&node.transform().matrix()), corners(&file));
        assert_eq!(corners.len(), 36);
        for (position, uv) in corners {
            assert!(
                matrix.transform_point3(position.into()).abs().abs_diff_eq(Vec3::new(1.0, 2.0, 3.0), 0.01),
                "{step}"
            );
            assert!(uv.iter().all(|it| it.min(1.0 - it).abs() < 0.01), "{step}");
        }
    }
}
