//! The order of blended surfaces: within one mesh, in one plane, and among glass.

use serde_json::json;

use super::*;
use crate::support::assert_near;

fn blended(mut material: Json) -> Json {
    material["alphaMode"] = "BLEND".into();
    material
}

/// One blended primitive of squares, each with its z and its colour.
fn stack(layers: &[(f32, [f32; 4])]) -> Gltf {
    let squares = layers.iter().map(|(z, _)| Shape::quad(2.0, 2.0).at([0.0, 0.0, *z]));
    let mut gltf = Gltf::new();
    put(&mut gltf, &squares.reduce(Shape::with).unwrap(), blended(unlit([1.0; 4])), [0.0; 3]);
    let colors: Vec<_> = layers.iter().flat_map(|(_, color)| [*color; 4]).collect();
    gltf.json["meshes"][0]["primitives"][0]["attributes"]["COLOR_0"] = gltf.accessor(&colors).into();
    gltf
}

#[test]
fn solid_parts_hide_what_is_behind_them_whatever_the_order_of_the_triangles() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut layers = [
        (3.0, [0.0, 1.0, 0.0, 0.25]),
        (2.0, [1.0, 0.0, 0.0, 1.0]),
        (1.0, [0.0, 0.0, 1.0, 0.5]),
        (0.0, [0.0, 0.0, 1.0, 1.0]),
    ];
    for msaa in [true, false] {
        studio.settings().msaa = msaa;
        for _ in 0..layers.len() {
            assert_near(meter(&studio.shoot(&stack(&layers))), [0.75, 0.25, 0.0], 0.002);
            layers.rotate_left(1);
        }
    }
}

#[test]
fn a_solid_model_looks_the_same_blended_as_opaque() {
    let Some(mut studio) = Studio::new() else { return };
    let shape = Shape::sphere(0.5).at([0.2, 0.0, 0.6]).with(Shape::cuboid([1.6, 1.6, 0.4]));
    let [opaque, blended] = [matte(0.5), blended(matte(0.5))].map(|material| {
        let mut gltf = Gltf::new();
        put(&mut gltf, &shape, material, [0.0; 3]);
        studio.shoot(&gltf)
    });
    assert!(difference(&opaque, &blended) <= 1);
}

#[test]
fn solid_layers_in_one_plane_do_not_fight() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = Gltf::new();
    put(&mut gltf, &Shape::quad(7.3, 5.1), blended(unlit([1.0, 0.0, 0.0, 1.0])), [0.0; 3]);
    put(&mut gltf, &Shape::quad(3.0, 3.0), blended(unlit([0.0, 1.0, 0.0, 1.0])), [0.0; 3]);
    studio.view = View::look_at([1.3, 0.9, 1.7], [0.0; 3]);
    let picture = studio.shoot(&gltf);
    for (x, y) in (20..44).flat_map(|x| (20..44).map(move |y| (x, y))) {
        assert_eq!(picture.pixel(x, y), Some([0, 255, 0, 255]), "at {x}, {y}");
    }
}

#[test]
fn glass_tints_only_the_part_of_a_blended_surface_that_is_behind_it() {
    let Some(mut studio) = Studio::dark() else { return };
    let extensions = json!({ "transmission": { "transmissionFactor": 1 }, "specular": { "specularFactor": 0 } });
    let slant = json!(DQuat::from_rotation_y(0.8).to_array());
    // Either way, the card is in front of the glass on the right and behind it on the left.
    for (slanted, turn) in [(0, slant), (1, json!(DQuat::from_rotation_y(-0.8).to_array()))] {
        let mut gltf = Gltf::new();
        put(&mut gltf, &Shape::quad(8.0, 8.0), paint(0.25, 0.0, 0.0, extensions.clone()), [0.0; 3]);
        put(&mut gltf, &Shape::quad(4.0, 4.0), blended(unlit([1.0, 1.0, 1.0, 0.5])), [0.0; 3]);
        gltf.json["nodes"][slanted]["rotation"] = turn;
        let picture = studio.shoot(&gltf);
        assert_near([16, 48].map(|x| f64::from(picture.probe(x, MIDDLE).unwrap()[0])), [0.125, 0.5], 0.005);
    }
}

#[test]
fn what_is_on_the_cameras_side_of_a_wide_pane_is_drawn_over_it() {
    let Some(mut studio) = Studio::dark() else { return };
    studio.view = View::look_at([0.0, -4.0, 2.0], [0.0; 3]);
    // The pane's centre is nearer than the card above it, or further than the card below it.
    for (pane_y, card_z, expected) in [(-2.0, 0.1, [0.25, 0.5, 0.0]), (2.0, -0.1, [0.5, 0.25, 0.0])] {
        let mut gltf = Gltf::new();
        put(&mut gltf, &Shape::quad(8.0, 8.0), blended(unlit([1.0, 0.0, 0.0, 0.5])), [0.0, pane_y, 0.0]);
        put(&mut gltf, &Shape::quad(1.0, 1.0), blended(unlit([0.0, 1.0, 0.0, 0.5])), [0.0, 0.0, card_z]);
        assert_eq!(meter(&studio.shoot(&gltf)), expected);
    }
}
