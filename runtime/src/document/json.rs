//! Typed reads from raw JSON, with faults that carry their JSON pointer.
//!
//! The one rule for breaches is kept here, so that no reader decides for itself. Through a cursor that has a
//! [`Report`], a fault costs only the smallest part that holds it:
//!
//! - An optional property that is malformed is read by its plain meaning, or else as absent.
//! - A required property that is missing or malformed is an `Err`. The nearest [`Object::part`] around the read turns
//!   that into a warning, and leaves that part out.
//!
//! Each time the report gets the [`Repair`] that makes the file say what was read, which `convert` applies.
//! A strict report refuses the breach instead, and so does a cursor with no report.

use std::borrow::Cow;

use serde_json::{Map, Value, json};

use super::{FromJson, Repair, Report};
use crate::error::{Checked, Diagnostic};
use crate::limits::Allowance;

static NO_FIELDS: std::sync::LazyLock<Map<String, Value>> = std::sync::LazyLock::new(Map::new);

/// Spells a property's name as a JSON pointer segment (RFC 6901).
pub(crate) fn escape_key(key: &str) -> Cow<'_, str> {
    if key.contains(['~', '/']) { key.replace('~', "~0").replace('/', "~1").into() } else { key.into() }
}

/// A cursor on a JSON object, with its JSON pointer. A `null` property counts as absent.
#[derive(Clone)]
pub(crate) struct Object<'a> {
    fields: &'a Map<String, Value>,
    pointer: String,
    /// Where breaches go. With none, each is an `Err`.
    report: Option<Report>,
}

/// Making cursors, and saying where they are.
impl<'a> Object<'a> {
    pub fn root(fields: &'a Map<String, Value>) -> Self {
        Self { fields, pointer: String::new(), report: None }
    }

    pub fn at(value: &'a Value, pointer: String) -> Checked<Self> {
        match value.as_object() {
            Some(fields) => Ok(Self { fields, pointer, report: None }),
            None => Err(Diagnostic::new(pointer, format!("must be an object, not {}", brief(value)))),
        }
    }

    /// The same object, with breaches in it and below it going to a report.
    pub fn reporting_to(self, report: &Report) -> Self {
        Self { report: Some(report.clone()), ..self }
    }

    /// The same object, with every breach an `Err`: for values whose defaults would be wrong.
    #[cfg_attr(not(feature = "physics"), allow(dead_code))]
    pub fn exact(&self) -> Self {
        Self { fields: self.fields, pointer: self.pointer.clone(), report: None }
    }

    /// The same object, reported under another pointer.
    pub fn relocated(self, pointer: String) -> Self {
        Self { pointer, ..self }
    }

    pub fn pointer(&self) -> &str {
        &self.pointer
    }

    pub fn pointer_to(&self, key: &str) -> String {
        format!("{}/{}", self.pointer, escape_key(key))
    }

    /// Fails once the load is cancelled. Every loop over objects gets here, through the reads in it.
    #[inline]
    fn check_cancelled(&self) -> Checked<()> {
        self.report.as_ref().map_or(Ok(()), |report| report.tracker.check())
    }

    /// Tells the load's progress that this is the turn of one element of a top-level array.
    pub fn step(&self, index: usize, count: usize) -> Checked<()> {
        if let Some(report) = self.report.as_ref().filter(|_| self.pointer.is_empty()) {
            report.tracker.step(index, count);
        }
        self.check_cancelled()
    }

    fn child(&self, fields: &'a Map<String, Value>, pointer: String) -> Self {
        Self { fields, pointer, report: self.report.clone() }
    }
}

/// Faults, and what they cost.
impl Object<'_> {
    /// A fault in one property.
    pub fn error(&self, key: &str, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.pointer_to(key), message)
    }

    /// A fault in the object as a whole.
    pub fn fault(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.pointer.clone(), message)
    }

    pub fn missing(&self, key: &str) -> Diagnostic {
        self.error(key, "is required but missing")
    }

    /// Counts what a property will cost against a limit.
    pub fn claim(&self, key: &str, allowance: &mut Allowance, amount: usize) -> Checked<()> {
        allowance.claim(amount).map_err(|excess| Diagnostic::past_limit(self.pointer_to(key), "it", excess))
    }

    /// Reports a breach that the reader works around. `outcome` tells the user how.
    pub fn work_around(
        &self,
        breach: Diagnostic,
        outcome: &str,
        repairs: impl IntoIterator<Item = Repair>,
    ) -> Checked<()> {
        match &self.report {
            Some(report) => report.work_around(breach, outcome, repairs),
            None => Err(breach),
        }
    }

    /// Reports a property that is read as absent.
    pub fn ignore(&self, key: &str, message: impl Into<String>) -> Checked<()> {
        self.work_around(self.error(key, message), "it is ignored", [Repair::Remove(self.pointer_to(key))])
    }

    /// Reports a property that is read as another value.
    pub fn substitute(&self, key: &str, message: impl Into<String>, value: impl Into<Value>) -> Checked<()> {
        let value = value.into();
        let outcome = format!("it is read as {}", brief(&value));
        self.work_around(self.error(key, message), &outcome, [Repair::Set(self.pointer_to(key), value)])
    }

    /// Reads this object as a part that the file can do without. If `read` fails, it is left out.
    pub fn part<T>(&self, read: impl FnOnce(&Self) -> Checked<T>) -> Checked<Option<T>> {
        match read(self) {
            Ok(part) => Ok(Some(part)),
            Err(breach) => self.leave_out(self.pointer.clone(), breach).map(|()| None),
        }
    }

    /// Like [`Object::part`], for one property and what it refers to.
    pub fn property<T>(&self, key: &str, read: impl FnOnce() -> Checked<T>) -> Checked<Option<T>> {
        match read() {
            Ok(property) => Ok(Some(property)),
            Err(breach) => self.leave_out(self.pointer_to(key), breach).map(|()| None),
        }
    }

    fn leave_out(&self, part: String, breach: Diagnostic) -> Checked<()> {
        let outcome = format!("{} is left out", if part == breach.pointer { "it" } else { &part });
        self.work_around(breach, &outcome, [Repair::Remove(part)])
    }
}

/// Properties.
impl<'a> Object<'a> {
    pub fn keys(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.fields.keys().map(String::as_str)
    }

    pub fn get(&self, key: &str) -> Option<&'a Value> {
        self.fields.get(key).filter(|value| !value.is_null())
    }

    pub fn has(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    /// Whether there is a property that may be absent, but that must not be ignored if it is wrong.
    /// Exporters write -1 for an index or an enumeration that they do not have.
    pub fn is_set(&self, key: &str) -> Checked<bool> {
        if self.get(key).and_then(Value::as_f64) == Some(-1.0) {
            self.ignore(key, "must be a non-negative integer, not -1")?;
            return Ok(false);
        }
        Ok(self.has(key))
    }

    pub fn required<T: FromJson<'a>>(&self, key: &str) -> Checked<T> {
        let value = self.get(key).ok_or_else(|| self.missing(key))?;
        if let Some(read) = T::from_json(value) {
            return Ok(read);
        }
        let message = format!("must be {}, not {}", T::expected(), brief(value));
        match T::coerce(value) {
            Some((read, respelled)) => self.substitute(key, message, respelled).map(|()| read),
            None => Err(self.error(key, message)),
        }
    }

    /// What `read` makes of a property that need not be there. One that it refuses counts as absent.
    fn if_present<T>(&self, key: &str, read: impl FnOnce() -> Checked<T>) -> Checked<Option<T>> {
        self.check_cancelled()?;
        if !self.has(key) {
            return Ok(None);
        }
        match read() {
            Ok(value) => Ok(Some(value)),
            Err(breach) if breach.is_past_limit() => Err(breach),
            Err(breach) => self.ignore(key, breach.message).map(|()| None),
        }
    }

    pub fn optional<T: FromJson<'a>>(&self, key: &str) -> Checked<Option<T>> {
        self.if_present(key, || self.required(key))
    }

    pub fn or<T: FromJson<'a>>(&self, key: &str, default: T) -> Checked<T> {
        Ok(self.optional(key)?.unwrap_or(default))
    }

    /// An array property; empty if it is absent.
    pub fn list<T: FromJson<'a>>(&self, key: &str) -> Checked<Vec<T>> {
        self.or(key, Vec::new())
    }

    /// One of a fixed set of strings or numbers, as its meaning.
    pub fn required_choice<K, T>(&self, key: &str, choices: &[(K, T)]) -> Checked<T>
    where
        K: FromJson<'a> + PartialEq + std::fmt::Debug + Copy + Into<Value>,
        T: Copy,
    {
        let found: K = self.required(key)?;
        if let Some((_, meaning)) = choices.iter().find(|(name, _)| *name == found) {
            return Ok(*meaning);
        }
        let names: Vec<_> = choices.iter().map(|(name, _)| name).collect();
        let message = format!("must be one of {names:?}, not {found:?}");
        match choices.iter().find(|(name, _)| format!("{name:?}").eq_ignore_ascii_case(&format!("{found:?}"))) {
            Some((name, meaning)) => self.substitute(key, message, *name).map(|()| *meaning),
            None => Err(self.error(key, message)),
        }
    }

    pub fn choice<K, T>(&self, key: &str, choices: &[(K, T)]) -> Checked<Option<T>>
    where
        K: FromJson<'a> + PartialEq + std::fmt::Debug + Copy + Into<Value>,
        T: Copy,
    {
        self.if_present(key, || self.required_choice(key, choices))
    }

    /// An index into an array of `count` objects.
    pub fn required_index(&self, key: &str, count: usize) -> Checked<usize> {
        match self.required(key)? {
            index if index >= count => Err(self.error(key, out_of_range(index, count))),
            index => Ok(index),
        }
    }

    pub fn index(&self, key: &str, count: usize) -> Checked<Option<usize>> {
        self.if_present(key, || self.required_index(key, count))
    }

    /// An array of indices, without those that are wrong; empty if it is absent.
    pub fn indices(&self, key: &str, count: usize) -> Checked<Vec<usize>> {
        let mut indices = Vec::new();
        for (position, element) in self.array(key)?.iter().enumerate() {
            let pointer = || format!("{}/{position}", self.pointer_to(key));
            let breach =
                || Diagnostic::new(pointer(), format!("must be {}, not {}", usize::expected(), brief(element)));
            match (usize::from_json(element), usize::coerce(element)) {
                (Some(index), _) if index < count => indices.push(index),
                (Some(index), _) => {
                    self.leave_out(pointer(), Diagnostic::new(pointer(), out_of_range(index, count)))?
                }
                (None, Some((index, respelled))) if index < count => {
                    self.work_around(breach(), &format!("it is read as {index}"), [Repair::Set(pointer(), respelled)])?;
                    indices.push(index);
                }
                (None, _) => self.leave_out(pointer(), breach())?,
            }
        }
        Ok(indices)
    }

    /// A number for which `holds` is true. `demand` completes "must be ...".
    pub fn bounded(&self, key: &str, demand: &str, holds: impl Fn(f64) -> bool) -> Checked<Option<f64>> {
        self.if_present(key, || match self.required(key)? {
            number if holds(number) => Ok(number),
            number => Err(self.error(key, format!("must be {demand}, not {number}"))),
        })
    }

    pub fn positive(&self, key: &str, default: f64) -> Checked<f64> {
        Ok(self.bounded(key, "above zero", |number| number > 0.0)?.unwrap_or(default))
    }

    #[cfg(any(feature = "audio", feature = "physics"))]
    pub fn non_negative(&self, key: &str, default: f64) -> Checked<f64> {
        Ok(self.bounded(key, "zero or more", |number| number >= 0.0)?.unwrap_or(default))
    }

    /// Something from `extras`, whose shape is nobody's fault.
    pub fn extra<T: FromJson<'a>>(&self, key: &str) -> Option<T> {
        T::from_json(self.get("extras")?.get(key)?)
    }

    fn array(&self, key: &str) -> Checked<&'a [Value]> {
        match self.get(key) {
            None => Ok(&[]),
            Some(Value::Array(elements)) => Ok(elements),
            Some(other) => self.ignore(key, format!("must be an array, not {}", brief(other))).map(|()| &[][..]),
        }
    }
}

/// Objects within this one.
impl<'a> Object<'a> {
    pub fn required_object(&self, key: &str) -> Checked<Self> {
        let object = Self::at(self.get(key).ok_or_else(|| self.missing(key))?, self.pointer_to(key))?;
        Ok(self.child(object.fields, object.pointer))
    }

    pub fn object(&self, key: &str) -> Checked<Option<Self>> {
        self.if_present(key, || self.required_object(key))
    }

    /// An object that may be left out when all of it is default.
    pub fn object_or_empty(&self, key: &str) -> Checked<Self> {
        Ok(self.object(key)?.unwrap_or_else(|| self.child(&NO_FIELDS, self.pointer_to(key))))
    }

    /// The object at a path of keys such as `extensions/KHR_materials_ior`; itself for an empty path.
    pub fn descend(&self, path: &str) -> Checked<Option<Self>> {
        let mut object = self.clone();
        for key in path.split_terminator('/') {
            match object.object(key)? {
                Some(child) => object = child,
                None => return Ok(None),
            }
        }
        Ok(Some(object))
    }

    pub fn extension(&self, name: &str) -> Checked<Option<Self>> {
        self.object("extensions")?.map_or(Ok(None), |extensions| extensions.object(name))
    }

    /// Reads an extension as a part. `None` if it is absent, or is left out.
    pub fn extension_part<T>(&self, name: &str, read: impl FnOnce(&Self) -> Checked<T>) -> Checked<Option<T>> {
        self.extension(name)?.map_or(Ok(None), |extension| extension.part(read))
    }

    /// An array of objects; empty if it is absent. Any other element counts as an empty object, so indices hold.
    pub fn objects(&self, key: &str) -> Checked<Vec<Self>> {
        let (elements, list) = (self.array(key)?, self.pointer_to(key));
        let mut objects = Vec::with_capacity(elements.len());
        for (index, element) in elements.iter().enumerate() {
            self.check_cancelled()?;
            match Self::at(element, format!("{list}/{index}")) {
                Ok(object) => objects.push(self.child(object.fields, object.pointer)),
                Err(breach) => {
                    let pointer = breach.pointer.clone();
                    self.work_around(breach, "it is read as {}", [Repair::Set(pointer.clone(), json!({}))])?;
                    objects.push(self.child(&NO_FIELDS, pointer));
                }
            }
        }
        Ok(objects)
    }

    /// Reads each object of an array. One that fails is the failure of whatever part holds the array.
    pub fn each<T>(&self, key: &str, mut read: impl FnMut(&Self) -> Checked<T>) -> Checked<Vec<T>> {
        let objects = self.objects(key)?;
        let mut all = Vec::with_capacity(objects.len());
        for (index, object) in objects.iter().enumerate() {
            self.step(index, objects.len())?;
            all.push(read(object)?);
        }
        Ok(all)
    }

    /// Reads each object of an array as a part. One that is left out is `None`, so indices hold.
    pub fn parts<T>(&self, key: &str, mut read: impl FnMut(&Self) -> Checked<T>) -> Checked<Vec<Option<T>>> {
        self.each(key, |object| object.part(&mut read))
    }

    /// An object whose properties are all objects, with their names; empty if it is absent.
    pub fn named_objects(&self, key: &str) -> Checked<Vec<(&'a str, Self)>> {
        let Some(map) = self.object(key)? else { return Ok(Vec::new()) };
        let mut objects = Vec::new();
        for name in map.keys() {
            objects.extend(map.object(name)?.map(|object| (name, object)));
        }
        Ok(objects)
    }
}

pub(super) fn out_of_range(index: usize, count: usize) -> String {
    match count {
        0 => format!("index {index} is out of range: there are none"),
        _ => format!("index {index} is out of range: the last is {}", count - 1),
    }
}

/// A value as it is quoted in a message.
pub(crate) fn brief(value: &Value) -> String {
    const MAX_CHARS: usize = 60;
    let text = value.to_string();
    match text.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text,
    }
}
