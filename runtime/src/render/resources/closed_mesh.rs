//! Finds whether a mesh is closed. From outside, such a mesh's front faces hide all its back faces.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use glam::{DVec3, Vec3};

/// Vertices are welded on a grid with this many cells along the mesh's longest side.
const GRID_CELLS: f32 = 65_536.0;

/// Whether triangles form closed shells that all face outward. `positions` has three numbers for each vertex.
pub(super) fn is_closed(positions: &[f32], indices: &[u32]) -> bool {
    let positions: Vec<_> = positions.chunks_exact(3).map(Vec3::from_slice).collect();
    if !positions.iter().all(|position| position.is_finite()) {
        return false;
    }
    let [low, high] = positions.iter().fold([Vec3::MAX, Vec3::MIN], |[low, high], it| [low.min(*it), high.max(*it)]);
    let (scale, hasher) = (GRID_CELLS / (high - low).max_element(), BuildHasherDefault::<DefaultHasher>::new());
    // The offset keeps round numbers, which many vertices have, off the cells' borders.
    let cell = |position: &Vec3| hasher.hash_one(((*position - low) * scale + 0.37).as_uvec3());
    let cells: Vec<_> = positions.iter().map(cell).collect();
    let triangles = indices.as_chunks().0;
    has_no_border(&cells, triangles) && faces_outward(&positions, &cells, triangles)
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
fn faces_outward(positions: &[Vec3], cells: &[u64], triangles: &[[u32; 3]]) -> bool {
    // A union-find forest. Each vertex starts under the first of its cell.
    let mut first_in_cell = HashMap::new();
    let mut parents: Vec<u32> = (0..).zip(cells).map(|(it, cell)| *first_in_cell.entry(cell).or_insert(it)).collect();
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

    fn closed(triangles: &[[Vec3; 3]]) -> bool {
        is_closed(bytemuck::cast_slice(triangles), &(0..3 * triangles.len() as u32).collect::<Vec<_>>())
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
