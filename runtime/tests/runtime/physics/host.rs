//! What a host can ask and do.

use gltf_authoring::Gltf;
use gltf_runtime::physics::{Outline, Push, Seat, SpawnPoint};
use gltf_runtime::{Error, EventKind, Node, Ray};
use serde_json::json;

use super::*;
use crate::support::{Played, assert_near};

#[test]
fn a_force_gives_the_same_momentum_at_any_tick_rate() {
    let mut gltf = Gltf::weightless();
    gltf.ball([0.0; 3], json!({ "motion": { "mass": 4 } }));
    let plain = gltf.root(json!({}));
    for rate in [30, 60, 144] {
        let mut played = Played::new(&gltf);
        for _ in 0..rate {
            played.runtime.apply_force(played.node(0), Push::linear([8.0, 0.0, 0.0])).unwrap();
            played.tick(1.0 / f64::from(rate));
        }
        assert_near(played.seconds(0.5).velocity(0), [2.0, 0.0, 0.0], 1e-3);
        assert_eq!(played.runtime.apply_force(played.node(plain), Push::linear(DVec3::X)), Err(Error::NoBody));
    }
}

#[test]
fn a_contact_says_who_where_and_how_hard() {
    let mut gltf = Gltf::new();
    gltf.floor(json!({}));
    gltf.ball([1.0, 2.5, 0.0], json!({}));
    let mut played = Played::new(&gltf);
    let [floor, ball] = [0, 1].map(|node| played.node(node));
    let events: Vec<_> = played.seconds(2.0).runtime.drain_events().map(|event| event.kind).collect();
    let [EventKind::ContactBegin { nodes, point, normal, speed, .. }] = events[..] else { panic!("{events:?}") };
    assert!(nodes == [floor, ball] || nodes == [ball, floor]);
    assert_near(point, [1.0, 0.0, 0.0], 0.06);
    assert_near(normal, [0.0, if nodes[0] == floor { 1.0 } else { -1.0 }, 0.0], 1e-3);
    assert_close(speed, (4.0 * G).sqrt(), 0.2);

    played.runtime.apply_impulse(ball, Push::linear([0.0, 5.0, 0.0])).unwrap();
    assert!(
        played
            .seconds(0.3)
            .runtime
            .drain_events()
            .any(|it| matches!(it.kind, EventKind::ContactEnd { nodes: parted, .. } if parted == nodes))
    );
    let hit = played.runtime.cast_ray(Ray::new([1.0, 9.0, 0.0], DVec3::NEG_Y), 20.0).unwrap();
    assert_eq!((hit.node, hit.body), (ball, Some(ball)));
    assert_close(hit.distance, 8.5 - played.position(1).y, 0.01);
}

#[test]
fn the_ground_goes_under_everything_and_is_not_framed() {
    let mut gltf = Gltf::new();
    let mesh = gltf.mesh(&gltf_authoring::Shape::sphere(0.5), None);
    let low = gltf.ball([0.0, -1.0, 0.0], json!({}));
    let high = gltf.ball([2.0, 3.0, 0.0], json!({}));
    gltf.amend(low, json!({ "mesh": mesh }));
    let mut played = Played::new(&gltf);
    let bounds = played.runtime.bounds();
    assert!(played.runtime.lacks_ground());
    played.runtime.add_ground();
    assert_eq!((played.runtime.lacks_ground(), played.runtime.bounds()), (false, bounds));
    assert_close(played.seconds(3.0).position(high).y, -1.0, 0.005);

    let mut lowest = f64::INFINITY;
    played.runtime.collider_outlines(|[from, _], kind| {
        lowest = if kind == Outline::Asleep { lowest.min(from.y) } else { lowest }
    });
    assert_close(lowest, -1.5, 0.02);
}

#[test]
fn the_hosts_own_rapier_bodies_share_the_world() {
    use gltf_runtime::physics::rapier3d::prelude::*;
    let mut gltf = Gltf::new();
    gltf.ball([0.0, 3.0, 0.0], json!({}));
    let mut played = Played::new(&gltf);
    played.runtime.rapier_mut().insert(RigidBodyBuilder::fixed(), ColliderBuilder::cuboid(5.0, 1.0, 5.0));
    assert_close(played.seconds(2.0).position(0).y, 1.5, 0.005);
}

#[test]
fn seats_and_spawn_points_are_components() {
    let mut gltf = Gltf::new();
    gltf.root(json!({ "extensions": { "OMI_seat": { "back": [0, 0, -1], "foot": [0, -1, 0], "knee": [0, 0, 0] } } }));
    gltf.root(json!({ "extensions": { "OMI_spawn_point": { "team": "Red" } } }));
    let mut played = Played::new(&gltf);
    let world = played.write("/nodes/0/extensions/OMI_seat/angle", 2.0).runtime.world();
    let seats: Vec<_> = world.query::<&Seat>().iter().map(|seat| (seat.back, seat.angle)).collect();
    let points: Vec<_> = world
        .query::<(&Node, &SpawnPoint)>()
        .iter()
        .map(|(node, it)| (node.index(), it.team.clone(), it.title.clone()))
        .collect();
    assert_eq!((seats, points), (vec![(DVec3::NEG_Z, 2.0)], vec![(1, Some("Red".into()), None)]));
}
