"""Texts and pictures as vectors, from a pretrained model or from the user's own function."""

from scal.features.encoders.choice import (
    Choice,
    check_choice,
    is_none,
    picture_encoder,
    text_encoder,
)
from scal.features.encoders.protocol import Encoder, Picture, Refused, Unavailable, WrongKind

__all__ = [
    "Choice",
    "Encoder",
    "Picture",
    "Refused",
    "Unavailable",
    "WrongKind",
    "check_choice",
    "is_none",
    "picture_encoder",
    "text_encoder",
]
