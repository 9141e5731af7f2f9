//! A channel's keyframes, bound to the property that they drive.

use glam::DVec4;

use super::sample::sample;
use crate::asset::{Channel, Sampler};
use crate::property::{ObjectModel, Property};
use crate::scene::InstanceRef;
use crate::value::MAX_WIDTH;

/// Drives one property from some of a sampler's components.
#[derive(Clone)]
pub(crate) struct Curve {
    pub property: Property,
    sampler: Sampler,
    /// Morph weights share a sampler, one component each.
    first_component: usize,
}

impl Curve {
    /// One for each property that a channel drives. `authored` is a fresh instance, which tells what properties exist.
    pub fn bind(
        authored: InstanceRef,
        object_model: &'static ObjectModel,
        channel: &Channel,
    ) -> Result<Vec<Self>, Unplayable> {
        let properties = resolve(authored, object_model, &channel.target, channel.sampler.width)?;
        let curve = |(first_component, property)| Self { property, sampler: channel.sampler.clone(), first_component };
        Ok(properties.into_iter().enumerate().map(curve).collect())
    }

    pub fn at(&self, time: f64) -> DVec4 {
        sample(&self.sampler, self.first_component, self.property.definition, time)
    }
}

#[cfg(feature = "avatar")]
impl Curve {
    /// The curve of a channel that drives one whole property.
    pub fn of(object_model: &'static ObjectModel, channel: &Channel) -> Option<Self> {
        let property =
            object_model.resolve(&channel.target).filter(|it| it.definition.ty.width() == channel.sampler.width)?;
        Some(Self { property, sampler: channel.sampler.clone(), first_component: 0 })
    }

    /// The times of the first keyframe and of the last.
    pub fn span(&self) -> [f64; 2] {
        [0, self.sampler.times.len() - 1].map(|key| self.sampler.times[key].into())
    }

    /// Whether it is one number of a wider channel, and is zero throughout.
    pub fn is_idle_part(&self) -> bool {
        let mut own = self.sampler.values.iter().skip(self.first_component).step_by(self.sampler.width);
        self.sampler.width > self.property.definition.ty.width() && own.all(|value| *value == 0.0)
    }
}

/// Why a channel has no curves.
pub(crate) enum Unplayable {
    /// Perhaps a pointer into `extras` or into an extension that we lack, which is no breach.
    Unknown(String),
    Invalid(String),
}

/// The property at `pointer`, or the elements of the array there.
fn resolve(
    authored: InstanceRef,
    object_model: &'static ObjectModel,
    pointer: &str,
    width: usize,
) -> Result<Vec<Property>, Unplayable> {
    let exists = |property: &Property| property.read(authored, &mut [0; MAX_WIDTH]).is_some();
    let mut properties = Vec::from_iter(object_model.resolve(pointer));
    if properties.is_empty() {
        for element in object_model.elements(pointer).take(width) {
            properties.push(element);
            // A sampler may claim any width, so the search ends at the first element that is not there.
            if !exists(&element) {
                break;
            }
        }
    }
    let needed: usize = properties.iter().map(|property| property.definition.ty.width()).sum();
    if properties.is_empty() {
        Err(Unplayable::Unknown(format!("{pointer} is not a known property, so the channel is not played")))
    } else if !properties.iter().all(|property| property.definition.is_mutable() && exists(property)) {
        Err(Unplayable::Invalid(format!("{pointer} is not a mutable property of this asset with {width} components")))
    } else if needed != width {
        Err(Unplayable::Invalid(format!("{pointer} has {needed} components, but the sampler's values have {width}")))
    } else {
        Ok(properties)
    }
}
