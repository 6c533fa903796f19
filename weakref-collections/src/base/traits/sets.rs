use std::borrow::Borrow;
use std::cmp::Ordering;
use std::fmt::Debug;
use std::hash::BuildHasher;

use super::debug::name_by;
use super::{clone, collect_from, iterate, print_as, serialize_as};
use crate::base::bounds::AsKey;
use crate::base::{BaseIntoIter, BaseIter, BaseSet};
use crate::entry::Compares;

clone!(impl[P: AsKey<(), W>, W: 'static, B: Compares<P::Target>] BaseSet<P, S, W, B>, (), where);
iterate!(impl['a, P: AsKey<(), W>, W: 'static, B, S] &'a BaseSet<P, S, W, B>, iter -> BaseIter<'a, P, P::Flavour>, P);
iterate!(impl[P: AsKey<(), W>, W: 'static, B, S] BaseSet<P, S, W, B>, drain -> BaseIntoIter<P, P::Flavour>, P);
print_as!(
    impl[P: AsKey<(), W> + Debug, S, W: 'static, B: 'static] BaseSet<P, S, W, B>,
    name_by::<B>("WeakSet", "WeakIdentitySet"), |set, f| set.table.print_keys(f)
);
serialize_as!(impl[P: AsKey<(), W>, S, W: 'static, B] BaseSet<P, S, W, B>, [P::Target], collect_seq, |member| &**member);
collect_from!(
    impl[P: AsKey<(), W>, S: BuildHasher, W: 'static, B: Compares<P::Target>] BaseSet<P, S, W, B>,
    |set, value: P| set.insert(&value)
);
collect_from!(
    impl['a, P: AsKey<(), W>, S: BuildHasher, W: 'static, B: Compares<P::Target>] BaseSet<P, S, W, B>,
    |set, value: &'a P| set.insert(value)
);

/// Compares the live members.
impl<P: AsKey<(), W>, S: BuildHasher, W: 'static, B: Compares<P::Target>> PartialEq
    for BaseSet<P, S, W, B>
{
    fn eq(&self, other: &Self) -> bool {
        self.is_superset(other) && other.is_superset(self)
    }
}

impl<P: AsKey<(), W>, S: BuildHasher, W: 'static, B: Compares<P::Target>> Eq
    for BaseSet<P, S, W, B>
{
}

/// Orders by inclusion: `<=` is a subset and `<` a strict one.
impl<P: AsKey<(), W>, S: BuildHasher, W: 'static, B: Compares<P::Target>> PartialOrd
    for BaseSet<P, S, W, B>
{
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        match (self.is_superset(other), other.is_superset(self)) {
            (true, true) => Some(Ordering::Equal),
            (true, false) => Some(Ordering::Greater),
            (false, true) => Some(Ordering::Less),
            (false, false) => None,
        }
    }
}

macro_rules! set_operator {
    ($operator:ident $method:ident $make:ident, $assign:ident $assign_method:ident $update:ident) => {
        impl<P: AsKey<(), W>, S, W: 'static, B> std::ops::$operator for &BaseSet<P, S, W, B>
        where
            S: BuildHasher + Clone,
            B: Compares<P::Target>,
        {
            type Output = BaseSet<P, S, W, B>;

            fn $method(self, other: Self) -> Self::Output {
                self.$make(other)
            }
        }

        impl<P: AsKey<(), W>, S, W: 'static, B, I> std::ops::$operator<I> for BaseSet<P, S, W, B>
        where
            S: BuildHasher + Clone,
            B: Compares<P::Target>,
            I: IntoIterator<Item: Borrow<P>>,
        {
            type Output = Self;

            fn $method(self, other: I) -> Self::Output {
                self.$make(other)
            }
        }

        impl<P: AsKey<(), W>, S, W: 'static, B, I> std::ops::$assign<I> for BaseSet<P, S, W, B>
        where
            S: BuildHasher,
            B: Compares<P::Target>,
            I: IntoIterator<Item: Borrow<P>>,
        {
            fn $assign_method(&mut self, other: I) {
                self.$update(other);
            }
        }
    };
}

set_operator!(BitAnd bitand intersection, BitAndAssign bitand_assign intersection_update);
set_operator!(Sub sub difference, SubAssign sub_assign difference_update);
set_operator!(BitXor bitxor symmetric_difference, BitXorAssign bitxor_assign symmetric_difference_update);
