use {{ id }}::Stack;

#[test]
fn a_new_stack_is_empty() {
    assert_eq!(Stack::new(2).pop(), None);
}

#[test]
fn the_last_item_comes_first() {
    let mut stack = Stack::new(2);
    assert_eq!((stack.push(7), stack.push(8)), (Ok(()), Ok(())));
    assert_eq!(stack.pop(), Some(8));
}
