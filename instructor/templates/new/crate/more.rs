use {{ id }}::Stack;

#[test]
fn a_pop_makes_room() {
    let mut stack = Stack::new(1);
    assert_eq!((stack.push(7), stack.push(8)), (Ok(()), Err(8)));
    assert_eq!((stack.pop(), stack.push(9)), (Some(7), Ok(())));
}
