use super::BaseSet;
use crate::base::bounds::AsKey;
use crate::base::common::whole_table_methods;
use crate::base::{BaseIntoIter, BaseIter};
use crate::pointer::{Pointer, Swept};

whole_table_methods!(
    impl[P: Pointer, W: 'static, B] BaseSet<P, _, W, B>, [], [P: AsKey<(), W>],
    swept impl[P: Pointer, B] [P: AsKey<(), Swept>]
);

impl<P: Pointer, S, W: 'static, B> BaseSet<P, S, W, B> {
    /// Iterates over the live members.
    #[inline]
    pub fn iter(&self) -> BaseIter<'_, P, P::Flavour>
    where
        P: AsKey<(), W>,
    {
        BaseIter(self.table.keys())
    }

    /// Runs `visit` on each live member. It is several times faster than [`iter`](Self::iter).
    ///
    /// `visit` runs under a lock. Objects that it drops have their removals and callbacks put off, and one
    /// that it has visited may be kept alive until this returns.
    ///
    /// # Panics
    ///
    /// If `visit` uses this set.
    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(&P))
    where
        P: AsKey<(), W>,
    {
        self.table.for_each(|member, ()| visit(member));
    }

    /// Removes some live member and gives it.
    pub fn pop(&self) -> Option<P>
    where
        P: AsKey<(), W>,
    {
        self.table.pop().map(|(member, ())| member)
    }

    /// Removes the live members for which `keep` is false. It runs outside every lock.
    pub fn retain(&self, mut keep: impl FnMut(&P) -> bool)
    where
        P: AsKey<(), W>,
    {
        self.extract_if(|member| !keep(member)).for_each(drop);
    }

    /// Removes and yields the live members for which `test` is true, as the iterator reaches them.
    ///
    /// `test` runs outside every lock.
    pub fn extract_if(&self, test: impl FnMut(&P) -> bool) -> impl Iterator<Item = P>
    where
        P: AsKey<(), W>,
    {
        self.table.extract_keys(test)
    }

    /// Removes every member now, and gives the live ones.
    ///
    /// The iterator holds the objects weakly, and skips those that die before their turn.
    pub fn drain(&self) -> BaseIntoIter<P, P::Flavour>
    where
        P: AsKey<(), W>,
    {
        BaseIntoIter(self.table.drain(|(member, ())| member))
    }
}
