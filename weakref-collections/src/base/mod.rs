//! The structs that every collection is an alias of. Their pages list the methods.
//!
//! Write the aliases in your code: those of the [crate root](crate) for `Arc`, of
//! [`local`](crate::local) for `Rc`, of [`generic`](crate::generic) for either, and of
//! [`swept`](crate::swept) for types that have not opted in. The names here are what the compiler prints.
//!
//! | Parameter | Stands for |
//! |---|---|
//! | `P`, `Q` | the whole pointer to an object that is held weakly: `Arc<T>` or `Rc<T>` |
//! | `K`, `V` | a key or value that the map owns |
//! | `S` | the hasher |
//! | `F` | `Arc` or `Rc` without a target: `Threaded` or `Local` |
//! | `W` | whether a slot reports deaths or the dead are swept: `Eager` or `Swept` |
//! | `B` | how weak keys are compared: `ByEq` or `ByAddress` |
//! | `H` | how a map holds its values: `OwnedValues`, `WeakValues` or `SoftCacheValues` |
//!
//! The bounds [`AsValue`], [`AsKey`] and [`AsMember`] on the methods all say the same: that the object's type
//! has opted in, unless the collection is swept, and that with `Arc` everything is `Send + Sync`. A swept
//! list asks for neither.

// Those bounds are on the methods and not on their `impl` blocks, because only then does the compiler
// show `Weakrefable`'s advice. That on the owned half is on the block, so that a user's own method of the
// same name is found where ours cannot apply. Set algebra has the bounds of its operators, on the block too.

pub(crate) mod bounds;
mod common;
mod iter;
mod key_map;
mod list;
mod set;
mod signal;
mod traits;
mod value_map;

pub use crate::list::AsMember;
pub use bounds::{AsKey, AsValue};
pub use iter::{BaseIntoIter, BaseIter};
pub use key_map::BaseKeyMap;
pub use list::{BaseList, ListIntoIter, ListIter};
pub use set::BaseSet;
pub use signal::BaseSignal;
pub(crate) use traits::debug::print_name;
pub use value_map::BaseValueMap;
