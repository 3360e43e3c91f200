//! The fields filter: its schema, and how a number is restored.

use super::conventions::{Bits, Bytes, Refusal, Result, require, signed};

struct Field<'a> {
    digits: u8,
    width: usize,
    /// Separator, width and radix.
    groups: Vec<(u8, usize, u64)>,
    trim: usize,
    predictor: [usize; 4],
    /// Centre, step and common offsets.
    code: Option<(i64, i64, Vec<i64>)>,
    tokens: Bytes<'a>,
}

struct State<'a> {
    fields: Vec<Field<'a>>,
    /// Head, field and gap.
    chains: Vec<(usize, usize, &'a [u8])>,
    skeleton: Bytes<'a>,
    raw: Bits<'a>,
    registers: Vec<i64>,
    corrections: Vec<i64>,
    restored: Vec<u8>,
}

pub fn undo(skeleton: Bytes, sides: &[Vec<u8>], limit: usize) -> Result<Vec<u8>> {
    let mut schema = Bytes(&sides[0]);
    let (escape, f, c) = (schema.u8()?, usize::from(schema.u8()?), usize::from(schema.u8()?));
    require(f + c <= 255, "too many marks")?;
    let mut fields: Vec<Field> = (0..f).map(|_| field(&mut schema, f)).collect::<Result<_>>()?;
    let mut chains = Vec::new();
    for mark in f..f + c {
        let (head, field, gap) = (schema.u8()?.into(), schema.u8()?.into(), schema.slice()?);
        require(head < mark && field < f && gap.len() <= 32, "chain")?;
        chains.push((head, field, gap));
    }
    require(schema.is_empty(), "bytes after schema")?;
    let coded: Vec<&mut Field> = fields.iter_mut().filter(|field| field.code.is_some()).collect();
    require(coded.len() == sides.len() - 2, "token streams")?;
    coded.into_iter().zip(&sides[2..]).for_each(|(field, tokens)| field.tokens = Bytes(tokens));

    let (registers, corrections) = (vec![0; 2 * f + 1], vec![0; 65_536]);
    let raw = Bits::new(&sides[1]);
    let mut state =
        State { fields, chains, skeleton, raw, registers, corrections, restored: Vec::new() };
    while !state.skeleton.is_empty() && state.restored.len() <= limit {
        let byte = state.skeleton.u8()?;
        match if byte == escape { state.skeleton.u8()? } else { 0xFF } {
            0xFF => state.restored.push(byte),
            mark => state.mark(mark.into())?,
        }
    }
    let tokens_used = state.fields.iter().all(|field| field.tokens.is_empty());
    require(tokens_used && state.raw.skip_padding().is_empty(), "fields left over")?;
    Ok(state.restored)
}

fn field<'a>(schema: &mut Bytes, f: usize) -> Result<Field<'a>> {
    let (digits, width, count) = (schema.u8()?, usize::from(schema.u8()?), schema.u8()?);
    require(digits <= 6 && (1..=19).contains(&width), "notation")?;
    require(count <= if digits >= 3 { 0 } else { 6 }, "notation")?;
    let mut groups = Vec::new();
    for _ in 0..count {
        let (separator, width, radix) = (schema.u8()?, schema.u8()?, schema.varint()? as u64);
        require((1..=19).contains(&width), "group")?;
        require((1..=10_u64.pow(width.into())).contains(&radix), "group")?;
        groups.push((separator, usize::from(width), radix));
    }
    let trim = usize::from(schema.u8()?);
    require(trim <= groups.last().map_or(0, |group| group.1), "trim")?;

    let predictor = [schema.varint()?, schema.varint()?, schema.varint()?, schema.varint()?];
    require(
        predictor[..3].iter().all(|&it| it <= 2 * f) && predictor[3] <= 8 + 2 * f,
        "predictor",
    )?;
    let has_code = schema.u8()?;
    require(has_code <= 1, "code of field")?;
    let mut code = None;
    if has_code == 1 {
        let (centre, step, k) = (schema.signed_varint()?, schema.varint()?, schema.varint()?);
        require((1..1 << 63).contains(&step) && (1..=64).contains(&k), "code of field")?;
        code = Some((
            centre,
            step as i64,
            (0..k).map(|_| schema.signed_varint()).collect::<Result<_>>()?,
        ));
    }
    Ok(Field { digits, width, groups, trim, predictor, code, tokens: Bytes(&[]) })
}

impl State<'_> {
    fn mark(&mut self, mark: usize) -> Result<()> {
        let Some(chain) = mark.checked_sub(self.fields.len()) else { return self.number(mark) };
        let &(head, field, gap) = self.chains.get(chain).ok_or(Refusal::Damage("mark"))?;
        self.mark(head)?;
        self.restored.extend(gap);
        self.number(field)
    }

    fn number(&mut self, f: usize) -> Result<()> {
        let residual = self.residual(f)?;
        let ([a, b, c, context], r) = (self.fields[f].predictor, &self.registers);
        let mut value = residual.wrapping_add(r[a]).wrapping_add(r[b]).wrapping_sub(r[c]);
        if context != 0 {
            let x = if context > 8 { r[context - 8] as u64 } else { word(&self.restored, context) };
            let slot = (x.wrapping_mul(256) + f as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 48;
            let correction = &mut self.corrections[slot as usize];
            value = value.wrapping_add(*correction);
            *correction = correction.wrapping_add(residual);
        }
        self.registers[2 * f + 2] = self.registers[2 * f + 1];
        self.registers[2 * f + 1] = value;
        self.restored.extend(text(&self.fields[f], value));
        Ok(())
    }

    fn residual(&mut self, f: usize) -> Result<i64> {
        let Field { code, tokens, .. } = &mut self.fields[f];
        let Some((centre, step, common)) = code else { return self.skeleton.signed_varint() };
        let offset = match usize::from(tokens.u8()?) {
            t @ ..64 => common[t.min(common.len() - 1)],
            t @ ..192 => {
                let class = (t - 64) / 2;
                let w = (class / 2).saturating_sub(1);
                let m = (((class - 2 * w) << w) + self.raw.field(w)?) as i64;
                step.wrapping_mul(if t % 2 == 0 { m } else { -m - 1 })
            }
            t => signed((1 << (t - 192)) + self.raw.field(t - 192)? as u64),
        };
        Ok(centre.wrapping_add(offset))
    }
}

/// The hash of the word `count` before the end of `restored`.
fn word(restored: &[u8], count: usize) -> u64 {
    let in_word =
        |byte: &u8| byte.is_ascii_alphanumeric() || b"-._".contains(byte) || *byte >= 0x80;
    let last = &restored[restored.len().saturating_sub(96)..];
    let word = last.rsplit(|byte| !in_word(byte)).filter(|word| !word.is_empty()).nth(count - 1);
    let bytes = word.unwrap_or_default().iter();
    bytes.rfold(0, |hash: u64, &byte| hash.wrapping_mul(257).wrapping_add(byte.into()))
}

fn text(&Field { digits, width, ref groups, trim, .. }: &Field, value: i64) -> Vec<u8> {
    let prefix = if digits >= 5 { "0x" } else { "" };
    match digits {
        3 | 5 => return format!("{prefix}{value:0width$x}").into(),
        4 | 6 => return format!("{prefix}{value:0width$X}").into(),
        _ => {}
    }
    let (mut v, mut tail) = (u128::from(value.unsigned_abs()), Vec::new());
    for &(separator, width, radix) in groups.iter().rev() {
        let digits = format!("{:0width$}", v % u128::from(radix));
        tail = [&[separator], digits.as_bytes(), &tail].concat();
        v /= u128::from(radix);
    }
    let v = [v, 100 * (v / 60) + v % 60, 10_000 * (v / 3600) + 100 * (v / 60 % 60) + v % 60]
        [usize::from(digits)];
    let zeros = tail.iter().rev().take(trim).take_while(|&&byte| byte == b'0').count();
    let all = groups.last().is_some_and(|group| group.1 == zeros);
    tail.truncate(tail.len() - zeros - usize::from(all));
    [format!("{}{:0width$}", if value < 0 { "-" } else { "" }, v as u64).as_bytes(), &tail].concat()
}
