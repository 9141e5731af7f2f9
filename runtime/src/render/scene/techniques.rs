//! The objects that their file's own shaders draw. Their uniforms may name any node, so they are made in each frame.

#[cfg(not(feature = "techniques"))]
pub(in crate::render) use disabled::{TechniqueDraw, TechniqueObject};
#[cfg(feature = "techniques")]
pub(in crate::render) use enabled::{TechniqueDraw, TechniqueObject};

#[cfg(feature = "techniques")]
mod enabled {
    use std::sync::Arc;

    use glam::DAffine3;

    use crate::render::camera::Camera;
    use crate::render::device::context::Context;
    use crate::render::resources::Resources;
    pub(in crate::render) use crate::render::resources::technique::ShadedDraw as TechniqueDraw;
    use crate::render::resources::technique::{Shaded, Subject};
    use crate::scene::{InstanceRef, NodePrimitive, Pose, Scene};

    pub(in crate::render) struct TechniqueObject {
        pub shaded: Arc<Shaded>,
        slot: u32,
        node: usize,
    }

    impl TechniqueObject {
        /// `None` unless the primitive is its instance's own, and has a technique that works.
        pub fn new(
            instance: InstanceRef,
            resources: &Resources,
            node: usize,
            primitive: NodePrimitive,
        ) -> Option<Self> {
            if instance.model.techniques.uses.is_empty() {
                return None;
            }
            let mesh = instance.mesh(node).filter(|mesh| Arc::ptr_eq(mesh.model, &instance.model))?;
            let shaded =
                resources.model(&instance.model).techniques.get(mesh.index, primitive.index, primitive.material)?;
            Some(Self { shaded: shaded.clone(), slot: instance.id.slot(), node })
        }

        /// `matrix` is the object's.
        pub fn draw(
            &self,
            context: &Context,
            scene: &Scene,
            camera: &Camera,
            matrix: DAffine3,
            is_mirrored: bool,
        ) -> Option<TechniqueDraw> {
            let (instance, mut pose) = (scene.instance_at(self.slot)?, Pose::default());
            pose.capture(instance, self.node)?;
            if pose.joints.is_empty() {
                pose.matrix = matrix;
            }
            Some(self.shaded.prepare(context, &Subject { instance, node: self.node, pose: &pose, camera }, is_mirrored))
        }
    }
}

#[cfg(not(feature = "techniques"))]
mod disabled {
    use glam::DAffine3;

    use crate::render::camera::Camera;
    use crate::render::device::attachments::AttachmentLayout;
    use crate::render::device::context::Context;
    use crate::render::pipelines::Faces;
    use crate::render::resources::Resources;
    use crate::scene::{InstanceRef, NodePrimitive, Scene};

    pub(in crate::render) enum TechniqueObject {}

    pub(in crate::render) enum TechniqueDraw {}

    impl TechniqueObject {
        pub fn new(_: InstanceRef, _: &Resources, _: usize, _: NodePrimitive) -> Option<Self> {
            None
        }

        pub fn draw(&self, _: &Context, _: &Scene, _: &Camera, _: DAffine3, _: bool) -> Option<TechniqueDraw> {
            match *self {}
        }
    }

    impl TechniqueDraw {
        pub fn record(&self, _: &Context, _: &mut wgpu::RenderPass, _: AttachmentLayout, _: Faces) {
            match *self {}
        }
    }
}
