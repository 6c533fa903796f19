//! Fits one policy's collections to the models, and runs the scripts on them.
//!
//! The parent supplies `policy` and `impl_collection!`.

mod list;
mod maps;
mod sets;
mod stores;
mod tests;

use super::super::parts::Token;
use super::super::subjects::*;
use super::super::world::{Collection, Id, Site, Sweep, glance, react, trip};
use super::super::{Object, Strong};
use super::policy;
use crate::support::{Hashing, Load};

pub type ValueMap = policy::ValueMap<Token, Value, Hashing>;
pub type Cache = policy::Cache<Token, Value, Hashing>;
pub type KeyMap = policy::KeyMap<Value, Token, Hashing>;
pub type IdentityMap = policy::IdentityMap<Value, Token, Hashing>;
pub type KeyValueMap = policy::KeyValueMap<Value, Value, Hashing>;
pub type Set = policy::Set<Value, Hashing>;
pub type IdentitySet = policy::IdentitySet<Value, Hashing>;
pub type List = policy::List<Value>;

impl_collection!(ValueMap, Cache, KeyMap, IdentityMap, KeyValueMap, Set, IdentitySet, List);
