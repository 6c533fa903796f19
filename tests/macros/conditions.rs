//! Every attribute that the macros read may be under `cfg_attr`. `test` stands for a condition that
//! holds, and `not(test)` for one that does not.

use std::panic::Location;
use std::sync::Arc;

use weakref_core::{Proxy, ReferenceError, Slot, Weakrefable, new, proxied, weakrefable};

use crate::assert_death_is_reported;

#[weakrefable]
struct Label(&'static str);

#[proxied]
impl Label {
    #[cfg_attr(test, proxied(skip))]
    fn borrowed(&self) -> &str {
        self.0
    }

    #[cfg_attr(test, inline, cfg_attr(test, weakref_core::proxied(skip), track_caller))]
    fn nested(&self) -> (&str, u32) {
        (self.0, Location::caller().line())
    }

    #[cfg_attr(test, cfg_attr(not(test), proxied(skip)))]
    fn length(&self, #[cfg_attr(test, cfg(not(test)))] absent: NoSuchType) -> usize {
        self.0.len()
    }

    #[cfg_attr(test, cfg(not(test)))]
    fn absent(&mut self) -> NoSuchType {}

    fn absent_inside(&mut self) -> NoSuchType {
        #![cfg(not(test))]
    }

    #[cfg_attr(not(test), cfg(not(test)))]
    #[cfg_attr(test, track_caller)]
    fn caller(&self) -> (&'static str, u32) {
        (self.0, Location::caller().line())
    }
}

#[test]
fn skip_applies_only_while_its_condition_holds() {
    let label = new!(Label("tag"));
    assert_eq!((label.borrowed(), Proxy::new(&label).length()), ("tag", Ok(3)));
}

#[test]
fn attributes_beside_a_skip_stay_on_the_method() {
    assert_eq!(new!(Label("tag")).nested(), ("tag", line!()));
}

#[test]
fn conditional_track_caller_sees_through_the_proxy() {
    let label = new!(Label("tag"));
    assert_eq!(Proxy::new(&label).caller(), Ok(("tag", line!())));
}

#[test]
fn stand_in_has_only_the_bounds_of_methods_that_it_forwards() {
    #[proxied(impl_trait)]
    trait Source {
        #[cfg(not(test))]
        type Error;

        #[cfg(not(test))]
        fn absent(&self) -> Result<u8, Self::Error>;

        #[cfg_attr(test, proxied(skip))]
        fn kind(&self) -> Result<&'static str, ReferenceError>
        where
            Self: Sized,
        {
            Ok("default")
        }

        #[cfg_attr(not(test), proxied(skip))]
        fn name(&self) -> Result<&'static str, ReferenceError>;
    }
    trait WeakSource: Source + Weakrefable {}
    impl WeakSource for Label {}
    impl Source for Label {
        fn kind(&self) -> Result<&'static str, ReferenceError> {
            Ok("label")
        }
        fn name(&self) -> Result<&'static str, ReferenceError> {
            Ok(self.0)
        }
    }

    let source: Arc<dyn WeakSource> = new!(Label("tag"));
    let proxy = Proxy::new(&source);
    assert_eq!((proxy.kind(), proxy.name()), (Ok("default"), Ok("tag")));
}

#[test]
fn stacked_attributes_all_see_a_skip() {
    use weakref_core::proxied as renamed;

    #[proxied]
    #[renamed(local, name = LocalNamed)]
    #[proxied(name = Again)]
    trait Named {
        fn length(&self) -> usize {
            self.name().len() + self.title().len()
        }

        #[proxied(skip)]
        fn name(&self) -> &str;

        #[cfg_attr(test, proxied(skip))]
        fn title(&self) -> &str {
            self.name()
        }
    }
    impl Named for Label {
        fn name(&self) -> &str {
            self.0
        }
    }

    let label = new!(Label("tag"));
    let proxy = Proxy::new(&label);
    assert_eq!((NamedProxyExt::length(&proxy), Again::length(&proxy)), (Ok(6), Ok(6)));
}

#[test]
fn mark_that_is_on_declares_the_slot() {
    #[weakrefable]
    struct Marked(#[cfg_attr(test, cfg_attr(test, weakref))] Slot);

    #[weakrefable]
    struct Derived {
        #[cfg_attr(not(test), weakref)]
        #[cfg_attr(test, weakref(base))]
        base: Marked,
    }

    assert_death_is_reported(Arc::new(Derived { base: Marked(Slot::new()) }));
}

#[test]
fn slot_is_injected_if_the_declared_one_is_off() {
    #[weakrefable]
    struct Unmarked(#[cfg_attr(not(test), weakref(base))] Label);

    #[weakrefable]
    struct Absent {
        #[cfg_attr(test, cfg(not(test)))]
        __weakref__: NoSuchType,
    }

    let unmarked = new!(Unmarked(Label("tag", Slot::new())));
    assert_eq!(unmarked.0.0, "tag");
    assert_death_is_reported(unmarked);
    assert_death_is_reported(new!(Absent {}));
}
