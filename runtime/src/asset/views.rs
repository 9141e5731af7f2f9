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

/// Returns the buffers too. A view or a buffer that is invalid is empty.
pub(crate) fn read_all(
    document: &Document,
    root: &Object,
    sources: &mut Sources,
    allowance: &mut Allowance,
) -> Checked<(Vec<View>, Vec<Bytes>)> {
    let buffers = read_buffers(document, root, sources)?;
    let views = root.parts("bufferViews", |view| View::read(view, &buffers, allowance))?;
    Ok((views.into_iter().map(Option::unwrap_or_default).collect(), buffers))
}

/// How the views use a buffer.
#[derive(Clone, Copy, Default)]
struct Usage {
    /// It is the fallback buffer of compressed views, and need not have any data.
    is_fallback: bool,
    /// Where the last view that is stored in it ends, if any is.
    reach: Option<usize>,
}

/// Fails if there are buffers in use and none can be read, as when a .gltf was copied without its .bin.
fn read_buffers(document: &Document, root: &Object, sources: &mut Sources) -> Checked<Vec<Bytes>> {
    let objects = root.objects("buffers")?;
    let mut usages = vec![Usage::default(); objects.len()];
    // What is wrong with a view is reported when it is read.
    for view in root.objects("bufferViews")? {
        let packed = meshopt_part(&view)?;
        if let (Some(_), Ok(buffer)) = (&packed, view.required_index("buffer", objects.len())) {
            usages[buffer].is_fallback = true;
        }
        let store = packed.unwrap_or(view);
        if let Ok(buffer) = store.required_index("buffer", objects.len()) {
            let end = store.or("byteOffset", 0usize)?.saturating_add(store.required("byteLength").unwrap_or(0));
            usages[buffer].reach = usages[buffer].reach.max(Some(end));
        }
    }

    let mut fetched = Vec::new();
    for (index, (object, usage)) in objects.iter().zip(&usages).enumerate() {
        root.step(index, objects.len())?;
        fetched.push(match usage {
            Usage { is_fallback: true, reach: None } => Ok(Bytes::new()),
            _ => document.buffer_reaching(index, object, usage.reach.unwrap_or(0), sources),
        });
    }
    let used = || fetched.iter().zip(&usages).filter(|(_, usage)| usage.reach.is_some()).map(|(bytes, _)| bytes);
    if let Some(Err(failure)) = used().next().filter(|_| used().all(Result::is_err)) {
        return Err(failure.clone());
    }
    let keep = |(object, bytes): (&Object, Checked<Bytes>)| Ok(object.part(|_| bytes)?.unwrap_or_default());
    objects.iter().zip(fetched).map(keep).collect()
}

fn meshopt_part<'a>(view: &Object<'a>) -> Checked<Option<Object<'a>>> {
    let part = view.extension("KHR_meshopt_compression")?.or(view.extension("EXT_meshopt_compression")?);
    Ok(part.filter(|_| cfg!(feature = "meshopt")))
}

/// The bytes that an object names by `buffer`, `byteOffset` and `byteLength`, or as many of them as there are.
fn slice(view: &Object, buffers: &[Bytes]) -> Checked<Bytes> {
    let buffer = &buffers[view.required_index("buffer", buffers.len())?];
    let start: usize = view.or("byteOffset", 0)?;
    let end = start.saturating_add(view.required("byteLength")?);
    if end == start {
        return Err(view.error("byteLength", "must be 1 or more"));
    }
    if end > buffer.len() {
        let message = format!("the view ends at byte {end} of a buffer of {}", buffer.len());
        if start >= buffer.len() {
            return Err(view.error("byteLength", message));
        }
        view.substitute("byteLength", message, buffer.len() - start)?;
    }
    Ok(buffer.slice(start..end.min(buffer.len())))
}
