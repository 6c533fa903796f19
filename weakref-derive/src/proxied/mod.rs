//! `#[proxied]`: makes the methods of an `impl` block or a trait callable on a proxy.

mod block;
mod check;
mod extension;
mod method;
mod opaque;
mod trait_impl;

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Ident, Path};

use self::block::{Block, Target};
use crate::errors::Errors;
use crate::flavour::Flavour;
use crate::options::{CratePath, read_each};

#[derive(Default)]
struct Options {
    krate: CratePath,
    flavour: Flavour,
    name: Option<Ident>,
    /// The word `impl_trait`, if it was given.
    impl_trait: Option<Path>,
}

impl Options {
    fn read(list: TokenStream, errors: &mut Errors) -> Self {
        let mut options = Self::default();
        read_each(list, errors, |option| {
            if option.path.is_ident("crate") {
                options.krate = CratePath::from_option(option)?;
            } else if option.path.is_ident("local") {
                options.flavour = Flavour::Local;
            } else if option.path.is_ident("name") {
                let name = option.value().and_then(|value| value.parse());
                let misspelt = |_| option.error("write `name = TraitName`, without quotes");
                options.name = Some(name.map_err(misspelt)?);
            } else if option.path.is_ident("impl_trait") {
                options.impl_trait = Some(option.path.clone());
            } else {
                return Err(option.error(
                    "unknown option; write `local`, `name = TraitName`, `impl_trait` or \
                    `crate = path` here, and `#[proxied(skip)]` on a method",
                ));
            }
            Ok(())
        });
        options
    }

    /// The module that has `Proxy` and `Weakrefable`.
    fn module(&self) -> TokenStream {
        self.flavour.module(&self.krate)
    }
}

pub(crate) fn attribute(option_list: TokenStream, item: TokenStream) -> TokenStream {
    let mut errors = Errors::default();
    let parsed = Block::parse(item.clone(), &mut errors);
    let Some(block) = errors.check(parsed) else {
        return quote!(#errors #item);
    };
    let options = Options::read(option_list, &mut errors);

    let generated = match (&block.target, &options.impl_trait) {
        (Target::TraitImpl(name), _) => {
            let message = "`#[proxied]` does not go on an impl of a trait; move it to the \
                trait's definition, or call the method through `proxy.with(..)`";
            errors.report(name, message);
            TokenStream::new()
        }
        (Target::Trait(header), Some(_)) => {
            trait_impl::expand(&block, header, &options, &mut errors)
        }
        (Target::Trait(header), None) => extension::for_trait(&block, header, &options),
        (Target::Type(ty), impl_trait) => {
            if let Some(option) = impl_trait {
                errors.report(option, "`impl_trait` is for a trait; remove it here");
            }
            let generated = extension::for_type(&block, ty, &options);
            errors.check(generated).unwrap_or_default()
        }
    };
    let item = &block.item;
    quote!(#errors #item #generated)
}
