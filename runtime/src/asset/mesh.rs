//! Meshes and their primitives.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, OnceLock};

use super::accessor::Accessor;
use super::accessors::Accessors;
use super::topology::Mode;
use super::views::View;
use super::{Bounds, PointSet, SeenBy, Topology, Vertices};
use crate::document::{Object, Repair};
use crate::error::Checked;

pub(crate) struct Mesh {
    pub name: Option<String>,
    pub primitives: Vec<Primitive>,
    /// One default weight for each morph target.
    pub weights: Vec<f64>,
    /// One name for each morph target; empty where the file gives none.
    pub target_names: Arc<[String]>,
}

/// A mesh primitive. The default one draws nothing, and is the placeholder for one that is invalid.
#[derive(Default)]
pub(crate) struct Primitive {
    /// An index into the model's vertex sets; `None` if there is nothing to draw.
    pub vertices: Option<usize>,
    pub material: Option<usize>,
    /// KHR_materials_variants: the material of each variant that changes it.
    pub variant_materials: BTreeMap<usize, usize>,
    pub seen_by: SeenBy,
    mode: Mode,
    indices: Option<Arc<Accessor>>,
    triangles: OnceLock<Triangles>,
    drawn_points: OnceLock<PointSet>,
}

/// A primitive's triangles, kept on the CPU for rays.
pub(crate) struct Triangles {
    corners: Vec<[u32; 3]>,
    run_bounds: Vec<Bounds>,
}

/// Neighbours in an index list tend to be neighbours in space, so a ray can skip most runs of this many.
const TRIANGLES_PER_RUN: usize = 64;

impl Triangles {
    pub fn all(&self) -> &[[u32; 3]] {
        &self.corners
    }

    /// Runs of triangles, each with its bounds at rest.
    pub fn runs(&self) -> impl Iterator<Item = (&Bounds, &[[u32; 3]])> {
        self.run_bounds.iter().zip(self.corners.chunks(TRIANGLES_PER_RUN))
    }
}

impl Primitive {
    pub fn material_in(&self, variant: Option<usize>) -> Option<usize> {
        variant.and_then(|variant| self.variant_materials.get(&variant).copied()).or(self.material)
    }

    /// Every material that it can have.
    pub fn materials(&self) -> impl Iterator<Item = usize> {
        self.material.into_iter().chain(self.variant_materials.values().copied())
    }

    pub fn topology(&self) -> Topology {
        self.mode.topology()
    }

    /// The vertex indices as a plain list of points, lines or triangles. Each names a vertex.
    pub fn index_list(&self, vertices: &Vertices) -> Vec<u32> {
        match &self.indices {
            None => self.mode.unroll((0..vertices.count as u32).collect()),
            Some(indices) if names_only_vertices(indices, vertices) => self.mode.unroll(indices.integers()),
            Some(indices) => self.mode.unroll_within(&indices.integers(), vertices.count),
        }
    }

    /// The vertices that it draws, at rest.
    pub fn drawn_points(&self, vertices: &Vertices) -> &PointSet {
        self.drawn_points
            .get_or_init(|| PointSet::new(self.topology(), &self.index_list(vertices), &vertices.shape().positions))
    }

    /// Empty for points and lines.
    pub fn triangles(&self, vertices: &Vertices) -> &Triangles {
        self.triangles.get_or_init(|| {
            let list = if self.topology() == Topology::Triangles { self.index_list(vertices) } else { Vec::new() };
            let positions = &vertices.shape().positions;
            let around = |run: &[u32]| Bounds::around(run.iter().map(|index| positions[*index as usize].as_dvec3()));
            Triangles {
                run_bounds: list.chunks(TRIANGLES_PER_RUN * 3).map(around).collect(),
                corners: list.as_chunks().0.to_vec(),
            }
        })
    }
}

fn names_only_vertices(indices: &Accessor, vertices: &Vertices) -> bool {
    indices.largest_integer().is_none_or(|largest| (largest as usize) < vertices.count)
}

/// The lengths of the arrays that a primitive refers to.
pub(super) struct Counts {
    pub materials: usize,
    pub variants: usize,
}

pub(super) fn read_all(
    root: &Object,
    (views, accessors): (&[View], &mut Accessors),
    counts: Counts,
) -> Checked<(Vec<Mesh>, Vec<Vertices>)> {
    let mut reader = Reader { views, accessors, counts, vertex_sets: Vec::new(), known_sets: HashMap::new() };
    let meshes = root.each("meshes", |mesh| reader.mesh(mesh))?;
    #[cfg(feature = "techniques")]
    if root.extension("KHR_techniques_webgl")?.is_some() {
        for (object, mesh) in root.objects("meshes")?.iter().zip(&meshes) {
            for (object, primitive) in object.objects("primitives")?.iter().zip(&mesh.primitives) {
                if let Some(set) = primitive.vertices {
                    reader.vertex_sets[set].read_every_semantic(object, reader.accessors)?;
                }
            }
        }
    }
    Ok((meshes, reader.vertex_sets))
}

struct Reader<'a> {
    #[cfg_attr(not(feature = "draco"), expect(dead_code))]
    views: &'a [View],
    accessors: &'a mut Accessors,
    counts: Counts,
    vertex_sets: Vec<Vertices>,
    /// By the JSON text of a primitive's attributes, targets and compressed data.
    known_sets: HashMap<String, Geometry>,
}

#[derive(Clone)]
struct Geometry {
    vertices: Option<usize>,
    /// The triangles that came with compressed vertices.
    triangles: Option<Arc<Accessor>>,
}

impl Reader<'_> {
    fn mesh(&mut self, mesh: &Object) -> Checked<Mesh> {
        let objects = mesh.objects("primitives")?;
        let primitives = mesh.parts("primitives", |primitive| self.primitive(primitive))?;
        let primitives: Vec<_> = primitives.into_iter().map(Option::unwrap_or_default).collect();
        let sets = primitives.iter().filter_map(|primitive| primitive.vertices);
        let target_count = sets.map(|set| self.vertex_sets[set].targets.len()).max().unwrap_or(0);

        let mut names: Vec<String> =
            std::iter::once(mesh).chain(&objects).find_map(|object| object.extra("targetNames")).unwrap_or_default();
        names.resize(target_count, String::new());
        let weights = read_weights(mesh, &vec![0.0; target_count])?;
        Ok(Mesh { name: mesh.optional("name")?, primitives, weights, target_names: names.into() })
    }

    fn primitive(&mut self, primitive: &Object) -> Checked<Primitive> {
        let Geometry { vertices, triangles } = self.geometry(primitive)?;
        let (mode, indices) = match triangles {
            Some(triangles) => (Mode::Triangles, Some(triangles)),
            None if primitive.is_set("indices")? => {
                (Mode::read(primitive)?, Some(self.accessors.require(primitive, "indices", &[1])?))
            }
            None => (Mode::read(primitive)?, None),
        };
        if let (Some(indices), Some(set)) = (&indices, vertices) {
            check_indices(primitive, mode, indices, &self.vertex_sets[set])?;
        }
        Ok(Primitive {
            vertices,
            material: primitive.index("material", self.counts.materials)?,
            seen_by: SeenBy::hinted(primitive, "KHR_mesh_primitive_visibility_hint")?.unwrap_or_default(),
            variant_materials: self.variant_materials(primitive)?,
            mode,
            indices,
            triangles: OnceLock::new(),
            drawn_points: OnceLock::new(),
        })
    }

    fn variant_materials(&self, primitive: &Object) -> Checked<BTreeMap<usize, usize>> {
        let mut materials = BTreeMap::new();
        let Some(extension) = primitive.extension("KHR_materials_variants")? else { return Ok(materials) };
        extension.parts("mappings", |mapping| {
            let material = mapping.required_index("material", self.counts.materials)?;
            for variant in mapping.indices("variants", self.counts.variants)? {
                materials.entry(variant).or_insert(material);
            }
            Ok(())
        })?;
        Ok(materials)
    }

    fn geometry(&mut self, primitive: &Object) -> Checked<Geometry> {
        let draco = primitive.extension("KHR_draco_mesh_compression")?.filter(|_| cfg!(feature = "draco"));
        let stream = ["bufferView", "attributes"].map(|key| draco.as_ref().and_then(|draco| draco.get(key)));
        let parts = ["attributes", "targets"].map(|key| primitive.get(key)).into_iter().chain(stream);
        let key: String = parts.flatten().map(ToString::to_string).collect();
        if let Some(known) = self.known_sets.get(&key) {
            return Ok(known.clone());
        }
        let (triangles, lost) = match draco {
            #[cfg(feature = "draco")]
            Some(packed) => super::draco::unpack(primitive, &packed, self.views, self.accessors)?,
            _ => (None, Vec::new()),
        };
        let vertices = Vertices::read(primitive, &lost, self.accessors)?.map(|vertices| {
            self.vertex_sets.push(vertices);
            self.vertex_sets.len() - 1
        });
        Ok(self.known_sets.entry(key).or_insert(Geometry { vertices, triangles }).clone())
    }
}

/// Fails if no point, line or triangle is left.
fn check_indices(primitive: &Object, mode: Mode, indices: &Accessor, vertices: &Vertices) -> Checked<()> {
    if !indices.is_unsigned() {
        let breach = primitive.error("indices", "must have an unsigned integer component type");
        primitive.work_around(breach, "they are read as if they had", [])?;
    }
    if names_only_vertices(indices, vertices) {
        return Ok(());
    }
    let largest = indices.largest_integer().unwrap_or(0);
    let breach = primitive.error("indices", format!("it uses vertex {largest}, but there are only {}", vertices.count));
    if mode.unroll_within(&indices.integers(), vertices.count).is_empty() {
        return Err(breach);
    }
    primitive.work_around(breach, "what touches such a vertex is left out", [])
}

/// A mesh's or node's morph weights: always as many as `defaults`.
pub(super) fn read_weights(object: &Object, defaults: &[f64]) -> Checked<Vec<f64>> {
    let mut weights: Vec<f64> = object.list("weights")?;
    let authored = weights.len();
    weights.truncate(defaults.len());
    weights.extend(&defaults[weights.len()..]);
    if authored != 0 && authored != defaults.len() {
        let breach = object.error("weights", format!("has {authored} weights for {} morph targets", defaults.len()));
        let repair = Repair::Set(object.pointer_to("weights"), weights.clone().into());
        object.work_around(breach, "spare ones are ignored, and missing ones take their defaults", [repair])?;
    }
    Ok(weights)
}
