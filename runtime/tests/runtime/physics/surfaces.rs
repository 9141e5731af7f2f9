//! Friction, restitution and collision filters.

use gltf_authoring::Gltf;
use serde_json::json;

use super::*;
use crate::support::{Played, assert_near};

const MATERIALS: &str = "extensions/OMI_physics_body/physicsMaterials";
const RULES: [&str; 4] = ["average", "minimum", "maximum", "multiply"];

/// A flat puck on a floor, each with a material.
fn puck(materials: [serde_json::Value; 2], speed: f64) -> Gltf {
    let mut gltf = Gltf::new();
    let [floor, own] = materials.map(|material| gltf.add(MATERIALS, material));
    gltf.floor(json!({ "physicsMaterial": floor }));
    let shape = gltf.shape("box", json!({ "size": [1, 0.1, 1] }));
    gltf.body(
        shape,
        [0.0, 0.05, 0.0],
        json!({ "motion": { "linearVelocity": [speed, 0, 0] }, "collider": { "physicsMaterial": own } }),
    );
    gltf
}

#[test]
fn a_slide_ends_where_each_pair_of_rules_says() {
    for (first, second) in (0..4).flat_map(|first| (0..4).map(move |second| (first, second))) {
        let material = |friction, rule: usize| json!({ "staticFriction": friction, "dynamicFriction": friction, "frictionCombine": RULES[rule] });
        let friction = [0.5, 0.3, 0.7, 0.21][first.min(second)];
        let slid = Played::new(&puck([material(0.3, first), material(0.7, second)], 5.0)).seconds(3.0).position(1).x;
        let expected = 25.0 / (2.0 * friction * G);
        assert!((slid / expected - 1.0).abs() < 0.02, "{} on {}: {slid}, not {expected}", RULES[second], RULES[first]);
    }
}

#[test]
fn static_friction_holds_what_dynamic_friction_lets_slide() {
    let on_a_slope = |speed| {
        let material = json!({ "staticFriction": 0.8, "dynamicFriction": 0.2 });
        let mut played = Played::new(&puck([material.clone(), material], speed));
        played.runtime.set_gravity([5.0, -10.0, 0.0]);
        played
    };
    assert_close(on_a_slope(1.0).seconds(1.0).velocity(1).x, 1.0 + 5.0 - 2.0, 0.05);
    let mut resting = on_a_slope(0.0);
    assert_close(resting.seconds(0.3).position(1).x, 0.0, 0.005);
    for index in 0..2 {
        resting.write(&format!("/{MATERIALS}/{index}/staticFriction"), 0.2);
    }
    assert_close(resting.seconds(1.0).velocity(1).x, 3.0, 0.06);
}

#[test]
fn a_bounce_keeps_the_square_of_the_restitution() {
    for (rule, restitution) in RULES.into_iter().zip([0.7, 0.5, 0.9, 0.45f64]) {
        let mut gltf = Gltf::new();
        let [floor, own] =
            [0.5, 0.9].map(|it| gltf.add(MATERIALS, json!({ "restitution": it, "restitutionCombine": rule })));
        gltf.floor(json!({ "physicsMaterial": floor }));
        gltf.ball([0.0, 5.5, 0.0], json!({ "collider": { "physicsMaterial": own } }));
        let height = greatest(Played::new(&gltf).seconds(1.1).trace(1.5, |it| it.position(1).y - 0.5));
        // The ball goes 16 cm in a step as it lands, and turns somewhere within that.
        assert_close(height, 5.0 * restitution.powi(2), 0.08);
    }
}

#[test]
fn filters_take_any_number_of_systems_and_either_side_can_refuse() {
    let mut gltf = Gltf::new();
    let filters = "extensions/OMI_physics_body/collisionFilters";
    let even: Vec<_> = (0..100).step_by(2).map(|index| format!("s{index}")).collect();
    let filter = gltf.add(filters, json!({ "collisionSystems": ["floor"], "collideWithSystems": even }));
    gltf.floor(json!({ "collisionFilter": filter }));
    for index in 0..100 {
        let refused = [if index % 3 == 0 { "floor" } else { "other" }];
        let filter = gltf.add(
            filters,
            json!({ "collisionSystems": ["any", format!("s{index}")], "notCollideWithSystems": refused }),
        );
        gltf.ball([f64::from(index) * 2.0, 0.6, 0.0], json!({ "collider": { "collisionFilter": filter } }));
    }
    let mut played = Played::new(&gltf);
    played.seconds(1.0);
    for index in 0..100 {
        assert_eq!(played.position(index + 1).y > 0.0, index % 2 == 0 && index % 3 != 0, "ball {index}");
    }
    assert_near(played.position(3), [4.0, 0.5, 0.0], 0.005);
}
