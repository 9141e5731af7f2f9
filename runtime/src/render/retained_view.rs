//! What one view keeps of the scene between frames: its levels of detail, its visible set and its shadow maps.

use super::camera::Camera;
use super::device::context::Context;
use super::lights::{LightSource, PlacedLight};
use super::passes::shadows::{self, ShadowInputs, Shadows};
use super::scene::casting::Casting;
use super::scene::changes::{Changes, Region};
use super::scene::lod::LodSelection;
use super::scene::retained::RetainedScene;
use super::scene::visible_set::VisibleSet;
use crate::scene::Scene;

pub(super) struct RetainedView {
    pub visible: VisibleSet,
    pub shadows: Shadows,
    lods: LodSelection,
    /// That of its last frame.
    camera: Option<Camera>,
    /// Since then.
    has_scene_changed: bool,
    has_new_lods: bool,
}

/// What a view is to show in one frame.
pub(super) struct ViewInputs<'a> {
    pub scene: &'a Scene,
    pub camera: &'a Camera,
    /// One for each light.
    pub sources: &'a [LightSource],
    /// `Settings::shadow_resolution`, if there are shadows.
    pub shadow_resolution: Option<f64>,
    /// Whether the frame must not depend on earlier ones, so that nothing in it is fading or put off.
    pub is_exact: bool,
}

impl RetainedView {
    pub fn new(context: &Context) -> Self {
        Self {
            visible: VisibleSet::new(context),
            shadows: Shadows::new(context),
            lods: LodSelection::default(),
            camera: None,
            has_scene_changed: false,
            has_new_lods: false,
        }
    }

    /// Call it after each update of the scene, whichever view is being drawn.
    pub fn note_changes(&mut self, changes: &Changes) {
        self.has_scene_changed |= !changes.is_empty();
        self.has_new_lods |= changes.has_new_lods;
        self.visible.note_changes(changes);
        self.shadows.note_changes(&changes.regions);
    }

    /// Works out a frame's draws, requests the poses that they need, and tells each light where its shadow maps are.
    pub fn update(
        &mut self,
        context: &Context,
        encoder: &mut wgpu::CommandEncoder,
        retained: &mut RetainedScene,
        lights: &mut [PlacedLight],
        inputs: ViewInputs,
    ) {
        let ViewInputs { scene, camera, sources, shadow_resolution, is_exact } = inputs;
        let has_new_camera = self.camera.as_ref() != Some(camera);
        if has_new_camera {
            self.visible.invalidate();
        }
        if has_new_camera || self.has_new_lods {
            self.lods.update(&retained.lods, camera, |bounds| {
                self.visible.invalidate();
                if bounds.is_proper() {
                    self.shadows.note_changes(&[Region { bounds, casting: Casting::Always }]);
                }
            });
        }

        let (objects, lods) = (&retained.objects, &self.lods);
        self.visible.update(context, encoder, objects, camera, lods);
        self.visible.update_techniques(context, scene, objects, camera);
        if let Some(resolution) = shadow_resolution {
            let (has_moved, page_side) =
                (has_new_camera || self.has_scene_changed, shadows::page_side(camera, resolution));
            self.shadows
                .update(lights, ShadowInputs { objects, lods, camera, sources, page_side, has_moved, is_exact });
        } else {
            self.shadows.clear();
        }
        retained.deformations.request(&self.visible.list.poses);
        retained.deformations.request(self.shadows.poses());
        (self.camera, self.has_scene_changed, self.has_new_lods) = (Some(camera.clone()), false, false);
    }
}
