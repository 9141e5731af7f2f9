//! Conversions from and to the types of the `gltf` crate.

mod document;
mod load;
mod unpack;

pub use document::GltfDocument;
