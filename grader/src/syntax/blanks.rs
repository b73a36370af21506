//! Tests that students complete. A *blank* is a `todo!()` in the body of one of the course's tests,
//! and an *answer* is the expression that a student has written in its place.
//!
//! Only the answers are taken from a student's copy. An answer can give a value to the test, but
//! cannot return from it or remove an assertion.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Item, ItemKind, Token, apply_edits, flat_tokens, items, lex};

/// This comment is on the line of every answer, so a message about that line is about the student's code.
pub(crate) const ANSWER: &str = "/* your answer */";

/// Takes the place of a blank if the student's test is not the course's with answers in it.
const CHANGED: &str = "todo!(\"replace only each `todo!()` of this test, with one expression. \
    Leave the rest of the test as it is in the starter code\")";

/// The place of a blank in the course's text, and that of its answer in the student's.
type Answer = (Range<usize>, Range<usize>);

/// Returns the course's file with the answers that the student's copy of it has. `has_macros` says
/// whether the student defines macros, which could hide a `return`.
pub(crate) fn with_answers(course: &str, student: &str, has_macros: bool) -> String {
    let edits = answers_by_test(course, student).into_iter().flat_map(|(blanks, answers)| {
        let code =
            |(blank, answer): Answer| Some((blank, as_expression(&student[answer], has_macros)?));
        let edits: Option<Vec<_>> = answers.and_then(|all| all.into_iter().map(code).collect());
        edits.unwrap_or_else(|| blanks.into_iter().map(|blank| (blank, CHANGED.into())).collect())
    });
    apply_edits(course, edits.collect())
}

/// Whether `solved` has a test that is one of `starter` with an answer in each blank.
pub fn fills_in_a_test(starter: &str, solved: &str) -> bool {
    answers_by_test(starter, solved).iter().any(|(_, answers)| answers.is_some())
}

/// For each test with blanks that the student has changed, returns the blanks, and the answers if
/// nothing else has changed.
fn answers_by_test(course: &str, student: &str) -> Vec<(Vec<Range<usize>>, Option<Vec<Answer>>)> {
    if !course.contains("todo") {
        return Vec::new();
    }
    let own = test_bodies(student);
    let of_test = |(path, pattern): (String, Vec<Token>)| {
        let (blanks, body) = (blanks_in(&pattern), own.get(&path));
        let answers = body.and_then(|body| find_answers(&pattern, body));
        let is_unanswered =
            |(blank, answer): &Answer| course[blank.clone()] == student[answer.clone()];
        let is_untouched = answers.as_ref().is_some_and(|all| all.iter().all(is_unanswered));
        (!blanks.is_empty() && !is_untouched).then_some((blanks, answers))
    };
    test_bodies(course).into_iter().filter_map(of_test).collect()
}

/// Returns the tokens of each test's body, by the test's path in the file.
fn test_bodies(text: &str) -> BTreeMap<String, Vec<Token>> {
    fn add(items: &[Item], module: &str, bodies: &mut BTreeMap<usize, String>) {
        for item in items {
            match &item.kind {
                ItemKind::Module => {
                    add(&item.children, &format!("{module}{}::", item.name), bodies)
                }
                ItemKind::Function { body } if item.is_test => {
                    bodies.insert(body.start, format!("{module}{}", item.name));
                }
                _ => {}
            }
        }
    }
    let (mut paths, mut bodies) = (BTreeMap::new(), BTreeMap::new());
    add(&items(text), "", &mut paths);
    let mut open = lex(text).map(|stream| Token::list(stream, 0)).unwrap_or_default();
    proc_macro2::extra::invalidate_current_thread_spans();
    while let Some(token) = open.pop() {
        match paths.remove(&token.range.start) {
            Some(path) => drop(bodies.insert(path, token.inner)),
            None => open.extend(token.inner),
        }
    }
    bodies
}

/// Returns the index of the first blank's first token, and the blank's place in the text.
fn first_blank(tokens: &[Token]) -> Option<(usize, Range<usize>)> {
    let is_blank = |call: &[Token]| call[0].text == "todo" && call[1].text == "!";
    let index = tokens.windows(3).position(is_blank)?;
    Some((index, tokens[index].range.start..tokens[index + 2].range.end))
}

fn blanks_in(tokens: &[Token]) -> Vec<Range<usize>> {
    let (before, rest) = match first_blank(tokens) {
        Some((index, blank)) => {
            (&tokens[..index], [vec![blank], blanks_in(&tokens[index + 3..])].concat())
        }
        None => (tokens, Vec::new()),
    };
    before.iter().flat_map(|token| blanks_in(&token.inner)).chain(rest).collect()
}

/// Returns the answers, if `tokens` are `pattern` with any tokens in place of each blank. An answer
/// ends where the tokens that follow its blank first occur.
fn find_answers(pattern: &[Token], tokens: &[Token]) -> Option<Vec<Answer>> {
    // rustfmt adds or removes a final comma when an answer changes the length of a line.
    let [mut pattern, mut tokens] = [pattern, tokens].map(|list| match list {
        [rest @ .., last] if last.text == "," => rest,
        _ => list,
    });
    let (mut answers, mut open_blank) = (Vec::new(), None);
    loop {
        let next = first_blank(pattern);
        let fixed = &pattern[..next.as_ref().map_or(pattern.len(), |(index, _)| *index)];
        let last_start = tokens.len().checked_sub(fixed.len())?;
        let mut starts = match (&open_blank, &next) {
            (None, None) if last_start > 0 => return None,
            (None, _) => 0..=0,
            (Some(_), None) => last_start.max(1)..=last_start,
            (Some(_), Some(_)) => 1..=last_start,
        };
        let (start, inner) =
            starts.find_map(|start| Some((start, answers_in_groups(fixed, &tokens[start..])?)))?;
        answers.extend(
            open_blank.map(|blank| (blank, tokens[0].range.start..tokens[start - 1].range.end)),
        );
        answers.extend(inner);
        let Some((index, blank)) = next else { return Some(answers) };
        (pattern, tokens) = (&pattern[index + 3..], &tokens[start + fixed.len()..]);
        open_blank = Some(blank);
    }
}

/// Returns the answers inside brackets, if `tokens` start like `fixed`.
fn answers_in_groups(fixed: &[Token], tokens: &[Token]) -> Option<Vec<Answer>> {
    let mut answers = Vec::new();
    for (expected, token) in fixed.iter().zip(tokens) {
        (expected.text == token.text).then_some(())?;
        answers.extend(find_answers(&expected.inner, &token.inner)?);
    }
    Some(answers)
}

/// Returns code on one line that has the answer's value, unless the answer needs several lines.
fn as_expression(answer: &str, has_macros: bool) -> Option<String> {
    let code = lex(answer)?.to_string();
    let has =
        |wanted: &[&str]| flat_tokens(&code).iter().any(|token| wanted.contains(&&*token.text));
    let may_jump = has(&["return", "break", "continue"]) || (has_macros && has(&["!"]));
    let expression = match may_jump {
        false if has(&[";"]) => format!("{{ {code} }}"),
        false => code.clone(),
        true if has(&["await"]) => format!("async {{ {code} }}.await"),
        // A closure that is called only once may return what it borrows.
        true => {
            format!("{{ fn once<T>(f: impl FnOnce() -> T) -> T {{ f() }} once(|| {{ {code} }}) }}")
        }
    };
    (!code.contains('\n')).then(|| format!("({ANSWER} {expression})"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file(body: &str) -> String {
        format!("fn work() {{ todo!() }}\nmod tests {{ #[test] fn t() {{ {body} }} }}")
    }

    fn answers(course: &str, student: &str) -> Option<Vec<String>> {
        let student = file(student);
        let (_, answers) = answers_by_test(&file(course), &student).pop()?;
        Some(answers?.into_iter().map(|(_, answer)| student[answer].to_owned()).collect())
    }

    #[test]
    fn answers_are_found_at_any_depth_and_in_any_layout() {
        let course = "let a: u8 = todo!(); assert_eq!(f(a, todo!(\"b\")), todo!());";
        let student = "let a: u8 = 1 + 2; // so\n assert_eq!(\n f(a, g::<A, B>(0)),\n [3, 4],\n);";
        assert_eq!(answers(course, student).unwrap(), ["1 + 2", "g::<A, B>(0)", "[3, 4]"]);
    }

    #[test]
    fn a_test_that_was_changed_elsewhere_has_no_answers() {
        let course = "let a = todo!(); assert_eq!(a, 2);";
        for student in
            ["", "let a = 2;", "let a = 3; assert_eq!(a, 3);", "let a = ; assert_eq!(a, 2);"]
        {
            assert_eq!(answers(course, student), None, "{student}");
            assert_eq!(
                with_answers(&file(course), &file(student), false),
                file(&course.replace("todo!()", CHANGED))
            );
        }
    }

    #[test]
    fn only_a_blank_in_a_test_is_filled() {
        let starter = file("assert!(todo!())");
        assert_eq!(with_answers(&starter, &starter, false), starter);
        assert!(!fills_in_a_test(&starter, &starter.replacen("todo!()", "1", 1)));
        assert!(fills_in_a_test(&starter, &file("assert!(true)")));
    }
}
