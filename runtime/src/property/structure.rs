//! The read-only pointers to a file's array lengths, and to the indices that link its objects.

use super::ObjectModel;
use crate::value::Collection;

pub(super) fn define(model: &mut ObjectModel) {
    model.length("/animations.length", |model, _| Some(model.clips.len()));
    model.length("/cameras.length", |model, _| Some(model.cameras.len()));
    model.length("/materials.length", |model, _| Some(model.materials.len()));

    model.length("/meshes.length", |model, _| Some(model.meshes.len()));
    model.length("/meshes/{}/primitives.length", |model, [mesh, ..]| Some(model.meshes.get(mesh)?.primitives.len()));
    model.reference("/meshes/{}/primitives/{}/material", "/materials", |model, [mesh, primitive, _]| {
        model.meshes.get(mesh)?.primitives.get(primitive)?.material
    });
    // Earlier editions of the Object Model had this one.
    model.length("/meshes/{}/weights.length", |model, [mesh, ..]| Some(model.meshes.get(mesh)?.weights.len()));

    model.length("/nodes.length", |model, _| Some(model.nodes.len()));
    model.length("/nodes/{}/children.length", |model, [node, ..]| Some(model.nodes.get(node)?.children.len()));
    model.length("/nodes/{}/weights.length", |model, [node, ..]| Some(model.nodes.get(node)?.weights.len()));
    model.reference("/nodes/{}/camera", "/cameras", |model, [node, ..]| model.nodes.get(node)?.camera);
    model.reference("/nodes/{}/children/{}", "/nodes", |model, [node, child, _]| {
        model.nodes.get(node)?.children.get(child).copied()
    });
    model.reference("/nodes/{}/mesh", "/meshes", |model, [node, ..]| model.nodes.get(node)?.mesh);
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
