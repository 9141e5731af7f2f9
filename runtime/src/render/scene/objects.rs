//! Every visible primitive of a frame, posed, and grouped with those that can share its draw call.

use std::collections::HashMap;
use std::sync::Arc;

use glam::Vec4;

use super::lod;
use crate::asset::{AlphaMode, Attribute, Bounds, Factor, Outline, SeenBy, Topology};
use crate::render::camera::Camera;
use crate::render::device::context::Context;
use crate::render::pipelines::variant::{SOLID_ALPHA, Variant};
use crate::render::pipelines::vertex_layout::Placement;
use crate::render::pipelines::{Faces, MeshKey, MeshKeyId, Pipelines};
use crate::render::resources::{GpuMaterial, GpuModel, GpuPrimitive, Resources};
use crate::scene::{InstanceRef, NodePrimitive, Pose, Scene};

pub(in crate::render) struct Object {
    pub batch: usize,
    /// In the world's space.
    pub bounds: Bounds,
    pub placement: Placement,
}

/// What the objects of one draw call have in common.
pub(in crate::render) struct Batch {
    pub style: MeshKeyId,
    pub topology: Topology,
    pub is_blended: bool,
    /// Whether a blended surface may have fragments that are solid, and ones that are not.
    pub has_solid_part: bool,
    pub has_translucent_part: bool,
    /// It shows what was drawn before it.
    pub is_transmissive: bool,
    pub faces: Faces,
    pub is_unlit: bool,
    /// It is the hull of an outline, which is only ever shaded.
    pub is_outline: bool,
    /// It leaves out the triangles of the head.
    pub is_headless: bool,
    /// What lets light through is drawn in the order of these, before that of depth.
    pub queue: (bool, i32),
    /// It is unlit, or emits light.
    pub glows: bool,
    pub material: Arc<GpuMaterial>,
    pub primitive: Arc<GpuPrimitive>,
    /// How it is shaded, if that is by its file's own shaders. Such a batch has one object.
    #[cfg(feature = "techniques")]
    pub shaded: Option<crate::render::resources::technique::ShadedDraw>,
}

#[derive(Default)]
pub(in crate::render) struct Objects {
    objects: Vec<Object>,
    pub batches: Vec<Batch>,
    /// `poses` in frame.wgsl.
    pub poses: Vec<Vec4>,
    /// The greatest of the instances' authored light levels, in lux.
    pub key_illuminance: Option<f64>,
    /// By the addresses of a primitive and a material.
    batch_indices: HashMap<(usize, usize, Manner), usize>,
}

/// What can differ between the batches of one primitive and material.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Manner {
    is_skinned: bool,
    is_mirrored: bool,
    is_headless: bool,
    outline: Option<Outline>,
}

/// One instance, as it is being gathered.
struct Source<'a> {
    instance: InstanceRef<'a>,
    resources: &'a Resources,
    /// The instance's own model.
    uploaded: &'a GpuModel,
    camera: &'a Camera,
    pipelines: &'a mut Pipelines,
    #[cfg(feature = "techniques")]
    context: &'a Context,
}

impl<'a> Source<'a> {
    fn material(&self, index: Option<usize>) -> &'a Arc<GpuMaterial> {
        self.resources.material(self.instance, self.uploaded, index)
    }
}

impl Objects {
    pub fn len(&self) -> usize {
        self.objects.len()
    }

    pub fn get(&self, index: usize) -> (&Object, &Batch) {
        (&self.objects[index], &self.batches[self.objects[index].batch])
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Object, &Batch)> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// Sorting by this brings together the objects of a pipeline, and within it those of a draw call.
    pub fn draw_order(&self, index: usize) -> (MeshKeyId, usize) {
        let (object, batch) = self.get(index);
        (batch.style, object.batch)
    }

    pub fn gather(
        &mut self,
        (context, encoder): (&Context, &mut wgpu::CommandEncoder),
        scene: &Scene,
        camera: &Camera,
        resources: &mut Resources,
        pipelines: &mut Pipelines,
    ) {
        self.objects.clear();
        self.batches.clear();
        self.batch_indices.clear();
        self.poses.clear();
        self.key_illuminance = None;
        resources.keep_only_what_is_in(scene);
        let mut pose = Pose::default();
        for instance in scene.instances() {
            resources.prepare(context, encoder, instance);
            let uploaded = resources.model(&instance.model);
            self.key_illuminance =
                self.key_illuminance.into_iter().chain(uploaded.key_illuminance(instance)).reduce(f64::max);
            let mut source = Source {
                instance,
                resources,
                uploaded,
                camera,
                pipelines,
                #[cfg(feature = "techniques")]
                context,
            };
            lod::for_each_mesh(instance, camera, |node, correction| {
                if pose.capture(instance, node).is_some_and(|flags| flags.visible) {
                    pose.matrix = correction.map_or(pose.matrix, |correction| correction * pose.matrix);
                    self.add_node(&mut source, node, &mut pose);
                }
            });
        }
    }

    fn add_node(&mut self, source: &mut Source, node: usize, pose: &mut Pose) {
        let (instance, model, camera) = (source.instance.state, &source.instance.state.model, source.camera);
        let (seen_by, is_first_person) = (model.first_person.nodes[node], source.instance.is_first_person);
        let Some(mesh) = instance.mesh(node).filter(|_| seen_by.includes(is_first_person)) else { return };
        let is_own = Arc::ptr_eq(mesh.model, model);
        let uploaded = if is_own { source.uploaded } else { source.resources.model(mesh.model) }.mesh(mesh.index);
        let first_joint = self.poses.len();
        self.poses.extend(pose.joints.iter().flat_map(|joint| camera.rows(joint)));
        let first_morph = self.poses.len();
        let active = pose.weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0);
        self.poses.extend(active.map(|(target, weight)| Vec4::new(target as f32, *weight as f32, 0.0, 0.0)));

        for primitive in mesh.primitives().filter(|it| it.primitive.seen_by.includes(is_first_person)) {
            let (vertices, Some(uploaded)) = (primitive.vertices, &uploaded[primitive.index]) else { continue };
            // A primitive may have fewer targets than others of its mesh.
            let morph_count =
                self.poses[first_morph..].partition_point(|morph| (morph.x as usize) < vertices.targets.len());
            let indices = [first_joint, pose.joints.len(), first_morph, morph_count].map(|number| number as u32);
            let is_skinned = pose.skins(vertices);
            let is_headless = is_first_person && seen_by == SeenBy::Headless;
            let toon = primitive.material.and_then(|index| instance.materials[index].toon);
            let outline =
                toon.and_then(|toon| toon.outline).filter(|_| vertices.attributes.contains_key(&Attribute::Normal));
            let mut batches = [[None; 2]; 2];
            pose.for_each_copy(&model.nodes[node], |pose| {
                let bounds = pose.bounds(vertices);
                let is_mirrored = if is_skinned { &pose.joints[0] } else { &pose.matrix }.matrix3.determinant() < 0.0;
                let parts = [None].into_iter().chain(outline.map(Some)).filter(|_| bounds.is_proper());
                for (outline, known) in parts.zip(&mut batches[usize::from(is_mirrored)]) {
                    let manner = Manner { is_skinned, is_mirrored, is_headless, outline };
                    let placement = Placement { rows: camera.rows(&pose.matrix), pose: indices };
                    #[cfg(feature = "techniques")]
                    if let Some(shaded) =
                        source.uploaded.techniques.get(mesh.index, primitive.index, primitive.material)
                        && is_own
                        && primitive.material.is_none_or(|index| instance.swaps.textures_of(index).next().is_none())
                    {
                        let subject = crate::render::resources::technique::Subject {
                            instance: source.instance,
                            node,
                            pose,
                            camera,
                        };
                        let shaded = Some(shaded.prepare(source.context, &subject, is_mirrored));
                        self.objects.push(Object { batch: self.batches.len(), bounds, placement });
                        self.batches.push(Batch {
                            shaded,
                            is_unlit: true,
                            is_transmissive: false,
                            has_solid_part: false,
                            has_translucent_part: true,
                            ..Batch::new(source, (primitive, uploaded), manner)
                        });
                        continue;
                    }
                    let batch = *known.get_or_insert_with(|| self.batch(source, (primitive, uploaded), manner));
                    self.objects.push(Object { batch, bounds, placement });
                }
            });
        }
    }

    fn batch(
        &mut self,
        source: &mut Source,
        (primitive, uploaded): (NodePrimitive, &Arc<GpuPrimitive>),
        manner: Manner,
    ) -> usize {
        let material = source.material(primitive.material);
        let key = (Arc::as_ptr(uploaded).addr(), Arc::as_ptr(material).addr(), manner);
        *self.batch_indices.entry(key).or_insert_with(|| {
            self.batches.push(Batch::new(source, (primitive, uploaded), manner));
            self.batches.len() - 1
        })
    }
}

impl Batch {
    /// Whether its file's own shaders draw it, which know nothing of parts.
    pub fn has_own_shaders(&self) -> bool {
        #[cfg(feature = "techniques")]
        return self.shaded.is_some();
        #[cfg(not(feature = "techniques"))]
        false
    }

    fn new(source: &mut Source, (primitive, uploaded): (NodePrimitive, &Arc<GpuPrimitive>), manner: Manner) -> Self {
        let Manner { is_skinned, is_mirrored, is_headless, outline } = manner;
        let (index, material) = (primitive.material, source.material(primitive.material));
        let (topology, layout) = (primitive.primitive.topology(), &uploaded.vertices.layout);
        let live = index.map(|index| &source.instance.materials[index]);
        let mut look = material.variant.clone();
        look.lacks_area = topology != Topology::Triangles;
        // Points and lines without normals have no side to light.
        look.adds_emission = look.lacks_area && !look.is_unlit && !layout.attributes.contains(&Attribute::Normal);
        look.is_unlit |= look.adds_emission;
        look.outline = outline;
        let toon = live.and_then(|live| live.toon);
        let greatest_alpha = live.map_or(1.0, |live| live[look.color_source().0].w as f32);
        let has_solid_part = look.is_split_by_alpha() && greatest_alpha >= SOLID_ALPHA;
        let alpha_varies = look.has_alpha_texture() || layout.attributes.contains(&Attribute::Color);
        // An outline is the far side of a hull.
        let faces = match (toon.is_some_and(|toon| toon.culls_front), outline.is_some()) {
            (false, false) if live.is_some_and(|live| live.is_double_sided) => Faces::Both,
            (false, false) | (true, true) => Faces::Front,
            (true, false) | (false, true) => Faces::Back,
        };
        Self {
            has_solid_part,
            has_translucent_part: alpha_varies || !has_solid_part,
            faces,
            is_outline: outline.is_some(),
            is_headless,
            queue: toon.map_or((true, 0), |toon| (!toon.writes_depth, toon.queue)),
            topology,
            is_blended: look.alpha_mode == AlphaMode::Blend,
            is_transmissive: look.is_transmissive(),
            is_unlit: look.is_unlit,
            glows: look.is_unlit || live.is_some_and(|live| live[Factor::Emissive].max_element() > 0.0),
            material: material.clone(),
            primitive: uploaded.clone(),
            #[cfg(feature = "techniques")]
            shaded: None,
            style: source.pipelines.intern(MeshKey {
                variant: Variant { vertices: layout.clone(), is_skinned, material: Some(look) },
                topology,
                is_mirrored,
            }),
        }
    }
}
