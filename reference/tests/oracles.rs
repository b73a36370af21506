//! Holds the solutions against what does not come from them: another crate, published examples,
//! and the properties that each code is known for.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use reference::{a2, a3, a4};

const ASCII: &str = "[\\x00-\\x7f]{0,20}";

fn flipped(bytes: &[u8], bits: &[usize]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    bits.iter().for_each(|bit| bytes[bit / 8] ^= 1 << (bit % 8));
    bytes
}

fn binary(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:08b}")).collect()
}

/// Whether a receiver notices these flips in a grid that is sent with all its parity bits. They
/// count along rows of nine bits, of which the last row holds the columns and the corner.
fn is_revealed(rows: &[u8], flips: &[usize]) -> bool {
    let (mut bits, columns, corner) = a2::grid_parity(rows);
    let mut bytes = [rows, &[columns]].concat();
    bits.push(corner);
    for flip in flips {
        match (flip / 9, flip % 9) {
            (row, 8) => bits[row] ^= 1,
            (row, column) => bytes[row] ^= 1 << column,
        }
    }
    let last = rows.len();
    a2::grid_parity(&bytes[..last]) != (bits[..last].to_vec(), bytes[last], bits[last])
}

#[test]
fn a_grid_reveals_up_to_three_flips_and_misses_a_rectangle() {
    let rows = [0x33, 0xa9, 0xdb, 0x01, 0xf8, 0x97, 0x20, 0xe1];
    for a in 0..81 {
        assert!(is_revealed(&rows, &[a]));
        for b in 0..a {
            assert!(is_revealed(&rows, &[a, b]));
            assert!((0..b).all(|c| is_revealed(&rows, &[a, b, c])));
            if a / 9 != b / 9 && a % 9 != b % 9 {
                assert!(!is_revealed(&rows, &[a, b, a / 9 * 9 + b % 9, b / 9 * 9 + a % 9]));
            }
        }
    }
}

#[test]
fn the_grid_decoder_refuses_two_flips_and_can_miscorrect_three() {
    let frame = a2::encode_message("Parity");
    for a in 0..56 {
        assert!((0..a).all(|b| a2::decode_message(&flipped(&frame, &[a, b])).is_none()));
    }
    assert_eq!(a2::decode_message(&flipped(&frame, &[1, 2, 9])).unwrap(), "Sbrity");
}

#[test]
fn the_checksum_follows_the_example_in_rfc_1071() {
    assert_eq!(!a3::internet_checksum(&[0x00, 0x01, 0xf2, 0x03, 0xf4, 0xf5, 0xf6, 0xf7]), 0xddf2);
    assert_eq!(!a3::internet_checksum(&[0x01, 0x00, 0x03, 0xf2, 0xf5, 0xf4, 0xf7, 0xf6]), 0xf2dd);
}

#[test]
fn ones_complement_addition_is_addition_modulo_255() {
    for (a, b) in (0..=255).flat_map(|a| (0..=255).map(move |b| (a, b))) {
        let (sum, plain) = (a3::ones_complement_add(a, b), u32::from(a) + u32::from(b));
        assert_eq!((u32::from(sum) % 255, sum == 0), (plain % 255, plain == 0));
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn crc32_agrees_with_the_crc_crate(data in vec(any::<u8>(), 0..200)) {
        prop_assert_eq!(a3::crc32(&data), crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(&data));
    }

    /// These two start from zero and invert nothing, so they are plain divisions.
    #[test]
    fn division_agrees_with_the_crc_crate(data in vec(any::<u8>(), 1..40)) {
        let short = crc::Crc::<u16>::new(&crc::CRC_16_XMODEM).checksum(&data);
        let long = crc::Crc::<u32>::new(&crc::CRC_32_AIXM).checksum(&data);
        for (generator, remainder) in [(0x1_1021, binary(&short.to_be_bytes())), (0x1_8141_41ab_u64, binary(&long.to_be_bytes()))] {
            let (message, generator) = (binary(&data), format!("{generator:b}"));
            prop_assert_eq!(&a3::crc_remainder(&message, &generator), &remainder);
            let damaged = binary(&flipped(&data, &[0])) + &remainder;
            prop_assert!(a3::crc_check(&(message + &remainder), &generator));
            prop_assert!(!a3::crc_check(&damaged, &generator));
        }
    }

    #[test]
    fn data_with_its_checksum_in_front_sums_to_zero(data in vec(any::<u8>(), 0..200)) {
        let packet = [&a3::internet_checksum(&data).to_be_bytes()[..], &data].concat();
        prop_assert_eq!(a3::internet_checksum(&packet), 0);
    }

    #[test]
    fn every_single_flip_in_a_hamming_word_is_found_and_corrected(data in "[01]{1,80}") {
        let word = a4::hamming_encode(&data);
        prop_assert_eq!(a4::error_position(&word), 0);
        for position in 1..=word.len() {
            let damaged = String::from_utf8(flipped(word.as_bytes(), &[(word.len() - position) * 8])).unwrap();
            prop_assert_eq!(a4::error_position(&damaged) as usize, position);
            prop_assert_eq!(a4::hamming_decode(&damaged), Some(data.clone()));
        }
    }

    #[test]
    fn messages_come_back_and_single_flips_are_corrected_or_refused(text in ASCII) {
        type Code = (fn(&str) -> Vec<u8>, fn(&[u8]) -> Option<String>, bool);
        let codes: [Code; 3] = [
            (a2::encode_message, a2::decode_message, true),
            (a3::encode_message, a3::decode_message, false),
            (a4::encode_message, a4::decode_message, true),
        ];
        for (encode, decode, corrects) in codes {
            let frame = encode(&text);
            prop_assert_eq!(decode(&frame), Some(text.clone()));
            for bit in 0..frame.len() * 8 {
                prop_assert_eq!(decode(&flipped(&frame, &[bit])), corrects.then(|| text.clone()));
            }
        }
    }
}
