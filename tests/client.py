"""Real servers, and a user who makes the page's requests without a browser. The benchmarks use both."""

import base64
import json
import os
import re
import subprocess
import sys
import urllib.request
from contextlib import contextmanager
from itertools import cycle


@contextmanager
def running(*arguments, command=(sys.executable, "-m", "mortdash"), cwd=None, stdin=None, stderr=None, **environment):
    """A server's process, with its `address`. It is killed at the end."""
    line = [*command, *arguments, "--port", "0", "--no-browser"]
    settings = os.environ | {name: str(value) for name, value in environment.items()}
    streams = {"stdin": stdin, "stdout": subprocess.PIPE, "stderr": stderr}
    with subprocess.Popen(line, **streams, text=True, env=settings, cwd=cwd) as server:
        try:
            server.address = re.search(r"http://\S+", server.stdout.readline())[0]
            yield server
        finally:
            server.kill()


def encoded(content):
    """A file as the browser sends it."""
    return f"data:;base64,{base64.b64encode(content).decode()}"


class User:
    """Keeps a cookie, and sends each request to the next of its servers."""

    def __init__(self, *addresses):
        self._opener = urllib.request.build_opener(
            urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor()
        )
        self.move_to(*addresses)
        self.get("")
        self._callbacks = json.loads(self.get("_dash-dependencies"))

    def move_to(self, *addresses):
        self._addresses = cycle(addresses)

    def get(self, path, content=None):
        body = None if content is None else json.dumps(content).encode()
        request = urllib.request.Request(next(self._addresses) + path, body, {"Content-Type": "application/json"})
        with self._opener.open(request, timeout=120) as response:
            return response.read()

    def call(self, trigger, value, **states):
        """Fire the callback that `trigger`, an id, is the first input of. Returns the properties that it set, by id."""
        with_outputs = (callback for callback in self._callbacks if not callback.get("no_output"))
        callback = next(callback for callback in with_outputs if callback["inputs"][0]["id"] == trigger)
        given = states | {f"{trigger}_{callback['inputs'][0]['property']}": value}

        def filled(items):
            return [
                [] if item["id"].startswith("{") else item | {"value": given.get(f"{item['id']}_{item['property']}")}
                for item in items
            ]

        names = callback["output"].strip(".").split("...")
        outputs = [dict(zip(("id", "property"), name.rsplit(".", 1), strict=True)) for name in names]
        request = {
            "output": callback["output"],
            "outputs": outputs if len(outputs) > 1 else outputs[0],
            "inputs": filled(callback["inputs"]),
            "state": filled(callback["state"]),
            "changedPropIds": [f"{trigger}.{callback['inputs'][0]['property']}"],
        }
        reply = json.loads(self.get("_dash-update-component", request))
        return reply.get("sideUpdate", {}) | reply["response"]

    def notify(self, trigger, value):
        """Fire the callback with no outputs whose only input is the data of `trigger`."""
        callback = next(c for c in self._callbacks if c.get("no_output") and c["inputs"][0]["id"] == trigger)
        request = {"output": callback["output"], "outputs": [], "inputs": [callback["inputs"][0] | {"value": value}]}
        self.get("_dash-update-component", request | {"changedPropIds": [f"{trigger}.data"]})

    def upload(self, name, content):
        """Returns the settings of the data's first view, or the refusal."""
        changed = self.call("upload", [encoded(content)], upload_filename=[name], **{"pending-files_data": {}})
        if "data" not in changed:
            return json.dumps(changed["upload-message"])
        names = ("series", "age_from", "age_to", "year_from", "year_to")
        return {"data": changed["data"]["data"]} | {name: changed[name]["value"] for name in names}

    def ask(self, card, settings):
        return self.call(f"{card}-request", {"settings": settings, "page": "page"})

    def card(self, card, settings):
        """What a card shows once its work is done."""
        while "pending" in (shown := self.ask(card, settings))[f"{card}-card"]["className"]:
            pass  # the server holds each request until there is a result, or for a while
        return shown

    def text(self, card, settings):
        return json.dumps(self.card(card, settings), ensure_ascii=False)

    def datasets(self):
        return [entry["label"] for entry in self.call("link", {"fragment": "", "number": 1})["dataset"]["data"]]

    def delete(self, content_hash):
        self.call("deleting", {"hash": content_hash})
