//! The library's tests, through its public API. They are one binary, because linking is slow.

mod allocation;
mod animation;
mod aspect_ratio;
#[cfg(feature = "audio")]
mod audio;
#[cfg(feature = "avatar")]
mod avatar;
#[cfg(all(feature = "audio", feature = "avatar", feature = "physics"))]
mod bad_numbers;
mod build;
mod cheap_access;
mod extras;
mod files;
mod framing;
#[cfg(feature = "gltf")]
mod gltf_crate;
mod graph;
mod hierarchy;
mod instances;
mod layers;
mod loading;
mod object_model;
#[cfg(feature = "physics")]
mod physics;
mod picking;
mod progress;
mod recording;
#[cfg(feature = "render")]
mod render;
mod scenario;
mod snapshots;
mod stored;
mod support;
mod swaps;
mod timeline;
#[cfg(feature = "tools")]
mod tools;
