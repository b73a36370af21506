#[cfg(has_table)]
include!(concat!(env!("OUT_DIR"), "/table.rs"));

pub fn area(side: usize) -> Option<String> {
    Some(format!("{} {}", TABLE.get(side)?, env!("AREA_UNIT")))
}

#[cfg(all(test, has_table))]
mod tests {
    #[test]
    fn stops_at_the_end_of_the_table() {
        assert_eq!(super::area(super::TABLE.len()), None);
    }
}
