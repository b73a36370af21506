//! Assignment {{ id }}: a stack of limited size. The full text is `specs/{{ id }}/README.md`.

pub struct Stack {
    items: Vec<u32>,
    capacity: usize,
}

impl Stack {
    /// An empty stack that can hold `capacity` items.
    pub fn new(capacity: usize) -> Self {
        Self { items: Vec::new(), capacity }
    }

    /// Puts an item on top. If the stack is full, gives the item back.
    pub fn push(&mut self, item: u32) -> Result<(), u32> {
        if self.items.len() == self.capacity {
            return Err(item);
        }
        self.items.push(item);
        Ok(())
    }

    /// Takes the top item off.
    pub fn pop(&mut self) -> Option<u32> {
        self.items.pop()
    }
}
