//! Decodes text as people save it: UTF-8, UTF-16 of either byte order, or else Windows-1252.

/// Windows-1252 from 0x80 to 0x9f. The rest of it is Latin-1.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Encoding {
    Bytes,
    Utf16 { big_endian: bool },
}

impl Encoding {
    /// By the byte-order mark, or without one by where the zero bytes of ASCII characters fall.
    pub fn detect(start: &[u8]) -> Self {
        let zeros_at =
            |parity: usize| start.iter().take(256).skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
        let many = |zeros: usize| 4 * zeros >= start.len().clamp(1, 256);
        match start {
            [0xff, 0xfe, ..] => Self::Utf16 { big_endian: false },
            [0xfe, 0xff, ..] => Self::Utf16 { big_endian: true },
            _ if many(zeros_at(0).max(zeros_at(1))) => Self::Utf16 { big_endian: zeros_at(0) > zeros_at(1) },
            _ => Self::Bytes,
        }
    }

    pub fn unit(big_endian: bool, pair: [u8; 2]) -> u16 {
        if big_endian { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) }
    }

    pub fn decode(self, bytes: Vec<u8>) -> String {
        let Self::Utf16 { big_endian } = self else {
            return String::from_utf8(bytes).unwrap_or_else(|error| legacy(error.as_bytes()));
        };
        let (pairs, odd) = bytes.as_chunks();
        let units: Vec<u16> = pairs
            .iter()
            .map(|&pair| Self::unit(big_endian, pair))
            .chain(odd.iter().map(|_| 0xfffd))
            .collect();
        String::from_utf16_lossy(&units)
    }
}

/// Bytes that are not all UTF-8. Its byte-order mark, or more good characters than bad bytes, says that
/// they were meant to be.
fn legacy(bytes: &[u8]) -> String {
    let (mut good, mut bad) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        good += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        bad += chunk.invalid().len();
    }
    if good > bad || bytes.starts_with("\u{feff}".as_bytes()) {
        return String::from_utf8_lossy(bytes).into_owned();
    }
    let special = |byte: u8| WINDOWS_1252.chars().nth(byte.checked_sub(0x80)?.into());
    bytes.iter().map(|&byte| special(byte).unwrap_or(byte.into())).collect()
}

/// The text of a whole file.
pub fn decode(bytes: Vec<u8>) -> String {
    Encoding::detect(&bytes).decode(bytes)
}

/// `text` in the encoding of the file `original`, unless either would lose something by being decoded.
pub fn encode_like(original: &[u8], text: &str) -> Option<Vec<u8>> {
    type Encoder = fn(&str) -> Option<Vec<u8>>;
    let encoders: [Encoder; 4] = [
        |text| Some(text.into()),
        |text| Some(text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        |text| Some(text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        |text| text.chars().map(windows_1252).collect(),
    ];
    let old = decode(original.into());
    let encoder = encoders.into_iter().find(|encode| encode(&old).is_some_and(|bytes| bytes == original))?;
    encoder(text).filter(|bytes| decode(bytes.clone()) == text)
}

fn windows_1252(character: char) -> Option<u8> {
    let special = WINDOWS_1252.chars().position(|special| special == character);
    special.map(|index| 0x80 + index as u8).or(character.try_into().ok())
}

/// White space of any kind, or a mark that editors leave behind.
pub(crate) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
}
