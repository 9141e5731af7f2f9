//! The pointers of nodes' transforms, weights and flags.

use glam::DMat4;

use super::ObjectModel;
use crate::asset::{Model, NodeFlags, Transform};
use crate::scene::MorphWeights;

/// A node with a `matrix` has no rotation or scale pointer, since engines decompose it differently.
fn decomposed(model: &Model, node: usize) -> Option<usize> {
    model.nodes.get(node)?.basis.is_none().then_some(node)
}

pub(super) fn define(model: &mut ObjectModel) {
    model.mutable(
        "/nodes/{}/translation",
        |instance, [node, ..]| Some(instance.component::<Transform>(node)?.translation),
        |instance, [node, ..]| instance.translation_mut(node),
    );
    model
        .mutable(
            "/nodes/{}/rotation",
            |instance, [node, ..]| Some(instance.component::<Transform>(decomposed(&instance.model, node)?)?.rotation),
            |instance, [node, ..]| instance.rotation_mut(decomposed(&instance.model, node)?),
        )
        .is_rotation = true;
    model.mutable(
        "/nodes/{}/scale",
        |instance, [node, ..]| Some(instance.component::<Transform>(decomposed(&instance.model, node)?)?.scale),
        |instance, [node, ..]| Some(&mut instance.transform_mut(decomposed(&instance.model, node)?)?.scale),
    );
    model.mutable(
        "/nodes/{}/weights/{}",
        |instance, [node, target, _]| instance.component::<MorphWeights>(node)?.weights().get(target).copied(),
        |instance, [node, target, _]| instance.component_mut::<MorphWeights>(node)?.weights_mut().get_mut(target),
    );
    model.read_only("/nodes/{}/matrix", |instance, [node, ..]| instance.local_matrix(node).map(DMat4::from));
    model
        .read_only("/nodes/{}/globalMatrix", |instance, [node, ..]| instance.asset_matrix(node).map(DMat4::from))
        .walks_hierarchy = true;

    // Every node has these, whether or not it carries the extension: the default says the same.
    let mut flag = |path: &str, field: fn(&mut NodeFlags) -> &mut bool| {
        model.mutable(
            &format!("/nodes/{{}}/extensions/{path}"),
            move |instance, [node, ..]| Some(*field(&mut { *instance.component::<NodeFlags>(node)? })),
            move |instance, [node, ..]| instance.flags_mut(node).map(field),
        );
    };
    flag("KHR_node_visibility/visible", |flags| &mut flags.visible);
    flag("KHR_node_selectability/selectable", |flags| &mut flags.selectable);
    flag("KHR_node_hoverability/hoverable", |flags| &mut flags.hoverable);
}
