//! Walking the tree, attaching and detaching, and despawning part of an instance.

use gltf_authoring::{Gltf, Graph, Shape};
use gltf_runtime::glam::{DAffine3, DQuat, DVec3};
use gltf_runtime::hecs::Entity;
use gltf_runtime::{Asset, Error, GlobalTransform, GraphStatus, Playback, Ray, Runtime, SpawnOptions, Transform};
use serde_json::json;

use crate::snapshots::{load_portably, run, save};
use crate::support::{Played, assert_near, load};

/// Node 0, "Base", has 1, "Arm", which has 2, "Hand", at (1, 1, 0). Node 3, "Box", stands apart and has 4, "Lid".
/// Its clip moves the arm along Z at 1 m/s.
fn crane() -> Gltf {
    let mut gltf = Gltf::new();
    let mesh = gltf.mesh(&Shape::cuboid([0.2; 3]), None);
    let base = gltf.root(json!({ "name": "Base" }));
    let arm = gltf.child(base, json!({ "name": "Arm", "translation": [0, 1, 0] }));
    gltf.child(arm, json!({ "name": "Hand", "translation": [1, 0, 0] }));
    let cargo = gltf.root(json!({ "name": "Box", "translation": [5, 0, 0], "mesh": mesh }));
    gltf.child(cargo, json!({ "name": "Lid", "translation": [0, 0.5, 0] }));
    let clip = gltf.animation("Slide");
    gltf.channel(clip, "/nodes/1/translation", "LINEAR", &[0.0, 10.0], &[[0.0, 1.0, 0.0], [0.0, 1.0, 10.0]]);
    gltf
}

/// Returns the root, and then the nodes.
fn spawn(runtime: &mut Runtime, asset: &Asset, at: [f64; 3]) -> [Entity; 6] {
    let instance = runtime.spawn_with(asset, &SpawnOptions::new().at(Transform::from_translation(at))).unwrap();
    let all: Vec<_> = runtime.root(instance).into_iter().chain(runtime.nodes(instance)).collect();
    all.try_into().unwrap()
}

fn matrix(runtime: &Runtime, entity: Entity) -> DAffine3 {
    runtime.world().get::<&GlobalTransform>(entity).unwrap().affine()
}

#[track_caller]
fn assert_at(runtime: &Runtime, entity: Entity, expected: [f64; 3]) {
    assert_near(runtime.global_transform(entity).unwrap().translation, expected, 1e-6);
}

#[test]
fn parents_children_and_names_agree_and_follow_attachments() {
    let mut runtime = Runtime::new();
    let [root, base, arm, hand, cargo, _] = spawn(&mut runtime, &load(&crane()), [0.0; 3]);
    let children = |runtime: &Runtime, entity| runtime.children(entity).collect::<Vec<_>>();
    assert_eq!([root, base, hand].map(|it| runtime.parent(it)), [None, Some(root), Some(arm)]);
    assert_eq!([root, arm, hand].map(|it| children(&runtime, it)), [vec![base, cargo], vec![hand], vec![]]);
    assert_eq!([root, hand].map(|it| runtime.name(it)), [None, Some("Hand")]);

    runtime.attach(cargo, arm, Transform::IDENTITY).unwrap();
    assert_eq!(runtime.parent(cargo), Some(arm));
    assert_eq!([root, arm].map(|it| children(&runtime, it)), [vec![base], vec![hand, cargo]]);
    runtime.detach(cargo).unwrap();
    assert_eq!(children(&runtime, root), [base, cargo]);
}

#[test]
fn every_path_leads_back_to_its_node_whatever_the_names() {
    let mut gltf = crane();
    for name in [json!("Twin"), json!("Twin"), json!("a/b"), json!("2"), json!(""), json!("Hand")] {
        gltf.child(1, json!({ "name": name }));
    }
    gltf.child(5, json!({}));
    let played = Played::new(&gltf);
    let (runtime, root) = (&played.runtime, played.runtime.root(played.instance).unwrap());
    for node in runtime.nodes(played.instance).chain([root]) {
        assert_eq!(runtime.find_path(root, &runtime.path(node).unwrap()), Ok(node));
    }
    assert_eq!([4, 11].map(|node| runtime.path(played.node(node)).unwrap()), ["Box/Lid", "Base/Arm/5/11"]);
    assert_eq!(runtime.find_path(played.node("Box"), "Lid"), Ok(played.node(4)));
    assert!(matches!(runtime.find_path(root, "Base/Arm/Twin"), Err(Error::Ambiguous { .. })));
    assert_eq!(
        runtime.find_path(root, "Base/Leg").unwrap_err().to_string(),
        r#"there is no child "Leg"; there are "Arm""#
    );
}

#[test]
fn a_chain_of_attachments_keeps_up_within_the_tick_in_any_order_of_instances() {
    let (mut runtime, asset) = (Runtime::new(), load(&crane()));
    let [last, middle, first] = [(); 3].map(|()| spawn(&mut runtime, &asset, [0.0; 3]));
    runtime.attach(last[4], middle[3], Transform::from_translation([0.0, 0.0, 0.5])).unwrap();
    runtime.attach(middle[0], first[3], Transform::IDENTITY).unwrap();
    assert_at(&runtime, last[5], [2.0, 2.5, 0.5]);
    run(&mut runtime, 60);
    assert_at(&runtime, last[5], [2.0, 2.5, 2.5]);
    runtime.set_transform(first[0], Transform::from_translation([10.0, 0.0, 0.0])).unwrap();
    assert_at(&runtime, last[5], [12.0, 2.5, 2.5]);

    // Its own transform is the offset, and its file's graph sees where it is.
    let instance = runtime.instances().next().unwrap();
    runtime.set(instance, "/nodes/3/translation", [0.0; 3]).unwrap();
    let seen: gltf_runtime::glam::DMat4 = runtime.get(instance, "/nodes/4/globalMatrix").unwrap();
    assert_near(seen.w_axis.truncate(), [12.0, 2.5, 2.0], 1e-6);
}

#[test]
fn in_place_keeps_the_world_pose_even_under_an_uneven_scale_and_so_does_detaching() {
    let (mut runtime, asset) = (Runtime::new(), load(&crane()));
    let [holder, own] = [[0.0; 3], [3.0, 2.0, 1.0]].map(|at| spawn(&mut runtime, &asset, at));
    let (rotation, scale) = (DQuat::from_rotation_y(0.7), DVec3::new(4.0, 0.2, -1.0));
    runtime.set_transform(holder[4], Transform { translation: DVec3::X, rotation, scale }).unwrap();
    for child in [own[0], own[2]] {
        let before = matrix(&runtime, own[3]);
        runtime.attach_in_place(child, holder[4]).unwrap();
        assert!(matrix(&runtime, own[3]).abs_diff_eq(before, 1e-9));
        runtime.detach(child).unwrap();
        assert!(matrix(&runtime, own[3]).abs_diff_eq(before, 1e-9));
    }
}

#[test]
fn a_cycle_a_dead_entity_and_an_offset_of_nan_are_errors_that_change_nothing() {
    let (mut runtime, asset) = (Runtime::new(), load(&crane()));
    let [a, b] = [(); 2].map(|()| spawn(&mut runtime, &asset, [0.0; 3]));
    runtime.attach(b[0], a[3], Transform::IDENTITY).unwrap();
    let bare = runtime.world_mut().spawn(());
    run(&mut runtime, 1);
    let hash = runtime.state_hash();
    for (child, parent) in [(a[1], a[1]), (a[1], a[3]), (a[0], a[4]), (a[2], b[5]), (a[0], b[0])] {
        assert_eq!(runtime.attach_in_place(child, parent), Err(Error::CircularAttachment));
    }
    assert_eq!(runtime.attach_in_place(bare, a[0]), Err(Error::NotANode));
    assert_eq!(runtime.attach_in_place(a[4], bare), Err(Error::NoTransform));
    assert_eq!(runtime.attach_in_place(a[4], Entity::DANGLING), Err(Error::NoSuchEntity));
    assert!(matches!(runtime.attach(a[4], a[3], Transform::from_translation(DVec3::NAN)), Err(Error::NotFinite(_))));
    runtime.detach(a[4]).unwrap();
    assert_eq!(runtime.state_hash(), hash);
}

#[test]
fn a_node_whose_old_parent_is_gone_or_is_now_under_it_is_left_standing_alone() {
    for inverts in [false, true] {
        let mut runtime = Runtime::new();
        let [_, base, _, hand, cargo, lid] = spawn(&mut runtime, &load(&crane()), [0.0; 3]);
        runtime.attach(lid, hand, Transform::IDENTITY).unwrap();
        if inverts { runtime.attach_in_place(cargo, lid) } else { runtime.despawn_node(cargo) }.unwrap();
        runtime.detach(lid).unwrap();
        runtime.set_transform(base, Transform::from_translation([9.0; 3])).unwrap();
        run(&mut runtime, 2);
        assert_eq!(runtime.parent(lid), None);
        assert_at(&runtime, lid, [1.0, 1.0, 0.0]);
    }
}

#[test]
fn what_is_held_is_hidden_with_its_holder_and_is_let_go_when_that_is_despawned() {
    type Despawn = fn(&mut Runtime, [Entity; 6]);
    let ways: [Despawn; 3] = [
        |runtime, holder| runtime.despawn_node(holder[0]).unwrap(),
        |runtime, holder| runtime.despawn_node(holder[2]).unwrap(),
        |runtime, holder| runtime.world_mut().despawn(holder[3]).unwrap(),
    ];
    for despawn in ways {
        let (mut runtime, asset) = (Runtime::new(), load(&crane()));
        let [holder, own] = [[0.0, 0.0, 3.0], [0.0; 3]].map(|at| spawn(&mut runtime, &asset, at));
        let picked = |runtime: &Runtime| runtime.pick(Ray::new([1.0, 9.0, 3.0], DVec3::NEG_Y)).map(|hit| hit.node);
        runtime.attach(own[4], holder[3], Transform::IDENTITY).unwrap();
        assert_eq!(picked(&runtime), Some(own[4]));
        let instance = runtime.instances().next().unwrap();
        runtime.set(instance, "/nodes/0/extensions/KHR_node_visibility/visible", false).unwrap();
        assert_eq!(picked(&runtime), None);

        despawn(&mut runtime, holder);
        run(&mut runtime, 2);
        assert!(!runtime.world().contains(holder[3]));
        assert_eq!((picked(&runtime), runtime.parent(own[4])), (Some(own[4]), Some(own[0])));
    }
}

#[test]
fn an_entity_of_the_hosts_holds_through_restores_and_its_id_is_not_in_the_hash() {
    let asset = load(&crane());
    let hashes = [0, 5].map(|spares| {
        let mut runtime = Runtime::new();
        runtime.world_mut().spawn_batch((0..spares).map(|_| ())).for_each(drop);
        let [root, base, ..] = spawn(&mut runtime, &asset, [0.0; 3]);
        let own = runtime.world_mut().spawn((Transform::from_translation([1.0, 0.0, 0.0]),));
        runtime.attach(root, own, Transform::from_translation([0.0, 2.0, 0.0])).unwrap();
        let (snapshot, saved) = (runtime.snapshot(), save(&runtime));
        runtime.detach(root).unwrap();
        runtime.restore(&snapshot);
        runtime.world().get::<&mut Transform>(own).unwrap().translation.x = 4.0;
        run(&mut runtime, 1);
        assert_at(&runtime, base, [4.0, 2.0, 0.0]);
        assert_eq!((runtime.parent(root), runtime.children(own).collect()), (Some(own), vec![root]));
        let hash = runtime.state_hash();

        runtime.world_mut().despawn(own).unwrap();
        run(&mut runtime, 1);
        assert_eq!(runtime.parent(root), None);
        assert_at(&runtime, base, [4.0, 2.0, 0.0]);

        // With no such entity, it stays where it was saved.
        let mut loaded = load_portably(&saved, std::slice::from_ref(&asset));
        run(&mut loaded, 1);
        let instance = loaded.instances().next().unwrap();
        assert_at(&loaded, loaded.root(instance).unwrap(), [1.0, 2.0, 0.0]);
        hash
    });
    assert_eq!(hashes[0], hashes[1]);
}

#[test]
fn attachments_and_despawned_nodes_are_in_snapshots_the_hash_and_saves() {
    let (mut runtime, asset) = (Runtime::new(), load(&crane()));
    let [a, b] = [[0.0; 3], [0.0, 0.0, 3.0]].map(|at| spawn(&mut runtime, &asset, at));
    let (whole, whole_hash) = (runtime.snapshot(), runtime.state_hash());
    runtime.attach_in_place(b[4], a[3]).unwrap();
    assert_ne!(runtime.state_hash(), whole_hash);
    runtime.despawn_node(b[2]).unwrap();
    let (changed, saved) = (runtime.snapshot(), save(&runtime));
    run(&mut runtime, 60);
    let later_hash = runtime.state_hash();

    runtime.restore(&whole);
    assert_eq!(
        (runtime.state_hash(), runtime.parent(b[4]), runtime.name(b[3])),
        (whole_hash, Some(b[0]), Some("Hand"))
    );
    assert_at(&runtime, b[5], [5.0, 0.5, 3.0]);
    runtime.restore(&changed);
    run(&mut runtime, 60);
    assert_eq!(runtime.state_hash(), later_hash);

    let mut exact = Runtime::new();
    exact.load(&saved[..], std::slice::from_ref(&asset)).unwrap();
    for mut loaded in [exact, load_portably(&saved, &[asset])] {
        run(&mut loaded, 60);
        let instance = loaded.instances().last().unwrap();
        assert_at(&loaded, loaded.find_node(instance, "Lid").unwrap(), [5.0, 0.5, 4.0]);
        assert_eq!(loaded.nodes(instance).filter_map(|it| loaded.name(it)).collect::<Vec<_>>(), ["Base", "Box", "Lid"]);
    }
}

#[test]
fn the_clips_and_the_graph_of_a_despawned_node_run_on() {
    let (mut gltf, graph) = (crane(), Graph::new());
    let failures = graph.variable("failures", 0);
    let write = graph.pointer("set", "/nodes/2/translation", "float3").input("value", [1.0, 0.0, 0.0]);
    graph.node("event/onTick").then(write).flow("err", failures.increase(1));
    gltf.channel(0, "/nodes/3/translation", "LINEAR", &[0.0, 10.0], &[[0.0; 3], [10.0, 0.0, 0.0]]);
    let mut played = Played::new(gltf.graph(&graph));
    played.runtime.play(played.instance, "Slide", Playback::looping()).unwrap();
    let arm = played.ticks(30).node("Arm");
    played.runtime.despawn_node(arm).unwrap();
    assert_eq!(played.ticks(30).variable::<i32>("failures"), 30);
    assert_eq!(played.runtime.graph_status(played.instance), Ok(GraphStatus::Running));
    assert_at(&played.runtime, played.node("Box"), [1.0, 0.0, 0.0]);
    assert_eq!(played.runtime.despawn_node(arm), Err(Error::NotANode));
    assert!(matches!(played.runtime.find_node(played.instance, "Hand"), Err(Error::NotFound { .. })));
    assert!(matches!(played.runtime.find_node(played.instance, 2), Err(Error::NotFound { .. })));
}

#[test]
fn a_single_root_is_attached_as_any_root_is() {
    let mut gltf = Gltf::new();
    let top = gltf.root(json!({ "name": "Top" }));
    gltf.child(top, json!({ "name": "Tip", "translation": [0, 1, 0] }));
    gltf.json["extensions"]["GODOT_single_root"] = json!({});
    let mut played = Played::new(&gltf);
    let (root, tip) = (played.runtime.root(played.instance).unwrap(), played.node("Tip"));
    assert_eq!((root, played.runtime.path(tip).unwrap()), (played.node("Top"), "Tip".to_owned()));
    let holder = spawn(&mut played.runtime, &load(&crane()), [0.0; 3]);
    played.runtime.attach(root, holder[3], Transform::IDENTITY).unwrap();
    played.ticks(60).runtime.detach(root).unwrap();
    assert_at(&played.ticks(60).runtime, tip, [1.0, 2.0, 1.0]);
    assert_eq!(played.runtime.parent(root), None);
}

#[test]
fn the_children_of_an_entity_that_is_despawned_through_the_world_stay_where_they_are() {
    for doomed in [0, 4] {
        let (mut runtime, asset) = (Runtime::new(), load(&crane()));
        let own = spawn(&mut runtime, &asset, [0.0, 0.0, 20.0]);
        runtime.world_mut().despawn(own[doomed]).unwrap();
        runtime.set_transform(own[3], Transform::IDENTITY).unwrap();
        let pending = runtime.snapshot();
        for _ in 0..2 {
            run(&mut runtime, 2);
            assert_at(&runtime, own[5], [5.0, 0.5, 20.0]);
            runtime.restore(&pending);
        }
        run(&mut runtime, 1);
        runtime.set_transform(own[5], Transform::IDENTITY).unwrap();
        assert_at(&runtime, own[5], [5.0, 0.0, 20.0]);
    }
}

#[test]
fn a_skinned_mesh_outlives_one_of_its_joints() {
    let mut gltf = crane();
    let (joints, weights) = (gltf.accessor(&[[0u16; 4]; 4]), gltf.accessor(&[[1f32, 0.0, 0.0, 0.0]; 4]));
    let mesh = gltf.mesh(&Shape::quad(1.0, 1.0), None);
    let attributes = &mut gltf.json["meshes"][mesh]["primitives"][0]["attributes"];
    (attributes["JOINTS_0"], attributes["WEIGHTS_0"]) = (joints.into(), weights.into());
    let skin = gltf.add("skins", json!({ "joints": [0, 2] }));
    let skinned = gltf.root(json!({ "mesh": mesh, "skin": skin }));
    let mut played = Played::new(&gltf);
    played.runtime.despawn_node(played.node("Hand")).unwrap();
    let hit = played.runtime.pick(Ray::new([0.0, 0.0, 5.0], DVec3::NEG_Z));
    assert_eq!(hit.map(|hit| hit.node), Some(played.node(skinned)));
}

#[test]
fn following_a_holder_allocates_nothing() {
    let (mut runtime, asset) = (Runtime::new(), load(&crane()));
    let [a, b] = [(); 2].map(|()| spawn(&mut runtime, &asset, [0.0; 3]));
    runtime.attach(b[0], a[3], Transform::IDENTITY).unwrap();
    runtime.attach(a[4], b[3], Transform::IDENTITY).unwrap();
    run(&mut runtime, 5);
    let snapshot = runtime.snapshot();
    let count = allocation_counter::measure(|| {
        run(&mut runtime, 30);
        runtime.restore(&snapshot);
    });
    assert_eq!(count.count_total, 0);
}
