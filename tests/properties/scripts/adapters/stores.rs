//! The value map and the cache, as stores.

use super::*;

fn token(key: u32) -> Token {
    Token::inert(key, key)
}

/// The key is dropped before the return, since Rust leaks a result if a destructor panics after that.
fn by_key(key: u32, call: impl FnOnce(&Token) -> Option<Value>) -> Option<Value> {
    let token = token(key);
    let found = call(&token);
    drop(token);
    found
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

            fn remove(&self, key: u32) -> Option<Value> {
                by_key(key, |key| self.remove(key))
            }

            fn invalidate(&self, key: u32) -> Option<Value> {
                by_key(key, |key| self.invalidate(key))
            }

            fn invalidate_all(&self) {
                self.invalidate_all();
            }

            fn invalidate_where(&self, goes: &dyn Fn(u32) -> bool) {
                self.invalidate_where(|key| goes(key.class));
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

            fn len(&self) -> usize {
                self.len()
            }
        }
    )*};
}
impl_store!(ValueMap, Cache);

impl Bounded for Cache {
    fn new(settings: &Settings) -> Self {
        let notices = settings.notices.clone();
        let mut cache = Self::with_hasher(settings.capacity, settings.hashing)
            .with_listener(move |key: Token, cause| notices.push((key.class, cause)))
            .with_clock(settings.clock.reader());
        if let Some(weigher) = settings.weigher {
            cache = cache.with_weigher(weigher);
        }
        if let Some(time) = settings.time_to_idle {
            cache = cache.with_time_to_idle(time);
        }
        if let Some(time) = settings.time_to_live {
            cache = cache.with_time_to_live(time);
        }
        if settings.resists_scans { cache } else { cache }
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

    fn clear(&self) {
        self.clear();
    }

    fn weight(&self) -> u64 {
        self.weight()
    }

    fn counts(&self) -> [u64; 3] {
        let stats = self.stats();
        [stats.hits, stats.misses, stats.expirations]
    }
}
