//! The sun, the sky, clouds, far islands and the music.

use std::f32::consts::TAU;

use gltf_authoring::Shape;
use gltf_runtime::glam::Vec3;
use serde_json::json;

use super::level::{Level, global, glow};
use super::terrain::{self, noise};
use crate::parts::{add_camera, aimed, heading, joined, mesh, paint};
use crate::yard::note;

pub fn add(level: &mut Level) {
    let gltf = &mut level.yard.gltf;
    let gradient = json!({
        "topColor": [0.07, 0.27, 0.85], "horizonColor": [0.7, 0.9, 1.08], "bottomColor": [0.16, 0.44, 0.9],
        "topCurve": 0.15, "bottomCurve": 0.2, "sunAngleMax": 0.15,
    });
    let sky = json!({ "type": "gradient", "gradient": gradient, "ambientLightColor": [0.3, 0.28, 0.25], "ambientSkyContribution": 0.55 });
    gltf.json["scenes"][0]["extensions"]["OMI_environment_sky"] =
        json!({ "sky": gltf.add("extensions/OMI_environment_sky/skies", sky) });
    let sun =
        gltf.light(json!({ "name": "Sun", "type": "directional", "intensity": 40_000, "color": [1.0, 0.9, 0.74] }));
    gltf.root(aimed(json!({ "name": "Sun", "extensions": sun }), [7.0, 8.0, -6.0], [0.0; 3]));
    add_camera(gltf, "Overview", 0.75, [24.0, 17.0, -18.0], [-8.0, -2.0, 28.0]);
    add_clouds(level);
    add_far_islands(level);
    add_music(level);
}

fn add_clouds(level: &mut Level) {
    let gltf = &mut level.yard.gltf;
    let vapour = paint(gltf, "Cloud", [0.5; 3], 0.0, 1.0);
    glow(gltf, vapour, [0.92, 0.94, 1.0], 7500.0);
    let puffs =
        [(1.0, 0.0, 0.0), (0.75, 1.1, 0.2), (0.7, -1.1, -0.1), (0.5, 1.9, 0.0), (0.45, -1.8, 0.2), (0.65, 0.3, 0.9)];
    let cloud = joined(puffs.map(|(radius, x, z)| Shape::sphere_of_rows(radius, 8).at([x, 0.6 * radius, z])));
    let (cloud, clouds) =
        (mesh(gltf, &[(cloud, vapour)]), gltf.root(json!({ "name": "Clouds", "translation": [-30, 0, 55] })));
    for number in 0..70 {
        // A golden angle apart. The near ones are below the islands, and the far ones up to the horizon.
        let distance = 24.0 * (number as f32 + 1.0).sqrt();
        let height = -34.0 + noise(number) * if distance > 125.0 { 55.0 } else { 12.0 };
        let at = Vec3::new(0.0, height, distance).rotate_y(0.382 * TAU * number as f32);
        let size = 4.0 + 5.0 * noise(number + 100);
        let turn = heading(number.into());
        gltf.child(clouds, json!({ "mesh": cloud, "translation": at.to_array(), "rotation": turn, "scale": [size, 0.65 * size, size] }));
    }
}

fn add_far_islands(level: &mut Level) {
    let shapes = terrain::island_shapes(level, [5.0, 4.0], 7);
    let model = mesh(&mut level.yard.gltf, &shapes);
    let places = [
        [-26, -3, 24],
        [27, 4, 36],
        [-30, 7, 58],
        [24, -4, 84],
        [-8, 9, 124],
        [-58, -5, 66],
        [-52, 6, 130],
        [-30, 2, -16],
    ];
    for at in places {
        let node = json!({ "name": "Far island", "mesh": model, "translation": at, "rotation": heading(at[2].into()) });
        let island = level.yard.gltf.root(node);
        terrain::plant_trees(level, island, &[[1.6, 0.6, 1.2], [-1.8, -0.8, 1.4]]);
    }
}

/// Four bars of arpeggios over a bass, in a loop.
fn add_music(level: &mut Level) {
    const BEAT: f64 = 0.25;
    /// In semitones from middle C.
    const CHORDS: [[i32; 4]; 4] = [[0, 4, 7, 12], [-3, 4, 9, 12], [-7, 5, 9, 12], [-5, 2, 7, 11]];
    const PATTERN: [usize; 8] = [0, 1, 2, 3, 2, 3, 1, 2];
    let hertz = |semitones: i32| 261.63 * (f64::from(semitones) / 12.0).exp2();
    let tune = |time: f64| {
        let now = (time / BEAT) as i32;
        let sounding = (now - 8..=now).map(|beat| {
            let (chord, step) = (CHORDS[beat.rem_euclid(32) as usize / 8], beat.rem_euclid(8) as usize);
            let age = time - f64::from(beat) * BEAT;
            let bass = if step % 4 == 0 { note(hertz(chord[0] - 12), 3.0, age) } else { 0.0 };
            0.045 * (note(hertz(chord[PATTERN[step]] + 12), 7.0, age) + 1.4 * bass)
        });
        sounding.sum()
    };
    let play = global(&mut level.yard, "Music", 32.0 * BEAT, tune);
    level.yard.graph.node("event/onStart").then(play);
    let sources = level.yard.gltf.json["extensions"]["KHR_audio_emitter"]["sources"].as_array_mut();
    sources.and_then(|it| it.last_mut()).expect("the one just added")["loop"] = true.into();
}
