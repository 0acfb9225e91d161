//! Streamed XML within fixed limits. Only the five predefined entities are ever expanded.

use crate::error::{Error, Result, ensure};
use crate::limits;
use quick_xml::XmlVersion;
use quick_xml::escape::{escape, resolve_xml_entity};
use quick_xml::events::{BytesStart, Event};
use std::io::BufRead;

/// An element with its text and children. Comments and the order of mixed content are not kept.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Element {
    name: String,
    /// The length of the name's namespace prefix, with its colon.
    prefix_bytes: usize,
    pub attributes: Vec<(String, String)>,
    pub text: String,
    pub children: Vec<Element>,
}

impl Element {
    pub fn new(name: &str, text: impl ToString) -> Self {
        let mut element = Self { text: text.to_string(), ..Self::default() };
        element.rename(name);
        element
    }

    fn rename(&mut self, name: &str) {
        name.clone_into(&mut self.name);
        self.prefix_bytes =
            name.bytes().rposition(|byte| byte == b':').map_or(0, |colon| colon + 1);
    }

    /// The name without its namespace prefix.
    pub fn local_name(&self) -> &str {
        &self.name[self.prefix_bytes..]
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.trim_ascii())
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Element> {
        self.children.iter().filter(move |child| child.local_name() == name)
    }

    pub fn child(&self, name: &str) -> Option<&Element> {
        self.children.iter().find(|child| child.local_name() == name)
    }

    pub fn child_text(&self, name: &str) -> Option<&str> {
        self.child(name).map(|child| child.text.trim())
    }

    /// Appends the element as XML, with all text escaped.
    pub fn write(&self, out: &mut String) {
        *out += &format!("<{}", self.name);
        for (key, value) in &self.attributes {
            *out += &format!(" {key}=\"{}\"", escape(value.as_str()));
        }
        out.push('>');
        *out += &escape(if self.children.is_empty() { &self.text } else { self.text.trim() });
        for child in &self.children {
            out.push('\n');
            child.write(out);
        }
        *out += &format!("</{}>", self.name);
    }

    /// Makes an element that has no children into that of a tag, in the memory that it already has.
    fn become_tag(
        &mut self,
        tag: &BytesStart,
        spare_attributes: &mut Vec<(String, String)>,
    ) -> Result<()> {
        self.rename(tag.name().0);
        self.text.clear();
        spare_attributes.append(&mut self.attributes);
        // The duplicate check is quadratic in the number of attributes.
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(Error::input)?;
            let (mut key, mut value) = spare_attributes.pop().unwrap_or_default();
            attribute.key.0.clone_into(&mut key);
            // Most values are short and plain, and a search for what to replace costs more than this.
            if attribute.value.bytes().all(|byte| byte >= b' ' && byte != b'&') {
                attribute.value.as_ref().clone_into(&mut value);
            } else {
                value = attribute
                    .normalized_value(XmlVersion::Implicit1_0)
                    .map_err(Error::input)?
                    .into_owned();
            }
            self.attributes.push((key, value));
        }
        Ok(())
    }
}

/// Parses a document and returns its root.
///
/// `digest` sees each element as it closes, with its parent. One it returns `true` for is not kept.
pub fn parse(
    source: impl BufRead,
    mut digest: impl FnMut(&Element, &Element) -> Result<bool>,
) -> Result<Element> {
    let mut reader = quick_xml::Reader::from_reader(source.take(0));
    reader.config_mut().expand_empty_elements = true;
    let mut tree = OpenElements::default();
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        // The reader would otherwise gather a token of any length.
        reader.get_mut().set_limit(limits::XML_TOKEN_BYTES);
        let event = reader.read_event_into(&mut buffer);
        tree.at = reader.buffer_position();
        if reader.get_ref().limit() == 0 {
            return Err(tree.too_long());
        }
        match event.map_err(|error| tree.malformed(error))? {
            Event::Start(tag) => tree.begin(&tag)?,
            Event::End(_) => {
                if let Some(root) = tree.end(&mut digest)? {
                    return Ok(root);
                }
            }
            Event::Text(text) => tree.append(&text)?,
            Event::CData(text) => tree.append(&text)?,
            Event::GeneralRef(name) => match (name.resolve_char_ref(), resolve_xml_entity(&name)) {
                (Ok(Some(c)), _) => tree.append(c.encode_utf8(&mut [0; 4]))?,
                (_, Some(text)) => tree.append(text)?,
                _ => return Err(tree.malformed(format!("the entity &{}; is not expanded", &*name))),
            },
            Event::Eof => return Err(tree.malformed("the document ends early")),
            _ => {}
        }
    }
}

/// The elements that have begun and not yet ended, the root first.
#[derive(Default)]
struct OpenElements {
    open: Vec<Element>,
    /// What has been digested is used again, for allocating would take most of the time.
    spare: Vec<Element>,
    spare_attributes: Vec<(String, String)>,
    /// How many elements are in memory.
    held: usize,
    /// The offset in the document, for messages.
    at: u64,
}

impl OpenElements {
    fn begin(&mut self, tag: &BytesStart) -> Result<()> {
        self.held += 1;
        ensure!(
            self.open.len() < limits::XML_DEPTH,
            "XML is nested deeper than the limit of {}",
            limits::XML_DEPTH
        );
        ensure!(
            self.held <= limits::XML_ELEMENTS,
            "XML has more elements than the limit of {}",
            limits::XML_ELEMENTS
        );
        let mut element = self.spare.pop().unwrap_or_default();
        element
            .become_tag(tag, &mut self.spare_attributes)
            .map_err(|error| self.malformed(error))?;
        self.open.push(element);
        Ok(())
    }

    /// Gives the root once it has ended.
    fn end(
        &mut self,
        digest: &mut impl FnMut(&Element, &Element) -> Result<bool>,
    ) -> Result<Option<Element>> {
        let closed = self.open.pop().ok_or_else(|| self.malformed("an end tag with no start"))?;
        let Some(parent) = self.open.last_mut() else { return Ok(Some(closed)) };
        if digest(&closed, parent)? {
            self.recycle(closed);
        } else {
            parent.children.push(closed);
        }
        Ok(None)
    }

    fn recycle(&mut self, mut element: Element) {
        while let Some(child) = element.children.pop() {
            self.recycle(child);
        }
        self.held -= 1;
        self.spare.push(element);
    }

    fn append(&mut self, text: &str) -> Result<()> {
        let Some(element) = self.open.last_mut() else { return Ok(()) };
        // Indentation between children would otherwise grow with their number.
        if element.text.is_empty() && text.trim_ascii().is_empty() {
            return Ok(());
        }
        element.text += text;
        if element.text.len() as u64 > limits::XML_TOKEN_BYTES {
            return Err(self.too_long());
        }
        Ok(())
    }

    fn too_long(&self) -> Error {
        let (at, limit) = (self.at, limits::XML_TOKEN_BYTES);
        Error::input(format!(
            "XML at byte {at} has a tag or text longer than the limit of {limit} bytes"
        ))
    }

    fn malformed(&self, cause: impl ToString) -> Error {
        Error::input(format!(
            "malformed XML at byte {}: {}",
            self.at,
            super::printable(&cause.to_string())
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Element> {
        parse(text.as_bytes(), |_, _| Ok(false))
    }

    #[test]
    fn text_stays_text_through_a_round_trip() {
        let mut root = Element::new("a", "");
        root.attributes.push(("k".into(), "\"<&>".into()));
        root.children.push(Element::new("b", "</b><c/> & more"));
        let mut text = String::new();
        root.write(&mut text);
        assert_eq!(read(&text).unwrap(), root);
    }

    #[test]
    fn entities_depth_and_size_are_refused() {
        let refusal = |text: &str| read(text).unwrap_err().to_string();
        assert!(
            refusal("<!DOCTYPE a [<!ENTITY e \"x\">]><a>&e;</a>").contains("&e; is not expanded")
        );
        assert!(refusal(&"<a>".repeat(100)).contains("nested deeper"));
        assert!(
            refusal(&format!("<a>{}</a>", "x".repeat(2 << 20))).contains("longer than the limit")
        );
        assert!(refusal(&format!("<a>{}</a>", "<b/>".repeat(300_000))).contains("more elements"));
    }
}
