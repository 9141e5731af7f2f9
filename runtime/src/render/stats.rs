//! What a frame took, on the CPU and on the GPU.

use std::time::{Duration, Instant};

use super::Renderer;
use super::device::counters::Counts;
use super::frame::FrameRequest;

/// What one frame took. Two are equal if their counts are, whatever their times.
#[derive(Clone, Copy, Debug, Default, Eq)]
#[non_exhaustive]
pub struct FrameStats {
    /// The draw calls that shaded meshes. Copies of a mesh with one material share a call.
    pub draw_calls: usize,
    /// The primitives that were in view.
    pub primitives: usize,
    /// The draw calls of all passes, shadows and full-screen effects included.
    pub draws: usize,
    /// Every byte that was sent to the GPU, meshes and textures included.
    pub uploaded_bytes: usize,
    /// The shadow views that were drawn: each a cascade, a spot light's cone or one face of a point light's cube.
    pub shadow_views: usize,
    /// The render and compute pipelines that it had to create.
    pub pipelines_created: usize,
    /// The real time that recording it took, without `finish` and `submit`. It is zero in a browser.
    pub cpu_time: Duration,
}

impl PartialEq for FrameStats {
    fn eq(&self, other: &Self) -> bool {
        let counts = |stats: &Self| {
            let Self { draw_calls, primitives, draws, uploaded_bytes, shadow_views, pipelines_created, cpu_time: _ } =
                *stats;
            [draw_calls, primitives, draws, uploaded_bytes, shadow_views, pipelines_created]
        };
        counts(self) == counts(other)
    }
}

impl Renderer {
    /// Has each frame time its passes on the GPU, for [`Renderer::pass_times`]. It is off at first, and does
    /// nothing unless the device has [`wgpu::Features::TIMESTAMP_QUERY`].
    pub fn set_profiling(&mut self, is_profiling: bool) {
        self.context.set_pass_timing(is_profiling);
    }

    /// The GPU's time for each kind of pass, in the latest profiled frame of an [eye](super::Target::eye) that it has
    /// finished. It does not wait, so that frame is usually one or two old.
    ///
    /// The names are for people to read, and may change. A GPU may overlap passes, so the sum can exceed the frame's.
    pub fn pass_times(&self, eye: u32) -> impl Iterator<Item = (String, Duration)> + use<> {
        self.context.pass_times(eye).into_iter()
    }

    /// Records a frame, and measures it.
    pub(super) fn record_frame(&mut self, encoder: &mut wgpu::CommandEncoder, request: &FrameRequest) -> FrameStats {
        let began = now();
        // What was counted between frames is not this one's.
        self.context.counters.take();
        self.context.begin_frame(encoder, request.target.eye);
        let stats = self.draw_frame(encoder, request);
        self.prepare_after_frame();
        self.context.end_frame(encoder, request.target.eye);
        let Counts { draws, uploaded_bytes, shadow_views, pipelines_created } = self.context.counters.take();
        let cpu_time = began.map_or(Duration::ZERO, |began| began.elapsed());
        FrameStats { draws, uploaded_bytes, shadow_views, pipelines_created, cpu_time, ..stats }
    }
}

/// `None` in a browser, where `Instant::now` panics.
fn now() -> Option<Instant> {
    cfg!(not(target_family = "wasm")).then(Instant::now)
}
