"""A result as HTML, for notebooks."""

from collections.abc import Sequence
from html import escape

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.wording.cautions import warnings_of
from hrt_dashboard.wording.finding import DISCLAIMER, finding
from hrt_dashboard.wording.side_by_side import side_title
from hrt_dashboard.wording.summary import index_rows


def result_html(result: Analysis) -> str:
    """Give the finding, the warnings and the clinical indices, in the notebook's own style."""
    words, (headings, *rows) = finding(result), index_rows(result, research=False)
    warnings = "".join(f"<li>{escape(text)}</li>" for text in warnings_of(result))
    # The two classes keep a notebook from reading dollar signs in a file's name as mathematics.
    return (
        '<div class="tex2jax_ignore mathjax_ignore" style="max-width: 60em">'
        f"<p>{escape(side_title(result))}; {result.n_used:,} of {result.n_vpbs:,} VPBs used</p>"
        f"<h4>{escape(words.headline)}</h4><p>{escape(words.detail)}</p><ul>{warnings}</ul>"
        f"<table><thead>{_row(headings, 'th')}</thead>"
        f"<tbody>{''.join(_row(cells, 'td') for cells in rows)}</tbody></table>"
        f"<p><small>{DISCLAIMER}</small></p></div>"
    )


def _row(cells: Sequence[str], tag: str) -> str:
    parts = (f'<{tag} style="text-align: left">{escape(cell)}</{tag}>' for cell in cells)
    return f"<tr>{''.join(parts)}</tr>"
