//! `jlive serve`, as REPLy's clients meet it. scripts/test-mcp tests `jlive mcp`.

mod access;
mod client;
mod limits;
mod operations;
