//! The thread functions that the standard library links to and Debian 12's WASI C library lacks.

#![no_std]

/// WASI's `ENOTSUP`.
const UNSUPPORTED: i32 = 58;

macro_rules! stubs {
    ($($name:ident($($argument:ty),*) = $status:expr;)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name($(_: $argument),*) -> i32 {
            $status
        }
    )*};
}

stubs! {
    pthread_attr_init(usize) = 0;
    pthread_attr_setstacksize(usize, usize) = 0;
    pthread_attr_destroy(usize) = 0;
    pthread_create(usize, usize, usize, usize) = UNSUPPORTED;
    pthread_join(usize, usize) = UNSUPPORTED;
    pthread_detach(usize) = UNSUPPORTED;
}
