//! The parameters of a URL and of libpq's environment. Each is honoured or refused.
//!
//! No error repeats a value, because a password that lacks its escapes can end up in any of them.

use std::collections::HashMap;
use std::fmt::Display;
use std::time::Duration;

use url::Url;

use crate::Error;

enum Support {
    /// sqlx reads it.
    Driver,
    /// It is read here.
    Own,
    /// Only these values ask for nothing that the node does not do anyway.
    Only(&'static [&'static str]),
}
use Support::{Driver, Only, Own};

/// Each parameter, and the variable that stands in for it.
const PARAMETERS: &[(&str, Option<&str>, Support)] = &[
    ("host", Some("PGHOST"), Driver),
    ("hostaddr", Some("PGHOSTADDR"), Driver),
    ("port", Some("PGPORT"), Driver),
    ("dbname", Some("PGDATABASE"), Driver),
    ("user", Some("PGUSER"), Driver),
    ("password", Some("PGPASSWORD"), Driver),
    ("application_name", Some("PGAPPNAME"), Driver),
    ("options", Some("PGOPTIONS"), Driver),
    ("sslmode", Some("PGSSLMODE"), Driver),
    ("sslrootcert", Some("PGSSLROOTCERT"), Driver),
    ("sslcert", Some("PGSSLCERT"), Driver),
    ("sslkey", Some("PGSSLKEY"), Driver),
    ("statement-cache-capacity", None, Driver),
    ("connect_timeout", Some("PGCONNECT_TIMEOUT"), Own),
    ("target_session_attrs", Some("PGTARGETSESSIONATTRS"), Only(&["any", "read-write", "primary"])),
    ("channel_binding", Some("PGCHANNELBINDING"), Only(&["disable", "prefer"])),
    ("gssencmode", Some("PGGSSENCMODE"), Only(&["disable", "prefer"])),
    ("ssl_min_protocol_version", Some("PGSSLMINPROTOCOLVERSION"), Only(&["TLSv1.2"])),
    ("requiressl", Some("PGREQUIRESSL"), Only(&["0"])),
    ("require_auth", Some("PGREQUIREAUTH"), Only(&[])),
    ("requirepeer", Some("PGREQUIREPEER"), Only(&[])),
    ("service", Some("PGSERVICE"), Only(&[])),
    ("sslcrl", Some("PGSSLCRL"), Only(&[])),
    ("sslcrldir", Some("PGSSLCRLDIR"), Only(&[])),
];

const ESCAPES: &str = "in a password, write @ / ? # & as %40 %2F %3F %23 %26";

/// The default of `connect_timeout`.
const PATIENCE: Duration = Duration::from_secs(6);

pub(super) struct Parameters {
    /// With only the parameters that sqlx reads.
    pub(super) url: Url,
    values: HashMap<&'static str, String>,
}

impl Parameters {
    pub(super) fn new(url: &str) -> Result<Self, Error> {
        let malformed =
            |why: &dyn Display| refused(format!("its URL is malformed ({why}); {ESCAPES}"));
        let given = Url::parse(url).map_err(|error| malformed(&error))?;
        let stray = given.path().contains('@') || given.query_pairs().any(|it| it.0.contains('@'));
        if given.fragment().is_some() || stray && given.password().is_none() {
            return Err(malformed(&"it has a stray # or @"));
        }

        let (mut url, mut values) = (given.clone(), HashMap::new());
        url.set_query(None);
        for (key, value) in given.query_pairs() {
            let name = canonical(&key);
            let Some((name, _, support)) = PARAMETERS.iter().find(|it| it.0 == name) else {
                return Err(unknown(&key, values.contains_key("password") || value.is_empty()));
            };
            if matches!(support, Driver) {
                url.query_pairs_mut().append_pair(&key, &value);
            }
            values.insert(*name, value.into_owned());
        }
        for &(name, variable, ref support) in PARAMETERS {
            let mut source = name;
            if let Some(variable) = variable.filter(|_| !values.contains_key(name)) {
                values.extend(std::env::var(variable).map(|value| (name, value)));
                source = variable;
            }
            let Some(value) = values.get(name).filter(|value| !value.is_empty()) else { continue };
            if let Some(cure) = cure(name, value, support) {
                return Err(refused(format!("`{source}` {cure}")));
            }
        }
        let it = Self { url, values };
        if it.get("host").or(given.host_str()).is_some_and(|host| host.contains(',')) {
            return Err(refused("it has several hosts; name one that leads to the primary"));
        }
        Ok(it)
    }

    pub(super) fn get(&self, name: &str) -> Option<&str> {
        self.values.get(name).map(String::as_str).filter(|value| !value.is_empty())
    }

    pub(super) fn patience(&self) -> Result<Duration, Error> {
        match self.get("connect_timeout").map(str::parse).transpose() {
            Ok(None) => Ok(PATIENCE),
            Ok(Some(0)) => Ok(Duration::MAX),
            Ok(Some(seconds)) => Ok(Duration::from_secs(seconds)),
            Err(_) => Err(refused("`connect_timeout` must be a number of seconds")),
        }
    }
}

/// libpq's name for one of sqlx's spellings.
fn canonical(key: &str) -> &str {
    match key {
        "ssl-mode" => "sslmode",
        "ssl-root-cert" | "ssl-ca" => "sslrootcert",
        "ssl-cert" => "sslcert",
        "ssl-key" => "sslkey",
        _ if key.starts_with("options[") && key.ends_with(']') => "options",
        _ => key,
    }
}

/// What to do about a value that cannot be honoured. sqlx would pass over those of variables.
fn cure(name: &str, value: &str, support: &Support) -> Option<String> {
    match (name, support) {
        (_, Only([])) => Some("is not supported; leave it out".into()),
        (_, Only(values)) if !values.contains(&value) => {
            Some(format!("is supported only as {}; change it or leave it out", values.join(" or ")))
        }
        ("sslmode", _) if value.parse::<sqlx::postgres::PgSslMode>().is_err() => {
            Some("must be disable, allow, prefer, require, verify-ca or verify-full".into())
        }
        ("port", _) if value.parse::<u16>().is_err() => Some("must be one port number".into()),
        ("hostaddr", _) if value.parse::<std::net::IpAddr>().is_err() => {
            Some("must be one IP address".into())
        }
        (_, Driver | Own | Only(_)) => None,
    }
}

fn unknown(key: &str, may_be_password: bool) -> Error {
    let known = PARAMETERS.iter().filter(|it| matches!(it.2, Driver | Own)).map(|it| it.0);
    let cure = format!("leave it out, or use one of {}", known.collect::<Vec<_>>().join(", "));
    if may_be_password || !key.bytes().all(|it| it.is_ascii_alphabetic() || b"_-".contains(&it)) {
        refused(format!("its URL has an unknown parameter; {cure}; {ESCAPES}"))
    } else {
        refused(format!("its URL has the unknown parameter `{key}`; {cure}"))
    }
}

pub(super) fn refused(reason: impl Display) -> Error {
    Error::DatabaseAddress(reason.to_string())
}
