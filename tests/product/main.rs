//! fixlift as its users meet it: the command, and the public API.
#![cfg(feature = "parquet")]

mod api;
mod api_arrow;
mod api_commands;
mod api_procedures;
mod build;
mod columnar;
mod command;
mod csv;
mod eval;
mod eval_against_gnat;
mod eval_examples;
mod eval_keys;
mod eval_subprograms;
mod eval_threads;
mod inspect;
mod left_out;
mod limits;
mod output;
mod programs;
mod readme;
mod run;
mod support;
mod unusual_files;
mod verify;
mod warnings;
