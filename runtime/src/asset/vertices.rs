//! A primitive's vertex attributes and morph targets.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use glam::{DVec3, Vec3};

use super::Bounds;
use super::accessor::Accessor;
use super::accessors::Accessors;
use crate::document::{Object, Repair};
use crate::error::Checked;

/// Texture coordinate sets past these are not read.
const MAX_UV_SETS: u8 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Attribute {
    Position,
    Normal,
    Tangent,
    Color,
    Uv(u8),
}

impl Attribute {
    /// The attribute that a semantic names, and the element widths that it may have.
    pub fn named(semantic: &str, is_target: bool) -> Option<(Self, &'static [usize])> {
        Some(match semantic {
            "POSITION" => (Self::Position, &[3]),
            "NORMAL" => (Self::Normal, &[3]),
            "TANGENT" => (Self::Tangent, if is_target { &[3, 4] } else { &[4] }),
            "COLOR_0" => (Self::Color, &[3, 4]),
            _ => (Self::Uv(semantic.strip_prefix("TEXCOORD_")?.parse().ok().filter(|set| *set < MAX_UV_SETS)?), &[2]),
        })
    }
}

pub(crate) type Attributes = BTreeMap<Attribute, Arc<Accessor>>;

/// One joint's weight on one vertex.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Influence {
    pub joint: u32,
    pub weight: f32,
}

pub(crate) struct Vertices {
    pub count: usize,
    /// Always has positions.
    pub attributes: Attributes,
    pub targets: Vec<Attributes>,
    /// `JOINTS_n` with `WEIGHTS_n`.
    joint_sets: Vec<[Arc<Accessor>; 2]>,
    /// Every attribute by its semantic, in a file whose own shaders may read any.
    #[cfg(feature = "techniques")]
    pub by_semantic: BTreeMap<String, Arc<Accessor>>,
    extent: OnceLock<Extent>,
    shape: OnceLock<Shape>,
}

/// Bounding boxes from which those of any pose follow, in the mesh's space.
pub(crate) struct Extent {
    pub rest: Bounds,
    /// How far each morph target moves any vertex.
    pub targets: Vec<Bounds>,
    /// For each joint that has any, the bounds of the vertices that it influences.
    pub joints: Vec<(usize, Bounds)>,
}

/// The decoded positions, morph targets and influences, for posing on the CPU.
pub(crate) struct Shape {
    pub positions: Vec<Vec3>,
    /// Empty for a target that moves no position.
    pub targets: Vec<Vec<Vec3>>,
    pub influences: Vec<Influence>,
}

impl Vertices {
    /// Returns `None` for a primitive with no positions, which the specification says to skip.
    /// `lost` are semantics that have no data.
    pub(super) fn read(primitive: &Object, lost: &[String], accessors: &mut Accessors) -> Checked<Option<Self>> {
        let semantics = primitive.required_object("attributes")?;
        if !semantics.has("POSITION") {
            return Ok(None);
        }
        let count = accessors.find(&semantics, "POSITION")?.1.count;
        let mut reader = AttributeReader { accessors, count };
        let positions = reader.attribute(&semantics, "POSITION", &[3])?;
        let mut attributes = reader.attributes(&semantics, false, lost)?;
        attributes.insert(Attribute::Position, positions);
        let targets = primitive.each("targets", |target| reader.attributes(target, true, &[]))?;
        let joint_sets = reader.joint_sets(&semantics, lost)?;
        // The GPU gets every target in full, even one that names no attribute.
        accessors.claim(primitive, "targets", count.saturating_mul(targets.len()))?;
        Ok(Some(Self {
            count,
            attributes,
            targets,
            joint_sets,
            #[cfg(feature = "techniques")]
            by_semantic: BTreeMap::new(),
            extent: OnceLock::new(),
            shape: OnceLock::new(),
        }))
    }

    #[cfg(feature = "techniques")]
    pub(super) fn read_every_semantic(&mut self, primitive: &Object, accessors: &mut Accessors) -> Checked<()> {
        let semantics = primitive.required_object("attributes")?;
        for semantic in semantics.keys() {
            let accessor = accessors.optional(&semantics, semantic, &[1, 2, 3, 4, 9, 16])?;
            self.by_semantic.extend(accessor.map(|accessor| (semantic.to_owned(), accessor)));
        }
        Ok(())
    }

    /// How far from 1 the weights of any vertex add up, as authored.
    pub(super) fn worst_weight_error(&self) -> f32 {
        let mut sums = vec![0.0; if self.joint_sets.is_empty() { 0 } else { self.count }];
        for [_, weights] in &self.joint_sets {
            for (sum, four) in sums.iter_mut().zip(weights.floats().chunks(4)) {
                *sum += four.iter().sum::<f32>();
            }
        }
        sums.into_iter().map(|sum: f32| (sum - 1.0).abs()).fold(0.0, f32::max)
    }

    pub fn influences_per_vertex(&self) -> usize {
        self.joint_sets.len() * 4
    }

    /// Every vertex's influences in turn, with weights that add up to one.
    pub fn influences(&self) -> Vec<Influence> {
        let stride = self.influences_per_vertex();
        let mut influences = vec![Influence::default(); self.count * stride];
        for (set, [joints, weights]) in self.joint_sets.iter().enumerate() {
            for (index, (joint, weight)) in joints.integers().into_iter().zip(weights.floats()).enumerate() {
                if weight > 0.0 && weight.is_finite() {
                    influences[index / 4 * stride + set * 4 + index % 4] = Influence { joint, weight };
                }
            }
        }
        for vertex in influences.chunks_mut(stride.max(1)) {
            let total: f32 = vertex.iter().map(|influence| influence.weight).sum();
            if total == 0.0 {
                vertex[0].weight = 1.0;
                continue;
            }
            for influence in vertex {
                influence.weight /= total;
            }
        }
        influences
    }

    pub fn extent(&self) -> &Extent {
        self.extent.get_or_init(|| {
            let around = |points: &[Vec3]| Bounds::around(points.iter().map(|point| point.as_dvec3()));
            let positions = positions(&self.attributes);
            let mut joints = BTreeMap::new();
            for (index, influence) in
                self.influences().iter().enumerate().filter(|(_, influence)| influence.weight > 0.0)
            {
                let bounds = joints.entry(influence.joint as usize).or_insert(Bounds::EMPTY);
                *bounds = bounds.including(positions[index / self.influences_per_vertex()].as_dvec3());
            }
            let targets = self.targets.iter().map(|target| around(&self::positions(target)).including(DVec3::ZERO));
            Extent { rest: around(&positions), targets: targets.collect(), joints: joints.into_iter().collect() }
        })
    }

    pub fn shape(&self) -> &Shape {
        self.shape.get_or_init(|| Shape {
            positions: positions(&self.attributes),
            targets: self.targets.iter().map(positions).collect(),
            influences: self.influences(),
        })
    }
}

/// Reads the attributes of `count` vertices.
struct AttributeReader<'a> {
    accessors: &'a mut Accessors,
    count: usize,
}

impl AttributeReader<'_> {
    /// Those that can be left out, which is all but a primitive's own positions.
    fn attributes(&mut self, semantics: &Object, is_target: bool, lost: &[String]) -> Checked<Attributes> {
        let mut attributes = Attributes::new();
        for semantic in semantics.keys().filter(|key| semantics.has(key) && !lost.iter().any(|it| it == key)) {
            let Some((attribute, widths)) = Attribute::named(semantic, is_target) else { continue };
            if is_target || attribute != Attribute::Position {
                let accessor = semantics.property(semantic, || self.attribute(semantics, semantic, widths))?;
                attributes.extend(accessor.map(|accessor| (attribute, accessor)));
            }
        }
        Ok(attributes)
    }

    fn joint_sets(&mut self, semantics: &Object, lost: &[String]) -> Checked<Vec<[Arc<Accessor>; 2]>> {
        let mut sets = Vec::new();
        for set in 0.. {
            let [joints, weights] = [format!("JOINTS_{set}"), format!("WEIGHTS_{set}")];
            if !semantics.has(&joints) || lost.contains(&joints) || lost.contains(&weights) {
                break;
            }
            let mut read = |semantic| self.attribute(semantics, semantic, &[4]);
            match read(&joints).and_then(|joints| Ok([joints, read(&weights)?])) {
                Ok(pair) => sets.push(pair),
                Err(breach) => {
                    let repairs = [&joints, &weights].map(|semantic| Repair::Remove(semantics.pointer_to(semantic)));
                    semantics.work_around(breach, &format!("{joints} and {weights} are left out"), repairs)?;
                    break;
                }
            }
        }
        Ok(sets)
    }

    /// An accessor with too many elements, or with the wrong number of components, is fitted where that has a meaning.
    fn attribute(&mut self, semantics: &Object, semantic: &str, widths: &[usize]) -> Checked<Arc<Accessor>> {
        let (index, _) = self.accessors.find(semantics, semantic)?;
        let mut accessor = self.accessors.require(semantics, semantic, &[1, 2, 3, 4])?;
        if semantic == "COLOR_0" && accessor.is_unsigned() && !accessor.is_normalized() {
            let breach =
                semantics.error(semantic, format!("accessor {index} is of integers, and so must be normalized"));
            semantics.work_around(breach, "it is read as if it were", [])?;
            accessor = Arc::new(Accessor::clone(&accessor).with_normalized(true));
        }
        let width = if widths.contains(&accessor.width()) { accessor.width() } else { widths[widths.len() - 1] };
        if (accessor.count, accessor.width()) == (self.count, width) {
            return Ok(accessor);
        }

        if accessor.count != self.count {
            let breach =
                semantics.error(semantic, format!("has {} elements, but POSITION has {}", accessor.count, self.count));
            // Such normals and tangents are for faces or corners, and the triangles' own are nearer the truth.
            if accessor.count < self.count || matches!(semantic, "NORMAL" | "TANGENT") {
                return Err(breach);
            }
            semantics.work_around(breach, &format!("the first {} are read", self.count), [])?;
        }
        if accessor.width() != width {
            let message = format!("accessor {index} has {} components per element, not {widths:?}", accessor.width());
            let breach = semantics.error(semantic, message);
            // A missing z is 0, a missing handedness is 1, and a missing influence has no weight.
            let fewest = match semantic.split('_').next() {
                Some("JOINTS" | "WEIGHTS") => 1,
                Some("POSITION" | "TEXCOORD") => 2,
                _ => 3,
            };
            if accessor.width() < fewest {
                return Err(breach);
            }
            semantics.work_around(breach, &format!("it is read as if it had {width}"), [])?;
        }
        self.accessors.claim(semantics, semantic, self.count.saturating_mul(width))?;
        Ok(Arc::new(accessor.reshaped(self.count, width, if semantic == "TANGENT" { 1.0 } else { 0.0 })))
    }
}

fn positions(attributes: &Attributes) -> Vec<Vec3> {
    let floats = attributes.get(&Attribute::Position).map(|accessor| accessor.floats()).unwrap_or_default();
    floats.as_chunks().0.iter().copied().map(Vec3::from_array).collect()
}
