//! The pointers of OMI_environment_sky and EXT_lights_image_based.

use super::ObjectModel;
use crate::asset::{ImageLight, Sky, SkyLook};
use crate::value::Packed;

const SKIES: &str = "/extensions/OMI_environment_sky/skies";
const LIGHTS: &str = "/extensions/EXT_lights_image_based/lights";

type Field<T> = (&'static str, fn(&mut Sky) -> Option<&mut T>);

/// A field that only one type of sky has.
macro_rules! of {
    ($path:literal, $look:ident $(. $field:ident)?) => {
        ($path, |sky| if let SkyLook::$look(own) = &mut sky.look { Some(&mut (*own)$(.$field)?) } else { None })
    };
}

pub(crate) const SKY_COLORS: [Field<glam::DVec3>; 8] = [
    ("ambientLightColor", |sky| Some(&mut sky.ambient_color)),
    of!("gradient/bottomColor", Gradient.bottom_color),
    of!("gradient/horizonColor", Gradient.horizon_color),
    of!("gradient/topColor", Gradient.top_color),
    of!("physical/groundColor", Physical.ground_color),
    of!("physical/mieColor", Physical.mie_color),
    of!("physical/rayleighColor", Physical.rayleigh_color),
    of!("plain/color", Plain),
];

pub(crate) const SKY_NUMBERS: [Field<f64>; 8] = [
    ("ambientSkyContribution", |sky| Some(&mut sky.sky_share)),
    of!("gradient/bottomCurve", Gradient.bottom_curve),
    of!("gradient/topCurve", Gradient.top_curve),
    of!("gradient/sunAngleMax", Gradient.sun_angle),
    of!("gradient/sunCurve", Gradient.sun_curve),
    of!("physical/mieAnisotropy", Physical.mie_anisotropy),
    of!("physical/mieCoefficient", Physical.mie_coefficient),
    of!("physical/rayleighCoefficient", Physical.rayleigh_coefficient),
];

pub(super) fn define(model: &mut ObjectModel) {
    for field in SKY_COLORS {
        define_sky_field(model, field);
    }
    for field in SKY_NUMBERS {
        define_sky_field(model, field);
    }
    model.length(&format!("{SKIES}.length"), |model, _| Some(model.environment.skies.len()));
    model.mutable(
        "/scenes/{}/extensions/OMI_environment_sky/sky",
        |instance, [scene, ..]| instance.environment.scene_skies.get(scene).copied(),
        |instance, [scene, ..]| instance.environment.scene_skies.get_mut(scene),
    );

    define_light_field(model, "intensity", |light| &mut light.intensity);
    define_light_field(model, "rotation", |light| &mut light.rotation).is_rotation = true;
    model.length(&format!("{LIGHTS}.length"), |model, _| Some(model.environment.image_lights.len()));
}

fn define_sky_field<T: Packed>(model: &mut ObjectModel, (path, field): Field<T>) {
    model.mutable(
        &format!("{SKIES}/{{}}/{path}"),
        move |instance, [sky, ..]| field(&mut { (*instance.environment.skies.get(sky)?)? }).copied(),
        move |instance, [sky, ..]| field(instance.environment.skies.get_mut(sky)?.as_mut()?),
    );
}

fn define_light_field<'a, T: Packed>(
    model: &'a mut ObjectModel,
    path: &str,
    field: fn(&mut ImageLight) -> &mut T,
) -> &'a mut super::Definition {
    model.mutable(
        &format!("{LIGHTS}/{{}}/{path}"),
        move |instance, [light, ..]| Some(*field(&mut { (*instance.environment.image_lights.get(light)?)? })),
        move |instance, [light, ..]| instance.environment.image_lights.get_mut(light)?.as_mut().map(field),
    )
}
