//! Where the bytes behind a URI come from.

use std::collections::{BTreeMap, HashMap};
use std::io;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use bytes::Bytes;
use percent_encoding::percent_decode_str;

use super::{FileHash, foreign};
use crate::error::{Checked, Diagnostic, DiagnosticKind};
use crate::limits::Allowance;

/// Supplies the files that a glTF document refers to, from an archive, a cache or memory.
///
/// Any `Fn(&str) -> io::Result<Vec<u8>>` is one.
pub trait Resolver {
    /// Returns the contents of `path`, which is relative to the document, percent-decoded, with `/` between its
    /// parts, and may hold `..`. Data, network and absolute URIs never get here.
    ///
    /// # Errors
    ///
    /// If there is no such file. An image or a sound is then left out with a warning, but an error of the kind
    /// [`io::ErrorKind::FileTooLarge`] fails the load.
    fn read(&self, path: &str) -> io::Result<Vec<u8>>;
}

impl<F: Fn(&str) -> io::Result<Vec<u8>>> Resolver for F {
    fn read(&self, path: &str) -> io::Result<Vec<u8>> {
        self(path)
    }
}

/// Fetches a document's URIs, each file once.
pub(crate) struct Sources<'a> {
    resolver: &'a dyn Resolver,
    fetched: HashMap<String, Bytes>,
    allowance: Allowance,
    is_strict: bool,
}

impl<'a> Sources<'a> {
    /// `allowance` is what the document itself has left of the limit on bytes.
    pub fn new(resolver: &'a dyn Resolver, allowance: Allowance, is_strict: bool) -> Self {
        Self { resolver, fetched: HashMap::new(), allowance, is_strict }
    }

    /// Has the files that an earlier load read, and reads no others.
    #[cfg(feature = "gltf")]
    pub fn of_content(content: &super::Content) -> Self {
        let fetched = content.resources.iter().map(|(uri, file)| (uri.clone(), file.bytes.clone())).collect();
        let no_others = &|_: &str| Err(io::ErrorKind::NotFound.into());
        Self { fetched, ..Self::new(no_others, Allowance::new("file_bytes", u64::MAX), false) }
    }

    /// Of the document and the files that it has referred to so far.
    #[cfg(feature = "tools")]
    pub fn bytes_read(&self) -> u64 {
        self.allowance.claimed
    }

    /// The files that have been read, by URI.
    pub fn hashes(&self) -> BTreeMap<String, FileHash> {
        self.fetched.iter().map(|(uri, bytes)| (uri.clone(), FileHash::lazy(bytes.clone()))).collect()
    }

    /// A failure has no pointer, since only the caller knows where the URI stands.
    pub fn fetch(&mut self, uri: &str) -> Checked<Bytes> {
        let unreadable = |message: String| Diagnostic::new("", message).with_kind(DiagnosticKind::Unreadable);
        match scheme(uri) {
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("data") => {
                return decode_data(rest).map_err(|message| Diagnostic::new("", message));
            }
            Some(_) => {
                return Err(unreadable(format!("{uri:?} is refused: only data URIs and relative paths are read")));
            }
            None => {}
        }
        let path = percent_decode_str(uri).decode_utf8().unwrap_or(uri.into());
        if path.starts_with(['/', '\\']) || scheme(&path).is_some_and(|(drive, _)| drive.len() == 1) {
            return Err(unreadable(format!("{uri:?} is refused: it is an absolute path")));
        }
        if self.is_strict && path.contains('\\') {
            return Err(Diagnostic::new("", format!("{uri:?} must have / between its parts, not \\")));
        }
        if let Some(bytes) = self.fetched.get(uri) {
            return Ok(bytes.clone());
        }
        // One that is spelt another way is read again, so nothing more is once the limit is reached.
        let too_much = |excess| Diagnostic::past_limit("", format!("with {path:?}, the files"), excess);
        self.allowance.claim(0).map_err(too_much)?;
        let read = |path: &str| self.resolver.read(&path.replace('\\', "/"));
        // Some exporters do not encode, so "100%25.bin" may be the file's very name.
        let bytes = read(&path).or_else(|error| if path == uri { Err(error) } else { read(uri).map_err(|_| error) });
        let bytes = Bytes::from(bytes.map_err(|error| Diagnostic::unreadable(format!("{path:?}"), &error))?);
        self.allowance.claim(bytes.len()).map_err(too_much)?;
        if let Some(what) = foreign::failed_transfer(&bytes) {
            return Err(unreadable(format!("{path:?} is {what}")));
        }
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
    if header.to_ascii_lowercase().ends_with(";base64") {
        // Some encoders break their lines.
        let unbroken =
            |_| BASE64.decode(data.iter().copied().filter(|it| !it.is_ascii_whitespace()).collect::<Vec<_>>());
        BASE64
            .decode(&data)
            .or_else(unbroken)
            .map(Bytes::from)
            .map_err(|error| format!("the data URI is not valid base64: {error}"))
    } else {
        Ok(data.into_owned().into())
    }
}
