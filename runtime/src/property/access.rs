//! Access to properties by the text of their pointers.

use super::handle::Property;
use super::table::ObjectModel;
use super::template::Template;
use crate::error::Error;
use crate::scene::{InstanceMut, InstanceRef};
use crate::value::{MAX_WIDTH, Value, ValueType, Word};

/// Whether a template, or the end of one, names only extensions that the file uses.
/// A rigid body has the pointers of both physics extensions, and a file uses one.
pub(super) fn applies(instance: InstanceRef, path: &str) -> bool {
    let is_used = |name: &str| name.starts_with("KHR_node_") || instance.model.enabled_extensions.contains(name);
    path.split("/extensions/").skip(1).all(|it| it.split('/').next().is_some_and(is_used))
}

/// Whether a pointer names part of a node's own transform, or its weights.
pub(crate) fn is_pose(pointer: &str) -> bool {
    pointer.starts_with("/nodes/") && !pointer.contains("/extensions/")
}

/// Whether a host's value has a NaN, or an infinity for a [pose](is_pose). Elsewhere that often means no limit.
#[inline]
pub(crate) fn is_unfit(floats: &[f64], is_pose: bool) -> bool {
    floats.iter().any(|float| !float.is_finite() && (is_pose || float.is_nan()))
}

impl ObjectModel {
    /// The handle for a pointer without parameters. The asset may still not define it.
    pub fn resolve(&'static self, pointer: &str) -> Option<Property> {
        Template::literal(pointer).bind(self)?.fixed()
    }

    /// The elements of an array property such as `/nodes/0/weights`, without end.
    pub fn elements(&'static self, pointer: &str) -> impl Iterator<Item = Property> {
        (0..).map_while(move |index| {
            self.resolve(&format!("{pointer}/{index}")).filter(|element| element.definition.ty == ValueType::Float)
        })
    }

    /// The pointers below an object, in the order that they were defined, with arrays spelt out.
    /// An extension that the file does not use is left out.
    pub fn members(&'static self, instance: InstanceRef, object: &str) -> Vec<(String, Property)> {
        let Some((shape, _)) = Template::literal(object).shape() else { return Vec::new() };
        let paths = self.templates().filter_map(|it| it.strip_prefix(&shape).filter(|path| path.starts_with('/')));

        let mut members = Vec::new();
        for path in paths.filter(|path| applies(instance, path)) {
            let max_count = if path.contains("{}") { usize::MAX } else { 1 };
            for index in 0..max_count {
                let pointer = format!("{object}{}", path.replacen("{}", &index.to_string(), 1));
                let Some(property) = self.resolve(&pointer).filter(|it| it.value(instance).is_some()) else { break };
                members.push((pointer, property));
            }
        }
        members
    }

    /// Reads a property, or all the elements of an array of floats.
    pub fn get(&'static self, instance: InstanceRef, pointer: &str) -> Result<Value, Error> {
        let value = match self.resolve(pointer) {
            Some(property) => property.value(instance),
            None => {
                let elements =
                    self.elements(pointer).map_while(|element| element.value(instance)?.floats().map(|float| float[0]));
                Some(elements.collect::<Vec<_>>()).filter(|floats| !floats.is_empty()).map(Value::FloatArray)
            }
        };
        value.ok_or_else(|| Error::NoSuchProperty(pointer.to_owned()))
    }

    /// Writes a property, or all the elements of an array of floats. Calls `on_written` for each.
    /// A value that is [unfit](is_unfit) is checked like any other, and is not written.
    pub fn set(
        &'static self,
        instance: &mut InstanceMut,
        pointer: &str,
        value: &Value,
        mut on_written: impl FnMut(Property),
    ) -> Result<(), Error> {
        let read_only = || Error::ReadOnly(pointer.to_owned());
        let is_ignored = is_unfit(value.floats().unwrap_or_default(), is_pose(pointer));
        let mut write = |property: Property, instance: &mut InstanceMut, words: &[Word]| {
            if is_ignored && property.definition.is_mutable() {
                return Ok(());
            }
            property.write(instance, words).ok_or_else(read_only)?;
            on_written(property);
            Ok(())
        };
        if let Some(property) = self.resolve(pointer) {
            let (ty, mut words) = (property.definition.ty, [0; MAX_WIDTH]);
            property.read(instance.as_ref(), &mut words).ok_or_else(|| Error::NoSuchProperty(pointer.to_owned()))?;
            if !property.definition.is_mutable() {
                return Err(read_only());
            }
            value.pack(ty, &mut words).ok_or_else(|| value.wrong_type(pointer, ty))?;
            return write(property, instance, &words);
        }
        let length = self.get(instance.as_ref(), pointer)?.floats().unwrap_or_default().len();
        let floats = value.floats().filter(|floats| floats.len() == length);
        let floats =
            floats.ok_or_else(|| value.wrong_type(format!("{pointer}, of length {length},"), ValueType::FloatArray))?;
        for (element, float) in self.elements(pointer).zip(floats) {
            write(element, instance, &[float.to_bits()])?;
        }
        Ok(())
    }
}
