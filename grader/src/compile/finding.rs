//! What the rules of style find in a student's code.

/// One place that breaks a rule. Students see it at once, so it quotes no code but their own.
pub struct StyleFinding {
    pub rule: &'static str,
    /// The location and the lint, used to count a finding once if two crates contain the same code.
    pub key: String,
    pub summary: String,
    pub details: String,
}
