pub(crate) fn count(text: &str) -> u8 {
    text.split_whitespace().count() as u8
}

#[cfg(test)]
mod tests;
