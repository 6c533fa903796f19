//! The rules that hold for both pointers, watched or swept.

mod cache;
mod for_each;
mod list;
mod recursion;
mod twins;

use super::*;

type ValueMap = collections::ValueMap<u32, Object>;
type Cache = collections::Cache<u32, Object>;
type KeyMap = collections::KeyMap<Object, u32>;
type IdentityMap = collections::IdentityMap<Object, u32>;
type KeyValueMap = collections::KeyValueMap<Object, Object>;
type Set = collections::Set<Object>;
type IdentitySet = collections::IdentitySet<Object>;
