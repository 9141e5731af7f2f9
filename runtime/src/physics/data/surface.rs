//! Physics materials and collision filters.

use std::collections::BTreeSet;

use super::lists::Dialect;
use crate::document::Object;
use crate::error::Checked;
use crate::state::State;

/// How two coefficients make one. Of two rules, the one listed first is used.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, State)]
pub(in crate::physics) enum Combine {
    Average,
    Minimum,
    Maximum,
    Multiply,
    /// KHR has no default rule, so a material may leave it to the other.
    Unset,
}

impl Combine {
    pub fn apply(self, other: Self, a: f64, b: f64) -> f64 {
        match self.min(other) {
            Self::Average | Self::Unset => a.midpoint(b),
            Self::Minimum => a.min(b),
            Self::Maximum => a.max(b),
            Self::Multiply => a * b,
        }
    }
}

#[derive(Clone, Copy, State)]
pub(in crate::physics) struct Material {
    pub static_friction: f64,
    pub dynamic_friction: f64,
    pub restitution: f64,
    pub friction_combine: Combine,
    pub restitution_combine: Combine,
}

impl Material {
    pub fn default_of(dialect: Dialect) -> Self {
        let rule = if dialect == Dialect::Omi { Combine::Average } else { Combine::Unset };
        Self {
            static_friction: 0.6,
            dynamic_friction: 0.6,
            restitution: 0.0,
            friction_combine: rule,
            restitution_combine: rule,
        }
    }

    pub fn read(material: &Object, dialect: Dialect) -> Checked<Self> {
        const RULES: [(&str, Combine); 4] = [
            ("average", Combine::Average),
            ("minimum", Combine::Minimum),
            ("maximum", Combine::Maximum),
            ("multiply", Combine::Multiply),
        ];
        let default = Self::default_of(dialect);
        Ok(Self {
            static_friction: material.non_negative("staticFriction", default.static_friction)?,
            dynamic_friction: material.non_negative("dynamicFriction", default.dynamic_friction)?,
            restitution: material.non_negative("restitution", default.restitution)?,
            friction_combine: material.choice("frictionCombine", &RULES)?.unwrap_or(default.friction_combine),
            restitution_combine: material.choice("restitutionCombine", &RULES)?.unwrap_or(default.restitution_combine),
        })
    }

    pub fn friction_with(&self, other: &Self, is_sliding: bool) -> f64 {
        let of = |it: &Self| if is_sliding { it.dynamic_friction } else { it.static_friction };
        self.friction_combine.apply(other.friction_combine, of(self), of(other))
    }

    pub fn restitution_with(&self, other: &Self) -> f64 {
        self.restitution_combine.apply(other.restitution_combine, self.restitution, other.restitution)
    }
}

/// Systems are compared by name, so there may be any number, and files may share them.
pub(in crate::physics) struct Filter {
    systems: BTreeSet<String>,
    only_with: BTreeSet<String>,
    never_with: BTreeSet<String>,
    /// KHR's test is for a subset, which a collider of no system passes. OMI's is for a member.
    admits_the_systemless: bool,
}

impl Filter {
    pub fn read(filter: &Object, dialect: Dialect) -> Checked<Self> {
        let names = |key| filter.list::<String>(key).map(BTreeSet::from_iter);
        let (only_with, never_with) = (names("collideWithSystems")?, names("notCollideWithSystems")?);
        if !only_with.is_empty() && !never_with.is_empty() {
            return Err(filter.fault("must not have both collideWithSystems and notCollideWithSystems"));
        }
        Ok(Self {
            systems: names("collisionSystems")?,
            only_with,
            never_with,
            admits_the_systemless: dialect == Dialect::Khr,
        })
    }

    pub fn ignoring(systems: &[String], never_with: &[String]) -> Self {
        let [systems, never_with] = [systems, never_with].map(|names| names.iter().cloned().collect());
        Self { systems, only_with: BTreeSet::new(), never_with, admits_the_systemless: true }
    }

    pub fn is_in(&self, system: &str) -> bool {
        self.systems.contains(system)
    }

    /// Whether it ever keeps a pair apart.
    pub fn is_selective(&self) -> bool {
        !self.only_with.is_empty() || !self.never_with.is_empty()
    }

    fn admits(&self, other: Option<&Self>) -> bool {
        match other.map(|other| &other.systems).filter(|systems| !systems.is_empty()) {
            None => self.only_with.is_empty() || self.admits_the_systemless,
            Some(systems) if self.only_with.is_empty() => self.never_with.is_disjoint(systems),
            Some(systems) => !self.only_with.is_disjoint(systems),
        }
    }

    /// Either side can refuse.
    pub fn allows_pair(a: Option<&Self>, b: Option<&Self>) -> bool {
        a.is_none_or(|a| a.admits(b)) && b.is_none_or(|b| b.admits(a))
    }
}
