//! Nodes on loopback, driven through the client.
#![cfg(test)]

/// Runs each `async fn(Backend)` against SQLite and against PostgreSQL.
macro_rules! on_both {
    ($($test:ident),* $(,)?) => {
        mod sqlite {$(
            #[tokio::test]
            async fn $test() {
                super::$test($crate::world::Backend::Sqlite).await;
            }
        )*}
        mod postgres {$(
            #[tokio::test]
            #[ignore = "needs FMPC_TEST_POSTGRES: run `cargo xtask test --only postgres`"]
            async fn $test() {
                super::$test($crate::world::Backend::Postgres).await;
            }
        )*}
    };
}

mod collecting;
mod database;
mod dealing;
mod durability;
mod http;
mod lines;
mod mail;
mod mounted;
mod rounds;
mod uploads;
mod world;
