//! `#[derive(State)]`, for gltf-runtime's own use. The trait and the attributes are described in its `state` module.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{Data, DataEnum, DeriveInput, Field, Fields, parse_macro_input, parse_quote};

/// Writes and reads every field in order, unless it is marked `#[state(data)]` or `#[state(cache)]`.
#[proc_macro_derive(State, attributes(state))]
pub fn derive_state(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    expand(parse_macro_input!(input)).unwrap_or_else(syn::Error::into_compile_error).into()
}

fn expand(mut item: DeriveInput) -> syn::Result<TokenStream> {
    let Methods { write, read, blank } = match &item.data {
        Data::Struct(data) => struct_methods(&data.fields)?,
        Data::Enum(data) => enum_methods(data)?,
        Data::Union(_) => return Err(syn::Error::new_spanned(&item.ident, "a union cannot be state")),
    };
    for parameter in item.generics.type_params_mut() {
        parameter.bounds.push(parse_quote!(crate::state::State));
        parameter.bounds.push(parse_quote!(crate::state::Blank));
    }
    let name = &item.ident;
    let (impl_generics, type_generics, where_clause) = item.generics.split_for_impl();
    // A struct is blank only if its fields are. With `for<'any>`, a bound that is not met is no error.
    let mut blank_generics = item.generics.clone();
    if let Data::Struct(data) = &item.data {
        for field in &data.fields {
            if matches!(Role::of(field)?, Role::State | Role::Unhashed) {
                let ty = &field.ty;
                blank_generics.make_where_clause().predicates.push(parse_quote!(for<'any> #ty: crate::state::Blank));
            }
        }
    }
    let blank_where_clause = &blank_generics.where_clause;
    let blank = blank.map(|blank| {
        quote! {
            #[automatically_derived]
            impl #impl_generics crate::state::Blank for #name #type_generics #blank_where_clause {
                fn blank() -> Self { #blank }
            }
        }
    });
    Ok(quote! {
        #[automatically_derived]
        #[allow(unused_variables)]
        impl #impl_generics crate::state::State for #name #type_generics #where_clause {
            #[inline]
            fn write<W: crate::state::Writer>(&self, out: &mut W) { #write }

            #[inline]
            fn read(&mut self, input: &mut crate::state::Reader) { #read }
        }
        #blank
    })
}

/// The bodies of the methods.
struct Methods {
    write: TokenStream,
    read: TokenStream,
    /// `None` for a type that holds an asset's data, and so cannot be made from nothing.
    blank: Option<TokenStream>,
}

fn struct_methods(fields: &Fields) -> syn::Result<Methods> {
    let FieldCode { pattern, write, read, blank } = FieldCode::of(fields)?;
    Ok(Methods {
        write: quote! { let Self #pattern = self; #write },
        read: quote! { let Self #pattern = self; #read },
        blank: blank.map(|fields| quote! { Self #fields }),
    })
}

/// A variant is its position, and then its fields.
fn enum_methods(data: &DataEnum) -> syn::Result<Methods> {
    let mut write_arms = Vec::new();
    let mut read_arms = Vec::new();
    let mut first_blank = None;
    for (tag, variant) in (0u64..).zip(&data.variants) {
        let name = &variant.ident;
        let FieldCode { pattern, write, read, blank } = FieldCode::of(&variant.fields)?;
        let blank = blank.ok_or_else(|| syn::Error::new_spanned(name, "a variant cannot hold data"))?;
        write_arms.push(quote! { Self::#name #pattern => { out.word(#tag); #write } });
        read_arms.push(quote! {
            #tag => {
                if !matches!(self, Self::#name { .. }) {
                    *self = Self::#name #blank;
                }
                #[allow(irrefutable_let_patterns)]
                if let Self::#name #pattern = self { #read }
            }
        });
        first_blank.get_or_insert(quote! { Self::#name #blank });
    }
    Ok(Methods {
        write: quote! { match self { #(#write_arms)* } },
        read: quote! { match input.word() { #(#read_arms)* _ => input.fail() } },
        blank: first_blank,
    })
}

/// The code for the fields of a struct or a variant.
struct FieldCode {
    /// Binds each field that is state.
    pattern: TokenStream,
    write: TokenStream,
    read: TokenStream,
    /// Gives each field a value. `None` if one is data.
    blank: Option<TokenStream>,
}

impl FieldCode {
    fn of(fields: &Fields) -> syn::Result<Self> {
        let mut bindings = Vec::new();
        let mut write = TokenStream::new();
        let mut read = TokenStream::new();
        let mut blanks = Vec::new();
        let mut has_data = false;
        for (index, (field, member)) in fields.iter().zip(fields.members()).enumerate() {
            let binding = format_ident!("field_{index}");
            let write_field = quote! { crate::state::State::write(#binding, out); };
            match Role::of(field)? {
                Role::Data => {
                    has_data = true;
                    continue;
                }
                Role::Cache => {
                    blanks.push(quote! { #member: Default::default() });
                    continue;
                }
                Role::State => write.extend(write_field),
                Role::Unhashed => write.extend(quote! { if !W::IS_HASH { #write_field } }),
            }
            read.extend(quote! { crate::state::State::read(#binding, input); });
            bindings.push(quote! { #member: #binding });
            blanks.push(quote! { #member: crate::state::Blank::blank() });
        }
        let blank = (!has_data).then(|| quote! { { #(#blanks),* } });
        Ok(Self { pattern: quote! { { #(#bindings,)* .. } }, write, read, blank })
    }
}

enum Role {
    State,
    Unhashed,
    Data,
    Cache,
}

impl Role {
    fn of(field: &Field) -> syn::Result<Self> {
        let Some(attribute) = field.attrs.iter().find(|attribute| attribute.path().is_ident("state")) else {
            return Ok(Self::State);
        };
        let role: syn::Ident = attribute.parse_args()?;
        match role.to_string().as_str() {
            "data" => Ok(Self::Data),
            "cache" => Ok(Self::Cache),
            "unhashed" => Ok(Self::Unhashed),
            _ => Err(syn::Error::new_spanned(role, "expected `data`, `cache` or `unhashed`")),
        }
    }
}
