//! Statements, with `begin` and `end` wherever more than one plain statement follows a keyword.

use super::Printer;
use crate::verilog::tree::{Expression, Statement, Timing};

/// Whether a block fits on the line of its keyword. Such a block holds no `if` that could take another's `else`.
fn is_plain(block: &[Statement]) -> bool {
    match block {
        [] | [Statement::Assign { .. } | Statement::Call(..)] => true,
        [Statement::For { body, .. } | Statement::Repeat { body, .. }] => is_plain(body),
        _ => false,
    }
}

impl Printer {
    pub(super) fn block(&mut self, block: &[Statement]) -> &mut Self {
        match block {
            [] => return self.push(" ;"),
            [only] if is_plain(block) => return self.push(" ").statement(only),
            _ => self.push(" begin").depth += 1,
        }
        let mut follows_wait = false;
        for statement in block {
            if follows_wait && !matches!(statement, Statement::Comment(_)) {
                self.push(" ")
            } else {
                self.next_line()
            };
            self.statement(statement);
            follows_wait = matches!(statement, Statement::Wait(_));
        }
        self.depth -= 1;
        self.next_line().push("end")
    }

    fn statement(&mut self, statement: &Statement) -> &mut Self {
        match statement {
            Statement::Comment(text) => self.comment(text),
            Statement::Assign { target, timing, value } => {
                self.expression(target);
                match timing {
                    Timing::Blocking => self.push(" ="),
                    Timing::NonBlocking => self.push(" <="),
                    Timing::After(delay) => self.push(" <= #").identifier(delay),
                };
                self.value(value).push(";")
            }
            Statement::If { arms, otherwise } => self.branches(arms, otherwise),
            Statement::Case { selector, arms, default } => {
                self.push("case (").expression(selector).push(")").depth += 1;
                for (labels, body) in arms {
                    self.next_line().expressions(labels).push(":").block(body);
                }
                self.next_line().push("default:").block(default).depth -= 1;
                self.next_line().push("endcase")
            }
            Statement::For { index, count, body } => {
                self.push("for (").identifier(index).push(" = 0; ").identifier(index).push(" < ").integer(*count);
                self.push("; ").identifier(index).push(" = ").identifier(index).push(" + 1)").block(body)
            }
            Statement::Repeat { count, body } => self.push("repeat (").integer(*count).push(")").block(body),
            Statement::Wait(time) => self.push("#").integer(*time).push(";"),
            Statement::Call(name, arguments) => self.call(name, arguments).push(";"),
        }
    }

    fn branches(&mut self, arms: &[(Expression, Vec<Statement>)], otherwise: &[Statement]) -> &mut Self {
        for (index, (condition, body)) in arms.iter().enumerate() {
            self.push(if index > 0 { " if (" } else { "if (" }).expression(condition).push(")").block(body);
            if index + 1 < arms.len() || !otherwise.is_empty() {
                if is_plain(body) { self.next_line() } else { self.push(" ") }.push("else");
            }
        }
        match otherwise {
            [] => self,
            [case @ Statement::Case { .. }] => self.push(" ").statement(case),
            _ => self.block(otherwise),
        }
    }
}
