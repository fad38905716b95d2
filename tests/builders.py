"""Small synthetic recordings whose right answers can be worked out by hand."""

import numpy as np

from hrt_dashboard.core.recording import Recording

# TO = (780 + 770 - 1600) / 1600 = -3.125 %. RR3..RR7 rise by 12 ms a beat: TS = 12, TT = 3.
RESPONSE = [780, 770, 772, 784, 796, 808, 820, 818, 812, 806, 802, 800, 800, 800, 800]


def with_vpbs(count=1, *, response=RESPONSE, noise_ms=0.0, spacing=120, seed=0, **fields):
    """Sinus rhythm at 800 ms with a VPB at 60, 60 + spacing, and so on."""
    rr = np.full(count * spacing + 60, 800.0)
    labels = np.full(len(rr), "N")
    for at in range(60, 60 + count * spacing, spacing):
        rr[at : at + 2 + len(response)] = [500, 1100, *response]
        labels[at] = "V"
    rr += np.random.default_rng(seed).normal(0, noise_ms, len(rr))
    return Recording(rr, labels, **fields)


def as_csv(recording):
    rows = zip(recording.rr_ms.tolist(), recording.labels.tolist(), strict=True)
    return "rr_ms,label\n" + "".join(f"{rr!r},{label}\n" for rr, label in rows)
