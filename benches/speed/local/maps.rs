//! Hits and load-and-die in one local map.

use std::cell::RefCell;
use std::hint::black_box;
use std::rc::{Rc, Weak};

use weak_table::{WeakKeyHashMap, WeakValueHashMap};
use weakref_benches::caches::Foldhash;
use weakref_collections::local::{WeakKeyMap, WeakValueMap};
use weakref_collections::swept;

use super::{Object, object};
use crate::maps::{LIVE_FOR_CHURN, LIVE_FOR_HITS};
use crate::row::{Contender, Row, contender};
use crate::work::{local_churn, local_random_visits};

trait Map: Default + 'static {
    const NAME: &'static str;
    /// What the map holds weakly.
    type Object;
    /// What a hit starts from.
    type Key;

    /// Makes an object and its entry, from a number never used before.
    fn load(&self, number: u64) -> Rc<Self::Object>;
    fn key(number: u64, object: &Rc<Self::Object>) -> Self::Key;
    fn hit(&self, key: &Self::Key);
}

type OurValues = WeakValueMap<u64, Object, Foldhash>;

impl Map for OurValues {
    const NAME: &'static str = "weakref";
    type Object = Object;
    type Key = u64;

    #[inline]
    fn load(&self, number: u64) -> Rc<Object> {
        self.get_or_insert_with(number, || object(0))
    }

    fn key(number: u64, _: &Rc<Object>) -> u64 {
        number
    }

    #[inline]
    fn hit(&self, key: &u64) {
        drop(black_box(self.get(key).expect("the value is alive")));
    }
}

type SweptValues = swept::ValueMap<u64, Rc<u64>, Foldhash>;

impl Map for SweptValues {
    const NAME: &'static str = "weakref";
    type Object = u64;
    type Key = u64;

    #[inline]
    fn load(&self, number: u64) -> Rc<u64> {
        self.get_or_insert_with(number, || Rc::new(0))
    }

    fn key(number: u64, _: &Rc<u64>) -> u64 {
        number
    }

    #[inline]
    fn hit(&self, key: &u64) {
        drop(black_box(self.get(key).expect("the value is alive")));
    }
}

type TheirValues = RefCell<WeakValueHashMap<u64, Weak<u64>, Foldhash>>;

impl Map for TheirValues {
    const NAME: &'static str = "weak-table";
    type Object = u64;
    type Key = u64;

    #[inline]
    fn load(&self, number: u64) -> Rc<u64> {
        self.borrow_mut().entry(number).or_insert_with(|| Rc::new(0))
    }

    fn key(number: u64, _: &Rc<u64>) -> u64 {
        number
    }

    #[inline]
    fn hit(&self, key: &u64) {
        drop(black_box(self.borrow().get(key).expect("the value is alive")));
    }
}

type OurKeys = WeakKeyMap<Object, u64, Foldhash>;

impl Map for OurKeys {
    const NAME: &'static str = "weakref";
    type Object = Object;
    type Key = Rc<Object>;

    #[inline]
    fn load(&self, number: u64) -> Rc<Object> {
        let key = object(number);
        self.insert(&key, number);
        key
    }

    fn key(_: u64, object: &Rc<Object>) -> Rc<Object> {
        Rc::clone(object)
    }

    #[inline]
    fn hit(&self, key: &Rc<Object>) {
        black_box(self.get(key).expect("the key is alive"));
    }
}

type TheirKeys = RefCell<WeakKeyHashMap<Weak<u64>, u64, Foldhash>>;

impl Map for TheirKeys {
    const NAME: &'static str = "weak-table";
    type Object = u64;
    type Key = Rc<u64>;

    #[inline]
    fn load(&self, number: u64) -> Rc<u64> {
        let key = Rc::new(number);
        self.borrow_mut().insert(Rc::clone(&key), number);
        key
    }

    fn key(_: u64, object: &Rc<u64>) -> Rc<u64> {
        Rc::clone(object)
    }

    #[inline]
    fn hit(&self, key: &Rc<u64>) {
        black_box(*self.borrow().get(&**key).expect("the key is alive"));
    }
}

fn hits<M: Map>(live: usize) -> Contender {
    let map = M::default();
    let objects: Vec<_> = (0..live as u64).map(|number| map.load(number)).collect();
    let keys = (0..).zip(&objects).map(|(number, object)| M::key(number, object)).collect();
    contender(M::NAME, local_random_visits(keys, objects, move |key| map.hit(key)))
}

fn load_and_die<M: Map>(live: usize) -> Contender {
    let map = M::default();
    contender(M::NAME, local_churn(live, move |number| map.load(number)))
}

pub fn rows() -> [Row; 6] {
    let value_hits = |live| vec![hits::<OurValues>(live), hits::<TheirValues>(live)];
    let deaths = |live| vec![load_and_die::<OurValues>(live), load_and_die::<TheirValues>(live)];
    [
        Row::new("Random hits, local", move || value_hits(LIVE_FOR_HITS)),
        Row::new("Hits among 8, local", move || value_hits(8)),
        Row::new("Weak-key hits, local", || {
            vec![hits::<OurKeys>(LIVE_FOR_HITS), hits::<TheirKeys>(LIVE_FOR_HITS)]
        }),
        Row::new("Load-and-die, local", move || deaths(LIVE_FOR_CHURN)),
        Row::new("Load-and-die among 8, local", move || deaths(8)),
        Row::new("Weak-key load-and-die, local", || {
            vec![load_and_die::<OurKeys>(LIVE_FOR_CHURN), load_and_die::<TheirKeys>(LIVE_FOR_CHURN)]
        }),
    ]
}

pub fn swept_rows() -> [Row; 2] {
    [
        Row::new("Swept hits, local", || {
            vec![
                hits::<SweptValues>(LIVE_FOR_HITS),
                hits::<OurValues>(LIVE_FOR_HITS).named("generic"),
                hits::<TheirValues>(LIVE_FOR_HITS),
            ]
        }),
        Row::new("Swept load-and-die, local", || {
            vec![
                load_and_die::<SweptValues>(LIVE_FOR_CHURN),
                load_and_die::<TheirValues>(LIVE_FOR_CHURN),
            ]
        }),
    ]
}
