//! Where a frame goes, and how it meets the host's own drawing.

use gltf_runtime_shaders::DEPTH_COPY;
use wgpu::{BindingResource, TextureView};

use super::device::context::{Context, size_of_view};
use super::device::filter::Filter;

/// What a frame is drawn into. A plain `&wgpu::TextureView` converts into one that fills it.
///
/// ```no_run
/// # use gltf_runtime::{Runtime, View, render::{Renderer, Target}, wgpu};
/// # fn frame(renderer: &mut Renderer, runtime: &Runtime, views: [View; 2], encoder: &mut wgpu::CommandEncoder, screen: &wgpu::TextureView) {
/// for (player, view) in (0..).zip(&views) {
///     renderer.render(runtime, view, encoder, Target::new(screen).part(player * 640, 0, 640, 720).eye(player));
/// }
/// # }
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Target<'a> {
    pub(super) color: &'a TextureView,
    depth: Option<&'a TextureView>,
    part: Option<[u32; 4]>,
    pub(super) is_over: bool,
    pub(super) eye: u32,
}

impl<'a> From<&'a TextureView> for Target<'a> {
    fn from(color: &'a TextureView) -> Self {
        Self::new(color)
    }
}

impl<'a> Target<'a> {
    /// All of a 2D texture's first mip, in the renderer's format.
    pub fn new(color: &'a TextureView) -> Self {
        Self { color, depth: None, part: None, is_over: false, eye: 0 }
    }

    /// Also leaves the frame's depth in a depth texture of the same size, for what you draw afterwards.
    /// Depth is reversed: draw with [`View::clip_from_world`](crate::View::clip_from_world), and keep the greater.
    /// It is as coarse as the [render scale](super::Settings::render_scale), and so is the test in [`Target::over`].
    #[must_use]
    pub fn depth(self, depth: &'a TextureView) -> Self {
        Self { depth: Some(depth), ..self }
    }

    /// Draws over what you have drawn, with no background. What is nearer in the [depth](Self::depth) texture
    /// stays in front, and that texture then needs `TEXTURE_BINDING` among its usages.
    #[must_use]
    pub fn over(self) -> Self {
        Self { is_over: true, ..self }
    }

    /// Draws into a rectangle, in pixels from the top left, and keeps the rest. It is cut to fit the texture.
    #[must_use]
    pub fn part(self, x: u32, y: u32, width: u32, height: u32) -> Self {
        Self { part: Some([x, y, width, height]), ..self }
    }

    /// Tells views apart, if you draw several. Each number adapts its own exposure. The default is 0.
    #[must_use]
    pub fn eye(self, number: u32) -> Self {
        Self { eye: number, ..self }
    }

    /// The left edge, top edge, width and height that are drawn.
    pub(super) fn pixels(&self) -> [u32; 4] {
        let [right, bottom] = size_of_view(self.color);
        let [x, y, width, height] = self.part.unwrap_or([0, 0, right, bottom]);
        [x, y, width.min(right.saturating_sub(x)), height.min(bottom.saturating_sub(y))]
    }

    /// A filter that writes to this target.
    pub(super) fn filter<'b>(&self, plain: Filter<'b>) -> Filter<'b> {
        let blend = self.is_over.then_some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING);
        Filter { blend, part: self.part.map(|_| self.pixels()), ..plain }
    }

    pub(super) fn wants_depth(&self) -> bool {
        self.depth.is_some()
    }

    /// Starts our depth from the host's, if there is any to start from.
    pub(super) fn import_depth(
        &self,
        context: &Context,
        encoder: &mut wgpu::CommandEncoder,
        ours: &TextureView,
    ) -> bool {
        let Some(theirs) = self.depth.filter(|_| self.is_over) else { return false };
        let aspect = wgpu::TextureAspect::DepthOnly;
        let theirs = theirs.texture().create_view(&wgpu::TextureViewDescriptor { aspect, ..Default::default() });
        let parts = [self.pixels(), whole(ours)];
        copy_depth(context, encoder, [&theirs, ours], parts, |filter| Filter { reads_host_texture: true, ..filter });
        true
    }

    pub(super) fn export_depth(&self, context: &Context, encoder: &mut wgpu::CommandEncoder, ours: &TextureView) {
        if let Some(theirs) = self.depth {
            let parts = [whole(ours), self.pixels()];
            copy_depth(context, encoder, [ours, theirs], parts, |filter| self.filter(filter));
        }
    }
}

fn whole(view: &TextureView) -> [u32; 4] {
    let [width, height] = size_of_view(view);
    [0, 0, width, height]
}

/// Copies a part of one depth texture to a part of another, which may differ in size.
fn copy_depth(
    context: &Context,
    encoder: &mut wgpu::CommandEncoder,
    [source, target]: [&TextureView; 2],
    parts @ [from, to]: [[u32; 4]; 2],
    adapt: impl FnOnce(Filter) -> Filter,
) {
    let is_scaled = from[2..] != to[2..];
    let defined: &[&str] = match (source.texture().sample_count() > 1, is_scaled) {
        (false, false) => &[],
        (false, true) => &["SCALED"],
        (true, false) => &["MULTISAMPLED"],
        (true, true) => &["MULTISAMPLED", "SCALED"],
    };
    let parts =
        is_scaled.then(|| context.buffer("depth copy", wgpu::BufferUsages::UNIFORM, bytemuck::bytes_of(&parts)));
    let inputs = [Some(BindingResource::TextureView(source)), parts.as_ref().map(wgpu::Buffer::as_entire_binding)];
    let [x, y] = [0, 1].map(|axis| 0x8000 + from[axis] - to[axis]);
    adapt(Filter { parameter: x | y << 16, ..Filter::new(DEPTH_COPY, defined).labelled("depth copy") })
        .run(context, encoder, inputs, target);
}
