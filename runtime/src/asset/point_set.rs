//! The vertices that a primitive draws, arranged for support queries: the farthest point in a direction.

use glam::{DVec3, Vec3};

use super::{Bounds, Topology};

/// Neighbours in a list of vertices tend to be neighbours in space, so a search can skip most runs of this many.
const POINTS_PER_RUN: usize = 256;

/// The vertices of a primitive that belong to a point, line or triangle that can be drawn.
pub(crate) struct PointSet {
    points: Vec<Vec3>,
    run_bounds: Vec<Bounds>,
}

impl PointSet {
    /// `indices` is a plain list of points, lines or triangles. One with a corner that is not finite is left out,
    /// and so is a triangle with no area, such as the zeros that fill the rest of a buffer.
    pub fn new(topology: Topology, indices: &[u32], positions: &[Vec3]) -> Self {
        let points = match topology {
            Topology::Points => corners(indices, positions, |[point]| point.is_finite()),
            Topology::Lines => corners(indices, positions, |[start, end]| start.is_finite() && end.is_finite()),
            Topology::Triangles => corners(indices, positions, |[a, b, c]| {
                let normal = (b - a).cross(c - a);
                normal.is_finite() && normal != Vec3::ZERO
            }),
        };
        let around = |run: &[Vec3]| {
            let (min, max) = run.iter().fold((run[0], run[0]), |(min, max), point| (min.min(*point), max.max(*point)));
            Bounds { min: min.as_dvec3(), max: max.as_dvec3() }
        };
        Self { run_bounds: points.chunks(POINTS_PER_RUN).map(around).collect(), points }
    }

    pub fn bounds(&self) -> Bounds {
        self.run_bounds.iter().copied().fold(Bounds::EMPTY, Bounds::union)
    }

    /// The point whose dot product with `direction` is greatest, if that is above `floor`.
    /// Adds the number of boxes and points that it tested to `work`.
    pub fn support(&self, direction: DVec3, mut floor: f64, work: &mut usize) -> Option<DVec3> {
        let reach = |run: usize| self.run_bounds[run].support(direction).dot(direction);
        let runs = 0..self.run_bounds.len();
        // The likeliest run goes first, since what it finds rules out most of the others.
        let likeliest = runs.clone().max_by(|a, b| reach(*a).total_cmp(&reach(*b)));
        let mut farthest = None;
        *work += runs.len();
        for run in likeliest.into_iter().chain(runs) {
            if reach(run) <= floor {
                continue;
            }
            *work += POINTS_PER_RUN;
            for point in self.points[run * POINTS_PER_RUN..].iter().take(POINTS_PER_RUN).map(|it| it.as_dvec3()) {
                if point.dot(direction) > floor {
                    (farthest, floor) = (Some(point), point.dot(direction));
                }
            }
        }
        farthest
    }
}

/// Each vertex, once, of the elements of `N` corners that pass `is_drawn`.
fn corners<const N: usize>(indices: &[u32], positions: &[Vec3], is_drawn: impl Fn([Vec3; N]) -> bool) -> Vec<Vec3> {
    let mut is_listed = vec![false; positions.len()];
    let mut points = Vec::with_capacity(positions.len().min(indices.len()));
    for element in indices.as_chunks::<N>().0 {
        let element = element.map(|index| index as usize);
        if element.iter().all(|index| is_listed[*index]) || !is_drawn(element.map(|index| positions[index])) {
            continue;
        }
        for index in element {
            if !is_listed[index] {
                is_listed[index] = true;
                points.push(positions[index]);
            }
        }
    }
    points
}
