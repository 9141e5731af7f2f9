//! Takes from a shader all that GLSL 450 lacks. What is left has plain globals in place of its interface.

use std::collections::HashSet;

use glsl_lang::ast::*;
use glsl_lang::transpiler::glsl as show;
use glsl_lang::visitor::{HostMut, Visit, VisitorMut};

use crate::cost::Lengths;
use crate::syntax::{self, text_of, variable_name};
use crate::{Shape, Translated, Uniform, tokens};

/// An attribute or a varying.
#[derive(PartialEq)]
pub struct Variable {
    pub name: String,
    pub shape: Shape,
    pub length: Option<usize>,
}

#[derive(Default)]
pub struct Rewritten {
    pub text: String,
    /// Statements that give globals their first values, which may depend on uniforms.
    pub initializers: String,
    pub attributes: Vec<Variable>,
    pub varyings: Vec<Variable>,
    /// Each with its length, or 1.
    pub uniforms: Vec<(String, usize)>,
    /// Arrays of matrices, which are read through [`reader_of`] where they lie, since a skin's are too many to copy.
    pub palettes: Vec<String>,
    pub samplers: Vec<String>,
}

/// A `sampler2D` becomes a texture of the same name, and this.
pub fn sampler_of(name: &str) -> String {
    format!("rt_sampler_{name}")
}

pub fn reader_of(palette: &str) -> String {
    format!("rt_read_{palette}")
}

impl Rewritten {
    pub fn of(unit: TranslationUnit, lengths: &Lengths, supplied: &[Uniform]) -> Translated<Self> {
        let mut shader = Self::default();
        for item in unit.0 {
            match item.content {
                ExternalDeclarationData::FunctionDefinition(mut function) => {
                    function.visit_mut(&mut shader.editor()?);
                    shader.text += &text_of(show::show_function_definition, &function);
                }
                ExternalDeclarationData::Declaration(mut declaration) => {
                    declaration.visit_mut(&mut shader.editor()?);
                    match &*declaration {
                        DeclarationData::InitDeclaratorList(list)
                            if syntax::storage(&list.head.ty) != Some(&StorageQualifierData::Const) =>
                        {
                            shader.declare(list, lengths, supplied)?
                        }
                        DeclarationData::InitDeclaratorList(_) | DeclarationData::FunctionPrototype(_) => {
                            shader.text += &text_of(show::show_declaration, &declaration)
                        }
                        _ => {}
                    }
                }
                ExternalDeclarationData::Preprocessor(_) => {}
            }
        }
        Ok(shader)
    }

    fn editor(&self) -> Translated<Editor<'_>> {
        match self.samplers.len() + self.palettes.len() {
            ..=64 => Ok(Editor {
                shader: self,
                parameters: HashSet::new(),
                sampler_parameters: HashSet::new(),
                is_in_function: false,
            }),
            _ => Err("there are too many uniforms".into()),
        }
    }

    fn declare(&mut self, list: &InitDeclaratorList, lengths: &Lengths, supplied: &[Uniform]) -> Translated<()> {
        use StorageQualifierData as Storage;
        let (ty, mut globals) = (&list.head.ty.ty, Vec::new());
        for declared in syntax::declared(list) {
            let (name, length) = (declared.name.to_owned(), declared.array.and(lengths.get(declared.name).copied()));
            let variable = || {
                let shape = float_shape(ty).ok_or_else(|| format!("{name} is not made of floats"))?;
                Translated::Ok(Variable { name: name.clone(), shape, length })
            };
            let is_palette =
                |it: &Uniform| it.shape == Shape::Matrix(4) && tokens::renamed(it.name.trim_end_matches("[0]")) == name;
            match (syntax::storage(&list.head.ty), &*ty.ty, length) {
                (Some(Storage::Uniform), TypeSpecifierNonArrayData::Sampler2D, None) => {
                    self.samplers.push(name);
                    continue;
                }
                (_, TypeSpecifierNonArrayData::Sampler2D | TypeSpecifierNonArrayData::SamplerCube, _) => {
                    return Err(format!("{name} is a cube map or an array of samplers, which glTF cannot supply"));
                }
                (Some(Storage::Uniform), TypeSpecifierNonArrayData::Mat4, Some(_))
                    if supplied.iter().any(is_palette) =>
                {
                    self.palettes.push(name);
                    continue;
                }
                (Some(Storage::Uniform), ..) => self.uniforms.push((name.clone(), length.unwrap_or(1))),
                (Some(Storage::Attribute), ..) => self.attributes.push(variable()?),
                (Some(Storage::Varying), ..) => self.varyings.push(variable()?),
                _ => {}
            }
            if let Some(value) = declared.value {
                self.initializers += &format!("{name} = {};\n", text_of(show::show_expr, value));
            }
            globals.push(length.map_or(name.clone(), |length| format!("{name}[{length}]")));
        }
        if !globals.is_empty() || matches!(*ty.ty, TypeSpecifierNonArrayData::Struct(_)) {
            self.text += &format!("{} {};\n", text_of(show::show_type_specifier, ty), globals.join(", "));
        }
        Ok(())
    }
}

fn float_shape(ty: &TypeSpecifier) -> Option<Shape> {
    use TypeSpecifierNonArrayData::*;
    let vector = [Float, Vec2, Vec3, Vec4].iter().position(|it| *it == *ty.ty).map(|at| Shape::Float(at + 1));
    vector.or([Mat2, Mat3, Mat4].iter().position(|it| *it == *ty.ty).map(|at| Shape::Matrix(at + 2)))
}

/// Edits one function or declaration.
struct Editor<'a> {
    shader: &'a Rewritten,
    /// They hide the globals of their names.
    parameters: HashSet<String>,
    sampler_parameters: HashSet<String>,
    is_in_function: bool,
}

fn identifier(name: &str) -> Identifier {
    IdentifierData::from(name).into()
}

fn call(name: &str, arguments: Vec<Expr>) -> Expr {
    ExprData::FunCall(FunIdentifierData::ident(name).into(), arguments).into()
}

/// naga leaves `vec3(true)` a scalar.
fn may_spread_a_bool(function: &FunIdentifier, arguments: &[Expr]) -> bool {
    use TypeSpecifierNonArrayData::*;
    matches!(&**function, FunIdentifierData::TypeSpecifier(it) if [Vec2, Vec3, Vec4, IVec2, IVec3, IVec4].contains(&it.ty))
        && matches!(arguments, [only] if !matches!(**only, ExprData::FloatConst(_) | ExprData::IntConst(_)))
}

impl Editor<'_> {
    fn is_global(&self, name: &str, among: &[String]) -> bool {
        !self.parameters.contains(name) && among.iter().any(|global| global == name)
    }
}

impl VisitorMut for Editor<'_> {
    /// Each sampler becomes a texture and a sampler.
    fn visit_function_prototype(&mut self, prototype: &mut FunctionPrototype) -> Visit {
        let named = |ty: &str| {
            TypeSpecifier::from(TypeSpecifierData::from(TypeSpecifierNonArrayData::TypeName(
                TypeNameData::from(ty).into(),
            )))
        };
        let parameter = |ty: &str, name: &str| {
            let declarator =
                FunctionParameterDeclaratorData { ty: named(ty), ident: ArrayedIdentifierData::from(name).into() };
            FunctionParameterDeclaration::from(FunctionParameterDeclarationData::Named(None, declarator.into()))
        };
        self.is_in_function = true;
        for (position, old) in std::mem::take(&mut prototype.parameters).into_iter().enumerate() {
            let (ty, name) = match &*old {
                FunctionParameterDeclarationData::Named(_, it) => (&it.ty, it.ident.ident.to_string()),
                FunctionParameterDeclarationData::Unnamed(_, ty) => (ty, format!("rt_unnamed{position}")),
            };
            if *ty.ty == TypeSpecifierNonArrayData::Sampler2D {
                prototype.parameters.extend([parameter("texture2D", &name), parameter("sampler", &sampler_of(&name))]);
                self.sampler_parameters.insert(name.clone());
            } else {
                prototype.parameters.push(old);
            }
            self.parameters.insert(name);
        }
        Visit::Children
    }

    fn visit_expr(&mut self, expression: &mut Expr) -> Visit {
        match &mut **expression {
            ExprData::FunCall(function, arguments) if self.is_in_function && may_spread_a_bool(function, arguments) => {
                *arguments = vec![call("rt_number", std::mem::take(arguments))];
            }
            ExprData::FunCall(_, arguments) => {
                for argument in std::mem::take(arguments) {
                    let is_sampler = |name: &&str| {
                        self.sampler_parameters.contains(*name) || self.is_global(name, &self.shader.samplers)
                    };
                    let sampler = variable_name(&argument).filter(is_sampler).map(sampler_of);
                    arguments.push(argument);
                    arguments.extend(sampler.map(|name| ExprData::Variable(identifier(&name)).into()));
                }
            }
            ExprData::Bracket(array, index) => {
                if let Some(palette) = variable_name(array).filter(|name| self.is_global(name, &self.shader.palettes)) {
                    *expression = call(&reader_of(palette), vec![(**index).clone()]);
                }
            }
            _ => {}
        }
        Visit::Children
    }

    /// The loop's form has been checked, but a GPU rounds as it likes, so every trip also burns fuel.
    fn visit_for_rest_statement(&mut self, rest: &mut ForRestStatement) -> Visit {
        if let Some(ConditionData::Expr(condition)) = rest.condition.as_deref_mut() {
            *condition = call("rt_has_fuel", vec![condition.clone()]);
        }
        Visit::Children
    }
}
