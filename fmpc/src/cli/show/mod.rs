//! Results for people to read: as tables on a terminal, and as a page.

mod chart;
mod digits;
mod layout;
mod page;
mod terminal;

pub(super) use self::page::Page;
pub(super) use self::terminal::Terminal;
