//! The classes: a union-find by rank that can be rolled back.
//!
//! Under a snapshot, `ena` would log each path that it shortens, only to undo that work. So paths are shortened
//! only while no snapshot is open. Under one, ranks keep each within log n steps.

use crate::constraints::Marks;
use crate::solve::limits::reserved;

/// Tells a link that is no parent. At a root, its lowest byte is the rank, and the next the class's marks.
const ROOT: u32 = 1 << 31;

#[derive(Clone, Copy)]
struct Node {
    link: u32,
    /// At a root, the class's first cell.
    first: u32,
}

/// A class as it is now.
#[derive(Clone, Copy)]
pub(super) struct Class {
    pub(super) root: u32,
    pub(super) first: u32,
    pub(super) marks: Marks,
}

pub(super) struct Forest {
    nodes: Vec<Node>,
    /// The nodes that have changed since the oldest open snapshot, as they were.
    trail: Vec<(u32, Node)>,
    open: usize,
}

pub(super) struct Snapshot {
    nodes: usize,
    trail: usize,
}

impl Forest {
    pub(super) fn new(count: usize, first: u32) -> Self {
        Self { nodes: vec![Node { link: ROOT, first }; count], trail: Vec::new(), open: 0 }
    }

    pub(super) fn add(&mut self, first: u32) -> u32 {
        self.nodes.push(Node { link: ROOT, first });
        self.nodes.len() as u32 - 1
    }

    #[inline]
    pub(super) fn find(&mut self, start: u32) -> Class {
        let (mut root, mut node) = (start, self.nodes[start as usize]);
        while node.link < ROOT {
            root = node.link;
            node = self.nodes[root as usize];
        }
        let mut passed = start;
        while passed != root && self.open == 0 {
            passed = std::mem::replace(&mut self.nodes[passed as usize].link, root);
        }
        Class { root, first: node.first, marks: Marks((node.link >> 8) as u8) }
    }

    /// Joins two different classes, and returns the new root. The second one's first cell survives.
    #[inline]
    pub(super) fn join(&mut self, a: Class, b: Class) -> u32 {
        let ranks = [a, b].map(|class| self.nodes[class.root as usize].link & 0xff);
        let (child, root) = if ranks[0] > ranks[1] { (b.root, a.root) } else { (a.root, b.root) };
        let rank = ranks[0].max(ranks[1]) + u32::from(ranks[0] == ranks[1]);
        self.node_mut(child).link = root;
        *self.node_mut(root) =
            Node { link: ROOT | u32::from((a.marks | b.marks).0) << 8 | rank, first: b.first };
        root
    }

    pub(super) fn add_marks(&mut self, root: u32, marks: Marks) {
        self.node_mut(root).link |= u32::from(marks.0) << 8;
    }

    #[inline]
    pub(super) fn set_first(&mut self, root: u32, first: u32) {
        self.node_mut(root).first = first;
    }

    #[inline]
    fn node_mut(&mut self, index: u32) -> &mut Node {
        if self.open > 0 {
            self.trail.push((index, self.nodes[index as usize]));
        }
        &mut self.nodes[index as usize]
    }

    pub(super) fn snapshot(&mut self) -> Snapshot {
        self.open += 1;
        Snapshot { nodes: self.nodes.len(), trail: self.trail.len() }
    }

    pub(super) fn roll_back(&mut self, snapshot: Snapshot) {
        for (index, node) in self.trail.drain(snapshot.trail..).rev() {
            self.nodes[index as usize] = node;
        }
        self.nodes.truncate(snapshot.nodes);
        self.open -= 1;
    }

    pub(super) fn commit(&mut self) {
        self.open -= 1;
        if self.open == 0 {
            self.trail.clear();
        }
    }

    pub(super) fn bytes(&self) -> usize {
        reserved(&self.nodes)
    }
}
