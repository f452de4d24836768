//! `lgc lsp`.

use super::source::Folders;
use super::{Outcome, Status};
use crate::lsp::{Ending, serve};

// The arguments of `lgc lsp`.
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    folders: Folders,
    /// Has no effect. Some editors pass it.
    #[arg(long, hide = true)]
    stdio: bool,
}

pub fn run(arguments: &Arguments) -> Outcome {
    Ok(match serve(&arguments.folders.include)? {
        Ending::ShutDown => Status::Success,
        Ending::Abandoned => Status::Failure,
    })
}
