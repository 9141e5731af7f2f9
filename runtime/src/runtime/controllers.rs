//! Character controllers.

use hecs::Entity;

use super::Runtime;
use crate::error::Error;
use crate::physics::{Controller, ControllerMut, ControllerSettings, Physics};
use crate::scene::Scene;

impl Runtime {
    /// Makes a node or an instance's [root](Runtime::root) a character, with its origin as the feet, +Y up and +Z
    /// forward. If it is one already, this only changes its settings, as to crouch.
    ///
    /// From now on it falls, and [walks](ControllerMut::walk) as it is told. Its capsule stands for any solid colliders
    /// at or below it, which then only follow their nodes. Triggers report the entity itself.
    ///
    /// ```
    /// # use gltf_runtime::{Asset, Runtime, physics::ControllerSettings};
    /// # let asset = Asset::open(concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/character.glb"))?;
    /// let mut runtime = Runtime::new();
    /// runtime.add_ground();
    /// let instance = runtime.spawn(&asset)?;
    /// let hero = runtime.root(instance)?;
    /// runtime.add_controller(hero, ControllerSettings::new())?;
    ///
    /// runtime.controller_mut(hero)?.walk([0.0, 0.0, 2.0]);
    /// for _ in 0..60 {
    ///     runtime.tick(1.0 / 60.0);
    /// }
    /// assert!(runtime.controller(hero)?.position().abs_diff_eq([0.0, 0.0, 2.0].into(), 1e-3));
    /// assert!(runtime.controller_mut(hero)?.jump(4.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::NotANode`] if the entity is neither a node nor a root; [`Error::InvalidSetting`] if a setting is out of
    /// range.
    pub fn add_controller(&mut self, entity: Entity, settings: ControllerSettings) -> Result<(), Error> {
        self.scene.propagate();
        self.subsystems.physics.add_controller(entity, settings, &self.scene)
    }

    /// Leaves the entity where it is, and gives it its own colliders back. A despawn needs no call of this.
    ///
    /// # Errors
    ///
    /// [`Error::NoController`] if it has none.
    pub fn remove_controller(&mut self, entity: Entity) -> Result<(), Error> {
        self.subsystems.physics.remove_controller(entity, &self.scene)
    }

    /// An entity's character controller, to read.
    ///
    /// # Errors
    ///
    /// [`Error::NoController`] if it has none, or is gone.
    pub fn controller(&self, entity: Entity) -> Result<&Controller, Error> {
        let controller = self.subsystems.physics.controller(entity);
        controller.filter(|it| it.has_entity(&self.scene)).ok_or(Error::NoController)
    }

    /// An entity's character controller, to steer.
    ///
    /// # Errors
    ///
    /// [`Error::NoController`] if it has none, or is gone.
    pub fn controller_mut(&mut self, entity: Entity) -> Result<ControllerMut<'_>, Error> {
        self.subsystems.physics.controller_mut(entity, &mut self.scene).ok_or(Error::NoController)
    }

    pub(crate) fn physics_and_scene(&self) -> (&Physics, &Scene) {
        (&self.subsystems.physics, &self.scene)
    }
}
