//! The poses of skinned and morphed meshes, and room on the GPU for their deformed vertices.
//!
//! The copies of one set of vertices lie in one buffer, a pool, so that they can share a draw call. A pose is applied
//! when it has changed and something draws it, and the result serves every pass and view until it changes again.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{DVec3, Vec4};
use slab::Slab;

use crate::render::device::context::Context;
use crate::render::resources::GpuVertices;
use crate::scene::Pose;

pub(in crate::render) type PoseId = u32;
pub(in crate::render) type PoolId = u32;

/// The most that WebGPU dispatches along one axis.
pub(in crate::render) const MAX_WORKGROUPS: usize = 65_535;

#[derive(Default)]
pub(in crate::render) struct Deformations {
    pub poses: Slab<GpuPose>,
    pub pools: Slab<Pool>,
    /// By the address of their vertices.
    pools_of: HashMap<usize, Vec<PoolId>>,
    /// The stale poses that this frame draws.
    pub requested: Vec<PoseId>,
    scratch: Vec<Vec4>,
}

/// The joints and weights of one node.
#[derive(Default)]
pub(in crate::render) struct GpuPose {
    /// Its part of `poses` in skinning.wgsl: the joints, and then the targets whose weight is not zero.
    pub vectors: Vec<Vec4>,
    pub joint_count: usize,
    pub copies: Vec<VertexCopy>,
    is_stale: bool,
}

/// One set of vertices in one pose.
#[derive(Clone, Copy)]
pub(in crate::render) struct VertexCopy {
    pub pool: PoolId,
    pub first_vertex: u32,
    pub is_skinned: bool,
    /// A primitive may have fewer targets than others of its mesh.
    pub target_count: usize,
}

pub(in crate::render) struct Pool {
    pub vertices: Arc<GpuVertices>,
    places: Slab<()>,
    /// The copies that the device's largest storage buffer holds.
    pub limit: usize,
    /// The copies that its buffer must have room for.
    pub extent: usize,
    /// Made by the skinning pass.
    pub gpu: Option<GpuPool>,
}

pub(in crate::render) struct GpuPool {
    pub buffer: wgpu::Buffer,
    /// Bind group 1 of the skinning pass.
    pub for_skinning: wgpu::BindGroup,
    /// Bind group 2 of a draw.
    pub for_drawing: wgpu::BindGroup,
}

/// The bytes of one deformed copy of some vertices.
pub(in crate::render) fn copy_bytes(vertices: &GpuVertices) -> u64 {
    (vertices.count * vertices.layout.deformed_slots() * size_of::<Vec4>()) as u64
}

/// The point that a pose's skinned vertices are relative to, so that f32 holds them wherever it is.
pub(super) fn skin_origin(pose: &Pose) -> DVec3 {
    pose.joints.iter().map(|joint| joint.translation).find(|origin| origin.is_finite()).unwrap_or_default()
}

impl Deformations {
    pub(super) fn insert_pose(&mut self) -> PoseId {
        self.poses.insert(GpuPose { is_stale: true, ..GpuPose::default() }) as PoseId
    }

    /// Primitives that share vertices share a copy.
    pub(super) fn copy_of(
        &mut self,
        context: &Context,
        pose: PoseId,
        vertices: &Arc<GpuVertices>,
        is_skinned: bool,
        target_count: usize,
    ) -> VertexCopy {
        let Self { poses, pools, pools_of, .. } = self;
        let copies = &mut poses[pose as usize].copies;
        if let Some(known) = copies.iter().find(|copy| Arc::ptr_eq(&pools[copy.pool as usize].vertices, vertices)) {
            return *known;
        }
        let own_pools = pools_of.entry(Arc::as_ptr(vertices).addr()).or_default();
        let has_room = |id: &PoolId| pools[*id as usize].places.len() < pools[*id as usize].limit;
        let id = own_pools.iter().copied().find(has_room).unwrap_or_else(|| {
            let limit = (context.largest_storage_buffer() / copy_bytes(vertices)).clamp(1, MAX_WORKGROUPS as u64);
            let pool =
                Pool { vertices: vertices.clone(), places: Slab::new(), limit: limit as usize, extent: 0, gpu: None };
            let id = pools.insert(pool) as PoolId;
            own_pools.push(id);
            id
        });
        let pool = &mut pools[id as usize];
        let place = pool.places.insert(());
        pool.extent = pool.extent.max(place + 1);
        let copy = VertexCopy { pool: id, first_vertex: (place * vertices.count) as u32, is_skinned, target_count };
        copies.push(copy);
        copy
    }

    pub(super) fn remove_pose(&mut self, pose: PoseId) {
        for copy in self.poses.remove(pose as usize).copies {
            let pool = &mut self.pools[copy.pool as usize];
            pool.places.remove(copy.first_vertex as usize / pool.vertices.count);
            if !pool.places.is_empty() {
                continue;
            }
            let address = Arc::as_ptr(&self.pools.remove(copy.pool as usize).vertices).addr();
            let others = self.pools_of.entry(address).or_default();
            others.retain(|other| *other != copy.pool);
            if others.is_empty() {
                self.pools_of.remove(&address);
            }
        }
    }

    /// Returns whether it differs from before.
    pub(super) fn set_pose(&mut self, id: PoseId, pose: &Pose) -> bool {
        let (vectors, origin) = (&mut self.scratch, skin_origin(pose));
        vectors.clear();
        for joint in &pose.joints {
            let translation = joint.translation - origin;
            vectors.extend([0, 1, 2].map(|row| joint.matrix3.row(row).extend(translation[row]).as_vec4()));
        }
        let active = pose.weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0);
        vectors.extend(active.map(|(target, weight)| Vec4::new(target as f32, *weight as f32, 0.0, 0.0)));

        let own = &mut self.poses[id as usize];
        if *vectors == own.vectors {
            return false;
        }
        own.vectors.clone_from(vectors);
        (own.joint_count, own.is_stale) = (pose.joints.len(), true);
        true
    }

    /// Notes that this frame draws these poses.
    pub fn request(&mut self, poses: &[PoseId]) {
        for &id in poses {
            let pose = &mut self.poses[id as usize];
            if pose.is_stale {
                pose.is_stale = false;
                self.requested.push(id);
            }
        }
    }
}
