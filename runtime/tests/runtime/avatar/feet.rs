//! Feet that are placed on the ground.

use gltf_runtime::physics::ControllerSettings;
use gltf_runtime::{Instance, SpawnOptions};

use super::*;
use crate::layers::assert_is_all_state;

/// A box of 2 m, whose origin is in the middle of its top.
fn block() -> Asset {
    let mut gltf = Gltf::new();
    gltf.add("extensions/OMI_physics_shape/shapes", json!({ "type": "box", "box": { "size": [2, 2, 2] } }));
    gltf.root(
        json!({ "translation": [0, -1, 0], "extensions": { "OMI_physics_body": { "collider": { "shape": 0 } } } }),
    );
    load(&gltf)
}

/// A character, and a space at its feet in which it faces +Z and its legs are 1 long.
struct Standing {
    played: Played,
    space: DAffine3,
}

impl Standing {
    fn new(asset: &Asset, at: Transform) -> Self {
        let mut played = Played::still(asset, at);
        played.character().set_foot_placement(true).unwrap();
        Self {
            space: DAffine3::from_mat3_translation(played.body_axes() * played.leg_length(), at.translation),
            played,
        }
    }

    fn add_block(&mut self, block: &Asset, top: [f64; 3], rotation: DQuat) -> Instance {
        let matrix = self.space * DAffine3::from_rotation_translation(rotation, top.into());
        let (scale, rotation, translation) = matrix.to_scale_rotation_translation();
        let at = Transform { translation, rotation, scale };
        self.played.runtime.spawn_with(block, &SpawnOptions::new().at(at)).unwrap()
    }

    fn heights(&mut self) -> DVec3 {
        let from_world = self.space.inverse();
        ["leftFoot", "rightFoot", "hips"]
            .map(|it| from_world.transform_point3(self.played.joint(it).translation).y)
            .into()
    }

    fn heights_after(&mut self, ticks: usize) -> DVec3 {
        self.played.ticks(ticks);
        self.heights()
    }

    fn raise(&mut self, instance: Instance, height: f64) {
        let root = self.played.runtime.root(instance).unwrap();
        let mut transform = *self.played.runtime.world().get::<&Transform>(root).unwrap();
        transform.translation += self.space.matrix3.y_axis * height;
        self.played.runtime.set_transform(root, transform).unwrap();
    }
}

#[test]
fn on_a_step_each_foot_has_its_own_level_and_the_hips_go_with_the_lower() {
    for (name, asset) in bodies() {
        for [left, right] in [[0.0, -0.3], [0.25, 0.0], [0.0, 0.0]] {
            let mut standing = Standing::new(&asset, askew());
            let (rest, foot) = (standing.heights(), standing.played.joint("leftFoot"));
            standing.add_block(&block(), [1.0, left, 0.0], DQuat::IDENTITY);
            standing.add_block(&block(), [-1.0, right, 0.0], DQuat::IDENTITY);
            let moved = standing.heights_after(20) - rest;
            assert!(moved.abs_diff_eq(DVec3::new(left, right, left.min(right)), 1e-3), "{name}: {moved}");
            let turn = standing.played.joint("leftFoot").matrix3 * foot.matrix3.inverse();
            assert!(turn.abs_diff_eq(Default::default(), 1e-3), "{name}: the sole stays level");
            let knee = standing.space.inverse().transform_point3(standing.played.joint("leftLowerLeg").translation);
            assert!(left == right || knee.z > 0.2, "{name}: the knee goes forward");

            standing.played.character().set_foot_placement(false).unwrap();
            assert_eq!(standing.heights_after(20), rest);
        }
    }
}

#[test]
fn on_a_slope_both_soles_lie_on_it() {
    for (name, asset) in bodies() {
        for slope in [DQuat::from_rotation_x(0.4), DQuat::from_rotation_x(-0.5), DQuat::from_rotation_z(0.45)] {
            let mut standing = Standing::new(&asset, askew());
            let from_world = standing.space.inverse();
            let feet = |played: &mut Played| ["leftFoot", "rightFoot"].map(|foot| from_world * played.joint(foot));
            let rest = feet(&mut standing.played);
            standing.add_block(&block(), [0.0; 3], slope);
            for (now, rest) in feet(standing.played.ticks(30)).iter().zip(rest) {
                for along in [0.0, 0.2] {
                    let sole = rest.inverse().transform_point3(rest.translation.with_y(0.0) + DVec3::Z * along);
                    let gap = now.transform_point3(sole).dot(slope * DVec3::Y);
                    assert!(gap.abs() < 2e-3, "{name}: {gap}");
                }
            }
        }
    }
}

#[test]
fn the_body_follows_a_sudden_step_up_smoothly_and_lets_go_in_the_air() {
    let mut standing = Standing::new(&load(&old_vrm().0), Transform::IDENTITY);
    let (rest, character) = (standing.heights(), standing.played.instance);
    standing.add_block(&block(), [1.0, 0.3, 0.0], DQuat::IDENTITY);
    standing.add_block(&block(), [-1.0, 0.0, 0.0], DQuat::IDENTITY);
    let before = standing.heights_after(20);
    standing.raise(character, 0.3);
    assert_near(standing.heights_after(1), before.into(), 1e-3);

    standing.raise(character, 0.25);
    assert_near(standing.heights_after(10), (rest + 0.55).into(), 1e-9);
}

#[test]
fn a_character_does_not_stand_on_its_own_colliders_nor_on_what_it_holds() {
    let (mut gltf, _) = Humanoid::default().vrm("VRMC_vrm");
    gltf.add("extensions/OMI_physics_shape/shapes", json!({ "type": "box", "box": { "size": [1, 0.1, 1] } }));
    gltf.child(
        0,
        json!({ "translation": [0, 0.1, 0], "extensions": { "OMI_physics_body": { "collider": { "shape": 0 } } } }),
    );
    let mut standing = Standing::new(&load(&gltf), Transform::IDENTITY);
    let rest = standing.heights();
    standing.add_block(&block(), [0.0, -0.1, 0.0], DQuat::IDENTITY);
    let held = standing.add_block(&block(), [0.0; 3], DQuat::IDENTITY);
    standing.played.character().attach(held, "hips", Transform::from_translation([0.0, -0.5, 0.0])).unwrap();
    assert_near(standing.heights_after(20), (rest - 0.1).into(), 1e-3);
}

#[test]
fn with_a_controller_feet_stand_on_the_slope_under_its_capsule_until_it_jumps() {
    let mut standing = Standing::new(&load(&old_vrm().0), Transform::from_translation([0.0, 0.2, 0.0]));
    let (rest, slope) = (standing.heights(), DQuat::from_rotation_z(0.4));
    standing.add_block(&block(), [0.0, -0.2 / 0.7, 0.0], slope);
    let root = standing.played.runtime.root(standing.played.instance).unwrap();
    standing.played.runtime.add_controller(root, ControllerSettings::new()).unwrap();
    standing.played.ticks(60);
    for foot in ["leftFoot", "rightFoot"] {
        assert_near([standing.played.joint(foot).translation.dot(slope * DVec3::Y)], [0.06], 2e-3);
    }
    assert!(standing.played.runtime.controller_mut(root).unwrap().jump(1.5));
    let moved = standing.heights_after(9) - rest;
    assert_near(moved, [moved.z; 3], 1e-9);
}

#[test]
fn placed_feet_are_state_and_allocate_nothing() {
    let assets = [load(&old_vrm().0), block()];
    let mut standing = Standing::new(&assets[0], askew());
    standing.add_block(&assets[1], [0.0; 3], DQuat::from_rotation_z(0.3));
    let played = standing.played.ticks(3);
    assert_is_all_state(&mut played.runtime, &assets);
    assert_eq!(allocation_counter::measure(|| _ = played.ticks(5)).count_total, 0);
}
