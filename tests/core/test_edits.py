import json
from dataclasses import replace

import numpy as np
import pytest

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
