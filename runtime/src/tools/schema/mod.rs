//! What glTF and each supported extension may hold, and where their indices are.
//!
//! One account serves `validate`, which reports what breaks it, and `convert`, which must find every index.
//! To describe another extension, add it to a file under `rules/`.

mod parse;
mod survey;

use std::collections::HashMap;
use std::ops::Bound;
use std::sync::LazyLock;

use indexmap::IndexMap;
pub(super) use survey::Survey;

pub(super) static VERSION_1: LazyLock<Schema> = LazyLock::new(|| parse::schema(&[include_str!("rules/version1.txt")]));

pub(super) static VERSION_2: LazyLock<Schema> = LazyLock::new(|| {
    parse::schema(&[
        include_str!("rules/core.txt"),
        include_str!("rules/looks.txt"),
        include_str!("rules/behavior.txt"),
        include_str!("rules/physics.txt"),
        include_str!("rules/characters.txt"),
    ])
});

type Name = &'static str;

/// Kinds of object, by name. An extension's is `holder/EXTENSION`.
pub(super) struct Schema(HashMap<Name, Class>);

#[derive(Clone, Default)]
struct Class {
    /// Its own name, and then that of each class that it extends.
    lineage: Vec<Name>,
    /// Each with whether it is required.
    properties: IndexMap<Name, (Shape, bool)>,
    rules: Vec<(Rule, Vec<Name>)>,
}

#[derive(Clone, Copy)]
enum Rule {
    /// The first property needs the rest.
    Needs,
    /// The first cannot stand with any of the rest.
    Excludes,
    OneOf,
}

#[derive(Clone)]
enum Shape {
    Any,
    AnyObject,
    Bool,
    Text,
    /// A JSON pointer into the Object Model.
    Pointer,
    Number {
        is_whole: bool,
        range: (Bound<f64>, Bound<f64>),
    },
    Choice(Vec<Name>),
    /// An index into an array such as `nodes` or `KHR_lights_punctual/lights`.
    Index {
        collection: Name,
        may_be_minus_one: bool,
    },
    Object(Name),
    List(Box<Shape>, Size),
    Map(Box<Shape>, Size),
    /// A texture, or else numbers.
    UniformValue,
    /// A node's index or an object that has it, or else a name.
    JointMapping,
    /// The index of one of KHR_character's expressions, or its name.
    ExpressionKey,
}

#[derive(Clone, Copy, PartialEq)]
enum Size {
    Any,
    NotEmpty,
    /// Not empty, and with nothing twice.
    Set,
    Exactly(usize),
}

impl Schema {
    fn knows(&self, extension: &str) -> bool {
        self.0.keys().any(|name| name.split_once('/').is_some_and(|(_, own)| own == extension))
    }
}

/// The JSON pointer of a collection.
pub(super) fn pointer_of(collection: &str) -> String {
    format!("{}/{collection}", if collection.contains('/') { "/extensions" } else { "" })
}
