//! Mesh pipelines, each made when it is first needed.

use std::collections::HashMap;

use super::draws::PLACEMENT_LAYOUT;
use super::exposure::READING_FORMAT;
use super::gpu::{Context, pipeline_descriptor};
use super::resources::Layouts;
use super::targets::{DEPTH_FORMAT, TargetShape};
use super::variant::{FIRST_VERTEX_LOCATION, Variant};
use crate::asset::{AlphaMode, Topology};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Pass {
    Meter,
    Shade(TargetShape),
}

/// All that tells one mesh pipeline from another within a pass.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Style {
    pub variant: Variant,
    pub topology: Topology,
    pub is_double_sided: bool,
    /// A transform with a negative determinant turns the winding around.
    pub is_mirrored: bool,
}

impl Style {
    pub fn is_blended(&self) -> bool {
        self.variant.material.as_ref().is_some_and(|material| material.alpha_mode == AlphaMode::Blend)
    }

    pub fn is_unlit(&self) -> bool {
        self.variant.material.as_ref().is_some_and(|material| material.is_unlit)
    }
}

/// An index into [`Pipelines::styles`].
pub(super) type StyleId = usize;

pub(super) struct Pipelines {
    frame_layout: wgpu::BindGroupLayout,
    layouts: Layouts,
    styles: indexmap::IndexSet<Style>,
    /// By style for quick look-ups, and by what they really depend on so that none is made twice.
    by_id: HashMap<(StyleId, Pass), wgpu::RenderPipeline>,
    by_style: HashMap<(Style, Pass), wgpu::RenderPipeline>,
    skies: HashMap<TargetShape, wgpu::RenderPipeline>,
}

impl Pipelines {
    pub fn new(frame_layout: wgpu::BindGroupLayout, layouts: Layouts) -> Self {
        let (styles, by_id, by_style, skies) = Default::default();
        Self { frame_layout, layouts, styles, by_id, by_style, skies }
    }

    pub fn intern(&mut self, style: Style) -> StyleId {
        self.styles.insert_full(style).0
    }

    pub fn style(&self, id: StyleId) -> &Style {
        &self.styles[id]
    }

    pub fn mesh(&mut self, context: &Context, id: StyleId, pass: Pass) -> &wgpu::RenderPipeline {
        if !self.by_id.contains_key(&(id, pass)) {
            let mut style = self.styles[id].clone();
            style.variant.material.take_if(|_| pass == Pass::Meter);
            let key = (style, pass);
            let pipeline = self.by_style.get(&key).cloned().unwrap_or_else(|| self.create(context, &key.0, pass));
            self.by_style.insert(key, pipeline.clone());
            self.by_id.insert((id, pass), pipeline);
        }
        &self.by_id[&(id, pass)]
    }

    fn create(&self, context: &Context, style: &Style, pass: Pass) -> wgpu::RenderPipeline {
        let variant = &style.variant;
        let (formats, shape) = match pass {
            Pass::Meter => (&[READING_FORMAT][..], TargetShape { samples: 1, has_unlit_mask: false }),
            Pass::Shade(shape) => (shape.formats(), shape),
        };
        let blend = style.is_blended().then_some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING);
        let targets: Vec<_> =
            formats.iter().map(|format| Some(wgpu::ColorTargetState { blend, ..(*format).into() })).collect();
        let material = variant.material.as_ref().map(|material| &self.layouts.materials[material.textures.len()]);
        let layout = pipeline_layout(
            context,
            &[Some(&self.frame_layout), material, variant.is_deformed().then_some(&self.layouts.deformation)],
        );

        let attributes = (FIRST_VERTEX_LOCATION..).zip(variant.attributes());
        let attributes: Vec<_> =
            attributes.map(|(location, attribute)| variant.vertices.describe(attribute, location)).collect();
        let vertices = wgpu::VertexBufferLayout {
            array_stride: variant.vertices.stride(),
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: &attributes,
        };
        let buffers = [Some(PLACEMENT_LAYOUT), Some(vertices)];

        let module = context.shader("mesh", variant.source(shape.has_unlit_mask));
        let plain = pipeline_descriptor("mesh", &module, &targets);
        context.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            layout: Some(&layout),
            vertex: wgpu::VertexState { buffers: &buffers, ..plain.vertex },
            primitive: wgpu::PrimitiveState {
                topology: match style.topology {
                    Topology::Points => wgpu::PrimitiveTopology::PointList,
                    Topology::Lines => wgpu::PrimitiveTopology::LineList,
                    Topology::Triangles => wgpu::PrimitiveTopology::TriangleList,
                },
                front_face: if style.is_mirrored { wgpu::FrontFace::Cw } else { wgpu::FrontFace::Ccw },
                cull_mode: (!style.is_double_sided).then_some(wgpu::Face::Back),
                ..Default::default()
            },
            depth_stencil: Some(depth_test(blend.is_none())),
            multisample: wgpu::MultisampleState { count: shape.samples, ..Default::default() },
            ..plain
        })
    }

    pub fn sky(&mut self, context: &Context, shape: TargetShape) -> wgpu::RenderPipeline {
        let create = || {
            let module = context.shader(
                "sky",
                gltf_runtime_shaders::compose(gltf_runtime_shaders::SKY, |name| {
                    name == "UNLIT_MASK" && shape.has_unlit_mask
                }),
            );
            let targets: Vec<_> = shape.formats().iter().map(|format| Some((*format).into())).collect();
            context.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                layout: Some(&pipeline_layout(context, &[Some(&self.frame_layout)])),
                depth_stencil: Some(depth_test(false)),
                multisample: wgpu::MultisampleState { count: shape.samples, ..Default::default() },
                ..pipeline_descriptor("sky", &module, &targets)
            })
        };
        self.skies.entry(shape).or_insert_with(create).clone()
    }
}

fn pipeline_layout(context: &Context, groups: &[Option<&wgpu::BindGroupLayout>]) -> wgpu::PipelineLayout {
    context.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        label: None,
        bind_group_layouts: groups,
        immediate_size: 0,
    })
}

fn depth_test(writes: bool) -> wgpu::DepthStencilState {
    wgpu::DepthStencilState {
        format: DEPTH_FORMAT,
        depth_write_enabled: Some(writes),
        depth_compare: Some(wgpu::CompareFunction::GreaterEqual),
        stencil: Default::default(),
        bias: Default::default(),
    }
}
