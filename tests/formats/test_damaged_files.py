"""Every reader gives a result or an InputError for any damage."""

import io
import re
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from test_nastran import BRACKET

import apices
from apices import InputError
from apices.api.result_files import read_design
from apices.base import files
from support.steel import steel_truss

WORDS = [
    b"",
    b"nan",
    b"1e999",
    b"-1",
    b"0",
    b"[]",
    b"{}",
    b"null",
    b"true",
    b'"',
    b",",
    b"\n",
    b"\0",
    b"\xff",
    b"9" * 5000,
    b"1e-320",
]


def damaged(data, rng):
    if data.startswith(b"PK") and rng.random() < 0.7:
        out = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out, "w") as new:
            victim = rng.choice(old.namelist())
            for name in old.namelist():
                new.writestr(
                    name, damaged(old.read(name), rng) if name == victim else old.read(name)
                )
        return out.getvalue()
    words = list(re.finditer(rb"[\w.+-]+", data))
    word, other = (words[i] for i in rng.integers(len(words), size=2))
    if rng.random() < 0.1:
        return data[: word.start()]
    return (
        data[: word.start()]
        + (other[0] if rng.random() < 0.4 else WORDS[rng.integers(len(WORDS))])
        + data[word.end() :]
    )


@pytest.mark.parametrize(
    "name", ["m.json", "m.toml", "m.xlsx", "m", "m.bdf", "plain.bdf", "surface", "result"]
)
@pytest.mark.filterwarnings("ignore")
def test_damage_gives_a_result_or_an_input_error(tmp_path, name):
    rng, path = np.random.default_rng(0), tmp_path / name
    truss = steel_truss(shape=[{"name": "y", "nodes": [3], "axis": "y", "bounds": [0, 1]}])
    if name == "surface":
        apices.SegmentedKriging().fit(x := rng.random((20, 2)), x[:, 0]).save(path)
    elif name == "plain.bdf":
        path.write_text(BRACKET)
    else:
        apices.save(apices.optimize(truss, budget=20, rng=0) if name == "result" else truss, path)

    def read():
        if name == "surface":
            return apices.SegmentedKriging.load(path).predict(x)
        return (
            truss.with_design(read_design(path, 1, truss)[0])
            if name == "result"
            else apices.load(path).analyze()
        )

    assert read() is not None
    parts = sorted(path.glob("*.json" if name == "result" else "*")) if path.is_dir() else [path]
    for _ in range(40 if name == "m.xlsx" else 200):
        part = parts[rng.integers(len(parts))]
        part.write_bytes(damaged(whole := part.read_bytes(), rng))
        with suppress(InputError):
            read()
        part.write_bytes(whole)


def test_sizes_past_the_limits_are_refused(tmp_path, bracket, monkeypatch):
    with (tmp_path / "huge.json").open("wb") as file:
        file.truncate(files.LARGEST_FILE + 1)
    with pytest.raises(InputError, match="larger than the limit of 200 MB"):
        apices.load(tmp_path / "huge.json")
    apices.save(apices.Truss(bracket), path := tmp_path / "m.xlsx")
    monkeypatch.setattr(files.require_modest_archive, "__defaults__", (1000,))
    with pytest.raises(InputError, match="unpacked, it is larger"):
        apices.load(path)
    with pytest.raises(InputError, match="more members than the limit"):
        apices.Truss(bracket | {"members": bracket["members"] * 500_001})
