//! Defines what the marks of an error remember of the evaluation that threw it, so that it can be debugged.

use url::Url;

use crate::document::Anchor;
use crate::features::evaluation::Extent;

#[derive(Clone, Debug)]
pub enum FailedCode {
    /// Text that stands in no file, with the dotted name of its module.
    Given { code: String, module: String },
    /// The anchor follows the text that the result belongs to.
    Selected { uri: Url, anchor: Anchor, extent: Extent },
}
