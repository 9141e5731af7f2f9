//! One channel on its own, for those who sample it by something other than a clip's time.

use glam::DVec4;

use super::data::resolve;
use super::sample::sample;
use crate::asset::{Channel, Sampler};
use crate::property::{ObjectModel, Property};
use crate::scene::InstanceRef;

#[derive(Clone)]
pub(crate) struct Curve {
    pub property: Property,
    sampler: Sampler,
    first_component: usize,
}

impl Curve {
    /// One for each property that a channel drives. Binding the clips has told of any that cannot be played.
    pub fn bind(authored: InstanceRef, object_model: &'static ObjectModel, channel: &Channel) -> Vec<Self> {
        let properties = resolve(authored, object_model, &channel.target, channel.sampler.width).unwrap_or_default();
        let curve = |(first_component, property)| Self { property, sampler: channel.sampler.clone(), first_component };
        properties.into_iter().enumerate().map(curve).collect()
    }

    /// The curve of a channel that drives one whole property.
    pub fn of(object_model: &'static ObjectModel, channel: &Channel) -> Option<Self> {
        let property =
            object_model.resolve(&channel.target).filter(|it| it.definition.ty.width() == channel.sampler.width)?;
        Some(Self { property, sampler: channel.sampler.clone(), first_component: 0 })
    }

    pub fn at(&self, time: f64) -> DVec4 {
        sample(&self.sampler, self.first_component, self.property.definition, time)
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
