//! Rays against posed triangles, on the CPU, so that picking works with no GPU.

use glam::DVec3;
use hecs::Entity;

use super::meshes::NodePrimitive;
use super::{Pose, Ray, Scene};
use crate::asset::{Bounds, NodeFlags, Primitive, Vertices};

/// Where a [`Ray`] meets a mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// The node that has the mesh.
    pub node: Entity,
    /// The point, in the world's space.
    pub point: DVec3,
    /// From the ray's origin, in metres.
    pub distance: f64,
}

impl Ray {
    /// The slab test, over the first `reach` direction lengths.
    fn meets(&self, bounds: &Bounds, reach: f64) -> bool {
        let (mut near, mut far) = (0.0f64, reach);
        for axis in 0..3 {
            let (min, max) = (bounds.min[axis] - self.origin[axis], bounds.max[axis] - self.origin[axis]);
            if self.direction[axis] != 0.0 {
                let (a, b) = (min / self.direction[axis], max / self.direction[axis]);
                (near, far) = (near.max(a.min(b)), far.min(a.max(b)));
            } else if min > 0.0 || max < 0.0 {
                return false;
            }
        }
        bounds.is_proper() && near <= far * (1.0 + SLACK)
    }

    /// To the nearest of a primitive's triangles. `posed` is scratch.
    fn distance(self, pose: &Pose, primitive: &Primitive, vertices: &Vertices, posed: &mut Vec<DVec3>) -> Option<f64> {
        let triangles = primitive.triangles(vertices);
        let to_mesh = pose.matrix.inverse();
        if pose.skins(vertices) || pose.morphs(vertices) || !to_mesh.is_finite() {
            posed.clear();
            posed.extend((0..vertices.count).map(|index| pose.position(vertices, index)));
            let corners = triangles.all().iter().map(|corners| corners.map(|index| posed[index as usize]));
            return corners.filter_map(|corners| self.cross(corners)).reduce(f64::min);
        }
        // A rigid mesh stays put and the ray goes to it. Direction lengths survive the trip.
        let ray =
            Ray { origin: to_mesh.transform_point3(self.origin), direction: to_mesh.transform_vector3(self.direction) };
        let positions = &vertices.shape().positions;
        let near_ray = triangles.runs().filter(|(bounds, _)| ray.meets(bounds, f64::INFINITY)).flat_map(|(_, run)| run);
        near_ray
            .filter_map(|corners| ray.cross(corners.map(|index| positions[index as usize].as_dvec3())))
            .reduce(f64::min)
    }

    /// Möller and Trumbore (1997), from either side. The result is in direction lengths.
    fn cross(&self, [a, b, c]: [DVec3; 3]) -> Option<f64> {
        let (ab, ac, from_a) = (b - a, c - a, self.origin - a);
        let (p, q) = (self.direction.cross(ac), from_a.cross(ab));
        let [u, v, along] = (DVec3::new(from_a.dot(p), self.direction.dot(q), ac.dot(q)) / ab.dot(p)).to_array();
        (u >= -SLACK && v >= -SLACK && u + v <= 1.0 + SLACK && along >= 0.0).then_some(along)
    }
}

/// Relative room for rounding, so that a ray aimed at an edge does not slip between two triangles.
const SLACK: f64 = 1e-9;

/// Buffers that picking reuses, so that hovering allocates nothing.
#[derive(Default)]
pub(crate) struct Picker {
    pose: Pose,
    positions: Vec<DVec3>,
}

impl Picker {
    /// The nearest mesh along `ray` whose inherited flags pass `accepts`.
    pub fn pick(&mut self, scene: &Scene, ray: Ray, accepts: impl Fn(NodeFlags) -> bool) -> Option<Hit> {
        let ray = Ray { direction: ray.direction.try_normalize()?, ..ray };
        let mut nearest = None;
        let mut reach = f64::INFINITY;
        for instance in scene.instances() {
            for &node in &instance.members.meshes {
                if !instance.inherited_flags(node).is_some_and(&accepts) || self.pose.capture(instance, node).is_none()
                {
                    continue;
                }
                self.pose.for_each_copy(&instance.model.nodes[node], |pose| {
                    for NodePrimitive { primitive, vertices, .. } in instance.primitives(node) {
                        if ray.meets(&pose.bounds(vertices), reach)
                            && let Some(distance) = ray.distance(pose, primitive, vertices, &mut self.positions)
                            && distance < reach
                        {
                            (nearest, reach) = (Some(instance.entities[node]), distance);
                        }
                    }
                });
            }
        }
        nearest.map(|node| Hit { node, point: ray.origin + ray.direction * reach, distance: reach })
    }
}
