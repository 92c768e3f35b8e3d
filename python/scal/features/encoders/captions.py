"""A model that puts pictures and words in one space, so that each can find the other."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from scal._parallel import in_threads
from scal.features.encoders.architectures import siglip
from scal.features.encoders.graph import opened_weights
from scal.features.encoders.hub import is_on_disk
from scal.features.encoders.model_files import CONFIG, WEIGHTS
from scal.features.encoders.pretrained import PretrainedEncoder, located
from scal.features.encoders.protocol import Vectors
from scal.features.encoders.runtime import Network
from scal.features.encoders.texts import tokenizer_of
from scal.features.matrices import unit_rows

_FILES = [CONFIG, *siglip.REQUIRED_FILES, WEIGHTS]
_MOST_CHARACTERS = 2000


class CaptionModel(PretrainedEncoder):
    """SigLIP: an encoder of pictures that also encodes words."""

    def __init__(self, source: str | Path) -> None:
        if (kind := located(source, [CONFIG]).config.get("model_type")) != "siglip":
            raise ValueError(f"{source} is a {kind} model, but to name photos scal needs SigLIP")
        super().__init__(source, "picture")

    @staticmethod
    def is_at_hand(source: str | Path) -> bool:
        """Whether it can be used with no request."""
        if isinstance(source, Path):
            return all((source / file).is_file() for file in _FILES)
        return is_on_disk(source, _FILES)

    @property
    def sharpness(self) -> float:
        """The log-odds that a unit of cosine stands for."""
        with opened_weights(self._files) as stored:
            return float(np.exp(stored.get_tensor("logit_scale").astype(float)).item())

    def encode_words(self, texts: Sequence[str], threads: int) -> Vectors:
        """A vector of unit length for each text, of which the model reads a few dozen words."""
        with opened_weights(self._files) as stored:
            table = stored.get_slice(siglip.TOKEN_VECTORS)
            tokens = [np.vstack([table[at : at + 1] for at in self._ids(text)]) for text in texts]
        run = self._word_network.run
        vectors = in_threads(lambda each: run(each[None].astype(np.float32))[0, 0], tokens, threads)
        return unit_rows(np.array(list(vectors)))

    def _ids(self, text: str) -> list[int]:
        """As in its training: in lower case, and padded to one length, with the end token kept."""
        length = siglip.tower_settings(self._files, "text")["max_position_embeddings"]
        plain = text[:_MOST_CHARACTERS].lower().encode(errors="replace").decode()
        *words, end = self._tokenize(plain).ids
        ids = [*words[: length - 1], end]
        return ids + [self._padding] * (length - len(ids))

    @cached_property
    def _tokenize(self) -> Any:
        return tokenizer_of(self._files)

    @cached_property
    def _padding(self) -> int:
        """SigLIP 2 pads with <pad>, and the first SigLIP with its end token."""
        added = self._files.settings("tokenizer.json").get("added_tokens", [])
        ids = {token["content"]: token["id"] for token in added}
        return int(ids["<pad>"] if "<eos>" in ids else self._tokenize("").ids[-1])

    @cached_property
    def _word_network(self) -> Network:
        return self._built(siglip.build_for_words, f"{self.recipe[:26]}-words")
