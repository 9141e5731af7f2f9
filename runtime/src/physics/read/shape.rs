//! Reads shapes, and the meshes that they are made of.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::reader::FileReader;
use crate::document::Object;
use crate::error::Checked;
use crate::physics::data::{Dialect, Shape, Taper};
use crate::physics::mesh::{MeshShape, Triangles};
use crate::scene::Pose;

impl FileReader<'_> {
    pub(super) fn shape(&mut self, shape: &Object, dialect: Dialect) -> Checked<Shape> {
        let kind = shape.required("type")?;
        // A size that is wrong costs the shape. One of the default size would be an obstacle that nobody can see.
        let it = &shape.object_or_empty(kind)?.exact();
        let [capsule_height, cylinder_height, radius] = match dialect {
            Dialect::Omi => [1.0, 2.0, 0.5],
            Dialect::Khr => [0.5, 0.5, 0.25],
        };
        Ok(match (kind, dialect) {
            ("box", _) => match it.or("size", DVec3::ONE)? {
                size if size.min_element() > 0.0 => Shape::Box { size },
                _ => return Err(it.error("size", "must be above zero on every axis")),
            },
            ("sphere", _) => Shape::Sphere { radius: it.positive("radius", 0.5)? },
            ("capsule", _) => Shape::Capsule(Taper::read(it, it.non_negative("height", capsule_height)?, radius)?),
            ("cylinder", _) => Shape::Cylinder(Taper::read(it, it.positive("height", cylinder_height)?, radius)?),
            ("plane", Dialect::Khr) => Shape::Plane {
                size_x: it.positive("sizeX", f64::INFINITY)?,
                size_z: it.positive("sizeZ", f64::INFINITY)?,
                is_double_sided: it.or("doubleSided", false)?,
            },
            ("convex", Dialect::Omi) => Shape::Convex(self.mesh(it)?),
            ("trimesh", Dialect::Omi) => Shape::Trimesh(self.mesh(it)?),
            _ => return Err(shape.error("type", format!("{kind:?} is not a kind of shape"))),
        })
    }

    /// The mesh that an object names, under its default morph weights.
    pub(super) fn mesh(&mut self, details: &Object) -> Checked<Arc<MeshShape>> {
        let model = &self.authored.model;
        let index = details.required_index("mesh", model.meshes.len())?;
        if let Some(known) = self.meshes.get(&index) {
            return Ok(known.clone());
        }
        let mut triangles = Triangles::default();
        let pose = Pose { weights: model.meshes[index].weights.to_vec(), ..Pose::default() };
        for primitive in &model.meshes[index].primitives {
            let Some(vertices) = primitive.vertices.map(|set| &model.vertex_sets[set]) else { continue };
            let points = (0..vertices.count).map(|index| pose.position(vertices, index).as_vec3());
            triangles.extend(points, primitive.triangles(vertices).all());
        }
        let mesh = MeshShape::new(triangles).ok_or_else(|| details.error("mesh", NO_AREA))?;
        Ok(self.meshes.entry(index).or_insert(Arc::new(mesh)).clone())
    }

    /// The meshes of the node that a KHR geometry names and of its descendants, posed, in that node's space.
    pub(super) fn node_mesh(&mut self, geometry: &Object) -> Checked<Arc<MeshShape>> {
        let (instance, model) = (self.authored, &self.authored.state.model);
        let top = geometry.required_index("node", model.nodes.len())?;
        let data = &model.nodes[top];
        let shared = data.mesh.filter(|_| data.children.is_empty() && data.skin.is_none() && data.weights.is_empty());
        if let Some(known) = shared.and_then(|mesh| self.meshes.get(&mesh)) {
            return Ok(known.clone());
        }

        let (mut triangles, mut pose) = (Triangles::default(), Pose::default());
        let from_world = instance.world_matrix(top).unwrap_or_default().inverse();
        for &node in &model.hierarchy.order()[model.hierarchy.span(top)] {
            pose.capture(instance, node);
            // Not through the world, so that a node that starts with no scale still has its shape.
            let between = model.hierarchy.lineage(node).take_while(|ancestor| *ancestor != top);
            pose.matrix =
                between.fold(DAffine3::IDENTITY, |matrix, it| instance.local_matrix(it).unwrap_or_default() * matrix);
            for joint in &mut pose.joints {
                *joint = from_world * *joint;
            }
            for (primitive, vertices) in model.primitives(node) {
                let points = (0..vertices.count).map(|index| pose.position(vertices, index).as_vec3());
                triangles.extend(points, primitive.triangles(vertices).all());
            }
        }
        let mesh = Arc::new(MeshShape::new(triangles).ok_or_else(|| geometry.error("node", NO_AREA))?);
        if let Some(index) = shared {
            self.meshes.insert(index, mesh.clone());
        }
        Ok(mesh)
    }
}

const NO_AREA: &str = "has no triangle with any area";
