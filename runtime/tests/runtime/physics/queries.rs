//! Ray casts, shape casts and overlaps, and the host's own colliders in them and in events.

use gltf_authoring::Gltf;
use gltf_runtime::glam::Vec3;
use gltf_runtime::hecs::Entity;
use gltf_runtime::physics::rapier3d::prelude::{ColliderBuilder, ColliderHandle, RigidBodyBuilder};
use gltf_runtime::physics::{ControllerSettings, QueryFilter, QueryShape};
use gltf_runtime::{EventKind, Ray, Runtime, SpawnOptions, Transform};
use serde_json::json;

use super::*;
use crate::support::{Played, assert_near, load};

fn down_from(x: f64) -> Ray {
    Ray::new([x, 20.0, 0.0], DVec3::NEG_Y)
}

/// The height at which a ray, a small ball and an overlap test all find something at `x`.
#[track_caller]
fn top(runtime: &Runtime, x: f64) -> Option<f64> {
    let (ball, all) = (QueryShape::sphere(0.1), QueryFilter::new());
    let (hit, swept) = (runtime.cast_ray(down_from(x), 40.0), runtime.cast_shape(ball, down_from(x), 40.0, all));
    assert_eq!(hit.map(|it| it.collider), swept.map(|it| it.collider));
    let column = runtime.overlaps(QueryShape::cuboid([0.1, 40.0, 0.1]), [x, 0.0, 0.0], all);
    assert_eq!(
        column.filter(|it| hit.is_none_or(|hit| hit.collider == it.collider)).count(),
        usize::from(hit.is_some())
    );
    hit.map(|hit| (hit.point.y * 100.0).round() / 100.0)
}

fn add_cube(runtime: &mut Runtime, body: RigidBodyBuilder, at: [f32; 3]) -> ColliderHandle {
    runtime.rapier_mut().insert(body.translation(Vec3::from(at)), ColliderBuilder::cuboid(0.5, 0.5, 0.5)).1
}

#[test]
fn each_filter_leaves_out_what_it_says() {
    let mut gltf = Gltf::weightless();
    gltf.add("extensions/OMI_physics_body/collisionFilters", json!({ "collisionSystems": ["glass", "wall"] }));
    let shape = gltf.shape("box", json!({}));
    gltf.root(part([0.0, 8.0, 0.0], json!({ "trigger": { "shape": shape } })));
    let body = gltf.cube([0.0, 6.0, 0.0], json!({}));
    gltf.child(body, part([0.0, -2.0, 0.0], json!({ "collider": { "shape": shape } })));
    gltf.root(part([0.0, 2.0, 0.0], json!({ "collider": { "shape": shape, "collisionFilter": 0 } })));
    gltf.floor(json!({}));
    let mut played = Played::new(&gltf);
    let [zone, body, limb, pane, floor] = [0, 1, 2, 3, 4].map(|node| played.node(node));
    let own = played.runtime.world_mut().spawn(());
    let collider = add_cube(&mut played.runtime, RigidBodyBuilder::fixed(), [0.0, -3.0, 0.0]);
    played.runtime.set_collider_entity(collider, own);

    let (all, roots) = (QueryFilter::new(), [played.runtime.root(played.instance).unwrap()]);
    let (bodies, some, is_floor) = ([body], [limb, own], |node| node == floor);
    let cases: [(QueryFilter, &[Entity]); 12] = [
        (all, &[body, limb, pane, floor, own]),
        (all.with_triggers(), &[zone, body, limb, pane, floor, own]),
        (all.only_triggers(), &[zone]),
        (all.only_dynamic(), &[body, limb]),
        (all.without_dynamic(), &[pane, floor, own]),
        (all.excluding(&bodies), &[pane, floor, own]),
        (all.excluding(&some), &[body, pane, floor]),
        (all.excluding(&roots), &[own]),
        (all.excluding_instance(played.instance), &[own]),
        (all.in_systems(&["water", "glass"]), &[pane]),
        (all.not_in_systems(&["wall"]).without_dynamic(), &[floor, own]),
        (all.matching(&is_floor), &[floor]),
    ];
    for _ in 0..2 {
        for (filter, expected) in cases {
            let runtime = &played.runtime;
            let found: Vec<_> = runtime.overlaps(QueryShape::capsule(0.2, 30.0), DVec3::ZERO, filter).collect();
            assert!(
                found.len() == expected.len() && found.iter().all(|it| expected.contains(&it.node)),
                "{expected:?}"
            );
            let hit = runtime.cast_ray_with(down_from(0.0), 40.0, filter).unwrap();
            let swept = runtime.cast_shape(QueryShape::sphere(0.2), down_from(0.0), 40.0, filter).unwrap();
            assert_eq!([hit.node, swept.node], [expected[0]; 2]);
            assert_eq!(hit.body, (hit.node == body).then_some(body));
        }
        played.ticks(1);
    }
}

#[test]
fn a_cast_shape_stops_where_it_touches_a_small_or_a_vast_floor() {
    let tilt = DQuat::from_rotation_z(std::f64::consts::FRAC_PI_4);
    let shapes = [
        (QueryShape::sphere(0.01), 0.01),
        (QueryShape::sphere(0.0), 0.0),
        (QueryShape::capsule(0.25, 1.0), 0.75),
        (QueryShape::cylinder(0.25, 1.0).rotated(tilt * tilt), 0.25),
        (QueryShape::cuboid([1.0; 3]).rotated(tilt), 0.5f64.sqrt()),
    ];
    for floor in ["box", "small", "trimesh", "ground"] {
        let mut gltf = Gltf::new();
        let mesh = gltf.mesh(&gltf_authoring::Shape::cuboid([40.0, 1.0, 40.0]), None);
        let shape = match floor {
            "trimesh" => gltf.shape("trimesh", json!({ "mesh": mesh })),
            _ => gltf.shape("box", json!({ "size": if floor == "box" { [4000, 1, 4000] } else { [8, 1, 8] } })),
        };
        gltf.root(part(
            [if floor == "ground" { 500.0 } else { 0.0 }, -0.5, 0.0],
            json!({ "collider": { "shape": shape } }),
        ));
        let mut played = Played::new(&gltf);
        let mut level = 0.0;
        if floor == "ground" {
            played.runtime.add_ground();
            level = -1.0;
        }
        for ((shape, clearance), height) in shapes.into_iter().flat_map(|it| [(it, 2.0), (it, 300.0)]) {
            let direction = DVec3::new(0.6, -0.8, 0.0);
            let ray = Ray::new(DVec3::new(0.3, level + clearance, 0.7) - direction * height, direction * 7.0);
            let hit = played.runtime.cast_shape(shape, ray, f64::INFINITY, QueryFilter::new()).unwrap();
            let is_right = (hit.distance - height).abs() < 2e-3 && (hit.point.y - level).abs() < 2e-3;
            assert!(is_right && hit.normal.y > 0.999, "{floor} {shape:?} {height}: {hit:?}");
            assert_eq!(played.runtime.cast_shape(shape, ray, height - 0.01, QueryFilter::new()), None);
        }
    }
}

#[test]
fn a_cast_that_starts_inside_hits_at_once() {
    let mut gltf = Gltf::new();
    gltf.floor(json!({}));
    let (runtime, ray) = (Played::new(&gltf).runtime, Ray::new([0.0, -0.2, 0.0], DVec3::Y));
    for shape in [QueryShape::sphere(0.0), QueryShape::capsule(0.3, 1.0)] {
        let hit = runtime.cast_shape(shape, ray, 0.0, QueryFilter::new()).unwrap();
        assert_eq!((hit.distance, hit.normal, hit.point), (0.0, DVec3::ZERO, ray.origin));
        assert_eq!(runtime.overlaps(shape, ray.origin, QueryFilter::new()).count(), 1);
    }
}

#[test]
fn queries_follow_spawns_moves_and_despawns_with_or_without_a_step() {
    for motion in [json!(null), json!({ "type": "dynamic" })] {
        let mut gltf = Gltf::weightless();
        let shape = gltf.shape("box", json!({}));
        let body = gltf.root(if motion.is_null() { json!({}) } else { part([0.0; 3], json!({ "motion": motion })) });
        gltf.child(body, part([0.0, 1.0, 0.0], json!({ "collider": { "shape": shape } })));
        let asset = load(&gltf);
        let mut played = Played::of(&asset);
        let (node, root) = (played.node(body), played.runtime.root(played.instance).unwrap());
        let at =
            |x: f64, scale: f64| Transform { scale: DVec3::splat(scale), ..Transform::from_translation([x, 0.0, 0.0]) };
        assert_eq!(top(&played.runtime, 0.0), Some(1.5));

        for (entity, placement, [old, new], height) in [
            (node, at(5.0, 1.0), [0.0, 5.0], Some(1.5)),
            (root, at(10.0, 1.0), [5.0, 15.0], Some(1.5)),
            (node, at(5.0, 4.0), [5.0, 16.5], Some(6.0)),
            (node, at(5.0, 0.0), [16.5, 15.0], None),
            (node, at(-5.0, 1.0), [15.0, 5.0], Some(1.5)),
        ] {
            played.seconds(0.1).tick(0.001).runtime.set_transform(entity, placement).unwrap();
            // The first tick is too short for a step.
            for seconds in [0.0, 0.0, 0.05, 0.0] {
                let snapshot = played.runtime.snapshot();
                assert_eq!([old, new].map(|x| top(&played.runtime, x)), [None, height], "{placement:?} {seconds}");
                played.seconds(0.05).runtime.restore(&snapshot);
                assert_eq!([old, new].map(|x| top(&played.runtime, x)), [None, height], "{placement:?} {seconds}");
                played.tick(seconds);
            }
        }
        let second = played.runtime.spawn_with(&asset, &SpawnOptions::new().at(at(30.0, 1.0))).unwrap();
        assert_eq!(top(&played.runtime, 30.0), Some(1.5));
        played.runtime.set(second, "/nodes/0/translation", [0.0, 1.0, 0.0]).unwrap();
        assert_eq!(top(&played.runtime, 30.0), Some(2.5));
        played.runtime.despawn(second).unwrap();
        assert_eq!(top(&played.runtime, 30.0), None);
    }
}

#[test]
fn a_character_is_found_where_it_has_just_been_put() {
    let mut played = Played::new(&Gltf::weightless());
    let root = played.runtime.root(played.instance).unwrap();
    played.runtime.add_controller(root, ControllerSettings::new().height(2.0)).unwrap();
    for x in [0.0, 7.0, 0.0, 3.0] {
        played.runtime.set_transform(root, Transform::from_translation([x, 0.0, 0.0])).unwrap();
        assert_eq!(
            [0.0, 3.0, 7.0].map(|at| top(&played.runtime, at)),
            [0.0, 3.0, 7.0].map(|at| (at == x).then_some(2.0))
        );
    }
    assert_eq!(played.runtime.cast_ray_with(down_from(3.0), 40.0, QueryFilter::new().excluding(&[root])), None);
}

#[test]
fn queries_allocate_nothing_and_change_nothing() {
    let mut gltf = Gltf::new();
    gltf.floor(json!({}));
    let cubes: Vec<_> = (0..50).map(|index| gltf.cube([f64::from(index) * 1.5, 0.6, 0.0], json!({}))).collect();
    let [mut asked, mut quiet] = [(); 2].map(|()| Played::new(&gltf));
    for tick in 0..20 {
        for played in [&mut asked, &mut quiet] {
            let moved = Transform::from_translation([f64::from(tick) * 0.01, 3.0, 0.0]);
            let node = played.ticks(1).node(cubes[0]);
            played.runtime.set_transform(node, moved).unwrap();
        }
        let allocations = allocation_counter::measure(|| {
            assert_eq!(top(&asked.runtime, 0.0), Some(3.5));
            let inside = Ray::new([3.0, 0.7, 0.0], DVec3::X);
            assert!(
                asked.runtime.cast_shape(QueryShape::cylinder(0.3, 1.0), inside, 9.0, QueryFilter::new()).is_some()
            );
            assert_eq!(asked.runtime.overlaps(QueryShape::sphere(100.0), DVec3::ZERO, QueryFilter::new()).count(), 51);
        });
        assert!(tick == 0 || allocations.count_total == 0);
    }
    assert_eq!(asked.ticks(5).runtime.state_hash(), quiet.ticks(5).runtime.state_hash());
}

#[test]
fn absurd_input_finds_nothing() {
    let mut runtime = Runtime::new();
    runtime.add_ground();
    let (ball, all, down) = (QueryShape::sphere(1.0), QueryFilter::new(), down_from(0.0));
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 1e300, -1e30] {
        let point = DVec3::new(bad, -0.5, 0.0);
        assert_eq!(runtime.cast_ray(Ray::new(point, DVec3::NEG_Y), 50.0), None);
        assert_eq!(runtime.cast_shape(ball, Ray::new(point, DVec3::NEG_Y), 50.0, all), None);
        assert_eq!(runtime.overlaps(ball, point, all).count(), 0);
        let sized = [QueryShape::sphere(bad), QueryShape::cylinder(1.0, bad), QueryShape::cuboid([1.0, 1.0, bad])];
        for shape in sized.into_iter().chain([ball.rotated(DQuat::from_xyzw(0.0, 0.0, 0.0, bad * 0.0))]) {
            assert_eq!(runtime.cast_shape(shape, down, 50.0, all), None);
            assert_eq!(runtime.overlaps(shape, DVec3::ZERO, all).count(), 0);
        }
    }
    for (direction, length) in [(DVec3::ZERO, 50.0), (DVec3::NAN, 50.0), (DVec3::NEG_Y, f64::NAN), (DVec3::NEG_Y, -1.0)]
    {
        assert_eq!(runtime.cast_ray(Ray { direction, ..down }, length), None);
        assert_eq!(runtime.cast_shape(ball, Ray { direction, ..down }, length, all), None);
    }
}

#[test]
fn a_collider_of_the_host_is_found_as_soon_as_it_is_added_moved_or_removed() {
    let mut runtime = Runtime::new();
    let cube = add_cube(&mut runtime, RigidBodyBuilder::fixed(), [0.0; 3]);
    let loose = runtime.rapier_mut().insert_collider(ColliderBuilder::ball(1.0).translation(Vec3::X * 9.0), None);
    assert_eq!([0.0, 9.0].map(|x| top(&runtime, x)), [Some(0.5), Some(1.0)]);
    let hit = runtime.cast_ray(down_from(0.0), 40.0).unwrap();
    assert_eq!((hit.node, hit.body, hit.collider), (Entity::DANGLING, None, cube));

    runtime.tick(0.05);
    let world = runtime.rapier_mut();
    let body = world.colliders[cube].parent().unwrap();
    world.bodies[body].set_translation(Vec3::X * 3.0, true);
    world.colliders[loose].set_translation(Vec3::X * 6.0);
    assert_eq!([0.0, 3.0, 6.0, 9.0].map(|x| top(&runtime, x)), [None, Some(0.5), Some(1.0), None]);
    runtime.rapier_mut().remove_body(body);
    assert_eq!(top(&runtime, 3.0), None);
    runtime.set_collider_entity(ColliderHandle::invalid(), Entity::DANGLING);
}

#[test]
fn the_hosts_colliders_touch_and_cross_under_their_own_entities() {
    let mut gltf = Gltf::new();
    gltf.floor(json!({}));
    let shape = gltf.shape("box", json!({ "size": [4, 1, 4] }));
    gltf.root(part([0.0, 3.0, 0.0], json!({ "trigger": { "shape": shape } })));
    gltf.ball([9.0, 5.0, 0.0], json!({}));
    let mut played = Played::new(&gltf);
    let [floor, zone, ball] = [0, 1, 2].map(|node| played.node(node));
    let [hero, gate] = [(); 2].map(|()| played.runtime.world_mut().spawn(()));
    let runtime = &mut played.runtime;
    let [named, ..] = [-1.2, 0.0, 1.2].map(|x| add_cube(runtime, RigidBodyBuilder::dynamic(), [x, 5.0, 0.0]));
    let sensor = ColliderBuilder::ball(0.5).translation(Vec3::new(9.0, 3.0, 0.0)).sensor(true);
    let sensor = runtime.rapier_mut().insert_collider(sensor, None);
    runtime.set_collider_entity(named, hero);
    runtime.set_collider_entity(sensor, gate);

    // They are inside the triggers now.
    let mut events: Vec<_> = played.seconds(0.65).runtime.drain_events().collect();
    let snapshot = played.runtime.snapshot();
    played.seconds(1.0).runtime.restore(&snapshot);
    events.extend(played.seconds(1.0).runtime.drain_events());
    assert!(events.iter().all(|event| event.instance == played.instance));
    let story = |entity: Entity| -> Vec<_> {
        let told = events.iter().filter_map(|event| match event.kind {
            EventKind::TriggerEnter { trigger, node, body, .. } if node == entity => Some(("enter", trigger, body)),
            EventKind::TriggerExit { trigger, node, body, .. } if node == entity => Some(("exit", trigger, body)),
            EventKind::ContactBegin { nodes, .. } if nodes.contains(&entity) && nodes.contains(&floor) => {
                Some(("land", floor, None))
            }
            _ => None,
        });
        told.collect()
    };
    assert_eq!(story(hero), [("enter", zone, Some(hero)), ("exit", zone, Some(hero)), ("land", floor, None)]);
    assert_eq!(story(ball), [("enter", gate, Some(ball)), ("exit", gate, Some(ball)), ("land", floor, None)]);
    assert_eq!(story(Entity::DANGLING).len(), 6);
    assert_near(played.runtime.cast_ray(down_from(-1.2), 40.0).unwrap().point, [-1.2, 1.0, 0.0], 0.02);
}
