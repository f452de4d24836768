fn main() -> std::process::ExitCode {
    lgc::cli::main()
}
