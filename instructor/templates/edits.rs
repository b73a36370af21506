//! The library behind a program that holds every small edit of a solution at once.
//!
//! Each place that can be edited has a number, its *site*, and calls a function of this library. At
//! most one site is on. The functions take values of any type, so that the edited code compiles whenever
//! the original does. An edit that makes no sense for the real type panics, like one that overflows.

use std::any::type_name;
use std::mem::MaybeUninit;
use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicI64, AtomicU32, AtomicU64, Ordering::Relaxed};

const UNREAD: u32 = u32::MAX;

static SITE: AtomicU32 = AtomicU32::new(UNREAD);
static CHANGE: AtomicU32 = AtomicU32::new(0);
static AMOUNT: AtomicI64 = AtomicI64::new(0);
static FUEL: AtomicU64 = AtomicU64::new(u64::MAX);

/// Turns on the edit that is written as `SITE CHANGE AMOUNT FUEL`. The change is one character.
pub fn select(edit: &str) -> bool {
    let mut words = edit.split(' ');
    let mut next = || words.next().unwrap_or_default();
    SITE.store(next().parse().unwrap_or(0), Relaxed);
    CHANGE.store(next().chars().next().map_or(0, u32::from), Relaxed);
    AMOUNT.store(next().parse().unwrap_or(0), Relaxed);
    FUEL.store(next().parse().unwrap_or(u64::MAX), Relaxed);
    true
}

/// Whether this site is on. Unless an edit was selected, the environment names one.
pub fn on(site: u32) -> bool {
    if SITE.load(Relaxed) == UNREAD {
        select(&std::env::var("GRADER_EDIT").unwrap_or_default());
    }
    SITE.load(Relaxed) == site
}

fn change() -> char {
    char::from_u32(CHANGE.load(Relaxed)).unwrap_or_default()
}

/// Is called in each round of a loop and in each function, so that an endless one ends soon.
pub fn tick() {
    on(0);
    FUEL.store(FUEL.load(Relaxed).checked_sub(1).expect("out of fuel"), Relaxed);
}

/// Returns a condition, or its opposite, or a constant.
pub fn truth(site: u32, value: bool) -> bool {
    match on(site).then(change) {
        None => value,
        Some('!') => !value,
        Some(other) => other == 't',
    }
}

/// Returns a number, or the number that the edit makes of it.
pub fn number<T>(site: u32, mut value: T) -> T {
    if on(site) {
        // SAFETY: the name is that of the type behind the pointer.
        unsafe { change_number(type_name::<T>(), (&raw mut value).cast()) };
    }
    value
}

/// Returns the result of another operator, if the site is on.
pub fn arithmetic<L, R, O>(site: u32, left: &L, right: &R) -> Option<O> {
    if !on(site) {
        return None;
    }
    let mut result = MaybeUninit::<O>::uninit();
    // SAFETY: the name is that of the type behind the pointer, and `write` fills it in or panics.
    unsafe {
        write(type_name::<O>(), result.as_mut_ptr().cast(), apply(change(), get(left), get(right)));
        Some(result.assume_init())
    }
}

/// Returns the result of another comparison, if the site is on. The original is `<`, `<=`, `>` or `>=`.
pub fn order<L: PartialOrd<R> + ?Sized, R: ?Sized>(site: u32, left: &L, right: &R) -> Option<bool> {
    on(site).then(|| holds(left.partial_cmp(right)))
}

/// Does the same for `==` and `!=`, whose operands need not have an order.
pub fn equality<L: PartialEq<R> + ?Sized, R: ?Sized>(
    site: u32,
    left: &L,
    right: &R,
) -> Option<bool> {
    on(site).then(|| match change() {
        '2' => left == right,
        '5' => left != right,
        _ => holds(get(left).partial_cmp(&get(right))),
    })
}

/// Returns `start..=end`, or the same range without its end.
pub fn inclusive<T>(site: u32, mut start: T, mut end: T) -> RangeInclusive<T> {
    if on(site) {
        // SAFETY: the name is that of the type behind both pointers.
        unsafe { exclude(type_name::<T>(), (&raw mut start).cast(), (&raw mut end).cast()) };
    }
    start..=end
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Number {
    Int(i128),
    Float(f64),
}

fn get<T: ?Sized>(value: &T) -> Number {
    // SAFETY: the name is that of the type behind the pointer.
    unsafe { read(type_name::<T>(), std::ptr::from_ref(value).cast()) }
}

/// The change is a digit whose bits say which orders count: 1 for less, 2 for equal, 4 for greater.
fn holds(order: Option<std::cmp::Ordering>) -> bool {
    let orders = change().to_digit(10).unwrap_or(0);
    order.is_some_and(|order| orders >> (order as i32 + 1) & 1 == 1)
}

fn apply(operator: char, left: Number, right: Number) -> Number {
    match (left, right) {
        (Number::Int(a), Number::Int(b)) => Number::Int(
            match operator {
                '+' => a.checked_add(b),
                '-' => a.checked_sub(b),
                '*' => a.checked_mul(b),
                '/' => a.checked_div(b),
                '%' => a.checked_rem(b),
                '&' => Some(a & b),
                '|' => Some(a | b),
                '^' => Some(a ^ b),
                '<' => (0..64).contains(&b).then(|| a << b),
                _ => (0..64).contains(&b).then(|| a >> b),
            }
            .expect("overflow"),
        ),
        (Number::Float(a), Number::Float(b)) => Number::Float(match operator {
            '+' => a + b,
            '-' => a - b,
            '*' => a * b,
            '/' => a / b,
            _ => a % b,
        }),
        _ => panic!("two kinds of number"),
    }
}

/// # Safety
/// `value` must point to a value of the named type. So must the pointers of the functions below.
unsafe fn change_number(name: &str, value: *mut u8) {
    // SAFETY: the caller has promised this.
    unsafe {
        let old = read(name, value);
        let amount = match old {
            Number::Int(_) => Number::Int(AMOUNT.load(Relaxed).into()),
            Number::Float(_) => Number::Float(AMOUNT.load(Relaxed) as f64),
        };
        write(name, value, if change() == '=' { amount } else { apply('+', old, amount) });
    }
}

unsafe fn exclude(name: &str, start: *mut u8, end: *mut u8) {
    // SAFETY: the caller has promised this.
    unsafe {
        // The end of an empty range may have no number below it.
        match read(name, start) < read(name, end) {
            true => write(name, end, apply('-', read(name, end), Number::Int(1))),
            false => write(name, start, apply('+', read(name, start), Number::Int(1))),
        }
    }
}

macro_rules! numbers {
    ($($int:ident)*) => {
        unsafe fn read(name: &str, value: *const u8) -> Number {
            let inner = name.trim_start_matches('&');
            // SAFETY: the name tells the type. A reference is followed only if it leads to a number.
            unsafe {
                let at = || (inner.len()..name.len()).fold(value, |at, _| *at.cast::<*const u8>());
                match inner {
                    $(stringify!($int) => Number::Int(*at().cast::<$int>() as i128),)*
                    "char" => Number::Int(*at().cast::<char>() as i128),
                    "f32" => Number::Float((*at().cast::<f32>()).into()),
                    "f64" => Number::Float(*at().cast::<f64>()),
                    _ => panic!("not a number"),
                }
            }
        }

        unsafe fn write(name: &str, value: *mut u8, number: Number) {
            // SAFETY: the name tells the type.
            unsafe {
                match (name, number) {
                    // A shift to the left drops the bits that do not fit.
                    $((stringify!($int), Number::Int(new)) if change() == '<' => value.cast::<$int>().write(new as $int),)*
                    $((stringify!($int), Number::Int(new)) => value.cast::<$int>().write(new.try_into().expect("overflow")),)*
                    ("char", Number::Int(new)) => value.cast::<char>().write(char::from_u32(new as u32).expect("no character")),
                    ("f32", Number::Float(new)) => value.cast::<f32>().write(new as f32),
                    ("f64", Number::Float(new)) => value.cast::<f64>().write(new),
                    _ => panic!("not a number"),
                }
            }
        }
    };
}
numbers!(u8 u16 u32 u64 usize i8 i16 i32 i64 isize);
