//! The files of the game example: `level.glb`, a chain of islands in the sky, and `hero.glb`.
//!
//! The way leads along +Z through a garden, over a gap to a depot, and by road to a lighthouse. What the game needs to
//! know of a node is in its `extras`, as Blender's custom properties would be. Gates, sounds and what has fallen off are
//! left to the level's graph.

mod depot;
mod gap;
mod garden;
mod gate;
mod hero;
mod lettering;
mod level;
mod lighthouse;
mod road;
mod sky;
mod terrain;

use gltf_authoring::{Gltf, Graph};
use serde_json::json;

pub use self::hero::hero;
use self::level::Level;

pub fn level() -> Gltf {
    let graph = Graph::new();
    let mut level = Level::new(&graph);
    let start = garden::add(&mut level);
    gap::add(&mut level);
    depot::add(&mut level);
    road::add(&mut level);
    lighthouse::add(&mut level);
    sky::add(&mut level);

    // The game keeps its progress here, so that a save of the runtime is a save of the game.
    graph.variable("checkpoint", start as i32);
    graph.variable("score", 0);
    graph.variable("finishTime", 0.0);

    let mut gltf = level.yard.gltf;
    gltf.json["scenes"][0]["name"] = "Beacon".into();
    gltf.json["scenes"][0]["extras"] = json!({ "floor": level::ABYSS, "topScore": level.top_score });
    gltf.graph(&graph).clone()
}
