fn main() -> Result<(), Box<dyn std::error::Error>> {
    // If this fails, the library is linked in the usual way.
    let _ = prefer_static_cpp_library();
    lalrpop::Configuration::new().set_in_dir("grammar").emit_rerun_directives(true).process()
}

/// Loading the shared C++ library, which the SAT solver needs, takes a quarter of a small run. Where the compiler has
/// a static one, a folder with only that is searched first.
#[allow(clippy::disallowed_methods)]
fn prefer_static_cpp_library() -> Option<()> {
    const NAME: &str = "libstdc++.a";
    let variable = |name: &str| std::env::var(name).ok();
    variable("TARGET").filter(|target| target.ends_with("linux-gnu") && variable("HOST").as_ref() == Some(target))?;
    let compiler = variable("CXX").unwrap_or_else(|| "c++".to_owned());
    let found = std::process::Command::new(compiler).arg(format!("-print-file-name={NAME}")).output().ok()?.stdout;
    let folder = variable("OUT_DIR")?;
    std::fs::copy(str::from_utf8(&found).ok()?.trim(), std::path::Path::new(&folder).join(NAME)).ok()?;
    println!("cargo::rustc-link-search=native={folder}");
    Some(())
}
