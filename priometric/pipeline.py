"""Running a job: check its targets, read once, then build and publish each result."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import cache
from typing import Any

from priometric.algorithms.errors import InputError
from priometric.algorithms.problem import Progress, no_progress
from priometric.api import target_source
from priometric.building import Request, fulfil, new_request
from priometric.connector.files.text import opened
from priometric.connector.neo4j import catalog, upkeep
from priometric.connector.neo4j.connection import Credentials, is_neo4j_source
from priometric.connector.neo4j.writer import refuse_taken_keys, write_build
from priometric.job import BuildSpec, Job
from priometric.prepared import prepare
from priometric.sources import Sources
from priometric.storage import folder
from priometric.storage.manifest import Manifest, Source
from priometric.storage.place import Place
from priometric.storage.stored import StoredBuild

Summary = dict[str, Any]


def run_job(
    job: Job,
    force: bool = False,
    progress: Progress = no_progress,
    credentials: Credentials | None = None,
) -> Summary:
    """Without `force`, a target that holds the result of this very input is left alone."""
    seconds: dict[str, float] = {}
    with _timed(seconds, "total"), Sources(job.source, credentials) as sources:
        _check_before_work(job, sources)
        builds = []
        for spec, request in requests_of(job, sources, progress, seconds):
            builds.append(_build_and_publish(request, spec, sources, force))
    return {
        "unchanged": all(each["unchanged"] for each in builds),
        "seconds": seconds,
        "builds": builds,
    }


def requests_of(
    job: Job, sources: Sources, progress: Progress, seconds: dict[str, float]
) -> Iterator[tuple[BuildSpec, Request]]:
    progress("reading the graph", 0.0)
    with _timed(seconds, "read"):
        graph = sources.graph(directed=any(map(job.is_directed, job.builds)))
    progress("reading the graph", 1.0)
    prepared = cache(lambda directed: prepare(graph, directed))
    priority = sources.priority(prepared(job.is_directed(job.builds[0])).ids)
    for spec in job.builds:
        settings = spec.model_dump(include={"seed", "threads", "max_memory"}) | spec.options
        arrays = prepared(job.is_directed(spec))
        yield (
            spec,
            new_request(
                spec.construction, arrays, priority=priority, progress=progress, **settings
            ),
        )


@contextmanager
def _timed(seconds: dict[str, float], stage: str) -> Iterator[None]:
    started = time.perf_counter()
    yield
    seconds[stage] = time.perf_counter() - started


def _check_before_work(job: Job, sources: Sources) -> None:
    if job.source.priority_file is not None:
        with opened(job.source.priority_file):
            pass
    for spec in job.builds:
        if spec.out is not None:
            place = Place.at(spec.out)
            if place.is_local and os.path.isfile(place.root):
                raise InputError(f"{place.shown} is a file; --out takes a folder")
            with place.explaining("open"):
                folder.current_manifest(place)
        if spec.write is not None:
            kind = "neo4j" if is_neo4j_source(job.source.location) else "file"
            target_source(job.source.as_source(kind, None), job.source)
            if catalog.entry(sources.database, spec.write) is None:
                refuse_taken_keys(sources.database, spec.write)


def _build_and_publish(request: Request, spec: BuildSpec, sources: Sources, force: bool) -> Summary:
    place = None if spec.out is None else Place.at(spec.out)
    source = request.prepared.source
    if spec.write is not None:
        source = target_source(source, sources.spec)
    in_parquet, in_neo4j = (None, None) if force else _up_to_date(request, spec, sources, source)
    must_save = place is not None and in_parquet is None
    must_write = spec.write is not None and in_neo4j is None
    if (manifest := in_parquet or in_neo4j) and not (must_save or must_write):
        return _summary(manifest, spec, {}, unchanged=True)

    build = fulfil(request)
    seconds, written = dict(build.manifest.seconds), None
    if place is not None and must_save:
        request.problem.progress("writing Parquet", 0.0)
        with _timed(seconds, "save"):
            folder.save(build, place, spec.keep_previous)
        request.problem.progress("writing Parquet", 1.0)
    if spec.write is not None and must_write:
        with _timed(seconds, "write"):
            written = write_build(
                sources.database,
                build,
                spec.write,
                source,
                spec.keep_previous,
                request.problem.progress,
                spec.vector_index,
            )
    summary = _summary(build.manifest, spec, seconds, unchanged=False)
    if written is not None:
        summary["neo4j"] = asdict(written)
        summary["notes"] = list(dict.fromkeys(summary["notes"] + summary["neo4j"].pop("notes")))
    return summary


def _up_to_date(
    request: Request, spec: BuildSpec, sources: Sources, source: Source
) -> tuple[Manifest | None, Manifest | None]:
    """The manifests in Parquet and in Neo4j, each only if it came from this input."""
    fingerprint, in_parquet, in_neo4j = request.fingerprint(), None, None
    if spec.out is not None and folder.current_manifest(place := Place.at(spec.out)):
        stored = StoredBuild(place)
        if stored.manifest.input_fingerprint == fingerprint and stored.is_complete():
            in_parquet = stored.manifest
    if spec.write is not None:
        in_neo4j = upkeep.current_if_same(
            sources.database, spec.write, fingerprint, source, spec.vector_index
        )
    return in_parquet, in_neo4j


def describe(manifest: Manifest) -> Summary:
    shown = {"construction", "requested", "options", "seed", "created_at", "graph", "guarantee"}
    shown |= {"holds", "measured_stretch", "sizes", "details", "notes"}
    return manifest.model_dump(mode="json", include=shown)


def _summary(
    manifest: Manifest, spec: BuildSpec, seconds: dict[str, float], unchanged: bool
) -> Summary:
    out = spec.out and Place.at(spec.out).shown
    return describe(manifest) | {
        "unchanged": unchanged,
        "out": out,
        "write": spec.write,
        "seconds": seconds,
    }
