//! Long arithmetic on *limbs*: digits in base B = 2^64, in a slice, least significant first.
//!
//! Nothing here knows how strings are stored. Working space and time count against a meter. This is
//! written here because the crate can have no dependencies: see its manifest.

#[cfg(target_arch = "x86_64")]
mod adx;
#[cfg(target_arch = "x86_64")]
mod barrett;
mod divide;
mod divider;
mod field;
mod gcd;
#[cfg(target_arch = "x86_64")]
mod ifma;
mod multiply;
mod reciprocal;
mod root;
mod rows;
mod transform;

pub(crate) use divider::Divider;
pub(crate) use gcd::{gcd, gcd_of_doubles};
pub(crate) use multiply::multiply;
pub(crate) use reciprocal::WordDivisor;
pub(crate) use root::root;
pub(crate) use transform::Transform;

/// The lengths in limbs at which one algorithm takes over from another.
#[cfg(test)]
pub(crate) mod thresholds {
    pub use super::divide::RECURSIVE_DIVISION;
    pub use super::multiply::{KARATSUBA, KARATSUBA_ON_VECTORS, TRANSFORM, TRANSFORM_ON_VECTORS, VECTORS};
}
