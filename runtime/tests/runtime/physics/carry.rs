//! Bodies that are attached, carried and let go.

use gltf_runtime::hecs::Entity;
use gltf_runtime::physics::Push;
use gltf_runtime::{Instance, Transform};

use super::*;
use crate::snapshots::{load_portably, run, save};
use crate::support::{DT, assert_near, load};

const IDENTITY: Transform = Transform::IDENTITY;

/// Node 0 is a hand, at a height of 2, that its clip moves along X at 3 m/s. Node 1 is a dynamic cube.
fn hand_and_cube() -> Gltf {
    let mut gltf = Gltf::new();
    gltf.root(json!({ "translation": [0, 2, 0] }));
    gltf.cube([0.0, 0.5, 5.0], json!({ "motion": { "mass": 2 } }));
    let clip = gltf.animation("Swing");
    gltf.channel(clip, "/nodes/0/translation", "LINEAR", &[0.0, 10.0], &[[0.0, 2.0, 0.0], [30.0, 2.0, 0.0]]);
    gltf
}

impl Played {
    fn hold(&mut self, child: usize, parent: usize, offset: [f64; 3]) -> &mut Self {
        self.runtime.attach(self.node(child), self.node(parent), Transform::from_translation(offset)).unwrap();
        self
    }

    fn let_go(&mut self, child: usize) -> &mut Self {
        self.runtime.detach(self.node(child)).unwrap();
        self
    }

    /// Spawns another file, and returns its instance and its root.
    fn add(&mut self, gltf: &Gltf) -> (Instance, Entity) {
        let instance = self.runtime.spawn(&load(gltf)).unwrap();
        (instance, self.runtime.root(instance).unwrap())
    }

    fn place_of(&self, instance: Instance, node: usize) -> DVec3 {
        self.runtime.global_transform(self.runtime.find_node(instance, node).unwrap()).unwrap().translation
    }
}

#[test]
fn a_held_body_follows_and_flies_on_with_the_hands_velocity_at_any_frame_rate() {
    for rate in [60, 30, 144] {
        let (mut played, dt) = (Played::new(&hand_and_cube()), f64::from(rate).recip());
        played.hold(1, 0, [0.0; 3]);
        for _ in 0..rate {
            assert_eq!(played.tick(dt).position(1), played.position(0));
        }
        assert_near(played.velocity(1), [3.0, 0.0, 0.0], 0.01);
        played.let_go(1);
        for _ in 0..rate / 2 {
            let before = played.position(1).x;
            assert!(played.tick(dt).position(1).x > before, "it must not stall");
        }
        assert_near(played.position(1), [4.5, 2.0 - G / 8.0, 0.0], 0.1);
        assert_near(played.velocity(1), [3.0, -G / 2.0, 0.0], 0.17);
    }
}

#[test]
fn a_body_in_a_still_hand_stays_ignores_pushes_and_can_be_thrown_at_once() {
    let mut played = Played::new(&hand_and_cube());
    played.seconds(0.5).hold(1, 0, [0.0; 3]).seconds(0.5);
    played.runtime.stop(played.instance, 0).unwrap();
    played.runtime.apply_impulse(played.node(1), Push::linear([0.0, 9.0, 0.0])).unwrap();
    played.ticks(3).write(&motion(1, "linearVelocity"), [0.0, 0.0, 5.0]).seconds(2.0);
    let body = &played.runtime.rapier().bodies[played.runtime.rigid_body(played.node(1)).unwrap()];
    assert_near(body.translation().as_dvec3(), [3.0, 2.0, 0.0], 1e-4);

    played.let_go(1);
    played.runtime.apply_impulse(played.node(1), Push::linear([0.0, 0.0, 8.0])).unwrap();
    assert_near(played.ticks(1).velocity(1), [0.0, -G * DT, 4.0], 1e-3);
}

#[test]
fn a_turning_hand_gives_its_spin_and_the_velocity_at_the_bodys_place() {
    let mut gltf = Gltf::weightless();
    gltf.root(json!({}));
    gltf.ball([0.0; 3], json!({}));
    let mut played = Played::new(&gltf);
    played.hold(1, 0, [2.0, 0.0, 0.0]);
    for tick in -20..=0 {
        played.write("/nodes/0/rotation", DQuat::from_rotation_y(f64::from(tick) * DT)).ticks(1);
    }
    played.let_go(1).ticks(1);
    assert_near(played.spin(1), [0.0, 1.0, 0.0], 0.01);
    assert_near(played.velocity(1), [0.0, 0.0, -2.0], 0.03);
}

#[test]
fn a_held_body_pushes_others_but_not_its_carrier() {
    let mut gltf = Gltf::weightless();
    gltf.cube([0.0; 3], json!({ "motion": { "linearVelocity": [1, 0, 0] } }));
    gltf.cube([0.0, 9.0, 0.0], json!({}));
    gltf.ball([2.5, 0.0, 0.0], json!({}));
    let mut played = Played::new(&gltf);
    played.hold(1, 0, [0.7, 0.0, 0.0]).seconds(2.0);
    assert_near(played.velocity(0), [1.0, 0.0, 0.0], 1e-4);
    assert_near(played.position(1), [2.7, 0.0, 0.0], 1e-3);
    assert!(played.velocity(2).x > 0.9);

    // Once let go, it is solid to its carrier again.
    played.hold(1, 0, [-1.5, 0.0, 0.0]).ticks(5).let_go(1).write(&motion(1, "linearVelocity"), [3.0, 0.0, 0.0]);
    assert!(played.seconds(1.0).velocity(0).x > 1.5);
}

#[test]
fn an_instance_comes_to_the_hand_though_its_body_had_fallen_and_what_hangs_from_it_swings() {
    let mut lantern = Gltf::new();
    lantern.ball([0.0; 3], json!({}));
    let bob = lantern.ball([2.0, 0.0, 0.0], json!({}));
    let end = lantern.child(bob, json!({ "translation": [-2, 0, 0] }));
    let pin = json!({ "limits": [{ "linearAxes": [0, 1, 2], "min": 0, "max": 0 }] });
    lantern.add("extensions/OMI_physics_joint/physicsJoints", pin);
    lantern.child(0, json!({ "extensions": { "OMI_physics_joint": { "joint": 0, "connectedNode": end } } }));
    let mut played = Played::new(&hand_and_cube());
    let (instance, root) = played.add(&lantern);
    played.seconds(1.0);
    played.runtime.attach(root, played.node(0), IDENTITY).unwrap();
    assert_near(played.place_of(instance, bob) - played.position(0), [2.0, 0.0, 0.0], 1e-9);

    let offsets = played.trace(2.0, |it| [0, bob].map(|node| it.place_of(instance, node) - it.position(0)));
    assert!(offsets.iter().all(|[top, bob]| top.length() < 1e-9 && (bob.length() - 2.0).abs() < 0.1));
    assert!(offsets.iter().any(|[_, bob]| bob.y < -1.9));
}

#[test]
fn a_body_on_an_attached_floor_stays_loose() {
    let mut tray = Gltf::new();
    tray.floor(json!({}));
    let cup = tray.cube([0.0, 2.0, 0.0], json!({}));
    let mut played = Played::new(&hand_and_cube());
    let (instance, root) = played.add(&tray);
    played.runtime.attach(root, played.node(0), IDENTITY).unwrap();
    assert_close(played.seconds(2.0).place_of(instance, cup).y, 2.5, 0.02);
}

#[test]
fn a_held_body_is_still_held_after_a_load_and_flies_on_from_there() {
    let mut played = Played::new(&hand_and_cube());
    let asset = played.runtime.asset(played.instance).unwrap().clone();
    let saved = save(&played.hold(1, 0, [0.0; 3]).seconds(1.0).runtime);
    for ticks in [0, 30] {
        played.runtime = load_portably(&saved, std::slice::from_ref(&asset));
        run(&mut played.runtime, ticks);
        assert_eq!(played.position(1), played.position(0));
        assert_near(played.let_go(1).seconds(0.5).velocity(1), [3.0, -G / 2.0, 0.0], 0.02);
    }
}

/// A retargeted clip is reverted at the start of each tick and applied again after physics.
#[cfg(feature = "avatar")]
#[test]
fn a_hand_that_a_retargeted_clip_moves_throws_what_it_holds() {
    let (mut clip, bones) = gltf_authoring::Humanoid::default().vrm("VRMC_vrm_animation");
    let turns = [0.0, 2.0].map(|angle| DQuat::from_rotation_y(angle).as_quat().to_array());
    let index = clip.animation("Turn");
    clip.channel(index, &format!("/nodes/{}/rotation", bones["hips"]), "LINEAR", &[0.0, 1.0], &turns);
    let (figure, bones) = gltf_authoring::Humanoid::default().character();
    let (mut played, mut prop) = (Played::new(&figure), Gltf::weightless());
    prop.ball([0.0; 3], json!({}));
    let (ball, _) = played.add(&prop);
    let mut character = played.runtime.character(played.instance).unwrap();
    character.play(&load(&clip), 0, gltf_runtime::Playback::once()).unwrap();
    character.attach(ball, "leftHand", IDENTITY).unwrap();
    drop(character);

    let hand = played.trace(0.5, |it| it.position(bones["leftHand"]));
    assert_near(played.place_of(ball, 0), hand[29].into(), 1e-9);
    played.runtime.character(played.instance).unwrap().detach(ball);
    let flown = played.seconds(1.0).place_of(ball, 0) - hand[29];
    assert_near(flown, ((hand[29] - hand[28]) / DT).into(), 0.06);
}

#[cfg(feature = "avatar")]
#[test]
fn a_rider_keeps_a_hand_on_the_wheel_and_throws_with_a_hand_that_ik_moves() {
    use gltf_runtime::animation::Ik;

    let mut car = Gltf::weightless();
    car.cube([0.0; 3], json!({ "motion": { "linearVelocity": [0, 0, 20] } }));
    let wheel = car.child(0, json!({ "translation": [0.3, 1.2, 0.3] }));
    let ball = car.ball([9.0; 3], json!({}));
    let (figure, bones) = gltf_authoring::Humanoid::default().character();
    let mut played = Played::new(&car);
    let (rider, root) = played.add(&figure);
    let hand = played.runtime.find_node(rider, bones["leftHand"]).unwrap();
    played.runtime.attach(root, played.node(0), IDENTITY).unwrap();
    played.runtime.attach(played.node(ball), hand, IDENTITY).unwrap();
    played.runtime.set_ik(hand, Some(Ik::entity(played.node(wheel)))).unwrap();
    for tick in 0..10 {
        played.write("/nodes/1/translation", [0.3, 1.1 + f64::from(tick) * DT, 0.3]).ticks(1);
        assert_near(played.position(ball), played.position(wheel).into(), 1e-3);
    }
    assert_near(played.let_go(ball).ticks(1).velocity(ball), [0.0, 1.0, 20.0], 0.05);
}

#[test]
fn a_controller_walks_on_with_a_body_held_against_it() {
    let mut gltf = Gltf::new();
    let walker = gltf.root(json!({}));
    let cube = gltf.cube([0.0, 0.5, 5.0], json!({}));
    gltf.floor(json!({}));
    let mut played = Played::new(&gltf);
    let entity = played.node(walker);
    played.runtime.add_controller(entity, Default::default()).unwrap();
    played.runtime.controller_mut(entity).unwrap().walk([2.0, 0.0, 0.0]);
    played.hold(cube, walker, [0.5, 1.0, 0.0]).seconds(1.0);
    assert_near(played.position(walker), [2.0, 0.0, 0.0], 0.05);
    assert_near(played.velocity(cube), [2.0, 0.0, 0.0], 0.02);
}

#[test]
fn a_body_held_by_an_entity_of_the_hosts_does_not_push_that_entitys_own_body() {
    use gltf_runtime::physics::rapier3d::prelude::{ColliderBuilder, RigidBodyBuilder};

    let mut gltf = Gltf::weightless();
    let cube = gltf.cube([0.0, 9.0, 0.0], json!({}));
    let mut played = Played::new(&gltf);
    let own = played.runtime.spawn_entity((IDENTITY,));
    let (body, collider) = played.runtime.rapier_mut().insert(RigidBodyBuilder::dynamic(), ColliderBuilder::ball(0.5));
    played.runtime.set_collider_entity(collider, own);
    played.runtime.attach(played.node(cube), own, Transform::from_translation([0.7, 0.0, 0.0])).unwrap();
    assert_eq!(played.seconds(0.5).runtime.rapier().bodies[body].translation().length(), 0.0);
}

#[test]
fn a_ray_finds_a_body_in_the_hand_and_where_it_was_let_go_with_no_tick_between() {
    let mut played = Played::new(&hand_and_cube());
    let hit = |played: &Played| {
        let down = gltf_runtime::Ray::new(played.position(0) + DVec3::Y * 5.0, DVec3::NEG_Y);
        played.runtime.cast_ray(down, 9.0).map(|hit| hit.node)
    };
    assert_eq!(hit(played.ticks(2).hold(1, 0, [0.0; 3])), Some(played.node(1)));
    assert_eq!(hit(played.ticks(2).write("/nodes/0/translation", [40.0, 2.0, 0.0]).let_go(1)), Some(played.node(1)));
}
