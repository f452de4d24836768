//! Makes the parser, and links statically where it can: loading shared libraries takes a third of a small run.
#![allow(clippy::disallowed_methods)]

use std::path::{Path, PathBuf};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-env-changed=LGC_SHARED_LIBRARIES");
    let native = variable("TARGET").filter(|target| variable("HOST").as_ref() == Some(target));
    if native.is_some_and(|target| target.ends_with("linux-gnu")) && variable("LGC_SHARED_LIBRARIES").is_none() {
        let folder = PathBuf::from(std::env::var("OUT_DIR")?);
        // What a step cannot do is linked in the usual way.
        let _ = link_cpp_library(&folder.join("cpp")).and_then(|()| link_c_library(&folder.join("c")));
    }
    lalrpop::Configuration::new().set_in_dir("grammar").emit_rerun_directives(true).process()
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok()
}

/// Where the C++ compiler finds this library, if it has it.
fn library(name: &str) -> Option<PathBuf> {
    let compiler = variable("CXX").unwrap_or_else(|| "c++".to_owned());
    let found = std::process::Command::new(compiler).arg(format!("-print-file-name={name}")).output().ok()?.stdout;
    Some(PathBuf::from(str::from_utf8(&found).ok()?.trim())).filter(|path| path.is_absolute())
}

/// The SAT solver needs the C++ library. A folder with only the static one is searched first.
fn link_cpp_library(folder: &Path) -> Option<()> {
    const NAME: &str = "libstdc++.a";
    std::fs::create_dir_all(folder).ok()?;
    std::fs::copy(library(NAME)?, folder.join(NAME)).ok()?;
    println!("cargo::rustc-link-search=native={}", folder.display());
    Some(())
}

/// Does what `crt-static` does, for the program alone: as a flag, that reaches procedural macros too, and they refuse
/// it. Each shared library that rustc asks for is hidden by a linker script that names the static ones.
fn link_c_library(folder: &Path) -> Option<()> {
    // Before glibc 2.34, threads are in one more shared library.
    if variable("CARGO_CFG_TARGET_ARCH")? != "x86_64" || library("libpthread.so").is_some() {
        return None;
    }
    let archives = ["libm.a", "libc.a", "libgcc_eh.a", "libgcc.a"].map(library);
    let quoted: Option<Vec<String>> =
        archives.into_iter().map(|path| Some(format!("\"{}\"", path?.display()))).collect();
    let script = format!("GROUP({})\n", quoted?.join(" "));
    std::fs::create_dir_all(folder).ok()?;
    for shared in ["libm.so", "libc.so", "libgcc_s.so"] {
        std::fs::write(folder.join(shared), &script).ok()?;
    }
    println!("cargo::rustc-link-arg-bins=-L{}", folder.display());
    println!("cargo::rustc-link-arg-bins=-static-pie");
    Some(())
}
