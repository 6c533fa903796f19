//! A widget tree on one thread, with `Rc<RefCell<_>>` nodes. Closing a panel drops its widgets, and
//! they leave the theme signal and the tooltip table without any code that unregisters them.
//!
//! It starts no thread, so it also runs as WebAssembly.

use std::cell::RefCell;
use std::rc::Rc;

use weakref_collections::local::{Signal, WeakIdentityMap};
use weakref_core::local::{Proxy, Slotted};

/// The slot is outside the `RefCell`, so a widget can be weakly referenced while it is borrowed.
type Node = Slotted<RefCell<Widget>>;

struct Widget {
    name: &'static str,
    theme: Theme,
    /// The default `Proxy` is dead, which stands for "no parent".
    parent: Proxy<Node>,
    children: Vec<Rc<Node>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Theme {
    Light,
    Dark,
}

#[derive(Default)]
struct Ui {
    theme_changed: Signal<Theme>,
    /// The keys are weak. They are compared by address, since a widget changes and has no hash.
    tooltips: WeakIdentityMap<Node, String>,
}

impl Ui {
    fn widget(&self, name: &'static str) -> Rc<Node> {
        let widget =
            Widget { name, theme: Theme::Light, parent: Proxy::default(), children: Vec::new() };
        let node = Rc::new(Slotted::new(RefCell::new(widget)));
        self.theme_changed.subscribe(&node, |node, &theme| node.borrow_mut().theme = theme);
        node
    }
}

/// Moves `child` under `parent` from wherever it was.
fn append(parent: &Rc<Node>, child: &Rc<Node>) {
    detach(child);
    child.borrow_mut().parent = Proxy::new(parent);
    parent.borrow_mut().children.push(Rc::clone(child));
}

fn detach(node: &Rc<Node>) {
    let parent = std::mem::take(&mut node.borrow_mut().parent);
    if let Ok(parent) = parent.upgrade() {
        parent.borrow_mut().children.retain(|child| !Rc::ptr_eq(child, node));
    }
}

fn path(node: &Node) -> String {
    let widget = node.borrow();
    let above = widget.parent.upgrade().map(|parent| path(&parent)).unwrap_or_default();
    format!("{above}/{}", widget.name)
}

fn main() {
    let ui = Ui::default();
    let [window, toolbar, save, print] =
        ["window", "toolbar", "save", "print"].map(|name| ui.widget(name));
    append(&window, &toolbar);
    append(&toolbar, &save);
    append(&toolbar, &print);
    ui.tooltips.insert(&save, "Save the document".to_owned());
    ui.tooltips.insert(&print, "Print the document".to_owned());

    // From here on, only the toolbar owns the print button.
    drop(print);
    assert_eq!(path(&save), "/window/toolbar/save");
    assert_eq!(ui.theme_changed.emit(&Theme::Dark), 4);
    assert_eq!(save.borrow().theme, Theme::Dark);

    // The save button moves out, and the toolbar closes with the print button in it.
    append(&window, &save);
    detach(&toolbar);
    drop(toolbar);
    assert_eq!((ui.theme_changed.len(), ui.tooltips.len()), (2, 1));
    for (node, tooltip) in &ui.tooltips {
        println!("the only tooltip left is on {}: {tooltip}", path(&node));
    }

    // A child does not keep its parent alive.
    drop(window);
    assert_eq!(path(&save), "/save");

    drop(save);
    assert!(ui.theme_changed.is_empty() && ui.tooltips.is_empty());
    println!("all 4 widgets are gone, and so are their subscriptions and tooltips");
}
