//! From an edit of a 5,000-line file to the server's answer: `cargo bench --bench editor`.
#![allow(clippy::disallowed_methods, clippy::disallowed_macros)]

use std::io::{BufReader, Error};
use std::process::{Command, Stdio};
use std::time::Instant;

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

const EDITS: usize = 20;

/// Each part has 20 lines.
fn source(edit: usize) -> String {
    let part = |number: usize| {
        format!(
            "/// Part {number}.
fn mix{number}(a: u16, b: u16) -> u16 = if a < b {{ a + {edit} }} else {{ a ^ b >> 3 }};

pub machine part{number}(start: bit, data: u16) -> (sum: u16, done: bit) {{
    reg total: u16 = 0;
    reg left: u4 = 0;
    inst buffer = queue[u16, 2](push: start, data: data, pop: at(Run));
    (sum, done) = (total, at(Done));
    state Idle {{
        next left = data[3:0];
        if start && !buffer.full {{ goto Run; }}
    }}
    state Run {{
        next total = mix{number}(total, buffer.head);
        next left = left - 1;
        if left == 0 || buffer.empty {{ goto Done; }}
    }}
    state Done {{ goto Idle; }}
}}

"
        )
    };
    (0..250).map(part).collect::<String>() + "use std::memories::queue;\n"
}

fn main() -> std::io::Result<()> {
    let mut server =
        Command::new(env!("CARGO_BIN_EXE_lgc")).arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let (mut to, from) = server.stdin.take().zip(server.stdout.take()).ok_or_else(|| Error::other("no pipes"))?;
    let mut from = BufReader::new(from);
    let mut exchange = |messages: Vec<Message>| {
        let start = Instant::now();
        messages.into_iter().try_for_each(|message| message.write(&mut to))?;
        Message::read(&mut from).map(|_| 1000.0 * start.elapsed().as_secs_f64())
    };
    let request = |method: &str, params: Value| Message::from(Request::new(1.into(), method.to_owned(), params));
    let news = |method: &str, params: Value| Message::from(Notification::new(method.to_owned(), params));
    let uri = "file:///long.lgc";
    exchange(vec![request("initialize", json!({}))])?;
    let opened = json!({ "textDocument": { "uri": uri, "text": source(0) } });
    exchange(vec![news("initialized", json!({})), news("textDocument/didOpen", opened)])?;
    let steps = ["didChange", "hover", "completion", "semanticTokens/full", "formatting"];
    let mut times = vec![Vec::new(); steps.len()];
    for edit in 1..=EDITS {
        let change = json!({ "textDocument": { "uri": uri }, "contentChanges": [{ "text": source(edit) }] });
        times[0].push(exchange(vec![news("textDocument/didChange", change)])?);
        let place = json!({ "textDocument": { "uri": uri }, "position": { "line": 2513, "character": 23 } });
        for (step, times) in steps.iter().zip(&mut times).skip(1) {
            times.push(exchange(vec![request(&format!("textDocument/{step}"), place.clone())])?);
        }
    }
    println!("| message | median, ms | slowest, ms |\n|---|---:|---:|");
    for (step, times) in steps.iter().zip(&mut times) {
        times.sort_by(f64::total_cmp);
        println!("| `{step}` | {:.0} | {:.0} |", times[EDITS / 2], times[EDITS - 1]);
    }
    drop(to);
    server.wait().map(drop)
}
