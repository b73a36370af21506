//! Assignment {{ id }}: a stack of limited size. The full text is `specs/{{ id }}/README.md`.

pub struct Stack {
    // Your fields go here.
}

impl Stack {
    /// An empty stack that can hold `capacity` items.
    pub fn new(capacity: usize) -> Self {
        todo!("make room for {capacity} items")
    }

    /// Puts an item on top. If the stack is full, gives the item back.
    pub fn push(&mut self, item: u32) -> Result<(), u32> {
        todo!("push {item}")
    }

    /// Takes the top item off.
    pub fn pop(&mut self) -> Option<u32> {
        todo!()
    }
}
