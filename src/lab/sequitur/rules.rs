//! A grammar under construction: each rule is a ring of linked symbols, closed by a guard.

/// The place of one symbol in some rule.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Place(u32);

/// A terminal, below 256, or a rule.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Token(u32);

/// Two tokens in a row.
pub type Digram = [Token; 2];

impl Token {
    pub const START: Self = Self(256);

    pub fn terminal(symbol: u8) -> Self {
        Self(symbol.into())
    }

    pub fn as_terminal(self) -> Option<u8> {
        self.0.try_into().ok()
    }

    /// A small number, for tables about tokens.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Set in the value of a guard, whose other bits are its rule's token.
const GUARD: u32 = 1 << 31;
/// The value of a place that is not in use.
const VACANT: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Node {
    value: u32,
    previous: Place,
    next: Place,
}

#[derive(Clone, Copy, Default)]
struct Usage {
    /// `None` for a terminal, and for a rule that has been removed.
    guard: Option<Place>,
    count: u32,
    /// The exclusive or of the places that hold the token: with one left, that place.
    places: u32,
}

/// All rules. Places and tokens are reused once they are free.
pub struct Rules {
    nodes: Vec<Node>,
    usage: Vec<Usage>,
    vacant_places: Vec<Place>,
    vacant_tokens: Vec<Token>,
}

impl Rules {
    /// An empty start rule.
    pub fn new() -> Self {
        let mut rules = Self {
            nodes: Vec::new(),
            usage: vec![Usage::default(); Token::START.index()],
            vacant_places: Vec::new(),
            vacant_tokens: Vec::new(),
        };
        rules.add_rule();
        rules
    }

    /// A bound on the index of every token.
    pub fn token_limit(&self) -> usize {
        self.usage.len()
    }

    pub fn next(&self, place: Place) -> Place {
        self.nodes[place.0 as usize].next
    }

    pub fn previous(&self, place: Place) -> Place {
        self.nodes[place.0 as usize].previous
    }

    /// The token at `place`, unless that is a guard or vacant.
    pub fn token(&self, place: Place) -> Option<Token> {
        let value = self.nodes[place.0 as usize].value;
        (value & GUARD == 0).then_some(Token(value))
    }

    /// The digram that starts at `place`, if one does.
    pub fn digram(&self, place: Place) -> Option<Digram> {
        Some([self.token(place)?, self.token(self.next(place))?])
    }

    /// The place before the first token of `rule` and after its last, if it is a rule.
    pub fn guard(&self, rule: Token) -> Option<Place> {
        self.usage[rule.index()].guard
    }

    /// The places of the right-hand side of `rule`.
    pub fn body(&self, rule: Token) -> impl Iterator<Item = Place> {
        std::iter::successors(self.guard(rule), |&place| Some(self.next(place)))
            .skip(1)
            .take_while(|&place| self.token(place).is_some())
    }

    /// The tokens of the right-hand side of `rule`.
    pub fn tokens(&self, rule: Token) -> impl Iterator<Item = Token> {
        self.body(rule).filter_map(|place| self.token(place))
    }

    /// The rule, other than the start rule, that consists of just the digram at `place`.
    pub fn rule_of_digram(&self, place: Place) -> Option<Token> {
        let before = self.previous(place);
        let rule = Token(self.nodes[before.0 as usize].value & !GUARD);
        (before == self.next(self.next(place)) && rule != Token::START).then_some(rule)
    }

    /// How often `token` is used.
    pub fn uses(&self, token: Token) -> u32 {
        self.usage[token.index()].count
    }

    /// Where `token` stands, if it is used exactly once.
    pub fn only_use(&self, token: Token) -> Option<Place> {
        (self.uses(token) == 1).then_some(Place(self.usage[token.index()].places))
    }

    /// Adds a rule with nothing in it.
    pub fn add_rule(&mut self) -> Token {
        let rule = self.vacant_tokens.pop().unwrap_or_else(|| {
            self.usage.push(Usage::default());
            Token(self.usage.len() as u32 - 1)
        });
        self.usage[rule.index()].guard = Some(self.allocate(GUARD | rule.0));
        rule
    }

    /// Removes `rule`, whose body has been emptied or moved.
    pub fn remove_rule(&mut self, rule: Token) {
        if let Some(guard) = self.usage[rule.index()].guard.take() {
            self.vacate(guard);
            self.vacant_tokens.push(rule);
        }
    }

    /// Adds `token` to the end of `rule`.
    pub fn append(&mut self, rule: Token, token: Token) -> Place {
        let guard = self.guard(rule).expect("only rules are appended to");
        self.insert_after(self.previous(guard), token)
    }

    pub fn insert_after(&mut self, before: Place, token: Token) -> Place {
        let place = self.allocate(token.0);
        self.link(place, self.next(before));
        self.link(before, place);
        self.usage[token.index()].count += 1;
        self.usage[token.index()].places ^= place.0;
        place
    }

    /// Takes the token at `place` out of its rule.
    pub fn remove(&mut self, place: Place) -> Token {
        let token = self.token(place).expect("guards go only with their rules");
        self.link(self.previous(place), self.next(place));
        self.usage[token.index()].count -= 1;
        self.usage[token.index()].places ^= place.0;
        self.vacate(place);
        token
    }

    pub fn link(&mut self, left: Place, right: Place) {
        self.nodes[left.0 as usize].next = right;
        self.nodes[right.0 as usize].previous = left;
    }

    /// A new place, linked to itself.
    fn allocate(&mut self, value: u32) -> Place {
        let place = self.vacant_places.pop().unwrap_or(Place(self.nodes.len() as u32));
        let node = Node { value, previous: place, next: place };
        match self.nodes.get_mut(place.0 as usize) {
            Some(vacant) => *vacant = node,
            None => self.nodes.push(node),
        }
        place
    }

    fn vacate(&mut self, place: Place) {
        self.nodes[place.0 as usize].value = VACANT;
        self.vacant_places.push(place);
    }
}
