"""The one image loader: any ordinary picture becomes upright grey pixels at the depth it was taken with."""

import io
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image, TiffImagePlugin
from PIL.ImageFile import ImageFile

from metro.core.errors import InputError
from metro.core.files import write_atomically
from metro.vision.optics.image_files import DAMAGE, open_image, pages_of

_WRITTEN_SUFFIXES = frozenset({".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".pgm"})
IMAGE_SUFFIXES = _WRITTEN_SUFFIXES | {".jfif", ".ppm", ".webp", ".heic", ".heif"}
MOST_PIXELS = 150_000_000

Pixels = NDArray[Any]

_DAMAGE = (*DAMAGE, cv2.error)
_RAW_TYPES = {"L": "u1", "I;16": "<u2", "I;16B": ">u2"}
_CLIPPING_LEVELS = (255, 1023, 4095, 16383, 65535)
_ORIENTATION, _BITS_PER_SAMPLE, _PHOTOMETRIC = 274, 258, 262  # TIFF and EXIF tags
_stderr_lock = threading.Lock()

# Pillow warns of odd metadata and of large pictures. The first is harmless, and the limit here is stated.
warnings.filterwarnings("ignore", module=r"PIL\.")


@dataclass(frozen=True, eq=False)
class Picture:
    """Upright grey levels as the camera stored them, with row 0 at the top."""

    pixels: Pixels  # (height, width), uint8 or uint16
    full_scale: int  # the level at which the camera clips: 255, 4095, 65535...
    name: str  # what messages and records call it

    @property
    def size(self) -> tuple[int, int]:
        """Width and height."""
        return self.pixels.shape[1], self.pixels.shape[0]


def load_image(path: str | Path, page: int | None = None) -> Picture:
    """The picture in a PNG, JPEG, TIFF, BMP, PGM, WebP or HEIC file, whatever the file is called.

    It is turned as its orientation tag says, and colour becomes grey. Levels keep their depth and are not
    stretched. A file of several pictures needs a `page`, from 1, so that none is passed over unseen.

    Raises
    ------
    InputError
        `unreadable-image` for a file that is missing, damaged or of another kind, and `image-too-large`
        for one of more than `MOST_PIXELS`.
    """
    try:
        with Path(path).open("rb") as file:
            return _read(file, str(path), page)
    except OSError as error:
        cause = "it is a folder" if Path(path).is_dir() else error.strerror
        raise InputError(f"Cannot open {path}: {cause}. Check the name.", code="unreadable-image") from None


def decode_image(data: bytes, name: str, page: int | None = None) -> Picture:
    """The picture in the bytes of an image file, as `load_image` reads it. Errors call it `name`."""
    return _read(io.BytesIO(data), name, page)


def picture_of(array: Pixels, name: str) -> Picture:
    """A picture from a camera's frame or any other array.

    Parameters
    ----------
    array : (height, width) or (height, width, channels) array
        Grey, grey and alpha, BGR or BGRA (OpenCV's order), of any number type. Floats are taken to run up
        to 1, 255 or 65535, whichever first holds them, and become 16 bits. What is transparent becomes white.
    name : str
        What messages and records call it.
    """
    array = np.asarray(array)
    shaped = array.ndim == 2 or (array.ndim == 3 and array.shape[2] <= 4)
    if not (shaped and array.size and array.dtype.kind in "buif"):
        raise InputError(f"{name} is not a picture: give an array of numbers, height by width.")
    array, full_scale = _at_camera_depth(_whole_numbers(array, name))
    if array.ndim == 3:
        array = _grey(array, full_scale)
    return Picture(np.ascontiguousarray(array), full_scale, name)


def for_display(picture: Picture) -> NDArray[np.uint8]:
    """The picture in 8 bits, to look at and never to measure."""
    if picture.pixels.dtype == np.uint8:
        return picture.pixels
    return np.asarray(cv2.convertScaleAbs(picture.pixels, alpha=255 / picture.full_scale), np.uint8)


def encode_image(array: Pixels, suffix: str = ".png") -> bytes:
    """The bytes of an image file, from grey or BGR pixels."""
    suffix = suffix.lower()
    if suffix not in _WRITTEN_SUFFIXES:
        raise InputError(f"Cannot write a picture as {suffix or 'a file with no suffix'}. Name it .png.")
    if array.dtype != np.uint8 and suffix in (".jpg", ".jpeg", ".bmp"):
        raise InputError(f"A {suffix} file cannot hold more than 8 bits. Name it .png or .tif.")
    if suffix == ".pgm" and array.ndim == 3:
        raise InputError("A .pgm file cannot hold colour. Name it .png.")
    return cv2.imencode(suffix, array)[1].tobytes()


def write_image(path: str | Path, array: Pixels) -> None:
    """Writes grey or BGR pixels in the format that the suffix names."""
    write_atomically(path, encode_image(array, Path(path).suffix))


def _read(file: IO[bytes], name: str, page: int | None) -> Picture:
    try:
        image = open_image(file, name)
        frames = pages_of(image, name)
        if page is None and len(frames) > 1:
            raise InputError(
                f"{name} holds {len(frames)} pictures, and one is needed here. Save each as a file of its "
                "own; `metro inspect` reads them all.",
                code="unreadable-image",
            )
        name = name if page is None else f"{name}, page {page}"
        if image.tell() != frames[(page or 1) - 1]:
            image.seek(frames[(page or 1) - 1])
        if image.width * image.height > MOST_PIXELS:
            raise InputError(
                f"{name} is {image.width} × {image.height} pixels, over the limit of "
                f"{MOST_PIXELS // 10**6} megapixels. Crop it to the part.",
                code="image-too-large",
            )
        array = _decode(image, file)
    except _DAMAGE:
        raise InputError(
            f"{name} is cut short or damaged, or of an unusual kind. Copy it again, or save it as PNG.",
            code="unreadable-image",
        ) from None
    return picture_of(array, name)


def _decode(image: ImageFile, file: IO[bytes]) -> Pixels:
    """Upright pixels, with any colours in OpenCV's order."""
    if image.format in ("WEBP", "HEIF") or (image.format == "PNG" and image.tell()):
        return _upright(_with_pillow(image), image)
    is_tiff = isinstance(image, TiffImagePlugin.TiffImageFile)
    tags = image.tag_v2 if isinstance(image, TiffImagePlugin.TiffImageFile) else {}
    # The TIFF decoders turn the picture themselves.
    array = _uncompressed(image, file) if tags.get(_ORIENTATION, 1) == 1 else None
    if array is None and _suits_opencv(image, max(tags.get(_BITS_PER_SAMPLE, (8,)))):
        array = _with_opencv(file, image.tell())
        return _upright(array, image) if image.format == "PNG" else array
    if array is None and is_tiff:
        with _no_library_noise():
            image.load()
    if array is None:
        array = _with_pillow(image)
    if tags.get(_PHOTOMETRIC) == 0 and array.dtype.itemsize == 2:  # white is zero; Pillow mends only 8 bits
        array = ~array
    return array if is_tiff else _upright(array, image)


def _uncompressed(image: ImageFile, file: IO[bytes]) -> Pixels | None:
    """Grey rows that lie one after another in the file, read straight into an array. Else None."""
    codec, _, start, arguments = image.tile[0]
    if codec != "raw" or not isinstance(arguments, tuple) or arguments[0] not in _RAW_TYPES:
        return None
    raw_mode, stride, direction = arguments
    kind = np.dtype(_RAW_TYPES[raw_mode])
    width, height = image.size
    stride = stride or width * kind.itemsize
    for _, box, offset, _ in image.tile:
        if box is None or (box[0], box[2], offset) != (0, width, start + box[1] * stride):
            return None
    rows = np.empty((height, stride), np.uint8)
    file.seek(start)
    if file.readinto(rows.data) != rows.nbytes:  # type: ignore[attr-defined]
        raise EOFError
    if direction < 0:
        cv2.flip(rows, 0, dst=rows)  # in place, which saves a second frame of memory
    return rows[:, : width * kind.itemsize].view(kind)


def _suits_opencv(image: ImageFile, bits: int) -> bool:
    """Pillow keeps only 8 bits of deep colour, stretches the levels of a PGM, and is slower on PNG."""
    if image.format == "PNG":
        plain = ("L", "RGB", "RGBA") if "transparency" not in image.info else ()
        return image.tile[0][3] in ("RGB;16B", "RGBA;16B", "LA;16B", *plain)
    return image.format == "PPM" or (bits > 8 and len(image.getbands()) > 1)


def _with_opencv(file: IO[bytes], frame: int) -> Pixels:
    file.seek(0)
    data = np.frombuffer(file.read(), np.uint8)
    array: Pixels | None
    with _no_library_noise():
        if frame:
            array = cv2.imdecodemulti(data, cv2.IMREAD_UNCHANGED, None, (frame, frame + 1))[1][0]
        else:
            array = cv2.imdecode(data, cv2.IMREAD_UNCHANGED)
    if array is None:
        raise EOFError
    return array


def _with_pillow(image: Image.Image) -> Pixels:
    if image.format == "JPEG":
        image.draft("L", None)  # the file holds brightness apart from colour: decode only that
    if image.mode in ("LA", "PA", "RGBA", "RGBa") or (image.mode == "P" and "transparency" in image.info):
        return np.asarray((image if image.mode == "RGBA" else image.convert("RGBA")).convert("LA"))
    return np.asarray(image if image.mode[0] in "IF" or image.mode == "L" else image.convert("L"))


def _upright(array: Pixels, image: Image.Image) -> Pixels:
    """Each of the eight EXIF orientations is some choice of a transposition and two flips."""
    exif = Image.Exif()
    try:
        exif.load(image.info.get("exif", b""))
        orientation = exif.get(_ORIENTATION, 1)
    except _DAMAGE:  # every viewer shows such a picture as it is stored
        return array
    if orientation in (5, 6, 7, 8):
        array = array.swapaxes(0, 1)
    if orientation in (3, 4, 7, 8):
        array = array[::-1]
    if orientation in (2, 3, 6, 7):
        array = array[:, ::-1]
    return array


@contextmanager
def _no_library_noise() -> Iterator[None]:
    """libtiff and libpng complain straight to descriptor 2, where Python cannot catch it."""
    with _stderr_lock, Path(os.devnull).open("wb") as nowhere:
        try:
            kept = os.dup(2)
        except OSError:  # a program with no console
            yield
            return
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(kept, 2)
            os.close(kept)


def _whole_numbers(array: Pixels, name: str) -> Pixels:
    """As uint8 or uint16 in this machine's byte order."""
    if array.dtype.kind == "u" and array.dtype.itemsize <= 2:
        return array.astype(array.dtype.newbyteorder("="), copy=False)
    if array.dtype.kind == "b":
        return array.astype(np.uint8) * np.uint8(255)
    least, most = min(float(array.min()), 0.0), float(array.max())
    if not np.isfinite(most - least):
        raise InputError(f"{name} has pixels that are not numbers. Save it with 8 or 16 bits.")
    span = most - least
    full_scale = next((level for level in (1, 255, 65535) if span <= level), span)
    gain = 65535 / full_scale if array.dtype.kind == "f" or span > 65535 else 1
    return np.asarray(np.rint((array.astype(np.float32) - least) * gain), np.uint16)


def _at_camera_depth(array: Pixels) -> tuple[Pixels, int]:
    """A camera's 10, 12 or 14 bits may sit at either end of the 16. Gives the levels and the full scale."""
    if array.dtype == np.uint8:
        return array, 255
    light = array[..., :-1] if array.ndim == 3 and array.shape[2] in (2, 4) else array
    used = int(np.bitwise_or.reduce(light, axis=None))  # every bit that is set in any pixel
    # Levels that reach the top two bits and never use the lowest have been shifted up.
    shift = next((bits for bits in (8, 6, 4, 2) if used > 16383 and used % 2**bits == 0), 0)
    full_scale = next(level for level in _CLIPPING_LEVELS if used >> shift <= level)
    return (array >> shift if shift else array), full_scale


def _grey(array: Pixels, full_scale: int) -> Pixels:
    channels = array.shape[2]
    grey = array[..., 0] if channels < 3 else cv2.cvtColor(np.ascontiguousarray(array), cv2.COLOR_BGR2GRAY)
    if channels in (1, 3) or array[..., -1].min() == array[..., -1].max():
        return grey
    # A cut-out: what is transparent shows the back light.
    opacity = array[..., -1] / np.float32(array[..., -1].max())
    return np.asarray(np.rint(full_scale - (np.float32(full_scale) - grey) * opacity), grey.dtype)
