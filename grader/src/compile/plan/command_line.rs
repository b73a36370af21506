//! Turning a command of `rustc` that cargo gave into a [`Step`], which holds no path of that run.

use std::path::Path;

use super::{CRATES, Product, Step};

/// The options that choose outputs or messages. The grader chooses its own.
const OWN_OPTIONS: [&str; 17] = [
    "--error-format=",
    "--json=",
    "--diagnostic-width=",
    "--emit=",
    "--out-dir=",
    "--target=",
    "--crate-type=",
    "-Ldependency=",
    "-Cincremental=",
    "-Cdebuginfo=",
    "-Csplit-debuginfo=",
    "-Cstrip=",
    "-Cembed-bitcode=",
    "-Ccodegen-units=",
    "-Clto",
    "-Clinker-plugin-lto",
    "-Cprefer-dynamic",
];

/// Joins each option with its value: `-C x` becomes `-Cx`, and `--cfg x` becomes `--cfg=x`.
fn joined(arguments: &[&str]) -> Vec<String> {
    let (mut all, mut arguments) = (Vec::new(), arguments.iter().peekable());
    while let Some(&word) = arguments.next() {
        let is_long = word.starts_with("--");
        let has_value = match is_long {
            true => !word.contains('=') && !["--test", "--verbose"].contains(&word),
            false => {
                word.starts_with('-') && word.len() == 2 && !["-O", "-g", "-v"].contains(&word)
            }
        };
        all.push(match arguments.next_if(|_| has_value) {
            Some(value) => format!("{word}{}{value}", if is_long { "=" } else { "" }),
            None => word.to_owned(),
        });
    }
    all
}

/// Reads the arguments of the crate whose library would be named `stem`. `built` names the files of
/// the crates that cargo has built; any other crate that it uses is a step of the plan.
pub fn step(stem: &str, arguments: &[&str], built: &[String]) -> Step {
    let mut step = Step {
        root: String::new(),
        name: String::new(),
        product: Product::Library,
        arguments: Vec::new(),
        variables: Vec::new(),
        stem: stem.into(),
        uses: Vec::new(),
    };
    let stem_of = |file: &str| Some(Path::new(file).file_stem()?.to_string_lossy().into_owned());
    for argument in joined(arguments) {
        let used = argument.strip_prefix("--extern=").and_then(|used| used.split_once('='));
        if let Some(name) = argument.strip_prefix("--crate-name=") {
            step.name = name.into();
        } else if let Some((name, path)) = used {
            match built.iter().find(|file| stem_of(file) == stem_of(path)) {
                Some(file) => step.arguments.push(format!("--extern={name}={CRATES}/{file}")),
                None => step.uses.extend(stem_of(path).map(|stem| (name.into(), stem))),
            }
        } else if argument == "--test" {
            step.product = Product::Tests;
        } else if argument == "--crate-type=bin" {
            step.product = Product::Program;
        } else if !argument.starts_with('-') {
            step.root = argument;
        } else if !OWN_OPTIONS
            .iter()
            .chain(&["-Cextra-filename="])
            .any(|own| argument.starts_with(own))
        {
            step.arguments.push(argument);
        }
    }
    // A crate with `harness = false` has a `main` of its own, and nothing can use it.
    if step.product == Product::Library && step.arguments.iter().any(|flag| flag == "--cfg=test") {
        step.product = Product::Program;
    }
    if !built.is_empty() {
        step.arguments.push(format!("-Ldependency={CRATES}"));
    }
    step
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lints_and_profiles_stay_and_outputs_go() {
        let line = "--crate-name lab --edition=2021 tests/a.rs --emit=dep-info,link -C opt-level=3 \
            -C extra-filename=-12 --allow=dead_code --test --cfg feature=\"x\" --out-dir /t -L dependency=/t \
            --extern own=/t/libown-1.rlib --extern dep=/t/libdep-2.rmeta --extern proc_macro";
        let words: Vec<&str> = line.split_whitespace().collect();
        let step = step("liblab-12", &words, &["libdep-2.rlib".into()]);
        assert_eq!((&*step.root, &*step.name, step.product), ("tests/a.rs", "lab", Product::Tests));
        assert_eq!(step.uses, [("own".into(), "libown-1".into())]);
        assert_eq!(
            step.arguments.join(" "),
            "--edition=2021 -Copt-level=3 --allow=dead_code --cfg=feature=\"x\" \
             --extern=dep={{crates}}/libdep-2.rlib --extern=proc_macro -Ldependency={{crates}}"
        );
    }
}
