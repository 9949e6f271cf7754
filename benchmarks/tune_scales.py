"""Print the `scales` that make a tune's quality N as good as libjpeg's: tune_scales.py FOLDER.

`visual` is matched on SSIMULACRA2 and `psnr` on PSNR, to the mean of libjpeg at 4:2:0 and at 4:4:4.
The first and the last scale are not matched: libjpeg's are unusable at one end, and limited at the other.
"""

import io
import sys
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from PIL import Image

from dctcodec.bench import psnr
from dctcodec.pixels.decoder import reconstruct
from dctcodec.pixels.encoder import quantize_samples
from dctcodec.pixels.tunes import FITTED, QUALITIES
from dctcodec.training.perceptual import Original, channels_first, score

SIDE, CROPS = 256, 16


def centre(path: Path) -> NDArray[np.uint8]:
    with Image.open(path) as image:
        left, top = ((side - SIDE) // 2 for side in image.size)
        return np.asarray(image.convert("RGB").crop((left, top, left + SIDE, top + SIDE)))


def as_batch(strip: NDArray[np.uint8]) -> torch.Tensor:
    return channels_first(strip.reshape(SIDE, -1, SIDE, 3).swapaxes(0, 1))


def libjpeg(samples: NDArray[np.uint8], quality: int, subsampling: str) -> NDArray[np.uint8]:
    file = io.BytesIO()
    Image.fromarray(samples).save(file, "JPEG", quality=quality, subsampling=subsampling)
    return np.asarray(Image.open(file))


def main(folder: Path) -> None:
    paths = sorted(folder.iterdir())
    strip = np.hstack([centre(path) for path in paths[:: max(len(paths) // CROPS, 1)]])
    original = Original(as_batch(strip))
    metrics = {
        "visual": lambda decoded: float(score(original.error(as_batch(decoded))).mean()),
        "psnr": lambda decoded: psnr(strip, decoded),
    }
    for name, metric in metrics.items():
        images = (quantize_samples(strip, name, quality) for quality in QUALITIES)
        ours = [metric(reconstruct(image.header, image.planes)) for image in images]
        theirs = [
            np.mean([metric(libjpeg(strip, q, s)) for s in ("4:2:0", "4:4:4")]) for q in QUALITIES[1:-1]
        ]
        print(name, "now:", np.round(ours[1:-1], 1), "libjpeg:", np.round(theirs, 1))
        print("scales:", np.exp(np.interp(theirs, ours, np.log(FITTED[name].scales))).round(1))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
