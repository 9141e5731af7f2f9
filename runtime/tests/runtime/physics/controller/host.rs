//! What a host or a scenario does to a character, and learns of it.

use gltf_authoring::Graph;
use gltf_runtime::physics::rapier3d::prelude::{ColliderBuilder, Group, InteractionGroups};
use gltf_runtime::scenario::{Action, Stage};
use gltf_runtime::{Error, EventKind};

use super::*;

#[test]
fn it_sets_off_a_flat_trigger_once_for_the_host_and_for_a_graph() {
    let mut level = Level::new();
    let shape = level.gltf.shape("box", json!({ "size": [1, 0.02, 1] }));
    let plate = level.gltf.root(part([2.0, 0.01, 0.0], json!({ "trigger": { "shape": shape } })));
    let graph = Graph::new();
    let entries = graph.variable("entries", 0);
    let outputs = [("colliderNodeIndex", "int"), ("motionNodeIndex", "int")];
    let entered = graph.extension_node("KHR_physics_rigid_bodies", "event/rigid_body_triggerEntered", &[], &outputs);
    entered.config("nodeIndex", plate).then(entries.increase(1));
    level.gltf.graph(&graph);

    let mut hero = level.enter([0.0; 3]);
    hero.walk([2.0, 0.0, 0.0], 1.0);
    hero.wait(2.0);
    hero.walk([2.0, 0.0, 0.0], 1.0);
    let events: Vec<_> = hero.played.runtime.drain_events().map(|event| event.kind).collect();
    let [EventKind::TriggerEnter { node, body, .. }, EventKind::TriggerExit { .. }] = events[..] else {
        panic!("{events:?}")
    };
    assert_eq!((node, body, hero.played.variable("entries")), (hero.entity, Some(hero.entity), 1));
}

#[test]
fn filters_and_the_hosts_own_colliders_and_groups_apply() {
    let mut level = Level::new();
    let filters = "extensions/OMI_physics_body/collisionFilters";
    let rules = [json!({ "collisionSystems": ["curtains"] }), json!({ "notCollideWithSystems": ["ghosts"] })];
    for (x, rule) in [1.0, 2.0].into_iter().zip(rules) {
        let (wall, filter) = (level.block([x, 0.0, -5.0], [x + 0.1, 3.0, 5.0]), level.gltf.add(filters, rule));
        level.gltf.amend(
            wall,
            json!({ "extensions": { "OMI_physics_body": { "collider": { "collisionFilter": filter } } } }),
        );
    }
    let plain = ControllerSettings::new();
    let bold = plain.clone().ignored_systems(["curtains"]);
    let mut hero = level.enter([0.0; 3]);
    let groups = InteractionGroups::all().with_memberships(Group::GROUP_2);
    let pillar = ColliderBuilder::cylinder(2.0, 0.5).translation([4.0, 0.0, 0.0].into()).collision_groups(groups);
    hero.played.runtime.rapier_mut().insert_collider(pillar, None);
    for (settings, reach) in [(plain, 0.75), (bold.clone(), 1.75), (bold.collision_systems(["ghosts"]), 3.25)] {
        hero.played.runtime.add_controller(hero.entity, settings).unwrap();
        assert_close(hero.walk([3.0, 0.0, 0.0], 1.0).x, reach, 1e-3);
    }
    let capsule = hero.get().collider();
    let groups = InteractionGroups::all().with_filter(Group::GROUP_1);
    hero.played.runtime.rapier_mut().colliders[capsule].set_collision_groups(groups);
    assert_close(hero.walk([3.0, 0.0, 0.0], 1.0).x, 6.25, 1e-3);
}

#[test]
fn its_entity_moves_evenly_in_ticks_of_any_length() {
    let mut hero = Level::new().enter_as([0.0; 3], ControllerSettings::new().turn_rate(10.0));
    hero.steer().walk([2.0, 0.0, 0.0]);
    for dt in [0.001, 0.0, 0.007, 0.2, 0.016, 0.003, 0.05, 0.11] {
        hero.played.tick(dt);
        let transform = *hero.played.runtime.world().get::<&Transform>(hero.entity).unwrap();
        assert_near(transform.translation, [2.0 * hero.played.runtime.time(), 0.0, 0.0], 1e-6);
        assert_near(
            transform.rotation * DVec3::Z,
            DVec3::Z.rotate_y((10.0 * hero.played.runtime.time()).min(std::f64::consts::FRAC_PI_2)).into(),
            0.02,
        );
    }
}

#[test]
fn a_write_to_its_entity_teleports_it_and_while_it_is_off_nothing_else_does() {
    let mut level = Level::new();
    level.block([1.0, 0.0, -5.0], [2.0, 3.0, 5.0]);
    let mut hero = level.enter([0.0; 3]);
    hero.wait(1.0);
    hero.played.runtime.set_transform(hero.entity, Transform::from_translation([5.0, 1.0, 0.0])).unwrap();
    assert_near(hero.wait(1.0), [5.0, 0.0, 0.0], 1e-4);

    hero.steer().set_enabled(false);
    let other = add_character(&mut hero.played.runtime, [4.0, 0.0, 0.0], ControllerSettings::new());
    hero.played.runtime.controller_mut(other).unwrap().walk([2.0, 0.0, 0.0]);
    hero.played.seconds(1.0);
    assert_close(hero.played.runtime.controller(other).unwrap().position().x, 6.0, 1e-3);
    hero.played.runtime.set_transform(hero.entity, Transform::from_translation([-3.0, 2.0, 0.0])).unwrap();
    assert_near(hero.walk([1.0, 0.0, 0.0], 1.0), [-3.0, 2.0, 0.0], 0.0);
    hero.steer().set_enabled(true);
    assert_near(hero.walk([1.0, 0.0, 0.0], 1.0), [-2.0, 0.0, 0.0], 1e-4);
}

#[test]
fn a_node_with_a_body_of_its_own_under_a_turned_and_scaled_parent_walks_and_gets_the_body_back() {
    let mut level = Level::new();
    let parent = level.gltf.root(json!({ "rotation": DQuat::from_rotation_y(1.0), "scale": [2, 2, 2] }));
    let (shape, zone) = (level.gltf.shape("sphere", json!({})), level.gltf.shape("box", json!({})));
    let node = level
        .gltf
        .child(parent, part([0.0; 3], json!({ "motion": { "type": "dynamic" }, "collider": { "shape": shape } })));
    level.gltf.root(part([3.0, 0.5, 0.0], json!({ "trigger": { "shape": zone } })));
    let played = Played::new(&level.gltf);
    let mut hero = Hero { entity: played.node(node), played };
    hero.played.runtime.add_controller(hero.entity, ControllerSettings::new()).unwrap();
    hero.walk([3.0, 0.0, 0.0], 2.0);
    hero.wait(1.0);
    assert_near(hero.played.position(node), [6.0, 0.0, 0.0], 1e-4);
    assert_eq!(hero.played.runtime.drain_events().count(), 2);

    hero.steer().teleport([6.0, 3.0, 0.0]);
    hero.played.runtime.remove_controller(hero.entity).unwrap();
    assert_near(hero.played.seconds(3.0).position(node), [6.0, 1.0, 0.0], 0.02);
}

#[test]
fn it_ignores_what_it_carries_and_is_off_while_it_is_carried() {
    let mut level = Level::new();
    let (cargo, perch) = (level.crate_at(-3.0, 0.5, 5.0), level.gltf.root(json!({ "translation": [0, 5, 0] })));
    let mut hero = level.enter([0.0; 3]);
    let [cargo, perch] = [cargo, perch].map(|node| hero.played.node(node));
    hero.played.runtime.attach(cargo, hero.entity, Transform::from_translation([0.3, 1.0, 0.0])).unwrap();
    assert_near(hero.walk([2.0, 0.0, 0.0], 1.0), [2.0, 0.0, 0.0], 1e-6);
    assert_near(hero.played.runtime.global_transform(cargo).unwrap().translation, [2.3, 1.0, 0.0], 1e-6);

    hero.played.runtime.attach(hero.entity, perch, Transform::IDENTITY).unwrap();
    assert_near(hero.walk([2.0, 0.0, 0.0], 1.0), [0.0, 5.0, 0.0], 1e-6);
    hero.played.runtime.detach(hero.entity).unwrap();
    assert_near(hero.wait(1.5), [0.0; 3], 1e-4);
}

#[test]
fn one_at_rest_lets_the_world_rest_and_still_notices_its_floor_go() {
    let mut hero = Level::new().enter([0.0; 3]);
    hero.wait(3.0);
    assert_eq!(hero.played.runtime.rapier().active_bodies().count(), 0);
    assert_eq!(allocation_counter::measure(|| _ = hero.played.ticks(10)).count_total, 0);
    hero.played.runtime.despawn(hero.played.instance).unwrap();
    assert!(hero.wait(1.0).y < -4.0);
}

#[test]
fn bad_numbers_and_stale_handles_are_refused_or_ignored() {
    let mut hero = Level::new().enter([0.0; 3]);
    let new = ControllerSettings::new;
    for settings in [new().radius(0.0), new().height(0.3), new().mass(f64::NAN), new().max_slope(45.0)] {
        assert!(matches!(hero.played.runtime.add_controller(hero.entity, settings), Err(Error::InvalidSetting(_))));
    }
    for bad in [f64::NAN, f64::INFINITY] {
        let mut controller = hero.steer();
        controller.walk([bad; 3]);
        controller.launch([bad; 3]);
        controller.face([bad; 3]);
        controller.teleport([bad; 3]);
        assert!(!controller.jump(bad));
        hero.played.runtime.set_transform(hero.entity, Transform::from_translation([bad; 3])).ok();
        hero.played.ticks(2);
        assert_near(hero.played.runtime.world().get::<&Transform>(hero.entity).unwrap().translation, [0.0; 3], 1e-6);
    }
    hero.steer().launch([0.0, 1e300, 0.0]);
    assert!(hero.walk([1e300, 0.0, 0.0], 0.1).length() < 60.0);

    let runtime = &mut hero.played.runtime;
    let figure = runtime.instances().last().unwrap();
    runtime.despawn(figure).unwrap();
    assert_eq!(runtime.controller(hero.entity).err(), Some(Error::NoController));
    assert_eq!(runtime.add_controller(hero.entity, new()), Err(Error::NotANode));
    assert_eq!(runtime.rapier().colliders.len(), 1);
}

#[test]
fn the_users_body_stays_where_it_is_put_until_it_walks() {
    let mut level = Level::new();
    level.block([1.0, 0.0, -5.0], [5.0, 0.3, 5.0]);
    let mut stage = Stage::new(Played::new(&level.gltf).runtime, Stage::DT);
    assert_eq!((stage.act(Action::Jump(3.0)), stage.walker()), (Err(Error::NoWalker), None));
    let mut after = |action, ticks| {
        stage.act(action).unwrap();
        for _ in 0..ticks {
            stage.tick();
        }
        stage.walker().map(|walker| ((walker.position * 100.0).round().to_array(), walker.is_grounded)).unwrap()
    };
    assert_eq!(after(Action::Stand(Some(DVec3::Y)), 30), ([0.0, 100.0, 0.0], false));
    assert_eq!(after(Action::Stand(Some(DVec3::ZERO)), 0), ([0.0; 3], true));
    assert_eq!(after(Action::Jump(G / 2.0), 30), ([0.0, 123.0, 0.0], false));
    assert_eq!(after(Action::Walk(DVec3::X), 120), ([200.0, 30.0, 0.0], true));
    assert_eq!(after(Action::Stand(Some(DVec3::new(-5.0, 1.0, 0.0))), 60), ([-400.0, 0.0, 0.0], true));
}

#[test]
fn the_users_body_keeps_its_place_on_a_seat_that_it_takes_on_the_move_and_gets_up_in_front() {
    let mut level = Level::new();
    let points = json!({ "back": [0, 0.45, -0.2], "knee": [0, 0.45, 0.2], "foot": [0, 0, 0.2] });
    let chair = level.block([2.75, 0.0, -0.25], [3.25, 0.45, 0.25]);
    let seat = level.gltf.root(json!({ "translation": [3, 0, 0], "extensions": { "OMI_seat": points } }));
    let mut stage = Stage::new(Played::new(&level.gltf).runtime, Stage::DT);
    let mut after = |action| {
        stage.act(action)?;
        for _ in 0..30 {
            stage.tick();
        }
        Ok::<_, Error>(stage.walker().unwrap().position)
    };
    after(Action::Stand(Some(DVec3::ZERO))).unwrap();
    after(Action::Walk(DVec3::X)).unwrap();
    assert!(matches!(after(Action::Sit(Some(chair.into()))), Err(Error::NotFound { .. })));
    assert_near(after(Action::Sit(Some(seat.into()))).unwrap(), [3.0, 0.45, -0.2], 1e-5);
    assert_near(after(Action::Sit(None)).unwrap(), [3.0, 0.0, 0.8], 1e-3);
}

#[test]
fn a_clips_root_motion_walks_it_until_a_wall_stops_it() {
    use gltf_runtime::animation::{Motion, RootMotion};
    let mut level = Level::new();
    level.block([-5.0, 0.0, 3.0], [5.0, 3.0, 4.0]);
    let mut gltf = Gltf::new();
    let (hips, clip) = (gltf.root(json!({})), gltf.animation("Stride"));
    gltf.channel(clip, "/nodes/0/translation", "LINEAR", &[0.0, 1.0], &[[0.0; 3], [0.0, 0.0, 2.0]]);
    let (asset, mut played) = (load(&gltf), Played::new(&level.gltf));
    let runtime = &mut played.runtime;
    let instance = runtime.spawn_with(&asset, &SpawnOptions::new().autoplay(false)).unwrap();
    let entity = runtime.root(instance).unwrap();
    runtime.add_controller(entity, ControllerSettings::new()).unwrap();
    runtime.set_root_motion(instance, Some(RootMotion::applied().node(hips))).unwrap();
    let stride = Motion::clip(&asset, clip).unwrap();
    runtime.layer(instance, 0).unwrap().play(&stride, gltf_runtime::Playback::looping()).unwrap();
    for _ in 0..144 {
        runtime.tick(1.0 / 144.0);
    }
    let mut hero = Hero { played, entity };
    assert_near(hero.feet(), [0.0, 0.0, 2.0], 0.02);
    assert_near(hero.wait(1.0), [0.0, 0.0, 2.75], 1e-3);
}
