//! Tests that students complete. A *blank* is a `todo!()` in the body of one of the course's tests,
//! and an *answer* is what a student has written in its place.
//!
//! If the student's copy of such a test differs from the course's only by its answers, its body is
//! used as it is, so it means what it does under `cargo test`. Otherwise the test fails.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Item, ItemKind, Token, items, lex};

/// The body of a test that the student has changed outside its blanks.
const CHANGED: &str = "{ todo!(\"replace only each `todo!()` of this test, and use no `return` there. \
    Keep the test's name and the rest of its code as they are in the starter code\") }";
/// With these, an answer could skip the rest of the test.
const NOT_IN_AN_ANSWER: [&str; 4] = ["return", "#", "macro_rules", "include"];
const PRINTS: [&str; 5] = ["print", "println", "eprint", "eprintln", "dbg"];

/// Returns the course's file, in which each test with blanks has the student's body.
pub(crate) fn with_answers(course: &str, student: &str) -> String {
    let mut text = course.to_owned();
    for (place, own) in completed_tests(course, student).into_iter().rev() {
        let body = own.map_or(CHANGED, |own| &student[own]);
        // Later tests keep their lines, unless the student's body is the longer one.
        let [old, new] = [&course[place.clone()], body].map(|code| code.matches('\n').count());
        text.replace_range(place, &(body.to_owned() + &"\n".repeat(old.saturating_sub(new))));
    }
    text
}

/// Whether `solved` has a test that is one of `starter` with an answer in a blank.
pub fn fills_in_a_test(starter: &str, solved: &str) -> bool {
    let has_answers = |own: Range<usize>| !has_blank(&tokens_of(&solved[own]));
    completed_tests(starter, solved).into_iter().any(|(_, own)| own.is_some_and(has_answers))
}

/// Returns the place of each body with blanks, in order, and that of the student's if it counts.
fn completed_tests(course: &str, student: &str) -> Vec<(Range<usize>, Option<Range<usize>>)> {
    if !course.contains("todo") {
        return Vec::new();
    }
    let own = test_bodies(student);
    let of_test = |(path, place): (_, Range<usize>)| {
        let pattern = tokens_of(&course[place.clone()]);
        let counts = |body: &Range<usize>| matches(&pattern, &tokens_of(&student[body.clone()]));
        (has_blank(&pattern) && !is_left_to_the_student(&pattern))
            .then(|| (place, own.get(&path).cloned().filter(counts)))
    };
    let mut tests: Vec<_> = test_bodies(course).into_iter().filter_map(of_test).collect();
    tests.sort_by_key(|(place, _)| place.start);
    tests
}

/// Returns the place of each test's body, by the test's path in the file. Two `#[cfg]`s can give two
/// tests one path, so each also has its position among those.
fn test_bodies(text: &str) -> BTreeMap<(String, usize), Range<usize>> {
    fn add(items: &[Item], module: &str, found: &mut BTreeMap<String, Vec<Range<usize>>>) {
        for item in items {
            let path = format!("{module}::{}", item.name);
            match &item.kind {
                ItemKind::Module => add(&item.children, &path, found),
                ItemKind::Function { body } if item.is_test => {
                    found.entry(path).or_default().push(body.clone())
                }
                _ => {}
            }
        }
    }
    let mut found = BTreeMap::new();
    add(&items(text), "", &mut found);
    let numbered = |(path, bodies): (String, Vec<_>)| {
        bodies.into_iter().enumerate().map(move |(position, body)| ((path.clone(), position), body))
    };
    found.into_iter().flat_map(numbered).collect()
}

fn tokens_of(code: &str) -> Vec<Token> {
    let tokens = lex(code).map(|stream| Token::list(stream, 0)).unwrap_or_default();
    proc_macro2::extra::invalidate_current_thread_spans();
    normalized(&tokens)
}

/// Removes what rustfmt adds or takes away, and the imports and prints that a student may add.
fn normalized(tokens: &[Token]) -> Vec<Token> {
    let (mut kept, mut next) = (Vec::<Token>::new(), 0);
    while let Some(token) = tokens.get(next) {
        let ahead = |offset: usize| tokens.get(next + offset).map_or("", |token| &token.text);
        let behind = |offset: usize| kept.iter().rev().nth(offset).map_or("", |token| &token.text);
        let is_first = ["", ";", "{"].contains(&behind(0));
        let is_arm = (behind(1), behind(0)) == ("=", ">");
        let is_print = PRINTS.contains(&ahead(0)) && ahead(1) == "!" && ahead(3) == ";";
        if is_first && (ahead(0) == "use" || is_print) {
            next += tokens[next..].iter().take_while(|token| token.text != ";").count();
        } else if ["std", "core"].contains(&ahead(0)) && ahead(3) == "todo" {
            next += 2;
        } else if token.text == "{" && (is_arm || behind(0) == "|") {
            kept.extend(normalized(&token.inner));
            kept.extend(is_arm.then(|| Token { text: ",".into(), range: 0..0, inner: Vec::new() }));
        } else if ![(";", ";"), (",", ",")].contains(&(behind(0), ahead(0))) {
            let inner = normalized(&token.inner);
            kept.push(Token { text: token.text.clone(), range: 0..0, inner });
        }
        next += 1;
    }
    kept.pop_if(|last| [",", ";"].contains(&last.text.as_str()));
    kept
}

/// Returns the index of the first token of the first blank.
fn first_blank(tokens: &[Token]) -> Option<usize> {
    tokens.windows(3).position(|call| call[0].text == "todo" && call[1].text == "!")
}

fn has_blank(tokens: &[Token]) -> bool {
    first_blank(tokens).is_some() || tokens.iter().any(|token| has_blank(&token.inner))
}

/// Whether a body ends in a blank. Nothing would check that answer, so any answer would pass.
fn is_left_to_the_student(body: &[Token]) -> bool {
    let statements = body.first().map_or(&[][..], |braces| &braces.inner);
    let last = statements.rsplit(|token| token.text == ";").next().unwrap_or_default();
    first_blank(last) == Some(0) && last.len() == 3
}

/// Whether `tokens` are `pattern` with an answer in place of each blank. An answer ends where the
/// tokens that follow its blank first occur.
fn matches(mut pattern: &[Token], mut tokens: &[Token]) -> bool {
    let mut follows_a_blank = false;
    loop {
        let blank = first_blank(pattern);
        let mut fixed = &pattern[..blank.unwrap_or(pattern.len())];
        // A statement that ends in a block needs no semicolon.
        let may_end_in_a_block = follows_a_blank && fixed.len() > 1 && fixed[0].text == ";";
        fixed = &fixed[usize::from(may_end_in_a_block)..];
        let Some(last_start) = tokens.len().checked_sub(fixed.len()) else { return false };
        let mut starts = match (follows_a_blank, blank) {
            (false, None) if last_start > 0 => return false,
            (false, _) => 0..=0,
            (true, None) => last_start.max(1)..=last_start,
            (true, Some(_)) => 1..=last_start,
        };
        let is_same = |(expected, token): (&Token, &Token)| {
            expected.text == token.text && matches(&expected.inner, &token.inner)
        };
        let fits = |&start: &usize| {
            (!may_end_in_a_block || [";", "{"].contains(&tokens[start - 1].text.as_str()))
                && fixed.iter().zip(&tokens[start..]).all(is_same)
        };
        let Some(start) = starts.find(fits) else { return false };
        if tokens[..start]
            .iter()
            .any(|token| NOT_IN_AN_ANSWER.iter().any(|word| token.mentions(word)))
        {
            return false;
        }
        let Some(blank) = blank else { return true };
        (pattern, tokens) = (&pattern[blank + 3..], &tokens[start + fixed.len()..]);
        follows_a_blank = true;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file(body: &str) -> String {
        format!("fn work() {{ todo!() }}\nmod tests {{ #[test] fn t() {body} }}")
    }

    #[test]
    fn a_body_with_answers_is_used_as_it_is() {
        for (course, student) in [
            (
                "{ let a = 9 - todo!(); f(a, todo!(\"b\")); }",
                "{ let a = 9 - 1 + 2; f(a, g::<A, B>(0),) }",
            ),
            (
                "{ match a { todo!() => { todo!() } _ => 0 } }",
                "{ match a { n if n > 2 => 1, _ => 0, } }",
            ),
            (
                "{ match a { 3 => todo!(), _ => 0 } }",
                "{ match a { 3 => { let b = 1; b } _ => 0 } }",
            ),
            (
                "{ use a::{c, b}; f(|x| { x + todo!() }); }",
                "{ use a::{b, c}; dbg!(1); f(|x| x + 1); }",
            ),
            ("{ todo!(); assert!(done); }", "{ for _ in 0..2 { work() } assert!(done); }"),
            ("{ assert!(todo!()) }", "{ assert!(todo!()) }"),
            ("{ assert!(std::todo!()) }", "{ assert!(true) }"),
        ] {
            assert_eq!(with_answers(&file(course), &file(student)), file(student));
        }
    }

    #[test]
    fn a_body_that_was_changed_elsewhere_fails() {
        let course = file("{ let a = todo!(); assert_eq!(a, 2); }");
        for student in [
            "{}",
            "{ let a = 2; }",
            "{ let a = 3; assert_eq!(a, 3); }",
            "{ let a = return; assert_eq!(a, 2); }",
            "{ let a = 3; let _ = || assert_eq!(a, 2); }",
            "{ let a = 3; if false { assert_eq!(a, 2); } }",
        ] {
            assert_eq!(with_answers(&course, &file(student)), file(CHANGED), "{student}");
        }
    }

    #[test]
    fn only_a_blank_in_a_test_counts() {
        let starter = file("{ assert!(todo!()) }");
        assert!(!fills_in_a_test(&starter, &starter.replacen("todo!()", "1", 1)));
        assert!(fills_in_a_test(&starter, &file("{ assert!(true) }")));
        assert!(!fills_in_a_test(&file("{ f(); todo!(); }"), &file("{ f(); assert!(true); }")));
    }
}
