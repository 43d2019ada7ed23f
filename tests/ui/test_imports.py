"""Plotly's encoder takes some libraries straight from `sys.modules`, even while another thread is importing them."""

import subprocess
import sys

LOOKED_UP_AND_NOT_LOADED = """
import importlib.util, sys
from plotly.io.json import to_json_plotly
from mortdash.ui.server import create_app

create_app()
loaded, looked_up = set(sys.modules), set()

def note(frame, event, _):
    if event == "call" and frame.f_code.co_name == "get_module" and not frame.f_locals["should_load"]:
        looked_up.add(frame.f_locals["name"])

sys.setprofile(note)
to_json_plotly({})
sys.setprofile(None)
assert "PIL.Image" in looked_up, looked_up
print(sorted(name for name in looked_up - loaded if importlib.util.find_spec(name.partition(".")[0])))
"""


def test_all_that_the_encoder_looks_up_is_loaded_before_the_first_request():
    done = subprocess.run([sys.executable, "-c", LOOKED_UP_AND_NOT_LOADED], capture_output=True, text=True)
    assert done.stdout == "[]\n", done.stderr
