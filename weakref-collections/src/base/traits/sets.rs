macro_rules! set_traits {
    ($name:ident, $strong:ident, [$($member:tt)*]) => {
        const _: () = {
            use std::cmp::Ordering;

            use crate::traits::sets::set_operator;
            use crate::traits::{build_and_join, clone_into, collect_from, iterate, print_as, serialize_as};

            build_and_join!($name<T: ?Sized>);
            clone_into!(impl[T: $($member)* + ?Sized] $name<T, S>, |set| Self::with_hasher(set.hasher.clone()));
            iterate!(impl[T: Weakrefable + ?Sized] $name<T, S>, $strong<T>, []);
            print_as!(impl[T: Weakrefable + ?Sized] $name<T>, debug_set, |set| set.iter());
            serialize_as!(impl[T: Weakrefable + ?Sized] $name<T>, collect_seq, |member| &**member);
            collect_from!(impl[T: $($member)* + ?Sized] $name<T, S>, |set, value: $strong<T>| set.insert(&value));
            collect_from!(
                impl['a, T: $($member)* + ?Sized] $name<T, S>,
                |set, value: &'a $strong<T>| set.insert(value)
            );
            set_operator!($name $strong [$($member)*]:
                BitAnd bitand intersection, BitAndAssign bitand_assign intersection_update);
            set_operator!($name $strong [$($member)*]:
                Sub sub difference, SubAssign sub_assign difference_update);
            set_operator!($name $strong [$($member)*]:
                BitXor bitxor symmetric_difference, BitXorAssign bitxor_assign symmetric_difference_update);

            /// Compares the live members.
            impl<T: $($member)* + ?Sized, S: BuildHasher> PartialEq for $name<T, S> {
                fn eq(&self, other: &Self) -> bool {
                    self.is_superset(other) && other.is_superset(self)
                }
            }

            impl<T: $($member)* + ?Sized, S: BuildHasher> Eq for $name<T, S> {}

            /// Orders by inclusion: `<=` is a subset and `<` a strict one.
            impl<T: $($member)* + ?Sized, S: BuildHasher> PartialOrd for $name<T, S> {
                fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                    match (self.is_superset(other), other.is_superset(self)) {
                        (true, true) => Some(Ordering::Equal),
                        (true, false) => Some(Ordering::Greater),
                        (false, true) => Some(Ordering::Less),
                        (false, false) => None,
                    }
                }
            }
        };
    };
}
pub(crate) use set_traits;

macro_rules! set_operator {
    (
        $name:ident $strong:ident [$($member:tt)*]:
        $operator:ident $method:ident $make:ident,
        $assign:ident $assign_method:ident $update:ident
    ) => {
        impl<T, S, I> std::ops::$operator<I> for &$name<T, S>
        where
            T: $($member)* + ?Sized,
            S: BuildHasher + Clone,
            I: IntoIterator<Item: Borrow<$strong<T>>>,
        {
            type Output = $name<T, S>;

            fn $method(self, other: I) -> $name<T, S> {
                self.$make(other)
            }
        }

        impl<T, S, I> std::ops::$assign<I> for $name<T, S>
        where
            T: $($member)* + ?Sized,
            S: BuildHasher,
            I: IntoIterator<Item: Borrow<$strong<T>>>,
        {
            fn $assign_method(&mut self, other: I) {
                self.$update(other);
            }
        }
    };
}
pub(crate) use set_operator;
