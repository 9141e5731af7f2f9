//! OMI_physics_shape and KHR_implicit_shapes.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::{Dialect, Reader};
use crate::document::Object;
use crate::error::Checked;
use crate::physics::mesh::{MeshShape, Triangles};
use crate::scene::Pose;

/// In metres, centred on its node.
#[derive(Clone)]
pub(in crate::physics) enum Shape {
    Box {
        size: DVec3,
    },
    Sphere {
        radius: f64,
    },
    /// Its height lies between the centres of its two spheres.
    Capsule(Taper),
    Cylinder(Taper),
    /// Faces +Y. Its sizes may be infinite.
    Plane {
        size_x: f64,
        size_z: f64,
        is_double_sided: bool,
    },
    Convex(Arc<MeshShape>),
    Trimesh(Arc<MeshShape>),
}

/// Two circles on the Y axis.
#[derive(Clone, Copy)]
pub(in crate::physics) struct Taper {
    pub height: f64,
    pub radius_bottom: f64,
    pub radius_top: f64,
}

impl Taper {
    fn read(object: &Object, height: f64, radius: f64) -> Checked<Self> {
        let radius_bottom = object.non_negative("radiusBottom", radius)?;
        let radius_top = object.non_negative("radiusTop", radius)?;
        if radius_bottom.max(radius_top) == 0.0 {
            return Err(object.fault("needs a radius above zero"));
        }
        Ok(Self { height, radius_bottom, radius_top })
    }
}

impl Reader<'_> {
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

    fn mesh(&mut self, details: &Object) -> Checked<Arc<MeshShape>> {
        let model = &self.authored.model;
        let index = details.required_index("mesh", model.meshes.len())?;
        if let Some(known) = self.meshes.get(&index) {
            return Ok(known.clone());
        }
        let mut triangles = Triangles::default();
        for primitive in &model.meshes[index].primitives {
            let Some(vertices) = primitive.vertices.map(|set| &model.vertex_sets[set]) else { continue };
            triangles.extend(vertices.shape().positions.iter().copied(), primitive.triangles(vertices).all());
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
            pose.joints.iter_mut().for_each(|joint| *joint = from_world * *joint);
            for (primitive, vertices) in model.primitives(node) {
                let points = (0..vertices.count).map(|index| pose.position(vertices, index).as_vec3());
                triangles.extend(points, primitive.triangles(vertices).all());
            }
        }
        let mesh = Arc::new(MeshShape::new(triangles).ok_or_else(|| geometry.error("node", NO_AREA))?);
        self.meshes.extend(shared.map(|index| (index, mesh.clone())));
        Ok(mesh)
    }
}

const NO_AREA: &str = "has no triangle with any area";
