"""The finding, the averaged tachogram and the detectors, drawn at once so that they agree."""

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from dash import Dash, Input, Output, State, html, set_props

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.core.detection.detectors import DETECTORS
from hrt_dashboard.core.detection.model import QUANTILE_LEVELS
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.indices import (
    CATEGORY,
    COMPARED_TITLES,
    INDICES,
    ONSET,
    SLOPE,
    Family,
    Index,
)
from hrt_dashboard.figures import scores, subspace, tachograms, theme, timeline
from hrt_dashboard.web import components as ui
from hrt_dashboard.web.pages.recording import rules, vpb
from hrt_dashboard.web.pages.recording.ids import Id
from hrt_dashboard.web.painting import Painting, paint_from
from hrt_dashboard.web.security import explain_failure
from hrt_dashboard.web.services import store
from hrt_dashboard.web.storage.errors import ExpiredError, OutageError
from hrt_dashboard.web.storage.store import key_of
from hrt_dashboard.web.view import VIEW, Data, Loaded, View
from hrt_dashboard.wording.cautions import warnings_of
from hrt_dashboard.wording.finding import finding
from hrt_dashboard.wording.indices import normal_text, quantity_text, value_text
from hrt_dashboard.wording.numbers import interval_text, number, plural

_SCALE = "tachogram-scale"
_GRADED = {"onset": ONSET, "slope": SLOPE}
_TILES = {
    **{name: (index.title, index.unit) for name, index in _GRADED.items()},
    "category": (CATEGORY.title, ""),
    "used": ("VPBs used", ""),
    "sham": ("Sham test", ""),
}


def summary(downloads: html.Div) -> html.Div:
    """Return the card with the finding."""
    return ui.card(
        html.Div([html.Div(id="marks", className="row"), downloads], className="card-head"),
        html.Div([html.H2(id="headline"), html.P(id="detail")], role="status"),
        html.Div(
            [ui.tile(label, name, unit=unit) for name, (label, unit) in _TILES.items()],
            className="tiles",
        ),
        html.Div(id="warnings", className="stack tight"),
        id="finding",
    )


def average() -> html.Div:
    """Return the averaged tachogram and the settling plot."""
    scale = ui.toggle(
        _SCALE, {"sinus": "Sinus beats", "whole": "Whole VPB"}, "sinus", "Vertical scale"
    )
    caption = (
        "TO compares the two intervals after the pause with the two before the VPB; "
        "TS is the steepest rise that follows. The noise band holds 95 % of the same "
        "averages of VPB-free stretches."
    )
    settling = (
        "Dotted lines are the normal limits. Noise alone keeps TS "
        "inside the grey area 95 % of the time."
    )
    return html.Div(
        ui.columns(
            ui.card(ui.painted_plot("tachogram", "Averaged tachogram", caption, scale, height=420)),
            ui.card(
                ui.painted_plot("settling", "How the estimate settles", settling, height=350),
                ui.muted(id="further"),
            ),
            kind="wide-left",
        ),
        id="average",
    )


def detectors() -> html.Section:
    """Return the section on the KL projection and the scores."""
    view = ui.toggle(Id.KL_VIEW, {2: "2-D", 3: "3-D"}, 2, "Dimensions")
    return ui.section(
        "Model-based detectors",
        "The response is turned into a change of heart rate over time, x(t), and "
        "described by a few Karhunen-Loève (KL) basis functions. Higher scores mean more "
        "turbulence. They have no clinical limits.",
        ui.columns(
            ui.card(
                ui.painted_plot(
                    Id.SIGNALS,
                    "Modulating signal and its KL reconstruction",
                    "Above zero the heart is faster than before the VPB.",
                    height=330,
                )
            ),
            ui.card(
                ui.painted_plot(
                    Id.KL,
                    "VPBs in KL space",
                    "Faint points are the training classes; each ring holds about half of one.",
                    view,
                    height=330,
                )
            ),
        ),
        ui.card(
            ui.painted_plot("scores", "Scores against the training classes", None, height=420),
            className="card scores",
        ),
        id="detectors",
    )


def _graded_tile(index: Index, result: Analysis) -> tuple[str, str]:
    normal, ends = normal_text(index, result.settings), index.interval(result)
    verdict = {
        None: f"Normal is {normal}",
        True: f"Abnormal; normal is {normal}",
        False: f"Normal ({normal})",
    }[index.is_abnormal(result)]
    note = f"{verdict}\n95 % interval {interval_text(ends)}" if ends else verdict
    return value_text(index, index.value(result)), note


def _further(result: Analysis) -> str:
    """List every index that has no place of its own on the page."""
    placed = (Family.NOISE, Family.DETECTOR)
    return " ".join(
        f"{index.title}: {quantity_text(index, index.value(result))}."
        for index in INDICES.values()
        if index.family not in placed and index not in (ONSET, SLOPE, CATEGORY)
    )


def _tiles(result: Analysis) -> dict[str, tuple[str, Any]]:
    sham, excluded = result.sham, len(result.excluded)
    rejected = (
        f"{result.n_vpbs - result.n_used - excluded:,} rejected"
        + f", {excluded:,} excluded by hand" * bool(excluded)
    )
    noise = (
        f"Learned detector against noise, whose own TS is {number(sham.slope_ms_per_rr)}"
        if sham.p_value
        else "Not possible here"
    )
    return {
        **{name: _graded_tile(index, result) for name, index in _GRADED.items()},
        "category": (
            number(result.category, 0),
            f"Needs {result.settings.min_vpbs} usable VPBs"
            if result.category is None
            else "How many of TO and TS are abnormal"
            if result.is_graded
            else "No grade: it has no meaning here",
        ),
        "used": (
            f"{result.n_used:,}",
            f"of {plural(result.n_vpbs, 'ventricular premature beat')}"
            + f"; {rejected}" * bool(result.n_vpbs),
        ),
        "sham": (value_text(INDICES["sham_p_value"], sham.p_value), noise),
    }


def _rank(share: float) -> str:
    return {0: "below all", 100: "above all"}.get(round(100 * share), f"above {100 * share:.0f} %")


def _placings(result: Analysis) -> list[Any]:
    model, size = result.model, result.model.reference_size(result.n_used)
    rows = [["Detector", "Score", "With turbulence", "Without", "Class it fits"]]
    for name in DETECTORS:
        score = result.scores[name] or 0.0
        present, absent = (
            float(np.interp(score, c.score_quantiles[size][name], QUANTILE_LEVELS))
            for c in (model.present, model.absent)
        )
        like_present, like_absent = present >= 0.05, absent <= 0.95
        reads = ("neither", "without", "with turbulence", "both")[2 * like_present + like_absent]
        rows.append(
            [
                COMPARED_TITLES[name],
                number(score),
                *(_rank(share) for share in (present, absent)),
                reads,
            ]
        )
    what = "single VPBs" if size == 1 else f"averages of {size} VPBs, the nearest size at hand"
    note = (
        f"Bars hold the middle 50 % and 90 % of each training class, as {what}. A score fits a "
        "class unless it lies beyond 95 % of it, towards the other. The class with turbulence "
        "has clearly normal responses, so a faint one can fit the class without."
    )
    return [ui.table(rows, "Scores against the training classes"), html.P(note)]


def _painting(
    view: View, loaded: Loaded, whole: bool, solid: bool, selections: Sequence[Data]
) -> Painting:
    result = view.analysis(loaded)
    recording, model, words = result.recording, result.model, finding(result)
    selected = vpb.selected_or_first(result, selections)
    own = subspace.ProjectedVpbs(result.used.scored.coefficients, result.used.index, selected)
    figures = {
        "tachogram": tachograms.averaged(result, whole),
        "settling": timeline.convergence(result),
        "scores": scores.placed(result),
        Id.TIMELINE: timeline.day(result),
        Id.KL: subspace.scatter(
            model.present.coefficients, model.absent.coefficients, own, solid=solid
        ),
    }
    marks = [html.Span(recording.name, className="file-name")]
    marks += [ui.badge("Synthetic", "synthetic")] * recording.synthetic
    marks += [ui.badge("VPBs inferred")] * recording.labels_inferred
    marks += [ui.badge("Not the default rules")] * (result.settings.preset_name != "default")
    marks += [ui.badge("Own model")] * bool(view.model)
    texts = {
        "headline": words.headline,
        "detail": words.detail,
        "further": _further(result),
        rules.SUMMARY: f"{result.settings.summary()} · model {model.name}",
    }
    for name, (value, note) in _tiles(result).items():
        texts |= {name: value, f"{name}-note": note}
    return {
        **{f"{name}.text": value for name, value in texts.items()},
        "marks.children": marks,
        "warnings.children": [ui.message(text, "warning") for text in warnings_of(result)],
        "scores-caption.children": _placings(result) if result.n_used else None,
        **{
            f"{name}.figure": theme.marked(figure, recording.synthetic)
            for name, figure in figures.items()
        },
        **{f"{name}.hidden": not result.n_used for name in ("average", "detectors", "physiology")},
        "vpbs.hidden": not result.n_vpbs,
        f"{Id.RESULT}.hidden": False,
        "finding.className": f"card finding {words.tone}",
        f"{Id.PAGE}.className": "stack loaded",
        **vpb.list_outputs(result),
        **vpb.detail_outputs(result, loaded, selected),
    }


def _recent_or_new(view: View, whole: bool, solid: bool, selections: Sequence[Data]) -> Painting:
    """Keep each painting for some minutes, so that a reload or a return to the page is cheap."""
    loaded, _ = view.loaded(), view.chosen_model()  # nothing is shown once these have expired
    key = key_of("painting", view, whole, solid, [entry["index"] for entry in selections if entry])
    painting = store().find(key, dict)
    if painting is None:
        painting = _painting(view, loaded, whole, solid, selections)
        with contextlib.suppress(InputError):  # a full store must not hide the result
            store().put(painting, key, minutes=5)
    return painting


def _recover(view: View, error: ExpiredError) -> None:
    """Drop whatever has expired from the view, and say so."""
    try:
        view.loaded()
    except ExpiredError as gone:
        set_props(Id.MESSAGE, {"children": ui.message(str(gone), "warning")})
        view.forget("recording")
    else:
        set_props(
            Id.MESSAGE,
            {"children": ui.message(f"{error} The shipped model is now in use.", "warning")},
        )
        view.forget("model")


def register(app: Dash) -> None:
    """Add the callback."""

    paint_from(app, Id.PAINTING)

    @app.callback(
        Output(Id.PAINTING, "data"),
        Input(VIEW, "data"),
        Input(_SCALE, "value"),
        Input(Id.KL_VIEW, "value"),
        Input(Id.SELECTED, "data"),
        State(Id.SHOWN, "data"),
    )
    def draw(data: Data, scale: str, dimensions: int, *selections: Data) -> Painting:
        view = View.of(data)
        # A result that cannot be brought up to date is hidden, never left standing.
        found: Painting = {f"{Id.RESULT}.hidden": True, f"{Id.PAGE}.className": "stack"}
        try:
            if view.recording:
                found = _recent_or_new(view, scale == "whole", dimensions == 3, selections)
        except ExpiredError as error:
            _recover(view, error)
        except OutageError:
            raise  # the whole page is dimmed until it has passed
        except Exception as error:
            set_props(Id.MESSAGE, {"children": ui.message(explain_failure(error))})
        shown = {Id.DRAWN: data, Id.OPENED: view.recording, Id.QUESTION: view.question}
        return found | {f"{name}.data": value for name, value in shown.items()}
