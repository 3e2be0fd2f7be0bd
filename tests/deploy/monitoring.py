"""A real Prometheus on the shipped files, and what makes a query wrong although it runs."""

import re
import shutil
import subprocess
from contextlib import contextmanager, suppress

import httpx
import yaml

from support import ROOT, free_port, need_program, wait_until

DEPLOY = ROOT / "deploy"
PROMETHEUS = DEPLOY / "prometheus"
RULES = [
    rule
    for group in yaml.safe_load((PROMETHEUS / "vialibera-alerts.yml").read_text())["groups"]
    for rule in group["rules"]
]

_MATCHER = re.compile(r'(\w+)\s*(=~|!~|!=|=)\s*"([^"]*)"')
_GROUPING = re.compile(r"\b(?:by|without|on|ignoring|group_left|group_right)\s*\(([^)]*)\)")
_RANGE = re.compile(r"\[[^\]]*\]")
# Any word that is not called is a metric, unless it is an operator.
_SELECTOR = re.compile(r"\b(?!(?:and|or|unless|sum|max)\b)([A-Za-z_]\w*)\b(?!\s*\()(\{[^}]*\})?")
_COMPARISON = re.compile(r" (==|!=|<=|>=|<|>) ")
_LABEL_IN_TEXT = re.compile(r"\{\{\s*(?:\$labels\.)?(\w+)\s*\}\}")


class Prometheus:
    def __init__(self, client):
        self._client = client

    def get(self, path, **parameters):
        answer = self._client.get(f"/api/v1/{path}", params=parameters)
        assert answer.status_code == 200, answer.text
        return answer.json()["data"]

    def labels(self, query):
        return [series["metric"] for series in self.get("query", query=query)["result"]]

    def faults(self, query, text=""):
        """To Prometheus a misspelt name is only an empty answer, like an alert that is quiet.

        `text` is the legend or summary, whose labels the answer must carry.
        """
        self.labels(query)
        faults, carried = [], set()
        for metric, matchers in _SELECTOR.findall(_RANGE.sub("", _GROUPING.sub("", query))):
            series = self.labels(metric)
            carried.update(*series)
            faults += _matcher_faults(metric, matchers, series) if series else [f"no {metric}"]
        grouped = re.findall(r"\w+", " ".join(_GROUPING.findall(query)))
        faults += [f"no label {label} to group by" for label in grouped if label not in carried]
        if faults:
            return faults
        # With no comparison filtering, only labels that fail to pair up leave the answer empty.
        answer = self.labels(_COMPARISON.sub(r" \1 bool ", query).replace("absent(", "("))
        absent = [n for n in _LABEL_IN_TEXT.findall(text) if any(n not in s for s in answer)]
        return [f"no label {name} in the answer" for name in absent] if answer else ["no answer"]


def _matcher_faults(metric, matchers, series):
    for label, operator, values in _MATCHER.findall(matchers):
        known = {labels.get(label) for labels in series}
        for value in values.split("|") if "~" in operator else [values]:
            if value not in known:
                yield f"no {metric} with {label}={value}"


@contextmanager
def running_prometheus(folder, targets, centres):
    """Only the intervals and the lists of targets differ from what is shipped."""
    shutil.copytree(PROMETHEUS, folder, dirs_exist_ok=True)
    config = yaml.safe_load((folder / "prometheus.yml").read_text())
    config["global"]["evaluation_interval"] = "1s"
    for job in config["scrape_configs"]:
        job["scrape_interval"] = "1s"
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
    (folder / "vialibera-stations.yml").write_text(yaml.safe_dump(targets))
    (folder / "vialibera-centres.yml").write_text(yaml.safe_dump(centres))
    address = f"127.0.0.1:{free_port()}"
    command = [need_program("prometheus"), f"--web.listen-address={address}", "--log.level=warn"]
    command += [f"--config.file={folder}/prometheus.yml", f"--storage.tsdb.path={folder}/data"]

    def is_ready():
        assert process.poll() is None
        with suppress(httpx.TransportError):
            return client.get("/-/ready").is_success

    with (
        httpx.Client(base_url=f"http://{address}", trust_env=False, timeout=30) as client,
        subprocess.Popen(command) as process,
    ):
        try:
            wait_until(is_ready, "Prometheus", timeout_s=60, interval_s=0.1)
            yield Prometheus(client)
        finally:
            process.kill()
