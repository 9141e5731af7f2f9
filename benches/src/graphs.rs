//! Behavior graphs. Variable 0 of each is its checksum.

use gltf_authoring::{Gltf, Graph, Input};
use serde_json::json;

const LOOP_STEPS: i32 = 10_000;

/// On each tick, a loop of 10,000 steps that each take 20 math operations.
pub fn math_loop() -> Gltf {
    let graph = Graph::new();
    let sum = graph.variable("sum", 0.0);
    let repeat = graph.repeat(LOOP_STEPS);
    let two = |op, a: &Input, b: Input| graph.math(op, [a.clone(), b]);
    let one = |op, a: Input| graph.math(op, [a]);

    let index: Input = graph.node("type/intToFloat").input("a", repeat.output("index")).into();
    let x = two("mul", &index, 0.001.into());
    let wave = two("mul", &one("sin", x.clone()), one("cos", two("add", &x, sum.get())));
    let curve = two("add", &two("mul", &two("sub", &two("mul", &x, x.clone()), 3.0.into()), x.clone()), 1.5.into());
    let root = one("sqrt", two("add", &one("abs", curve), 1.0.into()));
    let clamped = two("max", &two("min", &two("div", &wave, root), 0.4.into()), (-0.4).into());
    let next = two("add", &two("mul", &sum.get(), 0.99.into()), one("neg", one("fract", clamped)));
    graph.node("event/onTick").then(repeat).flow("loopBody", sum.set(next));
    graph.to_document()
}

/// One tick of [`math_loop`], in plain Rust.
pub fn math_loop_in_rust(sum: f64) -> f64 {
    (0..LOOP_STEPS).fold(sum, |sum, index| {
        let x = f64::from(index) * 0.001;
        let wave = x.sin() * (x + sum).cos();
        let curve = (x * x - 3.0) * x + 1.5;
        let clamped = (wave / (curve.abs() + 1.0).sqrt()).clamp(-0.4, 0.4);
        sum * 0.99 + -(clamped - clamped.floor())
    })
}

/// On each tick, reads and writes the translations of 1,000 nodes through a pointer template.
pub fn pointer_loop() -> Gltf {
    const NODES: i32 = 1000;
    let (mut gltf, graph) = (Gltf::new(), Graph::new());
    (0..NODES).for_each(|node| _ = gltf.root(json!({ "translation": [0, node, 0] })));
    let (last, repeat) = (graph.variable("last", [0.0; 3]), graph.repeat(NODES));
    let translation =
        |verb, node: Input| graph.pointer(verb, "/nodes/[node]/translation", "float3").input("node", node);
    let moved =
        graph.math("add", [translation("get", repeat.output("index")).output("value"), [0.0, 0.5, 0.25].into()]);
    let checksum = last.set(translation("get", (NODES - 1).into()).output("value"));
    graph
        .node("event/onTick")
        .then(repeat)
        .flow("loopBody", translation("set", repeat.output("index")).input("value", moved))
        .flow("completed", checksum);
    gltf.graph(&graph);
    gltf
}

/// On each tick, sends and receives 1,000 custom events, and sets 50 delays of 0.095 s.
pub fn event_storm() -> Gltf {
    let graph = Graph::new();
    let (received, fired) = (graph.variable("received", 0), graph.variable("fired", 0));
    let ping = graph.event("ping", [("amount", 1.into())]);
    let sends = graph.repeat(1000).flow("loopBody", graph.send(ping).input("amount", 1));
    let delays = graph
        .repeat(50)
        .flow("loopBody", graph.node("flow/setDelay").input("duration", 0.095).flow("done", fired.increase(1)));
    graph.node("event/onTick").then(graph.sequence([sends, delays]));
    let receive = graph.receive(ping);
    receive.then(received.increase(receive.output("amount")));
    graph.to_document()
}
