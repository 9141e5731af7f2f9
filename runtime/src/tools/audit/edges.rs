//! Hard and non-manifold edges.

use std::collections::HashMap;

use glam::DVec3;

/// Points are one if they round to the same multiple of this, as in the auditor.
const WELD: f64 = 1e-5;

pub(super) struct Edges {
    /// Between two faces that turn by a right angle or more.
    pub hard: usize,
    /// Of more than two faces.
    pub non_manifold: usize,
}

/// Numbers each triangle's corners, with one number for all that lie together.
pub(super) fn weld<const N: usize>(triangles: impl Iterator<Item = [[f64; N]; 3]>) -> Vec<[usize; 3]> {
    let mut numbers = HashMap::new();
    let mut number = |point: [f64; N]| {
        let next = numbers.len();
        *numbers.entry(point.map(|it| (it / WELD).round() as i64)).or_insert(next)
    };
    triangles.map(|corners| corners.map(&mut number)).collect()
}

pub(super) fn count(triangles: &[[DVec3; 3]]) -> Edges {
    let welded = weld(triangles.iter().map(|it| it.map(Into::into))).into_iter().enumerate();
    let sides = welded
        .flat_map(|(face, [a, b, c])| [[a, b], [b, c], [c, a]].map(|[from, to]| ([from.min(to), from.max(to)], face)));
    let mut sides: Vec<_> = sides.filter(|([from, to], _)| from != to).collect();
    sides.sort_unstable();
    let normal = |face: usize| {
        (triangles[face][1] - triangles[face][0]).cross(triangles[face][2] - triangles[face][0]).normalize()
    };
    let edges = || sides.chunk_by(|a, b| a.0 == b.0);
    Edges {
        hard: edges()
            .filter(|faces| matches!(faces, [a, b] if a.1 != b.1 && normal(a.1).dot(normal(b.1)) <= 1e-6))
            .count(),
        non_manifold: edges().filter(|faces| faces.len() > 2).count(),
    }
}
