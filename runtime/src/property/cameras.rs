//! Camera lenses.

use super::ObjectModel;
use crate::asset::Projection::{self, Orthographic, Perspective};

/// Finds one number of a lens, if it is of that kind and has it.
type LensField = fn(&mut Projection) -> Option<&mut f64>;

macro_rules! field {
    ($kind:ident . $field:ident) => {
        |lens| if let $kind { $field, .. } = lens { Some($field) } else { None }
    };
    ($kind:ident . $field:ident ?) => {
        |lens| if let $kind { $field, .. } = lens { $field.as_mut() } else { None }
    };
}

pub(crate) const LENS_FIELDS: [(&str, LensField); 8] = [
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
    for (path, field) in LENS_FIELDS {
        model.mutable(
            &format!("/cameras/{{}}/{path}"),
            move |instance, [camera, ..]| field(&mut { *instance.projections.get(camera)? }).copied(),
            move |instance, [camera, ..]| field(instance.projections.get_mut(camera)?),
        );
    }
}
