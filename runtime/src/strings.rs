//! Numbers as strings of bits: how they are stored, owned, read and appended to.

mod append;
mod bytes;
mod funnel;
mod guard;
mod heap;
pub mod layout;
mod number;
mod oracle;
mod text;
mod value;
mod view;

pub use guard::match_prefixes;
pub use heap::Heap;
pub(crate) use heap::{release, retain};
pub use number::Number;
pub use oracle::{NO_ORACLES, Oracles};
pub use text::{Text, TextBuilder};
pub use value::Value;
pub use view::View;
