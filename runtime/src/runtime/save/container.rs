//! A save's framing: a header, the portable part, the exact part, and a checksum. Numbers are little-endian.

use std::io::Read;

use twox_hash::XxHash3_128;

use super::SaveError;

const MAGIC: &[u8; 8] = b"glTFsave";
const VERSION: u32 = 1;

pub(super) struct Parts<'a> {
    /// JSON.
    pub portable: &'a [u8],
    pub exact: &'a [u8],
}

/// Reads to the end, unless it is plainly no save or is too large.
pub(super) fn read(mut reader: impl Read, max_bytes: u64) -> Result<Vec<u8>, SaveError> {
    let mut bytes = Vec::new();
    reader.by_ref().take(MAGIC.len() as u64).read_to_end(&mut bytes)?;
    if bytes != MAGIC {
        return Err(SaveError::NotASave);
    }
    reader.take(max_bytes).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > max_bytes {
        return Err(SaveError::TooLarge { limit: max_bytes });
    }
    Ok(bytes)
}

impl<'a> Parts<'a> {
    pub fn join(&self) -> Vec<u8> {
        let mut bytes = MAGIC.to_vec();
        bytes.extend(VERSION.to_le_bytes());
        bytes.extend((self.portable.len() as u64).to_le_bytes());
        bytes.extend((self.exact.len() as u64).to_le_bytes());
        bytes.extend(self.portable);
        bytes.extend(self.exact);
        bytes.extend(XxHash3_128::oneshot(&bytes).to_le_bytes());
        bytes
    }

    pub fn split(bytes: &'a [u8]) -> Result<Self, SaveError> {
        let mut rest = bytes.strip_prefix(MAGIC).ok_or(SaveError::NotASave)?;
        let version = u32::from_le_bytes(take_array(&mut rest)?);
        if version > VERSION {
            return Err(SaveError::NewerVersion { version, supported: VERSION });
        }
        if version == 0 {
            return Err(SaveError::Damaged("there is no format version 0".into()));
        }
        let portable_length = u64::from_le_bytes(take_array(&mut rest)?);
        let exact_length = u64::from_le_bytes(take_array(&mut rest)?);
        let parts = Self { portable: take(&mut rest, portable_length)?, exact: take(&mut rest, exact_length)? };
        let checked = &bytes[..bytes.len() - rest.len()];
        if u128::from_le_bytes(take_array(&mut rest)?) != XxHash3_128::oneshot(checked) {
            return Err(SaveError::Damaged("its checksum does not match".into()));
        }
        Ok(parts)
    }
}

fn take<'a>(rest: &mut &'a [u8], length: u64) -> Result<&'a [u8], SaveError> {
    let taken = usize::try_from(length).ok().and_then(|length| rest.split_off(..length));
    taken.ok_or_else(|| SaveError::Damaged("it is cut short".into()))
}

fn take_array<const N: usize>(rest: &mut &[u8]) -> Result<[u8; N], SaveError> {
    let mut array = [0; N];
    array.copy_from_slice(take(rest, N as u64)?);
    Ok(array)
}
