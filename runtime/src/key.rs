//! Choosing one of a file's objects by name or by index.

use std::convert::Infallible;
use std::fmt;
use std::str::FromStr;

use crate::error::Error;

/// The name or the index of a node, scene, clip, camera or variable.
///
/// Functions take `impl Into<Key>`, so pass a `&str` or a `usize`.
#[derive(Clone, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(untagged, expecting = "expected a name or an index")]
pub enum Key {
    /// A position in the file's array.
    Index(usize),
    /// A name, which must belong to exactly one object.
    Name(String),
}

impl Key {
    /// Finds the index that this key means, given every object's name in order.
    pub(crate) fn find<'a>(
        &self,
        kind: &'static str,
        names: impl ExactSizeIterator<Item = Option<&'a str>> + Clone,
    ) -> Result<usize, Error> {
        let named = |wanted: &str| {
            names.clone().enumerate().filter(|(_, name)| *name == Some(wanted)).map(|(index, _)| index).collect()
        };
        let indices: Vec<usize> = match self {
            Self::Index(index) if *index < names.len() => return Ok(*index),
            // On a command line, a name such as 2024 reads as an index.
            Self::Index(index) => named(&index.to_string()),
            Self::Name(wanted) => named(wanted),
        };
        match (self, indices.as_slice()) {
            (_, &[index]) => Ok(index),
            (Self::Name(name), [_, _, ..]) => Err(Error::Ambiguous { kind, name: name.clone(), indices }),
            _ => {
                Err(Error::NotFound { kind, key: self.to_string(), known: names.flatten().map(String::from).collect() })
            }
        }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Index(index) => write!(f, "{index}"),
            Self::Name(name) => write!(f, "{name:?}"),
        }
    }
}

/// Digits are an index and anything else is a name, as on a command line.
impl FromStr for Key {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        Ok(text.parse().map_or_else(|_| text.into(), Self::Index))
    }
}

impl From<usize> for Key {
    fn from(index: usize) -> Self {
        Self::Index(index)
    }
}

impl From<&str> for Key {
    fn from(name: &str) -> Self {
        Self::Name(name.to_owned())
    }
}

impl From<String> for Key {
    fn from(name: String) -> Self {
        Self::Name(name)
    }
}
