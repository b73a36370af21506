//! Decodes arguments from bytes and encodes results as bytes. The grader's side of this format is
//! in `src/model/value/wire.rs`.
//!
//! Non-generic functions are marked `#[inline(never)]`, so that they are compiled once with the
//! host and not again with every submission.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::hash::Hash;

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

    /// Reads a length, and then that many bytes.
    #[cfg(target_os = "linux")]
    pub(crate) fn counted_bytes(&mut self) -> &'static [u8] {
        let count = u32::take(self);
        self.bytes(count as usize)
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

macro_rules! floats {
    ($($type:ty: $bits:ty),*) => {$(
        impl Wire for $type {
            #[inline(never)]
            fn take(call: &mut Call) -> Self {
                Self::from_bits(<$bits>::take(call))
            }
            /// Sends every NaN as the same bit pattern, because processors produce different ones.
            #[inline(never)]
            fn put(&self, call: &mut Call) {
                if self.is_nan() { Self::NAN } else { *self }.to_bits().put(call);
            }
        }
    )*};
}
floats!(f32: u32, f64: u64);

impl Wire for () {
    fn take(_: &mut Call) {}
    fn put(&self, _: &mut Call) {}
}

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

/// Builds a borrowed argument. Its memory is leaked, so it does not count against the student.
fn lent<T>(make: impl FnOnce() -> T) -> T {
    let before = memory::in_use();
    let made = make();
    memory::exempt_since(before);
    made
}

impl<T: Wire> Wire for &'static [T] {
    fn take(call: &mut Call) -> Self {
        lent(|| Vec::take(call).leak())
    }
    fn put(&self, call: &mut Call) {
        put_items(self, call);
    }
}

impl<T: Wire> Wire for &'static T {
    fn take(call: &mut Call) -> Self {
        lent(|| Box::leak(Box::new(T::take(call))))
    }
    fn put(&self, call: &mut Call) {
        T::put(self, call);
    }
}

impl<T: Wire> Wire for Box<T> {
    fn take(call: &mut Call) -> Self {
        Box::new(T::take(call))
    }
    fn put(&self, call: &mut Call) {
        T::put(self, call);
    }
}

impl<T: Wire> Wire for Box<[T]> {
    fn take(call: &mut Call) -> Self {
        Vec::take(call).into()
    }
    fn put(&self, call: &mut Call) {
        put_items(self, call);
    }
}

impl Wire for Box<str> {
    fn take(call: &mut Call) -> Self {
        <&str>::take(call).into()
    }
    fn put(&self, call: &mut Call) {
        put_text(self, call);
    }
}

impl<T: Wire> Wire for VecDeque<T> {
    fn take(call: &mut Call) -> Self {
        Vec::take(call).into()
    }
    fn put(&self, call: &mut Call) {
        (self.len() as u32).put(call);
        self.iter().for_each(|item| item.put(call));
    }
}

impl<T: Wire, const N: usize> Wire for [T; N] {
    fn take(call: &mut Call) -> Self {
        std::array::from_fn(|_| T::take(call))
    }
    fn put(&self, call: &mut Call) {
        self.iter().for_each(|item| item.put(call));
    }
}

/// Writes the items sorted by their encoding, so that a hash table's order cannot affect a result.
fn put_sorted<T>(items: impl Iterator<Item = T>, put: fn(T, &mut Call), call: &mut Call) {
    let encode = |item| {
        let mut scratch = Call::new(&[]);
        put(item, &mut scratch);
        scratch.reply
    };
    put_encoded(items.map(encode).collect(), call);
}

fn put_encoded(mut items: Vec<Vec<u8>>, call: &mut Call) {
    items.sort();
    (items.len() as u32).put(call);
    call.reply.extend(items.concat());
}

macro_rules! sets_and_maps {
    ($($set:ident $map:ident $key:ident),*) => {$(
        impl<K: Wire + Eq + $key> Wire for $set<K> {
            fn take(call: &mut Call) -> Self {
                Vec::<K>::take(call).into_iter().collect()
            }
            fn put(&self, call: &mut Call) {
                put_sorted(self.iter(), K::put, call);
            }
        }
        impl<K: Wire + Eq + $key, V: Wire> Wire for $map<K, V> {
            fn take(call: &mut Call) -> Self {
                Vec::<(K, V)>::take(call).into_iter().collect()
            }
            fn put(&self, call: &mut Call) {
                let put = |(key, value): (&K, &V), call: &mut Call| {
                    key.put(call);
                    value.put(call);
                };
                put_sorted(self.iter(), put, call);
            }
        }
    )*};
}
sets_and_maps!(HashSet HashMap Hash, BTreeSet BTreeMap Ord);

impl<T: Wire, E: Wire> Wire for Result<T, E> {
    fn take(call: &mut Call) -> Self {
        if bool::take(call) { Ok(T::take(call)) } else { Err(E::take(call)) }
    }
    fn put(&self, call: &mut Call) {
        self.is_ok().put(call);
        match self {
            Ok(inner) => inner.put(call),
            Err(inner) => inner.put(call),
        }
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
