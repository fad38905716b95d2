"""A recording through time: heart rate with its VPBs, and how the estimate settles."""

from typing import Any

import numpy as np

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.core.recording import Recording
from hrt_dashboard.core.selection import Reason
from hrt_dashboard.core.turbulence.settling import settling
from hrt_dashboard.figures import theme as t
from hrt_dashboard.wording.numbers import clock_text

_RATE_POINTS = 500
_TICK_POSITIONS = 3000
_TICK_STEPS_S = np.array(
    [5, 15, 60, 120, 300, 900, 1800, 3600, 7200, 14_400, 43_200, 86_400, 432_000]
)


def _time_axis(recording: Recording) -> dict[str, Any]:
    start, (first, last) = recording.start_clock_s, recording.beat_time_s[[0, -1]].tolist()
    step = max(
        int(_TICK_STEPS_S[_TICK_STEPS_S.searchsorted((last - first) / 13).clip(max=12)]),
        (last - first) // 40,
    )
    ticks = np.arange(
        np.ceil((first + (start or 0)) / step) * step - (start or 0), last, step
    ).tolist()
    texts = [clock_text(tick, start)[: None if step < 60 else -3] for tick in ticks]
    if start is not None and last - first > 30 * 3600:
        texts = [
            f"day {(tick + start) // 86_400 + 1:.0f}, {text}"
            for tick, text in zip(ticks, texts, strict=True)
        ]
    title = "Time from the start (h:min)" if start is None else "Time of day"
    return t.axis(title, tickvals=ticks, ticktext=texts, range=[first, last], anchor="y2")


def day(result: Analysis, selected: int | None) -> t.Figure:
    """Heart rate above; below it a lane each for used, rejected and excluded VPBs."""
    recording, reasons = result.recording, result.candidates.reasons
    time_s = recording.beat_time_s
    edges = np.linspace(time_s[0], time_s[-1], min(_RATE_POINTS, len(time_s) // 3) + 2)
    counted = (recording.rr_ms > 0) & (recording.rr_ms < 3000)
    cuts = np.searchsorted(time_s[1:], edges)
    beats, total_ms = (
        np.diff(np.append(0, np.cumsum(v))[cuts])
        for v in (counted, np.where(counted, recording.rr_ms, 0))
    )
    rate = np.where(beats > 0, 60_000 * beats / np.maximum(total_ms, 1e-9), np.nan)
    traces = [
        t.line((edges[1:] + edges[:-1]) / 2, rate, t.MUTED, width=1.3, hover="%{y:.0f} beats/min")
    ]
    excluded = reasons & Reason.EXCLUDED > 0
    lanes = [("Used", reasons == 0, t.ACCENT), ("Rejected", (reasons > 0) & ~excluded, t.REJECTED)]
    lanes += [("Excluded", excluded, t.INK)] * bool(excluded.any())
    for level, (name, members, colour) in enumerate(lanes):
        at_s = time_s[result.candidates.index[members] + 1]
        # Ticks that would share a pixel are drawn once; a click still finds the nearest VPB.
        pixels = (at_s * _TICK_POSITIONS / max(time_s[-1], 1)).astype(int)
        at_s = at_s[np.unique(pixels, return_index=True)[1]]
        # One comb-shaped path; plotly is slow with thousands of separate ticks.
        heights = np.tile([level + 0.32, level - 0.32, level + 0.32], len(at_s))
        hover = f"{name} VPB: click to inspect"
        comb = t.line(at_s.repeat(3), heights, colour, width=1, yaxis="y2", hover=hover)
        comb["line"]["simplify"] = False
        traces.append(comb)
    marked_s = [] if selected is None else [float(time_s[selected + 1])]
    names: dict[str, Any] = {
        "tickvals": list(range(len(lanes))),
        "ticktext": [lane[0] for lane in lanes],
    }
    return t.figure(
        traces,
        _time_axis(recording),
        t.axis("Beats/min", domain=[0.36, 1], fixedrange=True),
        yaxis2=t.axis(
            domain=[0, 0.3],
            range=[len(lanes) - 0.5, -0.5],
            fixedrange=True,
            showgrid=False,
            **names,
        ),
        shapes=[t.rule(t.INK, x=at, dash="solid") | {"yref": "paper"} for at in marked_s],
        margin={"l": 70, "r": 14, "t": 8, "b": 46},
        hoverdistance=60,
        uirevision=recording.digest,
    )


def convergence(result: Analysis) -> t.Figure:
    """TS and TO from the first k VPBs, against their limits and the TS of noise."""
    if not result.n_used:
        return t.empty()
    found, settings = settling(result), result.settings
    count = found.count.astype(float)
    mode = "lines+markers" if len(count) < 12 else "lines"
    traces = [
        t.line(
            count,
            found.slope_ms_per_rr,
            t.SLOPE,
            "TS",
            hover="%{x} VPBs: TS %{y:.2f} ms/RR",
            mode=mode,
        ),
        t.line(
            count,
            found.onset_pct,
            t.ONSET,
            "TO",
            hover="%{x} VPBs: TO %{y:.2f} %",
            mode=mode,
            yaxis="y2",
        ),
    ]
    if found.noise_ms_per_rr is not None:
        # One VPB would give the band no width.
        x = count if len(count) > 1 else np.array([0.8, 1.25])
        noise = t.band(
            x,
            0 * x,
            found.noise_ms_per_rr * np.ones(len(x)),
            t.tint(t.MUTED, 0.18),
            "TS from noise",
        )
        traces.insert(0, noise | {"legendrank": 2000})
    ticks = [k * 10**power for power in range(7) for k in (1, 2, 5)]
    return t.figure(
        traces,
        t.axis("VPBs averaged, in time order", type="log", tickvals=ticks, anchor="y2"),
        t.axis("TS (ms/RR)", domain=[0.45, 1], rangemode="tozero"),
        yaxis2=t.axis("TO (%)", domain=[0, 0.37]),
        shapes=[
            t.rule(t.INK, y=settings.slope_limit_ms_per_rr),
            t.rule(t.INK, y=settings.onset_limit_pct) | {"yref": "y2"},
        ],
    )
