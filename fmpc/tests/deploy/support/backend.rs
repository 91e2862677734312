//! Tests that run on each kind of database.

use super::Trial;

#[derive(Clone, Copy)]
pub(crate) enum Backend {
    Sqlite,
    Postgres,
}

impl Backend {
    /// Those of `fmpc serve`.
    pub(crate) fn options(self) -> String {
        match self {
            Self::Sqlite => String::new(),
            Self::Postgres => {
                format!("--database {}", std::env::var("FMPC_TEST_POSTGRES").unwrap())
            }
        }
    }
}

impl Trial {
    /// With every node running. One database cannot hold two nodes of a deployment, so only the
    /// second, which takes weights as well as keys, is on PostgreSQL.
    pub(crate) fn on(mut self, backend: Backend) -> Self {
        self.serve(1, &backend.options());
        self.serving()
    }
}

macro_rules! on_both {
    ($($test:ident),*) => {
        mod sqlite {$(
            #[test]
            fn $test() {
                super::$test(crate::support::Backend::Sqlite);
            }
        )*}
        mod postgres {$(
            #[test]
            #[ignore = "needs FMPC_TEST_POSTGRES: run `cargo xtask test --only postgres`"]
            fn $test() {
                super::$test(crate::support::Backend::Postgres);
            }
        )*}
    };
}

pub(crate) use on_both;
