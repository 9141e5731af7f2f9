//! The notation of `rules/`.
//!
//! A line at the margin opens a class, and may name an earlier or later one that it extends: `audio: image`.
//! `node/KHR_x` is that extension's object on a node. Each class also has `name`, `extensions` and `extras`.
//!
//! The indented lines below it have clauses between semicolons. A clause is some properties and then their shape.
//! `!` marks one as required, and `*` stands for all others. A clause that begins with `+` is a [`Rule`].
//!
//! | Shape | Meaning |
//! |---|---|
//! | `int>=1`, `number>0<=2`, `unit` | Numbers; `unit` is from 0 to 1 |
//! | `a\|b` | A choice. A last `*` leaves it open to values that a later version may add. |
//! | `@nodes`, `@?nodes` | An index; with `?`, −1 stands for none |
//! | `x[]`, `x[any]`, `x[set]`, `x[3]` | A list of a [`Size`] |
//! | `x{}`, `x{any}` | An object whose values are all `x` |

use std::collections::HashMap;
use std::ops::Bound;

use super::{Class, Name, Rule, Schema, Shape, Size};

/// The texts are ours, so a fault in them panics, and a test reads them.
pub(super) fn schema(texts: &[Name]) -> Schema {
    let (mut own, mut open) = (HashMap::<Name, Class>::new(), "");
    for line in texts.iter().flat_map(|text| text.lines()).filter(|line| !line.is_empty() && !line.starts_with('#')) {
        if line.starts_with(' ') {
            line.split(';').for_each(|clause| add_clause(own.entry(open).or_default(), clause));
        } else {
            let lineage: Vec<_> = line.split(": ").collect();
            open = lineage[0];
            assert!(own.insert(open, Class { lineage, ..Class::default() }).is_none(), "{open} is there twice");
        }
    }
    let whole = |class: &Class| {
        let mut whole = class.lineage.get(1).map_or_else(Class::default, |parent| own[parent].clone());
        whole.lineage.clone_from(&class.lineage);
        whole.properties.entry("name").or_insert((Shape::Text, false));
        whole.properties.extend(class.properties.clone());
        whole.rules.extend(class.rules.clone());
        whole
    };
    Schema(own.iter().map(|(name, class)| (*name, whole(class))).collect())
}

fn add_clause(class: &mut Class, clause: Name) {
    match clause.split_whitespace().collect::<Vec<_>>()[..] {
        ["+needs", ref keys @ ..] => class.rules.push((Rule::Needs, keys.to_vec())),
        ["+excludes", ref keys @ ..] => class.rules.push((Rule::Excludes, keys.to_vec())),
        ["+one_of", ref keys @ ..] => class.rules.push((Rule::OneOf, keys.to_vec())),
        [ref keys @ .., last] => class
            .properties
            .extend(keys.iter().map(|key| (key.trim_end_matches('!'), (shape(last), key.ends_with('!'))))),
        [] => {}
    }
}

fn shape(text: Name) -> Shape {
    if let Some((element, suffix)) = text.rfind(['[', '{']).map(|at| text.split_at(at)) {
        let size = match &suffix[1..suffix.len() - 1] {
            "" => Size::NotEmpty,
            "any" => Size::Any,
            "set" => Size::Set,
            count => Size::Exactly(count.parse().expect("a size")),
        };
        return if suffix.starts_with('[') { Shape::List } else { Shape::Map }(shape(element).into(), size);
    }
    match text.split(['<', '>']).next().unwrap_or_default() {
        "any" => Shape::Any,
        "object" => Shape::AnyObject,
        "bool" => Shape::Bool,
        "string" => Shape::Text,
        "pointer" => Shape::Pointer,
        "uniform_value" => Shape::UniformValue,
        "joint_mapping" => Shape::JointMapping,
        "expression_key" => Shape::ExpressionKey,
        "unit" => shape("number>=0<=1"),
        kind @ ("int" | "number") => {
            Shape::Number { is_whole: kind == "int", range: (bound(text, '>'), bound(text, '<')) }
        }
        _ if text.contains('|') => Shape::Choice(text.split('|').collect()),
        _ if text.starts_with('@') => {
            Shape::Index { collection: text.trim_start_matches(['@', '?']), may_be_minus_one: text.contains('?') }
        }
        _ => Shape::Object(text),
    }
}

fn bound(text: &str, sign: char) -> Bound<f64> {
    let Some(limit) = text.split_once(sign).and_then(|(_, rest)| rest.split('<').next()) else {
        return Bound::Unbounded;
    };
    let number = limit.trim_start_matches('=').parse().expect("a bound");
    if limit.starts_with('=') { Bound::Included(number) } else { Bound::Excluded(number) }
}

#[test]
fn every_class_that_the_rules_name_is_there() {
    fn class_of(shape: &Shape) -> Option<Name> {
        match shape {
            Shape::List(element, _) | Shape::Map(element, _) => class_of(element),
            Shape::Object(name) => Some(name),
            _ => None,
        }
    }
    for Schema(classes) in [&*super::VERSION_1, &*super::VERSION_2] {
        let properties =
            classes.values().flat_map(|class| class.properties.values()).filter_map(|(it, _)| class_of(it));
        let holders = classes.keys().filter_map(|name| Some(name.split_once('/')?.0)).filter(|name| *name != "*");
        assert_eq!(properties.chain(holders).find(|name| !classes.contains_key(name)), None);
    }
}
