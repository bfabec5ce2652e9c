//! Keeps the verdicts that a change cannot have affected. Costs take most of a check's time.
//!
//! A verdict depends only on the items that its definition reaches. So it still holds if the imports are the
//! same, and each name that it reaches has the same items in all files. A name that had none and has one
//! now has changed too: `succ` may have meant that of `std`.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::file::File;
use crate::findings::Verdicts;
use crate::names::add_users;

/// Those of `earlier` that hold of `files`, but for those that need a diagnostic at its new place.
pub fn still_true(earlier: Verdicts, files: &[Rc<File>]) -> Verdicts {
    let mut now = hashes(files);
    if now.imports != earlier.imports {
        return now;
    }
    let names = now.items.keys().chain(earlier.items.keys());
    let mut changed: FxHashSet<String> =
        names.filter(|&name| now.items.get(name) != earlier.items.get(name)).cloned().collect();
    add_users(&mut changed, files);
    now.by_name = earlier.by_name;
    now.by_name.retain(|name, verdict| verdict.is_accepted && !changed.contains(name));
    now
}

fn hashes(files: &[Rc<File>]) -> Verdicts {
    let (mut imports, mut items) = (DefaultHasher::new(), BTreeMap::<&str, DefaultHasher>::new());
    for (number, file) in files.iter().enumerate() {
        let paths: Vec<_> = file.imports().map(|(_, path)| path).collect();
        (&file.identity, paths).hash(&mut imports);
        for item in &file.tree().items {
            let Some(name) = item.name() else { continue };
            (number, file.spelling(item.span)).hash(items.entry(&name.text).or_default());
        }
    }
    let items = items.into_iter().map(|(name, hasher)| (name.into(), hasher.finish())).collect();
    Verdicts { by_name: BTreeMap::new(), items, imports: imports.finish() }
}
