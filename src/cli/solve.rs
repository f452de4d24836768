//! `lgc solve`.

use serde_json::json;

use super::{Console, Outcome, Status, files};
use crate::diagnostic::{Code, Diagnostic};
use crate::driver::verify::{Listing, Solved, solve};
use crate::formats::textbook::read_equations;
use crate::formats::words::Word;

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

pub fn run<'a>(arguments: &'a Arguments, console: &mut Console) -> Outcome {
    let mut word = |name: &str, text: &'a String| Word::whole(console.sources.add(name, text.clone()), text);
    let texts: Vec<Word> = arguments.equations.iter().map(|text| word("<equation>", text)).collect();
    let (unknowns, given) =
        (word("--for", &arguments.unknowns), arguments.variables.as_ref().map(|text| word("--variables", text)));
    let listing = if arguments.list { Listing::Cubes } else { Listing::General };
    let Ok(solved) = solve(read_equations(&texts, unknowns, given)?, listing) else {
        console.report([&Diagnostic::unplaced(
            Code::Limit,
            "the solution is too large to find or to write as sums of products",
        )]);
        return Ok(Status::Undecided);
    };
    let text = if arguments.json { format!("{}\n", json(&solved)) } else { text(&solved) };
    files::print(text)?;
    Ok(if solved.condition == "0" { Status::Failure } else { Status::Success })
}

fn json(Solved { condition, unique, values, parameters, columns, cubes }: &Solved) -> serde_json::Value {
    let values = Vec::from_iter(values.iter().map(|(name, value)| json!({ "name": name, "value": value })));
    json!({ "condition": condition, "unique": unique, "solution": values, "parameters": parameters, "columns": columns, "cubes": cubes })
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
