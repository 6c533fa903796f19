//! A sensor notifies displays that it does not keep alive. None of them ever unsubscribes.

use std::sync::{Arc, Mutex};

use weakref_collections::Signal;
use weakref_core::{Proxy, Slotted, new, weakrefable};

#[weakrefable]
#[derive(Default)]
struct Chart {
    points: Mutex<Vec<i32>>,
}

impl Chart {
    fn plot(&self, degrees: &i32) {
        self.points.lock().unwrap().push(*degrees);
    }
}

#[weakrefable]
struct Alarm {
    threshold: i32,
}

fn main() {
    let temperature = Signal::new();
    let (window, popup) = (Arc::<Chart>::default(), Arc::<Chart>::default());
    temperature.subscribe(&window, Chart::plot);
    temperature.subscribe(&popup, Chart::plot);

    // This one drops itself from inside its own handler.
    let alarm = new!(Alarm { threshold: 30 });
    let armed = Arc::new(Slotted::new(Mutex::new(Some(Arc::clone(&alarm)))));
    let owner = Proxy::new(&armed);
    temperature.subscribe(&alarm, move |alarm, &degrees| {
        if degrees > alarm.threshold {
            println!("alarm at {degrees} degrees");
            owner.with(|armed| armed.lock().unwrap().take()).ok();
        }
    });
    drop(alarm);

    assert_eq!(temperature.emit(&21), 3);
    drop(popup);
    assert_eq!(temperature.emit(&35), 2);
    assert_eq!(temperature.emit(&36), 1);

    assert_eq!(*window.points.lock().unwrap(), [21, 35, 36]);
    assert_eq!(temperature.len(), 1);
    println!("2 of 3 observers have gone, and the signal has forgotten them");
}
