//! A flag whose value is optional takes the next word only if the call can spare it.

use std::ffi::OsString;

use clap::{Arg, Parser};

/// Parses as clap does. Where that fails, as for `collect --wait HOME`, it tries the word after
/// such a flag as an argument of its own.
pub(super) fn parse<P: Parser>(words: &[OsString]) -> Result<P, clap::Error> {
    P::try_parse_from(words).or_else(|error| {
        let command = P::command();
        let subcommand = words.get(1).and_then(|name| command.find_subcommand(name));
        let flags = subcommand.iter().flat_map(|it| it.get_arguments());
        let flags: Vec<_> = flags.filter_map(with_optional_value).collect();
        let places = (1..words.len()).filter(|&at| flags.iter().any(|it| words[at - 1] == **it));
        let mut readings = places.map(|at| {
            let mut words = words.to_vec();
            words.swap(at - 1, at);
            P::try_parse_from(words)
        });
        readings.find(Result::is_ok).unwrap_or(Err(error))
    })
}

fn with_optional_value(flag: &Arg) -> Option<String> {
    flag.get_num_args().filter(|count| count.min_values() == 0 && count.takes_values())?;
    Some(format!("--{}", flag.get_long()?))
}
