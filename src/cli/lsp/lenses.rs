//! The figures above each circuit. They take a build, so a thread of their own answers for them.

use std::collections::VecDeque;
use std::sync::{Arc, mpsc};

use lsp_server::{Connection, ErrorCode, Request};
use serde_json::{Value, json};

use super::convert::range;
use super::workspace::{Overlay, Workspace, path_of};
use super::{Refusal, respond};
use crate::driver::build::{Options, build};
use crate::driver::design::{Design, jobs};
use crate::rtl::Module;
use crate::sema::Files;
use crate::source::Sources;

/// Gates before optimisation. A larger circuit would keep the thread busy for more than a few seconds.
const LARGEST_BUILT: usize = 100_000;
const STACK: usize = 16 << 20;

type Question = (Request, Overlay);

pub struct Lenses {
    questions: mpsc::Sender<Question>,
    /// The thread answers only while this lives, so that a long build does not hold up the exit.
    _outbox: Arc<dyn Fn(lsp_server::Message) + Send + Sync>,
}

fn uri(request: &Request) -> &str {
    request.params["textDocument"]["uri"].as_str().unwrap_or_default()
}

impl Lenses {
    pub fn start(connection: &Connection) -> Lenses {
        let (sender, (questions, inbox)) = (connection.sender.clone(), mpsc::channel::<Question>());
        let outbox: Arc<dyn Fn(lsp_server::Message) + Send + Sync> = Arc::new(move |message| _ = sender.send(message));
        let weak_outbox = Arc::downgrade(&outbox);
        let work = move || {
            let mut waiting = VecDeque::new();
            while let Some((request, files)) = waiting.pop_front().or_else(|| inbox.recv().ok()) {
                let is_outdated = || {
                    waiting.extend(inbox.try_iter());
                    waiting.iter().any(|(later, _)| uri(later) == uri(&request))
                };
                let response = respond(&request, || lenses(uri(&request), &files, is_outdated));
                weak_outbox.upgrade().inspect(|send| send(response.into()));
            }
        };
        // Without a thread there are no lenses, and all else works.
        let _ = std::thread::Builder::new().stack_size(STACK).spawn(work);
        Lenses { questions, _outbox: outbox }
    }

    pub fn ask(&self, request: Request, workspace: &Workspace) {
        let _ = self.questions.send((request, workspace.files.clone()));
    }
}

fn lenses(uri: &str, files: &Overlay, mut is_outdated: impl FnMut() -> bool) -> Result<Value, Refusal> {
    let (path, mut sources) = (path_of(uri), Sources::default());
    let file = sources.add(&path, files.read(&path).ok().flatten().unwrap_or_default());
    let lens = |module: &Arc<Module>| match is_outdated() {
        true => Err((ErrorCode::ContentModified, "the file has changed".to_owned())),
        false => Ok((module.span, figures(module))),
    };
    let circuits = Design::read(file, &mut sources, files, &files.folders).circuits();
    let lenses = circuits.iter().map(lens).collect::<Result<Vec<_>, _>>()?.into_iter();
    Ok(lenses
        .map(|(span, title)| json!({ "range": range(&sources, span), "command": { "title": title, "command": "" } }))
        .collect())
}

fn figures(module: &Arc<Module>) -> String {
    let options = Options { skip_proof: true, ..Options::default() };
    let built = jobs(module, options.effort, options.goal, &mut Vec::new()).and_then(|jobs| {
        let size: usize = jobs.iter().map(|job| job.start.circuit.logic.node_count()).sum();
        if size > LARGEST_BUILT {
            return Ok(format!("about {size} gates before optimisation"));
        }
        Ok(build(jobs, &options)?.summary.figures())
    });
    built.unwrap_or_else(|error| error.message.clone())
}
