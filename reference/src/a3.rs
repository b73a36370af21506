//! Assignment a3: checksums and CRCs.

/// Ethernet's generator without its highest term, with the lowest power in bit 31.
const ETHERNET: u32 = 0xedb8_8320;

/// The sum, with the carry out of bit 7 added back in at bit 0.
pub fn ones_complement_add(a: u8, b: u8) -> u8 {
    let (sum, carried) = a.overflowing_add(b);
    sum + u8::from(carried)
}

/// The checksum of RFC 1071: the inverted ones' complement sum of big-endian words.
pub fn internet_checksum(data: &[u8]) -> u16 {
    let mut total: u16 = 0;
    for pair in data.chunks(2) {
        let word = u16::from_be_bytes([pair[0], pair.get(1).copied().unwrap_or(0)]);
        let (sum, carried) = total.overflowing_add(word);
        total = sum + u16::from(carried);
    }
    !total
}

fn bits(text: &str) -> Vec<bool> {
    text.chars().map(|digit| digit == '1').collect()
}

/// Long division modulo 2. The remainder has one bit less than the generator.
fn remainder(dividend: &str, generator: &str) -> String {
    let (mut rest, generator) = (bits(dividend), bits(generator));
    let steps = rest.len() - (generator.len() - 1);
    for start in 0..steps {
        if rest[start] {
            // Modulo 2, to subtract is to XOR.
            for (offset, bit) in generator.iter().enumerate() {
                rest[start + offset] ^= bit;
            }
        }
    }
    rest[steps..].iter().map(|&bit| if bit { '1' } else { '0' }).collect()
}

/// The r bits that make the message divisible by a generator of r + 1 bits.
pub fn crc_remainder(message: &str, generator: &str) -> String {
    let zeros = "0".repeat(generator.len() - 1);
    remainder(&format!("{message}{zeros}"), generator)
}

/// Whether the frame, as it is, leaves no remainder.
pub fn crc_check(frame: &str, generator: &str) -> bool {
    !remainder(frame, generator).contains('1')
}

/// Ethernet's CRC-32. It takes each byte from bit 0 up, so the division runs to the right.
pub fn crc32(data: &[u8]) -> u32 {
    let mut rest = u32::MAX;
    for &byte in data {
        rest ^= u32::from(byte);
        for _ in 0..8 {
            rest = if rest & 1 == 1 { (rest >> 1) ^ ETHERNET } else { rest >> 1 };
        }
    }
    !rest
}

/// The text, then its CRC-32 with the low byte first.
pub fn encode_message(text: &str) -> Vec<u8> {
    let mut frame = text.as_bytes().to_vec();
    frame.extend(crc32(text.as_bytes()).to_le_bytes());
    frame
}

/// The text in a frame whose CRC-32 fits.
pub fn decode_message(frame: &[u8]) -> Option<String> {
    let (text, sent) = frame.split_last_chunk::<4>()?;
    let fits = crc32(text) == u32::from_le_bytes(*sent);
    fits.then(|| text.iter().map(|&code| char::from(code)).collect())
}
