"""What the pages share: users' text, tables and notes as HTML."""

from collections.abc import Iterable, Sequence
from html import escape

from ...geometry.basics.text import printable


def as_text(text: str) -> str:
    return escape(printable(text))


def table(header: Sequence[str], rows: Iterable[Sequence[str]], numbers: Sequence[int] = ()) -> str:
    """Rows of cells that are HTML already; the columns in `numbers` are set to the right."""

    def row(tag: str, cells: Sequence[str]) -> str:
        marks = (' class="number"' * (k in numbers) for k in range(len(cells)))
        return f"<tr>{''.join(f'<{tag}{mark}>{cell}</{tag}>' for mark, cell in zip(marks, cells, strict=True))}</tr>"

    return "\n".join([row("th", header)] * bool(header) + [row("td", cells) for cells in rows])


def note_list(notes: Iterable[str]) -> str:
    items = "".join(f"<li>{as_text(note[:1].upper() + note[1:])}</li>" for note in dict.fromkeys(notes))
    return items and f'<ul id="notes">{items}</ul>'
