//! Set algebra. No step holds a lock while it reads the other side, which may be the same set.

macro_rules! algebra {
    ($name:ident, $probe:ident, [$($member:tt)*]) => {
        /// Set algebra. `other` is a set by reference, or anything else that yields `Arc`s or
        /// references to them. These work member by member, not atomically.
        impl<T: $($member)* + ?Sized, S: BuildHasher> $name<T, S> {
            /// This set's own objects that `other` has too, by address.
            fn shared_with(&self, other: impl IntoIterator<Item: Borrow<Arc<T>>>) -> HashMap<usize, Arc<T>> {
                let own = |value: &T| self.table.seek(&$probe::new(value), &self.hasher, |own, _| own.upgrade());
                let shared = other.into_iter().filter_map(|value| own(value.borrow()));
                shared.map(|member| (Arc::as_ptr(&member).addr(), member)).collect()
            }

            /// Whether `other` has every member of this set.
            #[doc(alias = "issubset")]
            pub fn is_subset(&self, other: impl IntoIterator<Item: Borrow<Arc<T>>>) -> bool {
                let shared = self.shared_with(other);
                self.iter().all(|member| shared.contains_key(&Arc::as_ptr(&member).addr()))
            }

            /// Whether this set has everything in `other`.
            #[doc(alias = "issuperset")]
            pub fn is_superset(&self, other: impl IntoIterator<Item: Borrow<Arc<T>>>) -> bool {
                other.into_iter().all(|value| self.contains(value.borrow()))
            }

            /// Whether this set has nothing in `other`.
            #[doc(alias = "isdisjoint")]
            pub fn is_disjoint(&self, other: impl IntoIterator<Item: Borrow<Arc<T>>>) -> bool {
                !other.into_iter().any(|value| self.contains(value.borrow()))
            }

            /// Keeps only the members that `other` has too, as `&=` does.
            pub fn intersection_update(&self, other: impl IntoIterator<Item: Borrow<Arc<T>>>) {
                let shared = self.shared_with(other);
                self.retain(|member| shared.contains_key(&Arc::as_ptr(member).addr()));
            }

            /// Removes everything in `other`, as `-=` does.
            pub fn difference_update(&self, other: impl IntoIterator<Item: Borrow<Arc<T>>>) {
                for value in other {
                    self.remove(value.borrow());
                }
            }

            /// Removes what both have and adds the rest of `other`, as `^=` does.
            pub fn symmetric_difference_update(&self, other: impl IntoIterator<Item: Borrow<Arc<T>>>) {
                let (shared, new): (Vec<_>, Vec<_>) =
                    other.into_iter().partition(|value| self.contains(value.borrow()));
                self.difference_update(shared);
                self.extend(new.iter().map(Borrow::<Arc<T>>::borrow));
            }
        }

        /// Set algebra that makes a new weak set.
        impl<T: $($member)* + ?Sized, S: BuildHasher + Clone> $name<T, S> {
            /// What either has, as `|` gives. Of two equal objects it holds this set's.
            #[must_use]
            pub fn union(&self, other: impl IntoIterator<Item: Borrow<Arc<T>>>) -> Self {
                let union = self.clone();
                for value in other {
                    union.insert(value.borrow());
                }
                union
            }

            /// What both have, as `&` gives. Of two equal objects it holds `other`'s, as Python does.
            #[must_use]
            pub fn intersection(&self, other: impl IntoIterator<Item: Borrow<Arc<T>>>) -> Self {
                let shared = other.into_iter().filter(|value| self.contains(value.borrow()));
                Self::with_hasher(self.hasher.clone()).union(shared)
            }

            /// What only this set has, as `-` gives.
            #[must_use]
            pub fn difference(&self, other: impl IntoIterator<Item: Borrow<Arc<T>>>) -> Self {
                let difference = self.clone();
                difference.difference_update(other);
                difference
            }

            /// What just one of the two has, as `^` gives.
            #[must_use]
            pub fn symmetric_difference(&self, other: impl IntoIterator<Item: Borrow<Arc<T>>>) -> Self {
                let difference = self.clone();
                difference.symmetric_difference_update(other);
                difference
            }
        }

        algebra::operator!($name [$($member)*]: BitAnd bitand intersection, BitAndAssign bitand_assign intersection_update);
        algebra::operator!($name [$($member)*]: Sub sub difference, SubAssign sub_assign difference_update);
        algebra::operator!($name [$($member)*]: BitXor bitxor symmetric_difference, BitXorAssign bitxor_assign symmetric_difference_update);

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
}
pub(super) use algebra;

macro_rules! operator {
    (
        $name:ident [$($member:tt)*]:
        $operator:ident $method:ident $make:ident,
        $assign:ident $assign_method:ident $update:ident
    ) => {
        impl<T, S, I> ops::$operator<I> for &$name<T, S>
        where
            T: $($member)* + ?Sized,
            S: BuildHasher + Clone,
            I: IntoIterator<Item: Borrow<Arc<T>>>,
        {
            type Output = $name<T, S>;

            fn $method(self, other: I) -> $name<T, S> {
                self.$make(other)
            }
        }

        impl<T, S, I> ops::$assign<I> for $name<T, S>
        where
            T: $($member)* + ?Sized,
            S: BuildHasher,
            I: IntoIterator<Item: Borrow<Arc<T>>>,
        {
            fn $assign_method(&mut self, other: I) {
                self.$update(other);
            }
        }
    };
}
pub(super) use operator;
