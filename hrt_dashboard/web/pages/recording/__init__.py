"""The Recording page: is turbulence normal in this person?"""

from typing import Any

from dash import Dash, dcc, html

from hrt_dashboard.web.pages.recording import (
    downloads,
    intake,
    physiology,
    reading,
    result,
    rules,
    vpb,
)
from hrt_dashboard.web.pages.recording.ids import Id
from hrt_dashboard.web.state import Visit


def frame() -> list[Any]:
    """Return the parts that stay in the frame while another page is open."""
    return [*intake.frame(), *rules.frame()]


def layout(visit: Visit) -> html.Div:
    """Return the page. Its parts stay hidden until there is something to show."""
    return html.Div(
        [
            *(
                dcc.Store(name)
                for name in (
                    Id.QUESTION,
                    Id.SELECTED,
                    Id.SHOWN,
                    Id.OPENED,
                    Id.PAINTING,
                    Id.ROWS,
                    Id.DRAWN,
                )
            ),
            intake.layout(),
            *reading.layout(),
            html.Div(
                [
                    result.summary(downloads.layout()),
                    rules.layout(visit.view),
                    result.average(),
                    vpb.layout(),
                    result.detectors(),
                    physiology.layout(),
                ],
                id=Id.RESULT,
                hidden=True,
                className="stack follows-view",
            ),
        ],
        id=Id.PAGE,
        className="stack loaded" if visit.view.recording else "stack",
    )


def register(app: Dash) -> None:
    """Add the page's callbacks."""
    for part in (intake, reading, result, rules, vpb, physiology, downloads):
        part.register(app)
