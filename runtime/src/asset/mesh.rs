//! Meshes and their primitives.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, OnceLock};

use super::accessor::{Accessor, Accessors};
use super::views::View;
use super::{Bounds, PointSet, SeenBy, Vertices};
use crate::document::{Object, Report};
use crate::error::Checked;

pub(crate) struct Mesh {
    pub primitives: Vec<Primitive>,
    /// One default weight for each morph target.
    pub weights: Vec<f64>,
    /// One name for each morph target; empty where the file gives none.
    pub target_names: Arc<[String]>,
}

/// What a primitive is made of, once strips, loops and fans are unrolled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Topology {
    Points,
    Lines,
    Triangles,
}

#[derive(Clone, Copy)]
enum Mode {
    Points,
    Lines,
    LineLoop,
    LineStrip,
    Triangles,
    TriangleStrip,
    TriangleFan,
}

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
        match self.mode {
            Mode::Points => Topology::Points,
            Mode::Lines | Mode::LineLoop | Mode::LineStrip => Topology::Lines,
            Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan => Topology::Triangles,
        }
    }

    /// The vertex indices as a plain list of points, lines or triangles.
    pub fn index_list(&self, vertices: &Vertices) -> Vec<u32> {
        let mut list =
            self.indices.as_ref().map_or_else(|| (0..vertices.count as u32).collect(), |indices| indices.integers());
        match self.mode {
            Mode::Points => {}
            Mode::Lines => list.truncate(list.len() / 2 * 2),
            Mode::Triangles => list.truncate(list.len() / 3 * 3),
            Mode::LineLoop | Mode::LineStrip => {
                if matches!(self.mode, Mode::LineLoop) && list.len() > 1 {
                    list.push(list[0]);
                }
                list = list.windows(2).flatten().copied().collect();
            }
            Mode::TriangleStrip => {
                // Every second triangle is turned, so that all wind alike.
                let triangles = list.windows(3).enumerate().map(|(i, t)| [t[0], t[1 + i % 2], t[2 - i % 2]]);
                list = triangles.flatten().collect();
            }
            Mode::TriangleFan => list = list.windows(2).skip(1).flat_map(|edge| [edge[0], edge[1], list[0]]).collect(),
        }
        list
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

/// The lengths of the arrays that a primitive refers to.
pub(super) struct Counts {
    pub materials: usize,
    pub variants: usize,
}

pub(super) fn read_all(
    root: &Object,
    (views, accessors): (&[View], &mut Accessors),
    counts: Counts,
    report: &mut Report,
) -> Checked<(Vec<Mesh>, Vec<Vertices>)> {
    let mut reader = Reader { views, accessors, counts, vertex_sets: Vec::new(), known_sets: HashMap::new() };
    let meshes = root.each("meshes", |mesh| reader.mesh(mesh, report))?;
    #[cfg(feature = "techniques")]
    if root.extension("KHR_techniques_webgl")?.is_some() {
        for (object, mesh) in root.objects("meshes")?.iter().zip(&meshes) {
            for (object, primitive) in object.objects("primitives")?.iter().zip(&mesh.primitives) {
                let vertices = primitive.vertices.map(|set| &mut reader.vertex_sets[set]);
                vertices.map(|it| it.read_every_semantic(object, reader.accessors)).transpose()?;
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
    fn mesh(&mut self, mesh: &Object, report: &mut Report) -> Checked<Mesh> {
        let objects = mesh.objects("primitives")?;
        let primitives = objects.iter().map(|primitive| self.primitive(primitive)).collect::<Checked<Vec<_>>>()?;
        let sets = primitives.iter().filter_map(|primitive| primitive.vertices);
        let target_count = sets.map(|set| self.vertex_sets[set].targets.len()).max().unwrap_or(0);

        let mut names: Vec<String> =
            std::iter::once(mesh).chain(&objects).find_map(|object| object.extra("targetNames")).unwrap_or_default();
        names.resize(target_count, String::new());
        let weights = read_weights(mesh, &vec![0.0; target_count], report)?;
        Ok(Mesh { primitives, weights, target_names: names.into() })
    }

    fn primitive(&mut self, primitive: &Object) -> Checked<Primitive> {
        use Mode::*;
        let modes = [
            (0usize, Points),
            (1, Lines),
            (2, LineLoop),
            (3, LineStrip),
            (4, Triangles),
            (5, TriangleStrip),
            (6, TriangleFan),
        ];
        let Geometry { vertices, triangles } = self.geometry(primitive)?;
        let (mode, indices) = match triangles {
            Some(triangles) => (Triangles, Some(triangles)),
            None => (
                primitive.choice("mode", &modes)?.unwrap_or(Triangles),
                self.accessors.get(primitive, "indices", &[1])?,
            ),
        };
        if let (Some(indices), Some(set)) = (&indices, vertices) {
            let count = self.vertex_sets[set].count;
            if !indices.is_unsigned() {
                return Err(primitive.error("indices", "must have an unsigned integer component type"));
            }
            if let Some(largest) = indices.largest_integer().filter(|largest| *largest as usize >= count) {
                return Err(primitive.error("indices", format!("it uses vertex {largest}, but there are only {count}")));
            }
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
        for mapping in extension.objects("mappings")? {
            let material = mapping.required_index("material", self.counts.materials)?;
            for variant in mapping.indices("variants", self.counts.variants)? {
                materials.entry(variant).or_insert(material);
            }
        }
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
        let triangles = match draco {
            #[cfg(feature = "draco")]
            Some(packed) => super::draco::unpack(primitive, &packed, self.views, self.accessors)?,
            _ => None,
        };
        let vertices = Vertices::read(primitive, self.accessors)?.map(|vertices| {
            self.vertex_sets.push(vertices);
            self.vertex_sets.len() - 1
        });
        Ok(self.known_sets.entry(key).or_insert(Geometry { vertices, triangles }).clone())
    }
}

/// A mesh's or node's morph weights: always as many as `defaults`.
pub(super) fn read_weights(object: &Object, defaults: &[f64], report: &mut Report) -> Checked<Vec<f64>> {
    let mut weights: Vec<f64> = object.list("weights")?;
    if !weights.is_empty() && weights.len() != defaults.len() {
        report.tolerate(
            object.error("weights", format!("has {} weights for {} morph targets", weights.len(), defaults.len())),
        )?;
    }
    weights.truncate(defaults.len());
    weights.extend(&defaults[weights.len()..]);
    Ok(weights)
}
