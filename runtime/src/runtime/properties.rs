//! Reading and writing scene state.

use hecs::Entity;

use super::{Runtime, object_model};
use crate::asset::Transform;
use crate::behavior::read_pointer;
use crate::error::Error;
use crate::property::Property;
use crate::scene::{Address, Instance};
use crate::value::{FromValue, Value};

/// A property as it stands, from [`Runtime::properties`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PropertyValue {
    /// Its whole pointer.
    pub pointer: String,
    /// Its value.
    pub value: Value,
    /// Whether [`Runtime::set`] takes it.
    pub is_writable: bool,
}

impl Runtime {
    /// Every property of one object, such as `/nodes/3` or `/materials/0`, for an inspector.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone.
    pub fn properties(&self, instance: Instance, object: &str) -> Result<Vec<PropertyValue>, Error> {
        let instance = self.instance(instance)?;
        let describe = |(pointer, property): (String, Property)| {
            Some(PropertyValue {
                pointer,
                value: property.value(instance)?,
                is_writable: property.definition.is_mutable(),
            })
        };
        Ok(object_model().members(instance, object).into_iter().filter_map(describe).collect())
    }

    /// Reads a property of the glTF Object Model, such as `/nodes/3/rotation`.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NoSuchProperty`] if the pointer names none;
    /// [`Error::WrongType`] if the property is not a `T`.
    pub fn get<T: FromValue>(&self, instance: Instance, pointer: &str) -> Result<T, Error> {
        read_pointer(object_model(), self.instance(instance)?, pointer)?.into_host(pointer)
    }

    /// Writes a property, as a graph's `pointer/set` does. It takes effect at once. A value with a NaN in it changes
    /// nothing, and nor does an infinity in a node's transform or weights.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NoSuchProperty`] if the pointer names none;
    /// [`Error::ReadOnly`] if it cannot be written; [`Error::WrongType`] if the value does not suit it.
    pub fn set(&mut self, instance: Instance, pointer: &str, value: impl Into<Value>) -> Result<(), Error> {
        let mut graph = self.subsystems.graphs.running.get_mut(instance);
        let cancel_interpolation = |property| {
            if let Some(graph) = &mut graph {
                graph.cancel_interpolation(property);
            }
        };
        let mut scene = self.scene.instance_mut(instance).ok_or(Error::NoSuchInstance)?;
        object_model().set(&mut scene, pointer, &value.into(), cancel_interpolation)?;
        self.scene.propagate_with_attached(instance);
        Ok(())
    }

    /// Moves a node within its parent, or an instance by its [root](Runtime::root). A transform that is not finite
    /// changes nothing.
    ///
    /// # Errors
    ///
    /// [`Error::NotANode`] if the entity is neither a node nor an instance's root.
    pub fn set_transform(&mut self, entity: Entity, transform: Transform) -> Result<(), Error> {
        let Address { instance, node } = self.scene.address(entity).ok_or(Error::NotANode)?;
        if transform.is_finite() {
            self.instance_mut(instance)?.set_transform(node, transform);
            self.scene.propagate_with_attached(instance);
        }
        Ok(())
    }

    /// Sets a point or spot light, by its index, to give off this many lumens in all.
    ///
    /// A spot's lumens all go into its cone as it is now, so a narrower one is brighter.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NotFound`] if it has no point or spot light of that
    /// index.
    pub fn set_light_lumens(&mut self, instance: Instance, light: usize, lumens: f64) -> Result<(), Error> {
        let solid_angle = self.instance(instance)?.lights.get(light).and_then(|light| light.solid_angle());
        let missing = || Error::NotFound { kind: "point or spot light", key: light.to_string(), known: Vec::new() };
        let candela = lumens / solid_angle.ok_or_else(missing)?;
        self.set(instance, &format!("/extensions/KHR_lights_punctual/lights/{light}/intensity"), candela)
    }
}
