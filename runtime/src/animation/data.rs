//! An asset's clips, with their pointers resolved to properties.

use glam::DVec4;
use indexmap::IndexMap;

use super::curve::{Curve, Unplayable};
use super::overlay::{Field, node_of};
use crate::asset::Model;
use crate::document::Report;
use crate::error::{Checked, Diagnostic};
use crate::property::{ObjectModel, Property};
use crate::scene::{InstanceMut, InstanceRef};
use crate::value::{Packed, ValueType};

pub(crate) struct AnimationData {
    /// By clip: each curve, with the index of its property in `targets`.
    curves: Vec<Vec<(usize, Curve)>>,
    /// Every property that any clip drives. None is wider than four components.
    pub(super) targets: Vec<Property>,
    /// Each target as a layer writes it, with the node that it belongs to.
    pub(super) fields: Vec<(Field, Option<usize>)>,
    /// Each target's authored value, which shows through where weights add up to less than one.
    pub(super) rest: Vec<DVec4>,
    pub(super) object_model: &'static ObjectModel,
}

impl AnimationData {
    /// `authored` is a fresh instance of the model, which tells what properties exist.
    pub fn bind(authored: InstanceRef, object_model: &'static ObjectModel, report: &mut Report) -> Checked<Self> {
        let model: &Model = &authored.model;
        let mut targets = IndexMap::new();
        let mut curves = Vec::new();
        for clip in &model.clips {
            let mut bound = Vec::new();
            for channel in clip.iter().flat_map(|clip| &clip.channels) {
                match Curve::bind(authored, object_model, channel) {
                    Ok(curves) => {
                        for curve in curves {
                            let field = (Field::new(curve.property, &channel.target), node_of(&channel.target));
                            bound.push((targets.insert_full(curve.property, field).0, curve));
                        }
                    }
                    Err(Unplayable::Unknown(cause)) => report.warn(Diagnostic::new(&channel.source, cause)),
                    Err(Unplayable::Invalid(cause)) => report.warn_or_fail(Diagnostic::new(&channel.source, cause))?,
                }
            }
            curves.push(bound);
        }
        let (targets, fields): (Vec<Property>, _) = targets.into_iter().unzip();
        let rest = targets.iter().map(|target| read(target, authored)).collect();
        Ok(Self { curves, targets, fields, rest, object_model })
    }

    pub(super) fn clip_count(&self) -> usize {
        self.curves.len()
    }

    pub(super) fn curves(&self, clip: usize) -> &[(usize, Curve)] {
        &self.curves[clip]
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

pub(super) fn write(target: &Property, instance: &mut InstanceMut, value: DVec4) {
    let mut words = [0; 4];
    match target.definition.ty {
        // Keyframes are whole numbers; only a blend lies between.
        ValueType::Bool => (value.x.abs() >= 0.5).store(&mut words),
        ValueType::Int => (value.x.round() as i32).store(&mut words),
        _ => value.store(&mut words),
    }
    target.write(instance, &words);
}
