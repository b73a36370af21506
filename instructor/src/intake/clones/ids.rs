//! Finds the student's id in each clone's name. Hyphens occur in logins and in the names of
//! assignments, so no single name can be split. The words that the names share are what is cut off.

use std::collections::BTreeMap;

const SEPARATORS: [char; 4] = ['-', '_', '/', ' '];

/// Returns each way to cut a name at whole words: the start, the id, and the end.
fn cuts(name: &str) -> impl Iterator<Item = (&str, &str, &str)> {
    let separators = move || name.match_indices(SEPARATORS).map(|(at, _)| at).take(32);
    let starts = [0].into_iter().chain(separators().map(|at| at + 1));
    starts.flat_map(move |start| {
        let ends = separators().chain([name.len()]).filter(move |&end| end > start);
        ends.map(move |end| (&name[..start], &name[start..end], &name[end..]))
    })
}

/// Returns each name without the whole words that all share. A cut that only most names share is
/// taken if it gives more ids that are known, or if it removes the assignment's id. The other names
/// then stay whole.
pub fn of<'n>(
    names: &[&'n str],
    assignment: &str,
    is_known: impl Fn(&str) -> bool,
) -> Vec<&'n str> {
    let removes_the_assignment =
        |start: &str, end: &str| mentions(start, assignment) || mentions(end, assignment);
    if let [name] = names {
        // Nothing shows where a lone name's id starts, unless the assignment's id is beside it.
        let cuts = cuts(name).filter(|(start, _, end)| {
            removes_the_assignment(start, end) && (start.is_empty() || end.is_empty())
        });
        let longest = cuts.max_by_key(|(_, id, _)| id.len()).filter(|_| !is_known(name));
        return vec![longest.map_or(name, |(_, id, _)| id)];
    }
    #[derive(Default)]
    struct Votes {
        names: usize,
        known: usize,
    }
    let around = |start: &str, end: &str| (start.to_lowercase(), end.to_lowercase());
    let mut votes: BTreeMap<(String, String), Votes> = BTreeMap::new();
    for (start, id, end) in names.iter().flat_map(|name| cuts(name)) {
        let votes = votes.entry(around(start, end)).or_default();
        votes.names += 1;
        votes.known += usize::from(is_known(id));
    }
    let rank = |((start, end), votes): &(&(String, String), &Votes)| {
        let length = (start.len() + end.len()) as isize;
        match votes.known {
            0 => (0, removes_the_assignment(start, end), votes.names, length),
            // Of two known ids in a name, such as `ada-example` and `example`, the longer is meant.
            known => (known, true, 0, -length),
        }
    };
    let is_shared = |cut: &(&(String, String), &Votes)| {
        let (_, has_a_reason, ..) = rank(cut);
        cut.1.names == names.len() || (has_a_reason && cut.1.names * 2 > names.len())
    };
    let best = votes.iter().filter(is_shared).max_by_key(rank);
    let id = |name: &&'n str| {
        let is_best = |(start, _, end): &(&str, &str, &str)| {
            best.is_some_and(|(cut, _)| *cut == around(start, end))
        };
        cuts(name).find(is_best).map_or(*name, |(_, id, _)| id)
    };
    names.iter().map(id).collect()
}

/// Whether the name holds these whole words.
pub fn mentions(name: &str, words: &str) -> bool {
    cuts(name).any(|(_, part, _)| part.eq_ignore_ascii_case(words))
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_id_is_the_name_less_the_whole_words_that_all_share() {
        for (names, known, ids) in [
            ("cs-a1-ada cs-a1-adam-x", "", "ada adam-x"),
            ("ada-a1 bo-cy-a1", "", "ada bo-cy"),
            ("rust/ada/a1 rust/bo/a1", "", "ada bo"),
            ("A1-Ada a1-bo", "", "Ada bo"),
            ("a1-ada a1-ada-2", "", "ada ada-2"),
            ("ada bo", "", "ada bo"),
            ("cs-a1-ada", "", "ada"),
            ("ada-a1", "", "ada"),
            ("a1-jim-bo", "bo", "jim-bo"),
            ("lab-jim-bo", "bo", "lab-jim-bo"),
            ("cs-a1-ada cs-a1-bo cs-a1", "", "ada bo cs-a1"),
            ("ann-x ann-y bo", "", "ann-x ann-y bo"),
            ("cs-a1-ada-x", "x ada-x", "ada-x"),
            ("a1-ada-uni a1-bo-uni", "ada-uni bo-uni", "ada-uni bo-uni"),
            ("a1-ada a1-bo template", "ada bo", "ada bo template"),
            ("a1-ada a1-bo a1-cy-example", "ada bo example", "ada bo cy-example"),
        ] {
            let is_known = |id: &str| known.split(' ').any(|known| known == id);
            assert_eq!(super::of(&Vec::from_iter(names.split(' ')), "a1", is_known).join(" "), ids);
        }
    }
}
