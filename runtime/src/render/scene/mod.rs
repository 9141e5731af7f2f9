//! What there is to draw, and which of it a view sees.

pub mod draws;
mod lod;
pub mod objects;
mod sorting;
pub mod visible_set;
