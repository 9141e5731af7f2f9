//! What there is to draw, and which of it a view sees.

#[cfg_attr(not(test), expect(dead_code))]
pub mod bvh;
pub mod draws;
mod lod;
pub mod objects;
mod sorting;
pub mod visible_set;
