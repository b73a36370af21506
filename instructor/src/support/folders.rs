//! Creates folders that other users of the machine cannot read.

/// Closed to other users, the one that runs uploads among them.
pub fn private_folders() -> std::fs::DirBuilder {
    #[allow(unused_mut, reason = "only Unix has modes")]
    let mut builder = std::fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder
}
