//! The read-only pointers to a file's array lengths, and to the indices that link its objects.

use super::handle::Definition;
use super::{Indices, ObjectModel};
use crate::asset::Mesh;
use crate::scene::InstanceState;
use crate::value::Collection;

pub(super) fn define(model: &mut ObjectModel) {
    model.length("/animations.length", |model, _| Some(model.clips.len()));
    model.length("/cameras.length", |model, _| Some(model.cameras.len()));
    define_swappable(model, "/materials.length", |instance, _| Some(instance.materials.len()));

    model.length("/meshes.length", |model, _| Some(model.meshes.len()));
    define_swappable(model, "/meshes/{}/primitives.length", |instance, [index, ..]| {
        Some(mesh(instance, index)?.primitives.len())
    });
    define_swappable(model, "/meshes/{}/primitives/{}/material", |instance, [index, primitive, _]| {
        match instance.swapped_mesh(index) {
            Some(mesh) => mesh.material(primitive),
            None => mesh(instance, index)?.primitives.get(primitive)?.material,
        }
    })
    .refers_to = Collection::at("/materials");
    // Earlier editions of the Object Model had this one.
    define_swappable(model, "/meshes/{}/weights.length", |instance, [index, ..]| {
        Some(mesh(instance, index)?.weights.len())
    });

    model.length("/nodes.length", |model, _| Some(model.nodes.len()));
    model.length("/nodes/{}/children.length", |model, [node, ..]| Some(model.nodes.get(node)?.children.len()));
    define_swappable(model, "/nodes/{}/weights.length", |instance, [node, ..]| {
        instance.model.nodes.get(node).map(|_| instance.default_weights(node).len())
    });
    model.reference("/nodes/{}/camera", "/cameras", |model, [node, ..]| model.nodes.get(node)?.camera);
    model.reference("/nodes/{}/children/{}", "/nodes", |model, [node, child, _]| {
        model.nodes.get(node)?.children.get(child).copied()
    });
    define_swappable(model, "/nodes/{}/mesh", |instance, [node, ..]| instance.mesh_index(node)).refers_to =
        Collection::at("/meshes");
    model.reference("/nodes/{}/parent", "/nodes", |model, [node, ..]| {
        model.nodes.get(node).and_then(|_| model.hierarchy.parent(node))
    });
    model.reference("/nodes/{}/skin", "/skins", |model, [node, ..]| model.nodes.get(node)?.skin);

    model.read_only("/scene", |instance, _| i32::try_from(instance.scene?).ok()).refers_to = Collection::at("/scenes");
    model.length("/scenes.length", |model, _| Some(model.scenes.len()));
    model.length("/scenes/{}/nodes.length", |model, [scene, ..]| Some(model.scenes.get(scene)?.roots.len()));
    model.reference("/scenes/{}/nodes/{}", "/nodes", |model, [scene, root, _]| {
        model.scenes.get(scene)?.roots.get(root).copied()
    });

    model.length("/skins.length", |model, _| Some(model.skins.len()));
    model.length("/skins/{}/joints.length", |model, [skin, ..]| Some(model.skins.get(skin)?.joints.len()));
    model.reference("/skins/{}/joints/{}", "/nodes", |model, [skin, joint, _]| {
        model.skins.get(skin)?.joints.get(joint).copied()
    });
    model.reference("/skins/{}/skeleton", "/nodes", |model, [skin, ..]| model.skins.get(skin)?.skeleton);
}

/// A length or an index that a swap can change.
fn define_swappable<'a>(
    model: &'a mut ObjectModel,
    template: &str,
    read: fn(&InstanceState, Indices) -> Option<usize>,
) -> &'a mut Definition {
    model.read_only(template, move |instance, indices| i32::try_from(read(&instance, indices)?).ok())
}

fn mesh(instance: &InstanceState, index: usize) -> Option<&Mesh> {
    instance.model.meshes.get(index).or_else(|| Some(instance.swapped_mesh(index)?.data()))
}
