//! What a failed request means.

use std::error::Error;
use std::io;

use hyper::StatusCode;
use rustls::CertificateError;
use serde::Deserialize;

use crate::{Failure, Problem};

/// Whether the same request may soon succeed. A silence has used up the patience already, and
/// roles join an amendment one after the other.
pub(super) fn may_pass(failure: &Failure) -> bool {
    matches!(
        failure,
        Failure::Unreachable(_)
            | Failure::Outage(_)
            | Failure::Status(408 | 429 | 500 | 502..=504)
            | Failure::Refused(
                Problem::Unavailable
                    | Problem::RateLimited
                    | Problem::Stalled
                    | Problem::OtherAmendment
            )
    )
}

pub(super) fn is_too_large(failure: &Failure) -> bool {
    matches!(failure, Failure::Status(413) | Failure::Refused(Problem::TooLarge))
}

/// A proxy that speaks HTTP/1.0 to the node cannot tell a broken answer from one that has ended.
pub(super) fn cut_short() -> Failure {
    Failure::Unreachable("its answer was cut short".into())
}

/// The failure that an answer other than success stands for.
pub(super) fn refusal(status: StatusCode, body: &[u8]) -> Failure {
    #[derive(Deserialize)]
    struct Details {
        r#type: String,
        detail: Option<String>,
    }
    let details = serde_json::from_slice::<Details>(body).ok();
    let problem = details.as_ref().and_then(|it| Problem::from_uri(&it.r#type));
    // The text is not authenticated, and goes to a terminal.
    let plain =
        |text: &String| text.len() <= 200 && text.bytes().all(|it| matches!(it, b' '..=b'~'));
    let detail = details.and_then(|it| it.detail).filter(plain);
    if let (Some(Problem::Unavailable), Some(detail)) = (problem, detail) {
        return Failure::Outage(detail);
    }
    match (problem, status.as_u16()) {
        // The status still says that the fault is not in what was sent.
        (None, status) | (Some(Problem::Unknown), status @ (408 | 413 | 429 | 500..)) => {
            Failure::Status(status)
        }
        (Some(problem), _) => Failure::Refused(problem),
    }
}

/// The innermost cause is the one that says something, such as "connection refused".
pub(super) fn broken(error: &(dyn Error + 'static)) -> Failure {
    // The `source` of an I/O error passes over the error that it wraps.
    let causes =
        std::iter::successors(Some(error), |&error| match error.downcast_ref::<io::Error>() {
            Some(error) => error.get_ref().map(|inner| inner as _),
            None => error.source(),
        });
    let cause = causes.last().unwrap_or(error);
    match cause.downcast_ref() {
        Some(rustls::Error::InvalidCertificate(fault)) => Failure::Untrusted(explain(fault)),
        Some(rustls::Error::InvalidMessage(_)) => {
            Failure::Unreachable("it does not speak TLS; its address may need http://".into())
        }
        _ => Failure::Unreachable(cause.to_string()),
    }
}

fn explain(fault: &CertificateError) -> String {
    match fault {
        CertificateError::UnknownIssuer | CertificateError::BadSignature => {
            "it is self-signed, or no trusted authority signed it; give that certificate, or its \
             authority's, as the CA file (--ca-file)"
                .into()
        }
        // rustls has no variant for this fault, and passes on its verifier's.
        CertificateError::Other(other) if other.to_string().contains("CaUsedAsEndEntity") => {
            "it is marked as an authority's, as `openssl req -x509` marks a self-signed one; make \
             it again with `-addext basicConstraints=CA:FALSE`, and give it as the CA file \
             (--ca-file)"
                .into()
        }
        CertificateError::NotValidForName | CertificateError::NotValidForNameContext { .. } => {
            "its subjectAltName lacks the host of this address, and a common name does not count; \
             make it again with `-addext subjectAltName=DNS:NAME` or `=IP:ADDRESS`"
                .into()
        }
        CertificateError::Expired | CertificateError::ExpiredContext { .. } => {
            "it has expired; the node's operator must renew it and send the node SIGHUP".into()
        }
        other => other.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cause_of_an_outage_is_repeated_only_as_short_plain_text() {
        let failure = |detail: &str| {
            let body = serde_json::json!({ "type": Problem::Unavailable, "detail": detail });
            refusal(StatusCode::SERVICE_UNAVAILABLE, body.to_string().as_bytes())
        };
        assert_eq!(failure("its database is busy"), Failure::Outage("its database is busy".into()));
        for detail in ["two\nlines", "\x1b[2J", &"a".repeat(201)] {
            assert_eq!(failure(detail), Failure::Refused(Problem::Unavailable));
        }
    }
}
