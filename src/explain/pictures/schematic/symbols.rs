//! The symbols of gates, and where their pins are.

use super::Part;
use crate::explain::pictures::{Anchor, Canvas, LINE, text_width};

const PIN_PITCH: i32 = 16;
/// Room for a bubble, on each side of a body.
const LEAD: i32 = 10;
const GATE_WIDTH: i32 = 36;
const FILLED: &str = " fill=\"#eef3fa\"";

/// The symbol of one part of a schematic.
#[derive(PartialEq, Eq)]
pub enum Shape {
    Input(String),
    Output(String),
    /// Where a stored signal comes in again.
    Return(String),
    Buffer,
    And,
    Or,
    Xor,
    Box {
        title: String,
        pins: Vec<String>,
    },
    FlipFlop {
        name: String,
        pins: &'static [&'static str],
        clock: String,
        reset: Option<String>,
    },
    /// The feedback of an asynchronous machine.
    Delay(String),
}

impl Shape {
    pub fn name(&self) -> String {
        match self {
            Shape::Input(name) | Shape::Output(name) | Shape::Return(name) | Shape::Delay(name) => name.clone(),
            Shape::FlipFlop { name, .. } | Shape::Box { title: name, .. } => name.clone(),
            Shape::Buffer => "buf".to_owned(),
            Shape::And => "and".to_owned(),
            Shape::Or => "or".to_owned(),
            Shape::Xor => "xor".to_owned(),
        }
    }

    pub fn pin_name(&self, pin: usize) -> &str {
        match self {
            Shape::Box { pins, .. } => pins.get(pin).map_or("", String::as_str),
            Shape::FlipFlop { pins, .. } => pins[pin],
            _ => "",
        }
    }

    pub fn is_sink(&self) -> bool {
        matches!(self, Shape::Output(_) | Shape::FlipFlop { .. } | Shape::Delay(_))
    }

    /// The label and the shape.
    pub fn in_dot(&self, is_inverted: bool) -> (String, &'static str) {
        match self {
            Shape::Input(_) | Shape::Output(_) | Shape::Return(_) => (self.name(), "plaintext"),
            Shape::FlipFlop { .. } | Shape::Delay(_) | Shape::Box { .. } => (self.name(), "box"),
            Shape::Buffer if is_inverted => ("not".to_owned(), "ellipse"),
            Shape::Xor if is_inverted => ("xnor".to_owned(), "ellipse"),
            _ => (format!("{}{}", if is_inverted { "n" } else { "" }, self.name()), "ellipse"),
        }
    }
}

impl Part {
    pub(super) fn width(&self) -> i32 {
        let inside = match &self.shape {
            Shape::Input(name) | Shape::Output(name) | Shape::Return(name) => return text_width(name) + LEAD,
            Shape::Box { title, .. } => text_width(title).max(GATE_WIDTH),
            Shape::Delay(name) => text_width(name).max(50),
            Shape::FlipFlop { name, clock, reset, .. } => {
                text_width(name).max(text_width(clock) + 20).max(reset.as_deref().map_or(0, text_width) + 10).max(52)
            }
            Shape::Buffer => 22,
            _ => GATE_WIDTH,
        };
        inside + 2 * LEAD
    }

    fn half_height(&self) -> i32 {
        (PIN_PITCH * self.inputs.len() as i32 / 2).max(12)
    }

    /// The room that it takes above its output and below.
    pub(super) fn reach(&self) -> (i32, i32) {
        let half = self.half_height();
        match &self.shape {
            Shape::Input(_) | Shape::Output(_) | Shape::Return(_) => (LINE / 2 + 4, LINE / 2 + 4),
            Shape::Box { .. } | Shape::Delay(_) => (half + LINE + 2, half),
            Shape::FlipFlop { reset, .. } => (half + LINE + 2, half + LINE * (1 + i32::from(reset.is_some())) + 2),
            _ => (half, half),
        }
    }

    /// How far an input is below the output.
    pub(super) fn pin_offset(&self, pin: usize) -> i32 {
        PIN_PITCH * (2 * pin as i32 + 1 - self.inputs.len() as i32) / 2
    }

    /// Draws the symbol. Its inputs are at `x`, and its output is at the height `y`, a width further on. `pins` has
    /// them in the order in which they are wired.
    pub(super) fn draw(&self, canvas: &mut Canvas, pins: &[(usize, bool)], (x, y): (i32, i32)) {
        let (left, right) = (x + LEAD, x + self.width() - LEAD);
        match &self.shape {
            Shape::Input(name) => return canvas.text((right + LEAD / 2, y), Anchor::End, name, ""),
            Shape::Output(name) => return canvas.text((x + LEAD / 2, y), Anchor::Start, name, ""),
            Shape::Return(name) => {
                canvas.line(&[(x, y), (right + LEAD, y)], "");
                return canvas.text((x + LEAD / 2, y - LINE / 2), Anchor::Start, name, "");
            }
            _ => canvas.line(&[(right, y), (right + LEAD, y)], ""),
        }
        for pin in 0..self.inputs.len() {
            let (y, inside) = (y + self.pin_offset(pin), if self.shape == Shape::Xor { 3 } else { 8 });
            canvas.line(&[(x, y), (left + inside, y)], "");
            if !self.shape.pin_name(pin).is_empty() {
                canvas.text((left + 4, y), Anchor::Start, self.shape.pin_name(pin), "");
            }
        }
        self.draw_body(canvas, left, right, y);
        let hollow = if matches!(self.shape, Shape::Or | Shape::Xor) { 3 } else { 0 };
        for (pin, _) in pins.iter().enumerate().filter(|(_, input)| input.1) {
            canvas.circle((left + hollow - 4, y + self.pin_offset(pin)), 4, "#fff");
        }
        if self.is_inverted {
            canvas.circle((right + 4, y), 4, "#fff");
        }
    }

    fn draw_body(&self, canvas: &mut Canvas, left: i32, right: i32, y: i32) {
        let half = self.half_height();
        let (top, bottom, middle) = (y - half, y + half, (left + right) / 2);
        canvas.include(left, top);
        canvas.include(right, bottom);
        let shield = |left: i32| {
            format!(
                "M{left} {top}Q{} {top} {right} {y}Q{0} {bottom} {left} {bottom}Q{} {y} {left} {top}Z",
                middle + 6,
                left + 10
            )
        };
        match &self.shape {
            Shape::Buffer => canvas.path(&format!("M{left} {top}L{right} {y}L{left} {bottom}Z"), FILLED),
            Shape::And => {
                let radius = right - middle;
                canvas.path(&format!("M{left} {top}H{middle}A{radius} {half} 0 0 1 {middle} {bottom}H{left}Z"), FILLED);
            }
            Shape::Or => canvas.path(&shield(left), FILLED),
            Shape::Xor => {
                canvas.path(&shield(left + 5), FILLED);
                canvas.path(&format!("M{left} {top}Q{} {y} {left} {bottom}", left + 10), "");
            }
            shape => {
                canvas.rectangle((left, top), (right - left, half + self.reach().1), 2, FILLED);
                canvas.text((middle, top - LINE / 2), Anchor::Middle, &shape.name(), "");
            }
        }
        match &self.shape {
            Shape::Delay(_) => canvas.text((middle, y), Anchor::Middle, "delay", ""),
            Shape::FlipFlop { clock, reset, .. } => {
                let below = bottom + LINE / 2 - 2;
                canvas.text((right - 4, y), Anchor::End, "Q", "");
                canvas.line(&[(left, below - 6), (left + 9, below), (left, below + 6)], "");
                canvas.text((left + 13, below), Anchor::Start, clock, "");
                for reset in reset.iter() {
                    canvas.text((left + 4, below + LINE), Anchor::Start, reset, "");
                }
            }
            _ => {}
        }
    }
}
