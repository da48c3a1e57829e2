//! The `fixlift` command.

fn main() -> std::process::ExitCode {
    fixlift::cli::main(std::env::args_os()).into()
}
