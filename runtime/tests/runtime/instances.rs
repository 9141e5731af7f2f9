//! Many copies of an asset, the open world, and determinism.

use gltf_authoring::{Gltf, Graph, Shape};
use gltf_runtime::glam::{DMat4, DVec3};
use gltf_runtime::{Asset, Error, GlobalTransform, Instance, Ray, Runtime, SpawnOptions, Transform, View};
use serde_json::json;
use slotmap::{Key, KeyData, SecondaryMap};

use crate::support::{DT, Played, assert_near, load};

/// A quad under a parent. It wanders at random, and remembers where it was clicked.
fn wanderer() -> Gltf {
    let mut gltf = Gltf::new();
    let material = gltf.material([1.0; 3], 0.0, 1.0);
    let mesh = gltf.mesh(&Shape::quad(4.0, 4.0), material);
    let parent = gltf.root(json!({}));
    gltf.child(parent, json!({ "mesh": mesh }));
    let graph = Graph::new();
    let place = graph.math("combine3", [graph.node("math/random").into(), 0.0.into(), 0.0.into()]);
    graph.node("event/onTick").then(graph.pointer("set", "/nodes/1/translation", "float3").input("value", place));
    let click = graph.on_select(1);
    click.then(graph.variable("clicked", [0.0; 3]).set(click.output("selectionPoint")));
    gltf.graph(&graph).clone()
}

fn world_position(played: &Played, node: usize) -> DVec3 {
    played.runtime.world().get::<&GlobalTransform>(played.node(node)).unwrap().affine().translation
}

#[test]
fn assets_and_runtimes_cross_threads() {
    fn is_shareable<T: Send + Sync>(value: T) -> T {
        value
    }
    let asset = is_shareable(std::thread::spawn(|| load(&wanderer())).join().unwrap());
    let played = Played::of(&asset);
    let runtime = is_shareable(played.runtime);
    assert_eq!(std::thread::spawn(move || runtime.instances().count()).join().unwrap(), 1);
}

#[test]
fn instances_do_not_share_what_is_written() {
    let asset = load(&wanderer());
    let mut runtime = Runtime::new();
    let [first, second] = [(); 2].map(|()| runtime.spawn(&asset).unwrap());
    let roughness = "/materials/0/pbrMetallicRoughness/roughnessFactor";
    runtime.set(first, roughness, 0.2).unwrap();
    runtime.tick(DT);
    assert_eq!([first, second].map(|instance| runtime.get(instance, roughness)), [Ok(0.2), Ok(1.0)]);
    assert_ne!(runtime.get::<DVec3>(first, "/nodes/1/translation"), runtime.get(second, "/nodes/1/translation"));
}

#[test]
fn despawning_frees_the_entities_and_stales_the_handle() {
    let asset = load(&wanderer());
    let mut played = Played::of(&asset);
    played.runtime.select(played.node(1));
    played.runtime.despawn(played.instance).unwrap();
    assert_eq!(played.runtime.world().len(), 0);
    let successor = played.runtime.spawn(&asset).unwrap();
    played.ticks(1);
    assert_eq!(played.runtime.get::<DVec3>(played.instance, "/nodes/0/scale"), Err(Error::NoSuchInstance));
    assert_eq!(played.runtime.variable(successor, "clicked"), Ok(DVec3::ZERO));
}

#[test]
fn an_instance_is_a_slotmap_key() {
    let asset = load(&wanderer());
    let mut runtime = Runtime::new();
    let [first, second] = [(); 2].map(|()| runtime.spawn(&asset).unwrap());
    let mut names: SecondaryMap<Instance, &str> = [(first, "first"), (second, "second")].into_iter().collect();
    assert_eq!(names.iter().collect::<Vec<_>>(), [(first, &"first"), (second, &"second")]);
    assert!(names.keys().all(|instance| runtime.root(instance).is_ok()));

    runtime.despawn(first).unwrap();
    let successor = runtime.spawn(&asset).unwrap();
    assert_eq!(names.get(successor), None);
    names.insert(successor, "successor");
    assert_eq!((names.get(first), names.len()), (None, 2));

    assert!(Instance::default().is_null() && !first.is_null());
    assert_eq!(runtime.root(Instance::null()), Err(Error::NoSuchInstance));
}

#[test]
fn an_instance_comes_back_from_a_number_or_from_json() {
    let mut played = Played::new(&wanderer());
    let from_number = Instance::from(KeyData::from_ffi(played.instance.data().as_ffi()));
    assert_eq!(json!(played.instance), json!({ "idx": 1, "version": 1 }));
    let from_json: Instance = serde_json::from_value(json!(played.instance)).unwrap();
    assert_eq!([from_number, from_json], [played.instance; 2]);
    assert_eq!(played.runtime.despawn(from_number), Ok(()));
    assert_eq!(played.runtime.despawn(from_json), Err(Error::NoSuchInstance));
}

#[test]
fn a_graph_works_in_its_files_own_space_wherever_it_is_placed() {
    let mut runtime = Runtime::new();
    let placement = Transform { scale: DVec3::splat(2.0), ..Transform::from_translation([100.0, 0.0, 0.0]) };
    let instance = runtime.spawn_with(&load(&wanderer()), &SpawnOptions::new().at(placement)).unwrap();
    runtime.set_camera(View::look_at([100.0, 0.0, 8.0], [100.0, 0.0, 0.0]));
    assert_eq!(runtime.get(instance, "/nodes/1/globalMatrix"), Ok(DMat4::IDENTITY));
    assert_eq!(
        runtime.get(instance, "/extensions/KHR_interactivity/activeCamera/position"),
        Ok(DVec3::new(0.0, 0.0, 4.0))
    );
    runtime.select(Ray::new([102.0, 1.0, 5.0], DVec3::NEG_Z));
    runtime.tick(DT);
    assert_near(runtime.variable::<DVec3>(instance, "clicked").unwrap(), [1.0, 0.5, 0.0], 1e-9);
}

#[test]
fn a_host_moves_things_through_the_world_or_by_entity() {
    let mut gltf = Gltf::new();
    let parent = gltf.root(json!({}));
    gltf.child(parent, json!({ "translation": [0, 1, 0] }));
    let mut played = Played::new(&gltf);
    let (parent, root) = (played.node(0), played.runtime.root(played.instance).unwrap());

    played.runtime.world_mut().get::<&mut Transform>(parent).unwrap().translation.x = 5.0;
    played.runtime.world_mut().insert_one(parent, "a component of the host's").unwrap();
    assert_eq!(world_position(played.ticks(1), 1), DVec3::new(5.0, 1.0, 0.0));

    played.runtime.set_transform(root, Transform::from_translation([0.0, 0.0, 7.0])).unwrap();
    assert_eq!(world_position(&played, 1), DVec3::new(5.0, 1.0, 7.0));
    let stranger = played.runtime.world_mut().spawn((Transform::IDENTITY,));
    assert_eq!(played.runtime.set_transform(stranger, Transform::IDENTITY), Err(Error::NotANode));
}

#[test]
fn a_host_may_despawn_any_entity() {
    for doomed in 0..3 {
        let mut played = Played::new(&wanderer());
        let entity = if doomed == 2 { played.runtime.root(played.instance).unwrap() } else { played.node(doomed) };
        played.runtime.world_mut().despawn(entity).unwrap();
        played.runtime.select(Ray::new([0.0, 0.0, 5.0], DVec3::NEG_Z));
        played.ticks(2).runtime.state_hash();
        assert_eq!(played.runtime.get::<DVec3>(played.instance, "/nodes/1/translation").is_ok(), doomed != 1);
        assert_eq!(played.runtime.despawn(played.instance), Ok(()));
    }
}

#[test]
fn the_state_hash_depends_on_the_seed_and_on_nothing_else() {
    let hash = |asset: &Asset, seed| {
        let mut runtime = Runtime::with_seed(seed);
        runtime.spawn(asset).unwrap();
        (0..30).for_each(|_| runtime.tick(DT));
        runtime.state_hash()
    };
    assert_eq!(hash(&load(&wanderer()), 1), hash(&load(&wanderer()), 1));
    assert_ne!(hash(&load(&wanderer()), 1), hash(&load(&wanderer()), 2));
}

#[test]
fn the_clock_does_not_drift_and_ignores_nonsense() {
    let mut played = Played::new(&Gltf::new());
    played.ticks(36_000).tick(-1.0).tick(f64::NAN).tick(f64::INFINITY);
    assert_eq!((played.runtime.time(), played.runtime.ticks()), (600.0, 36_003));
}

#[test]
fn the_active_camera_follows_its_node_and_ignores_its_scale() {
    let mut gltf = Gltf::new();
    gltf.add("cameras", json!({ "name": "lens", "type": "perspective", "perspective": { "yfov": 1, "znear": 1 } }));
    gltf.root(json!({ "name": "Eye", "camera": 0, "scale": [3, 3, 3] }));
    let mut played = Played::new(&gltf);
    assert_eq!(played.runtime.view(), None);
    assert_eq!(
        ["lens", "Eye"].map(|name| played.runtime.find_camera(played.instance, name)),
        [Ok(played.node(0)), Ok(played.node(0))]
    );
    played.runtime.set_camera(played.runtime.default_viewpoint(1.0));
    played.runtime.set(played.instance, "/nodes/0/translation", [1.0, 2.0, 3.0]).unwrap();
    let view = played.runtime.view().unwrap();
    assert_eq!((view.position, view.rotation.to_array()), (DVec3::new(1.0, 2.0, 3.0), [0.0, 0.0, 0.0, 1.0]));
}
