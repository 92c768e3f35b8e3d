"""Texts as a network takes them: windows of tokens, in batches that need no padding."""

import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from scal._parallel import in_threads
from scal._types import Indices
from scal.features.encoders.layers import spans
from scal.features.encoders.model_files import ModelFiles
from scal.features.encoders.protocol import Encoded, Vectors
from scal.features.encoders.runtime import Network
from scal.features.matrices import unit_rows

MAX_WINDOWS = 8
_TOKENS_PER_BATCH = 512
_MOST_CHARACTERS_PER_TOKEN = 16
_USUAL_LIMIT, _LEAST_LIMIT = 512, 3
Batch = dict[int, Indices]
"""The windows of some texts, by the texts' positions. All have the same length."""


def window_settings(files: ModelFiles) -> tuple[int, bool]:
    """The most tokens that the model takes, and whether texts are put in lower case for it."""
    settings = files.settings("sentence_bert_config.json")
    most = files.config.get("max_position_embeddings", _USUAL_LIMIT)
    limit = settings.get("max_seq_length")
    limit = limit or files.settings("tokenizer_config.json").get("model_max_length", most)
    if not all(type(n) in (int, float) and n >= _LEAST_LIMIT for n in (limit, most)):
        raise files.unsupported(f"a limit of {limit!r} tokens, and {most!r} positions")
    return int(min(limit, most, sys.maxsize)), bool(settings.get("do_lower_case"))


class Windows:
    """Cuts a text into windows of equal length that the model can take.

    They cover the text if `MAX_WINDOWS` can, and are otherwise spread evenly from start to end.
    """

    def __init__(self, files: ModelFiles) -> None:
        limit, self._is_lower_case = window_settings(files)
        self._length = limit - 2  # Each window also holds a start token and an end token.
        self._files, self._tokenize = files, tokenizer_of(files)
        if len(self._tokens("")) != 2:
            raise ValueError(f"the tokenizer of {files.name} must add a start and an end token")

    def of(self, text: str) -> Indices:
        text = self._shortened(text.strip()).encode(errors="replace").decode()
        start, *tokens, end = self._tokens(text.lower() if self._is_lower_case else text)
        if len(tokens) <= self._length:
            return np.array([[start, *tokens, end]], dtype=np.int64)
        count = min(-(-len(tokens) // self._length), MAX_WINDOWS)
        length = min(-(-len(tokens) // count), self._length)
        parts = _spread(len(tokens), length, count)
        return np.array([[start, *tokens[part], end] for part in parts], dtype=np.int64)

    def _tokens(self, text: str) -> list[int]:
        try:
            return list(self._tokenize(text).ids)
        except Exception as error:  # Some faults of its file show only at an unknown word.
            raise self._files.damaged("tokenizer.json", error) from None

    def _shortened(self, text: str) -> str:
        """Evenly spread parts of a very long text, to spare tokenizing the whole of a book."""
        length = self._length * _MOST_CHARACTERS_PER_TOKEN
        if len(text) <= MAX_WINDOWS * length:
            return text
        return " ".join(text[span] for span in _spread(len(text), length, MAX_WINDOWS))


def text_vectors(texts: Sequence[str], windows: Windows, network: Network, threads: int) -> Encoded:
    """For each text: its vector, which is the mean of those of its windows; the mean of its tokens
    in the middle layer; and then its tokens, as `spans` of them in the two upper layers."""

    def summary(outputs: Vectors) -> Vectors:
        width = outputs.shape[2]
        middle, upper, last = (part.reshape(-1, width) for part in np.split(outputs[:, 1:], 3, 1))
        tokens = spans(unit_rows(upper) + unit_rows(last))
        return np.vstack([outputs[:, 0].mean(axis=0), middle.mean(axis=0), tokens])

    def encode(batch: Batch) -> list[tuple[int, Vectors]]:
        outputs = network.run(np.concatenate(list(batch.values())))
        parts = np.split(outputs, np.cumsum([len(ids) for ids in batch.values()])[:-1])
        return [(position, summary(part)) for position, part in zip(batch, parts, strict=True)]

    for encoded in in_threads(encode, _batches(texts, windows), threads):
        yield from encoded


def _batches(texts: Sequence[str], windows: Windows) -> Iterator[Batch]:
    """The texts in batches of one length.

    Padding would waste work, and make a text's vector depend on the others in its batch.
    """
    by_length: defaultdict[int, Batch] = defaultdict(dict)
    for position, text in enumerate(texts):
        ids = windows.of(text)
        batch = by_length[length := ids.shape[1]]
        batch[position] = ids
        if sum(held.size for held in batch.values()) + length > _TOKENS_PER_BATCH:
            yield by_length.pop(length)
    yield from (by_length[length] for length in sorted(by_length, reverse=True))


def _spread(total: int, length: int, count: int) -> list[slice]:
    starts = (index * (total - length) // (count - 1) for index in range(count))
    return [slice(start, start + length) for start in starts]


def tokenizer_of(files: ModelFiles) -> Any:
    """The function from a text to its tokens, with no padding and no cut."""
    from tokenizers import Tokenizer

    try:
        tokenizer: Any = Tokenizer.from_file(str(files.folder / "tokenizer.json"))
        if hasattr(tokenizer, "compile"):  # From tokenizers 1.0 on.
            return partial(tokenizer.compile().encode, padding=None, truncation=None)
    except Exception as error:  # The library raises nothing more specific.
        raise files.damaged("tokenizer.json", error) from None
    tokenizer.no_padding()
    tokenizer.no_truncation()
    return tokenizer.encode
