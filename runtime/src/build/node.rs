//! Nodes, and the scene that a tree of them makes.

use glam::DVec3;
use serde_json::{Value, json};

use super::physics::BODIES;
use super::writer::Writer;
use super::{Body, Collider, Light, Mesh};
use crate::asset::Transform;
use crate::error::{Checked, Diagnostic, LoadError};
use crate::runtime::Asset;

/// A node, with what it carries and its children. Colliders, triggers and bodies need the `physics` feature to act.
#[derive(Clone, Debug)]
pub struct Node {
    name: String,
    transform: Transform,
    mesh: Option<Mesh>,
    light: Option<Light>,
    collider: Option<Collider>,
    trigger: Option<Collider>,
    body: Option<Body>,
    extras: Option<Value>,
    children: Vec<Self>,
}

impl Node {
    /// An empty node at its parent's origin.
    pub fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            transform: Transform::IDENTITY,
            mesh: None,
            light: None,
            collider: None,
            trigger: None,
            body: None,
            extras: None,
            children: Vec::new(),
        }
    }

    /// Moves it within its parent.
    #[must_use]
    pub fn at(mut self, translation: impl Into<DVec3>) -> Self {
        self.transform.translation = translation.into();
        self
    }

    /// Places, turns and scales it within its parent.
    #[must_use]
    pub fn transform(self, transform: Transform) -> Self {
        Self { transform, ..self }
    }

    /// Gives it a mesh. For several, add children.
    #[must_use]
    pub fn mesh(self, mesh: Mesh) -> Self {
        Self { mesh: Some(mesh), ..self }
    }

    /// Gives it a light.
    #[must_use]
    pub fn light(self, light: Light) -> Self {
        Self { light: Some(light), ..self }
    }

    /// Makes it solid.
    #[must_use]
    pub fn collider(self, collider: Collider) -> Self {
        Self { collider: Some(collider), ..self }
    }

    /// Gives it a volume that stops nothing, and sends events as bodies enter and leave it.
    #[must_use]
    pub fn trigger(self, volume: Collider) -> Self {
        Self { trigger: Some(volume), ..self }
    }

    /// Makes it a rigid body.
    #[must_use]
    pub fn body(self, body: Body) -> Self {
        Self { body: Some(body), ..self }
    }

    /// Gives it data of your own.
    #[must_use]
    pub fn extras(self, extras: Value) -> Self {
        Self { extras: Some(extras), ..self }
    }

    /// Adds a child.
    #[must_use]
    pub fn child(self, child: Self) -> Self {
        self.children([child])
    }

    /// Adds children.
    #[must_use]
    pub fn children(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    /// An asset that has this node's name, and a scene of it. It is node 0, and the others follow depth first.
    ///
    /// # Errors
    ///
    /// If a number is not finite or is out of its range, or a mesh, a material or a collider is invalid.
    pub fn build(&self) -> Result<Asset, LoadError> {
        super::to_asset(&self.name, |out| self.write_scene(out))
    }

    /// The same as a .glb file. A save counts that file and the built asset as one.
    ///
    /// # Errors
    ///
    /// As [`Node::build`].
    pub fn to_glb(&self) -> Result<Vec<u8>, LoadError> {
        self.build()?;
        super::to_glb(&self.name, |out| self.write_scene(out))
    }

    pub(super) fn write_scene(&self, out: &mut Writer) -> Checked<()> {
        // Each node, with the indices of its children.
        let mut order: Vec<(&Self, Vec<usize>)> = Vec::new();
        let mut pending = vec![(self, None::<usize>)];
        while let Some((node, parent)) = pending.pop() {
            let index = order.len();
            order.push((node, Vec::new()));
            if let Some(parent) = parent {
                order[parent].1.push(index);
            }
            pending.extend(node.children.iter().rev().map(|child| (child, Some(index))));
        }
        for (node, children) in order {
            let name_it = |fault: Diagnostic| Diagnostic {
                message: format!("{}, in the node {:?}", fault.message, node.name),
                ..fault
            };
            node.write(out, children).map_err(name_it)?;
        }
        out.add("scenes", json!({ "nodes": [0] }))?;
        Ok(())
    }

    fn write(&self, out: &mut Writer, children: Vec<usize>) -> Checked<usize> {
        let Transform { translation, rotation, scale } = self.transform;
        let length = rotation.length();
        if length == 0.0 {
            return Err(Diagnostic::new(out.next_pointer("nodes") + "/rotation", "must not be zero"));
        }
        let mut node =
            json!({ "name": self.name, "translation": translation, "rotation": rotation / length, "scale": scale });
        if !children.is_empty() {
            node["children"] = children.into();
        }
        if let Some(mesh) = &self.mesh {
            node["mesh"] = mesh.write(out)?.into();
        }
        if let Some(light) = &self.light {
            node["extensions"]["KHR_lights_punctual"]["light"] = light.write(out, &self.name)?.into();
        }
        if let Some(body) = &self.body {
            node["extensions"][BODIES]["motion"] = body.write(out)?;
        }
        if let Some(collider) = &self.collider {
            node["extensions"][BODIES]["collider"] = collider.write(out)?;
        }
        if let Some(trigger) = &self.trigger {
            node["extensions"][BODIES]["trigger"] = trigger.write_trigger(out)?;
        }
        if let Some(extras) = &self.extras {
            node["extras"] = extras.clone();
        }
        out.push("nodes", node)
    }
}
