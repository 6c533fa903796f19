//! Collections of pointers whose targets have no slot.

mod loading;
mod memory;
mod sweeping;
mod targets;

use super::collections::*;
use super::*;
