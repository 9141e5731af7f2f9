//! Mesh pipelines, each created once: by a worker ahead of time, or by the frame that first needs it.

pub mod features;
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
use crate::render::device::once_map::OnceMap;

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

impl Effects {
    pub fn defines(self) -> Vec<&'static str> {
        let all = [
            ("LIGHTS", self.lights),
            ("CLUSTERED", self.clusters),
            ("MANY_LIGHTS", self.many_lights),
            ("SHADOWS", self.shadows),
            ("OCCLUSION", self.occlusion),
            ("ENVIRONMENT", self.environment),
            ("HARMONICS", self.harmonics),
        ];
        all.into_iter().filter_map(|(name, is_on)| is_on.then_some(name)).collect()
    }
}

/// Which fragments of a blended surface a draw is for. Other surfaces are always drawn whole.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::render) enum Part {
    /// Those whose alpha hides what is behind them.
    Solid,
    /// All the others.
    Translucent,
    /// The translucent ones that are nearer than all transmissive surfaces, at pixels that have some.
    InFrontOfTransmissive,
    /// The rest of the translucent ones.
    BehindTransmissive,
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
    fn is_depth_only(self) -> bool {
        matches!(self, Self::Caster | Self::TransmissiveDepth(_) | Self::DepthPrepass(_) | Self::SolidDepth(_))
    }

    fn defines(self, name: &str) -> bool {
        match name {
            "CASTER" => self == Self::Caster,
            "UNLIT_MASK" => matches!(self, Self::Shade(layout, ..) if layout.has_unlit_mask),
            "MULTISAMPLED" => matches!(self, Self::Shade(layout, ..) if layout.samples > 1),
            "CENTROID" => matches!(self, Self::Shade(layout, effects, _) if layout.samples > 1 && effects.shadows),
            "SOLID_PART" => matches!(self, Self::Shade(.., Part::Solid)),
            "SPLIT_BY_TRANSMISSIVE" => {
                matches!(self, Self::Shade(.., Part::InFrontOfTransmissive | Part::BehindTransmissive))
            }
            "IN_FRONT_OF_TRANSMISSIVE" => matches!(self, Self::Shade(.., Part::InFrontOfTransmissive)),
            _ => matches!(self, Self::Meter(effects) | Self::Shade(_, effects, _) if effects.defines().contains(&name)),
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

/// All that one pipeline really depends on.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::render) struct PipelineKey(MeshKey, Pass, Faces);

impl PipelineKey {
    /// Leaves out all that makes no difference in a pass, so that meshes share pipelines.
    pub fn new(key: &MeshKey, mut pass: Pass, faces: Faces) -> Self {
        let mut key = key.clone();
        let material = &mut key.variant.material;
        match &mut pass {
            Pass::Meter(effects) => (*material, effects.occlusion) = (None, false),
            Pass::Caster | Pass::DepthNormal => drop(material.take_if(|material| material.is_solid())),
            Pass::TransmissiveDepthNormal | Pass::TransmissiveDepth(_) | Pass::DepthPrepass(_) => *material = None,
            Pass::SolidDepth(_) => {}
            Pass::Shade(_, effects, part) => {
                let Some(material) = material else { return Self(key, pass, faces) };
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
        key.variant.is_shape_only = pass.is_depth_only() && material.is_none();
        if key.variant.is_shape_only && faces == Faces::Both {
            key.is_mirrored = false;
        }
        Self(key, pass, faces)
    }
}

/// Every mesh pipeline of a renderer, on any thread. Clones are the same cache.
#[derive(Clone, Default)]
pub(in crate::render) struct MeshPipelines(OnceMap<PipelineKey, wgpu::RenderPipeline>);

impl MeshPipelines {
    pub fn contains(&self, key: &PipelineKey) -> bool {
        self.0.contains(key)
    }

    pub fn get(&self, context: &Context, key: &PipelineKey) -> wgpu::RenderPipeline {
        self.0.get_or_create(key, || create(context, key))
    }
}

/// An index into [`Pipelines::keys`].
pub(in crate::render) type MeshKeyId = usize;

/// The frames' quick way into [`MeshPipelines`].
#[derive(Default)]
pub(in crate::render) struct Pipelines {
    keys: indexmap::IndexSet<MeshKey>,
    by_id: HashMap<(MeshKeyId, Pass, Faces), wgpu::RenderPipeline>,
    shared: MeshPipelines,
}

impl Pipelines {
    pub fn intern(&mut self, key: MeshKey) -> MeshKeyId {
        self.keys.insert_full(key).0
    }

    pub fn key(&self, id: MeshKeyId) -> &MeshKey {
        &self.keys[id]
    }

    pub fn shared(&self) -> &MeshPipelines {
        &self.shared
    }

    pub fn mesh(&mut self, context: &Context, id: MeshKeyId, pass: Pass, faces: Faces) -> &wgpu::RenderPipeline {
        let get = || self.shared.get(context, &PipelineKey::new(&self.keys[id], pass, faces));
        self.by_id.entry((id, pass, faces)).or_insert_with(get)
    }
}

fn create(context: &Context, &PipelineKey(ref key, pass, faces): &PipelineKey) -> wgpu::RenderPipeline {
    let variant = &key.variant;
    let (files, formats, samples) = match pass {
        Pass::Caster => (shaders::CASTER, &[][..], 1),
        Pass::DepthPrepass(samples) | Pass::TransmissiveDepth(samples) => (shaders::CASTER, &[][..], samples),
        Pass::SolidDepth(layout) => (shaders::CASTER, layout.formats(), layout.samples),
        Pass::DepthNormal | Pass::TransmissiveDepthNormal => (shaders::DEPTH_NORMAL, &[DEPTH_NORMAL_FORMAT][..], 1),
        Pass::Meter(_) => (shaders::METER, &[READING_FORMAT][..], 1),
        Pass::Shade(layout, ..) => (shaders::SURFACE, layout.formats(), layout.samples),
    };
    let is_blended = matches!(pass, Pass::Shade(..))
        && variant.material.as_ref().is_some_and(|it| it.alpha_mode == AlphaMode::Blend);
    let blend = is_blended.then_some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING);
    let is_depth_only = pass.is_depth_only();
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
    if matches!(pass, Pass::SolidDepth(_)) && key.topology == Topology::Triangles {
        // Back by a little more than rounding, so that layers in one plane all pass, and blend in their order.
        (depth.bias.constant, depth.bias.slope_scale) = (-32, -1.0 / 32.0);
    }
    let module = context.shader("mesh", variant.source(files, |name| pass.defines(name)));
    let plain = pipeline_descriptor("mesh", &module, &targets);
    context.render_pipeline(&wgpu::RenderPipelineDescriptor {
        layout: Some(&context.pipeline_layout(&groups.each_ref().map(Option::as_ref))),
        vertex: wgpu::VertexState { buffers: &buffers, ..plain.vertex },
        fragment: plain.fragment.filter(|_| !is_depth_only || variant.material.is_some()),
        primitive: primitive_state(key.topology, faces, key.is_mirrored),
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
