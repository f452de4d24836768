//! The figures above each circuit. They take a build, so a thread of their own answers for them.

use std::collections::VecDeque;
use std::sync::mpsc;

use lsp_server::{ErrorCode, Request, RequestId};
use lsp_types::request::CodeLensRequest;
use lsp_types::{CodeLens, Command, Uri};

use super::convert::range;
use super::overlay::{Overlay, path_of};
use super::workspace::Workspace;
use super::{Refusal, parameters, params, respond, result};
use crate::driver::{self, Files, Input};

const STACK: usize = 16 << 20;

/// A request for lenses, with the files as they were when it came.
struct Question {
    id: RequestId,
    uri: Uri,
    files: Overlay,
}

/// The way to the thread. A long build there does not hold up the exit.
pub struct Lenses(mpsc::Sender<Question>);

impl Lenses {
    pub fn start() -> Lenses {
        let (questions, inbox) = mpsc::channel::<Question>();
        let work = move || {
            let mut waiting: VecDeque<Question> = VecDeque::new();
            while let Some(Question { id, uri, files }) = waiting.pop_front().or_else(|| inbox.recv().ok()) {
                let is_outdated = || {
                    waiting.extend(inbox.try_iter());
                    waiting.iter().any(|later| later.uri == uri)
                };
                respond(&id, || result::<CodeLensRequest>(Some(lenses(&uri, &files, is_outdated)?)));
            }
        };
        // Without a thread there are no lenses, and all else works.
        let _ = std::thread::Builder::new().stack_size(STACK).spawn(work);
        Lenses(questions)
    }

    pub fn ask(&self, Request { id, params, .. }: Request, workspace: &Workspace) {
        match parameters(&params) {
            Ok(params::Document { text_document }) => {
                let _ = self.0.send(Question { id, uri: text_document.uri, files: workspace.files.clone() });
            }
            Err(refusal) => respond(&id, || Err(refusal)),
        }
    }
}

fn lenses(uri: &Uri, files: &Overlay, mut is_outdated: impl FnMut() -> bool) -> Result<Vec<CodeLens>, Refusal> {
    let mut require_current = || match is_outdated() {
        true => Err(Refusal::new(ErrorCode::ContentModified, "the file has changed")),
        false => Ok(()),
    };
    require_current()?;
    let (path, mut compiler, mut lenses) = (path_of(uri), driver::Workspace::new(files), Vec::new());
    let source = Input::source(&path, files.read(&path).ok().flatten().unwrap_or_default());
    for circuit in compiler.circuits(source, &files.folders) {
        require_current()?;
        let command = Command { title: circuit.figures(), ..Command::default() };
        lenses.push(CodeLens { range: range(compiler.sources(), circuit.span()), command: Some(command), data: None });
    }
    Ok(lenses)
}
