//! How models look with no settings: the studio shows their form, and keeps their colours.

use gltf_runtime::glam::DVec3;
use serde_json::json;

use super::*;

fn without_material(shape: &Shape) -> Gltf {
    let mut gltf = Gltf::new();
    let mesh = gltf.mesh(shape, None);
    gltf.root(json!({ "mesh": mesh }));
    gltf
}

/// The green that is displayed for a point.
fn level_at(studio: &Studio, picture: &Picture, point: DVec3) -> u8 {
    let clip = studio.view.clip_from_world(SIDE, SIDE).project_point3(point);
    let [x, y] = [clip.x, -clip.y].map(|at| ((at + 1.0) * f64::from(MIDDLE)) as u32);
    picture.pixel(x, y).unwrap()[1]
}

#[test]
fn each_face_of_a_white_cube_has_its_own_level_from_every_corner_above() {
    let Some(mut studio) = Studio::new() else { return };
    let cube = Shape::cuboid([1.0; 3]);
    let mut painted = Gltf::new();
    put(&mut painted, &cube, matte(1.0), [0.0; 3]);
    for gltf in [without_material(&cube), painted] {
        for [x, z] in [[1.0, 1.0], [-1.0, 1.0], [1.0, -1.0], [-1.0, -1.0]] {
            let corner = DVec3::new(x, 1.0, z);
            studio.view = View::look_at(corner * 1.6, DVec3::ZERO);
            let picture = studio.shoot(&gltf);
            let mut levels = DVec3::AXES.map(|axis| level_at(&studio, &picture, axis * corner * 0.5));
            levels.sort();
            let [dark, between, bright] = levels;
            assert!(dark > 150 && between - dark >= 10 && bright - between >= 10, "{levels:?} from {corner}");
            assert!(bright - dark >= 30 && (235..250).contains(&bright), "{levels:?} from {corner}");
        }
    }
}

#[test]
fn a_white_step_stands_out_from_the_plate_that_it_is_parallel_to() {
    let Some(mut studio) = Studio::new() else { return };
    let picture = studio.shoot(&without_material(&Shape::quad(2.0, 2.0).with(Shape::cuboid([1.0, 1.0, 0.3]))));
    let [step, foot] = [46, 49].map(|x| picture.pixel(x, MIDDLE).unwrap()[1]);
    assert!(step >= foot + 8, "{step} on the step and {foot} at its foot");
}

#[test]
fn paint_that_faces_the_default_view_keeps_its_colour() {
    let Some(mut studio) = Studio::new() else { return };
    for color in [[200, 30, 30, 255], [40, 120, 200, 255], [128, 128, 128, 255], [50, 50, 50, 255]] {
        let mut gltf = wall(paint(1.0, 0.0, 0.5, json!({})));
        gltf.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"] = texture(&mut gltf, 1, &[color]);
        studio.view = View::look_at([0.7, 0.6, 2.0], [0.0; 3]);
        let shown = middle(&studio.shoot(&gltf));
        assert!(shown.iter().zip(color).all(|(shown, wanted)| shown.abs_diff(wanted) <= 20), "{shown:?} for {color:?}");
    }
}
