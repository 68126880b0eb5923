//! The names that tell a program's files apart, and the file that a user means by one.
//!
//! Names are compared as reports print them, so that whatever is printed can be typed back.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::{Error, File, Input, Sources, Span, printable};

impl Sources {
    /// The shortest end of a file's path that means no other file.
    pub(crate) fn short_name(&self, span: Span) -> &str {
        &self.short_names.get_or_init(|| self.find_short_names())[self.file_index(span)]
    }

    /// The file that has this name, that alone has a path which ends so, or that
    /// the name leads to. No name at all ends the path of each of the user's own files.
    pub(crate) fn file_named(&self, name: &str) -> Result<&File, Error> {
        let shown = printable(name);
        let matching = |is_meant: &dyn Fn(&File) -> bool| {
            (0..self.files.len()).filter(|&index| is_meant(&self.files[index])).collect::<Vec<_>>()
        };
        let identity = Input::path(name).identity();
        let exact = matching(&|file| printable(&file.name) == shown);
        let may_end = |file: &File| !name.is_empty() || !file.is_installed;
        let ending = matching(&|file| may_end(file) && Path::new(&*printable(&file.name)).ends_with(&*shown));
        let same = matching(&|file| identity.is_some() && file.identity == identity);
        match (&exact[..], &ending[..], &same[..]) {
            (&[index, ..], ..) | (_, &[index], _) | (.., &[index, ..]) => Ok(&self.files[index]),
            (_, &[first, second, ..], _) => {
                let [first, second] = [first, second].map(|index| &self.files[index].name);
                Err(Error::new(format!("say which file is meant, such as {first} or {second}")))
            }
            _ => Err(Error::new(format!("the program has no file {name}"))),
        }
    }

    /// Numbers a name that another file has, as two texts in memory may.
    pub(super) fn distinct_name(&self, name: String) -> String {
        let is_taken = |name: &str| self.files.iter().any(|file| file.name == name);
        let (mut distinct, mut number) = (name.clone(), 1);
        while is_taken(&distinct) {
            number += 1;
            distinct = format!("{name}#{number}");
        }
        distinct
    }

    fn find_short_names(&self) -> Vec<String> {
        let names: Vec<_> = self.files.iter().map(|file| printable(&file.name)).collect();
        let mut sole_owners = FxHashMap::<&Path, Option<usize>>::default();
        for (index, name) in names.iter().enumerate() {
            for ending in endings(name) {
                let owner = sole_owners.entry(ending).or_insert(Some(index));
                *owner = owner.filter(|&owner| owner == index);
            }
        }
        let shortest = |name| {
            let ending = endings(name).filter(|ending| sole_owners[ending].is_some()).last();
            ending.and_then(Path::to_str).unwrap_or(name).to_owned()
        };
        names.iter().map(|name| shortest(name)).collect()
    }
}

/// `a/b/c`, `b/c` and `c`.
fn endings(name: &str) -> impl Iterator<Item = &Path> {
    let mut parts = Path::new(name).components();
    std::iter::from_fn(move || {
        let ending = parts.as_path();
        parts.next().map(|_| ending)
    })
}
