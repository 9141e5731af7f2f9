//! Automatic exposure, and the studio's level.

use gltf_authoring::{Gltf, Shape};
use gltf_runtime::View;
use serde_json::json;

use super::*;

/// A floor and a ball under a sun, a bulb and a spot.
fn still_life(scale: f64) -> Gltf {
    let mut gltf = wall(matte(0.6));
    let metal = gltf.material([0.9, 0.6, 0.2], 1.0, 0.3);
    let ball = gltf.mesh(&Shape::sphere(0.4), metal);
    gltf.root(json!({ "mesh": ball, "translation": [0.3, 0.2, 0.4] }));
    shine(&mut gltf, json!({ "type": "directional", "intensity": 0.5 * scale }), 1.0);
    shine(&mut gltf, json!({ "type": "point", "intensity": scale, "color": [1, 0.5, 0.2] }), 1.5);
    shine(&mut gltf, json!({ "type": "spot", "intensity": 9.0 * scale, "spot": { "outerConeAngle": 0.2 } }), 3.0);
    gltf
}

#[test]
fn scaling_every_light_leaves_the_picture_the_same() {
    let Some(mut studio) = Studio::new() else { return };
    for environment in [Environment::studio(), Environment::none()] {
        studio.settings().environment = environment;
        let plain = studio.shoot(&still_life(1.0));
        for scale in [683.0, 1e6] {
            let scaled = studio.shoot(&still_life(scale));
            assert!(difference(&plain, &scaled) <= 1, "at {scale} times");
            assert_within(1e-3, scaled.ev100 - plain.ev100, f64::log2(scale));
        }
    }
}

#[test]
fn it_meters_the_light_and_not_the_paint_or_the_background() {
    let Some(mut studio) = Studio::new() else { return };
    let mut shoot = |albedo, background| {
        studio.settings().background = background;
        let mut gltf = wall(matte(albedo));
        gltf.json["nodes"][0]["scale"] = json!([0.3, 0.3, 1]);
        shine(&mut gltf, json!({ "type": "directional", "intensity": 5000 }), 1.0);
        studio.shoot(&gltf)
    };
    let (black, white) = (shoot(0.02, Background::Color([255; 3])), shoot(0.95, Background::Color([0; 3])));
    assert_eq!(black.ev100, white.ev100);
    assert!(middle(&black)[0] < 40 && middle(&white)[0] > 230, "{:?} and {:?}", middle(&black), middle(&white));
    assert_eq!((black.pixel(0, 0), white.pixel(0, 0)), (Some([255; 4]), Some([0, 0, 0, 255])));
}

#[test]
fn lights_as_people_author_them_are_well_exposed() {
    let Some(mut studio) = Studio::new() else { return };
    studio.view = View::look_at([0.0, 0.0, 1.9], [0.0, -0.5, -2.0]);
    let lights = [
        json!({ "type": "point", "intensity": 800.0 / (4.0 * std::f64::consts::PI) }),
        // 200 W, as Blender's exporter converts it.
        json!({ "type": "spot", "intensity": 10_870, "spot": { "innerConeAngle": 0.3, "outerConeAngle": 0.4 } }),
        json!({ "type": "point", "intensity": 1 }),
        json!({ "type": "directional", "intensity": 1 }),
    ];
    for light in lights {
        let mut room = Gltf::new();
        let mut paint = matte(0.5);
        paint["doubleSided"] = true.into();
        let paint = room.add("materials", paint);
        // It is open behind the camera, to let the sun in.
        let mut walls = Shape::cuboid([4.0, 2.6, 4.0]);
        walls.indices.retain(|corner| walls.normals[*corner as usize][2] < 0.5);
        let mesh = room.mesh(&walls, paint);
        room.root(json!({ "mesh": mesh }));
        shine(&mut room, light.clone(), 0.0);
        let mut greens: Vec<u8> = studio.shoot(&room).pixels.iter().map(|pixel| pixel[1]).collect();
        greens.sort();
        // Mid grey paint is 188, and white paint 240.
        let [dark, lit, brightest] =
            [greens[greens.len() / 20], greens[greens.len() * 17 / 20], greens[greens.len() - 1]];
        assert!(dark > 50 && (160..205).contains(&lit) && brightest <= 240, "{light}: {dark}, {lit}, {brightest}");
    }
}

#[test]
fn the_files_own_lights_stay_the_key_light() {
    let Some(mut studio) = Studio::new() else { return };
    for intensity in [1.0, 100_000.0] {
        let mut gltf = wall(matte(0.8));
        shine(&mut gltf, json!({ "type": "directional", "intensity": intensity }), 1.0);
        let key = 0.8 * intensity / std::f64::consts::PI;
        let fill = meter(&studio.shoot(&gltf))[1] - key;
        assert!((0.2 * key..0.8 * key).contains(&fill), "a fill of {fill} beside a key of {key}");
    }
}

#[test]
fn without_lights_an_emission_of_one_is_a_fully_exposed_pixel() {
    let Some(mut studio) = Studio::new() else { return };
    let picture = studio.shoot(&wall(json!({ "emissiveFactor": [1, 1, 1] })));
    assert_within(1e-6, 1.2 * picture.ev100.exp2(), 1.0);
}

#[test]
fn it_starts_converged_and_adapts_without_overshooting() {
    let Some(mut studio) = Studio::new() else { return };
    studio.settings().environment = Environment::none();
    let mut gltf = wall(matte(0.5));
    shine(&mut gltf, json!({ "type": "directional", "intensity": 100 }), 1.0);
    let mut played = Played::new(&gltf);
    let start = studio.draw(&played.runtime).ev100;
    assert_within(1e-4, studio.draw(&played.tick(0.1).runtime).ev100, start);

    for (intensity, from, to) in [(102_400.0, start, start + 10.0), (100.0, start + 10.0, start)] {
        played.runtime.set(played.instance, "/extensions/KHR_lights_punctual/lights/0/intensity", intensity).unwrap();
        let progress: Vec<f64> =
            (0..45).map(|_| (studio.draw(&played.tick(0.1).runtime).ev100 - from) / (to - from)).collect();
        assert!(progress.is_sorted() && progress[0] < 0.25 && (0.999..1.0001).contains(&progress[44]), "{progress:?}");
    }
}

#[test]
fn unlit_materials_show_their_colour_at_any_exposure() {
    let Some(mut studio) = Studio::new() else { return };
    let mut gltf = wall(unlit([1.0, 0.2158605, 0.0, 1.0]));
    shine(&mut gltf, json!({ "type": "directional", "intensity": 100_000 }), 1.0);
    for exposure in [Exposure::Auto, Exposure::Ev100(-8.0), Exposure::Ev100(20.0)] {
        studio.settings().exposure = exposure;
        assert_eq!(middle(&studio.shoot(&gltf)), [255, 128, 0, 255], "{exposure:?}");
    }
}
