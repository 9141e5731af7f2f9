//! Bounds a shader's work and memory before anything compiles it.
//!
//! Loops must have the form of Appendix A of GLSL ES 1.00, as WebGL requires: an index that starts at a constant,
//! is compared with a constant, steps by a constant, and is left alone by the body.

use std::collections::HashMap;

use glsl_lang::ast::*;

use crate::Translated;
use crate::constant::{Number, evaluate};
use crate::syntax::{self, for_each_expression, variable_name};

/// The most scalars, vectors and matrices that all variables may hold together.
const MAX_ELEMENTS: f64 = 16_384.0;

/// Each `else if` is one deeper, and the renderer's thread recurses over them.
const MAX_SCOPES: usize = 128;

const UNBOUNDED: &str = "a loop has no constant bound";

/// The length of each global array, by name.
pub type Lengths = HashMap<String, usize>;

/// What one run of a function takes: its own operations, and how often it calls each other.
#[derive(Default)]
struct Work {
    steps: f64,
    calls: HashMap<String, f64>,
}

#[derive(Default)]
struct Meter {
    /// Innermost last. A variable that is not constant has no value, and hides any that is.
    scopes: Vec<HashMap<String, Option<Number>>>,
    /// The elements of each struct.
    structs: HashMap<String, f64>,
    elements: f64,
    lengths: Lengths,
    work: Work,
    max_steps: u32,
    /// The trips of all loops so far, each counted once.
    counted_trips: u32,
}

pub fn check(unit: &TranslationUnit, max_steps: u32) -> Translated<Lengths> {
    let mut meter = Meter { scopes: vec![HashMap::new()], max_steps, ..Meter::default() };
    let (mut functions, mut start) = (HashMap::<_, Vec<_>>::new(), Work::default());
    for item in &unit.0 {
        match &**item {
            ExternalDeclarationData::FunctionDefinition(function) => {
                meter.function(function)?;
                functions.entry(function.prototype.name.as_str()).or_default().push(std::mem::take(&mut meter.work));
            }
            ExternalDeclarationData::Declaration(declaration) => {
                meter.work = start;
                meter.declaration(declaration, 1.0)?;
                start = std::mem::take(&mut meter.work);
            }
            ExternalDeclarationData::Preprocessor(_) => {}
        }
    }
    start.calls.insert(crate::tokens::renamed("main"), 1.0);
    match total(&start, &functions, &mut HashMap::new()) <= f64::from(max_steps) {
        true => Ok(meter.lengths),
        false => Err(too_costly(max_steps)),
    }
}

fn too_costly(max_steps: u32) -> String {
    format!("the work may exceed the limit shader_steps of {max_steps}")
}

/// A call is taken to go to the costliest function of its name. One that is within itself is to an overload, which
/// is why all of a name count; true recursion is refused by the compiler.
fn total<'a>(work: &'a Work, functions: &'a HashMap<&str, Vec<Work>>, known: &mut HashMap<&'a str, f64>) -> f64 {
    let mut calls: Vec<_> = work.calls.iter().collect();
    calls.sort_by_key(|(name, _)| *name);
    let each = calls.into_iter().map(|(name, times)| {
        if !known.contains_key(name.as_str()) {
            known.insert(name, 0.0);
            for overload in functions.get(name.as_str()).into_iter().flatten() {
                let cost = total(overload, functions, known).max(known[name.as_str()]);
                known.insert(name, cost);
            }
        }
        times * known[name.as_str()]
    });
    work.steps + each.sum::<f64>()
}

impl Meter {
    fn value(&self, expression: &Expr) -> Option<Number> {
        evaluate(expression, &|name| *self.scopes.iter().rev().find_map(|scope| scope.get(name))?)
    }

    fn define(&mut self, name: &str, value: Option<Number>) {
        self.scopes.last_mut().and_then(|scope| scope.insert(name.to_owned(), value));
    }

    fn scoped(&mut self, measure: impl FnOnce(&mut Self) -> Translated<()>) -> Translated<()> {
        self.scopes.push(HashMap::new());
        measure(self).map(|()| _ = self.scopes.pop())
    }

    fn count(&mut self, node: &impl glsl_lang::visitor::Host, times: f64) {
        for_each_expression(node, |expression| {
            self.work.steps += times;
            if let ExprData::FunCall(callee, _) = &**expression {
                callee.as_ident().inspect(|name| *self.work.calls.entry(name.to_string()).or_default() += times);
            }
        });
    }

    fn function(&mut self, function: &FunctionDefinition) -> Translated<()> {
        self.scoped(|meter| {
            for parameter in &function.prototype.parameters {
                if let FunctionParameterDeclarationData::Named(_, named) = &**parameter {
                    meter.variable(named.ident.ident.as_str(), &named.ty, named.ident.array_spec.as_ref())?;
                }
            }
            meter.elements_of(&function.prototype.ty.ty)?;
            function.statement.statement_list.iter().try_for_each(|statement| meter.statement(statement, 1.0))
        })
    }

    fn length(&self, array: Option<&ArraySpecifier>) -> Translated<f64> {
        let length = match array.map(|it| &it.dimensions[..]) {
            None => return Ok(1.0),
            Some([Node { content: ArraySpecifierDimensionData::ExplicitlySized(length), .. }]) => self.value(length),
            Some(_) => None,
        };
        length.map(|it| it.value).filter(|it| *it >= 1.0).ok_or_else(|| "an array has no constant length".into())
    }

    fn elements_of(&mut self, ty: &TypeSpecifier) -> Translated<f64> {
        let each = match &*ty.ty {
            TypeSpecifierNonArrayData::TypeName(name) => self.structs.get(name.as_str()).copied().unwrap_or(1.0),
            TypeSpecifierNonArrayData::Struct(definition) => {
                let mut sum = 0.0;
                for field in &definition.fields {
                    let each = self.elements_of(&field.ty)?;
                    sum += field
                        .identifiers
                        .iter()
                        .map(|it| Ok(each * self.length(it.array_spec.as_ref())?))
                        .sum::<Translated<f64>>()?;
                }
                let known = self.structs.entry(definition.name.iter().map(|name| name.as_str()).collect()).or_default();
                *known = known.max(sum);
                sum
            }
            _ => 1.0,
        };
        Some(each * self.length(ty.array_specifier.as_ref())?)
            .filter(|it| *it <= MAX_ELEMENTS)
            .ok_or_else(|| "a type is too large".into())
    }

    fn variable(&mut self, name: &str, ty: &TypeSpecifier, array: Option<&ArraySpecifier>) -> Translated<()> {
        let length = self.length(array)?;
        self.elements += self.elements_of(ty)? * length;
        if array.is_some() && self.scopes.len() == 1 {
            self.lengths.insert(name.to_owned(), length as usize);
        }
        self.define(name, None);
        if self.elements <= MAX_ELEMENTS { Ok(()) } else { Err("the variables are too large".into()) }
    }

    fn declaration(&mut self, declaration: &Declaration, times: f64) -> Translated<()> {
        self.count(declaration, times);
        let DeclarationData::InitDeclaratorList(list) = &**declaration else { return Ok(()) };
        self.elements_of(&list.head.ty.ty)?;
        for declared in syntax::declared(list) {
            let is_constant = syntax::storage(&list.head.ty) == Some(&StorageQualifierData::Const);
            let value = declared.value.filter(|_| is_constant).and_then(|value| self.value(value));
            self.variable(declared.name, &list.head.ty.ty, declared.array)?;
            self.define(declared.name, value);
        }
        Ok(())
    }

    fn statement(&mut self, statement: &Statement, times: f64) -> Translated<()> {
        if self.scopes.len() > MAX_SCOPES {
            return Err("statements are nested too deeply".into());
        }
        match &**statement {
            StatementData::Declaration(declaration) => self.declaration(declaration, times),
            StatementData::Compound(block) => {
                self.scoped(|meter| block.statement_list.iter().try_for_each(|inner| meter.statement(inner, times)))
            }
            StatementData::Selection(selection) => {
                self.count(&*selection.cond, times);
                let branches = match &*selection.rest {
                    SelectionRestStatementData::Statement(only) => vec![only],
                    SelectionRestStatementData::Else(first, second) => vec![first, second],
                };
                branches.into_iter().try_for_each(|branch| self.scoped(|meter| meter.statement(branch, times)))
            }
            StatementData::Iteration(iteration) => self.scoped(|meter| meter.iteration(iteration, times)),
            _ => {
                self.count(statement, times);
                Ok(())
            }
        }
    }

    fn iteration(&mut self, iteration: &IterationStatement, times: f64) -> Translated<()> {
        let IterationStatementData::For(start, rest, body) = &**iteration else { return Err(UNBOUNDED.into()) };
        let (index, mut walk) = self.walk(start, rest).ok_or(UNBOUNDED)?;
        let mut is_changed = false;
        for_each_expression(&**body, |expression| is_changed |= changed_variable(expression) == Some(index));
        if is_changed {
            return Err(UNBOUNDED.into());
        }
        let trips = walk.by_ref().take(self.max_steps.saturating_sub(self.counted_trips) as usize).count();
        if walk.next().is_some() {
            return Err(too_costly(self.max_steps));
        }
        self.counted_trips += trips as u32;
        self.define(index, None);
        self.count(rest, times * trips as f64);
        self.statement(body, times * trips as f64)
    }

    /// A loop's index, and an item for each trip.
    fn walk<'a>(
        &self,
        start: &'a ForInitStatement,
        rest: &'a ForRestStatement,
    ) -> Option<(&'a str, impl Iterator + use<'a>)> {
        let ForInitStatementData::Declaration(declaration) = &**start else { return None };
        let DeclarationData::InitDeclaratorList(list) = &***declaration else { return None };
        let index = syntax::declared(list).next().filter(|_| list.tail.is_empty())?;
        let ConditionData::Expr(condition) = &**rest.condition.as_ref()? else { return None };
        let ExprData::Binary(comparison, compared, bound) = &**condition else { return None };
        let step = rest.post_expr.as_deref().filter(|step| changed_variable(step) == Some(index.name))?;
        let one = Number { value: 1.0, is_float: false };
        let (way, amount) = match &**step {
            ExprData::PostInc(_) | ExprData::Unary(Node { content: UnaryOpData::Inc, .. }, _) => {
                (BinaryOpData::Add, one)
            }
            ExprData::Assignment(_, operator, amount) => match **operator {
                AssignmentOpData::Add => (BinaryOpData::Add, self.value(amount)?),
                AssignmentOpData::Sub => (BinaryOpData::Sub, self.value(amount)?),
                _ => return None,
            },
            _ => (BinaryOpData::Sub, one),
        };
        let (first, bound) = (self.value(index.value?)?, self.value(bound)?);
        // An index that leaves its range stays where it is, and so never ends.
        let values = std::iter::successors(Some(first), move |value| value.combine(&way, amount).or(Some(*value)));
        let trips =
            values.take_while(move |value| value.combine(comparison, bound).is_none_or(|holds| holds.value != 0.0));
        (variable_name(compared) == Some(index.name)).then_some((index.name, trips))
    }
}

fn changed_variable(expression: &Expr) -> Option<&str> {
    match &**expression {
        ExprData::Assignment(target, ..) | ExprData::PostInc(target) | ExprData::PostDec(target) => {
            variable_name(target)
        }
        ExprData::Unary(Node { content: UnaryOpData::Inc | UnaryOpData::Dec, .. }, target) => variable_name(target),
        _ => None,
    }
}
