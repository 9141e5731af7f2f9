//! Access to the Object Model. A template is matched here, once; a run only fills in its indices.

use super::catalog::Catalog;
use super::interpolate::{self, Interpolator};
use crate::behavior::builder::NodeBuilder;
use crate::behavior::machine::{Machine, Target};
use crate::behavior::pointers::extension_asked_about;
use crate::error::Checked;
use crate::property::{Binding, Index, ParameterKind, Property, Template};
use crate::value::{Collection, Packed, Ref, ValueType, Word};

pub(super) fn define(ops: &mut Catalog) {
    ops.operation("pointer/get", get);
    ops.operation("pointer/set", set);
    ops.operation("pointer/interpolate", interpolate);
}

/// A node's `pointer` and `type` configuration, and the registers of the template's parameters.
struct PointerConfig<'a> {
    text: &'a str,
    template: Template,
    ty: ValueType,
    arguments: Vec<usize>,
}

/// A template that names a property of the right type.
struct Pointer {
    binding: Binding,
    arguments: Vec<usize>,
}

impl<'a> PointerConfig<'a> {
    /// `reserved` are the ids of the node's other inputs.
    fn read(node: &mut NodeBuilder<'_, 'a>, reserved: &[&str]) -> Checked<Self> {
        let text: &str = node.required_config("pointer", |_, text| Some(text))?;
        let template =
            Template::parse(text).map_err(|cause| node.fault(format!("has the invalid template {text:?}: {cause}")))?;
        let ty = match node.required_config("type", NodeBuilder::value_type) {
            Ok(ty) => ty,
            Err(fault) => {
                let Some(binding) = template.bind(node.object_model()) else { return Err(fault) };
                node.mend_type_config(binding.definition.ty, fault)?;
                binding.definition.ty
            }
        };
        let mut arguments = Vec::new();
        for (id, kind) in template.parameters() {
            if reserved.contains(&id) {
                return Err(node.fault(format!("cannot have a template parameter named {id:?}")));
            }
            arguments
                .push(node.input_of(id, if kind == ParameterKind::Int { ValueType::Int } else { ValueType::Ref })?.at);
        }
        Ok(Self { text, template, ty, arguments })
    }

    /// `None` if the pointer can never resolve. That is legal, but it is seldom meant.
    fn bind(self, node: &mut NodeBuilder, is_written: bool) -> Option<Pointer> {
        let binding = self.template.bind(node.object_model());
        let flaw = match binding.as_ref().map(|binding| binding.definition) {
            None => "is not a known property".to_owned(),
            Some(found) if found.ty != self.ty && !(self.ty == ValueType::Ref && found.refers_to.is_some()) => {
                format!("is a {}, not a {}", found.ty, self.ty)
            }
            Some(found) if is_written && !found.is_mutable() => "is read-only".to_owned(),
            Some(_) => {
                let pointer = Pointer { binding: binding?, arguments: self.arguments };
                if let Some(flaw) = pointer.flaw_of_literals(node, self.text) {
                    node.warn(format!("can never succeed: {} {flaw}", self.text));
                }
                return Some(pointer);
            }
        };
        node.warn(format!("can never succeed: {} {flaw}", self.text));
        None
    }

    /// For a template that names a whole object, such as `/animations/[index]`, read as a reference: the kind of
    /// object, and what picks one. The specification has this only for delays and events, but UnityGLTF gets the
    /// reference to every clip so.
    fn whole_object(&self) -> Option<(Collection, Index)> {
        let (shape, indices) = self.template.shape().filter(|_| self.ty == ValueType::Ref)?;
        let collection = Collection::at(shape.strip_suffix("/{}")?)?;
        let is_virtual = [Collection::DELAYS, Collection::EVENTS].contains(&collection);
        indices
            .first()
            .filter(|index| !is_virtual || **index == Index::Ref(collection))
            .map(|index| (collection, *index))
    }
}

/// Whether a template names a node's rotation or scale, which the Object Model leaves undefined beside a matrix.
fn is_rotation_or_scale(template: &str) -> bool {
    matches!(template.split('/').collect::<Vec<_>>()[..], ["", "nodes", _, "rotation" | "scale"])
}

impl Pointer {
    /// Why the asset has no such property, if all the parameters are literals and it has none.
    fn flaw_of_literals(&self, node: &NodeBuilder, template: &str) -> Option<&'static str> {
        const ABSENT: &str = "is not in this asset";
        let literals: Vec<Word> = self.arguments.iter().map(|at| node.literal_at(*at)).collect::<Option<_>>()?;
        let Some(property) = self.binding.apply(literals.into_iter()) else { return Some(ABSENT) };
        let has_node = property.indices[0] < node.model().nodes.len();
        // Reading one that walks the hierarchy would make the load quadratic.
        let exists = match property.definition.walks_hierarchy {
            true => has_node,
            false => property.value(node.authored()).is_some(),
        };
        if exists {
            None
        } else if has_node && is_rotation_or_scale(template) {
            Some("is undefined, since that node has a matrix")
        } else {
            Some(ABSENT)
        }
    }

    #[inline]
    fn property(&self, registers: &[Word]) -> Option<Property> {
        self.binding.apply(self.arguments.iter().map(|at| registers[*at]))
    }
}

fn get(node: &mut NodeBuilder) -> Checked<()> {
    let config = PointerConfig::read(node, &[])?;
    let ty = config.ty;
    if let Some(extension) = extension_asked_about(config.text).filter(|_| ty == ValueType::Bool) {
        let is_enabled = node.model().enabled_extensions.contains(extension);
        let answer = node.constant(ty, &[is_enabled.into()]);
        node.expose("value", answer);
        node.expose("isValid", answer);
        return Ok(());
    }

    let (value, is_valid) = (node.output_of("value", ty), node.output::<bool>("isValid"));
    let finish = move |machine: &mut Machine, was_read: bool| {
        machine.set(is_valid, was_read);
        if !was_read {
            machine.registers[value.range()].copy_from_slice(ty.default_words());
        }
    };
    if let Some((collection, index)) = config.whole_object() {
        let (argument, count) = (config.arguments.first().copied(), node.count(collection));
        node.compute(move |machine| {
            let index = index.resolve(|| argument.map(|at| machine.registers[at]));
            let reference = index.map_or(Ref::NULL, |index| Ref::new(collection, index as u64));
            let exists = index.is_some_and(|index| match collection {
                Collection::EVENTS => true,
                Collection::DELAYS => machine.state.delays.contains(reference),
                _ => index < count,
            });
            machine.set(value.typed(), reference);
            finish(machine, exists);
        });
    } else if let Some(pointer) = config.bind(node, false) {
        let definition = pointer.binding.definition;
        let as_reference = definition.refers_to.filter(|_| ty == ValueType::Ref);
        node.add_cost(if definition.walks_hierarchy { node.model().hierarchy.depth() } else { 1 });
        node.compute(move |machine| {
            let property = pointer.property(machine.registers);
            let words = &mut machine.registers[value.at..];
            let was_read = property.and_then(|property| property.read(machine.instance.as_ref(), words)).is_some();
            if let Some(collection) = as_reference {
                Ref::new(collection, words[0]).store(words);
            }
            finish(machine, was_read);
        });
    }
    Ok(())
}

fn set(node: &mut NodeBuilder) -> Checked<()> {
    let config = PointerConfig::read(node, &["value"])?;
    let value = node.input_of("value", config.ty)?.range();
    let pointer = config.bind(node, true);
    let (out, err) = (node.flow("out"), node.flow("err"));
    node.add_cost(1);
    node.on_in(move |machine| {
        let Some(property) = pointer.as_ref().and_then(|pointer| pointer.property(machine.registers)) else {
            return err;
        };
        machine.state.pointer_interpolations.cancel(Target::Property(property));
        let was_written = property.write(&mut machine.instance, &machine.registers[value.clone()]).is_some();
        if was_written { out } else { err }
    });
    Ok(())
}

fn interpolate(node: &mut NodeBuilder) -> Checked<()> {
    let config = PointerConfig::read(node, &interpolate::SOCKETS)?;
    let interpolator = Interpolator::new(node, config.ty)?;
    let pointer = config.bind(node, true);
    node.on_in(move |machine| match pointer.as_ref().and_then(|pointer| pointer.property(machine.registers)) {
        Some(property) => interpolator.start(machine, Target::Property(property), property.definition.is_rotation),
        None => interpolator.err,
    });
    Ok(())
}
