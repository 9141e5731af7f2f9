//! Builds glTF files in code, for the demo, the tests and the benchmarks.
//!
//! It knows nothing of the runtime, and checks nothing: a test may want a broken file.

mod damage;
mod desktop;
mod document;
mod environment;
mod graph;
mod humanoid;
mod shapes;
mod sound;

pub use damage::{damage, damage_bytes};
pub use desktop::{Process, XServer};
pub use document::Gltf;
pub use environment::{corpus, required};
pub use graph::{Graph, Input, Node, Variable};
pub use humanoid::{Bones, Humanoid};
pub use shapes::Shape;
pub use sound::{TONE_LEVEL, tone, wav};
