//! The `fmpc` command.

fn main() -> std::process::ExitCode {
    fmpc::command()
}
