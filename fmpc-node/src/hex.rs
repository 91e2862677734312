//! Bytes as hexadecimal text, also for `#[serde(with)]`.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serializer};

pub(crate) fn encode(bytes: impl AsRef<[u8]>) -> String {
    base16ct::lower::encode_string(bytes.as_ref())
}

pub(crate) fn serialize<S: Serializer>(bytes: impl AsRef<[u8]>, out: S) -> Result<S::Ok, S::Error> {
    out.serialize_str(&encode(bytes))
}

pub(crate) fn deserialize<'de, D, T>(text: D) -> Result<T, D::Error>
where
    D: Deserializer<'de>,
    T: TryFrom<Vec<u8>>,
{
    let bytes = base16ct::mixed::decode_vec(String::deserialize(text)?).map_err(Error::custom)?;
    bytes.try_into().map_err(|_| Error::custom("the number of hexadecimal digits is wrong"))
}
