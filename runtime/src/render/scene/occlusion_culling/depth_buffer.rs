//! A coarse depth buffer, in which a cell has a depth only if something at least that near covers all of it.
//!
//! It is drawn in patches: sets of triangles that share edges and face the same way. A cell that a patch touches and
//! its outline does not is wholly covered, so shared edges leave no cracks.
//!
//! Points are in cells from the top left, with the GPU's reversed depth as z.

use std::ops::Range;

use glam::{DVec2, DVec3, Vec3Swizzles};

/// Cells count as larger by this much on each side, for the GPU's rounding of vertices.
pub const MARGIN: f64 = 0.125;
/// In [`DepthBuffer::patch`], a cell that the patch does not touch.
const UNTOUCHED: f32 = f32::INFINITY;

/// The least and the greatest x within a row.
#[derive(Clone, Copy)]
struct Span(f64, f64);

impl Span {
    const EMPTY: Self = Self(f64::INFINITY, f64::NEG_INFINITY);

    fn of(a: f64, b: f64) -> Self {
        if a < b { Self(a, b) } else { Self(b, a) }
    }

    fn include(&mut self, other: Self) {
        *self = Self(lesser(self.0, other.0), greater(self.1, other.1));
    }

    /// The cells that it touches, of `count`.
    fn cells(self, count: usize) -> Range<usize> {
        let cell = |at: f64| lesser(greater(at, 0.0), count as f64) as u32 as usize;
        let end = cell(self.1 + (1.0 + MARGIN));
        cell(self.0 - MARGIN).min(end)..end
    }
}

#[derive(Default)]
pub struct DepthBuffer {
    width: usize,
    height: usize,
    depths: Vec<f32>,
    /// The farthest depth of the patch being drawn, in each cell.
    patch: Vec<f32>,
    /// What the patch touches of each row, and the rows that it touches.
    patch_spans: Vec<Span>,
    patch_rows: Option<Range<usize>>,
    /// What the polygon being drawn touches of each row.
    polygon_spans: Vec<Span>,
}

impl DepthBuffer {
    pub fn clear(&mut self, [width, height]: [usize; 2]) {
        (self.width, self.height) = (width, height);
        self.depths.clear();
        self.depths.resize(width * height, 0.0);
        self.patch.resize(width * height, UNTOUCHED);
        self.patch_spans.resize(height, Span::EMPTY);
        self.polygon_spans.resize(height, Span::EMPTY);
    }

    pub fn size(&self) -> DVec2 {
        DVec2::new(self.width as f64, self.height as f64)
    }

    /// Adds a convex polygon to the patch. `plane` gives its depth from (x, y, 1). Returns how many rows it spans.
    pub fn add_polygon(&mut self, points: &[DVec3], plane: DVec3) -> usize {
        let [low, high] = points.iter().fold([DVec3::MAX, DVec3::MIN], |[low, high], it| [low.min(*it), high.max(*it)]);
        let rows = Span(low.y, high.y).cells(self.height);
        if rows.is_empty() || Span(low.x, high.x).cells(self.width).is_empty() {
            return 0;
        }
        for (from, to) in points.iter().zip(points.iter().cycle().skip(1)) {
            for (row, span) in edge_spans(from.xy(), to.xy(), self.height) {
                self.polygon_spans[row].include(span);
            }
        }
        // From the depth at a cell's top left corner to that at its farthest.
        let to_farthest = plane.xy().element_sum() / 2.0 - plane.xy().abs().element_sum() * (0.5 + MARGIN);
        let (step, farthest) = (plane.x as f32, low.z as f32);
        for row in rows.clone() {
            let span = std::mem::replace(&mut self.polygon_spans[row], Span::EMPTY);
            self.patch_spans[row].include(span);
            let columns = span.cells(self.width);
            let first = (plane.dot(DVec3::new(columns.start as f64, row as f64, 1.0)) + to_farthest) as f32;
            for (offset, cell) in self.patch[row * self.width..][columns].iter_mut().enumerate() {
                *cell = lesser(greater(first + step * offset as i32 as f32, farthest), *cell);
            }
        }
        let known = self.patch_rows.take().unwrap_or(rows.clone());
        self.patch_rows = Some(known.start.min(rows.start)..known.end.max(rows.end));
        rows.len()
    }

    /// Marks an edge of one of the patch's polygons as part of its outline.
    pub fn add_outline(&mut self, from: DVec3, to: DVec3) {
        for (row, span) in edge_spans(from.xy(), to.xy(), self.height) {
            for cell in &mut self.patch[row * self.width..][span.cells(self.width)] {
                if *cell != UNTOUCHED {
                    *cell = 0.0;
                }
            }
        }
    }

    /// Keeps what the patch covers, and begins another.
    pub fn finish_patch(&mut self) {
        for row in self.patch_rows.take().unwrap_or_default() {
            let columns = std::mem::replace(&mut self.patch_spans[row], Span::EMPTY).cells(self.width);
            let depths = &mut self.depths[row * self.width..][columns.clone()];
            for (depth, cell) in depths.iter_mut().zip(&mut self.patch[row * self.width..][columns]) {
                *depth = greater(if *cell == UNTOUCHED { 0.0 } else { *cell }, *depth);
                *cell = UNTOUCHED;
            }
        }
    }

    /// Whether something nearer than `depth` covers all of a rectangle that is within the buffer.
    pub fn covers(&self, [low, high]: [DVec2; 2], depth: f32) -> bool {
        let columns = Span(low.x, high.x).cells(self.width);
        Span(low.y, high.y).cells(self.height).all(|row| {
            // With no early exit within a row, this compiles to vector instructions.
            self.depths[row * self.width..][columns.clone()].iter().fold(true, |all, cell| all & (*cell > depth))
        })
    }
}

/// What an edge touches of each row, of `height`.
fn edge_spans(a: DVec2, b: DVec2, height: usize) -> impl Iterator<Item = (usize, Span)> {
    let (top, bottom) = if a.y < b.y { (a, b) } else { (b, a) };
    let slope = (bottom.x - top.x) / (bottom.y - top.y);
    Span(top.y, bottom.y).cells(height).map(move |row| {
        let [above, below] = [-MARGIN, 1.0 + MARGIN].map(|offset| row as i32 as f64 + offset);
        let start = if above > top.y { top.x + slope * (above - top.y) } else { top.x };
        let end = if below < bottom.y { top.x + slope * (below - top.y) } else { bottom.x };
        (row, Span::of(start, end))
    })
}

/// One instruction, unlike `min`. It gives `b` if either is NaN.
fn lesser<T: PartialOrd>(a: T, b: T) -> T {
    if a < b { a } else { b }
}

fn greater<T: PartialOrd>(a: T, b: T) -> T {
    if a > b { a } else { b }
}
