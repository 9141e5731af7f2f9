//! Typed views of buffers. They are checked at load and decoded only when someone needs them.

use std::sync::{Arc, OnceLock};

use bytes::Bytes;

use super::views::View;
use crate::document::Object;
use crate::error::Checked;
use crate::limits::{Allowance, Limits};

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
        object.choice("componentType", &codes)?.ok_or_else(|| object.missing("componentType"))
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
struct Elements {
    bytes: Bytes,
    stride: usize,
    layout: Layout,
}

impl Elements {
    fn read(object: &Object, views: &[View], layout: Layout, count: usize) -> Checked<Self> {
        let view = &views[object.required_index("bufferView", views.len())?];
        let size = layout.element_bytes();
        let stride = view.stride.unwrap_or(size);
        if stride < size {
            return Err(object.fault(format!("its elements of {size} bytes exceed its view's byteStride of {stride}")));
        }
        let start: usize = object.or("byteOffset", 0)?;
        let length = count.checked_sub(1).map_or(0, |last| last.saturating_mul(stride).saturating_add(size));
        let end = start.saturating_add(length);
        if end > view.bytes.len() {
            return Err(
                object.fault(format!("its {count} elements end at byte {end} of a view of {}", view.bytes.len()))
            );
        }
        Ok(Self { bytes: view.bytes.slice(start..end), stride, layout })
    }

    fn decode<T, const SIZE: usize>(&self, output: &mut Vec<T>, convert: impl Fn([u8; SIZE]) -> T) {
        let Layout { rows, columns, .. } = self.layout;
        let mut extend = |bytes: &[u8]| output.extend(bytes.as_chunks().0.iter().map(|component| convert(*component)));
        if self.stride == rows * columns * SIZE {
            return extend(&self.bytes);
        }
        for element in self.bytes.chunks(self.stride) {
            element.chunks(self.layout.column_bytes()).take(columns).for_each(|column| extend(&column[..rows * SIZE]));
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

struct Sparse {
    indices: Vec<u32>,
    values: Elements,
}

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
        let (rows, columns) = object.choice("type", &shapes)?.ok_or_else(|| object.missing("type"))?;
        let layout = Layout { component: Component::read(object)?, rows, columns };
        let count = object.required("count")?;
        Ok(Self {
            count,
            layout,
            normalized: object.or("normalized", false)?,
            dense: object.has("bufferView").then(|| Elements::read(object, views, layout, count)).transpose()?,
            sparse: object.object("sparse")?.map(|sparse| Sparse::read(&sparse, views, layout, count)).transpose()?,
            largest: OnceLock::new(),
            keyframes: OnceLock::new(),
        })
    }

    /// Vectors that lie one after another.
    #[cfg(feature = "draco")]
    pub(super) fn packed(bytes: Bytes, component: Component, width: usize) -> Self {
        let layout = Layout { component, rows: width, columns: 1 };
        let (stride, (largest, keyframes)) = (layout.element_bytes(), Default::default());
        let (count, dense) = (bytes.len() / stride, Some(Elements { bytes, stride, layout }));
        Self { count, layout, normalized: false, dense, sparse: None, largest, keyframes }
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
        let count = object.required("count")?;
        if count > accessor_count {
            return Err(object.error("count", format!("it replaces {count} elements of {accessor_count}")));
        }
        let index_object = object.required_object("indices")?;
        let index_layout = Layout { component: Component::read(&index_object)?, rows: 1, columns: 1 };
        let mut indices = Vec::new();
        Elements::read(&index_object, views, index_layout, count)?.integers(&mut indices);
        if let Some(index) = indices.iter().find(|index| **index as usize >= accessor_count) {
            return Err(index_object.fault(format!("it replaces element {index} of an accessor with {accessor_count}")));
        }
        Ok(Self { indices, values: Elements::read(&object.required_object("values")?, views, layout, count)? })
    }
}

/// A file's accessors, and how much of the decoding limit their users have claimed.
pub(super) struct Accessors {
    all: Vec<Arc<Accessor>>,
    pub decoded: Allowance,
    unstored: Allowance,
}

impl Accessors {
    pub fn read(root: &Object, views: &[View], mut decoded: Allowance, limits: &Limits) -> Checked<Self> {
        let all = root.each("accessors", |accessor| {
            // Sparse indices are decoded to be checked, whether or not anything uses them.
            if let Some(sparse) = accessor.object("sparse")? {
                sparse.claim("count", &mut decoded, sparse.required::<usize>("count")?.saturating_mul(4))?;
            }
            Accessor::read(accessor, views).map(Arc::new)
        })?;
        Ok(Self { all, decoded, unstored: Allowance::new("unstored_bytes", limits.unstored_bytes) })
    }

    /// The accessor that a property refers to, which must have one of `widths` components per element.
    pub fn get(&mut self, user: &Object, key: &str, widths: &[usize]) -> Checked<Option<Arc<Accessor>>> {
        let Some(index) = user.index(key, self.all.len())? else { return Ok(None) };
        let accessor = self.all[index].clone();
        if !widths.contains(&accessor.width()) {
            let message = format!("accessor {index} has {} components per element, not {widths:?}", accessor.width());
            return Err(user.error(key, message));
        }
        let components = accessor.count.saturating_mul(accessor.width());
        self.claim(user, key, components)?;
        if accessor.dense.is_none() {
            user.claim(key, &mut self.unstored, components.saturating_mul(4))?;
        }
        Ok(Some(accessor))
    }

    pub fn require(&mut self, user: &Object, key: &str, widths: &[usize]) -> Checked<Arc<Accessor>> {
        self.get(user, key, widths)?.ok_or_else(|| user.missing(key))
    }

    /// Counts components that will be decoded against the limit, before any memory is taken.
    pub fn claim(&mut self, user: &Object, key: &str, components: usize) -> Checked<()> {
        user.claim(key, &mut self.decoded, components.saturating_mul(4))
    }

    /// How many elements an accessor declares, if the property refers to one.
    #[cfg(feature = "draco")]
    pub fn count(&self, user: &Object, key: &str) -> Checked<Option<usize>> {
        Ok(user.index(key, self.all.len())?.map(|index| self.all[index].count))
    }

    /// Gives the accessor that a property refers to other data, from now on.
    #[cfg(feature = "draco")]
    pub fn replace(&mut self, user: &Object, key: &str, data: Accessor) -> Checked<()> {
        let index = user.required_index(key, self.all.len())?;
        self.all[index] = Arc::new(Accessor { normalized: self.all[index].normalized, ..data });
        Ok(())
    }
}
