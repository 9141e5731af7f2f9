//! An open car, to drive from outside or from its seat. It needs no graph.

use std::f32::consts::FRAC_PI_2;

use gltf_authoring::Shape;
use gltf_runtime::glam::Quat;
use serde_json::json;

use crate::parts::{heading, joined, mesh, paint};
use crate::yard::Yard;

const WHEEL_RADIUS: f32 = 0.32;

pub struct Engine {
    /// In m/s.
    pub max_speed: u32,
    /// In newtons.
    pub wheel_force: u32,
}

/// `turn` is in radians about Y. Returns the car's node.
pub fn add(yard: &mut Yard, at: [f64; 3], turn: f64, engine: Engine) -> usize {
    let lacquer = paint(&mut yard.gltf, "Lacquer", [0.02, 0.36, 0.42], 0.0, 0.25);
    let leather = paint(&mut yard.gltf, "Leather", [0.4, 0.16, 0.06], 0.0, 0.55);
    let part = |size, radius, at| Shape::rounded(size, radius).at(at);
    let shell = joined([
        part([1.1, 0.26, 2.3], 0.1, [0.0, 0.02, 0.0]),
        part([1.06, 0.4, 0.85], 0.16, [0.0, 0.24, 0.7]),
        part([1.06, 0.4, 0.5], 0.16, [0.0, 0.24, -0.88]),
    ]);
    let seat = part([0.7, 0.14, 0.6], 0.06, [0.0, 0.19, -0.25]).with(part([0.7, 0.6, 0.16], 0.07, [0.0, 0.44, -0.57]));
    let bumpers = [-1.18, 1.18].map(|z| part([1.2, 0.12, 0.14], 0.05, [0.0, -0.02, z]));
    let headlamps = [-0.32, 0.32].map(|x| Shape::sphere_of_rows(0.1, 6).at([x, 0.25, 1.08]));
    let helm = Shape::cylinder([0.16; 2], 0.04).with(Shape::cylinder([0.02; 2], 0.3).at([0.0, -0.15, 0.0]));
    let helm = helm.turned(Quat::from_rotation_x(-1.0)).at([0.0, 0.55, 0.17]);
    let shapes =
        [(shell, lacquer), (seat, leather), (joined(bumpers).with(joined(headlamps)), yard.white), (helm, yard.iron)];
    let car = yard.place("Car", &shapes, at);
    yard.gltf.json["nodes"][car]["rotation"] = json!(heading(turn));
    yard.block(car, [1.2, 0.5, 2.4], [0.0, 0.17, 0.0]);

    let seat = json!({ "back": [0, 0.26, -0.48], "foot": [0, 0.1, 0.3], "knee": [0, 0.28, 0.05] });
    let seat = yard.gltf.child(car, json!({ "name": "Driver's seat", "extensions": { "OMI_seat": seat } }));
    // The weight sits low, so that it leans in a bend and does not roll.
    yard.extend(
        car,
        "OMI_physics_body",
        json!({ "motion": { "type": "dynamic", "mass": 300, "centerOfMass": [0, -0.15, 0] } }),
    );
    yard.extend(car, "OMI_vehicle_body", json!({ "maxSpeed": engine.max_speed, "pilotSeat": seat }));
    add_wheels(yard, car, engine.wheel_force);
    car
}

fn add_wheels(yard: &mut Yard, car: usize, force: u32) {
    let on_side = Quat::from_rotation_z(FRAC_PI_2);
    let tyre = joined([-1.0f32, 1.0].map(|side| {
        let radii = if side > 0.0 { [WHEEL_RADIUS - 0.05, WHEEL_RADIUS] } else { [WHEEL_RADIUS, WHEEL_RADIUS - 0.05] };
        Shape::cylinder(radii, 0.04).at([0.0, side * 0.1, 0.0])
    }));
    let tyre = tyre.with(Shape::cylinder([WHEEL_RADIUS; 2], 0.16)).turned(on_side);
    let spokes = Shape::cuboid([0.27, 0.36, 0.08]).with(Shape::cuboid([0.27, 0.08, 0.36]));
    let model = mesh(
        &mut yard.gltf,
        &[(tyre, yard.iron), (spokes.with(Shape::cylinder([0.11; 2], 0.29).turned(on_side)), yard.white)],
    );
    for (axle, z, steering) in [("Front", 0.75, 0.55), ("Rear", -0.75, 0.0)] {
        let wheel = json!({
            "radius": WHEEL_RADIUS, "width": 0.24, "maxPropulsionForce": force, "maxSteeringAngle": steering, "steeringChangeRate": 2.5,
            "suspensionStiffness": 12_000, "suspensionDampingCompression": 900, "suspensionDampingRebound": 900,
        });
        let wheel =
            json!({ "OMI_vehicle_wheel": { "wheel": yard.gltf.add("extensions/OMI_vehicle_wheel/wheels", wheel) } });
        for (side, x) in [("left", 0.68), ("right", -0.68)] {
            let name = format!("{axle} {side} wheel");
            yard.gltf
                .child(car, json!({ "name": name, "mesh": model, "translation": [x, -0.1, z], "extensions": wheel }));
        }
    }
}
