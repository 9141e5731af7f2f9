//! The sun, the sky and the lamps, and the switch that goes from one to the other.

use gltf_authoring::{Input, Shape};
use gltf_runtime::glam::DQuat;
use serde_json::{Value, json};

use super::cottage::SILL;
use crate::parts::{aimed, heading, joined, mesh, paint, solid, swell_on_hover};
use crate::yard::{Yard, note};

const LIGHTS: &str = "/extensions/KHR_lights_punctual/lights";

/// The lux and the colour of the sun, and of the moon that it becomes.
const SUN: (f64, [f64; 3]) = (40_000.0, [1.0, 0.92, 0.8]);
const MOON: (f64, [f64; 3]) = (9.0, [0.4, 0.55, 1.0]);

const LAMP_CANDELA: f64 = 700.0;
const LAMP_COLOR: [f64; 3] = [1.0, 0.72, 0.42];
/// Each one's foot, and the radians about Y to which its arm is turned.
const LAMP_POSTS: [([f64; 3], f64); 3] = [([-6.3, 0.0, 2.6], 2.0), ([1.5, 0.0, -1.6], -0.9), ([5.2, 0.0, 3.0], -2.2)];
const LAMP_HEIGHT: f32 = 3.4;

pub fn add(yard: &mut Yard) {
    for sky in [
        sky("Day", 1.0, [0.1, 0.27, 0.68], [0.6, 0.72, 0.82]),
        sky("Night", 1.2e-4, [0.03, 0.06, 0.25], [0.22, 0.25, 0.6]),
    ] {
        yard.gltf.add("extensions/OMI_environment_sky/skies", sky);
    }
    yard.gltf.json["scenes"][0]["extensions"]["OMI_environment_sky"] = json!({ "sky": 0 });
    let sun = yard.gltf.light(json!({ "name": "Sun", "type": "directional", "intensity": SUN.0, "color": SUN.1 }));
    yard.gltf.root(aimed(json!({ "name": "Sun", "extensions": sun }), [7.0, 7.0, 6.0], [0.0; 3]));
    let (bulbs, lever) = (add_lamps(yard), add_switch(yard));

    let graph = yard.graph;
    let night = graph.variable("night", false);
    let either = |at_night: Input, by_day: Input| graph.select(night.get(), at_night, by_day);
    let tilt = |radians: f64| DQuat::from_rotation_z(radians).to_array().into();
    let changes = graph.sequence([
        graph
            .pointer("interpolate", &format!("/nodes/{lever}/rotation"), "float4")
            .eased(either(tilt(-0.6), tilt(0.6)), 0.2),
        yard.sound(lever, "Clunk", 0.3, |time| 0.4 * (note(140.0, 35.0, time) + note(900.0, 120.0, time))),
        yard.set("/scenes/0/extensions/OMI_environment_sky/sky", "int", either(1.into(), 0.into())),
        yard.set(&format!("{LIGHTS}/0/intensity"), "float", either(MOON.0.into(), SUN.0.into())),
        yard.set(&format!("{LIGHTS}/0/color"), "float3", either(MOON.1.into(), SUN.1.into())),
        yard.set(&format!("{LIGHTS}/1/intensity"), "float", either(LAMP_CANDELA.into(), 0.0.into())),
        yard.set(&format!("{LIGHTS}/2/intensity"), "float", either(150.0.into(), 0.0.into())),
        yard.set(&format!("/materials/{bulbs}/emissiveFactor"), "float3", either(LAMP_COLOR.into(), [0.0; 3].into())),
        graph.send(graph.event("light/switched", [("night", false.into())])).input("night", night.get()),
    ]);
    let flip = night.set(graph.math("not", [night.get()]));
    graph.on_select(lever).then(flip).then(changes);
    swell_on_hover(graph, lever);
}

/// A sky's 1 is as bright as white paint in the sun, so a night's is far less.
fn sky(name: &str, level: f64, top: [f64; 3], horizon: [f64; 3]) -> Value {
    let [top, horizon] = [top, horizon].map(|color| color.map(|channel| channel * level));
    let bottom = [0, 1, 2].map(|channel| 0.5 * (top[channel] + horizon[channel]));
    let gradient = json!({ "topColor": top, "horizonColor": horizon, "bottomColor": bottom, "bottomCurve": 0.3, "topCurve": 0.1, "sunAngleMax": 0.15 });
    json!({ "name": name, "type": "gradient", "gradient": gradient, "ambientLightColor": ([0.25 * level; 3]), "ambientSkyContribution": 0.6 })
}

/// Lights 1 and 2, which start dark. Returns the material of the bulbs.
fn add_lamps(yard: &mut Yard) -> usize {
    let bulbs = paint(&mut yard.gltf, "Bulb", [0.9, 0.85, 0.7], 0.0, 0.3);
    yard.gltf.json["materials"][bulbs]["extensions"] =
        json!({ "KHR_materials_emissive_strength": { "emissiveStrength": 400 } });
    let post = joined([
        Shape::cylinder([0.08, 0.14], 0.5).at([0.0, 0.25, 0.0]),
        Shape::cylinder([0.04, 0.055], LAMP_HEIGHT + 0.4).at([0.0, LAMP_HEIGHT / 2.0 + 0.2, 0.0]),
        Shape::cuboid([0.05, 0.05, 0.6]).at([0.0, LAMP_HEIGHT + 0.3, 0.27]),
        Shape::cylinder([0.05, 0.3], 0.2).at([0.0, LAMP_HEIGHT + 0.18, 0.55]),
    ]);
    let (post, bulb) =
        (mesh(&mut yard.gltf, &[(post, yard.iron)]), mesh(&mut yard.gltf, &[(Shape::sphere_of_rows(0.14, 8), bulbs)]));
    let cone = json!({ "innerConeAngle": 0.6, "outerConeAngle": 1.2 });
    let lamp = yard.gltf.light(
        json!({ "name": "Lamp", "type": "spot", "spot": cone, "intensity": 0, "color": LAMP_COLOR, "range": 14 }),
    );
    for (number, (at, turn)) in (1..).zip(LAMP_POSTS) {
        let post = yard.gltf.root(json!({ "name": format!("Lamp post {number}"), "mesh": post, "translation": at, "rotation": heading(turn) }));
        yard.block(post, [0.15, LAMP_HEIGHT, 0.15], [0.0, LAMP_HEIGHT / 2.0, 0.0]);
        let (node, height) =
            (json!({ "name": format!("Lamp {number}"), "mesh": bulb, "extensions": lamp }), LAMP_HEIGHT.into());
        yard.gltf.child(post, aimed(node, [0.0, height, 0.55], [0.0, 0.0, 3.0]));
    }
    let indoors =
        yard.gltf.light(json!({ "name": "Indoors", "type": "point", "intensity": 0, "color": LAMP_COLOR, "range": 8 }));
    yard.gltf
        .root(json!({ "name": "Indoors", "translation": [SILL[0] + 0.4, 2.2, SILL[2] - 0.9], "extensions": indoors }));
    bulbs
}

/// Returns the lever.
fn add_switch(yard: &mut Yard) -> usize {
    let yellow = paint(&mut yard.gltf, "Yellow", [0.9, 0.55, 0.02], 0.0, 0.35);
    let stand = [(Shape::rounded([0.5, 0.75, 0.36], 0.05).at([0.0, 0.37, 0.0]), yard.stone)];
    let stand = yard.place("Switch stand", &stand, [-0.9, 0.0, 2.4]);
    yard.block(stand, [0.5, 0.75, 0.36], [0.0, 0.37, 0.0]);
    let rod = Shape::cylinder([0.03; 2], 0.5).at([0.0, 0.25, 0.0]).with(Shape::sphere_of_rows(0.12, 8));
    let shapes = [(rod, yard.iron), (Shape::sphere_of_rows(0.15, 10).at([0.0, 0.52, 0.0]), yellow)];
    let mut lever = solid(&mut yard.gltf, "Switch", &shapes, [0.0, 0.74, 0.0]);
    lever["rotation"] = json!(DQuat::from_rotation_z(0.6).to_array());
    yard.gltf.child(stand, lever)
}
