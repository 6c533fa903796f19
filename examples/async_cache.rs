//! Tasks share one load of each file, and a task that gives up does not strand the others.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use tokio::sync::oneshot;
use tokio::task::JoinSet;
use weakref_collections::WeakValueMap;
use weakref_core::{new, weakrefable};

#[weakrefable]
struct Page {
    text: String,
}

#[derive(Default)]
struct Site {
    pages: WeakValueMap<PathBuf, Page>,
    reads: AtomicUsize,
}

impl Site {
    async fn page(&self, path: PathBuf) -> io::Result<Arc<Page>> {
        let read = async {
            self.reads.fetch_add(1, Relaxed);
            Ok(new!(Page { text: tokio::fs::read_to_string(&path).await? }))
        };
        self.pages.try_get_or_insert_async(path.clone(), read).await
    }
}

#[tokio::main]
async fn main() -> io::Result<()> {
    let site = Arc::new(Site::default());
    let path = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("Cargo.toml");

    // The first request gets to load the page, and stalls.
    let (started, has_started) = oneshot::channel();
    let stalled = tokio::spawn({
        let (site, path) = (Arc::clone(&site), path.clone());
        let stall = async {
            started.send(()).unwrap();
            std::future::pending().await
        };
        async move { site.pages.get_or_insert_async(path, stall).await }
    });
    has_started.await.unwrap();

    let mut requests = JoinSet::new();
    for _ in 0..100 {
        let (site, path) = (Arc::clone(&site), path.clone());
        requests.spawn(async move { site.page(path).await });
    }
    stalled.abort();

    let pages = requests.join_all().await.into_iter().collect::<io::Result<Vec<_>>>()?;
    assert!(pages.iter().all(|page| Arc::ptr_eq(page, &pages[0])));
    assert_eq!(site.reads.load(Relaxed), 1);
    println!("{} requests shared 1 read of {} bytes", pages.len(), pages[0].text.len());

    drop(pages);
    assert!(site.page("no such page".into()).await.is_err());
    assert!(site.pages.is_empty());
    Ok(())
}
