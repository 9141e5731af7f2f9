//! How loading grows with a file: `cargo bench --bench loading`.

use gltf_authoring::{Gltf, Graph, Shape};
use gltf_runtime::{Asset, Runtime};
use gltf_runtime_benches::median_milliseconds;
use serde_json::json;

/// A tree in which each node has four children and a mesh.
fn nodes(count: usize) -> Gltf {
    let mut gltf = Gltf::new();
    let mesh = gltf.mesh(&Shape::quad(1.0, 1.0), None);
    gltf.root(json!({}));
    for node in 1..count {
        gltf.child((node - 1) / 4, json!({ "name": format!("Node {node}"), "mesh": mesh, "translation": [1, 0, 0] }));
    }
    gltf
}

/// One long flow, of which each step takes three nodes.
fn graph_nodes(count: usize) -> Gltf {
    let graph = Graph::new();
    let sum = graph.variable("sum", 0);
    (0..count / 3).fold(graph.node("event/onTick"), |last, _| last.then(sum.increase(1)));
    graph.to_document()
}

fn main() {
    println!("| File | To load and spawn | Peak memory | For each node |\n|---|---|---|---|");
    let files = [10_000, 30_000, 100_000].map(|count| (count, "nodes", nodes(count)));
    let graphs = [3000, 10_000, 30_000].map(|count| (count, "graph nodes", graph_nodes(count)));
    for (count, kind, gltf) in files.into_iter().chain(graphs) {
        let bytes = gltf.to_glb();
        let load = || _ = Runtime::new().spawn(&Asset::from_bytes(&bytes[..]).unwrap()).unwrap();
        let (time, peak) = (median_milliseconds(9, load), allocation_counter::measure(load).bytes_max as f64);
        let each = [time * 1e3, peak / 1e3].map(|amount| amount / count as f64);
        println!("| {count} {kind} | {time:.1} ms | {:.1} MB | {:.1} µs, {:.1} kB |", peak / 1e6, each[0], each[1]);
    }
}
