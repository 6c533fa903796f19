//! A collection's members die inside its own operations, and their finalizers use it.
//!
//! With a `RefCell` around a table, any of these would end in a `BorrowMutError`.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::hash::{BuildHasher, DefaultHasher, Hash, Hasher};
use std::pin::pin;
use std::rc::Rc;

use weakref_collections::local::{
    Signal, Subscription, WeakIdentityMap, WeakIdentitySet, WeakKeyMap, WeakKeyValueMap, WeakSet,
    WeakValueMap,
};
use weakref_core::local::{Slotted, finalize};

use crate::slotted;
use crate::support::{Counter, finish, unraisable_during};

/// The kinds of the user's code that an operation runs.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Site {
    Hash,
    Eq,
    Clone,
    Debug,
    Drop,
    Closure,
}

const SITES: [Site; 6] =
    [Site::Hash, Site::Eq, Site::Clone, Site::Debug, Site::Drop, Site::Closure];
const VICTIM_COUNT: usize = 4;

type Object = Slotted<Token>;

thread_local! {
    static ARMED: Cell<Option<Site>> = const { Cell::new(None) };
    /// The only owners of some members.
    static VICTIMS: RefCell<Vec<Rc<Object>>> = const { RefCell::new(Vec::new()) };
}

fn strike(site: Site) {
    if ARMED.get() == Some(site) {
        drop(VICTIMS.with_borrow_mut(Vec::pop));
    }
}

/// For a closure to return through.
fn struck<T>(result: T) -> T {
    strike(Site::Closure);
    result
}

struct Token(usize);

impl Hash for Token {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl PartialEq for Token {
    fn eq(&self, other: &Self) -> bool {
        strike(Site::Eq);
        self.0 == other.0
    }
}

impl Eq for Token {}

impl Clone for Token {
    fn clone(&self) -> Self {
        strike(Site::Clone);
        Self(self.0)
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        strike(Site::Debug);
        self.0.fmt(f)
    }
}

impl Drop for Token {
    fn drop(&mut self) {
        strike(Site::Drop);
    }
}

/// Stands for `Hash`, which the identity collections do not call.
#[derive(Clone, Default)]
struct Striking;

impl BuildHasher for Striking {
    type Hasher = DefaultHasher;

    fn build_hasher(&self) -> DefaultHasher {
        strike(Site::Hash);
        DefaultHasher::new()
    }
}

type Operation<C> = (&'static str, fn(&C, &Rc<Object>));

struct Subject<C> {
    make: fn() -> C,
    add: fn(&C, &Rc<Object>),
    len: fn(&C) -> usize,
    /// The number of live entries, by a walk.
    count: fn(&C) -> usize,
}

impl<C: 'static> Subject<C> {
    fn check(&self, operations: &[Operation<C>]) {
        for &(name, operation) in operations {
            let runs = SITES.into_iter().flat_map(|site| [(site, false), (site, true)]);
            let deaths =
                runs.map(|(site, present)| self.deaths_in((name, operation), site, present));
            assert!(deaths.sum::<usize>() > 0, "nothing died in {name}");
        }
    }

    fn deaths_in(&self, (name, operation): Operation<C>, site: Site, is_present: bool) -> usize {
        let (collection, finalized) = (Rc::new((self.make)()), Counter::new());
        for victim in (0..VICTIM_COUNT).map(|number| slotted(Token(number))) {
            (self.add)(&collection, &victim);
            let (collection, add, count) = (Rc::clone(&collection), self.add, finalized.action());
            finalize(&victim, move || {
                add(&collection, &slotted(Token(usize::MAX)));
                count();
            });
            VICTIMS.with_borrow_mut(|victims| victims.push(victim));
        }
        let argument = slotted(Token(VICTIM_COUNT));
        if is_present {
            (self.add)(&collection, &argument);
        }

        ARMED.set(Some(site));
        let panics = unraisable_during(|| operation(&collection, &argument));
        ARMED.set(None);

        let case = format!("{name}, with deaths in {site:?}");
        let deaths = VICTIM_COUNT - VICTIMS.with_borrow(Vec::len);
        assert_eq!((panics, finalized.get()), (vec![], deaths), "{case}");
        assert_eq!((self.len)(&collection), (self.count)(&collection), "{case}");
        drop((VICTIMS.take(), argument));
        assert_eq!((self.len)(&collection), 0, "{case}");
        deaths
    }
}

/// Checks each operation. The first is also how members are added.
macro_rules! check {
    ($type:ty, $make:expr, |$this:ident, $it:ident| $add:expr, $($operation:expr),+ $(,)?) => {{
        let subject = Subject::<$type> {
            make: $make,
            add: |$this, $it| _ = $add,
            len: <$type>::len,
            count: |$this| $this.iter().count(),
        };
        subject.check(&[(stringify!($add), subject.add), $((stringify!($operation), |$this, $it| _ = ($it, $operation))),+]);
    }};
}

#[test]
fn in_a_weak_value_map() {
    type Map = WeakValueMap<Token, Object, Striking>;
    for make in [Map::default, || Map::default().with_listener(|_, _| struck(()))] {
        check! { Map, make, |map, it|
            map.insert(Token(it.0), it),
            map.replace(Token(it.0), it),
            map.get(&Token(it.0)),
            map.contains_key(&Token(it.0)),
            map.get_or_insert(Token(it.0), it),
            map.get_or_insert_with(Token(it.0), || struck(it.clone())),
            map.get_or_insert_with_by(&Token(it.0), || struck(it.clone())),
            map.try_get_or_insert_shared(Token(it.0), || struck(Err(Token(0)))),
            finish(pin!(map.get_or_insert_async(Token(it.0), async { struck(it.clone()) }))),
            map.remove(&Token(it.0)),
            map.remove_entry(&Token(it.0)),
            map.remove_if(&Token(it.0), |_| struck(true)),
            map.invalidate(&Token(it.0)),
            map.invalidate_all(),
            map.clear(),
            map.pop(),
            map.retain(|key, _| struck(key.0 % 2 == 0)),
            map.drain().map(struck).count(),
            map.iter().map(struck).count(),
            map.keys().count(),
            map.value_refs().map(struck).count(),
            *map == map.clone(),
            format!("{map:?}"),
        }
    }
}

/// The weak-key map and the identity map have these in common.
macro_rules! check_key_map {
    ($name:ident) => {{
        type Map = $name<Object, Token, Striking>;
        let makers: [fn() -> Map; 3] = [
            Map::default,
            || Map::default().with_listener(|_, _| struck(())),
            || Map::default().with_drop_listener(|_, _| struck(())),
        ];
        for make in makers {
            check! { Map, make, |map, it|
                map.insert(it, Token(0)),
                map.insert_if_absent(it, Token(0)),
                map.get(it),
                map.contains_key(it),
                map.with(it, |_| struck(())),
                map.with_mut(it, |value| *value = struck(Token(1))),
                map.with_mut_or_insert_with(it, || struck(Token(0)), |_| struck(())),
                map.get_or_insert(it, Token(0)),
                map.get_or_insert_with(it, || struck(Token(0))),
                map.try_get_or_insert_with(it, || struck(Err(()))),
                map.remove(it),
                map.remove_entry(it),
                map.remove_if(it, |_| struck(true)),
                map.invalidate(it),
                map.clear(),
                map.pop(),
                map.retain(|key, _| struck(key.0 % 2 == 0)),
                map.extract_if(|_, _| struck(true)).count(),
                map.drain().map(struck).count(),
                map.iter().map(struck).count(),
                map.values().count(),
                map.for_each(|_, _| struck(())),
                *map == map.clone(),
                format!("{map:?}"),
            }
        }
    }};
}

#[test]
fn in_a_weak_key_map() {
    check_key_map!(WeakKeyMap);
    check! { WeakKeyMap<Object, Token, Striking>, Default::default, |map, it|
        map.replace(it, Token(0)),
        map.get_by(&Token(it.0)),
        map.get_key_by(&Token(it.0)),
        map.remove_by(&Token(it.0)),
    }
}

#[test]
fn in_an_identity_map() {
    check_key_map!(WeakIdentityMap);
}

#[test]
fn in_a_weak_key_value_map() {
    check! { WeakKeyValueMap<Object, Object, Striking>, Default::default, |map, it|
        map.insert(it, it),
        map.replace(it, &slotted(Token(0))),
        map.get(it),
        map.get_or_insert_with(it, || struck(it.clone())),
        map.remove_entry(it),
        map.remove_if(it, |_| struck(true)),
        map.retain(|key, _| struck(key.0 % 2 == 0)),
        map.iter().map(struck).count(),
        *map == map.clone(),
        format!("{map:?}"),
    }
}

/// The two sets have these in common.
macro_rules! check_set {
    ($name:ident) => {
        check! { $name<Object, Striking>, Default::default, |set, it|
            set.insert(it),
            set.contains(it),
            set.remove(it),
            set.take(it),
            set.retain(|member| struck(member.0 % 2 == 0)),
            set.drain().map(struck).count(),
            set.iter().map(struck).count(),
            set.is_subset(set),
            set.union([it]),
            set.intersection_update([it]),
            set.difference_update(set.iter().map(struck)),
            set.symmetric_difference_update([it]),
            format!("{set:?}"),
        }
    };
}

#[test]
fn in_a_weak_set() {
    check_set!(WeakSet);
    check! { WeakSet<Object, Striking>, Default::default, |set, it|
        set.intern(it.clone()),
        set.intern_with(&Token(it.0), |_| struck(it.clone())),
        set.replace(it),
        set.get(it),
        set.remove_by(&Token(it.0)),
    }
}

#[test]
fn in_an_identity_set() {
    check_set!(WeakIdentitySet);
}

#[test]
fn in_a_signal() {
    fn subscribe(signal: &Signal<()>, receiver: &Rc<Object>) -> Subscription {
        let capture = Token(0);
        signal.subscribe(receiver, move |_, ()| _ = struck(&capture))
    }

    let subject = Subject {
        make: Signal::new,
        add: |signal, it| _ = subscribe(signal, it),
        len: Signal::len,
        count: |signal| signal.emit(&()),
    };
    subject.check(&[
        ("emit", |signal, _| _ = signal.emit(&())),
        ("emit_to_all", |signal, _| _ = signal.emit_to_all(&())),
        ("unsubscribe", |signal, it| _ = signal.unsubscribe(subscribe(signal, it))),
        ("clear", |signal, _| signal.clear()),
    ]);
}
