pub(crate) fn count(text: &str) -> u8 {
    todo!()
}

#[cfg(test)]
mod tests;
