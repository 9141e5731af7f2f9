//! Rays against posed meshes.

use gltf_authoring::{Gltf, Graph, Shape};
use gltf_runtime::glam::{DQuat, DVec3};
use gltf_runtime::{Projection, Ray, View};
use serde_json::json;

use crate::loading::sparse;
use crate::support::{Played, assert_near};

fn down_at(x: f64, y: f64) -> Ray {
    Ray::new([x, y, 10.0], DVec3::NEG_Z)
}

/// A unit quad whose vertices follow two joints, the second of them through `JOINTS_1`.
/// Moving nodes 1 and 2 moves it by a quarter and by three quarters as much.
pub fn skinned_quad() -> Gltf {
    let mut gltf = Gltf::new();
    let mesh = gltf.mesh(&Shape::quad(1.0, 1.0), None);
    for (set, weight) in [(0u8, 0.25f32), (1, 0.75)] {
        let (joints, weights) = (gltf.accessor(&[[set, 0, 0, 0]; 4]), gltf.accessor(&[[weight, 0.0, 0.0, 0.0]; 4]));
        let attributes = &mut gltf.json["meshes"][0]["primitives"][0]["attributes"];
        (attributes[format!("JOINTS_{set}")], attributes[format!("WEIGHTS_{set}")]) = (joints.into(), weights.into());
    }
    // A skinned mesh ignores its own node's transform.
    gltf.root(json!({ "mesh": mesh, "skin": 0, "translation": [0, 50, 0] }));
    let joints = [(); 2].map(|()| gltf.root(json!({})));
    gltf.add("skins", json!({ "joints": joints }));
    gltf
}

/// A unit quad with twelve targets. The last is sparse and moves its top left corner 2 to the left;
/// the others each move all of it 1 to the right.
pub fn morphed_quad() -> Gltf {
    let mut gltf = Gltf::new();
    let mesh = gltf.mesh(&Shape::quad(1.0, 1.0), None);
    let mut targets = vec![json!({ "POSITION": gltf.accessor(&[[1.0f32, 0.0, 0.0]; 4]) }); 11];
    let corner = sparse(&mut gltf, 0, [-2.0, 0.0, 0.0]);
    targets.push(json!({ "POSITION": gltf.add("accessors", json!({ "componentType": 5126, "type": "VEC3", "count": 4, "sparse": corner, "min": [-2, 0, 0], "max": [0, 0, 0] })) }));
    gltf.json["meshes"][0]["primitives"][0]["targets"] = targets.into();
    gltf.root(json!({ "mesh": mesh }));
    gltf
}

#[test]
fn the_nearest_mesh_is_hit_under_any_transform() {
    let mut gltf = Gltf::new();
    let mesh = gltf.mesh(&Shape::sphere(1.0), None);
    gltf.root(json!({ "mesh": mesh }));
    let parent = gltf.root(json!({ "translation": [0, 0, 4], "scale": [-0.5, 0.5, 2] }));
    let near = gltf.child(parent, json!({ "mesh": mesh }));
    let played = Played::new(&gltf);
    let hit = played.runtime.pick(Ray::new([0.0, 0.0, 10.0], [0.0, 0.0, -5.0])).unwrap();
    assert_eq!(hit.node, played.node(near));
    assert_near([hit.point.z, hit.distance], [6.0, 4.0], 1e-6);
    assert_eq!(played.runtime.pick(down_at(0.7, 0.0)).unwrap().node, played.node(0));
    assert_eq!(played.runtime.pick(down_at(0.8, 0.8)), None);
    assert_eq!(played.runtime.pick(Ray::new(DVec3::ZERO, DVec3::ZERO)), None);
}

#[test]
fn a_skinned_mesh_is_picked_where_every_joint_set_puts_it() {
    let mut played = Played::new(&skinned_quad());
    played.runtime.set(played.instance, "/nodes/1/translation", [0.0, 40.0, 0.0]).unwrap();
    played.runtime.set(played.instance, "/nodes/2/translation", [40.0, 0.0, 0.0]).unwrap();
    assert_eq!(
        [(0.0, 0.0), (0.0, 50.0), (30.4, 10.4)].map(|(x, y)| played.runtime.pick(down_at(x, y)).is_some()),
        [false, false, true]
    );
}

#[test]
fn a_morphed_mesh_is_picked_where_all_its_targets_put_it() {
    let mut played = Played::new(&morphed_quad());
    played.runtime.set(played.instance, "/nodes/0/weights", [1.0; 12]).unwrap();
    let hits =
        [(0.0, 0.0), (11.4, 0.0), (9.0, 0.45), (9.0, -0.45)].map(|(x, y)| played.runtime.pick(down_at(x, y)).is_some());
    assert_eq!(hits, [false, true, true, false]);
}

#[test]
fn clicks_pass_through_unselectable_meshes_but_not_hidden_ones() {
    let mut gltf = Gltf::new();
    let mesh = gltf.mesh(&Shape::quad(1.0, 1.0), None);
    let graph = Graph::new();
    gltf.root(json!({ "mesh": mesh }));
    gltf.root(json!({ "mesh": mesh, "translation": [0, 0, 1], "extensions": { "KHR_node_visibility": { "visible": false } } }));
    let mist = gltf.root(json!({ "extensions": { "KHR_node_selectability": { "selectable": false } } }));
    gltf.child(mist, json!({ "mesh": mesh, "translation": [0, 0, 2] }));
    for node in 0..4 {
        let handler = graph.on_select(node);
        handler.then(
            graph
                .log("{node} at {point}")
                .input("node", handler.output("selectedNode"))
                .input("point", handler.output("selectionPoint")),
        );
    }
    let mut played = Played::new(gltf.graph(&graph));
    played.runtime.select(down_at(0.25, 0.0));
    played.runtime.select(played.node(3));
    assert_eq!(played.ticks(1).logs(), ["/nodes/1 at [0.25, 0, 1]"]);
}

#[test]
fn a_mesh_that_moves_under_a_still_pointer_is_hovered() {
    let mut gltf = Gltf::new();
    let mesh = gltf.mesh(&Shape::quad(1.0, 1.0), None);
    gltf.root(json!({ "mesh": mesh }));
    let graph = Graph::new();
    for way in ["In", "Out"] {
        graph.on_hover(way, 0).then(graph.log(way));
    }
    let mut played = Played::new(gltf.graph(&graph));
    played.runtime.hover(down_at(5.0, 0.0));
    let logs = [0.0, 5.0, 5.1, 9.0].map(|x| {
        played.runtime.set(played.instance, "/nodes/0/translation", [x, 0.0, 0.0]).unwrap();
        played.ticks(1).logs().concat()
    });
    assert_eq!(logs, ["", "In", "", "Out"]);
}

#[test]
fn rays_go_through_the_pixels_that_they_are_asked_for() {
    let perspective =
        View::look_at([0.0, 0.0, 5.0], DVec3::ZERO).with_yfov(90f64.to_radians()).ray([200.0, 0.0], [200.0, 100.0]);
    assert_near(perspective.direction, DVec3::new(2.0, 1.0, -1.0).normalize().to_array(), 1e-12);
    let lens = Projection::Orthographic { xmag: 1.0, ymag: 3.0, znear: 0.0, zfar: 9.0 };
    let orthographic = View::new([0.0, 0.0, 5.0], DQuat::IDENTITY, lens).ray([0.0, 100.0], [200.0, 100.0]);
    assert_eq!(orthographic, Ray::new([-6.0, -3.0, 5.0], DVec3::NEG_Z));
}
