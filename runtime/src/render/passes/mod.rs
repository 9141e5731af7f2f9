//! One module for each pass.

pub mod ambient_occlusion;
pub mod bindings;
pub mod bloom;
pub mod depth_prepass;
pub mod exposure;
#[cfg(feature = "physics")]
pub mod outlines;
pub mod output;
pub mod shadows;
pub mod skinning;
pub mod sky;
pub mod transmission;
