import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hrt_dashboard import (
    InputError,
    Recording,
    Settings,
    analyze,
    open_analysis,
    save_analysis,
    to_dict,
)
from hrt_dashboard.core.recording import Cause, Doubt, Stretch
from hrt_dashboard.wording.summary import count_rows
from tests.builders import with_vpbs


def test_an_exclusion_is_stored_by_time_and_leaves_the_recording_as_read(tmp_path):
    recording = with_vpbs(3)
    result = analyze(recording, exclude=[180])
    assert result.recording is recording
    save_analysis(result, tmp_path / "saved.json")
    (edit,) = json.loads((tmp_path / "saved.json").read_text())["edits"]
    assert (edit["action"], edit["time_s"]) == ("exclude", recording.rr_ms[:181].sum() / 1000)
    assert open_analysis(tmp_path / "saved.json").excluded == (180,)


@pytest.mark.parametrize("index", [1, 2, 3])
def test_beats_that_share_a_time_are_excluded_one_by_one(index):
    recording = Recording([800, 500, 0, np.nan, 900], "NVVVN")
    assert analyze(recording, exclude=[index]).excluded == (index,)


def test_an_exclusion_outlives_rules_under_which_its_beat_is_no_vpb(tmp_path):
    recording = with_vpbs(3)
    recording = Recording(recording.rr_ms, np.where(recording.labels == "V", "r", "N"))
    save_analysis(analyze(recording, Settings.preset("rhrt"), exclude=[60]), tmp_path / "s.json")
    assert len(open_analysis(tmp_path / "s.json").edits) == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [({"time_s": 1.234}, "there is none"), ({"action": "paint"}, "unknown kind")],
)
def test_a_saved_edit_that_does_not_fit_is_refused(tmp_path, change, message):
    path = tmp_path / "saved.json"
    save_analysis(analyze(with_vpbs(3), exclude=[180]), path)
    document = json.loads(path.read_text())
    document["edits"][0] |= change
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        open_analysis(path)


@pytest.mark.parametrize("preset", ["default", "rhrt"])
def test_a_barred_stretch_holds_under_any_rules_and_is_saved(tmp_path, preset):
    plain = with_vpbs(3)
    # Between two beats of the second VPB's response.
    start_s = plain.beat_time_s[185] + 0.1
    stretch = Stretch(start_s, start_s + 0.1, Cause.NOISE)
    recording = replace(plain, barred=(stretch,), doubts=frozenset({Doubt.OPTICAL}))
    save_analysis(analyze(recording, Settings.preset(preset)), tmp_path / "saved.json")
    result = open_analysis(tmp_path / "saved.json")
    assert [vpb["reasons"] for vpb in to_dict(result, vpbs=True)["vpbs"]] == [[], ["barred"], []]
    assert (result.recording.barred, result.recording.doubts) == ((stretch,), {Doubt.OPTICAL})


def edit(action, recording, index, **more):
    return {"action": action, "time_s": recording.beat_time_s[index + 1], **more}


def test_edits_mend_a_series_to_what_it_should_have_been():
    right = with_vpbs(4, noise_ms=5)
    rr_ms, labels = right.rr_ms.tolist(), right.labels.tolist()
    # From the end, so that the numbers hold: a false beat, a missed one, and a wrong label.
    rr_ms[305:306], labels[305:306] = [300, rr_ms[305] - 300], "VN"
    rr_ms[185:187], labels[185:187] = [rr_ms[185] + rr_ms[186]], "N"
    labels[60] = "A"
    wrong = Recording(rr_ms, labels)
    edits = [
        edit("insert", right, 185, label="N"),
        edit("relabel", right, 60, label="V"),
        edit("delete", wrong, 304),
        edit("exclude", right, 420),
    ]
    result, expected = analyze(wrong, edits=edits), analyze(right, exclude=[420])
    assert analyze(wrong).n_used == 1
    assert result.recording.rr_ms == pytest.approx(right.rr_ms)
    assert (result.n_used, result.excluded) == (3, (420,))
    assert result.slope_ms_per_rr == pytest.approx(expected.slope_ms_per_rr)
    assert result.as_read is wrong
    assert ("Corrections", "1 beat relabelled, 1 beat inserted, 1 beat deleted") in count_rows(
        result
    )


def test_a_group_is_the_beats_of_one_shape_and_one_label():
    plain = with_vpbs(4)
    groups = np.zeros(len(plain.beat_time_s), dtype=int)
    groups[[61, 181, 182]], groups[[301, 421]] = 1, 2
    recording = replace(plain, shape_groups=groups)
    result = analyze(recording, edits=[edit("relabel_group", recording, 60, label="Q")])
    assert result.recording.labels[[60, 180, 181, 300, 420]].tolist() == list("QQNVV")


def test_the_last_word_on_a_vpb_holds():
    recording = with_vpbs(2)
    steps = [edit(action, recording, 60) for action in ("exclude", "restore", "exclude")]
    assert [analyze(recording, edits=steps[:n]).n_used for n in (1, 2, 3)] == [1, 2, 1]


@settings(max_examples=15)
@given(st.lists(st.tuples(st.booleans(), st.floats(0.1, 0.9)), max_size=6))
def test_inserting_and_deleting_keep_the_intervals_true_to_the_times(tmp_path_factory, steps):
    recording, edits = with_vpbs(1), []
    for inserts, place in steps:
        beats = analyze(recording, edits=edits).recording
        at = int(place * len(beats.rr_ms))
        middle = {"action": "insert", "time_s": beats.beat_time_s[at : at + 2].mean(), "label": "N"}
        edits.append(middle if inserts else edit("delete", beats, at))
    path = tmp_path_factory.mktemp("edits") / "saved.json"
    save_analysis(analyze(recording, edits=edits), path)
    beats = open_analysis(path).recording
    assert beats.rr_ms == pytest.approx(1000 * np.diff(beats.beat_time_s))
    assert len(beats.rr_ms) == 180 + sum(1 if inserts else -1 for inserts, _ in steps)
