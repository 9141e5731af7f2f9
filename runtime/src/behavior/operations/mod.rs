//! Every operation: its sockets, its type rule and what it does, together.
//!
//! To add one, add a call to the `define` function of the file that it belongs in. Operations with
//! several forms, such as `math/add` on ints and on floats, are defined once for each.

mod animation;
mod arithmetic;
mod catalog;
mod color;
mod debug;
mod event;
mod flow;
pub(super) mod host;
mod integer;
mod interaction;
mod interpolate;
mod logic;
mod matrix;
mod pointer;
mod quaternion;
mod reference;
#[cfg(feature = "physics")]
mod rigid_body;
mod selection;
mod swizzle;
mod time;
mod variable;
mod vector;

use std::sync::LazyLock;

use self::catalog::Catalog;

pub(super) fn catalog() -> &'static Catalog {
    static CATALOG: LazyLock<Catalog> = LazyLock::new(|| {
        let mut catalog = Catalog::default();
        let families = [
            arithmetic::define,
            integer::define,
            logic::define,
            selection::define,
            vector::define,
            matrix::define,
            quaternion::define,
            swizzle::define,
            color::define,
            reference::define,
            flow::define,
            time::define,
            variable::define,
            pointer::define,
            animation::define,
            event::define,
            interaction::define,
            #[cfg(feature = "physics")]
            rigid_body::define,
            debug::define,
        ];
        for define in families {
            define(&mut catalog);
        }
        catalog
    });
    &CATALOG
}
