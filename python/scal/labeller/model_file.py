"""An exported model, and its ZIP of JSON, arrays and ONNX graphs. See docs/model-file.md."""

import json
import zipfile
from collections.abc import Iterable
from functools import cache, partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Self

from scal.features.encoders import Choice, Encoder, picture_encoder, text_encoder
from scal.features.fitted import Features
from scal.features.novelty import Novelty
from scal.io.writing import write_file
from scal.labeller.graph import GraphRunner, check_graph
from scal.labeller.heads import Decision, ProbabilityHead
from scal.labeller.inputs import Block
from scal.labeller.outline import Outline
from scal.labeller.rows import RowLabeller
from scal.labeller.stored_parts import Arrays, as_json, from_json
from scal.methods import Capabilities

FORMAT, VERSION, SUFFIX = "scal model", 1, ".model"
MANIFEST, ARRAYS = "model.json", "arrays.safetensors"
MOST_BYTES = 500_000_000
"""Of all the entries, unpacked."""


class CompactField(NamedTuple):
    """One field's graph, and how often it gave the learner's label to `n_compared` unseen rows."""

    graph: bytes
    decision: Decision
    n_answers: int
    agreement: float
    n_compared: int


class CompactModel(NamedTuple):
    """All that an exported file holds."""

    outline: Outline
    features: Features
    novelty: Novelty
    blocks: list[Block]
    fields: dict[str, CompactField]

    def of_field(self, name: str) -> Self:
        """The model without its other fields."""
        return self._replace(fields={name: self.fields[name]})

    def heads(self) -> dict[str, ProbabilityHead]:
        return {
            name: ProbabilityHead(GraphRunner(own.graph, self.blocks), own.decision)
            for name, own in self.fields.items()
        }

    def labeller(self) -> RowLabeller:
        can = Capabilities(takes_views=True)
        return RowLabeller(self.features, self.novelty, {**self.heads()}, self.outline.columns, can)


def write_model(model: CompactModel, path: Path, protect: Iterable[Path]) -> None:
    from safetensors.numpy import save

    arrays: Arrays = {}
    graphs = {f"field-{at}.onnx": own.graph for at, own in enumerate(model.fields.values())}
    fields = [
        {"name": name, **own._asdict(), "graph": entry, "decision": as_json(own.decision, arrays)}
        for entry, (name, own) in zip(graphs, model.fields.items(), strict=True)
    ]
    parts = {name: as_json(getattr(model, name), arrays) for name in model._fields[:-1]}
    manifest = {"format": FORMAT, "version": VERSION, "fields": fields, **parts}
    entries = {MANIFEST: json.dumps(manifest, allow_nan=False).encode(), ARRAYS: save(arrays)}

    def write(file: BinaryIO) -> None:
        with zipfile.ZipFile(file, "w") as archive:
            for name, content in (entries | graphs).items():
                # With no date, the same model gives the same bytes.
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)

    write_file(write, path, protect=protect, suffixes=[SUFFIX])


class _Refusal(ValueError):
    """The file is whole, but cannot be used here."""


def read_model(path: Path, encoder: Choice = None) -> CompactModel:
    """`encoder` says where the model's encoder is, if it is not to be found under its name."""
    with path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                return _model_in(archive, encoder)
        except _Refusal as refusal:
            raise ValueError(f"{path.name} {refusal}") from None
        except Exception as error:  # The libraries each have their own errors for bad bytes.
            cause = error.args[0] if isinstance(error, KeyError) else error
            raise ValueError(
                f"{path.name} is damaged, or no model that scal exported ({str(cause)[:200]})"
            ) from None


def _model_in(archive: zipfile.ZipFile, choice: Choice) -> CompactModel:
    from safetensors.numpy import load

    if sum(entry.file_size for entry in archive.infolist()) > MOST_BYTES:
        raise ValueError(f"it unpacks to more than {MOST_BYTES:,} bytes")
    manifest = json.loads(archive.read(MANIFEST))
    if manifest["format"] != FORMAT:
        raise ValueError("it is of another format")
    if manifest["version"] != VERSION:
        raise _Refusal(f"is of format {manifest['version']}, and needs a newer scal")
    of_kind = cache(partial(_encoder, choice))

    def encoder(name: str, weights_hash: str, owner: str) -> Encoder:
        return of_kind(name, weights_hash, owner == "pictures")

    rebuilt = partial(from_json, arrays=load(archive.read(ARRAYS)), encoder=encoder)
    fields: dict[str, CompactField] = {}
    for own in manifest["fields"]:
        check_graph(graph := archive.read(own["graph"]))
        counts = int(own["n_answers"]), float(own["agreement"]), int(own["n_compared"])
        fields[str(own["name"])] = field = CompactField(graph, rebuilt(own["decision"]), *counts)
        if GraphRunner(graph, []).widths[1] != len(field.decision.classes):
            raise ValueError("its graph does not fit its classes")
    parts: list[Any] = [rebuilt(manifest[name]) for name in CompactModel._fields[:-1]]
    if not fields or list(map(type, parts)) != [Outline, Features, Novelty, list]:
        raise ValueError("a part is missing")
    return CompactModel._make([*parts, fields])


def _encoder(choice: Choice, name: str, weights_hash: str, is_for_pictures: bool) -> Encoder:
    if not weights_hash and not callable(choice):
        raise _Refusal(f"was made with the function {name}: give it to load_model as the encoder")
    problem = "it is none"
    # With both texts and pictures, the choice may be meant for the other encoder.
    for source in (choice, name) if choice else (name,):
        try:
            found = picture_encoder(source) if is_for_pictures else text_encoder(source, [])
        except (OSError, ValueError) as error:
            problem = str(error)
            continue
        if found and found.weights_hash == weights_hash:
            return found
        problem = f"{found.name if found else source} has other weights"
        break
    raise _Refusal(
        f"needs the encoder {name}, whose weights have the SHA-256 {weights_hash}, but {problem}"
    )
