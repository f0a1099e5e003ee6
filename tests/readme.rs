//! Compiles and runs the code of the project's README.

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
