//! What the collections, refs and finalizers allocate, and what they give back.

mod support;

use std::any::Any;
use std::future::pending;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError};

use support::{CountingAllocator, HeapUse, heap_use, poll_once, scaled};
use weakref_collections::{
    Signal, SoftCache, WeakIdentityMap, WeakIdentitySet, WeakKeyMap, WeakKeyValueMap, WeakSet,
    WeakValueMap,
};
use weakref_core::{Ref, Slot, Slotted, defer_deaths, finalize};

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

type Object = Arc<Slotted<u64>>;

fn objects(count: usize) -> Vec<Object> {
    (0..count as u64).map(|number| Arc::new(Slotted::new(number))).collect()
}

/// Sets up the process-wide table of shard ids and the exit registry, which are never freed. Tests
/// take turns, so that none makes those grow at another's expense.
fn settled() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    static WARM_UP: Once = Once::new();

    let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    WARM_UP.call_once(|| {
        let objects = objects(2_000);
        drop([(); 4].map(|()| WeakSet::<_>::from_iter(&objects)));
        finalize(&objects[0], || ());
    });
    turn
}

#[test]
fn new_collection_allocates_nothing_even_when_it_is_searched() {
    let object = &objects(1)[0];
    let (found, used) = heap_use(|| {
        [
            WeakValueMap::<u64, Slotted<u64>>::new().contains_key(&1),
            WeakKeyMap::<_, u64>::new().remove(&**object).is_some(),
            WeakIdentityMap::<_, u64>::new().contains_key(&**object),
            WeakKeyValueMap::<_, Slotted<u64>>::new().contains_key(&**object),
            WeakSet::new().contains(&**object),
            WeakIdentitySet::new().contains(&**object),
            Signal::new().emit(&()) > 0,
            SoftCache::<u64, Slotted<u64>>::new(8).get(&1).is_some(),
        ]
    });
    assert_eq!((found, used), ([false; 8], HeapUse::default()));
}

#[test]
#[cfg_attr(not(target_pointer_width = "64"), ignore = "the entry does not fit in the slot's word")]
fn objects_first_entry_allocates_nothing_beyond_the_table() {
    let _turn = settled();
    let (by_value, by_key) = (WeakValueMap::new(), WeakKeyMap::new());
    let stores: [&dyn Fn(&Object); 3] = [
        &|object| drop(by_value.insert(***object, object)),
        &|object| drop(by_value.get_or_insert_with(***object, || Arc::clone(object))),
        &|object| _ = by_key.insert(object, 0_u64),
    ];
    for store in stores {
        // The first pass makes the tables that these keys need.
        let [_, used] = [objects(1_000), objects(1_000)]
            .map(|objects| heap_use(|| objects.into_iter().for_each(|object| store(&object))).1);
        assert_eq!(used.allocations, 0);
    }
}

#[test]
fn hit_allocates_nothing() {
    let _turn = settled();
    let [object, equal] = [(); 2].map(|()| Arc::new(Slotted::new(1_u64)));
    let (map, set) = (WeakValueMap::new(), WeakSet::new());
    map.insert(1, &object);
    set.insert(&object);
    let (found, used) = heap_use(|| {
        [map.get(&1), Some(map.get_or_insert_with(1, || unreachable!())), set.get(&equal)]
    });
    assert!(found.iter().all(Option::is_some));
    assert_eq!(used, HeapUse::default());
}

#[test]
fn key_that_is_present_never_grows_a_full_table() {
    let _turn = settled();
    let (by_value, by_key, set) = (WeakValueMap::new(), WeakKeyMap::new(), WeakSet::new());
    let objects = objects(60);
    for object in &objects {
        by_value.insert(***object, object);
        let ((), used) = heap_use(|| {
            by_value.get_or_insert_with(***object, || unreachable!());
            by_value.get_or_insert(***object, object);
        });
        assert_eq!(used, HeapUse::default(), "at {object:?}");
    }
    drop(by_value);
    for object in &objects {
        by_key.insert(object, 0);
        set.insert(object);
        let ((), used) = heap_use(|| {
            by_key.insert(object, 1);
            set.insert(object);
        });
        assert_eq!(used, HeapUse::default(), "at {object:?}");
    }
}

#[test]
fn ref_with_a_callback_is_one_allocation() {
    let (object, captured) = (objects(1).remove(0), [7_u64; 8]);
    let (watching, used) = heap_use(|| Ref::with_callback(&object, move |_| _ = captured.len()));
    assert_eq!(used.allocations, 1);
    assert_eq!(heap_use(|| drop((object, watching))).1.allocations, 0);
}

/// Checks the bytes for each of 100,000 entries while they live, and once they have died.
#[track_caller]
fn assert_compact<C>(name: &str, fill: impl FnOnce(&[Object]) -> C) {
    // Not scaled, since a table's fixed part would outweigh fewer entries.
    const ENTRIES: usize = 100_000;
    // An entry that does not fit in the slot's word needs a list on its object.
    const MOST_BYTES: f64 = if usize::BITS == 64 { 64.0 } else { 208.0 };

    let _turn = settled();
    let (objects, of_objects) = heap_use(|| objects(ENTRIES));
    let (collection, filling) = heap_use(|| fill(&objects));
    let dying = heap_use(|| drop(objects)).1;
    let left = of_objects.bytes + filling.bytes + dying.bytes;

    let each_live = filling.bytes as f64 / ENTRIES as f64 + size_of::<Slot>() as f64;
    let each_left = left as f64 / ENTRIES as f64;
    println!("{name}: {each_live:.1} bytes a live entry, {each_left:.2} left");
    assert!(each_live <= MOST_BYTES && each_left <= 1.0);
    assert_eq!(left + heap_use(|| drop(collection)).1.bytes, 0);
}

#[test]
fn weak_value_entries_are_small_and_leave_almost_nothing() {
    assert_compact("WeakValueMap", |objects| {
        objects.iter().map(|object| (***object, object)).collect::<WeakValueMap<_, _>>()
    });
}

#[test]
fn weak_key_entries_are_small_and_leave_almost_nothing() {
    assert_compact("WeakKeyMap", |objects| {
        objects.iter().map(|object| (object, ***object)).collect::<WeakKeyMap<_, u64>>()
    });
}

#[test]
fn set_members_are_small_and_leave_almost_nothing() {
    assert_compact("WeakSet", |objects| objects.iter().collect::<WeakSet<_>>());
}

/// Makes a collection of these objects. The box is ours, so it comes off what is measured.
type Fill = fn(&[Object]) -> Box<dyn Any>;

const FILLS: [(&str, Fill); 5] = [
    ("WeakValueMap", |all| Box::new(WeakValueMap::<u64, _>::from_iter((0..).zip(all)))),
    ("WeakKeyMap", |all| Box::new(WeakKeyMap::<_, u64>::from_iter(all.iter().zip(0..)))),
    ("WeakIdentityMap", |all| Box::new(WeakIdentityMap::<_, u64>::from_iter(all.iter().zip(0..)))),
    ("WeakSet", |all| Box::new(WeakSet::<_>::from_iter(all))),
    ("WeakIdentitySet", |all| Box::new(WeakIdentitySet::<_>::from_iter(all))),
];

#[test]
#[cfg_attr(not(target_pointer_width = "64"), ignore = "the entry does not fit in the slot's word")]
fn small_collection_takes_256_bytes_and_64_for_each_entry() {
    let _turn = settled();
    for (name, fill) in FILLS {
        for count in [1, 4, 16, 100] {
            let objects = objects(count);
            let (collection, used) = heap_use(|| fill(&objects));
            let bytes = used.bytes - size_of_val(&*collection) as isize;
            println!("{name} of {count}: {bytes} bytes");
            assert!(bytes <= 256 + 64 * count as isize);
        }
    }
}

#[test]
fn collection_keeps_a_kibibyte_at_most_once_its_thousand_entries_have_died() {
    let _turn = settled();
    for (name, fill) in FILLS {
        let (collection, used) = heap_use(|| fill(&objects(1_000)));
        let bytes = used.bytes - size_of_val(&*collection) as isize;
        println!("{name}: {bytes} bytes left");
        assert!(bytes <= 1024);
    }
}

#[test]
fn cache_stays_bounded_under_churn_and_gives_back_what_it_releases() {
    let _turn = settled();
    let cache = SoftCache::new(1_000);
    let fill = |keys: Range<usize>| keys.for_each(|key| _ = cache.insert(key, &objects(1)[0]));
    let full = heap_use(|| fill(0..3_000)).1.bytes;
    let growth = heap_use(|| fill(3_000..3_000 + scaled(50_000))).1.bytes;
    let left = full + growth + heap_use(|| cache.release_all()).1.bytes;
    println!("SoftCache of 1,000: {full} bytes, {growth} more after churn, {left} once released");
    assert!(growth <= full && left <= full / 10);
}

#[test]
fn removed_entries_leave_nothing_on_a_live_object() {
    let _turn = settled();
    let object = &objects(1)[0];
    let ((), used) = heap_use(|| {
        let map = WeakValueMap::new();
        map.extend((0..scaled(10_000)).map(|key| (key, object)));
        map.retain(|key, _| key % 2 == 0);
    });
    assert_eq!(used.bytes, 0);
}

/// Checks that a burst of 10,000 keys leaves little, also where a listener keeps more in use.
#[track_caller]
fn assert_burst_leaves_little(burst: impl Fn(&WeakValueMap<u64, Slotted<u64>>, Range<u64>)) {
    let _turn = settled();
    for map in [WeakValueMap::new(), WeakValueMap::new().with_listener(|_, _| ())] {
        // This makes every shard, and the smallest table in each.
        (0..2_000).for_each(|key| _ = map.insert(key, &objects(1)[0]));
        let used = heap_use(|| burst(&map, 0..10_000)).1;
        assert!(used.bytes <= 10_000, "{used:?}");
    }
}

#[test]
fn entries_removed_before_their_notices_leave_little() {
    assert_burst_leaves_little(|map, keys| {
        defer_deaths(|| {
            keys.for_each(|key| _ = map.insert(key, &objects(1)[0]));
            map.clear();
        });
    });
}

#[test]
fn loads_that_had_waiters_leave_little() {
    assert_burst_leaves_little(|map, keys| {
        let start = |key| {
            let mut load = Box::pin(map.get_or_insert_async(key, pending()));
            assert!(poll_once(load.as_mut()).is_pending());
            load
        };
        drop(keys.map(|key| [start(key), start(key)]).collect::<Vec<_>>());
    });
}

#[test]
fn nested_loads_leave_nothing_on_their_thread() {
    let _turn = settled();
    let ((), used) = heap_use(|| {
        let map = WeakValueMap::new();
        map.get_or_insert_with(1, || map.get_or_insert_with(2, || objects(1).remove(0)));
    });
    assert_eq!(used.bytes, 0);
}

#[test]
fn cancelled_refs_leave_nothing_on_a_live_object() {
    let _turn = settled();
    let object = &objects(1)[0];
    let watch = |_| Ref::with_callback(object, |_| ());
    let _kept = [0, 1].map(watch);
    let used = heap_use(|| drop((0..scaled(100_000)).map(watch).collect::<Vec<_>>())).1;
    assert!(used.bytes <= 128, "{used:?}");
}

#[test]
fn signal_gives_back_what_its_dead_subscribers_took() {
    let _turn = settled();
    let signal = Signal::new();
    let [_, used] = [100, scaled(10_000)].map(|count| {
        heap_use(|| {
            objects(count).iter().for_each(|receiver| _ = signal.subscribe(receiver, |_, ()| ()))
        })
        .1
    });
    assert!(used.bytes <= 0, "{used:?}");
}

#[test]
fn finalizer_that_owns_a_path_makes_one_allocation() {
    let _turn = settled();
    let (object, path) = (&objects(1)[0], std::path::PathBuf::from("scratch"));
    finalize(&objects(1)[0], || ());
    let (finalizer, used) = heap_use(|| finalize(object, move || path));
    assert_eq!(used.allocations, 1);
    assert_eq!(finalizer.call(), Some("scratch".into()));
}

#[test]
fn finished_finalizers_leave_nothing() {
    let _turn = settled();
    let finish_all = |count| {
        let objects = objects(count);
        for (number, finalizer) in objects
            .iter()
            .map(|object| finalize(object, || ()))
            .collect::<Vec<_>>()
            .iter()
            .enumerate()
        {
            match number % 3 {
                0 => assert!(finalizer.call().is_some()),
                1 => assert!(finalizer.detach().is_some()),
                _ => assert!(finalizer.is_alive()),
            }
        }
    };
    // The exit registry keeps a small table for each thread that has used it.
    let small = heap_use(|| finish_all(1_000)).1;
    let large = heap_use(|| finish_all(scaled(100_000))).1;
    println!("finalizers: {} bytes kept for this thread, {} more", small.bytes, large.bytes);
    assert!(small.bytes + large.bytes <= 1024);
}

#[test]
fn finished_finalizers_do_not_pile_up_on_a_live_object() {
    let _turn = settled();
    let (object, _other_ref) =
        objects(1).pop().map(|object| (object.clone(), Ref::new(&object))).unwrap();
    let [_, used] = [10, scaled(10_000)].map(|count| {
        heap_use(|| (0..count).for_each(|_| finalize(&object, || ()).call().unwrap())).1
    });
    assert_eq!(used.bytes, 0);
}
