//! The pointers of KHR_lights_punctual.

use super::ObjectModel;
use crate::asset::{Light, LightKind};
use crate::value::Packed;

const LIGHTS: &str = "/extensions/KHR_lights_punctual/lights";

pub(super) fn define(model: &mut ObjectModel) {
    define_field(model, "color", |light| Some(&mut light.color));
    define_field(model, "intensity", |light| Some(&mut light.intensity));
    define_field(model, "range", |light| Some(&mut light.range));
    define_field(model, "spot/innerConeAngle", |light| {
        (light.kind == LightKind::Spot).then_some(&mut light.inner_cone_angle)
    });
    define_field(model, "spot/outerConeAngle", |light| {
        (light.kind == LightKind::Spot).then_some(&mut light.outer_cone_angle)
    });
    model.length(&format!("{LIGHTS}.length"), |model, _| Some(model.lights.len()));
    model.reference("/nodes/{}/extensions/KHR_lights_punctual/light", LIGHTS, |model, [node, ..]| {
        model.nodes.get(node)?.light
    });
}

fn define_field<T: Packed>(model: &mut ObjectModel, path: &str, field: fn(&mut Light) -> Option<&mut T>) {
    model.mutable(
        &format!("{LIGHTS}/{{}}/{path}"),
        move |instance, [light, ..]| field(&mut { *instance.lights.get(light)? }).copied(),
        move |instance, [light, ..]| field(instance.lights.get_mut(light)?),
    );
}
