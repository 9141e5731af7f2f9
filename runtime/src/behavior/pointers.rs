//! The pointers that KHR_interactivity adds for the asset, the limits and the active camera.

use glam::{DMat4, DQuat, DVec3};

use crate::asset::{Projection, Transform};
use crate::error::Error;
use crate::limits::Limits;
use crate::property::{ObjectModel, PROJECTION_FIELDS};
use crate::scene::InstanceRef;
use crate::value::Value;

const ROOT: &str = "/extensions/KHR_interactivity";

pub(crate) fn define(model: &mut ObjectModel) {
    model.length(&format!("{ROOT}/asset/majorVersion"), |_, _| Some(2));
    model.length(&format!("{ROOT}/asset/minorVersion"), |_, _| Some(0));

    let mut limit = |name: &str, read: fn(&Limits) -> usize| {
        model
            .length(&format!("{ROOT}/limits/{name}"), move |model, _| Some(read(&model.limits).min(i32::MAX as usize)));
    };
    // Each clip plays at most once at a time, so there is nothing to limit.
    limit("maxActiveAnimations", |_| usize::MAX);
    limit("maxActiveDelays", |limits| limits.active_delays);
    limit("maxActivePropertyInterpolations", |limits| limits.active_interpolations);
    limit("maxActiveVariableInterpolations", |limits| limits.active_interpolations);

    define_camera(model);
}

/// The camera is given in the file's own space, and is all NaN until the host sets one.
fn define_camera(model: &mut ObjectModel) {
    let position = |instance: InstanceRef| {
        instance.view.map_or(DVec3::NAN, |view| instance.placement().inverse().transform_point3(view.position))
    };
    let rotation = |instance: InstanceRef| {
        let to_file = Transform::from_affine(&instance.placement()).rotation.inverse();
        instance.view.map_or(DQuat::NAN, |view| to_file * view.rotation)
    };
    model.read_only(&format!("{ROOT}/activeCamera/position"), move |instance, _| Some(position(instance)));
    model.read_only(&format!("{ROOT}/activeCamera/rotation"), move |instance, _| Some(rotation(instance)));
    // The specification lacks these, but UnityGLTF has them for the main camera's transform.
    for name in ["matrix", "globalMatrix"] {
        model.read_only(&format!("{ROOT}/activeCamera/{name}"), move |instance, _| {
            let pose = || DMat4::from_rotation_translation(rotation(instance), position(instance));
            Some(instance.view.map_or(DMat4::NAN, |_| pose()))
        });
    }
    for (path, field) in PROJECTION_FIELDS {
        model.read_only(&format!("{ROOT}/activeCamera/{path}"), move |instance, _| {
            let mut projection = instance.view.map(|view| view.projection);
            if let Some(Projection::Perspective { zfar, .. }) = &mut projection {
                zfar.get_or_insert(f64::INFINITY);
            }
            Some(projection.as_mut().and_then(field).map_or(f64::NAN, |number| *number))
        });
    }
}

/// The extension that an `.../asset/extensions/<name>/enabled` pointer asks about.
/// Its name is not an index, so the table cannot hold it.
pub(super) fn extension_asked_about(pointer: &str) -> Option<&str> {
    pointer.strip_prefix(ROOT)?.strip_prefix("/asset/extensions/")?.strip_suffix("/enabled")
}

/// Reads any pointer that a graph could, for a host.
pub(crate) fn read_pointer(model: &'static ObjectModel, instance: InstanceRef, pointer: &str) -> Result<Value, Error> {
    match extension_asked_about(pointer) {
        Some(extension) => Ok(instance.model.enabled_extensions.contains(extension).into()),
        None => model.get(instance, pointer),
    }
}
