"""Texts and pictures as vectors, from a pretrained model or from the user's own function."""

from scal.features.encoders.choice import Choice, picture_encoder, text_encoder
from scal.features.encoders.errors import Unavailable, WrongKind
from scal.features.encoders.protocol import Encoder, Picture

__all__ = [
    "Choice",
    "Encoder",
    "Picture",
    "Unavailable",
    "WrongKind",
    "picture_encoder",
    "text_encoder",
]
