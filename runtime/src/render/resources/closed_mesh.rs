//! Finds whether a mesh is closed. From outside, such a mesh's front faces hide all its back faces.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use glam::{DVec3, Vec3};

/// Vertices are welded on a grid with this many cells along the mesh's longest side.
const GRID_CELLS: f32 = 65_536.0;

/// Vertices are the same if they are within this share of that side.
const ROUNDING: f32 = 1e-6;

/// If triangles form closed shells that all face outward, returns them for drawing their shape alone: without those
/// that have no area, and with one vertex in place of all that differ only in their other attributes.
///
/// `positions` has three numbers for each vertex. `move_alike` tells whether two vertices stay together in any pose.
pub(super) fn welded(positions: &[f32], indices: &[u32], move_alike: impl Fn(u32, u32) -> bool) -> Option<Vec<u32>> {
    let positions: Vec<_> = positions.chunks_exact(3).map(Vec3::from_slice).collect();
    if !positions.iter().all(|position| position.is_finite()) {
        return None;
    }
    let [low, high] = positions.iter().fold([Vec3::MAX, Vec3::MIN], |[low, high], it| [low.min(*it), high.max(*it)]);
    let (scale, hasher) = (GRID_CELLS / (high - low).max_element(), BuildHasherDefault::<DefaultHasher>::new());
    // The offset keeps round numbers, which many vertices have, off the cells' borders.
    let cell = |position: &Vec3| hasher.hash_one(((*position - low) * scale + 0.37).as_uvec3());
    let cells: Vec<_> = positions.iter().map(cell).collect();
    let triangles = indices.as_chunks().0;
    if !has_no_border(&cells, triangles) {
        return None;
    }

    // By vertex: the first of its cell that a triangle uses.
    let (mut first_in_cell, mut firsts) = (HashMap::new(), vec![None; positions.len()]);
    for &vertex in indices {
        firsts[vertex as usize].get_or_insert_with(|| *first_in_cell.entry(cells[vertex as usize]).or_insert(vertex));
    }
    let firsts: Vec<_> = (0..).zip(firsts).map(|(vertex, first)| first.unwrap_or(vertex)).collect();
    let tolerance = ROUNDING * (high - low).max_element();
    let weld = |vertex: u32| {
        let first = firsts[vertex as usize];
        let is_same = positions[vertex as usize].abs_diff_eq(positions[first as usize], tolerance);
        if is_same && move_alike(vertex, first) { first } else { vertex }
    };
    let welded = triangles.iter().map(|triangle| triangle.map(weld)).filter(|[a, b, c]| a != b && b != c && c != a);
    faces_outward(&positions, firsts.clone(), triangles).then(|| welded.flatten().collect())
}

/// Whether each edge is run along as often in one direction as in the other. Such pairs cancel in a sum of hashes.
fn has_no_border(cells: &[u64], triangles: &[[u32; 3]]) -> bool {
    let directed = |from: u64, to: u64| from.wrapping_mul(to.rotate_left(32));
    let mut sum = 0u64;
    for triangle in triangles {
        let [a, b, c] = triangle.map(|corner| cells[corner as usize]);
        for (from, to) in [(a, b), (b, c), (c, a)] {
            sum = sum.wrapping_add(directed(from, to)).wrapping_sub(directed(to, from));
        }
    }
    sum == 0
}

/// Whether no connected shell has a negative volume, as a room has whose walls face inward.
/// `parents` is a union-find forest, in which each vertex starts under the first of its cell.
fn faces_outward(positions: &[Vec3], mut parents: Vec<u32>, triangles: &[[u32; 3]]) -> bool {
    for &[first, others @ ..] in triangles {
        for other in others {
            let (a, b) = (root(&mut parents, first), root(&mut parents, other));
            parents[a.max(b) as usize] = a.min(b);
        }
    }
    let mut volumes = vec![0.0; positions.len()];
    for triangle in triangles {
        let shell = root(&mut parents, triangle[0]) as usize;
        let [a, b, c]: [DVec3; 3] = triangle.map(|corner| (positions[corner as usize] - positions[shell]).into());
        volumes[shell] += a.dot(b.cross(c));
    }
    volumes.iter().all(|volume| *volume >= 0.0)
}

fn root(parents: &mut [u32], mut vertex: u32) -> u32 {
    while parents[vertex as usize] != vertex {
        parents[vertex as usize] = parents[parents[vertex as usize] as usize];
        vertex = parents[vertex as usize];
    }
    vertex
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every triangle has its own vertices, as with flat shading.
    fn tetrahedron(size: f32, x: f32) -> Vec<[Vec3; 3]> {
        let corners = [Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::Z].map(|corner| corner * size + Vec3::X * x);
        [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]].map(|face| face.map(|index| corners[index])).to_vec()
    }

    fn weld(triangles: &[[Vec3; 3]], move_alike: bool) -> Option<Vec<u32>> {
        welded(bytemuck::cast_slice(triangles), &(0..3 * triangles.len() as u32).collect::<Vec<_>>(), |_, _| move_alike)
    }

    fn closed(triangles: &[[Vec3; 3]]) -> bool {
        weld(triangles, true).is_some()
    }

    #[test]
    fn corners_are_welded_unless_they_move_apart_and_triangles_with_no_area_go() {
        let mut shell = tetrahedron(1.0, 0.0);
        shell.push([Vec3::X, Vec3::X, Vec3::Y]);
        assert_eq!(weld(&shell, true), Some(vec![0, 1, 2, 0, 2, 5, 0, 5, 1, 2, 1, 5]));
        assert_eq!(weld(&shell, false), Some((0..15).collect()));
    }

    #[test]
    fn shells_are_closed_unless_one_has_a_hole_or_faces_inward() {
        let mut both = [tetrahedron(5.0, 0.0), tetrahedron(1.0, 9.0)].concat();
        assert!(closed(&both));
        assert!(!closed(&both[..7]));
        both[7].reverse();
        assert!(!closed(&both));
        for face in &mut both[4..7] {
            face.reverse();
        }
        assert!(!closed(&both));
    }

    #[test]
    fn rounding_does_not_open_a_seam() {
        let mut shell = tetrahedron(1.0, 0.0);
        shell[1][1].y += 1e-7;
        assert!(closed(&shell));
        shell[1][1].y += 1e-3;
        assert!(!closed(&shell));
    }
}
