//! What all steps of one build share.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use anyhow::Result;

use super::Builder;
use super::finding::StyleFinding;
use super::plan::Plan;
use crate::model::limits::Used;
use crate::model::sources::Sources;
use crate::process::scratch::Scratch;
use crate::project::spec::Package;

/// One build of one set of sources. Each step is a method of it, in a module of its own.
pub struct Build<'a, 'b> {
    pub builder: &'a Builder<'a>,
    /// The sources, without any file that the spec does not take.
    pub sources: Sources,
    pub package: Option<&'b Package>,
    pub plan: Arc<Plan>,
    /// Every job runs in this folder, so that a path which the code records stays true.
    pub scratch: Scratch,
    /// The compiled libraries, by cargo's name for each file.
    pub libraries: OnceCell<BTreeMap<String, Vec<u8>>>,
    /// The reference, if some of its functions stand in for the student's.
    pub right: Option<&'b Library>,
    pub used: Cell<Used>,
    pub has_self_tested: Cell<bool>,
    /// The student's files that the compiler has read so far.
    pub compiled_files: RefCell<BTreeSet<String>>,
    /// The subset of `compiled_files` that was compiled into one of the student's own crates.
    pub own_files: RefCell<BTreeSet<String>>,
    /// What clippy has found where the student's code is compiled into the course's.
    pub findings: RefCell<Vec<StyleFinding>>,
}

impl<'a: 'b, 'b> Build<'a, 'b> {
    pub fn new(builder: &'a Builder<'a>, sources: &Sources) -> Result<Self> {
        let (package, mut sources) = (builder.package(), sources.clone());
        sources.files.retain(|name, _| package.is_none_or(|package| package.takes(name)));
        Ok(Self {
            builder,
            sources,
            package,
            plan: builder.plan()?,
            scratch: Scratch::new()?,
            libraries: OnceCell::new(),
            right: None,
            used: Cell::default(),
            has_self_tested: Cell::default(),
            compiled_files: RefCell::default(),
            own_files: RefCell::default(),
            findings: RefCell::default(),
        })
    }
}

/// A compiled solution, whose functions can be substituted for a student's.
///
/// The crate's name is a hash of its source, which no student knows. So the student's code can
/// reach only the substituted functions.
pub struct Library {
    pub(super) name: String,
    pub(super) bytes: Vec<u8>,
}
