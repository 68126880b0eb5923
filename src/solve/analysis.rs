//! The ladder of analyses.

use std::fmt;
use std::str::FromStr;

use crate::source::Error;

/// An analysis. Each has a name, such as `inclusion+reach`, which it prints as and parses from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Analysis {
    /// Palsberg's analysis: the least solution of the inclusions.
    Inclusion,
    /// Bondorf and Jørgensen's: equalities, but a load or store acts only once a value arrives.
    Conditional,
    /// Henglein's: copies unify, and a class has one variable for each field.
    Equality,
    /// `Inclusion`, counting a body only once it is called.
    InclusionReach,
    /// `Conditional`, counting a body only once it is called.
    ConditionalReach,
    /// `Equality`, counting a body only once it is called.
    EqualityReach,
    /// `Equality`, with let-bound functions instantiated at each use.
    EqualityPoly,
    /// `EqualityPoly`, with recursive uses instantiated too.
    EqualityPolyrec,
}

/// From the sharpest to the coarsest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Method {
    Inclusion,
    Conditional,
    Equality,
}

impl Analysis {
    /// Every analysis: the ladder from the sharpest to the coarsest, and then the polymorphic ones.
    pub const ALL: &[Analysis] = &[
        Self::InclusionReach,
        Self::Inclusion,
        Self::ConditionalReach,
        Self::Conditional,
        Self::EqualityReach,
        Self::Equality,
        Self::EqualityPoly,
        Self::EqualityPolyrec,
    ];

    /// The name on the command line and in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Inclusion => "inclusion",
            Self::Conditional => "conditional",
            Self::Equality => "equality",
            Self::InclusionReach => "inclusion+reach",
            Self::ConditionalReach => "conditional+reach",
            Self::EqualityReach => "equality+reach",
            Self::EqualityPoly => "equality+poly",
            Self::EqualityPolyrec => "equality+polyrec",
        }
    }

    /// Whether this analysis's answer lies within `other`'s, at every point of every program.
    pub fn is_within(self, other: Analysis) -> bool {
        match other {
            Self::EqualityPolyrec => self == other,
            Self::EqualityPoly => self.is_polymorphic(),
            _ => self.method() <= other.method() && (self.has_reach() || !other.has_reach()),
        }
    }

    pub(super) fn method(self) -> Method {
        match self {
            Self::Inclusion | Self::InclusionReach => Method::Inclusion,
            Self::Conditional | Self::ConditionalReach => Method::Conditional,
            Self::Equality | Self::EqualityReach | Self::EqualityPoly | Self::EqualityPolyrec => {
                Method::Equality
            }
        }
    }

    pub(crate) fn is_polymorphic(self) -> bool {
        matches!(self, Self::EqualityPoly | Self::EqualityPolyrec)
    }

    /// Whether its answer is one partition of the variables into classes.
    pub(crate) fn unifies(self) -> bool {
        self.method() != Method::Inclusion && !self.is_polymorphic()
    }

    /// The inclusion analysis that treats bodies as this one does.
    pub(crate) fn inclusion(self) -> Analysis {
        if self.has_reach() { Self::InclusionReach } else { Self::Inclusion }
    }

    pub(crate) fn has_reach(self) -> bool {
        matches!(self, Self::InclusionReach | Self::ConditionalReach | Self::EqualityReach)
    }
}

impl fmt::Display for Analysis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Analysis {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.iter().copied().find(|analysis| analysis.name() == name).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|analysis| analysis.name()).collect();
            Error::new(format!("no analysis is called `{name}`; choose from {}", names.join(", ")))
        })
    }
}
