//! A restore, or an exact load, goes on bit for bit.

use gltf_authoring::Gltf;
use gltf_runtime::physics::rapier3d::prelude::{ColliderBuilder, RigidBodyBuilder};
use gltf_runtime::physics::{Push, Seat, SpawnPoint, Vehicle};
use gltf_runtime::{Asset, Resumed, Runtime, Snapshot};
use serde_json::json;

use super::*;
use crate::snapshots::{run, save};
use crate::support::{DT, load};

pub const CAR: usize = 0;
pub const PENDULUM: usize = 7;
pub const SWIMMER: usize = 9;
pub const PLATFORM: usize = 10;
pub const RIDER: usize = 11;

/// One of everything: a driving car with a thruster, a pendulum on a soft limit, a ball in a shaped gravity field, a
/// cube on an animated platform, a filtered pile, a seat and a spawn point.
pub fn playground() -> Gltf {
    let mut gltf = Gltf::new();
    let chassis = gltf.shape("box", json!({ "size": [1.6, 0.1, 3] }));
    gltf.body(chassis, [20.0, 0.4, 0.0], json!({ "motion": { "mass": 800 } }));
    let vehicle = json!({ "linearActivation": [0, 0, 1], "angularActivation": [0, 0.5, 0] });
    gltf.amend(CAR, json!({ "extensions": { "OMI_vehicle_body": vehicle } }));
    let wheel = json!({ "radius": 0.4, "maxSteeringAngle": 0.3, "maxPropulsionForce": 500, "steeringChangeRate": 0.1 });
    gltf.add("extensions/OMI_vehicle_wheel/wheels", wheel);
    for [x, z] in [[0.8, 1.5], [-0.8, 1.5], [0.8, -1.5], [-0.8, -1.5]] {
        gltf.child(CAR, json!({ "translation": [x, 0, z], "extensions": { "OMI_vehicle_wheel": { "wheel": 0 } } }));
    }
    gltf.add("extensions/OMI_vehicle_thruster/thrusters", json!({ "maxForce": 900, "forceChangeRate": 300 }));
    gltf.child(CAR, json!({ "extensions": { "OMI_vehicle_thruster": { "thruster": 0 } } }));
    gltf.floor(json!({}));

    assert_eq!(gltf.ball([-9.0, 5.0, 0.0], json!({})), PENDULUM);
    let limit = json!({ "linearAxes": [0, 1, 2], "max": 1, "stiffness": 200, "damping": 1 });
    gltf.add("extensions/OMI_physics_joint/physicsJoints", json!({ "limits": [limit] }));
    let joint = json!({ "joint": 0, "connectedNode": PENDULUM });
    gltf.root(json!({ "translation": [-10, 5, 0], "extensions": { "OMI_physics_joint": joint } }));

    assert_eq!(gltf.ball([2.0, 20.0, 0.0], json!({ "motion": { "linearVelocity": [0, 0, 3] } })), SWIMMER);
    let slab = gltf.shape("box", json!({ "size": [4, 0.2, 4] }));
    assert_eq!(gltf.root(part([0.0, 1.0, -20.0], json!({ "collider": { "shape": slab } }))), PLATFORM);
    assert_eq!(gltf.cube([0.0, 1.6, -20.0], json!({})), RIDER);
    let clip = gltf.animation("Slide");
    let path = [[0.0, 1.0, -20.0], [5.0, 1.0, -20.0]];
    gltf.channel(clip, &format!("/nodes/{PLATFORM}/translation"), "LINEAR", &[0.0, 10.0], &path);

    let [volume, planet] = [8.0, 0.5].map(|radius| gltf.shape("sphere", json!({ "radius": radius })));
    let node = gltf.root(part([0.0, 20.0, 0.0], json!({ "trigger": { "shape": volume } })));
    let field = json!({ "type": "shaped", "gravity": 5, "stop": true, "shaped": { "shape": planet } });
    gltf.amend(node, json!({ "extensions": { "OMI_physics_gravity": field } }));

    let filter = json!({ "collisionSystems": ["ghost"], "notCollideWithSystems": ["ghost"] });
    gltf.add("extensions/OMI_physics_body/collisionFilters", filter);
    for level in 0..6 {
        let collider = if level % 3 == 0 { json!({}) } else { json!({ "collisionFilter": 0 }) };
        gltf.cube([0.2 * f64::from(level), 0.6 + 1.2 * f64::from(level), 0.0], json!({ "collider": collider }));
    }
    let seat = json!({ "back": [0, 0, -1], "foot": [0, -1, 0], "knee": [0, 0, 0] });
    gltf.root(json!({ "extensions": { "OMI_seat": seat, "OMI_spawn_point": { "team": "Red" } } }));
    gltf
}

/// The hash and the events of each of 45 ticks.
fn trace(runtime: &mut Runtime) -> Vec<String> {
    let mut lines = Vec::new();
    for _ in 0..45 {
        runtime.tick(DT);
        lines.push(format!("{:x} {:?}", runtime.state_hash(), runtime.drain_events().collect::<Vec<_>>()));
    }
    lines
}

/// Checks a restore, after `meddle` has been done in between, and an exact load.
#[track_caller]
fn assert_replays(runtime: &mut Runtime, assets: &[Asset], meddle: impl FnOnce(&mut Runtime)) {
    let (snapshot, saved) = (runtime.snapshot(), save(runtime));
    let first = trace(runtime);
    meddle(runtime);
    run(runtime, 3);
    runtime.restore(&snapshot);
    assert_eq!(trace(runtime), first, "restored");

    let mut loaded = Runtime::new();
    assert_eq!(loaded.load(saved.as_slice(), assets).unwrap(), Resumed::Exact);
    assert_eq!(trace(&mut loaded), first, "loaded");
}

#[test]
fn from_any_tick_and_before_the_first() {
    let assets = [load(&playground())];
    for ticks in [0, 1, 20, 70] {
        let mut played = Played::of(&assets[0]);
        assert_replays(&mut played.ticks(ticks).runtime, &assets, |_| {});
    }
}

#[test]
fn with_pending_writes_forces_and_part_of_a_step() {
    let assets = [load(&playground())];
    let mut played = Played::of(&assets[0]);
    played.ticks(30).runtime.set_physics_rate(50, 4);
    played.tick(0.001);
    played.runtime.apply_force(played.node(RIDER), Push::linear([0.0, 900.0, 0.0])).unwrap();
    played.tick(0.001);
    played.runtime.apply_force(played.node(SWIMMER), Push::angular([5.0, 0.0, 0.0])).unwrap();
    played.write(&motion(PENDULUM, "linearVelocity"), [0.0, 0.0, 2.0]).write("/nodes/14/translation", [0.0, 9.0, 0.0]);
    played.write("/extensions/OMI_physics_shape/shapes/7/sphere/radius", 1.0);
    let instance = played.instance;
    assert_replays(&mut played.runtime, &assets, |runtime| {
        runtime.set(instance, "/extensions/OMI_physics_shape/shapes/7/sphere/radius", 3.0).unwrap();
        runtime.set_physics_rate(120, 8);
        runtime.set_gravity([1.0, 0.0, 0.0]);
    });
}

#[test]
fn across_spawns_and_despawns_of_joints_and_filters() {
    let assets = [load(&playground())];
    let mut played = Played::of(&assets[0]);
    let second = played.ticks(10).runtime.spawn(&assets[0]).unwrap();
    let first = played.ticks(10).instance;
    assert_replays(&mut played.runtime, &assets, |runtime| runtime.despawn(first).unwrap());

    // Its contacts have yet to end, and rapier has yet to take its joint out of its islands.
    played.runtime.despawn(second).unwrap();
    assert_replays(&mut played.runtime, &assets, |runtime| _ = runtime.spawn(&assets[0]).unwrap());
}

#[test]
fn a_joint_that_changes_after_the_snapshot_leaves_no_mark_in_the_solver() {
    let mut gltf = Gltf::new();
    let ball = gltf.ball([1.0, 0.0, 0.0], json!({}));
    let limit = json!({ "linearAxes": [0, 1, 2], "max": 1 });
    gltf.add("extensions/OMI_physics_joint/physicsJoints", json!({ "limits": [limit] }));
    gltf.root(json!({ "extensions": { "OMI_physics_joint": { "joint": 0, "connectedNode": ball } } }));
    const LENGTH: &str = "/extensions/OMI_physics_joint/physicsJoints/0/limits/0/max";

    let mut expected = Played::new(&gltf);
    expected.ticks(5).write(LENGTH, 2.0).ticks(60);
    let mut played = Played::new(&gltf);
    let snapshot = played.ticks(5).runtime.snapshot();
    played.write(LENGTH, 5.0).ticks(1).runtime.restore(&snapshot);
    assert_eq!(played.write(LENGTH, 2.0).ticks(60).position(ball), expected.position(ball));
}

#[test]
fn restoring_in_every_tick_changes_nothing() {
    let asset = load(&playground());
    let [mut plain, mut rolled] = [Played::of(&asset), Played::of(&asset)];
    let mut snapshot = Snapshot::default();
    for tick in 0..120 {
        rolled.runtime.snapshot_into(&mut snapshot);
        rolled.ticks(2).runtime.restore(&snapshot);
        assert_eq!(rolled.ticks(1).runtime.state_hash(), plain.ticks(1).runtime.state_hash(), "tick {tick}");
    }
}

#[test]
fn the_hosts_bodies_rewind_too() {
    let mut runtime = Runtime::new();
    let empty = runtime.snapshot();
    let (ball, _) = runtime.rapier_mut().insert(RigidBodyBuilder::dynamic(), ColliderBuilder::ball(1.0));
    run(&mut runtime, 10);
    assert_replays(&mut runtime, &[], |runtime| _ = runtime.rapier_mut().remove_body(ball));
    assert!(runtime.rapier().bodies[ball].translation().y < -3.0);
    runtime.restore(&empty);
    assert!(runtime.rapier().bodies.is_empty());
}

#[test]
fn components_are_state_even_through_a_shared_borrow() {
    let mut played = Played::new(&playground());
    let (car, marker) = (played.node(CAR), played.node(19));
    let (snapshot, hash) = (played.runtime.snapshot(), played.runtime.state_hash());
    let changes: [&dyn Fn(&mut Runtime); 4] = [
        &|runtime| runtime.world().get::<&mut Vehicle>(car).unwrap().pilot_seat = Some(marker),
        &|runtime| runtime.world().get::<&mut Seat>(marker).unwrap().angle = 1.0,
        &|runtime| runtime.world().get::<&mut SpawnPoint>(marker).unwrap().team = Some("Blue".into()),
        &|runtime| _ = runtime.world_mut().remove_one::<Vehicle>(car).unwrap(),
    ];
    for change in changes {
        change(&mut played.runtime);
        assert_ne!(played.runtime.state_hash(), hash);
        played.runtime.restore(&snapshot);
        assert_eq!(played.runtime.state_hash(), hash);
    }
    // A node that a restore takes away leaves no entity behind.
    played.runtime.restore(&Snapshot::default());
    assert_eq!(played.runtime.world().len(), 0);
}

#[test]
fn a_rollback_loop_allocates_only_inside_rapier() {
    let mut played = Played::new(&playground());
    let mut snapshot = Snapshot::default();
    played.ticks(40).runtime.drain_events().count();
    let runtime = &mut played.runtime;
    for _ in 0..2 {
        runtime.snapshot_into(&mut snapshot);
        run(runtime, 5);
        runtime.restore(&snapshot);
    }
    run(runtime, 1);
    let world = runtime.rapier();
    let copy = allocation_counter::measure(|| {
        drop((world.islands.clone(), world.broad_phase.clone(), world.narrow_phase.clone(), world.bodies.clone()));
        drop((world.colliders.clone(), world.impulse_joints.clone(), world.multibody_joints.clone()));
        drop((world.soft_bodies.clone(), world.ccd_solver.clone()));
    });
    let pipelines = allocation_counter::measure(|| {
        use gltf_runtime::physics::rapier3d::prelude::{CollisionPipeline, PhysicsPipeline};
        drop((PhysicsPipeline::new(), CollisionPipeline::new()));
    });
    // One more holds the copy, which snapshots share until the world changes.
    assert_eq!(allocation_counter::measure(|| runtime.snapshot_into(&mut snapshot)).count_total, copy.count_total + 1);
    assert_eq!(allocation_counter::measure(|| runtime.snapshot_into(&mut snapshot)).count_total, 0);
    run(runtime, 5);
    let restore = allocation_counter::measure(|| runtime.restore(&snapshot));
    assert_eq!(restore.count_total, copy.count_total + pipelines.count_total);
}

#[test]
fn a_world_at_rest_rewinds_with_no_copy_and_still_wakes() {
    let mut played = Played::of(&crate::snapshots::asset("demo.glb"));
    let ball = played.node("Ball");
    let runtime = &mut played.ticks(240).runtime;
    runtime.drain_events().count();
    assert_eq!(runtime.rapier().active_bodies().count(), 0);
    let mut snapshot = runtime.snapshot();
    let rollback = allocation_counter::measure(|| {
        run(runtime, 1);
        runtime.snapshot_into(&mut snapshot);
        run(runtime, 3);
        runtime.restore(&snapshot);
    });
    assert_eq!(rollback.count_total, 0);

    let body = runtime.rigid_body(ball).unwrap();
    let height = |runtime: &gltf_runtime::Runtime| runtime.rapier().bodies[body].translation().y;
    let at_rest = height(runtime);
    runtime.rapier_mut().bodies[body].set_linvel(gltf_runtime::glam::Vec3::Y * 5.0, true);
    run(runtime, 10);
    assert!(height(runtime) > at_rest + 0.5);
    runtime.restore(&snapshot);
    assert_eq!(height(runtime), at_rest);
}
