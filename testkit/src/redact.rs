//! Takes out of a snapshot what depends on the machine, the user or the version of Rust.

use std::sync::LazyLock;

use regex_lite::Regex;

/// Each pattern with its replacement, in the order in which they apply.
const RULES: &[(&str, &str)] = &[
    // The folders of `Folder`, wherever the temporary folder is.
    (r#"(?:[A-Z]:)?[/\\][^\s"'`]*\.tmp[A-Za-z0-9]{6}"#, "[temp]"),
    (r"\.cache/[0-9a-f]{64}", ".cache/[key]"),
    // The count can depend on which job comes first. Tests of the cache assert it themselves.
    (r"; \d+ compiled", "; [count] compiled"),
    // Tests share the cache, so only the first to need a crate builds it.
    (r"Building the dependencies of .*\n", ""),
    (r"Sandbox: [^\n<]*", "Sandbox: [layers]"),
    (r#""confinement": ?\[[^\]]*\]"#, r#""confinement": "[layers]""#),
    (r"rustc 1\.\d+\.\d+[-\w.]*(?: \([^)]*\))*", "rustc [version]"),
    (r"/rustc/[0-9a-f]{40}/[^\s:]*(?::\d+)*", "[standard library]"),
    // A diagnostic of the compiler, of which only the file and the line are kept.
    (
        concat!(
            r"(?:error|warning)(?:\[E\d+\])?: .*\n *--> ([^\s:]+:\d+):\d+",
            r"(?:\n(?: *\d* *\|.*| *\d+ [-+~].*| += .*| *(?:-->|:::) .*|\.\.\..*|(?:note|help): .*))*",
        ),
        "[compiler: $1]",
    ),
    // The compiler's headline, where a sentence of ours quotes it. Add its first words here.
    (
        concat!(
            r":\s+(?:cannot\s+find\s+(?:function|macro|type|value)|no\s+method\s+named|no\s+function\s+or",
            r"|unresolved\s+import|failed\s+to\s+resolve|unneeded\s+`|use\s+of\s+a\s+disallowed)",
            r"(?:.*(?:\n.+){0,2}?(\n *\[compiler: )|.*)",
        ),
        ": [compiler's headline]$1",
    ),
    // Versions differ in how many diagnostics follow the first.
    (r"(\[compiler: [^\]]*\])(?:\s*\[compiler: [^\]]*\])+", "$1"),
    // The same, inside a JSON string.
    (
        r#"(?:error|warning)(?:\[E\d+\])?: (?:[^"\\]|\\[^n])*\\n *--> ([^\s:]+:\d+)(?:[^"\\]|\\.)*"#,
        "[compiler: $1]",
    ),
];

pub fn redact(text: &str) -> String {
    static PATTERNS: LazyLock<Vec<(Regex, &str)>> = LazyLock::new(|| {
        RULES.iter().map(|&(pattern, marker)| (Regex::new(pattern).unwrap(), marker)).collect()
    });
    PATTERNS.iter().fold(text.to_owned(), |text, (pattern, marker)| {
        pattern.replace_all(&text, *marker).into_owned()
    })
}
