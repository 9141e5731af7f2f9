//! One module for each pass.

pub mod ambient_occlusion;
pub mod bindings;
pub mod bloom;
pub mod exposure;
#[cfg(feature = "physics")]
pub mod outlines;
pub mod output;
pub mod shadows;
pub mod sky;
pub mod transmission;
