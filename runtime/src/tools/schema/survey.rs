//! One walk over a document's JSON, by a schema.

use std::collections::HashSet;
use std::ops::{Bound, RangeBounds};

use serde_json::{Map, Value};

use super::{Class, Name, Rule, Schema, Shape, Size, pointer_of};
use crate::document::{FromJson, Repair, brief, escape_key};
use crate::error::Diagnostic;

/// An index in the document.
pub(in crate::tools) struct Link {
    pub at: String,
    pub collection: Name,
    pub index: usize,
}

/// An extension's object in the document.
pub(in crate::tools) struct Attachment {
    pub at: String,
    pub name: String,
    /// What it is on, such as `mesh.primitive`.
    pub holder: Name,
}

/// What the walk has found. Places are JSON pointers.
#[derive(Default)]
pub(in crate::tools) struct Survey {
    pub faults: Vec<Diagnostic>,
    /// Values that are legal, but that nothing defines.
    pub doubts: Vec<Diagnostic>,
    pub links: Vec<Link>,
    pub attachments: Vec<Attachment>,
    /// Strings that point into the Object Model.
    pub pointers: Vec<String>,
    /// Extensions and properties that the schema lacks.
    pub unknown: Vec<String>,
    /// The edits that mend faults, each with its fault. One that changes no meaning, such as to a null, has none.
    pub repairs: Vec<(Option<Diagnostic>, Repair)>,
}

impl Survey {
    pub fn of(root: &Value, schema: &Schema) -> Self {
        let has_ids = std::ptr::eq(schema, &*super::VERSION_1);
        let mut walk = Walk { schema, root, has_ids, at: String::new(), dispensable: 0, survey: Self::default() };
        walk.value(root, &Shape::Object("glTF"));
        walk.survey
    }
}

struct Walk<'a> {
    schema: &'a Schema,
    root: &'a Value,
    /// Objects are in dictionaries, not arrays.
    has_ids: bool,
    at: String,
    /// The length of the longest start of `at` that names something which its holder can do without.
    dispensable: usize,
    survey: Survey,
}

impl Walk<'_> {
    fn below(&mut self, key: &str, visit: impl FnOnce(&mut Self)) {
        let length = self.at.len();
        self.at.extend(["/", &escape_key(key)]);
        visit(self);
        self.at.truncate(length);
    }

    /// Like [`Walk::below`], for a property or an element that need not be there.
    fn below_optional(&mut self, key: &str, visit: impl FnOnce(&mut Self)) {
        let outer = self.dispensable;
        self.below(key, |walk| {
            walk.dispensable = walk.at.len();
            visit(walk);
        });
        self.dispensable = outer;
    }

    /// A fault that costs the smallest part which can be left out.
    fn fault(&mut self, message: impl Into<String>) {
        let part = &self.at[..self.dispensable];
        let is_vacuous = self.root.pointer(part).is_some_and(is_vacuous);
        // A top-level extension is not given up for a detail, such as an avatar for want of its author's name. It is
        // once one of its required lists is empty, since the rest then has nothing to refer to.
        let is_top_level_extension = part.rsplit_once('/').is_some_and(|it| it.0 == "/extensions");
        let is_emptied_list = is_in_top_level_extension(&self.at)
            && self.root.pointer(&self.at).and_then(Value::as_array).is_some_and(Vec::is_empty);
        let must_stay = part.is_empty() || is_top_level_extension && !is_vacuous && !is_emptied_list;
        let fault = Diagnostic::new(&self.at, message);
        if !must_stay {
            let note = Diagnostic::new(&self.at, format!("{}; {part} is left out", fault.message));
            self.survey.repairs.push(((!is_vacuous).then_some(note), Repair::Remove(part.to_owned())));
        }
        self.survey.faults.push(fault);
    }

    /// A fault that these edits mend.
    fn fault_mended_by(&mut self, message: impl Into<String>, repairs: impl IntoIterator<Item = Repair>) {
        let fault = Diagnostic::new(&self.at, message);
        for repair in repairs {
            let is_vacuous = matches!(&repair, Repair::Remove(part) if self.root.pointer(part).is_some_and(is_vacuous));
            self.survey.repairs.push(((!is_vacuous).then(|| fault.clone()), repair));
        }
        self.survey.faults.push(fault);
    }

    fn value(&mut self, value: &Value, shape: &Shape) {
        if value.as_f64().is_some_and(|it| value.is_f64() && it.fract() == 0.0)
            && matches!(shape, Shape::Index { .. } | Shape::Choice(_) | Shape::Number { is_whole: true, .. })
        {
            let integer = value.as_f64().unwrap_or_default() as i64;
            self.survey.repairs.push((None, Repair::Set(self.at.clone(), integer.into())));
        }
        match (shape, value) {
            (Shape::Any, _) | (Shape::AnyObject, Value::Object(_)) | (Shape::Bool, Value::Bool(_)) => {}
            (Shape::Text | Shape::JointMapping | Shape::ExpressionKey, Value::String(_)) => {}
            (Shape::Pointer, Value::String(_)) => self.survey.pointers.push(self.at.clone()),
            (Shape::Number { is_whole, range }, _)
                if value.as_f64().is_some_and(|it| {
                    range.contains(&it) && (!is_whole || usize::from_json(&it.abs().into()).is_some())
                }) => {}
            (Shape::Choice(choices), _) if choices.iter().any(|choice| is_choice(value, choice)) => {}
            (Shape::Choice(choices), _) if is_open_to(value, choices) => self.survey.doubts.push(Diagnostic::new(
                &self.at,
                format!(
                    "{} is not {}, so the player takes the default or leaves this out",
                    brief(value),
                    self.describe(shape)
                ),
            )),
            (Shape::Index { may_be_minus_one: true, .. }, _) if value.as_f64() == Some(-1.0) => {}
            (Shape::Index { collection, .. }, Value::String(id)) if self.has_ids => {
                if self.root[collection].get(id).is_none() {
                    self.fault(format!("there is no {id:?} in {collection}"));
                }
            }
            (Shape::Index { collection, .. }, _)
                if let Some(index) = usize::from_json(value).filter(|_| !self.has_ids) =>
            {
                self.index(collection, index)
            }
            (Shape::Object(class), Value::Object(fields)) => self.object(fields, &self.schema.0[class]),
            (Shape::List(element, size), Value::Array(elements)) => self.list(elements, element, *size),
            (Shape::Map(element, size), Value::Object(fields)) => {
                self.size(fields.len(), *size);
                fields.iter().for_each(|(key, value)| self.below_optional(key, |walk| walk.value(value, element)));
            }
            (Shape::UniformValue, Value::Object(_)) => self.value(value, &Shape::Object("textureInfo")),
            (Shape::UniformValue, _) => {}
            (Shape::JointMapping, Value::Object(_)) => self.value(value, &Shape::Object("node_holder")),
            (Shape::ExpressionKey, _) => {
                let collection = "KHR_character_expression/expressions";
                self.value(value, &Shape::Index { collection, may_be_minus_one: false })
            }
            (Shape::JointMapping, _) => {
                self.value(value, &Shape::Index { collection: "nodes", may_be_minus_one: false })
            }
            _ => {
                let message = format!("must be {}, not {}", self.describe(shape), brief(value));
                match nearest_number(value, shape) {
                    Some(nearest) => self.fault_mended_by(message, [Repair::Set(self.at.clone(), nearest)]),
                    None => self.fault(message),
                }
            }
        }
    }

    fn index(&mut self, collection: Name, index: usize) {
        match self.root.pointer(&pointer_of(collection)).and_then(Value::as_array).map_or(0, Vec::len) {
            count if index < count => self.survey.links.push(Link { at: self.at.clone(), collection, index }),
            count => self.fault(format!("index {index} is out of range: {collection} has {count}")),
        }
    }

    fn size(&mut self, length: usize, size: Size) {
        match size {
            Size::Exactly(wanted) if length != wanted => {
                self.fault(format!("must have {wanted} elements, not {length}"))
            }
            Size::NotEmpty | Size::Set if length == 0 => self.fault("must not be empty; leave it out instead"),
            _ => {}
        }
    }

    fn list(&mut self, elements: &[Value], shape: &Shape, size: Size) {
        self.size(elements.len(), size);
        let mut seen = HashSet::new();
        for (index, element) in elements.iter().enumerate() {
            let visit = |walk: &mut Self| match size == Size::Set && !seen.insert(element) {
                true => walk.fault(format!("{} is in the list twice", brief(element))),
                false => walk.value(element, shape),
            };
            // Each number of a vector has its meaning by its place.
            match shape {
                Shape::Number { .. } if size != Size::Set => self.below(&index.to_string(), visit),
                _ => self.below_optional(&index.to_string(), visit),
            }
        }
    }

    fn object(&mut self, fields: &Map<String, Value>, class: &Class) {
        for (key, value) in fields {
            match (key.as_str(), class.properties.get(key.as_str()).or(class.properties.get("*"))) {
                ("extras", _) => {}
                ("extensions", _) => self.below_optional(key, |walk| walk.extensions(value, class)),
                (_, Some((shape, true))) => self.below(key, |walk| walk.value(value, shape)),
                (_, Some((shape, false))) => self.below_optional(key, |walk| walk.value(value, shape)),
                (_, None) => self.below(key, |walk| walk.survey.unknown.push(walk.at.clone())),
            }
        }
        let has = |key: &str| fields.contains_key(key);
        for (key, (shape, _)) in class.properties.iter().filter(|(key, (_, is_required))| *is_required && !has(key)) {
            const MESSAGE: &str = "is required but missing";
            self.below(key, |walk| match *key {
                "name" => walk.fault_mended_by(MESSAGE, [Repair::Set(walk.at.clone(), "".into())]),
                // Each of VRM's extensions has had this one version.
                "specVersion" => walk.fault_mended_by(MESSAGE, [Repair::Set(walk.at.clone(), "1.0".into())]),
                // As an empty list, it costs a top-level extension in the next walk.
                _ if matches!(shape, Shape::List(..)) && is_in_top_level_extension(&walk.at) => {
                    walk.fault_mended_by(MESSAGE, [Repair::Set(walk.at.clone(), Value::Array(Vec::new()))]);
                }
                _ => walk.fault(MESSAGE),
            });
        }
        for (rule, keys) in &class.rules {
            self.rule(*rule, keys, has);
        }
    }

    fn rule(&mut self, rule: Rule, keys: &[Name], has: impl Fn(&str) -> bool) {
        let (first, holder) = (keys[0], self.at.clone());
        let remove = |key: &Name| Repair::Remove(format!("{holder}/{key}"));
        let mut rest = keys[1..].iter().filter(|_| has(first));
        match rule {
            Rule::Needs => {
                if let Some(key) = rest.find(|key| !has(key)) {
                    self.fault_mended_by(format!("it has {first}, and so needs {key}"), [remove(&first)]);
                }
            }
            Rule::Excludes => {
                if let Some(key) = rest.find(|key| has(key)) {
                    self.fault_mended_by(format!("it must not have both {first} and {key}"), [remove(key)]);
                }
            }
            Rule::OneOf => {
                let message = format!("it must have exactly one of {}", keys.join(", "));
                match keys.iter().copied().filter(|key| has(key)).collect::<Vec<_>>().as_slice() {
                    [] => self.fault(message),
                    [_] => {}
                    [_, spare @ ..] => self.fault_mended_by(message, spare.iter().map(remove)),
                }
            }
        }
    }

    fn extensions(&mut self, extensions: &Value, holder: &Class) {
        self.value(extensions, &Shape::AnyObject);
        for (name, value) in extensions.as_object().into_iter().flatten() {
            let class_on = |holder: &Name| self.schema.0.get_key_value(&*format!("{holder}/{name}")).map(|it| *it.0);
            let class = holder.lineage.iter().chain(&["*"]).find_map(class_on);
            self.below_optional(name, |walk| {
                let (at, holder) = (walk.at.clone(), holder.lineage[0]);
                walk.survey.attachments.push(Attachment { at: at.clone(), name: name.clone(), holder });
                walk.value(value, &class.map_or(Shape::AnyObject, Shape::Object));
                walk.survey.unknown.extend(class.is_none().then_some(at));
                if class.is_none() && walk.schema.knows(name) {
                    walk.fault(format!("{name} does not belong on a {holder}"));
                }
            });
        }
    }

    /// Completes "must be ...".
    fn describe(&self, shape: &Shape) -> String {
        match shape {
            Shape::Bool => "true or false".into(),
            Shape::Text | Shape::Pointer => "a string".into(),
            Shape::Number { is_whole, range: (low, high) } => {
                let side = |bound: &Bound<f64>, [inclusive, exclusive]: [&str; 2]| match bound {
                    Bound::Included(limit) => Some(format!(" {inclusive} {limit}")),
                    Bound::Excluded(limit) => Some(format!(" {exclusive} {limit}")),
                    Bound::Unbounded => None,
                };
                let sides: Vec<_> =
                    side(low, ["from", "above"]).into_iter().chain(side(high, ["up to", "below"])).collect();
                format!("{}{}", if *is_whole { "an integer" } else { "a number" }, sides.concat())
            }
            Shape::Choice(choices) => format!("one of {}", choices.join(", ").trim_end_matches(", *")),
            Shape::Index { collection, .. } => {
                format!("an {} {collection}", if self.has_ids { "id in" } else { "index into" })
            }
            Shape::List(..) => "an array".into(),
            _ => "an object".into(),
        }
    }
}

/// Whether a pointer names a property of a top-level extension's own object.
fn is_in_top_level_extension(pointer: &str) -> bool {
    pointer.strip_prefix("/extensions/").is_some_and(|rest| rest.matches('/').count() == 1)
}

/// Whether it is null, or holds nothing but nulls and empty containers.
fn is_vacuous(value: &Value) -> bool {
    match value {
        Value::Array(elements) => elements.iter().all(is_vacuous),
        Value::Object(fields) => fields.values().all(is_vacuous),
        other => other.is_null(),
    }
}

/// The legal number that is nearest to one which is out of range, if there is such a number.
fn nearest_number(value: &Value, shape: &Shape) -> Option<Value> {
    let (Shape::Number { is_whole: false, range }, Some(number)) = (shape, value.as_f64()) else { return None };
    match *range {
        (Bound::Included(low), _) if number < low => Some(low.into()),
        (_, Bound::Included(high)) if number > high => Some(high.into()),
        _ => None,
    }
}

fn is_open_to(value: &Value, choices: &[Name]) -> bool {
    let is_numeric = choices[0].parse::<usize>().is_ok();
    choices.ends_with(&["*"])
        && if is_numeric { value.as_f64().is_some_and(|it| it.fract() == 0.0) } else { value.is_string() }
}

fn is_choice(value: &Value, choice: &str) -> bool {
    choice.parse::<f64>().map_or(value == choice, |number| value.as_f64() == Some(number))
}
