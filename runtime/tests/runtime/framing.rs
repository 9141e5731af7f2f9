//! The default view shows all that is drawn, as large as it fits, and nothing else counts.

use std::f64::consts::FRAC_PI_4;

use gltf_authoring::{Gltf, Shape};
use gltf_runtime::glam::{DQuat, DVec2, DVec3, Mat4, Quat, Vec3};
use gltf_runtime::serde_json::{Value, json};
use gltf_runtime::{Loader, Projection, View, Viewpoint};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{Played, assert_near, load_with};

const WIDE: f64 = 16.0 / 9.0;

fn play(gltf: &Gltf) -> Played {
    Played::of(&load_with(&Loader::new(), gltf).unwrap())
}

fn default_view(gltf: &Gltf, aspect_ratio: f64) -> View {
    let Viewpoint::Fixed(view) = play(gltf).runtime.default_viewpoint(aspect_ratio) else { panic!("it has a camera") };
    view
}

/// A document with one node, which holds `shape` and has these properties.
fn scene_of(shape: &Shape, node: Value) -> Gltf {
    let mut gltf = Gltf::new();
    add(&mut gltf, shape, None, node);
    gltf
}

fn add(gltf: &mut Gltf, shape: &Shape, material: Option<usize>, mut node: Value) -> usize {
    node["mesh"] = gltf.mesh(shape, material).into();
    gltf.root(node)
}

/// The corners of the rectangle that points cover, where the picture goes from -1 to 1.
fn cover(view: View, aspect_ratio: f64, points: &[[f32; 3]]) -> [DVec2; 2] {
    let project = |point: &[f32; 3]| {
        let local = view.rotation.inverse() * (Vec3::from(*point).as_dvec3() - view.position);
        let (half_height, znear) = match view.projection {
            Projection::Perspective { yfov, znear, .. } => ((yfov / 2.0).tan() * -local.z, znear),
            Projection::Orthographic { ymag, znear, .. } => (ymag, znear),
            _ => unreachable!(),
        };
        assert!(-local.z > znear, "{point:?} is behind the near plane");
        local.truncate() / DVec2::new(aspect_ratio, 1.0) / half_height
    };
    [DVec2::min, DVec2::max].map(|pick| points.iter().map(project).reduce(pick).unwrap())
}

#[track_caller]
fn assert_fills(view: View, aspect_ratio: f64, points: &[[f32; 3]]) {
    let [low, high] = cover(view, aspect_ratio, points);
    assert_near([high.max_element()], [0.9], 1e-3);
    assert_near(low + high, [0.0; 2], 0.01);
}

/// The default view is that of `shape` standing alone.
#[track_caller]
fn assert_frames(gltf: &Gltf, shape: &Shape) {
    let expected = default_view(&scene_of(shape, json!({})), WIDE);
    assert_fills(expected, WIDE, &shape.positions);
    assert_near(default_view(gltf, WIDE).position, expected.position.into(), 1e-3);
}

fn cube() -> Shape {
    Shape::cuboid([1.0; 3])
}

#[test]
fn every_shape_fills_every_picture_and_is_centred() {
    let sizes = [[1.0; 3], [50.0, 0.1, 0.1], [0.1, 50.0, 0.1], [0.1, 0.1, 50.0], [9.0, 0.0, 9.0], [0.0, 9.0, 9.0]];
    let shapes = sizes.map(Shape::cuboid).into_iter().chain([Shape::sphere(1e-4), Shape::sphere_of_rows(1e5, 60)]);
    for shape in shapes {
        for aspect_ratio in [0.25, 1.0, WIDE] {
            assert_fills(default_view(&scene_of(&shape, json!({})), aspect_ratio), aspect_ratio, &shape.positions);
        }
    }
}

#[test]
fn what_is_flat_or_long_is_not_seen_edge_on() {
    let back = |size| default_view(&scene_of(&Shape::cuboid(size), json!({})), WIDE).rotation * DVec3::Z;
    assert!(back([9.0, 0.1, 9.0]).y > 0.6);
    assert!(back([0.1, 9.0, 9.0]).x > 0.8);
    // The share of a rod's length that is not foreshortened.
    assert!(back([0.1, 0.1, 9.0]).cross(DVec3::Z).length() > 0.55);
    for size in [[1.0; 3], [9.0, 9.0, 0.1], [0.5, 1.8, 0.3], [1.8, 1.4, 4.5]] {
        assert!(back(size).z > 0.75, "{size:?} is not seen from the front");
    }
}

#[test]
fn a_rod_or_a_plate_that_points_at_the_usual_view_is_seen_from_elsewhere() {
    let back = |shape: &Shape| (default_view(&scene_of(shape, json!({})), WIDE).rotation * DVec3::Z).as_vec3();
    let usual = back(&cube());
    let rod = Shape::cuboid([0.1, 0.1, 5.0]).turned(Quat::from_rotation_arc(Vec3::Z, usual));
    assert!(back(&rod).cross(usual).length() > 0.7);

    let turn = Quat::from_rotation_y(usual.x.atan2(usual.z));
    assert!(back(&Shape::cuboid([0.02, 3.0, 3.0]).turned(turn)).dot(turn * Vec3::X).abs() > 0.7);
}

#[test]
fn a_box_shows_three_faces() {
    for size in [[1.0; 3], [4.0, 4.0, 0.2], [4.0, 2.0, 2.0], [3.0, 1.0, 3.0], [0.5, 1.8, 0.3]] {
        for aspect_ratio in [1.0, WIDE] {
            let eye = default_view(&scene_of(&Shape::cuboid(size), json!({})), aspect_ratio).position;
            let cosines = (eye - Vec3::from(size).as_dvec3() / 2.0).normalize();
            assert!(cosines.min_element() > 0.08, "{size:?} shows its faces at cosines of {cosines}");
        }
    }
}

#[test]
fn a_sheet_with_one_side_is_seen_from_that_side() {
    let back = |gltf: &Gltf| default_view(gltf, WIDE).rotation * DVec3::Z;
    let sheet = Shape::quad(2.0, 1.0);
    for normal in [DVec3::X, DVec3::NEG_X, DVec3::Y, DVec3::NEG_Y, DVec3::NEG_Z, DVec3::new(-0.8, 0.0, 0.6)] {
        let rotation = DQuat::from_rotation_arc(DVec3::Z, normal).to_array();
        for scale in [[1, 1, 1], [-1, 1, 1]] {
            let cosine = back(&scene_of(&sheet, json!({ "rotation": rotation, "scale": scale }))).dot(normal);
            assert!(cosine > 0.4, "a sheet that faces {normal} is seen at a cosine of {cosine}");
        }
    }

    let mut two_sided = Gltf::new();
    let material = two_sided.add("materials", json!({ "doubleSided": true }));
    add(&mut two_sided, &sheet, Some(material), json!({ "rotation": [0, 1, 0, 0] }));
    assert!(back(&two_sided).z > 0.75);
}

#[test]
fn a_turned_mesh_is_framed_as_a_baked_one_is() {
    let rod = Shape::cuboid([2.0, 0.1, 0.1]);
    let diagonal = rod.clone().turned(Quat::from_rotation_z(FRAC_PI_4 as f32));
    assert_frames(&scene_of(&diagonal, json!({ "rotation": DQuat::from_rotation_z(-FRAC_PI_4).to_array() })), &rod);
}

#[test]
fn vertices_that_draw_nothing_are_not_framed() {
    let far = cube().at([500.0, 0.0, 0.0]);
    let first = far.positions.len() as u32;
    // Unused; in a triangle with no area; left over after the last whole triangle.
    for indices in [vec![], vec![first; 3], vec![0, first, first], vec![first, 0]] {
        let mut shape = far.clone();
        shape.positions.push([0.0; 3]);
        shape.normals.push([0.0, 0.0, 1.0]);
        shape.uvs.push([0.0; 2]);
        shape.indices.extend(indices);
        let gltf = scene_of(&shape, json!({}));
        assert_frames(&gltf, &far);
        assert_near(play(&gltf).runtime.drawn_bounds(None).unwrap().min, [499.5, -0.5, -0.5], 0.0);
    }
}

#[test]
fn an_accessors_own_bounds_are_not_believed() {
    let mut gltf = scene_of(&cube(), json!({}));
    for (min, max) in [(json!([-90, 0, 0]), json!([0, 0, 0])), (Value::Null, Value::Null)] {
        (gltf.json["accessors"][0]["min"], gltf.json["accessors"][0]["max"]) = (min, max);
        assert_frames(&gltf, &cube());
    }
}

#[test]
fn parts_that_cannot_be_seen_are_not_framed() {
    let clear = |mode| json!({ "alphaMode": mode, "pbrMetallicRoughness": { "baseColorFactor": [1, 1, 1, 0] } });
    for (mut node, material) in [
        (json!({ "extensions": { "KHR_node_visibility": { "visible": false } } }), json!({})),
        (json!({ "extensions": { "KHR_node_visibility_hint": { "role": "first_person" } } }), json!({})),
        (json!({ "scale": [0, 0, 0] }), json!({})),
        (json!({ "scale": [0, 9, 0] }), json!({})),
        (json!({ "scale": [1e-5, 1e-5, 1e-5] }), json!({})),
        (json!({}), clear("BLEND")),
        (json!({}), clear("MASK")),
    ] {
        let mut gltf = scene_of(&cube(), json!({}));
        let material = gltf.add("materials", material);
        node["translation"] = json!([40, 0, 0]);
        add(&mut gltf, &cube(), Some(material), node);
        assert_frames(&gltf, &cube());
    }
}

#[test]
fn a_scene_that_starts_hidden_is_framed_as_it_will_show() {
    let hidden = json!({ "extensions": { "KHR_node_visibility": { "visible": false } } });
    let far = cube().at([40.0, 0.0, 0.0]);
    assert_frames(&scene_of(&far, hidden), &far);
}

#[test]
fn points_and_lines_are_framed() {
    for mode in 0..4 {
        let mut gltf = Gltf::new();
        let points = [[3.0f32, 0.0, 0.0], [5.0, 1.0, 0.0], [4.0, 2.0, 1.0], [3.0, 2.0, -1.0]];
        let positions = gltf.accessor(&points);
        gltf.add("meshes", json!({ "primitives": [{ "mode": mode, "attributes": { "POSITION": positions } }] }));
        gltf.root(json!({ "mesh": 0 }));
        assert_fills(default_view(&gltf, WIDE), WIDE, &points);
    }
}

#[test]
fn a_morphed_mesh_is_framed_as_it_is_posed() {
    let (large, mut gltf) = (Shape::cuboid([10.0; 3]), Gltf::new());
    add(&mut gltf, &large, None, json!({}));
    let shrinking: Vec<[f32; 3]> = large.positions.iter().map(|point| point.map(|it| it * -0.9)).collect();
    gltf.json["meshes"][0]["primitives"][0]["targets"] = json!([{ "POSITION": gltf.accessor(&shrinking) }]);
    assert_frames(&gltf, &large);
    gltf.json["meshes"][0]["weights"] = json!([1]);
    assert_frames(&gltf, &cube());
}

#[test]
fn a_skinned_mesh_is_framed_as_it_is_posed() {
    // Every vertex is pulled equally by two joints that lie far apart, and its own node's transform is ignored.
    let mut gltf = scene_of(&cube(), json!({ "skin": 0, "scale": [100, 100, 100] }));
    let joints = [-20, 26].map(|x| gltf.root(json!({ "translation": [x, 0, 0] })));
    let inverse_binds = gltf.accessor(&[Mat4::IDENTITY.to_cols_array(); 2]);
    gltf.add("skins", json!({ "joints": joints, "inverseBindMatrices": inverse_binds }));
    let count = cube().positions.len();
    let influences = [
        ("JOINTS_0", gltf.accessor(&vec![[0u8, 1, 0, 0]; count])),
        ("WEIGHTS_0", gltf.accessor(&vec![[0.5f32, 0.5, 0.0, 0.0]; count])),
    ];
    for (semantic, accessor) in influences {
        gltf.json["meshes"][0]["primitives"][0]["attributes"][semantic] = accessor.into();
    }
    assert_frames(&gltf, &cube().at([3.0, 0.0, 0.0]));
}

#[test]
fn instances_are_framed_but_for_those_scaled_to_nothing() {
    let (ball, mut gltf) = (Shape::sphere(1.0), Gltf::new());
    let attributes = json!({
        "TRANSLATION": gltf.accessor(&[[20.0f32, 0.0, 0.0], [0.0; 3], [24.0, 3.0, 0.0]]),
        "SCALE": gltf.accessor(&[[1.0f32; 3], [0.0; 3], [1.0; 3]]),
    });
    add(&mut gltf, &ball, None, json!({ "extensions": { "EXT_mesh_gpu_instancing": { "attributes": attributes } } }));
    assert_frames(&gltf, &ball.clone().at([20.0, 0.0, 0.0]).with(ball.at([24.0, 3.0, 0.0])));
}

#[test]
fn a_view_is_fitted_to_one_node_without_turning() {
    let mut gltf = scene_of(&cube(), json!({}));
    let ball = Shape::sphere(0.5).at([4.0, 1.0, 0.0]);
    let node = add(&mut gltf, &ball, None, json!({}));
    let empty = gltf.root(json!({}));
    let played = play(&gltf);
    let perspective = View::look_at([-1.0, -2.0, -3.0], DVec3::ZERO).with_yfov(0.3);
    let lens = Projection::Orthographic { xmag: 1.0, ymag: 1.0, znear: 0.0, zfar: 1.0 };
    for view in [perspective, View::new(DVec3::ZERO, perspective.rotation, lens)] {
        let fitted = played.runtime.fit_view(view, Some(played.node(node)), 0.5).unwrap();
        assert_near(fitted.rotation, view.rotation.into(), 1e-12);
        assert_fills(fitted, 0.5, &ball.positions);
        assert_eq!(played.runtime.fit_view(view, Some(played.node(empty)), 0.5), None);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn no_vertex_of_any_scene_is_cut_off(
        parts in prop::collection::vec((prop::array::uniform3(-5.0f32..5.0), prop::array::uniform3(0.05f32..4.0)), 1..12),
        aspect_ratio in 0.2..5.0,
    ) {
        let (ball, mut gltf, mut points) = (Shape::sphere_of_rows(1.0, 16), Gltf::new(), Vec::new());
        let mesh = gltf.mesh(&ball, None);
        for (translation, scale) in parts {
            let rotation = Quat::from_scaled_axis(translation.into());
            gltf.root(json!({ "mesh": mesh, "translation": translation, "rotation": rotation.to_array(), "scale": scale }));
            let matrix = Mat4::from_scale_rotation_translation(scale.into(), rotation, translation.into());
            points.extend(ball.positions.iter().map(|point| matrix.transform_point3((*point).into()).to_array()));
        }
        let [low, high] = cover(default_view(&gltf, aspect_ratio), aspect_ratio, &points);
        prop_assert!((0.6..0.901).contains(&high.max_element()), "{high}");
        prop_assert!((low + high).abs().max_element() < 0.01, "{low} to {high}");
    }
}
