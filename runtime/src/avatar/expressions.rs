//! Expressions: from the weights of controls, through masks, to properties.

use glam::{DQuat, DVec4};

use crate::animation::Curve;
use crate::animation::Overlay;
use crate::document::VRM0_PRESETS;
use crate::math::slerp;
use crate::property::Property;
use crate::scene::InstanceMut;
use crate::value::ValueType;

#[derive(Clone, Default)]
pub(super) struct Expression {
    pub name: String,
    /// What a VRM 0.x file itself calls a preset.
    pub alias: Option<String>,
    pub binds: Vec<Bind>,
    pub masks: Vec<Mask>,
    /// How it attenuates the gaze of eyes that move by bones.
    pub gaze_mask: Option<Attenuation>,
    pub is_binary: bool,
    pub procedural: Procedural,
}

/// How the weight from a blink or from the gaze combines with the one that was set.
#[derive(Clone, Copy, Default)]
pub(super) enum Procedural {
    Ignored,
    Replaces,
    #[default]
    Adds,
}

/// One property that an expression drives.
#[derive(Clone)]
pub(super) struct Bind {
    pub property: Property,
    pub rest: DVec4,
    pub response: Response,
}

/// How a property's value follows the weight.
#[derive(Clone)]
pub(super) enum Response {
    /// Interpolated from rest to this value.
    Linear(DVec4),
    /// Sampled from a curve, between these two times.
    Sampled(Curve, [f64; 2]),
}

/// One expression's attenuation of another: a mask, a suppression or a VRM's override.
#[derive(Clone)]
pub(super) struct Mask {
    pub target: usize,
    pub attenuation: Attenuation,
}

#[derive(Clone, Copy)]
pub(super) struct Attenuation {
    pub amount: f64,
    /// It acts in full above this weight. With none, it acts in proportion.
    pub threshold: Option<f64>,
}

impl Attenuation {
    /// The fraction that it removes, when its own expression has this weight.
    fn at(self, weight: f64) -> f64 {
        self.amount * self.threshold.map_or(weight, |threshold| f64::from(weight > threshold))
    }
}

/// A name that a weight can be given to: an expression's own, or one of a set that the file maps.
#[derive(Clone)]
pub(super) struct Control {
    pub set: Option<String>,
    pub name: String,
    /// Each expression that it drives, with a factor.
    pub parts: Vec<(usize, f64)>,
}

/// All of a character's expressions.
#[derive(Clone, Default)]
pub(super) struct Face {
    pub expressions: Vec<Expression>,
    /// The first are the expressions' own, in order.
    pub controls: Vec<Control>,
    /// VRM's overrides add up, and KHR_character's masks multiply.
    pub masks_add: bool,
    /// The morph weights that a VRM's expressions bind, and so start from 0, each with the default that it would have.
    pub morph_defaults: Vec<(Property, f64)>,
}

/// Whether a property, such as a texture's index, is replaced by an expression and not added to.
pub(super) fn is_discrete(property: &Property) -> bool {
    matches!(property.definition.ty, ValueType::Int | ValueType::Bool)
}

impl Face {
    pub fn control(&self, name: &str) -> Option<usize> {
        let exact = |name: &str| self.controls.iter().position(|control| control.name == name);
        let loose = |name: &str| self.controls.iter().position(|control| control.name.eq_ignore_ascii_case(name));
        let alias = || self.expressions.iter().position(|expression| expression.alias.as_deref() == Some(name));
        let both_ways = VRM0_PRESETS.iter().flat_map(|(old, new)| [(old, new), (new, old)]);
        let preset = || both_ways.filter(|(from, _)| from.eq_ignore_ascii_case(name)).find_map(|(_, to)| loose(to));
        exact(name).or_else(alias).or_else(|| loose(name)).or_else(preset)
    }

    /// Fills `weights`, by expression, from the controls' own weights and their procedural ones.
    pub fn sum_controls(&self, control_weights: &[f64], procedural: &[(usize, f64)], weights: &mut [f64]) {
        weights.fill(0.0);
        for (control, weight) in self.controls.iter().zip(control_weights).filter(|(_, weight)| **weight > 0.0) {
            for (expression, factor) in &control.parts {
                weights[*expression] += weight * factor;
            }
        }
        for (control, weight) in procedural.iter().filter(|(_, weight)| *weight > 0.0) {
            for (expression, factor) in &self.controls[*control].parts {
                match self.expressions[*expression].procedural {
                    Procedural::Ignored => {}
                    Procedural::Replaces => weights[*expression] = weight * factor,
                    Procedural::Adds => weights[*expression] += weight * factor,
                }
            }
        }
        for (weight, expression) in weights.iter_mut().zip(&self.expressions) {
            *weight = if expression.is_binary { f64::from(*weight > 0.5) } else { weight.clamp(0.0, 1.0) };
        }
    }

    /// Attenuates `weights`, and returns the factor for eyes that move by bones. `factors` is scratch.
    pub fn apply_masks(&self, weights: &mut [f64], factors: &mut Vec<f64>) -> f64 {
        factors.clear();
        factors.resize(weights.len(), 1.0);
        let mut gaze_factor = 1.0;
        for (expression, &weight) in self.expressions.iter().zip(weights.iter()) {
            gaze_factor -= expression.gaze_mask.map_or(0.0, |mask| mask.at(weight));
            for mask in &expression.masks {
                let (factor, amount) = (&mut factors[mask.target], mask.attenuation.at(weight));
                *factor = if self.masks_add { (*factor - amount).max(0.0) } else { *factor * (1.0 - amount) };
            }
        }
        for ((weight, factor), expression) in weights.iter_mut().zip(factors.iter()).zip(&self.expressions) {
            *weight *= if expression.is_binary { factor.floor() } else { *factor };
        }
        gaze_factor.max(0.0)
    }

    pub fn apply(&self, weights: &[f64], instance: &mut InstanceMut, overlay: &mut Overlay) {
        for (property, default) in &self.morph_defaults {
            overlay.change(instance, property, |base| base - DVec4::X * default);
        }
        for (expression, &weight) in self.expressions.iter().zip(weights).filter(|(_, weight)| **weight > 0.0) {
            for bind in &expression.binds {
                bind.apply(weight, instance, overlay);
            }
        }
    }
}

impl Bind {
    /// Adds its difference from `rest` to the property.
    fn apply(&self, weight: f64, instance: &mut InstanceMut, overlay: &mut Overlay) {
        let Self { property, rest, response } = self;
        let (end, fraction) = match response {
            Response::Linear(end) => (*end, weight),
            Response::Sampled(curve, [first, last]) => (curve.at(first + (last - first) * weight), 1.0),
        };
        if property.definition.is_rotation {
            let [rest, end] = [*rest, end].map(|it| DQuat::from_vec4(it.normalize_or(DVec4::W)));
            overlay.rotate(instance, property, |base| base * rest.inverse() * slerp(rest, end, fraction));
        } else if !is_discrete(property) {
            overlay.change(instance, property, |base| base + (end - *rest) * fraction);
        } else if end != *rest && fraction > 0.5 {
            // The last expression wins.
            overlay.change(instance, property, |_| end);
        }
    }
}
