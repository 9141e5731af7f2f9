//! The pointers of cameras' projections.

use super::ObjectModel;
use crate::asset::Projection::{self, Orthographic, Perspective};

/// Finds one field of a projection, if it is of that kind and has it.
type ProjectionField = fn(&mut Projection) -> Option<&mut f64>;

macro_rules! field {
    ($kind:ident . $field:ident) => {
        |projection| if let $kind { $field, .. } = projection { Some($field) } else { None }
    };
    ($kind:ident . $field:ident ?) => {
        |projection| if let $kind { $field, .. } = projection { $field.as_mut() } else { None }
    };
}

pub(crate) const PROJECTION_FIELDS: [(&str, ProjectionField); 8] = [
    ("perspective/aspectRatio", field!(Perspective.aspect_ratio?)),
    ("perspective/yfov", field!(Perspective.yfov)),
    ("perspective/znear", field!(Perspective.znear)),
    ("perspective/zfar", field!(Perspective.zfar?)),
    ("orthographic/xmag", field!(Orthographic.xmag)),
    ("orthographic/ymag", field!(Orthographic.ymag)),
    ("orthographic/znear", field!(Orthographic.znear)),
    ("orthographic/zfar", field!(Orthographic.zfar)),
];

pub(super) fn define(model: &mut ObjectModel) {
    for (path, field) in PROJECTION_FIELDS {
        model.mutable(
            &format!("/cameras/{{}}/{path}"),
            move |instance, [camera, ..]| field(&mut { *instance.projections.get(camera)? }).copied(),
            move |instance, [camera, ..]| field(instance.projections.get_mut(camera)?),
        );
    }
}
