//! A bounded cache of files for async tasks. They share one load of each file, a task that gives up
//! does not strand the others, and a file that changes while it loads is not served stale.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tokio::fs;
use tokio::sync::oneshot;
use tokio::task::JoinSet;
use weakref_collections::SoftCache;
use weakref_core::{new, weakrefable};

const CAPACITY_IN_BYTES: u64 = 1 << 20;

#[weakrefable]
struct Page {
    text: String,
}

async fn read(path: &Path) -> io::Result<Arc<Page>> {
    Ok(new!(Page { text: fs::read_to_string(path).await? }))
}

struct Site {
    pages: SoftCache<PathBuf, Page>,
}

impl Site {
    fn new() -> Arc<Self> {
        let pages =
            SoftCache::new(CAPACITY_IN_BYTES).with_weigher(|page: &Page| page.text.len() as u64);
        Arc::new(Self { pages })
    }

    /// The path is copied, and the file is read, only on a miss.
    async fn page(&self, path: &Path) -> io::Result<Arc<Page>> {
        self.pages.try_get_or_insert_async_by(path, read(path)).await
    }

    /// The file changes first. In the other order, a load could start between the two steps and
    /// store the old text.
    async fn publish(&self, path: &Path, text: &str) -> io::Result<()> {
        let draft = path.with_extension("draft");
        fs::write(&draft, text).await?;
        fs::rename(&draft, path).await?;
        self.pages.remove(path);
        Ok(())
    }
}

async fn requests_share_one_read(path: &Path) -> io::Result<()> {
    let site = Site::new();
    site.publish(path, "Welcome").await?;

    // The first request gets to load the page, and stalls.
    let (started, has_started) = oneshot::channel();
    let stalled = tokio::spawn({
        let (site, path) = (Arc::clone(&site), path.to_owned());
        let stall = async {
            started.send(()).unwrap();
            std::future::pending().await
        };
        async move { site.pages.get_or_insert_async(path, stall).await }
    });
    has_started.await.unwrap();

    let mut requests = JoinSet::new();
    for _ in 0..100 {
        let (site, path) = (Arc::clone(&site), path.to_owned());
        requests.spawn(async move { site.page(&path).await });
    }
    stalled.abort();

    let pages = requests.join_all().await.into_iter().collect::<io::Result<Vec<_>>>()?;
    assert!(pages.iter().all(|page| Arc::ptr_eq(page, &pages[0])));
    assert_eq!(site.pages.stats().loads, 1);
    println!("{} requests shared 1 read, although the first loader was cancelled", pages.len());

    // The cache keeps the page when no request is using it, and keeps nothing for a failed load.
    drop(pages);
    assert!(site.page(&path.with_file_name("missing.txt")).await.is_err());
    assert_eq!((site.pages.len(), site.pages.weight()), (1, "Welcome".len() as u64));
    Ok(())
}

async fn a_file_changes_while_it_loads(path: &Path) -> io::Result<()> {
    let site = Site::new();
    site.publish(path, "Open on Monday").await?;

    // A slow request has read the old text, and has not yet given it to the cache.
    let (has_read, old_text_is_read) = oneshot::channel();
    let (resume, resumed) = oneshot::channel();
    let slow = site.pages.try_get_or_insert_async_by(path, async {
        let page = read(path).await;
        has_read.send(()).unwrap();
        resumed.await.unwrap();
        page
    });
    let editor = async {
        old_text_is_read.await.unwrap();
        site.publish(path, "Closed on Monday").await?;
        // The removal disowned the slow load, so this request does not wait for its old text.
        let fresh = site.page(path).await;
        resume.send(()).unwrap();
        fresh
    };
    let (stale, fresh) = tokio::try_join!(slow, editor)?;

    // The slow request finished last and got what it read, but the cache did not store that.
    assert_eq!((&*stale.text, &*fresh.text), ("Open on Monday", "Closed on Monday"));
    assert!(Arc::ptr_eq(&site.page(path).await?, &fresh));
    println!("a slow request read {:?}, and all later ones get {:?}", stale.text, fresh.text);
    Ok(())
}

#[tokio::main]
async fn main() -> io::Result<()> {
    let directory = tempfile::tempdir()?;
    requests_share_one_read(&directory.path().join("index.txt")).await?;
    a_file_changes_while_it_loads(&directory.path().join("hours.txt")).await
}
