//! Lint attributes mean the same with the macros as without. A regression is a compile error.

#![deny(warnings, unfulfilled_lint_expectations)]

use weakref_core::{Proxy, Slot, Weakrefable, new, proxied, weakrefable};

#[weakrefable]
struct Meter(u8);

#[proxied]
impl Meter {
    #[expect(dead_code)]
    fn unused(&self) -> u8 {
        self.0
    }

    #[expect(unused, reason = "a group that has `dead_code` in it")]
    pub(crate) fn unused_by_group(&self) -> u8 {
        self.0
    }

    #[cfg_attr(test, expect(dead_code))]
    pub fn unused_in_tests(&self) -> u8 {
        self.0
    }

    #[cfg_attr(test, expect(non_snake_case))]
    fn outer(&self, Step: u8) -> u8 {
        self.0 + Step
    }

    fn inner(&self, Step: u8) -> u8 {
        #![expect(non_snake_case)]
        self.0 + Step
    }

    fn on_parameter(&self, #[expect(non_snake_case)] Step: u8) -> u8 {
        self.0 + Step
    }

    #[cfg_attr(test, deprecated)]
    fn old(&self) -> u8 {
        self.0
    }
}

#[proxied(name = Unused)]
#[expect(dead_code)]
impl Meter {
    fn in_an_unused_block(&self) -> u8 {
        self.0
    }
}

#[proxied(name = Lenient)]
impl Meter {
    #![allow(dead_code, non_snake_case)]

    #[expect(dead_code)]
    fn in_a_lenient_block(&self, Step: u8) -> u8 {
        self.0 + Step
    }
}

#[proxied]
trait Gauge {
    fn level(&self) -> u8;

    #[expect(dead_code)]
    fn unused(&self) {}
}

impl Gauge for Meter {
    fn level(&self) -> u8 {
        self.0
    }
}

#[test]
fn excused_methods_are_forwarded() {
    let meter = new!(Meter(1));
    let proxy = Proxy::new(&meter);
    assert_eq!([proxy.outer(1), proxy.inner(1), proxy.on_parameter(1)], [Ok(2); 3]);
    #[expect(deprecated)]
    let old = proxy.old();
    assert_eq!(old, proxy.level());
}

#[deprecated]
#[derive(Weakrefable)]
struct Old(#[weakref] Slot);

#[deprecated]
type OldNumber = u8;

#[deprecated]
trait OldBound {}

#[weakrefable]
#[expect(dead_code)]
struct NeverMade;

#[derive(Weakrefable)]
#[expect(dead_code)]
struct WithOldBase(
    #[weakref(base)]
    #[expect(deprecated)]
    Old,
);

#[weakrefable(debug)]
#[expect(dead_code, deprecated)]
struct WithOldBound<T: OldBound>(T);

#[weakrefable]
#[derive(serde::Deserialize)]
#[allow(dead_code, deprecated)]
struct WithOldField(OldNumber);

#[test]
fn unread_field_is_still_unread() {
    #[weakrefable(debug)]
    struct Unread {
        #[expect(dead_code)]
        value: u8,
    }
    assert_eq!(format!("{:?}", new!(Unread { value: 1 })), "Unread { value: 1 }");
}
