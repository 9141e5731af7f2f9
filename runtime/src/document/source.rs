//! Where the bytes behind a URI come from.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use bytes::Bytes;
use percent_encoding::percent_decode_str;

/// Supplies the files that a glTF document refers to, from an archive, a cache or memory.
///
/// Any `Fn(&str) -> io::Result<Vec<u8>>` is one.
pub trait Resolver {
    /// Returns the contents of `path`, which is relative to the document, percent-decoded, and may
    /// hold `..`. Data, network and absolute URIs never get here.
    fn read(&self, path: &str) -> io::Result<Vec<u8>>;
}

impl<F: Fn(&str) -> io::Result<Vec<u8>>> Resolver for F {
    fn read(&self, path: &str) -> io::Result<Vec<u8>> {
        self(path)
    }
}

/// Reads the files beside a document on disk.
pub(crate) struct Folder<'a> {
    pub base: PathBuf,
    /// The folder that no read may leave, even through a symbolic link.
    pub root: Option<&'a Path>,
    pub max_bytes: u64,
}

impl Resolver for Folder<'_> {
    fn read(&self, path: &str) -> io::Result<Vec<u8>> {
        let path = self.base.join(path).canonicalize()?;
        if let Some(root) = self.root
            && !path.starts_with(root.canonicalize()?)
        {
            return Err(io::Error::other(format!("it lies outside the root folder {}", root.display())));
        }
        read_file(&path, self.max_bytes)
    }
}

/// Reads a regular file. A pipe or a device could block or never end.
pub(crate) fn read_file(path: &Path, max_bytes: u64) -> io::Result<Vec<u8>> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    if metadata.len() > max_bytes {
        return Err(io::Error::other(format!(
            "its {} bytes exceed the limit file_bytes of {max_bytes}",
            metadata.len()
        )));
    }
    let mut bytes = Vec::with_capacity(metadata.len() as usize);
    File::open(path)?.take(metadata.len()).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Fetches a document's URIs, each file once.
pub(crate) struct Sources<'a> {
    resolver: &'a dyn Resolver,
    fetched: HashMap<String, Bytes>,
}

impl<'a> Sources<'a> {
    pub fn new(resolver: &'a dyn Resolver) -> Self {
        Self { resolver, fetched: HashMap::new() }
    }

    pub fn fetch(&mut self, uri: &str) -> Result<Bytes, String> {
        match scheme(uri) {
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("data") => return decode_data(rest),
            Some(_) => return Err(format!("{uri:?} is refused: only data URIs and relative paths are read")),
            None => {}
        }
        let path = percent_decode_str(uri).decode_utf8().unwrap_or(uri.into());
        if path.starts_with(['/', '\\']) || scheme(&path).is_some_and(|(drive, _)| drive.len() == 1) {
            return Err(format!("{uri:?} is refused: it is an absolute path"));
        }
        if let Some(bytes) = self.fetched.get(uri) {
            return Ok(bytes.clone());
        }
        // Some exporters do not encode, so "100%25.bin" may be the file's very name.
        let read = self.resolver.read(&path).or_else(|error| match path == uri {
            true => Err(error),
            false => self.resolver.read(uri).map_err(|_| error),
        });
        let bytes = Bytes::from(read.map_err(|error| format!("cannot read {path:?}: {error}"))?);
        self.fetched.insert(uri.to_owned(), bytes.clone());
        Ok(bytes)
    }
}

/// Splits off a URI's scheme, as RFC 3986 defines it.
fn scheme(uri: &str) -> Option<(&str, &str)> {
    uri.split_once(':').filter(|(scheme, _)| {
        scheme.starts_with(|c: char| c.is_ascii_alphabetic())
            && scheme.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c))
    })
}

fn decode_data(uri: &str) -> Result<Bytes, String> {
    const BASE64: GeneralPurpose = GeneralPurpose::new(
        &base64::alphabet::STANDARD,
        GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
    );
    let (header, data) = uri.split_once(',').ok_or("the data URI has no comma")?;
    let data: std::borrow::Cow<[u8]> = percent_decode_str(data).into();
    if header.ends_with(";base64") {
        BASE64.decode(data).map(Bytes::from).map_err(|error| format!("the data URI is not valid base64: {error}"))
    } else {
        Ok(data.into_owned().into())
    }
}
