"""Checkpoints, signals and workers."""

import json
import multiprocessing
import os
import resource
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.optimize import LinearConstraint

import apices
from apices import InputError, kernels
from apices.cli import main
from apices.methods import METHODS
from support.feasibility import feasible

SQUARE = [(-2, 2)] * 2


def waves(x):
    return np.sin(3 * x).sum()


def assert_same(a, b):
    assert (a.nfev, a.message) == (b.nfev, b.message)
    for x, y in zip(
        (a.xl, a.funl, *vars(a.history).values()),
        (b.xl, b.funl, *vars(b.history).values()),
        strict=True,
    ):
        assert_array_equal(x, y)


def wait_for(condition):
    end = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.005)


@pytest.mark.parametrize("method", METHODS)
def test_a_run_that_is_stopped_and_resumed_twice_equals_an_unbroken_one(method, tmp_path):
    calls = []

    def counted(x):
        calls.append(x)
        if len(calls) in stops:
            raise KeyboardInterrupt
        return waves(x)

    def search(**more):
        if not METHODS[method].needs_derivatives:
            return apices.minimize(counted, SQUARE, method=method, budget=900, **more)
        return apices.optimize(
            apices.load("bar-10-discrete"),
            method=method,
            budget=300,
            callback=lambda _: counted(np.ones(1)) * 0,
            **more,
        )

    stops = ()
    unbroken = search(rng=4)
    total = len(calls)
    stops, calls[:] = (total // 3, 2 * total // 3), []
    settings = {"checkpoint": tmp_path / "run", "resume": True}
    for seed in (4, None):
        with pytest.raises(KeyboardInterrupt):
            search(rng=seed, **settings)
    assert_same(search(**settings), unbroken)
    tried = 0 if METHODS[method].needs_derivatives else 2  # since `calls` has changed
    assert len(calls) <= total + 2 + tried


KILLED = """
import os, signal, sys, time, numpy as np, apices, scipy.spatial
def search(**more):
    slow = lambda x: time.sleep(5e-4) or np.sin(3 * x).sum()
    return apices.minimize(slow, [(-2, 2)] * 2, budget=2500, rng=1, **more)
expected, path = search(), sys.argv[1]
for delay in np.random.default_rng(0).uniform(0.01, 0.08, 20):
    if not (child := os.fork()):
        search(checkpoint=path, checkpoint_every=0, resume=True)
        os._exit(0)
    time.sleep(delay)
    os.kill(child, signal.SIGKILL)
    assert os.waitpid(child, 0)[1] == signal.SIGKILL
assert os.path.getsize(path) > 1000
found = search(checkpoint=path, resume=True)
assert np.array_equal(found.xl, expected.xl)
assert np.array_equal(found.history.nfev, expected.history.nfev)
"""


def test_a_run_survives_being_killed_twenty_times(tmp_path):
    subprocess.run([sys.executable, "-c", KILLED, tmp_path / "run"], check=True)


@pytest.fixture
def stopped(tmp_path):
    settings = {
        "method": "de",
        "budget": 1000,
        "rng": 0,
        "checkpoint": tmp_path / "run",
        "checkpoint_every": 0,
    }
    apices.minimize(waves, SQUARE, callback=lambda state: state.nfev > 300, **settings)
    return settings | {"resume": True}


def test_any_cut_resumes_and_any_damage_is_refused(stopped):
    path, expected = (
        stopped["checkpoint"],
        apices.minimize(waves, SQUARE, method="de", budget=1000, rng=0),
    )
    data, rng = path.read_bytes(), np.random.default_rng(0)
    for at in rng.integers(500, len(data), 10):
        path.write_bytes(data[:at])
        assert_same(apices.minimize(waves, SQUARE, **stopped), expected)
    for at in [0, 26, 30, *rng.integers(len(data), size=30)]:
        path.write_bytes(data[:at] + bytes([data[at] ^ 4]) + data[at + 1 :])
        with pytest.raises(InputError, match=r"damaged|not a checkpoint|not of a format"):
            apices.minimize(waves, SQUARE, **stopped)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"fun": sum}, "another problem"),
        ({"bounds": [(0, 1)] * 2}, "another problem"),
        ({"rng": 1}, "another seed: 0, not 1"),
        ({"method": "ga"}, "another method"),
        ({"resume": False}, "holds an earlier run"),
    ],
)
def test_a_foreign_checkpoint_is_refused_and_kept(stopped, change, cause):
    before = stopped["checkpoint"].read_bytes()
    with pytest.raises(InputError, match=cause):
        apices.minimize(**{"fun": waves, "bounds": SQUARE} | stopped | change)
    assert stopped["checkpoint"].read_bytes() == before


def test_a_full_disk_leaves_the_last_good_checkpoint(stopped):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(
        resource.RLIMIT_FSIZE, (stopped["checkpoint"].stat().st_size + 600, limits[1])
    )
    try:
        with pytest.raises(InputError, match="cannot be written") as caught:
            apices.minimize(waves, SQUARE, **stopped)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert caught.value.result.nfev > 300
    assert_same(
        apices.minimize(waves, SQUARE, **stopped),
        apices.minimize(waves, SQUARE, method="de", budget=1000, rng=0),
    )


@pytest.mark.parametrize(("how", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_inside_a_long_batch_saves_the_best_and_says_how_to_resume(tmp_path, how, status):
    command = [
        "optimize",
        "tower-942",
        "--method",
        "de",
        "--option",
        "population=100000",
        "--budget",
        "10000000",
        "--checkpoint-every",
        "0",
        "--out",
        tmp_path,
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "apices", *command],
        stderr=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),  # a shell's & ignores it
    ) as child:
        wait_for((tmp_path / "checkpoint").exists)
        child.send_signal(how)
        assert "--resume --out" in child.communicate()[1]
    assert child.returncode == status
    assert json.loads((tmp_path / "result.json").read_text())["analyses"] < 100_000


def test_a_time_limit_ends_a_run_that_resumes_from_the_command_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    command = ["optimize", "bar-25", "--method", "de", "--budget", "3000"]
    main([*command, "--seed", "2", "--time-limit", "1e-9"])
    assert "--resume --out bar-25-result" in capsys.readouterr().err
    assert main([*command, "--resume"]) == 0
    expected = feasible(apices.optimize(apices.load("bar-25"), method="de", budget=3000, rng=2))
    assert (
        json.loads((tmp_path / "bar-25-result/result.json").read_text())["designs"][0]["weight"]
        == expected.fun
    )
    assert not (tmp_path / "bar-25-result/checkpoint").exists()


def test_a_comparison_resumes_at_its_first_unfinished_run(tmp_path):
    calls = []

    def fails_once(x):
        calls.append(x)
        return 1 / (len(calls) != 700) * waves(x)

    settings = {
        "bounds": SQUARE,
        "runs": 3,
        "budget": 200,
        "checkpoint": tmp_path / "runs",
        "resume": True,
    }
    with pytest.raises(ZeroDivisionError):
        apices.compare(fails_once, "auto,sga", **settings)
    with pytest.warns(UserWarning, match="reads other data"):
        found = apices.compare(fails_once, "auto,sga", **settings)
    assert len(calls) == 700 + sum(run["nfev"] for run in found.runs["sga"])
    with pytest.raises(InputError, match="another budget"):
        apices.compare(fails_once, "auto,sga", **settings | {"budget": 300})


class Travelling:
    """A function that leaves a mark each time that it arrives in a process."""

    def __init__(self, folder):
        self.folder = folder

    def __call__(self, x):
        return waves(x)

    def __setstate__(self, state):
        vars(self).update(state)
        with (self.folder / str(os.getpid())).open("a") as file:
            file.write("x")


@pytest.mark.parametrize("kind", ["count", "processes", "threads"])
def test_workers_give_the_serial_result_and_get_the_problem_once(kind, tmp_path):
    settings = {"constraints": lambda x: x[0] - 1, "budget": 400, "rng": 0}
    spawned = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(2, spawned) if kind == "processes" else ThreadPoolExecutor(2) as pool:
        found = apices.minimize(
            Travelling(tmp_path), SQUARE, workers=2 if kind == "count" else pool, **settings
        )
    assert_same(found, apices.minimize(waves, SQUARE, **settings))
    assert {path.read_text() for path in tmp_path.iterdir()} == (
        set() if kind == "threads" else {"x"}
    )


def test_a_study_on_a_dask_cluster_survives_the_loss_of_a_worker(tmp_path):
    def start(*arguments):
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--scheduler-file",
            tmp_path / "scheduler",
        ]
        return subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=tmp_path)

    def weights(name):
        return [
            line.split(",")[:5]
            for line in (tmp_path / name / "runs.csv").read_text("utf-8").splitlines()
        ]

    cluster = [start("scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0")]
    cluster += [start("worker", "--no-nanny", "--nthreads", "1") for _ in range(2)]
    try:
        from distributed import Client

        with Client(scheduler_file=str(tmp_path / "scheduler"), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            command = [
                "compare",
                "bar-72",
                "--methods",
                "de,jaya",
                "--runs",
                "10",
                "--budget",
                "8000",
                "--out",
            ]
            with ThreadPoolExecutor(1) as pool:
                study = pool.submit(
                    main,
                    [*command, str(tmp_path / "farmed"), "--scheduler", client.scheduler.address],
                )
                wait_for((tmp_path / "farmed" / "checkpoint").exists)
                cluster[1].kill()
                assert not study.done()
                assert study.result(timeout=90) == 0
    finally:
        for process in cluster:
            process.kill()
            process.wait()
    assert main([*command, str(tmp_path / "serial")]) == 0
    assert weights("farmed") == weights("serial")


@pytest.mark.skipif(kernels.chosen() == "python", reason="the twins do not predict their memory")
def test_what_cannot_fit_in_memory_is_refused(monkeypatch):
    monkeypatch.setattr("apices.base.arguments.memory_size", lambda: 4e6)
    with pytest.raises(InputError, match="its factorization needs about"):
        apices.load("tower-3586")


def test_other_constraints_or_arguments_make_another_problem(tmp_path, monkeypatch):
    def search(fun=np.linalg.norm, low=1):
        limits = LinearConstraint([[1, 1]], low, 4)
        return apices.minimize(
            fun,
            SQUARE,
            constraints=limits,
            budget=50,
            checkpoint="run",
            resume=True,
            callback=lambda _: os.chdir("/"),
        )

    monkeypatch.chdir(tmp_path)
    search(partial(np.linalg.norm, ord=1))
    for other in ((partial(np.linalg.norm, ord=2), 1), (partial(np.linalg.norm, ord=1), 3)):
        os.chdir(tmp_path)
        with pytest.raises(InputError, match="another problem"):
            search(*other)


def test_a_time_limit_counts_what_workers_have_begun():
    calls = []
    with ThreadPoolExecutor(2) as pool:
        result = apices.minimize(
            lambda x: calls.append(time.sleep(0.01)) or 0,
            SQUARE,
            method="de",
            workers=pool,
            time_limit=0.1,
        )
    assert result.nfev == len(calls) < 100


def bowl_at(centre):
    return lambda x: sum((v - centre) ** 2 for v in x)


class Bowl:
    def __init__(self, centre):
        self.centre = [np.ones((2, 2)), np.full(2, centre)]

    def __call__(self, x):
        return np.sum((x - self.centre[1]) ** 2)


def in_a_large_array(centre):
    data = np.zeros(2_000_000)
    data[1_000_000] = centre
    return lambda x: np.sum((x - data[1_000_000]) ** 2)


def wrapped(centre):
    inner = bowl_at(centre)
    return lambda x: inner(x)


@pytest.mark.parametrize(
    "make",
    [
        bowl_at,
        Bowl,
        wrapped,
        in_a_large_array,
        lambda at: lambda x, at=at: np.sum((x - at) ** 2),
        lambda at: eval("lambda x: sum((v - at) ** 2 for v in x)", {"at": at}),
        lambda at: eval(f"lambda x: ((x - ({at}, 0)) ** 2).sum()"),
    ],
)
def test_a_function_with_other_parameters_is_another_problem(tmp_path, make):
    settings = {"budget": 300, "rng": 0, "checkpoint": tmp_path / "run", "resume": True}
    first = apices.minimize(make(0.1), SQUARE, **settings)
    assert_same(apices.minimize(make(0.1), SQUARE, **settings), first)
    with pytest.raises(InputError, match="another problem"):
        apices.minimize(make(0.2), SQUARE, **settings)


def test_a_function_that_reads_a_clock_is_the_same_problem(tmp_path):
    def timed(began, noise):
        return lambda x: x @ x + 0 * began + noise * rng.random()

    rng, settings = np.random.default_rng(0), {"budget": 300, "rng": 0, "resume": True}
    first = apices.minimize(timed(1, 0), SQUARE, checkpoint=tmp_path / "a", **settings)
    assert_same(apices.minimize(timed(2, 0), SQUARE, checkpoint=tmp_path / "a", **settings), first)
    apices.minimize(timed(1, 1), SQUARE, checkpoint=tmp_path / "b", **settings)
    with pytest.warns(UserWarning, match="reads other data"):
        apices.minimize(timed(2, 1), SQUARE, checkpoint=tmp_path / "b", **settings)
