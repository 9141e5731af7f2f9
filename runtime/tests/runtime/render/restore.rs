//! A renderer follows a restore.

use gltf_runtime::{Runtime, View};
use serde_json::json;

use super::{Studio, wall};
use crate::support::load;

#[test]
fn a_restored_runtime_draws_the_same_frame_at_the_same_exposure() {
    let Some(mut studio) = Studio::new() else { return };
    studio.view = View::look_at([0.5, 0.5, 3.0], [0.0; 3]);
    let mut lit = wall(json!({ "pbrMetallicRoughness": { "metallicFactor": 0 } }));
    let lamp = lit.light(json!({ "type": "point", "intensity": 50 }));
    lit.root(json!({ "translation": [0, 0, 1], "extensions": lamp }));
    let mut sky = wall(json!({ "emissiveFactor": [0, 0, 1] }));
    sky.add("extensions/OMI_environment_sky/skies", json!({ "type": "plain", "plain": { "color": [1, 0, 0] } }));
    let (lit, sky) = (load(&lit), load(&sky));
    let (color, intensity) =
        ("/materials/0/pbrMetallicRoughness/baseColorFactor", "/extensions/KHR_lights_punctual/lights/0/intensity");

    let mut runtime = Runtime::new();
    let room = runtime.spawn(&lit).unwrap();
    let mut moments = Vec::new();
    for step in 0..4 {
        match step {
            1 => runtime.set(room, color, [0.0, 1.0, 0.0, 1.0]).unwrap(),
            2 => {
                runtime.set(room, color, [1.0, 0.0, 0.0, 1.0]).unwrap();
                runtime.set(room, intensity, 5e4).unwrap();
                runtime.set(room, "/nodes/0/translation", [0.5, 0.0, 0.0]).unwrap();
            }
            3 => {
                runtime.despawn(room).unwrap();
                runtime.spawn(&sky).unwrap();
            }
            _ => {}
        }
        runtime.tick(0.1);
        studio.renderer.reset_exposure();
        moments.push((runtime.snapshot(), studio.draw(&runtime)));
    }
    assert!(moments.windows(2).all(|pair| pair[0].1.pixels != pair[1].1.pixels));

    // Time that runs backwards is a cut, so the exposure needs no reset.
    for (snapshot, frame) in moments.iter().rev().skip(1) {
        runtime.restore(snapshot);
        let again = studio.draw(&runtime);
        assert!(again.pixels == frame.pixels && again.ev100 == frame.ev100, "tick {}", snapshot.ticks());
    }
}
