//! What a running group keeps, in registers and in the heap.

pub mod deadline;
pub mod frames;
pub mod pending;
pub mod registers;
pub mod rows;
pub mod table;
pub mod unit;
pub mod window;
