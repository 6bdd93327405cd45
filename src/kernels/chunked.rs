//! For `#[serde(with)]`: a long list in chunks, which all threads encode and decode.

use rayon::prelude::*;
use serde::de::{self, DeserializeOwned};
use serde::ser::{self, SerializeSeq};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A list has about so many chunks, and each thread encodes a few at a time, so little of it is held twice.
const CHUNKS: usize = 1024;
const CHUNKS_PER_THREAD: usize = 16;

struct Bytes(Vec<u8>);

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

pub fn serialize<T: Serialize + Sync, S: Serializer>(items: &[T], serializer: S) -> Result<S::Ok, S::Error> {
    let chunks: Vec<&[T]> = items.chunks(items.len() / CHUNKS + 1).collect();
    let mut list = serializer.serialize_seq(Some(chunks.len()))?;
    let mut encoded = Vec::new();
    // Each round is encoded while the one before it is written, so an empty round comes last.
    for round in chunks.chunks(CHUNKS_PER_THREAD * rayon::current_num_threads()).chain([&[][..]]) {
        let ready: Vec<postcard::Result<Vec<u8>>> = std::mem::take(&mut encoded);
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| encoded = round.par_iter().with_max_len(1).map(postcard::to_stdvec).collect());
            ready.into_iter().try_for_each(|bytes| list.serialize_element(&Bytes(bytes.map_err(ser::Error::custom)?)))
        })?;
    }
    list.end()
}

pub fn deserialize<'a, T: DeserializeOwned + Send, D: Deserializer<'a>>(deserializer: D) -> Result<Vec<T>, D::Error> {
    let chunks = Vec::<&[u8]>::deserialize(deserializer)?;
    let decoded: Result<Vec<Vec<T>>, _> = chunks.into_par_iter().map(postcard::from_bytes).collect();
    Ok(decoded.map_err(de::Error::custom)?.into_iter().flatten().collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct List(#[serde(with = "super")] Vec<u32>, u8);

    #[test]
    fn a_list_of_any_length_comes_back_as_it_was() {
        for len in [0, 1, 1024, 5000] {
            let list = List((0..len).map(|rank| rank * 999).collect(), 7);
            assert_eq!(postcard::from_bytes::<List>(&postcard::to_stdvec(&list).unwrap()).unwrap(), list);
        }
    }
}
