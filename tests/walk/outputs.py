"""All that one draw makes."""

import io
import time
import traceback
import warnings
from dataclasses import dataclass, field

from PIL import Image

from mortdash.backend.results import Backend, Results
from mortdash.errors import InputError
from mortdash.findings.catalogue import TOPICS
from mortdash.findings.finding import Finding
from mortdash.findings.notices import check, notices
from mortdash.report.formats import export, pack_of
from mortdash.storage.cache import ResultCache, folder_config
from mortdash.storage.uploads import DatasetStore
from tests.walk.draws import Dice, drawn
from tests.walk.headlines import headlines_of

# A draw makes this share of the page's findings, and fewer of those that fit many models.
_USUAL_SHARE, _COSTLY_SHARE = 0.2, 0.04
_COSTLY = ("league-table", "sensitivity", "tilt-profile", "maxima-table", "maxima-parameters", "revaluation")
_COSTLY += ("window-outcomes", "window-parameters", "window-table", "capital-chart")
_CACHE_BYTES = 10**9


@dataclass
class Outputs:
    """`findings` are by topic, and a pack's pages by "page" and their name. `files` are by their ending.

    `refusals` has the message of each InputError, and `crashes` the traceback of anything else, by what was being made.
    `results` is None if the settings were refused as a whole. `is_temporary` if no life table is closed.
    `headlines` has the figures, the date and the model that each surface gives.
    """

    results: Results | None = None
    is_temporary: bool = False
    notices: tuple[str, ...] = ()
    findings: dict[str, Finding] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    headlines: dict[str, dict[str, str]] = field(default_factory=dict)
    refusals: dict[str, str] = field(default_factory=dict)
    crashes: dict[str, str] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)

    def attempt(self, name, make, *arguments):
        """Return what it makes, or record why it made nothing. A warning from numpy counts as a crash."""
        start = time.process_time()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", RuntimeWarning)
                return make(*arguments)
        except InputError as error:
            self.refusals[name] = str(error)
        except Exception:
            self.crashes[name] = traceback.format_exc()
        finally:
            self.seconds[name] = time.process_time() - start
        return None


def outputs_of(seed, folder, every_topic=False):
    """Draw this seed's analysis, with its store and cache in the folder, and make its outputs."""
    backend = Backend(DatasetStore(folder / "data"), ResultCache(folder_config(folder / "cache", _CACHE_BYTES)))
    outputs, dice = Outputs(), Dice(seed, "outputs")
    outputs.results = results = outputs.attempt("settings", drawn, seed, backend)
    if results is None:
        return outputs
    outputs.attempt("settings", check, results)
    outputs.is_temporary = outputs.attempt("closures", _is_temporary, results) or False
    if above_every_view := outputs.attempt("notices", notices, results):
        outputs.notices = above_every_view.messages
    for name, topic in TOPICS.items():
        is_wanted = every_topic or Dice(seed, name).chance(_COSTLY_SHARE if name in _COSTLY else _USUAL_SHARE)
        if is_wanted and (finding := outputs.attempt(name, topic.find, results)):
            outputs.findings[name] = finding
    if pack := outputs.attempt("pack", pack_of, results):
        outputs.findings |= {f"page {name}": page for name, page in pack.pages.items()}
    for ending in ("html", "xlsx", "py", "pptx", "mortdash", *(["basis-xtbml"] if dice.chance(0.2) else [])):
        if content := outputs.attempt(ending, export, results, ending, _blank_pictures):
            outputs.files[ending] = content
    if not results.is_comparison and {"pptx", "xlsx", "py"} <= set(outputs.files):
        outputs.headlines = outputs.attempt("headlines", headlines_of, results, outputs.files, folder) or {}
    return outputs


def _is_temporary(results):
    return all(population.closure.is_temporary for population in results.populations)


def _blank_pictures(figures):
    """Stand in for the browser, which would paint the slides' figures."""
    stream = io.BytesIO()
    Image.new("RGB", (16, 9), "white").save(stream, "PNG")
    return dict.fromkeys(figures, stream.getvalue())
