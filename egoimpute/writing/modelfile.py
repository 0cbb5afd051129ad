"""The model file: the survey and its fit. docs/model-file.md describes the format."""

import os
import zipfile
from dataclasses import replace
from typing import Any, get_args

import numpy as np
import pyarrow as pa
from scipy import sparse

from egoimpute.columns import arrow
from egoimpute.errors import EgoimputeError
from egoimpute.findings import CODES, Finding
from egoimpute.methods.base import Fit
from egoimpute.methods.table import METHODS
from egoimpute.scores.form import SHAPES, Link, Scores, Term
from egoimpute.survey import Survey
from egoimpute.survey.design import Design
from egoimpute.survey.evidence import Attribute, Context, Known
from egoimpute.survey.kind import Kind
from egoimpute.survey.network import Network
from egoimpute.version import __version__
from egoimpute.writing import archive, plausible
from egoimpute.writing.atomic import StrPath, write_file
from egoimpute.writing.plausible import require

FORMAT = "egoimpute-model"
FORMAT_VERSION = 2

Arrays = dict[str, np.ndarray]


def is_model(path: StrPath) -> bool:
    return os.fspath(path).lower().endswith(".npz") or archive.has_manifest(path)


def save(path: StrPath, survey: Survey, fit: Fit) -> None:
    network, scores = survey.network, fit.scores
    arrays = _strings("ids", survey.ids) | _matrix("sent", network.sent)
    if network.directed:
        arrays |= _matrix("received", network.received)
    for k, attribute in enumerate(network.attributes):
        arrays |= _column(f"attribute{k}", attribute)
    arrays |= _design_arrays(network.design)
    for k, context in enumerate(network.contexts):
        arrays |= _matrix(f"context{k}.ties", context.ties) | {f"context{k}.covered": context.covered.astype(np.uint8)}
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
    network, scores, design = survey.network, fit.scores, survey.network.design
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "method": fit.method,
        "rank": fit.rank,
        "seed": fit.seed,
        "held_out_auc": fit.held_out_auc,
        "details": fit.details,
        "fit_findings": [each._asdict() for each in fit.findings],
        "source": os.path.basename(survey.name),
        "survey_findings": [each._asdict() for each in survey.findings],
        "ties_among_unsampled": int(survey.ties_among_unsampled),
        "nodes": network.size,
        "egos": network.egos,
        "strays": int(network.strays),
        "design": network.kind,
        "weighted": network.weighted,
        "attributes": [_about(attribute) for attribute in network.attributes],
        "groups": None if design.groups is None else _about(design.groups),
        "known": design.known is not None,
        "cap": design.cap,
        "ego_weights": design.weights is not None,
        "snowball": design.snowball,
        "contexts": [context.name for context in network.contexts],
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


def _about(attribute: Attribute) -> dict[str, Any]:
    return {"name": attribute.name, "numeric": attribute.numbers is not None}


def _column(name: str, attribute: Attribute) -> Arrays:
    arrays = {f"{name}.codes": attribute.codes.astype(np.int32)}
    arrays |= _strings(f"{name}.levels", arrow.from_strings(attribute.levels))
    if attribute.numbers is not None:
        arrays[f"{name}.numbers"] = attribute.numbers.astype(np.float64)
    return arrays


def _design_arrays(design: Design) -> Arrays:
    arrays = {} if design.groups is None else _column("groups", design.groups)
    if (known := design.known) is not None:
        arrays |= {"known.keys": known.keys, "known.values": known.values}
        arrays["known.by_rule"] = known.by_rule.astype(np.uint8)
    if design.weights is not None:
        arrays["ego_weights"] = np.nan_to_num(design.weights.astype(np.float64))
    return arrays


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
            _migrate(reader.manifest)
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


def _findings(manifest: dict[str, Any], name: str) -> tuple[Finding, ...]:
    def finding(record: dict[str, Any]) -> Finding:
        spoiled = _field(record, "statistics", list, None)
        texts = _choice(record, "code", CODES), _field(record, "message", str), _field(record, "remedy", str)
        return Finding(*texts, None if spoiled is None else tuple(map(str, spoiled)))

    return tuple(map(finding, _field(manifest, name, list)))


def _migrate(manifest: dict[str, Any]) -> None:
    """Format 1 knew only plain designs, and its notes had no codes."""
    if manifest["format_version"] > 1:
        return
    manifest |= {"groups": None, "known": False, "cap": None, "ego_weights": False, "snowball": False, "contexts": []}
    for owner in ("survey", "fit"):
        manifest[f"{owner}_findings"] = [
            Finding("format-1-warning" if warning else "format-1-notice", str(text))._asdict()
            for text, warning in _field(manifest, f"{owner}_notes", list)
        ]


def _check_version(path: StrPath, manifest: dict[str, Any]) -> None:
    _choice(manifest, "format", [FORMAT])
    version = _field(manifest, "format_version", int)
    if version > FORMAT_VERSION:
        raise EgoimputeError(
            f"{path} has format version {version}, which is newer than this egoimpute ({__version__}) reads.",
            "Upgrade egoimpute, or fit the model again with this version.",
        )
    require(version >= 1, f"there is no format version {version}")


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


def _design(reader: archive.Reader, size: int, egos: int) -> Design:
    manifest, groups, known, weights = reader.manifest, None, None, None
    if (record := _field(manifest, "groups", dict, None)) is not None:
        groups = _attribute(reader, "groups", record, size)
    if _field(manifest, "known", bool):
        keys = reader.array("known.keys", "<i8", None)
        values, by_rule = reader.array("known.values", "<f4", len(keys)), reader.array("known.by_rule", "u1", len(keys))
        known = Known(keys, values, by_rule > 0)
    if _field(manifest, "ego_weights", bool):
        weights = reader.array("ego_weights", "<f8", size)
        weights = np.where(weights > 0, weights, np.nan)
    kind, cap = Kind(_choice(manifest, "design", list(Kind))), _field(manifest, "cap", int, None)
    return Design(kind, size, egos, groups, known, cap, weights, _field(manifest, "snowball", bool))


def _context(reader: archive.Reader, part: str, name: object, size: int) -> Context:
    require(isinstance(name, str), f"{part} has no name")
    ties = _read_matrix(reader, f"{part}.ties", size, size)
    return Context(str(name), ties, reader.array(f"{part}.covered", "u1", size) > 0)


def _survey(reader: archive.Reader) -> Survey:
    manifest = reader.manifest
    size, egos, strays = (_field(manifest, name, int) for name in ("nodes", "egos", "strays"))
    ids = _read_strings(reader, "ids")
    require(len(ids) == size and 0 < egos < size and 0 <= strays <= size - egos, "its counts disagree")
    design = _design(reader, size, egos)
    sent = _read_matrix(reader, "sent", egos, size)
    received = sent if not design.directed else _read_matrix(reader, "received", egos, size)
    records = enumerate(_field(manifest, "attributes", list))
    attributes = tuple(_attribute(reader, f"attribute{k}", record, size) for k, record in records)
    names = enumerate(_field(manifest, "contexts", list))
    contexts = tuple(_context(reader, f"context{k}", name, size) for k, name in names)
    return Survey(
        Network(sent, received, design, _field(manifest, "weighted", bool), attributes, strays, contexts),
        ids,
        _field(manifest, "source", str),
        ties_among_unsampled=_field(manifest, "ties_among_unsampled", int),
        findings=_findings(manifest, "survey_findings"),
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
        _findings(manifest, "fit_findings"),
        _field(manifest, "details", dict),
    )
