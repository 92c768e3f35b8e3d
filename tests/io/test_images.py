import struct
from pathlib import PurePosixPath, PureWindowsPath

import numpy as np
import pytest
from PIL import ExifTags, Image

import scal
from scal.io import folders, images
from scal.io.images import make_upright
from scal.io.kind import ReadOptions
from scal.io.pictures import open_to_show
from scal.kinds.picture import Pictures

GREY = np.random.default_rng(0).integers(0, 256, (20, 30), dtype=np.uint8)
PICTURE = Image.fromarray(GREY)


def test_one_picture_gives_one_row_however_it_was_saved(tmp_path):
    for name in ("a.png", "b.BMP", "c.pgm", "d.tif", "e.gif"):
        PICTURE.save(tmp_path / name)
    for mode in ("RGB", "RGBA", "LA", "P", "CMYK"):
        PICTURE.convert(mode).save(tmp_path / f"{mode}.tiff")
    for name in ("deep.png", "deep.pgm", "deep.tif"):
        Image.fromarray(GREY.astype(np.uint16) * 257).save(tmp_path / name)
    Image.fromarray(GREY.astype(np.float32) / 255).save(tmp_path / "float.tif")
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    for name in ("turned.png", "turned.tif"):
        PICTURE.transpose(Image.Transpose.ROTATE_90).save(tmp_path / name, exif=exif)
    X = scal.read(tmp_path).X
    assert X.shape == (16, 1536)
    assert X[0].std() > 0.1
    np.testing.assert_allclose(X, X[[0] * 16], atol=1e-6)


def test_distances_follow_colour_at_any_size_and_transparency_is_white(tmp_path):
    colours = [(255, 0, 0), (0, 255, 0), (10, 20, 200), (255, 255, 255)]
    for n, colour in enumerate(colours[:3]):
        Image.new("RGB", (1 + 40 * n, 9), colour).save(tmp_path / f"{n}.png")
    Image.new("RGBA", (5, 5), (9, 9, 9, 0)).save(tmp_path / "3.png")
    X, rgb = scal.read(tmp_path).X, np.array(colours) / 255
    expected = np.linalg.norm(rgb - rgb[:, None], axis=2) * 32 / np.sqrt(3)
    np.testing.assert_allclose(np.linalg.norm(X - X[:, None], axis=2), expected, rtol=1e-5)


def test_a_row_does_not_change_when_other_images_arrive(tmp_path):
    PICTURE.save(tmp_path / "b.jpg")
    alone = scal.read(tmp_path).X[0]
    Image.new("RGB", (600, 100), "red").save(tmp_path / "a.png")
    assert scal.read(tmp_path).X[1].tobytes() == alone.tobytes()


def test_subfolders_are_read_in_order_without_hidden_files_or_loops(tmp_path):
    for name in ("z.png", "b/2.png", "b/c/1.png", "a.png", "b/._2.png", ".cache/1.png"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        PICTURE.save(tmp_path / name)
    (tmp_path / "b" / "loop").symlink_to(tmp_path)
    (tmp_path / "notes.txt").touch()
    dataset = Pictures.read(tmp_path, ReadOptions(ids_only=True))
    assert dataset.ids == {"file": ["a.png", "b/2.png", "b/c/1.png", "z.png"]}
    assert dataset.X.shape == (4, 0)
    assert dataset.notes == ["Left out files that are not named as images: .txt (1)."]


def test_unreadable_images_are_named_and_have_no_row(tmp_path, monkeypatch):
    monkeypatch.setattr(images, "MAX_IMAGE_PIXELS", 1000)
    (tmp_path / "a.jpg").write_text("no picture")
    PICTURE.save(tmp_path / "b.png")
    (tmp_path / "c.png").write_bytes((tmp_path / "b.png").read_bytes()[:200])
    Image.new("1", (40, 40)).save(tmp_path / "d.png")
    Image.new("L", (4, 4), 255).save(tmp_path / "e.png")
    ticks = []
    dataset = scal.read(tmp_path, on_image=lambda: ticks.append(1))
    assert (dataset.n_rows, len(ticks), dataset.rows.tolist()) == (5, 5, [1, 4])
    assert dataset.X[1, 0] == 1
    assert [note.split()[2] for note in dataset.notes[1:]] == ["a.jpg", "c.png", "d.png"]
    assert "over the limit of 1,000 pixels" in dataset.notes[-1]


@pytest.mark.parametrize("side", [12_000, 100_000])
def test_a_bomb_is_refused_from_its_header(tmp_path, side):
    (tmp_path / "bomb.pgm").write_text(f"P5 {side} {side} 255\n")
    with pytest.raises(ValueError, match=r"bomb.pgm \(over the limit of 120,000,000 pixels"):
        scal.read(tmp_path)


def test_a_folder_without_images_says_what_it_holds(tmp_path):
    (tmp_path / "table.csv").touch()
    with pytest.raises(ValueError, match=r"holds no images, only .csv \(1\)"):
        scal.read(tmp_path)


@pytest.mark.parametrize("flavour", [PurePosixPath, PureWindowsPath])
def test_the_order_is_the_same_on_every_system(flavour):
    names = ["B.png", "Z/a.png", "_.png", "a/b.png", "a b.png", "a.png"]
    ordered = folders.sorted_paths(map(flavour, reversed(names)))
    assert [path.as_posix() for path in ordered] == names


@pytest.mark.parametrize(("name", "is_doubtful"), [("b.png", False), ("B.png", True)])
def test_features_in_an_order_that_depends_on_case_are_pointed_out(tmp_path, name, is_doubtful):
    PICTURE.save(tmp_path / "a.png")
    PICTURE.save(tmp_path / name)
    np.save(tmp_path / "f.npy", np.eye(2))
    notes = scal.read(tmp_path, features=tmp_path / "f.npy").notes
    assert any("capitals first" in note for note in notes) == is_doubtful


def exif_block(*tags):
    """Each tag is its number, its type, a count and four bytes."""
    entries = b"".join(struct.pack("<HHI4s", *tag) for tag in tags)
    return b"Exif\0\0II*\0" + struct.pack("<IH", 8, len(tags)) + entries + bytes(4)


TURNED = (ExifTags.Base.Orientation, 3, 1, b"\6")
INCHES = (ExifTags.Base.ResolutionUnit, 3, 1, b"\2")
MALFORMED_TAGS = {
    "text for a number": exif_block(TURNED, (ExifTags.Base.XResolution, 2, 4, b"abc")),
    "one byte for a fraction": exif_block(TURNED, (ExifTags.Base.XResolution, 7, 1, b"H"), INCHES),
    "a pointer to nowhere": exif_block(TURNED, (ExifTags.IFD.Exif, 9, 1, b"\xff" * 4)),
}


@pytest.mark.parametrize("suffix", ["jpg", "png", "webp"])
@pytest.mark.parametrize("case", MALFORMED_TAGS)
def test_a_malformed_exif_tag_leaves_the_photo_upright(tmp_path, case, suffix):
    PICTURE.save(tmp_path / f"a.{suffix}", exif=exif_block(TURNED))
    PICTURE.save(tmp_path / f"b.{suffix}", exif=MALFORMED_TAGS[case])
    good, malformed = scal.read(tmp_path).X
    assert good.tolist() == malformed.tolist()
    assert images.open_upright(tmp_path / f"b.{suffix}", 32).size == (20, 30)


@pytest.mark.parametrize("suffix", ["jpg", "png", "webp"])
def test_an_unreadable_exif_block_is_ignored_and_reported(tmp_path, suffix):
    PICTURE.save(tmp_path / f"a.{suffix}")
    PICTURE.save(tmp_path / f"b.{suffix}", exif=b"Exif\0\0not a TIFF header")
    data = scal.read(tmp_path)
    assert data.X[0].tolist() == data.X[1].tolist()
    assert f"Ignored damaged EXIF, so these may be sideways: b.{suffix}." in data.notes


@pytest.mark.parametrize("mode", ["L", "RGB"])
@pytest.mark.parametrize("suffix", ["tif", "png"])
def test_an_image_that_the_user_opened_is_turned_once(tmp_path, suffix, mode):
    exif, file = Image.Exif(), tmp_path / f"a.{suffix}"
    exif[ExifTags.Base.Orientation] = 6
    PICTURE.convert(mode).transpose(Image.Transpose.ROTATE_90).save(file, exif=exif)
    with Image.open(file) as opened:
        assert np.array_equal(make_upright(opened)[0].convert("L"), GREY)


def test_a_closed_image_is_named_as_such(tmp_path):
    PICTURE.save(tmp_path / "a.png")
    with Image.open(tmp_path / "a.png") as closed:
        pass
    with pytest.raises(ValueError, match="its file is closed"):
        make_upright(closed)


def test_an_image_is_what_scal_can_read_and_not_what_pillow_knows(tmp_path):
    PICTURE.save(tmp_path / "a.jpg", exif=MALFORMED_TAGS["one byte for a fraction"])
    (tmp_path / "b.h5").write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(100))
    PICTURE.save(tmp_path / "c.eps")
    assert [file.name for file in tmp_path.iterdir() if images.is_image(file)] == ["a.jpg"]


def test_too_little_memory_does_not_pass_for_a_damaged_image(tmp_path, monkeypatch):
    def load(_):
        raise MemoryError

    PICTURE.save(tmp_path / "a.png")
    monkeypatch.setattr("PIL.ImageFile.ImageFile.load", load)
    with pytest.raises(MemoryError):
        open_to_show(tmp_path / "a.png", 32)
