include!(concat!(env!("OUT_DIR"), "/table.rs"));

#[test]
#[cfg(has_table)]
fn uses_the_table() {
    assert_eq!(squares::area(3), Some(format!("{} m2", TABLE[3])));
}

#[test]
fn has_the_variable_at_run_time() {
    assert!(squares::area(1).unwrap().ends_with(&std::env::var("AREA_UNIT").unwrap()));
}
