"""Items that are pictures: the files of a folder, a list of paths, or images in memory.

Pillow is imported only inside the functions, since every data set is first offered to this kind.
"""

import hashlib
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from scal import _checks
from scal._text import counted, listed
from scal.features.table.images import is_named_as_image
from scal.io.dataset import Dataset
from scal.io.folders import DOCUMENT_SUFFIXES, IMAGE_SUFFIXES, Listing, name_within
from scal.io.items import Items
from scal.io.kind import Kind, ReadOptions
from scal.io.tables.objects import is_image_object
from scal.kinds.folder import FolderKind

if TYPE_CHECKING:
    from PIL.Image import Image

_KEPT_SIDE = 1024
"""A larger JPEG that is given as bytes may be held smaller, to save memory."""


class Pictures(FolderKind):
    """Pictures, with their pixels in `X`. One that cannot be read has no row there.

    A data set that was built by hand may name `images` too. Those only illustrate its matrix.
    """

    noun, file_noun = "pictures", "image"
    suffixes = IMAGE_SUFFIXES
    named, wanted = "as images", "images"
    shows_numbers = False

    @classmethod
    def holds(cls, dataset: Dataset) -> bool:
        return bool(dataset.images or cls(dataset).pictures)

    @classmethod
    def read(cls, path: Path, options: ReadOptions) -> Dataset | None:
        """A single file is too little to learn from, but it can be labelled."""
        if options.like and path.is_file() and path.suffix.lower() in cls.suffixes:
            return _of_files([path])
        return super().read(path, options)

    @classmethod
    def claims(cls, found: Listing, options: ReadOptions) -> bool:
        """A logo among many letters does not make their folder one of pictures."""
        n_documents = sum(found.other_suffixes[suffix] for suffix in DOCUMENT_SUFFIXES)
        if options.like and n_documents:
            return bool(found.files) and cls.holds(options.like)
        return bool(found.files) and n_documents <= 2 * len(found.files)

    @classmethod
    def read_folder(cls, folder: Path, found: Listing, options: ReadOptions) -> Dataset:
        from scal.features import backlog
        from scal.features.pixels import no_pixels
        from scal.kinds.picture_files import PictureFolder, parts

        options.take(folder)
        files, notes = found.files, cls.left_out_notes(found)
        names = [name_within(file, folder) for file in files]
        if options.ids_only:
            return Dataset(**parts(no_pixels(files), files, names, (folder,)), notes=notes)
        source = PictureFolder(folder, files, names, notes)
        if options.is_lazy and len(source.unread) > 2 * backlog.SAMPLE["picture"]:
            return source.dataset()
        if options.on_file:
            for _ in range(len(files) - len(source.unread)):
                options.on_file()
        return source.read(source.unread, _checks.threads(None), options.on_file)

    @classmethod
    def read_batch(cls, folder: Path, files: list[Path], encoding: str | None) -> Dataset:
        """Unlike a whole folder, a batch may have no picture that can be read."""
        from scal.features.pixels import SLOW_FROM_BYTES, file_pixels
        from scal.kinds.picture_files import described_problems, parts

        # Millions of small files, each read once, would only push the rest out of the cache.
        pixels = file_pixels(files, 1, cached_from=SLOW_FROM_BYTES)
        names, notes = [name_within(file, folder) for file in files], []
        if unreadable := described_problems(pixels, names):
            count = counted(len(unreadable), "image")
            notes.append(f"Cannot read, and so cannot label, {count}: {listed(unreadable, 3)}.")
        return Dataset(**parts(pixels, files, names, (folder,)), notes=notes)

    @classmethod
    def suits(cls, known: Kind) -> bool:
        return known.pictures is not None

    @classmethod
    def of_list(cls, items: list[Any], like: Mapping[str, str] | None) -> Dataset | None:
        if is_image_object(items[0]):
            return _of_images(items)
        if not (any(isinstance(item, os.PathLike) for item in items) or _name_images(items, like)):
            return None
        for row, item in enumerate(items):
            if not isinstance(item, str | os.PathLike):
                raise ValueError(f"item {row} is empty, but each must be an image's path")
        return _of_files([Path(item) for item in items])

    @property
    def is_tabular(self) -> bool:
        return self.pictures is None

    def order_notes(self, features_name: str) -> list[str]:
        folded = [name.lower().split("/") for name in self.dataset.ids["file"]]
        if folded == sorted(folded):
            return []
        return [
            "The images are in order of their paths with capitals first, unlike on Windows. "
            f"Check that {features_name} is too, or give it a column named file."
        ]

    @property
    def pictures(self) -> "Sequence[Path | Image] | None":
        items = self.dataset.items
        return (items.images or items.pictures or None) if items else None

    @property
    def has_previews(self) -> bool:
        return True

    def preview(self, row: int, side: int) -> "Image | None":
        from PIL.Image import Image

        from scal.io.pictures import in_8_bits, open_to_show

        picture = (self.dataset.images or self.pictures or ())[row]
        if isinstance(picture, Image):
            return in_8_bits(picture).convert("RGB")
        # An answer goes to the bytes that were read, so no others may be shown in their place.
        return open_to_show(picture, side, None if self.digests is None else int(self.digests[row]))

    @property
    def files_to_open(self) -> Sequence[Path] | None:
        return self.dataset.images or None

    def files_to_export(self) -> Sequence[Path | None] | None:
        if not (files := self.dataset.images):
            return None
        return [file if row in self.dataset.row_map else None for row, file in enumerate(files)]


def opened_images(items: list[Any]) -> list[Any]:
    """The items, with an image in place of each file's bytes and each {"bytes": …, "path": …}."""
    from scal.io.images import open_upright

    images = list(items)
    for row, item in enumerate(items):
        file = (
            item.get("bytes") or Path(item.get("path") or "") if isinstance(item, Mapping) else item
        )
        if isinstance(file, bytes | Path):
            try:
                image = open_upright(file, _KEPT_SIDE)
            except MemoryError:
                raise
            except Exception as error:  # Pillow's decoders raise many kinds
                raise ValueError(f"cannot read image {row}: {error}") from None
            # In floating point, a caller's white is 1.
            images[row] = image.point(lambda level: level / 255) if image.mode == "F" else image
    return images


def _name_images(items: list[Any], like: Mapping[str, str] | None) -> bool:
    """Whether most items are the names of image files, and no texts are expected."""
    if like and "text" in like.values():
        return False
    return 2 * sum(isinstance(item, str) and is_named_as_image(item) for item in items) > len(items)


def _of_files(files: Sequence[Path]) -> Dataset:
    """A list of files, which must all be readable, or the labels would not line up with it."""
    from scal.features.pixels import file_pixels
    from scal.kinds.picture_files import described_problems, parts

    names = [file.as_posix() for file in files]
    absolute = [file.expanduser().absolute() for file in files]
    pixels = file_pixels(absolute, _checks.threads(None))
    if problems := described_problems(pixels, [f"item {at}, {n}" for at, n in enumerate(names)]):
        raise ValueError(f"cannot read {counted(len(problems), 'image')}: {listed(problems, 3)}")
    return Dataset(**parts(pixels, absolute, names, ()))


def _of_images(images: "Sequence[Image]") -> Dataset:
    """Images in memory, as upright copies in the mode L, RGB or F, like decoded files."""
    from scal.features.pixels import blank_pixels, pixel_vector
    from scal.io.images import make_upright

    X, pictures = blank_pixels(len(images)), []
    for row, image in enumerate(images):
        try:
            pictures.append(make_upright(image)[0])
            X[row] = pixel_vector(pictures[row])
        except (OSError, ValueError) as error:
            raise ValueError(f"cannot read image {row}: {error}") from error
    digests = np.array([_digest(picture) for picture in pictures], dtype=np.uint64)
    items = Items(len(X), digests=digests, pictures=pictures)
    return Dataset(X, np.arange(len(X), dtype=np.int64), len(X), items=items)


def _digest(picture: "Image") -> int:
    # Projects store these hashes, so the formula must never change.
    hashed = hashlib.sha256(f"{picture.mode} {picture.width} {picture.height}".encode())
    hashed.update(picture.tobytes())
    return int.from_bytes(hashed.digest()[:8], "little")
