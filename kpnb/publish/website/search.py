"""What the book's search knows of a page: the words that a reader sees."""

from docutils import nodes
from sphinx.builders.html import StandaloneHTMLBuilder


class Builder(StandaloneHTMLBuilder):
    """Sphinx's HTML builder, with no notebook's code in its index. Sphinx itself leaves out charts' data."""

    def index_page(self, pagename: str, doctree: nodes.document, title: str) -> None:
        page = doctree.deepcopy()
        for container in list(page.findall(nodes.container)):
            if "cell_input" in container["classes"]:
                container.parent.remove(container)
        for html in page.findall(nodes.raw):  # Sphinx drops tags, and would join the words of adjacent cells
            html[:] = [nodes.Text(html.astext().replace("><", "> <"))]
        super().index_page(pagename, page, title)
