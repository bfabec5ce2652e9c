//! The results of the calls that a tabulated group has made so far.

use cbcc_runtime::{KeyIndex, Meter, Stack, Stop, Value};

/// A table from calls to results. A call is named by its function, and by the storage and the length of
/// each argument that the function uses.
pub(super) struct Memo<'h> {
    keys: KeyIndex<'h>,
    key: Vec<u64>,
    /// `width` values for each key. The first is `None` until the call has returned.
    cells: Stack<'h, Option<Value<'h>>>,
    width: usize,
    /// Where the results go of the calls that have not returned, innermost last.
    awaited: Stack<'h, usize>,
}

impl<'h> Memo<'h> {
    pub fn new(meter: &'h Meter, key_words: usize, width: usize) -> Self {
        let keys = KeyIndex::new(meter, key_words);
        Self { keys, key: Vec::new(), cells: Stack::new(meter), width, awaited: Stack::new(meter) }
    }

    /// The results of a call, if it has been made. Otherwise they are awaited by [`Memo::record`].
    pub fn consult(
        &mut self,
        callee: usize,
        arguments: &[Value<'h>],
    ) -> Result<Option<&[Option<Value<'h>>]>, Stop> {
        self.key.clear();
        self.key.push(callee as u64);
        for argument in arguments {
            let raw = argument.view().raw();
            // 0 is one argument, whatever it is a prefix of.
            self.key.extend([if raw.len == 0 { 0 } else { raw.data }, raw.len]);
        }
        self.key.resize(self.keys.width(), 0);
        let cell = self.keys.index_of(&self.key)? * self.width;
        while self.cells.len() < cell + self.width {
            self.cells.push(None)?;
        }
        if self.cells[cell].is_none() {
            self.awaited.push(cell)?;
            return Ok(None);
        }
        Ok(Some(&self.cells[cell..cell + self.width]))
    }

    /// Takes the results of the innermost call that was not found.
    pub fn record(&mut self, results: &[Value<'h>]) {
        let cell = self.awaited.pop().expect("the call was looked up");
        for (place, result) in self.cells[cell..].iter_mut().zip(results) {
            *place = Some(result.clone());
        }
    }
}
