//! Makes [`Asset`]s from code: meshes, materials, textures, lights, colliders and bodies.
//!
//! ```
//! use gltf_runtime::build::{Body, Collider, Material, Mesh, Node};
//!
//! let wood = Material::new().color([0.4, 0.2, 0.1]).roughness(0.8);
//! let size = [0.5, 0.5, 0.5];
//! let asset = Node::new("Crate")
//!     .mesh(Mesh::cuboid(size).material(wood))
//!     .collider(Collider::cuboid(size))
//!     .body(Body::dynamic().mass(4.0))
//!     .build()?;
//!
//! let mut runtime = gltf_runtime::Runtime::new();
//! let instance = runtime.spawn(&asset)?;
//!
//! // A mesh, a material or a texture can be an asset by itself, to swap in.
//! let paint = Material::new().color([0.8, 0.0, 0.0]).build()?;
//! runtime.set_material(runtime.find_node(instance, "Crate")?, &paint, 0)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! What is built is a glTF file in memory, so it has pointers, and a save names it by its content as it does any other.
//! The same calls give the same content on every machine and in every release: to load a save, build it again.
//!
//! Nothing is checked until `build`. Its error has the JSON pointer of the fault within that file.

// Saves depend on the very bytes that are written here. A new option must add nothing unless it is used.

mod light;
mod material;
mod mesh;
mod node;
mod physics;
mod shapes;
mod texture;
mod writer;

pub use light::Light;
pub use material::Material;
pub use mesh::Mesh;
pub use node::Node;
pub use physics::{Body, Collider};
pub use texture::Texture;

use self::writer::Writer;
use crate::error::{Checked, LoadError};
use crate::runtime::{Asset, Loader, no_files};

fn to_glb<T>(name: &str, write: impl FnOnce(&mut Writer) -> Checked<T>) -> Result<Vec<u8>, LoadError> {
    let mut writer = Writer::new();
    write(&mut writer).and_then(|_| writer.finish()).map_err(|cause| LoadError { file: name.to_owned(), cause })
}

fn to_asset<T>(name: &str, write: impl FnOnce(&mut Writer) -> Checked<T>) -> Result<Asset, LoadError> {
    Loader::new().strict(true).load(name, to_glb(name, write)?, &no_files)
}
