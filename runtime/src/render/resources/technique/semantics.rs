//! The values of a technique's uniforms, for one object in one frame.

use glam::{DAffine3, DMat3, DMat4, DVec4, Vec4};
use gltf_runtime_glsl::Shape;

use super::setting;
use crate::asset::Factor;
use crate::asset::technique::{Parameter, Setting};
use crate::render::camera::Camera;
use crate::scene::{InstanceRef, Pose};

/// What is being drawn, and from where.
pub(in crate::render) struct Subject<'a> {
    pub instance: InstanceRef<'a>,
    pub node: usize,
    pub pose: &'a Pose,
    pub camera: &'a Camera,
}

/// As `gltf_runtime_glsl` lays them out.
pub(super) fn slots(subject: &Subject, material: usize) -> Vec<Vec4> {
    let techniques = &subject.instance.model.techniques;
    let usage = &techniques.uses[&material];
    let technique = &techniques.all[usage.technique];
    let mut slots = vec![Vec4::from(gltf_runtime_glsl::header(usage.blend, subject.camera.size[1]))];
    for (name, parameter, shape) in technique.uniforms.iter().filter_map(|(name, it)| Some((name, it, it.shape?))) {
        let end = slots.len() + parameter.count * shape.columns();
        match (subject.computed(parameter, shape, material), setting(technique, usage, name)) {
            (Some(columns), _) => slots.extend(columns.into_iter().map(DVec4::as_vec4)),
            (None, Some(Setting::Numbers(numbers))) => {
                let padded =
                    |column: &[f32]| Vec4::from([0, 1, 2, 3].map(|row| column.get(row).copied().unwrap_or(0.0)));
                slots.extend(numbers.chunks(shape.rows()).take(end - slots.len()).map(padded));
            }
            (None, _) => {}
        }
        slots.resize(end, Vec4::ZERO);
    }
    slots
}

impl Subject<'_> {
    /// The columns of a uniform whose semantic we know.
    fn computed(&self, parameter: &Parameter, shape: Shape, material: usize) -> Option<Vec<DVec4>> {
        let columns = |matrix: DMat4| (0..shape.columns()).map(move |column| matrix.col(column));
        let [width, height] = self.camera.size.map(f64::from);
        Some(match parameter.semantic.as_deref()? {
            "VIEWPORT" => vec![DVec4::new(0.0, 0.0, width, height)],
            "ALPHACUTOFF" => vec![self.instance.materials[material][Factor::AlphaCutoff]],
            "JOINTMATRIX" => {
                let to_node = self.pose.matrix.inverse();
                self.pose
                    .joints
                    .iter()
                    .take(parameter.count)
                    .flat_map(|joint| columns((to_node * *joint).into()))
                    .collect()
            }
            semantic => columns(self.matrix(semantic, parameter.node)?).collect(),
        })
    }

    fn matrix(&self, semantic: &str, node: Option<usize>) -> Option<DMat4> {
        if let Some(plain) = semantic.strip_suffix("INVERSETRANSPOSE") {
            return Some(DMat4::from_mat3(DMat3::from_mat4(self.plain_matrix(plain, node)?).inverse().transpose()));
        }
        match semantic.strip_suffix("INVERSE") {
            Some(plain) => self.plain_matrix(plain, node).map(|matrix| matrix.inverse()),
            None => self.plain_matrix(semantic, node),
        }
    }

    fn plain_matrix(&self, semantic: &str, node: Option<usize>) -> Option<DMat4> {
        let model = DMat4::from(node.map_or(Some(self.pose.matrix), |node| self.instance.world_matrix(node))?);
        let view = DMat4::from(DAffine3::from_mat3_translation(self.camera.basis, self.camera.position).inverse());
        // Our depth runs from 1 to 0, and WebGL's from −1 to 1.
        let to_webgl = DMat4::from_cols(DVec4::X, DVec4::Y, DVec4::Z * -2.0, DVec4::Z + DVec4::W);
        let projection = to_webgl * self.camera.to_clip * DMat4::from_mat3(self.camera.basis);
        Some(match semantic {
            "LOCAL" => self.instance.local_matrix(node.unwrap_or(self.node))?.into(),
            "MODEL" => model,
            "VIEW" => view,
            "PROJECTION" => projection,
            // With CESIUM_RTC's centre left out, a tile is drawn at the origin.
            "MODELVIEW" | "CESIUM_RTC_MODELVIEW" => view * model,
            "MODELVIEWPROJECTION" => projection * view * model,
            _ => return None,
        })
    }
}
