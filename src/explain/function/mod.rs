//! The chapters on combinational functions: one for the truth table, and one for each output.

mod chart;
mod karnaugh;
mod kernels;
mod primes;
mod structure;

pub use karnaugh::karnaugh_map;

use super::page::{Page, digit, listed};
use crate::base::diagnostic::{Code, Diagnostic, closest, count};
use crate::base::effort::Effort;
use crate::formats::textbook::Writer;
use crate::ir::gate::{Circuit, Port};
use crate::logic::aig::Aig;
use crate::logic::truth;
use crate::logic::two_level::{self, Cover, Minimized, OffOrDontCare, TwoLevelFunction};

/// Inputs of a function that is worked through, and of one that is shown point by point.
pub const MAX_INPUTS: usize = 12;
pub const MAX_LISTED: usize = 6;
/// Outputs that get a chapter, unless they are asked for.
const MAX_CHAPTERS: usize = 8;

/// One function, with the first input as the highest bit of a point's number.
pub struct BooleanFunction {
    pub name: String,
    pub inputs: Vec<String>,
    pub values: Vec<Option<bool>>,
}

/// The value of an output at each point of the inputs `order`, where `care` says that it matters.
pub fn tabulate(logic: &Aig, care: Option<&Aig>, output: usize, order: &[usize]) -> Vec<Option<bool>> {
    let table = |graph: &Aig| {
        let mut narrow = Aig::with_inputs(order.len());
        let mut inputs = vec![crate::logic::aig::Lit::FALSE; graph.inputs().len()];
        for (&input, &variable) in order.iter().rev().zip(narrow.inputs()) {
            inputs[input] = variable;
        }
        let result = narrow.copy_cones(graph, &inputs, &graph.outputs()[output..=output]);
        narrow.set_outputs(result);
        narrow.truth_tables().swap_remove(0)
    };
    let (values, cares) = (table(logic), care.map_or_else(|| vec![u64::MAX; truth::words(order.len())], table));
    let bit = |words: &[u64], point: usize| words[point / 64] >> (point % 64) & 1 == 1;
    (0..1 << order.len()).map(|point| bit(&cares, point).then(|| bit(&values, point))).collect()
}

/// The name of each bit, and the bits in the order of a textbook: the highest of each port first.
fn bits(ports: &[Port]) -> (Vec<String>, Vec<usize>) {
    let (mut names, mut order) = (Vec::new(), Vec::new());
    for port in ports {
        order.extend((names.len()..names.len() + port.width).rev());
        names.extend(port.bit_names());
    }
    (names, order)
}

/// Adds the chapters of a combinational circuit. `circuit` has no flip-flops and no instances. `wanted` names outputs,
/// as bits or as whole ports.
pub fn function_chapters(
    page: &mut Page,
    Circuit { boundary, logic }: &Circuit<Aig>,
    care: Option<&Aig>,
    wanted: &[String],
) -> Result<(), Diagnostic> {
    let ((inputs, order), (outputs, mut chosen)) = (bits(&boundary.inputs), bits(&boundary.outputs));
    let is_named = |output: &str, name: &str| {
        output.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('['))
    };
    if let Some(name) = wanted.iter().find(|name| !outputs.iter().any(|output| is_named(output, name))) {
        let hint = closest(name, outputs.iter().map(String::as_str)).map_or(listed(&outputs), str::to_owned);
        return Err(
            Diagnostic::unplaced(Code::UnknownName, format!("there is no output `{name}`")).note(format!("try {hint}"))
        );
    }
    chosen.retain(|&output| wanted.is_empty() || wanted.iter().any(|name| is_named(&outputs[output], name)));
    chosen.truncate(super::page::MAX_ROWS);
    let support = |output: usize| -> Vec<usize> {
        let cones = Vec::from_iter(
            [Some(logic), care]
                .into_iter()
                .flatten()
                .map(|graph| (graph, graph.cone(&graph.outputs()[output..=output]))),
        );
        let is_read = |&input: &usize| cones.iter().any(|(graph, cone)| cone[graph.inputs()[input].node()]);
        order.iter().copied().filter(|input| order.len() <= MAX_LISTED || is_read(input)).collect()
    };
    let function = |output: usize, order: &[usize]| BooleanFunction {
        name: outputs[output].clone(),
        inputs: order.iter().map(|&input| inputs[input].clone()).collect(),
        values: tabulate(logic, care, output, order),
    };
    let supports: Vec<(usize, Vec<usize>)> = chosen.into_iter().map(|output| (output, support(output))).collect();
    if order.len() <= MAX_LISTED {
        truth_table(page, &Vec::from_iter(supports.iter().take(24).map(|(output, _)| function(*output, &order))));
    } else {
        page.chapter("Outputs");
        page.say(format!("With {}, the truth table is too long to show.", count(order.len(), "input")));
        page.table(
            ["output", "inputs that it reads"],
            supports.iter().map(|(output, read)| [outputs[*output].clone(), read.len().to_string()]),
        );
    }
    let small = supports.iter().filter(|(_, read)| (1..=MAX_INPUTS).contains(&read.len()));
    let shown = Vec::from_iter(small.take(if wanted.is_empty() { MAX_CHAPTERS } else { usize::MAX }));
    if shown.len() < supports.len() {
        let rule = format!("Outputs of up to {MAX_INPUTS} inputs are worked through");
        page.say(format!("{rule}: the first {MAX_CHAPTERS} of them, or those that --signal names."));
    }
    for (output, read) in shown {
        function(*output, read).chapter(page);
    }
    Ok(())
}

fn truth_table(page: &mut Page, functions: &[BooleanFunction]) {
    let Some(BooleanFunction { inputs, values, .. }) = functions.first() else { return };
    page.chapter("Truth table");
    let header = std::iter::once("m")
        .chain(inputs.iter().map(String::as_str))
        .chain(functions.iter().map(|function| &*function.name));
    let row = |point: usize| {
        let levels = (0..inputs.len()).rev().map(move |bit| Some(point >> bit & 1 == 1));
        let levels = levels.chain(functions.iter().map(move |function| function.values[point]));
        std::iter::once(point.to_string()).chain(levels.map(|level| digit(level).to_owned()))
    };
    page.table(header, (0..values.len()).map(row));
}

impl BooleanFunction {
    pub fn writer(&self) -> Writer {
        Writer::textbook(self.inputs.clone())
    }

    fn points(&self, wanted: Option<bool>) -> impl Iterator<Item = usize> + Clone + '_ {
        (0..self.values.len()).filter(move |&point| self.values[point] == wanted)
    }

    fn minterms(&self, wanted: Option<bool>) -> Cover {
        let (inputs, mut cover) = (self.inputs.len(), Cover::new(self.inputs.len(), 1));
        for point in self.points(wanted) {
            cover.add((0..inputs).map(|input| (input, point >> (inputs - 1 - input) & 1 == 1)), [0]);
        }
        cover
    }

    fn as_covers(&self) -> TwoLevelFunction {
        TwoLevelFunction { on: self.minterms(Some(true)), off_or_free: OffOrDontCare::Free(self.minterms(None)) }
    }

    /// Another function of the same inputs.
    fn derived(&self, value: impl Fn(usize) -> Option<bool>) -> BooleanFunction {
        BooleanFunction {
            name: self.name.clone(),
            inputs: self.inputs.clone(),
            values: (0..self.values.len()).map(value).collect(),
        }
    }

    pub fn minimized(&self) -> Minimized {
        let minimize = if self.inputs.len() <= 8 { two_level::minimize_exactly } else { two_level::minimize };
        minimize(&self.as_covers(), Effort::Quick)
    }

    /// A cover as a sum of products, cut short if it is long.
    pub fn sum(&self, cover: &Cover) -> String {
        let mut cubes = ordered(cover);
        let hidden = cubes.split_off(cubes.len().min(40)).len();
        self.writer().sum(cubes, " + ") + &if hidden > 0 { format!(" + {hidden} more") } else { String::new() }
    }

    fn chapter(&self, page: &mut Page) {
        page.chapter(format!("The function {}", self.name));
        let numbers = |wanted| listed(self.points(wanted).map(|point| point.to_string()));
        let free = if self.values.contains(&None) { format!(" + d({})", numbers(None)) } else { String::new() };
        page.lines([format!("{}({}) = Σm({}){free}", self.name, self.inputs.join(", "), numbers(Some(true)))]);
        let best = self.minimized();
        if self.points(Some(true)).next().is_none() || self.points(Some(false)).next().is_none() {
            return page.say(format!("It is the constant {}.", self.sum(&best.cover)));
        }
        if self.inputs.len() <= MAX_LISTED {
            page.section("Karnaugh map");
            page.blocks.push(karnaugh_map(self, &best.cover));
        }
        if let Some(primes) = primes::primes(page, self) {
            chart::chart(page, self, &primes);
        }
        self.result(page, &best);
        primes::passes(page, self);
        kernels::kernels(page, self, &best.cover);
        let mut ones = vec![false; self.values.len()];
        for point in best.cover.iter().flat_map(|cube| cube.points(self.inputs.len())) {
            ones[point] = true;
        }
        structure::sections(page, &self.derived(|point| Some(ones[point])), self.values.contains(&None));
    }

    fn result(&self, page: &mut Page, best: &Minimized) {
        page.section("Two-level forms");
        let size =
            format!("{} and {}", count(best.cover.len(), "product"), count(best.cover.literal_count(), "literal"));
        page.say(match (best.fewest_literals, best.lower_bound) {
            (true, _) => format!("The sum has {size}. Branch and bound proves that none is smaller."),
            (false, 0) => format!("The sum has {size}; it is not proved to be the smallest."),
            (false, bound) => {
                format!("The sum has {size}. Branch and bound proves that at least {bound} products are needed.")
            }
        });
        let zeros = self.derived(|point| self.values[point].map(|value| !value)).minimized().cover;
        let product =
            (zeros.len() <= 40).then(|| format!("{} = {}", self.name, self.writer().product(ordered(&zeros))));
        page.lines(std::iter::once(format!("{} = {}", self.name, self.sum(&best.cover))).chain(product));
    }
}

fn ordered(cover: &Cover) -> Vec<two_level::Cube<'_>> {
    crate::formats::textbook::ordered(cover, 0)
}
