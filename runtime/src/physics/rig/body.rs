//! Motions, colliders and triggers.

use std::collections::BTreeMap;

use glam::{DQuat, DVec3};

use super::{Dialect, Id, Reader, Rig, Shape};
use crate::document::Object;
use crate::error::Checked;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::physics) enum MotionKind {
    Static,
    Kinematic,
    Dynamic,
}

/// Whatever is `None` follows from the colliders.
#[derive(Clone)]
pub(in crate::physics) struct Motion {
    pub dialect: Dialect,
    pub kind: MotionKind,
    /// In kilograms. Zero, which only KHR allows, is infinite.
    pub mass: Option<f64>,
    /// In the node's space.
    pub center_of_mass: Option<DVec3>,
    /// In kg·m². A zero is infinite to KHR, and is to be computed to OMI.
    pub inertia_diagonal: Option<DVec3>,
    pub inertia_orientation: DQuat,
    /// As the file has them until the body is spawned. From then on they are live, in the world's space.
    pub linear_velocity: DVec3,
    pub angular_velocity: DVec3,
    pub gravity_factor: f64,
    pub computed: Computed,
}

/// What the simulation uses, for pointers to read where the file gives nothing.
#[derive(Clone, Default)]
pub(in crate::physics) struct Computed {
    pub mass: f64,
    pub center_of_mass: DVec3,
    pub inertia_diagonal: DVec3,
}

#[derive(Clone)]
enum Geometry {
    Listed(Id),
    Own(Shape),
}

#[derive(Clone)]
pub(in crate::physics) struct Collider {
    pub node: usize,
    pub dialect: Dialect,
    geometry: Geometry,
    pub material: Option<Id>,
    pub filter: Option<Id>,
    /// Unless it is solid: the node of the trigger that it is, or is a part of.
    pub trigger: Option<usize>,
}

impl Collider {
    pub fn shape<'a>(&'a self, rig: &'a Rig) -> Option<&'a Shape> {
        match &self.geometry {
            Geometry::Listed(id) => rig.shapes.get(*id),
            Geometry::Own(shape) => Some(shape),
        }
    }

    pub fn uses_shape(&self, shape: Id) -> bool {
        matches!(self.geometry, Geometry::Listed(id) if id == shape)
    }
}

impl<'a> Reader<'a> {
    pub(super) fn motion(&mut self, node: usize, motion: &Object, dialect: Dialect) -> Checked<()> {
        const KINDS: [(&str, MotionKind); 3] =
            [("static", MotionKind::Static), ("kinematic", MotionKind::Kinematic), ("dynamic", MotionKind::Dynamic)];
        let mut center_of_mass = motion.optional("centerOfMass")?;
        let kind = match dialect {
            Dialect::Omi => motion.required_choice("type", &KINDS)?,
            Dialect::Khr if motion.or("isKinematic", false)? => MotionKind::Kinematic,
            Dialect::Khr => MotionKind::Dynamic,
        };
        let mut mass = match (dialect, kind) {
            (Dialect::Omi, MotionKind::Dynamic) => motion.bounded("mass", "above zero", |mass| mass > 0.0)?,
            _ => motion.bounded("mass", "zero or more", |mass| mass >= 0.0)?,
        };
        if dialect == Dialect::Omi {
            (mass, center_of_mass) = (mass.or(Some(1.0)), center_of_mass.or(Some(DVec3::ZERO)));
        }
        let mut inertia_diagonal = motion.optional::<DVec3>("inertiaDiagonal")?;
        if inertia_diagonal.is_some_and(|diagonal| diagonal.min_element() < 0.0) {
            motion.ignore("inertiaDiagonal", "must not be negative")?;
            inertia_diagonal = None;
        }
        self.rig.motions[node] = Some(Box::new(Motion {
            dialect,
            kind,
            mass,
            center_of_mass,
            inertia_diagonal: inertia_diagonal.or((dialect == Dialect::Omi).then_some(DVec3::ZERO)),
            inertia_orientation: motion.or("inertiaOrientation", DQuat::IDENTITY)?,
            linear_velocity: motion.or("linearVelocity", DVec3::ZERO)?,
            angular_velocity: motion.or("angularVelocity", DVec3::ZERO)?,
            gravity_factor: motion.or("gravityFactor", 1.0)?,
            computed: Computed::default(),
        }));
        Ok(())
    }

    pub(super) fn collider(&mut self, node: usize, collider: &Object, dialect: Dialect) -> Checked<()> {
        let Some(geometry) = self.geometry(collider, dialect)? else { return Ok(()) };
        let material = self.rig.materials.refer(dialect as usize, collider, "physicsMaterial")?;
        let filter = self.filter(collider, dialect)?;
        self.rig.colliders.push(Collider { node, dialect, geometry, material, filter, trigger: None });
        Ok(())
    }

    pub(super) fn read_triggers(&mut self, nodes: &[Object<'a>], path: &str, dialect: Dialect) -> Checked<()> {
        // For each part: the outermost compound that lists it, and the filter that it inherits.
        let mut compounds = BTreeMap::new();
        self.on_nodes(nodes, path, |reader, node, trigger| {
            let (owner, inherited) = compounds.get(&node).copied().unwrap_or((node, None));
            let filter = reader.filter(trigger, dialect)?.or(inherited);
            let parts = trigger.indices("nodes", nodes.len())?;
            let hierarchy = &reader.authored.model.hierarchy;
            if let Some(part) = parts.iter().find(|part| **part == node || !hierarchy.contains(node, **part)) {
                return Err(trigger.error("nodes", format!("lists node {part}, which is not a descendant")));
            }
            compounds.extend(parts.iter().map(|part| (*part, (owner, filter))));
            match reader.geometry(trigger, dialect)? {
                Some(geometry) => {
                    let trigger = Some(owner);
                    reader.rig.colliders.push(Collider { node, dialect, geometry, material: None, filter, trigger });
                }
                None if parts.is_empty() => return Err(trigger.fault("needs a shape or nodes")),
                None => {}
            }
            Ok(())
        })
    }

    fn filter(&mut self, owner: &Object, dialect: Dialect) -> Checked<Option<Id>> {
        self.rig.filters.refer(dialect as usize, owner, "collisionFilter")
    }

    fn geometry(&mut self, owner: &Object, dialect: Dialect) -> Checked<Option<Geometry>> {
        let list = dialect as usize;
        if dialect == Dialect::Omi {
            return Ok(self.rig.shapes.refer(list, owner, "shape")?.map(Geometry::Listed));
        }
        let Some(geometry) = owner.object("geometry")? else { return Ok(None) };
        if geometry.has("shape") {
            return Ok(Some(Geometry::Listed(self.rig.shapes.require(list, &geometry, "shape")?)));
        }
        let mesh = self.node_mesh(&geometry)?;
        Ok(Some(Geometry::Own(if geometry.or("convexHull", false)? {
            Shape::Convex(mesh)
        } else {
            Shape::Trimesh(mesh)
        })))
    }

    /// The nearest of a node and its ancestors that has a motion.
    pub(super) fn mover(&self, node: usize) -> Option<usize> {
        self.authored.model.hierarchy.lineage(node).find(|ancestor| self.rig.motions[*ancestor].is_some())
    }
}
