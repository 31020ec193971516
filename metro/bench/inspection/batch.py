"""Many files: which ones, what each is told, and inspecting them on all cores, in order."""

import os
import re
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import cache
from multiprocessing import get_context
from pathlib import Path

from metro.bench.inspection.folder_file import FOLDER_FILE, read_folder_file
from metro.bench.inspection.inspect import OUTLINE_SUFFIXES, failure, inspect_file
from metro.bench.inspection.setup import Judging, Options, Setup, parse_setup
from metro.core.errors import InputError, MetroError
from metro.core.observation import Observation
from metro.core.record import Record
from metro.vision.cores import can_fork, cores, without_opencv_threads
from metro.vision.optics.image_files import count_pages, may_be_picture
from metro.vision.optics.images import IMAGE_SUFFIXES, encode_image, load_image

OVERLAY_SUFFIX = ".overlay.png"
_DOCUMENT_SUFFIXES = frozenset({".pdf", ".svg", ".dwg", ".zip", ".mp4", ".mov", ".avi"})
# A worker is worth starting for so many files. A forked one is ready at once, and another must load Metro.
_FILES_PER_COPY, _FILES_PER_NEW_WORKER = 1, 12
_MOST_WORKERS = 61  # Windows allows no more


@dataclass(frozen=True)
class FileJob:
    path: Path
    setup: Setup
    refusal: MetroError | None = None  # found before the file was opened
    page: int | None = None  # from 1, in a file of several pictures

    def source(self) -> bytes:
        """What a lot keeps as evidence, and knows the screws again by. Each page is a picture of its own."""
        if self.page is None:
            return self.path.read_bytes()
        return encode_image(load_image(self.path, self.page).pixels)


@dataclass(frozen=True)
class Outcome:
    observations: tuple[Observation, ...]
    records: tuple[Record, ...]
    overlay: bytes | None = None


def plan_jobs(paths: Sequence[Path], options: Options, judging: Judging | None = None) -> list[FileJob]:
    """One job for each page of each file named, and of each picture directly in each folder named.

    The `options` win over the `metro.toml` beside the file.
    """
    folder_file = cache(read_folder_file)

    @cache
    def setup_from(combined: Options) -> Setup:
        return parse_setup(combined, judging)

    def job_for(file: Path) -> FileJob:
        beside = None
        try:
            beside = folder_file(file.parent).options(file)
            return FileJob(file, setup_from(options.over(beside)))
        except MetroError as error:
            # A mistyped flag is one error, not one for each file.
            if not (file.parent / FOLDER_FILE).is_file():
                raise
            parse_setup(options.over(Options(unit="mm")))
            cause = f"{file.parent / FOLDER_FILE}: {error}" if beside else str(error)
            return FileJob(file, Setup(), InputError(cause, code=error.code))

    jobs = []
    for path in paths:
        files = _files_in(path) if path.is_dir() else [path]
        if not files:
            jobs.append(
                FileJob(path, Setup(), InputError(f"{path} holds no PNG, JPEG, TIFF or BMP picture."))
            )
        for job in map(job_for, files):
            pages = 1 if job.refusal else count_pages(job.path)
            jobs += [replace(job, page=page + 1) for page in range(pages)] if pages > 1 else [job]
    return jobs


def _files_in(folder: Path) -> list[Path]:
    """Pictures, in the order in which people number them. Outlines only if there is no picture."""
    files = [path for path in folder.iterdir() if not path.name.startswith(".") and path.is_file()]
    pictures = [path for path in files if _is_picture(path)]
    chosen = pictures or [path for path in files if path.suffix.lower() in OUTLINE_SUFFIXES]
    return sorted(chosen, key=lambda path: re.sub(r"[0-9]+", lambda n: n[0].zfill(20), path.name.casefold()))


def _is_picture(path: Path) -> bool:
    """Or may be one: a kind that cannot be read gets an error of its own."""
    if path.name.endswith(OVERLAY_SUFFIX):
        return False
    return path.suffix.lower() in IMAGE_SUFFIXES or may_be_picture(path)


def passed_over(folder: Path) -> list[Path]:
    """What may show a screw and gets no job: outlines beside pictures, documents, and inner folders."""
    taken = set(_files_in(folder))

    def may_show_a_screw(path: Path) -> bool:
        if path.is_dir():
            return os.access(path, os.R_OK) and any(_is_picture(p) for p in path.iterdir() if p.is_file())
        return path.suffix.lower() in OUTLINE_SUFFIXES | _DOCUMENT_SUFFIXES

    others = (path for path in folder.iterdir() if path not in taken and not path.name.startswith("."))
    return sorted(filter(may_show_a_screw, others))


def run_job(job: FileJob, draw: bool) -> Outcome:
    inspection = (
        failure(str(job.path), job.refusal, job.setup)
        if job.refusal
        else inspect_file(job.path, job.setup, job.page)
    )
    if not draw:
        return Outcome(inspection.observations, inspection.records)
    from metro.bench.inspection.evidence import overlay_of

    return Outcome(inspection.observations, inspection.records, overlay_of(inspection))


def run_jobs(
    jobs: Sequence[FileJob], draw: bool = False, workers: int | None = None
) -> Generator[Outcome, None, None]:
    """Outcomes in the order of the jobs. Only a few are ever held, however many there are."""
    forking = can_fork()
    if workers is None:
        workers = min(
            cores(), len(jobs) // (_FILES_PER_COPY if forking else _FILES_PER_NEW_WORKER), _MOST_WORKERS
        )
    if workers < 2:
        yield from (run_job(job, draw) for job in jobs)
        return
    with without_opencv_threads():  # each core will have a worker
        yield from _in_pool(jobs, draw, workers, "fork" if forking else "spawn")


def _in_pool(jobs: Sequence[FileJob], draw: bool, workers: int, start: str) -> Generator[Outcome, None, None]:
    pool = ProcessPoolExecutor(workers, get_context(start), initializer=_start_worker)
    waiting: deque[Future[Outcome]] = deque()
    try:
        for job in jobs:
            waiting.append(pool.submit(run_job, job, draw))
            if len(waiting) > 2 * workers:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    import signal

    import cv2

    cv2.setNumThreads(1)  # a new interpreter has its threads again
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
