//! Queries and rows that are the same for SQLite and PostgreSQL.

use sqlx::postgres::PgRow;
use sqlx::sqlite::SqliteRow;
use sqlx::{
    AssertSqlSafe, Connection as _, Decode, Executor, PgConnection, Postgres, Row as _, SqlSafeStr,
    SqlStr, Sqlite, SqliteConnection, Type,
};

use super::fault::{Fault, corrupt};
use crate::Problem;

/// One statement and the values of its `$1`, `$2` and so on, or several statements with none.
///
/// One with many values has a `?` for each, in order: SQLite looks up each name among all others.
pub(super) struct Query<'a> {
    sql: SqlStr,
    values: Vec<Value<'a>>,
}

enum Value<'a> {
    Int(i64),
    Bytes(&'a [u8]),
    Text(&'a str),
}

impl<'a> Query<'a> {
    pub(super) fn new(sql: impl SqlSafeStr) -> Self {
        Self { sql: sql.into_sql_str(), values: Vec::new() }
    }

    pub(super) fn int(self, value: i64) -> Self {
        self.with(Value::Int(value))
    }

    pub(super) fn bytes(self, value: &'a [u8]) -> Self {
        self.with(Value::Bytes(value))
    }

    pub(super) fn text(self, value: &'a str) -> Self {
        self.with(Value::Text(value))
    }

    fn with(mut self, value: Value<'a>) -> Self {
        self.values.push(value);
        self
    }
}

pub(super) enum Row {
    Sqlite(SqliteRow),
    Postgres(PgRow),
}

impl Row {
    pub(super) fn get<'r, T>(&'r self, column: usize) -> Result<T, Problem>
    where
        T: Decode<'r, Sqlite> + Type<Sqlite> + Decode<'r, Postgres> + Type<Postgres>,
    {
        match self {
            Self::Sqlite(row) => row.try_get(column).map_err(corrupt),
            Self::Postgres(row) => row.try_get(column).map_err(corrupt),
        }
    }

    /// An epoch's number or a count, and 0 for `NULL`.
    pub(super) fn number(&self, column: usize) -> Result<u32, Problem> {
        self.get::<Option<i64>>(column)?.unwrap_or(0).try_into().map_err(corrupt)
    }
}

/// The row of a query that always has one.
pub(super) fn only(mut rows: Vec<Row>) -> Result<Row, Problem> {
    rows.pop().ok_or(()).map_err(corrupt)
}

pub(super) enum Connection {
    Sqlite(SqliteConnection),
    /// Behind a pooler, each transaction may run in another session of the server, so no
    /// prepared statement is kept.
    Postgres {
        connection: PgConnection,
        pooled: bool,
    },
}

impl Connection {
    pub(super) async fn run(
        &mut self,
        Query { sql, values }: Query<'_>,
    ) -> Result<Vec<Row>, Fault> {
        macro_rules! fetch {
            ($connection:expr, $sql:expr, $keep:expr, $row:path) => {{
                let rows = if values.is_empty() {
                    $connection.fetch_all(sqlx::raw_sql(sql))
                } else {
                    let query = sqlx::query($sql).persistent($keep);
                    $connection.fetch_all(values.iter().fold(query, |query, value| match *value {
                        Value::Int(value) => query.bind(value),
                        Value::Bytes(value) => query.bind(value),
                        Value::Text(value) => query.bind(value),
                    }))
                };
                rows.await?.into_iter().map($row).collect()
            }};
        }
        Ok(match self {
            Self::Sqlite(connection) => fetch!(connection, sql, true, Row::Sqlite),
            Self::Postgres { connection, pooled } => {
                fetch!(connection, numbered(sql), !*pooled, Row::Postgres)
            }
        })
    }

    pub(super) async fn close(self) -> Result<(), Fault> {
        Ok(match self {
            Self::Sqlite(connection) => connection.close().await,
            Self::Postgres { connection, .. } => connection.close().await,
        }?)
    }
}

/// PostgreSQL knows no `?`.
fn numbered(sql: SqlStr) -> SqlStr {
    let Some((first, rest)) = sql.as_str().split_once('?') else { return sql };
    let rest = rest.split('?').zip(1..).map(|(text, n): (_, u32)| format!("${n}{text}"));
    AssertSqlSafe(rest.fold(first.to_owned(), |sql, next| sql + &next)).into_sql_str()
}
