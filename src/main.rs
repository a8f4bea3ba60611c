//! The `featurewright` command.

fn main() -> std::process::ExitCode {
    featurewright::cli_main()
}
