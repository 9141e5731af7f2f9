//! What a restore does to our handles, and to the host's entities and components.

use gltf_runtime::glam::DVec3;
use gltf_runtime::{Error, GlobalTransform, Node, Playback, ResumeOptions, Runtime, Snapshot, Transform};

use super::{asset, run};

#[derive(Debug, PartialEq)]
struct Health(u32);

#[test]
fn a_despawned_instance_comes_back_beside_entities_that_the_host_has_spawned_since() {
    let mut runtime = Runtime::new();
    let room = runtime.spawn(&asset("door.glb")).unwrap();
    let button = runtime.find_node(room, "Button").unwrap();
    let (snapshot, count) = (runtime.snapshot(), runtime.world().len());

    runtime.despawn(room).unwrap();
    assert!(runtime.world().is_empty() && !runtime.world().contains(button));
    let own: Vec<_> = (0..50).map(|health| runtime.world_mut().spawn((Health(health),))).collect();
    runtime.restore(&snapshot);

    assert_eq!(runtime.find_node(room, "Button"), Ok(button));
    assert_eq!(runtime.world().get::<&Node>(button).unwrap().name(), Some("Button"));
    assert_eq!(runtime.world().len(), count + 50);
    for (entity, health) in own.into_iter().zip(0..) {
        assert_eq!(*runtime.world().get::<&Health>(entity).unwrap(), Health(health));
    }
    runtime.select(button);
    run(&mut runtime, 120);
    assert_eq!(runtime.variable(room, "opened"), Ok(true));
}

#[test]
fn an_instance_spawned_since_is_gone_and_a_replay_gets_its_handles() {
    let (mut runtime, door) = (Runtime::new(), asset("door.glb"));
    let snapshot = runtime.snapshot();
    let room = runtime.spawn(&door).unwrap();
    let button = runtime.find_node(room, "Button").unwrap();

    runtime.restore(&snapshot);
    assert_eq!(runtime.root(room), Err(Error::NoSuchInstance));
    assert!(runtime.world().is_empty());

    let own = runtime.world_mut().spawn((Health(1),));
    assert_eq!(runtime.spawn(&door), Ok(room));
    assert_eq!(runtime.find_node(room, "Button"), Ok(button));
    assert_ne!(own.id(), button.id());
}

#[test]
fn the_hosts_components_stay_on_our_nodes_and_outlive_those_that_go() {
    let (mut runtime, door) = (Runtime::new(), asset("door.glb"));
    let old = runtime.spawn(&door).unwrap();
    let snapshot = runtime.snapshot();
    let new = runtime.spawn(&door).unwrap();
    let [kept, orphan] = [old, new].map(|room| runtime.root(room).unwrap());
    runtime.world_mut().insert_one(kept, Health(1)).unwrap();
    runtime.world_mut().insert_one(orphan, Health(2)).unwrap();

    runtime.restore(&snapshot);
    assert_eq!(*runtime.world().get::<&Health>(kept).unwrap(), Health(1));
    assert_eq!(*runtime.world().get::<&Health>(orphan).unwrap(), Health(2));
    assert_eq!(runtime.world().entity(orphan).unwrap().len(), 1, "it has none of our components");

    let again = runtime.spawn(&door).unwrap();
    assert_ne!(runtime.root(again), Ok(orphan));
    runtime.despawn(again).unwrap();
    assert!(runtime.world().contains(orphan));
}

#[test]
fn a_node_that_the_host_despawned_comes_back_even_if_hecs_gave_its_id_away() {
    for reuses_the_id in [false, true] {
        let mut runtime = Runtime::new();
        let room = runtime.spawn(&asset("door.glb")).unwrap();
        let button = runtime.find_node(room, "Button").unwrap();
        let (snapshot, hash) = (runtime.snapshot(), runtime.state_hash());

        runtime.world_mut().despawn(button).unwrap();
        let own = reuses_the_id.then(|| runtime.world_mut().spawn((Health(7),)));
        run(&mut runtime, 2);
        let (later, later_hash) = (runtime.snapshot(), runtime.state_hash());
        runtime.restore(&snapshot);

        assert_eq!(runtime.state_hash(), hash);
        let back = runtime.find_node(room, "Button").unwrap();
        assert!(runtime.world().satisfies::<&Node>(back));
        assert_eq!(back == button, !reuses_the_id);
        if let Some(own) = own {
            assert_eq!((own.id(), runtime.world().get::<&Health>(own).unwrap().0), (button.id(), 7));
        }

        runtime.restore(&later);
        assert_eq!(runtime.state_hash(), later_hash);
        assert!(!runtime.world().contains(back));
    }
}

#[test]
fn clearing_the_world_loses_nothing() {
    let (mut runtime, door) = (Runtime::new(), asset("door.glb"));
    let [room, gone] = [(); 2].map(|()| runtime.spawn(&door).unwrap());
    let (snapshot, hash) = (runtime.snapshot(), runtime.state_hash());
    runtime.despawn(gone).unwrap();
    runtime.world_mut().clear();
    let own: Vec<_> = (0..9).map(|health| runtime.world_mut().spawn((Health(health),))).collect();

    runtime.restore(&snapshot);
    assert_eq!(runtime.state_hash(), hash);
    assert!(own.iter().all(|own| runtime.world().entity(*own).unwrap().len() == 1));
    assert!([room, gone].iter().all(|it| runtime.world().satisfies::<&Node>(runtime.find_node(*it, 0).unwrap())));
}

#[test]
fn another_runtime_takes_a_snapshot_whatever_it_holds() {
    let mut runtime = Runtime::new();
    let room = runtime.spawn(&asset("door.glb")).unwrap();
    runtime.set_transform(runtime.root(room).unwrap(), Transform::from_translation([1.0, 2.0, 3.0])).unwrap();
    runtime.select(runtime.find_node(room, "Button").unwrap());

    let mut branch = Runtime::with_seed(9);
    let own = branch.world_mut().spawn((Health(3),));
    branch.spawn(&asset("character.glb")).unwrap();
    branch.restore(&runtime.snapshot());
    for runtime in [&mut runtime, &mut branch] {
        run(runtime, 120);
    }
    assert_eq!(branch.state_hash(), runtime.state_hash());
    assert_eq!(branch.variable(room, "opened"), Ok(true));
    assert!(branch.world().satisfies::<&Health>(own));
    let root = branch.world().get::<&GlobalTransform>(branch.root(room).unwrap()).unwrap().affine();
    assert_eq!(root.translation, DVec3::new(1.0, 2.0, 3.0));
}

#[test]
fn a_runtime_refuses_the_handles_of_another_that_is_just_like_it() {
    let (door, [mut menu, mut level]) = (asset("door.glb"), [Runtime::new(), Runtime::new()]);
    level.restore(&Snapshot::default());
    let [spawned, own] = [&mut menu, &mut level].map(|runtime| runtime.spawn(&door).unwrap());
    for (runtime, room) in [(&mut menu, spawned), (&mut level, own)] {
        runtime.select(runtime.find_node(room, "Button").unwrap());
        run(runtime, 120);
        runtime.restore(&runtime.snapshot());
    }
    let [events, own_events] = [&mut menu, &mut level].map(|runtime| runtime.drain_events().collect::<Vec<_>>());
    assert_eq!(events, own_events);
    let hash = level.state_hash();
    assert_eq!(menu.state_hash(), hash);

    for foreign in [spawned, events[0].instance] {
        let outcomes = [
            level.asset(foreign).err(),
            level.root(foreign).err(),
            level.find_node(foreign, 0).err(),
            level.get::<DVec3>(foreign, "/nodes/0/translation").err(),
            level.set(foreign, "/nodes/0/translation", [1.0, 2.0, 3.0]).err(),
            level.play(foreign, 0, Playback::once()).err(),
            level.send_event(foreign, "door/toggle", &[]).err(),
            level.set_variable(foreign, "opened", false).err(),
            level.graph_status(foreign).err(),
            level.clear_variant(foreign).err(),
            level.despawn(foreign).err(),
        ];
        assert_eq!(outcomes, [const { Some(Error::NoSuchInstance) }; 11]);
        assert_eq!(level.variables(foreign).count(), 0);
    }
    assert_eq!(level.state_hash(), hash);
    assert!(level.root(own).is_ok() && level.root(own_events[0].instance).is_ok());
}

#[test]
fn a_loaded_runtime_takes_the_savers_handles_and_its_own_but_not_those_of_other_assets() {
    let (door, mut saver, mut save) = (asset("door.glb"), Runtime::new(), Vec::new());
    let saved = saver.spawn(&door).unwrap();
    saver.save(&mut save).unwrap();
    let other = Runtime::new().spawn(&asset("character.glb")).unwrap();

    for exact in [true, false] {
        let mut runtime = Runtime::new();
        let own = runtime.spawn(&door).unwrap();
        runtime.load_with(&save[..], std::slice::from_ref(&door), &ResumeOptions::new().exact(exact)).unwrap();
        assert!(runtime.root(saved).is_ok() && runtime.root(own).is_ok());
        assert_eq!(runtime.root(other), Err(Error::NoSuchInstance));
    }
}

#[test]
fn an_instance_on_an_entity_of_the_hosts_does_not_make_it_a_root() {
    let mut runtime = Runtime::new();
    let room = runtime.spawn(&asset("door.glb")).unwrap();
    let own = runtime.world_mut().spawn((room, Transform::IDENTITY));
    let hash = runtime.state_hash();
    assert_eq!(runtime.set_transform(own, Transform::from_translation([7.0, 0.0, 0.0])), Err(Error::NotANode));
    assert_eq!(runtime.state_hash(), hash);
}
