//! What the commands that read `.lgc` sources share.

use std::path::PathBuf;

use crate::driver::options::TopOptions;

// Where `use` looks for files.
#[derive(clap::Args)]
pub struct Folders {
    /// A folder in which `use` looks for files
    #[arg(short = 'I', value_name = "DIR")]
    pub include: Vec<PathBuf>,
}

// Which circuit of a source to take.
#[derive(clap::Args)]
#[command(next_help_heading = "Sources")]
pub struct TopFlags {
    /// The circuit to build [default: the one named like the file, else the only one that nothing uses]
    #[arg(long, value_name = "NAME")]
    top: Option<String>,
    /// A parameter of the top
    #[arg(short = 'P', value_name = "NAME=VALUE", value_parser = assignment)]
    parameters: Vec<String>,
    #[command(flatten)]
    folders: Folders,
}

fn assignment(text: &str) -> Result<String, &'static str> {
    let is_one = text.split_once('=').is_some_and(|(name, value)| !name.is_empty() && !value.is_empty());
    if is_one { Ok(text.to_owned()) } else { Err("a parameter is given as in `-P N=8`") }
}

impl TopFlags {
    pub fn options(&self) -> TopOptions {
        TopOptions {
            name: self.top.clone(),
            parameters: self.parameters.clone(),
            folders: self.folders.include.clone(),
        }
    }
}
