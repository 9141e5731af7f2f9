//! Spring bones and node constraints.

use std::f64::consts::FRAC_PI_2;

use gltf_runtime::{SpawnOptions, Transform};

use super::*;

const SPRINGS: &str = "extensions/VRMC_springBone";
const TIP: usize = 4;

/// Node 0 holds three joints of 0.2 m that point along +X, and their tip.
fn tail(mut joint: Json) -> Gltf {
    let mut gltf = Gltf::new();
    gltf.root(json!({}));
    let joints = [0, 1, 2, 3].map(|parent| {
        joint["node"] =
            gltf.child(parent, json!({ "translation": [if parent == 0 { 0.0 } else { 0.2 }, 0, 0] })).into();
        joint.clone()
    });
    gltf.add(&format!("{SPRINGS}/springs"), json!({ "joints": joints }));
    gltf
}

fn limp_on(shape: Json) -> Gltf {
    let mut gltf = tail(json!({ "stiffness": 0, "gravityPower": 1, "hitRadius": 0.05 }));
    let extended = json!({ "VRMC_springBone_extended_collider": { "shape": shape } });
    gltf.add(
        &format!("{SPRINGS}/colliders"),
        json!({ "node": 0, "shape": { "sphere": { "radius": 0 } }, "extensions": extended }),
    );
    gltf.add(&format!("{SPRINGS}/colliderGroups"), json!({ "colliders": [0] }));
    gltf.json["extensions"]["VRMC_springBone"]["springs"][0]["colliderGroups"] = json!([0]);
    gltf
}

#[test]
fn a_joint_comes_to_rest_where_stiffness_and_gravity_balance_in_both_versions() {
    let mut old = tail(json!({}));
    let group = json!({ "bones": [1], "stiffiness": 2, "gravityPower": 1, "gravityDir": { "y": -1 }, "dragForce": 0.5, "center": -1 });
    old.json["extensions"] = json!({ "VRM": { "secondaryAnimation": { "boneGroups": [group] } } });
    for (gltf, side) in [(tail(json!({ "stiffness": 2, "gravityPower": 1 })), 1.0), (old, -1.0)] {
        assert_near(
            Played::new(&gltf).ticks(600).place(2),
            (DVec3::new(2.0 * side, -1.0, 0.0).normalize() * 0.2).to_array(),
            1e-6,
        );
    }
}

#[test]
fn the_motion_is_the_same_at_30_and_at_144_ticks_a_second() {
    let mut gltf = tail(json!({ "gravityPower": 0.3, "dragForce": 0.2 }));
    let shake = gltf.animation("Shake");
    let (times, places): (Vec<f32>, Vec<[f32; 3]>) = (0..=240)
        .map(|key| key as f32 / 120.0)
        .map(|t| (t, [0.0, 0.0, 0.3 * ((t - 0.1).max(0.0) * 7.0).sin()]))
        .unzip();
    gltf.channel(shake, "/nodes/0/translation", "LINEAR", &times, &places);
    let [slow, fast] = [30, 144].map(|rate| {
        let mut played = Played::new(&gltf);
        let sixth =
            |_| (0..rate / 6).map(|_| played.tick(1.0 / f64::from(rate)).place(TIP) - played.place(0)).last().unwrap();
        (0..11).map(sixth).collect::<Vec<_>>()
    });
    assert!(slow.iter().any(|tip| tip.z.abs() > 0.15));
    slow.iter().zip(fast).for_each(|(slow, fast)| assert_near(*slow, fast.to_array(), 0.01));
}

#[test]
fn a_teleport_or_a_long_stall_does_not_fling_it() {
    let mut played = Played::new(&tail(json!({ "gravityPower": 0.5 })));
    let hanging = played.ticks(600).place(TIP);
    played
        .runtime
        .set_transform(played.runtime.root(played.instance).unwrap(), Transform::from_translation([0.0, 0.0, 500.0]))
        .unwrap();
    for seconds in [0.016, 0.016, 0.016, 1e9, 0.0, 0.016] {
        assert_near(played.tick(seconds).place(TIP) - DVec3::Z * 500.0, hanging.to_array(), 1e-6);
    }
}

#[test]
fn with_a_centre_it_starts_at_rest_and_ignores_the_centres_own_motion() {
    let mut gltf = tail(json!({}));
    gltf.json["nodes"][0]["translation"] = json!([3, 4, 5]);
    gltf.json["extensions"]["VRMC_springBone"]["springs"][0]["center"] = 0.into();
    let mut played = Played::new(&gltf);
    for step in 0..30 {
        assert_near(played.ticks(1).place(TIP) - played.place(0), [0.6, 0.0, 0.0], 1e-9);
        played.runtime.set(played.instance, "/nodes/0/translation", [3.0, 4.0, 5.0 + 0.05 * f64::from(step)]).unwrap();
    }
}

#[test]
fn a_despawned_collider_holds_nothing_off_and_what_is_left_of_a_chain_swings_on() {
    let mut gltf = limp_on(json!({ "plane": { "offset": [0, -0.15, 0], "normal": [0, 1, 0] } }));
    gltf.json["extensions"]["VRMC_springBone"]["colliders"][0]["node"] = gltf.child(0, json!({})).into();
    let mut played = Played::new(&gltf);
    assert!(played.ticks(120).place(3).y > -0.15);
    for node in [5, TIP] {
        played.runtime.despawn_node(played.node(node)).unwrap();
    }
    assert_near(played.ticks(600).place(3), [0.0, -0.4, 0.0], 1e-3);
    assert_near(played.get::<DQuat>("/nodes/3/rotation").to_array(), [0.0, 0.0, 0.0, 1.0], 1e-9);
}

#[test]
fn every_collider_holds_it_off_and_scales_with_the_character() {
    type Clearance = fn(DVec3) -> f64;
    let cases: [(Json, Clearance); 5] = [
        (json!({ "plane": { "offset": [0, -0.15, 0], "normal": [0, 1, 0] } }), |at| at.y + 0.15),
        (json!({ "sphere": { "offset": [0, -0.4, 0], "radius": 0.3 } }), |at| at.distance(DVec3::Y * -0.4) - 0.3),
        (json!({ "capsule": { "offset": [0, -0.4, -1], "tail": [0, -0.4, 3], "radius": 0.3 } }), |at| {
            at.x.hypot(at.y + 0.4) - 0.3
        }),
        (json!({ "sphere": { "offset": [0, 0.9, 0], "radius": 1.05, "inside": true } }), |at| {
            1.05 - at.distance(DVec3::Y * 0.9)
        }),
        (json!({ "capsule": { "offset": [-5, 0, 0], "tail": [5, 0, 0], "radius": 0.2, "inside": true } }), |at| {
            0.2 - at.y.abs()
        }),
    ];
    for (shape, clearance) in cases {
        let [full, small] = [1.0, 0.2].map(|scale| {
            let (mut runtime, place) =
                (gltf_runtime::Runtime::new(), Transform { scale: DVec3::splat(scale), ..Transform::IDENTITY });
            let instance = runtime.spawn_with(&load(&limp_on(shape.clone())), &SpawnOptions::new().at(place)).unwrap();
            Played { runtime, instance }.ticks(300).place(2) / scale
        });
        assert!(
            (clearance(full) - 0.05).abs() < 0.015 && (full.length() - 0.2).abs() < 1e-9,
            "{shape}: {}",
            clearance(full)
        );
        assert_near(small, full.to_array(), 1e-6);
    }
}

#[test]
fn constraints_roll_aim_and_copy_in_the_order_that_they_depend_on_each_other() {
    let mut gltf = Gltf::new();
    let constraints = [
        json!({ "rotation": { "source": 1, "weight": 0.5 } }),
        json!({ "roll": { "source": 3, "rollAxis": "X" } }),
        json!({ "aim": { "source": 3, "aimAxis": "NegativeZ" } }),
    ];
    for constraint in constraints {
        gltf.root(json!({ "extensions": { "VRMC_node_constraint": { "constraint": constraint } } }));
    }
    gltf.root(json!({ "translation": [-3, 0, 0] }));
    let mut played = Played::new(&gltf);
    played
        .runtime
        .set(played.instance, "/nodes/3/rotation", DQuat::from_rotation_y(0.7) * DQuat::from_rotation_x(1.0))
        .unwrap();
    played.ticks(1);
    for (node, expected) in
        [DQuat::from_rotation_x(0.5), DQuat::from_rotation_x(1.0), DQuat::from_rotation_y(FRAC_PI_2)]
            .into_iter()
            .enumerate()
    {
        assert_near(played.get::<DQuat>(&format!("/nodes/{node}/rotation")), expected.to_array(), 1e-9);
    }
    gltf.json["nodes"][1]["extensions"]["VRMC_node_constraint"]["constraint"]["roll"]["source"] = 0.into();
    assert_eq!(warnings(&gltf).len(), 2);
}

#[test]
fn an_aim_comes_after_the_constraints_above_its_source_and_above_itself() {
    let constrained = |constraint: Json| json!({ "VRMC_node_constraint": { "constraint": constraint } });
    let mut gltf = Gltf::new();
    // Each is listed before what it waits for.
    let [holder, arm, relay, driver] = [(); 4].map(|()| gltf.root(json!({})));
    let target = gltf.child(arm, json!({ "translation": [2, 0, 1] }));
    let aim = constrained(json!({ "aim": { "source": target, "aimAxis": "PositiveX" } }));
    let sleeve = gltf.child(holder, json!({ "translation": [0, 1, 0], "extensions": aim }));
    for (node, source) in [(holder, relay), (arm, relay), (relay, driver)] {
        gltf.json["nodes"][node]["extensions"] = constrained(json!({ "rotation": { "source": source } }));
    }
    let mut played = Played::new(&gltf);
    played.runtime.set(played.instance, &format!("/nodes/{driver}/rotation"), DQuat::from_rotation_z(1.0)).unwrap();
    played.ticks(1);
    let toward = DQuat::from_rotation_z(1.0) * DVec3::new(2.0, -1.0, 1.0).normalize();
    assert_near(played.matrix(sleeve).matrix3.x_axis, toward.to_array(), 1e-9);
}

#[test]
fn a_change_between_ticks_does_not_reset_it() {
    let [left_alone, changed] = [false, true].map(|changes| {
        let mut played = Played::new(&tail(json!({})));
        for step in 0..5 {
            played.runtime.set(played.instance, "/nodes/0/translation", [0.0, 0.0, 0.6 * f64::from(step)]).unwrap();
            if changes {
                played.character().look_at(None);
            }
            played.tick(1.0 / 30.0);
        }
        played.place(TIP)
    });
    assert_near(changed, left_alone.to_array(), 0.02);
}

#[test]
fn a_bad_collider_leaves_the_others() {
    let mut gltf = limp_on(json!({ "plane": { "offset": [0, -0.15, 0], "normal": [0, 1, 0] } }));
    let springs = &mut gltf.json["extensions"]["VRMC_springBone"];
    springs["colliders"] = json!([{ "node": 99, "shape": { "sphere": {} } }, springs["colliders"][0].take()]);
    springs["colliderGroups"][0]["colliders"] = json!([0, 1]);
    let asset = gltf_runtime::Asset::from_bytes(gltf.to_glb()).unwrap();
    assert_near([Played::of(&asset).ticks(300).place(2).y], [-0.1], 0.015);
}
