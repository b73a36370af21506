/// A ticket can be used only once.
///
/// ```compile_fail
/// let ticket = tickets::Ticket;
/// drop(ticket);
/// drop(ticket);
/// ```
#[derive(Debug)]
pub struct Ticket;

/// Splits a price evenly, and rounds up.
///
/// ```
/// assert_eq!(tickets::share(12, 3), 4);
/// ```
///
/// ```
/// # use tickets::share;
/// assert_eq!(share(13, 3), 5);
/// ```
///
/// Somebody has to pay.
///
/// ```should_panic
/// tickets::share(12, 0);
/// ```
pub fn share(price: u32, people: u32) -> u32 {
    price + people
}
