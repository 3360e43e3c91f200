//! Writes members of one tar as another, in any order.
//!
//! Names, owners, sizes and times that a member inherits from a global header go into its own head.
//! Readers disagree on how long a global header holds, and so none of them can misapply one.

use std::io::{self, BufRead, Read, Write};
use std::sync::Arc;

use super::{GLOBAL, Globals, HARD_LINK, Head, Member, RECORD, TarReader, rewrite};
use crate::format::Result;

pub struct TarWriter<'a> {
    out: &'a mut dyn Write,
    /// Those of the last member that was written.
    globals: Arc<Globals>,
}

impl<'a> TarWriter<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self { out, globals: Arc::default() }
    }

    /// Writes `member`, whose data `reader` stands at. If they can be, its records are copied as they are.
    pub fn copy(&mut self, member: &Member, reader: &mut TarReader) -> Result<()> {
        if !reader.head().stands_alone() {
            return self.write_like(member, reader);
        }
        self.follow_globals(reader.head())?;
        self.out.write_all(&reader.head().bytes)?;
        self.copy_data(member, reader)
    }

    /// Writes the member whose data `reader` stands at, but with the name and the target of `member`,
    /// and as a hard link if that is one.
    pub fn write_like(&mut self, member: &Member, reader: &mut TarReader) -> Result<()> {
        self.follow_globals(reader.head())?;
        self.out.write_all(&rewrite::head(member, reader.head()))?;
        // GNU tar has no use for the data of a hard link, and takes it for damage.
        if member.kind == HARD_LINK { Ok(()) } else { self.copy_data(member, reader) }
    }

    /// Writes the zeros that end a tar.
    pub fn finish(self) -> Result<()> {
        Ok(self.out.write_all(&[0; 2 * RECORD])?)
    }

    /// Has the other records of a global header apply that do to `head`, and no more.
    fn follow_globals(&mut self, head: &Head) -> io::Result<()> {
        if self.globals.end == head.globals.end {
            return Ok(());
        }
        let before = std::mem::replace(&mut self.globals, Arc::clone(&head.globals));
        match (&before.others[..], &self.globals.others[..]) {
            ([_, ..], []) => self.out.write_all(&rewrite::pax_header(GLOBAL, [])),
            (_, others) => self.out.write_all(others),
        }
    }

    fn copy_data(&mut self, member: &Member, reader: &mut TarReader) -> Result<()> {
        while let piece @ [_, ..] = reader.fill_buf()? {
            let len = piece.len();
            self.out.write_all(piece)?;
            reader.consume(len);
        }
        io::copy(&mut io::repeat(0).take(member.span().end - member.data().end), self.out)?;
        Ok(())
    }
}
