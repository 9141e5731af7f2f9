//! The triangles of a UV map.

use glam::DVec2;
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::edges::weld;

type Triangle = [DVec2; 3];

/// Triangles that reach no further than this into each other only touch.
const TOUCH: f64 = 1e-6;

/// Positive if it runs counter-clockwise with v up, which is inverted in glTF, where v runs down.
pub(super) fn twice_area([a, b, c]: &Triangle) -> f64 {
    (*b - *a).perp_dot(*c - *a)
}

pub(super) fn count_inverted(triangles: &[Triangle]) -> usize {
    triangles.iter().filter(|it| twice_area(it) > 0.0).count()
}

pub(super) fn count_outside(triangles: &[Triangle]) -> usize {
    triangles.iter().filter(|it| it.iter().any(|uv| uv.min_element() < 0.0 || uv.max_element() > 1.0)).count()
}

/// Whether one of its edges has all of the other outside it.
fn shuts_out(own: &Triangle, other: &Triangle) -> bool {
    let side = twice_area(own).signum();
    (0..3).any(|edge| {
        let (from, along) = (own[edge], own[(edge + 1) % 3] - own[edge]);
        let slack = TOUCH * along.length();
        other.iter().all(|corner| side * along.perp_dot(*corner - from) <= slack)
    })
}

pub(super) fn count_overlapping(triangles: &[Triangle]) -> usize {
    let boxed = |it: &Triangle| {
        Rectangle::from_corners(it[0].min(it[1]).min(it[2]).to_array(), it[0].max(it[1]).max(it[2]).to_array())
    };
    let solid = triangles.iter().enumerate().filter(|(_, it)| twice_area(it).is_normal());
    let tree = RTree::bulk_load(solid.map(|(index, it)| GeomWithData::new(boxed(it), index)).collect());
    let overlap = |a: usize, b: usize| {
        a != b && !shuts_out(&triangles[a], &triangles[b]) && !shuts_out(&triangles[b], &triangles[a])
    };
    tree.iter()
        .filter(|own| {
            tree.locate_in_envelope_intersecting(rstar::RTreeObject::envelope(*own))
                .any(|other| overlap(own.data, other.data))
        })
        .count()
}

/// Each triangle's island, which is all that share corners with it.
fn islands(triangles: &[Triangle]) -> Vec<usize> {
    fn find(leaders: &mut [usize], mut point: usize) -> usize {
        while leaders[point] != point {
            leaders[point] = leaders[leaders[point]];
            point = leaders[point];
        }
        point
    }
    let welded = weld(triangles.iter().map(|it| it.map(Into::into)));
    let mut leaders: Vec<_> = (0..3 * triangles.len()).collect();
    for corners in &welded {
        let [a, b, c] = corners.map(|it| find(&mut leaders, it));
        (leaders[b], leaders[c]) = (a, a);
    }
    welded.iter().map(|corners| find(&mut leaders, corners[0])).collect()
}

/// Whether no pixel of a square of this side has two islands within a pixel of its centre.
pub(super) fn has_gutters(triangles: &[Triangle], side: usize) -> bool {
    let mut owners = vec![usize::MAX; if triangles.is_empty() { 0 } else { side * side }];
    // The pixels whose centres are less than 1 from a span.
    let near = |low: f64, high: f64| {
        ((low - 0.5 + TOUCH).floor().max(0.0) as usize).min(side)..((high + 0.5 - TOUCH).ceil() as usize).min(side)
    };
    triangles.iter().zip(islands(triangles)).all(|(triangle, island)| {
        let [a, b, c] = triangle.map(|uv| uv * side as f64);
        near(a.y.min(b.y).min(c.y), a.y.max(b.y).max(c.y)).all(|row| {
            let (top, bottom) = (row as f64 - 0.5, row as f64 + 1.5);
            let crossings = [[a, b], [b, c], [c, a]]
                .into_iter()
                .filter(|[p, q]| p.y.max(q.y) > top && p.y.min(q.y) < bottom)
                .flat_map(|[p, q]| {
                    [p, q].map(|end| {
                        if p.y == q.y {
                            end.x
                        } else {
                            p.x + (q.x - p.x) * (end.y.clamp(top, bottom) - p.y) / (q.y - p.y)
                        }
                    })
                });
            let (left, right) =
                crossings.fold((f64::INFINITY, f64::NEG_INFINITY), |(left, right), x| (left.min(x), right.max(x)));
            near(left, right).all(|column| {
                [usize::MAX, island].contains(&std::mem::replace(&mut owners[row * side + column], island))
            })
        })
    })
}
