//! Random well-typed programs: the simulator, the proof, and Icarus on the gates and on the RTL must all agree.

use crate::support::{Folder, installed};

const CYCLES: usize = 24;
const INPUTS: [(&str, Ty); 4] = [("a", Ty(false, 4)), ("b", Ty(true, 5)), ("c", Ty(false, 1)), ("d", Ty(false, 2))];
const BIT: Ty = Ty(false, 1);

/// Whether it is signed, and its width.
#[derive(Clone, Copy, PartialEq)]
struct Ty(bool, usize);

impl std::fmt::Display for Ty {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}{}", if self.0 { 'i' } else { 'u' }, self.1)
    }
}

#[derive(Default)]
struct Generator {
    seed: u64,
    readable: Vec<(String, Ty)>,
    /// With the keyword that assigns each.
    writable: Vec<(String, Ty)>,
    states: usize,
    has_memory: bool,
    functions: Vec<(Ty, Ty)>,
}

impl Generator {
    fn below(&mut self, bound: usize) -> usize {
        self.seed = self.seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.seed >> 33) as usize % bound
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    fn ty(&mut self) -> Ty {
        Ty(self.below(3) == 0, 1 + self.below(6))
    }

    fn literal(&mut self, Ty(signed, width): Ty) -> i64 {
        self.below(1 << width) as i64 - (i64::from(signed) << (width - 1))
    }

    fn leaf(&mut self, ty: Ty) -> String {
        let (name, own) = self.pick(&self.readable.clone());
        match self.below(8) {
            0 => format!("({} as {ty})", self.literal(ty)),
            1 if ty == BIT && self.states > 0 => format!("at(S{})", self.below(self.states)),
            2 => format!("({name}[{}] as {ty})", self.below(own.1)),
            _ if own == ty => name,
            _ => format!("({name} as {ty})"),
        }
    }

    fn expression(&mut self, ty: Ty, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(ty) };
        let (other, amount) = (self.ty(), Ty(false, 1 + self.below(3)));
        let [x, y] = [(); 2].map(|()| self.expression(ty, depth));
        match self.below(if ty == BIT { 19 } else { 14 }) {
            0..=2 => format!("({x} {} {y})", self.pick(&["+", "-", "*", "/", "%", "&", "|", "^", "+", "-"])),
            3 => format!("({}{x})", self.pick(&["-", "~"])),
            4 => format!("({x} {} {})", self.pick(&["<<", ">>"]), self.expression(amount, depth)),
            5 => format!("({x} {} {})", self.pick(&["<<", ">>"]), self.below(7)),
            6 if self.has_memory => {
                format!("(if c ^ {} {{ {x} }} else {{ {} }})", self.expression(BIT, depth), self.or_free(y))
            }
            6 => format!("(if {} {{ {x} }} else {{ {y} }})", self.expression(BIT, depth)),
            7 => format!(
                "(match {} {{ {} => {x}, {} => {} as {ty}, _ => {y} }})",
                self.expression(Ty(false, 3), depth),
                self.pattern(),
                self.pattern(),
                self.literal(ty)
            ),
            8 => format!(
                "(({x} ++ {})[{}:{}] as {ty})",
                self.expression(other, depth),
                ty.1 + other.1 - 1,
                self.below(other.1 + 1)
            ),
            9 => format!("({} as {ty})", self.expression(other, depth)),
            10 => format!("[{x}, {y}, {}, {x}][{}]", self.literal(ty), self.expression(Ty(false, 2), depth)),
            11 if self.has_memory => format!("(memory[{} | d] as {ty})", self.expression(Ty(false, 2), depth)),
            12 if !self.functions.is_empty() => {
                let function = self.below(self.functions.len());
                let input = self.functions[function].0;
                format!("(f{function}({}, {}) as {ty})", self.expression(input, depth), self.leaf(BIT))
            }
            14..=16 => {
                let [x, y] = [(); 2].map(|()| self.expression(other, depth));
                format!("({x} {} {y})", self.pick(&["==", "!=", "<", "<=", ">", ">="]))
            }
            17 => format!("({x} {} !{y})", self.pick(&["&&", "||", "->"])),
            18 => format!("{}({})", self.pick(&["any", "all", "parity"]), self.expression(other, depth)),
            _ => x,
        }
    }

    fn or_free(&mut self, value: String) -> String {
        if self.below(40) == 0 { "_".to_owned() } else { value }
    }

    fn pattern(&mut self) -> String {
        let low = self.below(7);
        self.pick(&[
            format!("{low}"),
            format!("{low} | 7"),
            format!("{low}..=7"),
            "0b1?0".to_owned(),
            "0b0??".to_owned(),
        ])
    }

    fn block(&mut self, depth: usize, may_goto: bool) -> String {
        let (scope, count) = (self.readable.len(), 1 + self.below(3));
        let mut text: String = (0..count).map(|_| self.statement(depth, may_goto)).collect();
        if may_goto && self.states > 0 && self.below(2) == 0 {
            text += &format!(
                "goto {};\n",
                if self.below(8) == 0 { "self".to_owned() } else { format!("S{}", self.below(self.states)) }
            );
        }
        self.readable.truncate(scope);
        format!("{{\n{text}}}")
    }

    fn statement(&mut self, depth: usize, may_goto: bool) -> String {
        let (target, ty) = self.pick(&self.writable.clone());
        match self.below(if depth == 0 { 6 } else { 10 }) {
            0 => {
                let (name, value) = (format!("v{}", self.readable.len()), self.expression(ty, 2));
                self.readable.push((name.clone(), ty));
                format!("let {name} = {value};\n")
            }
            1 => format!("{target}[{}] = {};\n", self.below(ty.1), self.expression(BIT, 1)),
            2 => format!(
                "next memory[{} | d] = {};\n",
                self.expression(Ty(false, 2), 1),
                self.expression(Ty(false, 3), 1)
            ),
            3 => format!("{target} = {};\n", self.literal(ty)),
            4 | 5 => {
                let value = self.expression(ty, 2);
                format!("{target} = {};\n", self.or_free(value))
            }
            6 | 7 => format!("if {} {}\n", self.expression(BIT, 1), self.block(depth - 1, may_goto)),
            8 => format!(
                "if {} {} else {}\n",
                self.expression(BIT, 1),
                self.block(depth - 1, may_goto),
                self.block(depth - 1, may_goto)
            ),
            _ => {
                let arms = [self.pattern(), self.pattern(), "_".to_owned()]
                    .map(|pattern| format!("{pattern} => {}", self.block(depth - 1, may_goto)));
                format!("match c ++ d {{ {} }}\n", arms.join("\n"))
            }
        }
    }

    /// A machine `top`, and the types of its outputs.
    fn program(&mut self) -> (String, [Ty; 3]) {
        let mut text = String::new();
        for index in 0..2 {
            let (input, output) = (self.ty(), self.ty());
            self.readable = vec![("x".to_owned(), input), ("y".to_owned(), BIT)];
            text += &format!("fn f{index}(x: {input}, y: bit) -> {output} = {};\n", self.expression(output, 2));
            self.functions.push((input, output));
        }
        text += "machine delay(x: u3) -> (y: u3) { reg held: u3 = 5; y = held; next held = x; }\n";
        let outputs = [self.ty(), self.ty(), BIT];
        let ports = INPUTS.map(|(name, ty)| format!("{name}: {ty}")).join(", ");
        let (encoding, flip_flop) = (
            self.pick(&["auto", "auto", "binary", "gray", "one_hot", "johnson"]),
            self.pick(&["d", "d", "t", "jk", "sr"]),
        );
        text += &format!(
            "#[encoding({encoding})] #[flip_flop({flip_flop})] #[reset(kind = {})] {}\n",
            self.pick(&["sync", "async"]),
            self.pick(&["", "", "#[safe]"])
        );
        text += &format!("machine top({ports}) -> (y0: {}, y1: {}, y2: bit) {{\n", outputs[0], outputs[1]);
        text += "reg memory: [u3; 4] = [1, 2, 3, 4];\ninst inner = delay(x: 0);\n";
        self.readable = INPUTS
            .iter()
            .map(|&(name, ty)| (name.to_owned(), ty))
            .chain([("inner.y".to_owned(), Ty(false, 3))])
            .collect();
        self.writable = vec![("inner.x".to_owned(), Ty(false, 3))];
        (self.has_memory, self.states) = (true, self.pick(&[0, 1, 2, 2, 3, 4, 6]));
        for index in 0..2 {
            let ty = self.ty();
            text += &format!("reg r{index}: {ty} = {};\n", self.literal(ty));
            self.readable.push((format!("r{index}"), ty));
            self.writable.push((format!("next r{index}"), ty));
        }
        for (index, ty) in outputs.into_iter().enumerate() {
            text += &format!("y{index} = {};\n", self.expression(ty, 2));
            self.writable.push((format!("y{index}"), ty));
        }
        for _ in 0..3 {
            let may_goto = self.below(4) == 0;
            text += &self.statement(2, may_goto);
        }
        for state in 0..self.states {
            text += &format!("state S{state} {}\n", self.block(2, true));
        }
        (text + "}\n", outputs)
    }
}

fn verilog_bench(stimuli: &[[i64; 4]], outputs: [Ty; 3]) -> String {
    let inputs: String = INPUTS.iter().map(|(name, ty)| format!("reg [{}:0] {name};\n", ty.1 - 1)).collect();
    let wires: String =
        outputs.iter().enumerate().map(|(index, ty)| format!("wire [{}:0] y{index};\n", ty.1 - 1)).collect();
    let cycle = |[a, b, c, d]: &[i64; 4]| {
        format!("a = {a}; b = {b}; c = {c}; d = {d}; #1 $display(\"%b\", {{y0, y1, y2}}); clk = 1; #1 clk = 0;\n")
    };
    let cycles: String = stimuli.iter().map(cycle).collect();
    format!(
        "module bench; reg clk = 0;\n{inputs}{wires}top t(clk, 1'b0, a, b, c, d, y0, y1, y2);\ninitial begin\n{cycles}end endmodule\n"
    )
}

/// The cycles up to one whose choice of state depends on a don't-care.
fn simulate(folder: &Folder, program: &str, stimuli: &[[i64; 4]], width: usize) -> Vec<String> {
    let cycle = |[a, b, c, d]: &[i64; 4]| {
        format!("(t.a, t.b, t.c, t.d) = ({a}, {b}, {c}, {d}); print(t.y0 ++ t.y1 ++ t.y2); step;\n")
    };
    folder.write(
        "top.lgc",
        format!("{program}test \"t\" {{ inst t = top();\n{}}}", stimuli.iter().map(cycle).collect::<String>()),
    );
    let ran = folder.lgc(&["test", "top.lgc", "-O0", "--json"]);
    let report: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
    let test = &report["tests"][0];
    assert!(
        ran.status == 0 || test["failure"]["message"].as_str().is_some_and(|why| why.ends_with("on x")),
        "{program}{}{}",
        ran.out,
        ran.err
    );
    let digits = |line: &serde_json::Value| match line.as_str().unwrap() {
        "x" => "x".repeat(width),
        line => {
            line.strip_prefix("0b").map_or_else(|| format!("{:0width$b}", line.parse::<u64>().unwrap()), str::to_owned)
        }
    };
    test["printed"].as_array().unwrap().iter().map(digits).collect()
}

/// How many bits the simulator knew, and so were compared.
fn check(seed: u64) -> usize {
    let mut generator = Generator { seed, ..Generator::default() };
    let (program, outputs) = generator.program();
    let stimuli: Vec<[i64; 4]> = (0..CYCLES).map(|_| INPUTS.map(|(_, ty)| generator.literal(ty))).collect();
    let folder = Folder::with("bench.v", verilog_bench(&stimuli, outputs));
    let simulated = simulate(&folder, &program, &stimuli, outputs.iter().map(|ty| ty.1).sum());
    for flags in [&["--require-proof", generator.pick(&["-O0", "-O1", "-O2", "-O2"])][..], &["--emit", "rtl"]] {
        let built = folder.lgc(&[&["build", "top.lgc", "-o", "top.v"], flags].concat());
        assert_eq!(built.status, 0, "seed {seed}, {flags:?}\n{program}{}", built.err);
        let compiled = folder.run("iverilog", &["-g2005", "-o", "bench", "bench.v", "top.v"]);
        assert_eq!(compiled.err, "", "seed {seed}, {flags:?}\n{program}");
        let seen = folder.run("vvp", &["-n", "bench"]).success();
        assert_eq!(seen.lines().count(), CYCLES);
        for (cycle, (wanted, seen)) in simulated.iter().zip(seen.lines()).enumerate() {
            let agree = wanted.chars().zip(seen.chars()).all(|(wanted, seen)| wanted == 'x' || wanted == seen);
            assert!(
                agree,
                "seed {seed}, {flags:?}, cycle {cycle}: {wanted} in the simulator, {seen} in Icarus\n{program}"
            );
        }
    }
    if seed.is_multiple_of(4) && installed("verilator") {
        let linted = folder.run("verilator", &["--lint-only", "--top-module", "top", "top.v"]);
        assert_eq!(linted.status, 0, "seed {seed}\n{}", linted.err);
    }
    simulated.concat().matches(['0', '1']).count()
}

/// `LGC_SEEDS=1000` tries more programs.
#[test]
fn simulator_gates_and_icarus_agree() {
    if installed("iverilog") {
        let seeds = std::env::var("LGC_SEEDS").map_or(60, |seeds| seeds.parse().unwrap());
        let compared: usize = (0..seeds).map(check).sum();
        assert!(compared > 3 * CYCLES * seeds as usize, "only {compared} bits were known");
    }
}
