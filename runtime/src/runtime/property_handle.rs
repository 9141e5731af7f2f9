//! Pointers that are resolved once, for a host that reads or writes them in every frame.

use std::fmt;
use std::marker::PhantomData;

use super::{Runtime, object_model};
use crate::error::Error;
use crate::property::{Property, is_pose, is_unfit};
use crate::scene::{Instance, InstanceState, SourceId};
use crate::value::{MAX_WIDTH, PropertyType, Value, Word};

/// One property of one instance, from [`Runtime::property`]. Reading and writing it do no string work and allocate
/// nothing. It is valid wherever and whenever its [`Instance`] is. One on a [swapped-in](Runtime::set_material) material
/// is valid only while that material has that index.
///
/// ```
/// # use gltf_runtime::glam::Vec3;
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/door.glb");
/// # let mut runtime = gltf_runtime::Runtime::new();
/// # let room = runtime.spawn(&gltf_runtime::Asset::open(path)?)?;
/// let glow = runtime.property::<Vec3>(room, "/materials/0/emissiveFactor")?;
/// glow.set(&mut runtime, Vec3::X)?;
/// assert_eq!(glow.get(&runtime)?, Vec3::X);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy)]
pub struct PropertyHandle<T> {
    instance: Instance,
    property: Property,
    is_pose: bool,
    /// Set for a property of another asset's material, whose index may pass to a later one.
    material: Option<SourceId>,
    value_type: PhantomData<T>,
}

impl Runtime {
    /// Resolves a pointer of the glTF Object Model, to read or write it often. An array has a handle for each element,
    /// such as `/nodes/3/weights/0`.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NoSuchProperty`] if the pointer names none;
    /// [`Error::WrongType`] if the property is not a `T`.
    pub fn property<T: PropertyType>(&self, instance: Instance, pointer: &str) -> Result<PropertyHandle<T>, Error> {
        let state = self.instance(instance)?;
        let value: Value = object_model().get(state, pointer)?;
        let property = object_model().resolve(pointer).filter(|property| property.definition.ty == T::TYPE);
        let property = property.ok_or_else(|| value.wrong_type(pointer, T::TYPE))?;
        let [index, ..] = property.indices;
        let material = if pointer.starts_with("/materials/") && index >= state.model.materials.len() {
            Some(state.borrowed_material_id(index).ok_or_else(|| Error::NoSuchProperty(pointer.to_owned()))?)
        } else {
            None
        };
        Ok(PropertyHandle { instance, property, is_pose: is_pose(pointer), material, value_type: PhantomData })
    }

    /// Brings every [`GlobalTransform`](crate::GlobalTransform) up to date, as the next tick would. Call it to draw or
    /// query the scene after moving nodes through a [`PropertyHandle`] or [`Runtime::world_mut`].
    pub fn update_transforms(&mut self) {
        self.despawn_lost_nodes();
        self.scene.propagate();
        self.scene.follow_holders();
    }

    #[inline]
    fn write_property(&mut self, id: Instance, property: &Property, words: &[Word]) -> Option<()> {
        property.write(&mut self.scene.instance_mut(id)?, words)?;
        if let Some(graph) = self.subsystems.graphs.running.get_mut(id) {
            graph.cancel_interpolation(*property);
        }
        Some(())
    }
}

impl<T: PropertyType> PropertyHandle<T> {
    /// The instance whose property it is.
    pub fn instance(&self) -> Instance {
        self.instance
    }

    /// Reads the property.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone, or is another runtime's; [`Error::NoSuchProperty`] if it no
    /// longer has the property, as when the node has been despawned or the material swapped out.
    #[inline]
    pub fn get(&self, runtime: &Runtime) -> Result<T, Error> {
        let mut words = [0; MAX_WIDTH];
        let instance = runtime.instance(self.instance)?;
        match self.property.read(instance, &mut words) {
            Some(()) if !self.is_swapped_out(&instance) => Ok(T::from_words(&words)),
            _ => Err(Error::NoSuchProperty(self.pointer())),
        }
    }

    /// Writes the property as [`Runtime::set`] does, so a value with a NaN in it changes nothing. But global transforms
    /// and inherited visibility follow only at the next tick, or at [`Runtime::update_transforms`].
    ///
    /// # Errors
    ///
    /// Those of [`PropertyHandle::get`], and [`Error::ReadOnly`] if it cannot be written.
    #[inline]
    pub fn set(&self, runtime: &mut Runtime, value: T) -> Result<(), Error> {
        let mut words = [0; MAX_WIDTH];
        value.to_words(&mut words);
        let words = &words[..T::WORDS];
        if T::TYPE.is_float() && is_unfit(bytemuck::cast_slice(words), self.is_pose) {
            return self.check_writable(runtime);
        }
        if self.material.is_some() {
            self.get(runtime)?;
        }
        match runtime.write_property(self.instance, &self.property, words) {
            Some(()) => Ok(()),
            None => self.check_writable(runtime).and_then(|()| Err(Error::ReadOnly(self.pointer()))),
        }
    }

    #[cold]
    fn check_writable(&self, runtime: &Runtime) -> Result<(), Error> {
        self.get(runtime)?;
        if self.property.definition.is_mutable() { Ok(()) } else { Err(Error::ReadOnly(self.pointer())) }
    }
}

impl<T> PropertyHandle<T> {
    #[inline]
    fn is_swapped_out(&self, instance: &InstanceState) -> bool {
        self.material.is_some() && self.material != instance.borrowed_material_id(self.property.indices[0])
    }

    #[cold]
    fn pointer(&self) -> String {
        object_model().pointer(self.property)
    }
}

impl<T> fmt::Debug for PropertyHandle<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PropertyHandle").field("instance", &self.instance).field("pointer", &self.pointer()).finish()
    }
}
