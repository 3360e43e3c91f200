//! The colours of `--color`, which `GREP_COLORS` may change.

use std::io::{self, Write};

/// GNU grep's own.
const DEFAULTS: &str = "mt=01;31:fn=35:ln=32:bn=32:se=36";

/// The escape sequences around a piece of output. By default there are none.
#[derive(Debug, Clone, Default)]
pub struct Paint {
    pub start: String,
    end: String,
}

impl Paint {
    pub fn is_none(&self) -> bool {
        self.start.is_empty()
    }

    pub fn write(&self, text: &[u8], out: &mut impl Write) -> io::Result<()> {
        if self.is_none() {
            return out.write_all(text);
        }
        [self.start.as_bytes(), text, self.end.as_bytes()]
            .iter()
            .try_for_each(|it| out.write_all(it))
    }
}

/// The paints for one kind of line.
#[derive(Debug, Clone, Default)]
pub struct LinePaints {
    pub matches: Paint,
    pub rest: Paint,
}

/// A paint for each kind of output.
#[derive(Debug, Clone, Default)]
pub struct Colors {
    pub selected: LinePaints,
    pub context: LinePaints,
    pub name: Paint,
    pub number: Paint,
    pub offset: Paint,
    pub separator: Paint,
}

impl Colors {
    /// The defaults, changed by `settings` such as `ms=04:ne`, as far as those are well formed.
    pub fn new(settings: &str, invert: bool) -> Self {
        let is_code = |code: &str| code.bytes().all(|byte| byte == b';' || byte.is_ascii_digit());
        let entries: Vec<(&str, &str)> = (DEFAULTS.split(':').chain(settings.split(':')))
            .map(|entry| entry.split_once('=').unwrap_or((entry, "")))
            .take_while(|(_, code)| is_code(code))
            .collect();
        let last = |keys: &[&str]| entries.iter().rfind(|(key, _)| keys.contains(key));
        let erase = if last(&["ne"]).is_some() { "" } else { "\x1b[K" };
        let paint = |keys: &[&str]| match last(keys) {
            None | Some((_, "")) => Paint::default(),
            Some((_, code)) => {
                Paint { start: format!("\x1b[{code}m{erase}"), end: format!("\x1b[m{erase}") }
            }
        };
        let (selected, context) =
            if invert && last(&["rv"]).is_some() { ("cx", "sl") } else { ("sl", "cx") };
        Self {
            selected: LinePaints { matches: paint(&["mt", "ms"]), rest: paint(&[selected]) },
            context: LinePaints { matches: paint(&["mt", "mc"]), rest: paint(&[context]) },
            name: paint(&["fn"]),
            number: paint(&["ln"]),
            offset: paint(&["bn"]),
            separator: paint(&["se"]),
        }
    }
}
