//! `lgc solve`.

use super::{Outcome, Session, Status, json};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::driver::commands::solve::{Listing, Request, Solved};
use crate::host::files;

// The arguments of `lgc solve`.
#[derive(clap::Args)]
pub struct Arguments {
    /// Such as "ax + b = 1", "a <= x; x <= b" or "forall c: cx + c'y = a"
    #[arg(required = true, value_name = "EQUATION")]
    equations: Vec<String>,
    /// The unknowns
    #[arg(long = "for", value_name = "X,Y")]
    unknowns: String,
    /// The other variables, if their names are more than a letter and digits
    #[arg(long, value_name = "NAMES")]
    variables: Option<String>,
    /// List the solutions as cubes
    #[arg(long)]
    list: bool,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments, session: &mut Session) -> Outcome {
    let request = Request {
        equations: arguments.equations.clone(),
        unknowns: arguments.unknowns.clone(),
        variables: arguments.variables.clone(),
        listing: if arguments.list { Listing::Cubes } else { Listing::General },
    };
    let Ok(solved) = session.workspace.solve(&request)? else {
        let message = "the solution is too large to find or to write as sums of products";
        session.report_one(&Diagnostic::unplaced(Code::Limit, message));
        return Ok(Status::Undecided);
    };
    if arguments.json {
        json::print(&json::Solution::new(&solved))?;
    } else {
        files::print(text(&solved))?;
    }
    Ok(if solved.condition == "0" { Status::Failure } else { Status::Success })
}

fn text(Solved { condition, unique, values, parameters, columns, cubes }: &Solved) -> String {
    let mut lines = vec![match condition.as_str() {
        "0" => return "there is no solution\n".to_owned(),
        "1" => "there is always a solution".to_owned(),
        _ => format!("there is a solution when {condition} = 1"),
    }];
    lines.push(match unique.as_str() {
        "0" => "it is never the only one".to_owned(),
        _ if unique == condition => "it is the only one".to_owned(),
        _ => format!("it is the only one when {unique} = 1"),
    });
    lines.extend(values.iter().map(|(name, value)| format!("{name} = {value}")));
    lines.extend((!parameters.is_empty()).then(|| format!("for any {}", parameters.join(", "))));
    lines.extend((!cubes.is_empty()).then(|| columns.join(" ")));
    for cube in cubes {
        let cells = cube.chars().zip(columns).map(|(mark, name)| format!("{mark:>0$}", name.chars().count()));
        lines.push(Vec::from_iter(cells).join(" "));
    }
    lines.join("\n") + "\n"
}
