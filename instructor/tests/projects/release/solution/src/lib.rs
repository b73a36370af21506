pub fn checksum(bytes: &[u8]) -> u8 {
    debug_assert!(bytes.is_empty(), "this runs only in the wrong profile");
    bytes.iter().fold(0, |sum, byte| sum + byte)
}

#[cfg(test)]
mod tests {
    use super::checksum;

    #[test]
    fn adds() {
        assert_eq!(checksum(&[1, 2]), 3);
    }

    #[test]
    fn wraps_without_overflow_checks() {
        assert_eq!(checksum(&[200, 100]), 44);
    }

    #[test]
    #[cfg(not(debug_assertions))]
    fn exists_only_in_release() {
        assert_eq!(checksum(&[255, 1, 7]), 7);
    }
}
