//! An embeddable real-time runtime for interactive glTF scenes.
//!
//! A file's looks, animation, logic (KHR_interactivity), physics and sound run with no game code: inside
//! your game, on your device and in your loop, or headless in a test, the same on every run.
//!
//! Its goals, in order: be right by the specifications; open the files that people really have;
//! be deterministic; be fast; keep the API small.
//!
//! ```
//! use gltf_runtime::glam::Quat;
//! use gltf_runtime::{Asset, Runtime};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/door.glb");
//! let asset = Asset::open(path)?;
//! let mut runtime = Runtime::new();
//! let room = runtime.spawn(&asset)?;
//!
//! runtime.select(runtime.find_node(room, "Button")?);
//! for _ in 0..120 {
//!     runtime.tick(1.0 / 60.0);
//! }
//!
//! assert!(runtime.variable::<bool>(room, "opened")?);
//! let turned: Quat = runtime.get(room, "/nodes/0/rotation")?;
//! for event in runtime.drain_events() {
//!     println!("{event:?}");
//! }
//! # Ok(())
//! # }
//! ```
//!
//! [`Asset`] loads, [`build`] makes one from code, [`Runtime`] simulates, the `render` module draws, and [`scenario`] tests.
//!
//! # Features
//!
//! - `audio` (default): decoding and mixing sound, through kira.
//! - `audio-device`: playing it on the system's device. On Linux it needs ALSA.
//! - `physics` (default): rigid bodies, joints and vehicles, through rapier3d.
//! - `render` (default): the wgpu renderer and the image decoders.
//! - `avatar` (default): characters.
//! - `basisu`, `draco`, `meshopt` (default): one codec each.
//! - `gltf`: loading from the types of the `gltf` crate, and converting to them.
//! - `tools`: inspecting, validating, auditing and converting files.
//! - `techniques` (default): the GLSL shaders of glTF 1.0 and KHR_techniques_webgl.

// Each module uses only those above it.
mod limits;
mod state;

mod math;
mod node_events;

mod value;

mod error;

mod key;
mod progress;

mod document;

// Every build checks all of a file, so that it is refused or taken alike. Only the renderer reads some of it.
#[cfg_attr(not(feature = "render"), expect(dead_code, unused_imports))]
mod asset;

mod scene;

mod event;
mod property;

mod subsystem;

pub mod animation;
#[cfg(feature = "audio")]
pub mod audio;
#[cfg(not(feature = "audio"))]
mod audio {
    pub(crate) use crate::subsystem::Disabled as Audio;
}
#[cfg(feature = "physics")]
pub mod physics;
#[cfg(not(feature = "physics"))]
mod physics {
    pub(crate) use crate::subsystem::Disabled as Physics;
}

#[cfg(feature = "avatar")]
pub mod avatar;
#[cfg(not(feature = "avatar"))]
mod avatar {
    pub(crate) use crate::subsystem::Disabled as Characters;
}
mod behavior;

mod runtime;

pub mod build;
pub mod camera;
#[cfg(feature = "gltf")]
mod gltf_crate;
#[cfg(feature = "render")]
pub mod render;
pub mod scenario;
#[cfg(feature = "tools")]
pub mod tools;

#[cfg(feature = "render")]
pub use wgpu;
#[cfg(feature = "gltf")]
pub use {crate::gltf_crate::GltfDocument, gltf};
pub use {glam, hecs, serde_json};

pub use crate::animation::Playback;
pub use crate::asset::{Bounds, NodeFlags, Projection, Slot as TextureSlot, Transform};
pub use crate::behavior::{Call, FlowSocket, GraphNode, GraphView, InputSocket, Operation};
pub use crate::document::Resolver;
pub use crate::error::{Diagnostic, DiagnosticKind, Error, LoadError};
pub use crate::event::{Event, EventKind, EventQueue};
pub use crate::key::Key;
pub use crate::limits::Limits;
pub use crate::progress::LoadProgress;
pub use crate::runtime::{
    Aim, Asset, GraphStatus, Loader, Loading, PropertyHandle, PropertyValue, ResumeOptions, Resumed, Runtime,
    SaveError, Snapshot, SpawnOptions,
};
pub use crate::scene::{GlobalTransform, Hit, Instance, MorphWeights, Node, Ray, View, Viewpoint};
pub use crate::value::{FromValue, PropertyType, Ref, Value, ValueType};
