//! EXT_mesh_gpu_instancing and MSFT_lod.

use gltf_runtime::Ray;
use serde_json::json;

use super::*;

#[test]
fn copies_are_drawn_in_one_call_bounded_and_picked_as_nodes_would_be() {
    let places: [([f32; 3], [f32; 4], [f32; 3]); 3] = [
        ([-0.5, 0.5, 0.0], [0.0, 0.0, 0.6, 0.8], [1.0, 2.0, 1.0]),
        ([0.5, 0.5, 0.0], [0.6, 0.0, 0.0, 0.8], [2.0, 1.0, 1.0]),
        ([0.0, -0.5, 0.0], [0.0, 0.0, 0.0, 1.0], [-1.0, 1.0, 1.0]),
    ];
    let mut nodes = Gltf::new();
    let parent = put(&mut nodes, &Shape::cuboid([0.3; 3]), matte(0.5), [0.1, 0.0, 0.0]);
    let mut copies = nodes.clone();
    let mesh = nodes.json["nodes"][parent].as_object_mut().unwrap().remove("mesh");
    for (translation, rotation, scale) in places {
        nodes.child(parent, json!({ "mesh": mesh, "translation": translation, "rotation": rotation, "scale": scale }));
    }
    let attributes = json!({
        "TRANSLATION": copies.accessor(&places.map(|place| place.0)),
        "ROTATION": copies.accessor(&places.map(|place| place.1)),
        "SCALE": copies.accessor(&places.map(|place| place.2)),
    });
    copies.json["nodes"][parent]["extensions"] = json!({ "EXT_mesh_gpu_instancing": { "attributes": attributes } });

    let [nodes, copies] = [nodes, copies].map(|gltf| Played::new(&gltf).runtime);
    assert!(copies.bounds().unwrap().min.abs_diff_eq(nodes.bounds().unwrap().min, 1e-6));
    let hits = |y: f64| copies.pick(Ray::new([0.1, y, 5.0], [0.0, 0.0, -1.0])).is_some();
    assert!(hits(-0.5) && !hits(0.0));
    let Some(mut studio) = Studio::new() else { return };
    let picture = studio.draw(&copies);
    assert!(difference(&picture, &studio.draw(&nodes)) <= 1);
    // The mirrored one winds the other way.
    assert_eq!((picture.stats.primitives, picture.stats.draw_calls), (3, 2));
}

#[test]
fn a_node_gives_way_to_coarser_ones_as_it_shrinks_and_they_follow_it() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = Gltf::new();
    let [red, green, blue] = [[1.0, 0.0, 0.0, 1.0], [0.0, 1.0, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0]].map(|color| {
        let material = gltf.add("materials", unlit(color));
        let mesh = gltf.mesh(&Shape::quad(1.0, 1.0), material);
        gltf.add("nodes", json!({ "mesh": mesh }))
    });
    gltf.json["nodes"][red]["extensions"] = json!({ "MSFT_lod": { "ids": [green, blue] } });
    gltf.json["nodes"][red]["extras"] = json!({ "MSFT_screencoverage": [0.3, 0.05, 0.01] });
    gltf.root(json!({ "children": [red], "translation": [5, 0, 0] }));
    let mut played = Played::new(&gltf);
    played.runtime.set(played.instance, "/nodes/0/translation", [0.0, 5.0, 0.0]).unwrap();
    studio.view = facing([5.0, 5.0]);
    // The ball around the square fills 0.39 of the picture.
    for (scale, shown) in [(1.0, [255, 0, 0, 255]), (0.5, [0, 255, 0, 255]), (0.25, [0, 0, 255, 255]), (0.125, [0; 4])]
    {
        played.runtime.set(played.instance, "/nodes/0/scale", [scale; 3]).unwrap();
        let picture = studio.draw(&played.ticks(1).runtime);
        assert_eq!((middle(&picture), picture.stats.primitives), (shown, usize::from(shown[3] > 0)));
    }
}
