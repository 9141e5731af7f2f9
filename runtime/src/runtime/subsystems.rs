//! The list of subsystems, and the calls that go to each of them in turn.

use std::sync::{Arc, LazyLock};

use serde_json::{Map, Value};

use crate::error::Checked;
use crate::math::Random;
use crate::property::{self, ObjectModel};
use crate::scene::{InstanceMut, Mismatch, Scene};
use crate::state::{Reader, Writer};
use crate::subsystem::{AssetData, FileContext, LoadContext, Subsystem};

macro_rules! subsystems {
    ($($name:ident: $ty:ty,)*) => {
        #[derive(Default)]
        pub(super) struct Subsystems {
            $(pub $name: $ty,)*
        }

        impl Subsystems {
            fn define_pointers(model: &mut ObjectModel) {
                $(<$ty>::define_pointers(model);)*
            }

            pub fn read(file: &mut FileContext, asset: &mut AssetData) -> Checked<()> {
                $(
                    file.report.tracker.check()?;
                    if let Some(data) = <$ty as Subsystem>::read(file)? {
                        asset.set::<$ty>(data);
                    }
                )*
                Ok(())
            }

            pub fn spawn(&mut self, instance: &mut InstanceMut, asset: &AssetData, seeds: &mut Random) {
                $(if let Some(data) = asset.get::<$ty>() {
                    self.$name.spawn(instance, data, seeds);
                })*
            }

            pub fn despawn(&mut self, instance: &mut InstanceMut) {
                $(self.$name.despawn(instance);)*
            }

            pub fn despawn_nodes(&mut self, instance: &mut InstanceMut) {
                $(self.$name.despawn_nodes(instance);)*
            }

            pub fn write_state(&self, scene: &Scene, out: &mut impl Writer) {
                $(self.$name.write_state(scene, out);)*
            }

            pub fn read_state(&mut self, scene: &mut Scene, input: &mut Reader) {
                $(self.$name.read_state(scene, input);)*
            }

            pub fn save(&self, scene: &Scene, assets: &mut Vec<Arc<AssetData>>) -> serde_json::Result<Sections> {
                let mut sections = Sections::new();
                $(sections.insert(stringify!($name).into(), serde_json::to_value(self.$name.save(scene, assets))?);)*
                Ok(sections)
            }

            pub fn load(&mut self, scene: &mut Scene, mut saved: Sections, context: &LoadContext) -> Result<(), Mismatch> {
                crate::animation::Layers::upgrade(&mut saved);
                $(load_section(&mut self.$name, scene, saved.remove(stringify!($name)), context)
                    .map_err(|Mismatch(cause)| Mismatch(format!("in {}, {cause}", stringify!($name))))?;)*
                Ok(())
            }
        }
    };
}

// They read a file, spawn and load in this order, so each may use the pointers of those before it.
// A name here is the key of a section in saves.
subsystems! {
    physics: crate::physics::Physics,
    audio: crate::audio::Audio,
    animation: crate::animation::Animation,
    layers: crate::animation::Layers,
    characters: crate::avatar::Characters,
    graphs: crate::behavior::Graphs,
}

/// The portable part of a save, by subsystem.
pub(super) type Sections = Map<String, Value>;

/// A save from before a subsystem existed, or from a build without it, has no section for it.
fn load_section<S: Subsystem>(
    subsystem: &mut S,
    scene: &mut Scene,
    section: Option<Value>,
    context: &LoadContext,
) -> Result<(), Mismatch> {
    let Some(section) = section.filter(|section| !section.is_null()) else { return Ok(()) };
    let saved = serde_json::from_value(section).map_err(|error| Mismatch(error.to_string()))?;
    subsystem.load(scene, saved, context)
}

/// Every pointer, from the modules that own their state.
pub(super) fn object_model() -> &'static ObjectModel {
    static MODEL: LazyLock<ObjectModel> = LazyLock::new(|| {
        let mut model = ObjectModel::default();
        property::define(&mut model);
        Subsystems::define_pointers(&mut model);
        model
    });
    &MODEL
}
