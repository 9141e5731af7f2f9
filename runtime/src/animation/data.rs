//! An asset's clips, with their pointers resolved to properties.

use glam::DVec4;
use indexmap::IndexSet;

use crate::asset::{Model, Sampler};
use crate::document::Report;
use crate::error::{Checked, Diagnostic};
use crate::property::{ObjectModel, Property};
use crate::scene::{InstanceMut, InstanceRef};
use crate::value::{MAX_WIDTH, Packed, ValueType};

/// Drives one property from some of a sampler's components.
pub(super) struct Channel {
    /// An index into [`AnimationData::targets`].
    pub target: usize,
    pub sampler: Sampler,
    /// Morph weights share a sampler, one component each.
    pub first_component: usize,
}

pub(crate) struct AnimationData {
    channels: Vec<Vec<Channel>>,
    /// Every property that any clip drives. None is wider than four components.
    pub(super) targets: Vec<Property>,
    /// Each target's authored value, which shows through where weights add up to less than one.
    pub(super) rest: Vec<DVec4>,
}

impl AnimationData {
    /// `authored` is a fresh instance of the model, which tells what properties exist.
    pub fn bind(authored: InstanceRef, object_model: &'static ObjectModel, report: &mut Report) -> Checked<Self> {
        let model: &Model = &authored.model;
        let mut targets = IndexSet::new();
        let mut channels = Vec::new();
        for clip in &model.clips {
            let mut bound = Vec::new();
            for channel in clip.iter().flat_map(|clip| &clip.channels) {
                let properties = resolve(authored, object_model, &channel.target, channel.sampler.width);
                match properties {
                    Ok(properties) => {
                        bound.extend(properties.into_iter().enumerate().map(|(first_component, property)| Channel {
                            target: targets.insert_full(property).0,
                            sampler: channel.sampler.clone(),
                            first_component,
                        }))
                    }
                    Err(Unplayable::Unknown(cause)) => report.warn(Diagnostic::new(&channel.source, cause)),
                    Err(Unplayable::Invalid(cause)) => report.warn_or_fail(Diagnostic::new(&channel.source, cause))?,
                }
            }
            channels.push(bound);
        }
        let targets: Vec<Property> = targets.into_iter().collect();
        let rest = targets.iter().map(|target| read(target, authored)).collect();
        Ok(Self { channels, targets, rest })
    }

    pub(super) fn clip_count(&self) -> usize {
        self.channels.len()
    }

    pub(super) fn channels(&self, clip: usize) -> &[Channel] {
        &self.channels[clip]
    }
}

pub(super) enum Unplayable {
    /// Perhaps a pointer into `extras` or into an extension that we lack, which is no breach.
    Unknown(String),
    Invalid(String),
}

/// The property at `pointer`, or the elements of the array there.
pub(super) fn resolve(
    authored: InstanceRef,
    object_model: &'static ObjectModel,
    pointer: &str,
    width: usize,
) -> Result<Vec<Property>, Unplayable> {
    let exists = |property: &Property| property.read(authored, &mut [0; MAX_WIDTH]).is_some();
    // A sampler may claim any width, so the first element that is not there is the last to be looked at.
    let mut was_there = true;
    let elements = object_model.elements(pointer).take(width);
    let properties: Vec<Property> = match object_model.resolve(pointer) {
        Some(property) => vec![property],
        None => elements.take_while(|element| std::mem::replace(&mut was_there, exists(element))).collect(),
    };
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

pub(crate) fn read(target: &Property, instance: InstanceRef) -> DVec4 {
    let mut words = [0; 4];
    target.read(instance, &mut words);
    match target.definition.ty {
        ValueType::Bool | ValueType::Int => DVec4::X * f64::from(i32::load(&words)),
        _ => DVec4::load(&words),
    }
}

pub(crate) fn write(target: &Property, instance: &mut InstanceMut, value: DVec4) {
    let mut words = [0; 4];
    match target.definition.ty {
        // Keyframes are whole numbers; only a blend lies between.
        ValueType::Bool => (value.x.abs() >= 0.5).store(&mut words),
        ValueType::Int => (value.x.round() as i32).store(&mut words),
        _ => value.store(&mut words),
    }
    target.write(instance, &words);
}
