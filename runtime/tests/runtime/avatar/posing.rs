//! What adjusts a character after its clips: set bones, limbs, the head, and the controls of spring bones.

use gltf_runtime::Playback;
use gltf_runtime::animation::{BonePose, Ik};
use gltf_runtime::avatar::{HeadTracking, LookTarget};

use super::rigs::lunge;
use super::*;
use crate::layers::assert_is_all_state;

#[test]
fn hands_and_feet_reach_their_targets_and_keep_their_bones_together() {
    for (name, asset) in bodies() {
        for bones in [["rightUpperArm", "rightLowerArm", "rightHand"], ["leftUpperLeg", "leftLowerLeg", "leftFoot"]] {
            let mut played = Played::still(&asset, askew());
            let (axes, size) = (played.body_axes(), played.leg_length());
            let joints = |played: &mut Played| bones.map(|bone| played.joint(bone).translation);
            let [top, middle, end] = joints(&mut played);
            let (node, target) = (played.character().joint(bones[2]).unwrap(), top - axes.y_axis * size * 0.4);
            played.runtime.set_ik(node, Some(Ik::point(target))).unwrap();
            let [_, new_middle, new_end] = joints(played.ticks(2));
            assert!(new_end.distance(target) < 1e-6, "{name}: {bones:?}");
            let lengths = [top.distance(middle), middle.distance(end)];
            assert_near([top.distance(new_middle), new_middle.distance(new_end)], lengths, 1e-6);
            let bends_forward = (new_middle - top).dot(axes.z_axis) > 0.0;
            assert_eq!(bends_forward, bones[2] == "leftFoot", "{name}: knees go forward, and elbows back");

            played.character().play(&lunge(), 0, Playback::looping()).unwrap();
            let target = joints(&mut played)[0] + axes.z_axis * size * 0.3;
            played.runtime.set_ik(node, Some(Ik::point(target))).unwrap();
            assert!(joints(played.ticks(1))[2].distance(target) < 1e-6, "{name}: {bones:?} in a lunge");
        }
    }
}

#[test]
fn the_head_turns_smoothly_within_its_limits_and_comes_back() {
    for (name, asset) in bodies() {
        let mut played = Played::still(&asset, askew());
        let (axes, head) = (played.body_axes(), played.joint("head"));
        let forward = head.inverse().transform_vector3(axes.z_axis);
        let angles = |played: &mut Played| {
            let own = (axes.inverse() * played.joint("head").transform_vector3(forward)).normalize();
            [own.x.atan2(own.z), own.y.asin()]
        };
        let toward = |[yaw, pitch]: [f64; 2]| {
            let own = DQuat::from_rotation_y(yaw) * DQuat::from_rotation_x(-pitch) * DVec3::Z;
            Some(LookTarget::Point(head.translation + axes * own * 50.0))
        };
        played.character().look_at(toward([0.8, 0.3]));
        played.character().set_head_tracking(Some(HeadTracking::new().limits(1.0, 0.5).seconds(f64::NAN)));
        let mut last = 0.0;
        for _ in 0..60 {
            let [yaw, _] = angles(played.ticks(1));
            assert!(yaw > last && yaw < last + 0.06, "{name}: from {last} to {yaw}");
            last = yaw;
        }
        assert_near(angles(&mut played), [0.8, 0.3], 2e-3);
        played.character().look_at(toward([-2.5, -1.2]));
        assert_near(angles(played.tick(2.0)), [-1.0, -0.5], 1e-3);
        played.character().look_at(Some(LookTarget::Point(DVec3::NAN)));
        assert!(angles(played.ticks(1))[0] < -0.8, "{name}: it does not snap back");
        assert_eq!(played.tick(2.0).joint("head"), head, "{name}");
    }
}

/// A humanoid with a strand of two spring joints that hangs from its left hand, and the node of the strand's tip.
fn with_tassel() -> (Gltf, usize) {
    let (mut gltf, bones) = Humanoid::default().vrm("VRMC_vrm");
    let mut node = bones["leftHand"];
    let joints = [(); 3].map(|()| {
        node = gltf.child(node, json!({ "translation": [0, -0.1, 0] }));
        json!({ "node": node, "dragForce": 0.4 })
    });
    gltf.add("extensions/VRMC_springBone/springs", json!({ "joints": joints }));
    (gltf, node)
}

impl Played {
    fn dangle(&mut self, tip: usize) -> DVec3 {
        self.place(tip) - self.joint("leftHand").translation
    }
}

#[test]
fn wind_bends_springs_as_moving_through_still_air_does() {
    let (gltf, tip) = with_tassel();
    let [mut blown, mut moving] = [(); 2].map(|()| Played::new(&gltf));
    blown.character().set_wind([0.0, 0.0, 0.5]);
    blown.character().set_wind(DVec3::NAN);
    for tick in 0..240 {
        let place = Transform::from_translation(DVec3::NEG_Z * 0.5 * f64::from(tick) / 60.0);
        moving.runtime.set_transform(moving.runtime.root(moving.instance).unwrap(), place).unwrap();
        moving.ticks(1);
    }
    assert!(blown.ticks(240).dangle(tip).z > 0.04);
    assert_near(blown.dangle(tip), moving.dangle(tip).into(), 0.015);
}

#[test]
fn paused_springs_keep_their_bend_and_a_reset_straightens_them() {
    let (gltf, tip) = with_tassel();
    let mut played = Played::new(&gltf);
    let straight = played.dangle(tip);
    played.character().set_wind([3.0, 0.0, 0.0]);
    let bent = played.ticks(120).dangle(tip);
    played.character().set_springs_paused(true);
    played.character().set_wind(DVec3::ZERO);
    played
        .runtime
        .set_transform(played.runtime.root(played.instance).unwrap(), Transform::from_translation([0.0, 0.0, 0.4]))
        .unwrap();
    assert_near(played.ticks(30).dangle(tip), bent.into(), 1e-9);

    played.character().set_springs_paused(false);
    let resumed = played.ticks(2).dangle(tip);
    assert!((1e-3..0.05).contains(&resumed.distance(bent)) && resumed.z.abs() < 1e-9, "{resumed} from {bent}");
    played.character().reset_springs();
    assert_near(played.dangle(tip), straight.into(), 1e-9);
    assert_near(played.ticks(5).dangle(tip), straight.into(), 1e-9);
}

#[test]
fn attachments_and_springs_see_a_set_bone_in_the_same_tick() {
    let (gltf, tip) = with_tassel();
    let mut played = Played::new(&gltf);
    let held = played.runtime.spawn(&load(&Humanoid::default().build().0)).unwrap();
    played.character().attach(held, "leftHand", Transform::IDENTITY).unwrap();
    let arm = played.character().joint("leftUpperArm").unwrap();
    let hand = played.ticks(3).joint("leftHand");
    played.runtime.set_bone(arm, Some(BonePose::new().rotation(DQuat::from_rotation_y(-0.3)))).unwrap();
    let moved = played.tick(0.04).joint("leftHand").translation;
    assert!(moved.z > hand.translation.z + 0.1 && played.dangle(tip).z < -0.03, "the strand trails behind");
    let held = played.runtime.world().get::<&GlobalTransform>(played.runtime.root(held).unwrap()).unwrap().affine();
    assert_near(held.translation, moved.into(), 1e-9);
}

#[test]
fn the_head_and_the_controls_of_springs_are_state() {
    let assets = [load(&with_tassel().0)];
    let mut played = Played::of(&assets[0]);
    let acts: [fn(&mut Character); 6] = [
        |it| it.look_at(Some(LookTarget::Point(DVec3::ONE))),
        |it| it.set_head_tracking(Some(HeadTracking::new().seconds(2.0).weight(0.8).limits(0.3, 0.2))),
        |it| it.set_wind([1.0, 0.0, 2.0]),
        |it| it.set_springs_paused(true),
        |it| it.set_head_tracking(None),
        |it| it.reset_springs(),
    ];
    for act in acts {
        let before = played.runtime.state_hash();
        act(&mut played.character());
        assert_ne!(played.runtime.state_hash(), before);
        assert_is_all_state(&mut played.ticks(3).runtime, &assets);
    }
}
