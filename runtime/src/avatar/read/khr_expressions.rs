//! KHR_character_expression and the extensions on it.
//!
//! The drafts up to July 2026 label an expression with `expression`, and the later ones with `name`. They also differ
//! in how a weight picks a time, and in what a sample is measured from.

use std::collections::BTreeSet;

use serde_json::Value;

use super::reader::Reader;
use crate::animation::{self, Curve};
use crate::avatar::expressions::{
    Attenuation, Bind, Control, Expression, Face, Mask, Procedural, Response, is_discrete,
};
use crate::document::Object;
use crate::error::Checked;

/// Adds the expressions' animations to `pose_clips`.
pub(super) fn read(reader: &Reader, pose_clips: &mut BTreeSet<usize>) -> Checked<Face> {
    let listed = reader.list("KHR_character_expression", "expressions")?;
    let mut face = Face::default();
    let mut places = Vec::new();
    for object in &listed {
        let expression = object.part(|object| expression(reader, object, pose_clips))?;
        places.push(expression.as_ref().map(|_| face.expressions.len()));
        face.expressions.extend(expression);
    }

    let lookup = Lookup { names: face.expressions.iter().map(|it| it.name.clone()).collect(), places };
    for (object, place) in listed.iter().zip(&lookup.places) {
        if let Some(place) = place {
            face.expressions[*place].masks = masks(object, &lookup)?;
        }
    }
    face.controls = mappings(reader, &lookup)?;
    Ok(face)
}

/// Finds an expression among those that were read.
struct Lookup {
    names: Vec<String>,
    /// By index in the file. `None` for one that was left out.
    places: Vec<Option<usize>>,
}

impl Lookup {
    /// The property is a name or an index.
    fn find(&self, object: &Object, key: &str) -> Checked<usize> {
        if let Some(name) = object.get(key).and_then(Value::as_str) {
            let place = self.names.iter().position(|known| known == name);
            return place.ok_or_else(|| object.error(key, format!("there is no expression {name:?}")));
        }
        let index = object.required_index(key, self.places.len())?;
        self.places[index].ok_or_else(|| object.error(key, format!("expression {index} is invalid")))
    }
}

fn expression(reader: &Reader, object: &Object, pose_clips: &mut BTreeSet<usize>) -> Checked<Expression> {
    let animation = object.required_index("animation", reader.authored.model.clips.len())?;
    pose_clips.insert(animation);
    let is_later_draft = object.has("name") && !object.has("expression");
    let name = object.required(if is_later_draft { "name" } else { "expression" })?;

    let listed = listed_channels(object)?;
    let mut curves = reader.curves(animation, |number| listed.as_ref().is_none_or(|listed| listed.contains(&number)));
    // A channel of weights has every target of its mesh. Those that it leaves at zero keep their defaults.
    curves.retain(|curve| !curve.is_idle_part());
    let span = if is_later_draft {
        [0.0, reader.authored.model.clips[animation].as_ref().map_or(0.0, |clip| clip.max_time)]
    } else {
        curves.iter().map(Curve::span).reduce(|[a, b], [c, d]| [a.min(c), b.max(d)]).unwrap_or_default()
    };
    let new_bind = |curve: Curve| {
        let (property, [first, last]) = (curve.property, curve.span());
        let authored = animation::read(&property, reader.authored);
        if first == last {
            return Bind { property, rest: authored, response: Response::Linear(curve.at(last)) };
        }
        let rest = if is_later_draft && !is_discrete(&property) { curve.at(0.0) } else { authored };
        Bind { property, rest, response: Response::Sampled(curve, span) }
    };

    let mut procedural = Procedural::default();
    if let Some(hint) = object.extension("KHR_character_expression_procedural")? {
        let ways = [("none", Procedural::Ignored), ("block", Procedural::Replaces), ("blend", Procedural::Adds)];
        procedural = hint.choice("conflictResolution", &ways)?.unwrap_or_default();
    }
    Ok(Expression { name, binds: curves.into_iter().map(new_bind).collect(), procedural, ..Expression::default() })
}

/// `None` if it has no extension that lists channels.
fn listed_channels(expression: &Object) -> Checked<Option<BTreeSet<usize>>> {
    let mut listed: Option<BTreeSet<usize>> = None;
    for kind in ["morphtarget", "joint", "texture", "texture_transform"] {
        if let Some(extension) = expression.extension(&format!("KHR_character_expression_{kind}"))? {
            let channels = extension.list::<usize>("channels")?.into_iter().chain(extension.optional("channel")?);
            listed.get_or_insert_default().extend(channels);
        }
    }
    Ok(listed)
}

/// The later drafts call masks suppressions.
fn masks(expression: &Object, lookup: &Lookup) -> Checked<Vec<Mask>> {
    let mut masks = Vec::new();
    for (kind, key) in [("mask", "masks"), ("suppression", "suppressions")] {
        let Some(extension) = expression.extension(&format!("KHR_character_expression_{kind}"))? else { continue };
        for entry in extension.objects(key)? {
            let threshold = match entry.or("type", "blend")? {
                "block" => Some(entry.or("threshold", 0.0)?),
                "blend" => None,
                // A vendor's own type of suppression has no effect.
                _ if kind == "suppression" => continue,
                _ => None,
            };
            let attenuation = Attenuation { amount: entry.or("amount", 1.0f64)?.clamp(0.0, 1.0), threshold };
            masks.extend(entry.part(|entry| Ok(Mask { target: lookup.find(entry, "target")?, attenuation }))?);
        }
    }
    Ok(masks)
}

fn mappings(reader: &Reader, lookup: &Lookup) -> Checked<Vec<Control>> {
    let mut controls: Vec<Control> = Vec::new();
    for (list, key) in [("expressionSetInputMappings", "target"), ("expressionSetMappings", "source")] {
        for (set, mappings) in reader.named("KHR_character_expression_mapping", list)? {
            if controls.iter().any(|control| control.set.as_deref() == Some(set)) {
                continue;
            }
            for name in mappings.keys() {
                let parts = mappings.parts(name, |part| Ok((lookup.find(part, key)?, part.or("weight", 1.0)?)))?;
                let parts = parts.into_iter().flatten().collect();
                controls.push(Control { set: Some(set.to_owned()), name: name.to_owned(), parts });
            }
        }
    }
    Ok(controls)
}
