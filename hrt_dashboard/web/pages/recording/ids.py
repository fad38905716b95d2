"""Ids that more than one part of the Recording page uses."""

from enum import StrEnum


class Id(StrEnum):
    """`SELECTED` is the VPB that was asked for, `SHOWN` the one on display.

    `DRAWN` holds the view whose result is on display, `OPENED` its recording, and `QUESTION` its
    question.
    """

    PAGE = "recording-page"
    MESSAGE = "intake-message"
    QUESTION = "reading-question"
    RESULT = "result"
    DRAWN = "drawn"
    ROWS = "vpb-rows"
    SELECTED = "selected-vpb"
    SHOWN = "shown-vpb"
    OPENED = "opened"
    PAINTING = "recording-painting"
    TIMELINE = "timeline"
    SIGNALS = "signals"
    KL = "kl-space"
    KL_VIEW = "kl-view"
