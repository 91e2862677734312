//! The C interface: its header is current, a C program passes on the host and links with no
//! other build than its own, and the library links for Cortex-M with nothing else, or with the example.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use super::cross::Cross;
use crate::process::Run;

const HEADER: &str = "c/include/fmpc.h";

/// For each field: the library's features, and the flag with which a program is compiled for it.
const FIELDS: [(&str, &str); 3] =
    [("", "-UFMPC_FP128"), ("fp128", "-DFMPC_FP128"), ("fp256", "-DFMPC_FP256")];

/// Flags under which a linker drops all that a program does not call.
const PRUNING: [&str; 5] =
    ["-O2", "-flto", "-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"];

/// Where dependencies have a panic that cannot happen, but that the optimiser keeps.
const DEAD_PANICS: [(&str, &str); 4] = [
    // Keystream runs out after 256 GiB; a frame has 64 KiB.
    ("/cipher-", "/src/stream.rs"),
    // The index of a scalar's bit is below 256.
    ("/curve25519-dalek-", "/src/scalar.rs"),
    // HMAC takes a key of any length.
    ("/hkdf-", "/src/hmac_impl.rs"),
    // A digest is long enough for a key, and at most two blocks are expanded.
    ("/hkdf-", "/src/lib.rs"),
];

pub(super) fn write_header(cross: &Cross) -> Result<()> {
    Ok(fs::write(cross.path(HEADER), header(cross)? + "\n")?)
}

pub(super) fn test(cross: &Cross) -> Result<()> {
    let header = header(cross)?;
    ensure!(
        fs::read_to_string(cross.path(HEADER))?.trim() == header,
        "{HEADER} is stale: run `cargo xtask firmware --write-header`"
    );
    let folder = cross.workspace.scratch("c")?;
    run_on_host(cross, &folder.join("meter"))?;
    refuse_other_builds(cross, &header, &folder.join("mixed"))?;
    link_for_target(cross, &header, &folder.join("all.elf"))
}

fn header(cross: &Cross) -> Result<String> {
    cross.tool("c-header").arg(cross.path("c")).read()
}

fn run_on_host(cross: &Cross, program: &Path) -> Result<()> {
    let library = cross.build_for_host("fmpc-c", "")?.join("libfmpc.a");
    compile_test(cross, "meter.c", &library, program).run()?;
    Command::new(program).arg(cross.path("../tests/fixtures")).run()
}

/// Builds the example for Cortex-M with `cmake`, and returns the image.
pub(super) fn build_example(cross: &Cross, folder: &Path) -> Result<PathBuf> {
    let (library, build) = (cross.build("fmpc-c", "")?.join("libfmpc.a"), folder.join("build"));
    let mut cmake = Command::new("cmake");
    cmake.arg("-S").arg(cross.path("c/example")).arg("-B").arg(&build);
    cmake.args(["--toolchain", "cortex-m4.cmake", "-DCMAKE_COMPILE_WARNING_AS_ERROR=ON"]);
    // These may be set for the host's compiler.
    cmake.env_remove("CFLAGS").env_remove("LDFLAGS");
    cmake.arg(format!("-DFMPC_LIBRARY={}", library.display())).run()?;
    Command::new("cmake").arg("--build").arg(&build).run()?;
    Ok(build.join("meter"))
}

pub(super) fn compile_test(cross: &Cross, name: &str, library: &Path, program: &Path) -> Command {
    compile(&cross.path("c/include"), &cross.path("c/tests").join(name), library, program)
}

pub(super) fn compile(include: &Path, source: &Path, library: &Path, program: &Path) -> Command {
    let mut cc = Command::new("cc");
    cc.args(["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-I"]);
    cc.args([include, source, library]);
    cc.args(["-lpthread", "-ldl", "-lm", "-o"]).arg(program);
    cc
}

/// A program that disagrees with the library on the size of a struct is not built.
fn refuse_other_builds(cross: &Cross, header: &str, program: &Path) -> Result<()> {
    let takes_device = |name: &&str| header.contains(&format!("{name}(fmpc_device *"));
    let with_device: Vec<_> = functions(header).filter(takes_device).collect();
    for (features, own) in FIELDS {
        let library = cross.build_for_host("fmpc-c", features)?.join("libfmpc.a");
        let cc = || compile_test(cross, "meter.c", &library, program);
        for flags in [&[][..], &PRUNING] {
            cc().arg(own).args(flags).run()?;
            for (_, other) in FIELDS.into_iter().filter(|&(_, other)| other != own) {
                // Any one of them would write past the storage, so each must be missing.
                refused(cc().arg(other).args(flags), &with_device)?;
            }
        }
        refused(cc().args([own, "-fpack-struct=4"]), &["must_not_be_packed"])?;
    }
    Ok(())
}

fn refused(cc: &mut Command, names: &[&str]) -> Result<()> {
    let output = cc.output()?;
    ensure!(!output.status.success(), "this should have failed: {cc:?}");
    let errors = String::from_utf8_lossy(&output.stderr);
    ensure!(names.iter().all(|name| errors.contains(name)), "{names:?} are not all in:\n{errors}");
    Ok(())
}

/// Links every function of the header. That is all of the library, with no argument known, so a
/// panic whose file the image does not name is one that no input reaches.
fn link_for_target(cross: &Cross, header: &str, image: &Path) -> Result<()> {
    let library = cross.build("fmpc-c", "")?.join("libfmpc.a");
    let mut link = Command::new("arm-none-eabi-ld");
    link.args(["--gc-sections", "--entry=fmpc_start", "-z", "noexecstack"]);
    link.args(functions(header).map(|name| format!("--require-defined={name}")));
    link.arg(library).arg("-o").arg(image).run()?;
    Command::new("arm-none-eabi-size").arg(image).run()?;

    let places = Command::new("arm-none-eabi-strings").arg("--data").arg(image).read()?;
    let places: Vec<_> = places.lines().filter(|line| line.contains(".rs")).collect();
    ensure!(!places.is_empty(), "the image names no source file, so panics cannot be traced");
    let live: Vec<_> = places.into_iter().filter(|place| !is_dead(place)).collect();
    ensure!(live.is_empty(), "the library can panic in:\n{}", live.join("\n"));
    Ok(())
}

fn is_dead(place: &str) -> bool {
    DEAD_PANICS.iter().any(|(package, file)| place.contains(package) && place.ends_with(file))
}

fn functions(header: &str) -> impl Iterator<Item = &str> {
    let names = header
        .lines()
        .filter(|line| !line.starts_with("extern"))
        .filter_map(|line| line.split_once('(')?.0.split(' ').nth(1));
    names.filter(|name| name.starts_with("fmpc_"))
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_listed_panics_are_dead() {
        assert!(super::is_dead("/registry/hkdf-0.13.0/src/lib.rs"));
        assert!(!super::is_dead("/fmpc-embedded/src/lib.rs"));
    }

    #[test]
    fn functions_are_told_from_types() {
        let header = "typedef bool (*fmpc_write_fn)(void *c);\nvoid fmpc_stop(fmpc_device *d);";
        assert!(super::functions(header).eq(["fmpc_stop"]));
    }
}
