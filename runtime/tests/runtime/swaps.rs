//! Other meshes, materials and textures for one instance. `render::swaps` has how they look.

use gltf_authoring::{Gltf, Graph, Shape};
use gltf_runtime::build::{Material, Mesh, Texture};
use gltf_runtime::glam::{DVec3, DVec4};
use gltf_runtime::{Asset, Error, MorphWeights, Ray, Resumed, Runtime, SaveError, TextureSlot, Value};
use serde_json::json;

use crate::snapshots::{framed, load_portably, pointers, portable_part, save};
use crate::support::{Played, assert_near, load};

const COLOR: &str = "pbrMetallicRoughness/baseColorFactor";
const TEXTURE: &str = "/materials/0/pbrMetallicRoughness/baseColorTexture/index";

/// Node 0 is a 1 m cube with a texture, node 1 is empty, and mesh 1 is a 4 m cube that no node has.
fn cubes() -> Asset {
    let mut gltf = Gltf::new();
    let textures = [0, 1].map(|_| gltf.texture(b"not decoded", "image/png"));
    let textured = json!({ "name": "Own", "pbrMetallicRoughness": { "baseColorTexture": { "index": textures[0] } } });
    let materials = [gltf.add("materials", textured), gltf.material([0.5; 3], 0.0, 1.0)];
    let small = gltf.mesh(&Shape::cuboid([1.0; 3]), materials[0]);
    let large = gltf.mesh(&Shape::cuboid([4.0; 3]), materials[1]);
    gltf.json["meshes"][large]["name"] = "Large".into();
    gltf.root(json!({ "mesh": small }));
    gltf.root(json!({ "translation": [10, 0, 0] }));
    load(&gltf)
}

fn paint(red: f64) -> Asset {
    Material::new().color([red, 0.0, 0.0]).build().unwrap()
}

/// A square at z = 0 with named morph targets, each of which moves all of it along Z.
fn morphed(targets: &[(&str, f32)]) -> Gltf {
    let mut gltf = Gltf::new();
    let mesh = gltf.mesh(&Shape::quad(1.0, 1.0), None);
    let moves: Vec<_> = targets.iter().map(|it| json!({ "POSITION": gltf.accessor(&[[0.0, 0.0, it.1]; 4]) })).collect();
    gltf.json["meshes"][mesh]["primitives"][0]["targets"] = moves.into();
    gltf.json["meshes"][mesh]["extras"] = json!({ "targetNames": targets.iter().map(|it| it.0).collect::<Vec<_>>() });
    gltf.root(json!({ "mesh": mesh }));
    gltf
}

/// Node 0 is a square at z = 0 that follows one joint of a chain, whose nodes come next.
fn skinned(chain: &[&str], followed: u8) -> Asset {
    let mut gltf = Gltf::new();
    let mesh = gltf.mesh(&Shape::quad(1.0, 1.0), None);
    let [joints, weights] = [gltf.accessor(&[[followed, 0, 0, 0]; 4]), gltf.accessor(&[[1f32, 0.0, 0.0, 0.0]; 4])];
    let attributes = &mut gltf.json["meshes"][mesh]["primitives"][0]["attributes"];
    (attributes["JOINTS_0"], attributes["WEIGHTS_0"]) = (joints.into(), weights.into());
    gltf.root(json!({ "mesh": mesh, "skin": 0 }));
    let mut joints = vec![gltf.root(json!({ "name": chain[0] }))];
    for name in &chain[1..] {
        joints.push(gltf.child(joints[joints.len() - 1], json!({ "name": name })));
    }
    gltf.add("skins", json!({ "joints": joints }));
    load(&gltf)
}

impl Played {
    /// The z of what a ray down −Z meets at this x.
    fn depth_at(&mut self, x: f64) -> Option<f64> {
        self.runtime.pick(Ray::new([x, 0.1, 50.0], DVec3::NEG_Z)).map(|hit| (hit.point.z * 1e6).round() / 1e6)
    }

    /// As a graph would find it.
    fn material_of(&self, node: usize) -> i32 {
        let mesh: i32 = self.get(&format!("/nodes/{node}/mesh"));
        self.get(&format!("/meshes/{mesh}/primitives/0/material"))
    }

    fn red_of(&self, node: usize) -> f64 {
        self.get::<DVec4>(&format!("/materials/{}/{COLOR}", self.material_of(node))).x
    }

    #[track_caller]
    fn set(&mut self, pointer: &str, value: impl Into<Value>) {
        self.runtime.set(self.instance, pointer, value).unwrap();
    }
}

#[test]
fn picking_bounds_and_pointers_follow_a_mesh_in_one_instance_until_it_is_reset() {
    let asset = cubes();
    let mut played = Played::of(&asset);
    let other = played.runtime.spawn(&asset).unwrap();
    let (node, hash) = (played.node(0), played.runtime.state_hash());

    played.runtime.set_mesh(node, &asset, "Large").unwrap();
    assert_eq!((played.depth_at(0.0), played.get("/nodes/0/mesh")), (Some(2.0), 1));
    assert_eq!(played.runtime.get(other, "/nodes/0/mesh"), Ok(0));
    assert_ne!(played.runtime.state_hash(), hash);

    let slab = Mesh::cuboid([1.0, 1.0, 6.0]).material(Material::new().color([0.25; 3])).build().unwrap();
    played.runtime.set_mesh(node, &slab, 0).unwrap();
    assert_eq!((played.depth_at(0.0), played.red_of(0)), (Some(3.0), 0.25));
    assert_near(played.runtime.bounds().unwrap().max, [0.5, 0.5, 3.0], 1e-9);
    assert_near(played.runtime.drawn_bounds(Some(node)).unwrap().max, [0.5, 0.5, 3.0], 1e-9);

    played.runtime.reset_mesh(node).unwrap();
    assert_eq!((played.depth_at(0.0), played.get("/materials.length")), (Some(0.5), 2));
    assert_eq!(played.runtime.state_hash(), hash);
}

#[test]
fn an_empty_node_can_be_given_a_mesh() {
    let mut played = Played::of(&cubes());
    played.runtime.set_mesh(played.node(1), &cubes(), 1).unwrap();
    // The same content counts as the instance's own asset.
    assert_eq!((played.depth_at(10.0), played.get("/nodes/1/mesh")), (Some(2.0), 1));
    played.runtime.reset_mesh(played.node(1)).unwrap();
    assert_eq!(played.depth_at(10.0), None);
}

#[test]
fn another_assets_material_has_pointers_for_as_long_as_a_node_has_it() {
    let mut played = Played::of(&cubes());
    let [first, second] = [0, 1].map(|node| played.node(node));
    played.runtime.set_mesh(second, &cubes(), 0).unwrap();
    assert_eq!(played.runtime.set_material(first, &paint(0.1), 0), Ok(2));
    assert_eq!(played.runtime.set_material(second, &paint(0.2), 0), Ok(3));
    played.set(&format!("/materials/3/{COLOR}"), [0.9; 4]);
    assert_eq!([played.red_of(0), played.red_of(1)], [0.1, 0.9]);

    // The second keeps its index and its colour, and the first's index is used again.
    assert_eq!(played.runtime.set_primitive_material(first, 0, &paint(0.2), 0), Ok(3));
    played.runtime.reset_material(first).unwrap();
    assert_eq!([played.red_of(0), played.red_of(1)], [1.0, 0.9]);
    assert_eq!(played.runtime.set_material(first, &paint(0.3), 0), Ok(2));

    played.runtime.set_mesh(first, &cubes(), 1).unwrap();
    assert_eq!(played.red_of(0), 0.3);
    for red in 0..50 {
        played.runtime.set_material(second, &paint(f64::from(red) / 50.0), 0).unwrap();
    }
    assert!(played.get::<i32>("/materials.length") <= 5);
}

#[test]
fn a_graph_finds_a_swapped_material_through_its_node() {
    let (mut gltf, graph) = (morphed(&[("", 1.0)]), Graph::new());
    let mesh = graph.pointer("get", "/nodes/0/mesh", "int");
    let material = graph.pointer("get", "/meshes/[mesh]/primitives/0/material", "int").input("mesh", mesh);
    let tint = graph.pointer("set", &format!("/materials/[material]/{COLOR}"), "float4");
    graph.node("event/onTick").then(tint.input("material", material).input("value", [0.75; 4]));
    let mut played = Played::new(gltf.graph(&graph));
    played.runtime.set_material(played.node(0), &paint(0.1), 0).unwrap();
    assert_eq!(played.ticks(1).red_of(0), 0.75);
}

#[test]
fn another_assets_mesh_follows_variants_by_name_and_a_swapped_material_does_not() {
    let with_variants = |names: [&str; 2]| {
        let mut gltf = Gltf::new();
        let materials = [0.1, 0.2, 0.3].map(|red| gltf.material([red; 3], 0.0, 1.0));
        let mesh = gltf.mesh(&Shape::quad(1.0, 1.0), materials[0]);
        let mappings = [0, 1].map(|variant| json!({ "material": materials[variant + 1], "variants": [variant] }));
        gltf.json["meshes"][mesh]["primitives"][0]["extensions"]["KHR_materials_variants"]["mappings"] =
            json!(mappings);
        gltf.json["extensions"]["KHR_materials_variants"]["variants"] =
            json!(names.map(|name| json!({ "name": name })));
        gltf.root(json!({ "mesh": mesh }));
        load(&gltf)
    };
    let mut played = Played::of(&with_variants(["Day", "Night"]));
    played.runtime.set_mesh(played.node(0), &with_variants(["Night", "Dusk"]), 0).unwrap();
    for (variant, red) in [("Day", 0.1), ("Night", 0.2)] {
        played.runtime.set_variant(played.instance, variant).unwrap();
        assert_eq!(played.red_of(0), red);
    }
    played.runtime.set_material(played.node(0), &paint(0.7), 0).unwrap();
    assert_eq!(played.red_of(0), 0.7);
}

#[test]
fn morph_targets_are_matched_by_name_and_new_ones_get_weights_of_their_own() {
    let mut played = Played::new(&morphed(&[("Smile", 1.0), ("Blink", 2.0)]));
    let node = played.node(0);
    played.set("/nodes/0/weights/1", 0.5);
    played.runtime.set_mesh(node, &load(&morphed(&[("Blink", 8.0), ("Frown", 16.0)])), 0).unwrap();
    assert_eq!(played.runtime.world().get::<&MorphWeights>(node).unwrap().names(), ["Smile", "Blink", "Frown"]);
    assert_eq!((played.depth_at(0.0), played.get("/nodes/0/weights.length")), (Some(4.0), 3));
    played.set("/nodes/0/weights/2", 1.0);
    assert_eq!(played.depth_at(0.0), Some(20.0));

    played.runtime.set_mesh(node, &load(&morphed(&[("", 0.0), ("", 6.0)])), 0).unwrap();
    assert_eq!(played.depth_at(0.0), Some(3.0));
    played.runtime.set_mesh(node, &Mesh::quad(1.0, 1.0).build().unwrap(), 0).unwrap();
    assert_eq!(played.depth_at(0.0), Some(0.0));
    played.runtime.reset_mesh(node).unwrap();
    assert_eq!((played.depth_at(0.0), played.get("/nodes/0/weights")), (Some(1.0), vec![0.0, 0.5]));
}

#[test]
fn joints_are_matched_by_name_then_by_an_ancestor_then_by_position() {
    let mut played = Played::of(&skinned(&["Hips", "Arm", "Hand"], 0));
    for (node, z) in [(1, 1.0), (2, 2.0), (3, 4.0)] {
        played.set(&format!("/nodes/{node}/translation"), [0.0, 0.0, z]);
    }
    let cases = [
        (skinned(&["Hand"], 0), 7.0),
        (skinned(&["Root", "Arm", "Sleeve"], 2), 3.0),
        (skinned(&["a", "b", "c"], 1), 3.0),
        (Mesh::quad(1.0, 1.0).build().unwrap(), 0.0),
    ];
    for (source, z) in cases {
        played.runtime.set_mesh(played.node(0), &source, 0).unwrap();
        assert_eq!((played.depth_at(0.0), played.runtime.bounds().unwrap().max.z), (Some(z), z));
    }

    let hash = played.runtime.state_hash();
    let error = played.runtime.set_mesh(played.node(0), &skinned(&["Tail", "Arm"], 0), 0).unwrap_err();
    assert!(matches!(&error, Error::InvalidSwap(reason) if reason.contains("\"Tail\"")), "{error}");
    assert_eq!(played.runtime.state_hash(), hash);

    let mut prop = Played::of(&cubes());
    prop.runtime.set_mesh(prop.node(1), &skinned(&["Hand"], 0), 0).unwrap();
    assert_eq!(prop.depth_at(10.0), Some(0.0));
}

#[test]
fn a_textures_pointer_tells_of_a_swap_and_a_write_to_it_ends_the_swap() {
    let (asset, dot) = (cubes(), Texture::from_rgba8(1, 1, &[0; 4]).build().unwrap());
    let mut played = Played::of(&asset);
    let (instance, hash) = (played.instance, played.runtime.state_hash());
    played.runtime.set_texture(instance, "Own", TextureSlot::BaseColor, &asset, 1).unwrap();
    assert_eq!(played.get::<i32>(TEXTURE), 1);
    played.runtime.set_texture(instance, "Own", TextureSlot::BaseColor, &dot, 0).unwrap();
    assert_eq!(played.get::<i32>(TEXTURE), -1);
    played.set(TEXTURE, 1);
    assert_eq!(played.get::<i32>(TEXTURE), 1);
    played.runtime.reset_texture(instance, 0, TextureSlot::BaseColor).unwrap();
    assert_eq!((played.get(TEXTURE), played.runtime.state_hash()), (0, hash));
}

#[test]
fn what_cannot_be_swapped_is_an_error_and_changes_nothing() {
    let asset = cubes();
    let mut played = Played::of(&asset);
    let (instance, [cube, empty]) = (played.instance, [0, 1].map(|node| played.node(node)));
    let runtime = &mut played.runtime;
    let (root, hash) = (runtime.root(instance).unwrap(), runtime.state_hash());
    let errors = [
        (runtime.set_mesh(root, &asset, 0).err(), "not a node"),
        (runtime.set_mesh(cube, &asset, "Huge").err(), "there is no mesh \"Huge\"; there are \"Large\""),
        (runtime.set_material(empty, &asset, 0).err(), "node 1 has no mesh"),
        (runtime.set_primitive_material(cube, 1, &paint(0.0), 0).err(), "there is no primitive 1"),
        (runtime.set_texture(instance, 2, TextureSlot::Normal, &asset, 0).err(), "there is no material 2"),
        (runtime.set_texture(instance, 0, TextureSlot::Normal, &asset, 2).err(), "there is no texture 2"),
        (runtime.set_host_texture(instance, 0, TextureSlot::Clearcoat, "").err(), "has no KHR_materials_clearcoat"),
    ];
    for (error, expected) in errors {
        let error = error.expect(expected).to_string();
        assert!(error.contains(expected), "{error}");
    }
    assert_eq!(runtime.state_hash(), hash);
    runtime.despawn(instance).unwrap();
    assert_eq!(runtime.reset_mesh(cube), Err(Error::NotANode));
    assert_eq!(runtime.reset_texture(instance, 0, TextureSlot::Normal), Err(Error::NoSuchInstance));
}

/// An instance with swaps of every kind, a gap among its materials, and the assets that it needs.
fn swapped() -> (Played, Vec<Asset>) {
    let assets = vec![
        cubes(),
        load(&morphed(&[("Push", 4.0)])),
        paint(0.5),
        Texture::from_rgba8(1, 1, &[0; 4]).build().unwrap(),
    ];
    let mut played = Played::of(&assets[0]);
    let (instance, [cube, empty]) = (played.instance, [0, 1].map(|node| played.node(node)));
    let runtime = &mut played.runtime;
    runtime.set_mesh(empty, &assets[1], 0).unwrap();
    runtime.set_material(empty, &paint(0.9), 0).unwrap();
    let material = runtime.set_primitive_material(cube, 0, &assets[2], 0).unwrap();
    runtime.set_material(empty, &assets[0], 1).unwrap();
    runtime.set_texture(instance, material, TextureSlot::Normal, &assets[3], 0).unwrap();
    runtime.set_host_texture(instance, 0, TextureSlot::BaseColor, "video").unwrap();
    played.set(&format!("/materials/{material}/{COLOR}"), [0.25; 4]);
    played.set("/nodes/1/weights/0", 0.5);
    (played, assets)
}

#[track_caller]
fn assert_is_swapped(played: &mut Played, hash: u64) {
    assert_eq!((played.depth_at(10.0), played.material_of(0), played.red_of(0)), (Some(2.0), 3, 0.25));
    assert_eq!((played.material_of(1), played.get(TEXTURE), played.runtime.state_hash()), (1, -1, hash));
}

#[test]
fn a_snapshot_takes_swaps_back_and_forth_and_allocates_nothing_for_them() {
    let (mut played, assets) = swapped();
    let (snapshot, hash) = (played.runtime.snapshot(), played.runtime.state_hash());
    let plain = Played::of(&assets[0]).runtime;
    played.runtime.restore(&plain.snapshot());
    assert_eq!((played.depth_at(10.0), played.runtime.state_hash()), (None, plain.state_hash()));
    assert_eq!(played.runtime.world().query::<&MorphWeights>().iter().count(), 0);

    played.runtime.restore(&snapshot);
    assert_is_swapped(&mut played, hash);
    played.runtime.despawn(played.instance).unwrap();
    played.runtime.restore(&snapshot);
    assert_is_swapped(&mut played, hash);

    let mut spare = played.runtime.snapshot();
    let rewind = || {
        played.runtime.snapshot_into(&mut spare);
        played.runtime.restore(&spare);
        assert_eq!(played.runtime.state_hash(), hash);
    };
    assert_eq!(allocation_counter::measure(rewind).count_total, 0);
}

#[test]
fn the_hash_tells_sources_apart_by_content() {
    let hash_with = |source: Asset| {
        let mut played = Played::of(&cubes());
        played.runtime.set_mesh(played.node(0), &source, 0).unwrap();
        played.runtime.state_hash()
    };
    let ball = |radius| Mesh::sphere(radius).build().unwrap();
    assert_eq!(hash_with(ball(1.0)), hash_with(ball(1.0)));
    assert_ne!(hash_with(ball(1.0)), hash_with(ball(2.0)));
}

#[test]
fn a_save_has_swaps_and_needs_their_sources() {
    let (played, assets) = swapped();
    let (saved, hash, instance) = (save(&played.runtime), played.runtime.state_hash(), played.instance);
    let mut runtime = Runtime::new();
    assert_eq!(runtime.load(&saved[..], &swapped().1).unwrap(), Resumed::Exact);
    assert_is_swapped(&mut Played { runtime, instance }, hash);
    assert_is_swapped(&mut Played { runtime: load_portably(&saved, &swapped().1), instance }, hash);
    assert!(matches!(Runtime::new().load(&saved[..], &assets[..3]), Err(SaveError::MissingAsset { .. })));
}

#[test]
fn damaged_swaps_in_a_save_are_refused_or_harmless() {
    let (played, assets) = swapped();
    let (whole, mut all) = (portable_part(&save(&played.runtime)), Vec::new());
    pointers(&whole["instances"][0]["swaps"], "/instances/0/swaps".into(), &mut all);
    let mut refused = 0;
    for (pointer, value) in
        all.iter().flat_map(|it| [json!(null), json!(0), json!(2), json!(99)].map(|value| (it, value)))
    {
        let mut damaged = whole.clone();
        *damaged.pointer_mut(pointer).unwrap() = value;
        let mut runtime = Runtime::new();
        refused += usize::from(runtime.load(&framed(&damaged)[..], &assets).is_err());
        runtime.drawn_bounds(None);
        runtime.restore(&runtime.snapshot());
    }
    assert!(refused > all.len());
}

#[test]
fn a_despawned_node_lets_go_of_its_sources() {
    let (mut played, assets) = swapped();
    let (snapshot, hash) = (played.runtime.snapshot(), played.runtime.state_hash());
    for node in [0, 1] {
        played.runtime.despawn_node(played.node(node)).unwrap();
    }
    load_portably(&save(&played.runtime), &assets[..1]);
    played.runtime.restore(&snapshot);
    assert_is_swapped(&mut played, hash);
}

#[test]
fn a_mesh_brings_its_extras() {
    let mut played = Played::of(&cubes());
    played.runtime.set_mesh(played.node(0), &load(&morphed(&[("Push", 1.0)])), 0).unwrap();
    assert_eq!(played.runtime.mesh_extras(played.node(0)), Ok(Some(json!({ "targetNames": ["Push"] }))));
}

#[test]
fn a_handle_on_a_material_that_was_swapped_out_fails_and_leaves_its_successor_alone() {
    let (asset, first) = (cubes(), paint(0.1));
    let mut played = Played::of(&asset);
    let (cube, instance) = (played.node(0), played.instance);
    let runtime = &mut played.runtime;
    assert_eq!(runtime.set_material(runtime.root(instance).unwrap(), &first, 0), Err(Error::IsRoot));
    let index = runtime.set_material(cube, &first, 0).unwrap();
    let pointer = format!("/materials/{index}/emissiveFactor");
    let glow = runtime.property::<DVec3>(instance, &pointer).unwrap();
    glow.set(runtime, DVec3::X).unwrap();
    let (before, saved) = (runtime.snapshot(), save(runtime));

    // The first swap leaves a gap at the index, and the second fills it.
    let gone = Error::NoSuchProperty(pointer.clone());
    for (red, expected_index) in [(0.2, index + 1), (0.3, index)] {
        assert_eq!(runtime.set_material(cube, &paint(red), 0), Ok(expected_index));
        assert_eq!(glow.get(runtime), Err(gone.clone()));
        assert_eq!(glow.set(runtime, DVec3::ONE), Err(gone.clone()));
    }
    assert_eq!(runtime.property::<DVec3>(instance, &pointer).unwrap().get(runtime), Ok(DVec3::ZERO));

    runtime.restore(&before);
    assert_eq!(glow.get(runtime), Ok(DVec3::X));
    assert_eq!(glow.get(&load_portably(&saved, &[asset, paint(0.1)])), Ok(DVec3::X));
}
