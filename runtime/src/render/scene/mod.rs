//! The scene as the GPU keeps it between frames, and what a view sees of it.
//!
//! An *object* is one copy of one primitive, and a *batch* is the objects that can share a draw call. `retained` reads
//! the runtime's log of changes, `instance` finds the meshes that each reaches, and `mesh_node` updates their `objects`.
//! Those note their `changes`, from which each view mends its `visible_set` and its shadow maps.

mod adjacency;
pub mod batches;
pub mod buckets;
pub mod bvh;
pub mod casting;
pub mod changes;
pub mod deformations;
pub mod draws;
mod instance;
mod instance_lods;
pub mod lod;
mod materials;
mod mesh_node;
mod object_buffer;
pub mod objects;
mod occluder_mesh;
mod occlusion_culling;
mod overdraw;
pub mod retained;
pub mod sorted_draws;
mod sorting;
mod techniques;
pub mod visible_set;
