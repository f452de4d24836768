//! State machines that are found in Verilog.

use crate::support::Folder;

/// One-hot, with two states that behave alike.
const PULSE: &str = "module pulse(input clk, rst, level, output rose);
  localparam LOW = 4'b0001, HIGH = 4'b0010, HELD = 4'b0100;
  ATTRIBUTE reg [3:0] phase; reg [3:0] next;
  assign rose = phase[0] && level;
  always @* case (phase)
    LOW: next = level ? HIGH : LOW;
    HIGH, HELD: next = level ? HELD : LOW;
    default: next = 'bx;
  endcase
  always @(posedge clk EVENT) phase <= rst ? LOW : next;
endmodule";

#[test]
fn a_machine_is_reduced_and_encoded_unless_it_opts_out() {
    for event in ["", "or posedge rst"] {
        let source = PULSE.replace("EVENT", event);
        let folder = Folder::with("pulse.v", source.replace("ATTRIBUTE", ""));
        let summary = folder.command("build pulse.v -o gates.v").err;
        assert!(summary.contains("3 -> 2 states, 1 flip-flop") && summary.contains(", proved"), "{summary}");
        folder.write("started.v", source.replace("ATTRIBUTE reg [3:0] phase", "reg [3:0] phase = LOW"));
        assert!(folder.command("equiv started.v gates.v").success().contains("equivalent"));
        assert!(folder.command("build pulse.v --encoding one-hot").success().contains("phase = 10: S2, S4"));
        folder.write("pulse.v", source.replace("ATTRIBUTE", "(* fsm_encoding = \"none\" *)"));
        assert!(!folder.command("build pulse.v -o gates.v").err.contains("states"));
    }
}

#[test]
fn a_machine_may_have_a_reset_that_is_active_low() {
    let source = PULSE.replace("EVENT", "").replace("rst ? LOW : next", "rst ? next : LOW");
    let folder = Folder::with("pulse.v", source.replace("ATTRIBUTE reg [3:0] phase", "reg [3:0] phase = LOW"));
    assert!(folder.command("build pulse.v -o gates.v").err.contains("3 -> 2 states"));
    assert!(folder.command("equiv pulse.v gates.v").success().contains("equivalent"));
}

#[test]
fn a_machine_keeps_the_codes_that_its_outputs_show() {
    let source = "module light(input clk, go, output logic [2:0] shown, output [7:0] sum, input [7:0] a);
      enum logic [2:0] {RED = 5, GREEN = 2, AMBER = 7} state = RED;
      always_ff @(posedge clk) if (state == RED) begin if (go) state <= GREEN; end else if (state == GREEN) state <= AMBER; else state <= RED;
      assign shown = state, sum = a + state;
    endmodule";
    let folder = Folder::with("light.sv", source);
    assert!(folder.command("build light.sv -o gates.v").err.contains("3 states"));
    assert!(folder.read("gates.v").contains("AMBER"));
    assert!(folder.command("equiv light.sv gates.v").success().contains("equivalent"));
}

#[test]
fn a_latch_that_no_value_of_its_selector_closes_is_a_wire() {
    let source = "module a(input clk, input [1:0] wanted, input [2:0] d, output reg y);
      reg [1:0] size = 0;
      always @(posedge clk) size <= wanted[0] ? 1 : wanted[1] ? LAST : 0;
      always @* case (size) 0: y = d[0]; 1: y = d[1]; 2: y = d[2]; endcase
    endmodule";
    let summary = |last| Folder::with("a.v", source.replace("LAST", last)).command("build a.v -o gates.v").err;
    assert!(!summary("2").contains("1 latch") && summary("3").contains("1 latch"), "{}", summary("3"));
}

#[test]
fn rtl_has_only_the_latches_that_can_close() {
    let cases = [
        ("case (size) 0: y = d[0]; 1: y = d[1]; 2: y = d[2]; endcase", false),
        ("case (size) 0: y = d[0]; 1: y = d[1]; endcase", true),
        ("case (wanted) 0: y = d[0]; 1: y = d[1]; 2: y = d[2]; endcase", false),
        ("case (s[5:4]) 0: y = d[0]; 1: y = d[1]; 2: y = d[2]; endcase", true),
        ("case (1'b1) s[0] & s[7]: y = d[0]; !s[0]: y = d[1]; !s[7]: y = d[2]; endcase", false),
        ("if (s[3:1] < d) y = d[0]; else if (s[3:1] >= d) y = d[1];", false),
        ("if (s[3:1] < d) y = d[0]; else if (s[3:1] > d) y = d[1];", true),
    ];
    for (statement, can_close) in cases {
        let source = format!(
            "module a(input clk, input [15:0] s, input [2:0] d, output reg y);
              wire [1:0] wanted = s[0] ? 2'd1 : s[1] ? 2'd2 : 2'd0;
              reg [1:0] size;
              always @(posedge clk) size <= wanted;
              always @* {statement}
            endmodule"
        );
        let folder = Folder::with("a.v", source);
        folder.command("build a.v --emit rtl --require-proof -o rtl.v").success();
        assert_eq!(folder.read("rtl.v").contains("lint_off LATCH"), can_close, "{statement}");
        let refusal = folder.command("build a.v --target ice40 -O0").err;
        assert_eq!(refusal.contains("no primitive for the latch"), can_close, "{statement}");
    }
}
