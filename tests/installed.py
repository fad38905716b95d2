"""Check a wheel installed under the folder given. `.ci/run` calls this."""

import sys
from importlib import metadata, resources

import hrt_dashboard
from hrt_dashboard.resources import ASSETS_DIR, DATA_DIR
from hrt_dashboard.web.app import create_app
from hrt_dashboard.web.config import Config

if __name__ == "__main__":
    assert ASSETS_DIR.is_relative_to(sys.argv[1])
    assert DATA_DIR.is_relative_to(sys.argv[1])
    assert resources.files(hrt_dashboard).joinpath("py.typed").is_file()
    assert "Data credits" in metadata.distribution("hrt-dashboard").read_text("licenses/LICENSE")
    example = hrt_dashboard.read(DATA_DIR / "examples/synthetic-normal.csv.gz")
    assert hrt_dashboard.analyze(example).category == 0
    client = create_app(Config(physionet_url=None)).server.test_client()
    assert b"--accent" in client.get("/assets/layout.css").data
