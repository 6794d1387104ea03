import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from running import ROOT
from samples import pack, sha256

from sparseproj.base.messages import without_secrets
from sparseproj.base.storage import write_record
from sparseproj.errors import InputError
from sparseproj.inputs.sources.download import download
from sparseproj.inputs.sources.ledger import note_download
from sparseproj.inputs.sources.receipts import describe, open_receipt
from sparseproj.workflow.plan.pipeline import Pipeline
from sparseproj.workflow.plan.settings import read_yaml

CONTENT = bytes(range(256)) * 400


def mirror(url, checksums):
    return {"url": url, "checksums": checksums}


@pytest.fixture
def target(tmp_path):
    return tmp_path / "data" / "set.bin"


@pytest.fixture
def fetch(server, target):
    server.files = {"first": CONTENT, "second": CONTENT}

    def fetch(*names, checksums=None, attempts=2, timeout=0.5):
        checksums = [sha256(CONTENT)] if checksums is None else checksums
        return download(
            target, [mirror(server.url(n), checksums) for n in names], attempts, timeout
        )

    return fetch


@pytest.mark.parametrize("fault", [403, 404, "html"])
def test_a_refusal_moves_on_to_the_next_mirror(server, fetch, target, fault):
    server.faults["first"] = [fault]
    assert fetch("first", "second", checksums=[])["url"] == server.url("second")
    assert target.read_bytes() == CONTENT
    assert [name for name, _ in server.requests] == ["first", "second"]


@pytest.mark.parametrize("fault", ["cut", "stall"])
def test_a_broken_transfer_is_resumed(server, fetch, target, fault):
    server.faults["first"] = [fault]
    fetch("first")
    assert target.read_bytes() == CONTENT
    assert server.requests == [("first", None), ("first", f"bytes={len(CONTENT) // 2}-")]


@pytest.mark.parametrize("faults", [[503], ["cut", "no-range"], ["gzip-header"]])
def test_awkward_servers(server, fetch, target, faults):
    server.faults["first"] = faults
    fetch("first")
    assert target.read_bytes() == CONTENT


@pytest.fixture
def waits(monkeypatch):
    monkeypatch.setattr(time, "sleep", (waits := []).append)
    return waits


@pytest.mark.parametrize(
    ("faults", "expected"),
    [
        ([(503, {"Retry-After": "120"})], [120]),
        ([429, 503, 500, 429], [4, 8, 16]),
    ],
)
def test_a_busy_server_is_given_its_time(server, fetch, target, waits, capsys, faults, expected):
    server.faults["first"] = list(faults)
    fetch("first", timeout=60)
    assert (waits, target.read_bytes()) == (expected, CONTENT)
    assert f"Waiting {expected[0]} s" in capsys.readouterr().err


def test_patience_has_an_end(server, fetch, waits):
    server.faults = {"first": [(429, {"Retry-After": "86400"})], "second": [503] * 9}
    with pytest.raises(InputError, match=r"(?s)429, and it asks for a long wait.*second: HTTP 503"):
        fetch("first", "second")


def test_pips_own_error_is_reported(target, monkeypatch):
    said = "ERROR: No matching distribution found\n\n[notice] To update, run: pip install -U pip\n"
    monkeypatch.setattr(
        subprocess, "run", lambda *_, **__: subprocess.CompletedProcess([], 1, "", said)
    )
    with pytest.raises(InputError, match="toy==1: ERROR: No matching distribution found\n"):
        download(target, [mirror("pip:toy==1", [])], 1, 1)


@pytest.mark.parametrize(("fetched", "offline"), [(14, True), (0, False)])
def test_a_download_that_was_completed_by_hand(tmp_path, monkeypatch, fetched, offline):
    monkeypatch.chdir(tmp_path)
    first, *middle, last = read_yaml(ROOT / "workflow/sources.yaml")["miniimagenet"]["files"]
    folder = pack(tmp_path / "data", dict.fromkeys([first, last, *middle[:fetched]], b"x"))
    for name in middle[:fetched]:
        note_download(folder / name, folder / name, "", "")
    supply = Pipeline(ROOT, {"data": "full", "offline": offline}).supply
    order = supply.order("miniimagenet")
    assert (order["own"], list(order["fetch"])) == ([f"data/{first}", f"data/{last}"], middle)
    assert supply.lacking("miniimagenet") is None


def test_a_partial_file_never_counts_and_the_next_run_resumes_it(server, fetch, target):
    server.faults["first"] = ["cut"]
    with pytest.raises(InputError, match="the connection was cut"):
        fetch("first", checksums=[], attempts=1)
    assert not target.exists()
    assert fetch("first", checksums=[])["sha256"] == sha256(CONTENT)
    assert server.requests[-1][1] == f"bytes={len(CONTENT) // 2}-"
    assert not list(target.parent.glob("*.partial"))


def test_a_file_that_changed_while_it_was_half_fetched(server, fetch, target):
    server.files["first"], server.faults["first"] = CONTENT[::-1], ["cut"]
    with pytest.raises(InputError):
        fetch("first", attempts=1)
    server.files["first"] = CONTENT
    fetch("first")
    assert target.read_bytes() == CONTENT


def test_a_wrong_checksum_is_refused_and_a_prefix_is_enough(server, fetch, target):
    with pytest.raises(InputError, match=f"wrong checksum: got {sha256(CONTENT)}, expected 0000"):
        fetch("first", "second", checksums=["00000000"])
    assert [path.name for path in target.parent.iterdir() if path.stat().st_size] == []
    assert fetch("first", checksums=[sha256(CONTENT)[:8]])["sha256"] == sha256(CONTENT)


def test_two_runs_at_once_download_once(server, fetch, target):
    server.faults["first"] = ["wait"]
    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(fetch, "first", timeout=20)
        assert server.halfway.wait(20)
        second = pool.submit(fetch, "first", timeout=20)
        assert not target.exists()
        server.release.set()
    assert first.result()["sha256"] == second.result()["sha256"] == sha256(target.read_bytes())
    assert len(server.requests) == 1


@pytest.mark.parametrize("downloaded_before", [False, True])
def test_a_users_file_is_never_replaced(fetch, target, downloaded_before):
    target.parent.mkdir()
    if downloaded_before:
        fetch("first")
    target.write_bytes(b"mine")
    with pytest.raises(InputError, match="in the way"):
        fetch("first")
    assert target.read_bytes() == b"mine"


def test_wheels_come_through_pip_and_its_settings(tmp_path, target, monkeypatch):
    metadata = {
        "toy-1.0.dist-info/METADATA": "Metadata-Version: 2.1\nName: toy\nVersion: 1.0\n",
        "toy-1.0.dist-info/WHEEL": "Wheel-Version: 1.0\nTag: py3-none-any\n",
    }
    wheel = pack(tmp_path / "index" / "toy-1.0-py3-none-any.whl", metadata)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(wheel.parent))
    mirrors = [mirror(f"pip:toy=={version}", [sha256(wheel.read_bytes())]) for version in (2, 1)]
    assert download(target, mirrors, 1, 1)["url"] == "pip:toy==1"
    assert target.read_bytes() == wheel.read_bytes()


@pytest.mark.parametrize("network", ["resnet18", "alexnet", "vgg16", "vit_b_32"])
def test_the_weights_addresses_are_torchvisions(network):
    from torchvision.models import get_model_weights

    ((name, (*_, mirror)),) = read_yaml(ROOT / "workflow/sources.yaml")[network]["files"].items()
    assert mirror["url"] + name == get_model_weights(network)["IMAGENET1K_V1"].url
    assert name.endswith(f"-{mirror['sha256'][:8]}.pth")


@pytest.mark.parametrize(
    "address",
    [
        "http://name:pass@host:80/a@1.zip?sig=secret",
        "http://token@host:80/a@1.zip#secret",
        "http://name:p@ss@host:80/a@1.zip",
        "http://name:pa/s#s@host:80/a@1.zip",
        "http://host:80/a@1.zip?mail=a@b&sig=secret",
    ],
)
def test_an_address_is_shown_without_its_secrets(address):
    for text in ('["{}"]', "Get {}; or {}.", "{}: HTTP 404"):
        shown = "http://host:80/a@1.zip"
        assert without_secrets(text.format(address, address)) == text.format(shown, shown)


def test_a_download_that_has_changed_unnoticed_is_named(server, fetch, target, monkeypatch):
    monkeypatch.chdir(target.parents[1])
    line = describe(target, [], fetch("first"))
    write_record(receipt := Path("receipt.json"), {"files": [line]})
    assert open_receipt(receipt)[0] == [target]
    target.write_bytes(bytes(len(CONTENT)))
    with pytest.raises(InputError, match=f"{target} is damaged"):
        open_receipt(receipt)
