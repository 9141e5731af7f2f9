//! KHR_interactivity's JSON Pointer Templates, such as `/nodes/[index]/weights/{ref}`.

use std::collections::HashSet;

use super::{Definition, Indices, ObjectModel, Property};
use crate::value::{Collection, Packed, Ref, Word, is_json_pointer};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ParameterKind {
    /// `[id]`
    Int,
    /// `{id}`
    Ref,
}

enum Segment {
    /// Still escaped as in RFC 6901.
    Literal(String),
    Parameter(String, ParameterKind),
}

pub(crate) struct Template(Vec<Segment>);

const BRACKETS: [char; 4] = ['[', ']', '{', '}'];

impl Template {
    pub fn parse(text: &str) -> Result<Self, String> {
        if !is_json_pointer(text) {
            return Err("it is not a JSON pointer".into());
        }
        let template = Self(text.split('/').map(Segment::parse).collect::<Result<_, _>>()?);
        let mut seen = HashSet::new();
        for (id, _) in template.parameters() {
            let is_new = seen.insert(id);
            if !is_new {
                return Err(format!("the parameter {id:?} is used twice"));
            }
        }
        Ok(template)
    }

    /// A plain pointer, in which brackets mean nothing.
    pub(super) fn literal(pointer: &str) -> Self {
        Self(pointer.split('/').map(|segment| Segment::Literal(segment.to_owned())).collect())
    }

    /// The input sockets that the template needs, in order.
    pub fn parameters(&self) -> impl Iterator<Item = (&str, ParameterKind)> {
        self.0.iter().filter_map(|segment| match segment {
            Segment::Parameter(id, kind) => Some((id.as_str(), *kind)),
            Segment::Literal(_) => None,
        })
    }

    /// The template as the Object Model spells it, and what stands in each `{}`.
    /// `None` if it can never match, as when a reference would index an array that has no references.
    pub fn shape(&self) -> Option<(String, Vec<Index>)> {
        let mut shape = String::new();
        let mut indices = Vec::new();
        for (position, segment) in self.0.iter().enumerate() {
            let index = match segment {
                Segment::Literal(text) if text == "{}" => return None,
                Segment::Literal(text) => {
                    text.parse().ok().filter(|index: &usize| index.to_string() == *text).map(Index::Fixed)
                }
                Segment::Parameter(_, ParameterKind::Int) => Some(Index::Int),
                Segment::Parameter(_, ParameterKind::Ref) => Some(Index::Ref(Collection::at(&shape)?)),
            };
            shape += if position > 0 { "/" } else { "" };
            shape += match (segment, index) {
                (Segment::Literal(text), None) => text,
                _ => "{}",
            };
            indices.extend(index);
        }
        Some((shape, indices))
    }

    pub fn bind(&self, model: &'static ObjectModel) -> Option<Binding> {
        let (shape, indices) = self.shape()?;
        Some(Binding { definition: model.definition(&shape)?, indices })
    }
}

impl Segment {
    fn parse(text: &str) -> Result<Self, String> {
        for (open, close, kind) in [('[', ']', ParameterKind::Int), ('{', '}', ParameterKind::Ref)] {
            if let Some(rest) = text.strip_prefix(open).filter(|rest| !rest.starts_with(open)) {
                let id = rest.strip_suffix(close).filter(|id| !id.is_empty() && !id.contains(BRACKETS));
                let id = id.ok_or_else(|| format!("{text:?} is not a well-formed parameter"))?;
                return Ok(Self::Parameter(id.replace("~1", "/").replace("~0", "~"), kind));
            }
        }
        let mut literal = String::new();
        let mut characters = text.chars();
        while let Some(character) = characters.next() {
            if BRACKETS.contains(&character) && characters.next() != Some(character) {
                return Err(format!("a literal bracket in {text:?} is not doubled"));
            }
            literal.push(character);
        }
        Ok(Self::Literal(literal))
    }
}

/// Where one of a pointer's indices comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Index {
    Fixed(usize),
    Int,
    Ref(Collection),
}

impl Index {
    /// `argument` gives a parameter's value. `None` for a negative index or a wrong reference.
    #[inline]
    pub fn resolve(self, argument: impl FnOnce() -> Option<Word>) -> Option<usize> {
        match self {
            Self::Fixed(index) => Some(index),
            Self::Int => usize::try_from(i32::load(&[argument()?])).ok(),
            Self::Ref(collection) => Some(Ref::load(&[argument()?]).index_in(collection)? as usize),
        }
    }
}

/// A template matched to its definition. Only its parameters' values are left to supply.
pub(crate) struct Binding {
    pub definition: &'static Definition,
    indices: Vec<Index>,
}

impl Binding {
    fn fixed_or(&self, mut argument: impl FnMut() -> Option<Word>) -> Option<Property> {
        let mut indices = Indices::default();
        for (index, source) in indices.iter_mut().zip(&self.indices) {
            *index = source.resolve(&mut argument)?;
        }
        Some(Property { definition: self.definition, indices })
    }

    /// The property of a template without parameters.
    pub fn fixed(&self) -> Option<Property> {
        self.fixed_or(|| None)
    }

    /// The property for these parameter values; `None` for a negative index or a wrong reference.
    #[inline]
    pub fn apply(&self, mut arguments: impl Iterator<Item = Word>) -> Option<Property> {
        self.fixed_or(|| arguments.next())
    }
}
