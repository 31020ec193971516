"""Sharing the screws of a tray among the cores changes no result."""

import os
import sys
import threading
from multiprocessing import active_children, get_context

import pytest

from drivers.simulated.render import PlacedScrew
from drivers.simulated.shadow import Pose
from metro.vision import cores
from tests.vision.support import SCREW, records

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr(cores, "cores", lambda: 2)
    monkeypatch.setattr(cores, "can_fork", lambda: True)


def slowly(work):
    """The first process waits until a copy has taken an item, so that it cannot do them all."""
    here, taken = os.getpid(), get_context("fork").Event()

    def shared(item):
        taken.wait(30) if os.getpid() == here else taken.set()
        return work(item)

    return shared


def test_results_come_in_order_from_both_processes(two_cores):
    numbers, processes = zip(*cores.shared_out(slowly(lambda n: (n * n, os.getpid())), range(7)), strict=True)
    assert numbers == (0, 1, 4, 9, 16, 25, 36)
    assert len(set(processes)) == 2
    assert not active_children()


def test_an_error_is_raised_here_whoever_meets_it(two_cores):
    with pytest.raises(ZeroDivisionError):
        cores.shared_out(slowly(lambda n: 1 / (n - 3)), range(6))


@pytest.mark.parametrize("mishap", [lambda: os._exit(1), threading.Event().wait], ids=["dies", "hangs"])
def test_the_work_of_a_lost_copy_is_done_here(two_cores, monkeypatch, mishap):
    monkeypatch.setattr(cores, "_PATIENCE", 0.1)
    here = os.getpid()
    assert cores.shared_out(slowly(lambda n: n if os.getpid() == here else mishap()), range(6)) == list(
        range(6)
    )
    assert not active_children()


def test_a_program_with_threads_is_not_forked():
    seen = []
    thread = threading.Thread(target=lambda: seen.extend(cores.shared_out(lambda _: os.getpid(), range(6))))
    thread.start()
    thread.join()
    assert seen == [os.getpid()] * 6


def test_a_tray_gives_the_same_records_on_two_cores_as_on_one(two_cores, monkeypatch):
    tray = [PlacedScrew(SCREW, Pose(x, y, direction=x + y)) for x in (-14, 14) for y in (-8, 8)]
    shared = records(*tray, pixel_size=0.04, width=1500, height=900)
    monkeypatch.setattr(cores, "cores", lambda: 1)
    assert len(shared) == 4
    assert shared == records(*tray, pixel_size=0.04, width=1500, height=900)
