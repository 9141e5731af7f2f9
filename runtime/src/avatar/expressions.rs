//! From the weights that are asked for to what a face does.

use glam::{DQuat, DVec4};

use super::overlay::Overlay;
use crate::animation::Curve;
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
    pub effects: Vec<Effect>,
    pub masks: Vec<Mask>,
    /// How it holds back eyes that move by bones.
    pub gaze_mask: Option<Attenuation>,
    pub is_binary: bool,
    pub procedural: Procedural,
}

/// What an automatic blink or glance does to the weight that was asked for.
#[derive(Clone, Copy, Default)]
pub(super) enum Procedural {
    Nothing,
    Replaces,
    #[default]
    Adds,
}

#[derive(Clone)]
pub(super) struct Effect {
    pub property: Property,
    pub rest: DVec4,
    pub path: Path,
}

#[derive(Clone)]
pub(super) enum Path {
    /// Straight from rest to here.
    To(DVec4),
    /// Along a curve, between these two times.
    Along(Curve, [f64; 2]),
}

/// How one expression holds another back.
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
    /// The share that it takes away, when its own expression has this weight.
    fn at(self, weight: f64) -> f64 {
        self.amount * self.threshold.map_or(weight, |threshold| f64::from(weight > threshold))
    }
}

/// A name that a weight can be given to: an expression's own, or one of a set that the file maps.
#[derive(Clone)]
pub(super) struct Control {
    pub set: Option<String>,
    pub name: String,
    pub parts: Vec<(usize, f64)>,
}

#[derive(Clone, Default)]
pub(super) struct Face {
    pub expressions: Vec<Expression>,
    /// The first are the expressions' own, in order.
    pub controls: Vec<Control>,
    /// VRM's overrides add up, and KHR_character's masks multiply.
    pub masks_add: bool,
    /// The morph weights that a VRM's expressions bind, and so start from 0, each with the default that it would have.
    pub zeroed: Vec<(Property, f64)>,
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

    /// Fills `weights`, by expression, from what is asked of each control by hand and automatically.
    /// Returns the share of the gaze that is left to eyes that move by bones.
    pub fn resolve(&self, asked: &[f64], automatic: &[(usize, f64)], weights: &mut Vec<[f64; 2]>) -> f64 {
        weights.clear();
        weights.resize(self.expressions.len(), [0.0, 1.0]);
        for (control, weight) in self.controls.iter().zip(asked).filter(|(_, weight)| **weight > 0.0) {
            control.parts.iter().for_each(|(expression, share)| weights[*expression][0] += weight * share);
        }
        for (control, weight) in automatic.iter().filter(|(_, weight)| *weight > 0.0) {
            for (expression, share) in &self.controls[*control].parts {
                let own = &mut weights[*expression][0];
                *own = match self.expressions[*expression].procedural {
                    Procedural::Nothing => *own,
                    Procedural::Replaces => weight * share,
                    Procedural::Adds => *own + weight * share,
                };
            }
        }
        let mut gaze_share = 1.0;
        // The second of each pair is the share that masks leave.
        for (index, expression) in self.expressions.iter().enumerate() {
            let asked = weights[index][0];
            let weight = if expression.is_binary { f64::from(asked > 0.5) } else { asked.clamp(0.0, 1.0) };
            weights[index][0] = weight;
            gaze_share -= expression.gaze_mask.map_or(0.0, |mask| mask.at(weight));
            for mask in &expression.masks {
                let taken = mask.attenuation.at(weight);
                let left = &mut weights[mask.target][1];
                *left = if self.masks_add { (*left - taken).max(0.0) } else { *left * (1.0 - taken) };
            }
        }
        for ([weight, left], expression) in weights.iter_mut().zip(&self.expressions) {
            *weight *= if expression.is_binary { left.floor() } else { *left };
        }
        gaze_share.max(0.0)
    }

    /// Each effect adds how far it is from rest.
    pub fn show(&self, weights: &[[f64; 2]], instance: &mut InstanceMut, overlay: &mut Overlay) {
        for (property, default) in &self.zeroed {
            overlay.change(instance, property, |under| under - DVec4::X * default);
        }
        for (expression, &[weight, _]) in self.expressions.iter().zip(weights).filter(|(_, [weight, _])| *weight > 0.0)
        {
            for Effect { property, rest, path } in &expression.effects {
                let (end, share) = match path {
                    Path::To(end) => (*end, weight),
                    Path::Along(curve, [first, last]) => (curve.at(first + (last - first) * weight), 1.0),
                };
                if property.definition.is_rotation {
                    let [rest, end] = [*rest, end].map(|it| DQuat::from_vec4(it.normalize_or(DVec4::W)));
                    overlay.turn(instance, property, |under| under * rest.inverse() * slerp(rest, end, share));
                } else if is_discrete(property) {
                    // The last expression wins.
                    if end != *rest && share > 0.5 {
                        overlay.change(instance, property, |_| end);
                    }
                } else {
                    overlay.change(instance, property, |under| under + (end - *rest) * share);
                }
            }
        }
    }
}
