//! Buffer views.

use bytes::Bytes;

use crate::document::{Document, Object, Sources};
use crate::error::Checked;
use crate::limits::Allowance;

#[derive(Default)]
pub(crate) struct View {
    pub bytes: Bytes,
    pub stride: Option<usize>,
}

impl View {
    #[cfg_attr(not(feature = "meshopt"), expect(unused_variables))]
    pub fn read(view: &Object, buffers: &[Bytes], allowance: &mut Allowance) -> Checked<Self> {
        let bytes = match meshopt_part(view)? {
            #[cfg(feature = "meshopt")]
            Some(packed) => super::meshopt::decode(&packed, &slice(&packed, buffers)?, allowance)?,
            _ => slice(view, buffers)?,
        };
        // Early exporters wrote a stride of 0 for tightly packed data.
        Ok(Self { bytes, stride: view.optional("byteStride")?.filter(|stride| *stride > 0) })
    }
}

/// Returns the buffers too.
pub(crate) fn read_all(
    document: &Document,
    sources: &mut Sources,
    allowance: &mut Allowance,
) -> Checked<(Vec<View>, Vec<Bytes>)> {
    let root = document.root();
    let views = root.objects("bufferViews")?;
    let stores =
        views.iter().map(|view| Ok(meshopt_part(view)?.unwrap_or(view.clone()))).collect::<Checked<Vec<_>>>()?;

    // A buffer that only stands in for compressed views may have no data at all.
    let mut is_fallback = vec![false; root.objects("buffers")?.len()];
    for (objects, verdict) in [(&views, true), (&stores, false)] {
        for object in objects {
            let buffer = object.required_index("buffer", is_fallback.len())?;
            is_fallback[buffer] = verdict;
        }
    }
    let fetch =
        |(index, buffer)| if is_fallback[index] { Ok(Bytes::new()) } else { document.buffer(index, buffer, sources) };
    let buffers = root.objects("buffers")?.iter().enumerate().map(fetch).collect::<Checked<Vec<_>>>()?;
    Ok((views.iter().map(|view| View::read(view, &buffers, allowance)).collect::<Checked<_>>()?, buffers))
}

fn meshopt_part<'a>(view: &Object<'a>) -> Checked<Option<Object<'a>>> {
    let part = view.extension("KHR_meshopt_compression")?.or(view.extension("EXT_meshopt_compression")?);
    Ok(part.filter(|_| cfg!(feature = "meshopt")))
}

/// The bytes that an object names by `buffer`, `byteOffset` and `byteLength`.
fn slice(view: &Object, buffers: &[Bytes]) -> Checked<Bytes> {
    let buffer = &buffers[view.required_index("buffer", buffers.len())?];
    let start: usize = view.or("byteOffset", 0)?;
    let end = start.saturating_add(view.required("byteLength")?);
    if end > buffer.len() {
        return Err(view.error("byteLength", format!("the view ends at byte {end} of a buffer of {}", buffer.len())));
    }
    Ok(buffer.slice(start..end))
}
