//! Typed `u32` ids.

/// Declares an id type that indexes `cranelift_entity`'s tables.
macro_rules! id {
    ($(#[$doc:meta])* $visibility:vis $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name(u32);
        cranelift_entity::entity_impl!($name);
    };
}
pub(crate) use id;
