//! Mesh pipelines, each made when it is first needed.

use std::collections::HashMap;

use gltf_runtime_shaders as shaders;

use super::attachments::{DEPTH_FORMAT, Shape};
use super::context::{Context, depth_test, pipeline_descriptor};
use super::exposure::READING_FORMAT;
use super::frame;
use super::occlusion::RELIEF_FORMAT;
use super::variant::{FIRST_VERTEX_LOCATION, Variant};
use super::vertex_layout::{PLACEMENT_LAYOUT, deformation_layout};
use crate::asset::{AlphaMode, Topology};

/// The sides of its triangles that an object is drawn with.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Faces {
    Front,
    Back,
    Both,
}

/// What a frame's shaders must be able to do. One that has no lights pays for none.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Effects {
    pub lights: bool,
    pub clusters: bool,
    pub many_lights: bool,
    pub shadows: bool,
    pub occlusion: bool,
    pub environment: bool,
    pub harmonics: bool,
}

/// Which fragments of a blended surface a draw is for. Other surfaces are always drawn whole.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Part {
    /// Those whose alpha hides what is behind them.
    Solid,
    /// All the others.
    Translucent,
    /// The translucent ones that are nearer than all glass, at pixels that have some.
    InFrontOfGlass,
    /// The rest of the translucent ones.
    BehindGlass,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Pass {
    Caster,
    Relief,
    /// As `Relief`, whatever the material lets through.
    GlassRelief,
    /// Depth alone, with this many samples, whatever the material lets through.
    GlassDepth(u32),
    /// The depth of the solid part of a blended surface.
    SolidDepth(Shape),
    Meter(Effects),
    Shade(Shape, Effects, Part),
}

impl Pass {
    fn defines(self, name: &str) -> bool {
        let effects =
            if let Self::Meter(effects) | Self::Shade(_, effects, _) = self { effects } else { Effects::default() };
        match name {
            "CASTER" => self == Self::Caster,
            "UNLIT_MASK" => matches!(self, Self::Shade(shape, ..) if shape.has_unlit_mask),
            "MULTISAMPLED" => matches!(self, Self::Shade(shape, ..) if shape.samples > 1),
            "SOLID_PART" => matches!(self, Self::Shade(.., Part::Solid)),
            "SPLIT_BY_GLASS" => matches!(self, Self::Shade(.., Part::InFrontOfGlass | Part::BehindGlass)),
            "IN_FRONT_OF_GLASS" => matches!(self, Self::Shade(.., Part::InFrontOfGlass)),
            "LIGHTS" => effects.lights,
            "CLUSTERED" => effects.clusters,
            "MANY_LIGHTS" => effects.many_lights,
            "SHADOWS" => effects.shadows,
            "OCCLUSION" => effects.occlusion,
            "ENVIRONMENT" => effects.environment,
            "HARMONICS" => effects.harmonics,
            _ => false,
        }
    }
}

/// What tells one mesh pipeline from another, beside the pass and the faces.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Style {
    pub variant: Variant,
    pub topology: Topology,
    /// A transform with a negative determinant turns the winding around.
    pub is_mirrored: bool,
}

impl Style {
    /// Leaves out all that makes no difference in a pass, so that styles share pipelines.
    fn reduced(mut self, mut pass: Pass) -> (Self, Pass) {
        let material = &mut self.variant.material;
        match &mut pass {
            Pass::Meter(effects) => (*material, effects.occlusion) = (None, false),
            Pass::Caster | Pass::Relief => drop(material.take_if(|material| material.is_solid())),
            Pass::GlassRelief | Pass::GlassDepth(_) => *material = None,
            Pass::SolidDepth(_) => {}
            Pass::Shade(_, effects, part) => {
                let Some(material) = material else { return (self, pass) };
                let is_blended = material.alpha_mode == AlphaMode::Blend;
                if material.is_glass() || !is_blended {
                    *part = Part::Translucent;
                }
                if material.is_unlit {
                    *effects = Effects::default();
                }
                // Occlusion is found for solid surfaces only, and would dirty a drawn look.
                if material.is_glass() || material.is_toon() || is_blended && *part != Part::Solid {
                    effects.occlusion = false;
                }
            }
        }
        (self, pass)
    }
}

/// An index into [`Pipelines::styles`].
pub(super) type StyleId = usize;

#[derive(Default)]
pub(super) struct Pipelines {
    styles: indexmap::IndexSet<Style>,
    /// By style for quick look-ups, and by what they really depend on so that none is made twice.
    by_id: HashMap<(StyleId, Pass, Faces), wgpu::RenderPipeline>,
    by_style: HashMap<(Style, Pass, Faces), wgpu::RenderPipeline>,
}

impl Pipelines {
    pub fn intern(&mut self, style: Style) -> StyleId {
        self.styles.insert_full(style).0
    }

    pub fn mesh(&mut self, context: &Context, id: StyleId, pass: Pass, faces: Faces) -> &wgpu::RenderPipeline {
        self.by_id.entry((id, pass, faces)).or_insert_with(|| {
            let (style, pass) = self.styles[id].clone().reduced(pass);
            let known = self.by_style.entry((style, pass, faces));
            known.or_insert_with_key(|(style, ..)| create(context, style, pass, faces)).clone()
        })
    }
}

fn create(context: &Context, style: &Style, pass: Pass, faces: Faces) -> wgpu::RenderPipeline {
    let variant = &style.variant;
    let (files, formats, samples) = match pass {
        Pass::Caster => (shaders::CASTER, &[][..], 1),
        Pass::GlassDepth(samples) => (shaders::CASTER, &[][..], samples),
        Pass::SolidDepth(shape) => (shaders::CASTER, shape.formats(), shape.samples),
        Pass::Relief | Pass::GlassRelief => (shaders::RELIEF, &[RELIEF_FORMAT][..], 1),
        Pass::Meter(_) => (shaders::METER, &[READING_FORMAT][..], 1),
        Pass::Shade(shape, ..) => (shaders::SURFACE, shape.formats(), shape.samples),
    };
    let is_blended = matches!(pass, Pass::Shade(..))
        && variant.material.as_ref().is_some_and(|it| it.alpha_mode == AlphaMode::Blend);
    let blend = is_blended.then_some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING);
    let is_depth_only = matches!(pass, Pass::Caster | Pass::GlassDepth(_) | Pass::SolidDepth(_));
    let write_mask = if is_depth_only { wgpu::ColorWrites::empty() } else { wgpu::ColorWrites::ALL };
    let targets: Vec<_> =
        formats.iter().map(|&format| Some(wgpu::ColorTargetState { format, blend, write_mask })).collect();
    let groups = [
        Some(frame::layout(context)),
        variant.material.as_ref().map(|material| material.bindings.layout(context)),
        variant.is_deformed().then(|| deformation_layout(context)),
        (pass == Pass::Caster).then(|| frame::shadow_view_layout(context)),
    ];

    let attributes = (FIRST_VERTEX_LOCATION..).zip(variant.attributes());
    let attributes: Vec<_> =
        attributes.map(|(location, attribute)| variant.vertices.describe(attribute, location)).collect();
    let vertices = wgpu::VertexBufferLayout {
        array_stride: variant.vertices.stride(),
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes: &attributes,
    };
    let buffers = [Some(PLACEMENT_LAYOUT), Some(vertices)];

    let mut depth =
        depth_test(DEPTH_FORMAT, !is_blended || variant.material.as_ref().is_some_and(|it| it.writes_depth));
    if pass == Pass::Caster {
        // By the depth that a texel spans, for where a triangle is steeper than its normals say.
        depth.bias.slope_scale = -1.0;
    }
    if matches!(pass, Pass::SolidDepth(_)) && style.topology == Topology::Triangles {
        // Back by a little more than rounding, so that layers in one plane all pass, and blend in their order.
        (depth.bias.constant, depth.bias.slope_scale) = (-32, -1.0 / 32.0);
    }
    let module = context.shader("mesh", variant.source(files, |name| pass.defines(name)));
    let plain = pipeline_descriptor("mesh", &module, &targets);
    context.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        layout: Some(&context.pipeline_layout(&groups.each_ref().map(Option::as_ref))),
        vertex: wgpu::VertexState { buffers: &buffers, ..plain.vertex },
        fragment: plain.fragment.filter(|_| !is_depth_only || variant.material.is_some()),
        primitive: primitive_state(style.topology, faces, style.is_mirrored),
        depth_stencil: Some(depth),
        multisample: wgpu::MultisampleState { count: samples, ..Default::default() },
        ..plain
    })
}

pub(super) fn primitive_state(topology: Topology, faces: Faces, is_mirrored: bool) -> wgpu::PrimitiveState {
    wgpu::PrimitiveState {
        topology: match topology {
            Topology::Points => wgpu::PrimitiveTopology::PointList,
            Topology::Lines => wgpu::PrimitiveTopology::LineList,
            Topology::Triangles => wgpu::PrimitiveTopology::TriangleList,
        },
        front_face: if is_mirrored { wgpu::FrontFace::Cw } else { wgpu::FrontFace::Ccw },
        cull_mode: match faces {
            Faces::Front => Some(wgpu::Face::Back),
            Faces::Back => Some(wgpu::Face::Front),
            Faces::Both => None,
        },
        ..Default::default()
    }
}
