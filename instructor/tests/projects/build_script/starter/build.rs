fn main() {
    let squares: Vec<u32> = (0..4).map(|number| number * number).collect();
    let path = std::path::Path::new(&std::env::var_os("OUT_DIR").unwrap()).join("table.rs");
    std::fs::write(path, format!("const TABLE: [u32; 4] = {squares:?};")).unwrap();
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-env=AREA_UNIT=m2");
    println!("cargo::rustc-check-cfg=cfg(has_table)");
    println!("cargo::rustc-cfg=has_table");
}
