//! Writes a primitive's attributes and indices anew, as the player reads them.

use std::sync::Arc;

use glam::Vec3;

use super::Mender;
use super::accessors::vectors;
use super::meshes::{Place, pointer_to};
use crate::asset::{Attribute, Primitive, Topology, Vertices};
use crate::error::Checked;
use crate::tools::convert::accessors::Role;
use crate::tools::convert::unpack::unpack_primitive;
use crate::tools::elements::{Elements, Layout, U16, U32};
use crate::tools::json::{follow, items, whole};

impl Mender<'_> {
    /// `within` is the pointer of a reference to an accessor, from the primitive on.
    pub(super) fn replace_vertex_data(&mut self, place: Place, within: &[&str]) -> Checked<()> {
        let at = pointer_to(place);
        let Some((primitive, vertices)) = self.loaded(place) else {
            self.remove(at);
            return Ok(());
        };
        unpack_primitive(self.package, &at)?;
        let reference = format!("{at}/{}", within.join("/"));
        let (name, attributes, is_target) = match *within {
            ["indices"] => {
                self.replace_indices(place, primitive, vertices);
                return Ok(());
            }
            ["attributes", name] if name.starts_with("JOINTS_") || name.starts_with("WEIGHTS_") => {
                self.replace_influences(place, vertices);
                return Ok(());
            }
            ["attributes", name] => (name, &vertices.attributes, false),
            ["targets", target, name] => (name, &vertices.targets[target.parse().unwrap_or(0)], true),
            _ => return Ok(()),
        };
        let read = Attribute::named(name, is_target).and_then(|(attribute, _)| attributes.get_key_value(&attribute));
        let Some((&attribute, accessor)) = read else { return self.replace_unread(&reference, name, vertices.count) };

        let (mut floats, mut width) = (accessor.floats(), accessor.width());
        let mut key = format!("{name} {is_target} {:p}", Arc::as_ptr(accessor));
        let is_usable = match attribute {
            Attribute::Tangent if is_target => {
                floats = floats.chunks(width).flat_map(|tangent| &tangent[..3]).copied().collect();
                width = 3;
                true
            }
            _ if is_target => true,
            Attribute::Position if !floats.iter().all(|number| number.is_finite()) => {
                self.replace_indices(place, primitive, vertices);
                true
            }
            Attribute::Normal => {
                key += &format!(" {:?}", self.index_at(&format!("{at}/indices")));
                normalize_normals(&mut floats, primitive, vertices)
            }
            Attribute::Tangent => normalize_tangents(&mut floats),
            Attribute::Color => {
                for number in &mut floats {
                    *number = if number.is_finite() { number.clamp(0.0, 1.0) } else { 1.0 };
                }
                true
            }
            _ => true,
        };
        if is_usable {
            self.refer_to_new(&reference, key, Role::Attribute, || vectors(width, floats.into_iter().map(finite)));
        } else {
            self.remove(reference);
        }
        Ok(())
    }

    /// An attribute that the player does not read is kept as floats, if it has enough elements of the right kind.
    fn replace_unread(&mut self, reference: &str, name: &str, count: usize) -> Checked<()> {
        let Some(index) = self.index_at(reference) else { return Ok(()) };
        let elements = self.package.elements(index)?;
        let width = elements.layout.width();
        let suits = match name.split('_').next() {
            Some("TEXCOORD") => width == 2,
            Some("COLOR") => matches!(width, 3 | 4),
            _ => true,
        };
        if !suits || elements.count() < count {
            self.remove(reference);
            return Ok(());
        }
        let values = elements.values().take(count * width).map(|value| finite(value as f32).into());
        self.refer_to_new(reference, format!("{count} of {index}"), Role::Attribute, || {
            Elements::floats(elements.layout, values)
        });
        Ok(())
    }

    /// As a plain list, without what touches a vertex that is missing or not finite.
    fn replace_indices(&mut self, place: Place, primitive: &Primitive, vertices: &Vertices) {
        let (at, positions, topology) = (pointer_to(place), &vertices.shape().positions, primitive.topology());
        let list = primitive.index_list(vertices);
        let is_finite = |corners: &&[u32]| corners.iter().all(|corner| positions[*corner as usize].is_finite());
        let stored: Vec<f64> =
            list.chunks(topology.corners()).filter(is_finite).flatten().map(|it| f64::from(*it)).collect();
        if stored.is_empty() {
            return self.remove(at);
        }
        let layout = Layout::vector(if vertices.count < usize::from(u16::MAX) { U16 } else { U32 }, 1);
        let role = Role::Indices(topology == Topology::Triangles);
        self.refer_to_new(&format!("{at}/indices"), at, role, || Elements { layout, stored });
        self.primitive(place)["mode"] = match topology {
            Topology::Points => 0.into(),
            Topology::Lines => 1.into(),
            Topology::Triangles => 4.into(),
        };
    }

    /// Every set at once, since a vertex's weights add up across them.
    fn replace_influences(&mut self, place: Place, vertices: &Vertices) {
        let json = &self.package.json;
        let users = items(&json["nodes"]).iter().filter(|node| whole(&node["mesh"]) == Some(place[0]));
        let joint_counts = users.map(|node| items(&follow(json, "skins", &node["skin"])["joints"]).len());
        let last_joint =
            joint_counts.filter(|count| *count > 0).min().map_or(u16::MAX.into(), |count| count as u32 - 1);

        let (per_vertex, mut influences) = (vertices.influences_per_vertex(), vertices.influences());
        for vertex in influences.chunks_mut(per_vertex.max(1)) {
            for slot in 0..vertex.len() {
                vertex[slot].joint = vertex[slot].joint.min(last_joint);
                let own = vertex[slot];
                if let Some(earlier) = vertex[..slot].iter_mut().find(|it| it.joint == own.joint && it.weight > 0.0) {
                    earlier.weight += own.weight;
                    vertex[slot] = Default::default();
                }
            }
        }
        let at = pointer_to(place);
        for set in 0..per_vertex / 4 {
            let own = || influences.chunks(per_vertex).flat_map(|vertex| &vertex[set * 4..][..4]);
            let key = |name: &str| format!("{name} {set} {last_joint} {vertices:p}");
            self.refer_to_new(&format!("{at}/attributes/JOINTS_{set}"), key("joints"), Role::Attribute, || Elements {
                layout: Layout::vector(U16, 4),
                stored: own().map(|influence| influence.joint.into()).collect(),
            });
            self.refer_to_new(&format!("{at}/attributes/WEIGHTS_{set}"), key("weights"), Role::Attribute, || {
                vectors(4, own().map(|influence| influence.weight))
            });
        }
    }
}

fn finite(number: f32) -> f32 {
    if number.is_finite() { number } else { 0.0 }
}

/// One of no length takes the mean of its triangles' own. Returns false if all are such, since none is then better.
fn normalize_normals(floats: &mut [f32], primitive: &Primitive, vertices: &Vertices) -> bool {
    let authored: Vec<_> = floats.chunks(3).map(|normal| Vec3::from_slice(normal).try_normalize()).collect();
    let mut sums = vec![Vec3::ZERO; authored.len()];
    if authored.contains(&None) {
        for triangle in primitive.triangles(vertices).all() {
            let [a, b, c] = triangle.map(|corner| vertices.shape().positions[corner as usize]);
            for corner in triangle {
                sums[*corner as usize] += (b - a).cross(c - a);
            }
        }
    }
    for ((normal, authored), sum) in floats.chunks_mut(3).zip(&authored).zip(sums) {
        authored.unwrap_or(sum.normalize_or(Vec3::Y)).write_to_slice(normal);
    }
    authored.iter().any(Option::is_some)
}

/// Returns false if any has no direction, so that viewers make their own.
fn normalize_tangents(floats: &mut [f32]) -> bool {
    for tangent in floats.chunks_mut(4) {
        let Some(direction) = Vec3::from_slice(tangent).try_normalize() else { return false };
        direction.extend(if tangent[3] < 0.0 { -1.0 } else { 1.0 }).write_to_slice(tangent);
    }
    true
}
