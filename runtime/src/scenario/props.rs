//! What a stage adds to the physics: the ground, the user's body, and their hand.

use glam::DVec3;
use hecs::Entity;

use super::Action;
use super::grab::Grab;
use crate::asset::Transform;
use crate::error::Error;
use crate::runtime::{Builtin, Runtime, SpawnOptions};
use crate::scene::Instance;

#[derive(Default)]
pub(super) struct Props {
    pub ground: Option<Instance>,
    /// With the place that its instance was spawned at.
    visitor: Option<(Instance, DVec3)>,
    pub grab: Option<Grab>,
}

impl Props {
    pub fn act(&mut self, action: &Action, runtime: &mut Runtime) -> Result<(), Error> {
        match *action {
            Action::Ground(true) => self.ground = self.ground.or_else(|| Some(runtime.add_ground())),
            Action::Ground(false) => self.ground.take().map_or(Ok(()), |ground| runtime.despawn(ground))?,
            Action::Grab(ray) => self.grab = ray.and_then(|ray| Grab::along(ray, runtime, self.visitor(runtime))),
            Action::Drag(ray) => self.grab.iter_mut().for_each(|grab| grab.toward = Some(ray)),
            Action::Stand(Some(feet)) => self.stand(feet, runtime)?,
            Action::Stand(None) => self.visitor.take().map_or(Ok(()), |(visitor, _)| runtime.despawn(visitor))?,
            _ => unreachable!("the stage does the other actions itself"),
        }
        Ok(())
    }

    fn stand(&mut self, feet: DVec3, runtime: &mut Runtime) -> Result<(), Error> {
        if let Some((visitor, origin)) = self.visitor {
            return runtime.set(visitor, "/nodes/0/translation", feet - origin);
        }
        let options = SpawnOptions::new().at(Transform::from_translation(feet));
        self.visitor = Some((runtime.spawn_with(Builtin::Visitor.asset(), &options)?, feet));
        Ok(())
    }

    pub fn include(&self, instance: Instance) -> bool {
        [self.ground, self.visitor.map(|(visitor, _)| visitor)].contains(&Some(instance))
    }

    pub fn visitor(&self, runtime: &Runtime) -> Option<Entity> {
        runtime.find_node(self.visitor?.0, "Visitor").ok()
    }
}
