//! What a host can do to a graph, and learn from it.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use gltf_authoring::{Gltf, Graph, Input, Node};
use gltf_runtime::{Error, EventKind, GraphStatus, Loader, Operation, Runtime, Value, ValueType};

use super::harness::*;
use crate::support::{Played, load};

fn listener() -> Played {
    let graph = Graph::new();
    let receive = graph.receive(graph.event("order", [("count", 7.into()), ("price", Input::default_of("float"))]));
    receive.then(graph.log("{a}@{b}").input("a", receive.output("count")).input("b", receive.output("price")));
    play(&graph)
}

#[test]
fn values_left_out_of_an_event_return_to_their_initial_ones() {
    let mut played = listener();
    for values in [&[("count", 1.into())][..], &[("price", 2.5.into())], &[]] {
        played.runtime.send_event(played.instance, "order", values).unwrap();
    }
    assert_eq!(played.timeline(2, 1.0), ["1@NaN 7@2.5 7@NaN", ""]);
}

#[test]
fn a_bad_event_is_an_error_and_is_not_sent() {
    let mut played = listener();
    let mut send =
        |id, socket, value: Value| played.runtime.send_event(played.instance, id, &[(socket, value)]).unwrap_err();
    assert!(matches!(send("Order", "count", 1.into()), Error::NotFound { known, .. } if known == ["order"]));
    assert!(matches!(send("order", "amount", 1.into()), Error::NotFound { known, .. } if known == ["count", "price"]));
    assert!(matches!(send("order", "count", 1.5.into()), Error::WrongType { expected: ValueType::Int, .. }));
    assert!(matches!(send("order", "price", true.into()), Error::WrongType { expected: ValueType::Float, .. }));
    assert_eq!(played.step(1.0), "");
}

#[test]
fn only_events_with_an_id_reach_the_host_and_each_does_once() {
    let graph = Graph::new();
    let (private, public) = (graph.event("", []), graph.event("scored", [("z", 0.into()), ("a", false.into())]));
    on_start(&graph, [graph.send(private), after(&graph, 1.0, graph.send(public).input("a", true).input("z", 3))]);
    let mut played = play(&graph);
    let events: Vec<_> = played.tick(1.0).tick(1.0).tick(1.0).runtime.drain_events().collect();
    let [event] = &events[..] else { panic!("{events:?}") };
    let EventKind::Custom { id, values, .. } = &event.kind else { panic!("{event:?}") };
    assert_eq!((event.tick, event.instance, id.as_str()), (2, played.instance, "scored"));
    assert_eq!(*values, [("z".to_owned(), Value::Int(3)), ("a".to_owned(), Value::Bool(true))]);
    assert_eq!(played.runtime.drain_events().count(), 0);
}

#[test]
fn variables_are_reached_by_name_or_index() {
    let graph = Graph::new();
    let [speed, ..] = ["speed", "twin", "twin"].map(|name| graph.variable(name, 1.0));
    on_tick(&graph, [show(&graph, speed.get())]);
    let mut played = play(&graph);
    let (runtime, instance) = (&mut played.runtime, played.instance);
    runtime.set_variable(instance, "speed", 4).unwrap();
    runtime.set_variable(instance, 2, 0.5).unwrap();
    assert_eq!(runtime.variable(instance, 0), Ok(4.0));
    assert!(
        matches!(runtime.variable::<f64>(instance, "twin"), Err(Error::Ambiguous { indices, .. }) if indices == [1, 2])
    );
    assert!(matches!(runtime.variable::<f64>(instance, 3), Err(Error::NotFound { .. })));
    assert!(matches!(runtime.variable::<bool>(instance, "speed"), Err(Error::WrongType { .. })));
    assert!(matches!(runtime.set_variable(instance, "speed", [1.0; 2]), Err(Error::WrongType { .. })));
    let expected =
        [("speed", 4.0), ("twin", 1.0), ("twin", 0.5)].map(|(name, value)| (Some(name), Value::Float(value)));
    assert_eq!(runtime.variables(instance).collect::<Vec<_>>(), expected);
    assert_eq!(played.step(1.0), "4");
}

#[test]
fn a_hosts_write_ends_an_interpolation() {
    const METALLIC: &str = "/materials/0/pbrMetallicRoughness/metallicFactor";
    let graph = Graph::new();
    let nodes = [interpolate(&graph, graph.variable("v", 0.0).index), graph.pointer("interpolate", METALLIC, "float")];
    on_start(&graph, nodes.map(|node| outcomes(&graph, linear(node, 1.0, 1.0))));
    let mut played = play(&graph);
    assert_eq!(played.step(1.0), "out out");
    played.runtime.set_variable(played.instance, "v", 0.25).unwrap();
    played.runtime.set(played.instance, METALLIC, 0.25).unwrap();
    assert_eq!((played.step(1.0).as_str(), played.variable("v"), played.get(METALLIC)), ("", 0.25, 0.25));
}

#[test]
fn a_missing_graph_and_a_missing_instance_are_told_apart() {
    let mut played = Played::new(&Gltf::new());
    assert_eq!(played.status(), GraphStatus::None);
    assert_eq!(played.runtime.send_event(played.instance, "e", &[]), Err(Error::NoGraph));
    played.runtime.despawn(played.instance).unwrap();
    assert_eq!(played.runtime.variable::<Value>(played.instance, 0), Err(Error::NoSuchInstance));
}

fn hosted(graph: &Graph, operation: Operation) -> Played {
    let mut played = play_with(&Loader::new().strict(true).extension("ACME_ops"), &stage(graph));
    played.runtime.register_operation(operation);
    played
}

fn acme(graph: &Graph, a: i32) -> Node<'_> {
    graph.extension_node("ACME_ops", "acme/op", &[("a", "int")], &[("value", "int")]).input("a", a)
}

fn with_sockets(operation: Operation) -> Operation {
    operation.input("a", ValueType::Int).output("value", ValueType::Int)
}

fn doubler(extension: &str, op: &str) -> Operation {
    Operation::function(extension, op, |call| call.set_output("value", 2 * call.input::<i32>("a")?))
}

#[test]
fn a_function_serves_only_its_exact_signature() {
    let graph = Graph::new();
    on_start(&graph, [show(&graph, acme(&graph, 21))]);
    let named = || doubler("ACME_ops", "acme/op");
    for (operation, expected) in [
        (with_sockets(named()), "42"),
        (with_sockets(doubler("ACME_other", "acme/op")), "0"),
        (with_sockets(doubler("ACME_ops", "acme/other")), "0"),
        (with_sockets(named()).input("b", ValueType::Int), "0"),
        (with_sockets(named()).input("a", ValueType::Float), "0"),
        (with_sockets(named()).output("value", ValueType::Float), "0"),
        (
            with_sockets(Operation::action("ACME_ops", "acme/op", |call| call.set_output("value", 1).map(|()| "out"))),
            "0",
        ),
    ] {
        assert_eq!(hosted(&graph, operation).step(0.0), expected);
    }
}

#[test]
fn a_function_runs_once_in_each_step_that_reads_it_and_can_be_replaced() {
    let graph = Graph::new();
    let value = acme(&graph, 21);
    on_tick(&graph, [show(&graph, graph.math("add", inputs![value, value])), graph.log("-"), show(&graph, value)]);
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    let counting = Operation::function("ACME_ops", "acme/op", move |call| {
        call.set_output("value", counter.fetch_add(1, Ordering::Relaxed) as i32 + 1)
    });
    let mut played = hosted(&graph, with_sockets(counting));
    assert_eq!(played.step(1.0), "2 - 2");
    played.runtime.register_operation(with_sockets(doubler("ACME_ops", "acme/op")));
    assert_eq!((played.step(1.0).as_str(), calls.load(Ordering::Relaxed)), ("84 - 42", 2));
}

#[test]
fn an_action_chooses_its_flow_keeps_its_outputs_and_reaches_the_scene() {
    let graph = Graph::new();
    let [good, bad] = [3, -1].map(|a| outcomes(&graph, acme(&graph, a).config("target", "/nodes/2/translation")));
    on_start(&graph, [show(&graph, good), good, bad]);
    on_tick(&graph, [show(&graph, good)]);
    let shift = Operation::action("ACME_ops", "acme/op", |call| {
        let (by, target): (i32, _) = (call.input("a")?, call.configuration("target")[0].as_str().unwrap().to_owned());
        if by < 0 {
            return Ok("err");
        }
        let x = call.get::<Vec<f64>>(&target)?[0] + f64::from(by);
        call.set(&target, [x, 0.0, 0.0])?;
        call.set_output("value", x).map(|()| "out")
    });
    let mut played = hosted(&graph, with_sockets(shift));
    assert_eq!(played.timeline(2, 1.0), ["0 out err 5", "5"]);
    assert_eq!(played.get::<Vec<f64>>("/nodes/2/translation"), [5.0, 0.0, 0.0]);
}

#[test]
fn an_operations_error_halts_the_graph_at_its_node() {
    let function = Operation::function("ACME_ops", "acme/op", |call| call.input::<i32>("typo").map(drop));
    let action = Operation::action("ACME_ops", "acme/op", |call| call.set_output("typo", 1).map(|()| "out"));
    for (operation, is_action) in [(function, false), (action, true)] {
        let graph = Graph::new();
        let (tick, sequence) = (graph.node("event/onTick"), graph.node("flow/sequence"));
        let node = acme(&graph, 0);
        let failing = if is_action { outcomes(&graph, node) } else { show(&graph, node) };
        tick.then(sequence.flow("a", graph.log("before")).flow("b", failing).flow("c", graph.log("after")));
        let mut played = hosted(&graph, with_sockets(operation));
        assert_eq!(played.timeline(2, 1.0), ["before", ""]);
        let GraphStatus::Halted(cause) = played.status() else { panic!("it still runs") };
        assert!(cause.pointer == format!("{GRAPH}/nodes/2") && cause.message.contains("typo"), "{cause}");
    }
}

#[test]
fn no_operation_is_called_once_one_has_failed() {
    let graph = Graph::new();
    on_start(&graph, [show(&graph, acme(&graph, 0).input("a", acme(&graph, 0)))]);
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    let failing = Operation::function("ACME_ops", "acme/op", move |_| {
        counter.fetch_add(1, Ordering::Relaxed);
        Err(Error::NotANode)
    });
    hosted(&graph, with_sockets(failing)).ticks(1);
    assert_eq!(calls.load(Ordering::Relaxed), 1);
}

#[test]
fn tracing_reports_each_activation_while_it_is_on() {
    let graph = Graph::new();
    let repeat = graph.node("event/onTick").then(graph.repeat(1));
    repeat.flow_to("loopBody", graph.node("flow/doN").input("n", 1), "reset");
    let mut played = play(&graph);
    let mut trace = |is_tracing| -> Vec<String> {
        played.runtime.set_tracing(is_tracing);
        let describe = |kind| match kind {
            EventKind::Flow { node, operation, socket, .. } => format!("{node} {operation}:{socket}"),
            other => panic!("{other:?}"),
        };
        played.ticks(1).runtime.drain_events().map(|event| describe(event.kind)).collect()
    };
    assert_eq!(trace(true), ["0 event/onTick:", "1 flow/for:in", "2 flow/doN:reset", "1 flow/for:"]);
    assert_eq!(trace(false), [""; 0]);
}

#[test]
fn a_seed_fixes_the_draws_and_each_instance_has_its_own() {
    let graph = Graph::new();
    on_tick(&graph, [graph.variable("draw", 0.0).set(graph.node("math/random"))]);
    let asset = load(&graph.to_document());
    let run = |seed| {
        let mut runtime = Runtime::with_seed(seed);
        let instances = [(); 2].map(|()| runtime.spawn(&asset).unwrap());
        runtime.tick(1.0);
        (instances.map(|instance| runtime.variable::<f64>(instance, "draw").unwrap()), runtime.state_hash())
    };
    assert_eq!(run(1), run(1));
    assert_ne!(run(1).0, run(2).0);
    assert_ne!(run(1).0[0], run(1).0[1]);
}

#[test]
fn two_instances_share_no_state() {
    let graph = Graph::new();
    let (count, once) = (graph.variable("count", 0), graph.node("flow/doN").input("n", 1));
    let grow = graph.pointer("set", "/nodes/0/scale", "float3").input("value", [2.0; 3]);
    graph.receive(graph.event("go", [])).then(once).then(after(&graph, 1.0, count.increase(1))).then(grow);
    let mut played = play(&graph);
    let asset = played.runtime.asset(played.instance).unwrap().clone();
    let instances = [played.instance, played.runtime.spawn(&asset).unwrap()];
    for (receiver, expected) in [(0, [(1, 2.0), (0, 1.0)]), (1, [(1, 2.0), (1, 2.0)])] {
        played.runtime.send_event(instances[receiver], "go", &[]).unwrap();
        let runtime = &played.tick(1.0).tick(1.0).runtime;
        let scale = |instance| runtime.get::<Vec<f64>>(instance, "/nodes/0/scale").unwrap()[0];
        assert_eq!(instances.map(|instance| (runtime.variable(instance, "count").unwrap(), scale(instance))), expected);
    }
}

#[test]
fn an_operations_write_ends_an_interpolation_and_its_own_error_halts() {
    const METALLIC: &str = "/materials/0/pbrMetallicRoughness/metallicFactor";
    let graph = Graph::new();
    let rise = linear(graph.pointer("interpolate", METALLIC, "float"), 1.0, 4.0);
    on_start(&graph, [rise, acme(&graph, 0), after(&graph, 2.0, acme(&graph, 1))]);
    let write = Operation::action("ACME_ops", "acme/op", |call| {
        assert!(call.get::<bool>("/extensions/KHR_interactivity/asset/extensions/KHR_interactivity/enabled")?);
        match call.input("a")? {
            0 => call.set(METALLIC, 0.25).map(|()| "out"),
            _ => Err(Error::Host("out of gold".into())),
        }
    });
    let mut played = hosted(&graph, with_sockets(write));
    assert_eq!(played.tick(1.0).tick(1.0).get::<f64>(METALLIC), 0.25);
    assert!(matches!(played.tick(1.0).status(), GraphStatus::Halted(cause) if cause.message.ends_with("out of gold")));
}
