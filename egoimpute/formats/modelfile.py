"""The model file: the survey and its fit. docs/model-file.md describes the format."""

import os
import zipfile
from dataclasses import replace
from typing import Any, get_args

import numpy as np
import pyarrow as pa
from scipy import sparse

from egoimpute.errors import EgoimputeError, Note
from egoimpute.formats import archive, arrow, plausible
from egoimpute.formats.atomic import StrPath, write_file
from egoimpute.formats.plausible import require
from egoimpute.methods.base import Fit
from egoimpute.methods.table import METHODS
from egoimpute.network import Attribute, Design, Network
from egoimpute.scores.form import SHAPES, Link, Scores, Term
from egoimpute.survey import Survey
from egoimpute.version import __version__

FORMAT = "egoimpute-model"
FORMAT_VERSION = 1

Arrays = dict[str, np.ndarray]


def is_model(path: StrPath) -> bool:
    return os.fspath(path).lower().endswith(".npz") or archive.has_manifest(path)


def save(path: StrPath, survey: Survey, fit: Fit) -> None:
    network, scores = survey.network, fit.scores
    arrays = _strings("ids", survey.ids) | _matrix("sent", network.sent)
    if network.directed:
        arrays |= _matrix("received", network.received)
    for k, attribute in enumerate(network.attributes):
        arrays[f"attribute{k}.codes"] = attribute.codes.astype(np.int32)
        arrays |= _strings(f"attribute{k}.levels", arrow.from_strings(attribute.levels))
        if attribute.numbers is not None:
            arrays[f"attribute{k}.numbers"] = attribute.numbers.astype(np.float64)
    for k, term in enumerate(scores.terms):
        arrays |= _matrix(f"term{k}.left", term.left)
        if term.right is not term.left:
            arrays |= _matrix(f"term{k}.right", term.right)
    arrays["left"] = scores.left.astype(np.float32, copy=False)
    if scores.right is not scores.left:
        arrays["right"] = scores.right.astype(np.float32, copy=False)
    arrays["scale"] = scores.scale.astype(np.float32)
    with write_file(path) as stream:
        archive.write(stream, _manifest(survey, fit), arrays)


def _manifest(survey: Survey, fit: Fit) -> dict[str, Any]:
    network, scores = survey.network, fit.scores
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "method": fit.method,
        "rank": fit.rank,
        "seed": fit.seed,
        "held_out_auc": fit.held_out_auc,
        "details": fit.details,
        "fit_notes": fit.notes,
        "source": os.path.basename(survey.name),
        "survey_notes": survey.notes,
        "ties_among_unsampled": int(survey.ties_among_unsampled),
        "nodes": network.size,
        "egos": network.egos,
        "strays": int(network.strays),
        "design": network.design,
        "weighted": network.weighted,
        "attributes": [{"name": a.name, "numeric": a.numbers is not None} for a in network.attributes],
        "link": scores.link,
        "one_factor": scores.right is scores.left,
        "terms": [
            {
                "columns": int(term.left.shape[1]),
                "one_factor": term.right is term.left,
                "shape": {name: float(weight) for name, weight in term.shape.items()},
            }
            for term in scores.terms
        ],
    }


def _strings(name: str, strings: pa.Array) -> Arrays:
    offsets, data = arrow.to_bytes(strings)
    return {f"{name}.offsets": offsets, f"{name}.bytes": data}


def _matrix(name: str, matrix: sparse.csr_array) -> Arrays:
    matrix.sum_duplicates()
    return {
        f"{name}.indptr": matrix.indptr.astype(np.int64),
        f"{name}.indices": matrix.indices.astype(np.int32, copy=False),
        f"{name}.data": matrix.data.astype(np.float32, copy=False),
    }


def load(path: StrPath) -> tuple[Survey, Fit]:
    """Every shape, index and size is checked before anything is used."""
    try:
        stream = open(path, "rb")  # noqa: SIM115 - its errors differ from those of its content
    except OSError as error:
        cause = (error.strerror or "").lower()
        raise EgoimputeError(f"cannot read {path}: {cause}.", "Check the path of the model file.") from error
    try:
        with stream, zipfile.ZipFile(stream) as container:
            reader = archive.Reader(container, os.path.getsize(path))
            _check_version(path, reader.manifest)
            survey = _survey(reader)
            fit = _fit(reader, survey.network)
            plausible.check(survey, fit)
            return survey, fit
    except (EgoimputeError, MemoryError):
        raise
    except Exception as error:  # zipfile, json and NumPy each have many ways to reject damaged bytes
        raise EgoimputeError(
            f"{path} is damaged or is not an egoimpute model: {error}.",
            "Copy it again, or make it anew with egoimpute fit.",
        ) from error


def _field(record: dict[str, Any], name: str, *kinds: type | None) -> Any:
    value = record.get(name, ...)
    require((None if value is None else type(value)) in kinds, f'"{name}" is missing or of the wrong type')
    return value


def _choice(record: dict[str, Any], name: str, choices: Any) -> Any:
    require(_field(record, name, str) in choices, f'its "{name}" is unknown')
    return record[name]


def _notes(record: dict[str, Any], name: str) -> tuple[Note, ...]:
    return tuple(Note(str(text), bool(warning)) for text, warning in _field(record, name, list))


def _check_version(path: StrPath, manifest: dict[str, Any]) -> None:
    _choice(manifest, "format", [FORMAT])
    version = _field(manifest, "format_version", int)
    if version > FORMAT_VERSION:
        raise EgoimputeError(
            f"{path} has format version {version}, which is newer than this egoimpute ({__version__}) reads.",
            "Upgrade egoimpute, or fit the model again with this version.",
        )
    require(version == FORMAT_VERSION, f"there is no format version {version}")


def _check_offsets(name: str, offsets: np.ndarray, length: int) -> None:
    ordered = len(offsets) and offsets[0] == 0 and offsets[-1] == length and (offsets[:-1] <= offsets[1:]).all()
    require(ordered, f"the offsets of {name} are out of order")


def _read_strings(reader: archive.Reader, name: str) -> pa.Array:
    offsets, data = reader.array(f"{name}.offsets", "<i4", None), reader.array(f"{name}.bytes", "u1", None)
    _check_offsets(name, offsets, len(data))
    strings = arrow.from_bytes(offsets, data)
    strings.validate(full=True)
    return strings


def _read_matrix(reader: archive.Reader, name: str, rows: int, columns: int) -> sparse.csr_array:
    indptr = reader.array(f"{name}.indptr", "<i8", rows + 1)
    indices = reader.array(f"{name}.indices", "<i4", None)
    data = reader.array(f"{name}.data", "<f4", len(indices))
    _check_offsets(name, indptr, len(indices))
    require(not len(indices) or 0 <= indices.min() <= indices.max() < columns, f"{name} points past its end")
    indptr = indptr.astype(np.int32 if len(indices) < 2**31 else np.int64)
    matrix = sparse.csr_array((data, indices, indptr), shape=(rows, columns))
    require(matrix.has_canonical_format, f"the entries of {name} are out of order")
    return matrix


def _attribute(reader: archive.Reader, name: str, record: dict[str, Any], size: int) -> Attribute:
    codes = reader.array(f"{name}.codes", "<i4", size)
    levels = tuple(_read_strings(reader, f"{name}.levels").to_pylist())
    require(-1 <= codes.min() <= codes.max() < len(levels), f"{name} points past its end")
    numbers = reader.array(f"{name}.numbers", "<f8", len(levels)) if _field(record, "numeric", bool) else None
    return Attribute(_field(record, "name", str), codes, levels, numbers)


def _survey(reader: archive.Reader) -> Survey:
    manifest = reader.manifest
    size, egos, strays = (_field(manifest, name, int) for name in ("nodes", "egos", "strays"))
    ids = _read_strings(reader, "ids")
    require(len(ids) == size and 0 < egos < size and 0 <= strays <= size - egos, "its counts disagree")
    design = _choice(manifest, "design", get_args(Design))
    sent = _read_matrix(reader, "sent", egos, size)
    received = sent if design == "undirected" else _read_matrix(reader, "received", egos, size)
    records = enumerate(_field(manifest, "attributes", list))
    attributes = tuple(_attribute(reader, f"attribute{k}", record, size) for k, record in records)
    return Survey(
        Network(sent, received, design, _field(manifest, "weighted", bool), attributes, strays),
        ids,
        _field(manifest, "source", str),
        ties_among_unsampled=_field(manifest, "ties_among_unsampled", int),
        notes=_notes(manifest, "survey_notes"),
    )


def _term(reader: archive.Reader, name: str, record: dict[str, Any], size: int) -> Term:
    columns, weights = _field(record, "columns", int), _field(record, "shape", dict)
    left = _read_matrix(reader, f"{name}.left", size, columns)
    right = left if _field(record, "one_factor", bool) else _read_matrix(reader, f"{name}.right", size, columns)
    require(set(weights) <= set(SHAPES), f"{name} has an unknown shape")
    return Term(left, right, {key: _field(weights, key, float) for key in weights})


def _fit(reader: archive.Reader, network: Network) -> Fit:
    manifest = reader.manifest
    scale = reader.array("scale", "<f4", None)
    left = reader.array("left", "<f4", network.size, len(scale))
    scores = Scores(left, left, scale, link=_choice(manifest, "link", get_args(Link)))
    if not _field(manifest, "one_factor", bool):
        scores = replace(scores, right=reader.array("right", "<f4", *left.shape))
    records = enumerate(_field(manifest, "terms", list))
    terms = tuple(_term(reader, f"term{k}", record, network.size) for k, record in records)
    return Fit(
        _choice(manifest, "method", METHODS),
        replace(scores, terms=terms),
        _field(manifest, "rank", int, None),
        _field(manifest, "seed", int),
        _field(manifest, "held_out_auc", float, None),
        _notes(manifest, "fit_notes"),
        _field(manifest, "details", dict),
    )
