//! Sets of characters, as the GNU C library has them in the locales C and C.UTF-8.
//!
//! Under [`Charset::Bytes`], the characters up to U+00FF stand for the bytes of those numbers.

use regex_syntax::hir::{
    Class, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange, Hir, HirKind,
};

use super::{Charset, Dialect, PatternError};

/// The classes of POSIX, in the engine's syntax.
const NAMED: [(&str, &str); 12] = [
    ("alnum", r"[\p{Alphabetic}\p{Nd}]"),
    ("alpha", r"[\p{Alphabetic}\p{Nd}--0-9]"),
    ("blank", r"[\t\p{Zs}--\xa0\u2007\u202f]"),
    ("cntrl", r"[\p{Cc}\u2028\u2029]"),
    ("digit", r"[0-9]"),
    ("graph", r"[[^\p{Cc}\p{Cn}\s]\xa0\u2007\u202f]"),
    ("lower", r"\p{Lowercase}"),
    ("print", r"[^\p{Cc}\p{Cn}\u2028\u2029]"),
    ("punct", r"[[^\p{Cc}\p{Cn}\s\p{Alphabetic}\p{Nd}]\xa0\u2007\u202f]"),
    ("space", r"[\s--\x85\xa0\u2007\u202f]"),
    ("upper", r"[\p{Uppercase}\p{Lt}]"),
    ("xdigit", r"[0-9A-Fa-f]"),
];

/// To grep, letters differ only in case if they have the same capital. These are their own capitals
/// and no other letter's, though Unicode folds each to a small letter: ϴ, ẞ, ohm, kelvin, ångström.
const LONE_CAPITALS: [char; 5] = ['\u{3f4}', '\u{1e9e}', '\u{2126}', '\u{212a}', '\u{212b}'];
/// These have the same capital, though Unicode keeps the last apart.
const FORMS_OF_I: [char; 3] = ['I', 'i', 'ı'];

pub fn range(first: char, last: char) -> ClassUnicode {
    ClassUnicode::new([ClassUnicodeRange::new(first, last)])
}

pub fn of(characters: &[char]) -> ClassUnicode {
    ClassUnicode::new(characters.iter().map(|&one| ClassUnicodeRange::new(one, one)))
}

/// The class that `[:name:]` stands for.
pub fn named(name: &str, dialect: Dialect) -> Result<ClassUnicode, PatternError> {
    let name = match name {
        "lower" | "upper" if dialect.ignore_case => "alpha",
        other => other,
    };
    let (_, source) = NAMED.iter().find(|row| row.0 == name).ok_or(PatternError::InvalidClass)?;
    let Ok(HirKind::Class(Class::Unicode(class))) = regex_syntax::parse(source).map(Hir::into_kind)
    else {
        unreachable!("the table holds only classes");
    };
    Ok(match dialect.charset {
        Charset::Bytes => common(class, &range('\0', '\x7f')),
        Charset::Utf8 => class,
    })
}

/// Whether `character` can be part of a word.
pub fn is_word(character: char) -> bool {
    character == '_'
        || character.is_alphabetic()
        || (character.is_numeric() && regex_syntax::is_word_character(character))
}

/// Adds the other cases of the letters in `class`, if the `dialect` ignores case.
pub fn with_cases(mut class: ClassUnicode, dialect: Dialect) -> ClassUnicode {
    if !dialect.ignore_case {
        return class;
    }
    let mut cased = match dialect.charset {
        Charset::Bytes => range('\0', '\x7f'),
        Charset::Utf8 => range('\0', char::MAX),
    };
    cased.difference(&of(&LONE_CAPITALS));
    let mut folded = common(class.clone(), &cased);
    folded.case_fold_simple();
    if !common(of(&FORMS_OF_I), &folded).ranges().is_empty() {
        folded.union(&of(&FORMS_OF_I));
    }
    class.union(&common(folded, &cased));
    class
}

/// What matches one character of `class`, but never a newline.
pub fn to_tree(mut class: ClassUnicode, charset: Charset) -> Hir {
    class.difference(&of(&['\n']));
    Hir::class(match charset {
        Charset::Utf8 => Class::Unicode(class),
        Charset::Bytes => Class::Bytes(ClassBytes::new(
            (common(class, &range('\0', '\u{ff}')).iter())
                .map(|range| ClassBytesRange::new(range.start() as u8, range.end() as u8)),
        )),
    })
}

fn common(mut one: ClassUnicode, other: &ClassUnicode) -> ClassUnicode {
    one.intersect(other);
    one
}
