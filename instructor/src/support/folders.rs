//! Creates folders that other users of the machine cannot read.

/// Returns a builder of folders that are closed to other users, including the sandbox's user.
pub fn private_folders() -> std::fs::DirBuilder {
    #[allow(unused_mut, reason = "only Unix has modes")]
    let mut builder = std::fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder
}
