//! Translates a WebGL 1 program, in GLSL ES 1.00, into modules that `gltf-runtime` can draw with.
//! It is a part of that crate, and has no stable API of its own.
//!
//! naga reads only GLSL 440 and later. So a source is preprocessed, parsed and measured, its attributes,
//! varyings and uniforms become plain globals, and a new `main` fills and empties those around the old one.
//! A shader comes from a stranger, so every step is bounded, and so is the work of the result.
//!
//! In bind group 1, binding 0 is the uniforms: a [`header`], and then each [`Uniform`]'s slots in order.
//! Then each of [`Program::samplers`] has a texture and a sampler. Depth is reversed, the colour is linear and
//! premultiplied, and the second target is the coverage of unlit pixels.

mod constant;
mod cost;
mod harness;
mod preprocess;
mod rewrite;
mod syntax;
mod tokens;

use naga::{Module, ShaderStage};

use self::rewrite::Rewritten;

/// Why a program cannot be translated, in plain words.
type Translated<T> = Result<T, String>;

/// What wgpu's default limits allow.
const MAX_SLOTS: usize = 4096;
const MAX_SAMPLERS: usize = 16;
const MAX_ATTRIBUTES: usize = 15;
const MAX_VARYING_LOCATIONS: usize = 15;

/// Parsers and compilers recurse over the source, whose length `tokens` bounds.
const STACK_BYTES: usize = 256 << 20;

/// The type of a uniform that is not a sampler.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// With 1 to 4 components.
    Float(usize),
    /// Likewise.
    Int(usize),
    /// Likewise.
    Bool(usize),
    /// With 2 to 4 columns.
    Matrix(usize),
}

impl Shape {
    /// Each column takes a slot of four floats, whatever its type.
    pub fn columns(self) -> usize {
        if let Self::Matrix(columns) = self { columns } else { 1 }
    }

    /// The components of each column.
    pub fn rows(self) -> usize {
        let (Self::Float(rows) | Self::Int(rows) | Self::Bool(rows) | Self::Matrix(rows)) = self;
        rows
    }
}

/// A value that the caller will supply. A uniform of the shaders that has none is zero.
#[derive(Clone, Debug)]
pub struct Uniform {
    /// As WebGL names it, such as `u_color` or `u_lights[1].color`.
    pub name: String,
    /// The type of an element.
    pub shape: Shape,
    /// More than 1 for an array.
    pub count: usize,
}

/// What the shader's colour means to what is behind it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blend {
    /// Its alpha is ignored.
    Opaque,
    /// It has yet to be multiplied by its alpha.
    Straight,
    /// It has been.
    Premultiplied,
    /// It adds, and hides nothing. With `true`, it is first multiplied by its alpha.
    Additive(bool),
}

/// The first slot of the uniforms. `height` is the picture's, in pixels.
pub fn header(blend: Blend, height: u32) -> [f32; 4] {
    let has_alpha = !matches!(blend, Blend::Opaque | Blend::Additive(false));
    let [has_alpha, is_premultiplied, hides] =
        [has_alpha, blend == Blend::Premultiplied, !matches!(blend, Blend::Additive(_))].map(f32::from);
    [has_alpha, is_premultiplied, hides, height as f32]
}

/// Two valid modules, whose entry points are `main`.
#[derive(Debug)]
pub struct Program {
    /// It takes a `vec4` for each of the attributes.
    pub vertex: Module,
    /// It writes two targets.
    pub fragment: Module,
    /// Their names, in the order of their locations.
    pub attributes: Vec<String>,
    /// Their names, in the order of their bindings.
    pub samplers: Vec<String>,
}

/// Translates and links a vertex and a fragment shader.
///
/// # Errors
///
/// If a shader is invalid or not supported, has a loop with no constant bound, or may take more than `max_steps`
/// operations for one vertex or pixel.
pub fn translate(vertex: &str, fragment: &str, uniforms: &[Uniform], max_steps: u32) -> Result<Program, String> {
    std::thread::scope(|scope| {
        let work = || link(vertex, fragment, uniforms, max_steps);
        let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        worker.map_err(|error| error.to_string())?.join().unwrap_or_else(|_| Err("the compiler failed".into()))
    })
}

fn link(vertex: &str, fragment: &str, uniforms: &[Uniform], max_steps: u32) -> Translated<Program> {
    let in_stage =
        |stage: &'static str| move |error: String| format!("in its {stage} shader, {}", tokens::as_written(&error));
    let read = |source| {
        let unit = syntax::parse(&tokens::join(&preprocess::run(source)?)?)?;
        let sizes = cost::check(&unit, max_steps)?;
        Rewritten::of(unit, &sizes, uniforms)
    };
    let (vertex, fragment) = (read(vertex).map_err(in_stage("vertex"))?, read(fragment).map_err(in_stage("fragment"))?);
    let linked = harness::Linked::new(&vertex, &fragment, uniforms, max_steps)?;
    Ok(Program {
        vertex: compile(ShaderStage::Vertex, &linked.vertex_source()).map_err(in_stage("vertex"))?,
        fragment: compile(ShaderStage::Fragment, &linked.fragment_source()).map_err(in_stage("fragment"))?,
        attributes: vertex.attributes.iter().map(|it| tokens::as_written(&it.name)).collect(),
        samplers: linked.samplers.iter().map(|name| tokens::as_written(name)).collect(),
    })
}

fn compile(stage: ShaderStage, source: &str) -> Translated<Module> {
    use naga::valid::{Capabilities, ValidationFlags, Validator};
    let module = naga::front::glsl::Frontend::default().parse(&stage.into(), source);
    let module = module.map_err(|failure| failure.errors.first().map(|it| it.kind.to_string()).unwrap_or_default())?;
    Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module).map_err(|error| {
        let causes = std::iter::successors(Some(error.as_inner() as &dyn std::error::Error), |it| it.source());
        causes.last().map(ToString::to_string).unwrap_or_default()
    })?;
    Ok(module)
}
