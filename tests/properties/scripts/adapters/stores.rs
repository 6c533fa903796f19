//! The value map and the cache, as stores.

use std::collections::BTreeMap;

use weakref_collections::CacheStats;

use super::*;

fn token(key: u32) -> Token {
    Token::inert(key, key)
}

fn tokens(keys: &[u32]) -> Vec<Token> {
    keys.iter().copied().map(token).collect()
}

fn classes(keys: Vec<Token>) -> Vec<u32> {
    keys.iter().map(|key| key.class).collect()
}

fn with_tokens(pairs: Pairs) -> Result<Vec<(Token, Value)>, ()> {
    Ok(pairs?.into_iter().map(|(key, value)| (token(key), value)).collect())
}

/// The key is dropped before the return, since Rust leaks a result if a destructor panics after that.
fn by_key(key: u32, call: impl FnOnce(&Token) -> Option<Value>) -> Option<Value> {
    let token = token(key);
    let found = call(&token);
    drop(token);
    found
}

/// As in `by_key`, the key is dropped first.
fn entry((key, value): (Token, Value)) -> (u32, Value) {
    let class = key.class;
    drop(key);
    (class, value)
}

macro_rules! impl_store {
    ($($name:ident),*) => {$(
        impl Store for $name {
            fn get(&self, key: u32) -> Option<Value> {
                by_key(key, |key| self.get(key))
            }

            fn insert(&self, key: u32, value: &Value) -> Option<Value> {
                self.insert(token(key), value)
            }

            fn remove(&self, way: Way, key: u32) -> Option<Vec<(u32, Value)>> {
                let is_it = |other: &Token| other.class == key;
                let mut gone = None;
                match way {
                    Way::Remove => gone = by_key(key, |key| self.remove(key)),
                    Way::Invalidate => gone = by_key(key, |key| self.invalidate(key)),
                    Way::RemoveIf => gone = by_key(key, |key| self.remove_if(key, |_| true)),
                    Way::RemoveEntry => {
                        gone = by_key(key, |key| self.remove_entry(key).map(entry).unzip().1);
                    }
                    Way::Retain => self.retain(|other, value| {
                        is_it(other).then(|| gone = Some(value.clone())).is_none()
                    }),
                    Way::ExtractIf => {
                        return Some(self.extract_if(|other, _| is_it(other)).map(entry).collect());
                    }
                    Way::Pop => return Some(Vec::from_iter(self.pop().map(entry))),
                    Way::Drain => return Some(self.drain().map(entry).collect()),
                    Way::InvalidateWhere => self.invalidate_where(is_it),
                    Way::InvalidateAll => self.invalidate_all(),
                    Way::Clear => self.clear(),
                }
                let shows_it = way != Way::InvalidateWhere && !way.takes_all();
                shows_it.then(|| Vec::from_iter(gone.map(|value| (key, value))))
            }

            fn load(&self, key: u32, load: &mut dyn FnMut() -> Loaded) -> Loaded {
                self.try_get_or_insert_with(token(key), load)
            }

            fn reload(&self, key: u32, load: &mut dyn FnMut() -> Loaded) -> Loaded {
                self.try_reload(token(key), load)
            }

            fn load_async<'a>(&'a self, key: u32, load: Load<'a, Loaded>) -> Load<'a, Loaded> {
                Box::pin(self.try_get_or_insert_async(token(key), load))
            }

            fn reload_async<'a>(&'a self, key: u32, load: Load<'a, Loaded>) -> Load<'a, Loaded> {
                Box::pin(self.try_reload_async(token(key), load))
            }

            fn load_many(&self, keys: &[u32], load: &mut dyn FnMut(Vec<u32>) -> Pairs) -> Answers {
                self.try_get_or_insert_many(tokens(keys), |keys| with_tokens(load(classes(keys))))
            }

            fn load_many_async<'a>(&'a self, keys: &[u32], mut load: BatchLoader<'a>) -> Load<'a, Answers> {
                Box::pin(self.try_get_or_insert_many_async(tokens(keys), move |keys| {
                    let pairs = load(classes(keys));
                    async { with_tokens(pairs.await) }
                }))
            }

            fn len(&self) -> usize {
                self.len()
            }

            fn rows(&self) -> BTreeMap<u32, Id> {
                self.iter().map(|(key, value)| (key.class, value.id)).collect()
            }
        }
    )*};
}
impl_store!(ValueMap, Cache);

impl Bounded for Cache {
    fn new(settings: &Settings) -> Self {
        let mut cache = Self::with_hasher(settings.capacity, settings.hashing)
            .with_clock(settings.clock.reader());
        if let Some(notices) = settings.notices.clone() {
            cache = cache.with_listener(move |key: Token, cause| {
                notices.push((key.class, cause));
                glance();
            });
        }
        if let Some(weigher) = settings.weigher {
            cache = cache.with_weigher(weigher);
        }
        if let Some(time) = settings.time_to_idle {
            cache = cache.with_time_to_idle(time);
        }
        if let Some(time) = settings.time_to_live {
            cache = cache.with_time_to_live(time);
        }
        cache
    }

    fn peek(&self, key: u32) -> Option<Value> {
        by_key(key, |key| self.peek(key))
    }

    fn release(&self, key: u32) -> bool {
        self.release(&token(key))
    }

    fn release_all(&self) {
        self.release_all();
    }

    fn expire(&self) {
        self.expire();
    }

    fn set_capacity(&self, capacity: u64) {
        self.set_capacity(capacity);
    }

    fn capacity(&self) -> u64 {
        self.capacity()
    }

    fn weight(&self) -> u64 {
        self.weight()
    }

    fn stats(&self) -> CacheStats {
        self.stats()
    }
}
