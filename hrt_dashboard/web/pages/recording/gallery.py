"""Pages of beats, and the groups by shape, for `assets/review-gallery.js`."""

from typing import Any

import numpy as np

from hrt_dashboard.core.analysis import Analysis, run_analysis
from hrt_dashboard.core.arrays import Floats, Ints
from hrt_dashboard.core.recording import BEAT_NAMES
from hrt_dashboard.core.selection import Reason, tachograms
from hrt_dashboard.core.shape_groups import ShapeGroup, shape_groups
from hrt_dashboard.core.turbulence.classical import onsets, slopes
from hrt_dashboard.figures.strips import beat_shapes
from hrt_dashboard.figures.tachograms import without_vpb
from hrt_dashboard.figures.theme import thinned
from hrt_dashboard.web.pages.recording.scene import Scene, beat_at
from hrt_dashboard.wording.numbers import beat_time_text, number, plural
from hrt_dashboard.wording.rules import REASON_TITLES

PAGE_SIZE = 36
_OVERLAID_BEATS = 10
_FIRST_GROUPS, _MOST_GROUPS = 6, 90
_LEAST_RANGE_MS = 20


def whole_numbers(curves: Floats) -> list[Any]:
    """Turn curves of about ±1 into per cent, with None for what is missing."""
    per_cent = np.nan_to_num(100 * curves).round().astype(int)
    return list(np.ma.masked_array(per_cent, ~np.isfinite(curves)).tolist())


def _lists(result: Analysis) -> dict[str, tuple[str, Ints]]:
    """A VPB that is excluded by hand stays among the used ones, so that it can be restored."""
    found = result.candidates
    passes = found.reasons & ~int(Reason.EXCLUDED) == 0
    return {
        "used": ("Used", found.index[passes]),
        "rejected": ("Rejected", found.index[~passes]),
        "all": ("All VPBs", found.index),
    }


def listed_beats(scene: Scene) -> tuple[dict[str, Any], Ints]:
    """Return which list is in the gallery, and its beats in the chosen order."""
    result, wanted, lists = scene.result, scene.options.listed or {}, _lists(scene.result)
    if "shape" in wanted:
        for group in shape_groups(result):
            if _named(group) == wanted:
                return wanted, group.index
    name = wanted.get("list", "used" if len(lists["used"][1]) else "all")
    index = lists[name][1]
    if measure := {"onset": onsets, "slope": slopes}.get(scene.options.order):
        # Measured anew, so that a VPB keeps its place when it is excluded.
        passes = lists["used"][1]
        highest_first = np.full(len(result.recording.rr_ms), np.inf)
        rows = tachograms(result.recording, passes, result.settings)
        highest_first[passes] = -measure(rows, result.settings)
        index = index[np.argsort(highest_first[index], kind="stable")]
    return {"list": name}, index


def page(scene: Scene, listed: dict[str, Any], index: Ints, position: int) -> dict[str, Any]:
    """Describe the page that holds one position of a list."""
    result, first = scene.result, position - position % PAGE_SIZE
    recording, shown = result.review.whole, index[first : first + PAGE_SIZE]
    # Keys can run ahead of the server, so the browser knows the pages on either side too.
    earliest = max(first - PAGE_SIZE, 0)
    return {
        "lists": [
            {"list": name, "title": f"{title} {result.n_used if name == 'used' else len(own):,}"}
            for name, (title, own) in _lists(result).items()
        ],
        "listed": listed,
        "order": scene.options.order,
        "first": first,
        "total": len(index),
        "earliest": earliest,
        "around": [
            beat_at(recording, beat) | {"state": state_of(reasons_of(result, beat))}
            for beat in index[earliest : first + 2 * PAGE_SIZE].tolist()
        ],
        "beats": [
            beat_at(recording, beat) | _caption(result, beat) | {"curves": curves}
            for beat, curves in zip(shown.tolist(), _thumbnails(scene, shown), strict=True)
        ],
    }


def _caption(result: Analysis, index: int) -> dict[str, str]:
    recording, flags = result.recording, reasons_of(result, index)
    if flags is None:
        text = BEAT_NAMES[recording.labels[index]]
    elif flags:
        text = REASON_TITLES[Reason.EXCLUDED if Reason.EXCLUDED in flags else next(iter(flags))]
    else:
        row = result.used.index.searchsorted(index)
        onset, slope = result.used.onset_pct[row], result.used.slope_ms_per_rr[row]
        text = f"TO {number(onset, 1)}, TS {number(slope, 1)}"
    return {"moment": beat_time_text(recording, index), "text": text, "state": state_of(flags)}


def state_of(flags: Reason | None) -> str:
    """Name what became of a beat, from what `reasons_of` gives for it."""
    if flags is None:
        return "other"
    if Reason.EXCLUDED in flags:
        return "excluded"
    return "rejected" if flags else "used"


def reasons_of(result: Analysis, index: int) -> Reason | None:
    """Return the rules that a VPB fails, or None for a beat that is not among the VPBs."""
    flags = result.candidates.reasons[result.candidates.index == index]
    return Reason(int(flags[0])) if flags.size else None


def _thumbnails(scene: Scene, index: Ints) -> list[Any]:
    """Give each beat its ECG in two leads, or else its tachogram's sinus intervals."""
    if not index.size:
        return []
    result, settings = scene.result, scene.result.settings
    rows = without_vpb(tachograms(result.review.whole, index, settings), settings)
    known = np.ma.masked_invalid(rows)
    changes_ms = (known - np.ma.median(known, axis=1, keepdims=True)).filled(np.nan)
    # One scale for the page, so that a noisy VPB stands out.
    range_ms = max(np.percentile(np.nan_to_num(np.abs(changes_ms)), 99), _LEAST_RANGE_MS)
    curves = whole_numbers(changes_ms[:, None] / range_ms)
    if scene.waveform is None:
        return curves
    shapes = beat_shapes(scene.waveform, result.recording.beat_time_s[index + 1])[:, :2]
    return [
        tachogram if np.isnan(shape).all() else whole_numbers(shape)
        for shape, tachogram in zip(shapes, curves, strict=True)
    ]


def _named(group: ShapeGroup) -> dict[str, Any]:
    return {"shape": group.shape, "label": group.label}


def _in_first_order(found: list[ShapeGroup], result: Analysis) -> list[ShapeGroup]:
    """Keep each group where it stood before any correction, so that none moves under the hand."""
    unedited = shape_groups(run_analysis(result.as_read, result.settings, result.model))
    ranks = {(group.shape, group.label): rank for rank, group in enumerate(unedited)}
    by_shape = {shape: rank for (shape, _), rank in reversed(ranks.items())}
    return sorted(
        found, key=lambda g: ranks.get((g.shape, g.label), by_shape.get(g.shape, len(ranks)))
    )


def groups(scene: Scene) -> dict[str, Any] | None:
    """Describe the groups by shape, each with some of its beats to overlay."""
    found = shape_groups(scene.result)
    if not found:
        return None
    if scene.result.edits:
        found = _in_first_order(found, scene.result)
    shown = found[: _MOST_GROUPS if scene.options.all_groups else _FIRST_GROUPS]
    recording = scene.result.recording
    return {
        "total": len(found),
        "all": scene.options.all_groups,
        "shown": [
            {
                "listed": _named(group),
                "beat": beat_at(recording, group.index[0]),
                "name": BEAT_NAMES[group.label],
                "count": plural(len(group.index), "beat"),
                "used": f"{len(group.used):,} used" if len(group.used) else "",
                "overlay": _overlay(scene, group),
            }
            for group in shown
        ],
    }


def _overlay(scene: Scene, group: ShapeGroup) -> list[Any]:
    if scene.waveform is None:
        return []
    # Some of those that the result rests on, and some from the whole group.
    picks = (own[thinned(len(own), _OVERLAID_BEATS // 2)] for own in (group.used, group.index))
    index = (
        np.union1d(*picks)
        if len(group.used)
        else group.index[thinned(len(group.index), _OVERLAID_BEATS)]
    )
    shapes = beat_shapes(scene.waveform, scene.result.recording.beat_time_s[index + 1])[:, :2]
    return whole_numbers(shapes[np.isfinite(shapes).any(axis=(1, 2))])
