//! Morphs and skins the meshes whose pose has changed, once for all of a frame's passes.

use std::ops::Range;

use glam::Vec4;
use wgpu::{BindingType, BufferBindingType, BufferUsages, ShaderStages};

use crate::asset::Attribute;
use crate::render::device::context::{Context, binding};
use crate::render::device::growing_buffer::GrowingBuffer;
use crate::render::pipelines::layouts;
use crate::render::pipelines::vertex_layout::{VertexLayout, components, floats_in};
use crate::render::resources::GpuVertices;
use crate::render::scene::deformations::{Deformations, GpuPool, MAX_WORKGROUPS, Pool, PoolId, copy_bytes};

const WORKGROUP_SIZE: usize = 64;
const NOT_MORPHED: u32 = u32::MAX;

/// `Dispatch` in skinning.wgsl. Its size is what a dynamic offset must be a multiple of.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Dispatch {
    vertex_count: u32,
    rest_stride: u32,
    morph_stride: u32,
    influences: u32,
    slots: u32,
    first_job: u32,
    padding: [u32; 2],
    attributes: [[u32; 4]; 14],
}

/// `Job` in skinning.wgsl.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Job {
    first_joint: u32,
    joint_count: u32,
    first_morph: u32,
    morph_count: u32,
    first_vertex: u32,
}

pub(in crate::render) struct Skinning {
    dispatches: GrowingBuffer,
    jobs: GrowingBuffer,
    poses: GrowingBuffer,
}

impl Skinning {
    pub fn new(context: &Context) -> Self {
        Self {
            dispatches: GrowingBuffer::new(context, BufferUsages::UNIFORM),
            jobs: GrowingBuffer::new(context, BufferUsages::STORAGE),
            poses: GrowingBuffer::new(context, BufferUsages::STORAGE),
        }
    }

    /// Applies the poses that have been requested.
    pub fn run(&mut self, context: &Context, encoder: &mut wgpu::CommandEncoder, deformations: &mut Deformations) {
        if deformations.requested.is_empty() {
            return;
        }
        let (poses, jobs) = list_jobs(deformations);
        let mut dispatches: Vec<(PoolId, Range<usize>)> = Vec::new();
        for of_pool in jobs.chunk_by(|a, b| a.0 == b.0) {
            let (pool, start) = (of_pool[0].0, dispatches.last().map_or(0, |(_, jobs)| jobs.end));
            make_room(context, encoder, &mut deformations.pools[pool as usize]);
            dispatches.push((pool, start..start + of_pool.len()));
        }
        let pool = |id: &PoolId| &deformations.pools[*id as usize];
        let uniforms = dispatches.iter().map(|(id, jobs)| Dispatch::new(&pool(id).vertices, jobs.start));
        self.dispatches.write(context, encoder, &uniforms.collect::<Vec<_>>());
        self.jobs.write(context, encoder, &jobs.iter().map(|(_, job)| *job).collect::<Vec<_>>());
        self.poses.write(context, encoder, &poses);

        let [jobs, poses] = [&self.jobs, &self.poses].map(|it| it.buffer.as_entire_binding());
        let bindings = context
            .cached_bind(&frame_layout(context), [self.dispatches.start(size_of::<Dispatch>() as u64), jobs, poses]);
        let mut pass = context.compute_pass(encoder, "skinning");
        for (index, (id, jobs)) in dispatches.iter().enumerate() {
            let Pool { vertices, gpu: Some(gpu), .. } = pool(id) else { continue };
            pass.set_pipeline(&pipeline(context, &vertices.layout));
            pass.set_bind_group(0, &bindings, &[(index * size_of::<Dispatch>()) as u32]);
            pass.set_bind_group(1, &gpu.for_skinning, &[]);
            let workgroups = vertices.count.div_ceil(WORKGROUP_SIZE);
            let (along_x, along_z) = (workgroups.min(MAX_WORKGROUPS), workgroups.div_ceil(MAX_WORKGROUPS));
            pass.dispatch_workgroups(along_x as u32, jobs.len() as u32, along_z as u32);
        }
    }
}

/// Takes the requested poses. Returns `poses` of skinning.wgsl, and a job for each copy, in the order of their pools.
fn list_jobs(deformations: &mut Deformations) -> (Vec<Vec4>, Vec<(PoolId, Job)>) {
    let (mut vectors, mut jobs) = (Vec::new(), Vec::new());
    for id in deformations.requested.drain(..) {
        let pose = &deformations.poses[id as usize];
        let (start, morphs) = (vectors.len(), &pose.vectors[3 * pose.joint_count..]);
        vectors.extend_from_slice(&pose.vectors);
        for copy in &pose.copies {
            let job = Job {
                first_joint: start as u32,
                joint_count: if copy.is_skinned { pose.joint_count as u32 } else { 0 },
                first_morph: (vectors.len() - morphs.len()) as u32,
                morph_count: morphs.partition_point(|morph| (morph.x as usize) < copy.target_count) as u32,
                first_vertex: copy.first_vertex,
            };
            jobs.push((copy.pool, job));
        }
    }
    jobs.sort_by_key(|(pool, _)| *pool);
    (vectors, jobs)
}

/// Gives a pool a buffer that holds all its copies. Those that it had stay.
fn make_room(context: &Context, encoder: &mut wgpu::CommandEncoder, pool: &mut Pool) {
    let (vertices, copy_bytes) = (&pool.vertices, copy_bytes(&pool.vertices));
    let capacity = pool.gpu.as_ref().map_or(0, |gpu| gpu.buffer.size() / copy_bytes) as usize;
    let Some(deformation) = vertices.deformation.as_ref().filter(|_| pool.extent > capacity) else { return };
    let buffer = context.device.create_buffer(&wgpu::BufferDescriptor {
        label: Some("deformed vertices"),
        size: pool.extent.max(capacity + capacity / 2).min(pool.limit) as u64 * copy_bytes,
        usage: BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST,
        mapped_at_creation: false,
    });
    if let Some(old) = &pool.gpu {
        encoder.copy_buffer_to_buffer(&old.buffer, 0, &buffer, 0, old.buffer.size());
    }
    let buffers = [&vertices.buffer, deformation, &buffer].map(wgpu::Buffer::as_entire_binding);
    pool.gpu = Some(GpuPool {
        for_skinning: context.bind(&pool_layout(context), buffers),
        for_drawing: context.bind(&layouts::deformed_vertices(context), [buffer.as_entire_binding()]),
        buffer,
    });
}

impl Dispatch {
    fn new(vertices: &GpuVertices, first_job: usize) -> Self {
        let layout = &vertices.layout;
        let offset_in = |all: &[Attribute], attribute: Attribute| {
            all.iter().position(|it| *it == attribute).map(|index| floats_in(&all[..index]) as u32)
        };
        let mut attributes = [[0; 4]; 14];
        let order =
            [Attribute::Position, Attribute::Normal, Attribute::Tangent].into_iter().chain(layout.morphed_extras());
        for (place, attribute) in attributes.iter_mut().zip(order) {
            if let Some(offset) = offset_in(&layout.attributes, attribute) {
                let morph_offset = offset_in(&layout.morphed, attribute).unwrap_or(NOT_MORPHED);
                *place = [offset, morph_offset, components(attribute) as u32, 0];
            }
        }
        Self {
            vertex_count: vertices.count as u32,
            rest_stride: floats_in(&layout.attributes) as u32,
            morph_stride: floats_in(&layout.morphed) as u32,
            influences: layout.influences as u32,
            slots: layout.deformed_slots() as u32,
            first_job: first_job as u32,
            padding: [0; 2],
            attributes,
        }
    }
}

pub(in crate::render) fn pipeline(context: &Context, vertices: &VertexLayout) -> wgpu::ComputePipeline {
    let (label, constants) = match (!vertices.morphed.is_empty(), vertices.attributes.contains(&Attribute::Tangent)) {
        (false, false) => ("skinning", "const MORPHS = false; const HAS_TANGENTS = false;"),
        (false, true) => ("skinning with tangents", "const MORPHS = false; const HAS_TANGENTS = true;"),
        (true, false) => ("morphing", "const MORPHS = true; const HAS_TANGENTS = false;"),
        (true, true) => ("morphing with tangents", "const MORPHS = true; const HAS_TANGENTS = true;"),
    };
    let layout = || Some(context.pipeline_layout(&[Some(&frame_layout(context)), Some(&pool_layout(context))]));
    context.cached_compute_pipeline(label, &[&[constants], gltf_runtime_shaders::SKINNING].concat(), layout).0
}

fn frame_layout(context: &Context) -> wgpu::BindGroupLayout {
    let chosen =
        BindingType::Buffer { ty: BufferBindingType::Uniform, has_dynamic_offset: true, min_binding_size: None };
    context.layout("skinning", [chosen, binding::STORAGE, binding::STORAGE].map(|ty| (ShaderStages::COMPUTE, ty)))
}

fn pool_layout(context: &Context) -> wgpu::BindGroupLayout {
    let ty = BufferBindingType::Storage { read_only: false };
    let written = BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
    context.layout("skinning pool", [binding::STORAGE, binding::STORAGE, written].map(|ty| (ShaderStages::COMPUTE, ty)))
}
