//! Predictive (delta) coding of the numbers in tables, logs and JSON: only residuals are kept.
//!
//! The BWT loses a byte's position, which is what predicts a counter, a time or an address. A
//! *field* is a set of numbers that play one role, such as a column. Each has a notation, which
//! says how its values are written, and a predictor. In
//!
//! ```text
//! 1000,1255,US
//! 1256,1511,DE
//! ```
//!
//! the first field is the second plus 1, and the second is the first plus 255. What remains is the
//! *skeleton*, in which a *mark* stands for both numbers and their comma, and a stream of residuals
//! for each field.
//!
//! Only the encoder looks for numbers (`lexer`), tells fields apart (`keys`) and weighs them (`plan`).
//! The decoder follows the marks and the `schema`, so all of that may change without a new format.

mod decode;
mod encode;
mod keys;
mod lexer;
mod notation;
mod plan;
mod predictor;
mod residuals;
mod schema;
#[cfg(test)]
mod tests;

pub use decode::undo;
pub use encode::apply;
pub use plan::FieldPlan;
