//! A witness as chains of steps.

use super::names;
use super::steps::{Narrator, Step};
use crate::compare::{Explanation, Verdict, Witness};

/// A witness in the user's terms: the flow's own chain, and then each merge's.
pub(in crate::report) struct Story {
    pub(in crate::report) chains: Vec<Chain>,
}

/// A merge's chain has the number of the merge, and names what it joins.
pub(in crate::report) type Chain = (Option<(usize, String)>, Vec<Step>);

impl Story {
    pub(in crate::report) fn new(narrator: &Narrator<'_>, witness: &Witness) -> Self {
        let merge = |index| {
            witness.merges.iter().find(|&&(own, ..)| own == index).expect("a witness lists its merges").1
        };
        let of_merges = witness.merges.iter().filter_map(|(index, own, links)| {
            Some((Some((*index, narrator.parties(*own))), narrator.steps(links.as_ref()?, merge)))
        });
        Self {
            chains: std::iter::once((None, narrator.steps(&witness.links, merge))).chain(of_merges).collect(),
        }
    }

    /// The position among the chains of the merge that a step rests on.
    pub(in crate::report) fn chain_behind(&self, step: &Step) -> Option<usize> {
        self.chains
            .iter()
            .position(|(merge, _)| merge.as_ref().is_some_and(|(index, _)| step.merge == Some(*index)))
    }
}

pub(in crate::report) fn tell<'a>(explanation: &Explanation<'a>) -> (Narrator<'a>, Story) {
    let program = explanation.reader.program;
    let narrator = Narrator::new(
        program,
        explanation.analyses[usize::from(explanation.verdict() == Verdict::PreciseOnly)],
    );
    let mut story = Story::new(&narrator, &explanation.witness);
    for step in &mut story.chains[0].1 {
        let region = step.row.map(|row| program.constraints.rows[row].region);
        if region.is_some_and(|region| explanation.contested.binary_search(&region).is_ok())
            && explanation.verdict() != Verdict::Both
        {
            step.text += ", in code that the other analysis finds is never run";
            step.backward = true;
        }
    }
    if let (Some(call), Some(span), false) =
        (explanation.call, explanation.located.span, story.chains[0].1.is_empty())
    {
        let text = format!("invoked by this {}", names::point(program, call));
        story.chains[0].1.push(Step {
            span,
            text,
            backward: false,
            row: None,
            merge: None,
            is_minor: false,
            is_silent: false,
        });
    }
    (narrator, story)
}
