//! An identity map over a slow store. A row is in memory once, missing rows are fetched in one query,
//! and a row that is deleted while it is being read does not come back.

use std::collections::BTreeMap;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::{io, thread};

use weakref_collections::SoftCache;
use weakref_core::{new, weakrefable};

type Id = u32;

#[weakrefable]
struct User {
    name: String,
}

/// Stands for a database.
#[derive(Default)]
struct Store {
    names: Mutex<BTreeMap<Id, String>>,
    queries: Mutex<Vec<Vec<Id>>>,
    /// Makes the next answer slow: it says that it has been read, and waits to be delivered.
    delay: Mutex<Option<(Sender<()>, Receiver<()>)>>,
}

impl Store {
    /// Like `SELECT id, name FROM users WHERE id IN (...)`, it leaves out the rows that do not exist.
    fn select(&self, ids: Vec<Id>) -> io::Result<Vec<(Id, String)>> {
        let name_of = |id: &Id| Some((*id, self.names.lock().unwrap().get(id)?.clone()));
        let rows = ids.iter().filter_map(name_of).collect();
        self.queries.lock().unwrap().push(ids);
        let delay = self.delay.lock().unwrap().take();
        if let Some((has_read, delivery)) = delay {
            has_read.send(()).unwrap();
            delivery.recv().unwrap();
        }
        Ok(rows)
    }

    fn delete(&self, id: Id) {
        self.names.lock().unwrap().remove(&id);
    }

    /// The queries since the last call.
    fn take_queries(&self) -> Vec<Vec<Id>> {
        self.queries.lock().unwrap().drain(..).collect()
    }
}

struct Users {
    store: Store,
    /// Finds every user who is in use, and keeps a few more.
    loaded: SoftCache<Id, User>,
}

impl Users {
    fn new(names: &[&str]) -> Self {
        let names = Mutex::new((1..).zip(names.iter().map(|&name| name.to_owned())).collect());
        Self { store: Store { names, ..Store::default() }, loaded: SoftCache::new(2) }
    }

    /// The user for each id, or `None` if there is no such row.
    fn find(&self, ids: &[Id]) -> io::Result<Vec<Option<Arc<User>>>> {
        self.loaded.try_get_or_insert_many(ids.iter().copied(), |missing| {
            let rows = self.store.select(missing)?;
            Ok(rows.into_iter().map(|(id, name)| (id, new!(User { name }))))
        })
    }

    /// The store changes first. In the other order, a load could start between the two steps and
    /// keep the row.
    fn delete(&self, id: Id) {
        self.store.delete(id);
        self.loaded.remove(&id);
    }
}

fn names(users: &[Option<Arc<User>>]) -> Vec<Option<&str>> {
    users.iter().map(|user| Some(&*user.as_ref()?.name)).collect()
}

fn is_same(left: &Option<Arc<User>>, right: &Option<Arc<User>>) -> bool {
    matches!((left, right), (Some(left), Some(right)) if Arc::ptr_eq(left, right))
}

fn each_row_is_in_memory_once() -> io::Result<()> {
    let users = Users::new(&["Ada", "Bo", "Cy", "Di"]);
    let team = users.find(&[1, 2, 3, 1])?;
    assert!(is_same(&team[0], &team[3]));

    // The cache has room for two, but it finds all three while they are in use.
    let everyone = users.find(&[1, 2, 3, 4])?;
    assert!((0..3).all(|index| is_same(&team[index], &everyone[index])));
    assert_eq!(users.store.take_queries(), [vec![1, 2, 3], vec![4]]);
    println!("8 look-ups took 2 queries, and made 4 users");
    Ok(())
}

fn a_row_that_does_not_exist_is_asked_for_again() -> io::Result<()> {
    let users = Users::new(&["Ada"]);
    assert_eq!(names(&users.find(&[1, 2])?), [Some("Ada"), None]);

    users.store.names.lock().unwrap().insert(2, "Bo".to_owned());
    assert_eq!(names(&users.find(&[1, 2])?), [Some("Ada"), Some("Bo")]);
    assert_eq!(users.store.take_queries(), [vec![1, 2], vec![2]]);
    println!("a missing row was found once it had been added");
    Ok(())
}

fn a_row_is_deleted_while_it_is_being_read() -> io::Result<()> {
    let users = Users::new(&["Ada", "Bo"]);
    let ((has_read, rows_are_read), (deliver, delivery)) = (mpsc::channel(), mpsc::channel());
    *users.store.delay.lock().unwrap() = Some((has_read, delivery));

    let slow = thread::scope(|scope| {
        let reader = scope.spawn(|| users.find(&[1, 2]));
        rows_are_read.recv().unwrap();
        users.delete(2);
        deliver.send(()).unwrap();
        reader.join().unwrap()
    })?;

    // The reader began before the deletion, so it has the row. The map did not store it.
    assert_eq!(names(&slow), [Some("Ada"), Some("Bo")]);
    let later = users.find(&[1, 2])?;
    assert!(is_same(&slow[0], &later[0]) && later[1].is_none());
    println!("a slow reader got {:?}, and later ones get {:?}", names(&slow), names(&later));
    Ok(())
}

fn main() -> io::Result<()> {
    each_row_is_in_memory_once()?;
    a_row_that_does_not_exist_is_asked_for_again()?;
    a_row_is_deleted_while_it_is_being_read()
}
