//! Values as bytes. The grader's side of this is `src/value/wire.rs`.
//!
//! Whatever is not generic is kept from being inlined, so that it is compiled once with the host
//! and not again with every submission.

use crate::memory;

/// The arguments still to be read, and the result being written.
pub struct Call {
    pub(crate) request: &'static [u8],
    pub(crate) reply: Vec<u8>,
}

impl Call {
    pub(crate) fn new(request: &'static [u8]) -> Self {
        let reply = Vec::new();
        Call { request, reply }
    }

    fn bytes(&mut self, count: usize) -> &'static [u8] {
        let (bytes, rest) = self.request.split_at(count);
        self.request = rest;
        bytes
    }
}

/// A type that an assignment's function may take or return.
pub trait Wire {
    /// Reads the next argument.
    fn take(call: &mut Call) -> Self;
    /// Appends to the result.
    fn put(&self, call: &mut Call);
}

macro_rules! integers {
    ($($type:ty: $sent:ty),*) => {$(
        impl Wire for $type {
            #[inline(never)]
            fn take(call: &mut Call) -> Self {
                let mut bytes = [0; size_of::<$sent>()];
                bytes.copy_from_slice(call.bytes(size_of::<$sent>()));
                <$sent>::from_le_bytes(bytes) as $type
            }
            #[inline(never)]
            fn put(&self, call: &mut Call) {
                call.reply.extend((*self as $sent).to_le_bytes());
            }
        }
    )*};
}
integers!(u8: u8, u16: u16, u32: u32, u64: u64, usize: u64);
integers!(i8: i8, i16: i16, i32: i32, i64: i64, isize: i64);

impl Wire for bool {
    #[inline(never)]
    fn take(call: &mut Call) -> Self {
        u8::take(call) != 0
    }
    #[inline(never)]
    fn put(&self, call: &mut Call) {
        u8::from(*self).put(call);
    }
}

impl Wire for char {
    #[inline(never)]
    fn take(call: &mut Call) -> Self {
        char::from_u32(u32::take(call)).unwrap_or_default()
    }
    #[inline(never)]
    fn put(&self, call: &mut Call) {
        u32::from(*self).put(call);
    }
}

impl Wire for &'static str {
    #[inline(never)]
    fn take(call: &mut Call) -> Self {
        let length = u32::take(call) as usize;
        std::str::from_utf8(call.bytes(length)).unwrap_or_default()
    }
    #[inline(never)]
    fn put(&self, call: &mut Call) {
        put_text(self, call);
    }
}

impl Wire for String {
    #[inline(never)]
    fn take(call: &mut Call) -> Self {
        <&str>::take(call).to_owned()
    }
    #[inline(never)]
    fn put(&self, call: &mut Call) {
        put_text(self, call);
    }
}

fn put_text(text: &str, call: &mut Call) {
    (text.len() as u32).put(call);
    call.reply.extend(text.as_bytes());
}

impl<T: Wire> Wire for Vec<T> {
    fn take(call: &mut Call) -> Self {
        let mut items = Vec::new();
        let length = u32::take(call) as usize;
        while items.len() < length {
            items.push(T::take(call));
        }
        items
    }
    fn put(&self, call: &mut Call) {
        put_items(self, call);
    }
}

impl<T: Wire> Wire for &'static [T] {
    fn take(call: &mut Call) -> Self {
        let before = memory::in_use();
        let items = Vec::take(call).leak();
        memory::forgive_since(before);
        items
    }
    fn put(&self, call: &mut Call) {
        put_items(self, call);
    }
}

fn put_items<T: Wire>(items: &[T], call: &mut Call) {
    (items.len() as u32).put(call);
    for item in items {
        item.put(call);
    }
}

impl<T: Wire> Wire for Option<T> {
    fn take(call: &mut Call) -> Self {
        bool::take(call).then(|| T::take(call))
    }
    fn put(&self, call: &mut Call) {
        self.is_some().put(call);
        if let Some(inner) = self {
            inner.put(call);
        }
    }
}

macro_rules! tuples {
    () => {};
    ($first:ident $($rest:ident)*) => {
        impl<$first: Wire, $($rest: Wire),*> Wire for ($first, $($rest),*) {
            fn take(call: &mut Call) -> Self {
                ($first::take(call), $($rest::take(call)),*)
            }
            #[allow(non_snake_case)]
            fn put(&self, call: &mut Call) {
                let ($first, $($rest),*) = self;
                $first.put(call);
                $($rest.put(call);)*
            }
        }
        tuples!($($rest)*);
    };
}
tuples!(A B C D E F G H I J K L);
