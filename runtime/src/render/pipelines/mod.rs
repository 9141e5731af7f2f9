//! Mesh pipelines, each made when it is first needed.

pub mod layouts;
pub mod traits;
pub mod variant;
pub mod vertex_layout;

use std::collections::HashMap;

use gltf_runtime_shaders as shaders;

use self::variant::{FIRST_VERTEX_LOCATION, Variant};
use self::vertex_layout::OBJECT_ID_LAYOUT;
use crate::asset::{AlphaMode, Topology};
use crate::render::device::attachments::{AttachmentLayout, DEPTH_FORMAT, DEPTH_NORMAL_FORMAT, READING_FORMAT};
use crate::render::device::context::{Context, depth_test, pipeline_descriptor};

/// The sides of its triangles that an object is drawn with.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::render) enum Faces {
    Front,
    Back,
    Both,
}

/// What a frame's shaders must be able to do. One that has no lights pays for none.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(in crate::render) struct Effects {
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
pub(in crate::render) enum Part {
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
pub(in crate::render) enum Pass {
    Caster,
    DepthNormal,
    /// As `DepthNormal`, whatever the material lets through.
    TransmissiveDepthNormal,
    /// Depth alone, with this many samples, whatever the material lets through.
    TransmissiveDepth(u32),
    /// The depth of a solid surface, with this many samples, before any is shaded.
    DepthPrepass(u32),
    /// The depth of the solid part of a blended surface.
    SolidDepth(AttachmentLayout),
    Meter(Effects),
    Shade(AttachmentLayout, Effects, Part),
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
pub(in crate::render) struct MeshKey {
    pub variant: Variant,
    pub topology: Topology,
    /// A transform with a negative determinant turns the winding around.
    pub is_mirrored: bool,
}

impl MeshKey {
    /// Leaves out all that makes no difference in a pass, so that styles share pipelines.
    fn reduced(mut self, mut pass: Pass) -> (Self, Pass) {
        let material = &mut self.variant.material;
        match &mut pass {
            Pass::Meter(effects) => (*material, effects.occlusion) = (None, false),
            Pass::Caster | Pass::DepthNormal => drop(material.take_if(|material| material.is_solid())),
            Pass::TransmissiveDepthNormal | Pass::TransmissiveDepth(_) | Pass::DepthPrepass(_) => *material = None,
            Pass::SolidDepth(_) => {}
            Pass::Shade(_, effects, part) => {
                let Some(material) = material else { return (self, pass) };
                let is_blended = material.alpha_mode == AlphaMode::Blend;
                if material.is_transmissive() || !is_blended {
                    *part = Part::Translucent;
                }
                if material.is_unlit {
                    *effects = Effects::default();
                }
                // Occlusion is found for solid surfaces only, and would dirty a drawn look.
                if material.is_transmissive() || material.is_toon() || is_blended && *part != Part::Solid {
                    effects.occlusion = false;
                }
            }
        }
        (self, pass)
    }
}

/// An index into [`Pipelines::styles`].
pub(in crate::render) type MeshKeyId = usize;

#[derive(Default)]
pub(in crate::render) struct Pipelines {
    styles: indexmap::IndexSet<MeshKey>,
    /// By style for quick look-ups, and by what they really depend on so that none is made twice.
    by_id: HashMap<(MeshKeyId, Pass, Faces), wgpu::RenderPipeline>,
    by_style: HashMap<(MeshKey, Pass, Faces), wgpu::RenderPipeline>,
}

impl Pipelines {
    pub fn intern(&mut self, style: MeshKey) -> MeshKeyId {
        self.styles.insert_full(style).0
    }

    pub fn mesh(&mut self, context: &Context, id: MeshKeyId, pass: Pass, faces: Faces) -> &wgpu::RenderPipeline {
        self.by_id.entry((id, pass, faces)).or_insert_with(|| {
            let (style, pass) = self.styles[id].clone().reduced(pass);
            let known = self.by_style.entry((style, pass, faces));
            known.or_insert_with_key(|(style, ..)| create(context, style, pass, faces)).clone()
        })
    }
}

fn create(context: &Context, style: &MeshKey, pass: Pass, faces: Faces) -> wgpu::RenderPipeline {
    let variant = &style.variant;
    let (files, formats, samples) = match pass {
        Pass::Caster => (shaders::CASTER, &[][..], 1),
        Pass::DepthPrepass(samples) | Pass::TransmissiveDepth(samples) => (shaders::CASTER, &[][..], samples),
        Pass::SolidDepth(shape) => (shaders::CASTER, shape.formats(), shape.samples),
        Pass::DepthNormal | Pass::TransmissiveDepthNormal => (shaders::DEPTH_NORMAL, &[DEPTH_NORMAL_FORMAT][..], 1),
        Pass::Meter(_) => (shaders::METER, &[READING_FORMAT][..], 1),
        Pass::Shade(shape, ..) => (shaders::SURFACE, shape.formats(), shape.samples),
    };
    let is_blended = matches!(pass, Pass::Shade(..))
        && variant.material.as_ref().is_some_and(|it| it.alpha_mode == AlphaMode::Blend);
    let blend = is_blended.then_some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING);
    let is_depth_only =
        matches!(pass, Pass::Caster | Pass::TransmissiveDepth(_) | Pass::DepthPrepass(_) | Pass::SolidDepth(_));
    let write_mask = if is_depth_only { wgpu::ColorWrites::empty() } else { wgpu::ColorWrites::ALL };
    let targets: Vec<_> =
        formats.iter().map(|&format| Some(wgpu::ColorTargetState { format, blend, write_mask })).collect();
    let groups = [
        Some(layouts::frame(context)),
        variant.material.as_ref().map(|material| material.bindings.layout(context)),
        variant.is_deformed.then(|| layouts::deformed_vertices(context)),
        (pass == Pass::Caster).then(|| layouts::shadow_view(context)),
    ];

    let attributes = (FIRST_VERTEX_LOCATION..).zip(variant.attributes());
    let attributes: Vec<_> =
        attributes.map(|(location, attribute)| variant.vertices.describe(attribute, location)).collect();
    let vertices = wgpu::VertexBufferLayout {
        array_stride: variant.vertices.stride(),
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes: &attributes,
    };
    let buffers = [Some(OBJECT_ID_LAYOUT), Some(vertices)];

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
    context.render_pipeline(&wgpu::RenderPipelineDescriptor {
        layout: Some(&context.pipeline_layout(&groups.each_ref().map(Option::as_ref))),
        vertex: wgpu::VertexState { buffers: &buffers, ..plain.vertex },
        fragment: plain.fragment.filter(|_| !is_depth_only || variant.material.is_some()),
        primitive: primitive_state(style.topology, faces, style.is_mirrored),
        depth_stencil: Some(depth),
        multisample: wgpu::MultisampleState { count: samples, ..Default::default() },
        ..plain
    })
}

pub(in crate::render) fn primitive_state(topology: Topology, faces: Faces, is_mirrored: bool) -> wgpu::PrimitiveState {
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
