//! Covers as PLA files.

use super::Layout;
use crate::formats::tokens::label_line;
use crate::logic::two_level::{Cover, Cube};

/// The sets to list.
#[derive(Clone, Copy, Default)]
pub struct Planes<'a> {
    pub on: Option<&'a Cover>,
    pub free: Option<&'a Cover>,
    pub off: Option<&'a Cover>,
}

impl<'a> Planes<'a> {
    pub fn on(cover: &'a Cover) -> Planes<'a> {
        Planes { on: Some(cover), ..Planes::default() }
    }
}

/// The rows of each set are sorted. Outputs that `layout` has flipped are taken to be listed complemented, and a
/// comment says so, as in Espresso: a `.phase` line would have them complemented again.
pub fn write(layout: &Layout, planes: Planes) -> String {
    let listed = [(planes.on, 'f', b'1'), (planes.free, 'd', b'-'), (planes.off, 'r', b'0')];
    let kind: String = listed.iter().filter_map(|&(cover, letter, _)| cover.and(Some(letter))).collect();
    let mut rows = Vec::new();
    for (cover, mark) in listed.into_iter().filter_map(|(cover, _, mark)| Some((cover?, mark))) {
        let marks = [if kind == "f" { b'0' } else { b'~' }, mark];
        let start = rows.len();
        rows.extend(layout.domain.normalised(cover).iter().map(|cube| row(layout, cube, marks)));
        rows[start..].sort_unstable();
    }
    let kind = if kind == "f" { String::new() } else { format!(".type {kind}\n") };
    format!("{}{kind}.p {}\n{}.e\n", header(layout), rows.len(), String::from_utf8_lossy(&rows.concat()))
}

fn header(layout: &Layout) -> String {
    let (binary, sizes) = (layout.domain.binary, &layout.domain.sizes);
    let mut text = if sizes.is_empty() {
        format!(".i {binary}\n.o {}\n", layout.outputs)
    } else {
        let listed: String = sizes.iter().map(|size| format!(" {size}")).collect();
        format!(".mv {} {binary}{listed} {}\n", binary + sizes.len() + 1, layout.outputs)
    };
    text += &label_line(".ilb", &layout.input_names);
    text += &label_line(".ob", &layout.output_names);
    for (variable, names) in (binary..).zip(&layout.value_names) {
        text += &label_line(&format!(".label var={variable}"), names);
    }
    if !layout.flipped.is_empty() {
        text += &format!(
            "#.phase {}\n",
            String::from_iter(layout.flipped.iter().map(|&flip| if flip { '0' } else { '1' }))
        );
    }
    text
}

/// `marks` are for the outputs that the cube does not feed, and for those that it does.
fn row(layout: &Layout, cube: Cube, marks: [u8; 2]) -> Vec<u8> {
    let binary = layout.domain.binary;
    let mut row = Vec::with_capacity(layout.domain.inputs() + layout.outputs + 2);
    row.resize(binary, b'-');
    for (input, value) in cube.literals().filter(|&(input, _)| input < binary) {
        row[input] = b'0' + u8::from(value);
    }
    for field in layout.domain.fields() {
        if !row.is_empty() {
            row.push(b' ');
        }
        row.extend(field.map(|value| if cube.value_of(value).is_none() { b'1' } else { b'0' }));
    }
    row.push(b' ');
    row.extend((0..layout.outputs).map(|output| marks[usize::from(cube.feeds(output))]));
    row.push(b'\n');
    row
}
