"""A page for the patient's file."""

import datetime
import io
import threading
from collections.abc import Sequence
from typing import Any

from reportlab import platypus
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import inch, mm

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.figures.theme import ACCENT, GRID, INK, MUTED
from hrt_dashboard.report.charts import SIZE_INCHES, tachogram_png
from hrt_dashboard.report.text import BOLD, paragraph
from hrt_dashboard.wording.cautions import warnings_of
from hrt_dashboard.wording.finding import DISCLAIMER, finding
from hrt_dashboard.wording.indices import limits_text
from hrt_dashboard.wording.numbers import clock_text
from hrt_dashboard.wording.summary import count_rows, index_rows

_MARGIN = 15 * mm
_WIDTH, _HEIGHT = A4[0] - 2 * _MARGIN - 12, A4[1] - 2 * _MARGIN - 12
_MOST_EXCLUSIONS_LISTED = 20
_LEGEND = (
    "VPB: ventricular premature beat. Onset (TO) is the early change in RR interval after a VPB, "
    "slope (TS) the steepest slowing that follows. The noise band and the sham test show what the "
    "same measurement gives on VPB-free stretches of this recording. The four detector scores rise "
    "with turbulence and have no clinical limits."
)
# Neither matplotlib's nor reportlab's fonts may be used by two threads at once.
_LOCK = threading.Lock()


def _table(rows: Sequence[Sequence[str]], shares: Sequence[float], headed: bool = False) -> Any:
    cells = [
        [paragraph(cell, 7.5, MUTED if headed and not k else INK) for cell in row]
        for k, row in enumerate(rows)
    ]
    padding = [
        (f"{side}PADDING", (0, 0), (-1, -1), size)
        for side, size in (("LEFT", 0), ("TOP", 2), ("BOTTOM", 2))
    ]
    style = [
        ("LINEBELOW", (0, 0), (-1, -1), 0.5, GRID),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        *padding,
    ]
    return platypus.Table(cells, [share * _WIDTH for share in shares], style=style, hAlign="LEFT")


def _page(result: Analysis) -> list[Any]:
    recording, words = result.recording, finding(result)
    title = "Heart rate turbulence" + (": SYNTHETIC recording" if recording.synthetic else "")
    parts = [
        paragraph(title, 16, ACCENT, BOLD, after=2),
        paragraph(recording.name or "Unnamed recording", 10, after=10),
        paragraph(words.headline, 12, font=BOLD, after=3),
        paragraph(words.detail, 9, after=5),
        *(
            paragraph(f"Warning: {warning}", 8.5, "#8a4b00", after=2)
            for warning in warnings_of(result)
        ),
        platypus.Spacer(0, 6),
    ]
    if result.n_used:
        size = (side * inch for side in SIZE_INCHES)
        parts += [platypus.Image(io.BytesIO(tachogram_png(result)), *size), platypus.Spacer(0, 6)]
    counts = count_rows(result)
    if result.excluded:
        listed = result.excluded[:_MOST_EXCLUSIONS_LISTED]
        times = ", ".join(
            clock_text(recording.beat_time_s[k + 1], recording.start_clock_s) for k in listed
        )
        counts.append(
            ("Excluded at", times + (" and more" if len(listed) < len(result.excluded) else ""))
        )
    tables = [
        _table(index_rows(result), (0.21, 0.12, 0.13, 0.11, 0.09), True),
        _table(counts, (0.14, 0.19)),
    ]
    placing = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("LEFTPADDING", (0, 0), (-1, -1), 0)]
    rules = "; ".join(f"{label}: {value}" for label, value in result.settings.describe())
    made = datetime.datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %Z")
    return [
        *parts,
        platypus.Table(
            [tables], (0.66 * _WIDTH, 0.34 * _WIDTH), style=placing, hAlign="LEFT", spaceAfter=8
        ),
        paragraph(limits_text(result), 7, MUTED, after=5),
        paragraph(_LEGEND, 7, MUTED, after=5),
        paragraph(f"{result.settings.summary()}. {rules}.", 7, MUTED, after=5),
        paragraph(
            f"Model: {result.model.name} ({result.model.digest[:12]}). "
            f"{result.model.origin.get('credit', '')[:300]}",
            7,
            MUTED,
        ),
        paragraph(f"Digest of the beats (SHA-256): {result.as_read.digest}", 7, MUTED),
        paragraph(f"HRT Dashboard {result.version}, {made}.", 7, MUTED, after=5),
        paragraph(DISCLAIMER, 7.5, font=BOLD),
    ]


def report(results: Sequence[Analysis]) -> bytes:
    """Return a PDF with exactly one page for each result."""
    stream = io.BytesIO()
    margins = {f"{side}Margin": _MARGIN for side in ("left", "right", "top", "bottom")}
    document = platypus.SimpleDocTemplate(
        stream, pagesize=A4, title="Heart rate turbulence", author="HRT Dashboard", **margins
    )
    with _LOCK:
        story = []
        for result in results:
            story += [
                platypus.KeepInFrame(_WIDTH, _HEIGHT, _page(result), mode="shrink"),
                platypus.PageBreak(),
            ]
        document.build(story[:-1])
    return stream.getvalue()
