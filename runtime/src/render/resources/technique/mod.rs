//! Draws primitives with their file's own shaders. All but their shading is done as for their PBR stand-ins,
//! so they cast shadows, and what they write bypasses the exposure as an unlit material does.

mod program;
mod semantics;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::task::Poll;

use glam::Vec4;
use wgpu::{BindingResource, BufferUsages};

pub(in crate::render) use semantics::Subject;

use self::program::{GpuProgram, Manner};
use super::textures::{ModelTextures, Sampled};
use crate::asset::technique::{Setting, Technique, TechniqueUse};
use crate::asset::{Model, Primitive, Vertices};
use crate::error::Diagnostic;
use crate::render::device::attachments::AttachmentLayout;
use crate::render::device::context::{Context, texture_descriptor};
use crate::render::jobs::{Budget, Job, Tasks, Uploads};
use crate::render::pipelines::Faces;

/// By mesh, primitive and material.
pub(super) type ShadedPrimitives = HashMap<[usize; 3], Arc<Shaded>>;

/// One model's primitives that have a technique which works.
#[derive(Default)]
pub(in crate::render) struct GpuTechniques {
    pub(super) shaded: ShadedPrimitives,
    /// Set when some are taken out of `shaded` again.
    pub(super) has_dropped: bool,
    /// Whether they are to be compiled once their textures are loaded.
    is_requested: bool,
    compiling: Tasks<Compiled>,
    /// The programs that the device has yet to accept or refuse, each with its technique's index.
    unconfirmed: Vec<(usize, Arc<GpuProgram>)>,
}

#[derive(Default)]
struct Compiled {
    shaded: ShadedPrimitives,
    /// By technique. An error says why it cannot be used.
    programs: BTreeMap<usize, Result<Arc<GpuProgram>, String>>,
}

pub(in crate::render) struct Shaded {
    program: Arc<GpuProgram>,
    material: usize,
    manner: Manner,
    /// Four floats for each of the program's attributes.
    vertices: wgpu::Buffer,
    indices: wgpu::Buffer,
    textures: Vec<Sampled>,
}

/// One object's draw call, for one frame.
pub(in crate::render) struct ShadedDraw {
    shaded: Arc<Shaded>,
    bindings: wgpu::BindGroup,
    is_mirrored: bool,
}

fn setting<'a>(technique: &'a Technique, usage: &'a TechniqueUse, name: &str) -> Option<&'a Setting> {
    usage.values.get(name).or_else(|| technique.uniforms.get(name)?.value.as_ref())
}

impl GpuTechniques {
    pub(super) fn request(&mut self, model: &Model, textures: &mut ModelTextures) {
        self.is_requested = !model.techniques.uses.is_empty();
        for texture in model.techniques.textures() {
            textures.request_raw(texture);
        }
    }

    pub(super) fn remaining(&self) -> usize {
        usize::from(self.is_requested) + self.compiling.len() + self.unconfirmed.len()
    }

    /// The textures must be loaded.
    pub(super) fn advance(
        &mut self,
        budget: &mut Budget,
        model: &Arc<Model>,
        textures: &ModelTextures,
        warnings: &mut Vec<Diagnostic>,
    ) {
        if self.is_requested {
            self.is_requested = false;
            let raw =
                model.techniques.textures().filter_map(|index| Some((index, textures.raw(index)?.clone()))).collect();
            let model = model.clone();
            self.compiling.push(Job::new(move |context, uploads| Compiled::new(context, uploads, &model, &raw)));
        }
        if let Some(Compiled { shaded, programs }) = self.compiling.next(budget) {
            self.shaded = shaded;
            for (technique, program) in programs {
                match program {
                    Ok(program) => self.unconfirmed.push((technique, program)),
                    Err(cause) => warnings.push(warning(technique, &cause)),
                }
            }
        }
        self.drop_refused(warnings);
    }

    /// Stops using the programs that the device has refused. A browser answers in a later frame; others do at once.
    pub(super) fn drop_refused(&mut self, warnings: &mut Vec<Diagnostic>) {
        for (technique, program) in std::mem::take(&mut self.unconfirmed) {
            match program.validation() {
                Poll::Pending => self.unconfirmed.push((technique, program)),
                Poll::Ready(Ok(())) => {}
                Poll::Ready(Err(cause)) => {
                    warnings.push(warning(technique, &cause));
                    self.shaded.retain(|_, shaded| !Arc::ptr_eq(&shaded.program, &program));
                    self.has_dropped = true;
                }
            }
        }
    }

    pub fn get(&self, mesh: usize, primitive: usize, material: Option<usize>) -> Option<&Arc<Shaded>> {
        self.shaded.get(&[mesh, primitive, material?])
    }
}

fn warning(technique: usize, cause: &str) -> Diagnostic {
    let pointer = format!("/extensions/KHR_techniques_webgl/techniques/{technique}");
    Diagnostic::new(pointer, format!("{cause}; a PBR material is drawn instead"))
}

impl Compiled {
    fn new(context: &Context, uploads: &mut Uploads, model: &Model, textures: &HashMap<usize, Sampled>) -> Self {
        let mut all = Self::default();
        let primitives = model
            .meshes
            .iter()
            .enumerate()
            .flat_map(|(mesh, it)| it.primitives.iter().enumerate().map(move |it| (mesh, it)));
        for (mesh, (index, primitive)) in primitives {
            for (material, usage) in primitive.materials().filter_map(|it| Some((it, model.techniques.uses.get(&it)?)))
            {
                let technique = &model.techniques.all[usage.technique];
                let create = || GpuProgram::new(context, technique, model.limits.shader_steps).map(Arc::new);
                let program = all.programs.entry(usage.technique).or_insert_with(create);
                let Some((program, set)) = program.as_ref().ok().cloned().zip(primitive.vertices) else { continue };
                let sampled = |name: &String| match setting(technique, usage, name) {
                    Some(Setting::Texture(index)) => textures.get(index).cloned().unwrap_or_else(|| white(context)),
                    _ => white(context),
                };
                let Some([vertices, indices]) =
                    upload(context, uploads, primitive, &model.vertex_sets[set], &program, technique)
                else {
                    continue;
                };
                let manner = Manner {
                    topology: primitive.topology(),
                    is_blended: usage.blend != gltf_runtime_glsl::Blend::Opaque,
                };
                let textures = program.samplers.iter().map(sampled).collect();
                all.shaded.insert(
                    [mesh, index, material],
                    Arc::new(Shaded { program, material, manner, vertices, indices, textures }),
                );
            }
        }
        all
    }
}

fn white(context: &Context) -> Sampled {
    let view = context.texture(&texture_descriptor("no image", [1; 2], wgpu::TextureFormat::Rgba8Unorm));
    context.write_texture(view.texture(), &[u8::MAX; 4]);
    Sampled { view, sampler: context.linear_sampler.clone(), is_hosts: false }
}

/// `None` if there is nothing to draw, or too much for the device.
fn upload(
    context: &Context,
    uploads: &mut Uploads,
    primitive: &Primitive,
    vertices: &Vertices,
    program: &GpuProgram,
    technique: &Technique,
) -> Option<[wgpu::Buffer; 2]> {
    let (indices, width) = (primitive.index_list(vertices), program.attributes.len().max(1));
    let largest = (vertices.count * width * size_of::<Vec4>()).max(size_of_val(&indices[..]));
    if indices.is_empty() || largest as u64 > context.device.limits().max_buffer_size {
        return None;
    }
    // As in WebGL, what a mesh lacks is 0, and its fourth component 1.
    let mut rows = vec![Vec4::W; vertices.count * width];
    for (column, name) in program.attributes.iter().enumerate() {
        let Some(accessor) = technique.attributes.get(name).and_then(|it| vertices.by_semantic.get(it)) else {
            continue;
        };
        for (row, element) in rows.chunks_mut(width).zip(accessor.floats().chunks(accessor.width())) {
            row[column].as_mut().iter_mut().zip(element).for_each(|(lane, value)| *lane = *value);
        }
    }
    Some([
        uploads.buffer(context, "a technique's vertices", BufferUsages::VERTEX, bytemuck::cast_slice(&rows)),
        uploads.buffer(context, "a technique's indices", BufferUsages::INDEX, bytemuck::cast_slice(&indices)),
    ])
}

impl Shaded {
    pub fn pipeline(
        &self,
        context: &Context,
        layout: AttachmentLayout,
        faces: Faces,
        is_mirrored: bool,
    ) -> wgpu::RenderPipeline {
        self.program.pipeline(context, (self.manner, layout, faces, is_mirrored))
    }

    pub fn prepare(self: &Arc<Self>, context: &Context, subject: &Subject, is_mirrored: bool) -> ShadedDraw {
        let slots = semantics::slots(subject, self.material);
        let uniforms = context.buffer("a technique's uniforms", BufferUsages::UNIFORM, bytemuck::cast_slice(&slots));
        let textures = self
            .textures
            .iter()
            .flat_map(|it| [BindingResource::TextureView(&it.view), BindingResource::Sampler(&it.sampler)]);
        let bindings = context.bind(&self.program.layout, [uniforms.as_entire_binding()].into_iter().chain(textures));
        ShadedDraw { shaded: self.clone(), bindings, is_mirrored }
    }
}

impl ShadedDraw {
    pub fn record(&self, context: &Context, pass: &mut wgpu::RenderPass, shape: AttachmentLayout, faces: Faces) {
        let Shaded { vertices, indices, .. } = &*self.shaded;
        pass.set_pipeline(&self.shaded.pipeline(context, shape, faces, self.is_mirrored));
        pass.set_bind_group(1, &self.bindings, &[]);
        pass.set_vertex_buffer(1, vertices.slice(..));
        pass.set_index_buffer(indices.slice(..), wgpu::IndexFormat::Uint32);
        context.counters.add_draws(1);
        pass.draw_indexed(0..(indices.size() / 4) as u32, 0, 0..1);
    }
}
