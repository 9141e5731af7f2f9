//! Selecting and hovering.

use glam::DVec3;
use hecs::Entity;

use super::Runtime;
use crate::asset::NodeFlags;
use crate::behavior::{Graph, Input};
use crate::scene::{Hit, InstanceMap, Picker, Ray, Scene};
use crate::state::State;

/// What a user points at. A node's [`Entity`] and a [`Ray`] both convert into it.
#[derive(Clone, Copy, Debug, PartialEq, State)]
pub struct Aim {
    pub(super) at: Target,
    pub(super) controller: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, State)]
pub(super) enum Target {
    Nothing,
    Node(Entity),
    Ray(Ray),
}

impl Aim {
    /// Pointing at nothing, which ends a hover.
    pub const NOTHING: Self = Self { at: Target::Nothing, controller: 0 };

    /// The same aim from another controller than the first, which is 0. Each hovers on its own.
    #[must_use]
    pub fn by(self, controller: u16) -> Self {
        Self { controller, ..self }
    }

    /// The node aimed at, if its flags allow, with the point and the ray's origin if there is a ray.
    fn hit(self, scene: &Scene, picker: &mut Picker, accepts: fn(NodeFlags) -> bool) -> Option<(Entity, [DVec3; 2])> {
        match self.at {
            Target::Nothing => None,
            Target::Node(entity) => {
                let (instance, node) = scene.locate(entity)?;
                accepts(instance.inherited_flags(node)?).then_some((entity, [DVec3::NAN; 2]))
            }
            Target::Ray(ray) => picker.pick(scene, ray, accepts).map(|hit| (hit.node, [hit.point, ray.origin])),
        }
    }
}

impl From<Entity> for Aim {
    fn from(node: Entity) -> Self {
        Self { at: Target::Node(node), controller: 0 }
    }
}

impl From<Ray> for Aim {
    fn from(ray: Ray) -> Self {
        Self { at: Target::Ray(ray), controller: 0 }
    }
}

impl Runtime {
    /// Clicks, in the next tick, on a node or on the first selectable mesh along a ray.
    /// A node that is not selectable ignores it.
    pub fn select(&mut self, aim: impl Into<Aim>) {
        self.state.interaction.selections.push(aim.into());
    }

    /// Hovers, from the next tick until the next call. A ray is cast again in each tick, so things
    /// that move under a still pointer are hovered too.
    pub fn hover(&mut self, aim: impl Into<Aim>) {
        let aim = aim.into();
        match self.state.interaction.hovers.iter_mut().find(|(held, _)| held.controller == aim.controller) {
            Some((held, _)) => *held = aim,
            None => self.state.interaction.hovers.push((aim, None)),
        }
    }

    /// Whether a graph would hear a click there now, so that a cursor can show it.
    pub fn is_clickable(&self, aim: impl Into<Aim>) -> bool {
        let is_heard = |(entity, _)| {
            let (instance, node) = self.scene.locate(entity)?;
            let program =
                self.subsystems.graphs.running.get(instance.id).filter(|graph| graph.halt().is_none())?.program();
            Some(instance.model.hierarchy.lineage(node).any(|node| program.listens_for_selection_of(node)))
        };
        self.subsystems.graphs.running.values().any(|graph| graph.program().listens_for_selection())
            && aim.into().hit(&self.scene, &mut Picker::default(), |it| it.selectable).and_then(is_heard) == Some(true)
    }

    /// The nearest visible mesh along a ray, as it is posed now. It tells no graph.
    pub fn pick(&self, ray: Ray) -> Option<Hit> {
        Picker::default().pick(&self.scene, ray, |flags| flags.visible)
    }
}

#[derive(Default, State)]
pub(super) struct Interaction {
    pub selections: Vec<Aim>,
    /// Each controller's aim, and the node that it was on in the last tick.
    pub hovers: Vec<(Aim, Option<Entity>)>,
    #[state(cache)]
    picker: Picker,
}

impl Interaction {
    /// Finds what the user's aims hit, and tells the graphs concerned.
    pub fn resolve(&mut self, scene: &Scene, graphs: &mut InstanceMap<Graph>) {
        if !self.hovers.is_empty() && graphs.values().any(|graph| graph.program().listens_for_hover()) {
            self.resolve_hovers(scene, graphs);
        }
        for aim in self.selections.drain(..) {
            if let Some((entity, points)) = aim.hit(scene, &mut self.picker, |flags| flags.selectable)
                && let Some((instance, node)) = scene.locate(entity)
                && let Some(graph) = graphs.get_mut(instance.id)
            {
                let to_asset = instance.placement().inverse();
                let [point, ray_origin] = points.map(|point| to_asset.transform_point3(point));
                graph.push_input(Input::Select { node, controller: aim.controller.into(), point, ray_origin });
            }
        }
    }

    fn resolve_hovers(&mut self, scene: &Scene, graphs: &mut InstanceMap<Graph>) {
        for (aim, hovered) in &mut self.hovers {
            let now = aim.hit(scene, &mut self.picker, |flags| flags.hoverable).map(|(entity, _)| entity);
            let before = std::mem::replace(hovered, now);
            if before == now {
                continue;
            }
            let [from, to] =
                [before, now].map(|entity| scene.locate(entity?).map(|(instance, node)| (instance.id, node)));
            let mut tell = |instance, from, to| {
                if let Some(graph) = graphs.get_mut(instance) {
                    graph.push_input(Input::Hover { from, to, controller: aim.controller.into() });
                }
            };
            match (from, to) {
                (Some((left, from)), Some((entered, to))) if left == entered => tell(left, Some(from), Some(to)),
                _ => {
                    if let Some((instance, node)) = from {
                        tell(instance, Some(node), None);
                    }
                    if let Some((instance, node)) = to {
                        tell(instance, None, Some(node));
                    }
                }
            }
        }
    }
}
