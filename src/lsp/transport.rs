//! Messages on standard input and output.
//!
//! A thread reads ahead, so that the server can see what is waiting. It also mends what editors send and strict
//! parsers refuse: half of a surrogate pair in a text, and characters that a URI should have escaped.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};
use std::sync::mpsc;

use lsp_server::Message;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde_json::Value;

const NOT_IN_A_URI: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'<')
    .add(b'>')
    .add(b'[')
    .add(b'\\')
    .add(b']')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');

/// Any thread may send. If the editor is gone, the end of the input soon says so.
pub fn send(message: impl Into<Message>) {
    let _ = message.into().write(&mut io::stdout().lock());
}

/// The editor's messages, in order, until it closes the input.
pub struct Inbox {
    arriving: mpsc::Receiver<Message>,
    waiting: VecDeque<Message>,
}

impl Inbox {
    pub fn start() -> io::Result<Inbox> {
        let (sender, arriving) = mpsc::channel();
        std::thread::Builder::new().spawn(move || {
            let mut input = io::stdin().lock();
            while let Some(body) = read_body(&mut input) {
                match parse(body) {
                    Ok(message) => _ = sender.send(message),
                    Err(error) => eprintln!("lgc: a message from the editor cannot be read: {error}"),
                }
            }
        })?;
        Ok(Inbox { arriving, waiting: VecDeque::new() })
    }

    pub fn receive(&mut self) -> Option<Message> {
        self.waiting.pop_front().or_else(|| self.arriving.recv().ok())
    }

    /// The messages that have arrived, and have not been received yet.
    pub fn waiting(&mut self) -> &VecDeque<Message> {
        self.waiting.extend(self.arriving.try_iter());
        &self.waiting
    }
}

/// `None` at the end of the input, or if no further message can be found in it.
fn read_body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    for line in input.lines() {
        match line.ok()?.split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("Content-Length") => length = value.trim().parse().ok(),
            Some(_) => {}
            None => break,
        }
    }
    let (length, mut body): (u64, _) = (length?, Vec::new());
    (input.take(length).read_to_end(&mut body).ok()? as u64 == length).then_some(body)
}

fn parse(mut body: Vec<u8>) -> serde_json::Result<Message> {
    replace_lone_surrogates(&mut body);
    let mut message = serde_json::from_str(&String::from_utf8_lossy(&body))?;
    match &mut message {
        Message::Request(request) => escape_uris(&mut request.params),
        Message::Notification(notification) => escape_uris(&mut notification.params),
        Message::Response(_) => {}
    }
    Ok(message)
}

/// Each becomes U+FFFD, which is one UTF-16 unit as well, so that no position moves.
fn replace_lone_surrogates(json: &mut [u8]) {
    const ESCAPE: usize = br"\u0000".len();
    let unit = |json: &[u8], at: usize| {
        let digits = json.get(at..at + ESCAPE)?.strip_prefix(br"\u")?;
        u16::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
    };
    let mut at = 0;
    while let Some(gap) = json.get(at..).and_then(|rest| rest.iter().position(|&byte| byte == b'\\')) {
        at += gap;
        at += match (unit(json, at), unit(json, at + ESCAPE)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => 2 * ESCAPE,
            (Some(0xD800..0xE000), _) => {
                json[at..at + ESCAPE].copy_from_slice(br"\ufffd");
                ESCAPE
            }
            _ => 2,
        };
    }
}

fn escape_uris(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(escape_uris),
        Value::Object(fields) => {
            for (key, field) in fields {
                match field {
                    Value::String(uri) if key == "uri" || key == "rootUri" => {
                        *uri = utf8_percent_encode(uri, NOT_IN_A_URI).to_string();
                    }
                    _ => escape_uris(field),
                }
            }
        }
        _ => {}
    }
}
