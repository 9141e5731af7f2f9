//! Typed views of buffers. They are checked at load and decoded only when someone needs them.

use std::sync::{Arc, OnceLock};

use bytes::Bytes;

use super::views::View;
use crate::document::{Object, Repair};
use crate::error::{Checked, Diagnostic};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Component {
    I8 = 5120,
    U8,
    I16,
    U16,
    U32 = 5125,
    F32,
}

impl Component {
    fn read(object: &Object) -> Checked<Self> {
        use Component::*;
        let codes = [I8, U8, I16, U16, U32, F32].map(|it| (it as usize, it));
        // OpenGL's signed integer, which some exporters give to indices.
        if object.get("componentType").is_some_and(|code| code == 5124) {
            object.substitute("componentType", "must not be 5124, a signed 32-bit integer", U32 as usize)?;
            return Ok(U32);
        }
        object.required_choice("componentType", &codes)
    }

    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::U32 | Self::F32 => 4,
        }
    }
}

/// Where the components of one element lie.
#[derive(Clone, Copy)]
struct Layout {
    component: Component,
    rows: usize,
    columns: usize,
}

impl Layout {
    fn width(self) -> usize {
        self.rows * self.columns
    }

    /// Each column of a matrix starts on a four-byte boundary.
    fn column_bytes(self) -> usize {
        let bytes = self.rows * self.component.size();
        if self.columns > 1 { bytes.next_multiple_of(4) } else { bytes }
    }

    fn element_bytes(self) -> usize {
        self.columns * self.column_bytes()
    }
}

/// Elements that lie `stride` bytes apart, all within `bytes`.
#[derive(Clone)]
struct Elements {
    bytes: Bytes,
    stride: usize,
    layout: Layout,
}

impl Elements {
    /// Reads `count` elements. If the view ends before they do, `on_overrun` is told how many fit, and may fail.
    fn read(
        object: &Object,
        views: &[View],
        layout: Layout,
        count: usize,
        on_overrun: impl FnOnce(Diagnostic, usize) -> Checked<()>,
    ) -> Checked<Self> {
        let view = &views[object.required_index("bufferView", views.len())?];
        let size = layout.element_bytes();
        let stride = view.stride.unwrap_or(size);
        if stride < size {
            return Err(object.fault(format!("its elements of {size} bytes exceed its view's byteStride of {stride}")));
        }
        let start: usize = object.or("byteOffset", 0)?;
        let end_of = |count: usize| start.saturating_add((count - 1).saturating_mul(stride)).saturating_add(size);
        let mut end = end_of(count);
        if end > view.bytes.len() {
            let overrun =
                object.fault(format!("its {count} elements end at byte {end} of a view of {}", view.bytes.len()));
            let Some(room) = view.bytes.len().checked_sub(end_of(1)) else { return Err(overrun) };
            let fitting = room / stride + 1;
            on_overrun(overrun, fitting)?;
            end = end_of(fitting);
        }
        Ok(Self { bytes: view.bytes.slice(start..end), stride, layout })
    }

    fn count(&self) -> usize {
        self.bytes.len().div_ceil(self.stride)
    }

    fn decode<T, const SIZE: usize>(&self, output: &mut Vec<T>, convert: impl Fn([u8; SIZE]) -> T) {
        let Layout { rows, columns, .. } = self.layout;
        let mut extend = |bytes: &[u8]| output.extend(bytes.as_chunks().0.iter().map(|component| convert(*component)));
        if self.stride == rows * columns * SIZE {
            return extend(&self.bytes);
        }
        for element in self.bytes.chunks(self.stride) {
            for column in element.chunks(self.layout.column_bytes()).take(columns) {
                extend(&column[..rows * SIZE]);
            }
        }
    }

    fn floats(&self, normalized: bool, output: &mut Vec<f32>) {
        let unit = |max: f32| move |value: f32| if normalized { (value / max).max(-1.0) } else { value };
        match self.layout.component {
            Component::I8 => self.decode(output, |bytes| unit(127.0)(i8::from_le_bytes(bytes).into())),
            Component::U8 => self.decode(output, |bytes| unit(255.0)(u8::from_le_bytes(bytes).into())),
            Component::I16 => self.decode(output, |bytes| unit(32767.0)(i16::from_le_bytes(bytes).into())),
            Component::U16 => self.decode(output, |bytes| unit(65535.0)(u16::from_le_bytes(bytes).into())),
            Component::U32 => self.decode(output, |bytes| u32::from_le_bytes(bytes) as f32),
            Component::F32 => self.decode(output, f32::from_le_bytes),
        }
    }

    fn integers(&self, output: &mut Vec<u32>) {
        match self.layout.component {
            Component::I8 | Component::U8 => self.decode(output, |bytes| u8::from_le_bytes(bytes).into()),
            Component::I16 | Component::U16 => self.decode(output, |bytes| u16::from_le_bytes(bytes).into()),
            Component::U32 => self.decode(output, u32::from_le_bytes),
            Component::F32 => self.decode(output, |bytes| f32::from_le_bytes(bytes) as u32),
        }
    }
}

#[derive(Clone)]
struct Sparse {
    indices: Vec<u32>,
    values: Elements,
}

#[derive(Clone)]
pub(crate) struct Accessor {
    pub count: usize,
    layout: Layout,
    normalized: bool,
    /// `None` stands for zeros.
    dense: Option<Elements>,
    sparse: Option<Sparse>,
    /// Kept, because many primitives or samplers may share one accessor.
    largest: OnceLock<Option<u32>>,
    keyframes: OnceLock<Arc<[f32]>>,
}

impl Accessor {
    pub fn read(object: &Object, views: &[View]) -> Checked<Self> {
        let shapes = [
            ("SCALAR", (1, 1)),
            ("VEC2", (2, 1)),
            ("VEC3", (3, 1)),
            ("VEC4", (4, 1)),
            ("MAT2", (2, 2)),
            ("MAT3", (3, 3)),
            ("MAT4", (4, 4)),
        ];
        let (rows, columns) = object.required_choice("type", &shapes)?;
        let layout = Layout { component: Component::read(object)?, rows, columns };
        let mut count = read_count(object)?;
        let mut dense = None;
        if object.is_set("bufferView")? {
            let shorten = |overrun, fitting: usize| {
                let repair = Repair::Set(object.pointer_to("count"), fitting.into());
                object.work_around(overrun, &format!("only the first {fitting} are read"), [repair])
            };
            let elements = Elements::read(object, views, layout, count, shorten)?;
            count = elements.count();
            dense = Some(elements);
        }
        let sparse = match object.object("sparse")? {
            Some(sparse) => sparse.part(|sparse| Sparse::read(sparse, views, layout, count))?,
            None => None,
        };
        let normalized = object.or("normalized", false)?;
        Ok(Self { count, layout, normalized, dense, sparse, largest: OnceLock::new(), keyframes: OnceLock::new() })
    }

    /// Vectors that lie one after another.
    pub(super) fn packed(bytes: Bytes, component: Component, width: usize) -> Self {
        let layout = Layout { component, rows: width, columns: 1 };
        let (stride, (largest, keyframes)) = (layout.element_bytes(), Default::default());
        let (count, dense) = (bytes.len() / stride, Some(Elements { bytes, stride, layout }));
        Self { count, layout, normalized: false, dense, sparse: None, largest, keyframes }
    }

    /// The first `count` elements as floats, each cut or padded to `width` components.
    pub(super) fn reshaped(&self, count: usize, width: usize, padding: f32) -> Self {
        let mut floats = Vec::with_capacity(count * width);
        for element in self.floats().chunks(self.width()).take(count) {
            floats.extend((0..width).map(|lane| element.get(lane).copied().unwrap_or(padding)));
        }
        Self::packed(floats.into_iter().flat_map(f32::to_le_bytes).collect(), Component::F32, width)
    }

    /// The same data, with its integers read as fractions of their range or not.
    pub fn with_normalized(self, normalized: bool) -> Self {
        Self { normalized, keyframes: OnceLock::new(), ..self }
    }

    pub(super) fn is_normalized(&self) -> bool {
        self.normalized
    }

    /// Whether it has a buffer view. If not, it is zeros but for what is sparse.
    pub(super) fn is_stored(&self) -> bool {
        self.dense.is_some()
    }

    /// Components per element.
    pub fn width(&self) -> usize {
        self.layout.width()
    }

    pub fn is_unsigned(&self) -> bool {
        matches!(self.layout.component, Component::U8 | Component::U16 | Component::U32)
    }

    /// Every component, dequantized.
    pub fn floats(&self) -> Vec<f32> {
        self.decode(|elements, output| elements.floats(self.normalized, output))
    }

    /// [`Accessor::floats`], decoded once and kept.
    pub fn keyframes(&self) -> Arc<[f32]> {
        self.keyframes.get_or_init(|| self.floats().into()).clone()
    }

    /// Every component, not dequantized.
    #[cfg(feature = "tools")]
    pub fn stored(&self) -> Vec<f64> {
        match self.layout.component {
            Component::U32 => self.integers().into_iter().map(f64::from).collect(),
            _ => self.decode(|elements, output| elements.floats(false, output)).into_iter().map(f64::from).collect(),
        }
    }

    #[cfg(feature = "tools")]
    pub fn component_code(&self) -> usize {
        self.layout.component as usize
    }

    pub fn integers(&self) -> Vec<u32> {
        self.decode(Elements::integers)
    }

    pub fn largest_integer(&self) -> Option<u32> {
        fn largest<T: Ord + Into<u32>, const SIZE: usize>(bytes: &[u8], read: impl Fn([u8; SIZE]) -> T) -> Option<u32> {
            bytes.as_chunks().0.iter().map(|it| read(*it)).reduce(Ord::max).map(Into::into)
        }
        // Every index is looked at by a load, so the usual forms are not copied first.
        let packed = self.dense.as_ref().filter(|it| self.sparse.is_none() && it.stride == it.layout.component.size());
        *self.largest.get_or_init(|| match packed.map(|it| (it.layout.component, &it.bytes)) {
            Some((Component::U16, bytes)) => largest(bytes, u16::from_le_bytes),
            Some((Component::U32, bytes)) => largest(bytes, u32::from_le_bytes),
            _ => self.integers().into_iter().max(),
        })
    }

    fn decode<T: Copy + Default>(&self, decode: impl Fn(&Elements, &mut Vec<T>)) -> Vec<T> {
        let width = self.width();
        let mut output = Vec::with_capacity(self.count * width);
        match &self.dense {
            Some(dense) => decode(dense, &mut output),
            None => output.resize(self.count * width, T::default()),
        }
        if let Some(sparse) = &self.sparse {
            let mut values = Vec::new();
            decode(&sparse.values, &mut values);
            for (index, element) in sparse.indices.iter().zip(values.chunks(width)) {
                output[*index as usize * width..][..width].copy_from_slice(element);
            }
        }
        output
    }
}

impl Sparse {
    fn read(object: &Object, views: &[View], layout: Layout, accessor_count: usize) -> Checked<Self> {
        let count = read_count(object)?;
        if count > accessor_count {
            return Err(object.error("count", format!("it replaces {count} elements of {accessor_count}")));
        }
        let index_object = object.required_object("indices")?;
        let index_layout = Layout { component: Component::read(&index_object)?, rows: 1, columns: 1 };
        let mut indices = Vec::new();
        Elements::read(&index_object, views, index_layout, count, refuse)?.integers(&mut indices);
        if let Some(index) = indices.iter().find(|index| **index as usize >= accessor_count) {
            return Err(index_object.fault(format!("it replaces element {index} of an accessor with {accessor_count}")));
        }
        Ok(Self { indices, values: Elements::read(&object.required_object("values")?, views, layout, count, refuse)? })
    }
}

fn refuse(overrun: Diagnostic, _: usize) -> Checked<()> {
    Err(overrun)
}

fn read_count(object: &Object) -> Checked<usize> {
    match object.required("count")? {
        0 => Err(object.error("count", "must be 1 or more")),
        count => Ok(count),
    }
}
