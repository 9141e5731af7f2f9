//! Operations on references.

use super::catalog::{Catalog, Pure, apply};
use crate::behavior::layout::Signature;
use crate::value::{Collection, Packed, Ref};

pub(super) fn define(ops: &mut Catalog) {
    ops.binary("ref/eq", |a: Ref, b: Ref| a == b);

    // Upgraded drafts use these where the specification has no way to say what they meant.
    let at = |collection| move |index: i32| u64::try_from(index).map_or(Ref::NULL, |index| Ref::new(collection, index));
    define_conversion(ops, "ref/delayAt", at(Collection::DELAYS));
    define_conversion(ops, "ref/animationAt", at(Collection::ANIMATIONS));
    define_conversion(ops, "ref/index", |reference: Ref| reference.split().map_or(-1, |(_, index)| index as i32));
}

fn define_conversion<A: Packed, R: Packed>(ops: &mut Catalog, op: &str, convert: impl Fn(A) -> R + Pure) {
    let mut signature = Signature::new(Some("GLTFRT_interactivity_indices"), op);
    signature.inputs.insert("a".into(), A::TYPE);
    signature.outputs.insert("value".into(), R::TYPE);
    ops.extension(signature, move |node| apply(node, &["a"], &["value"], convert));
}
