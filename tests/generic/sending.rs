//! A library that never writes `Send` is still `Send` for its users who choose `Arc`.

use std::future::ready;
use std::sync::Arc;

use weakref_collections::generic::{Cache, Holds, IdentityMap, List, Pointer, ValueMap};
use weakref_collections::swept;
use weakref_core::Weakrefable;

use crate::support::flavours::{arc, rc};
use crate::support::{Task, within_time_limit};

struct Library<P: Pointer> {
    by_name: ValueMap<String, P>,
    recent: Cache<String, P>,
    sizes: IdentityMap<P, usize>,
    opened: List<P>,
}

impl<P: Holds<String> + Holds<usize> + Holds<()>> Library<P> {
    fn new() -> Self {
        Self {
            by_name: ValueMap::new(),
            recent: Cache::new(1),
            sizes: IdentityMap::new(),
            opened: List::new(),
        }
    }

    /// Keeps every kind of future, and two iterators, across an await.
    async fn open(&self, name: &str, value: P) -> Result<usize, ()> {
        let value = self.by_name.get_or_insert_async_by(name, ready(value)).await;
        let value = self.recent.try_reload_async(name.to_owned(), ready(Ok(value))).await?;
        self.opened.push(&value);
        let mut total = 0;
        for (opened, _) in self.opened.iter().zip(self.by_name.values()) {
            total += self.sizes.get_or_insert_async(&opened, ready(name.len())).await;
        }
        Ok(total)
    }
}

async fn fetch<P: swept::Holds<String>>(cache: &swept::Cache<String, P>, value: P) -> P {
    cache.get_or_insert_async_by("name", ready(value)).await
}

/// Spawning needs `Send` for every lifetime, which a plain assertion does not show.
fn spawned<T: Send + 'static>(task: impl Future<Output = T> + Send + 'static) -> T {
    within_time_limit(|| Task::new(task).run().unwrap())
}

#[test]
fn library_runs_in_a_send_task_with_an_arc_of_any_opted_in_type() {
    fn open_elsewhere<T: Weakrefable + ?Sized>(value: Arc<T>) -> Result<usize, ()> {
        let library = Arc::new(Library::new());
        spawned(async move { library.open("four", value).await })
    }

    assert_eq!(open_elsewhere(arc::object(0_u32)), Ok(4));
}

#[test]
fn library_runs_in_a_send_task_with_an_arc_of_a_trait_object() {
    let library = Arc::new(Library::<Arc<dyn Weakrefable>>::new());
    let value: Arc<dyn Weakrefable> = arc::object(0_u32);
    assert_eq!(spawned(async move { library.open("four", value).await }), Ok(4));
}

#[test]
fn same_library_runs_on_one_thread_with_rc() {
    let library = Library::new();
    assert_eq!(Task::new(library.open("four", rc::object(0_u32))).run(), Some(Ok(4)));
}

#[test]
fn swept_library_runs_in_a_send_task() {
    let cache = Arc::new(swept::Cache::<String, Arc<str>>::new(1));
    assert_eq!(&*spawned(async move { fetch(&cache, "text".into()).await }), "text");
}
