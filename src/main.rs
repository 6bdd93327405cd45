fn main() -> std::process::ExitCode {
    boa::main()
}
