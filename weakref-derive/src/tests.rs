//! What the `local` option makes each macro name.

use proc_macro2::TokenStream;
use quote::quote;

use crate::flavour::Flavour;
use crate::{new, proxied, weakrefable};

/// Checks for each `wanted` fragment, ignoring spaces, and that nothing thread-safe is named.
#[track_caller]
fn assert_is_local(output: &TokenStream, wanted: &[&str]) {
    let text = output.to_string().replace(' ', "");
    for fragment in wanted {
        assert!(text.contains(&fragment.replace(' ', "")), "no `{fragment}` in {output}");
    }
    let thread_safe = ["w::Slot", "w::Proxy", "w::Weakrefable,", "Send", "Sync", "Arc", "Checked"];
    for fragment in thread_safe {
        assert!(!text.contains(fragment), "`{fragment}` in {output}");
    }
}

#[test]
fn attribute_injects_a_local_slot_and_tells_the_derive() {
    let item = quote! { struct Node(Rc<u8>); };
    let output = weakrefable::attribute(quote!(local, crate = w), item);
    assert_is_local(&output, &["w::local::Slot", "#[weakref(crate = w, local)]"]);
}

#[test]
fn injecting_derive_reads_the_option() {
    let item = quote! { #[weakref(local, crate = w)] struct Node; };
    let output = weakrefable::injecting_derive(quote!(Weakrefable), item);
    assert_is_local(&output, &["__weakref__: w::local::Slot", "#[weakref(crate = w, local)]"]);
}

#[test]
fn derive_implements_the_local_trait_with_no_check() {
    let output = weakrefable::derive(quote! {
        #[weakref(local, crate = w)]
        struct Node { parent: Rc<Node>, __weakref__: Slot }
    });
    assert_is_local(&output, &["impl w::local::Weakrefable for Node {", "IsSlot<w::local::Slot>"]);
}

#[test]
fn generic_struct_needs_only_a_local_base_and_to_be_static() {
    let output = weakrefable::derive(quote! {
        #[weakref(local, crate = w)]
        struct Node<B>(#[weakref(base)] B);
    });
    assert_is_local(&output, &["where Self: 'static, B: w::local::Weakrefable {"]);
}

#[test]
fn deserialized_newtype_gets_its_own_kind_of_slot() {
    let output = weakrefable::hide_slot(quote! {
        #[weakref_serde(w, Deserialize)]
        struct Id(u8, w::local::Slot);
    });
    assert_is_local(&output, &["1: <w::local::Slot>::new()"]);
}

#[test]
fn new_makes_an_rc() {
    let output = new::expand(quote!(w, Id(5)), Flavour::Local);
    assert_is_local(&output, &["w::__private::Rc::new(Id(5, w::local::Slot::new()))"]);
}

#[test]
fn proxied_extends_the_local_proxy() {
    let item = quote! { impl Node { fn open(self: &Rc<Self>) {} } };
    let output = proxied::attribute(quote!(local, crate = w), item);
    assert_is_local(&output, &["for w::local::Proxy<Node>", "<Node>::open::<>(&__referent,)"]);
}

#[test]
fn proxied_implements_a_trait_for_the_local_proxy() {
    let item = quote! { trait Store { fn close(self: Rc<Self>) -> io::Result<()>; } };
    let output = proxied::attribute(quote!(local, impl_trait, crate = w), item);
    assert_is_local(&output, &["Store for w::local::Proxy<", "self: w::__private::Rc<Self>"]);
}

#[test]
fn receiver_of_the_other_flavour_is_refused() {
    let expand = |options, pointer| {
        let item = quote! { impl Node { fn open(self: #pointer<Self>) {} } };
        proxied::attribute(options, item).to_string()
    };
    assert!(expand(quote!(local), quote!(Arc)).contains("a local proxy has only an `Rc`"));
    assert!(expand(quote!(), quote!(Rc)).contains("write `#[proxied(local)]`"));
}
