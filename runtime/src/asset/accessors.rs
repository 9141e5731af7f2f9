//! A file's accessors, as its meshes, skins and animations refer to them.

use std::sync::Arc;

use super::accessor::Accessor;
use super::views::View;
use crate::document::Object;
use crate::error::Checked;
use crate::limits::{Allowance, Limits};

/// The accessors, and how much of the decoding limit their users have claimed.
pub(super) struct Accessors {
    /// `None` for one that is invalid.
    all: Vec<Option<Arc<Accessor>>>,
    pub decoded: Allowance,
    unstored: Allowance,
}

impl Accessors {
    pub fn read(root: &Object, views: &[View], mut decoded: Allowance, limits: &Limits) -> Checked<Self> {
        let all = root.parts("accessors", |accessor| {
            // Sparse indices are decoded to be checked, whether or not anything uses them.
            if let Some(sparse) = accessor.object("sparse")? {
                sparse.claim(
                    "count",
                    &mut decoded,
                    sparse.required::<usize>("count").unwrap_or(0).saturating_mul(4),
                )?;
            }
            Accessor::read(accessor, views).map(Arc::new)
        })?;
        Ok(Self { all, decoded, unstored: Allowance::new("unstored_bytes", limits.unstored_bytes) })
    }

    /// The accessor that a property refers to, with its index. Nothing is claimed for it.
    pub fn find(&self, user: &Object, key: &str) -> Checked<(usize, Arc<Accessor>)> {
        let index = user.required_index(key, self.all.len())?;
        match &self.all[index] {
            Some(accessor) => Ok((index, accessor.clone())),
            None => Err(user.error(key, format!("accessor {index} is invalid"))),
        }
    }

    /// The accessor that a property refers to, which must have one of `widths` components per element.
    pub fn require(&mut self, user: &Object, key: &str, widths: &[usize]) -> Checked<Arc<Accessor>> {
        let (index, accessor) = self.find(user, key)?;
        if !widths.contains(&accessor.width()) {
            let message = format!("accessor {index} has {} components per element, not {widths:?}", accessor.width());
            return Err(user.error(key, message));
        }
        let components = accessor.count.saturating_mul(accessor.width());
        self.claim(user, key, components)?;
        if !accessor.is_stored() {
            user.claim(key, &mut self.unstored, components.saturating_mul(4))?;
        }
        Ok(accessor)
    }

    /// Like [`Accessors::require`], for a property that may be absent. One that is wrong counts as absent.
    pub fn optional(&mut self, user: &Object, key: &str, widths: &[usize]) -> Checked<Option<Arc<Accessor>>> {
        if !user.has(key) {
            return Ok(None);
        }
        user.property(key, || self.require(user, key, widths))
    }

    /// Counts components that will be decoded against the limit, before any memory is taken.
    pub fn claim(&mut self, user: &Object, key: &str, components: usize) -> Checked<()> {
        user.claim(key, &mut self.decoded, components.saturating_mul(4))
    }

    /// Gives the accessor that a property refers to other data, from now on.
    #[cfg(feature = "draco")]
    pub fn replace(&mut self, user: &Object, key: &str, data: Accessor) -> Checked<()> {
        let (index, declared) = self.find(user, key)?;
        self.all[index] = Some(Arc::new(data.with_normalized(declared.is_normalized())));
        Ok(())
    }
}
