//! The convex hull of what a scene draws, known through its support function: the farthest point in a direction.
//!
//! Each primitive's box bounds how far it can reach, so a query reads the vertices of only the outermost few.

use glam::{DAffine3, DMat3, DVec3, Vec3};

use super::meshes::NodePrimitive;
use super::{InstanceRef, Pose, Scene};
use crate::asset::{AlphaMode, Bounds, Factor, Material, PointSet, Primitive, Topology, Vertices};

/// A scene with more primitives than this, counting each copy, has no hull.
const MAX_PARTS: usize = 250_000;

/// Once a query has tested this many points, boxes stand in for the primitives that are left.
const MAX_POINTS_PER_QUERY: usize = 2_000_000;

/// Likewise once all queries together have skinned or morphed this many vertices.
const MAX_POSED_VERTICES: usize = 2_000_000;

/// A part smaller than this share of the largest covers less than a pixel. Animators hide things that way.
const SMALLEST_SHARE: f64 = 5e-4;

/// A scene with more vertices than this is taken to show something from every side.
const MAX_SHEET_VERTICES: usize = 100_000;

/// Likewise with more indices, of which a few vertices can have any number.
const MAX_SHEET_INDICES: usize = 1_000_000;

pub(crate) struct Hull<'a> {
    parts: Vec<Part<'a>>,
    posed_vertices: usize,
}

/// One copy of one primitive.
struct Part<'a> {
    instance: InstanceRef<'a>,
    node: usize,
    primitive: &'a Primitive,
    vertices: &'a Vertices,
    /// From the mesh's space to the world's, for a part that is not skinned.
    matrix: DAffine3,
    /// In the world's space. It holds every vertex, drawn or not.
    bounds: Bounds,
    is_deformed: bool,
    is_double_sided: bool,
    /// The points of a deformed part, once a query has needed them, and the transform from them to the world.
    posed: Option<Box<(PointSet, DAffine3)>>,
}

impl<'a> Hull<'a> {
    /// Of the mesh nodes that pass `includes`. `None` if they draw nothing, or have too many parts.
    pub fn of(scene: &'a Scene, includes: impl Fn(InstanceRef, usize) -> bool) -> Option<Self> {
        let mut hull = Self { parts: Vec::new(), posed_vertices: 0 };
        let mut pose = Pose::default();
        for instance in scene.instances() {
            for &node in instance.members.meshes.iter().filter(|node| includes(instance, **node)) {
                let is_seen = instance.model.first_person.nodes[node].includes(instance.is_first_person);
                if is_seen && pose.capture(instance, node).is_some_and(|flags| flags.visible) {
                    hull.add_node(instance, node, &mut pose);
                }
                if hull.parts.len() > MAX_PARTS {
                    return None;
                }
            }
        }
        hull.remove_tiny_parts();
        hull.farthest(DVec3::Z).map(|_| hull)
    }

    fn add_node(&mut self, instance: InstanceRef<'a>, node: usize, pose: &mut Pose) {
        let model = &instance.state.model;
        for NodePrimitive { primitive, vertices, material, .. } in instance.state.primitives(node) {
            let material = material.map(|index| &*instance.materials[index]);
            if !primitive.seen_by.includes(instance.is_first_person) || material.is_some_and(is_invisible) {
                continue;
            }
            let (is_skinned, has_area) = (pose.skins(vertices), primitive.topology() == Topology::Triangles);
            let is_deformed = is_skinned || pose.morphs(vertices);
            pose.for_each_copy(&model.nodes[node], |pose| {
                let (matrix, bounds) = (pose.matrix, pose.bounds(vertices));
                let is_collapsed = has_area && !is_skinned && leaves_no_area(&matrix.matrix3);
                if bounds.is_proper() && !is_collapsed && self.parts.len() <= MAX_PARTS {
                    self.parts.push(Part {
                        instance,
                        node,
                        primitive,
                        vertices,
                        matrix,
                        bounds,
                        is_deformed,
                        is_double_sided: material.is_some_and(|material| material.is_double_sided),
                        posed: None,
                    });
                }
            });
            if self.parts.len() > MAX_PARTS {
                return;
            }
        }
    }

    fn remove_tiny_parts(&mut self) {
        let largest = self.parts.iter_mut().max_by(|a, b| a.bounds.radius().total_cmp(&b.bounds.radius()));
        // Its own box may be stretched by a vertex that is not drawn.
        let largest = largest.and_then(|part| part.points(&mut self.posed_vertices));
        let Some(bounds) =
            largest.map(|(points, matrix)| points.bounds().transformed(matrix)).filter(Bounds::is_proper)
        else {
            return;
        };
        // A point covers a pixel however small it is.
        self.parts.retain(|part| {
            part.bounds.radius() >= bounds.radius() * SMALLEST_SHARE || part.primitive.topology() == Topology::Points
        });
    }

    /// The drawn point whose dot product with `direction` is greatest, in the world's space.
    pub fn support(&mut self, direction: DVec3) -> DVec3 {
        self.farthest(direction).unwrap_or_default()
    }

    /// The least box around the hull.
    pub fn bounds(&mut self) -> Bounds {
        Bounds::around(DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]).map(|axis| self.support(axis)))
    }

    /// The mean, by area, of the directions that its triangles show to. One that shows to both sides counts as zero,
    /// and so does one that is skinned or morphed. A closed surface's mean is zero too.
    pub fn mean_normal(&self) -> DVec3 {
        if self.parts.iter().map(|part| part.vertices.count).sum::<usize>() > MAX_SHEET_VERTICES {
            return DVec3::ZERO;
        }
        let (mut sum, mut area, mut index_count) = (DVec3::ZERO, 0.0, 0);
        for part in self.parts.iter().filter(|part| part.primitive.topology() == Topology::Triangles) {
            let (positions, matrix) = (&part.vertices.shape().positions, part.matrix.matrix3);
            // A mirroring transform turns the winding around.
            let sign = if part.is_double_sided || part.is_deformed { 0.0 } else { matrix.determinant().signum() };
            let indices = part.primitive.index_list(part.vertices);
            index_count += indices.len();
            if index_count > MAX_SHEET_INDICES {
                return DVec3::ZERO;
            }
            for triangle in indices.as_chunks::<3>().0 {
                let [a, b, c] = triangle.map(|index| matrix * positions[index as usize].as_dvec3());
                let normal = (b - a).cross(c - a);
                if normal.is_finite() {
                    sum += normal * sign;
                    area += normal.length();
                }
            }
        }
        if area > 0.0 { sum / area } else { DVec3::ZERO }
    }

    fn farthest(&mut self, direction: DVec3) -> Option<DVec3> {
        let reach = |part: &Part| part.bounds.support(direction).dot(direction);
        // The likeliest part goes first, since what it finds rules out most of the others.
        let likeliest =
            (0..self.parts.len()).max_by(|a, b| reach(&self.parts[*a]).total_cmp(&reach(&self.parts[*b])))?;
        let (before, after) = self.parts.split_at_mut(likeliest);
        let (mut farthest, mut floor, mut work) = (None, f64::NEG_INFINITY, 0);
        for part in after.iter_mut().chain(before) {
            if reach(part) <= floor {
                continue;
            }
            let corner = part.bounds.support(direction);
            let points = if work < MAX_POINTS_PER_QUERY { part.points(&mut self.posed_vertices) } else { None };
            let found = match points {
                Some((points, matrix)) => {
                    let local_direction = matrix.matrix3.transpose() * direction;
                    let local = points.support(local_direction, floor - matrix.translation.dot(direction), &mut work);
                    local.map(|point| matrix.transform_point3(point))
                }
                None => Some(corner),
            };
            if let Some(point) = found {
                (farthest, floor) = (Some(point), point.dot(direction));
            }
        }
        farthest
    }
}

impl Part<'_> {
    /// Its drawn points and the transform from them to the world. `None` if no more vertices may be posed.
    fn points(&mut self, posed_vertices: &mut usize) -> Option<(&PointSet, &DAffine3)> {
        if !self.is_deformed {
            return Some((self.primitive.drawn_points(self.vertices), &self.matrix));
        }
        if self.posed.is_none() && *posed_vertices < MAX_POSED_VERTICES {
            *posed_vertices += self.vertices.count;
            self.posed = self.pose_points().map(Box::new);
        }
        self.posed.as_deref().map(|(points, matrix)| (points, matrix))
    }

    fn pose_points(&self) -> Option<(PointSet, DAffine3)> {
        let mut pose = Pose::default();
        pose.capture(self.instance, self.node)?;
        pose.matrix = self.matrix;
        // Points are f32, so they are kept relative to somewhere near.
        let origin = pose.joints.first().unwrap_or(&pose.matrix).translation;
        let positions: Vec<Vec3> =
            (0..self.vertices.count).map(|index| (pose.position(self.vertices, index) - origin).as_vec3()).collect();
        let points = PointSet::new(self.primitive.topology(), &self.primitive.index_list(self.vertices), &positions);
        Some((points, DAffine3::from_translation(origin)))
    }
}

/// Whether alpha hides all of a surface, as it does the collision and click boxes of many games.
fn is_invisible(material: &Material) -> bool {
    let alpha = material[Factor::BaseColor].w;
    match material.alpha_mode {
        AlphaMode::Opaque => false,
        AlphaMode::Mask => alpha < material[Factor::AlphaCutoff].x,
        AlphaMode::Blend => alpha <= 0.0,
    }
}

/// Whether a transform takes all of space to a line or a point.
fn leaves_no_area(&DMat3 { x_axis, y_axis, z_axis }: &DMat3) -> bool {
    [x_axis.cross(y_axis), y_axis.cross(z_axis), z_axis.cross(x_axis)] == [DVec3::ZERO; 3]
}
