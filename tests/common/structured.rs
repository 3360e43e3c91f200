//! Seeded data of the kinds that programs write: tables, logs, JSON, code and records.

use std::fmt::Write;

use fastrand::Rng;

/// Has `append` add to the bytes until there are `len`.
fn generate(seed: u64, len: usize, mut append: impl FnMut(&mut Rng, &mut Vec<u8>)) -> Vec<u8> {
    let (mut rng, mut bytes) = (Rng::with_seed(seed), Vec::new());
    while bytes.len() < len {
        append(&mut rng, &mut bytes);
    }
    bytes.truncate(len);
    bytes
}

/// The cells of a sorted table of ranges, each of which starts where the last one ended.
pub fn ranges(seed: u64, count: usize) -> Vec<[String; 4]> {
    let (mut rng, mut start, mut cents) = (Rng::with_seed(seed), 16_777_216, 500_i32);
    let row = |_| {
        let first = start;
        start += 256_u64 << (rng.u32(..8) * rng.u32(..2));
        cents += rng.i32(-9..=9);
        let price = format!(
            "{}{}.{:02}",
            if cents < 0 { "-" } else { "" },
            cents.abs() / 100,
            cents.abs() % 100
        );
        let place = ["US", "US", "DE", "JP", "BR", "NL"][rng.usize(..6)];
        [first.to_string(), (start - 1).to_string(), price, place.to_owned()]
    };
    (0..count).map(row).collect()
}

/// [`ranges`] with commas.
pub fn table(seed: u64, len: usize) -> Vec<u8> {
    let lines = ranges(seed, len / 20 + 1).into_iter().map(|row| row.join(",") + "\n");
    lines.flat_map(String::into_bytes).take(len).collect()
}

/// Orders, whose total is the sum of two columns and whose price follows from the product.
pub fn orders(seed: u64, len: usize) -> Vec<u8> {
    generate(seed, len, |rng, bytes| {
        let (product, net, tax) = (rng.u64(..40), rng.u32(..90_000), rng.u32(..9000));
        let price = Rng::with_seed(product).u32(..1_000_000);
        let serial = bytes.len() / 16;
        bytes.extend(
            format!("{serial:08}\titem{product}\t{net}\t{tax}\t{}\t{price}\n", net + tax).bytes(),
        );
    })
}

/// A log with time stamps, addresses in hexadecimal, and a counter.
pub fn log(seed: u64, len: usize) -> Vec<u8> {
    let (mut millis, mut address, mut serial) = (0_u64, 0x7f3a_1000_0000_u64, 9990);
    generate(seed, len, |rng, bytes| {
        millis += rng.u64(..900);
        let (day, clock) = (1 + millis / 86_400_000, millis / 1000 % 86_400);
        let (hour, minute, second) = (clock / 3600, clock / 60 % 60, clock % 60);
        let mut line =
            format!("2024-02-{day:02}T{hour:02}:{minute:02}:{second:02}.{:03}Z ", millis % 1000);
        if rng.bool() {
            address += 16 * rng.u64(1..9);
            writeln!(line, "DEBUG allocated a buffer at {address:#x}").unwrap();
        } else {
            serial += 1;
            writeln!(
                line,
                "INFO answered request={serial} status={}",
                [200, 200, 404][rng.usize(..3)]
            )
            .unwrap();
        }
        bytes.extend(line.bytes());
    })
}

/// A log that names each file in three lines running, and never again.
pub fn journal(seed: u64, len: usize) -> Vec<u8> {
    generate(seed, len, |rng, bytes| {
        let name: String = (0..rng.usize(12..24)).map(|_| rng.lowercase()).collect();
        for step in ["unpacking", "checking", "installed"] {
            bytes.extend(format!("{step} {name} for all users\n").bytes());
        }
    })
}

/// A sorted list of words, each in a few of its forms.
pub fn word_list(seed: u64, len: usize) -> Vec<u8> {
    let forms = generate(seed, len, |rng, bytes| {
        let stem: String = (0..rng.usize(4..10)).map(|_| rng.char('a'..='m')).collect();
        for ending in &["", "s", "ed", "ing", "er"][..rng.usize(1..=5)] {
            bytes.extend(format!("{stem}{ending}\n").bytes());
        }
    });
    let mut lines: Vec<&[u8]> = forms.split_inclusive(|&byte| byte == b'\n').collect();
    lines.sort_unstable();
    lines.concat()
}

/// JSON on one line: the points of a track, with trailing zeros dropped.
pub fn track(seed: u64, len: usize) -> Vec<u8> {
    let (mut north, mut east, mut time) = (4_812_345, -30_000, 1_700_000_000);
    generate(seed, len, |rng, bytes| {
        (north, east, time) = (north + rng.i32(0..9), east + rng.i32(5..20), time + rng.u32(1..3));
        let [lat, lon] = [north, east].map(|value| f64::from(value) / 1e5);
        bytes.extend(format!(r#"{{"time":{time},"lat":{lat},"lon":{lon}}},"#).bytes());
    })
}

/// FASTA: variants of one sequence of `period` bases, wrapped at 60.
pub fn genomes(seed: u64, period: usize, len: usize) -> Vec<u8> {
    let mut bases: Vec<u8> =
        super::random(seed, period).iter().map(|it| b"ACGT"[usize::from(it % 4)]).collect();
    generate(seed, len, |rng, bytes| {
        bases.insert(rng.usize(..20), b'A');
        bytes.extend(b">another strain\n");
        bytes.extend(bases.chunks(60).flat_map(|line| [line, b"\n"].concat()));
    })
}

/// ARM64 code that calls a few functions and reads a few pages.
pub fn arm64(seed: u64, len: usize) -> Vec<u8> {
    generate(seed, len, |rng, bytes| {
        let at = bytes.len() as u32;
        let pages = 900 + rng.u32(..4) - at / 4096;
        let instruction = match rng.u8(..8) {
            0 | 1 => 0x9400_0000 | (977 * rng.u32(..30)).wrapping_sub(at / 4) & 0x03ff_ffff,
            2 => 0x9000_0000 | (pages & 3) << 29 | pages >> 2 << 5,
            _ => 0xaa00_03e0 | rng.u32(..4) << 16,
        };
        bytes.extend(instruction.to_le_bytes());
    })
}

/// Like debug data: one list of uneven entries again and again, with its references shifted.
pub fn relocated(seed: u64, len: usize) -> Vec<u8> {
    generate(seed, len, |rng, bytes| {
        let (mut entries, base) = (Rng::with_seed(seed), rng.u16(..));
        for _ in 0..100 {
            bytes.extend((0..entries.usize(5..14)).map(|_| entries.u8(..)));
            bytes.extend(entries.u8(..).wrapping_add(base as u8).to_le_bytes());
        }
    })
}

/// A smooth surface of big-endian floating-point numbers, 200 to a row.
pub fn surface(len: usize) -> Vec<u8> {
    let wave = |at: usize, period: usize| ((at % period) * (period - at % period)) as f32;
    let height = |at: usize| 40.0 + wave(at % 200, 200) / 700.0 + wave(at / 200, 331) / 1100.0;
    (0..).flat_map(|at| height(at).to_be_bytes()).take(len).collect()
}

/// `text`, which is UTF-8, in little-endian UTF-16 with a byte-order mark.
pub fn utf16(text: &[u8]) -> Vec<u8> {
    let units = [0xfeff].into_iter().chain(std::str::from_utf8(text).unwrap().encode_utf16());
    units.flat_map(u16::to_le_bytes).collect()
}

/// Calls of three functions, in the machine code of x86.
pub fn x86(len: usize) -> Vec<u8> {
    let call = |at: i32| [&[0x90, 0xe8][..], &(at % 3 * 100 - at * 6).to_le_bytes()].concat();
    (0..).flat_map(call).take(len).collect()
}

/// Doubles that are short decimals, as a sensor's readings are.
pub fn readings(seed: u64, len: usize) -> Vec<u8> {
    let (mut rng, mut hundredths) = (Rng::with_seed(seed), 0);
    let reading = |_| {
        hundredths += rng.i32(-9..=9) - hundredths / 64;
        (f64::from(hundredths) / 100.0).to_le_bytes()
    };
    (0..).flat_map(reading).take(len).collect()
}

/// Floats around zero that hardly ever recur, as a model's weights do.
pub fn weights(seed: u64, len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    (0..).flat_map(|_| ((rng.f64() - rng.f64()) as f32).to_le_bytes()).take(len).collect()
}

/// `text` with another byte in place of each line feed.
pub fn with_line_end(text: &[u8], end: u8) -> Vec<u8> {
    text.iter().map(|&byte| if byte == b'\n' { end } else { byte }).collect()
}

/// From a seed and a length, data that suits each filter once at least.
pub const KINDS: [fn(u64, usize) -> Vec<u8>; 15] = [
    word_list,
    |seed, len| reads(seed, 100, len),
    readings,
    weights,
    |seed, len| with_line_end(&table(seed, len), b'\r'),
    super::text,
    super::records,
    table,
    journal,
    relocated,
    arm64,
    |_, len| x86(len),
    |_, len| surface(len),
    |seed, len| genomes(seed, len / 4, len),
    |seed, len| utf16(&super::text(seed, len / 2)),
];

/// FASTQ: records of a name, about `read_len` bases, a plus sign, and a quality for each base.
pub fn reads(seed: u64, read_len: usize, len: usize) -> Vec<u8> {
    let (mut rng, mut text) = (Rng::with_seed(seed), Vec::new());
    while text.len() < len {
        let count = read_len + rng.usize(..8);
        text.extend(format!("@run.{} length={count}\n", text.len()).bytes());
        text.extend((0..count).map(|_| b"ACGT"[rng.usize(..4)]));
        text.extend(b"\n+\n");
        text.extend((0..count).map(|_| b'!' + rng.u8(..8) + rng.u8(..8)));
        text.push(b'\n');
    }
    text.truncate(len);
    text
}
