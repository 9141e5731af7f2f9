//! Reads motions, colliders and triggers.

use std::collections::BTreeMap;

use glam::{DQuat, DVec3};

use super::reader::FileReader;
use crate::document::Object;
use crate::error::Checked;
use crate::physics::data::{Collider, Computed, Dialect, Geometry, ListId, Motion, MotionKind, Shape};

impl<'a> FileReader<'a> {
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
        self.data.properties.motions[node] = Some(Box::new(Motion {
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
        let material = self.data.properties.materials.refer(dialect as usize, collider, "physicsMaterial")?;
        let filter = self.filter(collider, dialect)?;
        self.data.colliders.push(Collider { node, dialect, geometry, material, filter, trigger: None });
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
                    reader.data.colliders.push(Collider { node, dialect, geometry, material: None, filter, trigger });
                }
                None if parts.is_empty() => return Err(trigger.fault("needs a shape or nodes")),
                None => {}
            }
            Ok(())
        })
    }

    fn filter(&mut self, owner: &Object, dialect: Dialect) -> Checked<Option<ListId>> {
        self.data.filters.refer(dialect as usize, owner, "collisionFilter")
    }

    fn geometry(&mut self, owner: &Object, dialect: Dialect) -> Checked<Option<Geometry>> {
        let list = dialect as usize;
        if dialect == Dialect::Omi {
            return Ok(self.data.properties.shapes.refer(list, owner, "shape")?.map(Geometry::Listed));
        }
        let Some(geometry) = owner.object("geometry")? else { return Ok(None) };
        if geometry.has("shape") {
            return Ok(Some(Geometry::Listed(self.data.properties.shapes.require(list, &geometry, "shape")?)));
        }
        let mesh = if geometry.has("mesh") { self.mesh(&geometry)? } else { self.node_mesh(&geometry)? };
        Ok(Some(Geometry::Own(if geometry.or("convexHull", false)? {
            Shape::Convex(mesh)
        } else {
            Shape::Trimesh(mesh)
        })))
    }
}
