//! What the two sets share: everything but how a member is sought.

macro_rules! set {
    ($name:ident, $probe:ident, [$($member:tt)*]) => {
        basics!($name<T: ?Sized> where [T: Weakrefable]);

        impl<T: $($member)* + ?Sized, S: BuildHasher> $name<T, S> {
            /// Whether `value` is a member.
            #[inline]
            pub fn contains(&self, value: &T) -> bool {
                self.table.seek(&$probe::new(value), &self.hasher, |_, _| Some(())).is_some()
            }

            /// Adds `value` unless it is a member already, and tells whether it did.
            #[doc(alias = "add")]
            #[inline]
            pub fn insert(&self, value: &Arc<T>) -> bool {
                add(&self.table, &$probe::new(&**value), &self.hasher, value)
            }

            /// Removes `value`, and tells whether it was a member.
            #[doc(alias = "discard")]
            pub fn remove(&self, value: &T) -> bool {
                let probe = $probe::new(value);
                self.table.remove(probe.hash(&self.hasher), |stored| probe.matches(stored)).is_some()
            }
        }

        impl<T: Weakrefable + ?Sized, S> $name<T, S> {
            /// Iterates over the live members.
            pub fn iter(&self) -> Iter<'_, Arc<T>> {
                self.table.keys()
            }

            /// Removes some live member and gives it.
            pub fn pop(&self) -> Option<Arc<T>> {
                self.table.pop(Weak::clone).map(|(member, ())| member)
            }

            /// Removes the live members for which `keep` is false. It runs outside every lock.
            pub fn retain(&self, mut keep: impl FnMut(&Arc<T>) -> bool) {
                for stop in self.table.walk() {
                    let Some(Some(member)) = stop.read(|member, _| member.upgrade()) else { continue };
                    if !keep(&member) {
                        stop.remove_if(|stored, _| $crate::probe::is_weak_of(stored, &member));
                    }
                }
            }
        }

        /// The clone holds the same members weakly.
        impl<T: $($member)* + ?Sized, S: BuildHasher + Clone> Clone for $name<T, S> {
            fn clone(&self) -> Self {
                let clone = Self::with_hasher(self.hasher.clone());
                clone.extend(self);
                clone
            }
        }

        iterate_and_print!(impl[T: Weakrefable + ?Sized] $name<T>, Arc<T>, debug_set);
        collect_from!(impl[T: $($member)* + ?Sized] $name<T, S>, |set, value: Arc<T>| set.insert(&value));
        collect_from!(
            impl['a, T: $($member)* + ?Sized] $name<T, S>,
            |set, value: &'a Arc<T>| set.insert(value)
        );
    };
}
pub(super) use set;
