//! Layers, blends and root motion, with retargeted clips.

use std::f32::consts::TAU;

use gltf_runtime::Playback;
use gltf_runtime::animation::{Motion, RootMotion};
use gltf_runtime::glam::Quat;

use super::rigs::LUNGE;
use super::*;
use crate::layers::assert_is_all_state;

/// A .vrma in which the legs swing, and the hips sway as they travel.
#[derive(Clone, Copy)]
struct Walk {
    seconds: f32,
    strides: f32,
    /// The share of a stride that it starts at.
    phase: f32,
    /// In m/s along +Z. If it is negative, the legs walk backwards too.
    speed: f32,
    /// Of each thigh, in radians.
    swing: f32,
    /// Over the whole clip, in radians.
    turn: f32,
}

const WALK: Walk = Walk { seconds: 1.0, strides: 1.0, phase: 0.0, speed: 1.0, swing: 0.4, turn: 0.0 };
const RUN: Walk = Walk { seconds: 1.8, strides: 3.0, phase: 0.45, speed: 3.0, ..WALK };
const IDLE: Walk = Walk { seconds: 5.0, speed: 0.0, swing: 0.0, ..WALK };

impl Walk {
    fn asset(self) -> Asset {
        let (mut gltf, bones) = Humanoid::default().vrm("VRMC_vrm_animation");
        let clip = gltf.animation("Walk");
        let times: [f32; 73] = std::array::from_fn(|key| key as f32 / 72.0 * self.seconds);
        let angle = |time: f32| TAU * (self.phase + time / self.seconds * self.strides);
        let mut rotate = |bone: &str, rotation: &dyn Fn(f32) -> Quat| {
            let keys = times.map(|time| rotation(time).to_array());
            gltf.channel(clip, &format!("/nodes/{}/rotation", bones[bone]), "LINEAR", &times, &keys);
        };
        for (side, sign) in [("left", 1.0), ("right", -1.0)] {
            let swing = -self.swing * sign * self.speed.signum();
            rotate(&format!("{side}UpperLeg"), &|time| Quat::from_rotation_x(swing * angle(time).sin()));
            let lift = |time| self.swing * 2.0 * (sign * angle(time).cos()).max(0.0).powi(2);
            rotate(&format!("{side}LowerLeg"), &|time| Quat::from_rotation_x(lift(time)));
        }
        rotate("hips", &|time| Quat::from_rotation_y(self.turn * time / self.seconds));
        let places = times.map(|time| [0.02 * angle(time).sin(), 0.8, self.speed * time]);
        gltf.channel(clip, &format!("/nodes/{}/translation", bones["hips"]), "LINEAR", &times, &places);
        load(&gltf)
    }
}

impl Played {
    /// From the space in which a character faces +Z, and its legs are as long as the walks', to the world's.
    fn walk_space(&mut self) -> DAffine3 {
        let scale = self.leg_length() / 0.7;
        DAffine3::from_mat3_translation(self.body_axes() * scale, self.root_matrix().translation)
    }

    fn hips_on_ground(&mut self, space: DAffine3) -> DVec3 {
        space.inverse().transform_point3(self.joint("hips").translation).with_y(0.0)
    }
}

#[test]
fn a_mask_by_humanoid_bone_splits_the_body_between_two_retargeted_clips() {
    let lunge = Motion::clip(&Style::named(MIXAMO).build().with_clip("Lunge", [LUNGE; 2]).asset(), 0).unwrap();
    let walk = Motion::clip(&WALK.asset(), 0).unwrap();
    for (name, asset) in bodies() {
        let limbs = |layers: &[(&Motion, &[(&str, f64)])]| {
            let mut played = Played::still(&asset, askew());
            for (index, (motion, mask)) in layers.iter().enumerate() {
                played.layer(index).play(motion, Playback::looping()).unwrap();
                played.layer(index).set_mask(mask.iter().copied()).unwrap();
            }
            played.tick(0.2);
            let hand = played.joint("spine").inverse().transform_point3(played.joint("rightHand").translation);
            [played.direction("leftUpperLeg", "leftFoot"), hand.normalize()]
        };
        let [walking, lunging] = [&walk, &lunge].map(|motion| limbs(&[(motion, &[])]));
        assert!(walking[0].distance(lunging[0]) > 0.05 && walking[1].distance(lunging[1]) > 0.2);
        let upper = limbs(&[(&walk, &[]), (&lunge, &[("spine", 1.0)])]);
        assert!(upper[0].abs_diff_eq(walking[0], 1e-6) && upper[1].abs_diff_eq(lunging[1], 1e-5), "{name}");
        let lower = limbs(&[(&walk, &[]), (&lunge, &[("hips", 1.0), ("spine", 0.0)])]);
        assert!(lower[0].abs_diff_eq(lunging[0], 1e-6) && lower[1].abs_diff_eq(walking[1], 1e-5), "{name}");
    }
}

#[test]
fn a_blend_keeps_feet_in_step_whatever_the_length_and_the_first_foot_of_its_clips() {
    let (idle, walk) = (IDLE.asset(), WALK.asset());
    // In step with a walk backwards, the swings cancel and the feet only rise.
    let backwards = Walk { speed: -1.0, ..RUN };
    for (other, step) in [(RUN, 0.48..0.6), (Walk { phase: 0.2, ..RUN }, 0.48..0.6), (backwards, 0.0..0.08)] {
        let blend = Motion::blend([(0.0, &idle, 0), (1.0, &walk, 0), (3.0, &other.asset(), 0)]).unwrap();
        for (name, asset) in bodies() {
            let mut played = Played::still(&asset, askew());
            let to_walk = played.walk_space().inverse();
            played.layer(0).play(&blend, Playback::looping()).unwrap();
            played.layer(0).set_blend(2.0);
            // A stride takes the mean of 1 s and 0.6 s. In its eighths: how far the left foot is ahead, and how high.
            let apart = [(); 16].map(|()| {
                let left = played.tick(0.1).joint("leftFoot").translation;
                to_walk.transform_vector3(left - played.joint("rightFoot").translation)
            });
            let ahead = apart.iter().map(|it| it.z).fold(0.0, f64::max);
            assert!(step.contains(&ahead), "{name}: {ahead}");
            assert!(apart[7].y > 0.03 && apart[3].y < -0.03, "{name}: a stride begins with the left foot in the air");
            assert!(apart[..8].iter().zip(&apart[8..]).all(|(a, b)| a.abs_diff_eq(*b, 0.01)), "{name}");
        }
    }
}

#[test]
fn root_motion_carries_the_body_as_the_clip_would_and_goes_on_over_loops() {
    for turn in [0.0, 1.0] {
        let motion = Motion::clip(&Walk { turn, ..WALK }.asset(), 0).unwrap();
        for (name, asset) in bodies() {
            let [mut plain, mut moved] = [(); 2].map(|()| Played::still(&asset, askew()));
            let space = plain.walk_space();
            moved.runtime.set_root_motion(moved.instance, Some(RootMotion::applied())).unwrap();
            for played in [&mut plain, &mut moved] {
                played.layer(0).play(&motion, Playback::looping()).unwrap();
                played.ticks(40);
            }
            for joint in ["hips", "head", "leftFoot", "rightHand"] {
                let gap = moved.joint(joint).translation.distance(plain.joint(joint).translation);
                assert!(gap < 1e-4, "{name}: {joint} is {gap} m off");
            }
            let way = DVec3::Z + DQuat::from_rotation_y(turn.into()) * DVec3::Z / 2.0;
            assert_near(moved.ticks(50).hips_on_ground(space), way.into(), 1e-3);
            assert_near(space.inverse().transform_point3(moved.root_matrix().translation), way.into(), 1e-3);
        }
    }
}

#[test]
fn a_blend_with_an_idle_travels_at_its_parameter_and_the_idle_stays() {
    let blend = Motion::blend([(0.0, &IDLE.asset(), 0), (1.0, &WALK.asset(), 0), (3.0, &RUN.asset(), 0)]).unwrap();
    let mut played = Played::still(&load(&old_vrm().0), Transform::IDENTITY);
    played.runtime.set_root_motion(played.instance, Some(RootMotion::extracted())).unwrap();
    played.layer(0).play(&blend, Playback::looping()).unwrap();
    // Half way to the run, a stride of 1.4 m takes 0.8 s.
    for (parameter, speed) in [(0.0, 0.0), (0.4, 0.4), (1.0, 1.0), (2.0, 1.75), (3.0, 3.0)] {
        played.layer(0).set_blend(parameter);
        played.tick(2.0);
        assert_near(played.runtime.root_motion(played.instance).unwrap().translation, [0.0, 0.0, 2.0 * speed], 1e-4);
        assert_near(played.hips_on_ground(DAffine3::IDENTITY), [0.0; 3], 0.021);
    }
}

#[cfg(feature = "physics")]
#[test]
fn applied_root_motion_walks_and_turns_a_controller_and_a_wall_stops_it() {
    use gltf_runtime::build::{Collider, Node};

    let wall = Node::new("Wall").at([0.0, 0.0, 3.5]).collider(Collider::cuboid([40.0, 9.0, 1.0])).build().unwrap();
    let curve = DVec3::Z + DQuat::from_rotation_y(1.0) * DVec3::Z;
    for (turn, ticks, end) in [(0.0, 90, DVec3::Z * 1.5), (0.0, 300, DVec3::Z * 2.75), (1.0, 120, curve)] {
        let mut played = Played::new(&old_vrm().0);
        played.runtime.add_ground();
        played.runtime.spawn(&wall).unwrap();
        let root = played.runtime.root(played.instance).unwrap();
        played.runtime.add_controller(root, Default::default()).unwrap();
        let height = played.ticks(200).root_matrix().translation.y;
        played.runtime.set_root_motion(played.instance, Some(RootMotion::applied())).unwrap();
        played.layer(0).play(&Motion::clip(&Walk { turn, ..WALK }.asset(), 0).unwrap(), Playback::looping()).unwrap();
        assert_near(played.ticks(ticks).root_matrix().translation, end.with_y(height).into(), 0.03);
        let heading = DQuat::from_rotation_y(f64::from(turn) * 2.0) * DVec3::Z;
        assert_near(played.root_matrix().matrix3.z_axis, heading.into(), 0.02);
    }
}

#[test]
fn what_a_character_plays_is_on_the_lowest_layer() {
    let mut played = Played::new(&old_vrm().0);
    played.character().play(&WALK.asset(), 0, Playback::once()).unwrap();
    played.layer(0).seek(0.5);
    played.layer(0).set_speed(0.25);
    assert_near([played.tick(1.0).joint("hips").translation.z], [0.75], 1e-5);
    assert_eq!(played.tick(1.0).endings(), [(0, Some(0))]);
}

#[test]
fn a_walk_is_all_state_and_allocates_nothing() {
    let assets = [IDLE.asset(), WALK.asset(), Walk { turn: 0.6, ..RUN }.asset(), load(&old_vrm().0)];
    let mut played = Played::still(&assets[3], askew());
    played.runtime.set_root_motion(played.instance, Some(RootMotion::applied())).unwrap();
    let blend = Motion::blend([0, 1, 2].map(|index| (index as f64, &assets[index], 0))).unwrap();
    played.layer(0).play(&blend, Playback::looping()).unwrap();
    for parameter in [0.5, 1.5] {
        played.layer(0).set_blend(parameter);
        assert_is_all_state(&mut played.ticks(7).runtime, &assets);
    }
    let steer = |played: &mut Played| played.ticks(1).layer(0).cross_fade(&blend, Playback::looping(), 0.2).unwrap();
    assert_eq!(allocation_counter::measure(|| steer(&mut played)).count_total, 0);
}
