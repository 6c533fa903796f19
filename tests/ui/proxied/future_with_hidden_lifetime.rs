//! The attribute cannot see that `Request` borrows.

use weakref_core::{proxied, weakrefable};

struct Request<'a>(&'a str);

#[weakrefable]
struct Server;

#[proxied]
impl Server {
    fn serve(&self, request: Request) -> impl Future<Output = usize> {
        async move { request.0.len() }
    }
}

fn main() {}
