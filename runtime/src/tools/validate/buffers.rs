//! Buffers, views and accessors by themselves, and their data for the checks of what uses them.

use std::collections::HashMap;
use std::fmt::Display;

use bytes::Bytes;
use serde_json::Value;

use super::Findings;
use crate::asset::BufferView;
use crate::document::{Document, Object, Sources};
use crate::limits::{Allowance, Limits};
use crate::tools::elements::{Elements, F32, Layout, U32};
use crate::tools::json::{fields, follow, items, remove, whole};

/// What an accessor or a view holds. Each may hold only one kind.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Use {
    Attributes,
    Indices,
    Keyframes,
    Matrices,
    Image,
}

pub(super) struct Data<'a> {
    root: &'a Value,
    limits: &'a Limits,
    views: Vec<BufferView>,
    /// Whether each view's bytes could be had.
    is_whole: Vec<bool>,
    decoded: Allowance,
    view_uses: HashMap<usize, Use>,
}

/// What must not stand in a URI unless it is percent-encoded.
pub(super) fn check_uri(uri: &str, at: impl Display, findings: &mut Findings) {
    let is_escape =
        |rest: &str| rest.as_bytes().first_chunk::<2>().is_some_and(|it| it.iter().all(u8::is_ascii_hexdigit));
    findings.require(uri.split('%').skip(1).all(is_escape), at, "a % in a URI must be written as %25");
}

impl<'a> Data<'a> {
    pub fn read(
        document: &Document,
        root: &'a Value,
        sources: &mut Sources,
        limits: &'a Limits,
        findings: &mut Findings,
    ) -> Self {
        let mut decoded = Allowance::new("decoded_bytes", limits.decoded_bytes);
        let mut fetch = |(index, buffer): (usize, &Value)| {
            let object = Object::at(buffer, format!("/buffers/{index}")).ok()?;
            whole(&buffer["byteLength"])?;
            match buffer["uri"].as_str() {
                Some(uri) if uri.starts_with("data:") => {
                    let is_binary = ["data:application/octet-stream;", "data:application/gltf-buffer;"]
                        .iter()
                        .any(|it| uri.starts_with(it));
                    findings.require(
                        is_binary,
                        object.pointer_to("uri"),
                        "its media type must be application/octet-stream or application/gltf-buffer",
                    );
                }
                Some(uri) => check_uri(uri, object.pointer_to("uri"), findings),
                // Only compressed views lie in such a buffer.
                None if fields(&buffer["extensions"]).any(|(_, it)| it["fallback"] == true) => return None,
                None if index > 0 && root["extensionsRequired"].to_string().contains("meshopt") => return None,
                None => {}
            }
            document.buffer(index, &object, sources).map_err(|fault| findings.errors.push(fault)).ok()
        };
        let buffers: Vec<Bytes> =
            items(&root["buffers"]).iter().enumerate().map(|it| fetch(it).unwrap_or_default()).collect();

        let read = |(index, view): (usize, &Value)| {
            let object = Object::at(view, format!("/bufferViews/{index}")).ok()?;
            check_view(root, view, &object, findings);
            let read = BufferView::read(&object, &buffers, &mut decoded);
            // Its other faults have been told already.
            let is_news = |pointer: &str| pointer.contains("meshopt") && buffers.iter().any(|it| !it.is_empty());
            let unpacked =
                read.map_err(|fault| findings.errors.extend(Some(fault).filter(|it| is_news(&it.pointer)))).ok();
            // A compressed view's fallback, if it has one, is what the rules of the core are about.
            let mut plain = view.clone();
            remove(&mut plain, "extensions");
            BufferView::read(&Object::at(&plain, String::new()).ok()?, &buffers, &mut decoded).ok().or(unpacked)
        };
        let views: Vec<_> = items(&root["bufferViews"]).iter().enumerate().map(read).collect();
        let is_whole = views.iter().map(Option::is_some).collect();
        let views = views.into_iter().map(Option::unwrap_or_default).collect();
        Self { root, limits, views, is_whole, decoded, view_uses: HashMap::new() }
    }

    pub fn view(&self, index: &Value) -> Option<&Bytes> {
        whole(index).filter(|index| self.is_whole.get(*index) == Some(&true)).map(|index| &self.views[index].bytes)
    }

    /// `None` if it is broken, or has no data but what an extension may give it.
    pub fn elements(&mut self, index: &Value) -> Option<Elements> {
        self.try_elements(whole(index)?)?.ok()
    }

    fn try_elements(&mut self, index: usize) -> Option<crate::error::Checked<Elements>> {
        let accessor = &self.root["accessors"][index];
        let stores =
            [accessor, &accessor["sparse"]["indices"], &accessor["sparse"]["values"]].map(|it| &it["bufferView"]);
        let mut stores = stores.into_iter().filter(|it| !it.is_null()).peekable();
        Layout::of(accessor).and(whole(&accessor["count"]))?;
        (stores.peek().is_some() && stores.all(|view| self.view(view).is_some()))
            .then(|| Elements::read(self.root, index, &self.views, &mut self.decoded, self.limits))
    }

    pub fn reserve_for_image(&mut self, view: &Value) {
        self.view_uses.extend(whole(view).map(|view| (view, Use::Image)));
    }

    /// Notes what an accessor is used for, and returns its layout.
    pub fn put_to(&mut self, usage: Use, index: &Value, at: impl Display, findings: &mut Findings) -> Option<Layout> {
        let accessor = follow(self.root, "accessors", index);
        let view = follow(self.root, "bufferViews", &accessor["bufferView"]);
        if let Some(number) = whole(&accessor["bufferView"]).filter(|_| view.is_object()) {
            let first = *self.view_uses.entry(number).or_insert(usage);
            let suits = match whole(&view["target"]) {
                Some(34962) => usage == Use::Attributes,
                Some(34963) => usage == Use::Indices,
                _ => true,
            };
            findings.require(
                suits && first == usage,
                &at,
                format_args!("buffer view {number} is for another kind of data"),
            );
            let is_packed = usage == Use::Attributes || view["byteStride"].is_null();
            findings.require(
                is_packed,
                &at,
                format_args!("buffer view {number} must have no byteStride, since it is not of vertices"),
            );
        }
        let layout = Layout::of(accessor);
        findings.require(layout.is_some() || !accessor.is_object(), &at, "its accessor has no known type");
        layout
    }

    pub fn check_accessors(&mut self, findings: &mut Findings) {
        for (index, accessor) in items(&self.root["accessors"]).iter().enumerate() {
            let (at, Some(layout)) = (format!("/accessors/{index}"), Layout::of(accessor)) else { continue };
            let may_normalize = !layout.is_normalized || ![F32, U32].contains(&layout.component);
            findings.require(may_normalize, format_args!("{at}/normalized"), "only bytes and shorts can be normalized");
            let offsets = [accessor, follow(self.root, "bufferViews", &accessor["bufferView"])]
                .map(|it| whole(&it["byteOffset"]).unwrap_or(0));
            let unit = if layout.columns > 1 { 4 } else { layout.component_bytes() };
            let is_aligned = offsets.iter().all(|offset| offset % unit == 0);
            findings.require(
                is_aligned,
                &at,
                format_args!("its byteOffset and its view's must be multiples of {unit}"),
            );
            self.check_sparse(accessor, &at, findings);

            let elements = self.try_elements(index).and_then(|it| it.map_err(|fault| findings.errors.push(fault)).ok());
            let finite = elements
                .iter()
                .flat_map(|it| it.stored.chunks(layout.width()))
                .map(|it| it.iter().all(|it| it.is_finite()));
            findings.require_of_all(finite, &at, "its numbers must be finite");
            let bounds = elements.map(|it| it.bounds());
            for (side, key) in ["min", "max"].into_iter().enumerate().filter(|(_, key)| accessor[key].is_array()) {
                let stated: Vec<_> = items(&accessor[key]).iter().filter_map(Value::as_f64).collect();
                let as_stored =
                    stated.iter().map(|it| if layout.component == F32 { f64::from(*it as f32) } else { *it });
                if stated.len() != layout.width() {
                    findings.error(format_args!("{at}/{key}"), format_args!("must have {} numbers", layout.width()));
                } else if let Some(actual) =
                    bounds.as_ref().map(|it| &it[side]).filter(|it| !as_stored.eq(it.iter().copied()))
                {
                    findings
                        .error(format_args!("{at}/{key}"), format_args!("is {stated:?}, but the data's is {actual:?}"));
                }
            }
        }
    }

    fn check_sparse(&self, accessor: &Value, at: &str, findings: &mut Findings) {
        let (sparse, Some(count)) = (&accessor["sparse"], whole(&accessor["sparse"]["count"])) else { return };
        let fits = whole(&accessor["count"]).is_none_or(|all| count <= all);
        findings.require(fits, format_args!("{at}/sparse/count"), "must not be above the accessor's count");
        for part in ["indices", "values"] {
            let view = follow(self.root, "bufferViews", &sparse[part]["bufferView"]);
            findings.require(
                view["byteStride"].is_null(),
                format_args!("{at}/sparse/{part}"),
                "its buffer view must have no byteStride",
            );
        }
        let size = Layout::vector(whole(&sparse["indices"]["componentType"]).unwrap_or(U32), 1).component_bytes();
        let bytes = self
            .view(&sparse["indices"]["bufferView"])
            .and_then(|it| it.get(whole(&sparse["indices"]["byteOffset"]).unwrap_or(0)..));
        let indices = bytes.unwrap_or_default().chunks_exact(size).take(count);
        let rises = indices.clone().zip(indices.skip(1)).map(|(a, b)| a.iter().rev().lt(b.iter().rev()));
        findings.require_of_all(rises, format_args!("{at}/sparse/indices"), "each index must be below the next");
    }
}

fn check_view(root: &Value, view: &Value, object: &Object, findings: &mut Findings) {
    let length = whole(&view["byteLength"]).unwrap_or(0);
    let end = whole(&view["byteOffset"]).unwrap_or(0) + length;
    if let Some(room) = whole(&follow(root, "buffers", &view["buffer"])["byteLength"]).filter(|room| end > *room) {
        findings
            .error(object.pointer_to("byteLength"), format_args!("the view ends at byte {end} of a buffer of {room}"));
    }
    if let Some(stride) = whole(&view["byteStride"]) {
        let holds = stride % 4 == 0 && stride <= length.max(4) && view["target"] != 34963;
        findings.require(
            holds,
            object.pointer_to("byteStride"),
            "must be a multiple of 4, no more than byteLength, and only for vertices",
        );
    }
}
