//! An accessor's contents as plain numbers, and as bytes again.

use serde_json::Value;

use super::json::whole;
use crate::asset::{Accessor, BufferView};
use crate::document::Object;
use crate::error::{Checked, Diagnostic};
use crate::limits::{Allowance, Limits};

pub(super) const I8: usize = 5120;
pub(super) const U8: usize = 5121;
pub(super) const I16: usize = 5122;
pub(super) const U16: usize = 5123;
pub(super) const U32: usize = 5125;
pub(super) const F32: usize = 5126;

/// How an accessor stores an element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Layout {
    pub component: usize,
    pub is_normalized: bool,
    pub rows: usize,
    pub columns: usize,
}

impl Layout {
    pub fn of(accessor: &Value) -> Option<Self> {
        let (rows, columns) = match accessor["type"].as_str()?.as_bytes() {
            b"SCALAR" => (1, 1),
            [b'V', b'E', b'C', size @ b'2'..=b'4'] => (size - b'0', 1),
            [b'M', b'A', b'T', size @ b'2'..=b'4'] => (size - b'0', size - b'0'),
            _ => return None,
        };
        let component = whole(&accessor["componentType"]).filter(|it| [I8, U8, I16, U16, U32, F32].contains(it))?;
        Some(Self {
            component,
            is_normalized: accessor["normalized"] == true,
            rows: rows.into(),
            columns: columns.into(),
        })
    }

    pub fn vector(component: usize, rows: usize) -> Self {
        Self { component, is_normalized: false, rows, columns: 1 }
    }

    pub fn width(self) -> usize {
        self.rows * self.columns
    }

    pub fn component_bytes(self) -> usize {
        match self.component {
            I8 | U8 => 1,
            I16 | U16 => 2,
            _ => 4,
        }
    }

    /// Each column of a matrix starts on a four-byte boundary.
    pub fn element_bytes(self) -> usize {
        self.columns * (self.rows * self.component_bytes()).next_multiple_of(if self.columns > 1 { 4 } else { 1 })
    }

    /// The stored number that stands for 1.
    pub fn one(self) -> f64 {
        match self.component {
            I8 | I16 if self.is_normalized => f64::from((1 << (8 * self.component_bytes() - 1)) - 1),
            U8 | U16 if self.is_normalized => f64::from((1 << (8 * self.component_bytes())) - 1),
            _ => 1.0,
        }
    }

    pub fn type_name(self) -> String {
        match (self.rows, self.columns) {
            (1, _) => "SCALAR".into(),
            (rows, 1) => format!("VEC{rows}"),
            (rows, _) => format!("MAT{rows}"),
        }
    }

    /// Such as `i16n`, whose `n` is for normalized.
    pub fn component_name(self) -> String {
        let name = ["i8", "u8", "i16", "u16", "i32", "u32", "f32"][self.component - I8];
        format!("{name}{}", if self.is_normalized { "n" } else { "" })
    }
}

#[derive(Clone)]
pub(super) struct Elements {
    pub layout: Layout,
    /// Every component as it is stored, and so not normalized.
    pub stored: Vec<f64>,
}

impl Elements {
    /// Counts them against `decoded`.
    pub fn read(
        root: &Value,
        index: usize,
        views: &[BufferView],
        decoded: &mut Allowance,
        limits: &Limits,
    ) -> Checked<Self> {
        let (json, at) = (&root["accessors"][index], format!("/accessors/{index}"));
        let object = Object::at(json, at.clone())?;
        let (accessor, layout) =
            (Accessor::read(&object, views)?, Layout::of(json).ok_or_else(|| Diagnostic::new(at, "is invalid"))?);
        let bytes = accessor.count.saturating_mul(layout.width() * 4);
        object.claim("count", decoded, bytes)?;
        if !object.has("bufferView") {
            object.claim("count", &mut Allowance::new("unstored_bytes", limits.unstored_bytes), bytes)?;
        }
        Ok(Self { layout, stored: accessor.stored() })
    }

    /// Floats, rounded as they will be stored.
    pub fn floats(like: Layout, values: impl Iterator<Item = f64>) -> Self {
        Self {
            layout: Layout { component: F32, is_normalized: false, ..like },
            stored: values.map(|it| f64::from(it as f32)).collect(),
        }
    }

    pub fn count(&self) -> usize {
        self.stored.len() / self.layout.width()
    }

    /// What each component means.
    pub fn values(&self) -> impl Iterator<Item = f64> + Clone {
        let one = self.layout.one();
        self.stored.iter().map(move |stored| if one == 1.0 { *stored } else { (stored / one).max(-1.0) })
    }

    /// The least and the greatest of each lane, as stored.
    pub fn bounds(&self) -> [Vec<f64>; 2] {
        let width = self.layout.width();
        let lane = |lane: usize| self.stored.iter().copied().skip(lane).step_by(width);
        [f64::min, f64::max].map(|pick| (0..width).map(|it| lane(it).reduce(pick).unwrap_or(0.0)).collect())
    }

    /// With elements that start `stride` bytes apart.
    pub fn to_bytes(&self, stride: usize) -> Vec<u8> {
        let (layout, mut bytes) = (self.layout, vec![0; self.count() * stride]);
        for (element, room) in self.stored.chunks(layout.width()).zip(bytes.chunks_mut(stride)) {
            let columns = element.chunks(layout.rows).zip(room.chunks_mut(layout.element_bytes() / layout.columns));
            for (number, room) in
                columns.flat_map(|(column, room)| column.iter().zip(room.chunks_mut(layout.component_bytes())))
            {
                let word = if layout.component == F32 { (*number as f32).to_bits() } else { *number as i64 as u32 };
                room.copy_from_slice(&word.to_le_bytes()[..room.len()]);
            }
        }
        bytes
    }
}
