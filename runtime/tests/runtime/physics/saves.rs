//! The portable part of a save, as a later release would load it.

use gltf_authoring::Gltf;
use gltf_runtime::physics::{Push, SpawnPoint, Vehicle};
use gltf_runtime::{Asset, EventKind, Loader, Runtime};
use serde_json::json;

use super::snapshots::{CAR, PENDULUM, PLATFORM, RIDER, SWIMMER, playground};
use super::*;
use crate::snapshots::{assert_properties_survive, framed, load_portably, pointers, portable_part, run, save};
use crate::support::{assert_near, load};

pub(super) fn reloaded(played: &Played) -> Played {
    let asset = played.runtime.asset(played.instance).unwrap().clone();
    Played { runtime: load_portably(&save(&played.runtime), &[asset]), instance: played.instance }
}

fn events(played: &mut Played) -> Vec<EventKind> {
    played.runtime.drain_events().map(|event| event.kind).collect()
}

#[test]
fn vehicles_joints_fields_and_platforms_go_on_alike() {
    let mut played = Played::new(&playground());
    played.runtime.set_physics_rate(90, 4);
    played.runtime.set_gravity([0.0, -5.0, 0.0]);
    played.seconds(1.5).tick(0.004);
    played.runtime.world().get::<&mut Vehicle>(played.node(CAR)).unwrap().angular_activation.y = -1.0;
    let mut loaded = reloaded(&played);
    played.seconds(1.0);
    loaded.seconds(1.0);
    for node in [CAR, 1, 3, PENDULUM, SWIMMER, PLATFORM, RIDER] {
        assert_near(loaded.position(node), played.position(node).into(), 2e-3);
        assert!(loaded.turn(node).angle_between(played.turn(node)) < 5e-3, "node {node}");
    }
}

#[test]
fn what_was_asked_for_since_the_last_tick_is_still_done() {
    let mut gltf = Gltf::weightless();
    let balls = [0.0, 5.0, 10.0, 15.0].map(|x| gltf.ball([x, 0.0, 0.0], json!({})));
    let mut played = Played::new(&gltf);
    played.seconds(1.0).tick(0.001);
    played.runtime.apply_force(played.node(0), Push::linear([0.0, 1e3, 0.0])).unwrap();
    played.tick(0.001);
    played.runtime.apply_force(played.node(1), Push::linear([0.0, 60.0, 0.0])).unwrap();
    played.write(&motion(2, "linearVelocity"), [0.0, 1.0, 0.0]).write("/nodes/3/translation", [15.0, 7.0, 0.0]);
    played.write("/extensions/OMI_physics_gravity/direction", [0.0, 0.0, 1.0]);
    played.write("/extensions/OMI_physics_gravity/gravity", 2.0);
    let mut loaded = reloaded(&played);
    played.seconds(1.0);
    loaded.seconds(1.0);
    for ball in balls {
        assert!(loaded.position(ball).y > 0.9 && loaded.position(ball).z > 0.9);
        assert_near(loaded.position(ball), played.position(ball).into(), 1e-5);
    }
}

#[test]
fn what_sleeps_stays_asleep_and_no_contact_begins_twice() {
    let mut gltf = Gltf::new();
    gltf.floor(json!({}));
    let cubes = [0.5, 1.5].map(|y| gltf.cube([0.0, y, 0.0], json!({})));
    let zone = gltf.shape("box", json!({ "size": [3, 1, 3] }));
    gltf.root(part([0.0, 1.6, 0.0], json!({ "trigger": { "shape": zone } })));
    let mut played = Played::new(&gltf);
    assert_eq!(played.seconds(3.0).runtime.rapier().active_bodies().count(), 0);
    assert_eq!(events(&mut played).len(), 3);

    let mut loaded = reloaded(&played);
    assert_eq!(loaded.ticks(2).runtime.rapier().active_bodies().count(), 0);
    assert_eq!(loaded.seconds(1.0).position(cubes[1]), played.position(cubes[1]));
    assert_eq!(events(&mut loaded), []);

    // They end as usual, even in the very first step.
    let mut loaded = reloaded(&played);
    let ended = events(loaded.write(&format!("/nodes/{}/translation", cubes[1]), [9.0, 50.0, 0.0]).ticks(2));
    assert!(matches!(ended[..], [EventKind::ContactEnd { .. }, EventKind::TriggerExit { .. }]), "{ended:?}");
}

#[test]
fn a_contact_that_has_yet_to_begin_does_so_once() {
    let mut gltf = Gltf::new();
    gltf.floor(json!({}));
    gltf.cube([0.0, 0.5, 0.0], json!({}));
    let begun = events(reloaded(&Played::new(&gltf)).seconds(1.0));
    assert!(matches!(begun[..], [EventKind::ContactBegin { .. }]), "{begun:?}");
}

#[test]
fn a_parked_car_stays_asleep() {
    let mut played = Played::new(&playground());
    for key in ["linearActivation", "angularActivation"] {
        played.write(&format!("/nodes/{CAR}/extensions/OMI_vehicle_body/{key}"), [0.0; 3]);
    }
    let mut loaded = reloaded(played.seconds(6.0));
    let car = loaded.runtime.rigid_body(loaded.node(CAR)).unwrap();
    assert!(loaded.ticks(3).runtime.rapier().bodies[car].is_sleeping());
}

#[test]
fn a_computed_mass_goes_on_following_its_shape() {
    let mut gltf = Gltf::new();
    gltf.add("extensions/KHR_implicit_shapes/shapes", json!({ "type": "box", "box": {} }));
    let body = json!({ "motion": {}, "collider": { "geometry": { "shape": 0 } } });
    gltf.root(json!({ "extensions": { "KHR_physics_rigid_bodies": body } }));
    const SIZE: &str = "/extensions/KHR_implicit_shapes/shapes/0/box/size";
    let mut loaded = reloaded(Played::new(&gltf).write(SIZE, [2.0, 1.0, 1.0]).ticks(1));
    assert_close(loaded.get(&motion(0, "mass")), 2000.0, 0.01);
    assert_close(loaded.write(SIZE, [3.0, 1.0, 1.0]).ticks(1).get(&motion(0, "mass")), 3000.0, 0.01);
}

#[test]
fn what_has_no_pointer_survives() {
    let mut played = Played::new(&playground());
    let (car, marker) = (played.node(CAR), played.node(19));
    played.runtime.world().get::<&mut Vehicle>(car).unwrap().pilot_seat = Some(marker);
    played.runtime.world().get::<&mut SpawnPoint>(marker).unwrap().title = Some("Base".into());
    let loaded = reloaded(played.ticks(1));
    let (world, marker) = (loaded.runtime.world(), loaded.node(19));
    assert_eq!(world.get::<&Vehicle>(loaded.node(CAR)).unwrap().pilot_seat, Some(marker));
    assert_eq!(world.get::<&SpawnPoint>(marker).unwrap().title.as_deref(), Some("Base"));
}

/// Both dialects, with each kind of thing after an entry that is invalid.
fn with_gaps() -> Gltf {
    let mut gltf = Gltf::weightless();
    let limits = json!([{ "linearAxes": [0], "min": -1, "max": 1 }, { "angularAxes": [1], "min": -1, "max": 1 }]);
    let joint = json!({ "limits": limits, "drives": [{ "type": "linear", "mode": "force", "axis": 1 }] });
    for [shapes, bodies, joints] in [
        ["OMI_physics_shape", "OMI_physics_body", "OMI_physics_joint"],
        ["KHR_implicit_shapes", "KHR_physics_rigid_bodies", "KHR_physics_rigid_bodies"],
    ] {
        let kinds = ["blob", "box", "sphere", "capsule", "cylinder", "plane"];
        gltf.json["extensions"][shapes]["shapes"] = kinds.map(|kind| json!({ "type": kind })).into();
        gltf.json["extensions"][bodies]["physicsMaterials"] = json!([{ "frictionCombine": 3 }, {}]);
        gltf.json["extensions"][joints]["physicsJoints"] = json!([{ "drives": [{}] }, joint]);
    }
    gltf.json["extensions"]["OMI_vehicle_wheel"]["wheels"] = json!([{ "radius": -1 }, {}]);
    gltf.json["extensions"]["OMI_vehicle_thruster"]["thrusters"] = json!([{}, { "maxForce": 1 }]);
    gltf.json["extensions"]["OMI_vehicle_hover_thruster"]["hoverThrusters"] = json!([{}, { "maxHoverEnergy": 1 }]);
    gltf.root(json!({}));
    let omi = gltf.body(1, [0.0; 3], json!({}));
    let seat = json!({ "back": [0, 0, -1], "foot": [0, -1, 0], "knee": [0, 0, 0] });
    gltf.amend(omi, json!({ "extensions": { "OMI_vehicle_body": {}, "OMI_seat": seat } }));
    let khr = json!({ "motion": {}, "joint": { "joint": 1, "connectedNode": omi } });
    let khr = gltf.root(json!({ "extensions": { "KHR_physics_rigid_bodies": khr } }));
    gltf.root(json!({ "extensions": { "OMI_physics_joint": { "joint": 1, "connectedNode": khr } } }));
    for kind in ["directional", "point", "disc", "torus", "line", "shaped"] {
        let node = gltf.root(part([0.0; 3], json!({ "trigger": { "shape": 1 } })));
        let field = json!({ "type": kind, "gravity": 1, kind: { "points": [0, 0, 0, 1, 1, 1], "shape": 2 } });
        gltf.amend(node, json!({ "extensions": { "OMI_physics_gravity": field } }));
    }
    gltf
}

#[test]
fn every_mutable_pointer_survives_even_in_a_file_that_lists_no_extension() {
    let mut unlisted = with_gaps().finish(None);
    unlisted.as_object_mut().unwrap().remove("extensionsUsed");
    let mut objects = vec!["/extensions/OMI_physics_gravity".to_owned()];
    for (extension, lists) in unlisted["extensions"].as_object().unwrap() {
        for list in lists.as_object().unwrap().keys() {
            objects.extend((0..6).map(|index| format!("/extensions/{extension}/{list}/{index}")));
        }
    }
    let on_nodes =
        "OMI_physics_body KHR_physics_rigid_bodies OMI_physics_joint OMI_physics_gravity OMI_vehicle_body OMI_seat";
    for extension in on_nodes.split(' ') {
        objects.extend((0..10).map(|node| format!("/nodes/{node}/extensions/{extension}")));
    }
    for json in [with_gaps().finish(None), unlisted] {
        let no_files = |_: &str| Err(std::io::ErrorKind::NotFound.into());
        let asset = Loader::new().load("gaps.gltf", json.to_string().into_bytes(), &no_files).unwrap();
        let written = assert_properties_survive(&asset, objects.iter().cloned());
        assert!(written > 150, "only {written} pointers were written");
    }
}

/// Puts each extreme in the place of each value of the physics section.
#[test]
fn no_forged_value_makes_a_tick_panic() {
    let assets: [Asset; 1] = [load(&playground())];
    let mut played = Played::of(&assets[0]);
    played.seconds(1.0);
    played.runtime.apply_force(played.node(RIDER), Push::linear([1.0; 3])).unwrap();
    let portable = portable_part(&save(&played.write("/nodes/14/translation", [0.0, 9.0, 0.0]).runtime));
    let mut places = Vec::new();
    pointers(&portable["subsystems"]["physics"], "/subsystems/physics".into(), &mut places);

    let values = [json!(0), json!(u32::MAX), json!(-1e300), json!(1e11), json!("NaN"), json!("dynamic"), json!(true)];
    let (mut rng, mut loaded) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..500 {
        let mut forged = portable.clone();
        *forged.pointer_mut(rng.choice(&places).unwrap()).unwrap() = rng.choice(&values).unwrap().clone();
        let mut runtime = Runtime::new();
        if runtime.load(framed(&forged).as_slice(), &assets).is_ok() {
            run(&mut runtime, 3);
            loaded += 1;
        }
    }
    assert!(loaded > 100, "only {loaded} loaded");
}

#[test]
fn a_push_in_the_first_tick_wakes_all_of_a_sleeping_pile() {
    const CRATES: std::ops::RangeInclusive<usize> = 75..=84;
    let mut played = Played::of(&crate::snapshots::asset("demo.glb"));
    played.ticks(180);
    let mut loaded = reloaded(&played);
    let [first, again] = [&mut played, &mut loaded].map(|played| {
        let velocity = "/nodes/82/extensions/OMI_physics_body/motion/linearVelocity";
        played.runtime.set(played.instance, velocity, [0.0, 5.0, 0.0]).unwrap();
        played.ticks(20);
        CRATES.map(|node| played.get::<DVec3>(&format!("/nodes/{node}/translation"))).collect::<Vec<_>>()
    });
    for (first, again) in first.into_iter().zip(again) {
        assert_near(again, first.to_array(), 0.05);
    }
}
