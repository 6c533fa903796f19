use super::BaseKeyMap;
use crate::base::bounds::{AsKey, Values};
use crate::base::common::{map_methods, whole_table_methods};
use crate::base::{BaseIntoIter, BaseIter};
use crate::flavour::Fits;
use crate::opted_in::OptedIn;
use crate::pointer::{Pointer, Swept, Watched};

whole_table_methods!(
    impl[P: Pointer, V, W: 'static, B, H: Values<V, W>] BaseKeyMap<P, V, _, W, B, H>,
    [V: Fits<P::Flavour>], [P: AsKey<V, W, H>],
    swept impl[P: Pointer, V, B, H: Values<V, Swept>] [P: AsKey<V, Swept, H>]
);
map_methods!(
    impl[P: Pointer, V: Fits<P::Flavour>, W: 'static, B, H: Values<V, W>] BaseKeyMap<P, V, S, W, B, H>,
    (P, V), [P: AsKey<V, W, H>], []
);

impl<P: Pointer, V: Fits<P::Flavour>, S, B, H: Values<V, Watched>>
    BaseKeyMap<P, V, S, Watched, B, H>
{
    /// Iterates over the shared refs of the live entries' keys.
    #[doc(alias("keyrefs", "iterkeyrefs"))]
    pub fn key_refs(&self) -> BaseIter<'_, P::Ref, P::Flavour>
    where
        P: AsKey<V, Watched, H> + OptedIn,
    {
        BaseIter(self.table.key_refs())
    }
}
