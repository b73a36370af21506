//! What the rules of style find in a student's code.

/// One place that breaks a rule. Students see it at once, so it quotes no code but their own.
pub struct StyleFinding {
    pub rule: &'static str,
    /// `FILE:LINE:COLUMN` and the lint. Two crates can hold the same code, which counts once.
    pub key: String,
    pub summary: String,
    pub details: String,
}
