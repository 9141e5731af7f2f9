//! Meshes of triangles.

use std::sync::Arc;

use glam::Vec3;
use serde_json::json;

use super::Material;
use super::writer::Writer;
use crate::error::{Checked, Diagnostic, LoadError};
use crate::runtime::Asset;

/// Triangles with one material. It is cheap to clone, and equal meshes in one asset share their data.
///
/// The ready-made shapes are centred on the origin, have normals and UVs, and take their sizes in metres.
#[derive(Clone)]
pub struct Mesh {
    name: Option<String>,
    material: Material,
    positions: Arc<[[f32; 3]]>,
    indices: Arc<[u32]>,
    normals: Option<Arc<[[f32; 3]]>>,
    uvs: Option<Arc<[[f32; 2]]>>,
    colors: Option<Arc<[[f32; 4]]>>,
    /// A ready-made shape's kind and sizes, for messages.
    pub(super) shape: Option<String>,
    /// What is wrong with the size that a shape was given.
    pub(super) fault: Option<String>,
}

impl Mesh {
    /// From vertices, and three indices for each triangle, counter-clockwise as seen from its front. With no
    /// [normals](Mesh::normals), each triangle is shaded flat.
    pub fn triangles(
        positions: impl IntoIterator<Item = impl Into<[f32; 3]>>,
        indices: impl IntoIterator<Item = u32>,
    ) -> Self {
        Self {
            name: None,
            material: Material::new(),
            positions: positions.into_iter().map(Into::into).collect(),
            indices: indices.into_iter().collect(),
            normals: None,
            uvs: None,
            colors: None,
            shape: None,
            fault: None,
        }
    }

    /// Gives each vertex a normal, of any length but zero.
    #[must_use]
    pub fn normals(self, normals: impl IntoIterator<Item = impl Into<[f32; 3]>>) -> Self {
        Self { normals: Some(normals.into_iter().map(Into::into).collect()), ..self }
    }

    /// Gives each vertex texture coordinates, from the image's top left.
    #[must_use]
    pub fn uvs(self, uvs: impl IntoIterator<Item = impl Into<[f32; 2]>>) -> Self {
        Self { uvs: Some(uvs.into_iter().map(Into::into).collect()), ..self }
    }

    /// Gives each vertex a linear colour and an alpha, which multiply the material's.
    #[must_use]
    pub fn colors(self, colors: impl IntoIterator<Item = impl Into<[f32; 4]>>) -> Self {
        Self { colors: Some(colors.into_iter().map(Into::into).collect()), ..self }
    }

    /// Replaces its material, which starts as [`Material::new`].
    #[must_use]
    pub fn material(self, material: Material) -> Self {
        Self { material, ..self }
    }

    /// Names it.
    #[must_use]
    pub fn name(self, name: &str) -> Self {
        Self { name: Some(name.to_owned()), ..self }
    }

    /// An asset whose mesh 0 this is, for [`Runtime::set_mesh`](crate::Runtime::set_mesh). If it is spawned, its
    /// node 0 shows the mesh.
    ///
    /// # Errors
    ///
    /// If there is no whole triangle, an index names no vertex, the attributes differ in length, a number is not
    /// finite, a size is not above zero, or the material is invalid.
    pub fn build(&self) -> Result<Asset, LoadError> {
        let node = super::Node::new(self.name.as_deref().unwrap_or("<mesh>")).mesh(self.clone());
        let asset_name = match (&self.name, &self.shape) {
            (Some(name), _) => name.clone(),
            (None, Some(shape)) => format!("<mesh: {shape}>"),
            (None, None) => format!("<mesh: {} vertices>", self.positions.len()),
        };
        super::to_asset(&asset_name, |out| node.write_scene(out))
    }

    pub(super) fn write(&self, out: &mut Writer) -> Checked<usize> {
        let pointer = out.next_pointer("meshes");
        self.check().map_err(|fault| Diagnostic::new(pointer, fault))?;

        let mut attributes = json!({ "POSITION": out.vectors(&self.positions)? });
        if let Some(normals) = &self.normals {
            let units: Vec<_> = normals.iter().filter_map(|normal| unit(*normal)).collect();
            attributes["NORMAL"] = out.vectors(&units)?.into();
        }
        if let Some(uvs) = &self.uvs {
            attributes["TEXCOORD_0"] = out.vectors(uvs)?.into();
        }
        if let Some(colors) = &self.colors {
            attributes["COLOR_0"] = out.vectors(colors)?.into();
        }
        let (indices, material) = (out.indices(&self.indices)?, self.material.write(out)?);
        let mut mesh =
            json!({ "primitives": [{ "attributes": attributes, "indices": indices, "material": material }] });
        if let Some(name) = &self.name {
            mesh["name"] = name.as_str().into();
        }
        out.add("meshes", mesh)
    }

    fn check(&self) -> Result<(), String> {
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        let count = self.positions.len();
        if self.indices.is_empty() || !self.indices.len().is_multiple_of(3) {
            return Err(format!("it needs three indices for each of its triangles, and has {}", self.indices.len()));
        }
        if let Some(index) = self.indices.iter().find(|index| **index as usize >= count) {
            return Err(format!("it uses vertex {index}, but there are only {count}"));
        }
        check_attribute("position", Some(&self.positions), count)?;
        check_attribute("normal", self.normals.as_deref(), count)?;
        check_attribute("UV", self.uvs.as_deref(), count)?;
        check_attribute("colour", self.colors.as_deref(), count)?;
        match self.normals.iter().flat_map(|all| all.iter()).position(|normal| unit(*normal).is_none()) {
            Some(vertex) => Err(format!("the normal of vertex {vertex} has no length")),
            None => Ok(()),
        }
    }
}

fn unit(normal: [f32; 3]) -> Option<[f32; 3]> {
    Some(Vec3::from(normal).as_dvec3().try_normalize()?.as_vec3().into())
}

fn check_attribute<const N: usize>(name: &str, values: Option<&[[f32; N]]>, count: usize) -> Result<(), String> {
    let Some(values) = values else { return Ok(()) };
    if values.len() != count {
        return Err(format!("it has {} {name}s for {count} vertices", values.len()));
    }
    match values.iter().position(|value| !value.iter().all(|number| number.is_finite())) {
        Some(vertex) => Err(format!("the {name} of vertex {vertex} is not finite")),
        None => Ok(()),
    }
}

impl std::fmt::Debug for Mesh {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Mesh")
            .field("name", &self.name)
            .field("vertices", &self.positions.len())
            .field("material", &self.material)
            .finish_non_exhaustive()
    }
}
