use super::{Console, Outcome, Status, files};
use crate::formats::pla;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    file: PathBuf,
    #[arg(long)]
    exact: bool,
}

pub fn run(arguments: Arguments, console: &mut Console) -> Outcome {
    let file = files::read_text(&arguments.file, &mut console.sources)?;
    let mut warnings = Vec::new();
    let read = pla::read(file, console.sources.file(file).text(), &mut warnings);
    console.report(&warnings);
    let read = read?;
    let result = if arguments.exact {
        crate::cover::minimize_exactly(&read.function, crate::budget::Effort::Normal)
    } else {
        crate::cover::minimize(&read.function, crate::budget::Effort::Normal)
    };
    files::write(None, pla::write(&read.layout, pla::Planes::on(&result.cover)).as_bytes())?;
    console.summary(&format!("{:?} {} {}", result.cover.cost(), result.lower_bound, result.fewest_literals));
    Ok(if arguments.exact && !result.has_fewest_cubes() { Status::Undecided } else { Status::Success })
}
