"""Dash components that are wholly ours. Their other halves are in `assets/`, under the same names.

This is the one place that leans on what Dash does not document: its generator, which needs a
JavaScript build, would write the underscored attributes below. tests/browser/test_elements.py
fails if Dash stops reading them.
"""

from typing import Any

from dash.development.base_component import Component


class _Element(Component):
    """A component whose properties are the arguments that it was made with."""

    _namespace = "hrt_dashboard"
    id: Any

    def __init__(self, **props: Any) -> None:
        self._type = type(self).__name__
        self._prop_names = self.available_properties = list(props)
        self._valid_wildcard_attributes = self.available_wildcard_properties = []
        super().__init__(**props)


class Plot(_Element):
    """A plotly figure, drawn once it is on display and again only when it or its width changes.

    A click on a point sets `picked`: {x, y, meta, customdata, at}. Where the layout's dragmode is
    "select", a drag sets `dragged`: {start, stop, at}. `at` is the time, so every one is a change.
    """

    def __init__(self, id: str, figure: dict[str, Any] | None, height: int) -> None:
        super().__init__(id=id, figure=figure, height=height, picked=None, dragged=None)
