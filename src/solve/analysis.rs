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
    /// `Inclusion` for small sets and `Conditional` for large ones, in almost linear time.
    Bounded,
    /// `Bounded`, counting a body only once it is called.
    BoundedReach,
    /// `Inclusion`, with let-bound functions copied at each use.
    InclusionPoly,
}

/// From the sharpest to the coarsest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Method {
    Inclusion,
    Bounded,
    Conditional,
    Equality,
}

impl Analysis {
    /// Every analysis: the ladder from the sharpest to the coarsest, and then the polymorphic ones.
    pub const ALL: &[Analysis] = &[
        Self::InclusionReach,
        Self::Inclusion,
        Self::BoundedReach,
        Self::Bounded,
        Self::ConditionalReach,
        Self::Conditional,
        Self::EqualityReach,
        Self::Equality,
        Self::EqualityPoly,
        Self::EqualityPolyrec,
        Self::InclusionPoly,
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
            Self::Bounded => "bounded",
            Self::BoundedReach => "bounded+reach",
            Self::InclusionPoly => "inclusion+poly",
        }
    }

    /// Whether this analysis's answer lies within `other`'s, at every point of every program.
    pub fn is_within(self, other: Analysis) -> bool {
        match other {
            Self::EqualityPolyrec | Self::InclusionPoly => self == other,
            // `inclusion+poly` may share a definition that this one copies.
            Self::EqualityPoly => matches!(self, Self::EqualityPoly | Self::EqualityPolyrec),
            _ => self.method() <= other.method() && (self.has_reach() || !other.has_reach()),
        }
    }

    pub(super) fn method(self) -> Method {
        match self {
            Self::Inclusion | Self::InclusionReach | Self::InclusionPoly => Method::Inclusion,
            Self::Bounded | Self::BoundedReach => Method::Bounded,
            Self::Conditional | Self::ConditionalReach => Method::Conditional,
            Self::Equality | Self::EqualityReach | Self::EqualityPoly | Self::EqualityPolyrec => {
                Method::Equality
            }
        }
    }

    pub(crate) fn is_polymorphic(self) -> bool {
        matches!(self, Self::EqualityPoly | Self::EqualityPolyrec | Self::InclusionPoly)
    }

    /// The same analysis with no definition copied.
    pub(crate) fn monomorphic(self) -> Analysis {
        match self {
            Self::EqualityPoly | Self::EqualityPolyrec => Self::Equality,
            Self::InclusionPoly => Self::Inclusion,
            _ => self,
        }
    }

    pub(crate) fn is_bounded(self) -> bool {
        self.method() == Method::Bounded
    }

    /// Whether its answer is one partition of the variables into classes.
    pub(crate) fn unifies(self) -> bool {
        self.method() >= Method::Conditional && !self.is_polymorphic()
    }

    /// The inclusion analysis that treats bodies as this one does.
    pub(crate) fn inclusion(self) -> Analysis {
        if self.has_reach() { Self::InclusionReach } else { Self::Inclusion }
    }

    /// The bounded analysis that treats bodies as this one does.
    pub(crate) fn bounded(self) -> Analysis {
        if self.has_reach() { Self::BoundedReach } else { Self::Bounded }
    }

    pub(crate) fn has_reach(self) -> bool {
        matches!(
            self,
            Self::InclusionReach | Self::BoundedReach | Self::ConditionalReach | Self::EqualityReach
        )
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
