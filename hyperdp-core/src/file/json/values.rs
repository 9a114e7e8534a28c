//! JSON values read more strictly, or more exactly, than serde reads them.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use serde::Deserialize;
use serde::de::{self, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::excerpt;
use crate::tags::Member;
use crate::{Number, Result};

/// The text of a JSON string or number, and whether it was a string.
fn scalar<'de, D: Deserializer<'de>>(
    from: D,
    wanted: &str,
) -> Result<(Cow<'de, str>, bool), D::Error> {
    let raw = <&RawValue>::deserialize(from)?.get();
    match raw.as_bytes()[0] {
        b'"' if !raw.contains('\\') => Ok((raw[1..raw.len() - 1].into(), true)),
        b'"' => serde_json::from_str::<String>(raw)
            .map(|text| (text.into(), true))
            .map_err(|_| de::Error::custom("a string has a bad escape")),
        b'-' | b'0'..=b'9' => Ok((raw.into(), false)),
        _ => Err(de::Error::custom(format!("expected {wanted}, found `{}`", excerpt(raw)))),
    }
}

/// A name. A number stands for its digits.
pub(super) struct Word<'a>(pub(super) Cow<'a, str>);

impl<'de: 'a, 'a> Deserialize<'de> for Word<'a> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Ok(Self(scalar(from, "a name")?.0))
    }
}

/// A number, read exactly. A string may hold a fraction.
pub(crate) struct Lenient<const DIGITS: usize = 4000>(pub(crate) Number);

impl<'de, const DIGITS: usize> Deserialize<'de> for Lenient<DIGITS> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Number::parse_up_to(&scalar(from, "a number")?.0, DIGITS)
            .map(Self)
            .map_err(de::Error::custom)
    }
}

pub(super) struct Amount(pub(super) i64);

impl<'de> Deserialize<'de> for Amount {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let Lenient::<4000>(number) = Lenient::deserialize(from)?;
        let complaint = || {
            de::Error::custom(format!(
                "`adds` takes 64-bit integers, not {}",
                excerpt(&number.to_string())
            ))
        };
        number.to_i64().map(Self).ok_or_else(complaint)
    }
}

impl<'de> Deserialize<'de> for Member {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        match scalar(from, "an integer or a string")? {
            (text, true) => Ok(Self::Text(text.into_owned())),
            (digits, false) => {
                digits.parse().ok().as_ref().and_then(Number::to_i64).map(Self::Integer).ok_or_else(
                    || {
                        de::Error::custom(format!(
                            "a tag holds 64-bit integers and strings, not {}",
                            excerpt(&digits)
                        ))
                    },
                )
            }
        }
    }
}

/// An object in its own order. A repeated key is an error, where serde would keep the last.
pub(super) struct Map<'a, T>(pub(super) Vec<(Cow<'a, str>, T)>);

impl<'de: 'a, 'a, T: Deserialize<'de>> Deserialize<'de> for Map<'a, T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        struct Key<'a>(#[serde(borrow)] Cow<'a, str>);
        struct Entries<T>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>> Visitor<'de> for Entries<T> {
            type Value = IndexMap<Cow<'de, str>, T, RandomState>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<Self::Value, A::Error> {
                let mut entries = Self::Value::default();
                while let Some((Key(key), value)) = access.next_entry()? {
                    if entries.contains_key(&key) {
                        return Err(de::Error::custom(format!(
                            "the key `{}` is repeated",
                            excerpt(&key)
                        )));
                    }
                    entries.insert(key, value);
                }
                Ok(entries)
            }
        }
        Ok(Self(from.deserialize_map(Entries(PhantomData))?.into_iter().collect()))
    }
}

/// A list that is read within the limits.
pub(super) fn long_list<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    from: D,
) -> Result<Vec<T>, D::Error> {
    struct Items<T>(Vec<T>);
    impl<'de, T: Deserialize<'de>> Visitor<'de> for Items<T> {
        type Value = Vec<T>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a sequence")
        }

        fn visit_seq<A: de::SeqAccess<'de>>(mut self, mut items: A) -> Result<Vec<T>, A::Error> {
            let limits = crate::Limits::current();
            while let Some(item) = items.next_element()? {
                self.0.push(item);
                limits.check_step(self.0.len()).map_err(de::Error::custom)?;
            }
            Ok(self.0)
        }
    }
    from.deserialize_seq(Items(Vec::new()))
}
