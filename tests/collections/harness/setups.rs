//! Every way to set a collection up, and every way to empty one.

use crate::support::{Hashing, within_time_limit};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    ValueMap,
    Cache,
    KeyMap,
    IdentityMap,
    KeyValueMap,
    Set,
    IdentitySet,
    List,
    Signal,
}

use Family::*;

/// What a collection may be built with.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Extra {
    Swept,
    Listener,
    /// The weak-key maps' listener that needs no `Clone`.
    DropListener,
    Exclusive,
    Weigher,
    TimeToIdle,
    TimeToLive,
}

use Extra::*;

#[derive(Clone, Debug)]
pub struct Setup {
    pub family: Family,
    pub extras: Vec<Extra>,
    pub hashing: Hashing,
    /// The room to reserve, if the collection can.
    pub reserved: usize,
    /// A map of weak keys keeps its values' objects alive, and not just their numbers.
    pub owns_values: bool,
}

impl Setup {
    pub fn has(&self, extra: Extra) -> bool {
        self.extras.contains(&extra)
    }

    pub fn listens(&self) -> bool {
        self.has(Listener) || self.has(DropListener)
    }

    /// It has no extra, though it may be swept.
    pub fn is_plain(&self) -> bool {
        self.extras.iter().all(|&extra| extra == Swept)
    }

    pub fn is_cache(&self) -> bool {
        self.family == Cache
    }

    /// It runs closures on its values in place, under its lock.
    pub fn lends(&self) -> bool {
        matches!(self.family, KeyMap | IdentityMap)
    }

    pub fn loads(&self) -> bool {
        matches!(self.family, ValueMap | Cache | KeyMap | IdentityMap | KeyValueMap)
    }

    /// It owns its keys and holds its values weakly.
    pub fn is_value_map(&self) -> bool {
        matches!(self.family, ValueMap | Cache)
    }

    pub fn owns_parts(&self) -> bool {
        matches!(self.family, ValueMap | Cache | KeyMap | IdentityMap | Signal)
    }

    pub fn reserves(&self) -> bool {
        !matches!(self.family, Cache | List | Signal)
    }

    pub fn expires(&self) -> bool {
        self.has(TimeToIdle) || self.has(TimeToLive)
    }

    pub fn has_only_both_deadlines(&self) -> bool {
        matches!(self.extras[..], [TimeToIdle, TimeToLive] | [Swept, TimeToIdle, TimeToLive])
    }

    /// The removal only ends a cache's hold.
    pub fn keeps_entries_after(&self, removal: Removal) -> bool {
        use Removal::*;

        matches!(removal, ReleaseAll | ReleaseEach | Shrink | Evict)
            || (removal == Expire && !self.has(TimeToLive))
    }

    pub fn colliding(&self) -> Self {
        Self { hashing: Hashing::Constant, ..self.clone() }
    }

    pub fn removals(&self) -> Vec<Removal> {
        use Removal::*;

        let mut removals = vec![Clear, DropCollection];
        if self.family != Signal {
            removals.extend([Retain, RemoveEach, DrainUnread, Drain, Pop]);
        }
        if !matches!(self.family, List | Signal) {
            removals.push(ExtractIf);
        }
        if self.loads() {
            removals.extend([InvalidateAll, InvalidateWhere, InvalidateEach]);
        }
        if self.is_cache() {
            removals.extend([ReleaseAll, ReleaseEach, Shrink, Evict]);
        }
        if self.expires() {
            removals.push(Expire);
        }
        removals
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Removal {
    Clear,
    DropCollection,
    Retain,
    RemoveEach,
    DrainUnread,
    Drain,
    ExtractIf,
    Pop,
    InvalidateAll,
    InvalidateWhere,
    InvalidateEach,
    ReleaseAll,
    ReleaseEach,
    Expire,
    /// To a capacity of zero.
    Shrink,
    /// By new values.
    Evict,
}

impl Removal {
    /// The caller gets what was removed, and so is the one who drops it.
    pub fn hands_over(self) -> bool {
        use Removal::*;

        matches!(self, RemoveEach | Drain | ExtractIf | Pop | InvalidateEach)
    }
}

fn choices(family: Family) -> &'static [Extra] {
    match family {
        ValueMap => &[Swept, Listener, Exclusive],
        Cache => &[Swept, Listener, Exclusive, Weigher, TimeToIdle, TimeToLive],
        KeyMap | IdentityMap => &[Swept, Listener, DropListener],
        KeyValueMap => &[Swept, Listener],
        Set | IdentitySet | List => &[Swept],
        Signal => &[],
    }
}

/// Pairs that cannot go together, or whose union shows nothing new beside further extras.
const NEVER_BOTH: [[Extra; 2]; 5] = [
    [Swept, Exclusive],
    [Listener, DropListener],
    [TimeToIdle, TimeToLive],
    [Weigher, TimeToIdle],
    [Weigher, TimeToLive],
];

fn setups() -> impl Iterator<Item = Setup> {
    let families =
        [ValueMap, Cache, KeyMap, IdentityMap, KeyValueMap, Set, IdentitySet, List, Signal];
    let all = families.into_iter().flat_map(|family| {
        let choices = choices(family);
        (0..1 << choices.len()).map(move |chosen: usize| {
            let bits = (0..choices.len()).filter(|bit| chosen >> bit & 1 == 1);
            let extras = bits.map(|bit| choices[bit]).collect();
            Setup { family, extras, hashing: Hashing::default(), reserved: 0, owns_values: false }
        })
    });
    all.filter(|setup| {
        let has_both = |pair: &[Extra; 2]| pair.iter().all(|&extra| setup.has(extra));
        setup.has_only_both_deadlines() || !NEVER_BOTH.iter().any(has_both)
    })
}

/// Runs `test` on each setup that is `wanted`. A failure's output ends with the setup.
pub fn on_setups(wanted: fn(&Setup) -> bool, test: impl Fn(&Setup) + Copy + Send + 'static) {
    let setups = Vec::from_iter(setups().filter(wanted));
    assert!(!setups.is_empty());
    for setup in setups {
        println!("{setup:?}");
        within_time_limit(move || test(&setup));
    }
}

/// The same for each of those setups' removals.
pub fn on_removals(wanted: fn(&Setup) -> bool, test: fn(&Setup, Removal)) {
    on_setups(wanted, move |setup| {
        for removal in setup.removals() {
            println!("  {removal:?}");
            test(setup, removal);
        }
    });
}
