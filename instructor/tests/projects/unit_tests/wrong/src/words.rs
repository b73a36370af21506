pub(crate) fn count(text: &str) -> u8 {
    text.split(' ').count() as u8
}

#[cfg(test)]
mod tests;
