"""Reading the HTML reports."""

from html.parser import HTMLParser


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.charts, self.text = set(), [], [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]
        self.charts += [value for name, value in attributes if name == "aria-label"]

    def handle_data(self, data):
        self.text += data

    @property
    def is_self_contained(self):
        local = all(link.startswith(("#", "data:")) for link in self.links)
        return local and "script" not in self.tags and "url(" not in self.text
