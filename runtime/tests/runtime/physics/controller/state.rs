//! Characters in snapshots and saves.

use gltf_runtime::EventKind;

use super::*;
use crate::snapshots::{load_portably, save};

/// A character with a filter, which walks off a moving deck, through a trigger and a curtain, and into a crate.
fn journey() -> Hero {
    let mut level = Level::new();
    let [deck, zone] = [[3.0, 0.6, 3.0], [6.0, 3.0, 6.0]].map(|size| level.gltf.shape("box", json!({ "size": size })));
    level.gltf.body(deck, [0.0, 0.31, 0.0], json!({ "motion": { "type": "kinematic", "linearVelocity": [-1, 0, 0] } }));
    level.gltf.root(part([0.0; 3], json!({ "trigger": { "shape": zone } })));
    let curtain = level.block([2.0, 0.0, -5.0], [2.1, 3.0, 5.0]);
    let filter =
        level.gltf.add("extensions/OMI_physics_body/collisionFilters", json!({ "collisionSystems": ["cloth"] }));
    level
        .gltf
        .amend(curtain, json!({ "extensions": { "OMI_physics_body": { "collider": { "collisionFilter": filter } } } }));
    level.crate_at(4.0, 1.0, 10.0);
    let mut hero =
        level.enter_as([0.0, 0.61, 0.0], ControllerSettings::new().ignored_systems(["cloth"]).turn_rate(2.0));
    hero.steer().walk([2.5, 0.0, 0.0]);
    hero
}

#[test]
fn a_restore_repeats_the_run_even_in_another_runtime_or_after_a_removal() {
    let mut hero = journey();
    for _ in 0..6 {
        let snapshot = hero.played.tick(0.007).runtime.snapshot();
        let hash = hero.played.seconds(0.5).runtime.state_hash();
        let mut other = Played { runtime: Runtime::new(), instance: hero.played.instance };
        hero.played.runtime.remove_controller(hero.entity).unwrap();
        for played in [&mut hero.played, &mut other] {
            played.runtime.restore(&snapshot);
            assert_eq!(played.seconds(0.5).runtime.state_hash(), hash);
        }
    }
    let before = hero.played.runtime.state_hash();
    hero.steer().walk([0.0; 3]);
    assert!(hero.feet().x > 4.0 && hero.played.runtime.state_hash() != before);
}

#[test]
fn it_goes_on_alike_from_either_part_of_a_save_and_enters_no_trigger_twice() {
    let mut hero = journey();
    for _ in 0..9 {
        hero.played.tick(0.007).runtime.drain_events().count();
        let (runtime, instance) = (&hero.played.runtime, hero.played.instance);
        let assets: Vec<_> = runtime.instances().map(|it| runtime.asset(it).unwrap().clone()).collect();
        let mut exact = Played { runtime: Runtime::new(), instance };
        exact.runtime.load(&save(runtime)[..], &assets).unwrap();
        let mut portable = Played { runtime: load_portably(&save(runtime), &assets), instance };

        let crossings = |played: &mut Played| {
            let events = played.seconds(0.3).runtime.drain_events();
            events
                .filter(|it| matches!(it.kind, EventKind::TriggerEnter { .. } | EventKind::TriggerExit { .. }))
                .count()
        };
        let expected = crossings(&mut hero.played);
        assert_eq!([crossings(&mut exact), crossings(&mut portable)], [expected; 2]);
        assert_eq!(exact.runtime.state_hash(), hero.played.runtime.state_hash());
        let entity = portable.runtime.root(portable.runtime.instances().last().unwrap()).unwrap();
        // The portable part lacks one step's push on the crate.
        assert_near(portable.runtime.controller(entity).unwrap().position(), hero.feet().into(), 0.04);
    }
}
