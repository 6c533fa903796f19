//! The cases that hold alike for `Arc` and for `Rc`.

mod bounds;
mod inference;
mod types;

use super::api::{Slotted, Weakrefable};
use super::{Portable, Strong, api, collections};

type Number = Slotted<u8>;

fn number(value: u8) -> Strong<Number> {
    Strong::new(Slotted::new(value))
}

trait Plugin: Weakrefable {
    fn id(&self) -> u8;
}

impl Plugin for Number {
    fn id(&self) -> u8 {
        **self
    }
}
