//! What may become of the data that a place makes.

use super::Times;
use super::graph::{Aspect, Node, node};
use crate::ast::ExprId;

/// Each allows all that those before it do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::partial) enum Nature {
    /// Nothing changes it, or can tell it from a copy.
    Plain,
    /// Nothing changes it.
    Fixed,
    /// The program's own mutators may change it.
    Mutated,
    /// Code that we do not follow may change it.
    Exposed,
}

impl Times<'_> {
    fn has(&self, nodes: &[Node], aspect: Aspect) -> bool {
        nodes.iter().any(|&node| self.graph.holds((node, aspect)))
    }

    fn nature_of(&self, made: &[Node]) -> Nature {
        let ranks = [
            (Aspect::Given, Nature::Exposed),
            (Aspect::Mutated, Nature::Mutated),
            (Aspect::Seen, Nature::Fixed),
        ];
        ranks
            .into_iter()
            .find(|&(aspect, _)| self.has(made, aspect))
            .map_or(Nature::Plain, |(_, nature)| nature)
    }

    /// For a call of a standard procedure that is named at `mention`. Either place may have its model.
    pub(in crate::partial) fn nature(&self, call: ExprId, mention: ExprId) -> Nature {
        let models = [call, mention].into_iter().filter_map(|at| self.models.get(&at));
        let natures = models.filter(|model| !model.made.is_empty()).map(|model| self.nature_of(&model.made));
        natures.max().unwrap_or(Nature::Exposed)
    }

    /// A closure's variables may change, but it does not.
    pub(in crate::partial) fn nature_of_function(&self, expr: ExprId) -> Nature {
        let is_seen =
            self.labels.expressions[expr].is_none_or(|(own, _)| self.has(&[node(own)], Aspect::Seen));
        if is_seen { Nature::Fixed } else { Nature::Plain }
    }

    /// The entry's caller is trusted not to change constants, so only the program can.
    fn nature_of_data(&self, made: &[Node]) -> Nature {
        if self.has(made, Aspect::Mutated) { self.nature_of(made) } else { Nature::Fixed }
    }

    pub(in crate::partial) fn nature_of_constant(&self, at: ExprId) -> Nature {
        self.models.get(&at).map_or(Nature::Fixed, |model| self.nature_of_data(&model.made))
    }

    /// For what is given for a static parameter.
    pub(in crate::partial) fn nature_of_input(&self, index: usize) -> Nature {
        self.nature_of_data(&self.inputs[index])
    }
}
