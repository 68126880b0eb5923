//! The results of a corpus run, and the file that they are saved in.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::program::language_of;
use crate::solve::Analysis;
use crate::source::{Error, Excerpt, Input, Sources};

/// The name of `unknown` in a stored set.
pub(super) const UNKNOWN: &str = "(unknown)";

const FORMAT_VERSION: u64 = 1;

/// The sum of the hashes of a set's values, so equal sets have equal keys however they are split.
pub(crate) type SetKey = u64;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(untagged)]
pub(crate) enum Member {
    Value(String),
    Part(SetKey),
}

/// Keys have 53 bits, which any reader of JSON keeps exact.
pub(super) fn set_key(members: &[Member]) -> SetKey {
    let hash = |member: &Member| match member {
        Member::Value(name) => xxhash_rust::xxh3::xxh3_64(name.as_bytes()),
        Member::Part(key) => *key,
    };
    members.iter().map(hash).fold(0, u64::wrapping_add) % (1 << 53)
}

/// Flows to variables and to calls. What is over-reported is not in `inclusion`'s whole set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Counts {
    pub(crate) flows: u64,
    pub(crate) call_edges: u64,
    pub(crate) over_reported: u64,
    pub(crate) over_reported_edges: u64,
}

/// One analysis of one program. The first figures count whole sets, against `inclusion`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Figures {
    pub(crate) flows: u64,
    pub(crate) call_edges: u64,
    pub(crate) single_target: u64,
    pub(crate) over_reported: u64,
    pub(crate) over_reported_edges: u64,
    /// The same for own sets. Older baselines lack it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) own: Option<Counts>,
    /// The calls and callbacks that may invoke unknown code. Older baselines lack it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) unknown_calls: Option<u64>,
    /// The points that are dynamic only under these flows, if the program has an entry.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) extra_dynamic: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) seconds: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) bytes: Option<u64>,
}

impl Figures {
    pub(crate) fn whole(self) -> Counts {
        let Self { flows, call_edges, over_reported, over_reported_edges, .. } = self;
        Counts { flows, call_edges, over_reported, over_reported_edges }
    }

    /// The counts for reports: the own ones, if they are on record.
    pub(crate) fn shown(self) -> Counts {
        self.own.unwrap_or(self.whole())
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Row {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) error: Option<String>,
    pub(super) source: String,
    /// The number of constraints.
    pub(crate) size: u64,
    pub(crate) calls: u64,
    /// How many names, libraries and macros are unknown code. Older baselines lack it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) unknown_names: Option<u64>,
    pub(crate) results: BTreeMap<String, Figures>,
    /// Each point's set under each analysis, or just one if they all agree.
    pub(super) points: BTreeMap<String, Vec<SetKey>>,
    pub(super) sets: BTreeMap<SetKey, Vec<Member>>,
    /// Where the points are today. Storing that would make every moved line a change.
    #[serde(skip)]
    pub(super) excerpts: BTreeMap<String, Excerpt>,
}

impl Row {
    /// A point's set under the analysis at a position.
    pub(super) fn set(&self, point: &str, analysis: usize) -> Option<SetKey> {
        self.points.get(point).and_then(|sets| sets.get(analysis).or(sets.first())).copied()
    }

    pub(super) fn members(&self, set: Option<SetKey>) -> BTreeSet<&str> {
        let (mut values, mut pending, mut seen) = (BTreeSet::new(), Vec::from_iter(set), BTreeSet::new());
        while let Some(key) = pending.pop() {
            for member in self.sets.get(&key).filter(|_| seen.insert(key)).into_iter().flatten() {
                match member {
                    Member::Value(name) => drop(values.insert(name.as_str())),
                    Member::Part(part) => pending.push(*part),
                }
            }
        }
        values
    }

    pub(super) fn has_unknown_code(&self) -> bool {
        self.unknown_names != Some(0)
            || self
                .sets
                .values()
                .flatten()
                .any(|member| matches!(member, Member::Value(name) if name == UNKNOWN))
    }

    fn is_whole(&self, analyses: &[String]) -> bool {
        let parts = self
            .sets
            .values()
            .flatten()
            .filter_map(|member| if let Member::Part(key) = member { Some(key) } else { None });
        self.points.values().all(|sets| sets.len() == 1 || sets.len() == analyses.len())
            && self.points.values().flatten().chain(parts).all(|key| self.sets.contains_key(key))
            && self.sets.iter().all(|(&key, members)| key == set_key(members))
            && self.results.keys().all(|analysis| analyses.contains(analysis))
            && (self.error.is_some() || self.results.contains_key(Analysis::Inclusion.name()))
    }
}

/// What a corpus run found. Saved, it is a baseline.
#[derive(Clone, Debug)]
pub struct Results {
    /// The flowgap that computed them, if that is known.
    pub(crate) version: Option<String>,
    pub(crate) analyses: Vec<String>,
    pub(super) shard: Option<(u32, u32)>,
    /// The names of the corpus's other programs. They are not saved.
    pub(super) in_other_shards: BTreeSet<String>,
    pub(crate) programs: BTreeMap<String, Row>,
}

#[derive(Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct File {
    format_version: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    flowgap_version: Option<String>,
    analyses: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    shard: Option<(u32, u32)>,
    programs: BTreeMap<String, Row>,
}

#[derive(Deserialize)]
struct Versioned {
    format_version: u64,
}

impl Results {
    /// Each program that failed, and its error.
    pub fn failures(&self) -> impl Iterator<Item = (&str, &str)> {
        self.programs.iter().filter_map(|(name, row)| Some((name.as_str(), row.error.as_deref()?)))
    }

    pub(super) fn has_points(&self) -> bool {
        self.programs.values().all(|row| row.error.is_some() || !row.source.is_empty())
    }

    /// Reads saved results.
    pub fn open(path: &Path) -> Result<Results, Error> {
        let text = Self::read_unless_newer(path)??;
        let damaged = |why: &dyn std::fmt::Display| {
            Error::new(format!("{} is damaged, or is no baseline from --save: {why}", path.display()))
        };
        let File { format_version, flowgap_version, analyses, shard, programs } =
            serde_json::from_str(&text).map_err(|error| damaged(&error))?;
        if format_version != FORMAT_VERSION || shard.is_some_and(|(own, count)| !(1..=count).contains(&own)) {
            return Err(damaged(&"its heading is wrong"));
        }
        match programs.iter().find(|(_, row)| !row.is_whole(&analyses)) {
            Some((name, _)) => Err(damaged(&format!("the entry for {name} does not add up"))),
            None => Ok(Self {
                version: flowgap_version,
                analyses,
                shard,
                in_other_shards: BTreeSet::new(),
                programs,
            }),
        }
    }

    /// Fails if writing there would lose a program, a manifest, or results from a newer flowgap.
    pub fn check_replaceable(path: &Path) -> Result<(), Error> {
        if !path.is_file() {
            return Ok(());
        }
        if language_of(&Input::path(path)).is_some() || path.ends_with("corpus.toml") {
            return Err(Error::new(format!("{} is a source file, so it is not overwritten", path.display())));
        }
        Self::read_unless_newer(path).map(drop)
    }

    fn read_unless_newer(path: &Path) -> Result<Result<String, Error>, Error> {
        let mut sources = Sources::default();
        let text = sources.add(&Input::path(path)).map(|file| sources.text(file).to_owned());
        match text.as_ref().ok().and_then(|text| serde_json::from_str(text).ok()) {
            Some(Versioned { format_version }) if format_version > FORMAT_VERSION => {
                let path = path.display();
                Err(Error::new(format!(
                    "{path} has format version {format_version}, from a newer flowgap; this one reads version {FORMAT_VERSION}"
                )))
            }
            _ => Ok(text),
        }
    }

    /// Writes sorted JSON with a line for each point. Times and memory go in only `with_times`.
    pub fn save(&self, with_times: bool, out: &mut dyn Write) -> Result<(), Error> {
        if !self.has_points() {
            return Err(Error::new("these results were made without their points, so they cannot be saved"));
        }
        let mut file = File {
            format_version: FORMAT_VERSION,
            flowgap_version: self.version.clone(),
            analyses: self.analyses.clone(),
            shard: self.shard,
            programs: self.programs.clone(),
        };
        for figures in
            file.programs.values_mut().flat_map(|row| row.results.values_mut()).filter(|_| !with_times)
        {
            figures.seconds = None;
            figures.bytes = None;
        }
        file.serialize(&mut serde_json::Serializer::with_formatter(&mut *out, Lines { depth: 0 }))
            .map_err(io::Error::from)?;
        Ok(writeln!(out)?)
    }

    /// Joins the results of several shards or corpora.
    pub fn merge(parts: Vec<Results>) -> Result<Results, Error> {
        let shards: BTreeSet<_> = parts.iter().filter_map(|part| part.shard).collect();
        if let Some(&(_, count)) = shards.first()
            && let Some(absent) = (1..=count).find(|&own| !shards.contains(&(own, count)))
        {
            return Err(Error::new(format!("shard {absent}/{count} is not among the results to merge")));
        }
        let mut parts = parts.into_iter();
        let first = parts.next().ok_or_else(|| Error::new("there are no results to merge"))?;
        let mut whole = Self { shard: None, in_other_shards: BTreeSet::new(), ..first };
        for part in parts {
            if part.version != whole.version {
                whole.version = None;
            }
            if part.analyses != whole.analyses {
                return Err(Error::new("the results to merge are of different analyses"));
            }
            for (name, row) in part.programs {
                if whole.programs.insert(name.clone(), row).is_some() {
                    return Err(Error::new(format!("{name} is in two of the results to merge")));
                }
            }
        }
        Ok(whole)
    }
}

/// A line for each key of the outer objects. Arrays and the figures of an analysis stay on one line.
struct Lines {
    depth: usize,
}

impl Lines {
    const BROKEN: usize = 4;
}

impl serde_json::ser::Formatter for Lines {
    fn begin_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth += 1;
        out.write_all(b"{")
    }

    fn end_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth -= 1;
        if self.depth < Self::BROKEN { write!(out, "\n{:1$}}}", "", self.depth) } else { out.write_all(b"}") }
    }

    fn begin_object_key<W: ?Sized + Write>(&mut self, out: &mut W, is_first: bool) -> io::Result<()> {
        let comma = if is_first { "" } else { "," };
        if self.depth <= Self::BROKEN {
            write!(out, "{comma}\n{:1$}", "", self.depth)
        } else {
            out.write_all(comma.as_bytes())
        }
    }

    fn begin_object_value<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(if self.depth <= Self::BROKEN { b": " } else { b":" })
    }
}
