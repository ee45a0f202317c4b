//! Looks into a value, a page at a time: the inspector lists its children, and a table its rows. `agent/src/values`
//! reads the value, and says how a later page finds it again.

pub mod documents;
mod requests;

pub use self::requests::{Child, Children, Column, ListChildren, ListRows, PageOf, Rows};
