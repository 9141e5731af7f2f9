//! Assets made from code.

use std::f64::consts::PI;

use gltf_runtime::build::{Body, Collider, Light, Material, Mesh, Node, Texture};
use gltf_runtime::glam::{DQuat, DVec3, Vec3};
use gltf_runtime::{Asset, LoadError, Ray, TextureSlot, Transform};
use serde_json::json;

use crate::snapshots::{load_portably, portable_part, save};
use crate::support::{Played, assert_near};

/// It uses every option there is.
fn everything() -> Node {
    let texture = Texture::from_rgba8(200, 100, &[7; 80_000]).nearest().clamped();
    let paint = Material::new().name("Paint").color([0.1, 0.2, 0.3]).metallic(0.4).roughness(0.6).double_sided();
    let paint = paint.emissive([1.0, 0.5, 0.0], 3.0).texture(TextureSlot::BaseColor, texture);
    let glass = Material::new().extension("KHR_materials_ior", json!({ "ior": 1.3 })).blend(0.5);
    let raw = triangle().normals([[0.0, 0.0, 2.0]; 3]).uvs([[0.5; 2]; 3]).colors([[1.0; 4]; 3]).name("Raw");
    let meshes = shapes().into_iter().map(|(mesh, ..)| mesh.material(paint.clone()));
    let colliders = [
        Collider::cuboid([1.0, 2.0, 3.0]).friction(0.2).restitution(0.3),
        Collider::sphere(1.0),
        Collider::capsule(0.5, 1.0),
        Collider::cylinder(0.5, 1.0),
        Collider::cone(0.5, 1.0),
        Collider::convex_hull(&Mesh::cone(1.0, 1.0)),
        Collider::trimesh(&raw),
    ];
    let lights = [Light::directional(1.0), Light::point(2.0).range(9.0), Light::spot(3.0, 0.1, 0.2).color([0.5; 3])];
    let body = Body::dynamic().mass(2.0).velocity(DVec3::X).angular_velocity(DVec3::Y).gravity_factor(0.5);
    let turned = Transform { rotation: DQuat::from_xyzw(0.0, 3.0, 0.0, 4.0), ..Transform::IDENTITY };
    Node::new("All")
        .transform(turned)
        .extras(json!({ "nothing": null }))
        .children(meshes.map(|mesh| Node::new("Shape").mesh(mesh)))
        .children(colliders.map(|collider| Node::new("Solid").collider(collider)))
        .children(lights.map(|light| Node::new("Lamp").light(light)))
        .child(Node::new("Raw").mesh(raw.material(glass)).body(body).collider(Collider::sphere(0.1)).at([9.0; 3]))
        .child(Node::new("Zone").trigger(Collider::sphere(2.0)).body(Body::kinematic()))
        .child(Node::new("Leaf").mesh(triangle().material(Material::new().unlit().mask(0.3))))
}

fn triangle() -> Mesh {
    Mesh::triangles([Vec3::ZERO, Vec3::X, Vec3::Y], [0, 1, 2])
}

/// Each with its size and its volume.
fn shapes() -> [(Mesh, [f64; 3], f64); 7] {
    [
        (Mesh::cuboid([1.0, 2.0, 3.0]), [1.0, 2.0, 3.0], 6.0),
        (Mesh::sphere(1.0), [2.0; 3], PI * 4.0 / 3.0),
        (Mesh::capsule(1.0, 3.0), [2.0, 5.0, 2.0], PI * (4.0 / 3.0 + 3.0)),
        (Mesh::cylinder(1.0, 3.0), [2.0, 3.0, 2.0], PI * 3.0),
        (Mesh::cone(1.0, 3.0), [2.0, 3.0, 2.0], PI),
        (Mesh::quad(2.0, 3.0), [2.0, 3.0, 0.0], 0.0),
        (Mesh::plane(2.0, 3.0), [2.0, 0.0, 3.0], 0.0),
    ]
}

#[test]
fn shapes_have_their_sizes_and_volumes_and_face_outwards() {
    for (mesh, size, volume) in shapes() {
        let played = Played::of(&mesh.build().unwrap());
        let bounds = played.runtime.bounds().unwrap();
        assert_near(bounds.max - bounds.min, size, 1e-6);
        assert_near(bounds.center(), [0.0; 3], 1e-6);

        let file = gltf::Gltf::from_slice(&Node::new("").mesh(mesh).to_glb().unwrap()).unwrap();
        let primitive = file.meshes().next().unwrap().primitives().next().unwrap();
        let reader = primitive.reader(|_| file.blob.as_deref());
        let positions: Vec<_> = reader.read_positions().unwrap().map(Vec3::from).collect();
        let normals: Vec<_> = reader.read_normals().unwrap().map(Vec3::from).collect();
        let indices: Vec<_> = reader.read_indices().unwrap().into_u32().map(|index| index as usize).collect();
        let mut enclosed = 0.0;
        for corners in indices.as_chunks::<3>().0 {
            let [a, b, c] = corners.map(|corner| positions[corner]);
            let facing = (b - a).cross(c - a).normalize();
            assert!(corners.iter().all(|corner| normals[*corner].dot(facing) > 0.98), "{size:?}");
            enclosed += f64::from(a.dot(b.cross(c))) / 6.0;
        }
        assert!((enclosed - volume).abs() <= volume * 0.01, "{enclosed} is not {volume}");
        let mut uvs = reader.read_tex_coords(0).unwrap().into_f32().flatten();
        assert!(uvs.all(|number| (0.0..=1.0).contains(&number)));
    }
}

#[test]
fn what_is_built_has_names_pointers_and_picking() {
    let lamp = Node::new("Lamp").light(Light::point(40.0).color([1.0, 0.5, 0.1])).at([0.0, 2.0, 0.0]);
    let wall = Node::new("Wall").mesh(Mesh::quad(2.0, 2.0).material(Material::new().roughness(0.1)));
    let asset = Node::new("Room").at([0.1, 0.0, 0.0]).child(wall.child(lamp)).child(Node::new("Last")).build().unwrap();
    assert_eq!((asset.name(), asset.warnings()), ("Room", &[][..]));

    let played = Played::of(&asset);
    assert_eq!(["Room", "Wall", "Lamp", "Last"].map(|name| played.node(name)), [0, 1, 2, 3].map(|it| played.node(it)));
    assert_eq!(played.get::<DVec3>("/nodes/0/translation").x, 0.1);
    assert_eq!(played.get::<f64>("/materials/0/pbrMetallicRoughness/roughnessFactor"), 0.1);
    assert_eq!(played.get::<f64>("/extensions/KHR_lights_punctual/lights/0/intensity"), 40.0);
    let hit = played.runtime.pick(Ray::new([0.0, 0.0, 3.0], DVec3::NEG_Z)).unwrap();
    assert_eq!((hit.node, hit.distance), (played.node("Wall"), 3.0));
}

#[test]
fn equal_meshes_and_materials_are_written_once() {
    let balls = |count| Node::new("Balls").children((0..count).map(|_| Node::new("Ball").mesh(Mesh::sphere(1.0))));
    let asset = balls(20).build().unwrap();
    assert_eq!((asset.mesh_names().len(), asset.material_names().len()), (1, 1));
    assert!(balls(20).to_glb().unwrap().len() < balls(1).to_glb().unwrap().len() + 4000);
}

#[test]
fn pixels_are_a_png_that_decodes_to_them() {
    let pixels: Vec<u8> = (0..300 * 70 * 4).map(|index| (index % 251) as u8).collect();
    let material = Material::new().texture(TextureSlot::Normal, Texture::from_rgba8(300, 70, &pixels));
    let file = gltf::Gltf::from_slice(&Node::new("").mesh(triangle().material(material)).to_glb().unwrap()).unwrap();
    let image = file.materials().next().unwrap().normal_texture().unwrap().texture().source();
    let gltf::image::Source::View { view, mime_type: "image/png" } = image.source() else { panic!() };
    let png = &file.blob.as_ref().unwrap()[view.offset()..][..view.length()];
    let decoded = image::load_from_memory(png).unwrap().into_rgba8();
    assert_eq!((decoded.dimensions(), decoded.as_raw()), ((300, 70), &pixels));
    assert_eq!(Texture::from_encoded(png).build().unwrap().texture_names().len(), 1);
}

#[test]
fn a_save_finds_an_asset_that_was_built_again_or_written_to_a_file() {
    let mut played = Played::of(&everything().build().unwrap());
    played.runtime.set(played.instance, "/nodes/1/scale", [2.0; 3]).unwrap();
    let saved = save(&played.runtime);
    for again in [everything().build().unwrap(), Asset::from_bytes(everything().to_glb().unwrap()).unwrap()] {
        assert_eq!(load_portably(&saved, &[again]).get(played.instance, "/nodes/1/scale"), Ok(DVec3::splat(2.0)));
    }
    assert!(played.runtime.load(&saved[..], &[everything().at(DVec3::X).build().unwrap()]).is_err());
}

/// If this fails, users' saves no longer load.
#[test]
fn the_content_of_what_is_built_never_changes() {
    let saved = portable_part(&save(&Played::of(&everything().build().unwrap()).runtime));
    assert_eq!(saved["assets"][0]["hash"], "778aa3ec2c8e08456c6b684de6affea6");
}

#[cfg(feature = "tools")]
#[test]
fn what_is_built_is_a_valid_file() {
    assert_eq!(gltf_runtime::tools::SourceFile::from_bytes(everything().to_glb().unwrap()).validate().errors, []);
}

#[cfg(feature = "physics")]
#[test]
fn each_collider_comes_to_rest_at_the_height_of_its_mesh() {
    let colliders = [
        (Collider::cuboid([1.0, 0.4, 1.0]), 0.2),
        (Collider::sphere(0.3), 0.3),
        (Collider::capsule(0.3, 0.2), 0.4),
        (Collider::cylinder(0.5, 0.6), 0.3),
        (Collider::cone(0.5, 0.6), 0.3),
        (Collider::convex_hull(&Mesh::cuboid([1.0, 0.5, 1.0])), 0.25),
    ];
    for (collider, height) in colliders {
        let floor = Node::new("Floor").collider(Collider::trimesh(&Mesh::plane(9.0, 9.0)));
        let prop = Node::new("Prop").at([2.0, 0.5, -1.0]).collider(collider).body(Body::dynamic());
        let mut played = Played::of(&floor.child(prop).build().unwrap());
        assert_near(played.ticks(40).get::<DVec3>("/nodes/1/translation"), [2.0, height, -1.0], 0.02);
    }
}

#[cfg(feature = "physics")]
#[test]
fn a_body_has_its_velocity_and_a_trigger_tells_of_it() {
    let body = Body::dynamic().gravity_factor(0.0).velocity([4.0, 0.0, 0.0]);
    let ball = Node::new("Ball").collider(Collider::sphere(0.1)).body(body);
    let gate = Node::new("Gate").at([2.0, 0.0, 0.0]).trigger(Collider::cuboid([0.5; 3]));
    let mut played = Played::of(&Node::new("").children([ball, gate]).build().unwrap());
    assert_near(played.ticks(60).get::<DVec3>("/nodes/1/translation"), [4.0, 0.0, 0.0], 0.1);
    let is_entry = |event: &gltf_runtime::Event| matches!(event.kind, gltf_runtime::EventKind::TriggerEnter { .. });
    assert_eq!(played.runtime.drain_events().filter(is_entry).count(), 1);
}

#[test]
fn bad_data_is_an_error_that_says_what_and_where() {
    let node = || Node::new("Thing");
    let zero = Transform { rotation: DQuat::from_array([0.0; 4]), ..Transform::IDENTITY };
    let faults: Vec<(Result<Asset, LoadError>, &str)> = vec![
        (Mesh::triangles([Vec3::ZERO], []).build(), "/meshes/0: it needs three indices"),
        (Mesh::triangles([Vec3::ZERO], [0, 0, 0, 0]).build(), "and has 4"),
        (Mesh::triangles([Vec3::ZERO], [0, 0, 7]).build(), "it uses vertex 7, but there are only 1"),
        (Mesh::triangles([Vec3::ZERO, Vec3::NAN], [0, 0, 1]).build(), "the position of vertex 1 is not finite"),
        (triangle().uvs([[0.0; 2]]).build(), "it has 1 UVs for 3 vertices"),
        (triangle().normals([Vec3::X, Vec3::X, Vec3::ZERO]).build(), "the normal of vertex 2 has no length"),
        (Mesh::sphere(-1.0).build(), "above zero, not -1"),
        (Mesh::capsule(1.0, -1.0).build(), "above zero, not -1"),
        (Mesh::cone(f64::NAN, 1.0).build(), "above zero, not NaN"),
        (Mesh::cuboid([1e300; 3]).build(), "is not finite"),
        (Texture::from_rgba8(2, 2, &[0; 12]).build(), "/images/0: 2x2 pixels take 16 bytes, not 12"),
        (Texture::from_rgba8(0, 2, &[]).build(), "is no pixels"),
        (Texture::from_rgba8(u32::MAX, u32::MAX, &[]).build(), "too many pixels"),
        (Texture::from_encoded(b"text").build(), "neither a PNG nor a JPEG"),
        (Material::new().color([255.0, 0.0, 0.0]).build(), "baseColorFactor: must be from 0 to 1, not 255"),
        (
            Material::new().metallic(f64::NAN).build(),
            "/materials/0/pbrMetallicRoughness/metallicFactor: must be a finite",
        ),
        (Material::new().extension("KHR_materials_ior", json!({ "ior": "high" })).build(), "ior: must be a number"),
        (
            node().at([0.0, f64::INFINITY, 0.0]).build(),
            "/nodes/0/translation/1: must be a finite number, in the node \"Thing\"",
        ),
        (node().transform(zero).build(), "rotation: must not be zero"),
        (node().light(Light::point(-1.0)).build(), "intensity: must be 0 or more"),
        (node().light(Light::point(1.0).range(0.0)).build(), "range: must be above zero"),
        (node().light(Light::spot(1.0, 20.0, 30.0)).build(), "its angles must rise"),
        (node().collider(Collider::sphere(f64::NAN)).build(), "radius: must be a finite number"),
        (node().collider(Collider::sphere(1.0).friction(-1.0)).build(), "must be 0 or more"),
        #[cfg(feature = "physics")]
        (node().collider(Collider::cuboid([1.0, 0.0, 1.0])).build(), "size: must be above zero"),
        (node().body(Body::dynamic().mass(-1.0)).build(), "mass: must be above zero, not -1"),
        (node().body(Body::dynamic().mass(0.0)).build(), "motion/mass: must be above zero, not 0"),
    ];
    for (result, expected) in faults {
        let error = result.expect_err(expected).to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_load_says_which_unnamed_asset_is_missing() {
    let assets = [
        (Mesh::sphere(0.5).build(), "<mesh: sphere [0.5]>"),
        (Mesh::cuboid([1.0, 2.0, 3.0]).build(), "<mesh: cuboid [1.0, 2.0, 3.0]>"),
        (triangle().build(), "<mesh: 3 vertices>"),
        (triangle().name("Flag").build(), "Flag"),
    ];
    for (asset, name) in assets {
        let mut runtime = Played::of(&asset.unwrap()).runtime;
        let error = runtime.load(&save(&runtime)[..], &[]).unwrap_err().to_string();
        assert!(error.contains(name), "{error}");
    }
}
