//! The modules of a crate, outside its tests: what each defines, and which paths it mentions.
//!
//! This reads tokens and not a syntax tree, so that it also sees into macros.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// Gives the text of a file in the crate's `src`, if there is one.
pub(super) type Read<'a> = &'a dyn Fn(&Path) -> io::Result<Option<String>>;

pub(super) const ROOT: usize = 0;
const DEFINERS: [&str; 8] = ["const", "enum", "fn", "static", "struct", "trait", "type", "union"];

pub(super) struct Modules(pub(super) Vec<Module>);

#[derive(Default)]
pub(super) struct Module {
    pub(super) file: PathBuf,
    /// Where the files of its children are.
    folder: PathBuf,
    pub(super) parent: Option<usize>,
    pub(super) children: BTreeMap<String, usize>,
    pub(super) items: BTreeSet<String>,
    /// Each name that a `use` binds, or `*`, and its path.
    pub(super) uses: Vec<(String, Vec<String>)>,
    /// The paths in its code and its private `use` lines.
    pub(super) mentions: BTreeSet<Vec<String>>,
}

impl Modules {
    pub(super) fn read(root: &Path, read: Read<'_>) -> Result<Self> {
        let mut modules = Self(vec![Module::default()]);
        modules.load(ROOT, &[root.into()], read)?;
        Ok(modules)
    }

    fn load(&mut self, at: usize, candidates: &[PathBuf], read: Read<'_>) -> Result<()> {
        for file in candidates {
            let Some(text) = read(file)? else { continue };
            let tokens = text.parse().map_err(|error| anyhow!("{}: {error}", file.display()))?;
            self.0[at].file.clone_from(file);
            return self.scan(at, &lex(tokens), true, read);
        }
        bail!("there is none of {candidates:?}")
    }

    /// `top` says whether the tokens stand directly in the module.
    fn scan(&mut self, at: usize, mut rest: &[Token], top: bool, read: Read<'_>) -> Result<()> {
        use Token::{Block, Group, Word};

        let mut before = "";
        while let [token, after @ ..] = rest {
            rest = after;
            match (token.text(), after) {
                ("#", [Group(attribute), ..]) => {
                    let ends = |token: &Token| token.text() == ";" || matches!(token, Block(_));
                    let item = after.iter().position(ends).map_or(after.len(), |end| end + 1);
                    rest = &after[if is_for_tests(attribute) { item } else { 1 }..];
                }
                ("pub", [Group(_), after @ ..]) => rest = after,
                ("mod", [Word(name), body, after @ ..]) if name != "$" => {
                    rest = after;
                    self.add_child(at, name, body, read)?;
                }
                ("use", [next, ..]) if next.text() != "<" => {
                    let end = after.iter().position(|it| it.text() == ";").unwrap_or(after.len());
                    self.0[at].add_use(&[], &after[..end], before == "pub");
                    rest = &after[end..];
                }
                ("", _) => self.scan(at, token.content(), false, read)?,
                (word, _) if DEFINERS.contains(&before) && top => {
                    self.0[at].items.insert(word.into());
                }
                (word, _) if !matches!(before, "." | "::" | "fn") && is_name(word) => {
                    let mut path = vec![word.to_owned()];
                    while let [colons, Word(next), after @ ..] = rest
                        && colons.text() == "::"
                    {
                        path.push(next.clone());
                        rest = after;
                    }
                    // A lone word in lower case that is not called is taken for a variable.
                    let called = matches!(after, [Group(_), ..]);
                    if path.len() > 1 || called || word.starts_with(char::is_uppercase) {
                        self.0[at].mentions.insert(path);
                    }
                }
                _ => {}
            }
            before = token.text();
        }
        Ok(())
    }

    fn add_child(&mut self, at: usize, name: &str, body: &Token, read: Read<'_>) -> Result<()> {
        let (child, parent) = (self.0.len(), &mut self.0[at]);
        let (file, folder) = (parent.file.clone(), parent.folder.join(name));
        let candidates = [folder.with_extension("rs"), folder.join("mod.rs")];
        parent.children.insert(name.into(), child);
        self.0.push(Module { file, folder, parent: Some(at), ..Module::default() });
        if let Token::Block(body) = body {
            return self.scan(child, body, true, read);
        }
        self.load(child, &candidates, read)
    }
}

impl Module {
    fn add_use(&mut self, prefix: &[String], trees: &[Token], public: bool) {
        for tree in trees.split(|token| token.text() == ",").filter(|tree| !tree.is_empty()) {
            let words = tree.iter().map(Token::text).take_while(|&word| word != "as");
            let words = words.filter(|&word| is_name(word) && word != "self");
            let path: Vec<_> = prefix.iter().cloned().chain(words.map(String::from)).collect();
            let name = match tree.last().map_or("", Token::text) {
                "self" => path.last().map_or("", String::as_str),
                name => name,
            };
            if let [.., Token::Block(inner)] = tree {
                self.add_use(&path, inner, public);
            } else {
                self.mentions.extend((!public).then(|| path.clone()));
                self.uses.push((name.into(), path));
            }
        }
    }
}

enum Token {
    /// A name, a literal, `::`, `..` or one other mark.
    Word(String),
    /// What stands in braces.
    Block(Vec<Token>),
    /// What stands in other brackets.
    Group(Vec<Token>),
}

impl Token {
    fn text(&self) -> &str {
        if let Self::Word(text) = self { text } else { "" }
    }

    fn content(&self) -> &[Self] {
        if let Self::Block(content) | Self::Group(content) = self { content } else { &[] }
    }
}

fn lex(stream: TokenStream) -> Vec<Token> {
    let (mut tokens, mut joined) = (Vec::new(), None);
    for tree in stream {
        let mark = if let TokenTree::Punct(mark) = &tree { Some(mark.clone()) } else { None };
        match (tree, tokens.last_mut()) {
            (TokenTree::Punct(mark), Some(Token::Word(last)))
                if joined == Some(mark.as_char()) && matches!(last.as_str(), ":" | ".") =>
            {
                last.push(mark.as_char());
            }
            (TokenTree::Group(group), _) if group.delimiter() == Delimiter::Brace => {
                tokens.push(Token::Block(lex(group.stream())));
            }
            (TokenTree::Group(group), _) => tokens.push(Token::Group(lex(group.stream()))),
            (other, _) => tokens.push(Token::Word(other.to_string())),
        }
        joined =
            mark.filter(|it| it.spacing() == proc_macro2::Spacing::Joint).map(|it| it.as_char());
    }
    tokens
}

fn is_name(word: &str) -> bool {
    word.starts_with(|first: char| first.is_alphabetic() || first == '_')
}

/// Whether this is `cfg(test)` or `cfg(all(test, …))`.
fn is_for_tests(attribute: &[Token]) -> bool {
    let [name, terms] = attribute else { return false };
    let terms = terms.content();
    matches!(name.text(), "cfg" | "all")
        && (terms.iter().any(|term| term.text() == "test") || is_for_tests(terms))
}
