"""Update many parts of a page with one message, which `assets/painting.js` unpacks.

Dash spends a few milliseconds on every output and draws all graphs at once. This way unchanged
parts cost nothing, and the graphs in view are drawn before those further down.
"""

from typing import Any

from dash import ClientsideFunction, Dash, Input

# Keys are "<id>.<property>". "text" fills an element that has no Dash children, and "figure" draws
# a `painted_plot`.
Painting = dict[str, Any]


def paint_from(app: Dash, store_id: str) -> None:
    """Apply every painting that arrives in a store."""
    app.clientside_callback(
        ClientsideFunction("painting", "apply"), Input(store_id, "data"), prevent_initial_call=True
    )
